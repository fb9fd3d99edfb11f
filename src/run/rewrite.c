#include "run/rewrite.h"

#include "syntax/constant.h"
#include "syntax/limits.h"
#include "syntax/variables.h"

enum { MAX_REWRITTEN = 1000000, MAX_REPEATED_ARGUMENT = 12 };

typedef VECTOR(Stmt *) Statements;
typedef struct Rewriter Rewriter;
/* Appends what stands for one statement other than a block or a claim. */
typedef void Rewrite(Rewriter *rewriter, Statements *out, Stmt *stmt);

struct Rewriter {
    Arena *arena;
    Rewrite *rewrite;
    Names taken;
    long unrolling;
    size_t length; /* of the result when printed, in statements */
};

/* The function being inlined and its arguments, which no longer draw. */
typedef struct {
    const Definition *function;
    Expr *const *arguments;
} Inlining;

static void append(Rewriter *rewriter, Statements *out, Stmt *stmt) {
    PUSH(*out, stmt);
    rewriter->length++;
}

static void rewrite_into(Rewriter *rewriter, Statements *out, Stmt *stmt) {
    if (stmt->kind == STMT_BLOCK)
        for (size_t i = 0; i < stmt->count; i++)
            rewrite_into(rewriter, out, stmt->children[i]);
    else if (stmt->kind != STMT_CLAIM && rewriter->length <= MAX_REWRITTEN)
        rewriter->rewrite(rewriter, out, stmt);
}

static Stmt *take_block(Arena *arena, Statements *statements) {
    Stmt *block = stmt_new(arena, STMT_BLOCK, NULL, statements->count, statements->items);
    RELEASE(*statements);
    return block;
}

static Stmt *rewritten(Rewriter *rewriter, Stmt *stmt) {
    Statements statements = {0};
    rewrite_into(rewriter, &statements, stmt);
    return take_block(rewriter->arena, &statements);
}

static Stmt *with_rewritten_children(Rewriter *rewriter, const Stmt *stmt) {
    Stmt *copy = ARENA_COPY(rewriter->arena, stmt, 1);
    copy->children = ARENA_NEW(rewriter->arena, Stmt *, stmt->count);
    for (size_t i = 0; i < stmt->count; i++)
        copy->children[i] = rewritten(rewriter, stmt->children[i]);
    return copy;
}

static Stmt *one_armed_if(Arena *arena, Expr *guard, Stmt *body) {
    return stmt_new(arena, STMT_IF, guard, 2, (Stmt *[]){body, stmt_new(arena, STMT_BLOCK, NULL, 0, NULL)});
}

/* Assigns the value to a new variable, and returns that. */
static Expr *hold(Rewriter *rewriter, Statements *out, const char *stem, Expr *value) {
    const char *name = names_fresh(&rewriter->taken, rewriter->arena, stem);
    append(rewriter, out, stmt_assign(rewriter->arena, name, value));
    return expr_name(rewriter->arena, name);
}

static Expr *hold_uniform(Rewriter *rewriter, Statements *out) {
    return hold(rewriter, out, "u", expr_builtin(rewriter->arena, BUILTIN_U, 0, NULL));
}

/* Counts down `nodes`, and stops early once they are used up. */
static bool fits(const Expr *expr, long *nodes) {
    --*nodes;
    for (size_t i = 0; i < expr->count && *nodes >= 0; i++)
        fits(expr->operands[i], nodes);
    return *nodes >= 0;
}

/* An expression that may be written several times without making the program explode. */
static Expr *repeatable(Rewriter *rewriter, Statements *out, Expr *expr) {
    return fits(expr, &(long){MAX_REPEATED_ARGUMENT}) ? expr : hold(rewriter, out, "value", expr);
}

/* The outcomes are tried from the last to the first, so the first that applies is the one that stays. */
static Expr *hoist_choose(Rewriter *rewriter, Statements *out, Expr **x, size_t count) {
    Arena *arena = rewriter->arena;
    Expr *u = hold_uniform(rewriter, out);
    fmpq *total = arena_rationals(arena, 1);
    for (size_t i = 3; i + 2 < count; i += 2) {
        Expr *sum = expr_binary(arena, x[i - 2], OP_ADD, x[i]);
        x[i] = constant_value(total, sum) ? expr_number(arena, total) : repeatable(rewriter, out, sum);
    }
    Expr *value = x[count - 2];
    for (size_t i = count - 2; i > 0; i -= 2)
        value = expr_builtin(
            arena, BUILTIN_ITE, 3,
            (Expr *[]){expr_binary(arena, u, OP_LESS, x[i - 1]), x[i - 2], repeatable(rewriter, out, value)});
    return value;
}

/* Appends a statement for each draw, in the order of evaluation, and returns the rest of the expression. */
static Expr *hoist(Rewriter *rewriter, Statements *out, Expr *expr, Inlining inlining) {
    size_t index;
    if (expr->kind == EXPR_NAME && definition_parameter(inlining.function, expr->name, &index))
        return inlining.arguments[index];
    if (expr->builtin == BUILTIN_U)
        return hold_uniform(rewriter, out);
    Expr *copy = ARENA_COPY(rewriter->arena, expr, 1);
    copy->operands = ARENA_NEW(rewriter->arena, Expr *, expr->count);
    for (size_t i = 0; i < expr->count; i++)
        copy->operands[i] = hoist(rewriter, out, expr->operands[i], inlining);
    if (expr->builtin == BUILTIN_CHOOSE)
        return hoist_choose(rewriter, out, copy->operands, copy->count);
    if (!expr->definition || !expr->definition->traits.draws || rewriter->length > MAX_REWRITTEN)
        return copy;
    for (size_t i = 0; i < expr->count; i++)
        copy->operands[i] = repeatable(rewriter, out, copy->operands[i]);
    return hoist(rewriter, out, expr->definition->body, (Inlining){expr->definition, copy->operands});
}

static void core_branches(Rewriter *rewriter, Statements *out, Stmt *stmt) {
    Arena *arena = rewriter->arena;
    Expr *guard = hoist(rewriter, out, stmt->expr, (Inlining){0});
    if (stmt->kind == STMT_CHOICE)
        guard = expr_binary(arena, hold_uniform(rewriter, out), OP_LESS, guard);
    if (stmt->children[1]->kind == STMT_BLOCK && stmt->children[1]->count == 0) {
        append(rewriter, out, one_armed_if(arena, guard, rewritten(rewriter, stmt->children[0])));
        return;
    }
    /* The first branch may change what the guard reads. */
    Expr *taken = hold(rewriter, out, "taken", expr_new(arena, EXPR_IVERSON, 1, &guard, NULL));
    for (long i = 0; i < 2; i++)
        append(rewriter, out,
               one_armed_if(arena, expr_binary(arena, taken, OP_EQUAL, expr_integer(arena, 1 - i)),
                            rewritten(rewriter, stmt->children[i])));
}

/* The guard's draws are made before the loop and again at the end of its body. */
static void core_while(Rewriter *rewriter, Statements *out, Stmt *stmt) {
    const size_t first_draw = out->count;
    Stmt *loop = ARENA_COPY(rewriter->arena, stmt, 1);
    loop->expr = hoist(rewriter, out, stmt->expr, (Inlining){0});
    Statements body = {0};
    rewrite_into(rewriter, &body, stmt->children[0]);
    for (size_t i = first_draw; i < out->count; i++)
        append(rewriter, &body, out->items[i]);
    loop->children = ARENA_NEW(rewriter->arena, Stmt *, 1);
    loop->children[0] = take_block(rewriter->arena, &body);
    append(rewriter, out, loop);
}

static void core(Rewriter *rewriter, Statements *out, Stmt *stmt) {
    if (stmt->kind == STMT_IF || stmt->kind == STMT_CHOICE) {
        core_branches(rewriter, out, stmt);
    } else if (stmt->kind == STMT_WHILE) {
        core_while(rewriter, out, stmt);
    } else if (stmt->kind == STMT_FOR) {
        for (size_t i = 0; i < stmt->value_count; i++) {
            rewrite_into(rewriter, out, stmt_assign(rewriter->arena, stmt->name, stmt->values[i]));
            rewrite_into(rewriter, out, stmt->children[0]);
        }
    } else {
        Stmt *copy = with_rewritten_children(rewriter, stmt);
        if (stmt->expr && !(stmt->kind == STMT_ASSIGN && stmt->expr->builtin == BUILTIN_U))
            copy->expr = hoist(rewriter, out, stmt->expr, (Inlining){0});
        append(rewriter, out, copy);
    }
}

static void noscore(Rewriter *rewriter, Statements *out, Stmt *stmt) {
    Arena *arena = rewriter->arena;
    if (stmt->kind != STMT_SCORE) {
        append(rewriter, out, with_rewritten_children(rewriter, stmt));
        return;
    }
    Expr *weight = expr_draws(stmt->expr) ? hold(rewriter, out, "weight", stmt->expr) : stmt->expr;
    Expr *range[] = {expr_integer(arena, 0), weight, expr_integer(arena, 1)};
    Expr *tests[] = {
        expr_new(arena, EXPR_COMPARE, COUNT_OF(range), range, (Operator[]){OP_LESS, OP_LESS_EQUAL}),
        expr_binary(arena, hold_uniform(rewriter, out), OP_LESS_EQUAL, weight)};
    append(rewriter, out,
           stmt_new(arena, STMT_OBSERVE, expr_new(arena, EXPR_AND, COUNT_OF(tests), tests, NULL), 0, NULL));
}

static void unroll(Rewriter *rewriter, Statements *out, Stmt *stmt) {
    Arena *arena = rewriter->arena;
    const size_t before = rewriter->length;
    Stmt *result = with_rewritten_children(rewriter, stmt);
    if (stmt->kind == STMT_WHILE && !stmt->is_counted) {
        Stmt *body = result->children[0];
        const size_t round = rewriter->length - before + 1;
        rewriter->length = before;
        result = stmt_new(arena, STMT_DIVERGE, NULL, 0, NULL);
        for (long i = 0; i < rewriter->unrolling && rewriter->length <= MAX_REWRITTEN; i++) {
            result =
                one_armed_if(arena, stmt->expr, stmt_new(arena, STMT_BLOCK, NULL, 2, (Stmt *[]){body, result}));
            result->location = stmt->location;
            rewriter->length += round;
        }
    }
    append(rewriter, out, result);
}

/* Whether the printed statement can be read again, with some levels to spare for its expressions. */
static bool is_shallow(const Stmt *stmt, size_t depth) {
    bool shallow = depth < MAX_NESTING * 9 / 10;
    for (size_t i = 0; shallow && i < stmt->count; i++)
        shallow = is_shallow(stmt->children[i], depth + 1);
    return shallow;
}

static Program *rewrite_program(Rewriter rewriter, Diagnostics *diagnostics, const Program *program) {
    program_variables(&rewriter.taken, program);
    for (size_t i = 0; i < program->query_count; i++)
        expr_variables(&rewriter.taken, program->queries[i]);
    for (size_t i = 0; i < program->definition_count; i++)
        names_add(&rewriter.taken, program->definitions[i]->name);
    Program *result = ARENA_COPY(rewriter.arena, program, 1);
    result->body = rewritten(&rewriter, program->body);
    names_clear(&rewriter.taken);
    if (rewriter.length <= MAX_REWRITTEN && is_shallow(result->body, 0))
        return result;
    diagnose(diagnostics, SEVERITY_ERROR, (Location){program->source, 0, 0},
             "the transformed program would be too large; the limits are %d statements and %d nested levels",
             MAX_REWRITTEN, MAX_NESTING);
    return NULL;
}

const Program *rewrite_core(Arena *arena, Diagnostics *diagnostics, const Program *program) {
    Program *result = rewrite_program((Rewriter){.arena = arena, .rewrite = core}, diagnostics, program);
    if (!result)
        return NULL;
    result->definitions = ARENA_NEW(arena, Definition *, program->definition_count);
    result->definition_count = 0;
    for (size_t i = 0; i < program->definition_count; i++)
        if (!program->definitions[i]->traits.draws)
            result->definitions[result->definition_count++] = program->definitions[i];
    return result;
}

const Program *rewrite_noscore(Arena *arena, Diagnostics *diagnostics, const Program *program) {
    return rewrite_program((Rewriter){.arena = arena, .rewrite = noscore}, diagnostics, program);
}

const Program *rewrite_unroll(Arena *arena, Diagnostics *diagnostics, const Program *program, long n) {
    return rewrite_program((Rewriter){.arena = arena, .rewrite = unroll, .unrolling = n}, diagnostics, program);
}
