/* Reasoning about draws, sums and products that have no closed form. */
#ifndef WPC_PROVE_BINDERS_H
#define WPC_PROVE_BINDERS_H

#include "prove/goal.h"
#include "prove/prove.h"

/* Writes one binder in terms of another, by shifting its index and peeling off its first and last terms.
 * Returns whether the goal has changed. */
bool goal_merge_binders(Goal *goal, Prover *prover, TermStore *store);
/* Brings both sides under one draw or sum, and compares them there point by point. It also tries the right side
 * with two draws exchanged, and with a uniform draw turned round. */
bool holds_pointwise(Prover *prover, TermStore *store, const Goal *goal);
/* By induction on a variable in the upper limit of a sum. */
bool holds_by_induction(Prover *prover, TermStore *store, const Goal *goal);

#endif
