/* From goals over the extended reals to goals over the reals. */
#ifndef WPC_PROVE_EXTENDED_H
#define WPC_PROVE_EXTENDED_H

#include "prove/goal.h"

/* Rewrites the goal so that it has no `inf` outside binders, and so that the old goal follows if the new one
 * holds for all finite values of its calls and binders. Returns false if that cannot be done. */
bool goal_make_finite(Goal *goal, TermStore *store);

#endif
