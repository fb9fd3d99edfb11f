#include "run/rewrite.h"
#include "run/sample.h"
#include "run/scalar.h"
#include "run/special.h"
#include "run/trace.h"
#include "support/reading.h"
#include "support/suite.h"

static const char REGRESSION[] =
    "u := U; a := Gaussian_inv_cdf(0, 2, u); v := U; b := Gaussian_inv_cdf(0, 2, v);"
    "score(softeq(b, 2)); score(softeq(a + b, 3))";
static const char SERIES[] =
    "b := 0; k := 0; while (b = 0) { u := U; k += 1; if (u < 1/(k + 1)^2) { b := 1; score(k/(k + 1)) } }";

/* The first two are the paper's examples; 0.92135... is the normal cdf at sqrt(2). */
static const struct {
    const char *program;
    double draws[2];
    Outcome outcome;
    uint64_t steps;
    double weight;
    const char *rules;
} TRACES[] = {
    {REGRESSION,
     {0.5, 0.9213503964748575},
     OUTCOME_TERMINATED,
     16,
     1 / M_E,
     "seq draw pop seq assign pop seq draw pop seq assign pop seq score pop score "},
    {SERIES,
     {0.1, 0},
     OUTCOME_TERMINATED,
     21,
     0.5,
     "seq assign pop seq assign pop while-true seq draw pop seq assign pop seq if-true seq assign pop score "
     "pop while-false "},
    {"observe(U < 1/2); skip", {0.5, 0}, OUTCOME_FAILED_OBSERVATION, 2, 1, "seq condition-false "},
    {"score(1/2); score(4 * U)", {0.5, 0}, OUTCOME_BAD_SCORE, 3, 0.5, "seq score pop "},
    {"{ skip } [0.4] { for i in 1..2 tick(i) }",
     {0.5, 0},
     OUTCOME_TERMINATED,
     11,
     1,
     "choice-right seq assign pop seq tick pop seq assign pop tick "},
    {"diverge", {0, 0}, OUTCOME_RUNNING, 30, 1, NULL},
};

static void note_rule(void *context, const Configuration *configuration) {
    text_printf(context, "%s ", configuration->rule);
}

START_TEST(trace_takes_the_steps_of_the_semantics) {
    Reading reading = {0};
    Budget budget;
    budget_init(&budget, INFINITY);
    Text rules = {0};
    const TraceQuery query = {reading_program(&reading, DIALECT_WP, TRACES[_i].program),
                              .draw_count = 2,
                              .draws = TRACES[_i].draws,
                              .step_limit = 30,
                              .observer = note_rule,
                              .context = &rules};
    Trace result;
    ck_assert(trace(&result, &reading.arena, &budget, &reading.diagnostics, &query));
    ck_assert_int_eq(result.outcome, TRACES[_i].outcome);
    ck_assert_uint_eq(result.last.steps, TRACES[_i].steps);
    ck_assert_double_eq_tol(result.last.weight, TRACES[_i].weight, 1e-12);
    if (TRACES[_i].rules)
        ck_assert_str_eq(text_string(&rules), TRACES[_i].rules);
    text_clear(&rules);
    reading_clear(&reading);
}
END_TEST

enum { RUNS = 30000 };

static bool try_sample(Sample *result, Reading *reading, const Program *program, const char *post,
                       unsigned threads) {
    ck_assert_msg(program, "%s", reading_messages(reading));
    Budget budget;
    budget_init(&budget, INFINITY);
    budget.threads = threads;
    const SampleQuery query = {program, reading_expectation(reading, program, post), .runs = RUNS, .seed = 1,
                               .step_limit = 200};
    return sample(result, &budget, &reading->diagnostics, &query);
}

static Sample sample_of(Reading *reading, const Program *program, const char *post) {
    Sample result;
    ck_assert_msg(try_sample(&result, reading, program, post, 1), "%s", reading_messages(reading));
    return result;
}

static void expect_mean(Statistic statistic, double truth) {
    ck_assert_msg(fabs(statistic.mean - truth) <= 5 * statistic.error + 1e-12 &&
                      statistic.error < 0.04 * (1 + fabs(truth)),
                  "%.9g +- %.3g is not %.9g", statistic.mean, statistic.error, truth);
}

static const struct {
    const char *name, *parameters;
    double mean, variance;
} LAWS[] = {
    {"Uniform", "1, 4", 2.5, 0.75},   {"Gaussian", "1, 4", 1, 4},
    {"Normal", "1, 4", 1, 16},        {"Exponential", "4", 0.25, 0.0625},
    {"Laplace", "1, 2", 1, 8},        {"Beta", "2, 3", 0.4, 0.04},
    {"Beta", "1/2, 1/2", 0.5, 0.125}, {"Gamma", "3, 2", 1.5, 0.75},
    {"Gamma", "1/4, 1/2", 0.5, 1},    {"UniformInt", "-1, 3", 1, 2},
    {"Geometric", "1/4", 3, 12},      {"Geometric", "1", 0, 0},
    {"Binomial", "10, 0.3", 3, 2.1},  {"Binomial", "1000, 0.1", 100, 90},
    {"Binomial", "4, 1", 4, 0},       {"Poisson", "2", 2, 2},
    {"Poisson", "300", 300, 300},
};

/* The core program draws through the inverse cdf, and the original by a direct method. */
START_TEST(distribution_has_its_moments) {
    Reading reading = {0};
    Text text = {0};
    text_printf(&text, "x := %s(%s); d := x - %.17g", LAWS[_i].name, LAWS[_i].parameters, LAWS[_i].mean);
    const Program *program = reading_program(&reading, DIALECT_WP, reading_keep(&reading, &text));
    expect_mean(sample_of(&reading, program, "x").wp, LAWS[_i].mean);
    expect_mean(sample_of(&reading, program, "d^2").wp, LAWS[_i].variance);
    const Program *core = rewrite_core(&reading.arena, &reading.diagnostics, program);
    expect_mean(sample_of(&reading, core, "d^2").wp, LAWS[_i].variance);
    reading_clear(&reading);
}
END_TEST

static const struct {
    const char *program, *post;
    double wp, wlp, cwp, terminating;
} MODELS[] = {
    {"x := U; score(2 * x)", "x", 1.0 / 12, 1.0 / 12, 1.0 / 3, 1.0 / 3},
    {"x := 1; score(1/2); if (flip(1/2)) while (true) x += 1", "x", 0.25, 0.5, 0.5, 1},
    {"x := 0; while (flip(1/2) && x < 9 || x = 1) { x += 1; observe(x != 3) }", "[x = 2]", 0.25, 0.25, 1.0 / 3,
     1.0 / 3},
    {"x := 0; for i in 1..2 for j in [1, 2] { x += j } [1/2] { if (!(U >= 1/2)) x := x else skip }", "x/6", 0.5,
     0.5, 0.5, 0.5},
    {"fun twice(a) := a + a; x := twice(choose(0, 1/4, 1/2, 1/2, 1/4, 1/4)); if (x = 1) x := 0 else x += 1/2",
     "x", 0.375, 0.375, 0.375, 0.375},
    {"x := 0; n := 0; while (x < 1) { x += 0.1; n += 1 }", "[n = 10 && floor(x) = 1 && 0.3 % 0.1 = 0]", 1, 1, 1,
     1},
    {"x := 0; y := x/x + log(x) + sqrt(-1) + x * inf + (-8)^(1/3) + x^0", "y", 1, 1, 1, 1},
};

START_TEST(model_and_its_transforms_have_the_estimates) {
    Reading reading = {0};
    const Program *program = reading_program(&reading, DIALECT_WP, MODELS[_i].program);
    const Program *const forms[] = {program, rewrite_core(&reading.arena, &reading.diagnostics, program),
                                    rewrite_noscore(&reading.arena, &reading.diagnostics, program),
                                    rewrite_unroll(&reading.arena, &reading.diagnostics, program, 11)};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const Program *reread = reading_program(&reading, DIALECT_WP, reading_printed(&reading, forms[i]));
        const Sample result = sample_of(&reading, reread, MODELS[_i].post);
        expect_mean(result.wp, MODELS[_i].wp);
        expect_mean(result.wlp, MODELS[_i].wlp);
        expect_mean(result.cwp, MODELS[_i].cwp);
        expect_mean(result.cwp_terminating, MODELS[_i].terminating);
    }
    ck_assert_ptr_null(stmt_find(forms[1]->body, STMT_CHOICE));
    ck_assert_ptr_null(strstr(reading_printed(&reading, forms[1]), "else"));
    ck_assert_ptr_null(stmt_find(forms[2]->body, STMT_SCORE));
    ck_assert_ptr_null(stmt_find(forms[3]->body, STMT_WHILE));
    reading_clear(&reading);
}
END_TEST

START_TEST(unrolling_counts_tests_of_the_guard) {
    Reading reading = {0};
    const Program *loop = reading_program(&reading, DIALECT_WP, "while (flip(1/2)) tick(1)");
    for (long n = 0; n < 3; n++)
        expect_mean(sample_of(&reading, rewrite_unroll(&reading.arena, &reading.diagnostics, loop, n), "1").wp,
                    1 - ldexp(1, -n));
    expect_mean(sample_of(&reading, loop, "0").ert, 1);
    ck_assert_ptr_null(rewrite_unroll(&reading.arena, &reading.diagnostics, loop, 1000000000));
    reading_clear(&reading);
}
END_TEST

START_TEST(every_run_is_accounted_for_on_any_number_of_threads) {
    Reading reading = {0};
    const Program *program = reading_program(
        &reading, DIALECT_WP, "x := UniformInt(1, 4); observe(x > 1); score(3/x); while (x = 3) skip");
    const Sample one = sample_of(&reading, program, "1");
    Sample two;
    ck_assert(try_sample(&two, &reading, program, "1", 2));
    ck_assert_double_eq(one.wp.mean, two.wp.mean);
    ck_assert_uint_eq(one.runs, RUNS);
    const uint64_t quarters[] = {one.cut_off, one.failed_observations, one.bad_scores};
    for (size_t i = 0; i < COUNT_OF(quarters); i++)
        ck_assert_double_eq_tol((double)quarters[i] / RUNS, 0.25, 0.01);
    ck_assert_double_eq_tol(one.wp.error, 0.75 * sqrt(0.25 * 0.75 / RUNS), 4e-5);
    reading_clear(&reading);
}
END_TEST

START_TEST(faint_evidence_and_large_means_keep_their_digits) {
    Reading reading = {0};
    const Program *program =
        reading_program(&reading, DIALECT_WP, "x := 10^12 + U; for i in 1..5 score(1e-100)");
    const Sample result = sample_of(&reading, program, "x");
    ck_assert_double_eq_tol(result.cwp.mean, 1e12 + 0.5, 0.01);
    ck_assert_double_eq_tol(result.cwp.error, sqrt(1.0 / 12 / RUNS), 1e-4);
    reading_clear(&reading);
}
END_TEST

START_TEST(only_an_input_that_is_read_is_missed) {
    Reading reading = {0};
    Sample result;
    ck_assert(try_sample(&result, &reading,
                         reading_program(&reading, DIALECT_WP, "b := 1; while (b) { y := 2; b := 0 }"), "y",
                         1));
    ck_assert(!try_sample(&result, &reading, reading_program(&reading, DIALECT_WP, "if (flip(0.99)) y := 2"),
                          "y", 1));
    ck_assert_ptr_nonnull(strstr(reading_messages(&reading), "--at y="));
    ck_assert(!try_sample(&result, &reading, reading_program(&reading, DIALECT_WP, "{} [] {}"), "1", 1));
    reading_clear(&reading);
}
END_TEST

static void expect_close(double value, const arb_t truth) {
    const double expected = arf_get_d(arb_midref(truth), ARF_RND_NEAR);
    ck_assert_double_eq_tol(value, expected, 1e-10 * fabs(expected) + 1e-300);
}

START_TEST(special_functions_agree_with_arb) {
    static const double shapes[] = {0.01, 0.5, 1, 2, 7.5, 300};
    static const double points[] = {1e-9, 0.01, 0.3, 0.5, 0.77, 1 - 1e-9};
    enum { PRECISION = 1024 };
    arb_ptr v = _arb_vec_init(4);
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        arb_set_d(v + 1, points[i]);
        arb_hypgeom_erfinv(v, v + 1, PRECISION);
        expect_close(special_erfinv(points[i]), v);
        for (size_t j = 0; j < COUNT_OF(shapes); j++) {
            const double other = shapes[(i + j) % COUNT_OF(shapes)];
            arb_set_d(v + 2, shapes[j]);
            arb_set_d(v + 3, other);
            arb_hypgeom_beta_lower(v, v + 2, v + 3, v + 1, 1, PRECISION);
            expect_close(special_incomplete_beta(shapes[j], other, points[i]), v);
            arb_hypgeom_gamma_lower(v, v + 2, v + 3, 1, PRECISION);
            expect_close(special_incomplete_gamma(shapes[j], other), v);
        }
    }
    _arb_vec_clear(v, 4);
}
END_TEST

int main(void) {
    TCase *cases = tcase_create("run");
    ADD_TABLE_TEST(cases, trace_takes_the_steps_of_the_semantics, TRACES);
    ADD_TABLE_TEST(cases, distribution_has_its_moments, LAWS);
    ADD_TABLE_TEST(cases, model_and_its_transforms_have_the_estimates, MODELS);
    tcase_add_test(cases, unrolling_counts_tests_of_the_guard);
    tcase_add_test(cases, every_run_is_accounted_for_on_any_number_of_threads);
    tcase_add_test(cases, faint_evidence_and_large_means_keep_their_digits);
    tcase_add_test(cases, only_an_input_that_is_read_is_missed);
    tcase_add_test(cases, special_functions_agree_with_arb);
    return run_cases("run", cases);
}
