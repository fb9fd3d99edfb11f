/* The integral over a region, whose limits may come in any order, from closed forms between two limits. */
#include "integrate/exact/closed.h"
#include "integrate/exact/collect.h"
#include "integrate/exact/measure.h"
#include "integrate/pieces.h"
#include "term/polynomial.h"
#include "term/simplify.h"

enum {
    FEW_POINTS = 8,

    MANY_POINTS = 2048,
    MAX_ENUMERATED_SIZE = 60000,
    MAX_SIMPLIFIED_SIZE = 2000,
    MAX_PIECES = 64
};

const Term *measure_enumerate(const Axis *axis, const Term *density, const Term *term, slong limit) {
    TermStore *store = axis->store;
    slong count;
    if (!axis->discrete || !axis->upper ||
        !term_is_small_integer(term_subtract(store, axis->upper, axis->lower), &count) || count > limit)
        return store->failed;
    TermList parts = {0};
    for (slong k = 0; k < count; k++) {
        const Term *point = term_add(store, axis->lower, term_integer(store, k));
        PUSH(parts, term_multiply(store, axis_at(axis, density, point), axis_at(axis, term, point)));
    }
    const Term *result = term_sum(store, NULL, parts.count, NULL, parts.items);
    RELEASE(parts);
    return result;
}

static const Term *closed_form(const Measure *measure, const Axis *axis, const Term *term, const Term *centre) {
    TermStore *store = axis->store;
    Style style = {centre, measure->will_be_integrated};
    const Term *integrand = pieces_drop_null_sets(axis, term_multiply(store, measure->density, term));
    if (!axis->discrete)
        return closed_integral(axis, integrand, &style);
    const Term *result = measure_enumerate(axis, measure->density, term, FEW_POINTS);
    if (term_failed(result))
        result = closed_sum(axis, integrand, &style);
    /* A long sum with calls is better left to the methods for loops. */
    if (term_failed(result) && !term_has(term, TERM_HAS_CALL))
        result = measure_enumerate(axis, measure->density, term,
                                   FLINT_MIN(MANY_POINTS, MAX_ENUMERATED_SIZE / (slong)term->size));
    return result;
}

static const Term *over_span(const Measure *measure, const Span *span, const Term *term, const Term *centre) {
    TermStore *store = span->axis.store;
    const Term *value = closed_form(measure, &span->axis, term, centre);
    if (term_has(value, TERM_HAS_PIECES | TERM_HAS_FUNCTION) && value->size <= MAX_SIMPLIFIED_SIZE)
        value = term_simplify(store, value, span->axis.facts);
    return term_multiply(store, span->guard, cancel_quotients(&span->axis, value));
}

/* A long polynomial is written in powers of the distance to the one limit that moves, as truncated powers are.
 */
static const Term *moving_limit(const Axis *span, const Term *term) {
    bool lower = span->lower && span->lower->variable_count, upper = span->upper && span->upper->variable_count;
    return lower == upper || span->discrete || term->size < LONG_TERM ? NULL
           : lower                                                    ? span->lower
                                                                      : span->upper;
}

static const Term *by_cases(const Measure *measure, const Region *region, const Term *term) {
    SpanList spans = {0};
    TermList parts = {0};
    region_spans(&spans, region, &measure->axis);
    const Term *part = measure->axis.store->zero;
    for (size_t i = 0; i < spans.count && !term_failed(part); i++) {
        part = over_span(measure, &spans.items[i], term, moving_limit(&spans.items[i].axis, term));
        PUSH(parts, part);
    }
    const Term *result = add_parts(&measure->axis, &parts);
    RELEASE(parts);
    RELEASE(spans);
    return result;
}

/* Whether the term is made of polynomials and exponentials of affine forms. */
static bool is_entire(const Axis *axis, const Term *term) {
    TermList nodes = {0};
    axis_nodes(&nodes, axis, term);
    bool entire = true;
    for (size_t i = 0; i < nodes.count && entire; i++) {
        const Term *node = nodes.items[i], *slope, *offset;
        if (node->kind == TERM_PRODUCT)
            for (size_t j = 0; j < node->count; j++)
                entire &= node->powers[j] > 0 || !axis_in(axis, node->args[j]);
        else if (term_is_function(node, FUNCTION_EXP))
            entire = term_affine(&slope, &offset, axis->store, node->args[0], axis->variable);
        else
            entire = node->kind == TERM_SUM || node->kind == TERM_VARIABLE;
    }
    RELEASE(nodes);
    return entire && !term_has(term, TERM_MAY_BE_INFINITE);
}

/* [lower < upper] times the integral between them, in powers of x - centre. */
static const Term *truncated(const Measure *measure, const Term *term, const Term *lower, const Term *upper,
                             const Term *centre) {
    TermStore *store = measure->axis.store;
    Span span = {axis_test(&measure->axis, term_subtract(store, lower, upper), REL_LESS), measure->axis};
    span.axis.lower = lower;
    span.axis.upper = upper;
    return span.guard == store->zero ? store->zero : over_span(measure, &span, term, centre);
}

/* The integral over the part of the axis below, or above, a point: from one end of the axis to the point, less
 * what overshoots the other end. */
static const Term *one_sided(const Measure *measure, const Term *term, const Term *point, bool below) {
    const Axis *axis = &measure->axis;
    if (below)
        return term_subtract(axis->store, truncated(measure, term, axis->lower, point, point),
                             truncated(measure, term, axis->upper, point, point));
    return term_subtract(axis->store, truncated(measure, term, point, axis->upper, point),
                         truncated(measure, term, point, axis->lower, point));
}

/* The limit other than `end`: `end` itself if there is none, and NULL if there are several. */
static const Term *inner_limit(const Limits *limits, const Term *end) {
    const Term *found = end;
    for (size_t i = 0; i < limits->count; i++) {
        if (limits->items[i] != end && found != end)
            return NULL;
        if (limits->items[i] != end)
            found = limits->items[i];
    }
    return found;
}

/* A sum of truncated powers, each with one comparison, in place of a case for each order of the limits. Like
 * terms then collect, which keeps a sum of n uniform draws at n terms. Fails if it does not apply. */
static const Term *by_truncated_powers(const Measure *measure, const Region *region, const Term *term) {
    const Axis *axis = &measure->axis;
    TermStore *store = axis->store;
    if (!axis->lower || !axis->upper)
        return store->failed;
    const Term *lower = inner_limit(&region->lower, axis->lower),
               *upper = inner_limit(&region->upper, axis->upper);
    if (!lower || !upper || (lower->variable_count == 0 && upper->variable_count == 0) ||
        !axis_proves(axis, axis->lower, REL_LESS_EQUAL, axis->upper) || !is_entire(axis, term) ||
        !is_entire(axis, measure->density))
        return store->failed;
    /* With a limit such as 1 / y, the terms would have singularities that cancel. */
    if (!is_affine_in_each(store, lower) || !is_affine_in_each(store, upper))
        return store->failed;
    if (lower == axis->lower || upper == axis->upper) {
        bool below = lower == axis->lower;
        return (below ? upper : lower)->variable_count ? one_sided(measure, term, below ? upper : lower, below)
                                                       : store->failed;
    }
    if (term_subtract(store, upper, lower)->kind != TERM_NUMBER)
        return store->failed;
    return term_subtract(store, one_sided(measure, term, upper, true), one_sided(measure, term, lower, true));
}

static const Term *over_region(const Measure *measure, const Region *region, const Term *term) {
    bool plain = region->lower.count <= 1 && region->upper.count <= 1 && term->size < LONG_TERM;
    const Term *result = plain ? measure->axis.store->failed : by_truncated_powers(measure, region, term);
    return term_failed(result) ? by_cases(measure, region, term) : result;
}

const Term *measure_smooth(const Measure *measure, const Region *region, const Term *term) {
    TermStore *store = measure->axis.store;
    if (measure->axis.discrete || !term_has(measure->density, TERM_HAS_PIECES))
        return over_region(measure, region, term);
    PieceList pieces = {0};
    TermList parts = {0};
    Splitting splitting = {.axis = &measure->axis, .limit = MAX_PIECES};
    if (!pieces_split(&pieces, &splitting, region, measure->density))
        PUSH(parts, store->failed);
    for (size_t i = 0; i < pieces.count; i++) {
        Measure part = *measure;
        part.density = pieces.items[i].value;
        part.axis.facts = pieces.items[i].facts;
        PUSH(parts,
             term_multiply(store, pieces.items[i].guard, over_region(&part, &pieces.items[i].region, term)));
    }
    const Term *result = add_parts(&measure->axis, &parts);
    RELEASE(parts);
    RELEASE(pieces);
    return result;
}
