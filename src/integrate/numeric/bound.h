/* Bounds on a cell's integrand over a box, for real inputs and with one input widened into the complex plane.
 */
#ifndef WPC_INTEGRATE_NUMERIC_BOUND_H
#define WPC_INTEGRATE_NUMERIC_BOUND_H

#include "integrate/numeric/tape.h"

typedef struct {
    const Cell *cell;
    Ends sides[MAX_DIMENSIONS];
    uint16_t cuts[MAX_DIMENSIONS]; /* how often each side has been split */
} Box;

Box box_of_cell(const Cell *cell);
bool box_side_is_infinite(const Box *box, size_t side);
bool box_can_split(const Box *box, size_t side);
/* The first half is finite whenever that is possible. */
void box_split(Box halves[2], const Box *box, size_t side);

/* One evaluation of a tape. The caller sets the inputs that belong to enclosing integrals. */
typedef struct Pass {
    Budget *budget;
    Growth inputs[MAX_INPUTS];
    Growth *values;
    size_t capacity;
    const struct Pass *real; /* for a complex pass, the real one over the same box */
    InputSet widened;        /* and the inputs in which they differ */
    unsigned depth;          /* of nested integrals */
} Pass;

Pass *pass_new(Budget *budget);
void pass_free(Pass *pass);

/* The integrand over the box. Sides in `singular` start at 0, and its growth towards that end is followed. */
const Growth *pass_real(Pass *pass, const Box *box, unsigned singular);
/* The integrand's analytic continuation, with one side of the box that `real` has evaluated replaced by a zone
 * around it. It is rough in that input if there may be none. */
const Growth *pass_complex(Pass *pass, const Pass *real, const Cell *cell, size_t side, const Zone *around);

/* Encloses the integral over the box by the size of its integrand. */
void pass_integral(Growth *out, Pass *pass, const Box *box);

#endif
