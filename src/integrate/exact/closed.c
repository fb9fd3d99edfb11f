/* Chooses the origin in which an integrand is simplest, and hands each group of its expansion to a rule. */
#include "integrate/exact/closed.h"

#include "term/polynomial.h"

#include <math.h>

enum {
    HIGH_POWER = 8,
    /* On the number of terms of a polynomial times its degree, with which the length of its value grows. */
    MAX_BULK = 1000000,
    MAX_BULK_INTEGRATED = 20000
};

/* NULL unless the term is a multiple of an affine form whose slope is not 0. */
static const Term *root_of(const Axis *axis, const Term *term) {
    const Term *slope, *offset;
    term = axis_factors(axis, term).tied;
    if (!axis_in(axis, term) || !term_affine(&slope, &offset, axis->store, term, axis->variable))
        return NULL;
    if (offset != axis->store->zero && !axis_sign_is(axis, slope, REL_NOT_EQUAL))
        return NULL;
    return term_negate(axis->store, term_divide(axis->store, offset, slope));
}

/* The root of the highest power of an affine form among the factors, if that is above `power`; else NULL. */
static const Term *root_of_power(const Axis *axis, const Term *term, slong power) {
    const Term *centre = NULL;
    term = axis_factors(axis, term).tied;
    for (size_t i = 0; i < factor_count(term); i++) {
        const Term *root = factor_power(term, i) > power ? root_of(axis, factor_base(term, i)) : NULL;
        if (root) {
            centre = root;
            power = factor_power(term, i);
        }
    }
    return centre;
}

/* A chain of draws keeps its terms few if each stays written about its own point: the middle of its bell, or
 * the root of its high power. Short terms read better about 0. */
static const Term *natural_centre(const Axis *axis, const Term *term) {
    const Term *centre = NULL, *tied = axis_factors(axis, term).tied;
    for (size_t i = 0;
         i < factor_count(tied) && !centre && axis->lower && axis->upper && tied->size >= LONG_TERM; i++) {
        const Term *factor = factor_base(tied, i);
        if (term_is_function(factor, FUNCTION_ERFC))
            centre = root_of(axis, factor->args[0]);
        else if (term_is_function(factor, FUNCTION_EXP))
            centre = root_of_power(axis, factor->args[0], 1);
    }
    centre = centre ? centre : root_of_power(axis, tied, HIGH_POWER - 1);
    return centre ? centre : axis->store->zero;
}

/* A quadratic is a function of the square of the distance to its vertex. Other bases are tried about 0. */
static const Term *vertex_of(const Axis *axis, const Term *base) {
    TermStore *store = axis->store;
    TermList c = {0};
    const Term *vertex = store->zero;
    if (term_coefficients(&c, store, base, axis->variable) && c.count == 3 &&
        axis_sign_is(axis, c.items[2], REL_NOT_EQUAL))
        vertex = term_divide(store, c.items[1], term_multiply(store, term_integer(store, -2), c.items[2]));
    RELEASE(c);
    return vertex;
}

/* Of several singular points 0 is preferred. */
static void consider(const Term **centre, const Axis *axis, const Term *base) {
    if (!axis_in(axis, base))
        return;
    const Term *root = root_of(axis, base);
    root = root ? root : vertex_of(axis, base);
    if (root == axis->store->zero || !*centre)
        *centre = root;
}

static const Term *singular_centre(const Axis *axis, const Term *term) {
    const Term *centre = NULL;
    TermList nodes = {0};
    axis_nodes(&nodes, axis, term);
    for (size_t i = 0; i < nodes.count && centre != axis->store->zero; i++) {
        const Term *node = nodes.items[i];
        if (term_is_function(node, FUNCTION_SQRT) || term_is_function(node, FUNCTION_LOG) ||
            term_is_function(node, FUNCTION_POW))
            consider(&centre, axis, node->args[0]);
        for (size_t j = 0; node->kind == TERM_PRODUCT && j < node->count; j++)
            if (node->powers[j] < 0)
                consider(&centre, axis, node->args[j]);
    }
    RELEASE(nodes);
    return centre;
}

static bool stays_away_from_zero(const Axis *axis, const Term *term) {
    Interval range;
    interval_init(&range);
    term_range(&range, axis->store, term, axis->facts, 32);
    bool away = !interval_contains_zero(&range);
    interval_clear(&range);
    return away;
}

bool style_rejects(const Style *style, const Axis *axis, const Term *divisor) {
    return style->will_be_integrated && divisor->variable_count > 0 && !stays_away_from_zero(axis, divisor);
}

Exponential exponential_part(const Axis *axis, const Term *shape) {
    TermStore *store = axis->store;
    Exponential part = {store->zero, store->one, store->one};
    for (size_t i = 0; i < factor_count(shape); i++) {
        const Term *base = factor_base(shape, i), *exponent = NULL;
        const Term *factor = term_power(store, base, factor_power(shape, i));
        if (term_is_function(base, FUNCTION_EXP))
            exponent = base->args[0];
        else if (term_is_function(base, FUNCTION_POW) && !axis_in(axis, base->args[0]) &&
                 axis_sign_is(axis, base->args[0], REL_GREATER))
            exponent = term_multiply(store, base->args[1], term_unary(store, FUNCTION_LOG, base->args[0]));
        if (!exponent) {
            part.rest = term_multiply(store, part.rest, factor);
            continue;
        }
        exponent = term_multiply(store, exponent, term_integer(store, factor_power(shape, i)));
        part.exponent = term_add(store, part.exponent, exponent);
        part.exponential = term_multiply(store, part.exponential, factor);
    }
    return part;
}

static bool has_short_powers(const Term *end) {
    slong value;
    return !end || (term_is_small_integer(end, &value) && labs(value) <= 1);
}

/* Quadrature does far better on the factors of such a polynomial, as in the density of Beta(3000, 7000), than
 * exact arithmetic does on its terms. At a moving limit they would also cancel beyond what intervals can bear.
 */
static bool is_too_bulky(const Style *style, const Axis *axis, const Group *group) {
    bool plain = group->shape == axis->store->one;
    if (plain && has_short_powers(axis->lower) && has_short_powers(axis->upper))
        return false;
    double most = 0;
    for (size_t i = 0; i < group->count; i++) {
        slong degree;
        if (term_is_small_integer(group->items[i].exponent, &degree))
            most = fmax(most, (double)degree);
    }
    /* Integration by parts brings in every lower power. */
    double terms = plain ? (double)group->count : most;
    bool moves = (axis->lower && axis->lower->variable_count) || (axis->upper && axis->upper->variable_count);
    return most * terms > (moves && style->will_be_integrated ? MAX_BULK_INTEGRATED : MAX_BULK);
}

static const Term *integrate_group(const void *style, const Axis *axis, const Group *group) {
    if (is_too_bulky(style, axis, group))
        return group->count == 1 ? integrate_powers(axis, group, style) : axis->store->failed;
    const Term *result = integrate_by_parts(axis, group, style);
    return term_failed(result) ? integrate_powers(axis, group, style) : result;
}

/* Substitutes x := centre + x, or centre - x if `mirrored`. */
static const Term *integrate_about(const Axis *axis, const Term *integrand, const Style *style,
                                   const Term *centre, bool mirrored) {
    TermStore *store = axis->store;
    const Term *lower = axis->lower ? term_subtract(store, axis->lower, centre) : NULL;
    const Term *upper = axis->upper ? term_subtract(store, axis->upper, centre) : NULL;
    Axis moved = *axis;
    moved.lower = !mirrored ? lower : upper ? term_negate(store, upper) : NULL;
    moved.upper = !mirrored ? upper : lower ? term_negate(store, lower) : NULL;
    const Term *x =
        mirrored ? term_subtract(store, centre, axis->variable) : term_add(store, centre, axis->variable);
    return expansion_apply(&moved, axis_at(axis, integrand, x), integrate_group, style);
}

const Term *closed_integral(const Axis *axis, const Term *integrand, const Style *style) {
    const Term *centre = singular_centre(axis, integrand);
    if (!centre)
        return integrate_about(axis, integrand, style,
                               style->centre ? style->centre : natural_centre(axis, integrand), false);
    if (axis->lower && axis_proves(axis, axis->lower, REL_GREATER_EQUAL, centre))
        return integrate_about(axis, integrand, style, centre, false);
    if (axis->upper && axis_proves(axis, axis->upper, REL_LESS_EQUAL, centre))
        return integrate_about(axis, integrand, style, centre, true);
    if ((axis->lower && !axis_proves(axis, axis->lower, REL_LESS_EQUAL, centre)) ||
        (axis->upper && !axis_proves(axis, axis->upper, REL_GREATER_EQUAL, centre)))
        return axis->store->failed;
    Axis left = *axis, right = *axis;
    left.upper = right.lower = centre;
    const Term *halves[] = {integrate_about(&left, integrand, style, centre, true), axis->store->failed};
    if (!term_failed(halves[0]))
        halves[1] = integrate_about(&right, integrand, style, centre, false);
    return add_parts(axis, &(TermList){halves, 2, 2});
}
