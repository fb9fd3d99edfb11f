/* Enclosures of the primitive functions over intervals. Monotone ones are evaluated at the ends. */
#include "term/range.h"

#include <math.h>

typedef void BallFunction(arb_t, const arb_t, slong);

/* Past this size the incomplete gamma and beta functions may take very long. Arb's incomplete gamma function
 * already does so for a large shape, near the mean. */
enum { MAX_SPECIAL_EXPONENT = 24, LARGE_SHAPE = 128, GUARD_BITS = 64 };

static void hull_with(Interval *z, double value) {
    Interval point;
    interval_init(&point);
    interval_set_doubles(&point, value, value);
    interval_hull(z, z, &point);
    interval_clear(&point);
}

static void clip(Interval *z, double lower, double upper) {
    Interval box;
    interval_init(&box);
    interval_set_doubles(&box, lower, upper);
    interval_max(z, z, &(Interval){{*box.lower}, {*box.lower}});
    interval_min(z, z, &(Interval){{*box.upper}, {*box.upper}});
    interval_clear(&box);
}

static void at_point(Interval *z, BallFunction *f, const arf_t x, slong precision) {
    arb_t ball;
    arb_init(ball);
    arb_set_arf(ball, x);
    f(ball, ball, precision);
    interval_set_ball(z, ball, precision);
    arb_clear(ball);
}

/* f is monotone on the open interval (from, to), tends to `first` and `last` at its ends, and is 0 outside
 * it if the ends are finite. */
typedef struct {
    BallFunction *f;
    double from, to, first, last;
} Monotone;

static void monotone_end(Interval *z, const Monotone *m, const arf_t x, slong precision) {
    if (arf_cmp_d(x, m->from) <= 0)
        interval_set_doubles(z, m->first, m->first);
    else if (arf_cmp_d(x, m->to) >= 0)
        interval_set_doubles(z, m->last, m->last);
    else
        at_point(z, m->f, x, precision);
}

static void monotone(Interval *z, Monotone m, const Interval *x, slong precision) {
    const bool left = isfinite(m.from), right = isfinite(m.to);
    if ((left && arf_cmp_d(x->upper, m.from) <= 0) || (right && arf_cmp_d(x->lower, m.to) >= 0)) {
        interval_set_doubles(z, 0, 0);
        return;
    }
    const bool outside =
        (left && arf_cmp_d(x->lower, m.from) <= 0) || (right && arf_cmp_d(x->upper, m.to) >= 0);
    Interval low, high;
    interval_init(&low);
    interval_init(&high);
    monotone_end(&low, &m, x->lower, precision);
    if (interval_is_point(x))
        interval_set(&high, &low);
    else
        monotone_end(&high, &m, x->upper, precision);
    arf_set(z->lower, m.first < m.last ? low.lower : high.lower);
    arf_set(z->upper, m.first < m.last ? high.upper : low.upper);
    clip(z, fmin(m.first, m.last), fmax(m.first, m.last));
    if (outside)
        hull_with(z, 0);
    interval_clear(&low);
    interval_clear(&high);
}

static void exp_range(Interval *z, const Interval *x, slong precision) {
    monotone(z, (Monotone){arb_exp, -INFINITY, INFINITY, 0, INFINITY}, x, precision);
}

static void through_ball(Interval *z, BallFunction *f, const Interval *x, slong precision) {
    arb_t ball;
    arb_init(ball);
    interval_get_ball(ball, x, precision);
    if (arb_is_finite(ball))
        f(ball, ball, precision);
    interval_set_ball(z, ball, precision);
    arb_clear(ball);
}

static void floor_range(Interval *z, const Interval *x) {
    arf_floor(z->lower, x->lower);
    arf_floor(z->upper, x->upper);
}

static void ball_factorial(arb_t z, const arb_t x, slong precision) {
    arb_add_ui(z, x, 1, precision);
    arb_gamma(z, z, precision);
}

/* x! is convex on (-1, inf), where it exceeds 7/8, and rises from 1/2 on. */
static void factorial_range(Interval *z, const Interval *x, slong precision) {
    if (arf_cmp_si(x->lower, -1) <= 0) {
        interval_set_doubles(z, 0, arf_cmp_si(x->upper, -1) <= 0 ? 0 : INFINITY);
        return;
    }
    Interval low, high, tight;
    interval_init(&low);
    interval_init(&high);
    interval_init(&tight);
    at_point(&low, ball_factorial, x->lower, precision);
    if (arf_is_finite(x->upper))
        at_point(&high, ball_factorial, x->upper, precision);
    if (arf_cmp_d(x->lower, 0.5) < 0) {
        through_ball(&tight, ball_factorial, x, precision);
        arf_neg_inf(low.lower);
    }
    arf_set(z->lower, low.lower);
    arf_max(z->upper, low.upper, high.upper);
    clip(z, 0.875, INFINITY);
    interval_intersect(z, z, &tight);
    interval_clear(&low);
    interval_clear(&high);
    interval_clear(&tight);
}

/* The remainder lies between 0 and the divisor, and is affine where the quotient's floor is fixed. */
static void mod_range(Interval *z, const Interval *a, const Interval *b, slong precision) {
    Interval coarse, fine;
    interval_init(&coarse);
    interval_init(&fine);
    interval_set(&coarse, b);
    hull_with(&coarse, 0);
    interval_invert(&fine, b, precision);
    interval_multiply(&fine, &fine, a, precision);
    floor_range(&fine, &fine);
    if (!interval_contains_zero(b) && interval_is_finite(&fine) && interval_is_finite(b)) {
        interval_multiply(&fine, &fine, b, precision);
        interval_subtract(&fine, a, &fine, precision);
        interval_intersect(&coarse, &coarse, &fine);
    }
    interval_set(z, &coarse);
    interval_clear(&coarse);
    interval_clear(&fine);
}

/* The magnitude is exp(b log |a|), with log 0 read as -inf. What remains is the sign, and the 0 that a base
 * of at most 0 may give. */
static void power_range(Interval *z, const Interval *a, const Interval *b, slong precision) {
    const bool negative = arf_sgn(a->lower) < 0, nonpositive = arf_sgn(a->lower) <= 0;
    Interval magnitude, whole;
    interval_init(&magnitude);
    interval_init(&whole);
    floor_range(&whole, b);
    const bool one_integer = interval_is_point(b) && arf_is_int(b->lower);
    const bool some_integer = arf_cmp(whole.upper, b->lower) >= 0;
    const bool even = one_integer && arf_is_int_2exp_si(b->lower, 1);
    if (one_integer && arf_cmpabs_2exp_si(b->lower, 40) < 0) {
        interval_power(z, a, arf_get_si(b->lower, ARF_RND_DOWN), precision);
    } else {
        interval_set(&magnitude, a);
        if (some_integer)
            interval_abs(&magnitude, &magnitude);
        const bool touches_zero = arf_sgn(magnitude.lower) <= 0, all_zero = arf_sgn(magnitude.upper) <= 0;
        if (!all_zero)
            monotone_end(&whole, &(Monotone){arb_log, 0, INFINITY, -INFINITY, INFINITY}, magnitude.upper,
                         precision);
        if (!touches_zero)
            monotone_end(&magnitude, &(Monotone){arb_log, 0, INFINITY, -INFINITY, INFINITY}, magnitude.lower,
                         precision);
        else
            arf_neg_inf(magnitude.lower);
        if (all_zero)
            arf_neg_inf(whole.upper);
        arf_set(magnitude.upper, whole.upper);
        interval_multiply(&magnitude, &magnitude, b, precision);
        exp_range(z, &magnitude, precision);
        if (nonpositive)
            hull_with(z, 0);
        if (negative && some_integer && !even)
            arf_neg(z->lower, z->upper);
    }
    interval_clear(&magnitude);
    interval_clear(&whole);
}

/* 1 + x/(a + 1) + x^2/((a + 1)(a + 2)) + ... The ratios fall, so once one is r < 1 the tail after a term t is
 * at most t r / (1 - r). */
static void gamma_series(arb_t sum, const arb_t a, const arb_t x, slong precision) {
    arb_t term, ratio, tail;
    arb_init(term);
    arb_init(ratio);
    arb_init(tail);
    arb_one(term);
    arb_zero(sum);
    for (ulong k = 1;; k++) {
        arb_add(sum, sum, term, precision);
        arb_add_ui(ratio, a, k, precision);
        arb_div(ratio, x, ratio, precision);
        arb_mul(term, term, ratio, precision);
        arb_sub_ui(tail, ratio, 1, precision);
        if (arb_is_negative(tail) && arf_cmpabs_2exp_si(arb_midref(term), -precision) < 0)
            break;
    }
    arb_div(tail, term, tail, precision);
    arb_add_error(sum, tail);
    arb_clear(term);
    arb_clear(ratio);
    arb_clear(tail);
}

/* P(a, x) is x^a e^-x / a! times that series. For x > a, Chernoff's bound 1 - P <= (x/a)^a e^(a - x) settles it
 * wherever the series would be long. */
static void large_incomplete_gamma(arb_t z, const arb_t a, const arb_t x, slong precision) {
    const slong working = precision + GUARD_BITS;
    arb_t exponent, part;
    arb_init(exponent);
    arb_init(part);
    arb_log(exponent, x, working);
    arb_mul(exponent, exponent, a, working);
    arb_sub(exponent, exponent, x, working);
    arb_log(part, a, working);
    arb_sub_ui(part, part, 1, working);
    arb_mul(part, part, a, working);
    arb_sub(part, exponent, part, working);
    arb_exp(part, part, working);
    if (arb_gt(x, a) && arf_cmpabs_2exp_si(arb_midref(part), -precision) < 0) {
        arb_one(z);
        arb_add_error(z, part);
    } else {
        arb_add_ui(part, a, 1, working);
        arb_lgamma(part, part, working);
        arb_sub(exponent, exponent, part, working);
        arb_exp(z, exponent, working);
        gamma_series(part, a, x, working);
        arb_mul(z, z, part, working);
    }
    arb_clear(exponent);
    arb_clear(part);
}

/* One corner of the box: `upper` picks the one where the function is largest. Both functions fall with their
 * first arg and rise with the others. Returns false where Arb should not be asked. */
static bool incomplete_corner(Interval *z, size_t count, const Interval *args, bool upper, slong precision) {
    arb_ptr at = _arb_vec_init(4);
    bool usable = true;
    for (size_t i = 0; i < count; i++) {
        const arf_struct *end = (i > 0) == upper ? args[i].upper : args[i].lower;
        usable = usable && arf_sgn(end) > 0 && arf_is_finite(end) &&
                 arf_cmpabs_2exp_si(end, MAX_SPECIAL_EXPONENT) < 0;
        arb_set_arf(at + i, end);
    }
    if (usable && count == 3 && arf_cmp_si(arb_midref(at + 2), 1) >= 0)
        arb_one(at + 3);
    else if (usable && count == 3)
        arb_hypgeom_beta_lower(at + 3, at, at + 1, at + 2, 1, precision);
    else if (usable && arf_cmp_si(arb_midref(at), LARGE_SHAPE) >= 0)
        large_incomplete_gamma(at + 3, at, at + 1, precision);
    else if (usable)
        arb_hypgeom_gamma_lower(at + 3, at, at + 1, 1, precision);
    interval_set_ball(z, at + 3, precision);
    _arb_vec_clear(at, 4);
    return usable;
}

static void incomplete_range(Interval *z, size_t count, const Interval *args, slong precision) {
    bool maybe_zero = false, surely_zero = false;
    for (size_t i = 0; i < count; i++) {
        maybe_zero |= arf_sgn(args[i].lower) <= 0;
        surely_zero |= arf_sgn(args[i].upper) <= 0;
    }
    Interval low, high;
    interval_init(&low);
    interval_init(&high);
    if (maybe_zero || !incomplete_corner(&low, count, args, false, precision))
        interval_set_whole(&low);
    if (!incomplete_corner(&high, count, args, true, precision))
        interval_set_whole(&high);
    arf_set(z->lower, low.lower);
    arf_set(z->upper, high.upper);
    clip(z, 0, surely_zero ? 0 : 1);
    interval_clear(&low);
    interval_clear(&high);
}

void function_range(Interval *out, Function function, const Interval *args, slong precision) {
    switch (function) {
    case FUNCTION_PI: {
        arb_t pi;
        arb_init(pi);
        arb_const_pi(pi, precision);
        interval_set_ball(out, pi, precision);
        arb_clear(pi);
        break;
    }
    case FUNCTION_HOLD: interval_set(out, args); break;
    case FUNCTION_ABS: interval_abs(out, args); break;
    case FUNCTION_FLOOR: floor_range(out, args); break;
    case FUNCTION_EXP: exp_range(out, args, precision); break;
    case FUNCTION_LOG:
        monotone(out, (Monotone){arb_log, 0, INFINITY, -INFINITY, INFINITY}, args, precision);
        break;
    case FUNCTION_SQRT: monotone(out, (Monotone){arb_sqrt, 0, INFINITY, 0, INFINITY}, args, precision); break;
    case FUNCTION_SIN:
    case FUNCTION_COS:
        through_ball(out, function == FUNCTION_SIN ? arb_sin : arb_cos, args, precision);
        clip(out, -1, 1);
        break;
    case FUNCTION_ERF:
        monotone(out, (Monotone){arb_hypgeom_erf, -INFINITY, INFINITY, -1, 1}, args, precision);
        break;
    case FUNCTION_ERFC:
        monotone(out, (Monotone){arb_hypgeom_erfc, -INFINITY, INFINITY, 2, 0}, args, precision);
        break;
    case FUNCTION_ERFINV:
        monotone(out, (Monotone){arb_hypgeom_erfinv, -1, 1, -INFINITY, INFINITY}, args, precision);
        break;
    case FUNCTION_FACTORIAL: factorial_range(out, args, precision); break;
    case FUNCTION_MIN: interval_min(out, &args[0], &args[1]); break;
    case FUNCTION_MAX: interval_max(out, &args[0], &args[1]); break;
    case FUNCTION_MOD: mod_range(out, &args[0], &args[1], precision); break;
    case FUNCTION_POW: power_range(out, &args[0], &args[1], precision); break;
    case FUNCTION_INCOMPLETE_GAMMA: incomplete_range(out, 2, args, precision); break;
    case FUNCTION_INCOMPLETE_BETA: incomplete_range(out, 3, args, precision); break;
    }
}
