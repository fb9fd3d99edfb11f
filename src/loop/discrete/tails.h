/* The values of a few phases as their counter goes to infinity. */
#ifndef WPC_LOOP_DISCRETE_TAILS_H
#define WPC_LOOP_DISCRETE_TAILS_H

#include "loop/discrete/approximant.h"
#include "loop/discrete/phases.h"

/* It must not move once initialised. The counter is step * t. */
typedef struct {
    Phases phases;
    Approximator approximator; /* all that is found holds from its start on; finding more may raise that */
    VECTOR(uint32_t) members;  /* the phases, and the nodes outside that they lead to */
    /* For each node, once solved. */
    Approximant *values;
    bool *is_infinite;
    size_t solved_count;
} Tails;

void tails_init(Tails *tails, const Model *model, Counter counter, Approximator approximator);
void tails_clear(Tails *tails);
/* Adds the phase of a node of another graph, with all that it leads to. Returns false if they are too many. */
bool tails_add(Tails *tails, uint32_t *phase, Graph *graph, uint32_t node);
/* Whether some weight or exit depends on the counter. */
bool tails_vary(const Tails *tails);
/* Encloses every member. Nothing may be added afterwards. */
bool tails_solve(Tails *tails);

#endif
