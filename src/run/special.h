/* The special functions that the C library lacks, to about twelve digits. Arb has them too, but is a hundred
 * times slower and is what the sampler is meant to be independent of. */
#ifndef WPC_RUN_SPECIAL_H
#define WPC_RUN_SPECIAL_H

/* For 0 < u < 1. */
double special_normal_quantile(double u);
/* For -1 < y < 1. */
double special_erfinv(double y);
/* Regularised, and total as the builtins of these names are. */
double special_incomplete_gamma(double a, double x);
double special_incomplete_beta(double a, double b, double x);

#endif
