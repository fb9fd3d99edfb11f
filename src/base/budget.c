#include "base/budget.h"

#include "base/numbers.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* Stack pages are committed only when touched. The reserve is for FLINT, Z3 and walks that do not poll. */
enum { DEEP_STACK = 1 << 29, MODEST_STACK = 1 << 19 };
static const double MEMORY_CHECK_SECONDS = 0.01;

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static size_t resident_bytes(void) {
    FILE *file = fopen("/proc/self/statm", "re");
    if (!file)
        return 0;
    char line[128];
    char *second = fgets(line, sizeof line, file);
    fclose(file);
    if (!second || !strtoull(line, &second, 10))
        return 0;
    return (size_t)strtoull(second, NULL, 10) * (size_t)sysconf(_SC_PAGESIZE);
}

void budget_init(Budget *budget, double seconds) {
    const double now = clock_seconds();
    *budget = (Budget){.deadline = now + seconds, .threads = 1};
    budget->next_memory_check = now + MEMORY_CHECK_SECONDS;
}

static StopReason poll_limits(Budget *budget) {
    const double now = clock_seconds();
    if (!budget->in_grace && budget->cancel && atomic_load(budget->cancel))
        return STOP_CANCELLED;
    if (now >= budget->deadline)
        return STOP_TIME;
    if (budget->in_grace)
        return STOP_NONE;
    if (budget->poll_limit && budget->polls++ >= budget->poll_limit)
        return STOP_TIME;
    if (budget->memory_limit && now >= budget->next_memory_check) {
        if (!budget_affords(budget, 0))
            return STOP_MEMORY;
        budget->next_memory_check = now + MEMORY_CHECK_SECONDS;
    }
    return STOP_NONE;
}

bool budget_spent(Budget *budget) {
    if (budget->stopped != STOP_NONE)
        return true;
    const StopReason reason = poll_limits(budget);
    if (reason != STOP_NONE)
        budget->stopped = reason;
    return reason != STOP_NONE;
}

double budget_seconds_left(const Budget *budget) {
    return budget->stopped == STOP_NONE ? fmax(0, budget->deadline - clock_seconds()) : 0;
}

size_t budget_bytes_left(const Budget *budget) {
    if (!budget->memory_limit)
        return SIZE_MAX;
    const size_t used = resident_bytes();
    return used < budget->memory_limit ? budget->memory_limit - used : 0;
}

bool budget_affords(Budget *budget, double bytes) {
    const bool affords = bytes < (double)budget_bytes_left(budget);
    if (!affords)
        budget->memory_was_short = true;
    return affords;
}

bool budget_stack_low(const Budget *budget) {
    return (uintptr_t)__builtin_frame_address(0) < budget->stack_floor;
}

Slice budget_enter(Budget *budget, double seconds) {
    const Slice outer = {budget->deadline, budget->in_grace};
    budget->deadline = fmin(budget->deadline, clock_seconds() + seconds);
    return outer;
}

Slice budget_enter_grace(Budget *budget, double seconds) {
    const Slice outer = {budget->deadline, budget->in_grace};
    budget->deadline = clock_seconds() + seconds;
    budget->in_grace = true;
    budget->stopped = STOP_NONE;
    return outer;
}

void budget_leave(Budget *budget, Slice slice) {
    budget->deadline = slice.deadline;
    budget->in_grace = slice.in_grace;
    budget->stopped = STOP_NONE;
    budget_spent(budget);
}

typedef struct {
    Budget *budget;
    void (*work)(void *);
    void *context;
} DeepCall;

static void call_with_stack(const DeepCall *call, size_t stack) {
    const uintptr_t outer = call->budget->stack_floor;
    call->budget->stack_floor = (uintptr_t)__builtin_frame_address(0) - stack / 2;
    call->work(call->context);
    call->budget->stack_floor = outer;
}

static void *deep_thread(void *call) {
    call_with_stack(call, DEEP_STACK);
    flint_cleanup();
    return NULL;
}

void budget_run_deep(Budget *budget, void (*work)(void *), void *context) {
    DeepCall call = {budget, work, context};
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    if (pthread_attr_setstacksize(&attributes, DEEP_STACK) == 0 &&
        pthread_create(&thread, &attributes, deep_thread, &call) == 0)
        pthread_join(thread, NULL);
    else
        call_with_stack(&call, MODEST_STACK);
    pthread_attr_destroy(&attributes);
}
