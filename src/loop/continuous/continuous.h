/* The methods for loops over continuous state; see docs/continuous-loops.md. */
#ifndef WPC_LOOP_CONTINUOUS_CONTINUOUS_H
#define WPC_LOOP_CONTINUOUS_CONTINUOUS_H

#include "loop/problem.h"

/* Solves the equations on grids of piecewise polynomials, to about twelve digits at most. */
Progress continuous_enclose(LoopProblem *problem);
void continuous_free(struct GridWork *work);

/* Kleene iteration on terms, from both brackets. It is exact as far as the draws can be integrated, and so has
 * no limit to its digits. Beyond that it is the last resort. */
Progress continuous_unroll(LoopProblem *problem);
void unrolling_free(struct Unrolling *unrolling);

/* Narrows the estimate around a closed term without calls, if it is a chain of draws that only hand a few
 * numbers on to each other. The cost is linear in the length of the chain. */
void continuous_integrate(Estimate *estimate, TermStore *store, const Term *term);

/* Whether the entry is closed, and it or an equation that it reaches has a continuous draw. */
bool problem_is_continuous(const LoopProblem *problem);
/* Sets bodies and ceilings, one for each equation, and returns the entry. Solved unknowns are put in. */
const Term *problem_restated(const Term **bodies, double *ceilings, const LoopProblem *problem,
                             const Term *entry);

#endif
