/* Quadratic forms as sums of squares, which interval arithmetic bounds far better. */
#ifndef WPC_INTEGRATE_NUMERIC_SQUARES_H
#define WPC_INTEGRATE_NUMERIC_SQUARES_H

#include "term/term.h"

/* An equal term, in which the quadratic summands that share a cofactor are one square for each variable. So the
 * log-likelihood of any number of Gaussian observations costs no more than that of a few. The term is finite.
 */
const Term *squares_completed(TermStore *store, const Term *term);

#endif
