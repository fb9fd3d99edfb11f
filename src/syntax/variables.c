#include "syntax/variables.h"

/* The names bound around a subexpression, innermost first. */
typedef struct Binder {
    const struct Binder *outer;
    size_t count;
    const char *const *names;
} Binder;

static bool is_bound(const Binder *binder, const char *name) {
    for (; binder; binder = binder->outer)
        for (size_t i = 0; i < binder->count; i++)
            if (!strcmp(binder->names[i], name))
                return true;
    return false;
}

static void collect(Names *variables, const Expr *expr, const Binder *binder) {
    if (expr->kind == EXPR_NAME && !is_bound(binder, expr->name))
        names_add(variables, expr->name);
    const bool binds = builtin_binds(expr->builtin);
    for (size_t i = binds; i < expr->count; i++) {
        const Binder inner = {binder, binds && i + 1 == expr->count, &expr->operands[0]->name};
        collect(variables, expr->operands[i], inner.count ? &inner : binder);
    }
    const Definition *called = expr->definition;
    if (called && called->traits.reads_variables)
        collect(variables, called->body, &(Binder){NULL, called->count, called->parameters});
}

void expr_variables(Names *variables, const Expr *expr) {
    collect(variables, expr, NULL);
}

static bool assigns(const Stmt *stmt) {
    return stmt->kind == STMT_ASSIGN || stmt->kind == STMT_FOR;
}

void stmt_assigned(Names *variables, const Stmt *stmt) {
    if (assigns(stmt))
        names_add(variables, stmt->name);
    for (size_t i = 0; i < stmt->count; i++)
        stmt_assigned(variables, stmt->children[i]);
}

/* Those read by the statement itself, without its children. */
static void own_reads(Names *variables, const Stmt *stmt) {
    if (stmt->expr && stmt->kind != STMT_CLAIM)
        expr_variables(variables, stmt->expr);
    for (size_t i = 0; i < stmt->value_count; i++)
        expr_variables(variables, stmt->values[i]);
}

static void stmt_variables(Names *variables, const Stmt *stmt) {
    if (assigns(stmt))
        names_add(variables, stmt->name);
    own_reads(variables, stmt);
    for (size_t i = 0; i < stmt->count; i++)
        stmt_variables(variables, stmt->children[i]);
}

void program_variables(Names *variables, const Program *program) {
    for (size_t i = 0; i < program->declaration_count; i++) {
        const Declaration *declaration = &program->declarations[i];
        names_add(variables, declaration->name);
        if (declaration->lower)
            expr_variables(variables, declaration->lower);
        if (declaration->upper)
            expr_variables(variables, declaration->upper);
    }
    for (size_t i = 0; i < program->assumption_count; i++)
        expr_variables(variables, program->assumptions[i]);
    stmt_variables(variables, program->body);
}

/* Definite assignment. The trail lists the variables assigned on every path so far, in order. */
typedef struct {
    Names *inputs;
    Names all;
    bool *assigned;
    VECTOR(size_t) trail;
} Flow;

static void note_reads(Flow *flow, Names *read) {
    for (size_t i = 0; i < read->list.count; i++) {
        size_t index;
        if (!names_find(&flow->all, read->list.items[i], &index) || !flow->assigned[index])
            names_add(flow->inputs, read->list.items[i]);
    }
    names_clear(read);
}

static void note_assigned(Flow *flow, size_t index) {
    if (!flow->assigned[index])
        PUSH(flow->trail, index);
    flow->assigned[index] = true;
}

static void undo(Flow *flow, size_t mark) {
    while (flow->trail.count > mark)
        flow->assigned[flow->trail.items[--flow->trail.count]] = false;
}

static void follow(Flow *flow, const Stmt *stmt);

static void follow_both(Flow *flow, const Stmt *first, const Stmt *second) {
    const size_t mark = flow->trail.count;
    follow(flow, first);
    VECTOR(size_t) common = {0};
    for (size_t i = mark; i < flow->trail.count; i++)
        PUSH(common, flow->trail.items[i]);
    undo(flow, mark);
    follow(flow, second);
    size_t kept = 0;
    for (size_t i = 0; i < common.count; i++)
        if (flow->assigned[common.items[i]])
            common.items[kept++] = common.items[i];
    undo(flow, mark);
    for (size_t i = 0; i < kept; i++)
        note_assigned(flow, common.items[i]);
    RELEASE(common);
}

static void follow(Flow *flow, const Stmt *stmt) {
    Names read = {0};
    own_reads(&read, stmt);
    note_reads(flow, &read);
    const size_t mark = flow->trail.count;
    if (assigns(stmt))
        note_assigned(flow, names_add(&flow->all, stmt->name));
    if (stmt->kind != STMT_BLOCK && stmt->count == 2)
        follow_both(flow, stmt->children[0], stmt->children[1]);
    else
        for (size_t i = 0; i < stmt->count; i++)
            follow(flow, stmt->children[i]);
    if (stmt->kind == STMT_WHILE || (stmt->kind == STMT_FOR && stmt->value_count == 0))
        undo(flow, mark);
}

void program_inputs(Names *inputs, const Program *program, const Expr *post) {
    Flow flow = {.inputs = inputs};
    stmt_assigned(&flow.all, program->body);
    flow.assigned = NEW(bool, flow.all.list.count + 1);
    follow(&flow, program->body);
    Names read = {0};
    if (post)
        expr_variables(&read, post);
    note_reads(&flow, &read);
    names_clear(&flow.all);
    free(flow.assigned);
    RELEASE(flow.trail);
}

void program_zeros(Names *zeros, const Program *program, const Expr *post) {
    if (!program->starts_at_zero)
        return;
    Names read = {0};
    Names parameters = {0};
    for (size_t i = 0; i < program->declaration_count; i++)
        names_add(program->declarations[i].is_parameter ? &parameters : &read, program->declarations[i].name);
    program_inputs(&read, program, post);
    for (size_t i = 0; i < program->query_count; i++)
        program_inputs(&read, program, program->queries[i]);
    for (size_t i = 0; i < read.list.count; i++)
        if (!names_find(&parameters, read.list.items[i], NULL))
            names_add(zeros, read.list.items[i]);
    names_clear(&read);
    names_clear(&parameters);
}
