/* A parallel for. Threads live only as long as one loop, so call it with at least 0.2 ms of work in all. */
#ifndef WPC_BASE_PARALLEL_H
#define WPC_BASE_PARALLEL_H

#include "base/budget.h"

/* `worker` is below parallel_workers, and no two calls that overlap in time share it. The body may read
 * finished terms but not build any, and its stack is 16 MB. */
typedef void ParallelBody(void *context, size_t index, unsigned worker);

unsigned parallel_workers(const Budget *budget);
/* Runs the body once for each index below `count`, in any order, on the caller's thread and as many more as
 * the budget allows. Returns false if the budget ran out first: then some indices were left out. */
bool parallel_for(Budget *budget, size_t count, ParallelBody *body, void *context);

#endif
