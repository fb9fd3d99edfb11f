/* The convex regions on which a piecewise term has one formula, with their equalities solved. */
#ifndef WPC_LOOP_INVARIANT_CELL_H
#define WPC_LOOP_INVARIANT_CELL_H

#include "loop/invariant/summand.h"
#include "term/facts.h"

/* It lives in the store. Its terms do not mention the variables that its equalities determine. */
typedef struct {
    const Term *guard; /* singles it out among the states of the facts that were split */
    const Facts *facts;
    const Term *value;
    size_t count;
    const Term *const *inequalities; /* each is at least 0 */
    size_t solved_count;
    const Term *const *solved, *const *solutions;
    size_t pinned; /* how many of its equalities restrict only constants */
} Cell;
typedef VECTOR(Cell) CellList;

/* Appends the cells that are not found empty. Returns false if the list would grow beyond `limit`. */
bool cells_of(CellList *out, const Symbols *symbols, const Term *term, const Facts *facts, size_t limit);
/* The term at some point well inside the cell. The unknowns stay. */
const Term *cell_sample(const Symbols *symbols, const Cell *cell, const Term *term);

#endif
