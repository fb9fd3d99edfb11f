/* Monte Carlo estimates from independent weighted runs in floating point. Nothing here is certified. */
#ifndef WPC_RUN_SAMPLE_H
#define WPC_RUN_SAMPLE_H

#include "base/budget.h"
#include "syntax/ast.h"

enum { SAMPLE_DEFAULT_RUNS = 1000000, SAMPLE_DEFAULT_STEPS = 5000 };

typedef struct {
    const Program *program;
    const Expr *post; /* NULL for 1, or for 0 under ert */
    size_t input_count;
    const Input *inputs;
    uint64_t runs, seed;
    uint64_t step_limit; /* a run that has executed more statements and guards stops at its next loop test */
    bool coin_for_demon; /* resolve demonic choice by a fair coin, which overestimates; otherwise refuse it */
} SampleQuery;

/* A mean and one standard error. Both are NaN for a ratio whose denominator is 0. */
typedef struct {
    double mean, error;
} Statistic;

/* The same seed gives the same result on any number of threads, unless the budget ends the work early. */
typedef struct {
    Statistic wp;              /* a run that was cut off counts 0 */
    Statistic wlp;             /* it counts its weight; meaningful if the postexpectation is within [0, 1] */
    Statistic cwp;             /* wp(f) / wlp(1) */
    Statistic cwp_terminating; /* wp(f) / wp(1) */
    Statistic ert;             /* the ticks, each at the weight it was spent with, plus wp(f) */
    Statistic cut_off_weight;
    bool post_in_unit_interval; /* on every run that terminated */
    uint64_t runs;              /* fewer than asked for if the budget ran out */
    uint64_t cut_off;           /* by the limit on steps, by the budget or by `diverge` */
    uint64_t failed_observations, bad_scores;
    uint64_t statements; /* executed in all runs, guards included */
} Sample;

/* Returns false after adding an error, if the query is refused. */
bool sample(Sample *result, Budget *budget, Diagnostics *diagnostics, const SampleQuery *query);

#endif
