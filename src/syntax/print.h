/* Syntax trees as .wp text that parses again to the same meaning. */
#ifndef WPC_SYNTAX_PRINT_H
#define WPC_SYNTAX_PRINT_H

#include "syntax/ast.h"

void print_expr(Text *out, const Expr *expr);
/* A simple statement without its semicolon; of any other, the text before its last body (first, for `if`). */
void print_head(Text *out, const Stmt *stmt);
/* Whole lines, indented by `depth` levels. Claims are printed as `//:` lines. */
void print_stmt(Text *out, const Stmt *stmt, int depth);
/* The declarations, definitions and assumptions. */
void print_preamble(Text *out, const Program *program);
void print_program(Text *out, const Program *program);

#endif
