/* Exact evaluation of expressions whose value is rational. */
#ifndef WPC_SYNTAX_CONSTANT_H
#define WPC_SYNTAX_CONSTANT_H

#include "syntax/ast.h"

/* Returns false if the expression has a variable, a draw or an irrational function, or a number of more than
 * about 20,000 digits on the way. */
bool constant_value(fmpq_t value, const Expr *expr);
/* The same where some variables have values. Inside a called function they have none. */
bool constant_value_at(fmpq_t value, const Expr *expr, size_t count, const char **names, const fmpq *values);
/* Whether the requirement of the called function, at these arguments, is rational and fails. */
bool constant_breaks_requirement(const Expr *call);

#endif
