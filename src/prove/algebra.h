/* Goals as questions about polynomials. They must have been made finite. */
#ifndef WPC_PROVE_ALGEBRA_H
#define WPC_PROVE_ALGEBRA_H

#include "prove/goal.h"
#include "prove/smt.h"

/* Brings the difference of the sides to lowest terms and looks at the signs of its parts. */
bool holds_by_normal_form(TermStore *store, const Goal *goal);

/* Asks Z3 for a state that violates the goal's abstraction. Such a state need not violate the goal, so the
 * outcome is OUTCOME_REFUTED only if `confirm` accepts it. */
Outcome decide_by_smt(Smt *smt, TermStore *store, const Goal *goal, StateTest *confirm, void *context);

#endif
