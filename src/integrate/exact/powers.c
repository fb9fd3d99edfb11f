/* Integrals over x > 0 of real powers of x: alone, with logarithms, and Euler's Gamma and Beta integrals. */
#include "integrate/exact/closed.h"

#include "term/polynomial.h"
#include "term/simplify.h"

static const Term *real_power(TermStore *store, const Term *base, const Term *exponent) {
    return term_binary(store, FUNCTION_POW, base, exponent);
}

static const Term *gamma_of(TermStore *store, const Term *arg) {
    return term_unary(store, FUNCTION_FACTORIAL, term_subtract(store, arg, store->one));
}

/* An antiderivative of x^(k - 1) log(x)^m at a positive point, or at 0 if k > 0. */
static const Term *primitive(TermStore *store, const Term *k, slong m, const Term *point) {
    const Term *log = term_unary(store, FUNCTION_LOG, point);
    if (k == store->zero)
        return term_multiply(store, term_ratio(store, 1, (ulong)m + 1), term_power(store, log, m + 1));
    const Term *sum = store->zero, *factor = term_power(store, k, -1);
    for (slong j = m; j >= 0; j--) {
        sum = term_add(store, sum, term_multiply(store, factor, term_power(store, log, j)));
        factor = term_divide(store, term_multiply(store, factor, term_integer(store, -j)), k);
    }
    return term_multiply(store, sum, real_power(store, point, k));
}

static const Term *integrate_power(const Axis *axis, const Monomial *monomial) {
    TermStore *store = axis->store;
    const Term *k = term_add(store, monomial->exponent, store->one);
    slong m = monomial->logs;
    const Term *from_zero = axis_test(axis, axis->lower, REL_EQUAL);
    const Term *diverges_low = term_and(store, from_zero, axis_test(axis, k, REL_LESS_EQUAL));
    const Term *diverges_high = axis->upper ? store->zero : axis_test(axis, k, REL_GREATER_EQUAL);
    const Term *diverges = term_or(store, diverges_low, diverges_high);
    bool covers_zero = axis->lower == store->zero || !axis->upper;
    if ((k != store->zero && !covers_zero && !axis_sign_is(axis, k, REL_NOT_EQUAL)) ||
        (m % 2 == 1 && diverges_low != store->zero && diverges_high != store->zero))
        return store->failed;
    const Term *value = term_subtract(store, axis->upper ? primitive(store, k, m, axis->upper) : store->zero,
                                      primitive(store, k, m, axis->lower));
    value = term_multiply(store, monomial->coefficient, value);
    if (diverges == store->zero)
        return value;
    bool negative = m % 2 == 1 && diverges_low != store->zero;
    const Term *sign = negative ? term_negate(store, monomial->coefficient) : monomial->coefficient;
    return term_ite(store, diverges, term_multiply(store, sign, store->infinity), value);
}

/* The substitution t = c x^n, under which x^e dx = c^-k t^(k - 1) dt / n with k = (e + 1) / n. */
typedef struct {
    const Term *c, *n, *k;
} Substitution;

static bool substitution_init(Substitution *change, const Axis *axis, const Term *t, const Monomial *monomial) {
    TermStore *store = axis->store;
    if (monomial->logs || !as_monomial(&change->c, &change->n, axis, t) || change->n->kind != TERM_NUMBER ||
        change->n == store->zero)
        return false;
    change->k = term_divide(store, term_add(store, monomial->exponent, store->one), change->n);
    return axis_sign_is(axis, change->c, REL_GREATER) && axis_sign_is(axis, change->k, REL_GREATER);
}

/* The coefficient times c^-k / n times the change of a distribution function, given at the two ends. */
static const Term *finish(const Axis *axis, const Substitution *change, const Term *coefficient,
                          const Term *const ends[2], const Style *style) {
    TermStore *store = axis->store;
    const Term *share = term_subtract(store, ends[1], ends[0]);
    /* For quadrature one more dimension is cheaper than an incomplete function. */
    if (style->will_be_integrated && share->variable_count > 0)
        return store->failed;
    const Term *factors[] = {coefficient, real_power(store, change->c, change->k), change->n, share};
    return term_product(store, 4, factors, (slong[]){1, -1, -1, 1});
}

/* x^e exp(-t) */
static const Term *integrate_gamma(const Axis *axis, const Monomial *monomial, const Term *exponent,
                                   const Style *style) {
    TermStore *store = axis->store;
    Parts parts = axis_summands(axis, exponent);
    const Term *t = term_negate(store, parts.tied);
    Substitution change;
    if (!substitution_init(&change, axis, t, monomial))
        return store->failed;
    bool rising = fmpq_sgn(change.n->number) > 0;
    const Term *ends[2] = {rising ? store->zero : store->one, rising ? store->one : store->zero};
    if (axis->lower != store->zero) {
        if (!rising && !axis_sign_is(axis, axis->lower, REL_GREATER))
            return store->failed;
        ends[0] = term_binary(store, FUNCTION_INCOMPLETE_GAMMA, change.k, axis_at(axis, t, axis->lower));
    }
    if (axis->upper)
        ends[1] = term_binary(store, FUNCTION_INCOMPLETE_GAMMA, change.k, axis_at(axis, t, axis->upper));
    const Term *factors[] = {monomial->coefficient, term_unary(store, FUNCTION_EXP, parts.free),
                             gamma_of(store, change.k)};
    return finish(axis, &change, term_product(store, 3, factors, NULL), ends, style);
}

/* Whether every factor is a power of one base; `fractional` says that the shape is 0 where the base is not
 * positive, and otherwise the two agree only where it is. */
static bool as_real_power(const Term **base, const Term **exponent, bool *fractional, const Axis *axis,
                          const Term *shape) {
    TermStore *store = axis->store;
    *exponent = store->zero;
    *fractional = false;
    for (size_t i = 0; i < factor_count(shape); i++) {
        const Term *factor = factor_base(shape, i);
        bool root = term_is_function(factor, FUNCTION_SQRT);
        if (!root && !(term_is_function(factor, FUNCTION_POW) && !axis_in(axis, factor->args[1])))
            return false;
        if (i > 0 && *base != factor->args[0])
            return false;
        const Term *r = root ? term_ratio(store, 1, 2) : factor->args[1];
        *base = factor->args[0];
        *fractional |= r->kind == TERM_NUMBER && !fmpz_is_one(fmpq_denref(r->number));
        *exponent =
            term_add(store, *exponent, term_multiply(store, r, term_integer(store, factor_power(shape, i))));
    }
    return true;
}

/* (c^r)^k = c^(r k) for c > 0, which undoes the root in a limit. */
static const Term *merge_powers(void *context, const Term *node) {
    const Axis *axis = context;
    for (size_t i = 0; node->kind == TERM_PRODUCT && i < node->count; i++) {
        const Term *power = node->args[i];
        if (node->powers[i] == 1 || !term_is_function(power, FUNCTION_POW) ||
            !axis_sign_is(axis, power->args[0], REL_GREATER))
            continue;
        const Term *exponent =
            term_multiply(axis->store, power->args[1], term_integer(axis->store, node->powers[i]));
        return term_multiply(axis->store, factors_without(axis->store, node, i),
                             real_power(axis->store, power->args[0], exponent));
    }
    return node;
}

static const Term *simplest_at(Axis *axis, const Term *term, const Term *point) {
    TermStore *store = axis->store;
    const Term *value = term_rewrite(store, axis_at(axis, term, point), TERM_HAS_FUNCTION, merge_powers, axis);
    return term_simplify(store, term_expand(store, term_simplify(store, value, axis->facts)), axis->facts);
}

/* x^e (c - d x^n)^r = x^e c^r (1 - t)^r */
static const Term *integrate_beta(const Axis *outer, const Monomial *monomial, const Style *style) {
    TermStore *store = outer->store;
    const Term *base = NULL, *r;
    bool fractional;
    if (!outer->upper || !as_real_power(&base, &r, &fractional, outer, monomial->shape))
        return store->failed;
    Parts parts = axis_summands(outer, term_expand(store, base));
    const Term *positive = axis_test(outer, parts.free, REL_GREATER), *b = term_add(store, r, store->one);
    /* Where c is not positive the result is 0, which takes a base that falls there too. */
    const Term *slope, *degree;
    if (positive != store->one &&
        !(as_monomial(&slope, &degree, outer, parts.tied) && axis_sign_is(outer, slope, REL_LESS_EQUAL)))
        return store->failed;
    Axis axis = axis_assuming(outer, positive);
    const Term *last = simplest_at(&axis, base, axis.upper);
    const Term *t = term_negate(store, term_divide(store, parts.tied, parts.free));
    Substitution change;
    if (positive == store->zero || !substitution_init(&change, &axis, t, monomial) ||
        fmpq_sgn(change.n->number) < 0 || !axis_sign_is(&axis, b, REL_GREATER) ||
        !(fractional || (positive == store->one && axis_sign_is(&axis, last, REL_GREATER_EQUAL))))
        return store->failed;
    const Term *ends[2] = {store->zero, store->one};
    if (axis.lower != store->zero)
        ends[0] = term_apply(store, FUNCTION_INCOMPLETE_BETA, 3,
                             (const Term *[]){change.k, b, axis_at(&axis, t, axis.lower)});
    if (!axis_sign_is(&axis, last, REL_LESS_EQUAL))
        ends[1] = term_apply(store, FUNCTION_INCOMPLETE_BETA, 3,
                             (const Term *[]){change.k, b, axis_at(&axis, t, axis.upper)});
    /* t = (d / c) x^n, so the powers of c combine. */
    change.c = term_simplify(store, term_multiply(store, change.c, parts.free), axis.facts);
    const Term *factors[] = {positive,
                             monomial->coefficient,
                             real_power(store, parts.free, term_add(store, r, change.k)),
                             gamma_of(store, change.k),
                             gamma_of(store, b),
                             gamma_of(store, term_add(store, change.k, b))};
    return finish(&axis, &change, term_product(store, 6, factors, (slong[]){1, 1, 1, 1, 1, -1}), ends, style);
}

const Term *integrate_powers(const Axis *axis, const Group *group, const Style *style) {
    TermStore *store = axis->store;
    if (!axis->lower || !axis_sign_is(axis, axis->lower, REL_GREATER_EQUAL))
        return store->failed;
    Exponential part = exponential_part(axis, group->shape);
    TermList parts = {0};
    const Term *value = store->zero;
    for (size_t i = 0; i < group->count && !term_failed(value); i++) {
        if (group->shape == store->one)
            value = integrate_power(axis, &group->items[i]);
        else if (part.rest == store->one)
            value = integrate_gamma(axis, &group->items[i], part.exponent, style);
        else
            value = integrate_beta(axis, &group->items[i], style);
        PUSH(parts, value);
    }
    value = add_parts(axis, &parts);
    RELEASE(parts);
    return value;
}
