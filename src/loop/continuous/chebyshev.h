/* Chebyshev models on the cube [-1, 1]^3: a polynomial with double coefficients, and a radius. A model stands
 * for every function that is within the radius of the polynomial, and each operation's result stands for every
 * function that the operation can make of such. Functions that return a model allocate it. */
#ifndef WPC_LOOP_CONTINUOUS_CHEBYSHEV_H
#define WPC_LOOP_CONTINUOUS_CHEBYSHEV_H

#include "loop/continuous/rounding.h"

enum { MAX_AXES = 3 };

typedef struct {
    int size[MAX_AXES];   /* how many coefficients along each axis; at least 1 */
    double *coefficients; /* the last axis varies fastest */
    double radius;        /* inf if nothing is known */
} Cheb;

Cheb cheb_constant(double value, double radius);
Cheb cheb_of_extent(Extent extent);
Cheb cheb_of_rational(const fmpq_t number);
/* centre + slope * the coordinate, for all numbers that round to these two. */
Cheb cheb_line(int axis, double centre, double slope);
Cheb cheb_copy(const Cheb *a);
/* The polynomial that multiplies T_index of the second coordinate, in a model of the first two. */
Cheb cheb_slice(const Cheb *a, int index);
void cheb_clear(Cheb *a);
void cheb_clear_all(Cheb *models, int count);

static inline int cheb_count(const Cheb *a) {
    return a->size[0] * a->size[1] * a->size[2];
}

static inline bool cheb_is_constant(const Cheb *a) {
    return cheb_count(a) == 1;
}

/* Whether it stands for this constant only. */
static inline bool cheb_equals(const Cheb *a, double value) {
    return cheb_is_constant(a) && a->coefficients[0] == value && a->radius == 0;
}

/* Bounds the absolute value of a polynomial by that of its coefficients. */
double coefficient_norm(const double *coefficients, size_t count);
/* Bounds the absolute value. */
double cheb_magnitude(const Cheb *a);
/* Bounds the distance from the constant coefficient. */
double cheb_spread(const Cheb *a);
Extent cheb_extent(const Cheb *a);
/* Roughly the value at a point of the first axis, for a model of that axis only. */
double cheb_estimate(const Cheb *a, double point);

/* sum += scale * a, for exactly this scale. */
void cheb_add(Cheb *sum, double scale, const Cheb *a);
void cheb_add_constant(Cheb *sum, double value, double radius);
/* The result has at most `limit` coefficients along each axis. Exactly 0 times anything is 0. */
Cheb cheb_product(const Cheb *a, const Cheb *b, int limit);
void cheb_multiply(Cheb *product, const Cheb *b, int limit);
void cheb_add_product(Cheb *sum, const Cheb *a, const Cheb *b, int limit);
/* a = the greater of a and b if `sign` is 1, the lesser if it is -1. */
void cheb_extremum(Cheb *a, const Cheb *b, double sign);
/* Sets out[k] to T_k(f) for each k below `count`, for the functions f of `a` that stay in [-1, 1]. */
void cheb_basis(Cheb *out, int count, const Cheb *a, int limit);

/* Adds scale * the polynomial to a dense array with `order` coefficients along each of the first `axes` axes,
 * and returns a bound on the error: the radius, what does not fit, and the rounding. */
double cheb_deposit(double *dense, int order, int axes, double scale, const Cheb *a);

#endif
