/* Suprema over unbounded boxes, where interval arithmetic only finds inf * 0. */
#ifndef WPC_LOOP_CONTINUOUS_SUPREMUM_H
#define WPC_LOOP_CONTINUOUS_SUPREMUM_H

#include "loop/continuous/rounding.h"
#include "term/facts.h"

/* Exact. It fails if the number is not finite. */
const Term *term_of_double(TermStore *store, double number);
Extent term_extent(TermStore *store, const Term *term, const Facts *facts);
/* Bounds log |term| over the states that satisfy the facts; -inf if the term is 0 there. */
double log_supremum(TermStore *store, const Term *term, const Facts *facts);

/* Upper bounds on log x, exp x, log (exp a * exp b) and log (exp a + exp b). They take the C library's exp and
 * log to be right to twelve digits. */
double log_above(double x);
double exp_above(double x);
double log_product(double a, double b);
double log_sum(double a, double b);

#endif
