#include "syntax/ast.h"

bool operator_holds(Operator comparison, int sign) {
    switch (comparison) {
    case OP_LESS: return sign < 0;
    case OP_LESS_EQUAL: return sign <= 0;
    case OP_EQUAL: return sign == 0;
    case OP_NOT_EQUAL: return sign != 0;
    case OP_GREATER_EQUAL: return sign >= 0;
    default: return sign > 0;
    }
}

bool definition_parameter(const Definition *definition, const char *name, size_t *index) {
    for (*index = 0; definition && *index < definition->count; ++*index)
        if (!strcmp(definition->parameters[*index], name))
            return true;
    return false;
}

Expr *expr_new(Arena *arena, ExprKind kind, size_t count, Expr *const *operands, const Operator *operators) {
    Expr *expr = ARENA_NEW(arena, Expr, 1);
    expr->kind = kind;
    expr->count = count;
    if (count > 0)
        expr->operands = ARENA_COPY(arena, operands, count);
    if (operators && count > 1)
        expr->operators = ARENA_COPY(arena, operators, count - 1);
    return expr;
}

Expr *expr_number(Arena *arena, const fmpq_t number) {
    Expr *expr = expr_new(arena, EXPR_NUMBER, 0, NULL, NULL);
    fmpq *copy = arena_rationals(arena, 1);
    fmpq_set(copy, number);
    expr->number = copy;
    return expr;
}

Expr *expr_integer(Arena *arena, long number) {
    fmpq_t value;
    fmpq_init(value);
    fmpq_set_si(value, number, 1);
    Expr *expr = expr_number(arena, value);
    fmpq_clear(value);
    return expr;
}

Expr *expr_name(Arena *arena, const char *name) {
    Expr *expr = expr_new(arena, EXPR_NAME, 0, NULL, NULL);
    expr->name = arena_string(arena, name, strlen(name));
    return expr;
}

Expr *expr_builtin(Arena *arena, Builtin builtin, size_t count, Expr *const *operands) {
    Expr *expr = expr_new(arena, EXPR_CALL, count, operands, NULL);
    expr->builtin = builtin;
    expr->name = builtin_name(builtin);
    return expr;
}

Expr *expr_binary(Arena *arena, Expr *left, Operator joint, Expr *right) {
    const ExprKind kind = joint <= OP_SUBTRACT ? EXPR_SUM : joint <= OP_MODULO ? EXPR_PRODUCT : EXPR_COMPARE;
    Expr *expr = expr_new(arena, kind, 2, (Expr *[]){left, right}, &joint);
    expr->location = left->location;
    return expr;
}

static bool same_head(const Expr *a, const Expr *b) {
    switch (a->kind) {
    case EXPR_NUMBER: return fmpq_equal(a->number, b->number);
    case EXPR_NAME: return !strcmp(a->name, b->name);
    case EXPR_CALL:
        if (a->builtin == BUILTIN_NONE && b->builtin == BUILTIN_NONE)
            return !strcmp(a->name, b->name);
        return a->builtin == b->builtin &&
               (a->builtin != BUILTIN_INV_CDF || a->distribution == b->distribution);
    case EXPR_SUM:
    case EXPR_PRODUCT:
    case EXPR_COMPARE:
        return a->count < 2 || !memcmp(a->operators, b->operators, (a->count - 1) * sizeof *a->operators);
    default: return true;
    }
}

bool expr_equal(const Expr *a, const Expr *b) {
    if (a == b)
        return true;
    if (a->kind != b->kind || a->count != b->count || !same_head(a, b))
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (!expr_equal(a->operands[i], b->operands[i]))
            return false;
    return true;
}

bool expr_draws(const Expr *expr) {
    if (expr->builtin == BUILTIN_U || expr->builtin == BUILTIN_CHOOSE ||
        (expr->definition && expr->definition->traits.draws))
        return true;
    for (size_t i = 0; i < expr->count; i++)
        if (expr_draws(expr->operands[i]))
            return true;
    return false;
}

Stmt *stmt_new(Arena *arena, StmtKind kind, Expr *expr, size_t count, Stmt *const *children) {
    Stmt *stmt = ARENA_NEW(arena, Stmt, 1);
    stmt->kind = kind;
    stmt->expr = expr;
    stmt->count = count;
    if (count > 0)
        stmt->children = ARENA_COPY(arena, children, count);
    if (expr)
        stmt->location = expr->location;
    return stmt;
}

Stmt *stmt_assign(Arena *arena, const char *name, Expr *value) {
    Stmt *stmt = stmt_new(arena, STMT_ASSIGN, value, 0, NULL);
    stmt->name = name;
    return stmt;
}

const Stmt *stmt_find(const Stmt *stmt, StmtKind kind) {
    const Stmt *found = stmt->kind == kind ? stmt : NULL;
    for (size_t i = 0; !found && i < stmt->count; i++)
        found = stmt_find(stmt->children[i], kind);
    return found;
}
