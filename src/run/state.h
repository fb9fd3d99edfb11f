/* A program state in floating point, and the values of expressions in it. */
#ifndef WPC_RUN_STATE_H
#define WPC_RUN_STATE_H

#include "run/trace.h"
#include "syntax/names.h"

typedef double UniformSource(void *context);

/* {0} is the empty state, in which nothing draws. */
typedef struct {
    Names names;
    VECTOR(VariableValue) values; /* numbered as the names */
    UniformSource *uniform;
    void *context;
    const Expr *unknown; /* the first variable read without a value, or construct that cannot be evaluated */
} State;

/* Gives the inputs their values. Returns false after adding an error if they break a declaration. */
bool state_start(State *state, Diagnostics *diagnostics, const Program *program, const Expr *post, size_t count,
                 const Input *inputs);
void state_clear(State *state);
void state_set(State *state, const char *name, double value);
/* What it cannot evaluate counts as 0 and is noted in `unknown`. */
double state_evaluate(State *state, const Expr *expr);
/* Adds the error for an expression that was `unknown`. */
void state_complain(Diagnostics *diagnostics, const Expr *unknown);

#endif
