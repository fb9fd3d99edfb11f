/* What one cell reads along one axis of a piecewise polynomial. The cell falls into pieces, on each of which
 * the result is a sum of block images. One polynomial is fitted to all the pieces, and its error is measured
 * afterwards against each of them, so nothing need be known about smoothness. */
#ifndef WPC_LOOP_CONTINUOUS_STENCIL_H
#define WPC_LOOP_CONTINUOUS_STENCIL_H

#include "loop/continuous/block.h"
#include "loop/continuous/mesh.h"

typedef struct {
    size_t cell;        /* of the source */
    const Block *block; /* NULL for the identity, in a piece with one tap */
} Tap;

typedef struct {
    size_t tap_count;
    const Tap *taps;
    const Block *fit;         /* this piece's share in the polynomial of the whole cell */
    const Block *restriction; /* from the whole cell to this piece */
    double share;             /* about how much of the cell it is */
} StencilPiece;

typedef struct {
    size_t count;
    const StencilPiece *pieces;
    const Block *afterward; /* is applied to the whole, unless it is NULL */
} Stencil;

/* Blocks that are kept for as long as the grids may change, found by the numbers that they depend on. */
typedef struct {
    int order;
    Arena arena;
    Map positions;
    VECTOR(struct ShelvedBlock) entries;
} Shelf;

/* A key starts with one of these. */
enum { KEY_RESTRICTION, KEY_FIT, KEY_COMPOSITION, KEY_INTEGRAL };
typedef VECTOR(double) Key;
void key_add_model(Key *key, const Cheb *model);

void shelf_clear(Shelf *shelf);
/* NULL if none has been put under this key. */
const Block *shelf_find(const Shelf *shelf, const double *key, size_t length);
const Block *shelf_put(Shelf *shelf, const double *key, size_t length, const Block *block);

/* The piece whose coordinate runs over centre +- slope in that of its cell. */
StencilPiece stencil_piece(Shelf *shelf, double centre, double slope, const Tap *taps, size_t tap_count);
/* Reads the source over a span, as a polynomial in the span's coordinate. It lives in the arena. */
const Stencil *stencil_window(Arena *arena, Shelf *shelf, Mesh *source, const Span *span);

#endif
