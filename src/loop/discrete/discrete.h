/* The methods for loops at concrete discrete states; see docs/discrete-loops.md. */
#ifndef WPC_LOOP_DISCRETE_DISCRETE_H
#define WPC_LOOP_DISCRETE_DISCRETE_H

#include "loop/problem.h"

/* Explores the reachable states. Solves them exactly or numerically if they are finitely many, and otherwise
 * iterates from the brackets at the frontier. It is worth another turn whenever the brackets have improved. */
Progress discrete_explore(LoopProblem *problem);
/* The same, but only as far as small problems need. discrete_leap and discrete_asymptotic wait for it. */
Progress discrete_glance(LoopProblem *problem);
/* Closed forms of small chains with symbolic probabilities or accumulators, also under a continuous draw. */
Progress discrete_closed_form(LoopProblem *problem);
/* Loops that a long counter bounds, without a state for each of its values. */
Progress discrete_leap(LoopProblem *problem);
/* Loops with one unbounded counter and weights that are rational functions of it. */
Progress discrete_asymptotic(LoopProblem *problem);

void discrete_free(struct Exploration *exploration);

#endif
