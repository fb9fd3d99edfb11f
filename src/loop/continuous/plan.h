/* One round's grids, and what each cell of them reads. Cells are visited from the entries onward, following a
 * rough estimate of how much weight flows through each; only those where that could matter are computed. The
 * estimate steers the work and the next refinement, and nothing is concluded from it. */
#ifndef WPC_LOOP_CONTINUOUS_PLAN_H
#define WPC_LOOP_CONTINUOUS_PLAN_H

#include "loop/continuous/ceilings.h"
#include "loop/continuous/network.h"

/* What lasts from round to round. */
typedef struct {
    Scheme scheme;
    Ceilings ceilings;
    Network network;
    Shelf shelf;
    Mesh (*meshes)[MAX_AXES]; /* for each stage; without borders until a node needs them */
    Cutoff **cutoffs;         /* for each stage and move */
    double depth;             /* of the cutoffs */
    double negligible;        /* a cell is left out if its flow times its ceiling is less */
    size_t node_limit;
    bool sheared;          /* on some loop, one axis is made from several */
    int stuck_rounds;      /* how often the widths could not be proved */
    bool all_states_found; /* every node is expanded */
} Grids;

enum { ALONG_NONE = -1, ALONG_SEVERAL = -2 };

/* What a link reads for one cell. */
typedef struct {
    const Stencil *stencil; /* NULL if that is unbounded */
    Cheb coordinate;        /* the stencil's, in those of the cell */
    int along;              /* the axis of the cell whose coordinate that simply is */
} Reading;

/* What an arc adds to one cell. */
typedef struct {
    const Arc *arc;
    const Cheb *factor;
    const Reading *readings[MAX_AXES];
    const Block *composition; /* NULL if the axes are only renamed */
} Use;

typedef enum {
    CELL_SKIPPED, /* it is known only by its ceiling, as are the next three */
    CELL_OUTER,
    CELL_FRONTIER,
    CELL_SINGULAR,
    CELL_ACTIVE
} CellState;

typedef struct Cell Cell;

typedef struct {
    Cell *target;
    double weight;
} Outflow;

struct Cell {
    CellState state;
    size_t node, index;
    size_t offset; /* of its tile in a field */
    double flow, pending, ceiling;
    double inflow;     /* the part of the flow that comes from other components */
    double tail;       /* bounds what the cutoffs leave out */
    double error;      /* of one step of the equation here, once it has been solved */
    bool barren;       /* no exit can be reached from it */
    bool blocks_proof; /* runs were not shown to leave the loop from here */
    double size;       /* bounds its tile in the pass that is under way */
    const Cheb *exit;
    size_t use_count, outflow_count;
    const Use *uses;
    const Outflow *outflows;
};

/* One node's cells. */
typedef struct {
    Cell **by_index; /* NULL for those that nothing reads */
    VECTOR(Cell *) cells;
    size_t active_count; /* once the plan is made, the active cells come first */
    size_t begin, end;   /* of their tiles */
    Extent *box;         /* its values, and room for the ranges of a cell */
} Sheet;

typedef struct {
    Grids *grids;
    Arena arena;
    Components components; /* of the nodes */
    Sheet *sheets;         /* for each node that there was at the start */
    size_t sheet_count;
    Map *memos; /* for each stage: positions in `kept` */
    VECTOR(const void *) kept;
    size_t cell_count, outflow_count;
    size_t active_size, size; /* of the tiles of the active cells, which come first, and of all */
    bool too_large;
} Plan;

/* Returns false if the budget runs out or the plan is too large. It must be cleared either way. */
bool plan_init(Plan *plan, Grids *grids);
void plan_clear(Plan *plan);
/* About how many coefficients are read in solving it. */
double plan_work(const Plan *plan);

static inline const Stage *plan_stage(const Plan *plan, size_t node) {
    return &plan->grids->scheme.stages.items[plan->grids->network.nodes.items[node].stage];
}

static inline Mesh *plan_meshes(const Plan *plan, size_t node) {
    return plan->grids->meshes[plan->grids->network.nodes.items[node].stage];
}

static inline size_t plan_tile_size(const Plan *plan, size_t node) {
    return tile_size(plan->grids->shelf.order, plan_stage(plan, node)->axis_count);
}

/* The cell's place along each axis. In its index the last axis varies fastest. */
void cell_places(size_t *places, const Plan *plan, const Cell *cell);
/* The ranges of the coordinates over the cell; valid until the next call for its node. */
Extent *cell_box(const Plan *plan, const Cell *cell);
/* Whether the cell has states at which its ceiling is only assumed. */
bool cell_is_in_core(const Plan *plan, const Cell *cell);
/* Finds the exit, the uses and the tail. Returns false if something is unbounded on the cell. */
bool cell_prepare(Plan *plan, Cell *cell);

#endif
