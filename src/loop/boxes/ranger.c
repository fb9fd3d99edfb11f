#include "loop/boxes/ranger.h"

#include "integrate/numeric/zone.h"
#include "term/range.h"

#include <float.h>

enum { PRECISION = 64, MAX_ARITY = 3 };

void ranger_clear(Ranger *ranger) {
    RELEASE(ranger->known);
    arena_clear(&ranger->arena);
}

static Ends **place_of(Ranger *ranger, const Term *term) {
    while (ranger->known.count <= term->id)
        PUSH(ranger->known, NULL);
    return &ranger->known.items[term->id];
}

static void remember(Ranger *ranger, const Term *term, Ends range) {
    Ends **place = place_of(ranger, term);
    if (!*place)
        *place = ARENA_NEW(&ranger->arena, Ends, 1);
    **place = range;
}

void ranger_bind(Ranger *ranger, size_t count, const Term *const *variables, const Ends *ranges) {
    for (size_t i = 0; i < count; i++)
        remember(ranger, variables[i], ranges[i]);
}

/* An infinite value keeps one finite end, so that no sum of ends is inf - inf. */
static Ends with_finite_end(Ends a) {
    return (Ends){smaller(a.lo, DBL_MAX), larger(a.hi, -DBL_MAX)};
}

static Ends take_interval(Interval *x) {
    const Ends ends = {arf_get_d(x->lower, ARF_RND_FLOOR), arf_get_d(x->upper, ARF_RND_CEIL)};
    interval_clear(x);
    return with_finite_end(ends);
}

static Ends ends_of_rational(const fmpq_t number) {
    Interval x;
    interval_init(&x);
    interval_set_rational(&x, number, PRECISION);
    return take_interval(&x);
}

const Ends *ranger_numbers(Ranger *ranger, const Term *sum) {
    Ends **place = place_of(ranger, sum);
    if (!*place) {
        *place = ARENA_NEW(&ranger->arena, Ends, sum->count + 1);
        for (size_t i = 0; i <= sum->count; i++)
            (*place)[i] =
                ends_of_rational(i < sum->count && sum->kind == TERM_SUM ? &sum->coefficients[i] : sum->number);
    }
    return *place;
}

/* The range of a variable, or else the range over all states. */
static Ends opaque_range(Ranger *ranger, const Term *term) {
    const Ends *known = *place_of(ranger, term);
    if (known)
        return *known;
    Interval x;
    interval_init(&x);
    term_range(&x, ranger->store, term, NULL, PRECISION);
    const Ends range = take_interval(&x);
    if (!budget_spent(ranger->store->budget))
        remember(ranger, term, range);
    return range;
}

/* The reciprocal of 0 is 0. */
static Ends invert(Ends a) {
    if (a.lo < 0)
        return a.hi > 0 ? WHOLE_LINE : ends_negate(invert(ends_negate(a)));
    return a.lo > 0 ? ends_reciprocal(a) : (Ends){0, a.hi > 0 ? INFINITY : 0};
}

Ends ends_power(Ends base, slong exponent) {
    if (exponent < 0)
        return ends_power(invert(base), -exponent);
    if (exponent <= 1)
        return exponent ? base : ends_point(1);
    const Ends even = ends_square(ends_power(base, exponent / 2));
    return exponent % 2 ? ends_multiply(even, base) : even;
}

static Ends applied_range(Ranger *ranger, const Term *term) {
    Ends args[MAX_ARITY] = {0};
    for (size_t i = 0; i < term->count; i++)
        args[i] = ranger_range(ranger, term->args[i]);
    switch (term->function) {
    case FUNCTION_ABS: return ends_abs(args[0]);
    case FUNCTION_MIN: return ends_min(args[0], args[1]);
    case FUNCTION_MAX: return ends_negate(ends_min(ends_negate(args[0]), ends_negate(args[1])));
    default: break;
    }
    Zone zones[MAX_ARITY];
    for (size_t i = 0; i < MAX_ARITY; i++)
        zones[i] = zone_of_ends(args[i]);
    return with_finite_end(zone_function(term->function, term->count, zones).re);
}

static Ends compared_range(Ranger *ranger, const Term *term) {
    const Ends left = ranger_range(ranger, term->args[0]), right = *ranger_numbers(ranger, term);
    const unsigned outcomes = (left.lo < right.hi ? REL_LESS : 0) | (left.hi > right.lo ? REL_GREATER : 0) |
                              (left.lo <= right.hi && left.hi >= right.lo ? REL_EQUAL : 0);
    return (Ends){(outcomes & term->relation) == outcomes, (outcomes & term->relation) != 0};
}

static Ends chosen_range(Ranger *ranger, const Term *ite) {
    const Ends truth = ranger_range(ranger, ite->args[0]);
    if (truth.lo > 0 || truth.hi == 0)
        return ranger_range(ranger, ite->args[truth.lo > 0 ? 1 : 2]);
    return ends_hull(ranger_range(ranger, ite->args[1]), ranger_range(ranger, ite->args[2]));
}

static Ends sum_range(Ranger *ranger, const Term *sum) {
    const Ends *numbers = ranger_numbers(ranger, sum);
    Ends total = numbers[sum->count];
    for (size_t i = 0; i < sum->count; i++)
        total = ends_add(total, ends_multiply(numbers[i], ranger_range(ranger, sum->args[i])));
    return total;
}

static Ends product_range(Ranger *ranger, const Term *product) {
    Ends total = ends_point(1);
    for (size_t i = 0; i < product->count && !ends_are_zero(total); i++)
        total = ends_multiply(total, ends_power(ranger_range(ranger, product->args[i]), product->powers[i]));
    return total;
}

static Ends any_range(Ranger *ranger, const Term *disjunction) {
    Ends total = ends_point(0);
    for (size_t i = 0; i < disjunction->count && total.lo == 0; i++) {
        const Ends truth = ranger_range(ranger, disjunction->args[i]);
        total = (Ends){larger(total.lo, truth.lo), larger(total.hi, truth.hi)};
    }
    return total;
}

Ends ranger_range(Ranger *ranger, const Term *term) {
    if (term->size > MAX_WALKED_SIZE)
        return term_has(term, TERM_IS_PREDICATE) ? (Ends){0, 1} : WHOLE_LINE;
    switch (term->kind) {
    case TERM_SUM: return sum_range(ranger, term);
    case TERM_COMPARE: return compared_range(ranger, term);
    case TERM_PRODUCT: return product_range(ranger, term);
    case TERM_OR: return any_range(ranger, term);
    case TERM_ITE: return chosen_range(ranger, term);
    case TERM_APPLY: return term->variable_count ? applied_range(ranger, term) : opaque_range(ranger, term);
    default: return opaque_range(ranger, term);
    }
}
