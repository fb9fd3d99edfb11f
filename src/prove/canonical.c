#include "prove/canonical.h"

#include "integrate/axis.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_ARG_SIZE = 400 };

typedef struct {
    TermStore *store;
    const Facts *facts;
} Scope;

static void factor_integer(Powers *out, TermStore *store, const fmpz_t integer, slong sign) {
    fmpq_t base;
    fmpq_init(base);
    fmpz_abs(fmpq_numref(base), integer);
    if (fmpz_abs_fits_ui(integer)) {
        n_factor_t factors;
        n_factor_init(&factors);
        if (!fmpz_is_pm1(integer))
            n_factor(&factors, fmpz_get_ui(fmpq_numref(base)), 1);
        for (int i = 0; i < factors.num; i++) {
            fmpz_set_ui(fmpq_numref(base), factors.p[i]);
            PUSH(*out, (Power){term_number(store, base), sign * factors.exp[i]});
        }
    } else {

        PUSH(*out, (Power){term_number(store, base), sign});
    }
    fmpq_clear(base);
}

void factor_positive(Powers *out, TermStore *store, const Term *term, const Facts *facts) {
    const bool scaled = term->kind == TERM_SUM && term->count == 1 && fmpq_is_zero(term->number);
    const fmpq *number = scaled                      ? term->coefficients
                         : term->kind == TERM_NUMBER ? term->number
                                                     : store->one->number;
    const Term *rest = scaled ? term->args[0] : term;
    const size_t before = out->count;
    factor_integer(out, store, fmpq_numref(number), 1);
    factor_integer(out, store, fmpq_denref(number), -1);
    /* A positive product is the product of its factors' sizes. */
    for (size_t i = 0; rest->kind != TERM_NUMBER && i < factor_count(rest); i++) {
        const Term *base = factor_base(rest, i);
        const Relation signs = term_signs(store, base, facts) & REL_NOT_EQUAL;
        if (signs == REL_NOT_EQUAL) {
            out->count = before;
            PUSH(*out, (Power){term, 1});
            return;
        }
        PUSH(*out, (Power){signs == REL_LESS ? term_negate(store, base) : base, factor_power(rest, i)});
    }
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
    const Term *expanded = term_simplify(store, term_expand(store, reduced), scope->facts);
    return term_failed(expanded) ? arg : expanded;
}

static bool is_positive(const Scope *scope, const Term *term) {
    return term_signs(scope->store, term, scope->facts) == REL_GREATER;
}

/* The logarithm of a product of positive factors is a sum. */
static const Term *canonical_log(const Scope *scope, const Term *arg) {
    TermStore *store = scope->store;
    Powers factors = {0};
    if (is_positive(scope, arg))
        factor_positive(&factors, store, arg, scope->facts);
    const Term *sum =
        factors.count > 1 || (factors.count == 1 && factors.items[0].base != arg) ? store->zero : NULL;
    for (size_t i = 0; sum && i < factors.count; i++)
        sum = term_add(store, sum,
                       term_multiply(store, term_integer(store, factors.items[i].exponent),
                                     canonical_log(scope, factors.items[i].base)));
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
    /* The laws of powers and logarithms need the factors. */
    if ((term_is_function(node, FUNCTION_POW) || term_is_function(node, FUNCTION_LOG)) &&
        args.items[0]->count && args.items[0]->size <= MAX_ARG_SIZE && !term_has(node, TERM_MAY_BE_INFINITE))
        args.items[0] = axis_cancel(&(Axis){.store = scope->store, .facts = scope->facts}, args.items[0]);
    const Term *rebuilt = term_rebuild(scope->store, node, args.items);
    RELEASE(args);
    return canonical_function(scope, rebuilt);
}

const Term *term_canonical(TermStore *store, const Term *term, const Facts *facts) {
    Scope scope = {store, facts};
    return term_rewrite(store, term, TERM_HAS_FUNCTION | TERM_HAS_CALL | TERM_HAS_QUANTILE | TERM_HAS_SERIES,
                        canonical_node, &scope);
}
