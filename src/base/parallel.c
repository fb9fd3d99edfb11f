#include "base/parallel.h"

#include "base/memory.h"

#include <pthread.h>

enum { MAX_WORKERS = 64, WORKER_STACK_BYTES = 16 << 20 };

typedef struct {
    Budget *budget;
    size_t count;
    ParallelBody *body;
    void *context;
    atomic_size_t next, done;
} Loop;

typedef struct {
    Loop *loop;
    unsigned number;
    pthread_t thread;
} Worker;

static void take_indices(Loop *loop, unsigned worker) {
    size_t done = 0;
    for (size_t index; (index = loop->next++) < loop->count && !budget_spent(loop->budget); done++)
        loop->body(loop->context, index, worker);
    loop->done += done;
}

static void *run_worker(void *context) {
    const Worker *worker = context;
    take_indices(worker->loop, worker->number);
    flint_cleanup(); /* FLINT and Arb keep caches for each thread */
    return NULL;
}

unsigned parallel_workers(const Budget *budget) {
    if (budget->threads > MAX_WORKERS)
        return MAX_WORKERS;
    return budget->threads > 0 ? budget->threads : 1;
}

bool parallel_for(Budget *budget, size_t count, ParallelBody *body, void *context) {
    Loop loop = {.budget = budget, .count = count, .body = body, .context = context};
    Worker workers[MAX_WORKERS];
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, WORKER_STACK_BYTES);
    unsigned started = 1;
    for (; started < parallel_workers(budget) && started < count; started++) {
        workers[started] = (Worker){.loop = &loop, .number = started};
        if (pthread_create(&workers[started].thread, &attributes, run_worker, &workers[started]) != 0)
            break;
    }
    pthread_attr_destroy(&attributes);
    take_indices(&loop, 0);
    for (unsigned i = 1; i < started; i++)
        pthread_join(workers[i].thread, NULL);
    return loop.done == count;
}
