/* The states of a model apart from one counter, which is kept as the symbol origin + step * t. A node in
 * which it has just that value is a phase. The moves of a phase lead to phases, at the same t or at a later
 * one, or reset the counter. An oracle answers the questions about t, for some range of it. */
#ifndef WPC_LOOP_DISCRETE_PHASES_H
#define WPC_LOOP_DISCRETE_PHASES_H

#include "loop/discrete/graph.h"

typedef struct {
    const Term *variable;
    Value step; /* what one level adds to it */
} Counter;
typedef VECTOR(Counter) CounterList;

/* Appends each variable that moves, with each direction that it may move in. */
void find_counters(CounterList *out, const Model *model);
/* How many levels it takes to move the counter this far. */
Value counter_steps(TermStore *store, Counter counter, Value distance);
/* Where a node holds the counter, or NULL. The state is that of graph_state. */
Value *counter_in(Graph *graph, uint32_t node, Value *state, Counter counter);

/* What a node is: the phase `phase` at t + shift, or else a state outside, which does not mention t. */
typedef struct {
    uint32_t phase, shift;
    bool is_outside;
} Place;

/* It must not move once initialised. */
typedef struct {
    Graph graph;
    Counter counter;
    const Term *t;
    Value origin;
    VECTOR(Place) places; /* of each node */
    uint32_t longest_shift;
} Phases;

void phases_init(Phases *phases, const Model *model, Oracle oracle, Counter counter, const Term *t,
                 Value origin);
void phases_clear(Phases *phases);
/* The phase of a node of another graph of the same model. These two return false if there is none: the counter
 * moves back, or by a fraction or a long way, or other parameters depend on it. */
bool phases_enter(Phases *phases, uint32_t *phase, Graph *other, uint32_t node);
/* Gives an open phase its row, and each new node its place. */
bool phases_expand(Phases *phases, uint32_t phase);
/* The node of the other graph for a node of this one at t = level. */
bool phases_leave(Phases *phases, uint32_t *out, Graph *other, uint32_t node, slong level);

#endif
