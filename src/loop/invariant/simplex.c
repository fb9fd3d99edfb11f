#include "loop/invariant/simplex.h"

enum { MAX_CELLS = 6000000, STALL_LIMIT = 40 };

size_t simplex_add_row(Simplex *program) {
    return ++program->rows;
}

size_t simplex_add_column(Simplex *program) {
    return ++program->columns;
}

void simplex_add(Simplex *program, size_t row, size_t column, const fmpq_t value) {
    SimplexEntry entry = {.row = row, .column = column};
    fmpq_init(&entry.value);
    fmpq_set(&entry.value, value);
    PUSH(program->entries, entry);
}

void simplex_add_integer(Simplex *program, size_t row, size_t column, slong value) {
    fmpq_t number;
    fmpq_init(number);
    fmpq_set_si(number, value, 1);
    simplex_add(program, row, column, number);
    fmpq_clear(number);
}

void simplex_clear(Simplex *program) {
    for (size_t i = 0; i < program->entries.count; i++)
        fmpq_clear(&program->entries.items[i].value);
    RELEASE(program->entries);
    program->rows = program->columns = 0;
}

/* Rows 1 to `rows` are constraints, with the right-hand side in column 0. Row 0 holds the reduced costs, and
 * the row after the last those of the first phase. Artificial variables have no columns: `basis` is 0 for
 * them, and once one has left it never returns. Each row is kept as integers, up to a positive factor. */
typedef struct {
    size_t rows, columns;
    fmpz *cells;
    size_t *basis;
    Budget *budget;
} Tableau;

static fmpz *at(const Tableau *tableau, size_t row, size_t column) {
    return tableau->cells + row * (tableau->columns + 1) + column;
}

static void shorten_row(const Tableau *tableau, size_t row) {
    const slong length = (slong)tableau->columns + 1;
    fmpz_t content;
    fmpz_init(content);
    _fmpz_vec_content(content, at(tableau, row, 0), length);
    if (fmpz_cmp_ui(content, 1) > 0)
        _fmpz_vec_scalar_divexact_fmpz(at(tableau, row, 0), at(tableau, row, 0), length, content);
    fmpz_clear(content);
}

static void pivot(Tableau *tableau, size_t row, size_t column) {
    const slong length = (slong)tableau->columns + 1;
    fmpz *source = at(tableau, row, 0);
    if (fmpz_sgn(source + column) < 0)
        _fmpz_vec_neg(source, source, length);
    fmpz_t own, other;
    fmpz_init(own);
    fmpz_init(other);
    for (size_t i = 0; i <= tableau->rows + 1; i++) {
        fmpz *target = at(tableau, i, 0);
        if (i == row || fmpz_is_zero(target + column) || budget_spent(tableau->budget))
            continue;
        fmpz_gcd(own, source + column, target + column);
        fmpz_divexact(other, target + column, own);
        fmpz_divexact(own, source + column, own);
        _fmpz_vec_scalar_mul_fmpz(target, target, length, own);
        _fmpz_vec_scalar_submul_fmpz(target, source, length, other);
        shorten_row(tableau, i);
    }
    tableau->basis[row] = column;
    fmpz_clear(own);
    fmpz_clear(other);
}

/* The steepest column, or with Bland's rule, which cannot cycle, the first; 0 at an optimum. */
static size_t entering_column(const Tableau *tableau, size_t costs, bool bland) {
    size_t best = 0;
    for (size_t j = tableau->columns; j > 0 && !(bland && best); j--)
        if (fmpz_sgn(at(tableau, costs, j)) < 0 &&
            (!best || fmpz_cmp(at(tableau, costs, j), at(tableau, costs, best)) < 0))
            best = j;
    return best;
}

/* Whether a row wins a tie. Bland's order here runs from the last column to the first. */
static bool leaves_first(const Tableau *tableau, size_t row, size_t other) {
    return tableau->basis[other] && (!tableau->basis[row] || tableau->basis[row] > tableau->basis[other]);
}

static size_t leaving_row(const Tableau *tableau, size_t column) {
    fmpz_t ratio, least;
    fmpz_init(ratio);
    fmpz_init(least);
    size_t best = 0;
    for (size_t i = 1; i <= tableau->rows; i++) {
        if (fmpz_sgn(at(tableau, i, column)) <= 0)
            continue;
        fmpz_mul(ratio, at(tableau, i, 0), at(tableau, best, column));
        fmpz_mul(least, at(tableau, best, 0), at(tableau, i, column));
        const int order = best ? fmpz_cmp(ratio, least) : -1;
        if (order < 0 || (order == 0 && leaves_first(tableau, i, best)))
            best = i;
    }
    fmpz_clear(ratio);
    fmpz_clear(least);
    return best;
}

static bool descend(Tableau *tableau, size_t costs) {
    size_t stalled = 0;
    while (!budget_spent(tableau->budget)) {
        const size_t column = entering_column(tableau, costs, stalled > STALL_LIMIT + tableau->rows);
        if (!column || (costs != SIMPLEX_COST && fmpz_is_zero(at(tableau, costs, 0))))
            return true;
        const size_t row = leaving_row(tableau, column);
        if (!row)
            return false;
        stalled = fmpz_is_zero(at(tableau, row, 0)) ? stalled + 1 : 0;
        pivot(tableau, row, column);
    }
    return false;
}

static size_t column_height(const Tableau *tableau, size_t column) {
    size_t height = 0;
    for (size_t i = 1; i <= tableau->rows; i++)
        height += !fmpz_is_zero(at(tableau, i, column));
    return height;
}

/* An artificial variable that is worth 0 can be exchanged for any column in its row. A sparse one is best. */
static void drop_idle_artificials(Tableau *tableau) {
    size_t *heights = NEW(size_t, tableau->columns + 1);
    for (size_t j = 1; j <= tableau->columns; j++)
        heights[j] = column_height(tableau, j);
    for (size_t i = 1; i <= tableau->rows && !budget_spent(tableau->budget); i++) {
        if (tableau->basis[i] || !fmpz_is_zero(at(tableau, i, 0)))
            continue;
        size_t best = 0;
        for (size_t j = tableau->columns; j > 0; j--)
            if (!fmpz_is_zero(at(tableau, i, j)) && (!best || heights[j] < heights[best]))
                best = j;
        if (best)
            pivot(tableau, i, best);
    }
    free(heights);
}

/* Makes the right-hand sides nonnegative, and the first phase minimise the sum of the artificial variables. */
static void start_first_phase(Tableau *tableau) {
    for (size_t i = 1; i <= tableau->rows; i++) {
        const bool negative = fmpz_sgn(at(tableau, i, 0)) < 0;
        for (size_t j = 0; j <= tableau->columns && !tableau->basis[i]; j++) {
            fmpz *cell = at(tableau, i, j), *cost = at(tableau, tableau->rows + 1, j);
            if (fmpz_is_zero(cell))
                continue;
            if (negative)
                fmpz_neg(cell, cell);
            fmpz_sub(cost, cost, cell);
        }
    }
}

static SimplexOutcome solve(fmpq *solution, Tableau *tableau) {
    drop_idle_artificials(tableau);
    start_first_phase(tableau);
    if (!descend(tableau, tableau->rows + 1))
        return SIMPLEX_GAVE_UP;
    if (!fmpz_is_zero(at(tableau, tableau->rows + 1, 0)))
        return SIMPLEX_INFEASIBLE;
    drop_idle_artificials(tableau);
    if (!descend(tableau, SIMPLEX_COST))
        return SIMPLEX_GAVE_UP;
    for (size_t j = 0; j <= tableau->columns; j++)
        fmpq_set_si(solution + j, j == SIMPLEX_ONE, 1);
    for (size_t i = 1; i <= tableau->rows; i++)
        if (tableau->basis[i])
            fmpq_set_fmpz_frac(solution + tableau->basis[i], at(tableau, i, 0),
                               at(tableau, i, tableau->basis[i]));
    return SIMPLEX_SOLVED;
}

static void fill(const Tableau *tableau, const Simplex *program) {
    fmpz *scales = _fmpz_vec_init((slong)program->rows + 2), *factor = scales + program->rows + 1;
    for (size_t i = 0; i <= program->rows; i++)
        fmpz_one(scales + i);
    for (size_t i = 0; i < program->entries.count; i++) {
        const SimplexEntry *entry = &program->entries.items[i];
        fmpz_lcm(scales + entry->row, scales + entry->row, fmpq_denref(&entry->value));
    }
    for (size_t i = 0; i < program->entries.count; i++) {
        const SimplexEntry *entry = &program->entries.items[i];
        fmpz_divexact(factor, scales + entry->row, fmpq_denref(&entry->value));
        (entry->column == SIMPLEX_ONE ? fmpz_submul : fmpz_addmul)(at(tableau, entry->row, entry->column),
                                                                   factor, fmpq_numref(&entry->value));
    }
    _fmpz_vec_clear(scales, (slong)program->rows + 2);
}

SimplexOutcome simplex_minimise(fmpq *solution, const Simplex *program, Budget *budget) {
    const size_t size = (program->rows + 2) * (program->columns + 1);
    if (size > MAX_CELLS || budget_spent(budget))
        return SIMPLEX_GAVE_UP;
    Tableau tableau = {.rows = program->rows,
                       .columns = program->columns,
                       .cells = _fmpz_vec_init((slong)size),
                       .basis = NEW(size_t, program->rows + 1),
                       .budget = budget};
    fill(&tableau, program);
    const SimplexOutcome outcome = solve(solution, &tableau);
    _fmpz_vec_clear(tableau.cells, (slong)size);
    free(tableau.basis);
    return outcome;
}
