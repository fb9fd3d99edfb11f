#include "integrate/numeric.h"
#include "support/fixture.h"

#include <math.h>

/* These go to cubature as they stand, so the closed values are an independent check. */
static const struct {
    const char *term, *value;
    double digits;
} INTEGRALS[] = {
    {"integral(x, 4 / (1 + x^2))", "pi", 60},
    {"integral(x, sin(1000 * x)^2)", "1/2 - sin(2000) / 4000", 12},
    {"integral(x, integral(y, integral(z, exp(x + y * z) * y)))", "(exp(1) - 1) * (exp(1) - 2)", 11},
    /* Spikes, and values far outside the range of doubles */
    {"integral(x, softeq(1000000 * x, 271828))", "sqrt(pi) / 1000000", 11},
    {"integral(x, integral(y, exp(-5000 - 9000 * x - y)))",
     "exp(-5000) * (1 - exp(-9000)) * (1 - exp(-1)) / 9000", 10},
    {"integral(x, x^3000 * (1 - x)^2000)", "factorial(3000) * factorial(2000) / factorial(5001)", 10},
    {"integral(x, erfc(-40 - x) - erfc(-39 - x))",
     "80 * erfc(40) - 39 * erfc(39) - 41 * erfc(41) + (exp(-39^2) - 2 * exp(-40^2) + exp(-41^2)) / sqrt(pi)",
     10},
    /* Guards */
    {"integral(x, integral(y, [x^2 + y^2 < 1]))", "pi / 4", 25},
    {"integral(x, integral(y, integral(z, [x^2 + y^2 + z^2 < 1])))", "pi / 6", 10},
    {"integral(y, integral(x, [y < sin(3 * x)]))", "(1 - cos(3)) / 3", 10},
    {"integral(x, integral(y, [(x - 1)^2 + y^2 < 1 && x^2 + (y - 1)^2 < 1]))", "pi / 2 - 1", 10},
    {"integral(x, [sin(2 * x) < 1] + [cos(x) = 1/2])", "1", 10},
    {"integral(x, [sin(x) < 1/2])", "pi / 6", 22},
    {"integral(x, integral(y, [sin(x^2 + y^2) < sin(1)]))", "pi / 4", 3},
    /* Singular ends and corners */
    {"integral(x, x^(-9/10) + (1 - x)^(-2/3))", "13", 10},
    {"integral(x, log(x) * log(1 - x))", "2 - pi^2 / 6", 10},
    {"integral(x, log(1 + x) / x)", "pi^2 / 12", 10},
    {"integral(x, 1 / sqrt(abs(x - 1/3)))", "2 * sqrt(1/3) + 2 * sqrt(2/3)", 15},
    {"integral(x, integral(y, 1 / (1 - x * y)))", "pi^2 / 6", 10},
    {"integral(x, integral(y, 1 / sqrt(x^2 + y^2)))", "2 * log(1 + sqrt(2))", 10},
    {"integral(x, x^2 * factorial(x - 1) / factorial(x) + factorial(x) / factorial(x - 1))", "1", 10},
    /* Series and products */
    {"sum(k, 0, inf, 3^k / factorial(k) * [k % 2 = 0])", "(exp(3) + exp(-3)) / 2", 30},
    {"sum(k, 0, inf, [k % 3 = 0] / 2^k)", "8/7", 20},
    {"sum(k, 0, inf, (floor(k / 3) + k % (3/2)) / 2^k)", "2/7 + 5/7", 20},
    {"sum(k, 1, inf, 1 / (k * 2^k))", "log(2)", 30},
    {"sum(k, 1, inf, 1 / k^2)", "pi^2 / 6", 6},
    {"prod(k, 2, inf, 1 - 1 / k^2)", "1/2", 5},
    /* Integrals that stay nested */
    {"integral(x, integral(y, exp(x * y))^2 * x^2)", "(exp(2) - 4 * exp(1) + 5) / 2", 9},
    {"exp(integral(x, log(1 + x))) - 1", "4 / exp(1) - 1", 20},
};

static void integrate_to(Estimate *estimate, const Term *term, double digits) {
    estimate_init(estimate, digits);
    integrate_numerically(estimate, fixture.store, term);
    ck_assert(!estimate->inconsistent);
}

START_TEST(reaches_the_digits) {
    Estimate estimate;
    integrate_to(&estimate, term_of(INTEGRALS[_i].term), INTEGRALS[_i].digits);
    assert_encloses(&estimate.bounds, INTEGRALS[_i].value, INTEGRALS[_i].digits);
    estimate_clear(&estimate);
}
END_TEST

START_TEST(is_sound_when_cut_short) {
    const Term *term = term_of(INTEGRALS[_i].term);
    for (uint64_t polls = 1; polls < 1000; polls *= 3) {
        fixture.budget.poll_limit = atomic_load(&fixture.budget.polls) + polls;
        Estimate estimate;
        integrate_to(&estimate, term, INTEGRALS[_i].digits);
        fixture.budget.poll_limit = 0;
        atomic_store(&fixture.budget.stopped, STOP_NONE);
        assert_encloses(&estimate.bounds, INTEGRALS[_i].value, -INFINITY);
        ck_assert(estimate_is_met(&estimate) || estimate.obstacle.length > 0);
        estimate_clear(&estimate);
    }
}
END_TEST

static const char *const DIVERGENT[] = {
    "integral(x, exp(x) / x)",
    "integral(x, 1 / sin(x))",
    "integral(x, integral(y, cos(y) / (1 - x)))",
    "integral(x, [cos(x) < x] * inf)",
    "sum(k, 1, inf, 1 / (k + sqrt(k)))",
};

START_TEST(proves_divergence) {
    Estimate estimate;
    integrate_to(&estimate, term_of(DIVERGENT[_i]), 10);
    ck_assert(arf_is_pos_inf(estimate.bounds.lower));
    estimate_clear(&estimate);
}
END_TEST

/* Neither converges absolutely, although symmetry suggests 0 and the series has a limit. */
static const char *const IMPROPER[] = {"integral(x, 1 / (x - 1/2))", "sum(k, 1, inf, (-1)^k / k)"};

START_TEST(gives_no_value_without_absolute_convergence) {
    const Term *term = term_of(IMPROPER[_i]);
    fixture.budget.poll_limit = atomic_load(&fixture.budget.polls) + 20000;
    Estimate estimate;
    integrate_to(&estimate, term, 10);
    ck_assert(arf_is_neg_inf(estimate.bounds.lower) && arf_is_pos_inf(estimate.bounds.upper));
    estimate_clear(&estimate);
}
END_TEST

/* Models with unbounded draws and no closed form on the way, whose value follows from a symmetry or an
 * identity. */
static const struct {
    Quantity quantity;
    const char *program, *post, *value;
} MODELS[] = {
    {QUANTITY_WP, "x := Gaussian(0, 1)", "1 / (1 + x^2)", "sqrt(pi / 2) * exp(1/2) * erfc(1 / sqrt(2))"},
    {QUANTITY_WP, "x := Gaussian(1000, 1/1000000)", "sin(x)^2", "(1 - cos(2000) * exp(-2/1000000)) / 2"},
    {QUANTITY_WP, "x := Gaussian(0, 1); y := Gaussian(0, 1)", "sqrt(x^2 + y^2)", "sqrt(pi / 2)"},
    {QUANTITY_WP, "x := Gaussian(0, 1); y := Gaussian(0, 1); z := Gaussian(0, 1)", "max(x, y, z)",
     "3 / (2 * sqrt(pi))"},
    {QUANTITY_WP, "x := Gamma(5/2, 1); y := Gamma(3/2, 1)", "[x < y]", "incomplete_beta(5/2, 3/2, 1/2)"},
    {QUANTITY_WP, "x := Gaussian(0, 1)",
     "(1 + exp(x)) / (1 + exp(-x)) * sqrt(abs(x))^2 / sqrt(abs(x)) * 2 / (exp(x) + exp(-x))",
     "2^(1/4) * factorial(-1/4) / sqrt(pi)"},
    {QUANTITY_WP, "x := Beta(400, 600); y := Beta(400, 600)", "[x < y]", "1/2"},
    {QUANTITY_WP, "s := 0; for i in 1..25 { s += Normal(1, 1/5) }", "1 / (1 + (s - 25)^2)",
     "sqrt(pi / 2) * exp(1/2) * erfc(1 / sqrt(2))"},
    {QUANTITY_WP, "x := Exponential(1)", "floor(x)", "1 / (exp(1) - 1)"},
    {QUANTITY_WP, "l := Gamma(2, 1); n := Poisson(l)", "1 / (n + 1)", "1/2"},
    {QUANTITY_WP, "a := Normal(0, 2); b := Normal(0, 2); score(1 / (1 + exp(a + 3 * b)))", "1", "1/2"},
    {QUANTITY_CWP,
     "m := Normal(2, 5); s := Exponential(1); for y in [-1, 0, 4, 5] { score(Normal_pdf(m, s, y)) }", "m", "2"},
    {QUANTITY_CWP,
     "m := Normal(1, 1); for y in [3, 7] { t := Normal(m - 1, 1); observe(Binomial(10, 1 / (1 + exp(t))) = y) "
     "}",
     "m", "1"},
    {QUANTITY_CWP,
     "a := Gamma(2, 1); b := Gamma(2, 1); for y in [3, 7] { observe(Binomial(10, Beta(a, b)) = y) }",
     "a / (a + b)", "1/2"},
};

START_TEST(solves_models) {
    const Answer *answer = answer_of(MODELS[_i].quantity, MODELS[_i].program, MODELS[_i].post, 8);
    assert_encloses(&answer->bounds, MODELS[_i].value, 8);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, reaches_the_digits, INTEGRALS);
    ADD_TABLE_TEST(tests, is_sound_when_cut_short, INTEGRALS);
    ADD_TABLE_TEST(tests, proves_divergence, DIVERGENT);
    ADD_TABLE_TEST(tests, gives_no_value_without_absolute_convergence, IMPROPER);
    ADD_TABLE_TEST(tests, solves_models, MODELS);
    return fixture_run("numerical integration", tests);
}
