/* Symbolic elimination of draws and sums. Each result equals its input in every state that satisfies the
 * facts; what has no closed form stays a binder, around as little as possible. Calls are opaque, nonnegative
 * and possibly infinite. Bodies are nonnegative, or known to be absolutely integrable. */
#ifndef WPC_INTEGRATE_EXACT_H
#define WPC_INTEGRATE_EXACT_H

#include "term/facts.h"

/* The integral of `body` over `variable` in [0, 1]. A variable that is used through a quantile becomes a draw
 * from that distribution. */
const Term *integrate_unit(TermStore *store, const Term *variable, const Term *body, const Facts *facts);
/* Evaluates every draw, sum and product inside the term that it can, innermost first. */
const Term *integrate_exactly(TermStore *store, const Term *term, const Facts *facts);

#endif
