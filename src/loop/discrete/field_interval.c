/* Enclosures at any precision. */
#include "loop/discrete/field.h"

struct Number {
    Interval range;
};

enum { DOUBTFUL_BITS = 16 };

static void init(UNUSED Field *field, Number *z) {
    arf_init(z->range.lower);
    arf_init(z->range.upper);
}

static void clear(UNUSED Field *field, Number *z) {
    interval_clear(&z->range);
}

static void set(UNUSED Field *field, Number *z, const Number *x) {
    interval_set(&z->range, &x->range);
}

static void set_value(Field *field, Number *z, Value x) {
    field->was_hurried |= !value_enclose(&z->range, field->oracle->store, x, field->precision);
}

static bool is_finite(UNUSED Field *field, const Number *x) {
    return arf_is_finite(x->range.lower) && arf_is_finite(x->range.upper);
}

static void add_product(Field *field, Number *z, const Number *x, const Number *y) {
    if (arf_sgn(x->range.lower) >= 0 && arf_sgn(y->range.lower) >= 0 && is_finite(field, x) &&
        is_finite(field, y) && is_finite(field, z)) {
        arf_addmul(z->range.lower, x->range.lower, y->range.lower, field->precision, ARF_RND_FLOOR);
        arf_addmul(z->range.upper, x->range.upper, y->range.upper, field->precision, ARF_RND_CEIL);
        return;
    }
    Interval product;
    interval_init(&product);
    interval_multiply(&product, &x->range, &y->range, field->precision);
    interval_add(&z->range, &z->range, &product, field->precision);
    interval_clear(&product);
}

static void multiply(Field *field, Number *z, const Number *x) {
    interval_multiply(&z->range, &z->range, &x->range, field->precision);
}

/* 1 / (1 - z) as -1 / (z - 1), which increases with z - 1. */
static void star_of_end(arf_t z, slong precision, arf_rnd_t rounding) {
    arf_sub_ui(z, z, 1, precision, rounding);
    if (arf_sgn(z) >= 0)
        arf_pos_inf(z);
    else if (arf_is_inf(z))
        arf_one(z);
    else
        arf_si_div(z, -1, z, precision, rounding);
}

static bool star(Field *field, Number *z) {
    star_of_end(z->range.lower, field->precision, ARF_RND_FLOOR);
    star_of_end(z->range.upper, field->precision, ARF_RND_CEIL);
    return arf_is_finite(z->range.upper);
}

static void minimum(UNUSED Field *field, Number *z, const Number *x) {
    interval_min(&z->range, &z->range, &x->range);
}

static bool is_less(Field *field, const Number *x, const Number *y) {
    arf_t raised;
    arf_init(raised);
    arf_mul_2exp_si(raised, x->range.upper, DOUBTFUL_BITS - field->precision);
    arf_add(raised, raised, x->range.upper, field->precision, ARF_RND_CEIL);
    const bool less = arf_cmp(raised, y->range.upper) < 0;
    arf_clear(raised);
    return less;
}

static bool is_zero(UNUSED Field *field, const Number *x) {
    return interval_is_zero(&x->range);
}

static void get_interval(Interval *out, const Number *x) {
    interval_set(out, &x->range);
}

static void set_interval(Number *z, const Interval *x) {
    interval_set(&z->range, x);
}

static const FieldOperations OPERATIONS = {sizeof(Number), init,      clear, set,          set_value,
                                           add_product,    multiply,  star,  minimum,      is_less,
                                           is_zero,        is_finite, NULL,  get_interval, set_interval};

Field field_of_enclosures(const Oracle *oracle, slong precision) {
    return (Field){.is = precision <= DOUBLE_PRECISION ? &DOUBLE_OPERATIONS : &OPERATIONS,
                   .oracle = oracle,
                   .precision = precision};
}
