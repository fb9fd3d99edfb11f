/* Choosing unknown coefficients so that terms vanish or are nonnegative. This only proposes: it rounds, and
 * it takes atoms to be independent, so every result must pass the checker. */
#ifndef WPC_LOOP_INVARIANT_FIT_H
#define WPC_LOOP_INVARIANT_FIT_H

#include "loop/invariant/cell.h"

/* Both return a term for each unknown, in the store, or NULL. The cells' values are affine in the unknowns. */

/* Makes each cell's value 0, by linear algebra over the rational functions of the constants. Where that
 * leaves a choice, the later unknowns are 0. */
const Term *const *fit_equalities(const Symbols *symbols, const CellList *cells);
/* Makes each cell's value nonnegative, and the closed term `cost` least, by linear programming. */
const Term *const *fit_inequalities(const Symbols *symbols, const CellList *cells, const Term *cost);

/* The cell's value times a denominator that clears its fractions; if `keep_sign`, only a positive one. */
const Term *cell_numerator(TermStore *store, const Cell *cell, bool keep_sign);

#endif
