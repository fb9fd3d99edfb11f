#include "loop/continuous/network.h"

#include "term/rewrite.h"
#include "term/simplify.h"

unsigned axes_read(const Stage *stage, const Term *term) {
    unsigned read = 0;
    for (int a = 0; a < stage->axis_count; a++)
        read |= (unsigned)term_mentions(term, stage_axis(stage, a)) << a;
    return read;
}

/* Calls are hash-consed, so one serves as the name of a node. Returns false if the budget runs out. */
static bool find_node(size_t *number, Network *network, size_t stage, const Term *const *values) {
    Scheme *scheme = network->scheme;
    size_t count = scheme->stages.items[stage].count;
    const Term *name = term_call(scheme->store, (uint32_t)stage, count, values);
    uint64_t found = network->nodes.count;
    if (term_failed(name))
        return false;
    if (!map_get(&network->node_numbers, name->id, &found)) {
        map_put(&network->node_numbers, name->id, found);
        PUSH(network->nodes, (Node){.stage = stage, .values = ARENA_COPY(&scheme->arena, values, count)});
    }
    *number = found;
    return true;
}

void network_init(Network *network, Scheme *scheme) {
    *network = (Network){.scheme = scheme};
    for (size_t i = 0; i < scheme->entry_count; i++)
        PUSH(network->nodes, (Node){.stage = i});
}

static void link_free(Link *link) {
    if (link->portion == PORTION_BULK) {
        convolution_free(link->convolution);
        fringes_free(link->fringes);
    }
    free(link);
}

void network_clear(Network *network) {
    for (size_t i = 0; i < network->nodes.count; i++)
        RELEASE(network->nodes.items[i].arcs);
    for (size_t i = 0; i < network->links.count; i++)
        link_free(network->links.items[i]);
    RELEASE(network->nodes);
    RELEASE(network->links);
    map_clear(&network->node_numbers);
    map_clear(&network->link_numbers);
}

/* NULL if the move's draw is not of a kind that a convolution can do. */
static const Link *find_link(Network *network, Link wanted, const Move *move) {
    TermStore *store = network->scheme->store;
    const Stage *stage = &network->scheme->stages.items[wanted.caller];
    bool draws = move->draw && term_mentions(wanted.arg, move->draw);
    const Term *parts[5 + MAX_DISTRIBUTION_PARAMETERS] = {
        term_integer(store, (slong)wanted.caller), term_integer(store, wanted.axis),
        term_integer(store, draws ? (slong)wanted.move : -1), wanted.arg, draws ? move->weight : store->one};
    size_t count = 5;
    for (size_t i = 0; draws && i < distribution_parameter_count(move->distribution); i++)
        parts[count++] = move->parameters[i];
    const Term *name = term_call(store, (uint32_t)wanted.callee, count, parts);
    uint64_t number;
    if (term_failed(name))
        return NULL;
    if (map_get(&network->link_numbers, name->id, &number))
        return network->links.items[number];
    wanted.read = axes_read(stage, name);
    if (draws && __builtin_popcount(wanted.read) <= 1)
        wanted.convolution = convolution_new(
            store, move, wanted.arg, wanted.read ? stage_axis(stage, __builtin_ctz(wanted.read)) : NULL);
    if (draws && !wanted.convolution)
        return NULL;
    wanted.fringes = draws ? fringes_new(store, wanted.convolution, move) : NULL;
    for (Portion portion = PORTION_COUNT; portion-- > 0;) {
        if (portion != PORTION_BULK && !(wanted.fringes && wanted.fringes->shapes[portion]))
            continue;
        Link *link = NEW(Link, 1);
        *link = wanted;
        link->number = network->links.count;
        link->portion = portion;
        PUSH(network->links, link);
        wanted.next = link;
    }
    map_put(&network->link_numbers, name->id, wanted.next->number);
    return wanted.next;
}

/* Sets the callee's discrete values and offsets, and takes the offsets out of the args. */
static void split_args(const Term **values, const Scheme *scheme, size_t caller, Move *move) {
    TermStore *store = scheme->store;
    const Stage *callee = &scheme->stages.items[move->callee];
    bool on_cycle = scheme->components.of_vertex[caller] == scheme->components.of_vertex[move->callee];
    for (size_t k = 0; k < callee->count; k++) {
        const Term *arg = move->args[k];
        values[k] = callee->roles[k] == COORDINATE_DISCRETE ? term_simplify(store, arg, NULL) : store->zero;
        if (callee->roles[k] == COORDINATE_SLIDING && on_cycle && arg->variable_count == 1) {
            values[k] = term_substitute_one(store, arg, arg->variables[0], store->zero);
            move->args[k] = term_subtract(store, arg, values[k]);
        }
    }
}

/* The move has the node's values put in. */
static bool add_arc(Network *network, size_t node, size_t index, Move move) {
    Scheme *scheme = network->scheme;
    size_t caller = network->nodes.items[node].stage, drawn = 0;
    const Stage *callee = &scheme->stages.items[move.callee];
    const Term **values = ARENA_NEW(&scheme->arena, const Term *, callee->count);
    split_args(values, scheme, caller, &move);
    Arc arc = {.sign = move.sign, .factor = move.factor, .move = index};
    for (int a = 0; a < callee->axis_count; a++) {
        Link wanted = {.caller = caller, .callee = move.callee, .axis = a, .move = index};
        wanted.arg = move.args[callee->axes[a]];
        arc.links[a] = find_link(network, wanted, &move);
        if (!arc.links[a])
            return false;
        drawn += arc.links[a]->convolution != NULL;
    }
    arc.draws = drawn > 0;
    if (drawn == 0)
        arc.factor = term_multiply(scheme->store, arc.factor, move.weight);
    if (drawn > 1 || (move.draw && term_mentions(arc.factor, move.draw)) ||
        !find_node(&arc.callee, network, move.callee, values))
        return false;
    PUSH(network->nodes.items[node].arcs, arc);
    for (int a = 0; a < callee->axis_count; a++)
        while (arc.links[a]->next) {
            arc.links[a] = arc.links[a]->next;
            PUSH(network->nodes.items[node].arcs, arc);
        }
    return true;
}

static void expand(Network *network, size_t number) {
    Scheme *scheme = network->scheme;
    TermStore *store = scheme->store;
    const Node node = network->nodes.items[number];
    const Stage *stage = &scheme->stages.items[node.stage];
    const Term **state = ARENA_COPY(&scheme->arena, node.values, stage->count);
    for (int a = 0; a < stage->axis_count; a++)
        state[stage->axes[a]] = term_add(store, stage_axis(stage, a), node.values[stage->axes[a]]);
    bool ok = true;
    for (size_t m = 0; ok && m < stage->moves.count; m++) {
        Move move = move_substituted(scheme, &stage->moves.items[m], stage->count, stage->coordinates, state);
        move.factor = term_simplify(store, move.factor, NULL);
        if (move.factor != store->zero && move.weight != store->zero)
            ok = add_arc(network, number, m, move);
    }
    const Term *exit = term_substitute(store, stage->exit, stage->count, stage->coordinates, state);
    ok &= !budget_spent(store->budget);
    network->nodes.items[number].exit = ok ? exit : NULL;
    if (!ok)
        network->nodes.items[number].arcs.count = 0;
}

bool network_grow(Network *network, size_t count) {
    for (; network->expanded < FLINT_MIN(count, network->nodes.count); network->expanded++) {
        expand(network, network->expanded);
        if (!network->nodes.items[network->expanded].exit && budget_spent(network->scheme->store->budget))
            return false;
    }
    return true;
}

void network_components(Components *components, const Network *network) {
    Digraph graph = {0};
    for (size_t i = 0; i < network->nodes.count; i++) {
        digraph_add_vertex(&graph);
        for (size_t a = 0; a < network->nodes.items[i].arcs.count; a++)
            digraph_add_edge(&graph, network->nodes.items[i].arcs.items[a].callee);
    }
    components_init(components, &graph);
    digraph_clear(&graph);
}
