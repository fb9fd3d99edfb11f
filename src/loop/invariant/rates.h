/* Exponentials that suit a loop. If a step adds to a form independently of the state, it multiplies the mean
 * of r^form by a characteristic function rho(r). Where rho is 1 the exponential is a fixed point of the step,
 * and where rho is less than 1 it is a bound. */
#ifndef WPC_LOOP_INVARIANT_RATES_H
#define WPC_LOOP_INVARIANT_RATES_H

#include "loop/invariant/anatomy.h"

/* Fills in `roots`: exact, for the roots of rho = 1 of degree at most 2. */
void anatomy_find_roots(Anatomy *anatomy);
/* Fills in `rates`: rational, with rho < 1. */
void anatomy_find_rates(Anatomy *anatomy);
/* Adds a ladder of rates, for loops whose steps differ from state to state. */
void anatomy_guess_rates(Anatomy *anatomy);

#endif
