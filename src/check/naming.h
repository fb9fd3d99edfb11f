/* The names that claims give to loops. X is the function of the innermost loop, and X1, X2 and so on are those
 * of the enclosing loops, outermost first. W, W2, ... and V, V2, ... belong to the loops in the order of the
 * text. In a term each name is a call, whose args are the variables that are live at the loop's head. */
#ifndef WPC_CHECK_NAMING_H
#define WPC_CHECK_NAMING_H

#include "check/outline.h"

/* A claim as a term. `index` is the value of n in `iterate n >= 1`, or NULL. */
const Term *claim_term(Outline *outline, const Node *claim, const Term *index);
/* A term as it would be written in that claim's place; NULL if it has a call without a name there. */
Expr *claim_expr(const Outline *outline, const Node *claim, const Term *term);

const Term *loop_call(Outline *outline, Node *loop, LoopName which);
/* The loop that a call names, and which of its names that is; NULL if it names none. */
Node *named_loop(const Outline *outline, const Term *call, LoopName *which);
/* Whether some claim in the loop's body mentions the loop's function. */
bool body_uses_function(const Outline *outline, const Node *loop);

#endif
