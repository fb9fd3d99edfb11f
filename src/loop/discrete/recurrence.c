/* Verifies proposed solutions of a recurrence for all large t. Everything rests on positive gauges G, and on
 * the fact that after n steps the level is at most t + n * shift, for the longest shift.
 *
 * If G - A G >= c G / t, then A^n G goes to 0, as a product of factors 1 - c / (t + n * shift) does. So if b is
 * O(G - A G) and y is O(G), the sum of the A^n b differs from y by the sum of the A^n r, where r = b + A y - y.
 * That is at most any E >= 0 with E - A E >= |r|.
 *
 * If A G >= G and b >= c G / t, then A^n b >= c G / (t + n * shift), and the sum is infinite. */
#include "loop/discrete/recurrence.h"

enum { GAUGE_TERMS = 4, GUESS_TERMS = 16, ERROR_SLACK = 4 };

static slong degree_of(const Approximant *f) {
    return FLINT_MAX(rational_degree(&f->middle), rational_degree(&f->error));
}

static slong greatest_degree(const Recurrence *r, const Approximant *f) {
    slong degree = DEGREE_OF_ZERO;
    for (size_t s = 0; s < r->count; s++)
        degree = FLINT_MAX(degree, degree_of(&f[s]));
    return degree;
}

/* The leading terms go first, so that a plain failure does not raise the start. */
static bool all_have_sign(const Recurrence *r, const Approximant *f, Relation allowed) {
    for (size_t s = 0; s < r->count; s++)
        if (rational_final_sign(&f[s].middle) & ~allowed)
            return false;
    for (size_t s = 0; s < r->count; s++)
        if (approximant_sign(&f[s], r->start) & ~allowed || budget_spent(r->budget))
            return false;
    return true;
}

/* Sets `out` to b + A x - x for an exact x. A NULL b is 0. */
static bool find_residual(Approximant *out, const Recurrence *r, const Approximant *x, const Approximant *b) {
    for (size_t s = 0; s < r->count; s++) {
        fmpz_poly_q_neg(&out[s].middle, &x[s].middle);
        fmpz_poly_q_zero(&out[s].error);
        if (b) {
            fmpz_poly_q_add(&out[s].middle, &out[s].middle, &b[s].middle);
            fmpz_poly_q_set(&out[s].error, &b[s].error);
        }
    }
    for (size_t k = 0; k < r->links.count; k++) {
        const Link *link = &r->links.items[k];
        if (!approximant_add_product(&out[link->from], link->weight, &x[link->to], link->shift, r->start) ||
            budget_spent(r->budget))
            return false;
    }
    return true;
}

/* A positive G of degree at most `top`, with its gain A G - G, which is near sign * t^degree. */
static bool find_gauge(Approximant *gauge, Approximant *gain, const Recurrence *r, slong top, int sign,
                       slong degree, SeriesKind kind) {
    for (size_t s = 0; s < r->count; s++) {
        rational_set_power(&gain[s].middle, degree);
        fmpz_poly_q_scalar_mul_si(&gain[s].middle, &gain[s].middle, -sign);
    }
    return recurrence_series(gauge, r, gain, top, GAUGE_TERMS, kind) && all_have_sign(r, gauge, REL_GREATER) &&
           find_residual(gain, r, gauge, NULL);
}

static bool is_of_degree(const Approximant *f, slong degree, slong *start) {
    return rational_degree(&f->middle) >= degree && approximant_sign(f, start) != REL_ANY &&
           !rational_leads_agree(&f->middle, &f->error);
}

static bool find_fading_gauge(Approximant *gauge, Approximant *gain, const Recurrence *r, slong degree) {
    bool ok = find_gauge(gauge, gain, r, degree + 1, -1, degree, SERIES_TRUNCATED) &&
              all_have_sign(r, gain, REL_LESS);
    for (size_t s = 0; s < r->count && ok; s++)
        ok = is_of_degree(&gain[s], degree, r->start);
    return ok;
}

/* One phase with inflow is enough, since weights that stay away from 0 carry it to the others. */
static bool prove_infinite(const Recurrence *r, const Approximant *b) {
    slong top = DEGREE_OF_ZERO;
    for (size_t s = 0; s < r->count; s++)
        if (!fmpz_poly_q_is_zero(&b[s].middle) && is_of_degree(&b[s], DEGREE_OF_ZERO, r->start))
            top = FLINT_MAX(top, rational_degree(&b[s].middle) + 1);
    for (size_t k = 0; k < r->links.count; k++)
        if (top == DEGREE_OF_ZERO || !is_of_degree(r->links.items[k].weight, 0, r->start))
            return false;
    Approximant *gauge = approximants_new(2 * r->count), *gain = gauge + r->count;
    bool proved = false;
    for (int trial = 0; trial < 3 && !proved; trial++)
        proved = find_gauge(gauge, gain, r, top, trial < 2, top - 1 - trial,
                            trial == 0 ? SERIES_TRUNCATED : SERIES_MONIC) &&
                 all_have_sign(r, gain, REL_GREATER_EQUAL);
    approximants_free(gauge, 2 * r->count);
    return proved;
}

static bool propose(Approximant *y, Approximant *miss, const Recurrence *r, const Approximant *b, slong top,
                    slong length) {
    if (recurrence_series(y, r, b, top, GUESS_TERMS, SERIES_GUESSED)) {
        slong start = *r->start;
        bool has_no_pole = true;
        for (size_t s = 0; s < r->count; s++)
            has_no_pole &= rational_sign(&y[s].middle, &start) != REL_ANY;
        if (has_no_pole && start == *r->start && find_residual(miss, r, y, b) &&
            greatest_degree(r, miss) == DEGREE_OF_ZERO)
            return true;
    }
    return recurrence_series(y, r, b, top, length, SERIES_TRUNCATED) && find_residual(miss, r, y, b);
}

/* Gives y an error E >= 0 with E - A E >= |miss|. */
static bool bound_error(Approximant *y, const Recurrence *r, Approximant *miss) {
    const slong degree = greatest_degree(r, miss);
    if (degree == DEGREE_OF_ZERO)
        return true;
    Approximant *gauge = approximants_new(2 * r->count), *gain = gauge + r->count;
    fmpq_t scale, size;
    fmpq_init(scale);
    fmpq_init(size);
    bool ok = find_fading_gauge(gauge, gain, r, degree);
    for (size_t s = 0; s < r->count && ok; s++) {
        ok = rational_abs(&miss[s].middle, &miss[s].middle, r->start);
        fmpz_poly_q_add(&miss[s].error, &miss[s].error, &miss[s].middle);
        if (ok)
            rational_size(size, &miss[s].error, degree, *r->start);
        fmpq_add(scale, scale, size);
    }
    fmpq_mul_si(scale, scale, ERROR_SLACK);
    for (size_t s = 0; s < r->count && ok; s++) {
        fmpz_poly_q_set(&y[s].error, &gauge[s].middle);
        rational_scale(&y[s].error, scale);
        rational_scale(&gain[s].middle, scale);
        rational_scale(&gain[s].error, scale);
        fmpz_poly_q_add(&gain[s].error, &gain[s].error, &miss[s].error);
    }
    ok = ok && all_have_sign(r, gain, REL_LESS);
    approximants_free(gauge, 2 * r->count);
    fmpq_clear(scale);
    fmpq_clear(size);
    return ok;
}

/* Encloses the sum of the A^n b. */
static bool sum_series(Approximant *y, const Recurrence *r, const Approximant *b, slong length) {
    const slong degree = greatest_degree(r, b);
    if (degree == DEGREE_OF_ZERO)
        return true;
    Approximant *gauge = approximants_new(2 * r->count), *other = gauge + r->count;
    bool ok = find_fading_gauge(gauge, other, r, degree) &&
              propose(y, other, r, b, degree + 1, length + FLINT_MAX(degree, 0));
    for (size_t s = 0; s < r->count && ok; s++)
        ok = degree_of(&y[s]) <= degree_of(&gauge[s]);
    ok = ok && bound_error(y, r, other);
    approximants_free(gauge, 2 * r->count);
    return ok;
}

TailResult recurrence_solve(Approximant *x, const Recurrence *recurrence, const Approximant *b, bool from_one,
                            slong length) {
    const size_t count = recurrence->count;
    for (size_t k = 0; k < recurrence->links.count; k++)
        if (degree_of(recurrence->links.items[k].weight) > 0)
            return TAIL_UNKNOWN;
    /* The iterates from s are s plus those from 0 for the inflow b + A s - s. */
    Approximant *first = approximants_new(2 * count), *inflow = first + count;
    for (size_t s = 0; s < count; s++)
        fmpz_poly_q_set_si(&first[s].middle, from_one);
    const bool enclosed =
        find_residual(inflow, recurrence, first, b) && sum_series(x, recurrence, inflow, length);
    for (size_t s = 0; s < count; s++)
        fmpz_poly_q_add(&x[s].middle, &x[s].middle, &first[s].middle);
    approximants_free(first, 2 * count);
    if (enclosed)
        return TAIL_ENCLOSED;
    return !from_one && prove_infinite(recurrence, b) ? TAIL_INFINITE : TAIL_UNKNOWN;
}
