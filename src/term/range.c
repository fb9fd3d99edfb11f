/* Interval evaluation of terms over the states that satisfy some facts. */
#include "term/range.h"

#include "term/facts_internal.h"
#include "term/intern.h"
#include "term/theory.h"

#include <math.h>

/* Entering a guarded part with sharper facts gives up sharing, so it is done only while this many node visits
 * last. Binders must always be entered, and have an allowance of their own. */
enum { REFINING_VISITS = 2000, BINDER_VISITS = 1 << 20, MAX_ARITY = 3 };

typedef struct {
    TermStore *store;
    const Facts *facts;
    slong precision;
    size_t *visits;
    Map places;
    VECTOR(Interval) ranges;
} Walk;

static void enclose(Interval *out, Walk *walk, const Term *term);

Relation interval_signs(const Interval *x) {
    return (arf_sgn(x->lower) < 0 ? REL_LESS : 0) | (interval_contains_zero(x) ? REL_EQUAL : 0) |
           (arf_sgn(x->upper) > 0 ? REL_GREATER : 0);
}

static void enclose_under(Interval *out, const Walk *outer, const Term *term, const Facts *facts) {
    Walk walk = {outer->store, facts, outer->precision, outer->visits, {0}, {0}};
    enclose(out, &walk, term);
    for (size_t i = 0; i < walk.ranges.count; i++)
        interval_clear(&walk.ranges.items[i]);
    RELEASE(walk.ranges);
    map_clear(&walk.places);
}

static bool is_plain_guard(const Term *predicate) {
    if (predicate->kind == TERM_COMPARE)
        return !term_has(predicate->args[0],
                         TERM_HAS_PIECES | TERM_MAY_BE_INFINITE | TERM_HAS_SERIES | TERM_HAS_QUANTILE);
    for (size_t i = 0; i < predicate->count && predicate->kind == TERM_PRODUCT; i++)
        if (!is_plain_guard(predicate->args[i]))
            return false;
    return predicate->kind == TERM_PRODUCT;
}

/* Encloses the term where the guard holds. Returns false if it holds nowhere. */
static bool enclose_guarded(Interval *out, Walk *walk, const Term *guard, const Term *term) {
    const bool refines = *walk->visits < REFINING_VISITS && term->variable_count && is_plain_guard(guard);
    const Facts *facts = refines ? facts_assume(walk->store, walk->facts, guard) : walk->facts;
    *walk->visits += refines ? guard->size : 0;
    if (facts == walk->facts)
        enclose(out, walk, term);
    else if (!facts_are_impossible(facts))
        enclose_under(out, walk, term, facts);
    return facts == walk->facts || !facts_are_impossible(facts);
}

static void set_bounds(Interval *out, Bounds bounds, slong precision) {
    interval_set_whole(out);
    if (bounds.lower)
        arf_set_fmpq(out->lower, bounds.lower, precision, ARF_RND_FLOOR);
    if (bounds.upper)
        arf_set_fmpq(out->upper, bounds.upper, precision, ARF_RND_CEIL);
}

static void apply_affine(Interval *x, const fmpq_t scale, const fmpq_t offset, slong precision) {
    Interval number;
    interval_init(&number);
    interval_set_rational(&number, scale, precision);
    interval_multiply(x, x, &number, precision);
    interval_set_rational(&number, offset, precision);
    interval_add(x, x, &number, precision);
    interval_clear(&number);
}

static void narrow_by_record(Interval *out, Walk *walk, const Term *term) {
    fmpq_t scale, offset;
    Interval recorded;
    fmpq_init(scale);
    fmpq_init(offset);
    interval_init(&recorded);
    set_bounds(&recorded, facts_bounds(walk->facts, term_form(walk->store, term, scale, offset)),
               walk->precision);
    apply_affine(&recorded, scale, offset, walk->precision);
    interval_intersect(out, out, &recorded);
    fmpq_clear(scale);
    fmpq_clear(offset);
    interval_clear(&recorded);
}

static void enclose_sum(Interval *out, Walk *walk, const Term *sum, Interval *part) {
    interval_set_rational(out, sum->number, walk->precision);
    for (size_t i = 0; i < sum->count; i++) {
        enclose(part, walk, sum->args[i]);
        if (!fmpq_is_one(&sum->coefficients[i]))
            apply_affine(part, &sum->coefficients[i], walk->store->zero->number, walk->precision);
        interval_add(out, out, part, walk->precision);
    }
}

static void enclose_product(Interval *out, Walk *walk, const Term *product, Interval *part) {
    interval_set_doubles(out, 1, 1);
    for (size_t i = 0; i < product->count && !interval_is_zero(out); i++) {
        const bool first_value = i > 0 && term_has(product->args[i - 1], TERM_IS_PREDICATE) &&
                                 !term_has(product->args[i], TERM_IS_PREDICATE);
        if (first_value && !interval_is_point(out) && *walk->visits < REFINING_VISITS) {
            const Term *guard = term_product(walk->store, i, product->args, NULL);
            const Term *rest =
                term_product(walk->store, product->count - i, product->args + i, product->powers + i);
            if (!enclose_guarded(part, walk, guard, rest))
                interval_set_doubles(part, 0, 0);
            interval_multiply(out, out, part, walk->precision);
            return;
        }
        enclose(part, walk, product->args[i]);
        interval_power(part, part, product->powers[i], walk->precision);
        interval_multiply(out, out, part, walk->precision);
    }
}

static void enclose_comparison(Interval *out, Walk *walk, const Term *comparison, Interval *part) {
    const Term *form = comparison->args[0];
    Relation possible = bounds_against(facts_bounds(walk->facts, form), comparison->number);
    if (form->kind != TERM_VARIABLE) {
        enclose(part, walk, form);
        interval_set_rational(out, comparison->number, walk->precision);
        interval_subtract(part, part, out, walk->precision);
        possible &= interval_signs(part);
    }
    interval_set_doubles(out, possible && (possible & comparison->relation) == possible,
                         (possible & comparison->relation) != 0);
}

static void enclose_ite(Interval *out, Walk *walk, const Term *ite, Interval *part) {
    enclose(part, walk, ite->args[0]);
    if (interval_is_point(part)) {
        enclose(out, walk, ite->args[interval_is_zero(part) ? 2 : 1]);
        return;
    }
    const bool then = enclose_guarded(out, walk, ite->args[0], ite->args[1]);
    const bool otherwise = enclose_guarded(part, walk, term_not(walk->store, ite->args[0]), ite->args[2]);
    if (then && otherwise)
        interval_hull(out, out, part);
    else if (otherwise)
        interval_set(out, part);
    else if (!then)
        interval_set_whole(out);
}

/* Narrows `out`, which contains a closed quantile, by bisection on the cdf, upward from 0. An infinite
 * end is first pulled in by doubling. For a discrete distribution the search stays on the integers. */
static void bisect_quantile(Interval *out, Walk *walk, const Term *quantile) {
    TermStore *store = walk->store;
    const bool discrete = distribution_is_discrete(quantile->distribution);
    Interval gap;
    arf_t probe;
    fmpq_t x;
    interval_init(&gap);
    arf_init(probe);
    fmpq_init(x);
    for (slong i = 0; i < 2 * walk->precision && !interval_is_point(out) && !store_exhausted(store); i++) {
        arf_add(probe, out->lower, arf_is_finite(out->upper) ? out->upper : out->lower, ARF_PREC_EXACT,
                ARF_RND_DOWN);
        if (arf_is_finite(out->upper))
            arf_mul_2exp_si(probe, probe, -1);
        else
            arf_add_ui(probe, probe, 1, ARF_PREC_EXACT, ARF_RND_DOWN);
        if (discrete)
            arf_floor(probe, probe);
        arf_get_fmpq(x, probe);
        const Term *below =
            distribution_part(store, quantile->distribution, PART_BELOW, quantile->args, term_number(store, x));
        enclose_under(&gap, walk, term_subtract(store, below, term_body(quantile)), NULL);
        if (arf_sgn(gap.lower) >= 0)
            arf_set(out->upper, probe);
        else if (arf_sgn(gap.upper) < 0)
            arf_add_ui(out->lower, probe, discrete, ARF_PREC_EXACT, ARF_RND_DOWN);
        else
            break;
    }
    interval_clear(&gap);
    arf_clear(probe);
    fmpq_clear(x);
}

static void enclose_part(Interval *out, Walk *walk, const Term *quantile, Part part) {
    const Term *term =
        distribution_part(walk->store, quantile->distribution, part, quantile->args, term_body(quantile));
    if (term)
        enclose(out, walk, term);
    else
        interval_set_whole(out);
}

static void enclose_quantile(Interval *out, Walk *walk, const Term *quantile, Interval *part) {
    TermStore *store = walk->store;
    enclose_part(out, walk, quantile, PART_MIN);
    enclose_part(part, walk, quantile, PART_MAX);
    interval_hull(out, out, part);
    enclose_part(part, walk, quantile, PART_QUANTILE);
    interval_intersect(out, out, part);
    const Bounds u = term_bounds(store, term_body(quantile), walk->facts);
    const bool inside = bounds_against(u, store->zero->number) == REL_GREATER &&
                        bounds_against(u, store->one->number) == REL_LESS;
    enclose_part(part, walk, quantile, PART_VALID);
    if (arf_is_zero(part->lower)) {
        enclose_part(part, walk, quantile, PART_DEFAULT);
        interval_hull(out, out, part);
    } else if (inside && !quantile->variable_count && arf_is_zero(out->lower) &&
               (arf_is_inf(out->upper) || arf_cmpabs_2exp_si(out->upper, FLINT_BITS) < 0)) {
        bisect_quantile(out, walk, quantile);
    }
    if (!inside) {
        interval_set_doubles(part, 0, 0);
        interval_hull(out, out, part);
    }
}

static void enclose_binder(Interval *out, Walk *walk, const Term *binder, Interval *part) {
    interval_set_whole(out);
    if (*walk->visits > BINDER_VISITS)
        return;
    enclose_under(out, walk, term_body(binder), facts_inside(walk->store, walk->facts, binder));
    if (binder->kind == TERM_SERIES) {
        enclose(part, walk,
                term_add(walk->store, term_subtract(walk->store, binder->args[1], binder->args[0]),
                         walk->store->one));
        arf_zero(part->lower);
        arf_max(part->upper, part->upper, part->lower);
        interval_multiply(out, out, part, walk->precision);
    } else if (binder->kind == TERM_REPEATED_PRODUCT) {
        const double magnitude =
            arf_cmpabs_ui(out->lower, 1) <= 0 && arf_cmpabs_ui(out->upper, 1) <= 0 ? 1 : INFINITY;
        interval_set_doubles(out,
                             arf_cmp_si(out->lower, 1) >= 0 ? 1
                             : arf_sgn(out->lower) >= 0     ? 0
                                                            : -magnitude,
                             magnitude);
    }
}

static void enclose_node(Interval *out, Walk *walk, const Term *term) {
    Interval parts[MAX_ARITY];
    for (size_t i = 0; i < MAX_ARITY; i++)
        interval_init(&parts[i]);
    switch (term->kind) {
    case TERM_SUM: enclose_sum(out, walk, term, parts); break;
    case TERM_PRODUCT: enclose_product(out, walk, term, parts); break;
    case TERM_COMPARE: enclose_comparison(out, walk, term, parts); break;
    case TERM_ITE: enclose_ite(out, walk, term, parts); break;
    case TERM_QUANTILE: enclose_quantile(out, walk, term, parts); break;
    case TERM_APPLY:
        for (size_t i = 0; i < term->count; i++)
            enclose(&parts[i], walk, term->args[i]);
        function_range(out, term->function, parts, walk->precision);
        break;
    case TERM_OR:
        interval_set_doubles(out, 0, 0);
        for (size_t i = 0; i < term->count; i++) {
            enclose(parts, walk, term->args[i]);
            interval_max(out, out, parts);
        }
        break;
    default: enclose_binder(out, walk, term, parts);
    }
    for (size_t i = 0; i < MAX_ARITY; i++)
        interval_clear(&parts[i]);
}

static void enclose(Interval *out, Walk *walk, const Term *term) {
    uint64_t place;
    if (term->kind == TERM_NUMBER) {
        interval_set_rational(out, term->number, walk->precision);
    } else if (term->kind == TERM_VARIABLE) {
        set_bounds(out, facts_bounds(walk->facts, term), walk->precision);
    } else if (term->kind == TERM_INFINITY || term->kind == TERM_CALL) {
        interval_set_doubles(out, term->kind == TERM_CALL ? 0 : INFINITY, INFINITY);
    } else if (map_get(&walk->places, term->id, &place)) {
        interval_set(out, &walk->ranges.items[place]);
    } else if (term_failed(term) || store_exhausted(walk->store)) {
        interval_set_whole(out);
    } else {
        ++*walk->visits;
        enclose_node(out, walk, term);
        if (walk->facts && walk->facts->forms && term->variable_count)
            narrow_by_record(out, walk, term);
        map_put(&walk->places, term->id, walk->ranges.count);
        PUSH(walk->ranges, (Interval){0});
        interval_init(&walk->ranges.items[walk->ranges.count - 1]);
        interval_set(&walk->ranges.items[walk->ranges.count - 1], out);
    }
}

void term_range(Interval *out, TermStore *store, const Term *term, const Facts *facts, slong precision) {
    size_t visits = 0;
    enclose_under(out, &(Walk){store, facts, precision, &visits, {0}, {0}}, term, facts);
}
