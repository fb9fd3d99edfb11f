/* Closed intervals of extended reals. Every function's output contains every value that the operation takes on
 * its inputs, under the language's total semantics: 0 * inf = 0 and 1/0 = 0. Outputs may alias inputs. */
#ifndef WPC_BASE_INTERVAL_H
#define WPC_BASE_INTERVAL_H

#include "base/numbers.h"
#include "base/text.h"

#include <stdbool.h>

/* The ends may be infinite and are never NaN. [inf, inf] is the value infinity. */
typedef struct {
    arf_t lower, upper;
} Interval;

/* Starts as [-inf, inf]. */
void interval_init(Interval *x);
void interval_clear(Interval *x);

void interval_set(Interval *z, const Interval *x);
void interval_set_whole(Interval *z);
void interval_set_doubles(Interval *z, double lower, double upper);
void interval_set_rational(Interval *z, const fmpq_t x, slong precision);
/* A ball that is not finite becomes [-inf, inf]. */
void interval_set_ball(Interval *z, const arb_t x, slong precision);
/* An interval that is not finite becomes the indeterminate ball. */
void interval_get_ball(arb_t z, const Interval *x, slong precision);

bool interval_is_finite(const Interval *x);
bool interval_is_point(const Interval *x);
bool interval_is_zero(const Interval *x);
bool interval_contains_zero(const Interval *x);
bool interval_overlaps(const Interval *x, const Interval *y);
/* About -log10(width / max(|lower|, |upper|)), never more; infinite for a point, 0 if an end is infinite. */
double interval_digits(const Interval *x);

void interval_hull(Interval *z, const Interval *x, const Interval *y);
/* Returns false, and leaves z alone, if x and y are disjoint. */
bool interval_intersect(Interval *z, const Interval *x, const Interval *y);

void interval_negate(Interval *z, const Interval *x);
void interval_abs(Interval *z, const Interval *x);
void interval_min(Interval *z, const Interval *x, const Interval *y);
void interval_max(Interval *z, const Interval *x, const Interval *y);
void interval_add(Interval *z, const Interval *x, const Interval *y, slong precision);
void interval_subtract(Interval *z, const Interval *x, const Interval *y, slong precision);
void interval_multiply(Interval *z, const Interval *x, const Interval *y, slong precision);
void interval_invert(Interval *z, const Interval *x, slong precision);
void interval_power(Interval *z, const Interval *x, slong exponent, slong precision);

/* Appends x as a decimal of at most `digits` significant digits, rounded with ARF_RND_FLOOR or ARF_RND_CEIL;
 * "inf" or "-inf" if it is infinite. */
void decimal_print(Text *out, const arf_t x, slong digits, arf_rnd_t rounding);
/* The same for a rational, which is printed exactly if it has a short enough decimal expansion. */
void decimal_print_rational(Text *out, const fmpq_t x, slong digits, arf_rnd_t rounding);

#endif
