#include "loop/continuous/block.h"

typedef double Lanes __attribute__((vector_size(ORDER_STEP * sizeof(double)), aligned(8), may_alias));

#define ALWAYS_INLINE static inline __attribute__((always_inline))

Block *block_new(Arena *arena, const Cheb *images, size_t count, int order, int axes, double mass) {
    Block *block = ARENA_NEW(arena, Block, 1);
    *block = (Block){.rows = count, .columns = tile_size(order, axes), .mass = mass};
    block->matrix = ARENA_NEW(arena, double, count * block->columns);
    block->errors = ARENA_NEW(arena, double, count);
    bool bounded = isfinite(mass);
    for (size_t m = 0; m < count; m++) {
        double *row = block->matrix + m * block->columns;
        double error = cheb_deposit(row, order, axes, 1, &images[m]);
        double norm = coefficient_norm(row, block->columns);
        /* Rows are summed from the last to the first, so row m meets one product and m + 1 additions. */
        block->errors[m] = inflate(error + (double)(m + 2) * ROUNDOFF * norm);
        block->norm = fmax(block->norm, norm);
        bounded &= isfinite(block->errors[m]);
    }
    block->flow = fmin(mass, fmax(fabs(block->matrix[0]), block->errors[0] / 4));
    return bounded ? block : NULL;
}

/* out (rows by columns) += left (rows by depth) * right (depth by columns) */
typedef struct {
    double *out;
    const double *left, *right;
    size_t rows, depth, columns;
    size_t row_stride, depth_stride; /* of `left` */
} Multiplication;

/* The columns are a multiple of width * ORDER_STEP, and `width` is a constant, so the sums stay in registers.
 */
ALWAYS_INLINE void multiply_wide(const Multiplication *job, size_t width) {
    const Multiplication at = *job;
    for (size_t row = 0; row < at.rows; row++)
        for (size_t column = 0; column < at.columns; column += width * ORDER_STEP) {
            Lanes sums[MAX_ORDER / ORDER_STEP] = {{0}};
            for (size_t m = at.depth; m-- > 0;) {
                double scale = at.left[row * at.row_stride + m * at.depth_stride];
                const Lanes *right = (const Lanes *)(at.right + m * at.columns + column);
#pragma GCC unroll 4
                for (size_t lane = 0; lane < width; lane++)
                    sums[lane] += scale * right[lane];
            }
            Lanes *out = (Lanes *)(at.out + row * at.columns + column);
#pragma GCC unroll 4
            for (size_t lane = 0; lane < width; lane++)
                out[lane] += sums[lane];
        }
}

ALWAYS_INLINE void multiply_any(const Multiplication *job, int order) {
    switch (order / ORDER_STEP) {
    case 1: multiply_wide(job, 1); break;
    case 2: multiply_wide(job, 2); break;
    case 3: multiply_wide(job, 3); break;
    default: multiply_wide(job, 4); break;
    }
}

#ifdef __x86_64__
/* The same operations in the same order, so the results do not depend on the processor. */
__attribute__((target("avx2"))) static void multiply_avx2(const Multiplication *job, int order) {
    multiply_any(job, order);
}
#endif

static void multiply(const Multiplication *job, int order) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        multiply_avx2(job, order);
        return;
    }
#endif
    multiply_any(job, order);
}

void block_apply_along(double *out, const Block *block, const double *in, int axis, int axes) {
    int order = (int)block->rows;
    size_t n = block->rows, outer = tile_size(order, axis), inner = tile_size(order, axes - 1 - axis);
    if (inner == 1) {
        multiply(&(Multiplication){out, in, block->matrix, outer, n, n, n, 1}, order);
        return;
    }
    for (size_t at = 0; at < outer * n * inner; at += n * inner)
        multiply(&(Multiplication){out + at, block->matrix, in + at, n, n, inner, 1, n}, order);
}

double block_error_along(const Block *block, const double *in, int axis, int axes, size_t summands) {
    int order = (int)block->rows;
    size_t outer = tile_size(order, axis), inner = tile_size(order, axes - 1 - axis);
    double adding = (double)summands * ROUNDOFF * block->norm;
    double sums[MAX_ORDER] = {0}; /* separate, so that the additions need not wait for each other */
    for (size_t i = 0; i < outer; i++, in += order * inner)
        for (size_t j = 0; j < inner; j++)
            for (int m = 0; m < order; m++)
                sums[m] += fabs(in[m * inner + j]);
    double error = 0;
    for (int m = 0; m < order; m++)
        error += sums[m] * (block->errors[m] + adding);
    return inflate(error);
}

double block_apply(double *out, const Block *block, const double *in, int order) {
    multiply(&(Multiplication){out, in, block->matrix, 1, block->rows, block->columns, 0, 1}, order);
    double error = 0;
    for (size_t m = 0; m < block->rows; m++)
        error += fabs(in[m]) * block->errors[m];
    return inflate(error);
}
