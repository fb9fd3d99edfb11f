/* The mean over one draw, as an integral operator along one axis: with y = slope * draw + offset,
 * E[weight * f(y)] is a sum of integrals of kernel(x, y) f(y) dy between limits that depend on x. */
#ifndef WPC_LOOP_CONTINUOUS_CONVOLUTION_H
#define WPC_LOOP_CONTINUOUS_CONVOLUTION_H

#include "loop/continuous/scheme.h"
#include "loop/continuous/stencil.h"

/* A stretch of the draw on which the kernel is one formula. */
typedef struct {
    const Term *guard;  /* in x */
    const Term *kernel; /* in x and y, up to the sign of the slope */
    uint32_t name;      /* is the same for kernels that differ only in what x and y are called */
    TermList limits[2]; /* the y at each lower and at each upper limit of the draw */
} Band;

typedef struct {

    const Term *x, *y; /* x is NULL if no axis is read */
    const Term *draw, *arg, *slope;
    const fmpq *drift; /* if not NULL, the kernels depend on y - drift * x only */
    double heaviest;   /* about the greatest weight */
    VECTOR(Band) bands;
    Budget *budget;
} Convolution;

/* `arg` is the one arg of the move that has the draw. It, the weight and the parameters mention no variable but
 * the draw and x. NULL if the arg is not affine in the draw, or the budget runs out. */
Convolution *convolution_new(TermStore *store, const Move *move, const Term *arg, const Term *x);
void convolution_free(Convolution *convolution);

/* The integral for x in a cell, as a polynomial in the cell's coordinate. It may leave out draws beyond `kept`.
 * NULL if the kernel is unbounded there, or the budget runs out. */
const Stencil *convolution_row(Arena *arena, Shelf *shelf, const Convolution *convolution, Mesh *source,
                               const Span *cell, Extent kept);

/* Whether the term is slope * variable + offset with rational constants, which then live in the term. */
bool rational_line(const fmpq **slope, const fmpq **offset, const Term *term, const Term *variable);

#endif
