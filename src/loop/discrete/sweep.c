/* Gauss-Seidel iteration on enclosures. The equations are monotone, so each new value encloses the solution. */
#include "loop/discrete/chain.h"

enum { SETTLED_BITS = 4, STEPS_BETWEEN_CHECKS = 256 };

/* Whether a value has moved by more than rounding explains. */
static bool has_narrowed(const Interval *before, const Interval *after, slong precision) {
    if (!interval_is_finite(before))
        return interval_is_finite(after) || arf_cmp(after->lower, before->lower) > 0;
    arf_t gain, noise;
    arf_init(gain);
    arf_init(noise);
    arf_sub(gain, after->lower, before->lower, precision, ARF_RND_NEAR);
    arf_sub(noise, before->upper, after->upper, precision, ARF_RND_NEAR);
    arf_max(gain, gain, noise);
    arf_mul_2exp_si(noise, after->lower, SETTLED_BITS - precision);
    const bool narrowed = arf_cmp(gain, noise) > 0;
    arf_clear(gain);
    arf_clear(noise);
    return narrowed;
}

/* One pass that keeps the better of the old and the new ends, and says whether it gained anything. */
static bool checked_sweep(Chain *chain, Number *next, size_t count, const uint32_t *nodes) {
    Field *field = chain->field;
    Interval before, after;
    interval_init(&before);
    interval_init(&after);
    bool gained = false;
    for (size_t i = 0; i < count; i++) {
        chain_evaluate(chain, next, nodes[i]);
        field->is->get_interval(&before, chain_value(chain, nodes[i]));
        field->is->get_interval(&after, next);
        interval_intersect(&after, &after, &before);
        gained = gained || has_narrowed(&before, &after, field->precision);
        field->is->set_interval(chain_value(chain, nodes[i]), &after);
    }
    interval_clear(&before);
    interval_clear(&after);
    return gained;
}

static void plain_sweep(Chain *chain, Number *next, size_t count, const uint32_t *nodes, bool backward) {
    for (size_t i = 0; i < count; i++) {
        const uint32_t node = nodes[backward ? count - 1 - i : i];
        chain_evaluate(chain, next, node);
        chain->field->is->set(chain->field, chain_value(chain, node), next);
    }
}

void sweep_component(Chain *chain, size_t count, const uint32_t *nodes) {
    Budget *budget = chain->field->oracle->store->budget;
    Number *next = numbers_new(chain->field, 1);
    /* The components that depend on this one need time too. */
    const Slice slice = budget_enter(budget, budget_seconds_left(budget) / 2);
    for (size_t sweeps = 2; !budget_spent(budget) && checked_sweep(chain, next, count, nodes);
         sweeps = FLINT_MIN(2 * sweeps, STEPS_BETWEEN_CHECKS))
        for (size_t i = 0; i < sweeps && !budget_spent(budget); i++)
            plain_sweep(chain, next, count, nodes, i % 2 == 0);
    chain->wants_time |= budget_spent(budget);
    budget_leave(budget, slice);
    numbers_free(chain->field, next, 1);
}
