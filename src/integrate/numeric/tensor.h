/* A product of Gauss rules, and of plain sums along discrete sides, applied to a finite box. */
#ifndef WPC_INTEGRATE_NUMERIC_TENSOR_H
#define WPC_INTEGRATE_NUMERIC_TENSOR_H

#include "integrate/numeric/bound.h"
#include "integrate/numeric/gauss.h"

/* What one run of cubature works with. */
typedef struct {
    Budget *budget;
    Rules *rules;
    double digits;     /* the relative accuracy wanted for now */
    arb_srcptr inputs; /* the values of the inputs that belong to enclosing integrals */
} Setting;

/* Encloses the weighted sum of the integrand's values; the ball is indeterminate if the budget runs out. With
 * `in_doubles` it is many times faster, but may be far wider, and orders must not exceed MAX_LANES. */
void tensor_apply(arb_t out, const Setting *setting, const Box *box, const size_t *orders, bool in_doubles);

/* Encloses the integrand of a cell with one side over a ball. */
void tensor_evaluate(arb_t out, const Setting *setting, const Cell *cell, const arb_t x);

#endif
