/* One run of a program by the small-step semantics (Szymczak and Katoen, section 4), in floating point. */
#ifndef WPC_RUN_TRACE_H
#define WPC_RUN_TRACE_H

#include "base/budget.h"
#include "syntax/ast.h"

enum { TRACE_DEFAULT_STEPS = 1000 };

typedef enum {
    OUTCOME_TERMINATED,
    OUTCOME_FAILED_OBSERVATION,
    OUTCOME_BAD_SCORE, /* a score outside (0, 1], to which no rule applies */
    OUTCOME_RUNNING    /* cut off by the limit on steps or by the budget */
} Outcome;

typedef struct {
    const char *name;
    double value;
} VariableValue;

/* A configuration and the step that led to it. */
typedef struct {
    uint64_t steps;
    const char
        *rule; /* as in the paper: "seq", "pop", "draw", "if-true" and so on; NULL before the first step */
    const Stmt *stmt; /* what the rule reduced; for seq and pop, the statement that is now first */
    size_t pending;   /* the length of the continuation */
    double weight;
    size_t count;
    const VariableValue *state; /* the variables that have a value, in the order in which they got one */
} Configuration;

/* The configuration is valid during the call only. */
typedef void TraceObserver(void *context, const Configuration *configuration);

typedef struct {
    const Program *program;
    size_t input_count;
    const Input *inputs;
    size_t draw_count;
    const double *draws; /* the first uniform values, each in [0, 1]; later ones come from the seed */
    uint64_t seed;
    uint64_t step_limit;
    TraceObserver *observer; /* or NULL */
    void *context;
} TraceQuery;

typedef struct {
    Outcome outcome;
    Configuration last; /* its state lives in the arena; after a failure it is the state just before */
    double score;       /* the offending value, for OUTCOME_BAD_SCORE; `last.stmt` is the statement */
    double ticks;
    size_t draw_count; /* the uniform values used */
} Trace;

/* Returns false after adding an error, if an input is missing or breaks a declaration. */
bool trace(Trace *result, Arena *arena, Budget *budget, Diagnostics *diagnostics, const TraceQuery *query);

#endif
