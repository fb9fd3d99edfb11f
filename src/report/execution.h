/* The results of run, sample and transform. */
#ifndef WPC_REPORT_EXECUTION_H
#define WPC_REPORT_EXECUTION_H

#include "report/json.h"
#include "run/sample.h"
#include "run/trace.h"

/* The steps of a run, for a table or for JSON. {0}, with the format set, is empty. */
typedef struct {
    Format format;
    Arena arena;
    VECTOR(const char *) cells;
    json_t *steps;
    size_t size;
    bool is_cut; /* later steps were dropped, to bound the size */
} TraceLog;

/* A TraceObserver whose context is a log. */
void trace_log_add(void *context, const Configuration *configuration);
void trace_log_clear(TraceLog *log);

void report_trace(Page *page, const TraceQuery *query, const Trace *trace, const TraceLog *log);
void report_sample(Page *page, const SampleQuery *query, const Sample *sample);
void report_program(Page *page, const Program *program);

#endif
