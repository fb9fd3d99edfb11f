#include "support/fixture.h"

static const struct {
    Quantity quantity;
    const char *program, *post, *formula;
} EXACT[] = {
    {QUANTITY_WP, "x := UniformInt(1, 6); observe(x > 2)", "x", "3"},
    {QUANTITY_CWP, "x := UniformInt(1, 6); observe(x > 2)", "x", "9/2"},
    {QUANTITY_CWP, "x := 4; if (flip(1/4)) diverge", "x", "3"},
    {QUANTITY_WLP, "x := 0; if (flip(1/4)) diverge", "x", "1/4"},
    {QUANTITY_WP, "x := Gaussian(-3, 2)", "x", "-3"},
    {QUANTITY_WP, "x := U - 1", "x", "-1/2"},
    {QUANTITY_WP, "x := 0; while (flip(1/2)) { {x += 1} [1/4] {x -= 1} }", "x", "-1/2"},
    {QUANTITY_WP, "{x := 1} [] {x := 2}", "-x", "-1"},
    {QUANTITY_WP, "x := U", "-1/x", "-inf"},
    {QUANTITY_WP, "y := x + U", "y", "x + 1/2"},
    {QUANTITY_WLP, "x := 2*Bernoulli(1/2); y := 2 - x", "x*y + 1/2", "1/2"},
    {QUANTITY_ERT, "tick(1); x := -3", "x", "-2"},
    {QUANTITY_WP, "x := ite(U < 1/4, inf, 1)", "[x < inf]", "3/4"},
    {QUANTITY_WP, "x := inf; y := x; x := 1", "[y < inf] + x", "1"},
    {QUANTITY_WP, "x := ite(flip(1/2), -inf, 1)", "[log(exp(x)) = 0]", "1/2"},
    {QUANTITY_WP, "x := 0; y := x * inf", "y", "0"},
    {QUANTITY_WP, "best := inf; for i in 1..2 best := min(best, U)", "best", "1/3"},
    {QUANTITY_WP, "fun f(a) := (a + x)[a := 1]; skip", "f(x)", "x + 1"},
    {QUANTITY_WP, "fun f(a) := (a + x)[x := 1]; skip", "f(x)", "x + 1"},
    {QUANTITY_WP, "x := 0; for i in 1..99 { x += 1; score(x/(x + 1)); observe(x = i) }", "x", "99/100"},
    {QUANTITY_CWP, "p := U; for i in 1..40 { score(p); p := 1 - p; score(p^2); p := 1 - p }", "p", "41/122"},
    {QUANTITY_WP, "x := Geometric(p)", "x", "[0 < p < 1] * (1/p - 1)"},
    {QUANTITY_ERT, "while (x > 0) { x -= 1; tick(1) }", NULL, "[x > 0] * ceil(x)"},
};

START_TEST(exact_answers) {
    ck_assert_str_eq(
        text_of_expr(answer_of(EXACT[_i].quantity, EXACT[_i].program, EXACT[_i].post, 10)->formula),
        EXACT[_i].formula);
}
END_TEST

static const struct {
    Quantity quantity;
    const char *program, *post;
} UNDEFINED[] = {
    {QUANTITY_CWP, "x := U; observe(x > 2)", "x"},
    {QUANTITY_WP, "x := U - 1/2", "1/x"},
    {QUANTITY_WP, "x := 1; while (flip(1/2)) x := 2*x; if (flip(1/2)) x := -x", "x"},
    {QUANTITY_WP, "x := 1/U; y := U - 1/2", "x*y"},
};

START_TEST(undefined_answers) {
    ck_assert_int_eq(answer_of(UNDEFINED[_i].quantity, UNDEFINED[_i].program, UNDEFINED[_i].post, 10)->status,
                     STATUS_UNDEFINED);
}
END_TEST

static const struct {
    Quantity quantity;
    const char *program, *post, *message;
} REFUSED[] = {
    {QUANTITY_WLP, "x := 2*U", "x", "positive probability"},
    {QUANTITY_WLP, "skip", "x", "for all inputs"},
    {QUANTITY_CWP, "{x := 1} [] {x := 2}", "x", "demonic"},
    {QUANTITY_WP, "x := Bernoulli(pi)", "x", "outside the range"},
    {QUANTITY_WP, "nat x; assume(x < 0)", "x", "no state"},
    {QUANTITY_WP, "x := 0; while (flip(1/2)) x := inf", "[x < inf]", "may be infinite"},
    {QUANTITY_WP, "m := inf; x := Normal(m, 1)", "[x > 1]", "real parameters"},
};

START_TEST(refusals_say_why) {
    ck_assert_ptr_null(fixture_solve(REFUSED[_i].program, REFUSED[_i].post,
                                     (Query){.quantity = REFUSED[_i].quantity, .digits = 10, .depth = -1}));
    ck_assert(diagnosed(REFUSED[_i].message));
}
END_TEST

/* A NULL warning means that none is due. */
static const struct {
    const char *program, *warning;
} HAZARDS[] = {
    {"score(2*U)", "a score outside"},
    {"x := UniformInt(0, 3); y := 1/x", "division by zero"},
    {"y := log(U - 1/2)", "logarithm"},
    {"y := sqrt(x)", "square root"},
    {"x := Bernoulli(2*U)", "outside the range"},
    {"x := 3; while (1/x > 0) x := x - 1", "division by zero"},
    {"y := 1/(U - 1/2); z := log(U); score(U)", NULL},
    {"x := UniformInt(0, 3); y := ite(x = 0, 0, 1/x); if (x > 0) z := log(x)", NULL},
};

START_TEST(hazards_of_positive_probability_are_reported) {
    answer_of(QUANTITY_WP, HAZARDS[_i].program, "1", 10);
    ck_assert(HAZARDS[_i].warning ? diagnosed(HAZARDS[_i].warning) : fixture.diagnostics.count == 0);
}
END_TEST

/* Three iterations let the runs with at most two heads leave, and 1/8 is still looping. */
START_TEST(a_depth_gives_the_iterate_and_a_sound_other_end) {
    const char *program = "n := 0; while (flip(1/2)) n := n + 1";
    const Answer *answer =
        fixture_solve(program, "[n = 1]", (Query){.quantity = QUANTITY_WP, .digits = 10, .depth = 3});
    ck_assert_str_eq(text_string(&answer->lower), "0.25");
    ck_assert_str_eq(text_string(&answer->upper), "0.375");
    answer = fixture_solve(program, "[n = 1]", (Query){.quantity = QUANTITY_WLP, .digits = 10, .depth = 3});
    ck_assert_str_eq(text_of_expr(answer->formula), "3/8");
}
END_TEST

START_TEST(a_depth_leaves_a_for_loop_whole) {
    const Answer *answer = fixture_solve("n := UniformInt(1, 3); x := 0; for i in 1..n x += 1", "x",
                                         (Query){.quantity = QUANTITY_WP, .digits = 10, .depth = 1});
    ck_assert_int_eq(answer->status, STATUS_CONVERGED);
    assert_encloses(&answer->bounds, "2", 10);
}
END_TEST

START_TEST(a_quotient_of_iterates_needs_a_denominator) {
    const Answer *answer =
        fixture_solve("x := 0; while (flip(1/2)) x += 1; observe(x > 3)", "1",
                      (Query){.quantity = QUANTITY_CWP, .terminating = true, .digits = 10, .depth = 2});
    ck_assert_ptr_null(answer->formula);
    ck_assert_int_eq(answer->status, STATUS_BOUNDED);
    ck_assert_ptr_nonnull(strstr(text_string(&answer->explanation), "denominator"));
}
END_TEST

START_TEST(printed_decimals_meet_the_digits) {
    const Answer *answer = answer_of(QUANTITY_WP, "skip", "exp(1)", 5);
    ck_assert_str_eq(text_string(&answer->lower), "2.71828");
    ck_assert_str_eq(text_string(&answer->upper), "2.71829");
    ck_assert_int_eq(answer->status, STATUS_CONVERGED);
}
END_TEST

START_TEST(cancellation_is_met_with_more_precision) {
    assert_encloses(&answer_of(QUANTITY_WP, "skip", "exp(1/10^60) - 1", 20)->bounds, "exp(1/10^60) - 1", 20);
}
END_TEST

START_TEST(inputs_must_obey_the_declarations) {
    Input input = {"n", expr_of("1/2")};
    const Query query = {
        .quantity = QUANTITY_WP, .digits = 10, .depth = -1, .input_count = 1, .inputs = &input};
    ck_assert_ptr_null(fixture_solve("nat n; n := n + 1", "n", query));
    input.value = expr_of("sqrt(2)");
    assert_encloses(&fixture_solve("n := n + 1", "n", query)->bounds, "1 + sqrt(2)", 10);
}
END_TEST

START_TEST(an_unknown_is_not_named_like_an_input) {
    const char *formula =
        text_of_expr(answer_of(QUANTITY_WP, "n := X; while (sin(n) > 0) n := n^2", "n^2", 10)->formula);
    ck_assert_ptr_nonnull(strstr(formula, "lfp(X2, "));
    ck_assert_ptr_nonnull(strstr(formula, "[n := X]"));
}
END_TEST

START_TEST(a_symbolic_quotient_says_where_it_is_undefined) {
    answer_of(QUANTITY_CWP, "assume(x > 0); score(1/(1 + x))", "x", 10);
    ck_assert(!diagnosed("undefined"));
    answer_of(QUANTITY_CWP, "observe(x > 0)", "1", 10);
    ck_assert(diagnosed("where the denominator [x > 0] is 0"));
}
END_TEST

START_TEST(only_a_tiny_interval_is_blamed_on_zero) {
    const Answer *answer = answer_of(QUANTITY_WP, "skip", "sin(1)^2 + cos(1)^2 - 1", 10);
    ck_assert_ptr_nonnull(strstr(text_string(&answer->explanation), "told from 0"));
    answer = answer_of(QUANTITY_WP, "skip", "[sin(1)^2 + cos(1)^2 = 1]", 10);
    ck_assert_ptr_null(strstr(text_string(&answer->explanation), "told from 0"));
}
END_TEST

START_TEST(a_lack_of_time_is_blamed_on_time) {
    fixture.budget.stopped = STOP_TIME;
    fixture.budget.deadline = 0;
    const Answer *answer = answer_of(QUANTITY_WP, "x := U", "x", 10);
    ck_assert_ptr_nonnull(strstr(text_string(&answer->explanation), "the time ran out"));
}
END_TEST

/* A fair walk ends almost surely, so the evidence is that of the observation alone, and the mean of a uniform
 * draw below 1/2 is 1/4. */
START_TEST(a_walk_that_surely_ends_adds_nothing_to_the_evidence) {
    const char *program = "x := 1; while (x > 0) x := x + Uniform(-1, 1); y := U; observe(y < 1/2)";
    assert_encloses(&answer_of(QUANTITY_CWP, program, "y", 10)->bounds, "1/4", 10);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, exact_answers, EXACT);
    ADD_TABLE_TEST(tests, undefined_answers, UNDEFINED);
    ADD_TABLE_TEST(tests, refusals_say_why, REFUSED);
    ADD_TABLE_TEST(tests, hazards_of_positive_probability_are_reported, HAZARDS);
    tcase_add_test(tests, a_depth_gives_the_iterate_and_a_sound_other_end);
    tcase_add_test(tests, a_depth_leaves_a_for_loop_whole);
    tcase_add_test(tests, a_quotient_of_iterates_needs_a_denominator);
    tcase_add_test(tests, printed_decimals_meet_the_digits);
    tcase_add_test(tests, a_walk_that_surely_ends_adds_nothing_to_the_evidence);
    tcase_add_test(tests, cancellation_is_met_with_more_precision);
    tcase_add_test(tests, inputs_must_obey_the_declarations);
    tcase_add_test(tests, an_unknown_is_not_named_like_an_input);
    tcase_add_test(tests, a_symbolic_quotient_says_where_it_is_undefined);
    tcase_add_test(tests, only_a_tiny_interval_is_blamed_on_zero);
    tcase_add_test(tests, a_lack_of_time_is_blamed_on_time);
    return fixture_run("solve", tests);
}
