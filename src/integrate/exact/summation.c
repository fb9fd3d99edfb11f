/* Sums of p(x) w(x) for a polynomial p, where w is geometric, or geometric times the terms of the exponential
 * series or of the binomial theorem. */
#include "integrate/exact/closed.h"

#include "term/polynomial.h"
#include "term/simplify.h"

enum { MAX_DEGREE = 300, MAX_HEAD = 2000 };

/* w(x) = geometric(x) * rest(x), and geometric(x + 1) = ratio * geometric(x) on the axis and just past it. */
typedef struct {
    const Term *ratio, *geometric, *rest;
    bool positive; /* the geometric part and the ratio are not negative */
} Progression;

/* The ratio of c^(slope x + offset); NULL if it has none. */
static const Term *power_ratio(const Axis *axis, const Term *factor, slong power) {
    TermStore *store = axis->store;
    const Term *slope, *offset, *exponent = term_body(factor), *c = factor->args[0];
    if (!term_affine(&slope, &offset, store, exponent, axis->variable))
        return NULL;
    if (factor->function == FUNCTION_EXP)
        return term_unary(store, FUNCTION_EXP, slope);
    if (axis_in(axis, c))
        return NULL;
    bool integral = term_is_integer(slope, axis->facts) && term_is_integer(offset, axis->facts);
    bool natural = power > 0 && axis_sign_is(axis, slope, REL_GREATER_EQUAL) &&
                   axis_sign_is(axis, axis_at(axis, exponent, axis->lower), REL_GREATER_EQUAL);
    bool regular =
        axis_sign_is(axis, c, REL_GREATER) || (integral && (natural || axis_sign_is(axis, c, REL_NOT_EQUAL)));
    return regular ? term_binary(store, FUNCTION_POW, c, slope) : NULL;
}

static Progression progression_of(const Axis *axis, const Term *shape) {
    TermStore *store = axis->store;
    Progression result = {store->one, store->one, store->one, true};
    for (size_t i = 0; i < factor_count(shape); i++) {
        const Term *base = factor_base(shape, i), *ratio = NULL;
        slong power = factor_power(shape, i);
        if (term_is_function(base, FUNCTION_EXP) || term_is_function(base, FUNCTION_POW))
            ratio = power_ratio(axis, base, power);
        const Term **part = ratio ? &result.geometric : &result.rest;
        *part = term_multiply(store, *part, term_power(store, base, power));
        if (ratio) {
            result.ratio = term_multiply(store, result.ratio, term_power(store, ratio, power));
            result.positive &=
                base->function == FUNCTION_EXP || axis_sign_is(axis, base->args[0], REL_GREATER_EQUAL);
        }
    }
    return result;
}

/* Solves ratio * r(x + 1) - r(x) = p(x) from the top coefficient down, so that r w is an antidifference. */
static const Term *telescope(const Axis *axis, const TermList *p, const Term *ratio, const Term *geometric) {
    TermStore *store = axis->store;
    size_t lift = ratio == store->one;
    TermList r = {0}, left = {0};
    for (size_t k = 0; k <= p->count; k++) {
        PUSH(r, store->zero);
        PUSH(left, k < p->count ? p->items[k] : store->zero);
    }
    for (size_t k = p->count; k-- > 0;) {
        size_t n = k + lift;
        r.items[n] =
            term_divide(store, left.items[k],
                        lift ? term_integer(store, (slong)n) : term_subtract(store, ratio, store->one));
        const Term *share = term_multiply(store, ratio, r.items[n]);
        for (size_t j = 0; j < k && share != store->zero; j++) {
            left.items[j] = term_subtract(store, left.items[j], share);
            share = term_multiply(store, share, term_ratio(store, (slong)(n - j), j + 1));
        }
    }
    const Term *ends[] = {axis->lower, axis->upper}, *values[] = {store->zero, store->zero};
    for (size_t i = 0; i < 2; i++)
        if (ends[i])
            values[i] =
                term_multiply(store, polynomial_at(store, &r, ends[i]), axis_at(axis, geometric, ends[i]));
    RELEASE(r);
    RELEASE(left);
    return term_subtract(store, values[1], values[0]);
}

static const Term *sum_geometric(const Axis *axis, const TermList *p, const Progression *w,
                                 const Style *style) {
    TermStore *store = axis->store;
    const Term *gap = term_subtract(store, w->ratio, store->one),
               *first = axis_at(axis, w->geometric, axis->lower);
    const Term *result = telescope(axis, p, w->ratio, w->geometric);
    if (!axis->upper) {
        const Term *converges = axis_test(axis, gap, REL_LESS);
        if (converges == store->one &&
            (w->positive || axis_proves(axis, w->ratio, REL_GREATER, term_integer(store, -1))))
            return result;
        const Term *otherwise = term_multiply(store, first, polynomial_divergence(axis, p, 1));
        return w->positive ? term_ite(store, converges, result, otherwise) : store->failed;
    }
    const Term *varies = axis_test(axis, gap, REL_NOT_EQUAL);
    if (gap == store->zero)
        return result;
    if (style_rejects(style, axis, gap) && (p->count > 1 || varies != store->one))
        return store->failed;
    return varies == store->one ? result
                                : term_ite(store, varies, result, telescope(axis, p, store->one, first));
}

/* Rewrites p in the basis 1, x, x (x - 1), ..., by repeated division. */
static void to_falling_powers(TermStore *store, TermList *p) {
    for (size_t k = 1; k < p->count; k++)
        for (size_t j = p->count - 1; j > k; j--)
            p->items[j - 1] = term_add(store, p->items[j - 1],
                                       term_multiply(store, term_integer(store, (slong)k), p->items[j]));
}

/* The n for which `rest` is 1 / (x! (n - x)!); infinity if it is 1 / x!; otherwise NULL. */
static const Term *factorial_pattern(const Axis *axis, const Term *rest) {
    TermStore *store = axis->store;
    const Term *own = term_unary(store, FUNCTION_FACTORIAL, axis->variable), *n = store->infinity;
    size_t found = 0;
    for (size_t i = 0; i < factor_count(rest); i++) {
        const Term *factor = factor_base(rest, i);
        if (factor_power(rest, i) != -1 || !term_is_function(factor, FUNCTION_FACTORIAL))
            return NULL;
        found += factor == own;
        n = factor == own ? n : term_add(store, factor->args[0], axis->variable);
    }
    bool regular = n == store->infinity || (!axis_in(axis, n) && term_is_integer(n, axis->facts));
    return found == 1 && factor_count(rest) <= 2 && regular ? n : NULL;
}

/* Over all x >= 0, with z the ratio: x (x - 1) ... (x - k + 1) z^x / x! adds up to z^k exp(z), and with
 * 1 / (n - x)! as well to z^k (1 + z)^(n - k) / (n - k)!, which is 0 for k > n as it should be. */
static const Term *sum_from_zero(const Axis *axis, TermList *p, const Progression *w, const Term *n) {
    TermStore *store = axis->store;
    const Term *z = w->ratio, *base = axis_cancel(axis, term_add(store, store->one, z));
    to_falling_powers(store, p);
    const Term *weight = term_unary(store, FUNCTION_EXP, z), *first = axis_at(axis, w->geometric, store->zero);
    if (n != store->infinity) {
        if (!axis_sign_is(axis, base, REL_NOT_EQUAL) && p->count > 1)
            return store->failed;
        const Term *falling = store->one;
        for (size_t k = 0; k < p->count; k++) {
            p->items[k] = term_multiply(store, p->items[k], falling);
            falling = term_multiply(store, falling, term_subtract(store, n, term_integer(store, (slong)k)));
        }
        z = axis_cancel(axis, term_divide(store, z, base));
        if (term_is_function(first, FUNCTION_POW) && first->args[1] == n) {
            base = axis_cancel(axis,
                               term_simplify(store, term_multiply(store, base, first->args[0]), axis->facts));
            first = store->one;
        }
        weight = term_divide(store, term_binary(store, FUNCTION_POW, base, n),
                             term_unary(store, FUNCTION_FACTORIAL, n));
    }
    const Term *factors[] = {polynomial_at(store, p, z), weight, first};
    return term_product(store, 3, factors, NULL);
}

/* The sum from 0, less the few terms before the axis begins. */
static const Term *sum_factorial(const Axis *axis, TermList *p, const Term *shape) {
    TermStore *store = axis->store;
    Axis whole = *axis;
    whole.lower = store->zero;
    Progression w = progression_of(&whole, shape);
    const Term *n = factorial_pattern(axis, w.rest);
    slong first;
    if (!n || !term_is_small_integer(axis->lower, &first) || first < 0 || first > MAX_HEAD ||
        (n == store->infinity ? axis->upper != NULL : axis->upper != term_add(store, n, store->one)))
        return store->failed;
    const Term *head = store->zero;
    for (slong k = 0; k < first; k++) {
        const Term *point = term_integer(store, k);
        head = term_add(store, head,
                        term_multiply(store, polynomial_at(store, p, point), axis_at(axis, shape, point)));
    }
    return term_subtract(store, sum_from_zero(axis, p, &w, n), head);
}

static const Term *sum_group(const void *style, const Axis *axis, const Group *group) {
    TermList p = {0};
    const Term *result = axis->store->failed;
    if (group_polynomial(&p, axis->store, group) && p.count <= MAX_DEGREE) {
        Progression w = progression_of(axis, group->shape);
        if (w.rest == axis->store->one)
            result = sum_geometric(axis, &p, &w, style);
        else
            result = (term_has(group->shape, TERM_HAS_FUNCTION) ? sum_factorial : sum_fractions)(axis, &p,
                                                                                                 group->shape);
    }
    RELEASE(p);
    return result;
}

const Term *closed_sum(const Axis *axis, const Term *summand, const Style *style) {
    TermStore *store = axis->store;
    const Term *centre = style->centre ? style->centre : store->zero;
    Axis moved = *axis;
    moved.lower = term_subtract(store, axis->lower, centre);
    moved.upper = axis->upper ? term_subtract(store, axis->upper, centre) : NULL;
    return expansion_apply(&moved, axis_at(axis, summand, term_add(store, centre, axis->variable)), sum_group,
                           style);
}
