#include "syntax/lint.h"

#include "syntax/complain.h"
#include "syntax/suggest.h"
#include "syntax/variables.h"

/* Shorter names are near one another by chance. */
enum { SHORTEST_MISSPELT = 4, MAX_COMPARISONS = 100000 };

typedef struct {
    Diagnostics *diagnostics;
    Dialect dialect;
    Names known;    /* declared or assigned */
    Names reported; /* each input is looked at once */
    size_t comparisons;
} Linter;

bool looks_like_decimal_comma(const Expr *left, const Expr *right) {
    while (left->count > 0 && left->kind != EXPR_CALL)
        left = left->operands[left->count - 1];
    while (right->count > 0 && right->kind != EXPR_CALL)
        right = right->operands[0];
    return left->kind == EXPR_NUMBER && right->kind == EXPR_NUMBER && left->name && !strchr(left->name, '.') &&
           right->location.line == left->location.line &&
           right->location.column == left->location.column + (int)strlen(left->name) + 1;
}

static const char *meant_instead_of(Linter *linter, const char *name) {
    static const char *const constants[][2] = {{"PI", "pi"},      {"Pi", "pi"},        {"M_PI", "pi"},
                                               {"M_E", "exp(1)"}, {"Inf", "inf"},      {"infty", "inf"},
                                               {"oo", "inf"},     {"infinity", "inf"}, {"INFINITY", "inf"},
                                               {"TRUE", "true"},  {"FALSE", "false"},  {"rand", "U"}};
    for (size_t i = 0; i < COUNT_OF(constants); i++)
        if (!strcmp(name, constants[i][0]))
            return constants[i][1];
    const size_t length = strlen(name);
    const bool is_numbered = name[length - 1] >= '0' && name[length - 1] <= '9';
    linter->comparisons += linter->known.list.count;
    if (length < SHORTEST_MISSPELT || is_numbered || linter->comparisons > MAX_COMPARISONS)
        return NULL;
    return suggest(name, linter->known.list.items, linter->known.list.count);
}

static bool is_first_sight_of_input(Linter *linter, const Expr *expr) {
    if (expr->kind != EXPR_NAME || names_find(&linter->known, expr->name, NULL))
        return false;
    const size_t seen = linter->reported.list.count;
    return names_add(&linter->reported, expr->name) == seen;
}

static void lint_expr(Linter *linter, const Expr *expr) {
    const Expr *first = expr->count > 0 ? expr->operands[0] : expr;
    if (builtin_binds(expr->builtin))
        names_add(&linter->reported, first->name);
    if (expr->kind == EXPR_POWER && first->kind == EXPR_NAME && !strcmp(first->name, "e") &&
        expr->operands[1]->kind != EXPR_NUMBER && is_first_sight_of_input(linter, first))
        diagnose(linter->diagnostics, SEVERITY_WARNING, first->location,
                 "'e' is an ordinary variable; the exponential function is exp(...)");
    if (linter->dialect == DIALECT_PGCL && expr->kind == EXPR_COMPARE && first->kind == EXPR_NOT)
        diagnose(linter->diagnostics, SEVERITY_WARNING, first->location,
                 "in pGCL 'not' binds tighter than a comparison; write not (a < b) to negate all of it");
    const char *meant = is_first_sight_of_input(linter, expr) ? meant_instead_of(linter, expr->name) : NULL;
    if (meant)
        diagnose(linter->diagnostics, SEVERITY_WARNING, expr->location,
                 "'%s' is never assigned, so it is an input; did you mean '%s'?", expr->name, meant);
    for (size_t i = 0; i < expr->count; i++)
        lint_expr(linter, expr->operands[i]);
}

/* In [1,5, 2,5] some commas have a space after them and some do not. */
static void lint_list(Linter *linter, const Stmt *loop) {
    const Expr *tight = NULL;
    bool spaced = false;
    for (size_t i = 1; i < loop->value_count; i++) {
        const Expr *left = loop->values[i - 1];
        const Expr *right = loop->values[i];
        if (looks_like_decimal_comma(left, right))
            tight = tight ? tight : left;
        else
            spaced |= right->kind == EXPR_NUMBER && left->kind == EXPR_NUMBER && left->name &&
                      !strchr(left->name, '.') && left->location.line == right->location.line;
    }
    if (tight && spaced)
        diagnose(linter->diagnostics, SEVERITY_WARNING, tight->location,
                 "this list has %zu values; if it should have fewer, " DECIMAL_COMMA, loop->value_count);
}

static void lint_stmt(Linter *linter, const Stmt *stmt) {
    if (stmt->expr)
        lint_expr(linter, stmt->expr);
    if (stmt->kind == STMT_FOR && !stmt->is_range)
        lint_list(linter, stmt);
    for (size_t i = 0; i < stmt->count; i++)
        lint_stmt(linter, stmt->children[i]);
}

void lint_program(Diagnostics *diagnostics, const Program *program) {
    Linter linter = {.diagnostics = diagnostics, .dialect = program->dialect};
    if (strspn(program->source->text, " \t\n") == program->source->length)
        diagnose(diagnostics, SEVERITY_WARNING, (Location){program->source, 0, 0}, "the program is empty");
    stmt_assigned(&linter.known, program->body);
    for (size_t i = 0; i < program->declaration_count; i++)
        names_add(&linter.known, program->declarations[i].name);
    for (size_t i = 0; i < program->definition_count; i++)
        if (program->definitions[i]->is_constant)
            names_add(&linter.known, program->definitions[i]->name);
    lint_stmt(&linter, program->body);
    for (size_t i = 0; i < program->query_count; i++)
        lint_expr(&linter, program->queries[i]);
    names_clear(&linter.known);
    names_clear(&linter.reported);
}
