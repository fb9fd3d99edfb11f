/* Whether unwelcome events have positive probability: values out of range, evaluation errors, divergence. */
#ifndef WPC_SOLVE_HAZARD_H
#define WPC_SOLVE_HAZARD_H

#include "solve/setting.h"

/* Warns of each hazard that is not shown to have probability 0. It takes a small part of the budget. */
void warn_of_hazards(Diagnostics *diagnostics, const Setting *setting);

/* What is found out, within the current slice of the budget, about the probability that the predicate holds in
 * the final state. */
typedef enum { CHANCE_ZERO, CHANCE_POSITIVE, CHANCE_DEPENDS_ON_INPUTS, CHANCE_UNKNOWN } Chance;
Chance final_chance(const Setting *setting, const Term *predicate);

/* Whether wlp(0) is shown to be 0, in a small part of the budget. Without demonic choice, wlp is then wp. */
bool divergence_is_weightless(const Setting *setting);

#endif
