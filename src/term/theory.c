#include "term/theory.h"

#include "syntax/parse.h"
#include "term/intern.h"
#include "term/range.h"
#include "term/translate.h"

enum { MAX_PATTERN_NAMES = 4 };

struct Theory {
    const Program *prelude, *identities;
    const Definition *parts[DISTRIBUTION_COUNT][PART_COUNT];
    bool found[DISTRIBUTION_COUNT];
};

void theory_load(TermStore *store, const Program *prelude, const Program *identities) {
    store->theory = ARENA_NEW(&store->arena, struct Theory, 1);
    store->theory->prelude = prelude;
    store->theory->identities = identities;
}

const Definition *distribution_definition(const TermStore *store, Distribution distribution) {
    return program_definition(store->theory->prelude, distribution_name(distribution));
}

static void find_parts(struct Theory *theory, Distribution distribution) {
    static const char *const suffixes[PART_COUNT] = {"valid",   "default", "min",     "max",
                                                     "density", "below",   "quantile"};
    for (size_t part = 0; part < PART_COUNT; part++) {
        char name[64];
        snprintf(name, sizeof name, "%s_%s", distribution_name(distribution), suffixes[part]);
        theory->parts[distribution][part] = program_definition(theory->prelude, name);
    }
    theory->found[distribution] = true;
}

const Term *distribution_part(TermStore *store, Distribution distribution, Part part,
                              const Term *const *parameters, const Term *x) {
    if (!store->theory->found[distribution])
        find_parts(store->theory, distribution);
    const Definition *definition = store->theory->parts[distribution][part];
    if (!definition)
        return NULL;
    Binding bindings[MAX_DISTRIBUTION_PARAMETERS + 1];
    for (size_t i = 0; i < definition->count; i++)
        bindings[i] = (Binding){definition->parameters[i],
                                i < distribution_parameter_count(distribution) ? parameters[i] : x};
    return translate(&(Translator){.store = store, .bindings = bindings, .binding_count = definition->count},
                     definition->body);
}

typedef struct {
    Binding bindings[MAX_PATTERN_NAMES];
    size_t count;
} Match;

static bool matches(Match *match, const Expr *pattern, const Term *term) {
    if (pattern->kind == EXPR_NAME) {
        for (size_t i = 0; i < match->count; i++)
            if (!strcmp(match->bindings[i].name, pattern->name))
                return match->bindings[i].value == term;
        if (match->count == MAX_PATTERN_NAMES)
            return false;
        match->bindings[match->count++] = (Binding){pattern->name, term};
        return true;
    }
    if (term->kind != TERM_APPLY || term->count != pattern->count)
        return false;
    const bool modulo = pattern->kind == EXPR_PRODUCT && pattern->operators[0] == OP_MODULO;
    if (modulo ? term->function != FUNCTION_MOD
               : pattern->kind != EXPR_CALL || pattern->builtin != function_builtin(term->function))
        return false;
    for (size_t i = 0; i < term->count; i++)
        if (!matches(match, pattern->operands[i], term->args[i]))
            return false;
    return true;
}

/* The operands are simplified already, so a conjunction of comparisons is judged by signs alone. */
static bool condition_holds(TermStore *store, const Term *condition, const Facts *facts) {
    if (condition->kind == TERM_COMPARE) {
        const Term *difference =
            term_subtract(store, condition->args[0], term_number(store, condition->number));
        return !(term_signs(store, difference, facts) & ~condition->relation);
    }
    for (size_t i = 0; i < condition->count && condition->kind == TERM_PRODUCT; i++)
        if (!condition_holds(store, condition->args[i], facts))
            return false;
    return condition->kind == TERM_PRODUCT || condition == store->one;
}

/* The rule's result if `pattern` matches and its condition holds, otherwise NULL. */
static const Term *applied(TermStore *store, const Rule *rule, const Expr *pattern, const Term *term,
                           const Facts *facts) {
    Match match = {0};
    if (!matches(&match, pattern, term))
        return NULL;
    Translator translator = {.store = store, .bindings = match.bindings, .binding_count = match.count};
    if (rule->condition && !condition_holds(store, translate(&translator, rule->condition), facts))
        return NULL;
    return translate(&translator, rule->result);
}

/* A rule for p^n applies to each factor of a product whose power is at least n in magnitude. */
static const Term *applied_to_factor(TermStore *store, const Rule *rule, const Term *product,
                                     const Facts *facts) {
    const slong n = fmpz_get_si(fmpq_numref(rule->pattern->operands[1]->number));
    for (size_t i = 0; i < product->count; i++) {
        const slong power = product->powers[i];
        const Term *result =
            labs(power) >= n ? applied(store, rule, rule->pattern->operands[0], product->args[i], facts) : NULL;
        if (!result)
            continue;
        slong *powers = NEW(slong, product->count);
        memcpy(powers, product->powers, product->count * sizeof *powers);
        powers[i] %= n;
        result = term_multiply(store, term_power(store, result, power / n),
                               term_product(store, product->count, product->args, powers));
        free(powers);
        return result;
    }
    return NULL;
}

const Term *theory_rewrite(TermStore *store, const Term *term, const Facts *facts) {
    if (!store->theory || (term->kind != TERM_APPLY && term->kind != TERM_PRODUCT))
        return term;
    const Program *identities = store->theory->identities;
    for (size_t i = 0; i < identities->rule_count; i++) {
        const Rule *rule = &identities->rules[i];
        if ((rule->pattern->kind == EXPR_POWER) != (term->kind == TERM_PRODUCT))
            continue;
        const Term *result = term->kind == TERM_PRODUCT ? applied_to_factor(store, rule, term, facts)
                                                        : applied(store, rule, rule->pattern, term, facts);
        if (result)
            return term->kind == TERM_PRODUCT ? theory_rewrite(store, result, facts) : result;
    }
    return term;
}
