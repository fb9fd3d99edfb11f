/* Names, calls and types in expressions. */
#include "syntax/resolve.h"

#include "syntax/complain.h"
#include "syntax/constant.h"
#include "syntax/limits.h"
#include "syntax/lint.h"
#include "syntax/monus.h"
#include "syntax/parse.h"
#include "syntax/print.h"
#include "syntax/suggest.h"

/* What other languages call our functions. pGCL's names are accepted in its own files. */
static const struct {
    const char *foreign, *ours;
    bool is_pgcl;
} SYNONYMS[] = {
    {"unif", "UniformInt", true},
    {"unif_d", "UniformInt", true},
    {"unif_c", "Uniform", true},
    {"bernoulli", "Bernoulli", true},
    {"geometric", "Geometric", true},
    {"poisson", "Poisson", true},
    {"binomial", "Binomial", true},
    {"ln", "log", false},
    {"pow", "a^b", false},
    {"fabs", "abs", false},
    {"fmin", "min", false},
    {"fmax", "max", false},
    {"mod", "a % b", false},
    {"fmod", "a % b", false},
    {"rand", "U", false},
    {"random", "U", false},
    {"randint", "UniformInt", false},
    {"coin", "flip", false},
    {"gauss", "Gaussian", false},
    {"round", "floor(x + 1/2)", false},
    {"tan", "sin(x)/cos(x)", false},
};

static Traits resolve(Resolver *resolver, Expr *expr, Use use);

void resolver_init(Resolver *resolver, Arena *arena, Diagnostics *diagnostics, const Program *program) {
    *resolver = (Resolver){.arena = arena, .diagnostics = diagnostics, .program = program};
    for (size_t i = 0; i < program->definition_count; i++) {
        const Definition *definition = program->definitions[i];
        if (names_add(&resolver->defined, definition->name) != i)
            resolver_error(resolver, definition->location, "'%s' is defined twice", definition->name);
    }
    for (size_t i = 0; i < program->declaration_count; i++)
        if (program->declarations[i].type == TYPE_NAT)
            names_add(&resolver->naturals, program->declarations[i].name);
}

void resolver_clear(Resolver *resolver) {
    names_clear(&resolver->defined);
    names_clear(&resolver->naturals);
    RELEASE(resolver->bound);
}

void resolver_error(Resolver *resolver, Location location, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!resolver->failed)
        diagnose_list(resolver->diagnostics, SEVERITY_ERROR, location, format, arguments);
    va_end(arguments);
    resolver->failed = true;
}

bool resolver_descend(Resolver *resolver, Location location) {
    if (resolver->depth >= MAX_NESTING)
        resolver_error(resolver, location, TOO_DEEP, MAX_NESTING);
    resolver->depth += !resolver->failed;
    return !resolver->failed;
}

static void resolve_definition(Resolver *resolver, size_t index, Location needed_at) {
    Definition *definition = resolver->program->definitions[index];
    if (!resolver->progress || resolver->progress[index] == PROGRESS_DONE)
        return;
    if (resolver->progress[index] == PROGRESS_STARTED) {
        resolver_error(resolver, needed_at, "'%s' is recursive, which is not supported; use a while loop",
                       definition->name);
        return;
    }
    resolver->progress[index] = PROGRESS_STARTED;
    const size_t outermost = resolver->outermost;
    resolver->outermost = resolver->bound.count;
    for (size_t i = 0; i < definition->count; i++)
        PUSH(resolver->bound, definition->parameters[i]);
    if (definition->requirement)
        resolve(resolver, definition->requirement, USE_CONSTANT);
    definition->traits = resolve(resolver, definition->body, definition->is_constant ? USE_CONSTANT : USE_ANY);
    resolver->bound.count = resolver->outermost;
    resolver->outermost = outermost;
    resolver->progress[index] = PROGRESS_DONE;
}

void resolve_definitions(Resolver *resolver) {
    resolver->progress = NEW(Progress, resolver->program->definition_count);
    for (size_t i = 0; i < resolver->program->definition_count; i++) {
        const Definition *definition = resolver->program->definitions[i];
        Distribution distribution;
        const Builtin builtin = builtin_find(&distribution, definition->name);
        if (builtin != BUILTIN_NONE &&
            (!definition->is_constant || builtin_arity(builtin, distribution).most == 0))
            resolver_error(resolver, definition->location, "'%s' is built in; choose another name",
                           definition->name);
        resolve_definition(resolver, i, definition->location);
    }
    free(resolver->progress);
    resolver->progress = NULL;
}

/* The program's own constant or function of that name, resolved. */
static const Definition *own_definition(Resolver *resolver, Location at, const char *name, bool is_constant) {
    size_t index;
    if (!names_find(&resolver->defined, name, &index) ||
        resolver->program->definitions[index]->is_constant != is_constant)
        return NULL;
    resolve_definition(resolver, index, at);
    return resolver->program->definitions[index];
}

static Builtin builtin_constant(const char *name) {
    static const Builtin constants[] = {BUILTIN_U, BUILTIN_PI, BUILTIN_INF};
    for (size_t i = 0; i < COUNT_OF(constants); i++)
        if (!strcmp(name, builtin_name(constants[i])))
            return constants[i];
    return BUILTIN_NONE;
}

void resolve_variable(Resolver *resolver, Location location, const char *name) {
    if (builtin_constant(name) != BUILTIN_NONE)
        resolver_error(resolver, location, "'%s' is built in and cannot be a variable; choose another name",
                       name);
    else if (own_definition(resolver, location, name, true))
        resolver_error(resolver, location, "'%s' is a constant and cannot be used as a variable", name);
}

static bool is_bound(const Resolver *resolver, const char *name) {
    for (size_t i = resolver->outermost; i < resolver->bound.count; i++)
        if (!strcmp(resolver->bound.items[i], name))
            return true;
    return false;
}

/* Turns the name of a constant into a call. */
static Traits resolve_name(Resolver *resolver, Expr *expr) {
    if (is_bound(resolver, expr->name))
        return (Traits){0};
    expr->builtin = builtin_constant(expr->name);
    expr->definition = own_definition(resolver, expr->location, expr->name, true);
    if (expr->builtin == BUILTIN_NONE && !expr->definition)
        return (Traits){.reads_variables = true,
                        .is_natural = names_find(&resolver->naturals, expr->name, NULL)};
    expr->kind = EXPR_CALL;
    return expr->definition ? expr->definition->traits : (Traits){.draws = expr->builtin == BUILTIN_U};
}

static void refuse_unknown_function(Resolver *resolver, const Expr *call) {
    Suggestion near = {.wanted = call->name};
    for (const Program *scope = resolver->program; scope; scope = scope->prelude)
        for (size_t i = 0; i < scope->definition_count; i++)
            if (!scope->definitions[i]->is_constant)
                suggest_consider(&near, scope->definitions[i]->name);
    for (Builtin builtin = BUILTIN_PI; builtin < BUILTIN_COUNT; builtin++)
        if (builtin != BUILTIN_INV_CDF)
            suggest_consider(&near, builtin_name(builtin));
    for (Distribution distribution = 0; distribution < DISTRIBUTION_COUNT; distribution++) {
        Text name = {0};
        text_printf(&name, "%s%s", distribution_name(distribution), builtin_name(BUILTIN_INV_CDF));
        suggest_consider(&near, arena_string(resolver->arena, name.bytes, name.length));
        text_clear(&name);
    }
    for (size_t i = 0; i < COUNT_OF(SYNONYMS); i++)
        if (!strcmp(call->name, SYNONYMS[i].foreign))
            near.best = SYNONYMS[i].ours;
    if (!strcmp(call->name, "logdist") || !strcmp(call->name, "iid") || !strcmp(call->name, "sample"))
        resolver_error(resolver, call->location, "'%s' is not supported%s", call->name,
                       strcmp(call->name, "iid") ? "" : " except as the whole right side of a pGCL assignment");
    else if (near.best)
        resolver_error(resolver, call->location, "unknown function '%s'; did you mean '%s'?", call->name,
                       near.best);
    else
        resolver_error(resolver, call->location, "unknown function '%s'%s", call->name,
                       call->count == 1 ? "; if this is a product, it needs '*'" : "");
}

static bool has_decimal_comma(const Expr *call) {
    for (size_t i = 1; i < call->count; i++)
        if (looks_like_decimal_comma(call->operands[i - 1], call->operands[i]))
            return true;
    return false;
}

static void check_arity(Resolver *resolver, const Expr *call) {
    const Arity arity = call->definition ? (Arity){call->definition->count, call->definition->count}
                                         : builtin_arity(call->builtin, call->distribution);
    if (call->count < arity.least || call->count > arity.most)
        resolver_error(resolver, call->location, "'%s' takes %s%zu argument%s, not %zu%s", call->name,
                       arity.least < arity.most ? "at least " : "", arity.least, arity.least == 1 ? "" : "s",
                       call->count,
                       call->count > arity.most && has_decimal_comma(call) ? " (" DECIMAL_COMMA ")" : "");
    else if (call->builtin == BUILTIN_CHOOSE && call->count % 2)
        resolver_error(resolver, call->location, "'choose' takes pairs of a value and its probability");
    else if (builtin_binds(call->builtin) && call->operands[0]->kind != EXPR_NAME)
        resolver_error(resolver, call->operands[0]->location, "'%s' takes the name of its variable first",
                       call->name);
}

static Traits resolve_callee(Resolver *resolver, Expr *call) {
    const Program *program = resolver->program;
    call->definition = own_definition(resolver, call->location, call->name, false);
    for (size_t i = 0; program->dialect == DIALECT_PGCL && !call->definition && i < COUNT_OF(SYNONYMS); i++)
        if (SYNONYMS[i].is_pgcl && !strcmp(call->name, SYNONYMS[i].foreign))
            call->name = SYNONYMS[i].ours;
    if (!call->definition)
        call->builtin = builtin_find(&call->distribution, call->name);
    if (!call->definition && call->builtin == BUILTIN_NONE && program->prelude)
        call->definition = program_definition(program->prelude, call->name);
    if (call->definition || call->builtin != BUILTIN_NONE)
        check_arity(resolver, call);
    else if (program->dialect != DIALECT_RULES)
        refuse_unknown_function(resolver, call);
    if (call->definition)
        return call->definition->traits;
    return (Traits){.draws = call->builtin == BUILTIN_U || call->builtin == BUILTIN_CHOOSE,
                    .is_expectation = builtin_binds(call->builtin)};
}

/* `own` describes the node without its operands, so that the error points at the cause. */
static void check_use(Resolver *resolver, const Expr *expr, Traits own, Use use) {
    if (own.draws && (use == USE_EXPECTATION || use == USE_CONSTANT))
        resolver_error(resolver, expr->location, "'%s' draws a random value, which %s", expr->name,
                       use == USE_CONSTANT ? "a constant cannot do"
                                           : "only a statement may do; assign it to a variable in the program");
    else if (own.is_expectation && (use == USE_PROGRAM || use == USE_CONSTANT))
        resolver_error(resolver, expr->location, "%s may be used only in an expectation, not in a program",
                       expr->kind == EXPR_SUBSTITUTE ? "a substitution" : expr->name);
    else if (own.reads_variables && use == USE_CONSTANT)
        resolver_error(resolver, expr->location,
                       "a constant cannot depend on a variable, as it does through '%s'", expr->name);
}

static void check_substitution(Resolver *resolver, const Expr *expr) {
    Names targets = {0};
    for (size_t i = 1; i < expr->count; i += 2) {
        const Expr *target = expr->operands[i];
        resolve_variable(resolver, target->location, target->name);
        if (names_add(&targets, target->name) != i / 2)
            resolver_error(resolver, target->location, "'%s' is replaced twice", target->name);
    }
    names_clear(&targets);
}

static void check_probabilities(Resolver *resolver, const Expr *choice) {
    fmpq_t total;
    fmpq_t probability;
    fmpq_init(total);
    fmpq_init(probability);
    bool all_known = true;
    for (size_t i = 1; i < choice->count; i += 2) {
        const bool known = constant_value(probability, choice->operands[i]);
        if (known && fmpq_sgn(probability) < 0)
            resolver_error(resolver, choice->operands[i]->location, "this probability is negative");
        all_known = all_known && known;
        fmpq_add(total, total, probability);
    }
    if (all_known && !fmpq_is_one(total)) {
        Text sum = {0};
        text_add_rational(&sum, total);
        resolver_error(resolver, choice->location, "these probabilities add up to %s, not 1",
                       text_string(&sum));
        text_clear(&sum);
    }
    fmpq_clear(total);
    fmpq_clear(probability);
}

static void check_parameters(Resolver *resolver, const Expr *call) {
    if (!constant_breaks_requirement(call))
        return;
    Text text = {0};
    text_printf(&text, "a parameter is out of range: %s(", call->name);
    for (size_t i = 0; i < call->count; i++)
        text_printf(&text, "%s%s", i ? ", " : "", call->definition->parameters[i]);
    text_add(&text, ") needs ");
    print_expr(&text, call->definition->requirement);
    resolver_error(resolver, call->location, "%s", text_string(&text));
    text_clear(&text);
}

static Traits resolve_head(Resolver *resolver, Expr *expr) {
    switch (expr->kind) {
    case EXPR_NAME: return resolve_name(resolver, expr);
    case EXPR_CALL: return resolve_callee(resolver, expr);
    case EXPR_SUBSTITUTE: check_substitution(resolver, expr); return (Traits){.is_expectation = true};
    default: return (Traits){0};
    }
}

static bool is_binding_name(const Expr *expr, size_t operand) {
    return expr->kind == EXPR_SUBSTITUTE ? operand % 2 == 1 : builtin_binds(expr->builtin) && operand == 0;
}

static void resolve_operands(Resolver *resolver, Expr *expr, Use use, Traits *traits) {
    bool *natural = NEW(bool, expr->count + 1);
    const bool binds = builtin_binds(expr->builtin);
    for (size_t i = 0; i < expr->count && !resolver->failed; i++) {
        if (is_binding_name(expr, i))
            continue;
        const bool in_scope = binds && i + 1 == expr->count;
        if (in_scope)
            PUSH(resolver->bound, expr->operands[0]->name);
        const Traits operand = resolve(resolver, expr->operands[i], use);
        resolver->bound.count -= in_scope;
        natural[i] = operand.is_natural;
        traits->draws |= operand.draws;
        traits->reads_variables |= operand.reads_variables;
        traits->is_expectation |= operand.is_expectation;
        traits->size += operand.size;
        traits->depth = operand.depth > traits->depth ? operand.depth : traits->depth;
    }
    if (resolver->program->monus && !resolver->failed && expr->kind != EXPR_NAME) {
        traits->is_natural = monus_is_natural(expr, natural);
        traits->depth += monus_apply(resolver->arena, expr, natural);
    }
    free(natural);
}

static Traits resolve(Resolver *resolver, Expr *expr, Use use) {
    if (!resolver_descend(resolver, expr->location))
        return (Traits){0};
    Traits traits = resolve_head(resolver, expr);
    check_use(resolver, expr, traits, use);
    resolve_operands(resolver, expr, use, &traits);
    resolver->depth--;
    traits.size++;
    if (++traits.depth + resolver->depth > MAX_NESTING)
        resolver_error(resolver, expr->location, TOO_DEEP, MAX_NESTING);
    if (traits.size > MAX_EXPANSION)
        resolver_error(resolver, expr->location, TOO_LARGE, MAX_EXPANSION);
    if (!resolver->failed && use == USE_PROGRAM && expr->builtin == BUILTIN_CHOOSE)
        check_probabilities(resolver, expr);
    if (!resolver->failed && expr->definition && expr->definition->requirement && !traits.reads_variables)
        check_parameters(resolver, expr);
    return traits;
}

void resolve_expr(Resolver *resolver, Expr *expr, Use use) {
    resolver->work += resolve(resolver, expr, resolver->program->dialect == DIALECT_RULES ? USE_ANY : use).size;
    if (resolver->work > MAX_EXPANSION)
        resolver_error(resolver, expr->location, TOO_LARGE, MAX_EXPANSION);
}
