#include "term/express.h"

#include "syntax/print.h"
#include "term/intern.h"
#include "term/rewrite.h"
#include "term/translate.h"

#include <ctype.h>

/* Parts are named when the tree is larger than the first limit and much larger than the graph, or too deep to
 * be read back. */
enum { MAX_PLAIN_SIZE = 4000, SHARING_FACTOR = 8, MIN_NAMED_SIZE = 24, MAX_DEPTH = 200, MAX_WRITTEN = 1 << 20 };

typedef VECTOR(Expr *) ExprList;

/* What a variable or a named part is written as. */
typedef struct {
    const Term *term;
    Expr *expr;
} Alias;

typedef struct {
    TermStore *store;
    Arena *arena;
    const CallNames *calls;
    Map taken;               /* hashes of the names in use */
    VECTOR(Alias) enclosing; /* the bound variables, innermost last */
    Map places;              /* of the named parts and renamed variables in `names` */
    ExprList names;
    TermList guards; /* the predicates that hold where the current part is written */
    unsigned serial;
    size_t written;
    bool failed;
} Writer;

static Expr *write_term(Writer *writer, const Term *term);

static Expr *joined(Writer *writer, ExprKind kind, Expr *left, Operator op, Expr *right) {
    return expr_new(writer->arena, kind, 2, (Expr *[]){left, right}, &op);
}

static Expr *wrapped(Writer *writer, ExprKind kind, Expr *operand) {
    return expr_new(writer->arena, kind, 1, &operand, NULL);
}

static Expr *integer(Writer *writer, const fmpz_t value) {
    return expr_number(writer->arena, &(fmpq){*value, 1});
}

static Expr *rational(Writer *writer, const fmpq_t value) {
    fmpq_t magnitude;
    fmpq_init(magnitude);
    fmpq_abs(magnitude, value);
    Expr *expr = expr_number(writer->arena, magnitude);
    fmpq_clear(magnitude);
    return fmpq_sgn(value) < 0 ? wrapped(writer, EXPR_NEGATE, expr) : expr;
}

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

/* A rough degree, by which summands are ordered. */
static slong degree(const Term *term) {
    slong total = 0;
    for (size_t i = 0; term->kind == TERM_PRODUCT && i < term->count; i++)
        total +=
            term->args[i]->variable_count && !term_has(term->args[i], TERM_IS_PREDICATE) ? term->powers[i] : 0;
    return term->kind == TERM_PRODUCT ? total : term->variable_count > 0;
}

typedef struct {
    const Term *term;
    const fmpq *coefficient;
} Summand;

static int guard_rank(const Term *term) {
    const bool guarded = term_has(term, TERM_IS_PREDICATE) ||
                         (term->kind == TERM_PRODUCT && term_has(term->args[0], TERM_IS_PREDICATE));
    return term_has(term, TERM_HAS_CALL) ? 2 : guarded;
}

/* Plain summands by falling degree, then guarded ones by size, then those with calls. */
static int reading_order(const void *first, const void *second) {
    const Term *a = ((const Summand *)first)->term, *b = ((const Summand *)second)->term;
    if (guard_rank(a) != guard_rank(b))
        return guard_rank(a) - guard_rank(b);
    if (guard_rank(a) ? a->size != b->size : degree(a) != degree(b))
        return (guard_rank(a) ? a->size < b->size : degree(a) > degree(b)) ? -1 : 1;
    return a->kind == TERM_VARIABLE && b->kind == TERM_VARIABLE ? strverscmp(a->name, b->name)
                                                                : term_order(&a, &b);
}

static bool has_mixed_signs(const Term *sum) {
    bool negative = sum->kind == TERM_SUM && fmpq_sgn(sum->number) < 0;
    for (size_t i = 0; sum->kind == TERM_SUM && i < sum->count; i++)
        negative |= fmpq_sgn(&sum->coefficients[i]) < 0;
    return negative && !term_has(sum, TERM_MAY_BE_INFINITE);
}

/* The factor that should take a minus sign, as in (1 - p) * x, or `count`. */
static size_t factor_to_flip(const Term *term) {
    size_t i = 0;
    while (term->kind == TERM_PRODUCT && i < term->count &&
           !(term->powers[i] % 2 && has_mixed_signs(term->args[i])))
        i++;
    return term->kind == TERM_PRODUCT ? i : term->count;
}

static Expr *write_sum(Writer *writer, const Term *sum, const fmpq_t constant, int sign, int only);
static Expr *write_conjunction(Writer *writer, size_t count, const Term *const *members);

static Expr *product_of(Writer *writer, const ExprList *factors, Expr *divisor) {
    if (factors->count == 1 && !divisor)
        return factors->items[0];
    ExprList all = {0};
    VECTOR(Operator) ops = {0};
    for (size_t i = 0; i < factors->count + (divisor != NULL); i++) {
        PUSH(all, i < factors->count ? factors->items[i] : divisor);
        PUSH(ops, i + 1 < factors->count ? OP_MULTIPLY : OP_DIVIDE);
    }
    Expr *result = expr_new(writer->arena, EXPR_PRODUCT, all.count, all.items, ops.items);
    RELEASE(all);
    RELEASE(ops);
    return result;
}

typedef enum { RANK_CONSTANT, RANK_VARIABLE, RANK_SUM, RANK_OTHER, RANK_FRACTIONS, RANK_CALL, RANK_COUNT } Rank;

static bool has_fraction(const Term *term) {
    for (size_t i = 0; i < term->count && term->kind == TERM_SUM; i++)
        for (size_t j = 0; j < term->args[i]->count && term->args[i]->kind == TERM_PRODUCT; j++)
            if (term->args[i]->powers[j] < 0)
                return true;
    return false;
}

/* The order in which factors are written. The last two ranks come after the fraction bar. */
static Rank factor_rank(const Term *term) {
    if ((has_fraction(term) || term_is_binder(term)) && !term_has(term, TERM_HAS_CALL))
        return RANK_FRACTIONS;
    if (term_has(term, TERM_HAS_CALL) || !term->variable_count)
        return term_has(term, TERM_HAS_CALL) ? RANK_CALL : RANK_CONSTANT;
    return term->kind == TERM_VARIABLE ? RANK_VARIABLE : term->kind == TERM_SUM ? RANK_SUM : RANK_OTHER;
}

/* |coefficient| * term, with factor number `flip` negated. */
static Expr *write_scaled(Writer *writer, const fmpq_t coefficient, const Term *term, size_t flip) {
    const bool product = term->kind == TERM_PRODUCT && !map_get(&writer->places, term->id, NULL);
    const size_t count = product ? term->count : 1;
    const Term *const *factors = product ? term->args : &term;
    ExprList top = {0}, bottom = {0}, trailing = {0};
    size_t guards = 0;
    while (guards < count && term_has(factors[guards], TERM_IS_PREDICATE))
        guards++;
    fmpz_t magnitude;
    fmpz_init(magnitude);
    fmpz_abs(magnitude, fmpq_numref(coefficient));
    if (guards)
        PUSH(top, wrapped(writer, EXPR_IVERSON, write_conjunction(writer, guards, factors)));
    for (size_t i = 0; i < guards; i++)
        PUSH(writer->guards, factors[i]);
    if (!fmpz_is_one(magnitude))
        PUSH(top, integer(writer, magnitude));
    if (!fmpz_is_one(fmpq_denref(coefficient)))
        PUSH(bottom, integer(writer, fmpq_denref(coefficient)));
    for (Rank rank = 0; rank < RANK_COUNT; rank++)
        for (size_t i = guards; i < count; i++) {
            if (factor_rank(factors[i]) != rank)
                continue;
            const slong power = product ? term->powers[i] : 1;
            Expr *factor = product && i == flip ? write_sum(writer, factors[i], factors[i]->number, -1, 0)
                                                : write_term(writer, factors[i]);
            fmpz_set_si(magnitude, labs(power));
            if (labs(power) != 1)
                factor = expr_new(writer->arena, EXPR_POWER, 2, (Expr *[]){factor, integer(writer, magnitude)},
                                  NULL);
            ExprList *side = power < 0 ? &bottom : rank >= RANK_FRACTIONS ? &trailing : &top;
            PUSH(*side, factor);
        }
    fmpz_clear(magnitude);
    writer->guards.count -= guards;
    if (!top.count && (bottom.count || !trailing.count))
        PUSH(top, rational(writer, writer->store->one->number));
    Expr *result =
        top.count ? product_of(writer, &top, bottom.count ? product_of(writer, &bottom, NULL) : NULL) : NULL;
    for (size_t i = 0; i < trailing.count; i++)
        result =
            result ? joined(writer, EXPR_PRODUCT, result, OP_MULTIPLY, trailing.items[i]) : trailing.items[i];
    RELEASE(top);
    RELEASE(bottom);
    RELEASE(trailing);
    return result;
}

/* sign * (the sum's summands) + sign * constant. If `only` is not 0, just the summands of that sign count. */
static Expr *write_sum(Writer *writer, const Term *sum, const fmpq_t constant, int sign, int only) {
    VECTOR(Summand) summands = {0};
    for (size_t i = 0; i < sum->count; i++)
        if (!only || fmpq_sgn(&sum->coefficients[i]) == only)
            PUSH(summands, (Summand){sum->args[i], &sum->coefficients[i]});
    if (summands.count)
        qsort(summands.items, summands.count, sizeof *summands.items, reading_order);
    if (!fmpq_is_zero(constant) || !summands.count)
        PUSH(summands, (Summand){NULL, constant});
    ExprList parts = {0};
    VECTOR(Operator) ops = {0};
    size_t lead = summands.count;
    for (size_t i = 0; i < summands.count; i++) {
        const Summand summand = summands.items[i];
        bool negative = sign * fmpq_sgn(summand.coefficient) < 0;
        const bool named = summand.term && map_get(&writer->places, summand.term->id, NULL);
        const size_t flip = summand.term && negative && !named ? factor_to_flip(summand.term) : SIZE_MAX;
        negative = negative && !(summand.term && flip < summand.term->count);
        Expr *part = summand.term ? write_scaled(writer, summand.coefficient, summand.term, flip)
                                  : rational(writer, summand.coefficient);
        PUSH(parts, !summand.term && part->kind == EXPR_NEGATE ? part->operands[0] : part);
        PUSH(ops, negative ? OP_SUBTRACT : OP_ADD);
        lead = !negative && lead == summands.count ? i : lead;
    }
    /* The first positive summand goes to the front, so that a sum starts with a minus only if it must. */
    Expr *first = lead < summands.count ? parts.items[lead] : wrapped(writer, EXPR_NEGATE, parts.items[0]);
    for (size_t i = lead < summands.count ? lead : 0; i > 0; i--) {
        parts.items[i] = parts.items[i - 1];
        ops.items[i] = ops.items[i - 1];
    }
    parts.items[0] = first;
    Expr *result =
        parts.count == 1 ? first : expr_new(writer->arena, EXPR_SUM, parts.count, parts.items, ops.items + 1);
    RELEASE(summands);
    RELEASE(parts);
    RELEASE(ops);
    return result;
}

static Operator operator_of(Relation relation) {
    static const Operator operators[] = {
        [REL_LESS] = OP_LESS,       [REL_EQUAL] = OP_EQUAL,         [REL_LESS_EQUAL] = OP_LESS_EQUAL,
        [REL_GREATER] = OP_GREATER, [REL_NOT_EQUAL] = OP_NOT_EQUAL, [REL_GREATER_EQUAL] = OP_GREATER_EQUAL};
    return operators[relation];
}

/* Negative summands move to the right: x < n + 1. */
static Expr *write_comparison(Writer *writer, const Term *comparison) {
    const Term *form = comparison->args[0];
    const Operator op = operator_of(comparison->relation);
    if (!has_mixed_signs(form) || map_get(&writer->places, form->id, NULL))
        return joined(writer, EXPR_COMPARE, write_term(writer, form), op, rational(writer, comparison->number));
    fmpq_t negated;
    fmpq_init(negated);
    Expr *left = write_sum(writer, form, negated, 1, 1);
    fmpq_neg(negated, comparison->number);
    Expr *right = write_sum(writer, form, negated, -1, -1);
    fmpq_clear(negated);
    return joined(writer, EXPR_COMPARE, left, op, right);
}

static Expr *write_predicate(Writer *writer, const Term *term) {
    if (map_get(&writer->places, term->id, NULL))
        return write_term(writer, term);
    if (term->kind == TERM_COMPARE)
        return write_comparison(writer, term);
    if (term->kind == TERM_PRODUCT)
        return write_conjunction(writer, term->count, term->args);
    Expr **members = ARENA_NEW(writer->arena, Expr *, term->count);
    for (size_t i = 0; i < term->count; i++)
        members[i] = write_predicate(writer, term->args[i]);
    return expr_new(writer->arena, EXPR_OR, term->count, members, NULL);
}

static bool bounds_from(const Term *term, Relation side) {
    return term->kind == TERM_COMPARE && (term->relation & REL_NOT_EQUAL) == side;
}

/* A lower and an upper bound on one form become a chain: 0 < x <= 1. */
static Expr *write_conjunction(Writer *writer, size_t count, const Term *const *members) {
    ExprList parts = {0};
    Map uppers = {0}, lowers = {0};
    for (size_t i = 0; i < count; i++)
        if (bounds_from(members[i], REL_LESS) || bounds_from(members[i], REL_GREATER))
            map_put(bounds_from(members[i], REL_LESS) ? &uppers : &lowers, members[i]->args[0]->id, i);
    for (size_t i = 0; i < count; i++) {
        const Term *member = members[i];
        uint64_t upper, lower;
        const bool chained = member->kind == TERM_COMPARE && map_get(&uppers, member->args[0]->id, &upper) &&
                             map_get(&lowers, member->args[0]->id, &lower) && (i == upper || i == lower);
        if (!chained) {
            PUSH(parts, write_predicate(writer, member));
        } else if (i == lower) {
            Expr *operands[] = {rational(writer, member->number), write_term(writer, member->args[0]),
                                rational(writer, members[upper]->number)};
            const Operator ops[] = {operator_of(relation_reversed(member->relation)),
                                    operator_of(members[upper]->relation)};
            PUSH(parts, expr_new(writer->arena, EXPR_COMPARE, 3, operands, ops));
        }
    }
    Expr *result =
        parts.count == 1 ? parts.items[0] : expr_new(writer->arena, EXPR_AND, parts.count, parts.items, NULL);
    RELEASE(parts);
    map_clear(&uppers);
    map_clear(&lowers);
    return result;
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
                            write_sum(writer, exponent, exponent->number, -1, 0)};
        return expr_new(writer->arena, EXPR_POWER, 2, operands, NULL);
    }
    Expr **args = write_args(writer, term, term->count);
    switch (term->function) {
    case FUNCTION_HOLD: return args[0];
    case FUNCTION_MOD: return joined(writer, EXPR_PRODUCT, args[0], OP_MODULO, args[1]);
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

static Expr *write_term(Writer *writer, const Term *term) {
    uint64_t place;
    if (map_get(&writer->places, term->id, &place))
        return writer->names.items[place];
    if (term_failed(term) || budget_stack_low(writer->store->budget) || ++writer->written > MAX_WRITTEN) {
        writer->failed = true;
        return expr_name(writer->arena, "?");
    }
    switch (term->kind) {
    case TERM_NUMBER: return rational(writer, term->number);
    case TERM_INFINITY: return expr_builtin(writer->arena, BUILTIN_INF, 0, NULL);
    case TERM_VARIABLE: return write_variable(writer, term);
    case TERM_SUM: return write_sum(writer, term, term->number, 1, 0);
    case TERM_APPLY: return write_application(writer, term);
    case TERM_COMPARE:
    case TERM_OR:
    case TERM_PRODUCT: return write_scaled(writer, writer->store->one->number, term, SIZE_MAX);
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
