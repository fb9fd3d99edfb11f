/* The language's total arithmetic on doubles. No operation gives NaN.
 *
 * Programs mean exact reals, so 0.1 + 0.2 = 0.3 holds. To imitate that, a sum that is no larger than the
 * rounding errors its terms may have gathered is 0, and comparisons and floor go through such sums. */
#ifndef WPC_RUN_SCALAR_H
#define WPC_RUN_SCALAR_H

#include "syntax/ast.h"

#include <math.h>

static inline double scalar_add(double a, double b) {
    const double sum = a + b;
    /* The absolute limit keeps large integers apart. */
    return fabs(sum) > 0x1p-20 || fabs(sum) > 0x1p-44 * fabs(a) ? sum : 0;
}

static inline double scalar_subtract(double a, double b) {
    return scalar_add(a, -b);
}

static inline double scalar_defined(double value) {
    return isnan(value) ? 0 : value;
}

static inline double scalar_multiply(double a, double b) {
    return scalar_defined(a * b);
}

static inline double scalar_divide(double a, double b) {
    return b == 0 ? 0 : scalar_defined(a / b);
}

static inline bool scalar_is_weight(double score) {
    return score > 0 && scalar_subtract(score, 1) <= 0;
}

double scalar_from_rational(const fmpq_t number);
double scalar_floor(double x);
double scalar_ceil(double x);
double scalar_power(double base, double exponent);
/* A comparison gives 0 or 1. */
double scalar_operate(Operator joint, double a, double b);
/* A builtin that neither draws nor binds; min and max take two arguments. */
double scalar_call(Builtin builtin, Distribution distribution, const double *arguments);

#endif
