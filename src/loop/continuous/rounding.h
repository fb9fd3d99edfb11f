/* What error bounds in doubles are made of. docs/continuous-loops.md derives them. */
#ifndef WPC_LOOP_CONTINUOUS_ROUNDING_H
#define WPC_LOOP_CONTINUOUS_ROUNDING_H

#include "base/interval.h"

#include <float.h>
#include <math.h>

_Static_assert(FLT_EVAL_METHOD == 0 && DBL_MANT_DIG == 53, "doubles must be IEEE 754 binary64");

/* One operation errs by at most ROUNDOFF times its result, and all that underflow by far less than TINY. */
#define ROUNDOFF 0x1p-53
#define TINY 0x1p-900

/* Bounds a nonnegative quantity whose computed value x went through at most 2^16 roundings. NaN, which comes
 * from inf - inf or 0 * inf, is taken for inf. */
static inline double inflate(double x) {
    return isnan(x) ? INFINITY : x * (1 + 0x1p-36) + TINY;
}

/* Bounds on the exact result of the last operation, or of a conversion. */
static inline double above(double x) {
    return isnan(x) ? INFINITY : isinf(x) ? x : x + (fabs(x) * 0x1p-51 + TINY);
}

static inline double below(double x) {
    return -above(-x);
}

/* Grids stay within this of the origin, so that a product of a few of their numbers is finite. */
#define FARTHEST 1e100

static inline double clamped(double x, double least, double greatest) {
    return fmax(least, fmin(x, greatest));
}

typedef struct {
    double lower, upper;
} Extent;

static inline Extent extent_of_interval(const Interval *x) {
    return (Extent){arf_get_d(x->lower, ARF_RND_FLOOR), arf_get_d(x->upper, ARF_RND_CEIL)};
}

static inline Extent extent_hull(Extent a, Extent b) {
    return (Extent){fmin(a.lower, b.lower), fmax(a.upper, b.upper)};
}

static inline bool extent_is_finite(Extent x) {
    return isfinite(x.lower) && isfinite(x.upper);
}

/* The extent that holds no number. */
#define NOWHERE ((Extent){INFINITY, -INFINITY})

/* The nearest double. */
static inline double rational_to_double(const fmpq_t x) {
    if (fmpz_bits(fmpq_numref(x)) <= DBL_MANT_DIG && fmpz_bits(fmpq_denref(x)) <= DBL_MANT_DIG)
        return fmpz_get_d(fmpq_numref(x)) / fmpz_get_d(fmpq_denref(x));
    arf_t rounded;
    arf_init(rounded);
    arf_set_fmpq(rounded, x, DBL_MANT_DIG, ARF_RND_NEAR);
    double result = arf_get_d(rounded, ARF_RND_NEAR);
    arf_clear(rounded);
    return result;
}

/* Exact; x is finite. */
static inline void rational_from_double(fmpq_t out, double x) {
    arf_t exact;
    arf_init(exact);
    arf_set_d(exact, x);
    arf_get_fmpq(out, exact);
    arf_clear(exact);
}

#endif
