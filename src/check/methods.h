/* The methods for an obligation. Each works within the current slice of the budget, returns OUTCOME_STUCK at
 * once if it does not apply, and fills in the finding when it decides. */
#ifndef WPC_CHECK_METHODS_H
#define WPC_CHECK_METHODS_H

#include "check/obligation.h"

/* compare.c: both sides are formulas, in which names are arbitrary functions. */
/* Decides the claim from another form of its value, and leaves the rule to the caller. */
Outcome compare_with_formula(Obligation *obligation, Value value);
Outcome by_comparison(Obligation *obligation);
Outcome by_trial_functions(Obligation *obligation);
Outcome by_limit_of_iterates(Obligation *obligation);

/* iterates.c */
Outcome by_induction_on_index(Obligation *obligation);
Outcome by_early_iterates(Obligation *obligation);
Outcome by_written_iterate(Obligation *obligation);
Outcome by_pattern(Obligation *obligation);
Outcome by_unrolling(Obligation *obligation);

/* bounds.c */
Outcome by_invariant(Obligation *obligation);
Outcome by_stronger_invariant(Obligation *obligation);
Outcome by_squares(Obligation *obligation);
Outcome by_shifting(Obligation *obligation);

/* points.c and hunt.c: the calculator, at concrete states. */
Outcome by_points(Obligation *obligation);
Outcome by_hunting(Obligation *obligation);

#endif
