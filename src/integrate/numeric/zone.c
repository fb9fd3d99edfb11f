#include "integrate/numeric/zone.h"

#include "integrate/numeric/elementary.h"

/* Just below pi; an angle of ANY_ANGLE says nothing. */
#define ALMOST_PI 3.14
#define ANY_ANGLE 4.0
/* Between these sizes a rectangle is as good as the polar form. */
#define LEAST 1e-130
#define GREATEST 1e130

static const Ends NOTHING = {0, 0};

/* As ends_multiply, but quicker, since it need not keep exact results exact. */
static inline Ends times(Ends a, Ends b) {
    double p = a.lo * b.lo, q = a.lo * b.hi, r = a.hi * b.lo, s = a.hi * b.hi;
    double lo = smaller(smaller(p, q), smaller(r, s)), hi = larger(larger(p, q), larger(r, s));
    if (fabs(lo) > 1e-200 && fabs(hi) > 1e-200 && fabs(p + q + r + s) < 1e300)
        return (Ends){lo - fabs(lo) * 0x1p-52, hi + fabs(hi) * 0x1p-52};
    return ends_multiply(a, b);
}

static double rectangle_angle(Ends re, Ends im) {
    if (ends_are_zero(im))
        return re.lo >= 0 ? 0 : ANY_ANGLE;
    if (re.lo <= 0)
        return ANY_ANGLE;
    /* atan(t) <= min(t, pi / 2) */
    return smaller(ends_abs(im).hi / re.lo * (1 + 0x1p-50) + 1e-300, 1.571);
}

Zone zone_of_rectangle(Ends re, Ends im) {
    Ends modulus = ends_abs(re), height = ends_abs(im);
    if (height.hi > 0) {
        double near = sqrt(modulus.lo * modulus.lo + height.lo * height.lo),
               far = sqrt(modulus.hi * modulus.hi + height.hi * height.hi);
        modulus.lo = near > LEAST && near < GREATEST ? near * (1 - 0x1p-50) : larger(modulus.lo, height.lo);
        modulus.hi = far > LEAST && far < GREATEST ? far * (1 + 0x1p-50) : add_up(modulus.hi, height.hi);
    }
    return (Zone){re, im, {log_down(modulus.lo), log_up(modulus.hi)}, rectangle_angle(re, im)};
}

Zone zone_of_ends(Ends re) {
    return zone_of_rectangle(re, NOTHING);
}

/* cos(t) >= 1 - t^2/2 + t^4/24 - t^6/720, less a margin for rounding. */
static double cosine_down(double angle) {
    double z = angle * angle;
    return angle == 0 ? 1 : larger(-1, 1 - z / 2 * (1 - z / 12 * (1 - z / 30)) - 1e-14);
}

Zone zone_polar(Ends log, double angle) {
    angle = angle < ALMOST_PI ? angle : ANY_ANGLE;
    Ends modulus = {exp_down(log.lo), exp_up(log.hi)};
    double height = multiply_up(modulus.hi, smaller(angle, 1));
    return (Zone){
        angle == 0 ? modulus : times(modulus, (Ends){cosine_down(angle), 1}), {-height, height}, log, angle};
}

/* Narrows the rectangle by the polar form. */
static Zone clipped(Zone z) {
    Zone polar = zone_polar(z.log, z.angle);
    if (zone_is_real(&z) && z.re.hi <= 0 && z.re.lo < 0)
        polar.re = ends_negate(zone_polar(z.log, 0).re);
    return (Zone){ends_meet(z.re, polar.re), ends_meet(z.im, polar.im), z.log, polar.angle};
}

static bool is_moderate(Ends a) {
    Ends size = ends_abs(a);
    return size.hi < GREATEST && size.lo > LEAST;
}

static Ends log_of(const arf_t x) {
    if (arf_is_special(x))
        return arf_is_zero(x) ? (Ends){-INFINITY, -INFINITY} : (Ends){INFINITY, INFINITY};
    arf_t mantissa;
    fmpz_t exponent;
    arf_init(mantissa);
    fmpz_init(exponent);
    arf_frexp(mantissa, exponent, x);
    arf_abs(mantissa, mantissa);
    Ends result = {log_down(arf_get_d(mantissa, ARF_RND_FLOOR)), log_up(arf_get_d(mantissa, ARF_RND_CEIL))};
    arf_set_fmpz(mantissa, exponent);
    Ends twos = {arf_get_d(mantissa, ARF_RND_FLOOR), arf_get_d(mantissa, ARF_RND_CEIL)};
    arf_clear(mantissa);
    fmpz_clear(exponent);
    return ends_add(result, ends_multiply(twos, (Ends){LN2, LN2 + 0x1p-53}));
}

Zone zone_of_interval(const Interval *x) {
    Ends re = {arf_get_d(x->lower, ARF_RND_FLOOR), arf_get_d(x->upper, ARF_RND_CEIL)};
    if (is_moderate(re))
        return zone_of_ends(re);
    Ends log = ends_hull(log_of(x->lower), log_of(x->upper));
    if (interval_contains_zero(x))
        log.lo = -INFINITY;
    re = (Ends){smaller(re.lo, GREATEST), larger(re.hi, -GREATEST)};
    return (Zone){re, NOTHING, log, arf_sgn(x->lower) >= 0 ? 0 : ANY_ANGLE};
}

static void exp_bound(arf_t out, double x, arf_rnd_t rounding) {
    if (isinf(x)) {
        arf_set_d(out, larger(x, 0));
        return;
    }
    /* exp(x) = 2^k exp(x - k log 2) */
    Ends twos = ends_multiply((Ends){x, x}, (Ends){LOG2_E, LOG2_E + 0x1p-52});
    bool up = rounding == ARF_RND_CEIL;
    double t = up ? twos.hi : twos.lo, k = floor(t);
    Ends rest = ends_multiply(ends_add((Ends){t, t}, (Ends){-k, -k}), (Ends){LN2, LN2 + 0x1p-53});
    if (isinf(t)) {
        arf_set_d(out, up ? (t > 0 ? INFINITY : LEAST) : (t > 0 ? GREATEST : 0));
        return;
    }
    fmpz_t exponent;
    fmpz_init(exponent);
    fmpz_set_d(exponent, k);
    arf_set_d(out, up ? exp_up(rest.hi) : exp_down(rest.lo));
    arf_mul_2exp_fmpz(out, out, exponent);
    fmpz_clear(exponent);
}

void zone_get_interval(Interval *out, const Zone *z) {
    interval_set_doubles(out, z->re.lo, z->re.hi);
    if (is_moderate(z->re))
        return;
    Interval polar;
    interval_init(&polar);
    exp_bound(polar.upper, z->log.hi, ARF_RND_CEIL);
    if (zone_is_real(z) && (z->re.lo >= 0 || z->re.hi <= 0)) {
        exp_bound(polar.lower, z->log.lo, ARF_RND_FLOOR);
        if (z->re.lo < 0)
            interval_negate(&polar, &polar);
    } else {
        arf_neg(polar.lower, polar.upper);
    }
    interval_intersect(out, out, &polar);
    interval_clear(&polar);
}

Relation zone_signs(const Zone *z) {
    if (zone_is_zero(z))
        return REL_EQUAL;
    bool zero = z->log.lo == -INFINITY && z->re.lo <= 0 && z->re.hi >= 0;
    return (z->re.lo < 0 ? REL_LESS : 0) | (zero ? REL_EQUAL : 0) | (z->re.hi > 0 ? REL_GREATER : 0);
}

bool zone_is_off_cut(const Zone *z) {
    return z->log.lo > -INFINITY && z->angle < ALMOST_PI;
}

Zone zone_negate(const Zone *a) {
    Ends re = ends_negate(a->re), im = ends_negate(a->im);
    return (Zone){re, im, a->log, rectangle_angle(re, im)};
}

/* log(exp(a) + sign * exp(b)), rounded up or down; for a difference, b < a. */
static double log_sum(double a, double b, double sign, bool up) {
    double top = larger(a, b), other = smaller(a, b);
    if (isinf(top) || other == -INFINITY)
        return top;
    if (up)
        return add_up(top, log_up(add_up(1, exp_up(add_up(other, -top)))));
    double share = sign > 0 ? exp_down(add_down(other, -top)) : -exp_up(add_up(other, -top));
    return add_down(top, log_down(larger(0, add_down(1, share))));
}

/* A lower bound on the log of the modulus of a sum, from the polar forms. */
static double sum_log_down(const Zone *a, const Zone *b) {
    double lo = -INFINITY, spread = add_up(a->angle, b->angle);
    if (zone_is_real(a) && zone_is_real(b) && a->re.hi <= 0 && b->re.hi <= 0)
        spread = 0;
    /* Each lies within spread / 2 of their bisector. */
    if (spread < ALMOST_PI && cosine_down(spread / 2) > 0)
        lo = add_down(log_sum(a->log.lo, b->log.lo, 1, false), log_down(cosine_down(spread / 2)));
    if (a->log.lo > b->log.hi)
        lo = larger(lo, log_sum(a->log.lo, b->log.hi, -1, false));
    if (b->log.lo > a->log.hi)
        lo = larger(lo, log_sum(b->log.lo, a->log.hi, -1, false));
    return lo;
}

/* A real sum has the sign of a summand that outweighs the other. */
static Ends signed_like(Ends sum, const Zone *a, const Zone *b) {
    if (!(a->log.lo > b->log.hi))
        return sum;
    return a->re.lo >= 0   ? ends_meet(sum, (Ends){0, INFINITY})
           : a->re.hi <= 0 ? ends_meet(sum, (Ends){-INFINITY, 0})
                           : sum;
}

Zone zone_add(const Zone *a, const Zone *b) {
    if (zone_is_zero(a) || zone_is_zero(b))
        return zone_is_zero(a) ? *b : *a;
    Ends re = ends_add(a->re, b->re);
    bool real = zone_is_real(a) && zone_is_real(b);
    Zone sum = zone_of_rectangle(real ? signed_like(signed_like(re, a, b), b, a) : re, ends_add(a->im, b->im));
    if (real && is_moderate(sum.re))
        return sum;
    if (fabs(sum.log.hi) > 250)
        sum.log.hi = smaller(sum.log.hi, log_sum(a->log.hi, b->log.hi, 1, true));
    /* The polar forms add nothing to a rectangle that is well clear of 0. */
    if (sum.log.lo < sum.log.hi - 0.5)
        sum.log.lo = larger(sum.log.lo, sum_log_down(a, b));
    if (add_up(a->angle, b->angle) < ALMOST_PI)
        sum.angle = smaller(sum.angle, larger(a->angle, b->angle));
    return sum;
}

Zone zone_multiply(const Zone *a, const Zone *b) {
    if (zone_is_zero(a) || zone_is_zero(b))
        return zone_is_zero(a) ? *a : *b;
    bool real = zone_is_real(a) && zone_is_real(b);
    Zone z = {real ? ends_multiply(a->re, b->re) : times(a->re, b->re), NOTHING, ends_add(a->log, b->log),
              add_up(a->angle, b->angle)};
    if (real) {
        z.angle = z.re.lo >= 0 ? 0 : ANY_ANGLE;
        return is_moderate(z.re) ? z : clipped(z);
    }
    bool scaling = zone_is_real(a) || zone_is_real(b);
    if (scaling) {
        z.im = zone_is_real(a) ? times(a->re, b->im) : times(a->im, b->re);
    } else {
        z.re = ends_add(z.re, ends_negate(times(a->im, b->im)));
        z.im = ends_add(times(a->re, b->im), times(a->im, b->re));
    }
    if (z.angle > 1)
        z.angle = smaller(z.angle, rectangle_angle(z.re, z.im));
    return scaling && is_moderate((Ends){ends_abs(z.re).hi, ends_abs(z.re).hi}) ? z : clipped(z);
}

static Zone zone_square(const Zone *a) {
    Ends re = ends_square(a->re), im = NOTHING;
    if (!zone_is_real(a)) {
        re = ends_add(re, ends_negate(ends_square(a->im)));
        im = ends_multiply(a->re, ends_add(a->im, a->im));
    }
    Zone z = {re, im, ends_add(a->log, a->log), smaller(2 * a->angle, rectangle_angle(re, im))};
    return zone_is_real(a) && is_moderate(re) ? z : clipped(z);
}

static Zone zone_invert(const Zone *a) {
    if (zone_is_zero(a))
        return *a;
    if (a->re.hi <= 0 && a->re.lo < 0) {
        Zone opposite = zone_negate(a);
        opposite = zone_invert(&opposite);
        return zone_negate(&opposite);
    }
    Zone z = zone_polar(ends_negate(a->log), a->angle);
    if (!zone_is_real(a))
        return z;
    z.im = NOTHING;
    if (a->re.lo >= 0)
        z.re = ends_meet(z.re, ends_reciprocal(a->re));
    Zone zero = zone_of_ends(NOTHING);
    return a->log.lo == -INFINITY ? zone_hull(&z, &zero) : z;
}

Zone zone_power(const Zone *a, slong power) {
    if (power < 0) {
        Zone positive = zone_power(a, -power);
        return zone_invert(&positive);
    }
    if (power == 1)
        return *a;
    Zone half = zone_power(a, power / 2), square = zone_square(&half);
    return power % 2 ? zone_multiply(&square, a) : square;
}

Zone zone_exp(const Zone *a) {
    /* Only an arg that is infinite, and not just large, has the value 0 or infinity. */
    Ends log = a->re;
    if (a->log.lo == INFINITY && zone_is_real(a) && (log.lo >= 0 || log.hi <= 0))
        log.lo = log.hi = log.lo >= 0 ? INFINITY : -INFINITY;
    return zone_polar(log, ends_abs(a->im).hi);
}

Zone zone_hull(const Zone *a, const Zone *b) {
    return (Zone){ends_hull(a->re, b->re), ends_hull(a->im, b->im), ends_hull(a->log, b->log),
                  larger(a->angle, b->angle)};
}

Zone zone_meet(const Zone *a, const Zone *b) {
    return (Zone){ends_meet(a->re, b->re), ends_meet(a->im, b->im), ends_meet(a->log, b->log),
                  smaller(a->angle, b->angle)};
}

Zone zone_convex(const Zone *a) {
    if (zone_is_real(a) && (a->re.lo >= 0 || a->re.hi <= 0))
        return *a;
    Zone z = zone_of_rectangle(a->re, a->im);
    z.log.hi = a->log.hi;
    if (cosine_down(a->angle) > 0) {
        z.log.lo = larger(z.log.lo, add_down(a->log.lo, log_down(cosine_down(a->angle))));
        z.angle = a->angle;
    }
    return z;
}
