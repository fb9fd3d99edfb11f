/* The loops of a program as simultaneous equations X_i(parameters) = body_i, one unknown for each loop head.
 * By Bekic's theorem, nested and successive least (greatest) fixed points are the least (greatest) solution of
 * the whole system, so every method for loops sees this one flat form.
 *
 * On states that satisfy an equation's facts, its body is nonnegative and monotone in the calls, the weights
 * of the calls add up to at most 1, and the args of each call of nonzero weight satisfy the callee's facts,
 * except for a null set of draws. Calls are combined by sums, guards, weights, draws and, for demonic choice,
 * FUNCTION_MIN; they never occur in guards or in args. In a greatest solution all values are at most 1. */
#ifndef WPC_CALCULUS_SYSTEM_H
#define WPC_CALCULUS_SYSTEM_H

#include "base/diagnostic.h"
#include "term/express.h"
#include "term/facts.h"

typedef struct {
    size_t count;
    const Term *const *parameters; /* the variables live at the head; the body mentions no others */
    const Term *body;
    const Facts *facts;
    const Term *guard;   /* the loop's guard; NULL if it draws, or if the equation only names a continuation */
    const Term *ceiling; /* a number that the unknown never exceeds on its facts, or NULL */
    Location location;
    bool is_loop;
} Equation;

typedef enum { FIXED_POINT_LEAST, FIXED_POINT_GREATEST } FixedPoint;

typedef struct {
    TermStore *store;
    FixedPoint fixed_point;
    VECTOR(Equation) equations; /* indexed by `callee`; a loop comes before the loops nested in it */
} System;

void system_init(System *system, TermStore *store, FixedPoint fixed_point);
void system_clear(System *system);

/* Replaces each call to unknown i by values[i], a term in its parameters, at the call's args. A NULL value
 * leaves the call. With the bodies as values this is one step of unrolling. */
const Term *system_apply(const System *system, const Term *term, const Term *const *values);
/* X_i at its own parameters. */
const Term *system_unknown(const System *system, size_t index);
/* Sets reached[i] for each equation that the term depends on, directly or not. */
void system_reach(bool *reached, const System *system, const Term *term);
/* Names for printing: X, X2, X3 and so on, unlike any variable of the equations or the entry. They live in
 * the store. */
CallNames system_names(const System *system, const Term *entry);

#endif
