/* Gauss-Legendre rules on [-1, 1], computed on first use. Safe from several threads. */
#ifndef WPC_INTEGRATE_NUMERIC_GAUSS_H
#define WPC_INTEGRATE_NUMERIC_GAUSS_H

#include "base/budget.h"
#include "base/memory.h"

#include <pthread.h>

typedef struct {
    size_t order;
    arb_ptr nodes, weights;
} GaussRule;

typedef struct {
    Budget *budget;
    slong precision;
    pthread_mutex_t lock;
    VECTOR(GaussRule) rules;
} Rules;

void rules_init(Rules *rules, Budget *budget, slong precision);
void rules_clear(Rules *rules);
/* If the budget runs out meanwhile, some weights are indeterminate. */
GaussRule rules_get(Rules *rules, size_t order);

/* Few orders are used, so that few rules are computed: this is the least of them that is at least `wanted`. */
size_t rule_order(size_t wanted);

/* For an integrand of modulus at most 1 inside the ellipse with foci -1 and 1 whose half-axes add up to rho: an
 * upper bound on the logarithm of the rule's error, as a share of the interval's length. */
double rule_log_error(size_t order, double rho);
/* Roughly the order at which that bound falls to `log_error`. */
double rule_order_for(double log_error, double rho);

#endif
