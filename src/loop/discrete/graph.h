/* The states that a model reaches from its entry, with equal ones merged, explored a part at a time. */
#ifndef WPC_LOOP_DISCRETE_GRAPH_H
#define WPC_LOOP_DISCRETE_GRAPH_H

#include "loop/discrete/machine.h"

typedef enum {
    NODE_UNUSED,  /* no edge leads to it */
    NODE_OPEN,    /* on the frontier */
    NODE_STUCK,   /* on the frontier for good, because the machine cannot run it */
    NODE_SUM,     /* worth its exit plus its weighted targets */
    NODE_MINIMUM, /* worth the least of its targets */
} NodeKind;

typedef struct {
    uint32_t target, weight;
} Edge;

typedef struct {
    uint32_t routine, first_word;
    uint32_t first_edge, edge_count; /* their targets are distinct */
    uint32_t exit;                   /* a weight */
    uint32_t iteration;              /* how many loop heads precede it on the path by which it was found */
    uint32_t mark;                   /* where a row that is being built has it as a target */
    NodeKind kind;
} Node;

/* An exact value, or a number of which only an enclosure is known. */
typedef struct {
    Value value;
    Interval *enclosure;
} Weight;

enum { GRAPH_ENTRY = 0, WEIGHT_ZERO = 0, WEIGHT_ONE = 1 };

/* It must not move once initialised. */
typedef struct {
    Machine machine;
    VECTOR(Node) nodes;
    VECTOR(Edge) edges;
    VECTOR(Weight) weights;
    VECTOR(uint64_t) words; /* the packed states */
    VECTOR(uint32_t) queue; /* the used nodes, in the order found */
    size_t next;            /* the first of the queue that exploration has not passed */
    size_t frontier_count;  /* of open and stuck nodes */
    bool hides_signs;       /* some weights are sums of parts that have both signs */
    uint64_t *table;
    size_t table_capacity;
    Map weight_ids;
    VECTOR(Value) row;
} Graph;

void graph_init(Graph *graph, const Model *model, Oracle oracle);
void graph_clear(Graph *graph);

/* These return false only if the budget has run out. */
bool graph_find(Graph *graph, uint32_t *node, uint32_t routine, const Value *state);
/* Gives an open node its row, or makes it stuck. */
bool graph_expand(Graph *graph, uint32_t node);
/* Expands nodes in the order found, until `limit` of them are passed or one is stuck or none is left. */
bool graph_explore(Graph *graph, size_t limit);
/* Whether there is memory for a graph of this many nodes, and for solving it. */
bool graph_has_room(const Graph *graph, size_t node_count);

/* Puts an unused node on the frontier. */
void graph_use(Graph *graph, uint32_t node, uint32_t iteration);
uint32_t graph_weight(Graph *graph, Value value);
uint32_t graph_enclosed_weight(Graph *graph, const Interval *enclosure);
/* Gives an open node a row that was computed elsewhere. */
void graph_set_row(Graph *graph, uint32_t node, uint32_t exit, size_t count, const Edge *edges);
/* The parameters of a node, valid until the next use of its routine. */
Value *graph_state(Graph *graph, uint32_t node);

static inline const Routine *graph_routine(const Graph *graph, uint32_t node) {
    return graph->machine.routines.items[graph->nodes.items[node].routine];
}

static inline const Edge *graph_edges(const Graph *graph, uint32_t node) {
    return graph->edges.items + graph->nodes.items[node].first_edge;
}

/* Whether the node is an unknown of a greatest solution, whose iterates start from 1 and never exceed it. */
static inline bool graph_starts_at_one(const Graph *graph, uint32_t node) {
    return graph->nodes.items[node].routine < graph->machine.model.from_one;
}

static inline bool node_has_row(const Node *node) {
    return node->kind == NODE_SUM || node->kind == NODE_MINIMUM;
}

#endif
