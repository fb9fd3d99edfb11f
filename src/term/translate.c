#include "term/translate.h"

#include "syntax/print.h"
#include "term/intern.h"
#include "term/rewrite.h"
#include "term/theory.h"

/* Only so many leading operands narrow the condition under which a later one is a hazard. */
enum { MAX_GUARDING_OPERANDS = 16, FEW_OPERANDS = 8 };

static const Builtin BUILTIN_OF_FUNCTION[] = {
    [FUNCTION_PI] = BUILTIN_PI,
    [FUNCTION_ABS] = BUILTIN_ABS,
    [FUNCTION_FLOOR] = BUILTIN_FLOOR,
    [FUNCTION_EXP] = BUILTIN_EXP,
    [FUNCTION_LOG] = BUILTIN_LOG,
    [FUNCTION_SQRT] = BUILTIN_SQRT,
    [FUNCTION_SIN] = BUILTIN_SIN,
    [FUNCTION_COS] = BUILTIN_COS,
    [FUNCTION_ERF] = BUILTIN_ERF,
    [FUNCTION_ERFC] = BUILTIN_ERFC,
    [FUNCTION_ERFINV] = BUILTIN_ERFINV,
    [FUNCTION_FACTORIAL] = BUILTIN_FACTORIAL,
    [FUNCTION_MIN] = BUILTIN_MIN,
    [FUNCTION_MAX] = BUILTIN_MAX,
    [FUNCTION_INCOMPLETE_GAMMA] = BUILTIN_INCOMPLETE_GAMMA,
    [FUNCTION_INCOMPLETE_BETA] = BUILTIN_INCOMPLETE_BETA,
};

Builtin function_builtin(Function function) {
    return BUILTIN_OF_FUNCTION[function];
}

static const Term *path_of(const Translator *translator) {
    return translator->path ? translator->path : translator->store->one;
}

static void note_hazard(const Translator *translator, const Expr *expr, const Term *a, Relation relation,
                        const char *message) {
    if (!translator->hazards)
        return;
    TermStore *store = translator->store;
    const Term *happens = term_compare(store, a, relation, store->zero);
    if (happens != store->zero && (happens = term_and(store, path_of(translator), happens)) != store->zero)
        PUSH(*translator->hazards, (Hazard){expr->location, happens, message, false});
}

/* Translates an operand whose value matters only where `condition` holds. */
static const Term *translate_under(const Translator *translator, const Term *condition, const Expr *expr) {
    Translator inner = *translator;
    if (inner.hazards)
        inner.path = term_and(inner.store, path_of(translator), condition);
    return translate(&inner, expr);
}

static const Term *named(const Translator *translator, const char *name) {
    for (size_t i = translator->binding_count; i-- > 0;)
        if (!strcmp(translator->bindings[i].name, name))
            return translator->bindings[i].value;
    return term_variable(translator->store, name);
}

static const Term *translate_sum(Translator *translator, const Expr *expr, const Term **operands) {
    fmpq *signs = _fmpq_vec_init((slong)expr->count);
    for (size_t i = 0; i < expr->count; i++) {
        operands[i] = translate(translator, expr->operands[i]);
        fmpq_set_si(&signs[i], i && expr->operators[i - 1] == OP_SUBTRACT ? -1 : 1, 1);
    }
    const Term *result = term_sum(translator->store, NULL, expr->count, signs, operands);
    _fmpq_vec_clear(signs, (slong)expr->count);
    return result;
}

static bool is_guarded(const Expr *expr) {
    if (expr->kind != EXPR_PRODUCT || expr->operands[0]->kind != EXPR_IVERSON)
        return false;
    for (size_t i = 0; i + 1 < expr->count; i++)
        if (expr->operators[i] == OP_MODULO)
            return false;
    return true;
}

static bool negates(const Expr *a, const Expr *b) {
    return a->kind == EXPR_NOT && expr_equal(a->operands[0], b);
}

/* The factors of a product from number `first` on. Leading brackets guard what follows them. */
static const Term *translate_product(const Translator *translator, const Expr *expr, size_t first) {
    TermStore *store = translator->store;
    Translator inner = *translator;
    TermList factors = {0};
    for (size_t i = first; i < expr->count; i++) {
        const Operator op = i ? expr->operators[i - 1] : OP_MULTIPLY;
        const Term *operand = translate(&inner, expr->operands[i]);
        if (op != OP_MULTIPLY)
            note_hazard(&inner, expr->operands[i], operand, REL_EQUAL, "division by zero, which gives 0");
        else if (inner.hazards && i < MAX_GUARDING_OPERANDS && expr->operands[i]->kind == EXPR_IVERSON)
            inner.path = term_and(store, path_of(&inner), operand);
        if (op == OP_MODULO) {
            operand = term_binary(store, FUNCTION_MOD, term_product(store, factors.count, factors.items, NULL),
                                  operand);
            factors.count = 0;
        }
        PUSH(factors, op == OP_DIVIDE ? term_power(store, operand, -1) : operand);
    }
    const Term *result = factors.count == 1   ? factors.items[0]
                         : factors.count == 2 ? term_multiply(store, factors.items[0], factors.items[1])
                                              : term_product(store, factors.count, factors.items, NULL);
    RELEASE(factors);
    return result;
}

/* [B] * P + [!B] * Q is a conditional, provided that B draws nothing. NULL for any other sum. */
static const Term *translate_two_way(Translator *translator, const Expr *expr) {
    if (translator->draws || expr->count != 2 || expr->operators[0] != OP_ADD ||
        !is_guarded(expr->operands[0]) || !is_guarded(expr->operands[1]))
        return NULL;
    const Expr *left = expr->operands[0], *right = expr->operands[1];
    const Expr *first = left->operands[0]->operands[0], *second = right->operands[0]->operands[0];
    if (!negates(first, second) && !negates(second, first))
        return NULL;
    TermStore *store = translator->store;
    const Term *conditions[2] = {translate(translator, left->operands[0])}, *branches[2];
    conditions[1] = term_not(store, conditions[0]);
    for (size_t i = 0; i < 2; i++) {
        Translator inner = *translator;
        inner.path = term_and(store, path_of(translator), conditions[i]);
        branches[i] = term_given(store, translate_product(&inner, expr->operands[i], 1), conditions[i]);
    }
    return term_ite(store, conditions[0], branches[0], branches[1]);
}

static const Term *translate_power(Translator *translator, const Expr *expr) {
    TermStore *store = translator->store;
    const Term *base = translate(translator, expr->operands[0]),
               *exponent = translate(translator, expr->operands[1]);
    if (translator->hazards) {
        Translator inner = *translator;
        inner.path = term_and(store, path_of(translator), term_compare(store, exponent, REL_LESS, store->zero));
        note_hazard(&inner, expr, base, REL_EQUAL, "a negative power of zero, which gives 0");
        inner.path =
            term_and(store, path_of(translator),
                     term_compare(store, exponent, REL_NOT_EQUAL, term_unary(store, FUNCTION_FLOOR, exponent)));
        note_hazard(&inner, expr, base, REL_LESS, "a fractional power of a negative number, which gives 0");
    }
    return term_binary(store, FUNCTION_POW, base, exponent);
}

static const Term *translate_chain(Translator *translator, const Expr *expr, const Term **links) {
    static const Relation relations[] = {
        [OP_LESS] = REL_LESS,           [OP_LESS_EQUAL] = REL_LESS_EQUAL,       [OP_EQUAL] = REL_EQUAL,
        [OP_NOT_EQUAL] = REL_NOT_EQUAL, [OP_GREATER_EQUAL] = REL_GREATER_EQUAL, [OP_GREATER] = REL_GREATER};
    const Term *left = translate(translator, expr->operands[0]);
    for (size_t i = 1; i < expr->count; i++) {
        const Term *right = translate(translator, expr->operands[i]);
        links[i - 1] = term_compare(translator->store, left, relations[expr->operators[i - 1]], right);
        left = right;
    }
    return term_product(translator->store, expr->count - 1, links, NULL);
}

static const Term *translate_connective(const Translator *translator, const Expr *expr, const Term **operands) {
    TermStore *store = translator->store;
    const Term *open = store->one;
    for (size_t i = 0; i < expr->count; i++) {
        operands[i] = term_truth(store, translate_under(translator, open, expr->operands[i]));
        if (translator->hazards && i < MAX_GUARDING_OPERANDS)
            open = term_and(store, open, expr->kind == EXPR_AND ? operands[i] : term_not(store, operands[i]));
    }
    return expr->kind == EXPR_AND ? term_product(store, expr->count, operands, NULL)
                                  : term_any(store, expr->count, operands);
}

/* The translator for a definition's body. Inside the prelude only the requirement is a hazard. */
static Translator inside_definition(const Translator *translator, const Definition *definition,
                                    const Term *const *args, Binding *bindings) {
    Translator inner = *translator;
    for (size_t i = 0; i < definition->count; i++)
        bindings[i] = (Binding){definition->parameters[i], args[i]};
    inner.bindings = bindings;
    inner.binding_count = definition->count;
    inner.hazards = definition->in_prelude ? NULL : inner.hazards;
    inner.hook = definition->in_prelude ? NULL : inner.hook;
    return inner;
}

static void note_requirement(const Translator *translator, const Expr *call, const Definition *definition,
                             const Term *const *args) {
    if (!translator->hazards || !definition || !definition->requirement)
        return;
    TermStore *store = translator->store;
    Binding *bindings = NEW(Binding, definition->count);
    Translator inner = inside_definition(translator, definition, args, bindings);
    const Term *violated = term_not(store, translate(&inner, definition->requirement));
    free(bindings);
    if (violated == store->zero)
        return;
    Text message = {0};
    text_printf(&message, "a parameter of %s(", definition->name);
    for (size_t i = 0; i < definition->count; i++)
        text_printf(&message, "%s%s", i ? ", " : "", definition->parameters[i]);
    text_add(&message, ") outside the range ");
    print_expr(&message, definition->requirement);
    PUSH(*translator->hazards, (Hazard){call->location, term_and(store, path_of(translator), violated),
                                        arena_string(&store->arena, message.bytes, message.length), true});
    text_clear(&message);
}

static const Term *translate_binder(const Translator *translator, const Expr *expr) {
    TermStore *store = translator->store;
    Binding *bindings = NEW(Binding, translator->binding_count + 1);
    Translator outer = *translator, inner = *translator;
    for (size_t i = 0; i < translator->binding_count; i++)
        bindings[i] = translator->bindings[i];
    const Term *variable = term_fresh(store, "v");
    bindings[inner.binding_count++] = (Binding){expr->operands[0]->name, variable};
    inner.bindings = bindings;
    inner.hazards = NULL;
    const Term *body = translate(&inner, expr->operands[expr->count - 1]);
    free(bindings);
    if (expr->builtin == BUILTIN_INTEGRAL)
        return term_draw(store, DISTRIBUTION_UNIT, NULL, variable, body);
    const Term *first = translate(&outer, expr->operands[1]), *last = translate(&outer, expr->operands[2]);
    return term_series(store, expr->builtin == BUILTIN_SUM ? TERM_SERIES : TERM_REPEATED_PRODUCT, variable,
                       first, last, body);
}

static const Term *fresh_draw(const Translator *translator) {
    if (!translator->draws)
        return translator->store->failed;
    const Term *u = term_fresh(translator->store, "u");
    PUSH(*translator->draws, u);
    return u;
}

static const Term *translate_choose(const Translator *translator, const Expr *expr, const Term **args) {
    TermStore *store = translator->store;
    const Term *u = fresh_draw(translator), *total = store->zero;
    for (size_t i = 1; i < expr->count; i += 2)
        args[i] = total = term_add(store, total, args[i]);
    const Term *result = args[expr->count - 2];
    for (size_t i = expr->count - 2; i >= 2; i -= 2)
        result = term_ite(store, term_compare(store, u, REL_LESS, args[i - 1]), args[i - 2], result);
    return result;
}

static const Term *apply_builtin(const Translator *translator, const Expr *expr, const Term **args) {
    TermStore *store = translator->store;
    switch (expr->builtin) {
    case BUILTIN_NONE: return store->failed;
    case BUILTIN_INF: return store->infinity;
    case BUILTIN_U: return fresh_draw(translator);
    case BUILTIN_CHOOSE: return translate_choose(translator, expr, args);
    case BUILTIN_CEIL:
        return term_negate(store, term_unary(store, FUNCTION_FLOOR, term_negate(store, args[0])));
    case BUILTIN_INV_CDF:
        note_requirement(translator, expr, distribution_definition(store, expr->distribution), args);
        return term_quantile(store, expr->distribution, args, args[expr->count - 1]);
    case BUILTIN_MIN:
    case BUILTIN_MAX:
        for (size_t i = 1; i < expr->count; i++)
            args[0] = term_binary(store, expr->builtin == BUILTIN_MIN ? FUNCTION_MIN : FUNCTION_MAX, args[0],
                                  args[i]);
        return args[0];
    case BUILTIN_LOG:
        note_hazard(translator, expr, args[0], REL_LESS_EQUAL,
                    "the logarithm of a number that is not positive, which gives 0");
        break;
    case BUILTIN_SQRT:
        note_hazard(translator, expr, args[0], REL_LESS, "the square root of a negative number, which gives 0");
        break;
    default: break;
    }
    for (size_t function = 0; function < COUNT_OF(BUILTIN_OF_FUNCTION); function++)
        if (BUILTIN_OF_FUNCTION[function] == expr->builtin)
            return term_apply(store, (Function)function, expr->count, args);
    return store->failed;
}

static bool substitutes(const Expr *expr) {
    for (size_t i = 0; i < expr->count; i++)
        if (substitutes(expr->operands[i]))
            return true;
    return expr->kind == EXPR_SUBSTITUTE;
}

/* Args are passed by value, so a substitution in the body must not reach into them. They are then put in last.
 */
static const Term *translate_body(const Translator *translator, const Definition *definition,
                                  const Term *const *args) {
    const size_t hidden = !definition->in_prelude && substitutes(definition->body) ? definition->count : 0;
    const Term **stand_ins = NEW(const Term *, hidden);
    for (size_t i = 0; i < hidden; i++) {
        const char *name = term_fresh(translator->store, "a")->name;
        if (term_has(args[i], TERM_MAY_BE_INFINITE))
            term_extend_variable(translator->store, name);
        stand_ins[i] = term_variable(translator->store, name);
    }
    Binding *bindings = NEW(Binding, definition->count);
    Translator inner = inside_definition(translator, definition, hidden ? stand_ins : args, bindings);
    inner.hazards = hidden ? NULL : inner.hazards;
    const Term *result =
        term_substitute(inner.store, translate(&inner, definition->body), hidden, stand_ins, args);
    free(bindings);
    free(stand_ins);
    return result;
}

static const Term *translate_call(Translator *translator, const Expr *expr, const Term **args) {
    TermStore *store = translator->store;
    if (expr->builtin == BUILTIN_INTEGRAL || expr->builtin == BUILTIN_SUM || expr->builtin == BUILTIN_PROD)
        return translate_binder(translator, expr);
    if (expr->builtin == BUILTIN_ITE) {
        const Term *condition = term_truth(store, translate(translator, expr->operands[0]));
        const Term *then = translate_under(translator, condition, expr->operands[1]);
        return term_ite(store, condition, then,
                        translate_under(translator, term_not(store, condition), expr->operands[2]));
    }
    for (size_t i = 0; i < expr->count; i++)
        args[i] = translate(translator, expr->operands[i]);
    if (!expr->definition)
        return apply_builtin(translator, expr, args);
    note_requirement(translator, expr, expr->definition, args);
    return translate_body(translator, expr->definition, args);
}

static const Term *translate_substitution(Translator *translator, const Expr *expr, const Term **slots) {
    const size_t count = expr->count / 2;
    for (size_t i = 0; i < count; i++) {
        slots[i] = named(translator, expr->operands[2 * i + 1]->name);
        slots[count + i] = translate(translator, expr->operands[2 * i + 2]);
        if (slots[i]->kind != TERM_VARIABLE)
            return translator->store->failed;
    }
    Translator inner = *translator;
    inner.hazards = NULL;
    return term_substitute(translator->store, translate(&inner, expr->operands[0]), count, slots,
                           slots + count);
}

/* `scratch` has room for a term for each operand. */
static const Term *translate_node(Translator *translator, const Expr *expr, const Term **scratch) {
    TermStore *store = translator->store;
    switch (expr->kind) {
    case EXPR_NUMBER: return term_number(store, expr->number);
    case EXPR_NAME: return named(translator, expr->name);
    case EXPR_TRUE: return store->one;
    case EXPR_FALSE: return store->zero;
    case EXPR_NEGATE: return term_negate(store, translate(translator, expr->operands[0]));
    case EXPR_SUM: {
        const Term *conditional = translate_two_way(translator, expr);
        return conditional ? conditional : translate_sum(translator, expr, scratch);
    }
    case EXPR_PRODUCT: return translate_product(translator, expr, 0);
    case EXPR_POWER: return translate_power(translator, expr);
    case EXPR_COMPARE: return translate_chain(translator, expr, scratch);
    case EXPR_AND:
    case EXPR_OR: return translate_connective(translator, expr, scratch);
    case EXPR_NOT: return term_not(store, translate(translator, expr->operands[0]));
    case EXPR_IVERSON: return term_truth(store, translate(translator, expr->operands[0]));
    case EXPR_CALL: return translate_call(translator, expr, scratch);
    case EXPR_SUBSTITUTE: return translate_substitution(translator, expr, scratch);
    }
    return store->failed;
}

const Term *translate(Translator *translator, const Expr *expr) {
    if (expr->count && store_exhausted(translator->store))
        return translator->store->failed;
    const Term *result = translator->hook ? translator->hook(translator->context, translator, expr) : NULL;
    if (result)
        return result;
    const Term *few[FEW_OPERANDS],
        **scratch = expr->count <= FEW_OPERANDS ? few : NEW(const Term *, expr->count);
    result = translate_node(translator, expr, scratch);
    if (scratch != few)
        free(scratch);
    return result;
}

const Term *term_from_expr(TermStore *store, const Expr *expr) {
    return translate(&(Translator){.store = store}, expr);
}
