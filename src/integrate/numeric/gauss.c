#include "integrate/numeric/gauss.h"

#include "integrate/numeric/ends.h"

void rules_init(Rules *rules, Budget *budget, slong precision) {
    *rules = (Rules){.budget = budget, .precision = precision};
    pthread_mutex_init(&rules->lock, NULL);
}

void rules_clear(Rules *rules) {
    for (size_t i = 0; i < rules->rules.count; i++) {
        GaussRule *rule = &rules->rules.items[i];
        _arb_vec_clear(rule->nodes, (slong)rule->order);
        _arb_vec_clear(rule->weights, (slong)rule->order);
    }
    RELEASE(rules->rules);
    pthread_mutex_destroy(&rules->lock);
}

static GaussRule compute(const Rules *rules, size_t order) {
    GaussRule rule = {order, _arb_vec_init((slong)order), _arb_vec_init((slong)order)};
    for (size_t i = 0; 2 * i < order; i++) {
        if (budget_spent(rules->budget))
            arb_indeterminate(rule.weights + i);
        else
            arb_hypgeom_legendre_p_ui_root(rule.nodes + i, rule.weights + i, order, i, rules->precision);
        arb_neg(rule.nodes + order - 1 - i, rule.nodes + i);
        arb_set(rule.weights + order - 1 - i, rule.weights + i);
    }
    return rule;
}

GaussRule rules_get(Rules *rules, size_t order) {
    pthread_mutex_lock(&rules->lock);
    size_t i = 0;
    while (i < rules->rules.count && rules->rules.items[i].order != order)
        i++;
    if (i == rules->rules.count)
        PUSH(rules->rules, compute(rules, order));
    GaussRule rule = rules->rules.items[i];
    pthread_mutex_unlock(&rules->lock);
    return rule;
}

size_t rule_order(size_t wanted) {
    size_t step = 1;
    while (8 * step < wanted)
        step *= 2;
    return (wanted + step - 1) / step * step;
}

/* The Chebyshev coefficients are at most 2 rho^-k. The rule of order n is exact below degree 2n and for odd
 * degrees, and off by at most 8/3 for each other T_k. Over a length of 2 that adds up to (8/3) rho^(2 - 2n) /
 * (rho^2 - 1). */
double rule_log_error(size_t order, double rho) {
    double gain = multiply_down(2 * (double)order - 2, log_down(rho));
    return add_up(1, -add_down(gain, log_down(add_down(multiply_down(rho, rho), -1))));
}

double rule_order_for(double log_error, double rho) {
    return larger(1, 1 + (rule_log_error(1, rho) - log_error) / (2 * log_down(rho)));
}
