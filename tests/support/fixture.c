#include "support/fixture.h"

#include "syntax/parse.h"
#include "syntax/print.h"
#include "term/range.h"

enum { TEST_SECONDS = 300, REFERENCE_PRECISION = 1024 };

Fixture fixture;

static void set_up(void) {
    budget_init(&fixture.budget, TEST_SECONDS);
    workspace_init(&fixture.workspace, &fixture.budget);
    fixture.store = &fixture.workspace.store;
    answer_init(&fixture.answer);
}

static void tear_down(void) {
    answer_clear(&fixture.answer);
    diagnostics_clear(&fixture.diagnostics);
    workspace_clear(&fixture.workspace);
    flint_cleanup();
}

TCase *fixture_case(void) {
    TCase *tests = tcase_create("all");
    tcase_add_checked_fixture(tests, set_up, tear_down);

    return tests;
}

int fixture_run(const char *name, TCase *tests) {
    return run_cases(name, tests);
}

static const char *last_message(void) {
    const Diagnostics *list = &fixture.diagnostics;
    return list->count ? text_string(&list->items[list->count - 1].message) : "";
}

static const Source *source_of(const char *text) {
    return source_decode(&fixture.store->arena, &fixture.diagnostics, "test", text, strlen(text));
}

const Program *program_of(const char *text) {
    const ParseOptions options = {&fixture.store->arena, &fixture.diagnostics, fixture.workspace.prelude,
                                  DIALECT_WP, false};
    const Program *program = parse_program(&options, source_of(text));
    ck_assert_msg(program, "%.200s: %s", text, last_message());
    return program;
}

static const Expr *expr_in(const Program *scope, const char *text) {
    const Expr *expr = parse_expectation(&fixture.store->arena, &fixture.diagnostics, scope, source_of(text));
    ck_assert_msg(expr, "%.200s: %s", text, last_message());
    return expr;
}

const Expr *expr_of(const char *text) {
    return expr_in(program_of("skip"), text);
}

const Term *term_of(const char *text) {
    return term_from_expr(fixture.store, expr_of(text));
}

const Facts *facts_of(const char *preamble) {
    return program_facts(fixture.store, program_of(preamble));
}

const char *text_of_expr(const Expr *expr) {
    Text text = {0};
    if (expr)
        print_expr(&text, expr);
    const char *kept = arena_string(&fixture.store->arena, text.bytes, text.length);
    text_clear(&text);
    return kept;
}

const char *text_of(const Term *term) {
    return text_of_expr(term_express(fixture.store, term, NULL));
}

const Answer *fixture_solve(const char *program, const char *post, Query query) {
    query.program = program_of(program);
    query.post = post ? expr_in(query.program, post) : NULL;
    answer_clear(&fixture.answer);
    answer_init(&fixture.answer);
    return solve(&fixture.answer, &fixture.workspace, &fixture.diagnostics, &query) ? &fixture.answer : NULL;
}

const Answer *answer_of(Quantity quantity, const char *program, const char *post, int digits) {
    const Answer *answer =
        fixture_solve(program, post, (Query){.quantity = quantity, .digits = digits, .depth = -1});
    ck_assert_msg(answer, "%.200s: %s", program, last_message());
    return answer;
}

bool diagnosed(const char *part) {
    for (size_t i = 0; i < fixture.diagnostics.count; i++)
        if (strstr(text_string(&fixture.diagnostics.items[i].message), part))
            return true;
    return false;
}

void assert_encloses(const Interval *bounds, const char *truth, double digits) {
    Interval reference;
    interval_init(&reference);
    const Slice slice = budget_enter_grace(&fixture.budget, TEST_SECONDS);
    term_range(&reference, fixture.store, term_of(truth), NULL, REFERENCE_PRECISION);
    budget_leave(&fixture.budget, slice);
    const double lower = arf_get_d(bounds->lower, ARF_RND_FLOOR),
                 upper = arf_get_d(bounds->upper, ARF_RND_CEIL);
    ck_assert_msg(interval_digits(&reference) > 100, "the reference %.200s cannot be evaluated", truth);
    ck_assert_msg(interval_overlaps(bounds, &reference), "[%.17g, %.17g] misses %.200s", lower, upper, truth);
    ck_assert_msg(interval_digits(bounds) >= digits, "[%.17g, %.17g] has %.1f digits of %.200s", lower, upper,
                  interval_digits(bounds), truth);
    interval_clear(&reference);
}

void assert_same_term(const Term *actual, const char *expected) {
    ck_assert_msg(!term_failed(actual) && actual == term_of(expected), "got %.400s, not %.400s",
                  text_of(actual), expected);
}
