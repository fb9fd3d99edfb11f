/* What a problem's brackets say of the nodes of its graph. */
#ifndef WPC_LOOP_DISCRETE_FRONTIER_H
#define WPC_LOOP_DISCRETE_FRONTIER_H

#include "loop/discrete/graph.h"

/* The first three fields are required. It is good for as long as the brackets stay the same. */
typedef struct {
    const LoopProblem *problem;
    Graph *graph;
    slong precision;
    Arena arena;
    Map indices; /* from routines */
    VECTOR(Code *) codes;
} Frontier;

/* A NodeBound whose context is a Frontier. */
void frontier_bound(void *context, Interval *out, uint32_t node);
void frontier_clear(Frontier *frontier);

#endif
