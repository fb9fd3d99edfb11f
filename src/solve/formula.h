/* The formulas and certificates of an answer. */
#ifndef WPC_SOLVE_FORMULA_H
#define WPC_SOLVE_FORMULA_H

#include "solve/component.h"

/* The term in its most readable form, found within the current slice of the budget. NULL if it is too large. */
Expr *formula_of_term(const Setting *setting, const Term *term);
/* The component's closed form, or else its entry with each loop written as lfp(X, ...) or gfp(X, ...). */
Expr *formula_of_component(const Component *component);
/* Adds the bounds that were proved of the component's loops. */
void add_certificates(Answer *answer, const Component *component);

#endif
