#include "prove/canonical.h"

#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"

enum { MAX_ARG_SIZE = 400 };

typedef struct {
    TermStore *store;
    const Facts *facts;
} Scope;

static void factor_integer(PrimePowers *out, TermStore *store, const fmpz_t integer, slong sign) {
    fmpq_t base;
    fmpq_init(base);
    if (fmpz_abs_fits_ui(integer)) {
        n_factor_t factors;
        n_factor_init(&factors);
        if (!fmpz_is_one(integer))
            n_factor(&factors, fmpz_get_ui(integer), 1);
        for (int i = 0; i < factors.num; i++) {
            fmpz_set_ui(fmpq_numref(base), factors.p[i]);
            PUSH(*out, (PrimePower){term_number(store, base), sign * factors.exp[i]});
        }
    } else {
        fmpz_set(fmpq_numref(base), integer);
        PUSH(*out, (PrimePower){term_number(store, base), sign});
    }
    fmpq_clear(base);
}

void factor_number(PrimePowers *out, TermStore *store, const fmpq_t number) {
    factor_integer(out, store, fmpq_numref(number), 1);
    factor_integer(out, store, fmpq_denref(number), -1);
}

/* In lowest terms where the facts allow it, and multiplied out. */
static const Term *canonical_arg(const Scope *scope, const Term *arg) {
    TermStore *store = scope->store;
    if (arg->count == 0 || arg->size > MAX_ARG_SIZE || term_has(arg, TERM_MAY_BE_INFINITE))
        return arg;
    Fraction fraction;
    const Term *reduced = arg;
    if (term_fraction(&fraction, store, arg) && term_holds(store, fraction.condition, scope->facts))
        reduced = term_divide(store, fraction.numerator, fraction.denominator);
    const Term *expanded = term_expand(store, reduced);
    return term_failed(expanded) ? arg : expanded;
}

static bool is_positive(const Scope *scope, const Term *term) {
    return term_signs(scope->store, term, scope->facts) == REL_GREATER;
}

/* The logarithm of a product of positive factors is a sum. */
static const Term *canonical_log(const Scope *scope, const Term *arg) {
    TermStore *store = scope->store;
    PrimePowers factors = {0};
    if (arg->kind == TERM_NUMBER && fmpq_sgn(arg->number) > 0) {
        factor_number(&factors, store, arg->number);
    } else if (arg->kind == TERM_SUM && arg->count == 1 && fmpq_is_zero(arg->number) &&
               fmpq_sgn(arg->coefficients) > 0) {
        factor_number(&factors, store, arg->coefficients);
        PUSH(factors, (PrimePower){arg->args[0], 1});
    } else if (arg->kind == TERM_PRODUCT) {
        for (size_t i = 0; i < arg->count; i++)
            PUSH(factors, (PrimePower){arg->args[i], arg->powers[i]});
    }
    const Term *sum = factors.count ? store->zero : NULL;
    for (size_t i = 0; sum && i < factors.count; i++) {
        const PrimePower factor = factors.items[i];
        const Term *log = factor.base->kind == TERM_NUMBER ? term_unary(store, FUNCTION_LOG, factor.base)
                                                           : canonical_log(scope, factor.base);
        sum = is_positive(scope, factor.base)
                  ? term_add(store, sum, term_multiply(store, term_integer(store, factor.exponent), log))
                  : NULL;
    }
    RELEASE(factors);
    if (sum)
        return sum;
    if (term_is_function(arg, FUNCTION_SQRT))
        return term_divide(store, canonical_log(scope, arg->args[0]), term_integer(store, 2));
    if (term_is_function(arg, FUNCTION_POW) && is_positive(scope, arg->args[0]))
        return term_multiply(store, arg->args[1], canonical_log(scope, arg->args[0]));
    return term_is_function(arg, FUNCTION_EXP) ? arg->args[0] : term_unary(store, FUNCTION_LOG, arg);
}

/* Whole summands leave the floor. */
static const Term *canonical_floor(const Scope *scope, const Term *arg) {
    TermStore *store = scope->store;
    if (term_is_integer(arg, scope->facts) || term_has(arg, TERM_MAY_BE_INFINITE))
        return term_has(arg, TERM_MAY_BE_INFINITE) ? term_unary(store, FUNCTION_FLOOR, arg) : arg;
    const Term *whole = store->zero;
    if (arg->kind == TERM_SUM)
        whole = term_unary(store, FUNCTION_FLOOR, term_number(store, arg->number));
    for (size_t i = 0; arg->kind == TERM_SUM && i < arg->count; i++) {
        const Term *part = term_scale(store, &arg->coefficients[i], arg->args[i]);
        whole = term_is_integer(part, scope->facts) ? term_add(store, whole, part) : whole;
    }
    return term_add(store, whole, term_unary(store, FUNCTION_FLOOR, term_subtract(store, arg, whole)));
}

/* With whole limits. */
static const Term *canonical_series(const Scope *scope, const Term *series) {
    TermStore *store = scope->store;
    const Term *const args[] = {term_negate(store, canonical_floor(scope, term_negate(store, series->args[0]))),
                                canonical_floor(scope, series->args[1]), series->args[2]};
    return term_rebuild(store, series, args);
}

static const Term *canonical_function(const Scope *scope, const Term *node) {
    TermStore *store = scope->store;
    if (term_has(node, TERM_MAY_BE_INFINITE))
        return node;
    if (term_is_function(node, FUNCTION_FLOOR))
        return canonical_floor(scope, node->args[0]);
    if (term_is_function(node, FUNCTION_ERFC))
        return term_subtract(store, store->one, term_unary(store, FUNCTION_ERF, node->args[0]));
    return term_is_function(node, FUNCTION_LOG) ? canonical_log(scope, node->args[0]) : node;
}

static const Term *canonical_node(void *context, const Term *node) {
    const Scope *scope = context;
    if (node->kind == TERM_SERIES || node->kind == TERM_REPEATED_PRODUCT)
        return canonical_series(scope, node);
    const bool takes_args = node->kind == TERM_CALL || node->kind == TERM_QUANTILE ||
                            (node->kind == TERM_APPLY && node->function != FUNCTION_MIN &&
                             node->function != FUNCTION_MAX && node->function != FUNCTION_HOLD);
    if (!takes_args || node->count == 0)
        return node;
    TermList args = {0};
    for (size_t i = 0; i < node->count; i++)
        PUSH(args, canonical_arg(scope, node->args[i]));
    const Term *rebuilt = term_rebuild(scope->store, node, args.items);
    RELEASE(args);
    return canonical_function(scope, rebuilt);
}

const Term *term_canonical(TermStore *store, const Term *term, const Facts *facts) {
    Scope scope = {store, facts};
    return term_rewrite(store, term, TERM_HAS_FUNCTION | TERM_HAS_CALL | TERM_HAS_QUANTILE | TERM_HAS_SERIES,
                        canonical_node, &scope);
}
