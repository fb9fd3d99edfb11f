/* Symbolic differentiation. */
#include "term/intern.h"
#include "term/polynomial.h"
#include "term/rewrite.h"

typedef struct {
    TermStore *store;
    const Term *variable;
    Map memo;
} Differentiator;

static const Term *derived(Differentiator *walk, const Term *term);

/* 2 exp(-a^2) / sqrt(pi) */
static const Term *erf_slope(TermStore *store, const Term *a) {
    const Term *bell = term_unary(store, FUNCTION_EXP, term_negate(store, term_power(store, a, 2)));
    return term_divide(store, term_add(store, bell, bell), term_unary(store, FUNCTION_SQRT, store->pi));
}

/* The derivative of a function of one arg with respect to that arg. Outside its domain the function is 0. */
static const Term *outer_slope(TermStore *store, const Term *term) {
    const Term *a = term->args[0];
    switch (term->function) {
    case FUNCTION_ABS:
        return term_ite(store, term_compare(store, a, REL_LESS, store->zero), term_integer(store, -1),
                        store->one);
    case FUNCTION_FLOOR: return store->zero;
    case FUNCTION_EXP: return term;
    case FUNCTION_LOG: return term_divide(store, term_compare(store, a, REL_GREATER, store->zero), a);
    case FUNCTION_SQRT: return term_divide(store, term_ratio(store, 1, 2), term);
    case FUNCTION_SIN: return term_unary(store, FUNCTION_COS, a);
    case FUNCTION_COS: return term_negate(store, term_unary(store, FUNCTION_SIN, a));
    case FUNCTION_ERF: return erf_slope(store, a);
    case FUNCTION_ERFC: return term_negate(store, erf_slope(store, a));
    case FUNCTION_ERFINV:
        return term_divide(store, term_compare(store, term_unary(store, FUNCTION_ABS, a), REL_LESS, store->one),
                           erf_slope(store, term));
    default: return store->failed;
    }
}

static const Term *derived_application(Differentiator *walk, const Term *term) {
    TermStore *store = walk->store;
    const Term *a = term->args[0], *b = term_body(term);
    switch (term->function) {
    case FUNCTION_MIN:
    case FUNCTION_MAX:
        return term_ite(
            store,
            term_compare(store, a, term->function == FUNCTION_MIN ? REL_LESS_EQUAL : REL_GREATER_EQUAL, b),
            derived(walk, a), derived(walk, b));
    case FUNCTION_MOD: {
        const Term *quotient = term_unary(store, FUNCTION_FLOOR, term_divide(store, a, b));
        return term_multiply(
            store, term_truth(store, b),
            term_subtract(store, derived(walk, a), term_multiply(store, quotient, derived(walk, b))));
    }
    case FUNCTION_POW: {
        const Term *lowered =
            term_multiply(store, b, term_binary(store, FUNCTION_POW, a, term_subtract(store, b, store->one)));
        const Term *grown = term_multiply(store, term, term_unary(store, FUNCTION_LOG, a));
        return term_add(store, term_multiply(store, lowered, derived(walk, a)),
                        term_multiply(store, grown, derived(walk, b)));
    }
    default: return term_multiply(store, outer_slope(store, term), derived(walk, a));
    }
}

static const Term *derived_sum_or_product(Differentiator *walk, const Term *term) {
    TermStore *store = walk->store;
    const Term **parts = NEW(const Term *, term->count);
    slong *powers = NEW(slong, term->count);
    for (size_t i = 0; i < term->count; i++) {
        parts[i] = derived(walk, term->args[i]);
        if (term->kind == TERM_SUM || parts[i] == store->zero)
            continue;
        memcpy(powers, term->powers, term->count * sizeof *powers);
        const Term *factor = term_multiply(store, term_integer(store, powers[i]--), parts[i]);
        parts[i] = term_multiply(store, factor, term_product(store, term->count, term->args, powers));
    }
    const Term *result =
        term_sum(store, NULL, term->count, term->kind == TERM_SUM ? term->coefficients : NULL, parts);
    free(parts);
    free(powers);
    return result;
}

static const Term *derived(Differentiator *walk, const Term *term) {
    TermStore *store = walk->store;
    if (term_failed(term) || store_exhausted(store))
        return store->failed;
    if (!term_mentions(term, walk->variable) || term_has(term, TERM_IS_PREDICATE))
        return store->zero;
    const Term *result = memo_get(store, &walk->memo, term);
    if (result)
        return result;
    switch (term->kind) {
    case TERM_VARIABLE: return store->one;
    case TERM_SUM:
    case TERM_PRODUCT: result = derived_sum_or_product(walk, term); break;
    case TERM_APPLY: result = derived_application(walk, term); break;
    case TERM_ITE:
        result = term_ite(store, term->args[0], derived(walk, term->args[1]), derived(walk, term->args[2]));
        break;
    default: result = store->failed;
    }
    memo_put(&walk->memo, term, result);
    return result;
}

const Term *term_derivative(TermStore *store, const Term *term, const Term *variable) {
    Differentiator walk = {store, variable, {0}};
    const Term *result = derived(&walk, term);
    map_clear(&walk.memo);
    return result;
}
