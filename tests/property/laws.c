#include "check/survey.h"
#include "posterior/posterior.h"
#include "property/properties.h"
#include "run/rewrite.h"

enum { PRECISION = 256 };

static size_t below(Trial *trial, size_t limit) {
    return generate_below(&trial->random, limit);
}

static bool is_demonic(const Trial *trial) {
    return stmt_find(trial->query.program->body, STMT_DEMONIC) != NULL;
}

static void expect_same_value(Trial *trial, const char *what, Query query) {
    expect_overlap(trial, what, trial->reply.bounds, trial_ask(trial, query).bounds);
}

void limits_overlap(Trial *trial) {
    static const int digits[] = {1, 3, 14, 30};
    Query query = trial->query;
    query.digits = digits[below(trial, COUNT_OF(digits))];
    query.depth = below(trial, 3) ? -1 : (long)below(trial, 8);
    expect_same_value(trial, trial_format(trial, "with --digits %d --depth %ld", query.digits, query.depth),
                      query);
}

void early_stop_overlaps(Trial *trial) {
    const Allowance allowance = trial->allowance;
    for (size_t range = 2; range < 5000; range *= 3) {
        trial->allowance.polls = 1 + below(trial, range);
        expect_same_value(trial, trial_format(trial, "stopped after %d polls", (int)trial->allowance.polls),
                          trial->query);
    }
    trial->allowance = allowance;
}

/* The subject's postexpectation if it is within [0, 1], or else another. */
static const char *unit_post(Trial *trial) {
    return trial->subject->range == POST_UNIT ? trial->subject->post : trial_phrase(trial, "$unit");
}

static const Interval *value_of(Trial *trial, Quantity quantity, const char *post) {
    if (quantity == trial->subject->quantity && !strcmp(post, trial->subject->post))
        return trial->reply.bounds;
    return trial_ask(trial, trial_query(trial, quantity, post)).bounds;
}

/* Also wlp(f) + wp(1 - f) = wlp(1), which ties the greatest fixed point to the least. */
void wp_is_below_wlp(Trial *trial) {
    const char *post = unit_post(trial);
    const Interval *liberal = value_of(trial, QUANTITY_WLP, post);
    expect_ordered(trial, trial_format(trial, "wp and wlp of %s", post), value_of(trial, QUANTITY_WP, post),
                   liberal);
    if (is_demonic(trial))
        return;
    Interval *sum = trial_interval(trial);
    interval_add(sum, liberal, value_of(trial, QUANTITY_WP, trial_format(trial, "1 - (%s)", post)), PRECISION);
    expect_overlap(trial, trial_format(trial, "wlp(f) + wp(1 - f) and wlp(1) for f = %s", post), sum,
                   value_of(trial, QUANTITY_WLP, "1"));
}

/* With demonic choice wp is only superlinear. */
void wp_is_linear(Trial *trial) {
    const char *f = trial->subject->post;
    const char *g = trial_phrase(trial, below(trial, 2) ? "$unit" : "[$w $order $r]");
    const Interval *once = value_of(trial, QUANTITY_WP, f);
    Interval *sum = trial_interval(trial);
    interval_add(sum, value_of(trial, QUANTITY_WP, g), once, PRECISION);
    interval_add(sum, sum, once, PRECISION);
    const char *both = trial_format(trial, "2 * (%s) + %s", f, g);
    (is_demonic(trial) ? expect_ordered
                       : expect_overlap)(trial, trial_format(trial, "the parts and the whole of %s", both), sum,
                                         value_of(trial, QUANTITY_WP, both));
}

/* An enclosure of the iterate, from the end of the answer that is the iterate to the digits asked for. */
static const Interval *iterate(Trial *trial, Query query, long depth) {
    query.depth = depth;
    const Reply reply = trial_ask(trial, query);
    Interval *value = trial_interval(trial);
    if (!reply.is_unhurried || !interval_is_finite(reply.bounds))
        return value;
    const double end =
        arf_get_d(query.quantity == QUANTITY_WLP ? reply.bounds->upper : reply.bounds->lower, ARF_RND_NEAR);
    interval_set_doubles(value, end * (1 - 1e-6) - 1e-9, end * (1 + 1e-6) + 1e-9);
    return value;
}

static Query iterable_query(Trial *trial) {
    return trial_query(trial, below(trial, 2) ? QUANTITY_WP : QUANTITY_WLP, unit_post(trial));
}

void iterates_are_monotone(Trial *trial) {
    const Query query = iterable_query(trial);
    const long depth = (long)below(trial, 4);
    const Interval *early = iterate(trial, query, depth);
    const Interval *late = iterate(trial, query, depth + 1);
    const bool rising = query.quantity == QUANTITY_WP;
    expect_ordered(trial,
                   trial_format(trial, "iterates %ld and %ld of %s", depth, depth + 1, rising ? "wp" : "wlp"),
                   rising ? early : late, rising ? late : early);
}

void unrolling_gives_iterate(Trial *trial) {
    Query query = iterable_query(trial);
    const long depth = (long)below(trial, 4);
    const Interval *value = iterate(trial, query, depth);
    query.program = trial_reread(
        trial, rewrite_unroll(&trial->reading.arena, &trial->reading.diagnostics, query.program, depth));
    if (query.program)
        expect_overlap(trial,
                       trial_format(trial, "iterate %ld and the unrolled program, for %s of %s", depth,
                                    query.quantity == QUANTITY_WP ? "wp" : "wlp",
                                    reading_printed_expr(&trial->reading, query.post)),
                       value, trial_ask(trial, query).bounds);
}

static void expect_same_program(Trial *trial, const Program *rewritten) {
    Query query = trial->query;
    query.program = trial_reread(trial, rewritten);
    if (query.program)
        expect_same_value(trial, "the program and its transform", query);
}

void noscore_keeps_value(Trial *trial) {
    expect_same_program(
        trial, rewrite_noscore(&trial->reading.arena, &trial->reading.diagnostics, trial->query.program));
}

void core_keeps_value(Trial *trial) {
    expect_same_program(trial,
                        rewrite_core(&trial->reading.arena, &trial->reading.diagnostics, trial->query.program));
}

static void peel(Arena *arena, Stmt *stmt) {
    for (size_t i = 0; i < stmt->count; i++)
        peel(arena, stmt->children[i]);
    if (stmt->kind != STMT_WHILE)
        return;
    Stmt *round =
        stmt_new(arena, STMT_BLOCK, NULL, 2, (Stmt *[]){stmt->children[0], ARENA_COPY(arena, stmt, 1)});
    *stmt =
        *stmt_new(arena, STMT_IF, stmt->expr, 2, (Stmt *[]){round, stmt_new(arena, STMT_BLOCK, NULL, 0, NULL)});
}

/* A loop is its first round followed by itself, so this tests the fixed-point equation to all certified digits.
 */
void peeling_keeps_value(Trial *trial) {
    const Program *copy = trial_reread(trial, trial->query.program);
    peel(&trial->reading.arena, copy->body);
    expect_same_program(trial, copy);
}

void cwp_is_the_ratio(Trial *trial) {
    if (is_demonic(trial))
        return;
    const char *post = trial->subject->post;
    Query query = trial_query(trial, QUANTITY_CWP, post);
    query.terminating = below(trial, 2);
    const Interval *evidence = value_of(trial, query.terminating ? QUANTITY_WP : QUANTITY_WLP, "1");
    Interval *product = trial_interval(trial);
    interval_multiply(product, trial_ask(trial, query).bounds, evidence, PRECISION);
    expect_overlap(trial,
                   query.terminating ? "cwp --terminating times wp(1), and wp" : "cwp times wlp(1), and wp",
                   product, value_of(trial, QUANTITY_WP, post));
}

/* The answer for free inputs, pasted back as a postexpectation and evaluated at the subject's state. */
void symbolic_answer_fits(Trial *trial) {
    Query query = trial->query;
    query.input_count = 0;
    const Reply free = trial->query.input_count > 0 ? trial_ask(trial, query) : trial->reply;
    if (trial->reply.status == STATUS_UNDEFINED)
        return;
    expect_overlap(trial, "the bounds for all inputs and for one", free.bounds, trial->reply.bounds);
    if (!free.formula)
        return;
    Text start = {0};
    for (size_t i = 0; i < trial->query.input_count; i++)
        text_printf(&start, "%s := %s; ", query.inputs[i].name,
                    reading_printed_expr(&trial->reading, query.inputs[i].value));
    query.program = reading_program(&trial->reading, DIALECT_WP, reading_keep(&trial->reading, &start));
    query.quantity = QUANTITY_WP;
    query.post = trial_expr(trial, free.formula);
    expect_same_value(trial, free.formula, query);
}

void hints_do_no_harm(Trial *trial) {
    const char *hint = trial_format(trial, "%s%s", trial_phrase(trial, "$hint"), trial->subject->post);
    Query query = trial->query;
    query.invariant = trial_expr(trial, hint);
    expect_same_value(trial, trial_format(trial, "with --invariant '%s'", hint), query);
}

static void run_survey(Trial *trial, Attempt *attempt, void *context) {
    const SurveyQuery *query = context;
    Survey result;
    survey_init(&result);
    if (survey(&result, &attempt->workspace, &attempt->diagnostics, query) &&
        result.answer.status != STATUS_UNDEFINED) {
        const char *what = trial_format(trial, "an extreme over %s", query->spans[0].name);
        expect_ordered(trial, what, trial_keep(trial, &result.infimum.value).bounds, trial->reply.bounds);
        expect_ordered(trial, what, trial->reply.bounds, trial_keep(trial, &result.supremum.value).bounds);
    }
    survey_clear(&result);
}

void range_contains_value(Trial *trial) {
    if (trial->query.input_count == 0 || trial->reply.status == STATUS_UNDEFINED)
        return;
    SurveyQuery query = {.query = trial->query, .span_count = 1, .extent = EXTENT_RANGE};
    const Input *input = query.query.inputs++;
    query.query.input_count--;
    const char *value = reading_printed_expr(&trial->reading, input->value);
    query.spans = &(Span){input->name, trial_expr(trial, trial_format(trial, "%s - [%s > 0]", value, value)),
                          trial_expr(trial, trial_format(trial, "%s + 2", value))};
    trial_attempt(trial, run_survey, &query);
}

typedef struct {
    PosteriorQuery query;
    const char *event; /* of one bin */
    Interval *mass;
} BinRequest;

static const char *rational_text(Trial *trial, const fmpq *number) {
    return reading_printed_expr(&trial->reading, expr_number(&trial->reading.arena, number));
}

static void run_posterior(Trial *trial, Attempt *attempt, void *context) {
    BinRequest *request = context;
    Posterior result;
    posterior_init(&result);
    if (posterior_solve(&result, &attempt->workspace, &attempt->diagnostics, &request->query) &&
        result.bins.count > 0) {
        const PosteriorBin *bin = &result.bins.items[below(trial, result.bins.count)];
        const char *name = request->query.query.post->name;
        const char *from = rational_text(trial, bin->from);
        request->event = fmpq_equal(bin->from, bin->to) ? trial_format(trial, "[%s = %s]", name, from)
                                                        : trial_format(trial, "[%s <= %s < %s]", from, name,
                                                                       rational_text(trial, bin->to));
        interval_set(request->mass, &bin->mass);
    }
    posterior_clear(&result);
}

void bins_fit_cwp(Trial *trial) {
    if (is_demonic(trial))
        return;
    BinRequest request = {{trial_query(trial, QUANTITY_CWP, trial_phrase(trial, "$v")), trial_expr(trial, "-1"),
                           trial_expr(trial, "3"), 4},
                          .mass = trial_interval(trial)};
    request.query.query.digits = 4;
    trial_attempt(trial, run_posterior, &request);
    if (request.event)
        expect_overlap(trial, request.event, request.mass, value_of(trial, QUANTITY_CWP, request.event));
}
