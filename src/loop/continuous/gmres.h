/* Approximate solutions of A x = b, where A is known only by what it does. Nothing here is trusted. */
#ifndef WPC_LOOP_CONTINUOUS_GMRES_H
#define WPC_LOOP_CONTINUOUS_GMRES_H

#include "base/budget.h"

typedef struct {
    Budget *budget;
    size_t size;
    void (*apply)(void *context, double *out, const double *in);
    void *context;
} LinearMap;

/* How many doubles gmres_solve allocates. */
size_t gmres_workspace(size_t size);
/* Tries to bring the residual's length under `tolerance`, starting from 0. The result is finite. */
void gmres_solve(double *x, const LinearMap *map, const double *b, double tolerance);

#endif
