/* Linear maps between the polynomials of two cells, as matrices with error bounds. This is the hot loop.
 * A tile is a dense polynomial with `order` Chebyshev coefficients along each of its axes. */
#ifndef WPC_LOOP_CONTINUOUS_BLOCK_H
#define WPC_LOOP_CONTINUOUS_BLOCK_H

#include "base/memory.h"
#include "loop/continuous/chebyshev.h"

/* An order is a multiple of ORDER_STEP. */
enum { ORDER_STEP = 4, MAX_ORDER = 16 };

static inline size_t tile_size(int order, int axes) {
    size_t size = 1;
    for (int axis = 0; axis < axes; axis++)
        size *= order;
    return size;
}

typedef struct {
    size_t rows, columns;
    double *matrix; /* row m is the image of basis polynomial m */
    double *errors; /* how far each row is from the true image, with the rounding of applying it */
    double mass;    /* bounds the image of any function that is at most 1 in absolute value */
    double flow;    /* about the mean of the image of 1 */
    double norm;    /* bounds the coefficient norm of every row */
} Block;

/* The block with these images, as tiles of `axes` axes. NULL if one is unbounded. */
Block *block_new(Arena *arena, const Cheb *images, size_t count, int order, int axes, double mass);

/* Adds to `out` the image of the tile `in` under a square block that acts along one axis. */
void block_apply_along(double *out, const Block *block, const double *in, int axis, int axes);
/* Bounds the error of that, if `out` is the sum of at most `summands` such images. */
double block_error_along(const Block *block, const double *in, int axis, int axes, size_t summands);
/* Adds the image of a whole tile, and returns a bound on the error if `out` was 0. */
double block_apply(double *out, const Block *block, const double *in, int order);

#endif
