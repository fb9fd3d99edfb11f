/* Quotients of polynomials in inputs and irrational constants. A denominator always divides a product of values
 * that the oracle has shown not to be 0, so a quotient has its value at every input that the oracle admits. */
#include "loop/discrete/field.h"

/* Infinity has the denominator 0. */
struct Number {
    fmpq_mpoly_t top, bottom;
};

enum { MOST_TERMS = 400, MOST_DEGREE = 400, MOST_CONTENT_BITS = 4096 };

static void init(Field *field, Number *z) {
    fmpq_mpoly_init(z->top, field->ring->context);
    fmpq_mpoly_init(z->bottom, field->ring->context);
    fmpq_mpoly_one(z->bottom, field->ring->context);
}

static void clear(Field *field, Number *z) {
    fmpq_mpoly_clear(z->top, field->ring->context);
    fmpq_mpoly_clear(z->bottom, field->ring->context);
}

static void set(Field *field, Number *z, const Number *x) {
    fmpq_mpoly_set(z->top, x->top, field->ring->context);
    fmpq_mpoly_set(z->bottom, x->bottom, field->ring->context);
}

static bool is_finite(Field *field, const Number *x) {
    return !fmpq_mpoly_is_zero(x->bottom, field->ring->context);
}

static bool is_zero(Field *field, const Number *x) {
    return fmpq_mpoly_is_zero(x->top, field->ring->context);
}

static void set_infinite(Field *field, Number *z) {
    fmpq_mpoly_one(z->top, field->ring->context);
    fmpq_mpoly_zero(z->bottom, field->ring->context);
}

static void charge(Field *field, const fmpq_mpoly_t p) {
    const slong length = fmpq_mpoly_length(p, field->ring->context);
    field->credit -= length;
    field->failed |= field->credit < 0 || length > MOST_TERMS ||
                     fmpq_height_bits(p->content) > MOST_CONTENT_BITS ||
                     !fmpq_mpoly_total_degree_fits_si(p, field->ring->context) ||
                     fmpq_mpoly_total_degree_si(p, field->ring->context) > MOST_DEGREE;
}

static void reduce(Field *field, Number *z) {
    const fmpq_mpoly_ctx_struct *context = field->ring->context;
    fmpq_mpoly_t shared;
    fmpq_mpoly_init(shared, context);
    if (fmpq_mpoly_is_fmpq(z->bottom, context))
        fmpq_mpoly_set(shared, z->bottom, context);
    else if (!fmpq_mpoly_gcd(shared, z->top, z->bottom, context))
        fmpq_mpoly_one(shared, context);
    fmpq_mpoly_divides(z->top, z->top, shared, context);
    fmpq_mpoly_divides(z->bottom, z->bottom, shared, context);
    fmpq_mpoly_clear(shared, context);
    charge(field, z->top);
    charge(field, z->bottom);
    field->failed |= budget_spent(field->ring->store->budget);
}

static bool holds(Field *field, const Term *term, Relation relation) {
    const Truth truth = field->failed ? TRUTH_UNKNOWN : oracle_sign(field->oracle, value_of(term), relation);
    field->failed |= truth == TRUTH_UNKNOWN;
    return truth == TRUTH_TRUE;
}

static void set_value(Field *field, Number *z, Value x) {
    const Term *term = value_term(field->ring->store, x);
    if (term->kind == TERM_INFINITY) {
        set_infinite(field, z);
        return;
    }
    TermList divisors = {0};
    field->failed = field->failed || term_failed(term) ||
                    term_has(term, TERM_MAY_BE_INFINITE | TERM_HAS_SERIES) ||
                    !ring_fraction(z->top, z->bottom, &divisors, field->ring, term);
    for (size_t i = 0; i < divisors.count; i++)
        field->failed |= !holds(field, divisors.items[i], REL_NOT_EQUAL);
    charge(field, z->top);
    charge(field, z->bottom);
    RELEASE(divisors);
}

static const Term *get_term(Field *field, const Number *x) {
    if (!is_finite(field, x))
        return field->ring->store->infinity;
    return term_divide(field->ring->store, ring_factored_term(field->ring, x->top),
                       ring_factored_term(field->ring, x->bottom));
}

static void multiply(Field *field, Number *z, const Number *x) {
    if (field->failed)
        return;
    if (is_finite(field, z) && is_finite(field, x)) {
        fmpq_mpoly_mul(z->top, z->top, x->top, field->ring->context);
        fmpq_mpoly_mul(z->bottom, z->bottom, x->bottom, field->ring->context);
        reduce(field, z);
        return;
    }
    const Term *other = get_term(field, is_finite(field, z) ? z : x);
    if (holds(field, other, REL_GREATER)) {
        set_infinite(field, z);
        return;
    }
    field->failed |= !holds(field, other, REL_EQUAL);
    fmpq_mpoly_zero(z->top, field->ring->context);
    fmpq_mpoly_one(z->bottom, field->ring->context);
}

static void add_product(Field *field, Number *z, const Number *x, const Number *y) {
    if (field->failed || is_zero(field, x) || is_zero(field, y))
        return;
    const fmpq_mpoly_ctx_struct *context = field->ring->context;
    Number product;
    init(field, &product);
    set(field, &product, x);
    multiply(field, &product, y);
    if (!is_finite(field, &product) || !is_finite(field, z)) {
        set_infinite(field, z);
    } else if (!field->failed) {
        fmpq_mpoly_mul(z->top, z->top, product.bottom, context);
        fmpq_mpoly_mul(product.top, product.top, z->bottom, context);
        fmpq_mpoly_add(z->top, z->top, product.top, context);
        fmpq_mpoly_mul(z->bottom, z->bottom, product.bottom, context);
        reduce(field, z);
    }
    clear(field, &product);
}

static bool star(Field *field, Number *z) {
    if (field->failed || !is_finite(field, z))
        return false;
    fmpq_mpoly_sub(z->top, z->bottom, z->top, field->ring->context);
    if (!field->converges && !holds(field, get_term(field, z), REL_GREATER)) {
        set_infinite(field, z);
        return false;
    }
    fmpq_mpoly_swap(z->top, z->bottom, field->ring->context);
    return true;
}

static bool is_less(Field *field, const Number *x, const Number *y) {
    if (!is_finite(field, x) || !is_finite(field, y))
        return is_finite(field, x);
    return holds(field, term_subtract(field->ring->store, get_term(field, x), get_term(field, y)), REL_LESS);
}

static void minimum(Field *field, Number *z, const Number *x) {
    if (is_less(field, x, z))
        set(field, z, x);
}

static const FieldOperations OPERATIONS = {sizeof(Number), init,      clear,    set,     set_value,
                                           add_product,    multiply,  star,     minimum, is_less,
                                           is_zero,        is_finite, get_term, NULL,    NULL};

Field field_of_fractions(const Oracle *oracle, Ring *ring, int64_t credit) {
    return (Field){.is = &OPERATIONS, .oracle = oracle, .ring = ring, .credit = credit};
}
