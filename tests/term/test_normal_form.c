#include "support/fixture.h"

#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

static const char *const EQUAL[][2] = {
    {"x/x", "[x != 0]"},
    {"x^2/x", "x"},
    {"1/(x - x)", "0"},
    {"0 * inf", "0"},
    {"inf + x", "inf"},
    {"0.1 + 0.2", "3/10"},
    {"(2*x + 2)*y", "2*y*(1 + x)"},
    {"exp(x)*exp(y - x)", "exp(y)"},
    {"sqrt(8)*sqrt(2)", "4"},
    {"sqrt(2*pi)^2", "2*pi"},
    {"sqrt(-4) + log(0) + (-8)^(1/3)", "0"},
    {"8^(2/3)", "4"},
    {"2^(c + 1)*(1/2)^c", "2"},
    {"factorial(1/2)", "sqrt(pi)/2"},
    {"-7 % 3 + 7 % 0", "2"},
    {"floor(pi) + ceil(1/2)", "4"},
    {"[exp(1) > 2.718] + [exp(1) > 2.719]", "1"},
    {"[x < 1 && x < 2]", "[x < 1]"},
    {"[x <= 1 && x >= 1]", "[x = 1]"},
    {"[x < 1 && x != 3 && x > 2]", "0"},
    {"[x < 1 || x >= 1]", "1"},
    {"[2*x < 4*y + 6]", "[2*y - x > -3]"},
    {"[abs(x) <= 4]", "[-4 <= x <= 4]"},
    {"[x < inf]", "1"},
    {"[1/x >= 2]", "[0 < x <= 1/2]"},
    {"[1/x > -2]", "[x >= 0 || x < -1/2]"},
    {"ite(a > 0, s + b, s)", "s + [a > 0]*b"},
    {"integral(v, v*x)", "integral(w, x*w)"},
    {"integral(v, v*x)[x := v]", "integral(w, w*v)"},
    {"sum(i, 3, 2, i) + prod(i, 3, 2, i)", "1"},
    {"Poisson_inv_cdf(2, 1/2)", "2"},
    {"Gaussian_inv_cdf(3, 2, 1/2) + Gaussian_inv_cdf(3, 2, 1)", "3"},
};

START_TEST(equal_values_are_one_node) {
    assert_same_term(term_of(EQUAL[_i][0]), EQUAL[_i][1]);
}
END_TEST

START_TEST(what_may_be_infinite_does_not_cancel) {
    ck_assert_ptr_ne(term_of("integral(v, 1/v) - integral(v, 1/v)"), fixture.store->zero);
    ck_assert_ptr_ne(term_of("inf - inf"), fixture.store->zero);
}
END_TEST

static const char *const SIMPLIFIED[][3] = {
    {"nat k; assume(k >= 1)", "[k/(k + 1) in (0, 1]]", "1"},
    {"nat k", "[k/(k + 1) in (0, 1]]", "[k/(k + 1) > 0]"},
    {"nat k", "min(1/(k + 2)^2, 1)", "1/(k + 2)^2"},
    {"assume(0 < p && p < 1)", "max(0, min(p, 1)) + [p*(1 - p) > 0]", "p + 1"},
    {"int x; assume(x > 0)", "[x >= 1] + [x = 3/2] + floor(x)", "1 + x"},
    {"int x; int n; assume(x < n)", "[x + 1 <= n]", "1"},
    {"assume(x < y && y < 3)", "[x < 3]", "1"},
    {"assume(x != 0)", "x/x", "1"},
    {"assume(x = 2)", "x*y", "2*y"},
    {"assume(x > 0)", "exp(log(x)) + sqrt(x)^2", "2*x"},
    {"real x", "exp(log(x)) + sqrt(x)^2", "exp(log(x)) + sqrt(x)^2"},
    {"real x", "[1/(1 + exp(x)) in (0, 1]] + [Normal_pdf(x, 1, 2) in (0, 1]]", "2"},
    {"assume(x > 0)", "integral(v, [v < 1 + x]*v)", "integral(v, v)"},
};

START_TEST(facts_settle_guards) {
    assert_same_term(term_simplify(fixture.store, term_of(SIMPLIFIED[_i][1]), facts_of(SIMPLIFIED[_i][0])),
                     SIMPLIFIED[_i][2]);
}
END_TEST

static const char *const TIDIED[][3] = {
    {"real x", "(x + 1)^2 - x^2", "2*x + 1"},
    {"nat k", "1/(k + 1) - 1/(k + 2) - 1/((k + 1)*(k + 2))", "0"},
    {"real x", "(x^2 - 1)/(x - 1) - (x^2 - 1)/(x - 1)", "0"},
    {"real x", "[x < 0]*y + [x >= 0]*y", "y"},
    {"real p", "(1 - p)*exp(x)", "(1 - p) * exp(x)"},
    {"assume(1/2 < p < 1)", "((1 - p)/p)^x", "(1/p - 1)^x"},
    {"real p", "(1 - p)/p", "(1 - p)/p"},
    {"real a", "[a > 0]*(1 - 1/(2*a))", "[a > 0] * (1 - 1/(2*a))"},
    {"real x", "[n > 0]*(x + 1/2)", "[n > 0] * (x + 1/2)"},
    {"real x", "[n > 0]*(1/2 - x)", "[n > 0] * (1/2 - x)"},
    {"real x", "[n > 0]*max(x, 0) - [n > 0]*max(-x, 0)", "[n > 0] * x"},
    {"real x", "ceil(x/2) + 1", "ceil(x/2) + 1"},
    {"real x", "log(1/4)", "-log(4)"},
    {"real x", "sqrt(pi)/(2*pi)", "1/(2 * sqrt(pi))"},
};

START_TEST(tidying_gives_the_short_form) {
    ck_assert_str_eq(text_of(term_tidy(fixture.store, term_of(TIDIED[_i][1]), facts_of(TIDIED[_i][0]))),
                     TIDIED[_i][2]);
}
END_TEST

START_TEST(tidying_keeps_the_value_where_a_divisor_vanishes) {
    const Term *tidy = term_tidy(fixture.store, term_of("(x^2 - 1)/(x - 1)"), NULL);
    assert_same_term(term_substitute_one(fixture.store, tidy, term_of("x"), fixture.store->one), "0");
}
END_TEST

START_TEST(polynomial_views) {
    TermStore *store = fixture.store;
    assert_same_term(term_expand(store, term_of("(x + y)^2/z")), "x^2/z + 2*x*y/z + y^2/z");
    assert_same_term(term_derivative(store, term_of("x^3*exp(2*x)"), term_of("x")),
                     "3*x^2*exp(2*x) + 2*x^3*exp(2*x)");
    const Term *slope, *offset;
    ck_assert(term_affine(&slope, &offset, store, term_of("a*(x + 1) + b"), term_of("x")));
    assert_same_term(slope, "a");
    assert_same_term(offset, "a + b");
    ck_assert(!term_affine(&slope, &offset, store, term_of("x + 1/x"), term_of("x")));
    Fraction fraction;
    ck_assert(term_fraction(&fraction, store, term_of("(x^2 - 1)/(x - 1)")));
    assert_same_term(term_divide(store, fraction.numerator, fraction.denominator), "x + 1");
    assert_same_term(fraction.condition, "[x != 1]");
}
END_TEST

static const char *const ENCLOSED[][2] = {
    {"Gamma_inv_cdf(1, 2, 1/2)", "log(2)/2"},
    {"Beta_inv_cdf(2, 1, 1/2)", "sqrt(1/2)"},
    {"incomplete_gamma(2, 3)", "1 - 4*exp(-3)"},
    /* P(a, x) - P(a + 1, x) is the Poisson mass of a at the rate x. */
    {"incomplete_gamma(127, 150) - incomplete_gamma(128, 150)", "exp(-150)*150^127/factorial(127)"},
    {"incomplete_gamma(127, 20) - incomplete_gamma(128, 20)", "exp(-20)*20^127/factorial(127)"},
    {"incomplete_gamma(10^4, 10^4) - incomplete_gamma(10^4 + 1, 10^4)", "exp(-10^4)*10^40000/factorial(10^4)"},
    {"incomplete_gamma(200, 2000)", "1"},
    {"log(10^10^10)", "10^10*log(10)"},
    {"pi % 1", "pi - 3"},
    {"(1/3)^(1/3)", "exp(-log(3)/3)"},
};

START_TEST(closed_terms_are_evaluated_tightly) {
    Interval range;
    interval_init(&range);
    term_range(&range, fixture.store, term_of(ENCLOSED[_i][0]), NULL, 200);
    assert_encloses(&range, ENCLOSED[_i][1], 40);
    interval_clear(&range);
}
END_TEST

START_TEST(a_spent_budget_gives_the_failed_term_and_then_recovers) {
    const Term *x = term_of("x");
    const Slice slice = budget_enter(&fixture.budget, -1);
    ck_assert(budget_spent(&fixture.budget));
    const Term *failed = term_add(fixture.store, x, fixture.store->one);
    ck_assert(term_failed(failed));
    budget_leave(&fixture.budget, slice);
    ck_assert(term_failed(term_subtract(fixture.store, failed, failed)));
    ck_assert(term_failed(term_multiply(fixture.store, fixture.store->zero, failed)));
    assert_same_term(term_add(fixture.store, x, fixture.store->one), "x + 1");
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, equal_values_are_one_node, EQUAL);
    tcase_add_test(tests, what_may_be_infinite_does_not_cancel);
    ADD_TABLE_TEST(tests, facts_settle_guards, SIMPLIFIED);
    ADD_TABLE_TEST(tests, tidying_gives_the_short_form, TIDIED);
    tcase_add_test(tests, tidying_keeps_the_value_where_a_divisor_vanishes);
    tcase_add_test(tests, polynomial_views);
    ADD_TABLE_TEST(tests, closed_terms_are_evaluated_tightly, ENCLOSED);
    tcase_add_test(tests, a_spent_budget_gives_the_failed_term_and_then_recovers);
    return fixture_run("normal form", tests);
}
