/* One strongly connected set of linear equations x = A x + b with A >= 0, and the ways to solve it. */
#ifndef WPC_LOOP_DISCRETE_BLOCK_H
#define WPC_LOOP_DISCRETE_BLOCK_H

#include "loop/discrete/field.h"
#include "loop/discrete/graph.h"

typedef struct {
    Field *field;
    Budget *budget;
    size_t count;
    const size_t *starts; /* row i of A is edges[starts[i]] to edges[starts[i + 1] - 1] */
    const Edge *edges;
    Number *weights; /* what the edges refer to */
    Number *inflow;  /* b */
    Number *solution;
} Block;

typedef enum {
    BLOCK_UNSOLVED,
    BLOCK_CONVERGES,  /* the powers of A go to 0, so the solution is the only one */
    BLOCK_MAY_DIVERGE /* if b >= 0, the solution is the least one in [0, inf] */
} BlockResult;

/* Sparse Gaussian elimination in the order of the rows, in at most about `limit` operations. */
BlockResult block_eliminate(const Block *block, double limit);
/* For rationals, where A is known to converge: p-adic lifting on a dense matrix. */
BlockResult block_lift(const Block *block);
/* About how many seconds block_lift takes, which cannot be interrupted; infinite if it does not apply. */
double block_lift_seconds(const Block *block);
/* For enclosures: an iterative solution in floats, which is then verified. */
BlockResult block_verify(const Block *block);

#endif
