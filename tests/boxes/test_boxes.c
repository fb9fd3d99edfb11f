/* Iteration on boxes, alone, on loops whose values are known in closed form. */
#include "loop/boxes/boxes.h"
#include "support/equations.h"

typedef struct {
    Calculus calculus;
    const char *program, *post, *truth;
} Known;

static const Known KNOWN[] = {
    /* By symmetry; and the volume of the ball in four dimensions, over 16. */
    {CALCULUS_WP, "x := 1; y := 1; while (x^2 + y^2 >= 1) { x := U; y := U }", "[x < y]", "1/2"},
    {CALCULUS_WP, "s := 0; n := 0; while (s < 1) { s += U^2; n += 1 }", "[n > 4]", "pi^2 / 32"},
    /* The product of two uniforms has the density -log(t). */
    {CALCULUS_WP, "x := 0; n := 0; while (x < 1/2) { x += U * U; n += 1 }", "[n > 1]", "(1 + log(2)) / 2"},
    {CALCULUS_WP, "x := 1; n := 0; while (x > 1/3) { x := x * U; n += 1 }", "[n = 2]", "log(3) / 3"},
    /* Two steps of shape 1/2 make an exponential one. */
    {CALCULUS_WP, "x := 0; n := 0; while (x < 1) { x += Gamma(1/2, 1); n += 1 }", "[n > 2]", "1 - exp(-1)"},
    {CALCULUS_WP, "x := U; n := 0; while (x < 2) { x += Poisson(1); n += 1 }", "[n > 2]", "3 * exp(-2)"},
    /* Laws that depend on the state. */
    {CALCULUS_WP, "x := U; k := 0; while (flip(1/2)) k += Poisson(x)", "[k = 0]", "log(2 * exp(1) - 1) / 2"},
    {CALCULUS_WP, "x := 1 + U; t := 0; while (t = 0) t := Exponential(x) + 1", "[t > 2]", "exp(-1) - exp(-2)"},
    {CALCULUS_WP, "x := 0; while (abs(x) < 1) x := Gaussian(x / 2, 1 + x^2)", "[x > 0]", "1/2"},
    {CALCULUS_WP, "x := U; k := 0; while (k = 0) k := 1 + Binomial(3, x)", "[k = 2]", "1/4"},
    /* Weights, and runs that never end. */
    {CALCULUS_WLP, "x := 0; while (flip(1/2)) { x += U; observe(x < 1) }", "1", "exp(1/2) / 2"},
    {CALCULUS_WP, "x := U; while (flip(1/2)) score(x)", "1", "log(2)"},
    {CALCULUS_WP, "x := 0; while (x < 1) x += Exponential(1); y := 0; while (y < x) y += Exponential(1)",
     "[y < 2]", "1 - 2 * exp(-1)"},
};

typedef struct {
    Equations equations;
    Estimate estimate;
    LoopProblem problem;
} Run;

static void run_init(Run *run, const Known *known) {
    Equations *equations = &run->equations;
    equations_init(equations, known->calculus, known->program, known->post);
    estimate_init(&run->estimate, 1);
    loop_problem_init(&run->problem, equations->prover, &equations->system, equations->entry, equations->facts,
                      &run->estimate);
    /* Every post here is at most 1. */
    for (size_t i = 0; i < equations->system.equations.count; i++)
        run->problem.brackets[i].upper.value = fixture.store->one;
}

static void run_clear(Run *run) {
    loop_problem_clear(&run->problem);
    estimate_clear(&run->estimate);
    equations_clear(&run->equations);
}

static Progress run_for(Run *run, uint64_t polls) {
    fixture.budget.poll_limit = fixture.budget.polls + polls;
    const Progress progress = boxes_iterate(&run->problem);
    fixture.budget.poll_limit = 0;
    fixture.budget.stopped = STOP_NONE;
    return progress;
}

START_TEST(interrupted_work_narrows_to_the_value) {
    Run run;
    run_init(&run, &KNOWN[_i]);
    run.estimate.tolerance = 0.15;
    for (uint64_t polls = 1; !estimate_is_met(&run.estimate); polls *= 2) {
        ck_assert_int_eq(run_for(&run, polls), PROGRESS_WANTS_TIME);
        assert_encloses(&run.estimate.bounds, KNOWN[_i].truth, 0);
    }
    ck_assert_uint_gt(run.estimate.obstacle.length, 0);
    run_clear(&run);
}
END_TEST

START_TEST(a_trap_is_not_counted_as_an_exit) {
    Run run;
    run_init(&run, &(Known){CALCULUS_WP, "x := U; while (x < 1/3) x := x * U", "1", NULL});
    run_for(&run, 100000);
    assert_encloses(&run.estimate.bounds, "2/3", 0);
    ck_assert(arf_cmp_d(run.estimate.bounds.lower, 0.6) > 0);
    run_clear(&run);
}
END_TEST

/* Scales beyond doubles, and a discrete law whose support is not exact in them. */
static const Known EXTREMES[] = {
    {CALCULUS_WP, "x := 0; while (abs(x) < 1) x += 10^162 * Gaussian(0, 10^(-324))", "[x > 0]", "1/2"},
    {CALCULUS_WP, "x := 0; while (x < 10^400) x += Exponential(10^(-400))", "[x > 2 * 10^400]", "exp(-1)"},
    {CALCULUS_WP, "x := U; while (x < 1) x := 1 + UniformInt(1, 10^18) / 10^18", "[x > 7/4]", "1/4"},
    {CALCULUS_WP, "x := U - 1/2; while (abs(x) < 10^200) x := 2 * x^3 + x + 1 / x", "[x > 0]", "1/2"},
};

START_TEST(extreme_scales_stay_sound) {
    Run run;
    run_init(&run, &EXTREMES[_i]);
    run_for(&run, 50000);
    assert_encloses(&run.estimate.bounds, EXTREMES[_i].truth, 0);
    run_clear(&run);
}
END_TEST

static const Known DECLINED[] = {
    {CALCULUS_WP, "n := 0; while (flip(1/2)) n += 1", "[n = 1]", NULL},
    {CALCULUS_WP, "real x; while (x < 1) x += U", "[x < 3/2]", NULL},
};

START_TEST(discrete_and_open_problems_are_declined) {
    Run run;
    run_init(&run, &DECLINED[_i]);
    ck_assert_int_eq(boxes_iterate(&run.problem), PROGRESS_NONE);
    ck_assert_ptr_null(run.problem.box_work);
    run_clear(&run);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, interrupted_work_narrows_to_the_value, KNOWN);
    tcase_add_test(tests, a_trap_is_not_counted_as_an_exit);
    ADD_TABLE_TEST(tests, extreme_scales_stay_sound, EXTREMES);
    ADD_TABLE_TEST(tests, discrete_and_open_problems_are_declined, DECLINED);
    return fixture_run("boxes", tests);
}
