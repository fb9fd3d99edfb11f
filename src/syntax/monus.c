#include "syntax/monus.h"

static bool all(const bool *natural, size_t first, size_t count, size_t stride) {
    for (size_t i = first; i < count; i += stride)
        if (!natural[i])
            return false;
    return true;
}

static bool call_is_natural(const Expr *call, const bool *natural) {
    static const char *const counts[] = {"Bernoulli", "Geometric", "Binomial", "Poisson"};
    if (call->definition && call->definition->in_prelude) {
        for (size_t i = 0; i < COUNT_OF(counts); i++)
            if (!strcmp(call->name, counts[i]))
                return true;
        return !strcmp(call->name, "UniformInt") && natural[0];
    }
    if (call->definition)
        return call->definition->traits.is_natural;
    switch (call->builtin) {
    case BUILTIN_MIN:
    case BUILTIN_MAX: return all(natural, 0, call->count, 1);
    case BUILTIN_ITE: return all(natural, 1, call->count, 1);
    case BUILTIN_CHOOSE: return all(natural, 0, call->count, 2);
    default: return false;
    }
}

bool monus_is_natural(const Expr *expr, const bool *natural) {
    switch (expr->kind) {
    case EXPR_NUMBER: /* 1.0 is a real literal */
        return fmpz_is_one(fmpq_denref(expr->number)) && fmpq_sgn(expr->number) >= 0 &&
               !(expr->name && strchr(expr->name, '.'));
    case EXPR_IVERSON: return true;
    case EXPR_PRODUCT:
        for (size_t i = 1; i < expr->count; i++)
            if (expr->operators[i - 1] == OP_DIVIDE)
                return false;
        return all(natural, 0, expr->count, 1);
    case EXPR_SUM:
    case EXPR_POWER: return all(natural, 0, expr->count, 1);
    case EXPR_CALL: return call_is_natural(expr, natural);
    default: return false;
    }
}

/* A run of subtractions needs one max only, since (a -. b) -. c is max(a - b - c, 0) for b, c >= 0. */
size_t monus_apply(Arena *arena, Expr *expr, const bool *natural) {
    if (expr->kind != EXPR_SUM || !natural[0])
        return 0;
    size_t first = 0; /* the operands before this one have been folded into it */
    size_t levels = 0;
    for (size_t i = 1; i < expr->count && natural[i]; i++) {
        const bool run_goes_on = i + 1 < expr->count && natural[i + 1] && expr->operators[i] == OP_SUBTRACT;
        if (expr->operators[i - 1] != OP_SUBTRACT || run_goes_on)
            continue;
        Expr *difference =
            expr_new(arena, EXPR_SUM, i + 1 - first, expr->operands + first, expr->operators + first);
        expr->operands[i] = expr_builtin(arena, BUILTIN_MAX, 2, (Expr *[]){difference, expr_integer(arena, 0)});
        expr->operands[i]->location = difference->location = expr->location;
        first = i;
        levels += 2;
    }
    expr->operands += first;
    expr->operators += first;
    expr->count -= first;
    if (expr->count == 1)
        *expr = *expr->operands[0];
    return levels;
}
