/* Symbolic elimination and cubature share little, so on random integrands each is a witness for the other. */
#include "integrate/exact.h"
#include "integrate/numeric.h"
#include "support/fixture.h"

enum { SEEDS = 80, POLLS = 15000 };

typedef struct {
    Distribution distribution;
    const char *parameters[MAX_DISTRIBUTION_PARAMETERS];
} Law;

/* The first parameter of an inner draw may use the outer one, x. */
static const Law LAWS[] = {
    {DISTRIBUTION_UNIT, {NULL}},
    {DISTRIBUTION_UNIT, {NULL}},
    {DISTRIBUTION_UNIT, {NULL}},
    {DISTRIBUTION_GAUSSIAN, {"1/3", "2"}},
    {DISTRIBUTION_EXPONENTIAL, {"3/2"}},
    {DISTRIBUTION_LAPLACE, {"1/2", "1/3"}},
    {DISTRIBUTION_BETA, {"2", "3"}},
    {DISTRIBUTION_BETA, {"1/2", "7/3"}},
    {DISTRIBUTION_GAMMA, {"3", "2"}},
    {DISTRIBUTION_GAMMA, {"3/4", "2"}},
    {DISTRIBUTION_UNIFORM_INT, {"-20", "30"}},
    {DISTRIBUTION_GEOMETRIC, {"2/3"}},
    {DISTRIBUTION_BINOMIAL, {"40", "1/20"}},
    {DISTRIBUTION_POISSON, {"3/2"}},
    {DISTRIBUTION_GAUSSIAN, {"x", "1/2"}},
    {DISTRIBUTION_EXPONENTIAL, {"1 + x^2"}},
    {DISTRIBUTION_POISSON, {"1 + abs(x)"}},
    {DISTRIBUTION_UNIFORM_INT, {"0", "2 + abs(x)"}},
    {DISTRIBUTION_BINOMIAL, {"1 + abs(x)", "1/3"}},
};
enum { INDEPENDENT_LAWS = 14 };

/* Each is nonnegative. L stands for an affine form, C for a positive number and R for a relation. */
static const char *const FACTORS[] = {
    "[L R 0]",
    "[L R 0]",
    "[L R 0 || L R 0]",
    "[L * L R C]",
    "[L^2 + L^2 R C]",
    "[exp(L) R C]",
    "[1 / L R C]",
    "[sqrt(L) R L]",
    "[log(L) R C - 1]",
    "[L^3 R C]",
    "[floor(L) R 1]",
    "[erf(L) R C - 1]",
    "L^2",
    "abs(L)",
    "max(L, 0)^3",
    "min(abs(L), C)",
    "exp(L / 4)",
    "exp(-L^2)",
    "sqrt(L)",
    "abs(L)^C",
    "log(L)^2",
    "1 / abs(L)",
    "sqrt(C - L^2)",
    "erfc(L)",
    "(1 + sin(L))",
    "(1 - cos(L))",
    "C^(L / 3)",
    "(L % C)",
    "1 / (1 + L^2)",
    "ite(L R 0, C, L^2)",
    "1 / sqrt(abs(L))",
    "[L = 0]",
    "exp(-abs(L))",
    "1 / (1 + exp(L))",
};

static uint64_t state;

static size_t below(size_t bound) {
    state = hash_mix(state, 1);
    return (size_t)(state >> 20) % bound;
}

static void add_factor(Text *text, bool two) {
    static const char *const relations[] = {"<", "<=", ">", ">="};
    for (const char *c = FACTORS[below(COUNT_OF(FACTORS))]; *c; c++) {
        int slope = (int)below(5) - 2, second = two ? (int)below(3) - 1 : 0, offset = (int)below(7) - 3;
        if (*c == 'L')
            text_printf(text, "(%d * x + %d * y + %d/2)", slope || second ? slope : 1, second, offset);
        else if (*c == 'C')
            text_printf(text, "(%zu/3)", 1 + below(5));
        else if (*c == 'R')
            text_add(text, relations[below(COUNT_OF(relations))]);
        else
            text_add_bytes(text, c, 1);
    }
}

static const Term *draw(Text *description, const Law *law, const char *name, const Term *body) {
    const Term *parameters[MAX_DISTRIBUTION_PARAMETERS] = {0};
    text_printf(description, "; %s ~ %s", name, distribution_name(law->distribution));
    for (size_t i = 0; i < distribution_parameter_count(law->distribution); i++) {
        parameters[i] = term_of(law->parameters[i]);
        text_printf(description, " %s", law->parameters[i]);
    }
    return term_draw(fixture.store, law->distribution, parameters, term_variable(fixture.store, name), body);
}

static void allow_polls(void) {
    atomic_store(&fixture.budget.stopped, STOP_NONE);
    fixture.budget.poll_limit = atomic_load(&fixture.budget.polls) + POLLS;
}

static void enclose(Estimate *estimate, const Term *term, double digits) {
    estimate_init(estimate, digits);
    allow_polls();
    if (!term_failed(term))
        integrate_numerically(estimate, fixture.store, term);
    ck_assert(!estimate->inconsistent);
}

START_TEST(both_routes_overlap) {
    state = (uint64_t)_i;
    bool two = below(2);
    Text text = {0};
    for (size_t count = 1 + below(3); count > 0; count--) {
        add_factor(&text, two);
        text_add(&text, count == 1 ? "" : below(4) ? " * " : " + ");
    }
    const Term *term = term_of(text_string(&text));
    if (two)
        term = draw(&text, &LAWS[below(COUNT_OF(LAWS))], "y", term);
    term = draw(&text, &LAWS[below(INDEPENDENT_LAWS)], "x", term);
    allow_polls();
    const Term *reduced = integrate_exactly(fixture.store, term, NULL);
    Estimate direct, eliminated;
    enclose(&direct, term, 9);
    enclose(&eliminated, reduced, two ? 8 : 16);
    ck_assert_msg(interval_overlaps(&direct.bounds, &eliminated.bounds), "%s", text_string(&text));
    estimate_clear(&direct);
    estimate_clear(&eliminated);
    text_clear(&text);
}
END_TEST

/* A longer run takes its number of seeds from the command line. */
int main(int count, char **args) {
    TCase *tests = fixture_case();
    tcase_add_loop_test(tests, both_routes_overlap, 0, count > 1 ? (int)strtol(args[1], NULL, 10) : SEEDS);
    return fixture_run("agreement of the two ways to integrate", tests);
}
