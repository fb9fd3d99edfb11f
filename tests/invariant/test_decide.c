#include "support/equations.h"
#include "support/suite.h"

#include "loop/invariant/decide.h"

#define GEOMETRIC "nat c; nat go; while (go = 1) { { go := 0 } [1/2] { c += 1 } }"
#define WALK(up) "nat x; nat t; while (x > 0) { t += 1; { x += 1 } [" up "] { x -= 1 } }"
#define TIMED_WALK(up) "nat x; while (x > 0) { tick(1); { x += 1 } [" up "] { x -= 1 } }"
#define RETRY(most)                                                                                            \
    "nat sent; nat bad; nat all; nat n; nat m;"                                                                \
    "while (bad < " most " && sent < n) { { bad := 0; sent += 1 } [0.9] { bad += 1; all += 1 } }"
#define AT_MOST REL_LESS_EQUAL
#define AT_LEAST REL_GREATER_EQUAL

typedef struct {
    Calculus calculus;
    Relation relation;
    const char *program, *post, *bound;
    const char *words; /* expected in the rule or in the obstacle */
} Example;

static const Example INDUCTIVE[] = {
    {CALCULUS_WP, AT_MOST, GEOMETRIC, "c", "c + [go = 1]", "Park"},
    {CALCULUS_WP, AT_MOST, GEOMETRIC, "c", "c + 1", "2-induction"},
    {CALCULUS_WP, AT_MOST, GEOMETRIC, "c", "ite(c <= 5, c + [go = 1], inf)", NULL},
    {CALCULUS_WP, AT_MOST, "nat z; " GEOMETRIC, "c", "c + (1 + z) * [go = 1]", "Park"},
    {CALCULUS_WP, REL_EQUAL, GEOMETRIC, "c", "c + [go = 1]", "optional stopping"},
    {CALCULUS_WP, AT_LEAST, GEOMETRIC, "c", "c - 3", "optional stopping"},
    {CALCULUS_WP, AT_LEAST, WALK("1/2"), "1", "1", "Lamperti"},
    {CALCULUS_WP, AT_LEAST, WALK("1/3"), "1", "1", "ranking"},
    {CALCULUS_WP, AT_LEAST, WALK("1/2"), "t", "t", "truncation"},
    {CALCULUS_WP, AT_LEAST, WALK("3/4"), "1", "(1/3)^x", "summable"},
    {CALCULUS_WP, AT_LEAST, "nat x; while (x > 0) { { x += 1 } [(x + 2) / (2 * x + 2)] { x -= 1 } }", "1",
     "1 / (x + 1)", "conditioned"},
    {CALCULUS_WP, AT_LEAST, "nat x; while (x > 0) { x += 2 * Bernoulli(1/2) - 1; while (flip(1/2)) skip }", "1",
     "1", "variant"},
    {CALCULUS_ERT, AT_LEAST, "nat x; while (x > 0) { tick(1); { x -= 1 } [] { skip } }", "0", "x", "costs"},
    {CALCULUS_WLP, AT_LEAST, "while (true) skip", "0", "1", "Park"},
    {CALCULUS_WLP, AT_MOST, WALK("1/2"), "1/3", "1/3", "bounded"},
    {CALCULUS_WP, AT_MOST, "nat n; while (x > 0) { x -= 2 * U; n += 1 }", "n", "n + [x > 0] * (x + 2)", "Park"},
    {CALCULUS_ERT, AT_MOST, "nat n; while (n > 0) { n -= 1; while (flip(1/2)) tick(1) }", "0", "n", "Park"},
};

static const Example TRUE_CLAIMS[] = {
    {CALCULUS_WP, AT_MOST, RETRY("m"), "all", "ite(n <= 900, all + 100, inf)", "synthesised"},
    /* Each of at most 10^5 packets fails 8 times in a row with the chance 10^-8. */
    {CALCULUS_WP, AT_MOST, RETRY("8"), "[bad = 8]", "ite(bad = 0 && n <= 10^5, 1/1000, 1)", "synthesised"},
    {CALCULUS_WP, AT_MOST, WALK("2/3"), "1", "ite(x >= 10, 1/1000, 1)", "synthesised"},
    {CALCULUS_WP, AT_LEAST, WALK("1/4"), "t", "[x >= 50] * 100", "synthesised"},
    {CALCULUS_ERT, AT_LEAST, TIMED_WALK("1/2"), "0", "x^3", NULL},
    {CALCULUS_ERT, AT_MOST, "int x; while (x > 0) { tick(1); x -= UniformInt(1, 5) }", "0",
     "ite(x <= 299, 101, inf)", "synthesised"},
    {CALCULUS_WLP, AT_LEAST, WALK("2/3"), "0", "[x >= 10] * 0.999", NULL},
    {CALCULUS_WP, AT_LEAST, "nat x; nat k; while (x > 0) { k += 1; { x := 0 } [1 / (k + 1)^2] { skip } }", "1",
     "[k = 0] * 0.42", NULL},
    {CALCULUS_WP, AT_MOST, "while (x > 0) x += Gaussian(1, 2)", "1", "min(1, exp(-x / 2))", "Park"},
    /* A fair die from coins, by rejection, at any offset. */
    {CALCULUS_WP, AT_MOST,
     "nat v; nat c; nat n; nat done; int low; int i; while (done = 0) { v := 2 * v; c := 2 * c + "
     "Bernoulli(1/2);"
     "if (v >= n) { if (c < n) { done := 1; c += low } else { v -= n; c -= n } } }",
     "[c = i]", "ite(n = 6 && v = 1 && c = 0 && done = 0 && 0 <= i - low <= 5, 1/6, 1)", "finite chain"},
};

/* Each of these is false, and most are inductive. */
static const Example TRAPS[] = {
    {CALCULUS_WP, AT_LEAST, "while (true) skip", "1", "1", NULL},
    {CALCULUS_WP, AT_LEAST, "nat x; while (x > 0) x += 1", "1", "1", "other than the least"},
    {CALCULUS_WP, AT_MOST, "nat x; while (x > 0) x += 1", "0", "-[x > 0]", "negative"},
    {CALCULUS_WLP, AT_LEAST, "nat x; while (x > 0) x += 1", "0", "2 * [x > 0]", "above 1"},
    {CALCULUS_WLP, AT_MOST, "nat x; while (x > 0) x += 1", "0", "0", "other than the greatest"},
    {CALCULUS_WP, AT_LEAST, GEOMETRIC, "c", "c + [go = 1] * (1 + 2^c)", "other than the least"},
    {CALCULUS_WP, AT_LEAST, GEOMETRIC, "c", "ite(go = 1, inf, c)", "other than the least"},
    {CALCULUS_WP, AT_MOST, GEOMETRIC, "c", "c + 0.999", "not inductive"},
    {CALCULUS_WP, AT_LEAST, WALK("1/2"), "1", "1 + x", "other than the least"},
    {CALCULUS_WP, AT_LEAST, WALK("501/1000"), "1", "1", "other than the least"},
    {CALCULUS_WP, AT_LEAST, WALK("1/3"), "1", "2^x", "other than the least"},
    {CALCULUS_WP, AT_LEAST, WALK("2/3"), "t", "t", "other than the least"},
    {CALCULUS_WLP, AT_MOST, WALK("2/3"), "0", "0", "other than the greatest"},
    {CALCULUS_ERT, AT_LEAST, TIMED_WALK("1/3"), "0", "[x > 0] * inf", "other than the least"},
    /* A martingale that keeps its mean but tends to 0: the loop ends, worth nothing. */
    {CALCULUS_WP, AT_LEAST, "nat x; while (x > 0) { { x := 2 * x } [1/2] { x := 0 } }", "x", "x",
     "other than the least"},
    /* A positive supermartingale that never ends the loop. */
    {CALCULUS_WP, AT_LEAST, "while (x > 0) x := x * U", "1", "1", NULL},
    /* No drift, but the steps shrink too fast to reach the exit, or grow so fast that only the first few can.
     */
    {CALCULUS_WP, AT_LEAST, "s := 1; x := 9; while (x > 0) { s := s / 2; { x += s } [1/2] { x -= s } }", "1",
     "1", NULL},
    {CALCULUS_WP, AT_LEAST,
     "k := 2; x := 1; while (x > 0) { { x += 1 } [1 - 1 / k^2] { x -= k^2 - 1 }; k += 1 }", "1", "1", NULL},
    /* A drift away from the exit that fades like 1/x: the walk returns with the chance 1 / (x + 1). */
    {CALCULUS_WP, AT_LEAST, "nat x; while (x > 0) { { x += 1 } [(x + 2) / (2 * x + 2)] { x -= 1 } }", "1", "1",
     "other than the least"},
    /* A fair walk of infinite length whose costs have a finite sum. */
    {CALCULUS_ERT, AT_LEAST,
     "c := 1; x := 1; while (x > 0) { c := c / 2; tick(c); x += 2 * Bernoulli(1/2) - 1 }", "0", "2", NULL},
    /* The demon may stay for ever. */
    {CALCULUS_WP, AT_LEAST, "nat x; while (x > 0) { { x -= 1 } [] { skip } }", "1", "1",
     "other than the least"},
    /* The declaration does not survive the loop, nor the assignment before it. */
    {CALCULUS_WP, AT_MOST, "nat x; while (x > 0) x -= 3", "[x < 0]", "0", "not inductive"},
    {CALCULUS_WP, AT_MOST, "nat z; z := 1; while (flip(1/2)) skip", "1", "z", NULL},
    {CALCULUS_WP, AT_LEAST, "nat x; while (x > 0) { x -= 1; observe(flip(0.999)) }", "1", "1", "not inductive"},
};

typedef Verdict Decider(Decision *decision, Prover *prover, const LoopClaim *claim);

static void expect(const Example *example, Decider *decide, bool proved, double seconds, const char *words) {
    Equations loop;
    equations_init(&loop, example->calculus, example->program, example->post);
    const LoopClaim claim = {&loop.system, loop.entry, loop.facts, example->relation, term_of(example->bound)};
    Decision decision = {0};
    const Slice slice = budget_enter(&fixture.budget, seconds);
    const Verdict verdict = decide(&decision, loop.prover, &claim);
    budget_leave(&fixture.budget, slice);
    const char *said = text_string(verdict == VERDICT_UNKNOWN ? &decision.obstacle : &decision.rule);
    ck_assert_msg((verdict == VERDICT_PROVED) == proved, "%s: verdict %d, %s", example->bound, verdict, said);
    ck_assert_msg(!words || strstr(said, words), "%s: %s", example->bound, said);
    decision_clear(&decision);
    equations_clear(&loop);
}

START_TEST(proves_invariants) {
    expect(&INDUCTIVE[_i], INDUCTIVE[_i].words ? decide_by_induction : decide_bound, true, 60,
           INDUCTIVE[_i].words);
}
END_TEST

START_TEST(proves_claims_that_are_not_inductive) {
    expect(&TRUE_CLAIMS[_i], decide_bound, true, 60, TRUE_CLAIMS[_i].words);
}
END_TEST

START_TEST(falls_into_no_trap) {
    expect(&TRAPS[_i], decide_by_induction, false, 60, TRAPS[_i].words);
    expect(&TRAPS[_i], decide_bound, false, 0.25, NULL);
}
END_TEST

/* The walk returns with the chance 2^-x, so any witness has x >= 1. */
START_TEST(refutes_by_a_closed_form) {
    Equations loop;
    equations_init(&loop, CALCULUS_WP, WALK("2/3"), "1");
    const LoopClaim claim = {&loop.system, loop.entry, loop.facts, AT_MOST, term_of("(1/3)^x")};
    Decision decision = {0};
    ck_assert_int_eq(decide_bound(&decision, loop.prover, &claim), VERDICT_REFUTED);
    ck_assert_ptr_eq(decision.witness.variables.items[0], term_variable(fixture.store, "x"));
    ck_assert_int_gt(fmpq_sgn(decision.witness.values.items[0]->number), 0);
    decision_clear(&decision);
    equations_clear(&loop);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, proves_invariants, INDUCTIVE);
    ADD_TABLE_TEST(tests, proves_claims_that_are_not_inductive, TRUE_CLAIMS);
    ADD_TABLE_TEST(tests, falls_into_no_trap, TRAPS);
    tcase_add_test(tests, refutes_by_a_closed_form);
    return fixture_run("bounds on loops", tests);
}
