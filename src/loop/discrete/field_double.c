/* Enclosures as pairs of doubles. A result r of one correctly rounded operation is within half a unit in its
 * last place of the truth, and that unit is at most |r| * 2^-52 unless r is subnormal. So moving r outward by
 * |r| * 2^-52 + TINY reaches at least the next double, however that sum is itself rounded. */
#include "loop/discrete/field.h"

#include <float.h>
#include <math.h>

struct Number {
    double lower, upper;
};

static const double TINY = 0x1p-900, CLEARLY = 0x1p-40;
static const int64_t EXACT_INTEGERS = INT64_C(1) << DBL_MANT_DIG;

static double above(double r) {
    return r < -DBL_MAX ? -DBL_MAX : r + (fabs(r) * DBL_EPSILON + TINY);
}

static double below(double r) {
    return -above(-r);
}

static double larger(double a, double b) {
    return a > b ? a : b;
}

static double product_above(double a, double b) {
    if (a == 0 || b == 0)
        return 0;
    const double r = a * b;
    if (r < -DBL_MAX && (isinf(a) || isinf(b)))
        return r;
    return (a < 0) != (b < 0) && above(r) > 0 ? 0 : above(r);
}

static double sum_above(double a, double b) {
    if (a == 0 || b == 0)
        return a + b;
    if (isinf(a) || isinf(b))
        return a > DBL_MAX || b > DBL_MAX ? INFINITY : -INFINITY;
    const double r = above(a + b);
    return a < 0 && b < 0 && r > 0 ? 0 : r;
}

static double greatest_product(const Number *x, double a, double b) {
    return larger(larger(product_above(x->lower, a), product_above(x->lower, b)),
                  larger(product_above(x->upper, a), product_above(x->upper, b)));
}

static Number product(const Number *x, const Number *y) {
    if (x->lower >= 0 && y->lower >= 0)
        return (Number){-product_above(-x->lower, y->lower), product_above(x->upper, y->upper)};
    return (Number){-greatest_product(x, -y->lower, -y->upper), greatest_product(x, y->lower, y->upper)};
}

static void init(UNUSED Field *field, Number *z) {
    *z = (Number){0, 0};
}

static void set(UNUSED Field *field, Number *z, const Number *x) {
    *z = *x;
}

static void set_interval(Number *z, const Interval *x) {
    *z = (Number){arf_get_d(x->lower, ARF_RND_FLOOR), arf_get_d(x->upper, ARF_RND_CEIL)};
    /* Arb's conversion is not relied on outside the normal range. */
    if (arf_is_finite(x->lower) && !arf_is_zero(x->lower) &&
        !(TINY < fabs(z->lower) && fabs(z->lower) < 1 / TINY))
        z->lower = arf_sgn(x->lower) > 0 ? (z->lower > 1 ? 1 / TINY : 0) : (z->lower < -1 ? -INFINITY : -TINY);
    if (arf_is_finite(x->upper) && !arf_is_zero(x->upper) &&
        !(TINY < fabs(z->upper) && fabs(z->upper) < 1 / TINY))
        z->upper = arf_sgn(x->upper) < 0 ? (z->upper < -1 ? -1 / TINY : 0) : (z->upper > 1 ? INFINITY : TINY);
}

static void get_interval(Interval *out, const Number *x) {
    interval_set_doubles(out, x->lower, x->upper);
}

static void set_value(Field *field, Number *z, Value x) {
    if (value_is_small(x) && llabs(x.numerator) < EXACT_INTEGERS && x.denominator < EXACT_INTEGERS) {
        const double r = (double)x.numerator / (double)x.denominator;
        *z = x.denominator & (x.denominator - 1) ? (Number){below(r), above(r)} : (Number){r, r};
        return;
    }
    Interval range;
    interval_init(&range);
    field->was_hurried |= !value_enclose(&range, field->oracle->store, x, DOUBLE_PRECISION);
    set_interval(z, &range);
    interval_clear(&range);
}

static void add_product(UNUSED Field *field, Number *z, const Number *x, const Number *y) {
    /* The usual case has three roundings by at most 2^-53 each, which a factor of 1 +- 2^-51 outweighs. */
    const double most = x->upper * y->upper, upper = (z->upper + most) * (1 + 2 * DBL_EPSILON) + TINY;
    if (x->lower >= 0 && y->lower >= 0 && z->lower >= 0 && most > 0 && upper <= DBL_MAX) {
        *z = (Number){larger((z->lower + x->lower * y->lower) * (1 - 2 * DBL_EPSILON) - TINY, 0), upper};
        return;
    }
    const Number p = product(x, y);
    *z = (Number){-sum_above(-z->lower, -p.lower), sum_above(z->upper, p.upper)};
}

static void multiply(UNUSED Field *field, Number *z, const Number *x) {
    *z = product(z, x);
}

static bool star(UNUSED Field *field, Number *z) {
    const double least_gap = below(1 - z->upper);
    z->lower = z->lower >= 1 ? INFINITY : below(1 / above(1 - z->lower));
    z->upper = least_gap > 0 ? above(1 / least_gap) : INFINITY;
    return least_gap > 0;
}

static void minimum(UNUSED Field *field, Number *z, const Number *x) {
    *z = (Number){fmin(z->lower, x->lower), fmin(z->upper, x->upper)};
}

static bool is_less(UNUSED Field *field, const Number *x, const Number *y) {
    return x->upper + CLEARLY * fabs(x->upper) < y->upper;
}

static bool is_zero(UNUSED Field *field, const Number *x) {
    return x->lower == 0 && x->upper == 0;
}

static bool is_finite(UNUSED Field *field, const Number *x) {
    return isfinite(x->lower) && isfinite(x->upper);
}

const FieldOperations DOUBLE_OPERATIONS = {sizeof(Number), init,      init, set,          set_value,
                                           add_product,    multiply,  star, minimum,      is_less,
                                           is_zero,        is_finite, NULL, get_interval, set_interval};
