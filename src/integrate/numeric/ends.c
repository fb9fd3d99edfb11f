#include "integrate/numeric/ends.h"

#include "integrate/numeric/elementary.h"

#include <float.h>

/* Below this size a result is replaced by a bound, so that no step has to reckon with underflow. */
#define SMALL 0x1p-900

/* At least one unit in the last place above a normal number. */
static double above(double x) {
    return x == -INFINITY ? -DBL_MAX : x + fabs(x) * 0x1p-52;
}

double add_up(double a, double b) {
    double sum = a + b;
    if (!isfinite(sum))
        return sum != -INFINITY ? INFINITY : isinf(a) || isinf(b) ? sum : -DBL_MAX;
    /* Knuth's two-sum gives the rounding error exactly. */
    double part = sum - a, error = (a - (sum - part)) + (b - part);
    return error <= 0 ? sum : above(sum);
}

double multiply_up(double a, double b) {
    if (a == 0 || b == 0)
        return 0;
    double product = a * b;
    if (fabs(product) < SMALL)
        return (a > 0) == (b > 0) ? 2 * SMALL : 0;
    if (isinf(a) || isinf(b))
        return product;
    return fma(a, b, -product) <= 0 && product != -INFINITY ? product : above(product);
}

static double exp_towards(double x, double direction) {
    double k = nearest_integer(x * LOG2_E);
    return x == 0 ? 1 : exp_mantissa(x, k) * power_of_two(k) * (1 + direction * 2 * exp_error(x));
}

double exp_up(double x) {
    return x > 700 ? INFINITY : x == -INFINITY ? 0 : exp_towards(larger(x, -700), 1);
}

double exp_down(double x) {
    return x < -700 ? 0 : exp_towards(smaller(x, 700), -1);
}

static double log_towards(double x, double direction) {
    double value = log_near(x);
    return value + direction * 2 * LOG_ERROR * fabs(value);
}

double log_up(double x) {
    return x == 0 ? -INFINITY : x == INFINITY ? x : log_towards(larger(x, DBL_MIN), 1);
}

double log_down(double x) {
    return x < DBL_MIN ? -INFINITY : log_towards(smaller(x, DBL_MAX), -1);
}

Ends ends_multiply(Ends a, Ends b) {
    if (a.hi <= 0 && a.lo < 0)
        return ends_negate(ends_multiply(ends_negate(a), b));
    if (a.lo >= 0)
        return (Ends){multiply_down(b.lo < 0 ? a.hi : a.lo, b.lo), multiply_up(b.hi < 0 ? a.lo : a.hi, b.hi)};
    return (Ends){smaller(multiply_down(a.lo, b.hi), multiply_down(a.hi, b.lo)),
                  larger(multiply_up(a.lo, b.lo), multiply_up(a.hi, b.hi))};
}

Ends ends_square(Ends a) {
    a = ends_abs(a);
    return ends_multiply(a, a);
}

Ends ends_reciprocal(Ends a) {
    double lo = a.hi > 1 / SMALL ? 0 : 1 / larger(a.hi, SMALL),
           hi = a.lo < SMALL ? INFINITY : 1 / smaller(a.lo, 1 / SMALL);
    return (Ends){multiply_up(lo, a.hi) <= 1 ? lo : -above(-lo), multiply_down(hi, a.lo) >= 1 ? hi : above(hi)};
}

Ends ends_sqrt(Ends a) {
    double lo = sqrt(a.lo), hi = sqrt(a.hi);
    return (Ends){multiply_up(lo, lo) <= a.lo ? lo : -above(-lo),
                  multiply_down(hi, hi) >= a.hi ? hi : above(hi)};
}

Ends ends_sine(Ends a, unsigned quarters) {
    if (!(a.lo > -0x1p30 && a.hi < 0x1p30 && a.hi - a.lo < 7))
        return (Ends){-1, 1};
    double first = sine_near(a.lo, quarters), last = sine_near(a.hi, quarters),
           error = 2 * sine_error(ends_abs(a).hi, quarters);
    Ends result = {smaller(first, last) - error, larger(first, last) + error};
    /* The extremes are at odd numbers of quarter turns; the margin covers the rounding of the quotients. */
    double margin = 0x1p-49 * ends_abs(a).hi;
    for (int64_t k = (int64_t)ceil(a.lo / HALF_PI - margin); (double)k <= a.hi / HALF_PI + margin; k++) {
        uint64_t turn = ((uint64_t)k + quarters) & 3;
        result = (Ends){turn == 3 ? -1 : result.lo, turn == 1 ? 1 : result.hi};
    }
    /* The sine has the sign of a small arg. */
    if (quarters == 0 && a.lo >= 0 && a.hi < 3)
        result.lo = larger(result.lo, 0);
    return ends_meet(result, (Ends){-1, 1});
}
