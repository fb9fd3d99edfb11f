/* Random expressions at random states. The reference is a direct interval evaluation of the syntax tree;
 * no rewriting takes part in it. */
#include "support/fixture.h"

#include "syntax/parse.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { EXPRESSIONS = 400, STATES = 6, PRECISION = 128, VARIABLES = 3 };

static const char *const NAMES[VARIABLES] = {"a", "b", "c"};
static const char *const VALUES[] = {"0",     "1",      "2",     "3",     "(-1)", "(-2)",
                                     "(1/2)", "(-1/2)", "(1/3)", "(3/2)", "4"};

/* @ is an expression and ? a predicate. */
static const char *const SHAPES[] = {"(@ + @)",       "(@ - @)",      "(@ * @)",   "(@ * @)",     "(@ / @)",
                                     "(@)^2",         "(@)^(-1)",     "(@)^3",     "min(@, @)",   "max(@, @)",
                                     "abs(@)",        "ite(?, @, @)", "([?] * @)", "floor(@)",    "(@ % @)",
                                     "exp(@)",        "sqrt(@)",      "log(@)",    "2^(@)",       "(@)^(@)",
                                     "(@ + @ - [?])", "sin(@)",       "erf(@)",    "factorial(@)"};
static const char *const PREDICATES[] = {"(@ < @)",  "(@ <= @)", "(@ = @)", "(@ != @)",
                                         "(? && ?)", "(? || ?)", "(!?)"};

static uint64_t seed;

static size_t pick(size_t count) {
    seed = hash_mix(seed + 1, 0x5bd1e995);
    return (seed >> 16) % count;
}

static void generate(Text *out, bool predicate, int depth) {
    if (!predicate && (depth <= 0 || !pick(6))) {
        text_add(out, pick(3) ? NAMES[pick(VARIABLES)] : VALUES[pick(COUNT_OF(VALUES))]);
        return;
    }
    for (const char *at = predicate ? PREDICATES[pick(depth > 0 ? COUNT_OF(PREDICATES) : 4)]
                                    : SHAPES[pick(COUNT_OF(SHAPES))];
         *at; at++)
        if (*at == '@' || *at == '?')
            generate(out, *at == '?', depth - 1);
        else
            text_add_bytes(out, at, 1);
}

static const Expr *random_expr(bool predicate, int depth) {
    Text text = {0};
    generate(&text, predicate, depth);
    const Expr *expr = expr_of(text_string(&text));
    text_clear(&text);
    return expr;
}

static void compare(Interval *out, const Interval *a, Operator op, const Interval *b) {
    static const Relation relations[] = {
        [OP_LESS] = REL_LESS,           [OP_LESS_EQUAL] = REL_LESS_EQUAL,       [OP_EQUAL] = REL_EQUAL,
        [OP_NOT_EQUAL] = REL_NOT_EQUAL, [OP_GREATER_EQUAL] = REL_GREATER_EQUAL, [OP_GREATER] = REL_GREATER};
    interval_subtract(out, a, b, PRECISION);
    const Relation possible = interval_signs(out);
    interval_set_doubles(out, !(possible & ~relations[op]), (possible & relations[op]) != 0);
}

static void combine(Interval *pair, const Expr *expr, size_t i) {
    if (expr->kind == EXPR_AND || expr->kind == EXPR_OR) {
        (expr->kind == EXPR_AND ? interval_min : interval_max)(pair, pair, pair + 1);
    } else if (expr->kind == EXPR_POWER || expr->operators[i - 1] == OP_MODULO) {
        function_range(pair + 2, expr->kind == EXPR_POWER ? FUNCTION_POW : FUNCTION_MOD, pair, PRECISION);
        interval_set(pair, pair + 2);
    } else if (expr->kind == EXPR_COMPARE) {
        compare(pair, pair, expr->operators[i - 1], pair + 1);
    } else if (expr->kind == EXPR_SUM) {
        (expr->operators[i - 1] == OP_ADD ? interval_add : interval_subtract)(pair, pair, pair + 1, PRECISION);
    } else {
        interval_power(pair + 1, pair + 1, expr->operators[i - 1] == OP_DIVIDE ? -1 : 1, PRECISION);
        interval_multiply(pair, pair, pair + 1, PRECISION);
    }
}

static void call(Interval *out, const Expr *expr, const Interval *args) {
    if (expr->builtin == BUILTIN_ITE) {
        interval_hull(out, args + (interval_is_zero(args) ? 2 : 1),
                      args + (interval_contains_zero(args) ? 2 : 1));
        return;
    }
    Function function = FUNCTION_PI;
    while (function_builtin(function) != expr->builtin)
        function++;
    function_range(out, function, args, PRECISION);
}

static void evaluate(Interval *out, const Expr *expr, const Term *const *state) {
    Interval args[3];
    for (size_t i = 0; i < 3; i++)
        interval_init(&args[i]);
    const bool chains = expr->kind != EXPR_CALL;
    for (size_t i = 0; i < expr->count; i++) {
        evaluate(&args[chains ? i > 0 : i], expr->operands[i], state);
        if (chains && i)
            combine(args, expr, i);
    }
    interval_set_doubles(out, 1, 1);
    switch (expr->kind) {
    case EXPR_NUMBER: interval_set_rational(out, expr->number, PRECISION); break;
    case EXPR_NAME: interval_set_rational(out, state[expr->name[0] - 'a']->number, PRECISION); break;
    case EXPR_NEGATE: interval_negate(out, args); break;
    case EXPR_NOT: interval_subtract(out, out, args, PRECISION); break;
    case EXPR_CALL: call(out, expr, args); break;
    default: interval_set(out, args);
    }
    for (size_t i = 0; i < 3; i++)
        interval_clear(&args[i]);
}

typedef struct {
    const Term *variables[VARIABLES], *values[VARIABLES];
} State;

static State random_state(void) {
    State state;
    for (size_t i = 0; i < VARIABLES; i++) {
        state.variables[i] = term_variable(fixture.store, NAMES[i]);
        state.values[i] = term_of(VALUES[pick(COUNT_OF(VALUES))]);
    }
    return state;
}

static const Term *at(const Term *term, const State *state) {
    return term_substitute(fixture.store, term, VARIABLES, state->variables, state->values);
}

static void assert_agrees(const char *what, const Interval *found, const Interval *reference, const Expr *expr,
                          const State *state) {
    if (!interval_overlaps(found, reference))
        ck_abort_msg("%s of %s is wrong at a = %s, b = %s, c = %s", what, text_of_expr(expr),
                     text_of(state->values[0]), text_of(state->values[1]), text_of(state->values[2]));
}

static void assert_value(const char *what, const Term *term, const Interval *reference, const Expr *expr,
                         const State *state) {
    Interval value;
    interval_init(&value);
    term_range(&value, fixture.store, at(term, state), NULL, PRECISION);
    assert_agrees(what, &value, reference, expr, state);
    interval_clear(&value);
}

/* Random facts that are true of the state. */
static const Facts *facts_around(const State *state) {
    TermStore *store = fixture.store;
    const Facts *facts = NULL;
    for (size_t i = pick(5); i > 0; i--) {
        const Term *predicate = term_from_expr(store, random_expr(true, (int)pick(3))),
                   *truth = at(predicate, state);
        if (truth->kind == TERM_NUMBER)
            facts = facts_assume(store, facts, truth == store->one ? predicate : term_not(store, predicate));
        const size_t chosen = pick(VARIABLES);
        if (!pick(3) && term_is_integer(state->values[chosen], NULL))
            facts = facts_assume_integer(store, facts, state->variables[chosen]);
    }
    ck_assert(!facts_are_impossible(facts));
    return facts;
}

static void assert_analysis(const Expr *expr, const Term *term, const Facts *facts, const Interval *reference,
                            const State *state) {
    TermStore *store = fixture.store;
    Interval range;
    interval_init(&range);
    term_range(&range, store, term, facts, 64);
    assert_agrees("the range", &range, reference, expr, state);
    interval_clear(&range);
    const Term *value = at(term, state);
    const bool signs = term_signs(store, term, facts) & interval_signs(reference);
    const bool bounds = value->kind != TERM_NUMBER ||
                        (bounds_against(term_bounds(store, term, facts), value->number) & REL_EQUAL);
    if (!signs || !bounds)
        ck_abort_msg("the signs or bounds of %s are wrong where %s", text_of_expr(expr),
                     text_of(facts_predicate(store, facts)));
}

START_TEST(every_rewriting_keeps_the_value) {
    TermStore *store = fixture.store;
    Interval reference;
    interval_init(&reference);
    seed = (uint64_t)_i;
    for (int n = 0; n < EXPRESSIONS; n++) {
        const Expr *expr = random_expr(false, 2 + n % 3);
        const Term *term = term_from_expr(store, expr);
        const Term *reread = term_of(text_of(term)), *expanded = term_expand(store, term);
        for (int k = 0; k < STATES; k++) {
            const State state = random_state(), other = random_state();
            const Facts *own = facts_around(&state);
            const Facts *facts = k % 3   ? own
                                 : k % 2 ? facts_join(store, own, facts_around(&other))
                                         : facts_widen(store, facts_around(&other), own);
            evaluate(&reference, expr, state.values);
            assert_value("the normal form", term, &reference, expr, &state);
            assert_value("the printed form", reread, &reference, expr, &state);
            assert_value("the expansion", expanded, &reference, expr, &state);
            assert_value("the simplification", term_simplify(store, term, facts), &reference, expr, &state);
            if (k < 2)
                assert_value("the tidy form", term_tidy(store, term, facts), &reference, expr, &state);
            assert_analysis(expr, term, facts, &reference, &state);
        }
    }
    interval_clear(&reference);
}
END_TEST

START_TEST(both_sides_of_each_identity_agree) {
    const Program *identities =
        parse_rule_file(&fixture.store->arena, &fixture.diagnostics, fixture.workspace.prelude, RULES_SIMPLIFY);
    Interval left, right;
    interval_init(&left);
    interval_init(&right);
    for (size_t i = 0; i < identities->rule_count; i++) {
        const Rule *rule = &identities->rules[i];
        int applied = 0;
        for (int k = 0; k < 200; k++) {
            const State state = random_state();
            if (rule->condition &&
                at(term_from_expr(fixture.store, rule->condition), &state) != fixture.store->one)
                continue;
            evaluate(&left, rule->pattern, state.values);
            evaluate(&right, rule->result, state.values);
            assert_agrees(rule->name, &left, &right, rule->pattern, &state);
            applied++;
        }
        ck_assert_msg(applied > 10, "%s was hardly tried", rule->name);
    }
    interval_clear(&left);
    interval_clear(&right);
}
END_TEST

int main(void) {
    const char *rounds = getenv("TERM_ROUNDS");
    TCase *tests = fixture_case();
    tcase_add_loop_test(tests, every_rewriting_keeps_the_value, 0, rounds ? (int)strtol(rounds, NULL, 10) : 4);
    tcase_add_test(tests, both_sides_of_each_identity_agree);
    return fixture_run("random terms", tests);
}
