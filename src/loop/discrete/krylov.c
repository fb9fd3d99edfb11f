/* BiCGSTAB (van der Vorst, 1992), preconditioned by an incomplete factorisation that changes only the diagonal
 * and nearly keeps row sums, which is what makes walks in two or more dimensions converge quickly. */
#include "loop/discrete/krylov.h"

#include <math.h>

enum { VECTOR_COUNT = 6, PATIENCE = 400 };
static const double RELAXATION = 0.97, LEAST_PIVOT = 1e-14;

typedef struct {
    double weight;
    uint32_t column;
} Entry;

/* Row i has its entries left of the diagonal from starts[i] on, and those right of it from middles[i] on. */
struct Krylov {
    Budget *budget;
    size_t count, *starts, *middles;
    Entry *entries;
    double *diagonal, *inverse_pivots, *vectors;
};

static size_t copy_entries(Krylov *krylov, size_t at, const Block *block, const double *weights, size_t row,
                           bool left) {
    for (size_t k = block->starts[row]; k < block->starts[row + 1]; k++) {
        const uint32_t column = block->edges[k].target;
        if (column == row)
            krylov->diagonal[row] = 1 - weights[k];
        else if ((column < row) == left)
            krylov->entries[at++] = (Entry){weights[k], column};
    }
    return at;
}

static void choose_pivots(Krylov *krylov) {
    for (size_t row = 0; row < krylov->count; row++) {
        double pivot = krylov->diagonal[row];
        for (size_t k = krylov->starts[row]; k < krylov->middles[row]; k++) {
            const Entry *left = &krylov->entries[k];
            double fill = 0;
            for (size_t j = krylov->middles[left->column]; j < krylov->starts[left->column + 1]; j++)
                fill += krylov->entries[j].weight * (krylov->entries[j].column == row ? 1 : RELAXATION);
            pivot -= left->weight * krylov->inverse_pivots[left->column] * fill;
        }
        krylov->inverse_pivots[row] = 1 / fmax(pivot, LEAST_PIVOT);
    }
}

Krylov *krylov_new(const Block *block, const double *weights) {
    const size_t n = block->count;
    Krylov *krylov = NEW(Krylov, 1);
    *krylov = (Krylov){block->budget,
                       n,
                       NEW(size_t, n + 1),
                       NEW(size_t, n),
                       NEW(Entry, block->starts[n]),
                       NEW(double, n),
                       NEW(double, n),
                       NEW(double, VECTOR_COUNT *n)};
    for (size_t row = 0; row < n; row++) {
        krylov->diagonal[row] = 1;
        krylov->middles[row] = copy_entries(krylov, krylov->starts[row], block, weights, row, true);
        krylov->starts[row + 1] = copy_entries(krylov, krylov->middles[row], block, weights, row, false);
    }
    choose_pivots(krylov);
    return krylov;
}

void krylov_free(Krylov *krylov) {
    free(krylov->starts);
    free(krylov->middles);
    free(krylov->entries);
    free(krylov->diagonal);
    free(krylov->inverse_pivots);
    free(krylov->vectors);
    free(krylov);
}

static double gather(const Krylov *krylov, size_t first, size_t end, const double *x) {
    double sum = 0;
    for (size_t k = first; k < end; k++)
        sum += krylov->entries[k].weight * x[krylov->entries[k].column];
    return sum;
}

/* Sets `step` to the preconditioned x, and `image` to (I - A) step. */
static void apply(const Krylov *krylov, double *image, double *step, const double *x) {
    const size_t *starts = krylov->starts, *middles = krylov->middles;
    for (size_t i = 0; i < krylov->count; i++)
        step[i] = (x[i] + gather(krylov, starts[i], middles[i], step)) * krylov->inverse_pivots[i];
    for (size_t i = krylov->count; i-- > 0;)
        step[i] += gather(krylov, middles[i], starts[i + 1], step) * krylov->inverse_pivots[i];
    for (size_t i = 0; i < krylov->count; i++)
        image[i] = krylov->diagonal[i] * step[i] - gather(krylov, starts[i], starts[i + 1], step);
}

static double dot(const double *x, const double *y, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += x[i] * y[i];
    return sum;
}

/* Moves x along `step`, and returns the largest residual left. */
static double advance(double *x, double *residual, double length, const double *step, const double *image,
                      size_t count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        x[i] += length * step[i];
        residual[i] -= length * image[i];
        largest = fabs(residual[i]) > largest ? fabs(residual[i]) : largest;
    }
    return largest;
}

void krylov_solve(Krylov *krylov, double *x, const double *b, double tolerance) {
    const size_t n = krylov->count;
    double *r = krylov->vectors, *shadow = r + n, *p = shadow + n, *v = p + n, *t = v + n, *step = t + n;
    for (size_t i = 0; i < n; i++) {
        x[i] = 0;
        p[i] = r[i] = b[i];
        shadow[i] = ldexp((double)(hash_mix(hash_mix(1, i), 0) >> 32), -32);
    }
    double rho = dot(shadow, r, n), best = INFINITY;
    for (int stalled = 0; stalled < PATIENCE && !budget_spent(krylov->budget); stalled++) {
        apply(krylov, v, step, p);
        const double alpha = rho / dot(shadow, v, n);
        if (!isfinite(alpha) || advance(x, r, alpha, step, v, n) <= tolerance)
            break;
        apply(krylov, t, step, r);
        const double omega = dot(t, r, n) / dot(t, t, n);
        const double largest = isfinite(omega) ? advance(x, r, omega, step, t, n) : 0;
        if (largest <= tolerance)
            break;
        if (largest < best / 2) {
            best = largest;
            stalled = 0;
        }
        const double next = dot(shadow, r, n), beta = next / rho * alpha / omega;
        rho = next;
        for (size_t i = 0; i < n; i++)
            p[i] = r[i] + beta * (p[i] - omega * v[i]);
    }
    for (size_t i = 0; i < n; i++)
        x[i] = isfinite(x[i]) ? x[i] : 0;
}
