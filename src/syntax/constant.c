#include "syntax/constant.h"

enum { MAX_BITS = 1 << 16 };

/* The arguments of the call being evaluated. */
typedef struct {
    const Definition *definition;
    const fmpq *values;
} Frame;

static bool evaluate(fmpq_t value, const Expr *expr, Frame frame);

static void round_down(fmpq_t value) {
    fmpz_fdiv_q(fmpq_numref(value), fmpq_numref(value), fmpq_denref(value));
    fmpz_one(fmpq_denref(value));
}

static void modulo(fmpq_t value, const fmpq_t divisor) {
    fmpq_t quotient;
    fmpq_init(quotient);
    fmpq_div(quotient, value, divisor);
    round_down(quotient);
    fmpq_submul(value, quotient, divisor);
    fmpq_clear(quotient);
}

static bool arithmetic(fmpq_t value, const Expr *expr, const fmpq *operands) {
    fmpq_set(value, operands);
    for (size_t i = 1; i < expr->count && fmpq_height_bits(value) <= MAX_BITS; i++) {
        const Operator joint = expr->operators[i - 1];
        if (joint == OP_ADD)
            fmpq_add(value, value, operands + i);
        else if (joint == OP_SUBTRACT)
            fmpq_sub(value, value, operands + i);
        else if (joint == OP_MULTIPLY || fmpq_is_zero(operands + i))
            fmpq_mul(value, value, operands + i);
        else if (joint == OP_DIVIDE)
            fmpq_div(value, value, operands + i);
        else
            modulo(value, operands + i);
    }
    return fmpq_height_bits(value) <= MAX_BITS;
}

static bool power(fmpq_t value, const fmpq_t base, const fmpq_t exponent) {
    if (!fmpz_is_one(fmpq_denref(exponent)) || fmpz_bits(fmpq_numref(exponent)) > 16)
        return false;
    const slong count = fmpz_get_si(fmpq_numref(exponent));
    if (fmpq_height_bits(base) * (ulong)labs(count) > MAX_BITS)
        return false;
    if (fmpq_is_zero(base))
        fmpq_set_si(value, count == 0, 1);
    else
        fmpq_pow_si(value, base, count);
    return true;
}

static bool holds(const Expr *expr, const fmpq *operands) {
    size_t true_count = 0;
    if (expr->kind == EXPR_COMPARE) {
        for (size_t i = 1; i < expr->count; i++)
            true_count += operator_holds(expr->operators[i - 1], fmpq_cmp(operands + i - 1, operands + i));
        return true_count == expr->count - 1;
    }
    for (size_t i = 0; i < expr->count; i++)
        true_count += !fmpq_is_zero(operands + i);
    return expr->kind == EXPR_NOT   ? true_count == 0
           : expr->kind == EXPR_AND ? true_count == expr->count
                                    : true_count > 0;
}

static bool call(fmpq_t value, const Expr *expr, const fmpq *operands) {
    if (expr->definition)
        return evaluate(value, expr->definition->body, (Frame){expr->definition, operands});
    switch (expr->builtin) {
    case BUILTIN_ITE: fmpq_set(value, operands + (fmpq_is_zero(operands) ? 2 : 1)); return true;
    case BUILTIN_ABS: fmpq_abs(value, operands); return true;
    case BUILTIN_FLOOR:
        fmpq_set(value, operands);
        round_down(value);
        return true;
    case BUILTIN_CEIL:
        fmpq_neg(value, operands);
        round_down(value);
        fmpq_neg(value, value);
        return true;
    case BUILTIN_MIN:
    case BUILTIN_MAX:
        fmpq_set(value, operands);
        for (size_t i = 1; i < expr->count; i++)
            if ((fmpq_cmp(operands + i, value) < 0) == (expr->builtin == BUILTIN_MIN))
                fmpq_set(value, operands + i);
        return true;
    default: return false;
    }
}

static bool combine(fmpq_t value, const Expr *expr, const fmpq *operands, Frame frame) {
    switch (expr->kind) {
    case EXPR_NUMBER: fmpq_set(value, expr->number); return true;
    case EXPR_NAME: {
        size_t index;
        if (!definition_parameter(frame.definition, expr->name, &index))
            return false;
        fmpq_set(value, frame.values + index);
        return true;
    }
    case EXPR_TRUE: fmpq_one(value); return true;
    case EXPR_NEGATE: fmpq_neg(value, operands); return true;
    case EXPR_SUM:
    case EXPR_PRODUCT: return arithmetic(value, expr, operands);
    case EXPR_POWER: return power(value, operands, operands + 1);
    case EXPR_CALL: return call(value, expr, operands);
    case EXPR_SUBSTITUTE: return false;
    default: fmpq_set_si(value, holds(expr, operands), 1); return true;
    }
}

/* NULL unless every operand is rational. */
static fmpq *evaluate_operands(const Expr *expr, Frame frame) {
    fmpq *operands = _fmpq_vec_init((slong)expr->count + 1);
    for (size_t i = 0; i < expr->count; i++)
        if (!evaluate(operands + i, expr->operands[i], frame)) {
            _fmpq_vec_clear(operands, (slong)expr->count + 1);
            return NULL;
        }
    return operands;
}

static bool evaluate(fmpq_t value, const Expr *expr, Frame frame) {
    fmpq *operands = evaluate_operands(expr, frame);
    if (!operands)
        return false;
    const bool known = combine(value, expr, operands, frame);
    _fmpq_vec_clear(operands, (slong)expr->count + 1);
    return known;
}

bool constant_value(fmpq_t value, const Expr *expr) {
    return constant_value_at(value, expr, 0, NULL, NULL);
}

bool constant_value_at(fmpq_t value, const Expr *expr, size_t count, const char **names, const fmpq *values) {
    return evaluate(value, expr, (Frame){&(Definition){.count = count, .parameters = names}, values});
}

bool constant_breaks_requirement(const Expr *call) {
    fmpq *arguments = evaluate_operands(call, (Frame){0});
    if (!arguments)
        return false;
    fmpq *met = arguments + call->count;
    const bool broken =
        evaluate(met, call->definition->requirement, (Frame){call->definition, arguments}) && fmpq_is_zero(met);
    _fmpq_vec_clear(arguments, (slong)call->count + 1);
    return broken;
}
