/* Exact fractions, up to a size at which a user would rather have decimals. */
#include "loop/discrete/field.h"

struct Number {
    fmpq_t value;
    bool is_infinite;
};

enum { MOST_WORDS = 600 };

static void init(UNUSED Field *field, Number *z) {
    fmpq_init(z->value);
    z->is_infinite = false;
}

static void clear(UNUSED Field *field, Number *z) {
    fmpq_clear(z->value);
}

static void set(UNUSED Field *field, Number *z, const Number *x) {
    fmpq_set(z->value, x->value);
    z->is_infinite = x->is_infinite;
}

static void charge(Field *field, const Number *z) {
    const int64_t words =
        (int64_t)FLINT_MAX(fmpz_size(fmpq_numref(z->value)), fmpz_size(fmpq_denref(z->value)));
    field->credit -= words == 1 ? 1 : words * (6 + words / 32); /* a gcd is quadratic in the end */
    field->failed |= field->credit < 0 || words > MOST_WORDS;
}

static void set_value(Field *field, Number *z, Value x) {
    z->is_infinite = !value_is_small(x) && x.term->kind == TERM_INFINITY;
    field->failed |= !z->is_infinite && !value_get_rational(z->value, x);
    charge(field, z);
}

static bool is_zero(UNUSED Field *field, const Number *x) {
    return !x->is_infinite && fmpq_is_zero(x->value);
}

static bool is_negative(const Number *x) {
    return !x->is_infinite && fmpq_sgn(x->value) < 0;
}

static bool product_is_infinite(Field *field, const Number *x, const Number *y) {
    const bool infinite = x->is_infinite || y->is_infinite;
    field->failed |= infinite && (is_negative(x) || is_negative(y));
    return infinite;
}

static void add_product(Field *field, Number *z, const Number *x, const Number *y) {
    if (field->failed || is_zero(field, x) || is_zero(field, y))
        return;
    z->is_infinite |= product_is_infinite(field, x, y);
    if (!z->is_infinite)
        fmpq_addmul(z->value, x->value, y->value);
    charge(field, z);
}

static void multiply(Field *field, Number *z, const Number *x) {
    if (field->failed)
        return;
    z->is_infinite = !is_zero(field, z) && !is_zero(field, x) && product_is_infinite(field, z, x);
    fmpq_mul(z->value, z->value, x->value);
    charge(field, z);
}

static bool star(UNUSED Field *field, Number *z) {
    fmpq_sub_si(z->value, z->value, 1);
    z->is_infinite |= fmpq_sgn(z->value) >= 0;
    if (!z->is_infinite) {
        fmpq_neg(z->value, z->value);
        fmpq_inv(z->value, z->value);
    }
    return !z->is_infinite;
}

static bool is_less(UNUSED Field *field, const Number *x, const Number *y) {
    return !x->is_infinite && (y->is_infinite || fmpq_cmp(x->value, y->value) < 0);
}

static void minimum(Field *field, Number *z, const Number *x) {
    if (is_less(field, x, z))
        set(field, z, x);
}

static bool is_finite(UNUSED Field *field, const Number *x) {
    return !x->is_infinite;
}

static const Term *get_term(Field *field, const Number *x) {
    return x->is_infinite ? field->oracle->store->infinity : term_number(field->oracle->store, x->value);
}

static const FieldOperations OPERATIONS = {sizeof(Number), init,      clear,    set,     set_value,
                                           add_product,    multiply,  star,     minimum, is_less,
                                           is_zero,        is_finite, get_term, NULL,    NULL};

Field field_of_rationals(const Oracle *oracle, int64_t credit) {
    return (Field){.is = &OPERATIONS, .oracle = oracle, .credit = credit};
}

fmpq *field_rational(const Field *field, Number *x) {
    return field->is == &OPERATIONS && !x->is_infinite ? x->value : NULL;
}
