/* One preexpectation that a quantity is made of: a numerator, a denominator or a negative part. */
#ifndef WPC_SOLVE_COMPONENT_H
#define WPC_SOLVE_COMPONENT_H

#include "loop/problem.h"
#include "solve/setting.h"

/* It must not move once initialised. */
typedef struct {
    const Setting *setting;
    Calculus calculus;
    const Term *post;
    System system;
    Estimate estimate; /* under --depth, of the iterate */
    LoopProblem problem;
    Interval beyond; /* under --depth, a bound on the side that the iterate leaves open */
    bool started;
    bool exhausted; /* it stopped short of its digits with time to spare, so more time is of no use */
} Component;

void component_init(Component *component, const Setting *setting, Calculus calculus, const Term *post);
void component_clear(Component *component);

/* Builds the entry and the equations, as the first call of component_solve does. */
void component_start(Component *component);
/* Works towards the estimate's digits within the current slice of the budget. It can be called again. */
void component_solve(Component *component);
/* Whether the component depends on inputs that have no value. Call component_solve first. */
bool component_is_symbolic(const Component *component);
/* Encloses the preexpectation itself, also under --depth. */
void component_enclose(Interval *out, const Component *component);

#endif
