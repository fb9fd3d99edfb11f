#include "report/answer.h"

#include "base/method.h"
#include "report/certificate.h"
#include "syntax/constant.h"
#include "syntax/print.h"
#include "syntax/variables.h"

#include <math.h>

/* A long closed formula comes after its decimals, and an unreadable one is left out. */
enum { LONG_FORMULA = 100, UNREADABLE_FORMULA = 600, NEAR_DIGITS = 7 };

static const char *const QUANTITY_NAMES[] = {
    [QUANTITY_WP] = "wp", [QUANTITY_WLP] = "wlp", [QUANTITY_CWP] = "cwp", [QUANTITY_ERT] = "ert"};
static const char *const EXTENT_NAMES[] = {
    [EXTENT_RANGE] = "range", [EXTENT_SUPREMUM] = "sup", [EXTENT_INFIMUM] = "inf"};

static Expr *call_on(Arena *arena, const char *name, const Expr *operand) {
    Expr *copy = ARENA_COPY(arena, operand, 1);
    Expr *call = expr_new(arena, EXPR_CALL, 1, &copy, NULL);
    call->name = name;
    return call;
}

Expr *quantity_expr(Arena *arena, Quantity quantity, long depth, const Expr *post) {
    Text name = {0};
    text_add(&name, QUANTITY_NAMES[quantity]);
    if (depth >= 0)
        text_printf(&name, "_%ld", depth);
    return call_on(arena, text_keep(&name, arena), post ? post : expr_integer(arena, quantity != QUANTITY_ERT));
}

void report_state(Text *out, size_t count, const Input *inputs) {
    for (size_t i = 0; i < count; i++) {
        text_printf(out, "%s%s = ", i ? ", " : "", inputs[i].name);
        print_expr(out, inputs[i].value);
    }
}

json_t *json_from_state(size_t count, const Input *inputs) {
    json_t *state = json_object();
    for (size_t i = 0; i < count; i++)
        json_object_set_new(state, inputs[i].name, json_from_expr(inputs[i].value));
    return state;
}

const char *status_name(Status status) {
    static const char *const NAMES[] = {[STATUS_CONVERGED] = "converged",
                                        [STATUS_BOUNDED] = "bounded",
                                        [STATUS_SYMBOLIC] = "symbolic",
                                        [STATUS_UNDEFINED] = "undefined"};
    return NAMES[status];
}

static json_t *json_from_value(const Answer *answer) {
    return json_pack("{ss so so so}", "status", status_name(answer->status), "lower",
                     json_from_text(&answer->lower), "upper", json_from_text(&answer->upper), "formula",
                     json_from_expr(answer->formula));
}

static void add_json_end(json_t *object, const char *name, const Extremum *end) {
    json_t *value = json_from_value(&end->value);
    json_object_set_new(value, "near", json_from_state(end->near.count, end->near.items));
    json_object_set_new(object, name, value);
}

static void report_json(Page *page, const Question *question, const Answer *answer, const Survey *survey) {
    const Query *query = question->query;
    json_t *object = json_from_value(answer);
    json_object_set_new(object, "quantity", json_string(QUANTITY_NAMES[query->quantity]));
    json_object_set_new(object, "post", json_from_expr(query->post));
    if (answer->is_iterate && answer->formula)
        json_object_set_new(object, "iterate", json_integer(query->depth));
    if (answer->explanation.length)
        json_object_set_new(object, "explanation", json_from_text(&answer->explanation));
    if (survey && question->survey->extent != EXTENT_SUPREMUM)
        add_json_end(object, "infimum", &survey->infimum);
    if (survey && question->survey->extent != EXTENT_INFIMUM)
        add_json_end(object, "supremum", &survey->supremum);
    if (question->with_certificate)
        certificates_add_json(object, question, answer);
    page_json(page, object);
}

static const char *describe_accuracy(Arena *arena, const Answer *answer, int wanted) {
    Text words = {0};
    if (answer->status == STATUS_CONVERGED)
        text_printf(&words, "certified to %d digit%s", wanted, wanted == 1 ? "" : "s");
    else
        text_printf(&words, "certified, but to only %d of %d digits",
                    (int)fmax(0, fmin(wanted - 1, interval_digits(&answer->bounds))), wanted);
    return text_keep(&words, arena);
}

static Row decimal_row(Arena *arena, const Answer *answer, int wanted) {
    Row row = {.lower = text_string(&answer->lower), .upper = text_string(&answer->upper), .tone = TONE_GOOD};
    if (!strcmp(row.lower, row.upper)) {
        row.decimal = row.lower;
        row.remark = answer->status == STATUS_CONVERGED ? "exact" : "if it is defined";
        row.tone = answer->status == STATUS_CONVERGED ? TONE_GOOD : TONE_UNSURE;
        return row;
    }
    row.remark = describe_accuracy(arena, answer, wanted);
    row.tone = answer->status == STATUS_CONVERGED ? TONE_GOOD : TONE_UNSURE;
    return row;
}

/* An exact number has two rows, its formula and its decimals, unless they would say the same. */
static void report_exact(Page *page, const Expr *left, const Expr *formula, Row decimals) {
    Text text = {0};
    print_expr(&text, formula);
    Row exact = {.formula = formula, .remark = "exact", .tone = TONE_GOOD};
    const bool is_short = text.length <= LONG_FORMULA, is_shown = text.length <= UNREADABLE_FORMULA;
    const bool same = decimals.decimal && !strcmp(decimals.decimal, text.bytes);
    if (is_shown && decimals.tone == TONE_GOOD)
        decimals.remark = NULL;
    Row rows[] = {is_short || same ? exact : decimals, is_short ? decimals : exact};
    rows[0].left = left;
    page_style(page)->rows(page, is_shown && !same ? 2 : 1, rows);
    if (!is_shown && !same)
        page_detail(page, NULL, "--format json gives an exact formula of %zu characters", text.length);
    text_clear(&text);
}

static void report_value(Page *page, Arena *arena, const Query *query, const Expr *left, const Answer *answer) {
    Row row = {.formula = answer->formula, .remark = "exact", .tone = TONE_GOOD};
    if (answer->status == STATUS_UNDEFINED)
        row = (Row){.words = "is undefined"};
    else if (answer->status != STATUS_SYMBOLIC)
        row = decimal_row(arena, answer, query->digits);
    else if (!answer->formula)
        row = (Row){.words = "is unknown"};
    else if (answer->has_fixed_point)
        row = (Row){.formula = answer->formula, .remark = "exact, but not in closed form", .tone = TONE_UNSURE};
    if (row.lower && answer->formula) {
        report_exact(page, left, answer->formula, row);
        return;
    }
    row.left = left;
    page_style(page)->rows(page, 1, &row);
}

/* The formula is that of the iterate, while the bounds are those of the quantity itself. */
static void report_iterate(Page *page, Arena *arena, const Query *query, const Expr *quantity,
                           const Answer *answer) {
    Row rows[2] = {{.left = quantity_expr(arena, query->quantity, query->depth, query->post),
                    .formula = answer->formula,
                    .remark = "exact iterate",
                    .tone = TONE_GOOD}};
    if (answer->lower.length) {
        rows[1] = decimal_row(arena, answer, query->digits);
        rows[1].left = quantity;
    }
    page_style(page)->rows(page, answer->lower.length ? 2 : 1, rows);
}

static void report_end(Page *page, Arena *arena, const Query *query, const Expr *quantity, Extent extent,
                       const Extremum *end) {
    report_value(page, arena, query, call_on(arena, EXTENT_NAMES[extent], quantity), &end->value);
    Text state = {0};
    fmpq *value = arena_rationals(arena, 1);
    for (size_t i = 0; i < end->near.count && constant_value(value, end->near.items[i].value); i++) {
        text_printf(&state, "%s%s = ", i ? ", " : "", end->near.items[i].name);
        decimal_print_rational(&state, value, NEAR_DIGITS, ARF_RND_FLOOR);
    }
    if (state.length)
        page_detail(page, NULL, "near %s", state.bytes);
    text_clear(&state);
}

static void report_survey(Page *page, Arena *arena, const SurveyQuery *query, const Expr *quantity,
                          const Answer *answer, const Survey *survey) {
    if (query->extent == EXTENT_RANGE || !survey) {
        const Row row = {.left = query->extent == EXTENT_RANGE
                                     ? quantity
                                     : call_on(arena, EXTENT_NAMES[query->extent], quantity),
                         .lower = text_string(&answer->lower),
                         .upper = text_string(&answer->upper),
                         .remark = "certified",
                         .tone = answer->status == STATUS_CONVERGED ? TONE_GOOD : TONE_UNSURE};
        if (answer->lower.length)
            page_style(page)->rows(page, 1, &row);
    }
    if (survey && query->extent != EXTENT_SUPREMUM)
        report_end(page, arena, &query->query, quantity, EXTENT_INFIMUM, &survey->infimum);
    if (survey && query->extent != EXTENT_INFIMUM)
        report_end(page, arena, &query->query, quantity, EXTENT_SUPREMUM, &survey->supremum);
    Text box = {0};
    for (const Span *span = query->spans; span < query->spans + query->span_count; span++) {
        text_printf(&box, "%s%s in [", box.length ? ", " : "", span->name);
        print_expr(&box, span->from);
        text_add(&box, ", ");
        print_expr(&box, span->to);
        text_add(&box, "]");
    }
    page_detail(page, NULL, "over all %s", text_string(&box));
    text_clear(&box);
}

void report_circumstances(Page *page, const Query *query, const Text *explanation) {
    Text state = {0};
    report_state(&state, query->input_count, query->inputs);
    if (state.length)
        page_detail(page, NULL, "at %s", state.bytes);
    text_clear(&state);
    if (query->terminating)
        page_detail(page, NULL, "given that the program terminates");
    if (query->count_steps)
        page_detail(page, NULL, "counting one unit for each statement and guard test");

    if (explanation->length)
        page_detail(page, NULL, "because %s", explanation->bytes);
}

static void report_way_to_number(Page *page, const Query *query) {
    Names inputs = {0};
    Text flag = {0};
    program_inputs(&inputs, query->program, query->post);
    for (size_t i = 0; i < inputs.list.count; i++)
        text_printf(&flag, "%s%s=...", i ? "," : "", inputs.list.items[i]);
    if (flag.length)
        page_detail(page, NULL, "for a number, add --at %s; for an iterate, add --depth N", flag.bytes);
    text_clear(&flag);
    names_clear(&inputs);
}

void report_answer(Page *page, const Question *question, const Answer *answer, const Survey *survey) {
    if (page->format == FORMAT_JSON) {
        report_json(page, question, answer, survey);
        return;
    }
    const Query *query = question->query;
    Arena arena = {0};
    const Expr *quantity = quantity_expr(&arena, query->quantity, -1, query->post);
    if (question->survey)
        report_survey(page, &arena, question->survey, quantity, answer, survey);
    else if (answer->is_iterate && answer->formula)
        report_iterate(page, &arena, query, quantity, answer);
    else
        report_value(page, &arena, query, quantity, answer);
    report_circumstances(page, query, &answer->explanation);
    if (answer->has_fixed_point)
        report_way_to_number(page, query);
    if (question->with_certificate)
        report_certificates(page, question, answer);
    arena_clear(&arena);
}
