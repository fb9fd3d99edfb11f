#include "report/execution.h"

#include "report/answer.h"
#include "syntax/print.h"

#include <inttypes.h>
#include <math.h>

/* The size of a log counts steps and variables. */
enum { MOST_LOG_SIZE = 200000, LONGEST_STATEMENT = 40, TRACE_COLUMNS = 5, MOST_DOUBLE_DIGITS = 15 };

static void add_state(Text *out, const Configuration *configuration) {
    for (size_t i = 0; i < configuration->count; i++)
        text_printf(out, "%s%s = %.10g", i ? ", " : "", configuration->state[i].name,
                    configuration->state[i].value);
}

static json_t *json_from_values(const Configuration *configuration) {
    json_t *state = json_object();
    for (size_t i = 0; i < configuration->count; i++)
        json_object_set_new(state, configuration->state[i].name,
                            json_from_double(configuration->state[i].value));
    return state;
}

static void add_statement(Text *out, const Stmt *stmt) {
    Text head = {0};
    if (stmt)
        print_head(&head, stmt);
    size_t length = head.length > LONGEST_STATEMENT ? LONGEST_STATEMENT : head.length;
    while (length && ((unsigned char)head.bytes[length] & 0xc0) == 0x80)
        length--;
    text_add_bytes(out, head.bytes, length);
    text_add(out, length < head.length ? "..." : "");
    text_clear(&head);
}

void trace_log_add(void *context, const Configuration *configuration) {
    TraceLog *log = context;
    log->is_cut = log->size > MOST_LOG_SIZE;
    if (log->is_cut || !configuration->rule)
        return;
    log->size += TRACE_COLUMNS + configuration->count;
    if (log->format == FORMAT_JSON) {
        log->steps = log->steps ? log->steps : json_array();
        json_array_append_new(log->steps,
                              json_pack("{ss si so so}", "rule", configuration->rule, "line",
                                        configuration->stmt ? configuration->stmt->location.line : 0, "weight",
                                        json_from_double(configuration->weight), "state",
                                        json_from_values(configuration)));
        return;
    }
    Text cells[TRACE_COLUMNS] = {{0}};
    text_printf(&cells[0], "%" PRIu64, configuration->steps);
    text_add(&cells[1], configuration->rule);
    add_statement(&cells[2], configuration->stmt);
    text_printf(&cells[3], "%.10g", configuration->weight);
    add_state(&cells[4], configuration);
    for (size_t i = 0; i < TRACE_COLUMNS; i++)
        PUSH(log->cells, text_keep(&cells[i], &log->arena));
}

void trace_log_clear(TraceLog *log) {
    arena_clear(&log->arena);
    RELEASE(log->cells);
    json_decref(log->steps);
}

static void report_trace_json(Page *page, const Trace *trace, const TraceLog *log) {
    static const char *const OUTCOMES[] = {[OUTCOME_TERMINATED] = "terminated",
                                           [OUTCOME_FAILED_OBSERVATION] = "failed",
                                           [OUTCOME_BAD_SCORE] = "failed",
                                           [OUTCOME_RUNNING] = "running"};
    json_t *object =
        json_pack("{ss sI so so so}", "outcome", OUTCOMES[trace->outcome], "steps",
                  (json_int_t)trace->last.steps, "weight", json_from_double(trace->last.weight), "state",
                  json_from_values(&trace->last), "ticks", json_from_double(trace->ticks));
    if (trace->outcome == OUTCOME_FAILED_OBSERVATION || trace->outcome == OUTCOME_BAD_SCORE)
        json_object_set_new(object, "cause",
                            json_string(trace->outcome == OUTCOME_BAD_SCORE ? "score" : "observe"));
    json_object_set_new(object, "trace", log->steps ? json_incref(log->steps) : json_array());
    page_json(page, object);
}

static void report_outcome(Page *page, const TraceQuery *query, const Trace *trace) {
    const uint64_t steps = trace->last.steps;
    const int line = trace->last.stmt ? trace->last.stmt->location.line : 0;
    Text after = {0};
    text_printf(&after, "after %" PRIu64 " step%s", steps, steps == 1 ? "" : "s");
    if (trace->outcome == OUTCOME_TERMINATED)
        page_note(page, TONE_GOOD, "terminated %s, with weight %.10g", after.bytes, trace->last.weight);
    else if (trace->outcome == OUTCOME_FAILED_OBSERVATION)
        page_note(page, TONE_BAD, "failed %s: the observation at line %d is false", after.bytes, line);
    else if (trace->outcome == OUTCOME_BAD_SCORE)
        page_note(page, TONE_BAD, "failed %s: the score at line %d is %.10g, which is outside (0, 1]",
                  after.bytes, line, trace->score);
    else
        page_note(page, TONE_UNSURE, "still running %s, with weight %.10g: %s", after.bytes, trace->last.weight,
                  steps >= query->step_limit ? "cut off by --steps" : "stopped early");
    text_clear(&after);
}

void report_trace(Page *page, const TraceQuery *query, const Trace *trace, const TraceLog *log) {
    static const char *const HEADINGS[TRACE_COLUMNS] = {"step", "rule", "statement", "weight", "state"};
    if (page->format == FORMAT_JSON) {
        report_trace_json(page, trace, log);
        return;
    }
    Table table = {.columns = TRACE_COLUMNS};
    for (size_t i = 0; i < TRACE_COLUMNS + log->cells.count; i++)
        PUSH(table.cells, i < TRACE_COLUMNS ? HEADINGS[i] : log->cells.items[i - TRACE_COLUMNS]);
    page_style(page)->table(page, &table);
    RELEASE(table.cells);
    report_outcome(page, query, trace);
    Text state = {0};
    add_state(&state, &trace->last);
    if (log->is_cut)
        page_detail(page, NULL, "only the first steps are shown; the last state is: %s", text_string(&state));
    if (trace->ticks > 0)
        page_detail(page, NULL, "its ticks add up to %.10g", trace->ticks);
    text_clear(&state);
}

typedef struct {
    const char *key;
    Quantity quantity;
    Statistic statistic;
    const char *remark;
    bool is_shown;
} Estimated;

static void report_sample_json(Page *page, const Sample *sample, const Estimated *estimates, size_t count) {
    json_t *object = json_object();
    for (const Estimated *each = estimates; each < estimates + count; each++) {
        if (each->quantity == QUANTITY_ERT && !each->is_shown)
            continue;
        const bool has_value =
            !isnan(each->statistic.mean) && (each->is_shown || each->quantity != QUANTITY_WLP);
        Text key = {0};
        text_printf(&key, "%s_error", each->key);
        json_object_set_new(object, each->key,
                            has_value ? json_from_double(each->statistic.mean) : json_null());
        json_object_set_new(object, key.bytes,
                            has_value ? json_from_double(each->statistic.error) : json_null());
        text_clear(&key);
    }
    json_object_update_new(object, json_pack("{sI sI sI sI sI sb}", "runs", (json_int_t)sample->runs, "cut_off",
                                             (json_int_t)sample->cut_off, "failed_observations",
                                             (json_int_t)sample->failed_observations, "bad_scores",
                                             (json_int_t)sample->bad_scores, "statements",
                                             (json_int_t)sample->statements, "certified", false));
    page_json(page, object);
}

/* The mean is shown as far as the second digit of its error. */
static void report_estimate(Page *page, const Expr *post, const Estimated *estimated) {
    const Statistic statistic = estimated->statistic;
    const double known = floor(log10(fabs(statistic.mean))) - floor(log10(statistic.error)) + 2;
    Arena arena = {0};
    Text words = {0};
    if (isnan(statistic.mean))
        text_add(&words, "has no estimate, since no run has weight");
    else if (statistic.error > 0 && isfinite(known))
        text_printf(&words, "~ %#.*g +/- %#.2g", (int)fmax(2, fmin(known, MOST_DOUBLE_DIGITS)), statistic.mean,
                    statistic.error);
    else
        text_printf(&words, "~ %.10g +/- %.2g", statistic.mean, statistic.error);
    const Row row = {.left = quantity_expr(&arena, estimated->quantity, -1, post),
                     .words = words.bytes,
                     .remark = estimated->remark};
    page_style(page)->rows(page, 1, &row);
    text_clear(&words);
    arena_clear(&arena);
}

void report_sample(Page *page, const SampleQuery *query, const Sample *sample) {

    const Estimated estimates[] = {
        {"wp", QUANTITY_WP, sample->wp, NULL, true},
        {"wlp", QUANTITY_WLP, sample->wlp, NULL, sample->post_in_unit_interval},
        {"cwp", QUANTITY_CWP, sample->cwp, NULL, true},
        {"cwp_terminating", QUANTITY_CWP, sample->cwp_terminating, "given termination", sample->cut_off > 0},
        {"ert", QUANTITY_ERT, sample->ert, NULL, stmt_find(query->program->body, STMT_TICK) != NULL}};
    if (page->format == FORMAT_JSON) {
        report_sample_json(page, sample, estimates, COUNT_OF(estimates));
        return;
    }
    page_note(page, TONE_UNSURE,
              "not certified: means of %" PRIu64 " random runs, each with one standard error", sample->runs);
    for (size_t i = 0; i < COUNT_OF(estimates); i++)
        if (estimates[i].is_shown)
            report_estimate(page, query->post, &estimates[i]);
    if (sample->runs < query->runs)
        page_detail(page, NULL, "stopped early, short of %" PRIu64 " runs", query->runs);
    page_detail(page, NULL, "%" PRIu64 " runs were cut off%s", sample->cut_off,
                sample->cut_off ? "; they count as diverging" : "");
    if (sample->failed_observations)
        page_detail(page, NULL, "%" PRIu64 " failed an observation", sample->failed_observations);
    if (sample->bad_scores)
        page_detail(page, NULL, "%" PRIu64 " had a score outside (0, 1] or too small for a double",
                    sample->bad_scores);
}

void report_program(Page *page, const Program *program) {
    Text text = {0};
    print_program(&text, program);
    if (page->format == FORMAT_JSON)
        page_json(page, json_pack("{ss}", "program", text_string(&text)));
    else
        text_add(&page->body, text_string(&text));
    text_clear(&text);
}
