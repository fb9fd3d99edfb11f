/* The value of a graph that has no frontier. */
#ifndef WPC_LOOP_DISCRETE_SETTLE_H
#define WPC_LOOP_DISCRETE_SETTLE_H

#include "loop/discrete/chain.h"

/* As a fraction or, for a small graph, as a quotient of polynomials. It fails where that would be very long. */
Attempt settle_exactly(const Term **out, Graph *graph);
/* Narrows the estimate once. `effort` is that of a Chain. */
Attempt settle_numerically(Estimate *estimate, Graph *graph, slong precision, double effort);
/* Exactly if it can, and otherwise numerically. */
Attempt settle(Estimate *estimate, Graph *graph, slong precision);
/* Doubles where they are likely to give the digits wanted. */
slong first_precision(const Estimate *estimate);
slong next_precision(const Estimate *estimate, slong precision);

#endif
