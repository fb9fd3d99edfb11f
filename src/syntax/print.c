#include "syntax/print.h"

#include "syntax/variables.h"

/* How tightly an expression holds together, from loosest to tightest. */
typedef enum {
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT,
    LEVEL_COMPARE,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_POWER,
    LEVEL_ATOM
} Level;

enum { INDENT = 2, DEEPEST_INDENT = 40 };

static void print_at(Text *out, const Expr *expr, Level least);

static Level level_of(const Expr *expr) {
    switch (expr->kind) {
    case EXPR_NUMBER:
        return fmpq_sgn(expr->number) >= 0 && (expr->name || fmpz_is_one(fmpq_denref(expr->number)))
                   ? LEVEL_ATOM
                   : LEVEL_PRODUCT;
    case EXPR_OR: return LEVEL_OR;
    case EXPR_AND: return LEVEL_AND;
    case EXPR_NOT: return LEVEL_NOT;
    case EXPR_COMPARE: return LEVEL_COMPARE;
    case EXPR_SUM: return LEVEL_SUM;
    case EXPR_NEGATE:
    case EXPR_PRODUCT: return LEVEL_PRODUCT;
    case EXPR_POWER: return LEVEL_POWER;
    default: return LEVEL_ATOM;
    }
}

static bool starts_with_minus(const Expr *expr) {
    while (expr->kind == EXPR_PRODUCT)
        expr = expr->operands[0];
    return expr->kind == EXPR_NEGATE || (expr->kind == EXPR_NUMBER && fmpq_sgn(expr->number) < 0);
}

/* Whether -a*b, which is read as (-a)*b, has the value of -(a*b). A remainder spoils that. */
static bool takes_bare_minus(const Expr *expr) {
    for (const Expr *first = expr; first->kind == EXPR_PRODUCT; first = first->operands[0])
        for (size_t i = 1; i < first->count; i++)
            if (first->operators[i - 1] == OP_MODULO)
                return false;
    return !starts_with_minus(expr);
}

static bool is_short(const Expr *expr) {
    if (expr->kind == EXPR_POWER || expr->kind == EXPR_NEGATE)
        return expr->operands[0]->count == 0;
    return expr->count == 0;
}

static const char *joint_text(const Expr *chain, size_t index) {
    static const char *const texts[] = {" + ",  " - ", " * ",  "/",    " % ", " < ",
                                        " <= ", " = ", " != ", " >= ", " > "};
    if (chain->kind == EXPR_AND || chain->kind == EXPR_OR)
        return chain->kind == EXPR_AND ? " && " : " || ";
    const Operator joint = chain->operators[index];
    return joint == OP_MULTIPLY && is_short(chain->operands[index]) && is_short(chain->operands[index + 1])
               ? "*"
               : texts[joint];
}

static void print_chain(Text *out, const Expr *chain) {
    const Level level = level_of(chain);
    print_at(out, chain->operands[0], level == LEVEL_COMPARE ? LEVEL_SUM : level);
    for (size_t i = 1; i < chain->count; i++) {
        const Expr *operand = chain->operands[i];
        text_add(out, joint_text(chain, i - 1));
        print_at(out, operand, level == LEVEL_SUM && starts_with_minus(operand) ? LEVEL_ATOM : level + 1);
    }
}

static void print_list(Text *out, size_t count, Expr *const *items) {
    for (size_t i = 0; i < count; i++) {
        text_add(out, i ? ", " : "");
        print_expr(out, items[i]);
    }
}

static void print_call(Text *out, const Expr *call) {
    if (call->builtin == BUILTIN_INV_CDF)
        text_add(out, distribution_name(call->distribution));
    if (call->builtin != BUILTIN_NONE)
        text_add(out, builtin_name(call->builtin));
    else
        text_add(out, call->definition ? call->definition->name : call->name);
    if (call->count == 0 &&
        (call->builtin != BUILTIN_NONE || (call->definition && call->definition->is_constant)))
        return;
    text_add(out, "(");
    print_list(out, call->count, call->operands);
    text_add(out, ")");
}

static void print_substitution(Text *out, const Expr *expr) {
    print_at(out, expr->operands[0], LEVEL_ATOM);
    for (size_t i = 1; i < expr->count; i += 2) {
        text_printf(out, "%s%s := ", i == 1 ? "[" : ", ", expr->operands[i]->name);
        print_expr(out, expr->operands[i + 1]);
    }
    text_add(out, expr->count > 1 ? "]" : "");
}

static void print_between(Text *out, const char *before, const Expr *expr, const char *after) {
    text_add(out, before);
    print_expr(out, expr);
    text_add(out, after);
}

void print_expr(Text *out, const Expr *expr) {
    switch (expr->kind) {
    case EXPR_NUMBER:
        if (expr->name)
            text_add(out, expr->name);
        else
            text_add_rational(out, expr->number);
        break;
    case EXPR_NAME: text_add(out, expr->name); break;
    case EXPR_TRUE: text_add(out, "true"); break;
    case EXPR_FALSE: text_add(out, "false"); break;
    case EXPR_NEGATE:
        text_add(out, "-");
        print_at(out, expr->operands[0], takes_bare_minus(expr->operands[0]) ? LEVEL_PRODUCT : LEVEL_ATOM);
        break;
    case EXPR_NOT:
        text_add(out, "!");
        print_at(out, expr->operands[0], LEVEL_ATOM);
        break;
    case EXPR_POWER:
        print_at(out, expr->operands[0], LEVEL_ATOM);
        text_add(out, "^");
        print_at(out, expr->operands[1], LEVEL_ATOM);
        break;
    case EXPR_IVERSON: print_between(out, "[", expr->operands[0], "]"); break;
    case EXPR_CALL: print_call(out, expr); break;
    case EXPR_SUBSTITUTE: print_substitution(out, expr); break;
    default: print_chain(out, expr);
    }
}

static void print_at(Text *out, const Expr *expr, Level least) {
    const bool loose = level_of(expr) < least;
    print_between(out, loose ? "(" : "", expr, loose ? ")" : "");
}

static void indent(Text *out, int depth) {
    text_printf(out, "%*s", INDENT * (depth < DEEPEST_INDENT ? depth : DEEPEST_INDENT), "");
}

static void print_body(Text *out, const Stmt *body, int depth) {
    text_add(out, "{\n");
    print_stmt(out, body, depth + 1);
    indent(out, depth);
    text_add(out, "}");
}

static void print_claim(Text *out, const Stmt *claim) {
    static const char *const kinds[] = {
        [CLAIM_EQUALS] = "",  [CLAIM_UPPER] = "upper ",     [CLAIM_LOWER] = "lower ",
        [CLAIM_PHI] = "phi ", [CLAIM_ITERATE] = "iterate ", [CLAIM_OPEN] = "?"};
    text_printf(out, "//: %s", kinds[claim->claim]);
    if (claim->claim == CLAIM_ITERATE)
        text_printf(out, "%s%s%ld: ", claim->name ? claim->name : "", claim->name ? " >= " : "",
                    claim->iterate);
    if (claim->expr)
        print_expr(out, claim->expr);
}

static void print_for(Text *out, const Stmt *loop) {
    text_printf(out, "for %s in ", loop->name);
    if (loop->is_range && loop->value_count > 0) {
        print_between(out, "", loop->values[0], "..");
        print_between(out, "", loop->values[loop->value_count - 1], " ");
    } else {
        text_add(out, "[");
        print_list(out, loop->value_count, loop->values);
        text_add(out, "] ");
    }
}

void print_head(Text *out, const Stmt *stmt) {
    switch (stmt->kind) {
    case STMT_SKIP: text_add(out, "skip"); break;
    case STMT_DIVERGE: text_add(out, "diverge"); break;
    case STMT_ASSIGN:
        text_add(out, stmt->name);
        print_between(out, stmt->expr->builtin == BUILTIN_U ? " :~ " : " := ", stmt->expr, "");
        break;
    case STMT_OBSERVE: print_between(out, "observe(", stmt->expr, ")"); break;
    case STMT_SCORE: print_between(out, "score(", stmt->expr, ")"); break;
    case STMT_TICK: print_between(out, "tick(", stmt->expr, ")"); break;
    case STMT_IF: print_between(out, "if (", stmt->expr, ") "); break;
    case STMT_WHILE: print_between(out, "while (", stmt->expr, ") "); break;
    case STMT_CHOICE: print_between(out, " [", stmt->expr, "] "); break;
    case STMT_DEMONIC: text_add(out, " [] "); break;
    case STMT_FOR: print_for(out, stmt); break;
    case STMT_CLAIM: print_claim(out, stmt); break;
    case STMT_HOLE: text_add(out, stmt->name); break;
    case STMT_BLOCK: break;
    }
}

static void print_if(Text *out, const Stmt *stmt, int depth) {
    print_head(out, stmt);
    print_body(out, stmt->children[0], depth);
    const Stmt *otherwise = stmt->children[1];
    if (otherwise->kind == STMT_BLOCK && otherwise->count == 0)
        return;
    text_add(out, " else ");
    if (otherwise->kind == STMT_IF)
        print_if(out, otherwise, depth);
    else
        print_body(out, otherwise, depth);
}

void print_stmt(Text *out, const Stmt *stmt, int depth) {
    if (stmt->kind == STMT_BLOCK) {
        for (size_t i = 0; i < stmt->count; i++)
            print_stmt(out, stmt->children[i], depth);
        return;
    }
    indent(out, depth);
    if (stmt->kind == STMT_IF) {
        print_if(out, stmt, depth);
    } else {
        if (stmt->count == 2)
            print_body(out, stmt->children[0], depth);
        print_head(out, stmt);
        if (stmt->count > 0)
            print_body(out, stmt->children[stmt->count - 1], depth);
    }
    text_add(out, stmt->count == 0 && stmt->kind != STMT_CLAIM ? ";\n" : "\n");
}

static void print_declaration(Text *out, const Declaration *declaration) {
    static const char *const types[] = {
        [TYPE_REAL] = "real", [TYPE_INT] = "int", [TYPE_NAT] = "nat", [TYPE_BOOL] = "bool"};
    text_printf(out, "%s %s", types[declaration->type], declaration->name);
    if (declaration->lower)
        print_between(out, " [", declaration->lower, ", ");
    else if (declaration->upper)
        text_add(out, " [-inf, ");
    if (declaration->upper)
        print_between(out, "", declaration->upper, "]");
    else if (declaration->lower)
        text_add(out, "inf]");
    text_add(out, ";\n");
}

static void print_definition(Text *out, const Definition *definition) {
    text_printf(out, definition->is_constant ? "const %s" : "fun %s(", definition->name);
    for (size_t i = 0; i < definition->count; i++)
        text_printf(out, "%s%s", i ? ", " : "", definition->parameters[i]);
    print_between(out, definition->is_constant ? " := " : ") := ", definition->body, ";\n");
}

void print_preamble(Text *out, const Program *program) {
    for (size_t i = 0; i < program->definition_count; i++)
        print_definition(out, program->definitions[i]);
    for (size_t i = 0; i < program->declaration_count; i++)
        print_declaration(out, &program->declarations[i]);
    for (size_t i = 0; i < program->assumption_count; i++)
        print_between(out, "assume(", program->assumptions[i], ");\n");
}

void print_program(Text *out, const Program *program) {
    print_preamble(out, program);
    Names zeros = {0};
    program_zeros(&zeros, program, NULL);
    for (size_t i = 0; i < zeros.list.count; i++)
        text_printf(out, "%s := 0;\n", zeros.list.items[i]);
    names_clear(&zeros);
    print_stmt(out, program->body, 0);
    for (size_t i = 0; i < program->query_count; i++)
        print_between(out, i ? "// also asked for: " : "return ", program->queries[i], i ? "\n" : ";\n");
}
