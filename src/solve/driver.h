/* Gives each method its turn at one term, cheap methods first. */
#ifndef WPC_SOLVE_DRIVER_H
#define WPC_SOLVE_DRIVER_H

#include "loop/problem.h"

/* Narrows the problem's estimate until it is met, the budget is spent or no method has more to give. If the
 * entry has free variables, it looks for a closed form instead. The brackets keep what was proved. */
void solve_problem(LoopProblem *problem);
/* The same, for a caller with no interest in brackets. */
void solve_term(Estimate *estimate, Prover *prover, const System *system, const Term *entry,
                const Facts *facts);

#endif
