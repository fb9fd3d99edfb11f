/* The primitive distributions on doubles, with parameters p. Invalid ones give the default values of
 * rules/prelude.rules. */
#ifndef WPC_RUN_DISTRIBUTION_H
#define WPC_RUN_DISTRIBUTION_H

#include "run/random.h"
#include "syntax/builtin.h"

double distribution_quantile(Distribution distribution, const double *p, double u);
/* Has the law of the quantile at a uniform u, by a direct method where that is faster. */
double distribution_draw(Distribution distribution, const double *p, Random *random);

#endif
