#include "property/trial.h"

#include "syntax/variables.h"

enum { DIGITS = 8, SHOWN_DIGITS = 17, PRECISION = 256 };

void trial_fail(Trial *trial, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!trial->report->failed)
        vsnprintf(trial->report->detail, DETAIL_LENGTH, format, arguments);
    va_end(arguments);
    trial->report->failed = true;
}

const char *trial_format(Trial *trial, const char *format, ...) {
    Text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    return reading_keep(&trial->reading, &text);
}

const char *trial_phrase(Trial *trial, const char *pattern) {
    return generate_phrase(&trial->reading.arena, &trial->random, pattern);
}

const Expr *trial_expr(Trial *trial, const char *text) {
    const Expr *expr = reading_expectation(&trial->reading, trial->query.program, text);
    if (!expr)
        trial_fail(trial, "%s does not parse: %s", text, reading_messages(&trial->reading));
    return expr ? expr : expr_integer(&trial->reading.arena, 0);
}

const Program *trial_reread(Trial *trial, const Program *program) {
    const char *text = program ? reading_printed(&trial->reading, program) : "";
    const Program *again = program ? reading_program(&trial->reading, DIALECT_WP, text) : NULL;
    if (!again)
        trial_fail(trial, "%s%s", reading_messages(&trial->reading), text);
    return again;
}

Interval *trial_interval(Trial *trial) {
    Interval *interval = ARENA_NEW(&trial->reading.arena, Interval, 1);
    interval_init(interval);
    PUSH(trial->intervals, interval);
    return interval;
}

const char *trial_show(Trial *trial, const Interval *interval) {
    Text text = {0};
    text_add(&text, "[");
    decimal_print(&text, interval->lower, SHOWN_DIGITS, ARF_RND_FLOOR);
    text_add(&text, ", ");
    decimal_print(&text, interval->upper, SHOWN_DIGITS, ARF_RND_CEIL);
    text_add(&text, "]");
    return reading_keep(&trial->reading, &text);
}

Query trial_query(Trial *trial, Quantity quantity, const char *post) {
    static const char *const names[] = VARIABLE_NAMES;
    Query query = {trial->query.program, quantity, trial_expr(trial, post), .digits = DIGITS, .depth = -1};
    Names read = {0};
    program_inputs(&read, query.program, query.post);
    Input *inputs = ARENA_NEW(&trial->reading.arena, Input, VARIABLE_COUNT);
    for (size_t i = 0; i < VARIABLE_COUNT; i++)
        if (names_find(&read, names[i], NULL))
            inputs[query.input_count++] = (Input){names[i], trial_expr(trial, trial->subject->start[i])};
    names_clear(&read);
    query.inputs = inputs;
    return query;
}

bool trial_init(Trial *trial, const Subject *subject, Allowance allowance, Report *report) {
    *trial = (Trial){subject, allowance, report, .random = random_start(~subject->seed)};
    trial->query.program = reading_program(&trial->reading, DIALECT_WP, subject->program);
    if (!trial->query.program)
        trial_fail(trial, "%s", reading_messages(&trial->reading));
    else
        trial->query = trial_query(trial, subject->quantity, subject->post);
    return !report->failed;
}

void trial_clear(Trial *trial) {
    for (size_t i = 0; i < trial->intervals.count; i++)
        interval_clear(trial->intervals.items[i]);
    RELEASE(trial->intervals);
    reading_clear(&trial->reading);
}

typedef struct {
    Trial *trial;
    Attempt attempt;
    Work *work;
    void *context;
} Call;

static void call_work(void *context) {
    Call *call = context;
    Attempt *attempt = &call->attempt;
    workspace_init(&attempt->workspace, &attempt->budget);
    call->work(call->trial, attempt, call->context);
    for (size_t i = 0; i < attempt->diagnostics.count; i++) {
        const Diagnostic *diagnostic = &attempt->diagnostics.items[i];
        const char *message = text_string(&diagnostic->message);
        /* Simplification can show a generated parameter to be constant and out of range. */
        const bool refused =
            diagnostic->severity == SEVERITY_ERROR && !attempt->budget.stopped && !strstr(message, "range");
        if (refused || strstr(message, "defect"))
            trial_fail(call->trial, "%s", message);
    }
    diagnostics_clear(&attempt->diagnostics);
    workspace_clear(&attempt->workspace);
}

void trial_attempt(Trial *trial, Work *work, void *context) {
    Call call = {.trial = trial, .work = work, .context = context};
    Budget *budget = &call.attempt.budget;
    budget_init(budget, trial->allowance.seconds);
    budget->poll_limit = trial->allowance.polls;
    budget->memory_limit = (size_t)2 << 30;
    budget->threads = 1;
    budget_run_deep(budget, call_work, &call);
    trial->report->methods |= budget->methods;
}

bool attempt_is_unhurried(const Trial *trial, const Attempt *attempt) {
    return budget_seconds_left(&attempt->budget) > 0.9 * trial->allowance.seconds &&
           (trial->allowance.polls == 0 || attempt->budget.polls < trial->allowance.polls / 10);
}

/* `side` is -1 for a lower end. */
static void check_decimal(Trial *trial, const Text *decimal, const arf_t end, int side) {
    arb_t printed;
    arb_t exact;
    arb_init(printed);
    arb_init(exact);
    arb_set_arf(exact, end);
    /* A rational answer may be printed exactly, inside the rounding of its binary bounds. */
    arb_add_error_2exp_si(exact, arf_is_special(end) ? -PRECISION : arf_abs_bound_lt_2exp_si(end) - 40);
    if (arb_set_str(printed, text_string(decimal), PRECISION) != 0 ||
        (side < 0 ? arb_gt : arb_lt)(printed, exact))
        trial_fail(trial, "the decimal '%s' is not rounded outward", text_string(decimal));
    arb_clear(printed);
    arb_clear(exact);
}

Reply trial_keep(Trial *trial, const Answer *answer) {
    Reply reply = {answer->status, trial_interval(trial), NULL, false};
    if (answer->status == STATUS_CONVERGED || answer->status == STATUS_BOUNDED) {
        interval_set(reply.bounds, &answer->bounds);
        check_decimal(trial, &answer->lower, answer->bounds.lower, -1);
        check_decimal(trial, &answer->upper, answer->bounds.upper, 1);
        expect_overlap(trial, "the bounds and themselves", reply.bounds, reply.bounds);
    }
    if (answer->formula && !answer->has_fixed_point)
        reply.formula = reading_printed_expr(&trial->reading, answer->formula);
    return reply;
}

typedef struct {
    Query query;
    Reply reply;
} Exchange;

static void ask(Trial *trial, Attempt *attempt, void *context) {
    Exchange *exchange = context;
    Answer answer;
    answer_init(&answer);
    exchange->reply = solve(&answer, &attempt->workspace, &attempt->diagnostics, &exchange->query)
                          ? trial_keep(trial, &answer)
                          : (Reply){STATUS_BOUNDED, trial_interval(trial), NULL, false};
    exchange->reply.is_unhurried = attempt_is_unhurried(trial, attempt);
    answer_clear(&answer);
}

Reply trial_ask(Trial *trial, Query query) {
    Exchange exchange = {.query = query};
    trial_attempt(trial, ask, &exchange);
    return exchange.reply;
}

void expect_ordered(Trial *trial, const char *what, const Interval *a, const Interval *b) {
    if (arf_cmp(a->lower, b->upper) > 0)
        trial_fail(trial, "%s: %s is above %s", what, trial_show(trial, a), trial_show(trial, b));
}

void expect_overlap(Trial *trial, const char *what, const Interval *a, const Interval *b) {
    if (arf_cmp(a->lower, b->upper) > 0 || arf_cmp(b->lower, a->upper) > 0)
        trial_fail(trial, "%s: %s and %s are disjoint", what, trial_show(trial, a), trial_show(trial, b));
}
