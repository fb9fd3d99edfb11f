/* Warnings about texts that are valid but probably do not say what was meant. */
#ifndef WPC_SYNTAX_LINT_H
#define WPC_SYNTAX_LINT_H

#include "syntax/ast.h"

/* For a resolved program. Declaring a variable silences the warnings about it. */
void lint_program(Diagnostics *diagnostics, const Program *program);
/* Whether two neighbours in a list are written like the halves of one number, as in flip(0,5). */
bool looks_like_decimal_comma(const Expr *left, const Expr *right);

#endif
