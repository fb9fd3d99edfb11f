/* The language's functions on zones, and their analytic continuations. */
#include "integrate/numeric/zone.h"

#include "integrate/numeric/elementary.h"
#include "term/range.h"

enum { MAX_ARITY = 3, PRECISION = 53 };

static Zone point(double x) {
    return zone_of_ends((Ends){x, x});
}

static Zone through_intervals(Function function, size_t count, const Zone *args) {
    Interval in[MAX_ARITY], out;
    interval_init(&out);
    for (size_t i = 0; i < count; i++) {
        interval_init(&in[i]);
        zone_get_interval(&in[i], &args[i]);
    }
    function_range(&out, function, in, PRECISION);
    Zone result = zone_of_interval(&out);
    for (size_t i = 0; i < count; i++)
        interval_clear(&in[i]);
    interval_clear(&out);
    return result;
}

/* The next three are the principal branches, for a zone off the cut. */
static Zone principal_log(const Zone *z) {
    return zone_of_rectangle(z->log, (Ends){-z->angle, z->angle});
}

static Zone principal_sqrt(const Zone *z) {
    Zone root = zone_polar(ends_multiply(z->log, (Ends){0.5, 0.5}), multiply_up(z->angle, 0.5));
    if (zone_is_real(z))
        root.re = ends_meet(root.re, ends_sqrt(z->re));
    return root;
}

static Zone principal_pow(const Zone *base, const Zone *exponent) {
    Zone log = principal_log(base), product = zone_multiply(&log, exponent);
    return zone_exp(&product);
}

static Zone principal(Function function, const Zone *args) {
    return function == FUNCTION_LOG    ? principal_log(args)
           : function == FUNCTION_SQRT ? principal_sqrt(args)
                                       : principal_pow(&args[0], &args[1]);
}

/* sin(x + iy) = sin(x) cosh(y) + i cos(x) sinh(y), and |sinh(y)| <= |y| cosh(y). */
static Zone sine(const Zone *z, unsigned quarters) {
    if (zone_is_real(z))
        return zone_of_ends(ends_sine(z->re, quarters));
    double y = ends_abs(z->im).hi, cosh = multiply_up(add_up(exp_up(y), exp_up(-y)), 0.5);
    double sinh = multiply_up(smaller(y, 1), cosh);
    return zone_of_rectangle(ends_multiply(ends_sine(z->re, quarters), (Ends){1, cosh}),
                             ends_multiply(ends_sine(z->re, quarters + 1), (Ends){-sinh, sinh}));
}

/* Encloses log erfc(x) for x >= 0. The scaled function falls, and far out it is above 1 / 2x. */
static Ends log_erfc(double x) {
    double scaled = scaled_erfc(smaller(x, SCALED_ERFC_LIMIT));
    if (isnan(scaled))
        return (Ends){-INFINITY, 0};
    Ends log = {x > SCALED_ERFC_LIMIT ? -log_up(2 * x) : log_down(scaled * (1 - 2 * SCALED_ERFC_ERROR)),
                log_up(scaled * (1 + 2 * SCALED_ERFC_ERROR))};
    return ends_add(log, ends_negate(ends_square((Ends){smaller(x, 1e150), x})));
}

static Ends log_erfc_anywhere(double x) {
    if (x >= 0)
        return log_erfc(x);
    Ends other = log_erfc(-x);
    return (Ends){log_down(add_down(2, -exp_up(other.hi))), log_up(add_up(2, -exp_down(other.lo)))};
}

static Zone real_erfc(const Zone *x) {
    return zone_polar((Ends){log_erfc_anywhere(x->re.hi).lo, log_erfc_anywhere(x->re.lo).hi}, 0);
}

Zone zone_function(Function function, size_t count, const Zone *args) {
    switch (function) {
    case FUNCTION_EXP: return zone_exp(args);
    case FUNCTION_SIN: return sine(args, 0);
    case FUNCTION_COS: return sine(args, 1);
    case FUNCTION_ERFC: return real_erfc(args);
    case FUNCTION_LOG:
    case FUNCTION_SQRT:
    case FUNCTION_POW:
        if (zone_is_off_cut(args) && args->log.lo < INFINITY)
            return principal(function, args);
        break;
    default: break;
    }
    return through_intervals(function, count, args);
}

/* f(x + iy) is within |y| max |f'| of f(x). */
static Zone by_mean_value(const Zone *on_axis, const Zone *z, const Zone *derivative) {
    Zone height = point(ends_abs(z->im).hi), reach = zone_multiply(&height, derivative);
    Zone disc = zone_polar((Ends){-INFINITY, reach.log.hi}, INFINITY);
    return zone_add(on_axis, &disc);
}

static Zone gaussian(const Zone *z) {
    Zone square = zone_power(z, 2), exponent = zone_negate(&square);
    return zone_exp(&exponent);
}

/* Integrating along a horizontal ray gives |erfc(x + iy)| <= exp(y^2) erfc(x). */
static Zone error_function(Function function, const Zone *z) {
    Zone x = zone_of_ends(z->re), on_axis = zone_function(function, 1, &x);
    Zone upright = zone_of_rectangle(z->re, ends_hull(z->im, (Ends){0, 0}));
    Zone bell = gaussian(&upright), factor = point(1.13), derivative = zone_multiply(&factor, &bell);
    Zone result = by_mean_value(&on_axis, z, &derivative);
    if (function == FUNCTION_ERFC)
        result.log.hi = smaller(result.log.hi, add_up(on_axis.log.hi, ends_square(z->im).hi));
    return result;
}

/* With w = z + 1 = x + iy: Gamma(x) exp(-y^2 (1/x + 1/x^2) / 2) <= |Gamma(w)| <= Gamma(x), by Euler's product,
 * and the argument is the integral of Re digamma along the vertical, where |Re digamma| <= |log |w|| + 1/x + 1.
 */
static Zone factorial(const Zone *z) {
    Zone x = zone_of_ends(z->re), on_axis = zone_function(FUNCTION_FACTORIAL, 1, &x);
    Ends shifted = ends_add(z->re, (Ends){1, 1});
    double inverse = ends_reciprocal(shifted).hi, y = ends_abs(z->im).hi;
    double loss = multiply_up(multiply_up(y, y), multiply_up(inverse, add_up(1, inverse)));
    double digamma = add_up(ends_abs(zone_of_rectangle(shifted, (Ends){-y, y}).log).hi, add_up(inverse, 1));
    return zone_polar((Ends){add_down(on_axis.log.lo, -multiply_up(loss, 0.5)), on_axis.log.hi},
                      multiply_up(y, digamma));
}

/* z^(a - 1) / Gamma(a) */
static Zone euler_factor(const Zone *z, const Zone *a) {
    Zone minus_one = point(-1), exponent = zone_add(a, &minus_one), power = principal_pow(z, &exponent);
    Zone gamma = zone_function(FUNCTION_FACTORIAL, 1, &exponent), inverse = zone_power(&gamma, -1);
    return zone_multiply(&power, &inverse);
}

static bool incomplete(Zone *out, Function function, size_t count, const Zone *args) {
    const Zone *z = &args[count - 1];
    Zone axis[MAX_ARITY];
    for (size_t i = 0; i < count; i++) {
        axis[i] = zone_of_ends(args[i].re);
        if (args[i].re.lo <= 0 || (i + 1 < count && !zone_is_real(&args[i])))
            return false;
    }
    if (function == FUNCTION_INCOMPLETE_BETA && z->re.hi >= 1)
        return false;
    if (!out)
        return true;
    Zone upright = zone_of_rectangle(z->re, ends_hull(z->im, (Ends){0, 0}));
    Zone opposite = zone_negate(&upright), first = euler_factor(&upright, &args[0]),
         second = zone_exp(&opposite);
    if (function == FUNCTION_INCOMPLETE_BETA) {
        Zone rest = zone_of_rectangle(ends_add(opposite.re, (Ends){1, 1}), opposite.im);
        Zone total = zone_of_ends(ends_add(ends_add(args[0].re, args[1].re), (Ends){-1, -1}));
        Zone gamma = zone_function(FUNCTION_FACTORIAL, 1, &total), factor = euler_factor(&rest, &args[1]);
        second = zone_multiply(&gamma, &factor);
    }
    Zone on_axis = zone_function(function, count, axis), derivative = zone_multiply(&first, &second);
    *out = by_mean_value(&on_axis, z, &derivative);
    return true;
}

static bool give(Zone *out, Zone value) {
    if (out)
        *out = value;
    return true;
}

static bool is_one_point(const Zone *z) {
    return zone_is_real(z) && z->re.lo == z->re.hi;
}

/* Functions that are one of their args, or a constant, as long as the real args stay on one side. */
static bool selection(Zone *out, Function function, const Zone *wider, const Zone *real) {
    if (function == FUNCTION_FLOOR) {
        Zone value = zone_function(function, 1, real);
        return is_one_point(&value) && give(out, value);
    }
    if (function == FUNCTION_MOD) {
        Zone inverse = zone_power(&real[1], -1), quotient = zone_multiply(&real[0], &inverse);
        Zone whole = zone_function(FUNCTION_FLOOR, 1, &quotient), minus = zone_negate(&whole);
        Zone taken = zone_multiply(&minus, &wider[1]);
        return is_one_point(&whole) && !(zone_signs(&real[1]) & REL_EQUAL) &&
               give(out, zone_add(&wider[0], &taken));
    }
    bool is_abs = function == FUNCTION_ABS;
    Zone opposite = is_abs ? point(0) : zone_negate(&real[1]), difference = zone_add(&real[0], &opposite);
    Relation signs = zone_signs(&difference);
    if ((signs & REL_NOT_EQUAL) == REL_NOT_EQUAL)
        return false;
    bool first = (function == FUNCTION_MIN) == ((signs & REL_LESS) != 0);
    return give(out, first ? wider[0] : is_abs ? zone_negate(wider) : wider[1]);
}

bool zone_continuation(Zone *out, Function function, size_t count, const Zone *wider, const Zone *real) {
    switch (function) {
    case FUNCTION_EXP: return !out || give(out, zone_exp(wider));
    case FUNCTION_SIN:
    case FUNCTION_COS: return !out || give(out, sine(wider, function == FUNCTION_COS));
    case FUNCTION_ERF:
    case FUNCTION_ERFC: return !out || give(out, error_function(function, wider));
    case FUNCTION_LOG:
    case FUNCTION_SQRT:
    case FUNCTION_POW:
        if (zone_is_off_cut(wider) && zone_is_off_cut(real))
            return !out || give(out, principal(function, wider));
        if (function != FUNCTION_POW)
            return !(zone_signs(real) & REL_GREATER) && give(out, point(0));
        if (!is_one_point(&wider[1]) || fabs(wider[1].re.lo) > 1e9 || zone_signs(real) != REL_LESS)
            return false;
        double power = wider[1].re.lo;
        if (power != floor(power) || power == 0)
            return give(out, point(power == 0));
        return wider->log.lo > -INFINITY && give(out, zone_power(wider, (slong)power));
    case FUNCTION_FACTORIAL:
        if (real->re.hi <= -1)
            return give(out, point(0));
        return wider->re.lo > -1 && (!out || give(out, factorial(wider)));
    case FUNCTION_INCOMPLETE_GAMMA:
    case FUNCTION_INCOMPLETE_BETA:
        if (real[count - 1].re.hi <= 0)
            return give(out, point(0));
        if (count == 3 && real[2].re.lo >= 1 && real[0].re.lo > 0 && real[1].re.lo > 0)
            return give(out, point(1));
        return incomplete(out, function, count, wider);
    case FUNCTION_HOLD: return give(out, *wider);
    case FUNCTION_PI:
    case FUNCTION_ERFINV: return false;
    default: return selection(out, function, wider, real);
    }
}
