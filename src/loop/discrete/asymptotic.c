/* Loops with one unbounded counter. The states before the counter reaches some start are explored, and those
 * beyond it get their values from verified asymptotic series, which leaves a finite chain. */
#include "base/method.h"
#include "loop/discrete/explore.h"
#include "loop/discrete/reduce.h"
#include "loop/discrete/settle.h"
#include "loop/discrete/tails.h"

#include <math.h>

enum {
    FIRST_START = 256,
    NODES_PER_LEVEL = 80,
    MOST_ROUNDS = 5,
    FIRST_DIGITS = 60,
    SPARE_TERMS = 4,
    LONGEST_SERIES = 400
};

typedef struct {
    uint32_t node, phase;
    Value t;
} Boundary;

typedef struct {
    Graph graph;
    Tails tails;
    VECTOR(Boundary) boundary;
    slong start; /* where the graph was cut */
} Cut;

/* Returns false also if a look at the first phase shows that there is no point in going on. */
static bool explore_to_start(Cut *cut, Counter counter) {
    Graph *graph = &cut->graph;
    TermStore *store = graph->machine.model.store;
    for (size_t i = 0; i < graph->queue.count; i++) {
        Boundary at = {.node = graph->queue.items[i]};
        const Value *value = counter_in(graph, at.node, graph_state(graph, at.node), counter);
        if (value)
            at.t = counter_steps(store, counter, *value);
        const bool is_beyond = value && oracle_compare(&graph->machine.oracle, at.t, REL_GREATER_EQUAL,
                                                       value_integer(cut->start)) == TRUTH_TRUE;
        if (i > (size_t)(NODES_PER_LEVEL * cut->start) || budget_spent(store->budget))
            return false;
        if (value && (is_beyond || cut->tails.members.count == 0) &&
            !tails_add(&cut->tails, &at.phase, graph, at.node))
            return false;
        if (is_beyond)
            PUSH(cut->boundary, at);
        else if (!graph_expand(graph, at.node) || graph->nodes.items[at.node].kind == NODE_STUCK)
            return false;
    }
    return cut->boundary.count > 0 && tails_vary(&cut->tails);
}

static uint32_t tail_weight(Cut *cut, uint32_t phase, const fmpq_t t, slong precision) {
    TermStore *store = cut->graph.machine.model.store;
    if (cut->tails.is_infinite[phase])
        return graph_weight(&cut->graph, value_of(store->infinity));
    fmpq_t value, error;
    Interval range, margin;
    fmpq_init(value);
    fmpq_init(error);
    interval_init(&range);
    interval_init(&margin);
    rational_evaluate(value, &cut->tails.values[phase].middle, t);
    rational_evaluate(error, &cut->tails.values[phase].error, t);
    interval_set_rational(&range, value, precision);
    interval_set_rational(&margin, error, precision);
    arf_neg(margin.lower, margin.upper);
    interval_add(&range, &range, &margin, precision);
    const uint32_t id = fmpq_is_zero(error) ? graph_weight(&cut->graph, value_of(term_number(store, value)))
                                            : graph_enclosed_weight(&cut->graph, &range);
    fmpq_clear(value);
    fmpq_clear(error);
    interval_clear(&range);
    interval_clear(&margin);
    return id;
}

static bool close_boundary(Cut *cut, slong precision) {
    fmpq_t t;
    fmpq_init(t);
    bool ok = true;
    for (size_t i = 0; i < cut->boundary.count && ok; i++) {
        const Boundary *at = &cut->boundary.items[i];
        ok = value_get_rational(t, at->t);
        if (ok)
            graph_set_row(&cut->graph, at->node, tail_weight(cut, at->phase, t, precision), 0, NULL);
    }
    fmpq_clear(t);
    return ok;
}

/* Returns the start to try next, or 0 if the method does not apply. */
static slong solve_from(LoopProblem *problem, const Model *model, Counter counter, slong start, int round) {
    /* The early rounds are cheap ones, however many digits are wanted. */
    const double digits = fmin(problem->estimate->digits, FIRST_DIGITS << 2 * round);
    const slong precision = (slong)(4 * digits) + (FLINT_BITS << round);
    /* A term gains about as many digits as the start has, until the factorials take over. */
    const slong length =
        SPARE_TERMS * (round + 1) + (slong)(digits / log10(2 * (double)start / sqrt(digits + 1)));
    Cut cut = {.start = start};
    graph_init(&cut.graph, model, (Oracle){.store = problem->store});
    tails_init(&cut.tails, model, counter,
               (Approximator){problem->store, term_fresh(problem->store, "t"), start, precision,
                              FLINT_MIN(length, LONGEST_SERIES)});
    slong next = 0;
    if (explore_to_start(&cut, counter) && (cut.tails.approximator.start > start || tails_solve(&cut.tails)))
        next = cut.tails.approximator.start > start ? cut.tails.approximator.start : 4 * start;
    if (next && cut.tails.approximator.start == start && close_boundary(&cut, precision) &&
        settle(problem->estimate, &cut.graph, precision) == ATTEMPT_SOLVED)
        method_note(problem->store->budget, METHOD_ASYMPTOTIC_SERIES);
    graph_clear(&cut.graph);
    tails_clear(&cut.tails);
    RELEASE(cut.boundary);
    return next;
}

Progress discrete_asymptotic(LoopProblem *problem) {
    if (!exploration_is_long(problem))
        return exploration_may_grow(problem) ? PROGRESS_WANTS_TIME : PROGRESS_NONE;
    Model model;
    CounterList counters = {0};
    if (model_reduced(&model, problem, problem->entry, SHADOWS_THAT_FREE))
        find_counters(&counters, &model);
    for (size_t i = 0; i < counters.count; i++) {
        slong start = FIRST_START;
        for (int round = 0;
             round < MOST_ROUNDS && start > 0 && start <= LATEST_START && !estimate_is_met(problem->estimate);
             round++)
            start = solve_from(problem, &model, counters.items[i], start, round);
    }
    RELEASE(counters);
    return budget_spent(problem->store->budget) ? PROGRESS_WANTS_TIME : PROGRESS_NONE;
}
