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
 * them, and once one has left it never returns. */
typedef struct {
    size_t rows, columns;
    fmpq *cells;
    size_t *basis, *nonzero;
    Budget *budget;
} Tableau;

static fmpq *at(const Tableau *tableau, size_t row, size_t column) {
    return tableau->cells + row * (tableau->columns + 1) + column;
}

static void pivot(Tableau *tableau, size_t row, size_t column) {
    fmpq_t factor;
    fmpq_init(factor);
    fmpq_inv(factor, at(tableau, row, column));
    size_t count = 0;
    for (size_t j = 0; j <= tableau->columns; j++)
        if (!fmpq_is_zero(at(tableau, row, j))) {
            fmpq_mul(at(tableau, row, j), at(tableau, row, j), factor);
            tableau->nonzero[count++] = j;
        }
    for (size_t i = 0; i <= tableau->rows + 1; i++) {
        if (i == row || fmpq_is_zero(at(tableau, i, column)) || budget_spent(tableau->budget))
            continue;
        fmpq_set(factor, at(tableau, i, column));
        for (size_t k = 0; k < count; k++)
            fmpq_submul(at(tableau, i, tableau->nonzero[k]), factor, at(tableau, row, tableau->nonzero[k]));
    }
    tableau->basis[row] = column;
    fmpq_clear(factor);
}

/* The steepest column, or with Bland's rule, which cannot cycle, the first; 0 at an optimum. */
static size_t entering_column(const Tableau *tableau, size_t costs, bool bland) {
    size_t best = 0;
    for (size_t j = tableau->columns; j > 0 && !(bland && best); j--)
        if (fmpq_sgn(at(tableau, costs, j)) < 0 &&
            (!best || fmpq_cmp(at(tableau, costs, j), at(tableau, costs, best)) < 0))
            best = j;
    return best;
}

/* Whether a row wins a tie. Bland's order here runs from the last column to the first. */
static bool leaves_first(const Tableau *tableau, size_t row, size_t other) {
    return tableau->basis[other] && (!tableau->basis[row] || tableau->basis[row] > tableau->basis[other]);
}

static size_t leaving_row(const Tableau *tableau, size_t column) {
    fmpq_t ratio, least;
    fmpq_init(ratio);
    fmpq_init(least);
    size_t best = 0;
    for (size_t i = 1; i <= tableau->rows; i++) {
        if (fmpq_sgn(at(tableau, i, column)) <= 0)
            continue;
        fmpq_div(ratio, at(tableau, i, 0), at(tableau, i, column));
        const int order = best ? fmpq_cmp(ratio, least) : -1;
        if (order < 0 || (order == 0 && leaves_first(tableau, i, best))) {
            best = i;
            fmpq_swap(least, ratio);
        }
    }
    fmpq_clear(ratio);
    fmpq_clear(least);
    return best;
}

static bool descend(Tableau *tableau, size_t costs) {
    size_t stalled = 0;
    while (!budget_spent(tableau->budget)) {
        const size_t column = entering_column(tableau, costs, stalled > STALL_LIMIT + tableau->rows);
        if (!column || (costs != SIMPLEX_COST && fmpq_is_zero(at(tableau, costs, 0))))
            return true;
        const size_t row = leaving_row(tableau, column);
        if (!row)
            return false;
        stalled = fmpq_is_zero(at(tableau, row, 0)) ? stalled + 1 : 0;
        pivot(tableau, row, column);
    }
    return false;
}

static size_t column_height(const Tableau *tableau, size_t column) {
    size_t height = 0;
    for (size_t i = 1; i <= tableau->rows; i++)
        height += !fmpq_is_zero(at(tableau, i, column));
    return height;
}

/* An artificial variable that is worth 0 can be exchanged for any column in its row. A sparse one is best. */
static void drop_idle_artificials(Tableau *tableau) {
    size_t *heights = NEW(size_t, tableau->columns + 1);
    for (size_t j = 1; j <= tableau->columns; j++)
        heights[j] = column_height(tableau, j);
    for (size_t i = 1; i <= tableau->rows && !budget_spent(tableau->budget); i++) {
        if (tableau->basis[i] || !fmpq_is_zero(at(tableau, i, 0)))
            continue;
        size_t best = 0;
        for (size_t j = tableau->columns; j > 0; j--)
            if (!fmpq_is_zero(at(tableau, i, j)) && (!best || heights[j] < heights[best]))
                best = j;
        if (best)
            pivot(tableau, i, best);
    }
    free(heights);
}

/* Makes the right-hand sides nonnegative, and the first phase minimise the sum of the artificial variables. */
static void start_first_phase(Tableau *tableau) {
    for (size_t i = 1; i <= tableau->rows; i++) {
        const bool negative = fmpq_sgn(at(tableau, i, 0)) < 0;
        for (size_t j = 0; j <= tableau->columns && !tableau->basis[i]; j++) {
            fmpq *cell = at(tableau, i, j), *cost = at(tableau, tableau->rows + 1, j);
            if (fmpq_is_zero(cell))
                continue;
            if (negative)
                fmpq_neg(cell, cell);
            fmpq_sub(cost, cost, cell);
        }
    }
}

static SimplexOutcome solve(fmpq *solution, Tableau *tableau) {
    drop_idle_artificials(tableau);
    start_first_phase(tableau);
    if (!descend(tableau, tableau->rows + 1))
        return SIMPLEX_GAVE_UP;
    if (!fmpq_is_zero(at(tableau, tableau->rows + 1, 0)))
        return SIMPLEX_INFEASIBLE;
    drop_idle_artificials(tableau);
    if (!descend(tableau, SIMPLEX_COST))
        return SIMPLEX_GAVE_UP;
    for (size_t j = 0; j <= tableau->columns; j++)
        fmpq_set_si(solution + j, j == SIMPLEX_ONE, 1);
    for (size_t i = 1; i <= tableau->rows; i++)
        if (tableau->basis[i])
            fmpq_set(solution + tableau->basis[i], at(tableau, i, 0));
    return SIMPLEX_SOLVED;
}

SimplexOutcome simplex_minimise(fmpq *solution, const Simplex *program, Budget *budget) {
    const size_t size = (program->rows + 2) * (program->columns + 1);
    if (size > MAX_CELLS || budget_spent(budget))
        return SIMPLEX_GAVE_UP;
    Tableau tableau = {.rows = program->rows,
                       .columns = program->columns,
                       .cells = _fmpq_vec_init((slong)size),
                       .basis = NEW(size_t, program->rows + 1),
                       .nonzero = NEW(size_t, program->columns + 1),
                       .budget = budget};
    for (size_t i = 0; i < program->entries.count; i++) {
        const SimplexEntry *entry = &program->entries.items[i];
        fmpq *cell = at(&tableau, entry->row, entry->column);
        (entry->column == SIMPLEX_ONE ? fmpq_sub : fmpq_add)(cell, cell, &entry->value);
    }
    const SimplexOutcome outcome = solve(solution, &tableau);
    _fmpq_vec_clear(tableau.cells, (slong)size);
    free(tableau.basis);
    free(tableau.nonzero);
    return outcome;
}
