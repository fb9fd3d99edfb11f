#include "support/fixture.h"

#include "loop/kernel.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

static Step *analysed(const char *text) {
    const Program *program = program_of(text);
    Step *step = step_from_program(fixture.store, &fixture.diagnostics, program);
    ck_assert_ptr_nonnull(step);
    step_analyse(fixture.store, step, program_facts(fixture.store, program));
    return step;
}

static const Term *pre_of(Transformer transformer, System *system, const char *program, const char *post) {
    system_init(system, fixture.store, FIXED_POINT_LEAST);
    transformer.workspace = &fixture.workspace;
    transformer.system = system;
    return transform(&transformer, analysed(program), term_of(post));
}

static const struct {
    Calculus calculus;
    const char *program, *post, *pre;
} RULES[] = {
    {CALCULUS_WP, "skip", "x", "x"},
    {CALCULUS_WP, "diverge", "1", "0"},
    {CALCULUS_WLP, "diverge", "0", "1"},
    {CALCULUS_WP, "x := x + 1; x := 2*x", "x", "2*x + 2"},
    {CALCULUS_WP, "x :~ U", "x^2", "1/3"},
    {CALCULUS_WP, "observe(x > 0)", "y", "[x > 0]*y"},
    {CALCULUS_WP, "score(x)", "1", "[0 < x <= 1]*x"},
    {CALCULUS_WP, "if (a > 0) x := y", "x", "ite(a > 0, y, x)"},
    {CALCULUS_WP, "{x := 3} [1/3] {x := 6}", "x", "5"},
    {CALCULUS_WP, "{x := a} [] {x := b}", "x", "min(a, b)"},
    {CALCULUS_WP, "for i in 1..4 s := s + i", "s", "s + 10"},
    {CALCULUS_WP, "fun twice(a) := a + a; x := twice(Bernoulli(1/2))", "[x = 1]", "0"},
    {CALCULUS_ERT, "tick(2); if (flip(1/4)) tick(8)", "0", "4"},
};

START_TEST(each_rule_gives_the_preexpectation_of_the_figure) {
    System system;
    assert_same_term(
        pre_of((Transformer){.calculus = RULES[_i].calculus}, &system, RULES[_i].program, RULES[_i].post),
        RULES[_i].pre);
    system_clear(&system);
}
END_TEST

static const struct {
    const char *program, *predicate;
    bool holds;
} FINAL_FACTS[] = {
    {"i := 0; while (i < 1000) i := i + 1", "i = 1000", true},
    {"nat x; nat n; assume(x <= n); while (0 < x && x < n) {{x += 1} [1/2] {x -= 1}}", "0 <= x <= n", true},
    {"nat x; while (x > 0) x := x - 2", "x >= 0", false},
    {"nat x; while (x > 0) x := x - 2", "x >= -1", true},
    {"s := 0; while (s <= 1) s := s + U", "1 < s < 2", true},
    {"x := 1; while (flip(1/2)) x := x / 2", "0 < x <= 1", true},
    {"x := 0; y := 0; z := 0; w := 0; while (flip(1/2)) {w := z; z := y; y := x; x := -1}", "w >= 0", false},
    {"x := Exponential(2); y := exp(-x)", "0 < y <= 1 && x > 0", true},
};

START_TEST(the_analysis_finds_only_what_holds) {
    const Step *step = analysed(FINAL_FACTS[_i].program);
    ck_assert(term_holds(fixture.store, term_of(FINAL_FACTS[_i].predicate), step->after) ==
              FINAL_FACTS[_i].holds);
}
END_TEST

static const char *const COUNTING_LOOP =
    "nat k; while (b = 0) { u := U; k := k + 1; if (u < 1/(k + 1)^2) { b := 1; score(k/(k + 1)) } }";

START_TEST(a_loop_becomes_one_equation_over_its_live_variables) {
    System system;
    const Term *pre = pre_of((Transformer){.calculus = CALCULUS_WP}, &system, COUNTING_LOOP, "1");
    ck_assert_int_eq(pre->kind, TERM_CALL);
    ck_assert_uint_eq(system.equations.count, 1);
    ck_assert_uint_eq(system.equations.items[0].count, 2);
    assert_same_term(system.equations.items[0].ceiling, "1");
    Kernel kernel;
    ck_assert(kernel_extract(&kernel, fixture.store, system.equations.items[0].body, 8));
    assert_same_term(kernel.exit, "[b != 0]");
    const Term *total = fixture.store->zero;
    for (size_t i = 0; i < kernel.count; i++)
        total = term_add(fixture.store, total, kernel.transitions[i].weight);
    assert_same_term(term_substitute_one(fixture.store, total, term_of("k"), fixture.store->zero), "1/8 + 3/4");
    system_clear(&system);
}
END_TEST

START_TEST(an_iterate_reads_like_the_one_derived_by_hand) {
    System system;
    const Term *pre = pre_of((Transformer){.calculus = CALCULUS_WP, .loops = LOOPS_UNROLLED, .depth = 3},
                             &system, COUNTING_LOOP, "1");
    assert_same_term(term_tidy(fixture.store, pre, facts_of("nat k")),
                     "[b != 0] + [b = 0]*(k + 1)/(k + 2)*(1/(k + 2)^2 + 1/(k + 3)^2)");
    system_clear(&system);
}
END_TEST

START_TEST(independent_branches_stay_small) {
    static const char *const posts[] = {"s", "s^2", "[s > 10]"};
    Text program = {0};
    for (int i = 0; i < 50; i++)
        text_printf(&program, "if (a%d > 0) s := s + b%d;\n", i, i);
    System system;
    const Term *pre = pre_of((Transformer){.calculus = CALCULUS_WP, .composes = true}, &system,
                             text_string(&program), posts[_i]);
    TermList nodes = {0};
    term_nodes(&nodes, pre, 0);
    ck_assert_uint_lt(nodes.count, 2000);
    while (pre->variable_count)
        pre = term_substitute_one(fixture.store, pre, pre->variables[0], fixture.store->one);
    assert_same_term(pre, (const char *[]){"51", "51^2", "1"}[_i]);
    RELEASE(nodes);
    text_clear(&program);
    system_clear(&system);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, each_rule_gives_the_preexpectation_of_the_figure, RULES);
    ADD_TABLE_TEST(tests, the_analysis_finds_only_what_holds, FINAL_FACTS);
    tcase_add_test(tests, a_loop_becomes_one_equation_over_its_live_variables);
    tcase_add_test(tests, an_iterate_reads_like_the_one_derived_by_hand);
    tcase_add_loop_test(tests, independent_branches_stay_small, 0, 3);
    return fixture_run("transform", tests);
}
