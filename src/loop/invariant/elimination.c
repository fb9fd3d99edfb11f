/* Comparison of coefficients, and Gauss-Jordan elimination without fractions. */
#include "loop/invariant/fit.h"

#include "term/polynomial.h"

enum { MAX_ENTRIES = 400000, MAX_ENTRY_LENGTH = 400 };

/* Appends one row of `width` terms for each monomial of the cell. The last column holds the constant. */
static bool add_rows(TermList *entries, const Symbols *symbols, const Cell *cell, size_t width) {
    TermStore *store = symbols->store;
    SummandList summands = {0};
    Map starts = {0};
    bool added = summands_of(&summands, symbols, cell_numerator(store, cell, false));
    for (size_t i = 0; added && i < summands.count; i++) {
        const Summand *summand = &summands.items[i];
        uint64_t start = entries->count;
        if (!map_get(&starts, summand_key(summand), &start)) {
            map_put(&starts, summand_key(summand), start);
            for (size_t k = 0; k < width; k++)
                PUSH(*entries, store->zero);
        }
        const Term **entry = &entries->items[start + summand->unknown];
        *entry = term_add(store, *entry, summand->fixed);
        added = entries->count <= MAX_ENTRIES && !term_failed(*entry);
    }
    map_clear(&starts);
    RELEASE(summands);
    return added;
}

/* Entries are polynomials in the atoms, kept linear in one square root by `square`, if that is not 0. */
typedef struct {
    Ring ring;
    size_t rows, width;
    fmpq_mpoly_struct *entries;
    slong root;
    fmpq_mpoly_t square, scratch, factor, other;
} Matrix;

static fmpq_mpoly_struct *entry_at(const Matrix *matrix, size_t row, size_t column) {
    return matrix->entries + row * matrix->width + column;
}

static bool is_zero(const Matrix *matrix, const fmpq_mpoly_t entry) {
    return fmpq_mpoly_is_zero(entry, matrix->ring.context);
}

static void multiply(fmpq_mpoly_t out, const Matrix *matrix, const fmpq_mpoly_t a, const fmpq_mpoly_t b) {
    const fmpq_mpoly_ctx_struct *context = matrix->ring.context;
    fmpq_mpoly_mul(out, a, b, context);
    if (is_zero(matrix, matrix->square))
        return;
    /* Each round replaces one square of the root by the radicand, in the part of highest degree. */
    fmpq_mpoly_t part, power;
    fmpq_mpoly_init(part, context);
    fmpq_mpoly_init(power, context);
    for (slong degree = fmpq_mpoly_degree_si(out, matrix->root, context); degree >= 2; degree--) {
        const ulong exponent = (ulong)degree;
        fmpq_mpoly_get_coeff_vars_ui(part, out, &matrix->root, &exponent, 1, context);
        fmpq_mpoly_gen(power, matrix->root, context);
        fmpq_mpoly_pow_ui(power, power, exponent - 2, context);
        fmpq_mpoly_mul(part, part, power, context);
        fmpq_mpoly_mul(part, part, matrix->square, context);
        fmpq_mpoly_sub(out, out, part, context);
    }
    fmpq_mpoly_clear(part, context);
    fmpq_mpoly_clear(power, context);
}

static void scale_row(Matrix *matrix, size_t row, const fmpq_mpoly_t factor) {
    for (size_t k = 0; k < matrix->width && !fmpq_mpoly_is_one(factor, matrix->ring.context); k++)
        if (!is_zero(matrix, entry_at(matrix, row, k)))
            multiply(entry_at(matrix, row, k), matrix, entry_at(matrix, row, k), factor);
}

/* Divides a row by its greatest common divisor. Returns false if it stays too large. */
static bool shorten_row(Matrix *matrix, size_t row) {
    const fmpq_mpoly_ctx_struct *context = matrix->ring.context;
    fmpq_mpoly_zero(matrix->scratch, context);
    for (size_t k = 0; k < matrix->width && !fmpq_mpoly_is_one(matrix->scratch, context); k++) {
        const fmpq_mpoly_struct *entry = entry_at(matrix, row, k);
        if (fmpq_mpoly_length(entry, context) > MAX_ENTRY_LENGTH ||
            (!is_zero(matrix, entry) && !fmpq_mpoly_gcd(matrix->scratch, matrix->scratch, entry, context)))
            return false;
    }
    for (size_t k = 0; k < matrix->width && !fmpq_mpoly_is_fmpq(matrix->scratch, context); k++)
        fmpq_mpoly_divides(entry_at(matrix, row, k), entry_at(matrix, row, k), matrix->scratch, context);
    return true;
}

/* Reads a row of terms, and multiplies it by each denominator that it meets. */
static bool read_row(Matrix *matrix, size_t row, const Term *const *terms) {
    TermList divisors = {0};
    const fmpq_mpoly_ctx_struct *context = matrix->ring.context;
    fmpq_mpoly_one(matrix->other, context);
    bool read = true;
    for (size_t k = 0; read && k < matrix->width; k++) {
        if (terms[k] == matrix->ring.store->zero)
            continue;
        read = ring_fraction(matrix->scratch, matrix->factor, &divisors, &matrix->ring, terms[k]) &&
               fmpq_mpoly_length(matrix->other, context) <= MAX_ENTRY_LENGTH;
        if (!read)
            break;
        multiply(matrix->scratch, matrix, matrix->scratch, matrix->other);
        scale_row(matrix, row, matrix->factor);
        fmpq_mpoly_swap(entry_at(matrix, row, k), matrix->scratch, context);
        multiply(matrix->other, matrix, matrix->other, matrix->factor);
    }
    RELEASE(divisors);
    return read && shorten_row(matrix, row);
}

/* Clears the pivot of the square root, by its conjugate, and makes its leading coefficient 1. */
static bool prepare_pivot(Matrix *matrix, size_t row, size_t column) {
    const fmpq_mpoly_ctx_struct *context = matrix->ring.context;
    const fmpq_mpoly_struct *pivot = entry_at(matrix, row, column);
    if (!is_zero(matrix, matrix->square) && fmpq_mpoly_degree_si(pivot, matrix->root, context) > 0) {
        fmpq_mpoly_derivative(matrix->factor, pivot, matrix->root, context);
        fmpq_mpoly_gen(matrix->scratch, matrix->root, context);
        fmpq_mpoly_mul(matrix->factor, matrix->factor, matrix->scratch, context);
        fmpq_mpoly_scalar_mul_si(matrix->factor, matrix->factor, -2, context);
        fmpq_mpoly_add(matrix->factor, matrix->factor, pivot, context);
        scale_row(matrix, row, matrix->factor);
    }
    if (!shorten_row(matrix, row) || is_zero(matrix, pivot))
        return false;
    fmpq_t leading;
    fmpq_init(leading);
    fmpq_mpoly_get_term_coeff_fmpq(leading, pivot, 0, context);
    for (size_t k = 0; k < matrix->width; k++)
        fmpq_mpoly_scalar_div_fmpq(entry_at(matrix, row, k), entry_at(matrix, row, k), leading, context);
    fmpq_clear(leading);
    return true;
}

static bool clear_column(Matrix *matrix, size_t pivot_row, size_t column) {
    const fmpq_mpoly_ctx_struct *context = matrix->ring.context;
    const fmpq_mpoly_struct *pivot = entry_at(matrix, pivot_row, column);
    for (size_t row = 0; row < matrix->rows; row++) {
        if (row == pivot_row || is_zero(matrix, entry_at(matrix, row, column)))
            continue;
        fmpq_mpoly_set(matrix->factor, entry_at(matrix, row, column), context);
        scale_row(matrix, row, pivot);
        for (size_t k = 0; k < matrix->width; k++)
            if (!is_zero(matrix, entry_at(matrix, pivot_row, k))) {
                multiply(matrix->scratch, matrix, matrix->factor, entry_at(matrix, pivot_row, k));
                fmpq_mpoly_sub(entry_at(matrix, row, k), entry_at(matrix, row, k), matrix->scratch, context);
            }
        if (budget_spent(matrix->ring.store->budget) || !shorten_row(matrix, row))
            return false;
    }
    return true;
}

/* The unused row with the simplest entry in the column, or the number of rows. */
static size_t choose_pivot(const Matrix *matrix, const bool *used, size_t column) {
    size_t best = matrix->rows;
    slong least = WORD_MAX;
    for (size_t row = 0; row < matrix->rows; row++) {
        const fmpq_mpoly_struct *entry = entry_at(matrix, row, column);
        if (used[row] || is_zero(matrix, entry))
            continue;
        const slong size =
            fmpq_mpoly_length(entry, matrix->ring.context) + !fmpq_mpoly_is_fmpq(entry, matrix->ring.context);
        if (size < least) {
            least = size;
            best = row;
        }
    }
    return best;
}

static const Term *const *solve(Matrix *matrix) {
    TermStore *store = matrix->ring.store;
    const size_t count = matrix->width - 1;
    bool *used = NEW(bool, matrix->rows + 1), solved = true;
    size_t *pivots = NEW(size_t, count + 1);
    for (size_t k = 0; solved && k < count; k++) {
        pivots[k] = choose_pivot(matrix, used, k);
        used[pivots[k]] = true;
        solved = pivots[k] == matrix->rows ||
                 (prepare_pivot(matrix, pivots[k], k) && clear_column(matrix, pivots[k], k));
    }
    solved = solved && choose_pivot(matrix, used, count) == matrix->rows;
    const Term **values = solved ? ARENA_NEW(&store->arena, const Term *, count + 1) : NULL;
    for (size_t k = 0; solved && k < count; k++) {
        values[k] = store->zero;
        if (pivots[k] == matrix->rows)
            continue;
        for (size_t other = k + 1; other < count; other++)
            fmpq_mpoly_zero(entry_at(matrix, pivots[k], other), matrix->ring.context);
        shorten_row(matrix, pivots[k]);
        values[k] =
            term_divide(store, term_negate(store, ring_term(&matrix->ring, entry_at(matrix, pivots[k], count))),
                        ring_term(&matrix->ring, entry_at(matrix, pivots[k], k)));
    }
    free(used);
    free(pivots);
    return values;
}

static void find_square_root(Matrix *matrix) {
    const fmpq_mpoly_ctx_struct *context = matrix->ring.context;
    for (size_t i = 0; i < matrix->ring.atoms.count && is_zero(matrix, matrix->square); i++) {
        const Term *atom = matrix->ring.atoms.items[i];
        if (term_is_function(atom, FUNCTION_SQRT) && atom->args[0]->kind == TERM_NUMBER) {
            matrix->root = (slong)i;
            fmpq_mpoly_gen(matrix->square, matrix->root, context);
            fmpq_mpoly_pow_ui(matrix->square, matrix->square, 2, context);
            fmpq_mpoly_sub_fmpq(matrix->square, matrix->square, atom->args[0]->number, context);
        }
    }
}

static const Term *const *solve_rows(TermStore *store, const TermList *terms, size_t width) {
    Matrix matrix = {.rows = terms->count / width, .width = width};
    ring_init(&matrix.ring, store, RING_FRACTIONS, terms->count, terms->items);
    fmpq_mpoly_struct *const spares[] = {matrix.square, matrix.scratch, matrix.factor, matrix.other};
    matrix.entries = NEW(fmpq_mpoly_struct, terms->count + 1);
    for (size_t i = 0; i < terms->count + COUNT_OF(spares); i++)
        fmpq_mpoly_init(i < terms->count ? matrix.entries + i : spares[i - terms->count], matrix.ring.context);
    find_square_root(&matrix);
    bool read = true;
    for (size_t row = 0; read && row < matrix.rows; row++)
        read = read_row(&matrix, row, terms->items + row * width);
    const Term *const *values = read ? solve(&matrix) : NULL;
    for (size_t i = 0; i < terms->count + COUNT_OF(spares); i++)
        fmpq_mpoly_clear(i < terms->count ? matrix.entries + i : spares[i - terms->count], matrix.ring.context);
    free(matrix.entries);
    ring_clear(&matrix.ring);
    return values;
}

const Term *const *fit_equalities(const Symbols *symbols, const CellList *cells) {
    const size_t width = symbols->unknowns.count + 1;
    TermList entries = {0};
    bool added = true;
    for (size_t i = 0; added && i < cells->count; i++)
        added = add_rows(&entries, symbols, &cells->items[i], width);
    const Term *const *values = added ? solve_rows(symbols->store, &entries, width) : NULL;
    RELEASE(entries);
    return values;
}
