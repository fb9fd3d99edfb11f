#include "integrate/exact.h"
#include "integrate/guard.h"
#include "integrate/numeric.h"
#include "support/fixture.h"

/* The value of each is known in closed form, and must be found without quadrature. */
static const struct {
    const char *program, *post, *value;
} CLOSED[] = {
    /* Polynomials under linear guards */
    {"a := U; b := U; c := U; d := U", "[a < b < c < d]", "1/24"},
    {"a := U; b := U; c := U", "max(a, b, c) * min(a, b, c)", "1/5"},
    {"x := U; y := U", "[x = y] + [x != 2 * y]", "1"},
    {"x := U", "floor(6 * x) + (3 * x) % 1", "3"},
    {"s := 0; for i in 1..40 { s += U }", "[s < 1]", "1/factorial(40)"},
    {"s := 0; for i in 1..41 { s += Uniform(-1, 1) }", "[s < 0]", "1/2"},
    {"s := 0; for i in 1..8 { s += Beta(2, 2) }", "[s < 4] + s", "9/2"},
    {"s := 0; for i in 1..12 { if (flip(1/2)) s += U else s -= U }", "[s < 0]", "1/2"},
    {"m := 0; for i in 1..20 { m := max(m, U) }", "m", "20/21"},
    /* Curved guards, powers and logarithms */
    {"x := U; y := U; z := U", "[x * y * z < 1/3]", "(1 + log(3) + log(3)^2 / 2) / 3"},
    {"a := U; b := U; c := U", "[b^2 > 4 * a * c]", "(5 + 6 * log(2)) / 36"},
    {"r := 0; for i in 1..6 { r += U^2 }", "[r < 1]", "pi^3 / 384"},
    {"r := 0; for i in 1..7 { r += Uniform(-1, 1)^2 }", "[r < 1]", "pi^3 / 840"},
    {"r := 0; for i in 1..3 { r += U^3 }", "[r < 1]", "factorial(1/3)^3"},
    {"x := U; y := U", "1 / (x + y)", "2 * log(2)"},
    {"x := U", "log(x)^4 + 1 / sqrt(1 - x)", "26"},
    {"x := Uniform(-1, 1)", "sqrt(x) + [1 / x < 2]", "1/3 + 3/4"},
    {"x := Uniform(0, pi)", "x * sin(x)", "1"},
    /* Exponentials and Gaussians */
    {"s := 0; for i in 1..30 { s += Exponential(1) }", "[s < 25]", "incomplete_gamma(30, 25)"},
    {"s := 0; for i in 1..8 { s += Exponential(i) }", "[s < 2]", "(1 - exp(-2))^8"},
    {"x := Laplace(1, 2)", "abs(x - 1) + [x < 0]", "2 + exp(-1/2) / 2"},
    {"x := Exponential(1); y := Exponential(x)", "[y < 1]", "1/2"},
    {"x := Gaussian(1, 2)", "x^4 + exp(x)", "25 + exp(2)"},
    {"x := Gaussian(0, 1); y := Gaussian(0, 1)", "max(x, y)", "1 / sqrt(pi)"},
    {"s := 0; for i in 1..50 { s += Gaussian(0, 2) }", "[s > 30]", "erfc(3 / sqrt(2)) / 2"},
    {"s := Gaussian(0, 1); for i in 1..6 { s += U - 1/2 }", "[s > 0]", "1/2"},
    {"x := Gaussian(0, 1); y := Gaussian(0, 1)", "exp(x * y / 2)", "2 / sqrt(3)"},
    /* Beta and Gamma */
    {"x := Beta(3/10, 7/10)", "x * (1 - x)^2", "3/10 * 7/10 * 17/10 / 6"},
    {"x := Gamma(1/3, 2)", "x^2 + [x < 1]", "1/9 + incomplete_gamma(1/3, 2)"},
    {"l := Gamma(1/2, 1); n := Poisson(l)", "[n = 1]", "1 / (4 * sqrt(2))"},
    {"x := Gamma(1200, 3)", "x + [x < 401]", "400 + incomplete_gamma(1200, 1203)"},
    /* Draws that merge */
    {"r := 0; for i in 1..7 { r += Normal(0, 2)^2 }", "r * [r < 5]", "28 * incomplete_gamma(9/2, 5/8)"},
    {"r := 0; for i in 1..8 { r += Normal(0, 1)^2 }", "sqrt(r)", "sqrt(2) * factorial(7/2) / 6"},
    {"s := Exponential(2); for i in 1..9 { s += Gamma(i / 7, 2) }", "[s < 3]", "incomplete_gamma(52/7, 6)"},
    {"s := 0; for i in 1..9 { s += Poisson(i) }", "[s < 40]", "1 - incomplete_gamma(40, 45)"},
    {"s := 0; for i in 1..3 { s += Binomial(33 + i, 1/2) }", "[s < 53]", "1/2"},
    /* A draw used twice */
    {"u := U", "Gaussian_inv_cdf(0, 1, u) * u", "1 / (2 * sqrt(pi))"},
    {"u := U", "Exponential_inv_cdf(2, 1 - u)", "1/2"},
    {"u := U", "UniformInt_inv_cdf(1, 2, u) * u", "7/8"},
    /* Sums */
    {"n := Poisson(4)", "n^3 + 2^n", "116 + exp(4)"},
    {"n := Geometric(1/3)", "n^2 + [n > 4]", "10 + (2/3)^5"},
    {"n := UniformInt(1, 1000000)", "n^2", "1000001 * 2000001 / 6"},
    {"n := Poisson(10); k := Binomial(n, 3/10)", "[k = 2] + k", "9/2 * exp(-3) + 3"},
    {"s := 0; for i in 1..5 { s += UniformInt(1, 100) }", "[s = 7]", "15 / 100^5"},
    {"skip", "sum(i, 2, inf, 1 / i^2) + sum(i, 1, inf, 1 / (i * (i + 2)))", "pi^2 / 6 - 1/4"},
    {"skip", "sum(i, 1, inf, 1 / i^4) + sum(i, 1, 100000, 1 / i - 1 / (i + 1))", "pi^4 / 90 + 100000/100001"},
};

START_TEST(closed_forms) {
    const Answer *answer = answer_of(QUANTITY_WP, CLOSED[_i].program, CLOSED[_i].post, 30);
    assert_encloses(&answer->bounds, CLOSED[_i].value, 30);
    ck_assert_msg(answer->formula && !strstr(text_of_expr(answer->formula), "integral"), "%s", CLOSED[_i].post);
}
END_TEST

/* Equal irrational factors cancel between the two parts of a posterior mean. */
static const struct {
    const char *program, *post, *value;
} RATIONAL[] = {
    {"m := Gaussian(0, 1); for y in [1, 2, 6] { score(Gaussian_pdf(m, 1, y)) }", "m", "9/4"},
    {"x := Gaussian(0, 1); for y in [2, 4] { x := Gaussian(x, 1); score(Gaussian_pdf(x, 1, y)) }", "x", "3"},
    {"l := Gamma(7/10, 1); for y in [3, 5, 2, 4] { observe(Poisson(l) = y) }", "l", "147/50"},
    {"p := Beta(1/2, 1/2); observe(Binomial(100, p) = 37)", "p", "75/202"},
    {"n := Poisson(10); observe(Binomial(n, 3/10) = 5)", "n", "12"},
};

START_TEST(conjugate_means_are_rational) {
    const Answer *answer = answer_of(QUANTITY_CWP, RATIONAL[_i].program, RATIONAL[_i].post, 10);
    ck_assert_ptr_nonnull(answer->formula);
    ck_assert_str_eq(text_of_expr(answer->formula), RATIONAL[_i].value);
}
END_TEST

/* An expectation with inputs, and its value at the inputs x and n, from the definition. */
static const struct {
    const char *term, *x, *n, *value;
} WITH_INPUTS[] = {
    {"integral(v, exp(x * v))", "0", "0", "1"},
    {"integral(v, exp(x * v))", "2", "0", "(exp(2) - 1) / 2"},
    {"integral(v, [x * v < n])", "-2", "0", "1"},
    {"integral(v, [x * v < n])", "0", "0", "0"},
    {"integral(v, [x * v^2 + v < n])", "0", "1", "1"},
    {"integral(v, [x * v^2 + v < n])", "2", "1", "1/2"},
    {"integral(v, Gaussian_inv_cdf(n, x, v)^2)", "-1", "3", "9"},
    {"integral(v, Gaussian_inv_cdf(n, x, v)^2)", "2", "3", "11"},
    {"integral(v, Binomial_inv_cdf(n, x, v)^2)", "1/2", "4", "5"},
    {"integral(v, sqrt(x * (4 * v - 2)))", "2", "0", "2/3"},
    {"integral(v, sqrt(x * (4 * v - 2)))", "-2", "0", "2/3"},
    {"sum(i, 0, n, i * x^i)", "1", "4", "10"},
    {"sum(i, 0, n, i * x^i)", "-2", "3", "-18"},
    {"sum(i, 0, n, x^i)", "0", "3", "1"},
    {"sum(i, x, n, i)", "5/2", "4", "7"},
    {"sum(i, x, n, i)", "9", "4", "0"},
    {"sum(i, 1, n, [i = x])", "5/2", "4", "0"},
    {"prod(i, 1, n, x * i / (i + 1))", "2", "3", "2"},
};

/* For x < 0 the root lives on the other side of v = 1/2, where Euler's integral does not reach. */
START_TEST(a_root_keeps_both_signs_of_its_coefficient) {
    TermStore *store = fixture.store;
    const Term *reduced = integrate_exactly(store, term_of("integral(v, sqrt(x - 4 * x * v^2))"), NULL);
    Estimate estimate;
    estimate_init(&estimate, 10);
    integrate_numerically(&estimate, store, term_substitute_one(store, reduced, term_of("x"), term_of("-1")));
    assert_encloses(&estimate.bounds, "sqrt(3) / 2 - log(2 + sqrt(3)) / 4", 10);
    estimate_clear(&estimate);
}
END_TEST

START_TEST(closed_forms_hold_at_every_input) {
    TermStore *store = fixture.store;
    const Term *closed = integrate_exactly(store, term_of(WITH_INPUTS[_i].term), facts_of("nat n;"));
    ck_assert_msg(!term_has(closed, TERM_HAS_DRAW | TERM_HAS_SERIES), "%s", text_of(closed));
    const Term *inputs[] = {term_of("x"), term_of("n")},
               *values[] = {term_of(WITH_INPUTS[_i].x), term_of(WITH_INPUTS[_i].n)};
    Interval value;
    interval_init(&value);
    term_range(&value, store, term_substitute(store, closed, 2, inputs, values), NULL, 200);
    const char *truth = WITH_INPUTS[_i].value;
    if (strcmp(truth, "0") == 0)
        ck_assert(interval_is_zero(&value));
    else
        assert_encloses(&value, truth, 40);
    interval_clear(&value);
}
END_TEST

static const char *const DIVERGENT[] = {
    "integral(v, 1 / v)",
    "integral(v, 1 / (v - 1/3)^2)",
    "integral(v, integral(w, v / w))",
    "integral(v, exp(Exponential_inv_cdf(1, v)))",
    "integral(v, 2^Geometric_inv_cdf(1/2, v))",
    "integral(v, [v < 1/2] * inf)",
    "sum(i, 0, inf, i)",
};

START_TEST(divergence_is_infinity) {
    assert_same_term(integrate_exactly(fixture.store, term_of(DIVERGENT[_i]), NULL), "inf");
}
END_TEST

static const Term *call(const char *arg) {
    return term_call(fixture.store, 0, 1, (const Term *[]){term_of(arg)});
}

static const Term *over_u(const Term *body) {
    return integrate_unit(fixture.store, term_of("u"), body, NULL);
}

START_TEST(a_flip_weights_its_branches) {
    TermStore *store = fixture.store;
    const Term *expected = term_add(store, term_multiply(store, term_of("1/3"), call("x + 1")),
                                    term_multiply(store, term_of("2/3"), call("x")));
    ck_assert_ptr_eq(over_u(term_ite(store, term_of("u < 1/3"), call("x + 1"), call("x"))), expected);
    ck_assert_ptr_eq(over_u(call("x + [u < 1/3]")), expected);
}
END_TEST

START_TEST(a_weight_of_mixed_signs_stays_whole) {
    TermStore *store = fixture.store;
    ck_assert_ptr_eq(over_u(term_multiply(store, term_of("1 - u^2"), call("x"))),
                     term_multiply(store, term_of("2/3"), call("x")));
    const Term *body = term_multiply(store, term_of("1 - u"), call("u"));
    ck_assert_ptr_eq(over_u(body), term_draw(store, DISTRIBUTION_UNIT, NULL, term_of("u"), body));
}
END_TEST

START_TEST(a_minimum_of_calls_is_not_linear) {
    TermStore *store = fixture.store;
    const Term *body =
        term_binary(store, FUNCTION_MIN, term_multiply(store, term_of("u"), call("x")), call("y"));
    ck_assert_ptr_eq(over_u(body), term_draw(store, DISTRIBUTION_UNIT, NULL, term_of("u"), body));
}
END_TEST

START_TEST(only_calls_on_the_draw_stay_under_it) {
    TermStore *store = fixture.store;
    const Term *moving = term_multiply(store, term_of("u >= 1/2"), call("x + u"));
    const Term *result = over_u(term_add(store, term_multiply(store, term_of("u < 1/2"), call("x")), moving));
    ck_assert_ptr_eq(result, term_add(store, term_multiply(store, term_of("1/2"), call("x")),
                                      term_draw(store, DISTRIBUTION_UNIT, NULL, term_of("u"), moving)));
}
END_TEST

static const char *const GUARDED[] = {
    "y * x",
    "x^2 - y * x",
    "y * x^2 + x",
    "(x - y)^3",
    "1 / (x - y)",
    "x^-2",
    "x * (x - 1) * (x + y)",
    "sqrt(x + y)",
    "log(y * x)",
    "exp(y - x)",
    "erfc(x)",
    "floor(2 * x) - y",
    "x^(1/3)",
    "2^x * y",
    "sqrt(x + 1) - x + y",
    "sqrt(2 - x) - sqrt(x + y)",
};

static const Term *at_halves(const Term *term, slong x, slong y) {
    TermStore *store = fixture.store;
    return term_substitute(store, term, 2, (const Term *[]){term_of("x"), term_of("y")},
                           (const Term *[]){term_ratio(store, x, 2), term_ratio(store, y, 2)});
}

/* The grid hits zeros of divisors, ends of domains and ties. */
START_TEST(a_solved_guard_agrees_everywhere) {
    TermStore *store = fixture.store;
    Axis axis = {.store = store, .variable = term_of("x")};
    const Term *term = term_of(GUARDED[_i]);
    size_t compared = 0;
    for (slong value = -1; value <= 1; value++) {
        for (Relation relation = REL_LESS; relation < REL_ANY; relation++) {
            const Term *solved = guard_solve(&axis, term, relation, term_integer(store, value));
            const Term *original = term_compare(store, term, relation, term_integer(store, value));
            for (slong point = 0; solved && point < 49; point++) {
                const Term *a = at_halves(solved, point / 7 - 3, point % 7 - 3),
                           *b = at_halves(original, point / 7 - 3, point % 7 - 3);
                compared += a->kind == TERM_NUMBER && b->kind == TERM_NUMBER;
                ck_assert_msg(a == b || a->kind != TERM_NUMBER || b->kind != TERM_NUMBER, "%s at point %ld",
                              text_of(original), point);
            }
        }
    }
    ck_assert_uint_gt(compared, 200);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, closed_forms, CLOSED);
    ADD_TABLE_TEST(tests, conjugate_means_are_rational, RATIONAL);
    ADD_TABLE_TEST(tests, closed_forms_hold_at_every_input, WITH_INPUTS);
    ADD_TABLE_TEST(tests, divergence_is_infinity, DIVERGENT);
    ADD_TABLE_TEST(tests, a_solved_guard_agrees_everywhere, GUARDED);
    tcase_add_test(tests, a_root_keeps_both_signs_of_its_coefficient);
    tcase_add_test(tests, a_flip_weights_its_branches);
    tcase_add_test(tests, a_weight_of_mixed_signs_stays_whole);
    tcase_add_test(tests, a_minimum_of_calls_is_not_linear);
    tcase_add_test(tests, only_calls_on_the_draw_stay_under_it);
    return fixture_run("exact integration", tests);
}
