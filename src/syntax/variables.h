/* The variables of programs and expressions. Each function adds to a set, in order of first appearance. */
#ifndef WPC_SYNTAX_VARIABLES_H
#define WPC_SYNTAX_VARIABLES_H

#include "syntax/ast.h"
#include "syntax/names.h"

/* Those that the expression reads, in the functions that it calls too. */
void expr_variables(Names *variables, const Expr *expr);
/* Those that the statement may assign. */
void stmt_assigned(Names *variables, const Stmt *stmt);
/* Those that are declared, assumed, assigned or read outside claims and queries. */
void program_variables(Names *variables, const Program *program);
/* Those that some path through the text reads before it assigns them. `post`, unless it is NULL, is read at the
 * end. Claims and assumptions read nothing. */
void program_inputs(Names *inputs, const Program *program, const Expr *post);
/* Those that start at 0 because the program has pGCL's queries; `post` may be NULL. */
void program_zeros(Names *zeros, const Program *program, const Expr *post);

#endif
