#include "loop/discrete/graph.h"

enum {
    POLL_INTERVAL = 32,
    LONG_ROW = 4096,
    SMALL_GRAPH = 1 << 15,
    MOST_NODES = 1 << 23,
    MOST_EDGES = 1 << 26,
    BYTES_FOR_A_NODE = 220,
    BYTES_FOR_AN_EDGE = 24
};

static TermStore *store_of(const Graph *graph) {
    return graph->machine.model.store;
}

void graph_init(Graph *graph, const Model *model, Oracle oracle) {
    *graph = (Graph){.table_capacity = 64};
    graph->table = NEW(uint64_t, graph->table_capacity);
    graph->edges.capacity = graph->words.capacity = 1;
    graph->edges.items = NEW(Edge, 1);
    graph->words.items = NEW(uint64_t, 1);
    machine_init(&graph->machine, model, oracle);
    graph_weight(graph, value_integer(0));
    graph_weight(graph, value_integer(1));
    PUSH(graph->nodes, (Node){.routine = (uint32_t)model->count});
    graph_use(graph, GRAPH_ENTRY, 0);
}

void graph_clear(Graph *graph) {
    for (size_t i = 0; i < graph->weights.count; i++)
        if (graph->weights.items[i].enclosure)
            interval_clear(graph->weights.items[i].enclosure);
    machine_clear(&graph->machine);
    map_clear(&graph->weight_ids);
    free(graph->table);
    RELEASE(graph->nodes);
    RELEASE(graph->edges);
    RELEASE(graph->weights);
    RELEASE(graph->words);
    RELEASE(graph->queue);
    RELEASE(graph->row);
}

/* A slot holds 32 bits of the hash above the node. The entry is not in the table, so 0 is an empty slot. */
static void grow_table(Graph *graph) {
    const size_t capacity = 4 * graph->table_capacity;
    uint64_t *table = NEW(uint64_t, capacity);
    for (size_t i = 0; i < graph->table_capacity; i++) {
        if (!graph->table[i])
            continue;
        size_t at = (graph->table[i] >> 32) & (capacity - 1);
        while (table[at])
            at = (at + 1) & (capacity - 1);
        table[at] = graph->table[i];
    }
    free(graph->table);
    graph->table = table;
    graph->table_capacity = capacity;
}

/* Four successive integers in the last place get successive slots, which saves most misses of the cache. */
static uint32_t hash_state(uint32_t routine, size_t count, const uint64_t *words) {
    const uint64_t last = count ? words[count - 1] : 0, near = last / 2 % 4;
    uint64_t hash = routine + 1;
    for (size_t i = 0; i + 1 < count; i++)
        hash = hash_mix(hash, words[i]);
    return (uint32_t)((hash_mix(hash_mix(hash, last - 2 * near), 0) >> 32) + near);
}

bool graph_find(Graph *graph, uint32_t *node, uint32_t routine, const Value *state) {
    TermStore *store = store_of(graph);
    const size_t count = graph->machine.routines.items[routine]->count, first = graph->words.count;
    for (size_t i = 0; i < count; i++) {
        const uint64_t word = value_pack(store, state[i]);
        if (state[i].denominator != 1 && value_failed(value_unpack(store, word))) {
            graph->words.count = first;
            return false;
        }
        PUSH(graph->words, word);
    }
    const uint64_t hash = hash_state(routine, count, graph->words.items + first);
    if (3 * graph->nodes.count > 2 * graph->table_capacity)
        grow_table(graph);
    size_t at = hash & (graph->table_capacity - 1);
    for (; graph->table[at]; at = (at + 1) & (graph->table_capacity - 1)) {
        *node = (uint32_t)graph->table[at];
        const Node *old = &graph->nodes.items[*node];
        if (graph->table[at] >> 32 == hash && old->routine == routine &&
            memcmp(graph->words.items + old->first_word, graph->words.items + first, count * sizeof hash) ==
                0) {
            graph->words.count = first;
            return true;
        }
    }
    *node = (uint32_t)graph->nodes.count;
    graph->table[at] = hash << 32 | *node;
    PUSH(graph->nodes, (Node){.routine = routine, .first_word = (uint32_t)first});
    return true;
}

void graph_use(Graph *graph, uint32_t node, uint32_t iteration) {
    if (graph->nodes.items[node].kind != NODE_UNUSED)
        return;
    graph->nodes.items[node].kind = NODE_OPEN;
    graph->nodes.items[node].iteration = iteration;
    graph->frontier_count++;
    PUSH(graph->queue, node);
}

/* Terms and short fractions are shared. Long fractions seldom repeat. */
uint32_t graph_weight(Graph *graph, Value value) {
    uint64_t id = graph->weights.count;
    if (!value_is_small(value) || (llabs(value.numerator) < INT32_MAX && value.denominator < INT32_MAX)) {
        const uint64_t key = value_is_small(value)
                                 ? (uint64_t)value.denominator << 32 | (uint32_t)value.numerator
                                 : value.term->id;
        if (map_get(&graph->weight_ids, key, &id))
            return (uint32_t)id;
        map_put(&graph->weight_ids, key, id);
    }
    PUSH(graph->weights, (Weight){.value = value});
    return (uint32_t)id;
}

uint32_t graph_enclosed_weight(Graph *graph, const Interval *enclosure) {
    Interval *copy = ARENA_NEW(&graph->machine.arena, Interval, 1);
    interval_init(copy);
    interval_set(copy, enclosure);
    PUSH(graph->weights, (Weight){value_of(store_of(graph)->failed), copy});
    return (uint32_t)graph->weights.count - 1;
}

Value *graph_state(Graph *graph, uint32_t node) {
    const Routine *routine = graph_routine(graph, node);
    const uint64_t *words = graph->words.items + graph->nodes.items[node].first_word;
    for (size_t i = 0; i < routine->count; i++)
        routine->state[i] = value_unpack(store_of(graph), words[i]);
    return routine->state;
}

/* Makes the edges from `first` on the row of the node. */
static void close_row(Graph *graph, uint32_t index, NodeKind kind, uint32_t exit, size_t first) {
    Node *node = &graph->nodes.items[index];
    node->kind = kind;
    node->exit = exit;
    node->first_edge = (uint32_t)first;
    node->edge_count = (uint32_t)(graph->edges.count - first);
    graph->frontier_count--;
    const uint32_t iteration = node->iteration + (node->routine < graph->machine.model.count);
    for (size_t i = first; i < graph->edges.count; i++)
        graph_use(graph, graph->edges.items[i].target, iteration);
}

void graph_set_row(Graph *graph, uint32_t node, uint32_t exit, size_t count, const Edge *edges) {
    for (size_t i = 0; i < count; i++)
        PUSH(graph->edges, edges[i]);
    close_row(graph, node, NODE_SUM, exit, graph->edges.count - count);
}

/* Nested draws can give one state millions of moves. */
static bool row_must_stop(const Graph *graph, size_t done) {
    return done % LONG_ROW == LONG_ROW - 1 && budget_spent(store_of(graph)->budget);
}

/* Appends an edge for each target of the machine's moves, with its total weight in `row`. */
static bool merge_moves(Graph *graph) {
    const Machine *machine = &graph->machine;
    const size_t first = graph->edges.count;
    graph->row.count = 0;
    for (size_t i = 0; i < machine->moves.count; i++) {
        const Move *move = &machine->moves.items[i];
        uint32_t target;
        if (row_must_stop(graph, i) ||
            !graph_find(graph, &target, move->routine,
                        machine->args.count ? &machine->args.items[move->first_arg] : &machine->exit))
            return false;
        uint32_t *mark = &graph->nodes.items[target].mark;
        if (*mark < graph->row.count && graph->edges.items[first + *mark].target == target) {
            graph->row.items[*mark] = value_add(store_of(graph), graph->row.items[*mark], move->weight);
            continue;
        }
        *mark = (uint32_t)graph->row.count;
        PUSH(graph->row, move->weight);
        PUSH(graph->edges, (Edge){.target = target});
    }
    return true;
}

/* Drops the edges of weight 0. Whether a symbolic weight is 0 must be settled if it may lie on a cycle. */
static bool weigh_edges(Graph *graph, uint32_t node, size_t first) {
    graph->edges.count = first;
    for (size_t i = 0; i < graph->row.count; i++) {
        const Value weight = graph->row.items[i];
        if (value_failed(weight) || row_must_stop(graph, i))
            return false;
        Truth is_zero = value_is(weight, 0) ? TRUTH_TRUE : TRUTH_FALSE;
        if (!value_is_closed(weight) && node != GRAPH_ENTRY)
            is_zero = oracle_sign(&graph->machine.oracle, weight, REL_EQUAL);
        if (is_zero == TRUTH_UNKNOWN)
            return false;
        if (is_zero == TRUTH_FALSE)
            graph->edges.items[graph->edges.count++] =
                (Edge){graph->edges.items[first + i].target, graph_weight(graph, weight)};
    }
    return true;
}

bool graph_expand(Graph *graph, uint32_t node) {
    Machine *machine = &graph->machine;
    const size_t first = graph->edges.count;
    if (machine_run(machine, graph->nodes.items[node].routine, graph_state(graph, node)) &&
        merge_moves(graph) && weigh_edges(graph, node, first)) {
        close_row(graph, node, graph_routine(graph, node)->kind == ROUTINE_MINIMUM ? NODE_MINIMUM : NODE_SUM,
                  value_is(machine->exit, 0) ? WEIGHT_ZERO : graph_weight(graph, machine->exit), first);
        return true;
    }
    graph->edges.count = first;
    if (budget_spent(store_of(graph)->budget))
        return false;
    graph->nodes.items[node].kind = NODE_STUCK;
    return true;
}

bool graph_explore(Graph *graph, size_t limit) {
    while (graph->next < limit && graph->next < graph->queue.count && graph->edges.count < MOST_EDGES) {
        const uint32_t node = graph->queue.items[graph->next];
        if (graph->next % POLL_INTERVAL == 0 && budget_spent(store_of(graph)->budget))
            return false;
        if (graph->nodes.items[node].kind == NODE_OPEN && !graph_expand(graph, node))
            return false;
        graph->next++;
        if (graph->nodes.items[node].kind == NODE_STUCK)
            break;
    }
    return true;
}

bool graph_has_room(const Graph *graph, size_t node_count) {
    const size_t known = graph->next + 1;
    const size_t each = (BYTES_FOR_A_NODE * graph->nodes.count + BYTES_FOR_AN_EDGE * graph->edges.count +
                         sizeof(uint64_t) * graph->words.count) /
                        known;
    if (node_count > MOST_NODES || graph->edges.count >= MOST_EDGES)
        return false;
    return node_count * (1 + graph->edges.count / known) < SMALL_GRAPH ||
           budget_affords(store_of(graph)->budget, (double)node_count * (double)each);
}
