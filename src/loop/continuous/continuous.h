/* The methods for loops over continuous state; see docs/continuous-loops.md. */
#ifndef WPC_LOOP_CONTINUOUS_CONTINUOUS_H
#define WPC_LOOP_CONTINUOUS_CONTINUOUS_H

#include "loop/problem.h"

/* Solves the equations on grids of piecewise polynomials, to about twelve digits at most. */
Progress continuous_enclose(LoopProblem *problem);
void continuous_free(struct GridWork *work);

/* Kleene iteration on terms, from both brackets. It is exact as far as the draws can be integrated, and so has
 * no limit to its digits. */
Progress continuous_unroll(LoopProblem *problem);
void unrolling_free(struct Unrolling *unrolling);

/* Encloses several closed entries of the problem's system on common grids, until each estimate has the
 * tolerance of the first, or its digits of the largest. The system has a least solution, or the entries have no
 * calls. It does nothing unless an entry has a loop with continuous draws or a long chain of them, whose cost
 * is then linear in its length. */
void continuous_enclose_each(const LoopProblem *problem, size_t count, const Term *const *entries,
                             Estimate *estimates);

/* Narrows the estimate around the first problem's entry less the second's, in one solve, if both are least
 * solutions that differ only in their exits. On the way it shows that the second is finite. */
void continuous_enclose_difference(Estimate *difference, const LoopProblem *plus, const LoopProblem *minus);

/* Whether the term, or an equation that it reaches, has a continuous draw. */
bool system_draws_continuously(const System *system, const Term *term);
#endif
