#include "run/special.h"

#include <float.h>
#include <math.h>

/* The expansions need about sqrt(a) terms near the mode. */
enum { MAX_TERMS = 100000 };

/* A rational guess good to 4.5e-4 (Abramowitz and Stegun, 26.2.23), then two of Halley's steps. */
double special_normal_quantile(double u) {
    if (u >= 0.5)
        return u == 0.5 ? 0 : -special_normal_quantile(1 - u);
    const double t = sqrt(-2 * log(u));
    double x =
        (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
    for (int i = 0; i < 2 && u >= DBL_MIN; i++) {
        const double step = (erfc(-x * M_SQRT1_2) / 2 - u) * sqrt(2 * M_PI) * exp(x * x / 2);
        x -= step / (1 + x * step / 2);
    }
    return x;
}

double special_erfinv(double y) {
    const double x = copysign(special_normal_quantile((1 - fabs(y)) / 2) * M_SQRT1_2, y);
    /* Near 0 the subtraction from 1 has lost digits, which one of Newton's steps restores. */
    return fabs(y) < 0.5 ? x - (erf(x) - y) * exp(x * x) / M_2_SQRTPI : x;
}

static double log_gamma(double x) {
    int sign;
    return lgamma_r(x, &sign);
}

/* A continued fraction b0 + a1/(b1 + a2/(b2 + ...)), evaluated forwards by Lentz's method. */
typedef struct {
    double value, upper, lower;
} Fraction;

static double nonzero(double x) {
    return fabs(x) < 1e-300 ? 1e-300 : x;
}

/* Returns the relative change of the value. */
static double fraction_extend(Fraction *fraction, double a, double b) {
    fraction->lower = 1 / nonzero(b + a * fraction->lower);
    fraction->upper = nonzero(b + a / fraction->upper);
    fraction->value *= fraction->upper * fraction->lower;
    return fabs(fraction->upper * fraction->lower - 1);
}

/* The series DLMF 8.7.1 below the mode, and Legendre's continued fraction for the complement above it. */
double special_incomplete_gamma(double a, double x) {
    if (a <= 0 || x <= 0 || isinf(a))
        return 0;
    if (isinf(x))
        return 1;
    const double front = exp(a * log(x) - x - log_gamma(a));
    if (x < a + 1) {
        double term = 1 / a;
        double sum = term;
        for (int n = 1; n < MAX_TERMS && term > sum * DBL_EPSILON; n++) {
            term *= x / (a + n);
            sum += term;
        }
        return front * sum;
    }
    Fraction fraction = {x + 1 - a, x + 1 - a, 0};
    for (int n = 1; n < MAX_TERMS; n++)
        if (!(fraction_extend(&fraction, n * (a - n), x + 2 * n + 1 - a) > 2 * DBL_EPSILON))
            break;
    return 1 - front / fraction.value;
}

/* DLMF 8.17.22, which converges quickly for x < (a + 1) / (a + b + 2). */
static double beta_fraction(double a, double b, double x) {
    Fraction fraction = {1, 1, 0};
    for (int m = 0; m < MAX_TERMS; m++) {
        const double s = a + 2 * m;
        const double change = fraction_extend(&fraction, -(a + m) * (a + b + m) * x / (s * (s + 1)), 1);
        if (!(change + fraction_extend(&fraction, (m + 1) * (b - m - 1) * x / ((s + 1) * (s + 2)), 1) >
              4 * DBL_EPSILON))
            break;
    }
    return exp(a * log(x) + b * log1p(-x) + log_gamma(a + b) - log_gamma(a) - log_gamma(b)) /
           (a * fraction.value);
}

double special_incomplete_beta(double a, double b, double x) {
    if (a <= 0 || b <= 0 || x <= 0)
        return 0;
    if (x >= 1)
        return 1;
    return x < (a + 1) / (a + b + 2) ? beta_fraction(a, b, x) : 1 - beta_fraction(b, a, 1 - x);
}
