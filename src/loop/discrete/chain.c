#include "loop/discrete/chain.h"

enum { POLL_INTERVAL = 128 };

static Budget *budget_of(const Chain *chain) {
    return chain->graph->machine.model.store->budget;
}

static bool may_go_on(Chain *chain) {
    return !chain->field->failed && (++chain->steps % POLL_INTERVAL != 0 || !budget_spent(budget_of(chain)));
}

Truth chain_weight_is(const Chain *chain, uint32_t weight, Relation sign) {
    const Weight *it = &chain->graph->weights.items[weight];
    if (it->enclosure)
        return truth_of_signs(interval_signs(it->enclosure), sign);
    return oracle_sign(&chain->graph->machine.oracle, it->value, sign);
}

bool chain_starts_at_one(const Chain *chain, size_t count, const uint32_t *nodes) {
    for (size_t i = 0; i < count && !chain->without_exits; i++)
        if (graph_starts_at_one(chain->graph, nodes[i]))
            return true;
    return false;
}

/* Notes a negative contribution to a node. One of infinite size has no meaning. */
static bool note_sign(Chain *chain, uint32_t node, uint32_t weight, const Number *value) {
    Field *field = chain->field;
    if (field->is->is_zero(field, value) ||
        (!chain->graph->hides_signs && chain_weight_is(chain, weight, REL_GREATER_EQUAL) == TRUTH_TRUE))
        return true;
    chain->is_signed[node] = true;
    return field->is->is_finite(field, value) && field->is->is_finite(field, chain_weight(chain, weight));
}

bool chain_inflow(Chain *chain, Number *z, uint32_t node) {
    Field *field = chain->field;
    const uint32_t exit = chain->without_exits ? WEIGHT_ZERO : chain->graph->nodes.items[node].exit;
    bool ok = !chain->is_signed || exit == WEIGHT_ZERO ||
              note_sign(chain, node, exit, chain_weight(chain, WEIGHT_ONE));
    field->is->set(field, z, chain_weight(chain, exit));
    size_t count;
    const Edge *edges = chain_edges(chain, node, &count);
    for (size_t k = 0; k < count && ok; k++) {
        if (chain->ranks[edges[k].target] != CHAIN_SOLVED)
            continue;
        const Number *value = chain_value(chain, edges[k].target);
        if (chain->is_signed) {
            chain->is_signed[node] |= chain->is_signed[edges[k].target];
            ok = note_sign(chain, node, edges[k].weight, value) &&
                 (!chain->is_signed[edges[k].target] ||
                  field->is->is_finite(field, chain_weight(chain, edges[k].weight)));
        }
        field->is->add_product(field, z, chain_weight(chain, edges[k].weight), value);
    }
    return ok;
}

bool chain_evaluate(Chain *chain, Number *z, uint32_t node) {
    if (!chain_is_minimum(chain, node))
        return chain_inflow(chain, z, node);
    size_t count;
    const Edge *edges = chain_edges(chain, node, &count);
    chain->field->is->set(chain->field, z, chain_value(chain, edges[0].target));
    for (size_t k = 1; k < count; k++)
        chain->field->is->minimum(chain->field, z, chain_value(chain, edges[k].target));
    return true;
}

static bool solve_frontier(Chain *chain, uint32_t node) {
    if (!chain->bound || field_is_exact(chain->field))
        return false;
    Interval range;
    interval_init(&range);
    chain->bound(chain->context, &range, node);
    chain->field->is->set_interval(chain_value(chain, node), &range);
    interval_clear(&range);
    if (chain->is_signed)
        chain->is_signed[node] = true;
    return true;
}

static int later_first(const void *a, const void *b) {
    const uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
    return (x < y) - (x > y);
}

static bool solve_cycle(Chain *chain, size_t count, uint32_t *nodes) {
    /* The reverse of breadth-first order keeps the matrix banded, and leaves the targets of resets to the end.
     */
    qsort(nodes, count, sizeof *nodes, later_first);
    bool is_demonic = false;
    for (size_t i = 0; i < count; i++) {
        chain->ranks[nodes[i]] = (uint32_t)i + 1;
        is_demonic |= chain_is_minimum(chain, nodes[i]);
    }
    return is_demonic ? solve_demonic_component(chain, count, nodes)
                      : solve_linear_component(chain, count, nodes);
}

static bool solve_component(Chain *chain, size_t count, uint32_t *nodes, bool is_cycle) {
    bool ok;
    if (is_cycle)
        ok = solve_cycle(chain, count, nodes);
    else if (node_has_row(&chain->graph->nodes.items[nodes[0]]))
        ok = chain_evaluate(chain, chain_value(chain, nodes[0]), nodes[0]);
    else
        ok = solve_frontier(chain, nodes[0]);
    for (size_t i = 0; i < count; i++)
        chain->ranks[nodes[i]] = CHAIN_SOLVED;
    if (field_is_exact(chain->field) && !chain->follows_policy) {
        chain->solved_count += count;
        field_look_ahead(chain->field, chain->first_credit, (double)chain->solved_count,
                         (double)chain->graph->queue.count);
    }
    return ok;
}

typedef struct {
    uint32_t node, next_edge, height; /* where it stands on the stack of unsolved nodes, from 1 */
    bool is_on_cycle;
} Visit;

/* Tarjan's algorithm. The rank of an unsolved node is the lowest height that it is known to reach. */
bool chain_solve_from(Chain *chain, uint32_t node) {
    uint32_t *ranks = chain->ranks;
    VECTOR(Visit) path = {0};
    VECTOR(uint32_t) unsolved = {0};
    bool ok = true;
    while (ok && (!ranks[node] || path.count)) {
        if (!ranks[node]) {
            PUSH(unsolved, node);
            ranks[node] = (uint32_t)unsolved.count;
            PUSH(path, (Visit){.node = node, .height = ranks[node]});
        }
        Visit *visit = &path.items[path.count - 1];
        size_t count;
        const Edge *edges = chain_edges(chain, visit->node, &count);
        for (; visit->next_edge < count && ranks[node = edges[visit->next_edge].target]; visit->next_edge++) {
            visit->is_on_cycle |= ranks[node] != CHAIN_SOLVED;
            ranks[visit->node] = FLINT_MIN(ranks[visit->node], ranks[node]);
        }
        if (visit->next_edge < count)
            continue;
        path.count--;
        if (ranks[visit->node] == visit->height) {
            const size_t first = visit->height - 1;
            ok = solve_component(chain, unsolved.count - first, unsolved.items + first, visit->is_on_cycle) &&
                 may_go_on(chain);
            unsolved.count = first;
        }
    }
    RELEASE(path);
    RELEASE(unsolved);
    return ok;
}

/* Most edges lead to nodes that were found later. Going backwards solves those without a search, and reads the
 * memory in order. */
static bool solve_backwards(Chain *chain) {
    bool ok = true;
    for (size_t i = chain->graph->queue.count; ok && i-- > 0;) {
        uint32_t node = chain->graph->queue.items[i];
        if (chain->ranks[node])
            continue;
        size_t count, solved = 0;
        const Edge *edges = chain_edges(chain, node, &count);
        while (solved < count && chain->ranks[edges[solved].target])
            solved++;
        ok = solved < count ? chain_solve_from(chain, node)
                            : solve_component(chain, 1, &node, false) && may_go_on(chain);
    }
    return ok;
}

/* Returns false for a weight that the solvers would misread: negative in a monotone model, or perhaps a
 * hidden 0 where the shape of the graph must be exact. */
static bool load_weight(Chain *chain, uint32_t id) {
    Field *field = chain->field;
    const Weight *weight = &chain->graph->weights.items[id];
    Number *number = chain_weight(chain, id);
    if (!weight->enclosure)
        field->is->set_value(field, number, weight->value);
    else if (!field_is_exact(field))
        field->is->set_interval(number, weight->enclosure);
    else
        return false;
    if (value_is_small(weight->value))
        return chain->is_signed || weight->value.numerator >= 0;
    if (field_is_exact(field))
        return field->failed || !value_is_closed(weight->value) ||
               chain_weight_is(chain, id, chain->is_signed ? REL_NOT_EQUAL : REL_GREATER) == TRUTH_TRUE;
    if (chain->is_signed)
        return true;
    const bool is_negative = field->is->is_less(field, number, chain_weight(chain, WEIGHT_ZERO));
    field_clamp_at_zero(field, number);
    return !is_negative;
}

static bool load_weights(Chain *chain) {
    for (uint32_t i = 0; i < chain->graph->weights.count; i++)
        if (!load_weight(chain, i) || !may_go_on(chain))
            return false;
    return true;
}

static Attempt solve(Chain *chain, const Term **exact, Interval *enclosure) {
    const Graph *graph = chain->graph;
    Field *field = chain->field;
    const size_t count = graph->nodes.count;
    chain->values = numbers_new(field, count);
    chain->weights = numbers_new(field, graph->weights.count);
    chain->ranks = NEW(uint32_t, count);
    chain->choices = NEW(uint32_t, count);
    chain->is_signed = graph->machine.model.is_monotone ? NULL : NEW(bool, count);
    bool ok = load_weights(chain);
    chain->first_credit = field->credit;
    /* Going deep first shows sooner whether the fractions get too long. */
    ok = ok && (exact ? chain_solve_from(chain, GRAPH_ENTRY) : solve_backwards(chain)) && !field->failed;
    if (ok && exact) {
        *exact = field->is->get_term(field, chain_value(chain, GRAPH_ENTRY));
        ok = !term_failed(*exact);
    } else if (ok) {
        field->is->get_interval(enclosure, chain_value(chain, GRAPH_ENTRY));
    }
    numbers_free(field, chain->values, count);
    numbers_free(field, chain->weights, graph->weights.count);
    free(chain->ranks);
    free(chain->choices);
    free(chain->is_signed);
    if (ok)
        return ATTEMPT_SOLVED;
    return chain->wants_time || budget_spent(budget_of(chain)) ? ATTEMPT_OUT_OF_TIME : ATTEMPT_FAILED;
}

Attempt chain_exact(const Term **out, Chain *chain) {
    return solve(chain, out, NULL);
}

Attempt chain_enclose(Interval *out, Chain *chain) {
    return solve(chain, NULL, out);
}
