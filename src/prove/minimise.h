/* The infimum of a term over the states that satisfy some facts, by interval branch and bound. */
#ifndef WPC_PROVE_MINIMISE_H
#define WPC_PROVE_MINIMISE_H

#include "prove/evaluate.h"
#include "prove/witness.h"

typedef struct {
    Interval bounds; /* contains the infimum, which is inf if there is no state */
    Witness best;    /* if the upper bound is not inf: a state in which the term is at most that */
    /* Internal */
    TermStore *store;
    const Term *term;
    const Facts *facts;
    Values values;
    VECTOR(struct Cell) cells; /* a heap, lowest bound first */
    size_t serial;
} Minimiser;

/* Values at single states are computed to `digits` digits. */
void minimiser_init(Minimiser *minimiser, TermStore *store, const Term *term, const Facts *facts, int digits);
void minimiser_clear(Minimiser *minimiser);
/* Cuts the cell with the lowest bound in two. Returns false if no cut can raise the lower bound any more. */
bool minimiser_step(Minimiser *minimiser);

#endif
