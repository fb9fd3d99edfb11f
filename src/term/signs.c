/* The possible signs of a term: from its bounds, from its structure, and for rational functions from the signs
 * of their Bernstein coefficients. */
#include "term/facts_internal.h"
#include "term/intern.h"
#include "term/polynomial.h"
#include "term/range.h"

enum {
    MAX_FRACTION_SIZE = 160,
    MAX_ATOMS = 8,
    MAX_DEGREE = 24,
    MAX_COEFFICIENT_VISITS = 2000,
    MAX_BOUNDED_SIZE = 1000
};

static Relation signs_of_product(Relation a, Relation b) {
    return ((a | b) & REL_EQUAL) | (a & REL_GREATER ? b : 0) | (a & REL_LESS ? relation_reversed(b) : 0);
}

static Relation signs_of_sum(Relation a, Relation b) {
    if (((a | b) & REL_NOT_EQUAL) == REL_NOT_EQUAL)
        return REL_ANY;
    return ((a | b) & REL_NOT_EQUAL) | (a & b & REL_EQUAL);
}

static Relation signs_of_magnitude(Relation a) {
    return (a & REL_EQUAL) | (a & REL_NOT_EQUAL ? REL_GREATER : 0);
}

typedef struct {
    Ring ring;
    Bounds bounds[MAX_ATOMS];
    size_t visits;
} Expansion;

/* Turns the coefficients of p(x) into those of p(origin + step * t). */
static void shift(fmpq_mpoly_struct *c, slong degree, const fmpq_t origin, const fmpq_t step,
                  const fmpq_mpoly_ctx_t context) {
    fmpq_mpoly_t part;
    fmpq_mpoly_init(part, context);
    for (slong i = 0; i < degree; i++)
        for (slong j = degree - 1; j >= i; j--) {
            fmpq_mpoly_scalar_mul_fmpq(part, &c[j + 1], origin, context);
            fmpq_mpoly_add(&c[j], &c[j], part, context);
        }
    for (slong i = 1; i <= degree; i++)
        for (slong j = i; j <= degree; j++)
            fmpq_mpoly_scalar_mul_fmpq(&c[j], &c[j], step, context);
    fmpq_mpoly_clear(part, context);
}

/* Rewrites the coefficients in a basis of functions that are positive strictly inside the bounds: powers of the
 * distance from one end, or t^k (1 - t)^(degree - k) between two. At an end only the outermost one is not 0. */
static void change_basis(fmpq_mpoly_struct *c, slong degree, Bounds bounds, const fmpq_mpoly_ctx_t context) {
    fmpq_t step;
    fmpq_init(step);
    fmpq_set_si(step, bounds.lower ? 1 : -1, 1);
    if (bounds.lower && bounds.upper)
        fmpq_sub(step, bounds.upper, bounds.lower);
    shift(c, degree, bounds.lower ? bounds.lower : bounds.upper, step, context);
    for (slong i = degree; i > 0 && bounds.lower && bounds.upper; i--)
        for (slong j = 1; j <= i; j++)
            fmpq_mpoly_add(&c[j], &c[j], &c[j - 1], context);
    fmpq_clear(step);
}

static Relation polynomial_signs(Expansion *expansion, const fmpq_mpoly_t polynomial, slong atom) {
    const fmpq_mpoly_ctx_struct *context = expansion->ring.context;
    if (fmpq_mpoly_is_fmpq(polynomial, context))
        return fmpq_mpoly_is_zero(polynomial, context)
                   ? REL_EQUAL
                   : relation_of(fmpq_sgn(polynomial->content) * fmpz_sgn(polynomial->zpoly->coeffs));
    if (!fmpq_mpoly_degrees_fit_si(polynomial, context) || ++expansion->visits > MAX_COEFFICIENT_VISITS)
        return REL_ANY;
    const slong degree = fmpq_mpoly_degree_si(polynomial, atom, context);
    if (degree == 0 || degree > MAX_DEGREE)
        return degree ? REL_ANY : polynomial_signs(expansion, polynomial, atom + 1);
    const Bounds bounds = expansion->bounds[atom];
    const bool bounded = bounds.lower || bounds.upper;
    fmpq_mpoly_struct c[MAX_DEGREE + 1];
    for (slong k = 0; k <= degree; k++) {
        const ulong exponent = (ulong)k;
        fmpq_mpoly_init(&c[k], context);
        fmpq_mpoly_get_coeff_vars_ui(&c[k], polynomial, &atom, &exponent, 1, context);
    }
    if (bounded)
        change_basis(c, degree, bounds, context);
    Relation result = REL_EQUAL, at_ends = REL_NONE;
    for (slong k = 0; k <= degree; k++) {
        const Relation signs = result == REL_ANY ? result : polynomial_signs(expansion, &c[k], atom + 1);
        result = signs_of_sum(result, !bounded && k % 2 && signs != REL_EQUAL ? REL_ANY : signs);
        const bool first_reached = !bounded || !(bounds.lower ? bounds.lower_open : bounds.upper_open);
        if ((k == 0 && first_reached) || (k == degree && bounds.lower && bounds.upper && !bounds.upper_open))
            at_ends |= signs;
        fmpq_mpoly_clear(&c[k], context);
    }
    return result | at_ends;
}

static Bounds signed_bounds(TermStore *store, const Term *atom, const Facts *facts) {
    const Relation signs = term_signs(store, atom, facts);
    const fmpq *zero = store->zero->number;
    const bool strict = !(signs & REL_EQUAL);
    return bounds_meet(
        term_bounds(store, atom, facts),
        (Bounds){signs & REL_LESS ? NULL : zero, signs & REL_GREATER ? NULL : zero, strict, strict, false});
}

static Relation fraction_signs(TermStore *store, const Term *sum, const Facts *facts) {
    Expansion expansion = {0};
    Ring *ring = &expansion.ring;
    ring_init(ring, store, RING_FRACTIONS, 1, &sum);
    fmpq_mpoly_t numerator, denominator;
    fmpq_mpoly_init(numerator, ring->context);
    fmpq_mpoly_init(denominator, ring->context);
    TermList divisors = {0};
    bool usable = ring->atoms.count <= MAX_ATOMS && ring_fraction(numerator, denominator, &divisors, ring, sum);
    for (size_t i = 0; i < divisors.count && usable; i++)
        usable = !(term_signs(store, divisors.items[i], facts) & REL_EQUAL);
    for (size_t i = 0; i < ring->atoms.count && usable; i++)
        expansion.bounds[i] = signed_bounds(store, ring->atoms.items[i], facts);
    Relation result = REL_ANY;
    if (usable)
        result = signs_of_product(polynomial_signs(&expansion, numerator, 0),
                                  polynomial_signs(&expansion, denominator, 0) & REL_NOT_EQUAL);
    RELEASE(divisors);
    fmpq_mpoly_clear(numerator, ring->context);
    fmpq_mpoly_clear(denominator, ring->context);
    ring_clear(ring);
    return result;
}

static bool is_single(Relation signs) {
    return signs == REL_LESS || signs == REL_EQUAL || signs == REL_GREATER;
}

static Relation sum_signs(TermStore *store, const Term *sum, const Facts *facts) {
    Relation result = relation_of(fmpq_sgn(sum->number));
    bool linear = true;
    for (size_t i = 0; i < sum->count; i++) {
        linear = linear && sum->args[i]->kind != TERM_PRODUCT;
        if (result != REL_ANY)
            result = signs_of_sum(result, signs_of_product(relation_of(fmpq_sgn(&sum->coefficients[i])),
                                                           term_signs(store, sum->args[i], facts)));
    }
    if (is_single(result) || linear || sum->size > MAX_FRACTION_SIZE || term_has(sum, TERM_MAY_BE_INFINITE))
        return result;
    return result & fraction_signs(store, sum, facts);
}

static Relation product_signs(TermStore *store, const Term *product, const Facts *facts) {
    Relation result = REL_GREATER;
    for (size_t i = 0; i < product->count && result != REL_EQUAL; i++) {
        const Term *base = product->args[i];
        Relation signs = term_signs(store, base, facts);
        if (product->powers[i] < 0 && term_has(base, TERM_MAY_BE_INFINITE))
            signs |= REL_EQUAL;
        result = signs_of_product(result, product->powers[i] % 2 ? signs : signs_of_magnitude(signs));
    }
    return result;
}

static Relation extremum_signs(Relation a, Relation b, Relation towards) {
    const Relation away = relation_reversed(towards);
    const bool a_stays = (a & ~towards) != 0, b_stays = (b & ~towards) != 0;
    return ((a | b) & towards) | (a & b & away) |
           (((a & REL_EQUAL) && b_stays) || ((b & REL_EQUAL) && a_stays) ? REL_EQUAL : 0);
}

static Relation application_signs(TermStore *store, const Term *term, const Facts *facts) {
    if (!term->count)
        return REL_GREATER;
    const Relation a = term_signs(store, term->args[0], facts);
    const Relation positive = term_has(term, TERM_MAY_BE_INFINITE) ? REL_GREATER_EQUAL : REL_GREATER;
    switch (term->function) {
    case FUNCTION_ABS: return signs_of_magnitude(a);
    case FUNCTION_ERF: return a;
    case FUNCTION_EXP:
    case FUNCTION_ERFC: return positive;
    case FUNCTION_SQRT: return (a & REL_GREATER) | (a & REL_LESS_EQUAL ? REL_EQUAL : 0);
    case FUNCTION_POW: return a == REL_GREATER ? positive : a & REL_LESS ? REL_ANY : REL_GREATER_EQUAL;
    case FUNCTION_LOG:
        return (a & REL_LESS_EQUAL ? REL_EQUAL : 0) |
               term_signs(store, term_subtract(store, term->args[0], store->one), facts);
    case FUNCTION_MIN: return extremum_signs(a, term_signs(store, term->args[1], facts), REL_LESS);
    case FUNCTION_MAX: return extremum_signs(a, term_signs(store, term->args[1], facts), REL_GREATER);
    default: return REL_ANY;
    }
}

static Relation structural_signs(TermStore *store, const Term *term, const Facts *facts) {
    switch (term->kind) {
    case TERM_SUM: return sum_signs(store, term, facts);
    case TERM_PRODUCT: return product_signs(store, term, facts);
    case TERM_APPLY: return application_signs(store, term, facts);
    case TERM_ITE: return term_signs(store, term->args[1], facts) | term_signs(store, term->args[2], facts);
    case TERM_COMPARE:
    case TERM_OR:
    case TERM_CALL: return REL_GREATER_EQUAL;
    case TERM_INFINITY: return REL_GREATER;
    default: return REL_ANY;
    }
}

Relation term_signs(TermStore *store, const Term *term, const Facts *facts) {
    if (term->kind == TERM_NUMBER)
        return relation_of(fmpq_sgn(term->number));
    const uint64_t key = (uint64_t)(facts ? facts->id : 0) << 32 | term->id;
    uint64_t known;
    if (map_get(&store->signs, key, &known))
        return (Relation)known;
    if (term_failed(term) || store_exhausted(store))
        return REL_ANY;
    Relation result = structural_signs(store, term, facts);
    /* Bounds walk the whole term, so inside a large one they are taken only of the small parts. */
    if (!is_single(result) && term->size <= MAX_BOUNDED_SIZE)
        result &= bounds_against(term_bounds(store, term, facts), store->zero->number);
    if (!is_single(result) && (result & REL_EQUAL) && facts && facts->predicates &&
        facts_record(facts, term_truth(store, term)))
        result &= REL_NOT_EQUAL;
    /* No sign at all means that no state satisfies the facts; callers need not think of that. */
    result = result ? result : REL_ANY;
    if (store->budget->stopped == STOP_NONE)
        map_put(&store->signs, key, result);
    return result;
}
