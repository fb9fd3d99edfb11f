#include "posterior/posterior.h"
#include "support/fixture.h"

enum { DIGITS = 6 };

static bool ask(Posterior *posterior, const char *program, const char *of, const char *from, const char *to,
                size_t count, bool terminating) {
    PosteriorQuery query = {
        .from = from ? expr_of(from) : NULL, .to = to ? expr_of(to) : NULL, .bin_count = count};
    query.query = (Query){
        .program = program_of(program), .post = expr_of(of), .digits = DIGITS, .terminating = terminating};
    posterior_init(posterior);
    return posterior_solve(posterior, &fixture.workspace, &fixture.diagnostics, &query);
}

static const struct {
    const char *program, *of, *from, *to;
    bool terminating;
    const char *bins[2], *below, *above, *diverging;
} HISTOGRAMS[] = {
    {"p := U; score(p)", "p", "1/4", "3/4", false, {"3/16", "5/16"}, "1/16", "7/16", "0"},
    {"x := U; if (x > 1/2) diverge", "x", "0", "1/2", false, {"1/4", "1/4"}, "0", "0", "1/2"},
    {"x := U; if (x > 1/2) diverge", "x", "0", "1/4", true, {"1/4", "1/4"}, "0", "1/2", "0"},
    {"n := 0; while (flip(1/2)) n += 1", "n", "1", "5", false, {"3/8", "3/32"}, "1/2", "1/32", "0"},
    {"s := 0; while (s < 1) s += Exponential(1)",
     "s",
     "1",
     "3",
     false,
     {"1 - exp(-1)", "exp(-1) - exp(-2)"},
     "0",
     "exp(-2)",
     "0"},
    /* Ruin from 1 has probability exp(-1) / 2, and the deficit is exponential. */
    {"x := 1; while (x >= 0) x += Exponential(1) - Exponential(2)",
     "-x",
     "0",
     "1",
     false,
     {"(exp(-1) - exp(-2)) / 2", "(exp(-2) - exp(-3)) / 2"},
     "0",
     "exp(-3) / 2",
     "1 - exp(-1) / 2"},
};

START_TEST(every_part_is_enclosed) {
    Posterior posterior;
    ck_assert(ask(&posterior, HISTOGRAMS[_i].program, HISTOGRAMS[_i].of, HISTOGRAMS[_i].from, HISTOGRAMS[_i].to,
                  2, HISTOGRAMS[_i].terminating));
    ck_assert_int_eq(posterior.status, STATUS_CONVERGED);
    ck_assert_uint_eq(posterior.bins.count, 2);
    for (int i = 0; i < 2; i++)
        assert_encloses(&posterior.bins.items[i].mass, HISTOGRAMS[_i].bins[i], DIGITS - 1);
    assert_encloses(&posterior.below, HISTOGRAMS[_i].below, 0);
    assert_encloses(&posterior.above, HISTOGRAMS[_i].above, 0);
    assert_encloses(&posterior.diverging, HISTOGRAMS[_i].diverging, 0);
    posterior_clear(&posterior);
}
END_TEST

START_TEST(integers_get_a_bin_each) {
    Posterior posterior;
    ck_assert(ask(&posterior, "d := UniformInt(1, 6); observe(d != 2)", "d", NULL, NULL, 0, false));
    ck_assert(posterior.discrete);
    ck_assert_uint_eq(posterior.bins.count, 6);
    for (int i = 0; i < 6; i++) {
        ck_assert(fmpq_equal(posterior.bins.items[i].to, &(fmpq){i + 1, 1}));
        assert_encloses(&posterior.bins.items[i].mass, i == 1 ? "0" : "1/5", i == 1 ? 0 : DIGITS);
    }
    posterior_clear(&posterior);
}
END_TEST

START_TEST(chosen_bins_hold_nearly_everything) {
    Posterior posterior;
    ck_assert(ask(&posterior, "x := Gaussian(1000, 4)", "x", NULL, NULL, 0, false));
    ck_assert_uint_ge(posterior.bins.count, 10);
    ck_assert(arf_cmp_d(posterior.below.upper, 0.01) < 0 && arf_cmp_d(posterior.above.upper, 0.01) < 0);
    posterior_clear(&posterior);
}
END_TEST

START_TEST(no_evidence_is_undefined) {
    Posterior posterior;
    ck_assert(ask(&posterior, "x := U; observe(x > 2)", "x", "0", "1", 2, false));
    ck_assert_int_eq(posterior.status, STATUS_UNDEFINED);
    posterior_clear(&posterior);
}
END_TEST

static const struct {
    const char *program, *from, *message;
} REFUSALS[] = {
    {"x := y + U", "0", "--at"},
    {"{ x := 0 } [] { x := U }", "0", "demonic"},
    {"x := U", "2", "lower one first"},
    {"x := U", "-pi", "rational"},
};

START_TEST(bad_queries_are_refused) {
    Posterior posterior;
    ck_assert(!ask(&posterior, REFUSALS[_i].program, "x", REFUSALS[_i].from, "1", 2, false));
    ck_assert(diagnosed(REFUSALS[_i].message));
    posterior_clear(&posterior);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, every_part_is_enclosed, HISTOGRAMS);
    tcase_add_test(tests, integers_get_a_bin_each);
    tcase_add_test(tests, chosen_bins_hold_nearly_everything);
    tcase_add_test(tests, no_evidence_is_undefined);
    ADD_TABLE_TEST(tests, bad_queries_are_refused, REFUSALS);
    return fixture_run("posterior", tests);
}
