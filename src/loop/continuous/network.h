/* A scheme with its discrete coordinates filled in. Each node is one function of a stage's axes, and nodes are
 * found breadth first from the entries, which are the first of them. */
#ifndef WPC_LOOP_CONTINUOUS_NETWORK_H
#define WPC_LOOP_CONTINUOUS_NETWORK_H

#include "loop/continuous/fringe.h"

/* How one stage reads one axis of another. Nodes that do so in the same way share it. */
typedef struct Link {
    size_t number, caller, callee; /* the last two are stages */
    int axis;                      /* of the callee */
    size_t move;                   /* of the caller */
    const Term *arg;
    unsigned read;            /* a bit for each axis of the caller that it depends on */
    Convolution *convolution; /* NULL unless the arg has the draw */
    Fringes *fringes;         /* NULL unless the draw is taken in portions; the bulk owns both */
    Portion portion;
    const struct Link *next; /* for the next portion */
} Link;

typedef struct {
    int sign;
    const Term *factor;
    size_t move, callee; /* a move of the stage, and a node */
    bool draws;
    const Link *links[MAX_AXES];
} Arc;

typedef struct {
    size_t stage;
    const Term *const *values; /* of the discrete coordinates; the offsets of the axes */
    const Term *exit;          /* NULL until it is expanded, and if that fails */
    VECTOR(Arc) arcs;
} Node;

typedef struct {
    Scheme *scheme;
    VECTOR(Node) nodes;
    size_t expanded; /* the other nodes are the frontier */
    VECTOR(Link *) links;
    Map node_numbers, link_numbers;
} Network;

void network_init(Network *network, Scheme *scheme);
void network_clear(Network *network);
/* Expands nodes until `count` are, or all. Returns false if the budget runs out; it may be called again. */
bool network_grow(Network *network, size_t count);
void network_components(Components *components, const Network *network);

static inline const Term *stage_axis(const Stage *stage, int axis) {
    return stage->coordinates[stage->axes[axis]];
}

/* A bit for each axis that the term mentions. */
unsigned axes_read(const Stage *stage, const Term *term);

#endif
