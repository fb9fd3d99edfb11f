/* Where the solution is expected to jump or to bend: at guards, and at the points from which a move leads to
 * such a place. They are good places for borders. Missing one costs accuracy, never soundness. */
#ifndef WPC_LOOP_CONTINUOUS_BREAKS_H
#define WPC_LOOP_CONTINUOUS_BREAKS_H

#include "loop/continuous/plan.h"

typedef struct {
    const fmpq *at; /* it lives in the store */
    int order;      /* the derivative that jumps */
    size_t stage;
    int axis;
} Break;

typedef struct {
    const Grids *grids;
    VECTOR(Break) found;
    Map seen;
} Breaks;

/* Starts with the guards. */
void breaks_init(Breaks *breaks, const Grids *grids);
/* Follows the moves backward within the meshes, adding breaks below an order up to a limit for each axis. Then
 * it sorts them by stage, axis and place. */
void breaks_spread(Breaks *breaks, int orders, size_t limit);
void breaks_clear(Breaks *breaks);

#endif
