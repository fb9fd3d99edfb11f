/* Changes to a model that keep the value of its entry and leave it fewer states. Each returns false, and leaves
 * a model that must not be used, if the budget runs out. */
#ifndef WPC_LOOP_DISCRETE_REDUCE_H
#define WPC_LOOP_DISCRETE_REDUCE_H

#include "loop/discrete/model.h"

/* A set of the parameters that steer a model: those read by a weight or a guard of a call, or by the argument
 * for such a parameter. The others are accumulators. */
typedef struct {
    const Model *model;
    TermList *nodes; /* of each equation: its skeleton */
    Map *steering;   /* of each equation: a set of variable ids */
    bool is_demonic;
} Roles;

void roles_init(Roles *roles, const Model *model);
void roles_clear(Roles *roles);
/* Counts the variables of a term in one equation as steering, with all that follows from it. */
void roles_add(Roles *roles, size_t equation, const Term *term);
bool roles_steers(const Roles *roles, size_t equation, size_t slot);

/* Takes linear forms of the parameters as parameters, where that makes fewer of them both move and steer. */
bool model_change_variables(Model *model);

typedef enum {
    SHADOWS_THAT_FREE, /* a cut-off value only where the variable itself then no longer steers */
    SHADOWS_ALL,
    SHADOWS_OR_COPIES /* like the first, but with a plain copy for a variable that cannot be cut off */
} ShadowPolicy;

/* Gives a variable that is read through remainders, or through comparisons with constants, a second parameter
 * that holds just what those reads need. */
bool model_add_shadows(Model *model, ShadowPolicy policy);
/* Takes the accumulators out of the parameters. */
bool model_factor_accumulators(Model *model);
/* The problem's model for an entry, with solved unknowns put in and all of the above applied. */
bool model_reduced(Model *model, const LoopProblem *problem, const Term *entry, ShadowPolicy policy);

#endif
