/* Components with demonic choice, by policy iteration: solve the linear equations of one fixed choice at each
 * minimum, switch wherever another option is strictly better, and repeat.
 *
 * The value of any policy bounds the solution from above, and where nothing can be improved it is a fixed
 * point. That makes it the greatest solution. For the least one the first policy matters, since a demon may do
 * best by never leaving. It stays for ever at no cost wherever it can, and elsewhere it leaves almost surely
 * wherever it can. No other cycle is free of cost, so the remaining equations have only one finite solution
 * (Bertsekas and Tsitsiklis, 1991), and the nodes that cannot be sure of leaving are infinite under every
 * policy.
 *
 * The weights of a tail are not conditioned on reaching it, so a row may seem to lose weight that it does not.
 * No true loss is hidden in that way, but the first policy may then fail to leave. An exact result is therefore
 * used only if it is finite wherever the policy was meant to leave. */
#include "loop/discrete/chain.h"

enum { MOST_INEXACT_ROUNDS = 200 };

typedef struct {
    Chain *chain;
    size_t count;
    const uint32_t *nodes;
    size_t *starts;    /* the members with an edge to member i are sources[starts[i]] to ... */
    uint32_t *sources; /* ... sources[starts[i + 1] - 1] */
    bool *is_free, *is_finite, *can_leave;
    VECTOR(uint32_t) work;
} Game;

static const uint32_t OUTSIDE = CHAIN_SOLVED - 1;

static uint32_t member(const Game *game, Edge edge) {
    return game->chain->ranks[edge.target] - 1;
}

static void find_sources(Game *game) {
    const Graph *graph = game->chain->graph;
    game->starts = NEW(size_t, game->count + 2);
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t i = 0; i < game->count; i++)
            for (size_t k = 0; k < graph->nodes.items[game->nodes[i]].edge_count; k++) {
                const uint32_t target = member(game, graph_edges(graph, game->nodes[i])[k]);
                if (target != OUTSIDE && pass == 0)
                    game->starts[target + 2]++;
                else if (target != OUTSIDE)
                    game->sources[game->starts[target + 1]++] = i;
            }
        for (size_t i = 2; pass == 0 && i < game->count + 2; i++)
            game->starts[i] += game->starts[i - 1];
        if (pass == 0)
            game->sources = NEW(uint32_t, game->starts[game->count + 1]);
    }
}

typedef bool NumberTest(const Chain *chain, const Number *x);

static bool is_nothing(const Chain *chain, const Number *x) {
    return !chain->field->is->is_less(chain->field, chain_weight(chain, WEIGHT_ZERO), x);
}

static bool is_finite(const Chain *chain, const Number *x) {
    return chain->field->is->is_finite(chain->field, x);
}

/* Whether a sum has all its parts in the set, or a minimum has an option in it, which it then takes. Values
 * from outside the component are in the set if they pass the test. */
static bool stays_in(Game *game, uint32_t i, const bool *set, NumberTest *test) {
    Chain *chain = game->chain;
    const Node *node = &chain->graph->nodes.items[game->nodes[i]];
    const Edge *edges = graph_edges(chain->graph, game->nodes[i]);
    for (uint32_t k = 0; k < node->edge_count; k++) {
        const uint32_t target = member(game, edges[k]);
        const bool inside = target == OUTSIDE ? test(chain, chain_value(chain, edges[k].target)) : set[target];
        if (inside && node->kind == NODE_MINIMUM)
            chain->choices[game->nodes[i]] = k + 1;
        if (inside == (node->kind == NODE_MINIMUM))
            return inside;
    }
    return node->kind == NODE_SUM &&
           test(chain, chain_weight(chain, chain->without_exits ? WEIGHT_ZERO : node->exit));
}

static void wake_all(Game *game) {
    for (uint32_t i = 0; i < game->count; i++)
        PUSH(game->work, i);
}

static void wake_sources(Game *game, uint32_t i) {
    for (size_t k = game->starts[i]; k < game->starts[i + 1]; k++)
        PUSH(game->work, game->sources[k]);
}

/* Shrinks the set to its largest part in which the demon can stay. */
static void shrink(Game *game, bool *set, NumberTest *test) {
    for (wake_all(game); game->work.count;) {
        const uint32_t i = game->work.items[--game->work.count];
        if (set[i] && !stays_in(game, i, set, test)) {
            set[i] = false;
            wake_sources(game, i);
        }
    }
}

/* Whether weight goes from a finite member to one that can leave, or out of the component, or is lost. */
static bool leaves(Game *game, uint32_t i, bool trusts_tails) {
    Chain *chain = game->chain;
    const Node *node = &chain->graph->nodes.items[game->nodes[i]];
    if (game->is_free[i])
        return stays_in(game, i, game->is_free, is_nothing);
    if (node->kind == NODE_MINIMUM)
        return stays_in(game, i, game->can_leave, is_finite);
    const Oracle *oracle = &chain->graph->machine.oracle;
    Value total = value_integer(0);
    for (size_t k = 0; k < node->edge_count; k++) {
        const Edge edge = graph_edges(chain->graph, game->nodes[i])[k];
        if (member(game, edge) == OUTSIDE || game->can_leave[member(game, edge)])
            return true;
        total = value_add(oracle->store, total, chain->graph->weights.items[edge.weight].value);
    }
    if (!trusts_tails && graph_routine(chain->graph, game->nodes[i])->kind == ROUTINE_TAIL)
        return false;
    const Truth loses = oracle_compare(oracle, total, REL_LESS, value_integer(1));
    chain->field->failed |= loses == TRUTH_UNKNOWN && field_is_exact(chain->field);
    return loses == TRUTH_TRUE;
}

static void find_ways_out(Game *game, bool trusts_tails) {
    for (wake_all(game); game->work.count;) {
        const uint32_t i = game->work.items[--game->work.count];
        if (game->is_finite[i] && !game->can_leave[i] && leaves(game, i, trusts_tails)) {
            game->can_leave[i] = true;
            wake_sources(game, i);
        }
    }
}

/* Drops from the finite members those that cannot leave, and says whether there were any. */
static bool drop_trapped(Game *game) {
    memset(game->can_leave, 0, game->count * sizeof(bool));
    find_ways_out(game, false);
    find_ways_out(game, true);
    const bool dropped = memcmp(game->is_finite, game->can_leave, game->count * sizeof(bool)) != 0;
    memcpy(game->is_finite, game->can_leave, game->count * sizeof(bool));
    return dropped;
}

/* Sets may_be_finite[i] unless member i is infinite under every policy. */
static void choose_first_policy(bool *may_be_finite, Chain *chain, size_t count, const uint32_t *nodes) {
    bool *sets = NEW(bool, 2 * count);
    Game game = {chain, count, nodes, .is_free = sets, .is_finite = may_be_finite, .can_leave = sets + count};
    find_sources(&game);
    for (size_t i = 0; i < count; i++)
        game.is_free[i] = may_be_finite[i] = true;
    shrink(&game, game.is_free, is_nothing);
    do
        shrink(&game, game.is_finite, is_finite);
    while (drop_trapped(&game) && !budget_spent(chain->field->oracle->store->budget));
    free(sets);
    free(game.starts);
    free(game.sources);
    RELEASE(game.work);
}

static bool evaluate_policy(Chain *chain, size_t count, const uint32_t *nodes) {
    for (size_t i = 0; i < count; i++)
        chain->ranks[nodes[i]] = 0;
    bool ok = true;
    chain->follows_policy = true;
    for (size_t i = 0; i < count && ok; i++)
        ok = chain->ranks[nodes[i]] || chain_solve_from(chain, nodes[i]);
    chain->follows_policy = false;
    return ok && !budget_spent(chain->field->oracle->store->budget);
}

static bool improve_policy(Chain *chain, size_t count, const uint32_t *nodes) {
    bool improved = false;
    for (size_t i = 0; i < count; i++) {
        uint32_t *choice = &chain->choices[nodes[i]];
        const Edge *edges = graph_edges(chain->graph, nodes[i]);
        for (uint32_t k = 0; *choice && k < chain->graph->nodes.items[nodes[i]].edge_count; k++)
            if (k + 1 != *choice && chain->field->is->is_less(chain->field, chain_value(chain, edges[k].target),
                                                              chain_value(chain, edges[*choice - 1].target))) {
                *choice = k + 1;
                improved = true;
            }
    }
    return improved;
}

/* Whether each option taken is surely below the others. Then the policy's value is a fixed point. If it is
 * finite, no other lies below it: the nodes where the gap is largest would all keep to the policy and pass all
 * their weight to each other, and a finite least solution is 0 on such a set. */
static bool policy_is_certain(Chain *chain, size_t count, const uint32_t *nodes) {
    Interval taken, other;
    interval_init(&taken);
    interval_init(&other);
    bool certain = true;
    for (size_t i = 0; i < count && certain; i++) {
        const uint32_t choice = chain->choices[nodes[i]];
        chain->field->is->get_interval(&taken, chain_value(chain, nodes[i]));
        certain = interval_is_finite(&taken);
        for (uint32_t k = 0; choice && k < chain->graph->nodes.items[nodes[i]].edge_count; k++) {
            chain->field->is->get_interval(&other,
                                           chain_value(chain, graph_edges(chain->graph, nodes[i])[k].target));
            certain &= k + 1 == choice || arf_cmp(taken.upper, other.lower) < 0;
        }
    }
    interval_clear(&taken);
    interval_clear(&other);
    return certain;
}

/* Keeps the upper ends, and raises the lower ones from 0 with the demon free again. */
static void iterate_from_below(Chain *chain, size_t count, const uint32_t *nodes) {
    Interval range;
    interval_init(&range);
    for (size_t i = 0; i < count; i++) {
        chain->choices[nodes[i]] = 0;
        chain->field->is->get_interval(&range, chain_value(chain, nodes[i]));
        arf_zero(range.lower);
        chain->field->is->set_interval(chain_value(chain, nodes[i]), &range);
    }
    interval_clear(&range);
    sweep_component(chain, count, nodes);
}

static bool iterate_policies(Chain *chain, size_t count, const uint32_t *nodes) {
    for (int round = 0; evaluate_policy(chain, count, nodes); round++)
        if ((!field_is_exact(chain->field) && round == MOST_INEXACT_ROUNDS) ||
            !improve_policy(chain, count, nodes))
            return true;
    return false;
}

bool solve_demonic_component(Chain *chain, size_t count, const uint32_t *nodes) {
    if (chain->is_signed)
        return false;
    const bool is_exact = field_is_exact(chain->field);
    bool *may_be_finite = NEW(bool, count);
    for (size_t i = 0; i < count; i++)
        chain->choices[nodes[i]] = chain->graph->nodes.items[nodes[i]].kind == NODE_MINIMUM;
    if (!chain_starts_at_one(chain, count, nodes))
        choose_first_policy(may_be_finite, chain, count, nodes);
    bool ok = iterate_policies(chain, count, nodes);
    for (size_t i = 0; i < count && ok && is_exact; i++)
        ok = !may_be_finite[i] || is_finite(chain, chain_value(chain, nodes[i]));
    free(may_be_finite);
    if (ok && !is_exact && !policy_is_certain(chain, count, nodes))
        iterate_from_below(chain, count, nodes);
    return ok;
}
