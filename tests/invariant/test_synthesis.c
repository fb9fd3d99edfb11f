#include "support/equations.h"
#include "support/suite.h"

#include "integrate/exact.h"
#include "loop/invariant/synthesis.h"
#include "term/range.h"

#define WALK(up) "nat x; nat t; while (x > 0) { t += 1; { x += 1 } [" up "] { x -= 1 } }"
#define RUIN(up)                                                                                               \
    "nat x; nat n; nat t; assume(0 < n && x <= n); while (0 < x < n) { t += 1; { x += 1 } [" up "] { x -= 1 "  \
    "} }"
#define RACE "while (h < t) { t += 3/2; if (flip(1/4)) h += Gaussian(4, 2); time += 1 }"

static const struct {
    Calculus calculus;
    const char *program, *post, *value;
} CLOSED_FORMS[] = {
    {CALCULUS_WP, "nat c; nat go; while (go = 1) { { go := 0 } [1/3] { c += 1 } }", "c", "c + 2 * [go = 1]"},
    {CALCULUS_WP, "nat c; while (flip(1/4)) c += 1", "2^c", "3/2 * 2^c"},
    {CALCULUS_WP, RUIN("1/2"), "[x = n]", "x / n"},
    {CALCULUS_WP, RUIN("1/2"), "t", "t + x * (n - x)"},
    {CALCULUS_WP, RUIN("1/3"), "[x = n]", "(2^x - 1) / (2^n - 1)"},
    /* The time to descend one level has the mean 2 and the variance 6. */
    {CALCULUS_WP, WALK("1/4"), "t^2", "(t + 2 * x)^2 + 6 * x"},
    {CALCULUS_WP, WALK("2/3"), "1", "(1/2)^x"},
    {CALCULUS_WP, WALK("2/3"), "t", "(1/2)^x * (t + 3 * x)"},
    {CALCULUS_WLP, WALK("2/3"), "0", "1 - (1/2)^x"},
    {CALCULUS_WLP, WALK("1/2"), "0", "0"},
    {CALCULUS_WP, WALK("1/2"), "1", "1"},
    /* The generating function of the time: q = (1 + q^2) / 4. */
    {CALCULUS_WP, WALK("1/2"), "(1/2)^t", "(1/2)^t * (2 - sqrt(3))^x"},
    /* Extinction: q = 1/3 + 2/3 q^3. */
    {CALCULUS_WP, "nat x; while (x > 0) { { x -= 1 } [1/3] { x += 2 } }", "1", "((sqrt(3) - 1) / 2)^x"},
    {CALCULUS_WP, "int x; while (x != 0) { { x += 1 } [1/2] { x -= 1 } }", "1", "1"},
    {CALCULUS_WP, "int x; while (x > 0) { { x += 1 } [2/3] { x -= 2 } }", "1", "1"},
    {CALCULUS_WP, "while (x > 0) x += Uniform(-1, 1)", "1", "1"},
    {CALCULUS_WP, "nat x; while (x > 0) { { x := 0 } [1 / (x + 1)] { x += 1 } }", "1", "1"},
    /* A Poisson process of rate 2 has 2x points before x. */
    {CALCULUS_WP, "nat n; while (x > 0) { x -= Exponential(2); n += 1 }", "n", "n + [x > 0] * (2 * x + 1)"},
    {CALCULUS_ERT, "nat x; assume(0 < p <= 1); while (x > 0) { tick(1); if (flip(p)) x -= 1 }", "0", "x / p"},
    {CALCULUS_WP, "nat n; nat t; while (n > 0) { n -= 1; while (flip(1/2)) t += 1 }", "t", "t + n"},
    {CALCULUS_ERT, "nat n; while (n > 0) { j := n; while (j > 0) { tick(1); j -= Bernoulli(1/2) }; n -= 1 }",
     "0", "n * (n + 1)"},
    {CALCULUS_ERT,
     "nat x; nat y; while (x > 0) { tick(1); x -= 1; y += Bernoulli(1/3) }; while (y > 0) { tick(3); y -= 1 }",
     "0", "2 * x + 3 * y"},
    {CALCULUS_ERT, "nat x; while (x > 0) { tick(1); { x -= Bernoulli(1/2) } [] { x -= Bernoulli(1/3) } }", "0",
     "2 * x"},
    {CALCULUS_ERT, "nat d; int y; x := y + d; while (x != y) { tick(1); { x -= 1 } [1/2] { y += 1 } }", "0",
     "d"},
    {CALCULUS_WP, "nat x; while (x > 0) { score(1/2); x -= 1 }", "1", "(1/2)^x"},
    {CALCULUS_WP, "p := 1; while (flip(1/2)) p := 3/2 * p", "p", "2"},
    {CALCULUS_WP, "while (x > 0) x += Gaussian(0, 1)", "1", "1"},
    {CALCULUS_WP, "nat x; while (x > 0) x += Poisson(1) - 1", "1", "1"},
    {CALCULUS_WP,
     "nat x; nat y; while (x > 0) { y += 1; x += 2 * Bernoulli(1/2) - 1 }; while (y > 0) y += 2 * "
     "Bernoulli(1/2) - 1",
     "1", "1"},
    {CALCULUS_WP, "assume(0 < p < 1); " WALK("p"), "1", "ite(p > 1/2, ((1 - p) / p)^x, 1)"},
    {CALCULUS_ERT, "while (x > 0) { tick(1); x -= 1 }", "0", "max(0, ceil(x))"},
    {CALCULUS_ERT, "nat x; while (x > 0) { tick(1); x -= 3 * Bernoulli(1/2) }", "0", "2 * ceil(x / 3)"},
    {CALCULUS_WP, "nat n; x := 1; while (n > 0) { n -= 1; if (flip(1/2)) x := 2 * x }", "x", "(3/2)^n"},
    {CALCULUS_WP, "nat n; x := 0; while (n > 0) { n -= 1; x := x / 2 + U }", "x", "1 - (1/2)^n"},
    /* Infinite values, and their finite neighbours. */
    {CALCULUS_WP, "p := 1; while (flip(1/3)) p := 3 * p", "p", "inf"},
    {CALCULUS_WP, "p := 1; go := 1; while (go = 1) { { go := 0 } [1/2] { p := 3 * p } }", "p", "inf"},
    {CALCULUS_WP, "c := 0; while (flip(1/2)) c += 1", "2^c", "inf"},
    {CALCULUS_WP, "x := 1; t := 0; while (x > 0) { t += 1; { x += 1 } [1/2] { x -= 1 } }", "t", "inf"},
    {CALCULUS_ERT, "nat x; while (x > 0) { tick(1); { x += 1 } [1/2] { x -= 1 } }", "0", "[x > 0] * inf"},
    {CALCULUS_ERT, "x := 3; while (x > 0) { tick(1); { x += 1 } [3/4] { x -= 1 } }", "0", "inf"},
    {CALCULUS_ERT, "while (flip(1/3)) tick(2); if (flip(1/100)) while (true) tick(1)", "0", "inf"},
    {CALCULUS_ERT, "x := 1; while (x > 0) { tick(1); x += Gaussian(0, 1) }", "0", "inf"},
    /* Each loop alone takes finite mean time. */
    {CALCULUS_ERT, "x := 1; while (flip(1/2)) x := 2 * x; while (x > 0) { tick(1); x -= 1 }", "0", "inf"},
    {CALCULUS_ERT, "int x; while (x != 0) { tick(1); x -= 1 }", "0", "ite(x < 0, inf, x)"},
    {CALCULUS_ERT, "nat x; while (true) { if (x > 0) { tick(1); x -= 1 } }", "0", "x"},
    {CALCULUS_ERT, "b := 1; while (b = 1) { tick(1); { skip } [] { b := 0 } }", "0", "1"},
};

typedef struct {
    Equations loop;
    Estimate estimate;
    LoopProblem problem;
} Run;

static void run_init(Run *run, Calculus calculus, const char *program, const char *post) {
    Equations *loop = &run->loop;
    equations_init(loop, calculus, program, post);
    estimate_init(&run->estimate, 10);
    loop_problem_init(&run->problem, loop->prover, &loop->system, loop->entry, loop->facts, &run->estimate);
}

static void run_clear(Run *run) {
    loop_problem_clear(&run->problem);
    estimate_clear(&run->estimate);
    equations_clear(&run->loop);
}

static const Term *entry_at_end(const Run *run, bool upper) {
    const Equations *loop = &run->loop;
    const Term **values = ARENA_NEW(&fixture.store->arena, const Term *, loop->system.equations.count);
    for (size_t i = 0; i < loop->system.equations.count; i++)
        values[i] = upper ? run->problem.brackets[i].upper.value : run->problem.brackets[i].lower.value;
    return integrate_exactly(fixture.store, system_apply(&loop->system, loop->entry, values), loop->facts);
}

static void assert_end(Run *run, bool upper, Relation relation, const char *value) {
    Equations *loop = &run->loop;
    const Term *end = entry_at_end(run, upper);
    ck_assert_msg(prove_within(loop->prover, 5, end, relation, term_of(value), loop->facts),
                  "the %s bound is %s, against %s", upper ? "upper" : "lower", text_of(end), value);
}

START_TEST(finds_closed_forms) {
    Run run;
    run_init(&run, CLOSED_FORMS[_i].calculus, CLOSED_FORMS[_i].program, CLOSED_FORMS[_i].post);
    ck_assert_int_eq(invariant_synthesise(&run.problem), PROGRESS_NONE);
    assert_end(&run, true, REL_EQUAL, CLOSED_FORMS[_i].value);
    assert_end(&run, false, REL_EQUAL, CLOSED_FORMS[_i].value);
    run_clear(&run);
}
END_TEST

/* The value lies between `least` and `most`, and the bound on the easy side should reach `goal`. */
static const struct {
    Calculus calculus;
    const char *program, *post, *least, *most, *goal;
} BOUNDS[] = {
    /* The number of uniform draws whose sum first exceeds 1 has the mean e. */
    {CALCULUS_WP, "s := 0; n := 0; while (s <= 1) { s += U; n += 1 }", "n", "exp(1)", "exp(1)", "4"},
    /* Wald's identities give the ranges of the next four. */
    {CALCULUS_WP, "x := 10; n := 0; while (x > 0) { x -= Gaussian(1, 1); n += 1 }", "n", "10", "12", "1000"},
    {CALCULUS_WP, "x := 0; n := 0; while (-1 < x < 1) { x += Uniform(-1, 1); n += 1 }", "n", "3", "12", "12"},
    {CALCULUS_ERT, "x := 100; while (x > 0) { tick(1); x -= UniformInt(-1, 5) }", "0", "50", "52", "52"},
    {CALCULUS_WP, "x := 8; n := 0; while (x > 0) { x -= UniformInt(0, 4); n += 1 }", "n^2", "16", "60", "60"},
    /* Extinction: q = (1 + q^4) / 2, so q^3 + q^2 + q = 1 and q = 0.543689... */
    {CALCULUS_WP, "x := 20; while (x > 0) { { x -= 1 } [1/2] { x += 3 } }", "1", "0.5436^20", "0.5437^20",
     "0.56^20"},
    {CALCULUS_WLP, "x := 20; while (x > 0) { { x -= 1 } [1/2] { x += 3 } }", "0", "1 - 0.5437^20",
     "1 - 0.5436^20", "1 - 0.56^20"},
    /* Geometric offspring of mean 2 die out with the chance 1/2. */
    {CALCULUS_WP, "x := 60; while (x > 0) { while (flip(2/3)) x += 1; x -= 1 }", "1", "2^-60", "2^-60",
     "2^-15"},
    /* Two types: a = (1 + b^2) / 2 and b = (1 + 2 a^3) / 3, so a = 0.6218... */
    {CALCULUS_WP,
     "a := 99; b := 0; while (a + b > 0) { if (a > 0) { a -= 1; b += 2 * Bernoulli(1/2) } else { b -= 1; a += "
     "3 * Bernoulli(2/3) } }",
     "1", "0.621^99", "0.622^99", "0.9^99"},
    /* Only a reflection ends the loop. They come every 8 rounds on average, and more than half of them do. */
    {CALCULUS_ERT, "x := -1; while (x < 3) { tick(1); { x -= 1 } [7/8] { x := -x } }", "0", "8", "16", "100"},
    {CALCULUS_WP, "x := 10^6 + 20; while (x > 10^6) { { x -= 1 } [1/2] { x += 3 } }", "1", "0.5436^20",
     "0.5437^20", "0.56^20"},
    /* The time is at least 1, with the mean 2. */
    {CALCULUS_WP, "x := 1; t := 0; while (x > 0) { t += 1; { x += 1 } [1/4] { x -= 1 } }", "sqrt(t)", "1",
     "sqrt(2)", "10"},
    /* Lundberg's exponent is 0.177..., and 40 leaps in a row have the chance 4^-40. */
    {CALCULUS_WP, "t := 60; h := 0; " RACE, "1", "4^-41", "exp(-10)", "exp(-10)"},
    {CALCULUS_WP, "t := 200; h := 0; time := 0; " RACE, "time", "4^-200", "exp(-20)", "exp(-20)"},
};

START_TEST(finds_bounds) {
    Run run;
    const bool liberal = BOUNDS[_i].calculus == CALCULUS_WLP;
    run_init(&run, BOUNDS[_i].calculus, BOUNDS[_i].program, BOUNDS[_i].post);
    ck_assert_int_eq(invariant_synthesise(&run.problem), PROGRESS_NONE);
    assert_end(&run, true, REL_GREATER_EQUAL, BOUNDS[_i].least);
    assert_end(&run, false, REL_LESS_EQUAL, BOUNDS[_i].most);
    assert_end(&run, !liberal, liberal ? REL_GREATER_EQUAL : REL_LESS_EQUAL, BOUNDS[_i].goal);
    run_clear(&run);
}
END_TEST

static const struct {
    const char *hint, *lower, *upper, *obstacle;
} HINTS[] = {
    {"t + 2 * x", "t + 2 * x", "t + 2 * x", NULL},
    {"t + 3 * x", "0", "t + 3 * x", NULL},
    {"t + x", "t + x", "inf", NULL},
    {"t + 2 * x + 3^x - 1", "0", "t + 2 * x + 3^x - 1", NULL},
    {"x^2", "0", "inf", "not inductive at"},
    {"z", "0", "inf", "mentions a variable"},
    {"integral(v, 1/v) - integral(v, 1/v)", "0", "inf", "no value"},
};

START_TEST(uses_a_hint_only_where_it_is_proved) {
    Run run;
    run_init(&run, CALCULUS_WP, "nat z; " WALK("1/4"), "t");
    run.problem.hint = term_of(HINTS[_i].hint);
    ck_assert_int_eq(invariant_use_hint(&run.problem), PROGRESS_NONE);
    assert_end(&run, false, REL_EQUAL, HINTS[_i].lower);
    assert_end(&run, true, REL_EQUAL, HINTS[_i].upper);
    ck_assert(run.problem.hint_proved == !HINTS[_i].obstacle);
    ck_assert(run.problem.hint_proved || strstr(run.problem.hint_obstacle, HINTS[_i].obstacle));
    run_clear(&run);
}
END_TEST

/* Wherever the budget ends, the brackets hold and the search can go on. */
START_TEST(survives_an_early_end) {
    Run run;
    run_init(&run, CALCULUS_WP, WALK("2/3"), "1");
    Budget *budget = &fixture.budget;
    budget->poll_limit = budget->polls + (UINT64_C(1) << _i);
    invariant_synthesise(&run.problem);
    budget->poll_limit = 0;
    budget->stopped = STOP_NONE;
    assert_end(&run, false, REL_LESS_EQUAL, "(1/2)^x");
    assert_end(&run, true, REL_GREATER_EQUAL, "(1/2)^x");
    invariant_synthesise(&run.problem);
    assert_end(&run, false, REL_EQUAL, "(1/2)^x");
    run_clear(&run);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, finds_closed_forms, CLOSED_FORMS);
    ADD_TABLE_TEST(tests, finds_bounds, BOUNDS);
    ADD_TABLE_TEST(tests, uses_a_hint_only_where_it_is_proved, HINTS);
    tcase_add_loop_test(tests, survives_an_early_end, 0, 11);
    return fixture_run("invariant synthesis", tests);
}
