/* derive and check. */
#include "api/operands.h"
#include "report/verdict.h"

static Calculus chosen_calculus(const Options *options) {
    if (option_given(options, OPTION_ERT))
        return CALCULUS_ERT;
    return option_given(options, OPTION_LIBERAL) ? CALCULUS_WLP : CALCULUS_WP;
}

wpc_status command_derive(Job *job) {
    DeriveQuery query = {.program = job->program,
                         .calculus = chosen_calculus(job->options),
                         .count_steps = option_is(job->options, OPTION_COST, "steps"),
                         .depth = option_integer(job->options, OPTION_DEPTH, -1)};
    Derivation derivation = {0};
    wpc_status status = WPC_ERROR;
    if (read_expectation(&query.post, job, OPTION_POST) &&
        derive(&derivation, &job->workspace, &job->diagnostics, &query)) {
        report_derivation(&job->page, &query, &derivation);
        status = derivation.complete ? WPC_OK : WPC_INCONCLUSIVE;
    }
    derivation_clear(&derivation);
    return status;
}

static bool read_bound(CheckQuery *query, Job *job) {
    Option option = OPTION_EQUALS;
    query->direction = CLAIM_EQUALS;
    if (option_given(job->options, OPTION_UPPER)) {
        option = OPTION_UPPER;
        query->direction = CLAIM_UPPER;
    } else if (option_given(job->options, OPTION_LOWER)) {
        option = OPTION_LOWER;
        query->direction = CLAIM_LOWER;
    }
    return read_expectation(&query->bound, job, option);
}

wpc_status command_check(Job *job) {
    static const wpc_status STATUSES[] = {
        [VERDICT_UNKNOWN] = WPC_INCONCLUSIVE, [VERDICT_PROVED] = WPC_OK, [VERDICT_REFUTED] = WPC_REFUTED};
    CheckQuery query = {.program = job->program,
                        .calculus = chosen_calculus(job->options),
                        .count_steps = option_is(job->options, OPTION_COST, "steps")};
    CheckResult result = {0};
    wpc_status status = WPC_ERROR;
    if (read_expectation(&query.post, job, OPTION_POST) && read_bound(&query, job) &&
        check(&result, &job->workspace, &job->diagnostics, &query)) {
        report_check(&job->page, &query, &result);
        status = STATUSES[result.verdict];
    }
    check_result_clear(&result);
    return status;
}
