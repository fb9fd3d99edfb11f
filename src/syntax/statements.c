/* Resolution of whole programs, and the choice between unrolling a `for` and keeping it as a loop. */
#include "syntax/constant.h"
#include "syntax/limits.h"
#include "syntax/resolve.h"
#include "syntax/variables.h"

typedef struct {
    Resolver *resolver;
    Names *words;
    size_t listed; /* the values of all ranges that were unrolled */
} Walk;

static const char *helper_variable(Walk *walk, const char *stem, const char *suffix) {
    Text name = {0};
    text_printf(&name, "%s%s", stem, suffix);
    const char *fresh = names_fresh(walk->words, walk->resolver->arena, text_string(&name));
    text_clear(&name);
    return fresh;
}

static void become_block(Arena *arena, Stmt *stmt, size_t count, Stmt *const *children) {
    const Location location = stmt->location;
    *stmt = *stmt_new(arena, STMT_BLOCK, NULL, count, children);
    stmt->location = location;
    for (size_t i = 0; i < count; i++)
        children[i]->location = location;
}

/* Lists the values of a constant range, if the unrolled loop is short enough. */
static bool unroll_range(Walk *walk, Stmt *loop, size_t body_length) {
    Arena *arena = walk->resolver->arena;
    fmpq *ends = arena_rationals(arena, 2);
    if (!constant_value(ends, loop->values[0]) || !constant_value(ends + 1, loop->values[1]) ||
        fmpq_height_bits(ends) > FLINT_BITS)
        return false;
    fmpq_sub(ends + 1, ends + 1, ends);
    fmpz *span = fmpq_numref(ends + 1);
    fmpz_fdiv_q(span, span, fmpq_denref(ends + 1));
    if (fmpz_cmp_ui(span, MAX_UNROLLED / (body_length + 1)) >= 0 || walk->listed > (size_t)10 * MAX_UNROLLED)
        return false;
    loop->value_count = fmpz_sgn(span) < 0 ? 0 : fmpz_get_ui(span) + 1;
    loop->values = ARENA_NEW(arena, Expr *, loop->value_count);
    for (size_t i = 0; i < loop->value_count; i++) {
        loop->values[i] = expr_number(arena, ends);
        loop->values[i]->location = loop->location;
        fmpq_add_si(ends, ends, 1);
    }
    walk->listed += loop->value_count;
    return true;
}

static bool changes_during(const Expr *expr, const Stmt *loop) {
    Names read = {0};
    Names assigned = {0};
    expr_variables(&read, expr);
    if (read.list.count > 0)
        stmt_assigned(&assigned, loop);
    bool changes = expr_draws(expr);
    for (size_t i = 0; i < read.list.count; i++)
        changes = changes || names_find(&assigned, read.list.items[i], NULL);
    names_clear(&read);
    names_clear(&assigned);
    return changes;
}

/* for i in a..b C   becomes   next := a; last := b; while (next <= last) { i := next; next := next + 1; C }
 * so the ends are evaluated once, C may assign i, and i ends as it would in the unrolled loop. */
static void count_range(Walk *walk, Stmt *loop) {
    Arena *arena = walk->resolver->arena;
    Stmt *steps[3];
    size_t count = 0;
    Expr *next = expr_name(arena, helper_variable(walk, loop->name, "_next"));
    Expr *last = loop->values[1];
    next->location = loop->location;
    steps[count++] = stmt_assign(arena, next->name, loop->values[0]);
    if (changes_during(last, loop)) {
        const char *name = helper_variable(walk, loop->name, "_last");
        steps[count++] = stmt_assign(arena, name, last);
        last = expr_name(arena, name);
    }
    Stmt *round[] = {stmt_assign(arena, loop->name, next),
                     stmt_assign(arena, next->name, expr_binary(arena, next, OP_ADD, expr_integer(arena, 1))),
                     loop->children[0]};
    Stmt *body = stmt_new(arena, STMT_BLOCK, NULL, COUNT_OF(round), round);
    body->location = loop->location;
    steps[count] = stmt_new(arena, STMT_WHILE, expr_binary(arena, next, OP_LESS_EQUAL, last), 1, &body);
    steps[count++]->is_counted = true;
    become_block(arena, loop, count, steps);
}

/* pGCL's x := iid(D, n) is the sum of n independent draws from D. */
static void expand_iid(Walk *walk, Stmt *stmt) {
    Arena *arena = walk->resolver->arena;
    const Expr *call = stmt->expr;
    const char *total = helper_variable(walk, stmt->name, "_total");
    Stmt *add =
        stmt_assign(arena, total, expr_binary(arena, expr_name(arena, total), OP_ADD, call->operands[0]));
    add->location = add->expr->location = stmt->location;
    Stmt *loop = stmt_new(arena, STMT_FOR, NULL, 1, &add);
    loop->is_range = true;
    loop->value_count = 2;
    loop->values = ARENA_COPY(arena, ((Expr *[]){expr_integer(arena, 1), call->operands[1]}), 2);
    Stmt *steps[] = {stmt_assign(arena, total, expr_integer(arena, 0)), loop,
                     stmt_assign(arena, stmt->name, expr_name(arena, total))};
    become_block(arena, stmt, COUNT_OF(steps), steps);
}

static bool is_iid(const Walk *walk, const Stmt *stmt) {
    return walk->resolver->program->dialect == DIALECT_PGCL && stmt->kind == STMT_ASSIGN &&
           stmt->expr->kind == EXPR_CALL && stmt->expr->count == 2 && !strcmp(stmt->expr->name, "iid");
}

static void check_bias(Resolver *resolver, const Expr *bias) {
    fmpq_t value;
    fmpq_init(value);
    if (constant_value(value, bias) && (fmpq_sgn(value) < 0 || fmpq_cmp_ui(value, 1) > 0))
        resolver_error(resolver, bias->location, "a parameter is out of range: a choice needs 0 <= p <= 1");
    fmpq_clear(value);
}

/* Returns the number of statements after unrolling. */
static size_t resolve_stmt(Walk *walk, Stmt *stmt) {
    Resolver *resolver = walk->resolver;
    if (!resolver_descend(resolver, stmt->location))
        return 0;
    if (is_iid(walk, stmt))
        expand_iid(walk, stmt);
    if (stmt->kind == STMT_FOR && !stmt->name)
        stmt->name = helper_variable(walk, "round", "");
    if (stmt->name)
        resolve_variable(resolver, stmt->location, stmt->name);
    if (stmt->expr)
        resolve_expr(resolver, stmt->expr, stmt->kind == STMT_CLAIM ? USE_EXPECTATION : USE_PROGRAM);
    if (stmt->kind == STMT_CHOICE && !resolver->failed)
        check_bias(resolver, stmt->expr);
    for (size_t i = 0; i < stmt->value_count; i++)
        resolve_expr(resolver, stmt->values[i], USE_PROGRAM);
    size_t length = 0;
    for (size_t i = 0; i < stmt->count; i++)
        length += resolve_stmt(walk, stmt->children[i]);
    resolver->depth--;
    if (stmt->is_range && !resolver->failed && !unroll_range(walk, stmt, length))
        count_range(walk, stmt);
    length = stmt->kind == STMT_FOR ? stmt->value_count * (length + 1) : length + (stmt->kind != STMT_BLOCK);
    if (length > MAX_EXPANSION)
        resolver_error(resolver, stmt->location, TOO_LARGE, MAX_EXPANSION);
    return resolver->failed ? 0 : length;
}

static void resolve_declarations(Resolver *resolver) {
    Names declared = {0};
    for (size_t i = 0; i < resolver->program->declaration_count; i++) {
        Declaration *declaration = &resolver->program->declarations[i];
        resolve_variable(resolver, declaration->location, declaration->name);
        if (names_add(&declared, declaration->name) != i)
            resolver_error(resolver, declaration->location, "'%s' is declared twice", declaration->name);
        if (!declaration->lower)
            continue;
        resolve_expr(resolver, declaration->lower, USE_EXPECTATION);
        resolve_expr(resolver, declaration->upper, USE_EXPECTATION);
        fmpq *ends = arena_rationals(resolver->arena, 2);
        if (!resolver->failed && constant_value(ends, declaration->lower) &&
            constant_value(ends + 1, declaration->upper) && fmpq_cmp(ends, ends + 1) > 0)
            resolver_error(resolver, declaration->lower->location, "the range of '%s' is empty",
                           declaration->name);
        if (declaration->lower->kind == EXPR_NEGATE && declaration->lower->operands[0]->builtin == BUILTIN_INF)
            declaration->lower = NULL;
        if (declaration->upper->builtin == BUILTIN_INF)
            declaration->upper = NULL;
    }
    names_clear(&declared);
}

static bool precedes(Location a, Location b) {
    return a.line < b.line || (a.line == b.line && a.column < b.column);
}

/* An assumption below an assignment to one of its variables would not mean what it seems to. */
static void check_assumptions(Resolver *resolver) {
    const Program *program = resolver->program;
    Names assigned = {0};
    size_t next = 0;
    for (size_t i = 0; i < program->assumption_count; i++) {
        const Expr *assumption = program->assumptions[i];
        while (next < program->body->count &&
               precedes(program->body->children[next]->location, assumption->location))
            stmt_assigned(&assigned, program->body->children[next++]);
        Names read = {0};
        expr_variables(&read, assumption);
        for (size_t j = 0; j < read.list.count; j++)
            if (names_find(&assigned, read.list.items[j], NULL))
                resolver_error(
                    resolver, assumption->location,
                    "'assume' restricts the initial state, but '%s' is assigned above; move it to the "
                    "top, or write 'observe'",
                    read.list.items[j]);
        names_clear(&read);
    }
    names_clear(&assigned);
}

void resolve_program(Resolver *resolver, Names *words) {
    const Program *program = resolver->program;
    Walk walk = {resolver, words, 0};
    resolve_definitions(resolver);
    resolve_declarations(resolver);
    for (size_t i = 0; i < program->assumption_count; i++)
        resolve_expr(resolver, program->assumptions[i], USE_EXPECTATION);
    resolve_stmt(&walk, program->body);
    for (size_t i = 0; i < program->query_count; i++)
        resolve_expr(resolver, program->queries[i], USE_EXPECTATION);
    for (size_t i = 0; i < program->rule_count; i++) {
        const Rule *rule = &program->rules[i];
        if (rule->statement)
            resolve_stmt(&walk, rule->statement);
        Expr *const parts[] = {rule->pattern, rule->result, rule->condition};
        for (size_t j = 0; j < COUNT_OF(parts); j++)
            if (parts[j])
                resolve_expr(resolver, parts[j], USE_ANY);
    }
    if (!resolver->failed)
        check_assumptions(resolver);
}
