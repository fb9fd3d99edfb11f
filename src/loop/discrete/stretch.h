/* A stretch of a counter: the levels 0 <= t < length, over which the phases have the same rows. Crossing it
 * gives the weights with which the run from one phase at level 0 first stands outside it. */
#ifndef WPC_LOOP_DISCRETE_STRETCH_H
#define WPC_LOOP_DISCRETE_STRETCH_H

#include "loop/discrete/field.h"
#include "loop/discrete/phases.h"

typedef struct {
    Phases phases;
    slong length;
    uint32_t start;
    /* The moving phases: those from which the counter can advance. The value of any other node is the same at
     * every level of the stretch, so weight that reaches it rests there. */
    VECTOR(uint32_t) moving;
    uint32_t *ranks; /* of each node: its place among the moving phases, or STRETCH_RESTS */
    bool is_ordered; /* within a level, every edge leads to the same phase or to a later one */
    bool is_signed;  /* some weight or exit may be negative */
    size_t edge_count;
} Stretch;

enum { STRETCH_RESTS = INT32_MAX, SHORTEST_STRETCH = 48 };

/* Finds the longest stretch that begins at a node of a graph. Returns false if there is none worth crossing. It
 * must be cleared either way, and must not move. */
bool stretch_init(Stretch *stretch, Graph *graph, uint32_t node, Counter counter, const Term *t);
void stretch_clear(Stretch *stretch);

/* Arrays over the nodes of the phases. */
typedef struct {
    Field *field;
    Number *weights; /* those of the graph of phases */
    Number *exit;
    Number *resting;
    Number *beyond; /* entry j * (number of nodes) + node: the weight that arrives at level length + j */
} Crossing;

/* Each adds to a crossing that is 0, and returns false if the field fails or the budget runs out. The costs are
 * in operations, and infinite where the method does not apply. */
bool cross_by_steps(const Crossing *crossing, const Stretch *stretch);
double cost_of_steps(const Stretch *stretch);
bool cross_by_squaring(const Crossing *crossing, const Stretch *stretch);
double cost_of_squaring(const Stretch *stretch);

#endif
