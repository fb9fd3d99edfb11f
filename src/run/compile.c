/* From syntax trees to bytecode. Calls are inlined, constants folded and conditions turned into jumps. */
#include "run/bytecode.h"
#include "run/scalar.h"
#include "syntax/variables.h"

typedef struct {
    Bytecode *code;
    Names variables;          /* numbered as their registers */
    VECTOR(bool) is_constant; /* of each register */
    Map constants;            /* from the bits of a double to its register */
    VECTOR(Register) temporaries;
    size_t temporaries_used;
    uint8_t statements; /* to be counted by the next instruction */
    const Expr *refused;
} Compiler;

/* The function being inlined and the registers of its arguments. */
typedef struct {
    const Definition *function;
    const Register *arguments;
} Scope;

/* Jumps whose address is still unknown, chained through their `to`. 0 ends the chain. */
typedef size_t Jumps;

static Register new_register(Compiler *compiler, double value, bool is_constant) {
    PUSH(compiler->code->registers, value);
    PUSH(compiler->is_constant, is_constant);
    return (Register)compiler->is_constant.count - 1;
}

static Register constant(Compiler *compiler, double value) {
    uint64_t bits;
    uint64_t found;
    memcpy(&bits, &value, sizeof bits);
    if (!map_get(&compiler->constants, bits, &found)) {
        found = new_register(compiler, value, true);
        map_put(&compiler->constants, bits, found);
    }
    return (Register)found;
}

static Register temporary(Compiler *compiler) {
    if (compiler->temporaries_used == compiler->temporaries.count)
        PUSH(compiler->temporaries, new_register(compiler, 0, false));
    return compiler->temporaries.items[compiler->temporaries_used++];
}

static Register here(const Compiler *compiler) {
    return (Register)compiler->code->instructions.count;
}

static void emit(Compiler *compiler, Instruction instruction) {
    instruction.statements = compiler->statements;
    compiler->statements = 0;
    PUSH(compiler->code->instructions, instruction);
}

/* Emits an instruction with `count` operands and a new target, unless its value is constant. */
static Register calculate(Compiler *compiler, Instruction instruction, size_t count, const Register *operands) {
    Register *const fields[] = {&instruction.a, &instruction.b, &instruction.c};
    bool folds = instruction.opcode <= CODE_BUILTIN;
    for (size_t i = 0; i < count; i++) {
        *fields[i] = operands[i];
        folds = folds && compiler->is_constant.items[operands[i]];
    }
    if (folds)
        return constant(compiler, bytecode_compute(&instruction, compiler->code->registers.items));
    instruction.to = temporary(compiler);
    emit(compiler, instruction);
    return instruction.to;
}

static Register operate(Compiler *compiler, Register a, Operator joint, Register b) {
    static const Opcode direct[] = {[OP_ADD] = CODE_ADD,
                                    [OP_SUBTRACT] = CODE_SUBTRACT,
                                    [OP_MULTIPLY] = CODE_MULTIPLY,
                                    [OP_DIVIDE] = CODE_DIVIDE};
    const Opcode opcode = joint < COUNT_OF(direct) ? direct[joint] : CODE_OPERATE;
    return calculate(compiler, (Instruction){.opcode = opcode, .detail = joint}, 2, (Register[]){a, b});
}

static Register pick(Compiler *compiler, Register condition, Register first, Register second) {
    return calculate(compiler, (Instruction){.opcode = CODE_SELECT}, 3, (Register[]){condition, first, second});
}

static Register uniform(Compiler *compiler) {
    return calculate(compiler, (Instruction){.opcode = CODE_UNIFORM}, 0, NULL);
}

static Register compile_expr(Compiler *compiler, const Expr *expr, Scope scope);

/* The caller frees the result. */
static Register *compile_operands(Compiler *compiler, const Expr *expr, size_t count, Scope scope) {
    Register *operands = NEW(Register, count + 1);
    for (size_t i = 0; i < count; i++)
        operands[i] = compile_expr(compiler, expr->operands[i], scope);
    return operands;
}

static Register compile_name(Compiler *compiler, const Expr *name, Scope scope) {
    size_t index;
    if (definition_parameter(scope.function, name->name, &index))
        return scope.arguments[index];
    index = names_add(&compiler->variables, name->name);
    if (index < compiler->code->input_count && isnan(compiler->code->registers.items[index])) {
        emit(compiler, (Instruction){.opcode = CODE_REQUIRE, .a = index, .b = compiler->code->reads.count});
        PUSH(compiler->code->reads, name);
    }
    return (Register)index;
}

/* Overwrites the probabilities among the operands with their running totals. */
static Register compile_choose(Compiler *compiler, Register *x, size_t count) {
    const Register u = uniform(compiler);
    for (size_t i = 3; i + 2 < count; i += 2)
        x[i] = operate(compiler, x[i - 2], OP_ADD, x[i]);
    Register value = x[count - 2];
    for (size_t i = count - 2; i > 0; i -= 2)
        value = pick(compiler, operate(compiler, u, OP_LESS, x[i - 1]), x[i - 2], value);
    return value;
}

static bool is_native_draw(const Expr *expr) {
    return expr->builtin == BUILTIN_INV_CDF && expr->operands[expr->count - 1]->builtin == BUILTIN_U;
}

static Register compile_call(Compiler *compiler, const Expr *call, Register *x) {
    Instruction instruction = {
        .opcode = CODE_BUILTIN, .detail = call->builtin, .distribution = call->distribution};
    if (call->definition)
        return compile_expr(compiler, call->definition->body, (Scope){call->definition, x});
    switch (call->builtin) {
    case BUILTIN_U: return uniform(compiler);
    case BUILTIN_CHOOSE: return compile_choose(compiler, x, call->count);
    case BUILTIN_ITE: return pick(compiler, x[0], x[1], x[2]);
    case BUILTIN_MIN:
    case BUILTIN_MAX:
        for (size_t i = 1; i < call->count; i++)
            x[i] = calculate(compiler, instruction, 2, x + i - 1);
        return x[call->count - 1];
    default:
        instruction.opcode = is_native_draw(call) ? CODE_DRAW : CODE_BUILTIN;
        return calculate(compiler, instruction, call->count - is_native_draw(call), x);
    }
}

static Register compile_chain(Compiler *compiler, const Expr *expr, const Register *x) {
    const Register zero = constant(compiler, 0);
    const bool is_arithmetic = expr->kind == EXPR_SUM || expr->kind == EXPR_PRODUCT;
    Register value = x[0];
    for (size_t i = 1; i < expr->count; i++) {
        if (is_arithmetic) {
            value = operate(compiler, value, expr->operators[i - 1], x[i]);
        } else if (expr->kind == EXPR_COMPARE) {
            const Register holds = operate(compiler, x[i - 1], expr->operators[i - 1], x[i]);
            value = i == 1 ? holds : operate(compiler, value, OP_MULTIPLY, holds);
        } else {
            value =
                expr->kind == EXPR_AND ? pick(compiler, value, x[i], zero) : pick(compiler, value, value, x[i]);
        }
    }
    const bool is_truth =
        expr->kind == EXPR_COMPARE || (expr->count == 1 && expr->operands[0]->kind == EXPR_COMPARE);
    return is_arithmetic || is_truth ? value : operate(compiler, value, OP_NOT_EQUAL, zero);
}

static Register compile_node(Compiler *compiler, const Expr *expr, Register *x, Scope scope) {
    switch (expr->kind) {
    case EXPR_NUMBER: return constant(compiler, scalar_from_rational(expr->number));
    case EXPR_NAME: return compile_name(compiler, expr, scope);
    case EXPR_TRUE:
    case EXPR_FALSE: return constant(compiler, expr->kind == EXPR_TRUE);
    case EXPR_NEGATE: return operate(compiler, constant(compiler, 0), OP_SUBTRACT, x[0]);
    case EXPR_NOT: return operate(compiler, x[0], OP_EQUAL, constant(compiler, 0));
    case EXPR_POWER:
        return x[1] == constant(compiler, 2) ? operate(compiler, x[0], OP_MULTIPLY, x[0])
                                             : calculate(compiler, (Instruction){.opcode = CODE_POWER}, 2, x);
    case EXPR_CALL: return compile_call(compiler, expr, x);
    default: return compile_chain(compiler, expr, x);
    }
}

static Register compile_expr(Compiler *compiler, const Expr *expr, Scope scope) {
    if (expr->kind == EXPR_SUBSTITUTE || builtin_binds(expr->builtin)) {
        compiler->refused = expr;
        return constant(compiler, 0);
    }
    Register *operands = compile_operands(compiler, expr, expr->count - is_native_draw(expr), scope);
    const Register value = compile_node(compiler, expr, operands, scope);
    free(operands);
    return value;
}

static void jump(Compiler *compiler, Jumps *jumps, Opcode opcode, Register a, Register b) {
    emit(compiler, (Instruction){.opcode = opcode, .to = *jumps, .a = a, .b = b});
    *jumps = here(compiler);
}

static void land(Compiler *compiler, Jumps jumps) {
    while (jumps) {
        Instruction *instruction = &compiler->code->instructions.items[jumps - 1];
        jumps = instruction->to;
        instruction->to = here(compiler);
    }
}

static void jump_on_comparison(Compiler *compiler, Jumps *jumps, bool when, Register a, Operator relation,
                               Register b) {
    const bool swapped = relation == OP_GREATER || relation == OP_LESS_EQUAL;
    const bool direct = when == (relation == OP_LESS || relation == OP_GREATER || relation == OP_EQUAL);
    const Opcode on_equal = direct ? CODE_JUMP_IF_EQUAL : CODE_JUMP_UNLESS_EQUAL;
    const Opcode on_less = direct ? CODE_JUMP_IF_LESS : CODE_JUMP_UNLESS_LESS;
    jump(compiler, jumps, relation == OP_EQUAL || relation == OP_NOT_EQUAL ? on_equal : on_less,
         swapped ? b : a, swapped ? a : b);
}

/* Jumps if the condition's truth is `when`. Draws are independent, so skipping an operand changes no law. */
static void jump_on(Compiler *compiler, Jumps *jumps, bool when, const Expr *condition, Scope scope) {
    if (condition->kind == EXPR_NOT || condition->kind == EXPR_IVERSON) {
        jump_on(compiler, jumps, when == (condition->kind == EXPR_IVERSON), condition->operands[0], scope);
    } else if (condition->kind == EXPR_AND || condition->kind == EXPR_OR) {
        const bool decisive = condition->kind == EXPR_OR;
        Jumps past = 0;
        for (size_t i = 0; i + 1 < condition->count; i++)
            jump_on(compiler, when == decisive ? jumps : &past, decisive, condition->operands[i], scope);
        jump_on(compiler, jumps, when, condition->operands[condition->count - 1], scope);
        land(compiler, past);
    } else if (condition->definition || (condition->kind == EXPR_COMPARE && condition->count == 2)) {
        Register *x = compile_operands(compiler, condition, condition->count, scope);
        if (condition->definition)
            jump_on(compiler, jumps, when, condition->definition->body, (Scope){condition->definition, x});
        else
            jump_on_comparison(compiler, jumps, when, x[0], condition->operators[0], x[1]);
        free(x);
    } else {
        const Register value = compile_expr(compiler, condition, scope);
        jump_on_comparison(compiler, jumps, when, value, OP_NOT_EQUAL, constant(compiler, 0));
    }
}

static void start_statement(Compiler *compiler) {
    compiler->temporaries_used = 0;
    compiler->statements = 1;
}

static void compile_assignment(Compiler *compiler, const char *name, const Expr *expr) {
    start_statement(compiler);
    const Register before = here(compiler);
    const Register value = compile_expr(compiler, expr, (Scope){0});
    const Register variable = names_add(&compiler->variables, name);
    Instruction *last =
        here(compiler) > before ? &compiler->code->instructions.items[here(compiler) - 1] : NULL;
    if (last && last->opcode <= CODE_DRAW && last->to == value)
        last->to = variable;
    else
        emit(compiler, (Instruction){.opcode = CODE_MOVE, .to = variable, .a = value});
}

static void compile_stmt(Compiler *compiler, const Stmt *stmt);

static void compile_branches(Compiler *compiler, const Stmt *stmt) {
    Jumps second = 0;
    Jumps end = 0;
    if (stmt->kind == STMT_IF) {
        jump_on(compiler, &second, false, stmt->expr, (Scope){0});
    } else {
        const Register bias =
            stmt->expr ? compile_expr(compiler, stmt->expr, (Scope){0}) : constant(compiler, 0.5);
        jump_on_comparison(compiler, &second, false, uniform(compiler), OP_LESS, bias);
    }
    compile_stmt(compiler, stmt->children[0]);
    if (stmt->children[1]->kind != STMT_BLOCK || stmt->children[1]->count > 0)
        jump(compiler, &end, CODE_JUMP, 0, 0);
    land(compiler, second);
    compile_stmt(compiler, stmt->children[1]);
    land(compiler, end);
}

static void compile_while(Compiler *compiler, const Stmt *loop) {
    const Register head = here(compiler);
    Jumps end = 0;
    jump_on(compiler, &end, false, loop->expr, (Scope){0});
    compile_stmt(compiler, loop->children[0]);
    emit(compiler, (Instruction){.opcode = CODE_REPEAT, .to = head});
    land(compiler, end);
}

/* The body is a subroutine, so that the code is as long as the text. */
static void compile_for(Compiler *compiler, const Stmt *loop) {
    const Register link = new_register(compiler, 0, false);
    Jumps body = 0;
    Jumps end = 0;
    compiler->statements = 0;
    for (size_t i = 0; i < loop->value_count; i++) {
        compile_assignment(compiler, loop->name, loop->values[i]);
        jump(compiler, &body, CODE_CALL, link, 0);
    }
    jump(compiler, &end, CODE_JUMP, 0, 0);
    land(compiler, body);
    compile_stmt(compiler, loop->children[0]);
    emit(compiler, (Instruction){.opcode = CODE_RETURN, .a = link});
    land(compiler, end);
}

static void compile_stmt(Compiler *compiler, const Stmt *stmt) {
    Jumps end = 0;
    if (stmt->kind != STMT_BLOCK && stmt->kind != STMT_CLAIM && stmt->kind != STMT_SKIP)
        start_statement(compiler);
    switch (stmt->kind) {
    case STMT_ASSIGN: compile_assignment(compiler, stmt->name, stmt->expr); break;
    case STMT_DIVERGE: emit(compiler, (Instruction){.opcode = CODE_STOP, .detail = END_CUT_OFF}); break;
    case STMT_OBSERVE:
        jump_on(compiler, &end, true, stmt->expr, (Scope){0});
        emit(compiler, (Instruction){.opcode = CODE_STOP, .detail = END_FAILED});
        land(compiler, end);
        break;
    case STMT_SCORE:
    case STMT_TICK:
        emit(compiler, (Instruction){.opcode = stmt->kind == STMT_SCORE ? CODE_SCORE : CODE_TICK,
                                     .a = compile_expr(compiler, stmt->expr, (Scope){0})});
        break;
    case STMT_IF:
    case STMT_CHOICE:
    case STMT_DEMONIC: compile_branches(compiler, stmt); break;
    case STMT_WHILE: compile_while(compiler, stmt); break;
    case STMT_FOR: compile_for(compiler, stmt); break;
    default:
        for (size_t i = 0; i < stmt->count; i++)
            compile_stmt(compiler, stmt->children[i]);
    }
}

const Expr *bytecode_compile(Bytecode *code, const Program *program, const Expr *post, const State *start) {
    Compiler compiler = {.code = code};
    *code = (Bytecode){0};
    program_inputs(&compiler.variables, program, post);
    code->input_count = compiler.variables.list.count;
    program_variables(&compiler.variables, program);
    for (size_t i = 0; i < compiler.variables.list.count; i++) {
        size_t given;
        const bool has_value = names_find(&start->names, compiler.variables.list.items[i], &given);
        new_register(&compiler, has_value ? start->values.items[given].value : NAN, false);
    }
    const Register one = constant(&compiler, 1);
    compile_stmt(&compiler, program->body);
    code->post = post ? compile_expr(&compiler, post, (Scope){0}) : one;
    emit(&compiler, (Instruction){.opcode = CODE_STOP, .detail = END_TERMINATED});
    names_clear(&compiler.variables);
    map_clear(&compiler.constants);
    RELEASE(compiler.is_constant);
    RELEASE(compiler.temporaries);
    return compiler.refused;
}

void bytecode_clear(Bytecode *code) {
    RELEASE(code->instructions);
    RELEASE(code->registers);
    RELEASE(code->reads);
}
