/* Verifies proposed solutions of a recurrence for all large t. Everything rests on positive gauges G, and on
 * the fact that after n steps the level is at most t + n * (the longest shift).
 *
 * If G - A G >= c G / t, then A^n G goes to 0, as a product of factors 1 - c / (t + n * shift) does. So if b =
 * O(G - A G) and y = O(G), the sum of the A^n b differs from y by the sum of the A^n r, where r = b + A y - y,
 * and that is at most any E >= 0 with E - A E >= |r|.
 *
 * If A G >= G and b >= c G / t, then A^n b >= c G / (t + n * shift), and the sum is infinite. */
#include "loop/discrete/recurrence.h"

enum { GAUGE_TERMS = 4, GUESS_TERMS = 16, ERROR_SLACK = 8 };

static slong greatest_degree(const Recurrence *r, const Rational *f) {
    slong degree = DEGREE_OF_ZERO;
    for (size_t s = 0; s < r->count; s++)
        degree = FLINT_MAX(degree, rational_degree(&f[s]));
    return degree;
}

static bool all_have_sign(const Recurrence *r, const Rational *f, Relation allowed) {
    fmpq_t lead;
    fmpq_init(lead);
    bool ok = true;
    for (size_t s = 0; s < r->count && ok; s++) {
        rational_lead(lead, &f[s]);
        ok = (fmpq_sgn(lead) >= 0 || allowed & REL_LESS) && (fmpq_sgn(lead) <= 0 || allowed & REL_GREATER);
    }
    for (size_t s = 0; s < r->count && ok; s++)
        ok = !(rational_sign(&f[s], r->start) & ~allowed);
    fmpq_clear(lead);
    return ok && !budget_spent(r->budget);
}

/* A positive G of degree at most `top` whose G - A G, which is returned too, is near sign * t^degree. */
static bool find_gauge(Rational *gauge, Rational *loss, const Recurrence *r, slong top, int sign, slong degree,
                       SeriesKind kind) {
    for (size_t s = 0; s < r->count; s++) {
        rational_set_power(&loss[s], degree);
        fmpz_poly_q_scalar_mul_si(&loss[s], &loss[s], sign);
    }
    if (!recurrence_series(gauge, r, loss, top, GAUGE_TERMS, kind))
        return false;
    recurrence_apply(loss, r, gauge);
    return all_have_sign(r, gauge, REL_GREATER);
}

static bool find_fading_gauge(Rational *gauge, Rational *loss, const Recurrence *r, slong degree) {
    bool ok = find_gauge(gauge, loss, r, degree + 1, 1, degree, SERIES_TRUNCATED);
    for (size_t s = 0; s < r->count && ok; s++)
        ok = rational_degree(&loss[s]) >= degree;
    return ok && all_have_sign(r, loss, REL_GREATER);
}

/* One phase with inflow is enough, since weights that stay away from 0 carry it to the others. */
static bool prove_infinite(const Recurrence *r, const Rational *b, const Rational *b_error) {
    slong top = DEGREE_OF_ZERO;
    for (size_t s = 0; s < r->count; s++)
        if (rational_degree(&b[s]) > rational_degree(&b_error[s]))
            top = FLINT_MAX(top, rational_degree(&b[s]) + 1);
    for (size_t k = 0; k < r->links.count; k++)
        if (rational_degree(r->links.items[k].weight) < 0 || top == DEGREE_OF_ZERO)
            return false;
    Rational *gauge = rationals_new(2 * r->count), *loss = gauge + r->count;
    bool proved = false;
    for (int trial = 0; trial < 3 && !proved; trial++)
        proved = find_gauge(gauge, loss, r, top, trial == 2 ? 0 : -1, top - 1 - trial,
                            trial == 0 ? SERIES_TRUNCATED : SERIES_MONIC) &&
                 all_have_sign(r, loss, REL_LESS_EQUAL);
    rationals_free(gauge, 2 * r->count);
    return proved;
}

/* Sets `miss` to b + A y - y. */
static void find_residual(Rational *miss, const Recurrence *r, const Rational *y, const Rational *b) {
    recurrence_apply(miss, r, y);
    for (size_t s = 0; s < r->count; s++)
        fmpz_poly_q_sub(&miss[s], &b[s], &miss[s]);
}

static bool propose(Rational *y, Rational *miss, const Recurrence *r, const Rational *b, slong top,
                    slong length) {
    if (recurrence_series(y, r, b, top, GUESS_TERMS, SERIES_GUESSED)) {
        find_residual(miss, r, y, b);
        if (greatest_degree(r, miss) == DEGREE_OF_ZERO)
            return true;
    }
    if (!recurrence_series(y, r, b, top, length, SERIES_TRUNCATED))
        return false;
    find_residual(miss, r, y, b);
    return true;
}

/* Finds E >= 0 with E - A E >= |miss| + b_error, overwriting `miss`. */
static bool bound_error(Rational *error, const Recurrence *r, Rational *miss, const Rational *b_error) {
    fmpq_t scale, lead;
    fmpq_init(scale);
    fmpq_init(lead);
    bool ok = true;
    for (size_t s = 0; s < r->count && ok; s++) {
        const Relation sign = rational_sign(&miss[s], r->start);
        ok = sign != REL_ANY;
        (sign == REL_LESS ? fmpz_poly_q_sub : fmpz_poly_q_add)(&miss[s], &b_error[s], &miss[s]);
    }
    const slong degree = greatest_degree(r, miss);
    Rational *loss = rationals_new(r->count);
    ok = ok && (degree == DEGREE_OF_ZERO || find_fading_gauge(error, loss, r, degree));
    for (size_t s = 0; s < r->count; s++) {
        rational_lead(lead, &miss[s]);
        fmpq_add(scale, scale, lead);
    }
    fmpq_mul_si(scale, scale, ERROR_SLACK);
    for (size_t s = 0; s < r->count && ok; s++) {
        rational_scale(&error[s], scale);
        rational_scale(&loss[s], scale);
        fmpz_poly_q_sub(&loss[s], &loss[s], &miss[s]);
    }
    ok = ok && all_have_sign(r, loss, REL_GREATER_EQUAL) && fmpq_sgn(scale) >= 0;
    rationals_free(loss, r->count);
    fmpq_clear(scale);
    fmpq_clear(lead);
    return ok;
}

/* Encloses the sum of the A^n b. */
static bool sum_series(Rational *y, Rational *error, const Recurrence *r, const Rational *b,
                       const Rational *b_error, slong length) {
    const slong degree = FLINT_MAX(greatest_degree(r, b), greatest_degree(r, b_error));
    if (degree == DEGREE_OF_ZERO)
        return true;
    Rational *gauge = rationals_new(2 * r->count), *other = gauge + r->count;
    bool ok = find_fading_gauge(gauge, other, r, degree) &&
              propose(y, other, r, b, degree + 1, length + FLINT_MAX(degree, 0));
    for (size_t s = 0; s < r->count && ok; s++)
        ok = rational_degree(&y[s]) <= rational_degree(&gauge[s]);
    ok = ok && bound_error(error, r, other, b_error);
    rationals_free(gauge, 2 * r->count);
    return ok;
}

TailResult recurrence_solve(Rational *x, Rational *error, const Recurrence *recurrence, const Rational *b,
                            const Rational *b_error, bool from_one, slong length) {
    const size_t count = recurrence->count;
    for (size_t k = 0; k < recurrence->links.count; k++)
        if (rational_degree(recurrence->links.items[k].weight) > 0)
            return TAIL_UNKNOWN;
    /* The iterates from s are s plus those from 0 for the inflow b + A s - s. */
    Rational *first = rationals_new(2 * count), *inflow = first + count;
    for (size_t s = 0; s < count; s++) {
        fmpz_poly_q_set_si(&first[s], from_one);
        fmpz_poly_q_zero(&x[s]);
        fmpz_poly_q_zero(&error[s]);
    }
    find_residual(inflow, recurrence, first, b);
    const bool enclosed = sum_series(x, error, recurrence, inflow, b_error, length);
    for (size_t s = 0; s < count; s++)
        fmpz_poly_q_add(&x[s], &x[s], &first[s]);
    rationals_free(first, 2 * count);
    if (enclosed)
        return TAIL_ENCLOSED;
    return !from_one && prove_infinite(recurrence, b, b_error) ? TAIL_INFINITE : TAIL_UNKNOWN;
}
