/* Loops over continuous state whose values are known in closed form, solved by one method at a time. */
#include "integrate/exact.h"
#include "loop/continuous/continuous.h"
#include "solve/component.h"
#include "support/fixture.h"

typedef struct {
    Calculus calculus;
    const char *program, *post, *truth;
    int digits;
} Example;

#define WALK_UP "s := 0; n := 0; while (s <= 1) { s += U; n += 1 }"
/* Its steps down are exponential, so it is ever ruined from x with probability exp(-x) / 2. */
#define RESERVE "x := 3/2; while (x >= 0) x += Exponential(1) - Exponential(2)"

static const Example EXAMPLES[] = {
    {CALCULUS_WP, WALK_UP, "n", "exp(1)", 11},
    {CALCULUS_WP, WALK_UP, "n^2", "3 * exp(1)", 10},
    {CALCULUS_WP, WALK_UP, "[n % 2 = 0]", "1 - exp(-1)", 11},
    {CALCULUS_WP, WALK_UP, "s", "exp(1) / 2", 11},
    /* A start on a guard, which holds there in one program and not in the other. */
    {CALCULUS_WP, "x := 1; n := 0; while (x >= 1) { x -= U; n += 1 }", "n", "1", 10},
    {CALCULUS_WP, "x := 0; n := 1; while (x < 1) { if (flip(1/2)) x += 1 else x += 1 + U; n += 1 }", "n", "2",
     10},
    {CALCULUS_WP, "x := 0; n := 0; while (x <= 1) { if (flip(1/2)) x += 1 else x += 1 + U; n += 1 }", "n",
     "3/2", 10},
    /* Renewals: the arrivals before a time are Poisson. */
    {CALCULUS_WP, "s := 0; n := 0; while (s < 7/3) { s += Exponential(3); n += 1 }", "n", "8", 9},
    {CALCULUS_WP, "s := 0; n := 0; while (s < pi) { s += Exponential(1); n += 1 }", "[n = 3]",
     "exp(-pi) * pi^2 / 2", 9},
    {CALCULUS_WP, "s := 0; n := 0; while (s < 2) { s += Gamma(2, 1); n += 1 }", "n", "7/4 + exp(-4) / 4", 9},
    {CALCULUS_WP, "x := 1; n := 0; while (x > 1/5) { x := x * U; n += 1 }", "n", "1 + log(5)", 8},
    {CALCULUS_ERT, "x := 2; while (x > 0) { x -= Exponential(2); tick(3) }", NULL, "15", 9},
    /* The overshoot of an exponential step is exponential. */
    {CALCULUS_WP, "x := 2; while (x > 0) x += U / 4 - Exponential(2)", "x^2", "1/2", 8},
    /* Wald: x^2 - 2 b^2 n is a martingale for steps of scale b. */
    {CALCULUS_WP, "x := 0; n := 0; while (abs(x) < 2) { x += Laplace(0, 1); n += 1 }", "n", "5", 8},
    {CALCULUS_WP, RESERVE, "1", "exp(-3/2) / 2", 8},
    {CALCULUS_WLP, RESERVE, "0", "1 - exp(-3/2) / 2", 8},
    {CALCULUS_WLP, RESERVE "; score(exp(x))", "1", "1 - exp(-3/2) / 6", 8},
    {CALCULUS_WLP, "x := 0; while (flip(1/2)) { x += U; observe(x < 1) }", "1", "exp(1/2) / 2", 9},
    /* A parameter beside the state; and a counter that sets the step. */
    {CALCULUS_WP, "p := U; x := 0; while (x < 1) { x += Exponential(1); score(p) }", "1", "exp(-1)", 7},
    {CALCULUS_WP, "k := 1; t := 0; while (flip(1/2)) { t += k * U; k += 1 }", "[t < 1]",
     "sum(n, 0, 30, 1 / (2^(n + 1) * factorial(n)^2))", 8},
    /* Only the counter bounds the first loop. In the second the steps alternate; by Wald's identity, n + 1
       steps move by (n + 1) / 8 to a mean of 5/2 - 1/4. */
    {CALCULUS_WP, "x := 0; n := 0; while (n < 3 && x < 1000) { x += Gaussian(0, 1); n += 1 }", "abs(x)",
     "sqrt(6 / pi)", 8},
    {CALCULUS_WP,
     "x := 0; m := 0; n := 0; while (x < 2) { if (m = 0) x += Exponential(2) else x -= U / 2; m := 1 - m; n += "
     "1 }",
     "n", "17", 7},
    /* Densities with a branch point. */
    {CALCULUS_WP, "x := Beta(1/2, 1/2); while (flip(1/2)) x := 1 - x", "x^2", "3/8", 9},
    {CALCULUS_WP, "x := 0; while (flip(1/2)) x += Gamma(3/2, 4)", "exp(-x)", "1 / (2 - (4/5)^(3/2))", 7},
    /* Two axes: each with its own draw, and one draw that moves both. */
    {CALCULUS_WP, "x := 0; y := 0; n := 0; while (x < 1 && y < 1) { x += U; y += U; n += 1 }", "n",
     "sum(n, 0, 30, 1 / factorial(n)^2)", 8},
    {CALCULUS_WP, "x := 1; w := 0; while (x > 0) { s := Exponential(4); x -= s; w += s } score(1 / (1 + w))",
     "(1 + w) * exp(-w)", "exp(-1) * 4/5", 5},
    /* An axis that the loop only shifts. */
    {CALCULUS_WP, "t := Gaussian(0, 1/2); while (flip(1/2)) t += 1; score(softeq(t, 2))", "1",
     "sum(n, 0, 30, exp(-(n - 2)^2 / 2) / 2^(n + 1)) / sqrt(2)", 9},
    {CALCULUS_WP, "x := 0; while (x < 1) x += U; y := 0; while (y < x) y += Exponential(2)", "y",
     "exp(1) / 2 + 1/2", 4},
};

typedef struct {
    Query query;
    Setting setting;
    Component component;
} Posed;

static LoopProblem *pose(Posed *posed, const Example *example) {
    posed->query = (Query){.program = program_of(example->program), .digits = example->digits, .depth = -1};
    posed->query.quantity = example->calculus == CALCULUS_ERT ? QUANTITY_ERT : QUANTITY_WP;
    posed->query.post = example->post ? expr_of(example->post) : NULL;
    ck_assert(setting_init(&posed->setting, &fixture.workspace, &fixture.diagnostics, &posed->query));
    component_init(&posed->component, &posed->setting, example->calculus, posed->setting.post);
    component_start(&posed->component);
    return &posed->component.problem;
}

/* With its finite sums written out. */
static const char *truth_of(const Example *example) {
    return text_of(integrate_exactly(fixture.store, term_of(example->truth), NULL));
}

static void release(Posed *posed) {
    component_clear(&posed->component);
    setting_clear(&posed->setting);
}

START_TEST(grids_reach_their_digits) {
    Posed posed;
    continuous_enclose(pose(&posed, &EXAMPLES[_i]));
    assert_encloses(&posed.component.estimate.bounds, truth_of(&EXAMPLES[_i]), EXAMPLES[_i].digits);
    release(&posed);
}
END_TEST

/* The budget runs out at ever later points, and the work goes on from each. */
START_TEST(interrupted_work_stays_sound) {
    const Example *example = &EXAMPLES[_i * 4];
    Posed posed;
    LoopProblem *problem = pose(&posed, example);
    for (uint64_t polls = 1; !estimate_is_met(problem->estimate); polls += polls / 2 + 1) {
        fixture.budget.poll_limit = fixture.budget.polls + polls;
        Progress progress = continuous_enclose(problem);
        fixture.budget.poll_limit = 0;
        fixture.budget.stopped = STOP_NONE;
        assert_encloses(&problem->estimate->bounds, truth_of(example),
                        progress == PROGRESS_NONE ? example->digits : 0);
    }
    release(&posed);
}
END_TEST

/* Those that reach 2 stay there for ever: the least solution is not the only one. */
START_TEST(a_trap_is_not_counted_as_an_exit) {
    const Example example = {CALCULUS_WP, "x := 1; while (x > 0) if (x < 2) x += Uniform(-1, 1)", "1", "1/2",
                             6};
    Posed posed;
    continuous_enclose(pose(&posed, &example));
    assert_encloses(&posed.component.estimate.bounds, example.truth, example.digits);
    release(&posed);
}
END_TEST

START_TEST(an_infinite_mean_gets_no_upper_bound) {
    const Example example = {CALCULUS_WP, "x := 1; while (flip(1/2)) x := 2 * x + U", "x", NULL, 3};
    Posed posed;
    LoopProblem *problem = pose(&posed, &example);
    fixture.budget.poll_limit = fixture.budget.polls + 5000;
    continuous_enclose(problem);
    ck_assert(arf_is_pos_inf(problem->estimate->bounds.upper));
    release(&posed);
}
END_TEST

/* Nothing accurate can be expected of doubles here, but nothing false may come of them. */
static const Example EXTREMES[] = {
    {CALCULUS_WP, "x := 0; n := 0; while (x < 10^290) { x += 10^290 * U; n += 1 }", "n", "exp(1)", 0},
    {CALCULUS_WP, "x := U; while (flip(1/2)) x += Gaussian(0, 10^(-400))", "[x < 1/2]", "1/2", 0},
    {CALCULUS_WP, "x := U; while (flip(1/2)) x += Exponential(10^400)", "[x > 0]", "1", 0},
    {CALCULUS_WP, "x := 0; while (flip(1/2)) if (flip(1/2)) x += 10^(-400) else x += U", "[x > 0]", "1/2", 0},
    /* A standard step, whose scale is beyond doubles until it is multiplied out. */
    {CALCULUS_WP, "x := 0; while (flip(1/2)) x += 10^162 * Gaussian(0, 10^(-324))", "cos(x)",
     "1 / (2 - exp(-1/2))", 0},
    /* No finite range holds most of these draws in every state. */
    {CALCULUS_WP, "x := 0; while (x < 1) x += Exponential(10^(-400))", "[x > 1]", "1", 0},
    {CALCULUS_WP, "x := 0; n := 1; while (flip(1/2)) { x += Gamma(n, 1); n += 1 }", "exp(-x)",
     "sum(n, 0, 30, 1 / 2^(n + 1 + n * (n + 1) / 2))", 0},
};

START_TEST(extreme_scales_stay_sound) {
    Posed posed;
    LoopProblem *problem = pose(&posed, &EXTREMES[_i]);
    const char *truth = truth_of(&EXTREMES[_i]);
    fixture.budget.poll_limit = fixture.budget.polls + 20000;
    continuous_enclose(problem);
    assert_encloses(&problem->estimate->bounds, truth, 0);
    release(&posed);
}
END_TEST

START_TEST(unrolling_goes_beyond_doubles) {
    const Example example = {CALCULUS_WP, WALK_UP, "[n % 2 = 1]", "exp(-1)", 30};
    Posed posed;
    continuous_unroll(pose(&posed, &example));
    assert_encloses(&posed.component.estimate.bounds, example.truth, example.digits);
    release(&posed);
}
END_TEST

/* The angle is uniform on the circle after each step, and the score has mean 1/4 there. */
START_TEST(a_long_chain_is_followed) {
    const char *chain =
        "x := 0; for i in 1..20 { x := x / 2 + U; score(1 / (2 + sqrt(3) * sin(2 * pi * x)) / 4) }";
    assert_encloses(&answer_of(QUANTITY_WP, chain, "1", 6)->bounds, "1 / 4^20", 6);
}
END_TEST

START_TEST(depth_gives_the_iterate) {
    const Answer *answer =
        fixture_solve(WALK_UP, "1", (Query){.quantity = QUANTITY_WP, .digits = 10, .depth = 5});
    Interval lower;
    interval_init(&lower);
    arf_set(lower.lower, answer->bounds.lower);
    arf_set_d(lower.upper, arf_get_d(answer->bounds.lower, ARF_RND_CEIL) + 5e-11);
    assert_encloses(&lower, "1 - 1 / factorial(4)", 10);
    interval_clear(&lower);
}
END_TEST

START_TEST(a_difference_is_one_solve) {
    const char *program = "x := 1; while (x > 0) x += U / 4 - Exponential(2)";
    Posed plus, minus;
    Estimate difference;
    estimate_init(&difference, 8);
    continuous_enclose_difference(&difference,
                                  pose(&plus, &(Example){CALCULUS_WP, program, "x^2 + x + 1", NULL, 8}),
                                  pose(&minus, &(Example){CALCULUS_WP, program, "x^2 + 1", NULL, 8}));
    assert_encloses(&difference.bounds, "-1/2", 8);
    estimate_clear(&difference);
    release(&plus);
    release(&minus);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, grids_reach_their_digits, EXAMPLES);
    tcase_add_loop_test(tests, interrupted_work_stays_sound, 0, 5);
    tcase_add_test(tests, a_trap_is_not_counted_as_an_exit);
    tcase_add_test(tests, an_infinite_mean_gets_no_upper_bound);
    ADD_TABLE_TEST(tests, extreme_scales_stay_sound, EXTREMES);
    tcase_add_test(tests, unrolling_goes_beyond_doubles);
    tcase_add_test(tests, a_long_chain_is_followed);
    tcase_add_test(tests, depth_gives_the_iterate);
    tcase_add_test(tests, a_difference_is_one_solve);
    return fixture_run("grids", tests);
}
