/* Solves the equations of a graph, one strongly connected component at a time, targets first. By Bekic's
 * theorem that gives the same fixed point, and so does cutting the graph off at a frontier whose values are
 * known. */
#ifndef WPC_LOOP_DISCRETE_CHAIN_H
#define WPC_LOOP_DISCRETE_CHAIN_H

#include "loop/discrete/field.h"
#include "loop/discrete/graph.h"

/* Encloses the value of a node from outside knowledge. */
typedef void NodeBound(void *context, Interval *out, uint32_t node);

typedef enum { ATTEMPT_SOLVED, ATTEMPT_OUT_OF_TIME, ATTEMPT_FAILED } Attempt;

typedef struct {
    Graph *graph;
    Field *field;
    NodeBound *bound; /* needed if there is a frontier */
    void *context;
    bool without_exits; /* every exit counts as 0, and the solution is the least */
    double effort;      /* 0 or more: how much longer than usual to persist with elimination */
    /* The rest belongs to the solver. */
    Number *values, *weights;
    uint32_t *ranks;   /* 0 before a node is visited, and CHAIN_SOLVED after it has its value */
    uint32_t *choices; /* for a minimum: 0, or 1 + the one edge that a policy takes */
    bool *is_signed;   /* in a model that is not monotone: something negative contributes to the node */
    size_t steps, solved_count;
    int64_t first_credit;
    bool follows_policy; /* the values are those of a policy, of which `bound` knows nothing */
    bool wants_time;
} Chain;

enum { CHAIN_SOLVED = INT32_MAX };

/* The value of the entry, in an exact field or in one of enclosures. */
Attempt chain_exact(const Term **out, Chain *chain);
Attempt chain_enclose(Interval *out, Chain *chain);

/* For the solvers of components. Those that return a bool return false to give up. */
bool chain_solve_from(Chain *chain, uint32_t node);
/* Sets z to the node's exit plus what its solved targets contribute. */
bool chain_inflow(Chain *chain, Number *z, uint32_t node);
Truth chain_weight_is(const Chain *chain, uint32_t weight, Relation sign);
/* Whether the iterates of a component start from 1. */
bool chain_starts_at_one(const Chain *chain, size_t count, const uint32_t *nodes);
/* Each of these gives values to the nodes of one component. Node nodes[i] has the rank i + 1. */
bool solve_linear_component(Chain *chain, size_t count, const uint32_t *nodes);
bool solve_demonic_component(Chain *chain, size_t count, const uint32_t *nodes);
/* Iterates on solved nodes whose values are enclosures, which keeps them enclosures. */
void sweep_component(Chain *chain, size_t count, const uint32_t *nodes);
/* Sets z to the right side of the node's equation. All its targets are solved. */
bool chain_evaluate(Chain *chain, Number *z, uint32_t node);

static inline Number *chain_value(const Chain *chain, uint32_t node) {
    return number_at(chain->field, chain->values, node);
}

static inline Number *chain_weight(const Chain *chain, uint32_t weight) {
    return number_at(chain->field, chain->weights, weight);
}

static inline bool chain_is_minimum(const Chain *chain, uint32_t node) {
    return chain->graph->nodes.items[node].kind == NODE_MINIMUM && !chain->choices[node];
}

/* The edges that count under the current policy. */
static inline const Edge *chain_edges(const Chain *chain, uint32_t node, size_t *count) {
    const Node *row = &chain->graph->nodes.items[node];
    const uint32_t choice = row->kind == NODE_MINIMUM ? chain->choices[node] : 0;
    *count = choice ? 1 : row->edge_count;
    return chain->graph->edges.items + row->first_edge + (choice ? choice - 1 : 0);
}

#endif
