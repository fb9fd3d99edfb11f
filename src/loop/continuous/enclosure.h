/* Bounds on the entries of a linear system over continuous state, narrowed round by round. Each round lays out
 * grids, solves on them, proves how good that is, and changes the grids where the width comes from. */
#ifndef WPC_LOOP_CONTINUOUS_ENCLOSURE_H
#define WPC_LOOP_CONTINUOUS_ENCLOSURE_H

#include "loop/continuous/scheme.h"

typedef struct Enclosure Enclosure;

/* A width is enough if it is at most `absolute`, or at most `relative` times `beside` plus the largest entry.
 */
typedef struct {
    double relative, absolute, beside;
} Accuracy;

/* NULL if the system is beyond the method, and then the obstacle says why; or if the budget runs out, and then
 * the obstacle is NULL. `digits` is only a guide to the degree of the polynomials. */
Enclosure *enclosure_new(const Blueprint *blueprint, double digits, const char **obstacle);
void enclosure_free(Enclosure *enclosure);

/* Runs one round, or as much as the budget allows. Returns false if further rounds would be of no use. */
bool enclosure_improve(Enclosure *enclosure, Accuracy accuracy);
Extent enclosure_bounds(const Enclosure *enclosure, size_t entry);
/* What most of the width is due to, as a clause. */
const char *enclosure_obstacle(const Enclosure *enclosure);

#endif
