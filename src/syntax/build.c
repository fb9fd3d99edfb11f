/* The parser's actions: they build the tree and remove the sugar that needs no knowledge of names. */
#include "syntax/limits.h"
#include "syntax/reader.h"

/* Makes room for one more item. An array that grows here has the next power of two as its capacity. */
static void *grown(Arena *arena, void *items, size_t count, size_t size) {
    if (count & (count - 1))
        return items;
    void *larger = arena_zeroed(arena, count ? 2 * count : 1, size);
    return count ? memcpy(larger, items, count * size) : larger;
}

Expr *build_expr(Reader *reader, Location at, ExprKind kind, size_t count, Expr *const *operands) {
    Expr *expr = expr_new(reader->arena, kind, count, operands, NULL);
    expr->location = at;
    return expr;
}

Expr *build_name(Reader *reader, Location at, const char *name) {
    Expr *expr = build_expr(reader, at, EXPR_NAME, 0, NULL);
    expr->name = name;
    return expr;
}

Expr *build_one(Reader *reader, Location at) {
    Expr *one = expr_integer(reader->arena, 1);
    one->location = at;
    return one;
}

Expr *build_chain(Reader *reader, Location at, Expr *left, Operator joint, Expr *right) {
    Expr *chain = expr_binary(reader->arena, left, joint, right);
    chain->location = at;
    return chain;
}

Expr *build_extend(Reader *reader, Expr *list, Expr *operand) {
    list->operands = grown(reader->arena, list->operands, list->count, sizeof *list->operands);
    list->operands[list->count++] = operand;
    return list;
}

Expr *build_link(Reader *reader, Expr *chain, Operator joint, Expr *operand) {
    chain->operators = grown(reader->arena, chain->operators, chain->count - 1, sizeof joint);
    chain->operators[chain->count - 1] = joint;
    return build_extend(reader, chain, operand);
}

/* Until its sum is complete, an outcome is a call without a name. */
Expr *build_outcome(Reader *reader, Location at, Expr *value, Expr *probability) {
    return build_expr(reader, at, EXPR_CALL, 2, (Expr *[]){value, probability});
}

static bool is_outcome(const Expr *expr) {
    return expr->kind == EXPR_CALL && !expr->name;
}

Expr *build_sum(Reader *reader, Expr *sum) {
    if (is_outcome(sum))
        sum->name = builtin_name(BUILTIN_CHOOSE);
    if (sum->kind != EXPR_SUM)
        return sum;
    const bool chooses = is_outcome(sum->operands[0]);
    for (size_t i = 1; i < sum->count; i++)
        if (is_outcome(sum->operands[i]) != chooses || (chooses && sum->operators[i - 1] != OP_ADD)) {
            reader_error(reader, sum->operands[i]->location,
                         "a distribution is a sum of terms 'value : probability'; put a value or a probability "
                         "that is itself a sum in parentheses");
            return NULL;
        }
    if (!chooses)
        return sum;
    Expr *choice = sum->operands[0];
    for (size_t i = 1; i < sum->count; i++)
        for (size_t j = 0; j < 2; j++)
            build_extend(reader, choice, sum->operands[i]->operands[j]);
    choice->name = builtin_name(BUILTIN_CHOOSE);
    return choice;
}

Stmt *build_stmt(Reader *reader, Location at, StmtKind kind, const char *name, Expr *expr) {
    Stmt *stmt = stmt_new(reader->arena, kind, expr, 0, NULL);
    stmt->location = at;
    stmt->name = name;
    return stmt;
}

Stmt *build_update(Reader *reader, Location at, const char *name, Operator joint, Expr *operand) {
    return build_stmt(reader, at, STMT_ASSIGN, name,
                      build_chain(reader, at, build_name(reader, at, name), joint, operand));
}

/* In a rule's pattern, braces around one statement only group it. */
static Stmt *as_child(const Reader *reader, Stmt *stmt) {
    return reader->dialect == DIALECT_RULES && stmt->kind == STMT_BLOCK && stmt->count == 1 ? stmt->children[0]
                                                                                            : stmt;
}

Stmt *build_branch(Reader *reader, Location at, StmtKind kind, Expr *expr, Stmt *first, Stmt *second) {
    if (!second)
        second = build_stmt(reader, at, STMT_BLOCK, NULL, NULL);
    Stmt *stmt =
        stmt_new(reader->arena, kind, expr, 2, (Stmt *[]){as_child(reader, first), as_child(reader, second)});
    stmt->location = at;
    return stmt;
}

Stmt *build_while(Reader *reader, Location at, Expr *guard, Stmt *body) {
    Stmt *loop = stmt_new(reader->arena, STMT_WHILE, guard, 1, (Stmt *[]){as_child(reader, body)});
    loop->location = at;
    return loop;
}

Stmt *build_for(Reader *reader, Location at, const char *name, size_t count, Expr *const *values, bool is_range,
                Stmt *body) {
    Stmt *loop = stmt_new(reader->arena, STMT_FOR, NULL, 1, &body);
    loop->location = at;
    loop->name = name;
    loop->value_count = count;
    loop->values = count ? ARENA_COPY(reader->arena, values, count) : NULL;
    loop->is_range = is_range;
    return loop;
}

Stmt *build_claim(Reader *reader, ClaimKind kind, Expr *formula) {
    Stmt *claim = stmt_new(reader->arena, STMT_CLAIM, formula, 0, NULL);
    claim->claim = formula ? kind : CLAIM_OPEN;
    return claim;
}

Stmt *build_iterate(Reader *reader, const char *name, const Expr *index, Expr *formula) {
    if (!fmpz_is_one(fmpq_denref(index->number)) || fmpz_cmp_si(fmpq_numref(index->number), MAX_ITERATE) > 0) {
        reader_error(reader, index->location, "an iterate's index is a whole number up to %d", MAX_ITERATE);
        return NULL;
    }
    Stmt *claim = build_claim(reader, CLAIM_ITERATE, formula);
    claim->name = name;
    claim->iterate = fmpz_get_si(fmpq_numref(index->number));
    return claim;
}

void build_append(Reader *reader, Stmt *block, Stmt *stmt) {
    const Stmt *before = block->count ? block->children[block->count - 1] : NULL;
    if (stmt == reader->last_block && before && before->kind == STMT_IF &&
        before->children[1]->kind == STMT_BLOCK && before->children[1]->count == 0)
        diagnose(reader->diagnostics, SEVERITY_WARNING, stmt->location,
                 "this block always runs; put 'else' before it if it belongs to the 'if', as it would in pGCL");
    block->children = grown(reader->arena, block->children, block->count, sizeof *block->children);
    block->children[block->count++] = stmt;
}

bool build_top_statement(Reader *reader, Stmt *stmt) {
    if (reader->queries.count > 0) {
        reader_error(reader, stmt->location, "no statement may follow %s",
                     reader->starts_at_zero ? "a query; queries between statements are not supported"
                                            : "'return'");
        return false;
    }
    build_append(reader, reader->body, stmt);
    return true;
}

bool build_definition(Reader *reader, Location at, const char *name, const Expr *parameters, Expr *requirement,
                      Expr *body) {
    Definition *definition = ARENA_NEW(reader->arena, Definition, 1);
    *definition = (Definition){.name = name, .location = at, .requirement = requirement, .body = body};
    definition->is_constant = !parameters;
    definition->in_prelude = reader->dialect == DIALECT_RULES;
    definition->count = parameters ? parameters->count : 0;
    definition->parameters = ARENA_NEW(reader->arena, const char *, definition->count);
    Names seen = {0};
    size_t i = 0;
    for (; i < definition->count; i++) {
        const Expr *parameter = parameters->operands[i];
        if (parameter->kind != EXPR_NAME || names_add(&seen, parameter->name) != i) {
            reader_error(reader, parameter->location, "the parameters of a function are distinct names");
            break;
        }
        definition->parameters[i] = parameter->name;
    }
    names_clear(&seen);
    PUSH(reader->definitions, definition);
    return i == definition->count;
}

void build_query(Reader *reader, Expr *query, bool is_probability) {
    if (is_probability && query->operands[0]->kind == EXPR_NAME)
        diagnose(reader->diagnostics, SEVERITY_WARNING, query->location,
                 "this is read as the probability that %s is not 0; 'posterior' gives its whole distribution",
                 query->operands[0]->name);
    reader->starts_at_zero = true;
    PUSH(reader->queries, query);
}
