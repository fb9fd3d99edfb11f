/* Small linear programs, solved exactly by the simplex method. */
#ifndef WPC_LOOP_INVARIANT_SIMPLEX_H
#define WPC_LOOP_INVARIANT_SIMPLEX_H

#include "base/budget.h"
#include "base/memory.h"

typedef struct {
    size_t row, column;
    fmpq value;
} SimplexEntry;

/* Each row says that a sum of entry * column is 0. The column SIMPLEX_ONE is worth 1, and the others are
 * nonnegative unknowns. The row SIMPLEX_COST is instead the sum to minimise. {0} is empty. */
typedef struct {
    size_t rows, columns; /* not counting those two */
    VECTOR(SimplexEntry) entries;
} Simplex;
enum { SIMPLEX_ONE = 0, SIMPLEX_COST = 0 };

size_t simplex_add_row(Simplex *program);
size_t simplex_add_column(Simplex *program);
/* Adds to an entry. */
void simplex_add(Simplex *program, size_t row, size_t column, const fmpq_t value);
void simplex_add_integer(Simplex *program, size_t row, size_t column, slong value);
void simplex_clear(Simplex *program);

typedef enum { SIMPLEX_SOLVED, SIMPLEX_INFEASIBLE, SIMPLEX_GAVE_UP } SimplexOutcome;

/* `solution` is indexed by column. It gives up if the minimum is unbounded or the program is too large. */
SimplexOutcome simplex_minimise(fmpq *solution, const Simplex *program, Budget *budget);

#endif
