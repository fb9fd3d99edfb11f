/* Ball arithmetic in doubles on a row of points at once. A row shares one binary exponent, so values may lie
 * far outside the range of a double. A lane with no valid enclosure has a radius that is not finite. The
 * rounding bounds are derived in docs/integration.md. */
#ifndef WPC_INTEGRATE_NUMERIC_LANES_H
#define WPC_INTEGRATE_NUMERIC_LANES_H

#include "base/numbers.h"

#include <stdbool.h>

/* Every count of lanes is a multiple of LANE_GROUP. */
enum { LANE_GROUP = 8, MAX_LANES = 48 };

/* Lane i is (mid[i] +- radius[i]) * 2^exponent. */
typedef struct {
    double mid[MAX_LANES], radius[MAX_LANES];
    double exponent; /* an integer */
} Lanes;

/* Outputs must not alias inputs. */

/* Lane i takes balls[i], or the last of the balls if there are fewer than lanes. */
void lanes_set(Lanes *out, size_t lanes, arb_srcptr balls, size_t count);
void lanes_set_truth(Lanes *out, size_t lanes, bool truth);
/* Repeats the first group of lanes. */
void lanes_spread(Lanes *a, size_t lanes);
void lanes_get(arb_t out, const Lanes *a, size_t lane);

void lanes_add(Lanes *out, size_t lanes, const Lanes *a, const Lanes *b);
void lanes_multiply(Lanes *out, size_t lanes, const Lanes *a, const Lanes *b);
void lanes_power(Lanes *out, size_t lanes, const Lanes *a, slong power);
void lanes_exp(Lanes *out, size_t lanes, const Lanes *a);
/* Valid only in lanes that are positive. */
void lanes_log(Lanes *out, size_t lanes, const Lanes *a);
void lanes_sqrt(Lanes *out, size_t lanes, const Lanes *a);
/* sin(a + quarters * pi / 2) */
void lanes_sine(Lanes *out, size_t lanes, const Lanes *a, unsigned quarters);
void lanes_erfc(Lanes *out, size_t lanes, const Lanes *a);

/* 1 if all lanes are positive, -1 if all are negative, and 0 otherwise. */
int lanes_sign(const Lanes *a, size_t lanes);
/* Whether every lane is below 1/2 in size. */
bool lanes_are_small(const Lanes *a, size_t lanes);
/* Roughly the binary logarithm of the largest radius. */
double lanes_log_radius(const Lanes *a, size_t lanes);
/* The sum of the first `count` lanes. */
void lanes_total(arb_t out, const Lanes *a, size_t count);

#endif
