/* One run of one command: its limits, its parsed program and the report that it writes. */
#ifndef WPC_API_JOB_H
#define WPC_API_JOB_H

#include "api/options.h"
#include "calculus/transform.h"
#include "report/page.h"
#include "wpcalc.h"

typedef struct {
    Command command;
    const Options *options;
    const char *name;
    const Text *program;
    const atomic_bool *cancel;
    wpc_progress *progress; /* or NULL */
    void *progress_data;
    Text *output, *diagnostics; /* receive the outcome */
} Request;

typedef struct {
    const Request *request;
    const Options *options;
    Budget budget;
    Workspace workspace;
    Arena arena;
    Diagnostics diagnostics;
    const Source *name; /* the program's name, decoded */
    const Program *program;
    Page page;
    double started, seconds_on_progress;
    wpc_status status;
} Job;

wpc_status job_run(const Request *request);

/* Enters an equal share of the time left, for the next of so many queries. */
Slice job_enter_share(Job *job, size_t queries_left);

/* What a report would look like if the run were abandoned now. */
typedef struct {
    Page page;
    double started;
} Draft;

/* Starts a draft as a copy of the report so far. Returns false if nobody listens, or if drafts have taken their
 * share of the time. */
bool draft_begin(Draft *draft, Job *job);
/* Hands the draft to the progress callback and releases it. */
void draft_publish(Draft *draft, Job *job, const char *summary);

/* The commands. Each writes to the job's page, or adds an error and returns WPC_ERROR. */
wpc_status command_calculate(Job *job);
wpc_status command_derive(Job *job);
wpc_status command_check(Job *job);
wpc_status command_posterior(Job *job);
wpc_status command_run(Job *job);
wpc_status command_sample(Job *job);
wpc_status command_transform(Job *job);

#endif
