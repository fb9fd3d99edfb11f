/* Solves a plan approximately, and then proves how far the true solution can be from that.
 *
 * Let K be the equations without their exits and signs. If one step moves the approximation V by at most r, and
 * W >= r + K W on the active cells, and W is at least the ceiling on the others, where V is 0, then the
 * solution is within W of V. That needs runs to leave the active cells in the end, which a function T >= 0
 * with T >= 1/2 + K T shows. It holds for the least and the greatest solution alike. */
#ifndef WPC_LOOP_CONTINUOUS_VERIFY_H
#define WPC_LOOP_CONTINUOUS_VERIFY_H

#include "loop/continuous/sweep.h"

/* A pass over the components that the budget may interrupt. */
typedef struct {
    size_t component, cell;
} Cursor;

typedef struct {
    const Plan *plan;
    double tolerance;  /* the width that is hoped for at the entries */
    Sheaf values;      /* V */
    Sheaf widths;      /* W, while it is being found */
    double *residuals; /* r, for each active cell in the order of the tiles */
    Cursor solved, verified;
    bool truncated; /* what W is being found for */
    bool stuck;     /* no T was found for some loop */
} Solution;

void solution_init(Solution *solution, const Plan *plan, double tolerance);
void solution_clear(Solution *solution);

/* These two return false if the budget runs out, and go on from there when they are called again.
 * The first finds V, and sets the error of each active cell. The second sets W at each entry, or inf; with
 * `truncated`, it is for the equations in which all that the plan leaves out is worth 0. */
bool solution_find_values(Solution *solution);
bool solution_find_widths(double *widths, Solution *solution, bool truncated);

#endif
