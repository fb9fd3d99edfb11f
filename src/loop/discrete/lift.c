/* Exact solutions of blocks that elimination would fill in, by Dixon's p-adic lifting. */
#include "loop/discrete/block.h"

#include <math.h>

enum { MOST_UNKNOWNS = 1100, MOST_BITS = 38000 };
static const double SECONDS_PER_WORD_PRODUCT = 2e-9;

static fmpq *weight_of(const Block *block, size_t edge) {
    return field_rational(block->field, number_at(block->field, block->weights, block->edges[edge].weight));
}

static fmpq *inflow_of(const Block *block, size_t row) {
    return field_rational(block->field, number_at(block->field, block->inflow, row));
}

/* The least integer that clears the denominators of a row of A. */
static void row_scale(fmpz_t scale, const Block *block, size_t row) {
    fmpz_one(scale);
    for (size_t k = block->starts[row]; k < block->starts[row + 1]; k++)
        fmpz_lcm(scale, scale, fmpq_denref(weight_of(block, k)));
}

double block_lift_seconds(const Block *block) {
    if (block->count > MOST_UNKNOWNS)
        return INFINITY;
    double bits = 0, inflow_bits = 0;
    for (size_t row = 0; row < block->count; row++) {
        if (!inflow_of(block, row))
            return INFINITY;
        inflow_bits = fmax(inflow_bits, (double)fmpq_height_bits(inflow_of(block, row)));
    }
    fmpz_t scale;
    fmpz_init(scale);
    for (size_t row = 0; row < block->count; row++) {
        row_scale(scale, block, row);
        bits += (double)fmpz_bits(scale);
    }
    fmpz_clear(scale);
    const double n = (double)block->count, lifts = 2 * (bits + inflow_bits) / FLINT_BITS;
    return bits > MOST_BITS ? INFINITY : SECONDS_PER_WORD_PRODUCT * n * n * (n + 3 * lifts);
}

/* The integer system (I - A) x = b / denominator. */
static void fill(fmpz_mat_t matrix, fmpz_mat_t right, fmpz_t denominator, const Block *block) {
    const slong n = (slong)block->count;
    fmpz_t scale, entry;
    fmpz_init(scale);
    fmpz_init(entry);
    fmpz_one(denominator);
    for (slong row = 0; row < n; row++)
        fmpz_lcm(denominator, denominator, fmpq_denref(inflow_of(block, row)));
    for (slong row = 0; row < n; row++) {
        row_scale(scale, block, row);
        fmpz_set(fmpz_mat_entry(matrix, row, row), scale);
        for (size_t k = block->starts[row]; k < block->starts[row + 1]; k++) {
            fmpz_divexact(entry, scale, fmpq_denref(weight_of(block, k)));
            fmpz_submul(fmpz_mat_entry(matrix, row, block->edges[k].target), entry,
                        fmpq_numref(weight_of(block, k)));
        }
        fmpz_divexact(entry, denominator, fmpq_denref(inflow_of(block, row)));
        fmpz_mul(entry, entry, scale);
        fmpz_mul(fmpz_mat_entry(right, row, 0), entry, fmpq_numref(inflow_of(block, row)));
    }
    fmpz_clear(scale);
    fmpz_clear(entry);
}

BlockResult block_lift(const Block *block) {
    const slong n = (slong)block->count;
    fmpz_mat_t matrix, right;
    fmpq_mat_t solution;
    fmpz_t denominator;
    fmpz_mat_init(matrix, n, n);
    fmpz_mat_init(right, n, 1);
    fmpq_mat_init(solution, n, 1);
    fmpz_init(denominator);
    fill(matrix, right, denominator, block);
    const bool solved = fmpq_mat_solve_fmpz_mat_dixon(solution, matrix, right);
    for (slong row = 0; solved && row < n; row++) {
        Number *x = number_at(block->field, block->solution, row);
        block->field->is->set(block->field, x, number_at(block->field, block->weights, WEIGHT_ZERO));
        fmpq_div_fmpz(field_rational(block->field, x), fmpq_mat_entry(solution, row, 0), denominator);
    }
    fmpz_mat_clear(matrix);
    fmpz_mat_clear(right);
    fmpq_mat_clear(solution);
    fmpz_clear(denominator);
    return solved ? BLOCK_CONVERGES : BLOCK_UNSOLVED;
}
