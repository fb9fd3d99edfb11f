/* Every |T_k| is at most 1 on [-1, 1], so a coefficient that is dropped or wrong by e changes the function by
 * at most e. Rounding is bounded as it happens, by ROUNDOFF times the sizes of the results. */
#include "loop/continuous/chebyshev.h"

#include "base/memory.h"

#include <stdint.h>

static Cheb cheb_sized(const int *size) {
    Cheb result = {.size = {size[0], size[1], size[2]}};
    result.coefficients = NEW(double, cheb_count(&result));
    return result;
}

static double *line_at(const Cheb *a, int i, int j) {
    return a->coefficients + (size_t)(i * a->size[1] + j) * a->size[2];
}

static void replace(Cheb *old, Cheb newer) {
    cheb_clear(old);
    *old = newer;
}

Cheb cheb_constant(double value, double radius) {
    Cheb result = cheb_sized((const int[]){1, 1, 1});
    bool known = isfinite(value) && isfinite(radius);
    result.coefficients[0] = known ? value : 0;
    result.radius = known ? radius : INFINITY;
    return result;
}

Cheb cheb_of_extent(Extent extent) {
    if (extent.lower == extent.upper)
        return cheb_constant(extent.lower, 0);
    double middle = extent.lower / 2 + extent.upper / 2;
    return cheb_constant(middle, inflate(fmax(extent.upper - middle, middle - extent.lower)));
}

Cheb cheb_of_rational(const fmpq_t number) {
    if (fmpz_is_one(fmpq_denref(number)) && fmpz_bits(fmpq_numref(number)) <= DBL_MANT_DIG)
        return cheb_constant(fmpz_get_d(fmpq_numref(number)), 0);
    double value = rational_to_double(number);
    return cheb_constant(value, inflate(ROUNDOFF * fabs(value)));
}

Cheb cheb_line(int axis, double centre, double slope) {
    Cheb result = cheb_constant(centre, inflate(ROUNDOFF * (fabs(centre) + fabs(slope))));
    if (slope != 0 && isfinite(result.radius)) {
        result.size[axis] = 2;
        result.coefficients = memory_resize(result.coefficients, 2, sizeof(double));
        result.coefficients[1] = slope;
    }
    return result;
}

Cheb cheb_copy(const Cheb *a) {
    Cheb result = cheb_sized(a->size);
    memcpy(result.coefficients, a->coefficients, cheb_count(a) * sizeof(double));
    result.radius = a->radius;
    return result;
}

Cheb cheb_slice(const Cheb *a, int index) {
    Cheb result = cheb_sized((const int[]){a->size[0], 1, 1});
    for (int i = 0; i < a->size[0]; i++)
        result.coefficients[i] = *line_at(a, i, index);
    return result;
}

void cheb_clear(Cheb *a) {
    free(a->coefficients);
    a->coefficients = NULL;
}

void cheb_clear_all(Cheb *models, int count) {
    for (int i = 0; i < count; i++)
        cheb_clear(&models[i]);
}

double coefficient_norm(const double *coefficients, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += fabs(coefficients[i]);
    return inflate(sum);
}

double cheb_magnitude(const Cheb *a) {
    return inflate(coefficient_norm(a->coefficients, cheb_count(a)) + a->radius);
}

double cheb_spread(const Cheb *a) {
    if (cheb_is_constant(a))
        return a->radius;
    return inflate(coefficient_norm(a->coefficients + 1, cheb_count(a) - 1) + a->radius);
}

Extent cheb_extent(const Cheb *a) {
    double centre = a->coefficients[0];
    if (cheb_equals(a, centre))
        return (Extent){centre, centre};
    /* Ends that are tight to a few roundings let a line be told from the border that it touches. */
    double spread = a->radius;
    for (int i = cheb_count(a) - 1; i > 0; i--)
        spread = above(spread + fabs(a->coefficients[i]));
    return (Extent){below(centre - spread), above(centre + spread)};
}

double cheb_estimate(const Cheb *a, double point) {
    double next = 0, after = 0;
    for (int k = a->size[0] - 1; k > 0; k--) {
        double current = a->coefficients[k] + 2 * point * next - after;
        after = next;
        next = current;
    }
    return a->coefficients[0] + point * next - after;
}

/* Adds scale * a to the part of `sum` that they share, and returns a bound on the error. */
static double accumulate(const Cheb *sum, double scale, const Cheb *a) {
    double results = 0, dropped = 0;
    for (int i = 0; i < a->size[0]; i++)
        for (int j = 0; j < a->size[1]; j++) {
            const double *from = line_at(a, i, j);
            int shared = i < sum->size[0] && j < sum->size[1] ? FLINT_MIN(a->size[2], sum->size[2]) : 0;
            double *to = shared > 0 ? line_at(sum, i, j) : NULL;
            for (int k = 0; k < shared; k++) {
                double term = scale * from[k];
                bool exact = to[k] == 0;
                to[k] += term;
                results += (exact ? 0 : fabs(to[k])) + (fabs(scale) == 1 ? 0 : fabs(term));
            }
            for (int k = shared; k < a->size[2]; k++)
                dropped += fabs(from[k]);
        }
    return inflate(ROUNDOFF * results + fabs(scale) * (dropped + a->radius));
}

static void resize(Cheb *a, const int *size) {
    if (memcmp(a->size, size, sizeof a->size) == 0)
        return;
    Cheb result = cheb_sized(size);
    result.radius = accumulate(&result, 1, a);
    replace(a, result);
}

static void forget_if_unbounded(Cheb *a) {
    if (!isfinite(a->radius))
        replace(a, cheb_constant(0, INFINITY));
}

void cheb_add(Cheb *sum, double scale, const Cheb *a) {
    if (cheb_equals(a, 0) || scale == 0)
        return;
    if (cheb_equals(sum, 0) && scale == 1) {
        replace(sum, cheb_copy(a));
        return;
    }
    int size[MAX_AXES];
    for (int axis = 0; axis < MAX_AXES; axis++)
        size[axis] = FLINT_MAX(sum->size[axis], a->size[axis]);
    resize(sum, size);
    sum->radius = inflate(sum->radius + accumulate(sum, scale, a));
    forget_if_unbounded(sum);
}

void cheb_add_constant(Cheb *sum, double value, double radius) {
    cheb_add(sum, 1, &(Cheb){{1, 1, 1}, &value, radius});
}

double cheb_deposit(double *dense, int order, int axes, double scale, const Cheb *a) {
    Cheb view = {.size = {1, 1, 1}};
    view.coefficients = dense;
    for (int axis = 0; axis < axes; axis++)
        view.size[axis] = order;
    return accumulate(&view, scale, a);
}

/* Drops the coefficients past the limit, and the trailing ones that are lost in the rounding anyway. */
static void shorten(Cheb *a, int limit) {
    double negligible = ROUNDOFF / 64 * coefficient_norm(a->coefficients, cheb_count(a));
    int size[MAX_AXES] = {1, 1, 1};
    for (int i = a->size[0] - 1; i >= 0; i--)
        for (int j = a->size[1] - 1; j >= 0 && (i >= size[0] || j >= size[1] || a->size[2] > size[2]); j--)
            for (int k = a->size[2] - 1; k >= 0; k--)
                if (fabs(line_at(a, i, j)[k]) > negligible) {
                    size[0] = FLINT_MAX(size[0], i + 1);
                    size[1] = FLINT_MAX(size[1], j + 1);
                    size[2] = FLINT_MAX(size[2], k + 1);
                }
    for (int axis = 0; axis < MAX_AXES; axis++)
        size[axis] = FLINT_MIN(size[axis], limit);
    resize(a, size);
}

typedef double Pair __attribute__((vector_size(2 * sizeof(double)), aligned(8), may_alias));
typedef int64_t PairBits __attribute__((vector_size(2 * sizeof(double))));

/* to[|k + shift|] += scale * from[k]; returns the sizes of the results. */
static double add_shifted_line(double *to, double scale, const double *from, int count, int shift) {
    int reflected = FLINT_MAX(0, FLINT_MIN(count, -shift)), k = count;
    Pair results = {0};
    for (; k - 2 >= reflected; k -= 2) {
        Pair sums = *(Pair *)(to + k - 2 + shift) += scale * *(const Pair *)(from + k - 2);
        results += (Pair)((PairBits)sums & INT64_MAX);
    }
    double total = results[0] + results[1];
    while (k-- > 0)
        total += fabs(to[abs(k + shift)] += scale * from[k]);
    return total;
}

/* The same along every axis. The last one that has more than one coefficient is contiguous. */
static double add_shifted(const Cheb *to, double scale, const Cheb *a, const int *shift) {
    int last = to->size[2] > 1 ? 2 : to->size[1] > 1 ? 1 : 0;
    double results = 0;
    for (int i = last > 0 ? a->size[0] - 1 : 0; i >= 0; i--)
        for (int j = last > 1 ? a->size[1] - 1 : 0; j >= 0; j--)
            results += add_shifted_line(
                line_at(to, last > 0 ? abs(i + shift[0]) : 0, last > 1 ? abs(j + shift[1]) : 0), scale,
                line_at(a, i, j), a->size[last], shift[last]);
    return results;
}

/* 2 T_i T_j = T_(i + j) + T_|i - j| along each axis. */
static double add_times_basis(const Cheb *to, double scale, const Cheb *a, const int *degree) {
    unsigned moving = 0;
    for (int axis = 0; axis < MAX_AXES; axis++)
        if (degree[axis] > 0 && a->size[axis] > 1) {
            moving |= 1U << axis;
            scale /= 2;
        }
    double results = 0;
    for (unsigned down = 0; down <= moving; down++) {
        if ((down & ~moving) != 0)
            continue;
        int shift[MAX_AXES];
        for (int axis = 0; axis < MAX_AXES; axis++)
            shift[axis] = (down >> axis) & 1 ? -degree[axis] : degree[axis];
        results += add_shifted(to, scale, a, shift);
    }
    return results;
}

Cheb cheb_product(const Cheb *a, const Cheb *b, int limit) {
    if (cheb_equals(a, 0) || cheb_equals(b, 1))
        return cheb_copy(a);
    if (cheb_equals(b, 0) || cheb_equals(a, 1))
        return cheb_copy(b);
    if (cheb_count(a) < cheb_count(b))
        return cheb_product(b, a, limit);
    int size[MAX_AXES];
    for (int axis = 0; axis < MAX_AXES; axis++)
        size[axis] = a->size[axis] + b->size[axis] - 1;
    Cheb result = cheb_sized(size);
    /* High degrees come first: they are small, which keeps the partial sums and their rounding small. */
    double results = 0;
    for (int i = b->size[0] - 1; i >= 0; i--)
        for (int j = b->size[1] - 1; j >= 0; j--)
            for (int k = b->size[2] - 1; k >= 0; k--)
                if (line_at(b, i, j)[k] != 0)
                    results +=
                        inflate(add_times_basis(&result, line_at(b, i, j)[k], a, (const int[]){i, j, k}));
    double norm_a = coefficient_norm(a->coefficients, cheb_count(a));
    double norm_b = coefficient_norm(b->coefficients, cheb_count(b));
    result.radius =
        inflate(ROUNDOFF * (results + norm_a * norm_b) + norm_a * b->radius + (norm_b + b->radius) * a->radius);
    shorten(&result, limit);
    forget_if_unbounded(&result);
    return result;
}

void cheb_multiply(Cheb *product, const Cheb *b, int limit) {
    replace(product, cheb_product(product, b, limit));
}

void cheb_add_product(Cheb *sum, const Cheb *a, const Cheb *b, int limit) {
    Cheb product = cheb_product(a, b, limit);
    cheb_add(sum, 1, &product);
    cheb_clear(&product);
}

/* max(a, b) = a + max(0, b - a), and that second term is small if a is nearly always the greater. */
void cheb_extremum(Cheb *a, const Cheb *b, double sign) {
    Cheb difference = cheb_copy(b);
    cheb_add(&difference, -1, a);
    Extent extent = cheb_extent(&difference);
    cheb_clear(&difference);
    double b_beyond = sign > 0 ? extent.upper : -extent.lower;
    double a_beyond = sign > 0 ? -extent.lower : extent.upper;
    if (b_beyond > a_beyond)
        replace(a, cheb_copy(b));
    double overshoot = fmin(a_beyond, b_beyond);
    if (overshoot > 0)
        cheb_add_constant(a, sign * overshoot / 2, inflate(overshoot / 2));
}

/* An error e in step j of T_(k+1) = 2 f T_k - T_(k-1) reaches step k as e U_(k-j)(f), at most e (k - j + 1).
 * So the recurrence runs on bare polynomials, and its errors are summed twice. */
void cheb_basis(Cheb *out, int count, const Cheb *a, int limit) {
    double *radii = NEW(double, count), growth = 0;
    for (int k = 0; k < count; k++) {
        if (k < 2) {
            out[k] = k == 0 ? cheb_constant(1, 0) : cheb_copy(a);
        } else {
            out[k] = cheb_constant(0, 0);
            Cheb product = cheb_product(&out[k - 1], a, limit);
            cheb_add(&out[k], 2, &product);
            cheb_add(&out[k], -1, &out[k - 2]);
            cheb_clear(&product);
        }
        growth += out[k].radius;
        radii[k] = k == 0 ? 0 : inflate(radii[k - 1] + growth);
        out[k].radius = 0;
    }
    for (int k = 0; k < count; k++) {
        out[k].radius = radii[k];
        if (radii[k] > 1)
            replace(&out[k], cheb_constant(0, 1));
    }
    free(radii);
}
