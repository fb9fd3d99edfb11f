/* Turns the discontinuities, kinks and singular points of a term into limits of integration. */
#ifndef WPC_INTEGRATE_PIECES_H
#define WPC_INTEGRATE_PIECES_H

#include "integrate/region.h"

/* Where the guard holds, the term equals `value` on the region, almost everywhere if the axis is continuous. */
typedef struct {
    const Term *guard; /* does not mention the variable */
    const Facts *facts;
    Region region;
    const Term *value; /* keeps the comparisons that could not be solved */
} Piece;
typedef VECTOR(Piece) PieceList;

typedef struct {
    const Axis *axis;
    size_t limit;           /* on the number of pieces */
    const TermList *hidden; /* variables that limits must not mention; may be NULL */
    bool at_singularities;  /* also cut where a divisor, or the arg of a root, power or logarithm, is 0 */
} Splitting;

/* Appends disjoint pieces that cover the region, but for those of value 0. Returns false past the limit. */
bool pieces_split(PieceList *out, const Splitting *splitting, const Region *region, const Term *term);

/* The term with each equation that holds only on a null set of a continuous axis made false. */
const Term *pieces_drop_null_sets(const Axis *axis, const Term *term);

#endif
