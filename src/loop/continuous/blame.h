/* Which part of the width each shortcut is thought to cause: its local error times the flow through it. */
#ifndef WPC_LOOP_CONTINUOUS_BLAME_H
#define WPC_LOOP_CONTINUOUS_BLAME_H

#include "loop/continuous/verify.h"

typedef enum {
    CAUSE_RANGE,    /* flow leaves the meshes */
    CAUSE_FRONTIER, /* or the nodes */
    CAUSE_SKIPPED,
    CAUSE_CUTOFF,
    CAUSE_CELLS, /* they are too wide */
    CAUSE_ROUNDING,
    CAUSE_REFUSED, /* a node cannot be put on a grid */
    CAUSE_COUNT
} Cause;

typedef struct {
    double *cells;     /* the first and the last are for the range */
    size_t cell_count; /* as it was when the blame was laid */
} MeshBlame;

typedef struct {
    Grids *grids;
    double totals[CAUSE_COUNT];
    MeshBlame (*meshes)[MAX_AXES]; /* for each stage */
} Blame;

/* Without a solution, only what the plan leaves out and the errors of the exits are counted. */
void blame_init(Blame *blame, const Plan *plan, const Solution *solution);
/* Has the cells divided at which the proof of the widths failed. */
void blame_add_blocking(Blame *blame, const Plan *plan, double goal);
void blame_clear(Blame *blame);

/* These two change the grids so as to bring the blame under `goal`, and return whether they did anything. The
 * plan is of no use afterwards. */
bool blame_widen(const Blame *blame, double goal);
bool blame_refine(const Blame *blame, double goal);

#endif
