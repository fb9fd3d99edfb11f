#include "solve/sign.h"

#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_SIGN_CASES = 64, MAX_SPLIT_SIZE = 400 };

bool sign_is_known(TermStore *store, const Term *term, Relation relation, const Facts *facts) {
    if (facts_are_impossible(facts) || !(term_signs(store, term, facts) & ~relation))
        return true;
    CaseList cases = {0};
    bool known = term_has(term, TERM_HAS_PIECES) && term->size <= MAX_SPLIT_SIZE &&
                 term_cases(&cases, store, term, facts, MAX_SIGN_CASES);
    for (size_t i = 0; i < cases.count && known; i++)
        known = !(term_signs(store, cases.items[i].value, cases.items[i].facts) & ~relation);
    RELEASE(cases);
    return known;
}

/* The variables whose values may be random, and those among them that may have an infinite moment. */
typedef struct {
    TermStore *store;
    Map random, wild;
} Moments;

static bool mentions_one_of(const Term *term, const Map *variables) {
    for (size_t i = 0; i < term->variable_count; i++)
        if (map_get(variables, term->variables[i]->id, NULL))
            return true;
    return false;
}

/* Whether the node has every moment, given that its args have. */
static bool keeps_moments(const Moments *moments, const Term *node) {
    if (!mentions_one_of(node, &moments->random))
        return !term_has(node, TERM_MAY_BE_INFINITE);
    switch (node->kind) {
    case TERM_VARIABLE: return !map_get(&moments->wild, node->id, NULL);
    case TERM_PRODUCT:
        for (size_t i = 0; i < node->count; i++)
            if (node->powers[i] < 0 && mentions_one_of(node->args[i], &moments->random))
                return false;
        return true;
    case TERM_APPLY:
        return node->function != FUNCTION_EXP && node->function != FUNCTION_LOG &&
               node->function != FUNCTION_POW && node->function != FUNCTION_ERFINV &&
               node->function != FUNCTION_FACTORIAL;
    case TERM_QUANTILE: {
        /* A random rate or success probability may be close to 0; and u must be a draw, not a function of one.
         */
        const Distribution d = node->distribution;
        const bool divides =
            d == DISTRIBUTION_EXPONENTIAL || d == DISTRIBUTION_GAMMA || d == DISTRIBUTION_GEOMETRIC;
        uint64_t is_draw = 0;
        map_get(&moments->random, term_body(node)->id, &is_draw);
        return is_draw && !(divides && mentions_one_of(node->args[node->count - 2], &moments->random));
    }
    default: return !term_is_binder(node);
    }
}

/* Whether every moment is finite: the term is bounded, or grows at most polynomially in variables that have
 * them. */
static bool has_moments(const Moments *moments, const Term *term, const Facts *facts) {
    const Bounds bounds = term_bounds(moments->store, term, facts);
    if (bounds.lower && bounds.upper)
        return true;
    TermList nodes = {0};
    Map lacking = {0};
    term_nodes(&nodes, term, 0);
    for (size_t i = 0; i < nodes.count; i++) {
        const Term *node = nodes.items[i];
        bool has = !term_failed(node) && keeps_moments(moments, node);
        for (size_t j = 0; j < node->count && has && mentions_one_of(node, &moments->random); j++)
            has = !map_get(&lacking, node->args[j]->id, NULL);
        if (!has && !term_has(node, TERM_IS_PREDICATE))
            map_add(&lacking, node->id);
    }
    const bool has = !map_get(&lacking, term->id, NULL);
    RELEASE(nodes);
    map_clear(&lacking);
    return has;
}

/* A variable that is ever wild stays so. In `random`, the value 1 marks a variable that is exactly uniform. */
static void follow(Moments *moments, const Step *step) {
    for (size_t i = 0; i < step->draw_count; i++)
        map_put(&moments->random, step->draws[i]->id, 1);
    if (step->variable) {
        if (!has_moments(moments, step->term, step_facts_with_draws(moments->store, step)))
            map_add(&moments->wild, step->variable->id);
        const bool first = !map_get(&moments->random, step->variable->id, NULL);
        map_put(&moments->random, step->variable->id,
                first && step->draw_count == 1 && step->term == step->draws[0]);
    }
    for (size_t i = 0; i < step->count; i++)
        follow(moments, step->children[i]);
}

/* For a program without loops. Scores and observations only lower weights. */
static bool is_integrable(const Setting *setting, const Term *f) {
    Moments moments = {.store = setting->store};
    follow(&moments, setting->program);
    const bool integrable = has_moments(&moments, f, setting->program->after);
    map_clear(&moments.random);
    map_clear(&moments.wild);
    return integrable;
}

SignSplit sign_split_plain(const Setting *setting, const Term *f) {
    TermStore *store = setting->store;
    const Facts *final = setting->program->after;
    if (sign_is_known(store, f, REL_GREATER_EQUAL, final))
        return (SignSplit){.plus = f, .minus = store->zero};
    const Term *negated = term_negate(store, f);
    if (sign_is_known(store, f, REL_LESS_EQUAL, final))
        return (SignSplit){.plus = store->zero, .minus = negated};
    return (SignSplit){.plus = term_binary(store, FUNCTION_MAX, f, store->zero),
                       .minus = term_binary(store, FUNCTION_MAX, negated, store->zero)};
}

SignSplit sign_split_smooth(const Setting *setting, const Term *f) {
    TermStore *store = setting->store;
    const SignSplit plain = sign_split_plain(setting, f);
    if (plain.plus == store->zero || plain.minus == store->zero || setting->has_demon ||
        term_has(f, TERM_MAY_BE_INFINITE))
        return plain;
    if (!setting->has_loops)
        return is_integrable(setting, f) ? (SignSplit){.plus = f, .minus = store->zero, .is_signed = true}
                                         : plain;
    /* By linearity, f = (f + g) - g for any g >= -f of finite preexpectation. f^2 + 1 is always above -f. */
    const fmpq *floor = term_bounds(store, f, setting->program->after).lower;
    const Term *g = floor ? term_negate(store, term_unary(store, FUNCTION_FLOOR, term_number(store, floor)))
                          : term_add(store, term_power(store, f, 2), store->one);
    return (SignSplit){.plus = term_add(store, f, g), .minus = g, .needs_finite = !floor};
}
