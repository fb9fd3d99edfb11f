/* exp, log, sin and cos of doubles, with error bounds that rest on IEEE arithmetic alone and not on the C
 * library. The bounds are derived in docs/integration.md. */
#ifndef WPC_INTEGRATE_NUMERIC_ELEMENTARY_H
#define WPC_INTEGRATE_NUMERIC_ELEMENTARY_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#define LN2 0x1.62e42fefa39efp-1
#define LOG2_E 0x1.71547652b82fep+0
#define HALF_PI 0x1.921fb54442d18p+0
/* Adding this to a number below 2^51 rounds it to an integer, which then stands in the low bits. */
#define ROUNDER 0x1.8p52

static inline uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline double nearest_integer(double x) {
    return (x + ROUNDER) - ROUNDER;
}

/* 2^k for an integer k in [-1022, 1023]. */
static inline double power_of_two(double k) {
    return from_bits((bits_of(k + ROUNDER) + 1023) << 52);
}

/* exp(x) / 2^k, for k the integer nearest to x / log(2), with a relative error of at most exp_error(x). */
static inline double exp_mantissa(double x, double k) {
    double r = x - k * LN2;
    double p = 1.0 / 479001600 + r * (1.0 / 6227020800);
    p = 1.0 / 362880 + r * (1.0 / 3628800 + r * (1.0 / 39916800 + r * p));
    p = 1.0 / 120 + r * (1.0 / 720 + r * (1.0 / 5040 + r * (1.0 / 40320 + r * p)));
    return 1 + r * (1 + r * (0.5 + r * (1.0 / 6 + r * (1.0 / 24 + r * p))));
}

/* It holds for |x| < 2^46. */
static inline double exp_error(double x) {
    return 0x1p-50 + fabs(x) * 0x1p-52;
}

/* log(x) for a positive normal x, with a relative error of at most LOG_ERROR. */
#define LOG_ERROR 0x1p-49
static inline double log_near(double x) {
    uint64_t shifted = bits_of(x) + (bits_of(1.0) - bits_of(0x1.6a09e667f3bcdp-1));
    double k = (double)((int)(shifted >> 52) - 1023);
    double m = from_bits((shifted & ((UINT64_C(1) << 52) - 1)) + bits_of(0x1.6a09e667f3bcdp-1));
    double s = (m - 1) / (m + 1), z = s * s;
    double p = 1.0 / 13 + z * (1.0 / 15 + z * (1.0 / 17 + z * (1.0 / 19 + z * (1.0 / 21))));
    p = 1 + z * (1.0 / 3 + z * (1.0 / 5 + z * (1.0 / 7 + z * (1.0 / 9 + z * (1.0 / 11 + z * p)))));
    return k * LN2 + 2 * s * p;
}

/* sin(x + quarters * pi / 2) for |x| < 2^40, with an absolute error of at most sine_error. */
static inline double sine_near(double x, unsigned quarters) {
    double k = nearest_integer(x * (1 / HALF_PI)), r = x - k * HALF_PI, z = r * r, p = 1;
    unsigned turn = ((unsigned)((uint64_t)(int64_t)k & 3) + quarters) & 3;
    for (int n = 18 + !(turn & 1); n > 1; n -= 2)
        p = 1 - z * p / (n * (n - 1));
    p = turn & 1 ? p : r * p;
    return turn & 2 ? -p : p;
}

static inline double sine_error(double x, unsigned quarters) {
    return (quarters == 0 && fabs(x) < 0.5 ? 0x1p-1000 : 0x1p-50) + fabs(x) * 0x1p-50;
}

/* exp(x^2) erfc(x) for 0 <= x <= SCALED_ERFC_LIMIT, with a relative error of at most SCALED_ERFC_ERROR. */
#define SCALED_ERFC_LIMIT 1e6
#define SCALED_ERFC_ERROR 0x1p-43
static inline double scaled_erfc(double x) {
    const double inverse_root_pi = 0x1.20dd750429b6dp-1, z = x * x;
    if (x < 1.5) {
        double series = 1, k = nearest_integer(z * LOG2_E);
        for (int n = 27; n > 0; n--)
            series = 1 + series * (z / (n + 0.5));
        return exp_mantissa(z, k) * power_of_two(k) - 2 * inverse_root_pi * x * series;
    }
    /* Laplace's continued fraction 1 / (x + (1/2) / (x + 1 / (x + ...))), whose convergents alternate around
     * it. */
    double numerator = 1, denominator = x, older_numerator = 0, older_denominator = 1;
    for (int n = 1; n <= 16 + (int)(170 / z); n++) {
        double next_numerator = x * numerator + 0.5 * n * older_numerator;
        double next_denominator = x * denominator + 0.5 * n * older_denominator;
        older_numerator = numerator;
        older_denominator = denominator;
        numerator = next_numerator;
        denominator = next_denominator;
    }
    double value = numerator / denominator;
    return fabs(value - older_numerator / older_denominator) <= value * 0x1p-46 ? inverse_root_pi * value : NAN;
}

#endif
