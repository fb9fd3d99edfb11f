#include "run/scalar.h"

#include "run/distribution.h"
#include "run/special.h"

#include <float.h>

double scalar_from_rational(const fmpq_t number) {
    arf_t rounded;
    arf_init(rounded);
    arf_set_fmpq(rounded, number, DBL_MANT_DIG, ARF_RND_NEAR);
    const double value = arf_get_d(rounded, ARF_RND_NEAR);
    arf_clear(rounded);
    return value;
}

double scalar_floor(double x) {
    const double below = floor(x);
    return below != x && scalar_subtract(below + 1, x) == 0 ? below + 1 : below;
}

double scalar_ceil(double x) {
    return 0 - scalar_floor(-x);
}

double scalar_power(double base, double exponent) {
    if (base > 0)
        return pow(base, exponent);
    const double whole = scalar_floor(exponent);
    if (scalar_subtract(exponent, whole) != 0)
        return 0;
    return base == 0 ? whole == 0 : pow(base, whole);
}

double scalar_operate(Operator joint, double a, double b) {
    switch (joint) {
    case OP_ADD: return scalar_add(a, b);
    case OP_SUBTRACT: return scalar_subtract(a, b);
    case OP_MULTIPLY: return scalar_multiply(a, b);
    case OP_DIVIDE: return scalar_divide(a, b);
    case OP_MODULO:
        return b == 0 ? 0 : scalar_subtract(a, scalar_multiply(b, scalar_floor(scalar_divide(a, b))));
    default: {
        const double difference = scalar_subtract(a, b);
        return operator_holds(joint, (difference > 0) - (difference < 0));
    }
    }
}

static double apply(Builtin builtin, Distribution distribution, const double *x) {
    switch (builtin) {
    case BUILTIN_PI: return M_PI;
    case BUILTIN_INF: return INFINITY;
    case BUILTIN_ITE: return x[0] != 0 ? x[1] : x[2];
    case BUILTIN_MIN: return fmin(x[0], x[1]);
    case BUILTIN_MAX: return fmax(x[0], x[1]);
    case BUILTIN_ABS: return fabs(x[0]);
    case BUILTIN_FLOOR: return scalar_floor(x[0]);
    case BUILTIN_CEIL: return scalar_ceil(x[0]);
    case BUILTIN_EXP: return exp(x[0]);
    case BUILTIN_LOG: return x[0] > 0 ? log(x[0]) : 0;
    case BUILTIN_SQRT: return x[0] > 0 ? sqrt(x[0]) : 0;
    case BUILTIN_SIN: return sin(x[0]);
    case BUILTIN_COS: return cos(x[0]);
    case BUILTIN_ERF: return erf(x[0]);
    case BUILTIN_ERFC: return erfc(x[0]);
    case BUILTIN_ERFINV: return fabs(x[0]) < 1 ? special_erfinv(x[0]) : 0;
    case BUILTIN_FACTORIAL: return x[0] > -1 ? tgamma(x[0] + 1) : 0;
    case BUILTIN_INCOMPLETE_GAMMA: return special_incomplete_gamma(x[0], x[1]);
    case BUILTIN_INCOMPLETE_BETA: return special_incomplete_beta(x[0], x[1], x[2]);
    case BUILTIN_INV_CDF:
        return distribution_quantile(distribution, x, x[distribution_parameter_count(distribution)]);
    default: return 0;
    }
}

double scalar_call(Builtin builtin, Distribution distribution, const double *arguments) {
    return scalar_defined(apply(builtin, distribution, arguments));
}
