/* A system as an operator, Phi(X) = exit + K X, and the systems that are derived from it. All results live in
 * the store. An equation whose facts are impossible takes no part in anything. */
#ifndef WPC_LOOP_INVARIANT_OPERATOR_H
#define WPC_LOOP_INVARIANT_OPERATOR_H

#include "calculus/system.h"

/* One term for each equation, in its parameters and without calls. */
typedef const Term *const *Values;
typedef enum { SIDE_LOWER, SIDE_UPPER } Side;

static inline Side opposite_side(Side side) {
    return side == SIDE_UPPER ? SIDE_LOWER : SIDE_UPPER;
}

static inline const Equation *equation_at(const System *system, size_t index) {
    return &system->equations.items[index];
}
bool equation_is_used(const System *system, size_t index);
/* Runs over the indices of the equations that take part. */
#define FOR_EACH_EQUATION(index, system)                                                                       \
    for (size_t index = 0; (index) < (system)->equations.count; (index)++)                                     \
        if (equation_is_used(system, index))

/* Values that are all `value`. */
const Term **values_filled(const System *system, const Term *value);
bool values_equal(const System *system, Values a, Values b);
/* Whether any value has one of the flags. */
bool values_have(const System *system, Values values, unsigned flags);

/* A copy whose equations may be changed. Like the systems below, it must not be cleared. */
System system_copy(const System *system);
/* A copy in which only the equations that the term depends on take part. */
System system_restricted(const System *system, const Term *term);
/* The least solution of X = reward + K X. `choice` is FUNCTION_MIN or FUNCTION_MAX, for demonic choice. */
System system_rewarded(const System *system, Values reward, Function choice);

/* K X: the term without what it is worth apart from its calls. */
const Term *looping_part(TermStore *store, const Term *term, Function choice);
/* The term at these values of the unknowns, with its draws evaluated where possible. */
const Term *term_at(const System *system, const Term *term, const Facts *facts, Values values);
/* Phi(values). */
const Term **system_step(const System *system, Values values);

/* A strategy makes each demonic choice the same way in every state. There is one if there is no choice; if
 * there are many choices, these are only some of the strategies. */
size_t strategy_count(const System *system);
System system_under_strategy(const System *system, size_t strategy);
/* Whether a bound on this side must hold under every strategy, and not only under one. */
bool side_faces_all_strategies(const System *system, Side side);

#endif
