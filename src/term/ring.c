/* Converting between terms and FLINT's polynomials. */
#include "term/intern.h"
#include "term/polynomial.h"

/* FLINT calls cannot be interrupted, so their operands are kept to sizes that take a fraction of a second. */
enum {
    MAX_WORK = 1 << 23,
    MAX_TERMS = 1 << 18,
    MAX_GCD_TERMS = 4000,
    MAX_FACTOR_TERMS = 300,
    MAX_FACTOR_DEGREE = 60,
    MAX_GCD_DEGREE = 2000
};

static bool is_atom(const Term *term) {
    return term->kind != TERM_NUMBER &&
           ((term->kind != TERM_SUM && term->kind != TERM_PRODUCT) || term_has(term, TERM_MAY_BE_INFINITE));
}

void ring_init(Ring *ring, TermStore *store, RingKind kind, size_t count, const Term *const *terms) {
    *ring = (Ring){.store = store, .term_limit = MAX_TERMS};
    TermList pending = {0};
    Map seen = {0};
    for (size_t i = 0; i < count; i++)
        PUSH(pending, terms[i]);
    while (pending.count) {
        const Term *term = pending.items[--pending.count];
        if (!map_add(&seen, term->id))
            continue;
        const bool inverse =
            term->kind == TERM_PRODUCT && term->count == 1 && term->powers[0] == -1 && kind == RING_POLYNOMIALS;
        if (is_atom(term) || inverse) {
            PUSH(ring->atoms, term);
            continue;
        }
        for (size_t i = 0; i < term->count; i++) {
            const bool inverted = term->kind == TERM_PRODUCT && term->powers[i] < 0 && kind == RING_POLYNOMIALS;
            PUSH(pending, inverted ? term_power(store, term->args[i], -1) : term->args[i]);
        }
    }
    if (ring->atoms.count)
        qsort(ring->atoms.items, ring->atoms.count, sizeof *ring->atoms.items, term_order);
    for (size_t i = 0; i < ring->atoms.count; i++)
        map_put(&ring->generators, ring->atoms.items[i]->id, i);
    fmpq_mpoly_ctx_init(ring->context, (slong)FLINT_MAX(ring->atoms.count, 1), ORD_LEX);
    RELEASE(pending);
    map_clear(&seen);
}

void ring_clear(Ring *ring) {
    fmpq_mpoly_ctx_clear(ring->context);
    RELEASE(ring->atoms);
    map_clear(&ring->generators);
}

typedef struct {
    fmpq_mpoly_t top, bottom;
} Quotient;

/* Without `divisors`, every bottom is 1 and inverses are generators. */
typedef struct {
    Ring *ring;
    TermList *divisors;
    Map places;
    VECTOR(Quotient *) values;
} Conversion;

static double length_of(const fmpq_mpoly_t a) {
    return (double)a->zpoly->length;
}

static double limbs_of(const fmpq_mpoly_t a) {
    return 1 + (double)((ulong)labs(fmpz_mpoly_max_bits(a->zpoly)) + rational_bits(a->content)) / FLINT_BITS;
}

static bool multiply(const Ring *ring, fmpq_mpoly_t a, const fmpq_mpoly_t b) {
    const double words = 1 + (double)ring->atoms.count / 8, limbs = limbs_of(a) + limbs_of(b);
    if (length_of(a) * length_of(b) * (words + limbs) > 4.0 * MAX_WORK ||
        limbs * FLINT_BITS > 4.0 * MAX_EXACT_BITS || budget_spent(ring->store->budget))
        return false;
    fmpq_mpoly_mul(a, a, b, ring->context);
    return length_of(a) <= (double)ring->term_limit &&
           fmpq_mpoly_total_degree_si(a, ring->context) <= MAX_POWER;
}

static bool multiply_by_power(const Ring *ring, fmpq_mpoly_t a, const fmpq_mpoly_t base, ulong exponent) {
    if (exponent == 1 || fmpq_mpoly_is_one(base, ring->context))
        return multiply(ring, a, base);
    fmpq_mpoly_t power;
    fmpq_mpoly_init(power, ring->context);
    fmpq_mpoly_one(power, ring->context);
    bool fits = true;
    for (int bit = (int)FLINT_BIT_COUNT(exponent) - 1; bit >= 0 && fits; bit--)
        fits = multiply(ring, power, power) && (!((exponent >> bit) & 1) || multiply(ring, power, base));
    fits = fits && multiply(ring, a, power);
    fmpq_mpoly_clear(power, ring->context);
    return fits;
}

static bool cancel(const Ring *ring, Quotient *q) {
    const fmpq_mpoly_ctx_struct *context = ring->context;
    if (fmpq_mpoly_is_one(q->bottom, context))
        return true;
    if (length_of(q->top) + length_of(q->bottom) > MAX_GCD_TERMS ||
        fmpq_mpoly_total_degree_si(q->top, context) + fmpq_mpoly_total_degree_si(q->bottom, context) >
            MAX_GCD_DEGREE)
        return false;
    fmpq_mpoly_t common;
    fmpq_t leading;
    fmpq_mpoly_init(common, context);
    fmpq_init(leading);
    const bool done = fmpq_mpoly_gcd(common, q->top, q->bottom, context) &&
                      fmpq_mpoly_divides(q->top, q->top, common, context) &&
                      fmpq_mpoly_divides(q->bottom, q->bottom, common, context);
    if (done) {
        fmpq_mpoly_get_term_coeff_fmpq(leading, q->bottom, 0, context);
        fmpq_mpoly_scalar_div_fmpq(q->top, q->top, leading, context);
        fmpq_mpoly_scalar_div_fmpq(q->bottom, q->bottom, leading, context);
    }
    fmpq_mpoly_clear(common, context);
    fmpq_clear(leading);
    return done;
}

static const Quotient *convert(Conversion *conversion, const Term *term);

static bool add_summands(Conversion *conversion, Quotient *q, const Term *sum) {
    const Ring *ring = conversion->ring;
    fmpq_mpoly_t part;
    fmpq_mpoly_init(part, ring->context);
    fmpq_mpoly_set_fmpq(q->top, sum->number, ring->context);
    bool fits = true;
    for (size_t i = 0; i < sum->count && fits; i++) {
        const Quotient *next = convert(conversion, sum->args[i]);
        if (!(fits = next && !store_exhausted(ring->store)))
            break;
        fmpq_mpoly_scalar_mul_fmpq(part, next->top, &sum->coefficients[i], ring->context);
        if (!fmpq_mpoly_equal(q->bottom, next->bottom, ring->context))
            fits = multiply(ring, part, q->bottom) && multiply(ring, q->top, next->bottom) &&
                   multiply(ring, q->bottom, next->bottom);
        fmpq_mpoly_add(q->top, q->top, part, ring->context);
        fits = fits && length_of(q->top) <= (double)ring->term_limit && cancel(ring, q);
    }
    fmpq_mpoly_clear(part, ring->context);
    return fits;
}

static bool multiply_factors(Conversion *conversion, Quotient *q, const Term *product) {
    const Ring *ring = conversion->ring;
    fmpq_mpoly_one(q->top, ring->context);
    for (size_t i = 0; i < product->count; i++) {
        const bool negative = product->powers[i] < 0, flips = negative && conversion->divisors;
        const Term *base =
            negative && !flips ? term_power(ring->store, product->args[i], -1) : product->args[i];
        const Quotient *next = base == product ? NULL : convert(conversion, base);
        const ulong exponent = (ulong)labs(product->powers[i]);
        if (!next || (flips && fmpq_mpoly_is_zero(next->top, ring->context)) ||
            !multiply_by_power(ring, flips ? q->bottom : q->top, next->top, exponent) ||
            (conversion->divisors &&
             !multiply_by_power(ring, flips ? q->top : q->bottom, next->bottom, exponent)))
            return false;
        if (flips)
            PUSH(*conversion->divisors, base);
    }
    return cancel(ring, q);
}

static const Quotient *convert(Conversion *conversion, const Term *term) {
    const Ring *ring = conversion->ring;
    uint64_t place;
    if (map_get(&conversion->places, term->id, &place))
        return conversion->values.items[place];
    if (term_failed(term) || store_exhausted(ring->store))
        return NULL;
    Quotient *q = NEW(Quotient, 1);
    fmpq_mpoly_init(q->top, ring->context);
    fmpq_mpoly_init(q->bottom, ring->context);
    fmpq_mpoly_one(q->bottom, ring->context);
    map_put(&conversion->places, term->id, conversion->values.count);
    PUSH(conversion->values, q);
    if (map_get(&ring->generators, term->id, &place)) {
        fmpq_mpoly_gen(q->top, (slong)place, ring->context);
        return q;
    }
    if (is_atom(term))
        return NULL;
    return (term->kind == TERM_PRODUCT ? multiply_factors : add_summands)(conversion, q, term) ? q : NULL;
}

bool ring_fraction(fmpq_mpoly_t numerator, fmpq_mpoly_t denominator, TermList *divisors, Ring *ring,
                   const Term *term) {
    Conversion conversion = {.ring = ring, .divisors = divisors};
    const Quotient *result = convert(&conversion, term);
    const bool done = result != NULL;
    if (done)
        fmpq_mpoly_set(numerator, result->top, ring->context);
    if (done && denominator)
        fmpq_mpoly_set(denominator, result->bottom, ring->context);
    for (size_t i = 0; i < conversion.values.count; i++) {
        fmpq_mpoly_clear(conversion.values.items[i]->top, ring->context);
        fmpq_mpoly_clear(conversion.values.items[i]->bottom, ring->context);
        free(conversion.values.items[i]);
    }
    RELEASE(conversion.values);
    map_clear(&conversion.places);
    return done;
}

bool ring_polynomial(fmpq_mpoly_t out, Ring *ring, const Term *term) {
    return ring_fraction(out, NULL, NULL, ring, term);
}

const Term *ring_term(Ring *ring, const fmpq_mpoly_t polynomial) {
    const slong length = fmpq_mpoly_length(polynomial, ring->context);
    if (!length || !fmpq_mpoly_degrees_fit_si(polynomial, ring->context))
        return length ? ring->store->failed : ring->store->zero;
    const Term **monomials = NEW(const Term *, (size_t)length);
    fmpq *coefficients = _fmpq_vec_init(length);
    slong *exponents = NEW(slong, ring->atoms.count);
    for (slong i = 0; i < length; i++) {
        fmpq_mpoly_get_term_coeff_fmpq(&coefficients[i], polynomial, i, ring->context);
        fmpq_mpoly_get_term_exp_si(exponents, polynomial, i, ring->context);
        monomials[i] = term_product(ring->store, ring->atoms.count, ring->atoms.items, exponents);
    }
    const Term *result = term_sum(ring->store, NULL, (size_t)length, coefficients, monomials);
    free(monomials);
    free(exponents);
    _fmpq_vec_clear(coefficients, length);
    return result;
}

const Term *ring_factored_term(Ring *ring, const fmpq_mpoly_t polynomial) {
    const fmpq_mpoly_ctx_struct *context = ring->context;
    const bool small = length_of(polynomial) > 1 && length_of(polynomial) <= MAX_FACTOR_TERMS &&
                       limbs_of(polynomial) < 16 && fmpq_mpoly_total_degree_fits_si(polynomial, context) &&
                       fmpq_mpoly_total_degree_si(polynomial, context) > 1 &&
                       fmpq_mpoly_total_degree_si(polynomial, context) <= MAX_FACTOR_DEGREE;
    fmpq_mpoly_factor_t factors;
    fmpq_mpoly_factor_init(factors, context);
    const Term *result;
    if (small && !budget_spent(ring->store->budget) && fmpq_mpoly_factor(factors, polynomial, context)) {
        result = term_number(ring->store, factors->constant);
        for (slong i = 0; i < factors->num; i++)
            result = term_multiply(
                ring->store, result,
                term_power(ring->store, ring_term(ring, &factors->poly[i]), fmpz_get_si(&factors->exp[i])));
    } else {
        result = ring_term(ring, polynomial);
    }
    fmpq_mpoly_factor_clear(factors, context);
    return result;
}
