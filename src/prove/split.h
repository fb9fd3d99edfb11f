/* Case distinction. */
#ifndef WPC_PROVE_SPLIT_H
#define WPC_PROVE_SPLIT_H

#include "prove/goal.h"

/* The distinct nodes of both sides, args first, without looking inside binders. The caller releases them. */
TermList goal_nodes(const Goal *goal);

typedef struct {
    size_t pieces;  /* distinct comparisons, minima, maxima and absolute values outside binders */
    bool is_linear; /* in the variables and calls, once the pieces are settled */
} Shape;
Shape goal_shape(const Goal *goal);

/* Lets each equation among the facts remove one variable from both sides, also inside functions and calls. */
void goal_use_equations(Goal *goal, TermStore *store);
/* Appends goals that together amount to this one, each with a piece settled. False if it has none. */
bool goal_split(GoalList *out, TermStore *store, const Goal *goal);

/* Likewise by the sign of a base of a power or the arg of a logarithm, on which their laws depend. */
bool goal_split_on_sign(GoalList *out, TermStore *store, const Goal *goal);

#endif
