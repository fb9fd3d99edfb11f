/* run, sample and transform. */
#include "api/operands.h"
#include "report/execution.h"
#include "run/rewrite.h"
#include "run/state.h"

/* These commands do without the calculus, but refuse the same constant parameters. A program that the calculus
 * has no time to prepare is let through. */
static bool is_well_formed(Job *job) {
    step_from_program(&job->workspace.store, &job->diagnostics, job->program);
    return !diagnostics_have_error(&job->diagnostics);
}

static bool read_draws(TraceQuery *query, Job *job) {
    const Expr **values = NULL;
    if (!read_constants(&query->draw_count, &values, job, OPTION_DRAWS))
        return false;
    double *draws = ARENA_NEW(&job->arena, double, query->draw_count);
    State empty = {0};
    bool good = true;
    for (size_t i = 0; good && i < query->draw_count; i++) {
        draws[i] = state_evaluate(&empty, values[i]);
        good = !empty.unknown && draws[i] >= 0 && draws[i] <= 1;
        if (!good)
            diagnose(&job->diagnostics, SEVERITY_ERROR, values[i]->location,
                     "a uniform draw is a number from 0 to 1");
    }
    state_clear(&empty);
    query->draws = draws;
    return good;
}

static void warn_of_draw_count(Job *job, size_t given, size_t used) {
    if (given && used > given)
        diagnose(&job->diagnostics, SEVERITY_WARNING, (Location){0},
                 "the run made %zu draws, but --draws gives %zu; the others are random", used, given);
    else if (used < given)
        diagnose(&job->diagnostics, SEVERITY_WARNING, (Location){0},
                 "the run used only %zu of the %zu values of --draws", used, given);
}

wpc_status command_run(Job *job) {
    TraceLog log = {.format = job->page.format};
    TraceQuery query = {.program = job->program,
                        .seed = (uint64_t)option_integer(job->options, OPTION_SEED, 0),
                        .step_limit = (uint64_t)option_integer(job->options, OPTION_STEPS, TRACE_DEFAULT_STEPS),
                        .observer = trace_log_add,
                        .context = &log};
    Posts posts;
    Trace result;
    wpc_status status = WPC_ERROR;
    if (is_well_formed(job) && read_posts(&posts, job) &&
        read_inputs(&query.input_count, &query.inputs, job, &posts) && read_draws(&query, job) &&
        trace(&result, &job->arena, &job->budget, &job->diagnostics, &query)) {
        warn_of_draw_count(job, query.draw_count, result.draw_count);
        report_trace(&job->page, &query, &result, &log);
        const bool stopped_early = result.outcome == OUTCOME_RUNNING && result.last.steps < query.step_limit;
        status = stopped_early ? WPC_INCONCLUSIVE : WPC_OK;
    }
    trace_log_clear(&log);
    return status;
}

wpc_status command_sample(Job *job) {
    SampleQuery query = {.program = job->program,
                         .runs = (uint64_t)option_integer(job->options, OPTION_RUNS, 0),
                         .seed = (uint64_t)option_integer(job->options, OPTION_SEED, 0),
                         .step_limit =
                             (uint64_t)option_integer(job->options, OPTION_STEPS, SAMPLE_DEFAULT_STEPS)};
    Posts posts;
    if (!is_well_formed(job) || !read_posts(&posts, job) ||
        !read_inputs(&query.input_count, &query.inputs, job, &posts))
        return WPC_ERROR;
    wpc_status status = WPC_OK;
    for (size_t i = 0; i < posts.count; i++) {
        Sample result;
        query.post = posts.items[i];
        const Slice slice = job_enter_share(job, posts.count - i);
        const bool accepted = sample(&result, &job->budget, &job->diagnostics, &query);
        budget_leave(&job->budget, slice);
        if (!accepted)
            return WPC_ERROR;
        report_sample(&job->page, &query, &result);
        status = result.runs < query.runs ? WPC_INCONCLUSIVE : status;
    }
    return status;
}

static const Program *rewrite(Job *job) {
    if (option_given(job->options, OPTION_CORE))
        return rewrite_core(&job->arena, &job->diagnostics, job->program);
    if (option_given(job->options, OPTION_NOSCORE))
        return rewrite_noscore(&job->arena, &job->diagnostics, job->program);
    if (option_given(job->options, OPTION_UNROLL))
        return rewrite_unroll(&job->arena, &job->diagnostics, job->program,
                              option_integer(job->options, OPTION_UNROLL, 0));
    diagnose(&job->diagnostics, SEVERITY_ERROR, (Location){0},
             "transform needs --core, --noscore or --unroll N");
    return NULL;
}

wpc_status command_transform(Job *job) {
    const Program *result = is_well_formed(job) ? rewrite(job) : NULL;
    if (result)
        report_program(&job->page, result);
    return result ? WPC_OK : WPC_ERROR;
}
