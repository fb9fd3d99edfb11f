/* A partition of the line into cells. Cell i lies between borders i - 1 and i, so the first and the last are
 * unbounded. Cells are closed, and overlap at their borders, except where a function may jump: there the
 * border is listed twice, which gives the point a cell of its own, and its neighbours are open. */
#ifndef WPC_LOOP_CONTINUOUS_MESH_H
#define WPC_LOOP_CONTINUOUS_MESH_H

#include "loop/continuous/span.h"

typedef struct {
    VECTOR(fmpq) borders; /* ascending; at least two */
    fmpq anchor, step;    /* new borders are preferably at anchor + step * a binary fraction */
    bool keeps_step;      /* a loop shifts by whole steps, so wider cells would have to be fitted */
    Extent reach;         /* contains every value that is looked up */
} Mesh;

void mesh_clear(Mesh *mesh);
/* Adds the border unless it is there. Returns whether the mesh has changed. */
bool mesh_insert(Mesh *mesh, const fmpq_t border, bool jump);

static inline size_t mesh_cell_count(const Mesh *mesh) {
    return mesh->borders.count + 1;
}

static inline bool mesh_is_outer(const Mesh *mesh, size_t cell) {
    return cell == 0 || cell == mesh->borders.count;
}

/* Whether the number lies between the first border and the last. */
bool mesh_holds(const Mesh *mesh, const fmpq_t number);
/* A bounded cell. The span shares the mesh's numbers: it is not to be changed or cleared. */
Span mesh_span(const Mesh *mesh, size_t cell);
/* Contains the cell, or the part of an unbounded one that is within reach. */
Extent mesh_extent(const Mesh *mesh, size_t cell);
/* Sets first and last so that the cells from one to the other cover the span, and extends the reach. */
void mesh_cover(size_t *first, size_t *last, Mesh *mesh, const Span *span);
/* Sets `part` to the closure of what the cell has in common with the span. */
void mesh_clip(Span *part, const Mesh *mesh, size_t cell, const Span *span);

#endif
