/* Comparisons solved for one variable. */
#ifndef WPC_INTEGRATE_GUARD_H
#define WPC_INTEGRATE_GUARD_H

#include "integrate/axis.h"

/* Whether the comparison says `variable relation point`, with the variable not in the point. */
bool guard_is_solved(Relation *relation, const Term **point, const Axis *axis, const Term *comparison);

/* A predicate that equals `term relation value` on the axis, and in which every comparison that mentions the
 * variable is solved. NULL if there is none to be found. `value` is finite and does not mention the variable.
 */
const Term *guard_solve(const Axis *axis, const Term *term, Relation relation, const Term *value);

#endif
