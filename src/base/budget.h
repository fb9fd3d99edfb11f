/* Limits on time, memory and stack. Long work polls the budget and, once it is spent, returns what it has.
 * Running out may widen an answer; it must never change what is concluded. */
#ifndef WPC_BASE_BUDGET_H
#define WPC_BASE_BUDGET_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { STOP_NONE, STOP_TIME, STOP_MEMORY, STOP_CANCELLED } StopReason;

typedef struct {
    double deadline;           /* on the clock of clock_seconds */
    size_t memory_limit;       /* resident bytes of the process; 0 for none */
    uint64_t poll_limit;       /* a repeatable stand-in for the deadline, for tests; 0 for none */
    const atomic_bool *cancel; /* set from outside to stop; may be NULL */
    unsigned threads;          /* how many threads may work at once */
    uintptr_t stack_floor;     /* the lowest address that recursion may reach; 0 for unknown */
    bool in_grace;
    _Atomic StopReason stopped;
    atomic_bool memory_was_short;
    _Atomic uint64_t polls;
    _Atomic double next_memory_check;
    _Atomic uint64_t methods; /* what the work was spent on; see base/method.h */
} Budget;

/* What budget_leave restores. */
typedef struct {
    double deadline;
    bool in_grace;
} Slice;

double clock_seconds(void);

void budget_init(Budget *budget, double seconds);
/* Polls every limit, in about 30 ns. Safe from several threads. */
bool budget_spent(Budget *budget);
double budget_seconds_left(const Budget *budget);
size_t budget_bytes_left(const Budget *budget);
/* Ask before one large allocation. A refusal is remembered, to explain a wide answer. */
bool budget_affords(Budget *budget, double bytes);
/* Whether the thread that runs the query is close to the end of its stack. */
bool budget_stack_low(const Budget *budget);

/* Shortens the deadline to at most `seconds` from now, until the matching budget_leave. Slices nest. */
Slice budget_enter(Budget *budget, double seconds);
/* Grants `seconds` even if the budget is spent, to put an answer into words. */
Slice budget_enter_grace(Budget *budget, double seconds);
void budget_leave(Budget *budget, Slice slice);

/* Runs `work` to its end on a very large stack and sets `stack_floor` meanwhile. */
void budget_run_deep(Budget *budget, void (*work)(void *), void *context);

#endif
