/* Formal series solutions by undetermined coefficients. They are proposals, and nothing here is trusted. */
#include "loop/discrete/recurrence.h"

enum { MOST_UNKNOWNS = 640, GUESS_MARGIN = 3 };

/* Row and column j * count + s stand for the coefficient of t^(top - j) in phase s. */
static void subtract_link(fmpq_mat_t matrix, const Recurrence *recurrence, const Link *link, slong top,
                          slong length) {
    const slong count = (slong)recurrence->count;
    fmpq_poly_t image, step;
    fmpq_t entry;
    Rational *factor = rationals_new(2);
    fmpq_poly_init(image);
    fmpq_poly_init(step);
    fmpq_init(entry);
    rational_set_power(&factor[1], top);
    rational_add_shifted(&factor[0], &link->weight->middle, &factor[1], link->shift);
    rational_to_series(image, &factor[0], top, length);
    fmpq_poly_one(step);
    fmpq_poly_set_coeff_ui(step, 1, link->shift);
    for (slong j = 0; j < length && !budget_spent(recurrence->budget); j++) {
        for (slong i = j; i < length; i++) {
            fmpq *place = fmpq_mat_entry(matrix, i * count + (slong)link->from, j * count + (slong)link->to);
            fmpq_poly_get_coeff_fmpq(entry, image, i - j);
            fmpq_sub(place, place, entry);
        }
        fmpq_poly_div_series(image, image, step, length - j);
    }
    rationals_free(factor, 2);
    fmpq_poly_clear(image);
    fmpq_poly_clear(step);
    fmpq_clear(entry);
}

/* The Pade approximant at which Euclid's algorithm makes a long jump, if it makes one. */
static bool guess_fraction(fmpq_poly_t numerator, fmpq_poly_t denominator, slong length) {
    fmpq_poly_t old_numerator, old_denominator, quotient;
    fmpq_poly_init(old_numerator);
    fmpq_poly_init(old_denominator);
    fmpq_poly_init(quotient);
    fmpq_poly_truncate(numerator, length);
    fmpq_poly_set_coeff_si(old_numerator, length, 1);
    while (numerator->length > 0 && numerator->length + denominator->length + GUESS_MARGIN > length + 1) {
        fmpq_poly_divrem(quotient, old_numerator, old_numerator, numerator);
        fmpq_poly_mul(quotient, quotient, denominator);
        fmpq_poly_sub(old_denominator, old_denominator, quotient);
        fmpq_poly_swap(numerator, old_numerator);
        fmpq_poly_swap(denominator, old_denominator);
    }
    const bool found = numerator->length + denominator->length + GUESS_MARGIN <= length + 1;
    fmpq_poly_clear(old_numerator);
    fmpq_poly_clear(old_denominator);
    fmpq_poly_clear(quotient);
    return found;
}

static bool read_solution(Approximant *x, const fmpq_mat_t solution, slong count, slong top, slong length,
                          SeriesKind kind) {
    fmpq_poly_t numerator, denominator;
    fmpq_poly_init(numerator);
    fmpq_poly_init(denominator);
    bool ok = true;
    for (slong s = 0; s < count && ok; s++) {
        fmpq_poly_zero(numerator);
        fmpq_poly_one(denominator);
        for (slong j = 0; j < length; j++)
            fmpq_poly_set_coeff_fmpq(numerator, j, fmpq_mat_entry(solution, j * count + s, 0));
        /* The equations may leave the last coefficient free. */
        ok = kind != SERIES_GUESSED || guess_fraction(numerator, denominator, length - 1);
        rational_of_series(&x[s].middle, numerator, denominator, top);
    }
    fmpq_poly_clear(numerator);
    fmpq_poly_clear(denominator);
    return ok;
}

/* Clears from a row the unknowns that earlier rows have settled, and returns the last that is left, or -1. */
static slong reduce_row(fmpq_mat_t matrix, slong row, const slong *pivot_rows, slong size) {
    slong last = -1;
    for (slong column = size - 1; column >= 0; column--) {
        fmpq *factor = fmpq_mat_entry(matrix, row, column);
        if (fmpq_is_zero(factor))
            continue;
        const slong pivot = pivot_rows[column] - 1;
        if (pivot < 0) {
            last = FLINT_MAX(last, column);
            continue;
        }
        fmpq_div(factor, factor, fmpq_mat_entry(matrix, pivot, column));
        for (slong j = 0; j <= size; j++)
            if (j != column && !fmpq_is_zero(fmpq_mat_entry(matrix, pivot, j)))
                fmpq_submul(fmpq_mat_entry(matrix, row, j), factor, fmpq_mat_entry(matrix, pivot, j));
        fmpq_zero(factor);
    }
    return last;
}

/* Solves the system whose last column is the right side, with 0 for each free unknown. It is nearly triangular,
 * which FLINT's elimination would not use, and that cannot be interrupted. */
static bool solve_any(fmpq_mat_t solution, fmpq_mat_t matrix, Budget *budget) {
    const slong size = fmpq_mat_nrows(solution);
    slong *pivot_rows = NEW(slong, size); /* plus 1 */
    bool ok = true;
    for (slong row = 0; row < fmpq_mat_nrows(matrix) && ok; row++) {
        const slong column = reduce_row(matrix, row, pivot_rows, size);
        if (column >= 0)
            pivot_rows[column] = row + 1;
        ok = (column >= 0 || fmpq_is_zero(fmpq_mat_entry(matrix, row, size))) && !budget_spent(budget);
    }
    for (slong column = 0; column < size && ok; column++) {
        const slong row = pivot_rows[column] - 1;
        if (row < 0)
            continue;
        fmpq *x = fmpq_mat_entry(solution, column, 0);
        fmpq_set(x, fmpq_mat_entry(matrix, row, size));
        for (slong j = 0; j < column; j++)
            fmpq_submul(x, fmpq_mat_entry(matrix, row, j), fmpq_mat_entry(solution, j, 0));
        fmpq_div(x, x, fmpq_mat_entry(matrix, row, column));
    }
    free(pivot_rows);
    return ok;
}

bool recurrence_series(Approximant *x, const Recurrence *recurrence, const Approximant *b, slong top,
                       slong length, SeriesKind kind) {
    const slong count = (slong)recurrence->count;
    length = FLINT_MIN(length, MOST_UNKNOWNS / count);
    const slong size = count * length;
    fmpq_mat_t matrix, solution;
    fmpq_poly_t series;
    fmpq_mat_init(matrix, size + 1, size + 1);
    fmpq_mat_init(solution, size, 1);
    fmpq_poly_init(series);
    for (slong s = 0; s < count; s++) {
        rational_to_series(series, &b[s].middle, top, length);
        for (slong j = 0; j < length; j++) {
            fmpq_one(fmpq_mat_entry(matrix, j * count + s, j * count + s));
            fmpq_poly_get_coeff_fmpq(fmpq_mat_entry(matrix, j * count + s, size), series, j);
        }
    }
    if (kind == SERIES_MONIC) {
        fmpq_one(fmpq_mat_entry(matrix, size, 0));
        fmpq_one(fmpq_mat_entry(matrix, size, size));
    }
    for (size_t k = 0; k < recurrence->links.count && !budget_spent(recurrence->budget); k++)
        subtract_link(matrix, recurrence, &recurrence->links.items[k], top, length);
    const bool ok = !budget_spent(recurrence->budget) && solve_any(solution, matrix, recurrence->budget) &&
                    read_solution(x, solution, count, top, length, kind);
    fmpq_mat_clear(matrix);
    fmpq_mat_clear(solution);
    fmpq_poly_clear(series);
    return ok;
}
