/* A system of equations with an entry: that of a problem, or one derived from it that has fewer states.
 *
 * The value meant is the limit of the iterates that start from 1 at the first `from_one` unknowns and from 0 at
 * the others. In a derived model weights may add up to more than 1, and weights and exits may be negative. */
#ifndef WPC_LOOP_DISCRETE_MODEL_H
#define WPC_LOOP_DISCRETE_MODEL_H

#include "loop/problem.h"

typedef struct {
    TermStore *store;
    size_t count;
    const Equation *equations; /* in the store or the system. In a derived model the ceilings mean nothing */
    const Term *entry;
    size_t from_one;
    bool is_monotone; /* no weight and no exit is negative */
} Model;

Model model_of_problem(const LoopProblem *problem);
/* Whether one equation depends on another, directly or not. */
bool model_reaches(const Model *model, size_t from, size_t to);
/* Appends the parameters that some call computes from their own old value, as counters are. */
void model_moving_variables(TermList *out, const Model *model);
/* Where the variable stands among the parameters, or `count` if it does not. */
size_t parameter_slot(size_t count, const Term *const *parameters, const Term *variable);

#endif
