/* Long counters. Where a node stands at the start of a long stretch of its counter, its row is the crossing of
 * that stretch, which is what eliminating the states inside would give. Few nodes are left, and they form a
 * finite chain. */
#include "base/method.h"
#include "loop/discrete/explore.h"
#include "loop/discrete/reduce.h"
#include "loop/discrete/settle.h"
#include "loop/discrete/stretch.h"

#include <math.h>

enum {
    MOST_PLAIN_NODES = 20000,
    TRIES_AT_ONE_VALUE = 3,
    MOST_MISSES = 300,
    MOST_REFINEMENTS = 4,
    FEW_NUMBERS = 1 << 14,
    CREDIT = 1000000
};
static const double MOST_OPERATIONS = 4e10, SQUARING_HANDICAP = 8;

typedef struct {
    Graph graph;
    const CounterList *counters;
    size_t favourite; /* a node that lacks this counter uses the next that it has */
    const Term *t;
    slong precision;
    int64_t credit; /* for exact crossings */
    Map misses;     /* how often no stretch began at a value of the counter */
    size_t miss_count, leap_count, plain_allowance;
} Leaper;

static uint32_t weight_of(Leaper *leaper, Field *field, const Number *number) {
    if (field_is_exact(field))
        return graph_weight(&leaper->graph, value_of(field->is->get_term(field, number)));
    Interval range;
    interval_init(&range);
    field->is->get_interval(&range, number);
    const uint32_t id = interval_is_zero(&range) ? WEIGHT_ZERO : graph_enclosed_weight(&leaper->graph, &range);
    interval_clear(&range);
    return id;
}

static bool write_row(Leaper *leaper, uint32_t node, Stretch *stretch, const Crossing *crossing) {
    Field *field = crossing->field;
    const size_t count = stretch->phases.graph.nodes.count;
    VECTOR(Edge) edges = {0};
    Map positions = {0};
    VECTOR(Number *) weights = {0};
    bool ok = true;
    /* `beyond` follows `resting`. A reset may lead to the same node as another arrival. */
    for (size_t i = 0; i < count * (1 + stretch->phases.longest_shift) && ok; i++) {
        Number *weight = number_at(field, crossing->resting, i);
        uint32_t target;
        uint64_t at;
        if (field->is->is_zero(field, weight))
            continue;
        ok = phases_leave(&stretch->phases, &target, &leaper->graph, (uint32_t)(i % count),
                          i < count ? 0 : stretch->length + (slong)(i / count) - 1);
        if (ok && map_get(&positions, target, &at)) {
            field->is->add_product(field, weights.items[at], weight,
                                   number_at(field, crossing->weights, WEIGHT_ONE));
        } else if (ok) {
            map_put(&positions, target, edges.count);
            PUSH(edges, (Edge){.target = target});
            PUSH(weights, weight);
        }
    }
    for (size_t i = 0; i < edges.count; i++)
        edges.items[i].weight = weight_of(leaper, field, weights.items[i]);
    const uint32_t exit = weight_of(leaper, field, crossing->exit);
    ok = ok && !field->failed && !budget_spent(field->oracle->store->budget);
    if (ok)
        graph_set_row(&leaper->graph, node, exit, edges.count, edges.items);
    leaper->plain_allowance += 4 * edges.count;
    RELEASE(edges);
    RELEASE(weights);
    map_clear(&positions);
    return ok;
}

/* Keeps a negative weight from being a point, so that negative and positive parts never cancel to a 0 that
 * hides them. */
static void blur(Field *field, Number *weight) {
    Interval range;
    arf_t step;
    interval_init(&range);
    arf_init(step);
    field->is->get_interval(&range, weight);
    arf_mul_2exp_si(step, range.lower, -field->precision);
    if (arf_sgn(step) < 0)
        arf_add(range.lower, range.lower, step, field->precision, ARF_RND_FLOOR);
    field->is->set_interval(weight, &range);
    interval_clear(&range);
    arf_clear(step);
}

static bool cross(Leaper *leaper, uint32_t node, Stretch *stretch, Field *field, bool by_steps) {
    const Graph *phases = &stretch->phases.graph;
    const size_t size = 1 + phases->nodes.count * (1 + stretch->phases.longest_shift);
    /* Crossing by steps needs as many numbers again. */
    if (size > FEW_NUMBERS &&
        !budget_affords(field->oracle->store->budget, 2.0 * (double)size * (double)field->is->size))
        return false;
    Number *numbers = numbers_new(field, size);
    const Crossing crossing = {field, numbers_new(field, phases->weights.count), numbers,
                               number_at(field, numbers, 1),
                               number_at(field, numbers, 1 + phases->nodes.count)};
    for (size_t i = 0; i < phases->weights.count; i++) {
        field->is->set_value(field, number_at(field, crossing.weights, i), phases->weights.items[i].value);
        (stretch->is_signed ? blur : field_clamp_at_zero)(field, number_at(field, crossing.weights, i));
    }
    const bool ok = !field->failed && (by_steps ? cross_by_steps : cross_by_squaring)(&crossing, stretch) &&
                    write_row(leaper, node, stretch, &crossing);
    numbers_free(field, crossing.weights, phases->weights.count);
    numbers_free(field, numbers, size);
    return ok;
}

static bool cross_somehow(Leaper *leaper, uint32_t node, Stretch *stretch) {
    const double stepping = cost_of_steps(stretch), squaring = SQUARING_HANDICAP * cost_of_squaring(stretch);
    const bool by_steps = stepping < squaring;
    if (fmin(stepping, squaring) > MOST_OPERATIONS)
        return false;
    Field field = field_of_rationals(&leaper->graph.machine.oracle, leaper->credit);
    leaper->graph.hides_signs |= stretch->is_signed;
    if (leaper->credit > 0 && !stretch->is_signed && cross(leaper, node, stretch, &field, by_steps))
        return true;
    leaper->credit = 0;
    /* Rounding errors add up over the levels, and squaring does not make them fewer. */
    const bool in_doubles = by_steps && leaper->precision == DOUBLE_PRECISION;
    field = field_of_enclosures(field.oracle, in_doubles ? DOUBLE_PRECISION : leaper->precision + FLINT_BITS);
    return cross(leaper, node, stretch, &field, by_steps);
}

static bool leap_from(Leaper *leaper, uint32_t node) {
    Graph *graph = &leaper->graph;
    const CounterList *counters = leaper->counters;
    Value *state = graph_state(graph, node);
    size_t index = leaper->favourite;
    while (!counter_in(graph, node, state, counters->items[index]))
        if ((index = (index + 1) % counters->count) == leaper->favourite)
            return false;
    const Counter counter = counters->items[index];
    const Value level =
        counter_steps(graph->machine.model.store, counter, *counter_in(graph, node, state, counter));
    if (!value_is_small(level))
        return false;
    const uint64_t key = (uint64_t)(level.numerator / level.denominator + VALUE_LIMIT) + hash_mix(index, 1) / 4;
    uint64_t misses = 0;
    map_get(&leaper->misses, key, &misses);
    if (misses >= TRIES_AT_ONE_VALUE)
        return false;
    Stretch stretch;
    const bool leapt =
        stretch_init(&stretch, graph, node, counter, leaper->t) && cross_somehow(leaper, node, &stretch);
    leaper->leap_count += leapt;
    leaper->miss_count += !leapt;
    map_put(&leaper->misses, key, misses + !leapt);
    for (slong t = 1; !leapt && stretch.length < SHORTEST_STRETCH && t < stretch.length; t++)
        map_put(&leaper->misses, key + (uint64_t)t, TRIES_AT_ONE_VALUE);
    stretch_clear(&stretch);
    return leapt;
}

static bool build(Leaper *leaper) {
    Graph *graph = &leaper->graph;
    for (size_t i = 0; i < graph->queue.count; i++) {
        const uint32_t node = graph->queue.items[i];
        const size_t patience = leaper->leap_count ? MOST_MISSES : MOST_MISSES / 25;
        if (i > leaper->plain_allowance || leaper->miss_count > patience ||
            budget_spent(graph->machine.model.store->budget))
            return false;
        if (!leap_from(leaper, node) &&
            (!graph_expand(graph, node) || graph->nodes.items[node].kind == NODE_STUCK))
            return false;
    }
    return leaper->leap_count > 0;
}

static bool solve_by_leaps(LoopProblem *problem, const Model *model, const CounterList *counters,
                           size_t favourite, slong precision) {
    TermStore *store = problem->store;
    Leaper leaper = {.counters = counters,
                     .favourite = favourite,
                     .t = term_fresh(store, "t"),
                     .precision = precision,
                     .credit = CREDIT,
                     .plain_allowance = MOST_PLAIN_NODES};
    graph_init(&leaper.graph, model, (Oracle){.store = store});
    const bool solved =
        build(&leaper) && settle(problem->estimate, &leaper.graph, precision + FLINT_BITS) == ATTEMPT_SOLVED;
    if (solved)
        method_note(store->budget, METHOD_LONG_COUNTER);
    graph_clear(&leaper.graph);
    map_clear(&leaper.misses);
    return solved;
}

Progress discrete_leap(LoopProblem *problem) {
    if (!exploration_is_long(problem))
        return exploration_may_grow(problem) ? PROGRESS_WANTS_TIME : PROGRESS_NONE;
    Model model;
    CounterList counters = {0};
    if (model_reduced(&model, problem, problem->entry, SHADOWS_OR_COPIES))
        find_counters(&counters, &model);
    for (size_t i = 0; i < counters.count && !estimate_is_met(problem->estimate); i++) {
        slong precision = first_precision(problem->estimate);
        for (int round = 0; round < MOST_REFINEMENTS && !estimate_is_met(problem->estimate) &&
                            solve_by_leaps(problem, &model, &counters, i, precision);
             round++)
            precision = next_precision(problem->estimate, precision);
    }
    RELEASE(counters);
    return budget_spent(problem->store->budget) ? PROGRESS_WANTS_TIME : PROGRESS_NONE;
}
