#include "support/fixture.h"
#include "support/suite.h"

#include "check/survey.h"

/* x runs from `from` to `to`, and so does y if the program has it. */
typedef struct {
    const char *program, *post, *from, *to;
    Quantity quantity;
    const char *infimum, *supremum;
    int digits;
} Row;

static const Row RANGES[] = {
    {"x := x*(1 - x)", "x", "0", "1", QUANTITY_WP, "0", "1/4", 30},
    {"skip", "x*exp(-x^2)", "-3", "3", QUANTITY_WP, "-exp(-1/2)/sqrt(2)", "exp(-1/2)/sqrt(2)", 30},
    {"z := sin(x) + cos(y)", "z + 3", "0", "5", QUANTITY_WP, "1", "5", 12},
    {"skip", "1 + [x + y <= 1]*x*y^2", "0", "1", QUANTITY_WP, "1", "31/27", 10},
    {"skip", "1 + [x < 1]*x", "0", "2", QUANTITY_WP, "1", "2", 10},
    {"int x;", "(x - 1000.3)^2", "0", "10^9", QUANTITY_WP, "0.09", "(10^9 - 1000.3)^2", 10},
    {"skip", "2 + sin(x)", "0", "pi", QUANTITY_WP, "2", "3", 10},
    /* Integrals without a closed form: one that is least inside the span, and one that is monotone */
    {"z := U", "1 + (1 + sin(z^3 + x)^2)*(x^2 - 2)^2 + cos(z^3 + x)^2*(x^2 - 2)^2", "1", "2", QUANTITY_WP, "1",
     "9", 8},
    {"z := U", "1 + [z + sin(z) < x]", "0", "2", QUANTITY_WP, "1", "2", 8},
    {"b := flip(x); observe(b = 1 || flip(1/2))", "b", "1/4", "1/2", QUANTITY_CWP, "2/5", "2/3", 10},
    {"n := 1; while (flip(x)) { n := n + 1 }", "n*x*(1 - x)^2", "0.1", "0.8", QUANTITY_WP, "0.09", "1/4", 10},
    {"nat x; while (0 < x < 10) { {x := x + 1} [1/2] {x := x - 1} }", "x^2", "2", "7", QUANTITY_WP, "20", "70",
     10},
    /* Each round multiplies the mean of x by 1/2, so the value is 2x/3. */
    {"while (flip(1/2)) { x := x*U }", "x", "1", "3", QUANTITY_WP, "2/3", "2", 6},
};

static bool surveyed(Survey *result, const Row *row, Extent extent, size_t band_cells) {
    const Span spans[] = {{"x", expr_of(row->from), expr_of(row->to)},
                          {"y", expr_of(row->from), expr_of(row->to)}};
    const SurveyQuery query = {.query = {.program = program_of(row->program),
                                         .quantity = row->quantity,
                                         .post = expr_of(row->post),
                                         .digits = row->digits,
                                         .depth = -1},
                               .span_count = strchr(row->program, 'y') || strchr(row->post, 'y') ? 2 : 1,
                               .spans = spans,
                               .extent = extent,
                               .band_cells = band_cells};
    survey_init(result);
    return survey(result, &fixture.workspace, &fixture.diagnostics, &query);
}

START_TEST(encloses_both_ends) {
    const Row *row = &RANGES[_i];
    Survey result;
    ck_assert(surveyed(&result, row, EXTENT_RANGE, 0));
    assert_encloses(&result.infimum.value.bounds, row->infimum, row->digits);
    assert_encloses(&result.supremum.value.bounds, row->supremum, row->digits);
    ck_assert_int_eq(result.answer.status, STATUS_CONVERGED);
    survey_clear(&result);
}
END_TEST

/* The mean is greatest where the bell sits on the peak, and there it is that of 1 / (1 + Z^2). */
START_TEST(differentiates_through_a_density) {
    Survey result;
    const Row row = {"z := Gaussian(x, 1)", "1/(1 + (z - sqrt(2))^2)", "0", "3", .digits = 6};
    ck_assert(surveyed(&result, &row, EXTENT_SUPREMUM, 0));
    assert_encloses(&result.answer.bounds, "sqrt(pi/2)*exp(1/2)*erfc(1/sqrt(2))", row.digits);
    survey_clear(&result);
}
END_TEST

START_TEST(assumptions_cut_points_out) {
    Survey result;
    const Row row = {"nat x; nat n; assume(x <= n && n = 4); while (x < n) { x := x + 1; n := n - flip(0) }",
                     "x", "0", "9", .digits = 6};
    ck_assert(surveyed(&result, &row, EXTENT_SUPREMUM, 0));
    assert_encloses(&result.answer.bounds, "4", row.digits);
    survey_clear(&result);
}
END_TEST

START_TEST(the_band_contains_the_curve) {
    Survey result;
    ck_assert(surveyed(&result, &RANGES[0], EXTENT_SUPREMUM, 16));
    ck_assert_uint_eq(result.band.count, 16);
    for (size_t i = 0; i < result.band.count; i++) {
        const BandCell cell = result.band.items[i];
        const double x = (cell.from + cell.to) / 2;
        ck_assert(cell.lower <= x * (1 - x) && x * (1 - x) <= cell.upper && cell.upper - cell.lower < 0.07);
    }
    ck_assert_str_eq(text_of_expr(result.answer.formula), "1/4");
    survey_clear(&result);
}
END_TEST

START_TEST(a_zero_denominator_is_not_passed_over) {
    Survey result;
    ck_assert(surveyed(&result, &(Row){"observe(x > 1)", "1", "0", "2", QUANTITY_CWP, .digits = 5},
                       EXTENT_INFIMUM, 0));
    ck_assert_int_eq(result.answer.status, STATUS_UNDEFINED);
    survey_clear(&result);
}
END_TEST

START_TEST(every_input_needs_a_range_or_a_value) {
    Survey result;
    ck_assert(!surveyed(&result, &(Row){"x := x + z", "x", "0", "1", .digits = 5}, EXTENT_RANGE, 0));
    ck_assert(diagnosed("`z`"));
    survey_clear(&result);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, encloses_both_ends, RANGES);
    tcase_add_test(tests, differentiates_through_a_density);
    tcase_add_test(tests, assumptions_cut_points_out);
    tcase_add_test(tests, the_band_contains_the_curve);
    tcase_add_test(tests, a_zero_denominator_is_not_passed_over);
    tcase_add_test(tests, every_input_needs_a_range_or_a_value);
    return fixture_run("survey", tests);
}
