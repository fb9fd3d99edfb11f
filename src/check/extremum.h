/* The infimum of a formula over a box. */
#ifndef WPC_CHECK_EXTREMUM_H
#define WPC_CHECK_EXTREMUM_H

#include "prove/prove.h"
#include "term/estimate.h"

/* Narrows the estimate around the infimum of the term over the facts, until it is met or the budget is spent.
 * `best` takes the values of the state with the least value found. */
void enclose_infimum(Estimate *estimate, Witness *best, Prover *prover, TermStore *store, const Term *term,
                     const Facts *facts);

#endif
