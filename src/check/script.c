#include "check/script.h"

#include "check/outline.h"
#include "syntax/variables.h"

Stmt *claim_new(Arena *arena, ClaimKind kind, const Expr *expr) {
    Stmt *claim = stmt_new(arena, STMT_CLAIM, expr ? ARENA_COPY(arena, expr, 1) : NULL, 0, NULL);
    claim->claim = kind;
    return claim;
}

Stmt *block_of(Arena *arena, StmtList *list) {
    Stmt *block = stmt_new(arena, STMT_BLOCK, NULL, list->count, list->items);
    RELEASE(*list);
    return block;
}

Stmt *stmt_with_children(Arena *arena, const Stmt *stmt, size_t count, Stmt *const *children) {
    Stmt *copy = ARENA_COPY(arena, stmt, 1);
    copy->count = count;
    copy->children = ARENA_COPY(arena, children, count);
    return copy;
}

typedef struct {
    const Stmt *last; /* in the text */
    bool in_loop, at_top, at_end;
    size_t count;
} Claims;

static void find_claims(Claims *claims, const Stmt *stmt, bool in_loop, bool at_top) {
    if (stmt->kind == STMT_CLAIM)
        *claims = (Claims){stmt, in_loop, at_top, true, claims->count + 1};
    else if (stmt->kind != STMT_BLOCK)
        claims->at_end = false;
    for (size_t i = 0; i < stmt->count; i++)
        find_claims(claims, stmt->children[i], in_loop || stmt->kind == STMT_WHILE || stmt->kind == STMT_FOR,
                    at_top && stmt->kind == STMT_BLOCK);
}

const Expr *script_post(Arena *arena, const CheckQuery *query, const Stmt **given) {
    const Program *program = query->program;
    Claims claims = {0};
    find_claims(&claims, program->body, false, true);
    *given = NULL;
    if (query->post)
        return query->post;
    /* A claim with statements after it states the postexpectation only if nothing else could. */
    const bool closes = claims.at_top && claims.at_end;
    if (claim_is_value(claims.last) && !claims.in_loop &&
        (closes || (!program->query_count && claims.count > 1))) {
        *given = claims.at_top ? claims.last : NULL;
        return claims.last->expr;
    }
    return program->query_count ? program->queries[0] : expr_integer(arena, query->calculus != CALCULUS_ERT);
}

static Stmt *without_claims(Arena *arena, Stmt *stmt) {
    if (!stmt_find(stmt, STMT_CLAIM))
        return stmt;
    StmtList kept = {0};
    for (size_t i = 0; i < stmt->count; i++)
        if (stmt->kind != STMT_BLOCK || stmt->children[i]->kind != STMT_CLAIM)
            PUSH(kept, without_claims(arena, stmt->children[i]));
    Stmt *copy = stmt_with_children(arena, stmt, kept.count, kept.items);
    RELEASE(kept);
    return copy;
}

void script_add_plain(StmtList *out, Arena *arena, const Program *program, const Expr *post) {
    Names zeros = {0};
    program_zeros(&zeros, program, post);
    for (size_t i = 0; i < zeros.list.count; i++)
        PUSH(*out, stmt_assign(arena, zeros.list.items[i], expr_integer(arena, 0)));
    names_clear(&zeros);
    const Stmt *body = without_claims(arena, program->body);
    for (size_t i = 0; i < body->count; i++)
        PUSH(*out, body->children[i]);
}
