/* A preconditioner for cycles that runs take long to leave: the same equations with one number for each cell
 * and the plan's flows as weights, solved by banded elimination. Nothing here is trusted. */
#ifndef WPC_LOOP_CONTINUOUS_COARSE_H
#define WPC_LOOP_CONTINUOUS_COARSE_H

#include "loop/continuous/plan.h"

typedef struct {
    size_t count, left, right; /* rows, and the diagonals on either side of the main one */
    size_t *starts;            /* of each row's tile in a vector */
    double *band, *work;
} Coarse;

/* For the active cells of one component, whose tiles begin at this offset. Returns false if it would not pay.
 * It must be cleared either way. */
bool coarse_init(Coarse *coarse, const Plan *plan, Cell *const *cells, size_t count, size_t begin);
void coarse_clear(Coarse *coarse);
/* Turns a source into a guess at the response to it. */
void coarse_apply(const Coarse *coarse, double *vector);

#endif
