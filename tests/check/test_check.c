#include "support/fixture.h"
#include "support/suite.h"

#include "check/check.h"
#include "check/derive.h"
#include "syntax/print.h"

#include <inttypes.h>

enum { MAX_POLLS = 500 };

/* One letter for each claim: Proved, Refuted, Open; or, where the answer may be unknown, True or False. */
typedef struct {
    const char *verdicts;
    Calculus calculus;
    const char *program;
} Row;

#define WP CALCULUS_WP
#define WLP CALCULUS_WLP
#define ERT CALCULUS_ERT
#define COIN "while (on = 1) { {on := 0} [1/3] {n := n + 1} }\n"
#define NAT_COIN(claims) "nat n; nat on;\n" claims COIN "//: n"
#define SERIES "while (b = 0) { k := k + 1; if (U < 1/(k+1)^2) { b := 1; score(k/(k+1)) } }\n"
#define PARTIAL_SUM "//: iterate n >= 1: [b!=0] + [b=0]*(k+1)/(k+2)*sum(i, 2, n, 1/(k+i)^2)\n"
#define WALK(down) "while (x > 0) { {x := x - 1} [" down "] {x := x + 1} }\n"

static const Row FILES[] = {
    /* Steps without loops; a slip that is carried along is blamed once */
    {"PP", WP, "//: y^2 + 1/3\nx := Uniform(-1, 1)\n//: x^2 + 2*x*y + y^2\n//: (x + y)^2"},
    {"PRP", WP, "//: 2*x + 3\nx := x + 1\n//: 2*x + 1\nx := x + 1\n//: 2*x\nx := 2*x\n//: x"},
    {"PPP", WP, "//: abs(x)\nif (x < 0) {\n//: -x\nx := -x\n} else {\n//: x\nskip }\n//: x"},
    {"PRP", WP, "//: x\nif (x < 0) {\n//: x\nx := -x\n} else {\n//: x\nskip }\n//: x"},
    {"PPR", WP, "//: upper x + 2\n//: lower x + 1\nx := x + 1\n//: lower x + 1\nx := x + U\n//: x"},
    {"R", WP, "//: x\nscore(x)\n//: 1"},
    {"P", WP, "//: [0 < x <= 1]*x\nscore(x)\n//: 1"},
    {"P", WLP, "//: 1/2\n{diverge} [1/2] {observe(false)}\n//: 1"},
    {"P", ERT, "nat n;\n//: n + 1\n{tick(2*n)} [1/2] {tick(2)}\n//: 0"},
    {"PR", WP, "nat x;\n//: x + 2\nx := x + 1\n//: x + 1\n{x := x + 1} [] {x := 2*x}\n//: x"},
    {"P", WP, "//: x - 1\n{x := x + 1} [] {x := x - 1}\n//: x"},
    {"PP", WP, "//: x + 6\nfor i in 1..3 {\n//: x + (i + 3)*(4 - i)/2\nx := x + i }\n//: x"},
    {"ROP", WP, "//: x\nx := x + 1\n//: ?\nx := x + 1\n//: x\n//: x"},
    {"P", WP, "//: integral(v, sin(x*v^3))\nx := x*U^3\n//: sin(x)"},
    {"R", WP, "//: integral(v, sin(x*v^2))\nx := x*U^3\n//: sin(x)"},
    /* A claim is about all states that the surviving declarations allow, not only about those that occur */
    {"PR", WP, "//: 5\ny := 5\n//: 5\nx := y\n//: x"},
    {"PR", WP, "nat x;\n//: 1\ny := 5\n//: 1\nx := y\n//: [x >= 0]"},
    {"PP", WP, "nat x;\n//: 1\nx := x + 1\n//: 1\n//: [x >= 0]"},
    {"PR", WP, "nat x;\n//: 1\nx := x - 1\n//: 1\n//: [x >= 0]"},
    {"R", WP, "nat x;\n//: upper 0\nwhile (x > 0) { x := x - 3 }\n//: [x < 0]"},
    /* Means that do not exist */
    {"F", WP, "//: 0\n{x := 1/U} [1/2] {x := -1/U}\n//: x"},
    {"F", WP, "//: 0\nr := U; x := Laplace(0, 1/r)\n//: x"},
    {"F", WP, "//: 0\n//: integral(v, 1/v) - integral(v, 1/v)"},
    {"P", WP, "//: -1\nx := log(U)\n//: x"},
    {"F", WP, "//: -inf\nx := 1/U - 1/U\n//: x"},
    {"F", WP, "//: inf\nx := 1/U - 1/U\n//: x"},
    {"P", WP, "//: inf\nx := 1/U - 5\n//: x"},
    {"F", WP,
     "//: integral(u, integral(v, (u^2 - v^2)/(u^2 + v^2)^2))\n//: integral(v, integral(u, (u^2 - v^2)/(u^2 + "
     "v^2)^2))"},
    /* Characteristic functions and iterates */
    {"P", WP, NAT_COIN("//: phi [on != 1]*n + [on = 1]*(X[on := 0]/3 + 2*X[n := n + 1]/3)\n")},
    {"R", WP, NAT_COIN("//: phi [on != 1]*n + [on = 1]*(X[on := 0]/3 + 2*X[n := n + 2]/3)\n")},
    {"R", WP, NAT_COIN("//: phi [on != 1]*n + [on = 1]*(X[on := 2]/3 + 2*X[n := n + 1]/3)\n")},
    {"P", WP, "//: phi [x > 0]*integral(v, X[x := x - v])\nwhile (x > 0) { u := U; x := x - u }\n//: 0"},
    {"R", WP, "//: phi [x > 0]*integral(v, X[x := x + v])\nwhile (x > 0) { u := U; x := x - u }\n//: 0"},
    {"PRP", WP,
     "//: phi [x > 0]*X[x := x - 2] + [x <= 0]\nwhile (x > 0) {\n//: X[x := x - 2]\nx := x - 1\n//: X\n}\n//: "
     "1"},
    {"PR", WP,
     NAT_COIN("//: iterate 2: [on != 1]*n + [on = 1]*n/3\n//: iterate 3: [on != 1]*n + [on = 1]*n/3\n")},
    {"PP", WP, "//: 1\n//: iterate m >= 1: [on != 1] + [on = 1]*(1 - (2/3)^(m - 1))\n" COIN "//: 1"},
    {"R", WP, "//: iterate m >= 0: [on != 1] + [on = 1]*(1 - (2/3)^(m - 1))\n" COIN "//: 1"},
    {"F", WP, "//: iterate m >= 1: [on != 1] + [on = 1]*(1 - (2/3)^(m - 1)) + [m = 40]\n" COIN "//: 1"},
    {"P", WLP, "//: iterate m >= 1: [on = 1]*(2/3)^(m - 1)\n" COIN "//: 0"},
    {"P", WP, "nat x;\n//: iterate m >= 0: [x < m]\nwhile (x > 0) { x := x - 1 }\n//: 1"},
    {"PPP", WP,
     "nat k;\n//: pi^2/12 - 1/2\nb := 0; k := 0\n"
     "//: [b!=0] + [b=0]*(k+1)/(k+2)*sum(i, 2, inf, 1/(k+i)^2)\n" PARTIAL_SUM SERIES "//: 1"},
    {"R", WP, PARTIAL_SUM SERIES "//: 1"},
    {"P", WP, "//: sum(i, 2, inf, 1/i^2)/2\nb := 0; k := 0\n" SERIES "//: 1"},
    {"P", WP, "//: 1/2\nx := 0; n := 0; while (n < 5) { n := n + 1; x := x + Gaussian(0, 1) }\n//: [x > 0]"},
    /* Limits: these sequences tend to 1 and inf, and the last to 0 if y is -1 */
    {"FR", WP, "//: 0\n//: iterate n >= 1: (1/(1 + (1/2)^n))^n\nwhile (flip(1/2)) skip\n//: 1"},
    {"FR", WP, "//: 0\n//: iterate n >= 1: exp(2^n - n)\nwhile (flip(1/2)) skip\n//: 1"},
    {"RP", WP,
     "nat x; y := 5\n//: 1\nx := y\n//: iterate n >= 1: 1 - (1 - 1/(x + 1))^n\nwhile (!flip(1/(x + 1))) "
     "skip\n//: 1"},
    /* Invariants */
    {"P", WP, NAT_COIN("//: n + 2*[on = 1]\n")},
    {"P", WP, NAT_COIN("//: upper n + 2\n")},
    {"R", WP, NAT_COIN("//: upper n + 1.9999999999\n")},
    {"P", WP, NAT_COIN("//: lower n + [on = 1]\n")},
    {"R", WP, NAT_COIN("//: lower n + [on = 1]*2.0000001\n")},
    {"R", WP, NAT_COIN("//: n + [on = 1]*(2 + (3/2)^n)\n")},
    {"R", WP, NAT_COIN("//: upper n + [on = 1]*(2 - (3/2)^n)\n")},
    {"R", WP, NAT_COIN("//: upper n + 2 - [n = 12345]\n")},
    {"R", WP, "//: upper -1\nwhile (true) { skip }\n//: 0"},
    {"R", WP, "//: 1\nwhile (true) { skip }\n//: 1"},
    {"R", WLP, "//: lower 2\nwhile (true) { skip }\n//: 1"},
    {"R", WLP, "//: upper 0\nwhile (true) { skip }\n//: 0"},
    {"P", WP, "nat x;\n//: (1/2)^x\n" WALK("1/3") "//: 1"},
    {"R", WP, "nat x;\n//: lower 1\n" WALK("1/3") "//: 1"},
    {"R", WP, "nat x;\n//: lower x\n" WALK("1/2") "//: x"},
    {"P", WLP, "nat x;\n//: 1 - (1/2)^x\n" WALK("1/3") "//: 0"},
    {"P", ERT, "nat x;\n//: 2*x\nwhile (x > 0) { tick(1); {x := x - 1} [1/2] {skip} }\n//: 0"},
    {"R", ERT, "nat x;\n//: upper 2*x + 50\nwhile (x > 0) { tick(1); {x := x - 1} [0.49] {skip} }\n//: 0"},
    {"P", WP,
     "nat x;\n//: upper [x = 3]*0.3 + [x != 3]\nwhile (0 < x < 10) { {x := x - 1} [1/2] {x := x + 1} }\n//: [x "
     "= 10]"},
    {"R", WP,
     "nat x;\n//: upper [x = 3]*0.2999 + [x != 3]\nwhile (0 < x < 10) { {x := x - 1} [1/2] {x := x + 1} }\n//: "
     "[x = 10]"},
    {"RR", WP, "nat n;\n//: upper 1\nif (n > 0) { while (flip(1/2)) { n := n + 1 }\n//: n\n}\ndiverge\n//: 0"},
    /* In a body without X, claims are about the invariant over the loop, or else about the loop itself */
    {"PPP", WP,
     "nat n; nat on;\n//: upper n + 3*[on = 1]\nwhile (on = 1) {\n//: n + 2/3 + 2*[on = 1]\n"
     "{on := 0} [1/3] {n := n + 1}\n//: n + 3*[on = 1]\n}\n//: n"},
    {"PP", WP,
     "nat n; nat on;\n//: upper n + 3\nwhile (on = 1) {\n{on := 0} [1/3] {n := n + 1}\n//: n + 2*[on = "
     "1]\n}\n//: n"},
    {"PR", WP,
     "nat n; nat on;\n//: upper n + 3\nwhile (on = 1) {\n{on := 0} [1/3] {n := n + 1}\n//: n\n}\n//: n"},
    /* A postexpectation of either sign */
    {"P", WP, "//: n + 2*[on = 1]\n" COIN "//: n"},
    {"R", WP, "//: upper n + 1\n" COIN "//: n"},
    {"P", WP, "//: -n - 2*[on = 1]\n" COIN "//: -n"},
    {"F", WP, "//: x\nwhile (flip(1/2)) { {x := 9*x} [1/2] {x := -7*x} }\n//: x"},
    {"F", WP, "int x;\n//: x\nwhile (x != 0) { {x := x - 1} [1/2] {x := x + 1} }\n//: x"},
    {"P", WP,
     "int x; nat n;\n//: x + n/2\nwhile (n > 0) { n := n - 1; {x := x + 2} [1/2] {x := x - 1} }\n//: x"},
    /* Names */
    {"PP", WP, "nat n;\n//: W[on := 1]\non := 1\n//: W\n" COIN "//: n"},
    {"RP", WP, "nat n;\n//: W[on := 0]\non := 1\n//: W\n" COIN "//: n"},
    {"PP", WP, NAT_COIN("//: upper n + 2\n//: W\n")},
    {"F", WP, "//: W\n" COIN "//: n"},
};

static bool fits(char letter, FindingKind verdict) {
    switch (letter) {
    case 'P': return verdict == FINDING_PROVED;
    case 'R': return verdict == FINDING_REFUTED;
    case 'O': return verdict == FINDING_OPEN;
    default: return verdict != (letter == 'T' ? FINDING_REFUTED : FINDING_PROVED);
    }
}

static CheckResult checked(CheckQuery query, double seconds) {
    CheckResult result = {0};
    const Slice slice = budget_enter(&fixture.budget, seconds);
    ck_assert(check(&result, &fixture.workspace, &fixture.diagnostics, &query));
    budget_leave(&fixture.budget, slice);
    return result;
}

START_TEST(judges_each_claim) {
    const Row *row = &FILES[_i];
    const double seconds = strpbrk(row->verdicts, "TF") ? 0.5 : 30;
    CheckResult result =
        checked((CheckQuery){.program = program_of(row->program), .calculus = row->calculus}, seconds);
    ck_assert_uint_eq(result.findings.count, strlen(row->verdicts));
    for (size_t i = 0; i < result.findings.count; i++) {
        const Finding *finding = &result.findings.items[i];
        ck_assert_msg(fits(row->verdicts[i], finding->verdict), "claim %zu has verdict %d in\n%s", i + 1,
                      finding->verdict, row->program);
        ck_assert(finding->counterexample.found == (finding->verdict == FINDING_REFUTED));
        ck_assert((finding->rule.length > 0) == (finding->verdict == FINDING_PROVED));
    }
    check_result_clear(&result);
}
END_TEST

START_TEST(a_slip_comes_with_values_and_the_right_expression) {
    CheckResult result = checked((CheckQuery){.program = program_of("//: x + 1\nx := x + U\n//: x")}, 30);
    const Finding *finding = &result.findings.items[0];
    ck_assert_int_eq(finding->location.line, 1);
    ck_assert_str_eq(text_of_expr(finding->counterexample.state.items[0].value), "0");
    ck_assert_str_eq(text_of_expr(finding->counterexample.claimed.exact), "1");
    ck_assert_str_eq(text_of_expr(finding->counterexample.actual.exact), "1/2");
    ck_assert_str_eq(text_of_expr(finding->expected), "x + 1/2");
    check_result_clear(&result);
}
END_TEST

START_TEST(an_open_claim_is_not_given_away) {
    CheckResult result = checked((CheckQuery){.program = program_of("//: x\n//: ?\nx := x + 1\n//: x")}, 30);
    ck_assert(!result.findings.items[0].expected && !result.findings.items[1].expected);
    check_result_clear(&result);
}
END_TEST

/* The minimum of the positive parts and that of the negative parts are both 0. */
START_TEST(a_bound_on_a_signed_demonic_choice_follows_the_calculator) {
    const CheckQuery query = {
        .program = program_of("{x := 1} [] {x := -1}"), .post = expr_of("x"), .bound = expr_of("0")};
    CheckResult result = checked(query, 30);
    ck_assert_int_eq(result.verdict, VERDICT_PROVED);
    check_result_clear(&result);
}
END_TEST

/* There is no loss, as the demon avoids it, and the gain is that of the positive part. So the value is 0. */
START_TEST(an_avoided_loss_is_not_counted) {
    const CheckQuery query = {.program =
                                  program_of("{ while (flip(1/2)) { i := i + 1 } y := -1 } [] { y := 1 }"),
                              .post = expr_of("y"),
                              .direction = CLAIM_UPPER,
                              .bound = expr_of("-1/2")};
    CheckResult result = checked(query, 30);
    ck_assert_int_eq(result.verdict, VERDICT_REFUTED);
    check_result_clear(&result);
}
END_TEST

/* Wherever the budget ends, no verdict is wrong. */
START_TEST(survives_an_early_end) {
    const Row *row = &FILES[_i];
    const CheckQuery query = {.program = program_of(row->program), .calculus = row->calculus};
    bool cut_short = true;
    for (uint64_t polls = 1; cut_short && polls <= MAX_POLLS; polls += 1 + polls / 2) {
        CheckResult result = {0};
        fixture.budget.poll_limit = fixture.budget.polls + polls;
        const Slice slice = budget_enter(&fixture.budget, 0.5);
        check(&result, &fixture.workspace, &fixture.diagnostics, &query);
        cut_short = fixture.budget.polls >= fixture.budget.poll_limit;
        fixture.budget.poll_limit = 0;
        budget_leave(&fixture.budget, slice);
        fixture.budget.stopped = STOP_NONE;
        for (size_t i = 0; i < result.findings.count; i++)
            ck_assert_msg(result.findings.items[i].verdict == FINDING_UNKNOWN ||
                              fits(row->verdicts[i], result.findings.items[i].verdict),
                          "claim %zu is misjudged after %" PRIu64 " polls in\n%s", i + 1, polls, row->program);
        check_result_clear(&result);
    }
}
END_TEST

static const struct {
    const char *reason;
    Calculus calculus;
    const char *program;
} REFUSED[] = {
    {"no claim", WP, "x := 1\n//: x"},
    {"directly over", WP, "//: phi X\nx := 1\n//: x"},
    {"left open", WP, "//: 1\nx := 1\n//: ?"},
    {"between 0 and 1", WLP, "//: 2\nx := 2\n//: x"},
};

START_TEST(refuses_with_a_reason) {
    const CheckQuery query = {.program = program_of(REFUSED[_i].program), .calculus = REFUSED[_i].calculus};
    CheckResult result = {0};
    ck_assert(!check(&result, &fixture.workspace, &fixture.diagnostics, &query));
    ck_assert(diagnosed(REFUSED[_i].reason));
    check_result_clear(&result);
}
END_TEST

/* `line` is a claim that the derivation has to contain. */
static const struct {
    const char *program, *post;
    Calculus calculus;
    long depth;
    const char *line;
} DERIVED[] = {
    {"x := x + U; if (x > 1) { y := 1 } else { {y := 0} [1/2] {y := 2} }", "y", WP, -1, "//: 1\n"},
    {"for i in 1..4 { x := x + i*U }", "x", WP, -1, "//: x + 5\n"},
    {"nat k;" SERIES, "1", WP, -1, "//: k/(k + 1) * X\n"},
    {"nat k;" SERIES, "1", WP, -1, "//: iterate 2: [b != 0] + [b = 0] * (k + 1)/(k + 2)^3\n"},
    {"b := 0; k := 0;" SERIES, "1", WP, 3, "//: lower 13/72\n"},
    {"b := 0; k := 0;" SERIES, "1", WLP, 1, "//: upper 7/8\n"},
    {"nat n; on := 1;" COIN, "n", WP, -1, "//: n + 2\n"},
    {"while (x > 0) { x := x - U*x^2 - sin(x) }", "x", WP, -1, "//: W - V\n"},
    {"while (i < 3) { j := 0; while (flip(1/2)) { j := j + 1 } i := i + j }", "1", WP, -1, "X1["},
    {"i := 0; while (i < 2) { while (flip(1/2)) { i := i + 1 } }", "1", WP, 3, "//: lower "},
    {"for i in 1..2 { while (flip(1/2)) { X := X + i } }", "[X > 3]", WP, -1, "X_["},
    {"nat x; while (x > 0) { tick(1); {x := x - 1} [] {x := 0} }", "0", ERT, -1, "min("},
};

START_TEST(derivations_are_proved) {
    const DeriveQuery query = {.program = program_of(DERIVED[_i].program),
                               .calculus = DERIVED[_i].calculus,
                               .post = expr_of(DERIVED[_i].post),
                               .depth = DERIVED[_i].depth};
    Text text = {0};
    bool found = false;
    /* Closed forms get a share of the time, so a slow machine is given more. */
    for (int seconds = 10; !found && seconds <= 160; seconds *= 4) {
        Derivation derivation = {0};
        const Slice slice = budget_enter(&fixture.budget, seconds);
        ck_assert(derive(&derivation, &fixture.workspace, &fixture.diagnostics, &query));
        budget_leave(&fixture.budget, slice);
        text_clear(&text);
        print_program(&text, derivation.program);
        found = derivation.complete && strstr(text.bytes, DERIVED[_i].line);
        derivation_clear(&derivation);
    }
    ck_assert_msg(found, "%s", text.bytes);
    CheckResult result =
        checked((CheckQuery){.program = program_of(text.bytes), .calculus = query.calculus}, 30);
    ck_assert_msg(result.verdict == VERDICT_PROVED, "%s", text.bytes);
    check_result_clear(&result);
    text_clear(&text);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, judges_each_claim, FILES);
    tcase_add_test(tests, a_slip_comes_with_values_and_the_right_expression);
    tcase_add_test(tests, an_open_claim_is_not_given_away);
    tcase_add_test(tests, a_bound_on_a_signed_demonic_choice_follows_the_calculator);
    tcase_add_test(tests, an_avoided_loss_is_not_counted);
    ADD_TABLE_TEST(tests, survives_an_early_end, FILES);
    ADD_TABLE_TEST(tests, refuses_with_a_reason, REFUSED);
    ADD_TABLE_TEST(tests, derivations_are_proved, DERIVED);
    return fixture_run("check", tests);
}
