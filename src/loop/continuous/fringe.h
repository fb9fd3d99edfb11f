/* A Gamma or Beta density with a fractional shape has a branch point at an end of its support. Across the
 * borders of cells no polynomial follows that, so a draw is taken in up to three parts. The bulk keeps a few
 * cells away from such ends. A fringe reads one polynomial over all that it can reach, and integrates it
 * exactly. */
#ifndef WPC_LOOP_CONTINUOUS_FRINGE_H
#define WPC_LOOP_CONTINUOUS_FRINGE_H

#include "loop/continuous/convolution.h"

typedef enum { PORTION_BULK, PORTION_LOWER_FRINGE, PORTION_UPPER_FRINGE, PORTION_COUNT } Portion;

enum { FRINGE_LEVELS = 64 };

typedef struct {
    Move move;
    const Convolution *whole;
    const fmpq *shapes[PORTION_COUNT]; /* of each fringe that there is */
    const fmpq *drift, *offset;        /* the arg is drift * x + offset + slope * draw */
    Convolution *bulks[FRINGE_LEVELS]; /* for each width of the fringes, once it is needed */
} Fringes;

/* NULL if the draw has no fringe, or its arg is not affine with rational coefficients. */
Fringes *fringes_new(TermStore *store, const Convolution *whole, const Move *move);
void fringes_free(Fringes *fringes);

/* Like convolution_row, for one portion of the draw. */
const Stencil *fringes_row(Arena *arena, Shelf *shelf, TermStore *store, Fringes *fringes, Portion portion,
                           Mesh *source, const Span *cell, Extent kept);

#endif
