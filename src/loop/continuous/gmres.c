/* Restarted GMRES (Saad and Schultz, 1986), with modified Gram-Schmidt and Givens rotations. */
#include "loop/continuous/gmres.h"

#include "base/memory.h"

#include <math.h>

enum { LEAST_RESTART = 24, MOST_RESTART = 256, BASIS_DOUBLES = 1 << 22, MAX_CYCLES = 200 };

/* Past this reduction the recurrence no longer tracks the true residual. */
static const double CYCLE_REDUCTION = 1e-14, LEAST_PROGRESS = 0.9;

static size_t restart_length(size_t size) {
    return FLINT_MIN(size,
                     FLINT_MAX((size_t)LEAST_RESTART, FLINT_MIN((size_t)MOST_RESTART, BASIS_DOUBLES / size)));
}

size_t gmres_workspace(size_t size) {
    return size == 0 ? 0 : (restart_length(size) + 1) * size;
}

static double dot(const double *a, const double *b, size_t size) {
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= size; i += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    for (; i < size; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void add_multiple(double *restrict sum, double scale, const double *restrict a, size_t size) {
    size_t i = 0;
    for (; i + 4 <= size; i += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sum[i + lane] += scale * a[i + lane];
    for (; i < size; i++)
        sum[i] += scale * a[i];
}

/* Returns the length that it had. Scaling first keeps the squares from underflowing. */
static double normalise(double *a, size_t size) {
    double largest = 0;
    for (size_t i = 0; i < size; i++)
        largest = fabs(a[i]) > largest || isnan(a[i]) ? fabs(a[i]) : largest;
    if (!(largest > 0x1p-1000))
        return isnan(largest) ? NAN : 0;
    for (size_t i = 0; i < size; i++)
        a[i] *= 1 / largest;
    double length = sqrt(dot(a, a, size));
    for (size_t i = 0; i < size; i++)
        a[i] *= 1 / length;
    return length * largest;
}

typedef struct {
    const LinearMap *map;
    size_t restart;
    double *basis, *triangle; /* column j of the triangle starts at j * (restart + 1) */
    double cosines[MOST_RESTART], sines[MOST_RESTART], residual[MOST_RESTART + 1];
} Arnoldi;

static bool extend_basis(Arnoldi *arnoldi, size_t j) {
    size_t size = arnoldi->map->size;
    double *next = arnoldi->basis + (j + 1) * size, *column = arnoldi->triangle + j * (arnoldi->restart + 1);
    arnoldi->map->apply(arnoldi->map->context, next, next - size);
    for (size_t i = 0; i <= j; i++) {
        column[i] = dot(next, arnoldi->basis + i * size, size);
        add_multiple(next, -column[i], arnoldi->basis + i * size, size);
    }
    double length = normalise(next, size);
    for (size_t i = 0; i < j; i++) {
        double rotated = arnoldi->cosines[i] * column[i] + arnoldi->sines[i] * column[i + 1];
        column[i + 1] = arnoldi->cosines[i] * column[i + 1] - arnoldi->sines[i] * column[i];
        column[i] = rotated;
    }
    double diagonal = hypot(column[j], length);
    if (!isfinite(diagonal) || diagonal < CYCLE_REDUCTION)
        return false;
    arnoldi->cosines[j] = column[j] / diagonal;
    arnoldi->sines[j] = length / diagonal;
    column[j] = diagonal;
    arnoldi->residual[j + 1] = -arnoldi->sines[j] * arnoldi->residual[j];
    arnoldi->residual[j] *= arnoldi->cosines[j];
    return true;
}

static void add_correction(double *x, Arnoldi *arnoldi, size_t count) {
    for (size_t j = count; j-- > 0;) {
        const double *column = arnoldi->triangle + j * (arnoldi->restart + 1);
        double weight = arnoldi->residual[j] / column[j];
        add_multiple(arnoldi->residual, -weight, column, j);
        add_multiple(x, weight, arnoldi->basis + j * arnoldi->map->size, arnoldi->map->size);
    }
}

void gmres_solve(double *x, const LinearMap *map, const double *b, double tolerance) {
    size_t size = map->size, restart = restart_length(size);
    Arnoldi arnoldi = {.map = map, .restart = restart, .basis = NEW(double, gmres_workspace(size))};
    arnoldi.triangle = NEW(double, (restart + 1) * restart);
    memset(x, 0, size * sizeof *x);
    memcpy(arnoldi.basis, b, size * sizeof *b);
    double previous = INFINITY;
    for (int cycle = 0; cycle < MAX_CYCLES; cycle++) {
        double length = arnoldi.residual[0] = normalise(arnoldi.basis, size);
        if (!(length > tolerance && length < LEAST_PROGRESS * previous))
            break;
        previous = length;
        size_t count = 0;
        while (count < restart && fabs(arnoldi.residual[count]) > fmax(tolerance, CYCLE_REDUCTION * length) &&
               !budget_spent(map->budget) && extend_basis(&arnoldi, count))
            count++;
        /* Rounding keeps the true residual large where x is, but a second cycle clears it from the rest. */
        bool settled = fabs(arnoldi.residual[count]) <= tolerance &&
                       (cycle > 0 || tolerance > 100 * CYCLE_REDUCTION * length);
        add_correction(x, &arnoldi, count);
        if (settled || budget_spent(map->budget))
            break;

        map->apply(map->context, arnoldi.basis, x);
        for (size_t i = 0; i < size; i++)
            arnoldi.basis[i] = b[i] - arnoldi.basis[i];
    }
    for (size_t i = 0; i < size; i++)
        x[i] = isfinite(x[i]) ? x[i] : 0;
    free(arnoldi.basis);
    free(arnoldi.triangle);
}
