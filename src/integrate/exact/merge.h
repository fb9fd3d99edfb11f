/* Two independent draws of which only the sum is read are one draw, if their family is closed under sums. */
#ifndef WPC_INTEGRATE_EXACT_MERGE_H
#define WPC_INTEGRATE_EXACT_MERGE_H

#include "integrate/axis.h"

/* A variable with its distribution, and what is averaged over it. */
typedef struct {
    Distribution distribution;
    const Term *parameters[MAX_DISTRIBUTION_PARAMETERS];
    const Term *variable, *body;
} Mean;

/* The mean of `inner` over the variable of `outer`, whose own body is not read, wherever the parameters of both
 * are valid. Those of `inner` must not mention that variable. Returns false if the two do not merge. */
bool merge_draws(Mean *out, TermStore *store, Mean outer, Mean inner);

/* Whether a guard adds other variables to a binomial draw, or to the square of a centred Gaussian one. Its
 * closed form would be a long list of cases, or have a root in it, and no further draw could merge with that.
 */
bool merge_may_follow(TermStore *store, Mean mean);

#endif
