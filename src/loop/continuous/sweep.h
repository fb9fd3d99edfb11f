/* One step of a node's equation on piecewise polynomials. */
#ifndef WPC_LOOP_CONTINUOUS_SWEEP_H
#define WPC_LOOP_CONTINUOUS_SWEEP_H

#include "loop/continuous/plan.h"

/* The tiles whose offsets lie in a range. The function is 0 on all other cells. */
typedef struct {
    double *tiles;
    size_t begin, end;
    /* If not 0, the sizes of the cells are those of these tiles, and an image under a draw is only bounded, not
     * computed, if that adds less than this to the width at the entries. */
    double affordable;
} Sheaf;

typedef enum {
    SWEEP_EXITS = 1 << 0,    /* add the exits */
    SWEEP_UNSIGNED = 1 << 1, /* take every sign for +1, and bound the step from above only */
    SWEEP_BLUNT = 1 << 2     /* fit polynomials of low degree, which err less where the input jumps */
} SweepFlag;

/* Writes the tiles of the node's active cells, one after another. If `errors` is not NULL, it receives for each
 * of them a bound on the distance to the true step, apart from the cutoffs. Returns false if the budget runs
 * out, and then the output means nothing. */
bool sweep_node(double *out, double *errors, const Plan *plan, size_t node, const Sheaf *in, unsigned flags);

#endif
