/* posterior. */
#include "api/operands.h"
#include "report/histogram.h"
#include "report/listing.h"

/* A histogram is read by eye, so it asks for fewer digits than a single number does. */
enum { HISTOGRAM_DIGITS = 6 };

static bool read_query(PosteriorQuery *query, Job *job) {
    const Options *options = job->options;
    Query *shared = &query->query;
    *query = (PosteriorQuery){.query = {.program = job->program,
                                        .quantity = QUANTITY_CWP,
                                        .digits = (int)option_integer(options, OPTION_DIGITS, HISTOGRAM_DIGITS),
                                        .depth = -1,
                                        .terminating = option_given(options, OPTION_TERMINATING)}};
    if (!read_expectation(&shared->post, job, OPTION_OF))
        return false;
    if (!shared->post && job->program->query_count)
        shared->post = job->program->queries[0];
    if (!shared->post) {
        diagnose(&job->diagnostics, SEVERITY_ERROR, (Location){0},
                 "posterior needs --of E, the value to make a histogram of");
        return false;
    }
    return read_inputs(&shared->input_count, &shared->inputs, job, &(Posts){1, &shared->post}) &&
           read_bins(query, job);
}

wpc_status command_posterior(Job *job) {
    PosteriorQuery query;
    if (!read_query(&query, job))
        return WPC_ERROR;
    wpc_status status = WPC_ERROR;
    Posterior posterior;
    posterior_init(&posterior);
    if (posterior_solve(&posterior, &job->workspace, &job->diagnostics, &query)) {
        if (page_is_typeset(&job->page))
            report_source(&job->page, job->program);
        report_histogram(&job->page, &query.query, &posterior);
        status = posterior.status == STATUS_CONVERGED ? WPC_OK : WPC_INCONCLUSIVE;
    }
    posterior_clear(&posterior);
    return status;
}
