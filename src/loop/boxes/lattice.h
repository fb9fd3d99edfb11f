/* The stages on one lattice of boxes, as a graph. The value of a box contains that of its stage at each of its
 * states that a run can reach, and every operation here keeps that true. */
#ifndef WPC_LOOP_BOXES_LATTICE_H
#define WPC_LOOP_BOXES_LATTICE_H

#include "loop/boxes/slices.h"

typedef enum {
    JOIN_OPEN, /* not expanded yet */
    JOIN_SUM,  /* the exit plus the weighted targets */
    JOIN_HULL, /* either of two targets */
    JOIN_MIN
} Join;

typedef struct {
    size_t target;
    Ends weight;
} Link;

typedef struct {
    Join join;
    uint32_t stage;
    const Ends *sides; /* NULL for a part of another box's formula */
    Ends value, exit;
    const Link *links;
    size_t count;
    double waiting, flow; /* rough weights of runs: yet to be passed on, and in all */
} BoxNode;

/* It starts with the first four members. The node of the entry is the first. */
typedef struct {
    const LoopProblem *problem;
    const BoxStages *stages;
    Ranger *ranger;
    double step; /* a power of 2 */
    VECTOR(BoxNode) nodes;
    VECTOR(Link) stack; /* of the sums that are being built */
    VECTOR(struct SlicedLaw) laws;
    Map node_places, law_places;
    Arena arena;
} Lattice;

void lattice_start(Lattice *lattice);
void lattice_clear(Lattice *lattice);
/* Gives an open node its formula, unless the budget runs out. */
void lattice_expand(Lattice *lattice, size_t node);
/* Gives an open draw a formula with one slice, which leads to the brackets. Other nodes need none. */
void lattice_close(Lattice *lattice, size_t node);
/* Narrows a node's value by its formula. */
void lattice_update(Lattice *lattice, size_t index);

#endif
