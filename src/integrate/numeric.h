/* Rigorous numerical evaluation. */
#ifndef WPC_INTEGRATE_NUMERIC_H
#define WPC_INTEGRATE_NUMERIC_H

#include "term/estimate.h"

/* Narrows the estimate around a closed term without calls, raising order, subdivision and precision until the
 * estimate is met, the budget is spent, or nothing more can be gained. A finite result also shows that every
 * remaining integral and series converges absolutely. */
void integrate_numerically(Estimate *estimate, TermStore *store, const Term *term);

#endif
