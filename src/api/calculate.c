/* wp, wlp, cwp and ert. */
#include "api/operands.h"
#include "api/plots.h"
#include "report/answer.h"
#include "report/listing.h"

enum { DEFAULT_DIGITS = 10, BAND_CELLS = 96, SUMMARY_DIGITS = 14 };
/* The part of a query's time that is kept back for the plot of its iterates. */
static const double PLOT_SHARE = 0.15;

typedef struct {
    Job *job;
    Posts posts;
    size_t current;
    SurveyQuery survey; /* without spans, only its query counts */
    Plot history;       /* of the current query */
} Calculation;

static Question question_of(const Calculation *calculation, const SurveyQuery *survey) {
    return (Question){&survey->query, survey->span_count ? survey : NULL, &calculation->job->budget,
                      option_given(calculation->job->options, OPTION_CERTIFICATE)};
}

/* The draft has these bounds for the current query, and none for those still to come. */
static void publish_bounds(void *context, const Interval *bounds) {
    Calculation *calculation = context;
    plot_record(&calculation->history, bounds);
    Draft draft;
    if (!draft_begin(&draft, calculation->job))
        return;
    SurveyQuery survey = calculation->survey;
    const Question question = question_of(calculation, &survey);
    for (size_t i = calculation->current; i < calculation->posts.count; i++) {
        Answer answer;
        answer_init(&answer);
        survey.query.post = calculation->posts.items[i];
        answer_set_bounds(&answer, i == calculation->current ? bounds : &answer.bounds, survey.query.digits);
        if (answer.status == STATUS_BOUNDED)
            text_add(&answer.explanation, "the work was cut short in a step that could not be interrupted");
        report_answer(&draft.page, &question, &answer, NULL);
        answer_clear(&answer);
    }
    Text summary = {0};
    text_printf(&summary, "%s in [", command_manual(calculation->job->request->command)->name);
    decimal_print(&summary, bounds->lower, SUMMARY_DIGITS, ARF_RND_FLOOR);
    text_add(&summary, ", ");
    decimal_print(&summary, bounds->upper, SUMMARY_DIGITS, ARF_RND_CEIL);
    text_add(&summary, "]");
    draft_publish(&draft, calculation->job, summary.bytes);
    text_clear(&summary);
}

static wpc_status status_of(const Answer *answer) {
    const bool answered =
        answer->status == STATUS_CONVERGED || (answer->status == STATUS_SYMBOLIC && answer->formula);
    return answered ? WPC_OK : WPC_INCONCLUSIVE;
}

static wpc_status answer_over_box(Calculation *calculation) {
    Job *job = calculation->job;
    const Question question = question_of(calculation, &calculation->survey);
    wpc_status status = WPC_ERROR;
    Survey result;
    survey_init(&result);
    if (survey(&result, &job->workspace, &job->diagnostics, &calculation->survey)) {
        report_answer(&job->page, &question, &result.answer, &result);
        plot_band(&job->page, &calculation->survey, &result);
        status = status_of(&result.answer);
    }
    survey_clear(&result);
    return status;
}

static wpc_status answer_at_state(Calculation *calculation) {
    Job *job = calculation->job;
    const Question question = question_of(calculation, &calculation->survey);
    const bool plots = plot_has_iterates(job);
    const double seconds = budget_seconds_left(&job->budget);
    Answer answer;
    answer_init(&answer);
    const Slice slice = budget_enter(&job->budget, plots ? (1 - PLOT_SHARE) * seconds : seconds);
    const bool accepted = solve(&answer, &job->workspace, &job->diagnostics, question.query);
    budget_leave(&job->budget, slice);
    if (accepted)
        report_answer(&job->page, &question, &answer, NULL);
    Draft draft;
    if (accepted && plots && calculation->current + 1 == calculation->posts.count && draft_begin(&draft, job))
        draft_publish(&draft, job, "plotting the iterates");
    if (accepted && plots && answer.lower.length)
        plot_iterates(job, question.query, &answer, &calculation->history);
    const wpc_status status = accepted ? status_of(&answer) : WPC_ERROR;
    answer_clear(&answer);
    return status;
}

static bool read_calculation(Calculation *calculation, Job *job) {
    static const Quantity QUANTITIES[] = {[COMMAND_WP] = QUANTITY_WP,
                                          [COMMAND_WLP] = QUANTITY_WLP,
                                          [COMMAND_CWP] = QUANTITY_CWP,
                                          [COMMAND_ERT] = QUANTITY_ERT};
    const Options *options = job->options;
    SurveyQuery *survey = &calculation->survey;
    Query *query = &survey->query;
    *calculation = (Calculation){.job = job};
    *query = (Query){.program = job->program,
                     .quantity = QUANTITIES[job->request->command],
                     .digits = (int)option_integer(options, OPTION_DIGITS, DEFAULT_DIGITS),
                     .depth = option_integer(options, OPTION_DEPTH, -1),
                     .terminating = option_given(options, OPTION_TERMINATING),
                     .count_steps = option_is(options, OPTION_COST, "steps"),
                     .observer = publish_bounds,
                     .context = calculation};
    survey->extent = option_given(options, OPTION_SUP)   ? EXTENT_SUPREMUM
                     : option_given(options, OPTION_INF) ? EXTENT_INFIMUM
                                                         : EXTENT_RANGE;
    survey->band_cells = job->page.format == FORMAT_HTML ? BAND_CELLS : 0;
    return read_posts(&calculation->posts, job) && read_expectation(&query->invariant, job, OPTION_INVARIANT) &&
           read_inputs(&query->input_count, &query->inputs, job, &calculation->posts) &&
           (!option_given(options, OPTION_OVER) || read_spans(survey, job, &calculation->posts));
}

wpc_status command_calculate(Job *job) {
    Calculation calculation;
    if (!read_calculation(&calculation, job))
        return WPC_ERROR;
    if (job->request->command == COMMAND_ERT && job->program->query_count &&
        !option_given(job->options, OPTION_POST))
        diagnose(&job->diagnostics, SEVERITY_WARNING, job->program->queries[0]->location,
                 "ert adds this value to the runtime; give --post 0 for the runtime alone");
    if (page_is_typeset(&job->page))
        report_source(&job->page, job->program);
    wpc_status status = WPC_OK;
    for (size_t i = 0; i < calculation.posts.count && status != WPC_ERROR; i++) {
        calculation.current = i;
        calculation.survey.query.post = calculation.posts.items[i];
        Interval anything;
        interval_init(&anything);
        publish_bounds(&calculation, &anything);
        interval_clear(&anything);
        const Slice slice = job_enter_share(job, calculation.posts.count - i);
        const wpc_status one =
            calculation.survey.span_count ? answer_over_box(&calculation) : answer_at_state(&calculation);
        budget_leave(&job->budget, slice);
        RELEASE(calculation.history.cells);
        status = one == WPC_OK ? status : one;
    }
    return status;
}
