/* Approximate solutions of (I - A) x = b in floats. Nothing here is trusted. */
#ifndef WPC_LOOP_DISCRETE_KRYLOV_H
#define WPC_LOOP_DISCRETE_KRYLOV_H

#include "loop/discrete/block.h"

typedef struct Krylov Krylov;

/* `weights` has a float for each edge of the block. */
Krylov *krylov_new(const Block *block, const double *weights);
void krylov_free(Krylov *krylov);
/* Tries to bring every residual under `tolerance`, starting from 0. The result is finite. */
void krylov_solve(Krylov *krylov, double *x, const double *b, double tolerance);

#endif
