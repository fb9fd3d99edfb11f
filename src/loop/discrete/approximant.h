/* Terms in t as rational functions, for large t. Irrational constants and exponentials leave an error. */
#ifndef WPC_LOOP_DISCRETE_APPROXIMANT_H
#define WPC_LOOP_DISCRETE_APPROXIMANT_H

#include "loop/discrete/rational.h"

/* The true value is within `error` of `middle` from the start on, and neither has a pole there. */
typedef struct {
    Rational middle, error;
} Approximant;

typedef struct {
    TermStore *store;
    const Term *t;
    slong start;     /* as in loop/discrete/rational.h */
    slong precision; /* of constants */
    slong order;     /* errors of series fall like t^-order */
} Approximator;

/* Arrays, each entry exactly 0 at first. */
Approximant *approximants_new(size_t count);
void approximants_free(Approximant *approximants, size_t count);

bool approximant_of(Approximant *out, Approximator *approximator, const Term *term);
/* Adds weight(t) * f(t + shift). */
bool approximant_add_product(Approximant *sum, const Approximant *weight, const Approximant *f, ulong shift,
                             slong *start);
/* The one sign that the true value has from the start on, or REL_ANY. */
Relation approximant_sign(const Approximant *f, slong *start);

#endif
