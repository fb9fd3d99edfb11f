#include "support/fixture.h"
#include "support/suite.h"

#include "prove/evaluate.h"
#include "prove/prove.h"
#include "term/rewrite.h"

typedef struct {
    const char *facts, *left;
    Relation relation;
    const char *right;
} Row;

#define LE REL_LESS_EQUAL
#define EQ REL_EQUAL

static const Row TRUE_CLAIMS[] = {
    /* Polynomials, fractions and pieces */
    {"", "(x + y)^2", EQ, "x^2 + 2*x*y + y^2"},
    {"", "2*x*y", LE, "x^2 + y^2"},
    {"", "x*y + y*z + z*x", LE, "x^2 + y^2 + z^2"},
    {"nat k", "1/(k+1) - 1/(k+2)", EQ, "1/((k+1)*(k+2))"},
    {"nat k", "(k+1)/(k+2)^3 + (1 - 1/(k+2)^2)/(k+3)", LE, "1/(k+2)"},
    {"", "(x^2 - 1)/(x - 1)", EQ, "[x != 1]*(x + 1)"},
    {"", "x/x", LE, "1"},
    {"", "abs(x + y)", LE, "abs(x) + abs(y)"},
    {"", "min(x, y) + max(x, y)", EQ, "x + y"},
    {"", "[a<b] + [b<c] + [c<d] + [d<e] + [e<f] + [f<a]", LE, "5"},
    {"", "x^2 + 1", REL_NOT_EQUAL, "x"},
    /* Integers */
    {"int x", "x", LE, "x^2"},
    {"int x; int y", "[x < y]*(x + 1)", LE, "[x < y]*y"},
    {"int x; int y", "2*x", REL_NOT_EQUAL, "2*y + 1"},
    {"nat x; nat n; assume(x < n)", "x*n + n", LE, "n^2"},
    {"int x", "(x + 3) % 3", EQ, "x % 3"},
    {"int x", "floor(x/2) + ceil(x/2)", EQ, "x"},
    {"", "x % -2", LE, "0"},
    {"bool a; bool b", "a*b", EQ, "min(a, b)"},
    /* Infinity */
    {"", "x", LE, "[x <= 4]*4 + [x > 4]*inf"},
    {"nat x", "[x > 0]*inf", EQ, "x*inf"},
    {"", "min([x > 0]*inf, 1)", EQ, "[x > 0]"},
    {"", "[x > 1]*inf + 1", LE, "[x > 0]*inf + 2"},
    /* Powers and other functions */
    {"", "6^(x + y)", EQ, "2^x * 3^y * 2^y * 3^x"},
    {"nat c", "c + 1", LE, "2^c"},
    {"nat c", "c^2", LE, "2^c + 1"},
    {"nat x; real p [0, 1]", "p^(x + 1)", LE, "p^x"},
    {"nat x", "p^(x + 2)", EQ, "p^2*p^x"},
    {"nat x", "((sqrt(5)-1)/2)^(x+2) + ((sqrt(5)-1)/2)^(x+1)", EQ, "((sqrt(5)-1)/2)^x"},
    {"nat x; nat n; assume(x < n)", "2*(1/2)^n", LE, "(1/2)^x"},
    {"nat x; nat n; assume(x < n && x >= n - 1)", "2*2^x/(2^n - 1) + 1/(1 - 2^n)", EQ, "1"},
    {"nat x; nat y; real p [0, 1]", "p^(x + y)", EQ, "p^x*p^y"},
    {"", "sum(i, 0, y, sin(i))", EQ, "sum(i, 1, y + 1, sin(i - 1))"},
    {"assume(0 < p < 1)", "((1 - p)/p)^x*(2*p)^x", EQ, "2^x*(1 - p)^x"},
    {"nat n", "factorial(n + 2)", EQ, "(n + 2)*(n + 1)*factorial(n)"},
    {"", "1 + x", LE, "exp(x)"},
    {"assume(x >= 0)", "1 + x + x^2/2", LE, "exp(x)"},
    {"assume(x >= 0)", "x - x^3/6", LE, "sin(x)"},
    {"assume(x > 0); assume(y > 0)", "log(4*x*y)", EQ, "2*log(2) + log(x) + log(y)"},
    {"", "sin(x)^2 + cos(x)^2", EQ, "1"},
    {"", "erf(x) + erfc(x)", EQ, "1"},
    {"", "sin(x)*exp(-x^2)", LE, "0.4"},
    {"real x [0, 3]; real y [0, 3]", "x*y*exp(-x - y)", REL_LESS, "0.1354"},
    {"assume(x >= 0); assume(y >= 0)", "2*sqrt(x*y)", LE, "x + y"},
    {"", "exp(pi)", REL_GREATER, "pi^exp(1)"},
    /* Sums, products and integrals */
    {"nat k; nat n; assume(n >= 1)", "1/(k+2)^2 + sum(i, 2, n, 1/(k+1+i)^2)", EQ, "sum(j, 2, n+1, 1/(k+j)^2)"},
    {"nat k", "1/(k+1)^3 + sum(i, 1, inf, 1/(k+1+i)^3)", EQ, "sum(i, 1, inf, 1/(k+i)^3)"},
    {"nat n", "prod(i, 0, n, 2 + sin(i))", EQ, "prod(i, 1, n, 2 + sin(i - 1))*(2 + sin(n))"},
    {"nat n", "sum(i, 1, n, 1/(i*(i+1)))", EQ, "n/(n+1)"},
    {"nat n", "sum(i, 1, n, 1/i^3)", LE, "sum(i, 1, n, 1/i^2)"},
    {"", "integral(v, sin(x*v^3)^2) + integral(w, cos(x*w^3)^2)", EQ, "1"},
    {"", "integral(v, exp(sin(v + x)))", LE, "integral(v, exp(sin(v + x) + v))"},
    {"", "integral(v, exp(sin(v)))", LE, "1.632"},
    {"", "integral(v, integral(w, sin(v*w^2 + x)))", EQ, "integral(v, integral(w, sin(w*v^2 + x)))"},
    {"", "integral(v, sin(x*v^3))", EQ, "integral(v, sin(x*(1 - v)^3))"},
};

static const Row FALSE_CLAIMS[] = {
    {"", "x/x", EQ, "1"},
    {"", "(x^2 - 1)/(x - 1)", EQ, "x + 1"},
    {"", "1/(x - 17/3) * (x - 17/3) * y", EQ, "y"},
    {"", "x", LE, "x^2"},
    {"", "sqrt(x)^2", EQ, "x"},
    {"", "exp(log(x))", EQ, "x"},
    {"", "log(x*y)", EQ, "log(x) + log(y)"},
    {"", "x % y", REL_GREATER_EQUAL, "0"},
    {"int x", "x % 0", EQ, "x"},
    {"int x", "p^(x + 1)", EQ, "p*p^x"},
    {"int n", "factorial(n + 1)", EQ, "(n + 1)*factorial(n)"},
    {"nat c", "c^2", LE, "2^c"},
    {"nat c", "2^c", LE, "c^10 + 2"},
    {"nat x; nat y", "[x = 1234 && y = x + 7]", EQ, "0"},
    {"nat x; nat y", "x^2 + y^2", REL_NOT_EQUAL, "625"},
    {"", "x + 1/10^30", LE, "x"},
    {"", "sin(x)*exp(-x^2)", LE, "0.3966"},
    {"", "exp(-1000*(x - 7.3)^2)", LE, "0.99"},
    {"", "x*inf", REL_GREATER_EQUAL, "0"},
    {"", "[x > 0]*inf", LE, "[x > 1]*inf"},
    {"", "[x > 0]*inf", REL_LESS, "inf"},
    {"int n", "sum(i, 1, n + 1, 1/(1 + i^2))", EQ, "sum(i, 1, n, 1/(1 + i^2)) + 1/(1 + (n + 1)^2)"},
    {"nat n", "sum(i, 1, n, 1/i^2)", LE, "1.5"},
    {"", "integral(v, exp(sin(v)))", LE, "1.6318"},
    {"", "integral(v, exp(sin(v)))^2", EQ, "integral(v, exp(sin(v))^2)"},
};

/* Each is false, or true, in a way that may be beyond the prover; the other verdict must not be given. */
static const Row NEVER_PROVED[] = {
    {"", "x^2", REL_NOT_EQUAL, "2"},
    {"", "sin(x)", REL_LESS, "1"},
    {"", "sum(i, 1, inf, 1/i)", REL_LESS, "sum(i, 1, inf, 1/i) + 1"},
    {"", "sum(i, 1, inf, 1/i) / sum(i, 1, inf, 1/i)", EQ, "1"},
    {"", "integral(v, 1/v)", REL_LESS, "inf"},
};
static const Row NEVER_REFUTED[] = {
    {"", "sin(2*x)", EQ, "2*sin(x)*cos(x)"},
    {"", "integral(v, 4/(1 + v^2))", EQ, "pi"},
    {"nat x; nat y; assume(y > 0)", "x^2", REL_NOT_EQUAL, "2*y^2"},
};

static Verdict decide(const Row *row, double seconds, Witness *witness) {
    const Term *left = term_of(row->left), *right = term_of(row->right);
    const Facts *facts = facts_of(row->facts);
    Prover *prover = prover_new(fixture.store);
    const Slice slice = budget_enter(&fixture.budget, seconds);
    const Verdict verdict = prove(prover, left, row->relation, right, facts, witness);
    budget_leave(&fixture.budget, slice);
    prover_free(prover);
    return verdict;
}

START_TEST(proves) {
    const Row *row = &TRUE_CLAIMS[_i];
    ck_assert_msg(decide(row, 20, NULL) == VERDICT_PROVED, "%s against %s", row->left, row->right);
}
END_TEST

START_TEST(refutes_with_a_state) {
    const Row *row = &FALSE_CLAIMS[_i];
    Witness state = {0};
    ck_assert_msg(decide(row, 20, &state) == VERDICT_REFUTED, "%s against %s", row->left, row->right);
    ck_assert(witness_satisfies(fixture.store, &state, facts_of(row->facts)));
    const Term *left = witness_apply(fixture.store, &state, term_of(row->left));
    const Term *right = witness_apply(fixture.store, &state, term_of(row->right));
    ck_assert_int_eq(compare_closed(fixture.store, left, right, 20) & row->relation, REL_NONE);
    witness_clear(&state);
}
END_TEST

START_TEST(proves_nothing_false) {
    ck_assert_msg(decide(&NEVER_PROVED[_i], 0.2, NULL) != VERDICT_PROVED, "%s", NEVER_PROVED[_i].left);
}
END_TEST

START_TEST(refutes_nothing_true) {
    ck_assert_msg(decide(&NEVER_REFUTED[_i], 0.2, NULL) != VERDICT_REFUTED, "%s", NEVER_REFUTED[_i].left);
}
END_TEST

START_TEST(witnesses_are_simple) {
    Witness state = {0};
    ck_assert(decide(&(Row){"", "x", LE, "x^2"}, 20, &state) == VERDICT_REFUTED);
    assert_same_term(state.values.items[0], "1/2");
    ck_assert(decide(&(Row){"nat x", "x^2", LE, "50"}, 20, &state) == VERDICT_REFUTED);
    assert_same_term(state.values.items[0], "8");
    witness_clear(&state);
}
END_TEST

START_TEST(calls_are_arbitrary_functions) {
    TermStore *store = fixture.store;
    const Term *x = term_of("x"), *y = term_of("y");
    const Term *at_x = term_call(store, 0, 1, &x), *at_y = term_call(store, 0, 1, &y);
    Prover *prover = prover_new(store);
    ck_assert(prove(prover, at_x, EQ, at_y, facts_of("assume(x <= y && y <= x)"), NULL) == VERDICT_PROVED);
    ck_assert(prove(prover, at_x, LE, term_add(store, at_x, at_y), NULL, NULL) == VERDICT_PROVED);
    ck_assert(prove(prover, at_x, EQ, at_y, NULL, NULL) == VERDICT_UNKNOWN);
    ck_assert(prove(prover, at_x, REL_LESS, term_add(store, at_x, store->one), NULL, NULL) != VERDICT_PROVED);
    prover_free(prover);
}
END_TEST

/* However early the budget ends, a false claim is not proved and a true one is not refuted. */
START_TEST(running_out_changes_no_verdict) {
    for (uint64_t polls = 1; polls < 200; polls += 1 + polls / 2) {
        const bool holds = _i < (int)COUNT_OF(TRUE_CLAIMS);
        const Row *row = holds ? &TRUE_CLAIMS[_i] : &FALSE_CLAIMS[_i - (int)COUNT_OF(TRUE_CLAIMS)];
        const Term *left = term_of(row->left), *right = term_of(row->right);
        const Facts *facts = facts_of(row->facts);
        Prover *prover = prover_new(fixture.store);
        const Slice slice = budget_enter(&fixture.budget, 20);
        fixture.budget.poll_limit = fixture.budget.polls + polls;
        const Verdict verdict = prove(prover, left, row->relation, right, facts, NULL);
        fixture.budget.poll_limit = 0;
        budget_leave(&fixture.budget, slice);
        prover_free(prover);
        ck_assert_msg(verdict != (holds ? VERDICT_REFUTED : VERDICT_PROVED), "%s", row->left);
        if (verdict != VERDICT_UNKNOWN)
            break;
    }
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, proves, TRUE_CLAIMS);
    ADD_TABLE_TEST(tests, refutes_with_a_state, FALSE_CLAIMS);
    ADD_TABLE_TEST(tests, proves_nothing_false, NEVER_PROVED);
    ADD_TABLE_TEST(tests, refutes_nothing_true, NEVER_REFUTED);
    tcase_add_test(tests, witnesses_are_simple);
    tcase_add_test(tests, calls_are_arbitrary_functions);
    tcase_add_loop_test(tests, running_out_changes_no_verdict, 0,
                        COUNT_OF(TRUE_CLAIMS) + COUNT_OF(FALSE_CLAIMS));
    return fixture_run("prove", tests);
}
