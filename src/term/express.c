/* Writing a term as syntax: the names of bound variables, shared parts and calls. */
#include "term/express.h"

#include "syntax/print.h"
#include "term/intern.h"
#include "term/rewrite.h"
#include "term/translate.h"
#include "term/writer.h"

#include <ctype.h>

/* Parts are named when the tree is larger than the first limit and much larger than the graph, or too deep to
 * be read back. */
enum { MAX_PLAIN_SIZE = 4000, SHARING_FACTOR = 8, MIN_NAMED_SIZE = 24, MAX_DEPTH = 200, MAX_WRITTEN = 1 << 20 };

/* Takes the first free name among the letters of `stems`, and then among numbered ones. */
static Expr *unused_name(Writer *writer, const char *stems) {
    char name[24] = {0};
    uint64_t used = 1;
    for (const char *stem = stems; used; stem += *stem != '\0') {
        if (*stem)
            name[0] = *stem;
        else
            snprintf(name, sizeof name, "%c%u", stems[0], ++writer->serial);
        used = map_get(&writer->taken, hash_string(name) / 2, &used) && used;
    }
    map_put(&writer->taken, hash_string(name) / 2, 1);
    return expr_name(writer->arena, arena_string(writer->arena, name, strlen(name)));
}

static Expr **write_args(Writer *writer, const Term *term, size_t count) {
    Expr **args = ARENA_NEW(writer->arena, Expr *, term->count);
    for (size_t i = 0; i < count; i++)
        args[i] = write_term(writer, term->args[i]);
    return args;
}

static Expr *quantile_call(Writer *writer, const Term *term, Expr *const *args) {
    Expr *call = expr_builtin(writer->arena, BUILTIN_INV_CDF, term->count, args);
    Text name = {0};
    text_printf(&name, "%s%s", distribution_name(term->distribution), builtin_name(BUILTIN_INV_CDF));
    call->distribution = term->distribution;
    call->name = arena_string(writer->arena, name.bytes, name.length);
    text_clear(&name);
    return call;
}

static Expr *write_application(Writer *writer, const Term *term) {
    if (term->function == FUNCTION_POW && term->args[0]->kind == TERM_NUMBER &&
        fmpq_sgn(term->args[0]->number) > 0 && term->args[1]->kind == TERM_SUM && term->args[1]->count == 1 &&
        fmpq_sgn(term->args[1]->coefficients) < 0) {
        const Term *exponent = term->args[1];
        Expr *operands[] = {write_term(writer, term_power(writer->store, term->args[0], -1)),
                            write_sum(writer, exponent, -1)};
        return expr_new(writer->arena, EXPR_POWER, 2, operands, NULL);
    }
    Expr **args = write_args(writer, term, term->count);
    switch (term->function) {
    case FUNCTION_HOLD: return args[0];
    case FUNCTION_MOD: return expr_binary(writer->arena, args[0], OP_MODULO, args[1]);
    case FUNCTION_POW: return expr_new(writer->arena, EXPR_POWER, 2, args, NULL);
    default: return expr_builtin(writer->arena, function_builtin(term->function), term->count, args);
    }
}

/* A draw is an integral over [0, 1] whose variable passes through the inverse cdf. */
static Expr *write_binder(Writer *writer, const Term *binder) {
    const bool draws = binder->kind == TERM_DRAW;
    Expr **args = write_args(writer, binder, binder->count - 1);
    Expr *name = args[binder->count - 1] = unused_name(writer, draws ? "vwuz" : "ijm");
    const bool transformed = draws && binder->distribution != DISTRIBUTION_UNIT;
    Expr *value = transformed ? quantile_call(writer, binder, args) : name;
    /* Written in place, a quantile would be repeated inside every later one that depends on it. */
    Expr *stand_in = transformed && binder->height > 2 ? unused_name(writer, "xy") : NULL;
    PUSH(writer->enclosing, (Alias){binder->bound, stand_in ? stand_in : value});
    Expr *body = write_term(writer, term_body(binder));
    writer->enclosing.count--;
    map_put(&writer->taken, hash_string(name->name) / 2, 0);
    if (stand_in)
        body = expr_new(writer->arena, EXPR_SUBSTITUTE, 3, (Expr *[]){body, stand_in, value}, NULL);
    if (draws)
        return expr_builtin(writer->arena, BUILTIN_INTEGRAL, 2, (Expr *[]){name, body});
    return expr_builtin(writer->arena, binder->kind == TERM_SERIES ? BUILTIN_SUM : BUILTIN_PROD, 4,
                        (Expr *[]){name, args[0], args[1], body});
}

static bool is_guarded_equal(const Writer *writer, const Term *variable, const Term *value) {
    for (size_t i = 0; i < writer->guards.count && value->kind == TERM_NUMBER; i++) {
        const Term *guard = writer->guards.items[i];
        if (guard->kind == TERM_COMPARE && guard->relation == REL_EQUAL && guard->args[0] == variable &&
            fmpq_equal(guard->number, value->number))
            return true;
    }
    return false;
}

static Expr *write_call(Writer *writer, const Term *call) {
    if (!writer->calls) {
        char name[16];
        Expr *expr =
            expr_new(writer->arena, EXPR_CALL, call->count, write_args(writer, call, call->count), NULL);
        expr->name =
            arena_string(writer->arena, name, (size_t)snprintf(name, sizeof name, "X%u", call->callee));
        return expr;
    }
    ExprList parts = {0};
    PUSH(parts, expr_name(writer->arena, writer->calls->names[call->callee]));
    for (size_t i = 0; i < call->count; i++) {
        const Term *parameter = writer->calls->parameters[call->callee][i];
        if (call->args[i] == parameter || is_guarded_equal(writer, parameter, call->args[i]))
            continue;
        PUSH(parts, write_term(writer, parameter));
        PUSH(parts, write_term(writer, call->args[i]));
    }
    Expr *result = parts.count == 1 ? parts.items[0]
                                    : expr_new(writer->arena, EXPR_SUBSTITUTE, parts.count, parts.items, NULL);
    RELEASE(parts);
    return result;
}

static Expr *add_name(Writer *writer, const Term *term, const char *stems) {
    map_put(&writer->places, term->id, writer->names.count);
    PUSH(writer->names, unused_name(writer, stems));
    return writer->names.items[writer->names.count - 1];
}

static Expr *write_variable(Writer *writer, const Term *variable) {
    for (size_t i = writer->enclosing.count; i-- > 0;)
        if (writer->enclosing.items[i].term == variable)
            return writer->enclosing.items[i].expr;
    if (strchr(variable->name, '#'))
        return add_name(
            writer, variable,
            (const char[]){isalpha((unsigned char)variable->name[0]) ? variable->name[0] : 'v', '\0'});
    return expr_name(writer->arena, variable->name);
}

Expr *write_term(Writer *writer, const Term *term) {
    uint64_t place;
    if (map_get(&writer->places, term->id, &place))
        return writer->names.items[place];
    if (term_failed(term) || budget_stack_low(writer->store->budget) || ++writer->written > MAX_WRITTEN) {
        writer->failed = true;
        return expr_name(writer->arena, "?");
    }
    switch (term->kind) {
    case TERM_NUMBER: return write_number(writer, term->number);
    case TERM_INFINITY: return expr_builtin(writer->arena, BUILTIN_INF, 0, NULL);
    case TERM_VARIABLE: return write_variable(writer, term);
    case TERM_SUM: return write_sum(writer, term, 1);
    case TERM_APPLY: return write_application(writer, term);
    case TERM_COMPARE:
    case TERM_OR:
    case TERM_PRODUCT: return write_product(writer, term);
    case TERM_ITE: {
        Expr *args[] = {write_predicate(writer, term->args[0]), write_term(writer, term->args[1]),
                        write_term(writer, term->args[2])};
        return expr_builtin(writer->arena, BUILTIN_ITE, 3, args);
    }
    case TERM_QUANTILE: return quantile_call(writer, term, write_args(writer, term, term->count));
    case TERM_CALL: return write_call(writer, term);
    default: return write_binder(writer, term);
    }
}

/* Writes each large part that is used more than once, or is deep, as E[name := part], innermost parts last. */
static Expr *write_shared(Writer *writer, const Term *term, const TermList *nodes) {
    const bool shares = term->size > MAX_PLAIN_SIZE && term->size / SHARING_FACTOR > nodes->count;
    Map uses = {0}, bound = {0}, depths = {0};
    for (size_t i = 0; i < nodes->count; i++) {
        const Term *node = nodes->items[i];
        if (term_is_binder(node))
            map_add(&bound, node->bound->id);
        for (size_t j = 0; j < node->count; j++)
            map_put(&uses, node->args[j]->id, map_get(&uses, node->args[j]->id, NULL));
    }
    ExprList definitions = {0};
    for (size_t i = 0; i < nodes->count; i++) {
        const Term *node = nodes->items[i];
        uint64_t reused = 0, depth = 0, below = 0;
        map_get(&uses, node->id, &reused);
        for (size_t j = 0; j < node->count; j++)
            depth = map_get(&depths, node->args[j]->id, &below) ? FLINT_MAX(depth, below + 1) : depth;
        bool named = depth > MAX_DEPTH || (shares && reused && node->size >= MIN_NAMED_SIZE);
        for (size_t j = 0; j < node->variable_count && named; j++)
            named = !map_get(&bound, node->variables[j]->id, NULL);
        map_put(&depths, node->id, named ? 0 : depth);
        if (!named)
            continue;
        PUSH(definitions, write_term(writer, node));
        PUSH(definitions, add_name(writer, node, "t"));
    }
    Expr *result = write_term(writer, term);
    for (size_t i = definitions.count; i > 0; i -= 2)
        result = expr_new(writer->arena, EXPR_SUBSTITUTE, 3,
                          (Expr *[]){result, definitions.items[i - 1], definitions.items[i - 2]}, NULL);
    RELEASE(definitions);
    map_clear(&uses);
    map_clear(&bound);
    map_clear(&depths);
    return result;
}

Expr *term_express(TermStore *store, const Term *term, const CallNames *calls) {
    Writer writer = {.store = store, .arena = &store->arena, .calls = calls};
    TermList nodes = {0};
    term_nodes(&nodes, term, 0);
    for (size_t i = 0; i < nodes.count; i++) {
        const Term *node = nodes.items[i];
        if (node->kind == TERM_VARIABLE)
            map_put(&writer.taken, hash_string(node->name) / 2, 1);
        for (size_t j = 0; calls && node->kind == TERM_CALL && j < node->count; j++)
            map_put(&writer.taken, hash_string(calls->parameters[node->callee][j]->name) / 2, 1);
    }
    Expr *result = term->size > MAX_DEPTH ? write_shared(&writer, term, &nodes) : write_term(&writer, term);
    RELEASE(nodes);
    RELEASE(writer.enclosing);
    RELEASE(writer.names);
    RELEASE(writer.guards);
    map_clear(&writer.taken);
    map_clear(&writer.places);
    return writer.failed ? NULL : result;
}

void term_print(Text *out, TermStore *store, const Term *term, const CallNames *calls) {
    const Expr *expr = term_express(store, term, calls);
    if (expr)
        print_expr(out, expr);
    else
        text_add(out, "?");
}
