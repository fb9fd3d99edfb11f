#include "support/fixture.h"

#include <math.h>

typedef void Binary(Interval *, const Interval *, const Interval *, slong);

static const struct {
    Binary *operation;
    double x[2], y[2], z[2];
} BINARY[] = {
    {interval_multiply, {-2, 3}, {-5, 4}, {-15, 12}},
    {interval_multiply, {0, 0}, {INFINITY, INFINITY}, {0, 0}},
    {interval_multiply, {0, 1}, {INFINITY, INFINITY}, {0, INFINITY}},
    {interval_multiply, {-1, 0}, {2, INFINITY}, {-INFINITY, 0}},
    {interval_add, {1, INFINITY}, {-INFINITY, 2}, {-INFINITY, INFINITY}},
    {interval_subtract, {INFINITY, INFINITY}, {INFINITY, INFINITY}, {-INFINITY, INFINITY}},
    {interval_subtract, {INFINITY, INFINITY}, {0, 5}, {INFINITY, INFINITY}},
};

static void assert_ends(const Interval *z, const double ends[2]) {
    ck_assert(arf_get_d(z->lower, ARF_RND_FLOOR) == ends[0]);
    ck_assert(arf_get_d(z->upper, ARF_RND_CEIL) == ends[1]);
}

START_TEST(arithmetic_follows_the_total_semantics) {
    Interval x, y;
    interval_init(&x);
    interval_init(&y);
    interval_set_doubles(&x, BINARY[_i].x[0], BINARY[_i].x[1]);
    interval_set_doubles(&y, BINARY[_i].y[0], BINARY[_i].y[1]);
    BINARY[_i].operation(&x, &x, &y, 64);
    assert_ends(&x, BINARY[_i].z);
    interval_clear(&x);
    interval_clear(&y);
}
END_TEST

static const struct {
    double x[2];
    slong exponent;
    double z[2];
} POWERS[] = {
    {{-2, 3}, 2, {0, 9}},           {{-2, 3}, 3, {-8, 27}},        {{0, 0}, -1, {0, 0}},
    {{0, 2}, -1, {0, INFINITY}},    {{-4, -2}, -1, {-0.5, -0.25}}, {{-1, 1}, -1, {-INFINITY, INFINITY}},
    {{2, INFINITY}, -2, {0, 0.25}}, {{0, 0}, 0, {1, 1}},
};

START_TEST(powers_treat_the_inverse_of_zero_as_zero) {
    Interval x;
    interval_init(&x);
    interval_set_doubles(&x, POWERS[_i].x[0], POWERS[_i].x[1]);
    interval_power(&x, &x, POWERS[_i].exponent, 64);
    assert_ends(&x, POWERS[_i].z);
    interval_clear(&x);
}
END_TEST

static const struct {
    const char *value, *lower, *upper;
} DECIMALS[] = {
    {"1/3", "0.3333", "0.3334"},
    {"-2/3", "-0.6667", "-0.6666"},
    {"1/10", "0.1", "0.1"},
    {"99999/10000", "9.999", "10"},
    {"123456", "123400", "123500"},
    {"1/(3*10^40)", "3.333e-41", "3.334e-41"},
    {"10^40/7", "1.428e39", "1.429e39"},
};

START_TEST(decimals_are_rounded_outward) {
    Text lower = {0}, upper = {0};
    const fmpq *value = term_of(DECIMALS[_i].value)->number;
    decimal_print_rational(&lower, value, 4, ARF_RND_FLOOR);
    decimal_print_rational(&upper, value, 4, ARF_RND_CEIL);
    ck_assert_str_eq(text_string(&lower), DECIMALS[_i].lower);
    ck_assert_str_eq(text_string(&upper), DECIMALS[_i].upper);
    text_clear(&lower);
    text_clear(&upper);
}
END_TEST

/* log10(2^(10^10)) = 3010299956.63981195..., and 10^0.63981195 = 4.36326... */
START_TEST(a_huge_exponent_is_printed_without_expanding_it) {
    Text lower = {0}, upper = {0};
    arf_t x;
    arf_init(x);
    arf_set_si_2exp_si(x, 1, 10000000000);
    decimal_print(&lower, x, 4, ARF_RND_FLOOR);
    decimal_print(&upper, x, 4, ARF_RND_CEIL);
    ck_assert_str_eq(text_string(&lower), "4.363e3010299956");
    ck_assert_str_eq(text_string(&upper), "4.364e3010299956");
    arf_clear(x);
    text_clear(&lower);
    text_clear(&upper);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, arithmetic_follows_the_total_semantics, BINARY);
    ADD_TABLE_TEST(tests, powers_treat_the_inverse_of_zero_as_zero, POWERS);
    ADD_TABLE_TEST(tests, decimals_are_rounded_outward, DECIMALS);
    tcase_add_test(tests, a_huge_exponent_is_printed_without_expanding_it);
    return fixture_run("interval", tests);
}
