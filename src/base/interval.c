#include "base/interval.h"

#include <math.h>

/* Arb rounds exactly, but a ball with exponents this far apart is of no use and slow to handle. */
enum { MAX_EXPONENT_BITS = 4096 };

void interval_init(Interval *x) {
    arf_init(x->lower);
    arf_init(x->upper);
    interval_set_whole(x);
}

void interval_clear(Interval *x) {
    arf_clear(x->lower);
    arf_clear(x->upper);
}

/* Moves an end outward if it is NaN or its exponent is enormous. `outward` is -1 for a lower end. */
static void tame(arf_t end, int outward) {
    const bool wild = !arf_is_special(end) && fmpz_bits(ARF_EXPREF(end)) > MAX_EXPONENT_BITS;
    if (!wild && !arf_is_nan(end))
        return;
    const int sign = arf_sgn(end);
    const bool large = wild && fmpz_sgn(ARF_EXPREF(end)) > 0;
    if (!wild || (large && sign == outward)) {
        (outward > 0 ? arf_pos_inf : arf_neg_inf)(end);
    } else if (!large && sign != outward) {
        arf_zero(end);
    } else {
        arf_set_si_2exp_si(end, sign, large ? WORD_MAX / 8 : -WORD_MAX / 8);
    }
}

static void settle(Interval *z) {
    tame(z->lower, -1);
    tame(z->upper, 1);
}

void interval_set(Interval *z, const Interval *x) {
    arf_set(z->lower, x->lower);
    arf_set(z->upper, x->upper);
}

void interval_set_whole(Interval *z) {
    arf_neg_inf(z->lower);
    arf_pos_inf(z->upper);
}

void interval_set_doubles(Interval *z, double lower, double upper) {
    arf_set_d(z->lower, lower);
    arf_set_d(z->upper, upper);
    settle(z);
}

void interval_set_rational(Interval *z, const fmpq_t x, slong precision) {
    arf_set_fmpq(z->lower, x, precision, ARF_RND_FLOOR);
    arf_set_fmpq(z->upper, x, precision, ARF_RND_CEIL);
}

void interval_set_ball(Interval *z, const arb_t x, slong precision) {
    if (!arb_is_finite(x)) {
        interval_set_whole(z);
        return;
    }
    arb_get_lbound_arf(z->lower, x, precision);
    arb_get_ubound_arf(z->upper, x, precision);
    settle(z);
}

void interval_get_ball(arb_t z, const Interval *x, slong precision) {
    if (interval_is_finite(x))
        arb_set_interval_arf(z, x->lower, x->upper, precision);
    else
        arb_indeterminate(z);
}

bool interval_is_finite(const Interval *x) {
    return arf_is_finite(x->lower) && arf_is_finite(x->upper);
}

bool interval_is_point(const Interval *x) {
    return arf_equal(x->lower, x->upper);
}

bool interval_is_zero(const Interval *x) {
    return arf_is_zero(x->lower) && arf_is_zero(x->upper);
}

bool interval_contains_zero(const Interval *x) {
    return arf_sgn(x->lower) <= 0 && arf_sgn(x->upper) >= 0;
}

bool interval_overlaps(const Interval *x, const Interval *y) {
    return arf_cmp(x->lower, y->upper) <= 0 && arf_cmp(y->lower, x->upper) <= 0;
}

double interval_digits(const Interval *x) {
    if (interval_is_point(x))
        return INFINITY;
    if (!interval_is_finite(x) || interval_contains_zero(x))
        return 0;
    arf_t ratio;
    arf_init(ratio);
    arf_sub(ratio, x->upper, x->lower, 40, ARF_RND_UP);
    arf_div(ratio, ratio, arf_sgn(x->upper) > 0 ? x->upper : x->lower, 40, ARF_RND_UP);
    const double exponent = fmpz_get_d(ARF_EXPREF(ratio));
    fmpz_zero(ARF_EXPREF(ratio));
    const double digits = -(exponent + log2(fabs(arf_get_d(ratio, ARF_RND_UP)))) * log10(2);
    arf_clear(ratio);
    return fmax(0, digits * (1 - 1e-12));
}

void interval_hull(Interval *z, const Interval *x, const Interval *y) {
    arf_min(z->lower, x->lower, y->lower);
    arf_max(z->upper, x->upper, y->upper);
}

bool interval_intersect(Interval *z, const Interval *x, const Interval *y) {
    if (!interval_overlaps(x, y))
        return false;
    arf_max(z->lower, x->lower, y->lower);
    arf_min(z->upper, x->upper, y->upper);
    return true;
}

void interval_negate(Interval *z, const Interval *x) {
    arf_neg(z->lower, x->lower);
    arf_neg(z->upper, x->upper);
    arf_swap(z->lower, z->upper);
}

void interval_abs(Interval *z, const Interval *x) {
    const bool straddles = interval_contains_zero(x);
    arf_abs(z->lower, x->lower);
    arf_abs(z->upper, x->upper);
    if (arf_cmp(z->lower, z->upper) > 0)
        arf_swap(z->lower, z->upper);
    if (straddles)
        arf_zero(z->lower);
}

void interval_min(Interval *z, const Interval *x, const Interval *y) {
    arf_min(z->lower, x->lower, y->lower);
    arf_min(z->upper, x->upper, y->upper);
}

void interval_max(Interval *z, const Interval *x, const Interval *y) {
    arf_max(z->lower, x->lower, y->lower);
    arf_max(z->upper, x->upper, y->upper);
}

void interval_add(Interval *z, const Interval *x, const Interval *y, slong precision) {
    arf_add(z->lower, x->lower, y->lower, precision, ARF_RND_FLOOR);
    arf_add(z->upper, x->upper, y->upper, precision, ARF_RND_CEIL);
    settle(z);
}

void interval_subtract(Interval *z, const Interval *x, const Interval *y, slong precision) {
    Interval negated;
    interval_init(&negated);
    interval_negate(&negated, y);
    interval_add(z, x, &negated, precision);
    interval_clear(&negated);
}

static void multiply_ends(arf_t z, const arf_t x, const arf_t y, slong precision, arf_rnd_t rounding) {
    if (arf_is_zero(x) || arf_is_zero(y))
        arf_zero(z);
    else
        arf_mul(z, x, y, precision, rounding);
}

void interval_multiply(Interval *z, const Interval *x, const Interval *y, slong precision) {
    if (arf_sgn(x->lower) >= 0 && arf_sgn(y->lower) >= 0) {
        multiply_ends(z->lower, x->lower, y->lower, precision, ARF_RND_FLOOR);
        multiply_ends(z->upper, x->upper, y->upper, precision, ARF_RND_CEIL);
        settle(z);
        return;
    }
    Interval result, corner;
    interval_init(&result);
    interval_init(&corner);
    arf_swap(result.lower, result.upper);
    for (int i = 0; i < 4; i++) {
        const arf_struct *a = i & 1 ? x->upper : x->lower, *b = i & 2 ? y->upper : y->lower;
        multiply_ends(corner.lower, a, b, precision, ARF_RND_FLOOR);
        multiply_ends(corner.upper, a, b, precision, ARF_RND_CEIL);
        interval_hull(&result, &result, &corner);
    }
    interval_set(z, &result);
    settle(z);
    interval_clear(&result);
    interval_clear(&corner);
}

void interval_invert(Interval *z, const Interval *x, slong precision) {
    if (interval_contains_zero(x)) {
        interval_set_doubles(z, arf_sgn(x->lower) < 0 ? -INFINITY : 0, arf_sgn(x->upper) > 0 ? INFINITY : 0);
        return;
    }
    arf_ui_div(z->lower, 1, x->lower, precision, ARF_RND_CEIL);
    arf_ui_div(z->upper, 1, x->upper, precision, ARF_RND_FLOOR);
    arf_swap(z->lower, z->upper);
}

/* An odd power, or a power of a nonnegative number: the magnitude is rounded the same way at every step. */
static void raise_end(arf_t end, ulong exponent, slong precision, bool upward) {
    const arf_rnd_t rounding = (arf_sgn(end) > 0) == upward ? ARF_RND_UP : ARF_RND_DOWN;
    arf_t base;
    arf_init(base);
    arf_swap(base, end);
    arf_one(end);
    for (int bit = (int)FLINT_BIT_COUNT(exponent) - 1; bit >= 0; bit--) {
        arf_mul(end, end, end, precision, rounding);
        if ((exponent >> bit) & 1)
            arf_mul(end, end, base, precision, rounding);
    }
    arf_clear(base);
}

void interval_power(Interval *z, const Interval *x, slong exponent, slong precision) {
    if (exponent % 2 == 0)
        interval_abs(z, x);
    else
        interval_set(z, x);
    if (exponent < 0)
        interval_invert(z, z, precision);
    const ulong magnitude = exponent < 0 ? -(ulong)exponent : (ulong)exponent;
    if (magnitude == 1)
        return;
    raise_end(z->lower, magnitude, precision, false);
    raise_end(z->upper, magnitude, precision, true);
    settle(z);
}
