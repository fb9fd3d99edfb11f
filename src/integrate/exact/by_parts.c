/* Integrals of p(x) exp(Q(x)) h(x), with p a polynomial and Q of degree at most 2. They rest on one reduction:
 * p = r' + Q' r + c for a polynomial r and a constant c, so that p exp(Q) = (r exp(Q))' + c exp(Q). */
#include "integrate/exact/closed.h"

#include "term/polynomial.h"
#include "term/simplify.h"

/* exp(Q), where Q = outside + q[0] + q[1] x + q[2] x^2. */
typedef struct {
    const Axis *axis;
    const Term *value;
    const Term *outside, *q[3];
} Weight;

static bool weight_init(Weight *weight, const Axis *axis, const Term *exponent, const Term *value) {
    TermStore *store = axis->store;
    Parts parts = axis_summands(axis, exponent);
    TermList q = {0};
    bool done = term_coefficients(&q, store, parts.tied, axis->variable) && q.count <= 3;
    *weight = (Weight){axis, value, parts.free, {store->zero, store->zero, store->zero}};
    for (size_t i = 0; done && i < q.count; i++)
        weight->q[i] = i == 0 ? q.items[i] : axis_cancel(axis, q.items[i]);
    RELEASE(q);
    return done && (weight->q[2] == store->zero || axis_sign_is(axis, weight->q[2], REL_LESS));
}

static size_t weight_degree(const Weight *weight) {
    const Term *zero = weight->axis->store->zero;
    return weight->q[2] != zero ? 2 : weight->q[1] != zero ? 1 : 0;
}

static const Term *times(TermStore *store, slong factor, const Term *term) {
    return term_multiply(store, term_integer(store, factor), term);
}

/* Appends the coefficients of r and returns c. For degree 1, q[1] must not be 0. */
static const Term *reduce(TermList *r, const Weight *weight, const TermList *p) {
    TermStore *store = weight->axis->store;
    size_t degree = weight_degree(weight);
    for (size_t k = 0; k < p->count + 2; k++)
        PUSH(*r, store->zero);
    const Term **c = r->items, *remainder = store->zero;
    /* The coefficient of x^k in r' + Q' r is (k + 1) r[k + 1] + q[1] r[k] + 2 q[2] r[k - 1]. */
    for (size_t k = p->count; k-- > 0;) {
        const Term *rest = p->items[k];
        if (degree == 0) {
            c[k + 1] = rest == store->zero ? rest : term_multiply(store, rest, term_ratio(store, 1, k + 1));
            continue;
        }
        rest = term_subtract(store, rest, times(store, (slong)k + 1, c[k + 1]));
        if (degree == 1) {
            c[k] = term_divide(store, rest, weight->q[1]);
            continue;
        }
        rest = term_subtract(store, rest, term_multiply(store, weight->q[1], c[k]));
        if (k > 0)
            c[k - 1] = term_divide(store, rest, times(store, 2, weight->q[2]));
        else
            remainder = rest;
    }
    return remainder;
}

/* Whether the weight tends to 0 as x goes to infinity in this direction. */
static const Term *decays(const Weight *weight, int direction) {
    if (weight_degree(weight) == 2)
        return weight->axis->store->one;
    return axis_test(weight->axis, weight->q[1], direction > 0 ? REL_LESS : REL_GREATER);
}

/* The change of r(x) factor(x) over the axis; the caller knows that it tends to 0 at an infinite end. */
static const Term *change(const Axis *axis, const TermList *r, const Term *factor) {
    TermStore *store = axis->store;
    const Term *ends[] = {axis->lower, axis->upper}, *values[] = {store->zero, store->zero};
    for (size_t i = 0; i < 2; i++) {
        if (ends[i])
            values[i] = polynomial_at(store, r, ends[i]);
        if (values[i] != store->zero)
            values[i] = term_multiply(store, values[i], axis_at(axis, factor, ends[i]));
    }
    return term_subtract(store, values[1], values[0]);
}

/* Q = outside + top - sharpness (x - peak)^2; the width is 1 / sqrt(sharpness), and `mass` is the integral of
 * exp(Q) over the line. */
typedef struct {
    const Term *peak, *sharpness, *width, *top, *mass;
} Bell;

static Bell bell_of(const Weight *weight) {
    const Axis *axis = weight->axis;
    TermStore *store = axis->store;
    Bell bell = {.sharpness = term_negate(store, weight->q[2])};
    bell.peak = axis_cancel(axis, term_divide(store, weight->q[1], times(store, 2, bell.sharpness)));
    const Term *gain =
        term_divide(store, term_multiply(store, bell.peak, weight->q[1]), term_integer(store, 2));
    bell.top = axis_cancel(axis, term_add(store, weight->q[0], gain));
    bell.width = term_unary(store, FUNCTION_SQRT, axis_cancel(axis, term_power(store, bell.sharpness, -1)));
    const Term *factors[] = {term_unary(store, FUNCTION_EXP, term_add(store, weight->outside, bell.top)),
                             term_unary(store, FUNCTION_SQRT, store->pi), bell.width};
    bell.mass = term_product(store, 3, factors, NULL);
    return bell;
}

/* The share of the bell beyond `end` in this direction. */
static const Term *bell_tail(const Axis *axis, const Bell *bell, const Term *end, int direction) {
    TermStore *store = axis->store;
    if (!end)
        return store->zero;
    const Term *distance = times(store, direction, term_subtract(store, end, bell->peak));
    const Term *arg = term_divide(store, distance, bell->width);
    return term_multiply(store, term_ratio(store, 1, 2), term_unary(store, FUNCTION_ERFC, arg));
}

/* The share over the axis, written with the tails on the side where they are small. */
static const Term *bell_share(const Axis *axis, const Bell *bell) {
    TermStore *store = axis->store;
    if (!axis->lower && !axis->upper)
        return store->one;
    if (!axis->lower || (axis->upper && axis_proves(axis, axis->upper, REL_LESS_EQUAL, bell->peak)))
        return term_subtract(store, bell_tail(axis, bell, axis->upper, -1),
                             bell_tail(axis, bell, axis->lower, -1));
    return term_subtract(store, bell_tail(axis, bell, axis->lower, 1), bell_tail(axis, bell, axis->upper, 1));
}

/* As if the weight decayed at each infinite end, and q[1] were not 0 for degree 1. */
static const Term *integrate_generic(const Weight *weight, const TermList *p) {
    const Axis *axis = weight->axis;
    TermStore *store = axis->store;
    TermList r = {0};
    const Term *remainder = reduce(&r, weight, p);
    const Term *result = change(axis, &r, weight->value);
    RELEASE(r);
    if (remainder == store->zero)
        return result;
    Bell bell = bell_of(weight);
    return term_add(
        store, result,
        term_product(store, 3, (const Term *[]){remainder, bell.mass, bell_share(axis, &bell)}, NULL));
}

/* Whether dividing the constant polynomial p by the slope leaves no trace of it, as in a density. */
static bool slope_cancels(const Weight *weight, const TermList *p) {
    const Term *quotient = term_divide(weight->axis->store, p->items[0], weight->q[1]);
    quotient = term_simplify(weight->axis->store, quotient, weight->axis->facts);
    for (size_t i = 0; i < weight->q[1]->variable_count; i++)
        if (term_mentions(quotient, weight->q[1]->variables[i]))
            return false;
    return p->count == 1;
}

/* A bell between two limits, which moves and changes its height in no simple way. Its closed form multiplies a
 * huge exponential by a tiny difference, and no later draw could be eliminated from it. */
static bool is_ill_conditioned(const Weight *weight) {
    const Axis *axis = weight->axis;
    if (weight_degree(weight) < 2 || !axis->lower || !axis->upper)
        return false;
    Bell bell = bell_of(weight);
    return bell.top->variable_count > 0 && !is_affine_in_each(axis->store, bell.peak);
}

static const Term *integrate_plain(const Weight *weight, const TermList *p, const Style *style) {
    const Axis *axis = weight->axis;
    TermStore *store = axis->store;
    if (style->will_be_integrated && is_ill_conditioned(weight))
        return store->failed;
    const Term *result = integrate_generic(weight, p);
    if (weight_degree(weight) == 2)
        return result;
    if (!axis->lower && !axis->upper)
        return store->failed;
    if (!axis->lower || !axis->upper) {
        int direction = axis->lower ? 1 : -1;
        const Term *converges = decays(weight, direction);
        if (converges != store->one && style->will_be_integrated && term_has(converges, TERM_HAS_FUNCTION))
            return store->failed;
        return converges == store->one
                   ? result
                   : term_ite(store, converges, result, polynomial_divergence(axis, p, direction));
    }
    if (weight_degree(weight) == 0)
        return result;
    if (style_rejects(style, axis, weight->q[1]) && !slope_cancels(weight, p))
        return store->failed;
    const Term *sloped = axis_test(axis, weight->q[1], REL_NOT_EQUAL);
    if (sloped == store->one)
        return result;
    Weight flat = {axis, axis_at(axis, weight->value, store->zero), NULL, {NULL, store->zero, store->zero}};
    return term_ite(store, sloped, result, integrate_generic(&flat, p));
}

/* Whether the product of a polynomial, the weight and a bounded factor tends to 0 at each infinite end. The
 * factor falls off like a bell in the direction of `slope`, which may be 0. */
static bool ends_vanish(const Weight *weight, const Term *slope) {
    const Axis *axis = weight->axis;
    const Term *one = axis->store->one;
    return (axis->lower || decays(weight, -1) == one || axis_sign_is(axis, slope, REL_LESS)) &&
           (axis->upper || decays(weight, 1) == one || axis_sign_is(axis, slope, REL_GREATER));
}

/* The mean of erfc(c x + d) under a bell is erfc((c peak + d) / sqrt(1 + c^2 / sharpness)). */
static const Term *bell_against_erfc(const Weight *weight, const Term *erfc, const Term *slope) {
    const Axis *axis = weight->axis;
    TermStore *store = axis->store;
    Bell bell = bell_of(weight);
    const Term *square = term_simplify(store, term_power(store, slope, 2), axis->facts);
    const Term *spread =
        axis_cancel(axis, term_add(store, store->one, term_divide(store, square, bell.sharpness)));
    const Term *arg =
        term_divide(store, axis_at(axis, erfc->args[0], bell.peak), term_unary(store, FUNCTION_SQRT, spread));
    return term_multiply(store, bell.mass, term_unary(store, FUNCTION_ERFC, arg));
}

static const Term *integrate_erfc(const Weight *weight, const TermList *p, const Term *erfc, const Term *slope,
                                  const Style *style) {
    const Axis *axis = weight->axis;
    TermStore *store = axis->store;
    TermList r = {0};
    const Term *remainder = reduce(&r, weight, p), *result = store->failed;
    bool whole_line = !axis->lower && !axis->upper;
    bool steady = weight_degree(weight) == 2 || !style_rejects(style, axis, slope);
    if (ends_vanish(weight, slope) && steady && (remainder == store->zero || whole_line)) {
        /* erfc(z)' = -2 z' exp(-z^2) / sqrt(pi) */
        const Term *bell =
            term_unary(store, FUNCTION_EXP, term_negate(store, term_power(store, erfc->args[0], 2)));
        const Term *factor =
            term_divide(store, times(store, 2, slope), term_unary(store, FUNCTION_SQRT, store->pi));
        const Term *inner[] = {polynomial_at(store, &r, axis->variable), weight->value, bell};
        result = closed_integral(axis, term_product(store, 3, inner, NULL),
                                 &(Style){store->zero, style->will_be_integrated});
        result = term_add(store, term_multiply(store, factor, result),
                          change(axis, &r, term_multiply(store, weight->value, erfc)));
        if (remainder != store->zero)
            result = term_add(store, result,
                              term_multiply(store, remainder, bell_against_erfc(weight, erfc, slope)));
    }
    RELEASE(r);
    return result;
}

/* With q = q[1], the integral of p exp(Q) cos(c x + d) is exp(Q) (a cos + b sin), where a' + q a + c b = p and
 * b' + q b - c a = 0. For a sine, p is on the right of the second equation instead. */
static const Term *integrate_wave(const Weight *weight, const TermList *p, const Term *wave, const Term *c,
                                  const Style *style) {
    const Axis *axis = weight->axis;
    TermStore *store = axis->store;
    const Term *q = weight->q[1], *norm = term_add(store, term_power(store, q, 2), term_power(store, c, 2));
    if (weight_degree(weight) == 2 || !ends_vanish(weight, store->zero) ||
        !axis_sign_is(axis, norm, REL_GREATER) || style_rejects(style, axis, norm))
        return store->failed;
    TermList a = {0}, b = {0};
    for (size_t k = 0; k <= p->count; k++) {
        PUSH(a, store->zero);
        PUSH(b, store->zero);
    }
    bool cosine = wave->function == FUNCTION_COS;
    for (size_t k = p->count; k-- > 0;) {
        const Term *u = term_subtract(store, cosine ? p->items[k] : store->zero,
                                      times(store, (slong)k + 1, a.items[k + 1]));
        const Term *v = term_subtract(store, cosine ? store->zero : p->items[k],
                                      times(store, (slong)k + 1, b.items[k + 1]));
        a.items[k] = term_divide(
            store, term_subtract(store, term_multiply(store, q, u), term_multiply(store, c, v)), norm);
        b.items[k] =
            term_divide(store, term_add(store, term_multiply(store, c, u), term_multiply(store, q, v)), norm);
    }
    const Term *result = term_add(
        store,
        change(axis, &a, term_multiply(store, weight->value, term_unary(store, FUNCTION_COS, wave->args[0]))),
        change(axis, &b, term_multiply(store, weight->value, term_unary(store, FUNCTION_SIN, wave->args[0]))));
    RELEASE(a);
    RELEASE(b);
    return result;
}

static const Term *integrate_with_factor(const Weight *weight, const TermList *p, const Term *factor,
                                         const Style *style) {
    const Axis *axis = weight->axis;
    const Term *slope, *offset;
    bool is_wave = term_is_function(factor, FUNCTION_SIN) || term_is_function(factor, FUNCTION_COS);
    if (!(is_wave || term_is_function(factor, FUNCTION_ERFC)) ||
        !term_affine(&slope, &offset, axis->store, factor->args[0], axis->variable))
        return axis->store->failed;
    if (is_wave)
        return integrate_wave(weight, p, factor, slope, style);
    if (weight_degree(weight) == 1 &&
        (!axis_sign_is(axis, weight->q[1], REL_NOT_EQUAL) || style_rejects(style, axis, weight->q[1])))
        return axis->store->failed;
    return integrate_erfc(weight, p, factor, slope, style);
}

const Term *integrate_by_parts(const Axis *axis, const Group *group, const Style *style) {
    TermStore *store = axis->store;
    Exponential part = exponential_part(axis, group->shape);
    TermList p = {0};
    Weight weight;
    const Term *result = store->failed;
    if (group_polynomial(&p, store, group) && weight_init(&weight, axis, part.exponent, part.exponential))
        result = part.rest == store->one ? integrate_plain(&weight, &p, style)
                                         : integrate_with_factor(&weight, &p, part.rest, style);
    RELEASE(p);
    return result;
}
