/* The strongly connected components of a directed graph. */
#ifndef WPC_BASE_COMPONENTS_H
#define WPC_BASE_COMPONENTS_H

#include "base/memory.h"

/* Vertices are numbered as they are added. {0} is empty. */
typedef struct {
    VECTOR(size_t) ends; /* of each vertex's run of targets */
    VECTOR(size_t) targets;
} Digraph;

void digraph_add_vertex(Digraph *graph);
/* From the vertex that was added last. */
void digraph_add_edge(Digraph *graph, size_t target);
void digraph_clear(Digraph *graph);

typedef struct {
    size_t count;
    size_t *of_vertex; /* no edge leads to a component with a greater number */
    size_t *members;   /* by component; within one, a vertex tends to follow its targets */
    size_t *starts;    /* component i has the members from starts[i] up to starts[i + 1] */
    bool *cyclic;      /* whether an edge stays in the component */
} Components;

void components_init(Components *components, const Digraph *graph);
void components_clear(Components *components);

#endif
