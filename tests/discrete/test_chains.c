/* Loops at discrete states, from source text to answer. Each comment gives the mathematics behind its rows. */
#include "support/fixture.h"
#include "term/simplify.h"
#include "term/translate.h"

typedef struct {
    Quantity quantity;
    const char *program, *post, *value;
} Example;

#define COIN_COUNT "n := 0; while (flip(1/2)) n += 1"
#define STEP "{x += 1} [1/2] {x -= 1}"
#define TRAP "x := 0; while (x < 2) { if (x = 0) {{x := 1} [1/3] {x := 2}} }"
#define STALLING "x := 0; while (x = 0) { {skip} [] {{x := 1} [1/3] {x := 2}} }"
#define IDLE_OR_TRY(idle) "x := 0; while (x < 5) { tick(1); {" idle "} [] {" idle "; {x := 5} [1/2] {skip}} }"
#define WIDE_STEP "x := (x + UniformInt(0, 1500)) % 2"
#define RARE_STOP "k := 0; go := 1; while (go = 1) { k += 1; {go := 0} [3/(k + 3)] {skip} }"
#define BASEL "b := 0; k := 0; while (b = 0) { k += 1; {b := 1; score(k/(k + 1))} [1/(k + 1)^2] {skip} }"

static const Example EXACT[] = {
    /* P(n) = 2^-(n + 1), so the moments are the Fubini numbers and the rest are geometric series. */
    {QUANTITY_WP, COIN_COUNT, "n^4", "75"},
    {QUANTITY_WP, COIN_COUNT, "(n - 3)^2", "6"},
    {QUANTITY_WP, COIN_COUNT, "(3/2)^n", "2"},
    {QUANTITY_WP, COIN_COUNT, "n * (3/2)^n", "6"},
    {QUANTITY_WP, COIN_COUNT, "2^n", "inf"},
    {QUANTITY_WP, COIN_COUNT, "[n % 3 = 0]", "4/7"},
    {QUANTITY_WP, COIN_COUNT, "n * [n % 2 = 0]", "4/9"},
    {QUANTITY_WP, COIN_COUNT, "[n >= 40]", "2^-40"},
    {QUANTITY_WP, COIN_COUNT, "min(n, 3)", "7/8"},
    {QUANTITY_WLP, COIN_COUNT, "2^-n", "2/3"},
    {QUANTITY_WP, "x := 1; while (flip(1/2)) x := 3 * x / 2", "x", "2"},
    {QUANTITY_WP, "s := 1; n := 0; while (flip(1/2)) { s := 1 - s; n += 1 }", "s * n", "4/9"},
    /* The steps are 0, 1, 1, ..., so the sum is 1/2 + (1/2) E (3/2)^n. */
    {QUANTITY_WP, "x := 0; n := 0; while (flip(1/2)) { n += x; x := min(x + 1, 1) }", "(3/2)^n", "3/2"},
    /* Wald's identities, with E n = 1 and E n^2 = 3. */
    {QUANTITY_WP, "x := 0; while (flip(1/2)) { " STEP " }", "x^2", "1"},
    {QUANTITY_WP, "t := 0; while (flip(1/2)) t += U", "t^2", "5/6"},
    {QUANTITY_WP, "t := 0; while (flip(1/2)) t += Geometric(1/4)", "t", "3"},
    {QUANTITY_WP, "n := 0; s := 0; while (flip(1/2)) { n += 1; s += n }", "s", "2"},
    {QUANTITY_WP, "n := 0; while (flip(1/2)) { while (flip(3/4)) n += 1 }; while (flip(1/3)) n += 2", "n", "4"},
    /* Conway's waiting time for heads, tails, heads is 2 + 8. */
    {QUANTITY_ERT,
     "a := 0; b := 0; c := 0; while (!(a = 1 && b = 0 && c = 1)) { a := b; b := c; c := Bernoulli(1/2); "
     "tick(1) }",
     NULL, "10"},
    /* Gambler's ruin: x (n - x) steps if fair, and (1 - r^x) / (1 - r^n) to win at odds r. */
    {QUANTITY_WP, "x := 30; t := 0; while (0 < x < 100) { " STEP "; t += 1 }", "t", "2100"},
    {QUANTITY_WP, "x := 5; while (0 < x < 300) { {x += 1} [2/3] {x -= 1} }", "[x = 300]",
     "(1 - 2^-5) / (1 - 2^-300)"},
    /* On a complete graph each step hits the goal with probability 1/199. */
    {QUANTITY_ERT, "x := 1; while (x != 0) { x := (x + UniformInt(1, 199)) % 200; tick(1) }", NULL, "199"},
    {QUANTITY_WP, "x := 0; while (x < 2000) x := UniformInt(1, 3000)", "x", "2500"},
    /* The loop scores 0.9^j for 2^j <= x < 2^(j + 1), and those x add up to 2^j (3 * 2^j - 1) / 2. Once the
     * constant is pulled out of the draw, its far values are worth more than 1. */
    {QUANTITY_WLP, "x := UniformInt(1, 8191); score(x / 8191); while (x > 1) { score(0.9); x := floor(x / 2) }",
     "1", "(3 * (3.6^13 - 1) / 2.6 - (1.8^13 - 1) / 0.8) / 2 / 8191^2"},
    /* Each unit of a geometric step is a success before a failure, so there is one failure for each on average.
     */
    {QUANTITY_WP, "x := 0; n := 0; while (x < 10) { x += Geometric(1/2); n += 1 }", "n", "11"},
    /* From deuce, p^2 / (p^2 + q^2) wins, after 2 / (p^2 + q^2) points. A whole game is won with probability
     * p^4 (1 + 4 q + 10 q^2) + 20 p^3 q^3 p^2 / (p^2 + q^2). */
    {QUANTITY_WP, "a := 0; b := 0; while (abs(a - b) < 2) { {a += 1} [3/5] {b += 1} }", "[a > b] * (a + b)",
     "9/13 * 50/13"},
    {QUANTITY_WP, "a := 0; b := 0; while (a < 4 && b < 4 || abs(a - b) < 2) { {a += 1} [3/5] {b += 1} }",
     "[a > b]", "0.6^4 * 4.2 + 20 * 0.24^3 * 9/13"},
    /* A third of the runs never end. */
    {QUANTITY_WP, TRAP, "1", "2/3"},
    {QUANTITY_WLP, TRAP, "[x = 0]", "1/3"},
    {QUANTITY_ERT, TRAP "; tick(3)", NULL, "2"},
    {QUANTITY_ERT, "x := 0; while (x < 2) { tick(x); if (x = 0) {{x := 1} [1/3] {x := 2}} }", NULL, "inf"},
    {QUANTITY_WLP, "x := 0; while (true) { x := 1 - x; if (x = 1) score(99/100) }", "1", "0"},
    {QUANTITY_WP, "while (flip(1/2)) score(exp(-1))", "1", "1 / (2 - exp(-1))"},
    /* A demon stalls where that is worth 0, and must move on where stalling is worth 1 or costs time. */
    {QUANTITY_WP, STALLING, "[x = 1]", "0"},
    {QUANTITY_WLP, STALLING, "[x = 1]", "1/3"},
    {QUANTITY_ERT, STALLING "; tick(1)", NULL, "0"},
    {QUANTITY_ERT, "x := 0; while (x = 0) { tick(1); {skip} [] {{x := 1} [1/4] {skip}} }", NULL, "4"},
    {QUANTITY_ERT, "x := 0; while (x < 2) { tick(1); if (x = 0) {{skip} [] {{x := 1} [1/2] {x := 2}}} }", NULL,
     "inf"},
    /* Idling never ends the loop, however many values its draw has, and trying ends it half the time. */
    {QUANTITY_ERT, IDLE_OR_TRY("x := min(x + Geometric(1/2), 3)"), NULL, "2"},
    {QUANTITY_ERT, IDLE_OR_TRY("x := min(x + Poisson(1), 3)"), NULL, "2"},
    {QUANTITY_ERT, IDLE_OR_TRY("x := [x + Geometric(1/2) > 20]"), NULL, "2"},
    {QUANTITY_ERT, IDLE_OR_TRY(WIDE_STEP), NULL, "2"},
    /* Half the runs are trapped, and half of the others succeed. */
    {QUANTITY_WLP,
     "x := 5; while (x < 9) { if (x = 5) {{x := 0} [1/2] {x := 9 + Bernoulli(1/2)}} else {" WIDE_STEP "} }",
     "[x = 9]", "3/4"},
    {QUANTITY_WP, "x := 3; while (0 < x < 9) { {" STEP "} [] {{x += 1} [1/3] {x -= 1}} }", "[x = 9]", "7/511"},
    {QUANTITY_WP,
     "n := 0; go := 1; while (go = 1) { n += 1; {go := Bernoulli(1/2)} [] {go := Bernoulli(3/4)} }", "[n <= 2]",
     "7/16"},
    /* The demon picks the worse coin for each parity: v0 = v1 / 2 and v1 = 1/4 + 3 v0 / 4. */
    {QUANTITY_WP,
     "n := 1; go := 1; while (go = 1) { n += 1; {go := Bernoulli(1/2)} [] {go := Bernoulli(3/4)} }",
     "[n % 2 = 0]", "2/5"},
    /* A negative binomial mean. */
    {QUANTITY_ERT, "x := 10^15; while (x > 0) { {x -= 1} [1/3] {skip}; tick(1) }", NULL, "3 * 10^15"},
    /* Products that telescope. The chance to go on for n rounds is 6 / ((n + 1) (n + 2) (n + 3)). */
    {QUANTITY_WLP, "k := 1; while (true) { k += 1; score((k^3 - 1) / (k^3 + 1)) }", "1", "2/3"},
    {QUANTITY_WLP, "k := 0; j := 1; while (true) { k += 1; j += 2; score(1 - 2 / (k * j + 3 * k + 2)) }", "1",
     "1/2"},
    {QUANTITY_WLP, "k := 1; while (true) { k += 1/2; score(1 - 1 / k^2) }", "1", "1/6"},
    {QUANTITY_WP, RARE_STOP, "1", "1"},
    {QUANTITY_WP, RARE_STOP, "k", "3/2"},
    {QUANTITY_WP, RARE_STOP, "k^2", "9/2"},
    {QUANTITY_WP, RARE_STOP, "k^3", "inf"},
    {QUANTITY_WP, BASEL, "k", "inf"},
};

static const Term *formula_of(const Answer *answer) {
    ck_assert_msg(answer->formula && !answer->has_fixed_point, "no closed form: %s",
                  text_string(&answer->explanation));
    return term_from_expr(fixture.store, answer->formula);
}

START_TEST(exact_values) {
    const Example *example = &EXACT[_i];
    const Answer *answer = answer_of(example->quantity, example->program, example->post, 10);
    const Term *formula = formula_of(answer), *value = term_of(example->value);
    if (value->kind == TERM_NUMBER || value->kind == TERM_INFINITY)
        assert_same_term(formula, example->value);
    else
        assert_encloses(&answer->bounds, example->value, 10);
}
END_TEST

static const Example ENCLOSED[] = {
    /* By symmetry each side of a square is hit first from its centre with probability 1/4. */
    {QUANTITY_WP,
     "x := 0; y := 0; while (abs(x) < 25 && abs(y) < 25) { {" STEP "} [1/2] {{y += 1} [1/2] {y -= 1}} }",
     "[x = 25]", "1/4"},
    {QUANTITY_WP, "x := 1; while (0 < x < 9000) { {x += 1} [1/1000] {x -= 1} }", "[x = 9000]",
     "998 / (999^9000 - 1)"},
    /* Series of logarithms, and a Poisson draw conditioned on not being 0. */
    {QUANTITY_WP, COIN_COUNT, "1 / (n + 1)", "log(2)"},
    {QUANTITY_WP, "x := 0; while (x < 1) x += Poisson(2)", "[x = 1]", "2 / (exp(2) - 1)"},
    {QUANTITY_WP, "x := Geometric(1/2); while (x > 0) { score(1 / x); x -= 1 }", "1", "exp(1/2) / 2"},
    {QUANTITY_WP, "n := 1; while (flip(1/2)) n := 0; y := U", "n * exp(-y^2)", "sqrt(pi) * erf(1) / 4"},
    /* A Poisson draw is odd with probability (1 - exp(-2)) / 2, and each round ends the loop if it is. */
    {QUANTITY_ERT, "x := 0; while (x = 0) { x := (x + Poisson(1)) % 2; tick(1) }", "0", "2 / (1 - exp(-2))"},
    /* A geometric step on a ring ends on 3 twice as often as on 4, from anywhere else. */
    {QUANTITY_WP, "x := 0; while (x < 3) x := (x + Geometric(1/2)) % 5", "[x = 3]", "2/3"},
    /* A queue that ends when it is empty or longer than 1 stays at 1 with probability 1/e. */
    {QUANTITY_WP, "q := 1; n := 0; while (0 < q < 2) { q += Poisson(1) - 1; n += 1 }", "n",
     "1 / (1 - exp(-1))"},
    /* Gambler's ruin on three states, where the chance to win a round is the integral of 1 / (1 + u^4). */
    {QUANTITY_WP, "x := 1; while (0 < x < 3) { u := U; {x += 1} [1 / (1 + u^4)] {x -= 1} }", "[x = 3]",
     "(p^2 / (1 - p * (1 - p)))[p := (pi + 2 * log(1 + sqrt(2))) / sqrt(32)]"},
    /* The beta integral of 1 / (1 + p). */
    {QUANTITY_WP, "p := U; n := 0; while (flip(p)) n += 1", "[n % 2 = 0]", "log(2)"},
    /* Independent trials, one for each value of a long counter. */
    {QUANTITY_WP, "c := 0; x := 0; while (c = 0 && x < 10^13) { {c := 1} [10^-13] {x += 1} }", "1 - c",
     "exp(10^13 * log(1 - 10^-13))"},
    {QUANTITY_WP, "f := 0; s := 0; while (f < 6 && s < 10^11) { {f := 0; s += 1} [0.98] {f += 1} }", "[f = 6]",
     "1 - exp(10^11 * log(1 - 0.02^6))"},
    /* A countdown from N that stops with probability 1 / N at each step leaves N q^N + (1 - q^N) on average. */
    {QUANTITY_WP, "x := 10^10; c := 0; while (x > 0 && c = 0) { {c := 1} [10^-10] {x -= 1} }", "x",
     "1 + (10^10 - 1) * exp(10^10 * log(1 - 10^-10))"},
    /* With resets: the first attempt that ends decides, and an attempt runs through with probability q. */
    {QUANTITY_WP,
     "w := 0; x := 0; while (w = 0 && x < 10^10) { {x := 0; w := Bernoulli(1/2)} [10^-10] {x += 1} }", "1 - w",
     "2 / (1 + exp(-10^10 * log(1 - 10^-10)))"},
    /* Renewal theory: steps of 1 or 2 hit a far point with probability 2/3, up to 2^-(10^12). */
    {QUANTITY_WP, "x := 0; while (x < 10^12) { {x += 1} [1/2] {x += 2} }", "[x = 10^12]", "2/3"},
    {QUANTITY_WP, "x := 0; while (x < 10^12) { {x += 1} [1/2] {x += 2} }", "x", "10^12 + 1/3"},
    {QUANTITY_WP, "a := 0; b := 0; while (a < 200 && b < 200) { {a += 1} [1/2] {b += 1} }", "[b = 200]", "1/2"},
    /* The Basel series, and the products of Wallis and Euler. */
    {QUANTITY_WP, BASEL, "1", "pi^2 / 12 - 1/2"},
    {QUANTITY_WLP, BASEL, "1", "pi^2 / 12"},
    {QUANTITY_WP, BASEL "; y := U", "exp(-y^2)", "(pi^2 / 12 - 1/2) * sqrt(pi) * erf(1) / 2"},
    {QUANTITY_WP, "k := 0; go := 1; while (go = 1) { k += 1; {go := 0} [1/(k + 1)^2] {skip} }", "2^-k",
     "(1 - log(2)) / 2"},
    {QUANTITY_WLP, "k := 0; while (true) { k += 1; score(exp(-1 / k^2)) }", "1", "exp(-pi^2 / 6)"},
    {QUANTITY_WP, "k := 0; go := 1; while (go = 1) { k += 1; {go := 0} [1/(k + 1)] {skip} }", "1 / k",
     "pi^2 / 6 - 1"},
    {QUANTITY_WLP, "k := 0; while (true) { k -= 2; score(1 - 1 / k^2) }", "1", "2 / pi"},
    {QUANTITY_WLP, "k := 2; while (true) { k += 1; if (k % 2 = 1) score(1 - 1 / k^2) }", "1", "pi / 4"},
    {QUANTITY_WLP, "k := 0; while (true) { k += 1; score(k^2 / (k^2 + 1)) }", "1",
     "2 * pi / (exp(pi) - exp(-pi))"},
};

START_TEST(enclosures) {
    const Example *example = &ENCLOSED[_i / 2];
    const int digits = _i % 2 ? 25 : 10;
    assert_encloses(&answer_of(example->quantity, example->program, example->post, digits)->bounds,
                    example->value, digits);
}
END_TEST

typedef struct {
    Example example;
    const char *point;
} Formula;

#define RETRY "n := 0; while (flip(p)) n += 1"
#define WHILE_GO "nat c; nat go; while (go = 1) { {go := 0} [1/3] {c += 1} }"

static const Formula FORMULAS[] = {
    /* p / (1 - p) failures, unless p is outside (0, 1). */
    {{QUANTITY_WP, RETRY, "n", "3"}, "p = 3/4"},
    {{QUANTITY_WP, RETRY, "n", "0"}, "p = -1"},
    {{QUANTITY_WP, RETRY, "n", "0"}, "p = 1"},
    {{QUANTITY_WLP, RETRY, "[n = 0]", "1"}, "p = 1"},
    {{QUANTITY_WP, RETRY, "2^n", "3/2"}, "p = 1/4"},
    {{QUANTITY_WP, RETRY, "2^n", "inf"}, "p = 1/2"},
    {{QUANTITY_ERT, "while (flip(p)) tick(1)", NULL, "inf"}, "p = 2"},
    /* Two failures on average, with variance 6. */
    {{QUANTITY_WP, WHILE_GO, "c^2", "55"}, "c = 5 && go = 1"},
    {{QUANTITY_WP, WHILE_GO, "c^2", "25"}, "c = 5 && go = 7"},
    {{QUANTITY_WP, WHILE_GO, "[c = 2]", "2/9"}, "c = 1 && go = 1"},
    /* Gambler's ruin again, and von Neumann's fair coin. */
    {{QUANTITY_WP, "nat x [0, 5]; assume(0 < p < 1); while (0 < x < 5) { {x += 1} [p] {x -= 1} }", "[x = 5]",
      "24/31"},
     "x = 2 && p = 2/3"},
    {{QUANTITY_WP, "assume(0 < p < 1); a := 0; b := 0; while (a = b) { a := Bernoulli(p); b := Bernoulli(p) }",
      "a", "1/2"},
     "p = 1/9"},
    /* With a free way to stall, the demon pays nothing. */
    {{QUANTITY_ERT, "nat c; x := 0; while (x = 0) { {tick(c)} [] {tick(5); x := 1} }", NULL, "0"}, "c = 0"},
    {{QUANTITY_ERT, "nat c; x := 0; while (x = 0) { {tick(c)} [] {tick(5); x := 1} }", NULL, "5"}, "c = 1"},
};

START_TEST(closed_forms) {
    const Example *example = &FORMULAS[_i].example;
    const Term *formula = formula_of(answer_of(example->quantity, example->program, example->post, 10));
    const Facts *point = facts_assume(fixture.store, NULL, term_of(FORMULAS[_i].point));
    assert_same_term(term_simplify(fixture.store, formula, point), example->value);
}
END_TEST

/* A fair walk from 1 is still above 0 after 2 m steps with probability C(2 m, m) / 4^m. */
START_TEST(deep_iterates) {
    const Query query = {.quantity = QUANTITY_WP, .digits = 10, .depth = 1001};
    const Answer *answer = fixture_solve("x := 1; while (x > 0) { " STEP " }", "1", query);
    Interval lower;
    interval_init(&lower);
    const double end = arf_get_d(answer->bounds.lower, ARF_RND_FLOOR);
    interval_set_doubles(&lower, end, end + 1e-10);
    assert_encloses(&lower, "1 - factorial(1000) / factorial(500)^2 / 4^500", 9);
    interval_clear(&lower);
}
END_TEST

/* However early the work is cut off, what is known by then is true. */
START_TEST(early_stops_are_sound) {
    const Example *example = &ENCLOSED[_i];
    const Program *program = program_of(example->program);
    for (uint64_t polls = 1; polls < 3000; polls = 3 * polls + (uint64_t)_i) {
        Budget *budget = &fixture.budget;
        const Query query = {program, example->quantity, expr_of(example->post), .digits = 10, .depth = -1};
        Answer answer;
        answer_init(&answer);
        budget->poll_limit = budget->polls + polls;
        const bool answered = solve(&answer, &fixture.workspace, &fixture.diagnostics, &query);
        budget->poll_limit = 0;
        budget->stopped = STOP_NONE;
        if (answered)
            assert_encloses(&answer.bounds, example->value, -1);
        answer_clear(&answer);
    }
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, exact_values, EXACT);
    tcase_add_loop_test(tests, enclosures, 0, 2 * (int)COUNT_OF(ENCLOSED));
    ADD_TABLE_TEST(tests, closed_forms, FORMULAS);
    tcase_add_test(tests, deep_iterates);
    ADD_TABLE_TEST(tests, early_stops_are_sound, ENCLOSED);
    return fixture_run("discrete loops", tests);
}
