/* What discrete_explore keeps between its turns. */
#ifndef WPC_LOOP_DISCRETE_EXPLORE_H
#define WPC_LOOP_DISCRETE_EXPLORE_H

#include "loop/discrete/discrete.h"
#include "loop/discrete/graph.h"

/* A graph that may turn out to be finite. */
typedef struct {
    Graph graph;
    slong precision;
    unsigned refinements;
    bool is_inexact; /* the exact solution has been given up */
    bool is_spent;   /* its solution as a finite chain has nothing more to give */
} Search;

typedef struct Exploration {
    Search *plain;                    /* of the problem's own model, to which the brackets apply */
    Search *reduced;                  /* of a model with fewer states, or NULL */
    uint64_t solved_key, bracket_key; /* the solved unknowns behind `reduced`, and the brackets last used */
    size_t limit;                     /* how many nodes to expand in this round */
    size_t enclosed;                  /* how many were expanded for the last enclosure */
} Exploration;

/* Whether exploration has gone far enough to show that plain enumeration will not answer at once. */
bool exploration_is_long(const LoopProblem *problem);
/* Whether it may still get that far. */
bool exploration_may_grow(const LoopProblem *problem);
/* Encloses the entry by Kleene iteration from the brackets at the frontier, and names what is still looping. */
bool kleene_enclose(LoopProblem *problem, Search *search);

#endif
