#include "loop/discrete/settle.h"

enum {
    RATIONAL_CREDIT = 6000000,
    RATIONAL_CREDIT_PER_EDGE = 8,
    FRACTION_CREDIT = 60000,
    MOST_FRACTION_NODES = 1200,
    MOST_ATOMS = 12,
    DOUBLE_DIGITS = 12
};

static Attempt solve_in(const Term **out, Graph *graph, Field field) {
    Chain chain = {.graph = graph, .field = &field};
    return chain_exact(out, &chain);
}

static Attempt settle_in_fractions(const Term **out, Graph *graph, const TermList *weights) {
    Ring ring;
    ring_init(&ring, graph->machine.model.store, RING_FRACTIONS, weights->count, weights->items);
    const Attempt attempt =
        ring.atoms.count > MOST_ATOMS
            ? ATTEMPT_FAILED
            : solve_in(out, graph, field_of_fractions(&graph->machine.oracle, &ring, FRACTION_CREDIT));
    ring_clear(&ring);
    return attempt;
}

Attempt settle_exactly(const Term **out, Graph *graph) {
    TermList irrational = {0};
    bool is_enclosed = false;
    for (size_t i = 0; i < graph->weights.count; i++) {
        const Weight *weight = &graph->weights.items[i];
        is_enclosed |= weight->enclosure != NULL;
        if (!value_is_small(weight->value) && weight->value.term->kind != TERM_NUMBER &&
            weight->value.term->kind != TERM_INFINITY)
            PUSH(irrational, weight->value.term);
    }
    Attempt attempt = ATTEMPT_FAILED;
    if (!is_enclosed && !irrational.count)
        attempt = solve_in(
            out, graph,
            field_of_rationals(&graph->machine.oracle,
                               RATIONAL_CREDIT + RATIONAL_CREDIT_PER_EDGE * (int64_t)graph->edges.count));
    else if (!is_enclosed && graph->queue.count <= MOST_FRACTION_NODES)
        attempt = settle_in_fractions(out, graph, &irrational);
    RELEASE(irrational);
    return attempt;
}

Attempt settle_numerically(Estimate *estimate, Graph *graph, slong precision, double effort) {
    Field field = field_of_enclosures(&graph->machine.oracle, precision);
    Chain chain = {.graph = graph, .field = &field, .effort = effort};
    Interval value;
    interval_init(&value);
    const Attempt attempt = chain_enclose(&value, &chain);
    if (attempt == ATTEMPT_SOLVED)
        estimate_narrow(estimate, &value);
    interval_clear(&value);
    return chain.wants_time || field.was_hurried ? ATTEMPT_OUT_OF_TIME : attempt;
}

Attempt settle(Estimate *estimate, Graph *graph, slong precision) {
    const Term *exact;
    const Attempt attempt = settle_exactly(&exact, graph);
    if (attempt == ATTEMPT_SOLVED)
        estimate_set_exact(estimate, graph->machine.model.store, exact);
    return attempt == ATTEMPT_FAILED ? settle_numerically(estimate, graph, precision, 0) : attempt;
}

slong first_precision(const Estimate *estimate) {
    return estimate->digits <= DOUBLE_DIGITS ? DOUBLE_PRECISION : next_precision(estimate, 0);
}

slong next_precision(const Estimate *estimate, slong precision) {
    return FLINT_MAX(2 * FLINT_MAX(precision, FLINT_BITS), estimate_precision(estimate) + FLINT_BITS / 2);
}
