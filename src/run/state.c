#include "run/state.h"

#include "run/scalar.h"
#include "syntax/variables.h"

/* The function being evaluated and its arguments. */
typedef struct {
    const Definition *function;
    const double *arguments;
} Call;

void state_set(State *state, const char *name, double value) {
    const size_t index = names_add(&state->names, name);
    if (index == state->values.count)
        PUSH(state->values, (VariableValue){name, 0});
    state->values.items[index].value = value == 0 ? 0 : value; /* the reals have one zero */
}

void state_clear(State *state) {
    names_clear(&state->names);
    RELEASE(state->values);
}

static double give_up(State *state, const Expr *expr) {
    if (!state->unknown)
        state->unknown = expr;
    return 0;
}

static double look_up(State *state, const Expr *name, Call call) {
    size_t index;
    if (definition_parameter(call.function, name->name, &index))
        return call.arguments[index];
    return names_find(&state->names, name->name, &index) ? state->values.items[index].value
                                                         : give_up(state, name);
}

static double choose(const double *pairs, size_t count, double u) {
    double total = 0;
    for (size_t i = 0; i + 2 < count; i += 2) {
        total = scalar_add(total, pairs[i + 1]);
        if (scalar_subtract(u, total) < 0)
            return pairs[i];
    }
    return pairs[count - 2];
}

static double evaluate(State *state, const Expr *expr, Call call);

static double apply(State *state, const Expr *expr, double *x) {
    if (expr->definition)
        return evaluate(state, expr->definition->body, (Call){expr->definition, x});
    switch (expr->builtin) {
    case BUILTIN_U: return state->uniform(state->context);
    case BUILTIN_CHOOSE: return choose(x, expr->count, state->uniform(state->context));
    case BUILTIN_MIN:
    case BUILTIN_MAX:
        for (size_t i = 1; i < expr->count; i++)
            x[i] = scalar_call(expr->builtin, expr->distribution, x + i - 1);
        return x[expr->count - 1];
    default: return scalar_call(expr->builtin, expr->distribution, x);
    }
}

static double combine(const Expr *expr, const double *x) {
    double value =
        expr->kind == EXPR_SUM || expr->kind == EXPR_PRODUCT ? x[0] : expr->kind == EXPR_COMPARE || x[0] != 0;
    for (size_t i = 1; i < expr->count; i++)
        switch (expr->kind) {
        case EXPR_AND: value = value != 0 && x[i] != 0; break;
        case EXPR_OR: value = value != 0 || x[i] != 0; break;
        case EXPR_COMPARE: value *= scalar_operate(expr->operators[i - 1], x[i - 1], x[i]); break;
        default: value = scalar_operate(expr->operators[i - 1], value, x[i]);
        }
    return value;
}

static double evaluate(State *state, const Expr *expr, Call call) {
    if (expr->kind == EXPR_SUBSTITUTE || builtin_binds(expr->builtin))
        return give_up(state, expr);
    double *x = NEW(double, expr->count + 1);
    for (size_t i = 0; i < expr->count; i++)
        x[i] = evaluate(state, expr->operands[i], call);
    double value;
    switch (expr->kind) {
    case EXPR_NUMBER: value = scalar_from_rational(expr->number); break;
    case EXPR_NAME: value = look_up(state, expr, call); break;
    case EXPR_TRUE:
    case EXPR_FALSE: value = expr->kind == EXPR_TRUE; break;
    case EXPR_NEGATE: value = -x[0]; break;
    case EXPR_NOT: value = x[0] == 0; break;
    case EXPR_POWER: value = scalar_power(x[0], x[1]); break;
    case EXPR_CALL: value = apply(state, expr, x); break;
    default: value = combine(expr, x);
    }
    free(x);
    return value;
}

double state_evaluate(State *state, const Expr *expr) {
    return evaluate(state, expr, (Call){0});
}

void state_complain(Diagnostics *diagnostics, const Expr *unknown) {
    if (unknown->kind == EXPR_NAME)
        diagnose(diagnostics, SEVERITY_ERROR, unknown->location,
                 "'%s' is read before it has a value; give it one with --at %s=...", unknown->name,
                 unknown->name);
    else
        diagnose(diagnostics, SEVERITY_ERROR, unknown->location,
                 "a run cannot evaluate integrals, sums, products or substitutions");
}

/* Only what the given values decide counts as broken. */
static bool is_broken(State *state, const Expr *left, Operator relation, double right) {
    state->unknown = NULL;
    const bool broken =
        left && scalar_operate(relation, state_evaluate(state, left), right) == 0 && !state->unknown;
    state->unknown = NULL;
    return broken;
}

static bool breaks_declaration(State *state, const Declaration *declaration) {
    size_t index;
    if (!names_find(&state->names, declaration->name, &index))
        return false;
    const double value = state->values.items[index].value;
    const Type type = declaration->type;
    return (type != TYPE_REAL && value != floor(value)) || (type == TYPE_NAT && value < 0) ||
           (type == TYPE_BOOL && value != 0 && value != 1) ||
           is_broken(state, declaration->lower, OP_LESS_EQUAL, value) ||
           is_broken(state, declaration->upper, OP_GREATER_EQUAL, value);
}

static bool check_start(State *state, Diagnostics *diagnostics, const Program *program) {
    for (size_t i = 0; i < program->declaration_count; i++)
        if (breaks_declaration(state, &program->declarations[i])) {
            diagnose(diagnostics, SEVERITY_ERROR, program->declarations[i].location,
                     "the initial value of '%s' breaks its declaration", program->declarations[i].name);
            return false;
        }
    for (size_t i = 0; i < program->assumption_count; i++)
        if (is_broken(state, program->assumptions[i], OP_NOT_EQUAL, 0)) {
            diagnose(diagnostics, SEVERITY_ERROR, program->assumptions[i]->location,
                     "the initial state breaks this assumption");
            return false;
        }
    return true;
}

bool state_start(State *state, Diagnostics *diagnostics, const Program *program, const Expr *post, size_t count,
                 const Input *inputs) {
    for (size_t i = 0; i < count && !state->unknown; i++)
        state_set(state, inputs[i].name, state_evaluate(state, inputs[i].value));
    if (state->unknown) {
        state_complain(diagnostics, state->unknown);
        return false;
    }
    const bool allowed = check_start(state, diagnostics, program);
    Names zeros = {0};
    program_zeros(&zeros, program, post);
    for (size_t i = 0; i < zeros.list.count; i++)
        if (!names_find(&state->names, zeros.list.items[i], NULL))
            state_set(state, zeros.list.items[i], 0);
    names_clear(&zeros);
    return allowed;
}
