/* How a value behaves towards the open ends of a box: an infinite tail, or a singularity at 0.
 *
 * Each input i at such an end has a coordinate s_i that runs from 1 to infinity: |x| / T on a tail that starts
 * at T, and h / x on (0, h]. A value is a factor times the product of s_i^power_i exp(rate_i (s_i - 1)), where
 * the factor, the powers and the rates may vary from point to point within their intervals. */
#ifndef WPC_INTEGRATE_NUMERIC_GROWTH_H
#define WPC_INTEGRATE_NUMERIC_GROWTH_H

#include "integrate/numeric/zone.h"

enum { MAX_INPUTS = 10 };

/* A set of inputs, as bits. */
typedef uint32_t InputSet;

typedef struct {
    Ends power, rate;
} Scale;

typedef struct {
    Zone range;      /* of the value itself */
    InputSet rough;  /* the inputs in which it may fail to be analytic */
    InputSet scaled; /* the inputs that have a scale. Without any, the fields below are unused. */
    Zone factor;
    Scale scales[MAX_INPUTS];
} Growth;

/* Outputs must not alias inputs. Only growth_set and growth_copy set `rough`. */
void growth_set(Growth *out, const Zone *range, InputSet rough);
void growth_copy(Growth *out, const Growth *a);
/* An input that runs from `start` out to an infinite end, or for a `power` of -1 in to 0. */
void growth_set_end(Growth *out, size_t input, double start, int power);

void growth_add(Growth *out, const Growth *a, const Growth *b);
void growth_multiply(Growth *out, const Growth *a, const Growth *b);
void growth_power(Growth *out, const Growth *a, slong power);
/* Either of two values. */
void growth_hull(Growth *out, const Growth *a, const Growth *b);
/* `range` contains the function's values already. */
void growth_function(Growth *out, Function function, const Growth *const *args, const Zone *range);

/* Integrates, or sums if `discrete`, over the side of the box that belongs to an input. */
void growth_integrate(Growth *value, size_t input, Ends side, bool discrete);

#endif
