/* The statements that an outline is made from. */
#ifndef WPC_CHECK_SCRIPT_H
#define WPC_CHECK_SCRIPT_H

#include "check/check.h"

typedef VECTOR(Stmt *) StmtList;

Stmt *claim_new(Arena *arena, ClaimKind kind, const Expr *expr);
/* A block of the listed statements. It releases the list. */
Stmt *block_of(Arena *arena, StmtList *list);
/* The same statement on other children. */
Stmt *stmt_with_children(Arena *arena, const Stmt *stmt, size_t count, Stmt *const *children);

/* The query's postexpectation. `given` is set to the program's claim that states it, or to NULL. */
const Expr *script_post(Arena *arena, const CheckQuery *query, const Stmt **given);
/* Appends the program without its claims, after assignments to the variables that start at 0. */
void script_add_plain(StmtList *out, Arena *arena, const Program *program, const Expr *post);

#endif
