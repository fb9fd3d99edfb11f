/* Kleene iteration on the explored states. With the frontier held at L or at H, the explored equations are
 * solved outright, which is the limit of iterating them and so at least as tight as any number of iterations.
 */
#include "base/method.h"
#include "loop/discrete/explore.h"
#include "loop/discrete/frontier.h"
#include "loop/discrete/settle.h"

enum { MOST_REFINEMENTS = 3, SPARE_DIGITS = 2, UNDERFLOW_EXPONENT = -700, SHOWN_DIGITS = 3 };

static void looping_bound(void *context, Interval *out, uint32_t node) {
    const double weight = graph_routine(context, node)->kind != ROUTINE_TAIL;
    interval_set_doubles(out, weight, weight);
}

static bool enclose(Interval *out, Search *search, NodeBound *bound, void *context) {
    Field field = field_of_enclosures(&search->graph.machine.oracle, search->precision);
    Chain chain = {&search->graph, &field, bound, context, .without_exits = bound == looping_bound};
    return chain_enclose(out, &chain) == ATTEMPT_SOLVED;
}

static void blame(const LoopProblem *problem, const Graph *graph, const Interval *looping) {
    const Node *node = NULL;
    for (size_t i = graph->next < graph->queue.count ? graph->next : 0; i < graph->queue.count && !node; i++) {
        node = &graph->nodes.items[graph->queue.items[i]];
        if (node_has_row(node) || node->routine >= graph->machine.model.count)
            node = NULL;
    }
    if (!node || interval_is_zero(looping)) {
        estimate_blame(problem->estimate, "the far values of a discrete draw have no good bound");
        return;
    }
    const int line = graph->machine.model.equations[node->routine].location.line;
    if (node->kind == NODE_STUCK) {
        if (!problem->estimate->obstacle.length)
            estimate_blame(problem->estimate, "the loop at line %d cannot be followed state by state", line);
        return;
    }
    Text weight = {0};
    const bool is_known = interval_digits(looping) >= SHOWN_DIGITS;
    text_add(&weight, is_known ? "" : "up to ");
    decimal_print(&weight, is_known ? looping->lower : looping->upper, SHOWN_DIGITS,
                  is_known ? ARF_RND_FLOOR : ARF_RND_CEIL);
    estimate_blame(
        problem->estimate, "weight %s is still looping at line %d after %u iterations%s", text_string(&weight),
        line, node->iteration,
        arf_is_finite(problem->estimate->bounds.upper) ? "" : ", and no bound is known on what it may bring");
    text_clear(&weight);
}

/* The looping weight has exact data, so its width shows what rounding does in this graph. */
static bool rounding_matters(const Search *search, const Interval *value, const Interval *looping) {
    if (search->precision == DOUBLE_PRECISION && arf_cmpabs_2exp_si(value->upper, UNDERFLOW_EXPONENT) < 0)
        return true;
    const bool is_negligible = arf_cmpabs_2exp_si(looping->upper, -search->precision / 2) < 0;
    const double digits = interval_digits(value);
    if (is_negligible)
        return digits > 0.15 * (double)search->precision && interval_digits(looping) < digits + SPARE_DIGITS;
    return interval_digits(looping) < digits + SPARE_DIGITS;
}

bool kleene_enclose(LoopProblem *problem, Search *search) {
    Interval value, looping;
    interval_init(&value);
    interval_init(&looping);
    Frontier frontier = {problem, &search->graph, .precision = search->precision};
    const bool solved = enclose(&value, search, frontier_bound, &frontier);
    frontier_clear(&frontier);
    if (solved) {
        method_note(problem->store->budget, METHOD_KLEENE);
        estimate_narrow(problem->estimate, &value);
    }
    if (solved && !estimate_is_met(problem->estimate) &&
        enclose(&looping, search, looping_bound, &search->graph)) {
        blame(problem, &search->graph, &looping);
        if (search->refinements < MOST_REFINEMENTS && rounding_matters(search, &value, &looping)) {
            search->precision = next_precision(problem->estimate, search->precision);
            search->refinements++;
        }
    }
    interval_clear(&value);
    interval_clear(&looping);
    return solved;
}
