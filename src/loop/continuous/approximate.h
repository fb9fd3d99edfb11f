/* Chebyshev models of terms. It builds no terms, so any thread may call it. */
#ifndef WPC_LOOP_CONTINUOUS_APPROXIMATE_H
#define WPC_LOOP_CONTINUOUS_APPROXIMATE_H

#include "loop/continuous/span.h"

/* The values of the variables over one cell. */
typedef struct {
    int count;
    const Term *variables[MAX_AXES];
    Cheb values[MAX_AXES];
    const Span *spans[MAX_AXES]; /* where not NULL, the model need only hold for values inside it */
    int limit;                   /* of coefficients along each axis */
} Valuation;

/* The valuation takes over the value. */
void valuation_bind(Valuation *valuation, const Term *variable, Cheb value, const Span *span);
void valuation_clear(Valuation *valuation);

/* The radius is inf where the term is unbounded, and if it has a binder, a call or an unknown variable. */
Cheb approximate(const Term *term, const Valuation *valuation);
/* Adds the exact range of the term to `sum`, if it is affine in variables that have spans. */
bool approximate_exactly(Span *sum, const Term *term, const Valuation *valuation);

#endif
