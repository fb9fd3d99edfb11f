/* pGCL's subtraction of naturals, which stops at 0. `natural[i]` says whether operand i is typed natural. */
#ifndef WPC_SYNTAX_MONUS_H
#define WPC_SYNTAX_MONUS_H

#include "syntax/ast.h"

/* The type of a resolved expression other than a variable. */
bool monus_is_natural(const Expr *expr, const bool *natural);
/* Rewrites a - b in a sum to max(a - b, 0) where both are natural. Returns how many levels that adds. */
size_t monus_apply(Arena *arena, Expr *expr, const bool *natural);

#endif
