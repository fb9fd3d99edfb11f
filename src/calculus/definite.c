/* Given the initial state, each quantity is a random variable. Those with all moments finite are closed under
 * sums and products, and every primitive distribution is among them while its parameters are fixed. */
#include "calculus/definite.h"

#include "term/range.h"

enum { PRECISION = 64 };

/* Each class lies within the next. */
typedef enum {
    GROWTH_FIXED,   /* finitely many finite values */
    GROWTH_UNIFORM, /* a uniform draw as it is, which is bounded */
    GROWTH_BOUNDED,
    GROWTH_MOMENTS,
    GROWTH_WILD
} Growth;

typedef struct {
    const Term *variable;
    Growth growth;
} Change;
typedef VECTOR(Change) Changes;

typedef struct {
    TermStore *store;
    Changes undo;  /* what the assigned variables were before */
    Map variables; /* their growth; absent until they are assigned */
} Growths;

static Growth variable_growth(const Growths *growths, const Term *variable) {
    uint64_t growth = GROWTH_FIXED;
    if (map_get(&growths->variables, variable->id, &growth))
        return (Growth)growth;
    return variable->is_extended ? GROWTH_WILD : GROWTH_FIXED;
}

static Growth worse(Growth a, Growth b) {
    const Growth growth = a > b ? a : b;
    return growth == GROWTH_UNIFORM ? GROWTH_BOUNDED : growth;
}

static Growth growth_of(Growths *growths, Map *memo, const Term *term, const Facts *facts);

static Growth fresh_growth(Growths *growths, const Term *term, const Facts *facts) {
    Map memo = {0};
    const Growth growth = growth_of(growths, &memo, term, facts);
    map_clear(&memo);
    return growth;
}

/* A value drawn from the distribution, whose parameters have that growth. */
static Growth drawn_growth(Distribution distribution, Growth parameters) {
    const bool within_parameters =
        distribution == DISTRIBUTION_UNIFORM_INT || distribution == DISTRIBUTION_BINOMIAL;
    if (distribution == DISTRIBUTION_UNIT || distribution == DISTRIBUTION_BETA)
        return distribution == DISTRIBUTION_UNIT ? GROWTH_UNIFORM : GROWTH_BOUNDED;
    if (within_parameters)
        return parameters <= GROWTH_BOUNDED ? GROWTH_FIXED : parameters;
    const bool polynomial_moments = distribution == DISTRIBUTION_GAUSSIAN ||
                                    distribution == DISTRIBUTION_LAPLACE ||
                                    distribution == DISTRIBUTION_POISSON;
    return parameters == GROWTH_FIXED || polynomial_moments ? worse(parameters, GROWTH_MOMENTS) : GROWTH_WILD;
}

static Growth binder_growth(Growths *growths, const Term *binder, Growth outer, const Facts *facts) {
    const Growth shadowed = variable_growth(growths, binder->bound);
    const Growth bound = binder->kind == TERM_DRAW ? drawn_growth(binder->distribution, outer) : GROWTH_FIXED;
    if (binder->kind != TERM_DRAW && outer > GROWTH_BOUNDED)
        return GROWTH_WILD;
    map_put(&growths->variables, binder->bound->id, bound);
    const Growth body = fresh_growth(growths, term_body(binder), facts_inside(growths->store, facts, binder));
    map_put(&growths->variables, binder->bound->id, shadowed);
    bool random = false;
    for (size_t i = 0; i < binder->variable_count; i++)
        random |= variable_growth(growths, binder->variables[i]) != GROWTH_FIXED;
    if (random && binder->kind == TERM_DRAW)
        return worse(body, GROWTH_BOUNDED);
    return body == GROWTH_WILD || random ? worse(body, GROWTH_FIXED) : GROWTH_FIXED;
}

static Growth function_growth(Function function, Growth args) {
    switch (function) {
    case FUNCTION_FLOOR: return args <= GROWTH_BOUNDED ? GROWTH_FIXED : args;
    case FUNCTION_ABS:
    case FUNCTION_SQRT:
    case FUNCTION_MIN:
    case FUNCTION_MAX:
    case FUNCTION_MOD: return args;
    case FUNCTION_EXP: return args <= GROWTH_BOUNDED ? args : GROWTH_WILD;
    default: return args == GROWTH_FIXED ? args : GROWTH_WILD;
    }
}

static Growth node_growth(Growths *growths, Map *memo, const Term *term, const Facts *facts) {
    const bool has_body = term_is_binder(term) || term->kind == TERM_QUANTILE;
    Growth args = GROWTH_FIXED;
    for (size_t i = 0; i + has_body < term->count; i++) {
        const Growth arg = growth_of(growths, memo, term->args[i], facts);
        args = worse(
            args, term->kind == TERM_PRODUCT && term->powers[i] < 0 && arg != GROWTH_FIXED ? GROWTH_WILD : arg);
    }
    if (term_is_binder(term))
        return binder_growth(growths, term, args, facts);
    switch (term->kind) {
    case TERM_NUMBER:
    case TERM_SUM:
    case TERM_PRODUCT:
    case TERM_ITE: return args;
    case TERM_VARIABLE: return variable_growth(growths, term);
    case TERM_APPLY: return function_growth(term->function, args);
    case TERM_QUANTILE: {
        const Growth u = growth_of(growths, memo, term_body(term), facts);
        if (u == GROWTH_FIXED && args == GROWTH_FIXED)
            return u;
        return u == GROWTH_UNIFORM ? drawn_growth(term->distribution, args) : GROWTH_WILD;
    }
    default: return GROWTH_WILD;
    }
}

static Growth growth_of(Growths *growths, Map *memo, const Term *term, const Facts *facts) {
    uint64_t known;
    if (term_has(term, TERM_IS_PREDICATE))
        return GROWTH_FIXED;
    if (map_get(memo, term->id, &known))
        return (Growth)known;
    if (budget_stack_low(growths->store->budget))
        return GROWTH_WILD;
    Growth growth = node_growth(growths, memo, term, facts);
    if (growth > GROWTH_BOUNDED && !term_failed(term)) {
        Interval range;
        interval_init(&range);
        term_range(&range, growths->store, term, facts, PRECISION);
        growth = interval_is_finite(&range) ? GROWTH_BOUNDED : growth;
        interval_clear(&range);
    }
    map_put(memo, term->id, growth);
    return growth;
}

bool term_is_finite(TermStore *store, const Term *term, const Facts *facts) {
    if (!term_has(term, TERM_MAY_BE_INFINITE))
        return !term_failed(term);
    Growths growths = {.store = store};
    const bool finite = fresh_growth(&growths, term, facts) != GROWTH_WILD;
    map_clear(&growths.variables);
    return finite;
}

/* The infinities that a term may reach. */
static Relation infinite_signs(TermStore *store, const Term *term, const Facts *facts) {
    return term_is_finite(store, term, facts) ? REL_NONE : term_signs(store, term, facts) & REL_NOT_EQUAL;
}

static bool is_definite(TermStore *store, Map *seen, const Term *term, const Facts *facts) {
    if (!term_has(term, TERM_MAY_BE_INFINITE) || !map_add(seen, term->id))
        return true;
    if (term->kind == TERM_DRAW && infinite_signs(store, term, facts) == REL_NOT_EQUAL)
        return false;
    if (budget_stack_low(store->budget))
        return false;
    Relation reached = REL_NONE;
    for (size_t i = 0; i < term->count; i++) {
        const bool inside = term_is_binder(term) && i + 1 == term->count;
        if (!is_definite(store, seen, term->args[i], inside ? facts_inside(store, facts, term) : facts))
            return false;
        if (term->kind != TERM_SUM)
            continue;
        Relation signs = infinite_signs(store, term->args[i], facts);
        signs = fmpq_sgn(&term->coefficients[i]) < 0 ? relation_reversed(signs) : signs;
        if (signs & relation_reversed(reached))
            return false;
        reached |= signs;
    }
    return true;
}

bool term_is_definite(TermStore *store, const Term *term, const Facts *facts) {
    Map seen = {0};
    const bool definite = facts_are_impossible(facts) || is_definite(store, &seen, term, facts);
    map_clear(&seen);
    return definite;
}

static void assign(Growths *growths, const Term *variable, Growth growth) {
    const Change change = {variable, variable_growth(growths, variable)};
    PUSH(growths->undo, change);
    map_put(&growths->variables, variable->id, growth);
}

static bool follow(Growths *growths, const Step *step);

/* Each branch starts from the same classes. Afterwards a variable has the worst of those that it may have. */
static bool follow_branches(Growths *growths, const Step *step) {
    Changes reached = {0};
    bool tame = true;
    for (size_t i = 0; i < step->count && tame; i++) {
        const size_t before = growths->undo.count;
        tame = follow(growths, step->children[i]);
        while (growths->undo.count > before) {
            const Change change = growths->undo.items[--growths->undo.count];
            PUSH(reached, (Change){change.variable, variable_growth(growths, change.variable)});
            map_put(&growths->variables, change.variable->id, change.growth);
        }
    }
    for (size_t i = 0; i < reached.count; i++) {
        const Change change = reached.items[i];
        assign(growths, change.variable, worse(change.growth, variable_growth(growths, change.variable)));
    }
    RELEASE(reached);
    return tame;
}

/* Scores and observations only lower weights. Returns false at a claim whose term may have no mean. */
static bool follow(Growths *growths, const Step *step) {
    if (step->kind == STMT_CLAIM)
        return !step->term || fresh_growth(growths, step->term, step->before) != GROWTH_WILD;
    for (size_t i = 0; i < step->draw_count; i++)
        map_put(&growths->variables, step->draws[i]->id, GROWTH_UNIFORM);
    if (step->kind == STMT_ASSIGN)
        assign(growths, step->variable,
               fresh_growth(growths, step->term, step_facts_with_draws(growths->store, step)));
    if (step->kind != STMT_BLOCK)
        return follow_branches(growths, step);
    bool tame = true;
    for (size_t i = 0; i < step->count && tame; i++)
        tame = follow(growths, step->children[i]);
    return tame;
}

bool is_integrable(TermStore *store, const Step *steps, const Term *post) {
    Growths growths = {.store = store};
    const bool tame = follow(&growths, steps) && fresh_growth(&growths, post, steps->after) != GROWTH_WILD;
    map_clear(&growths.variables);
    RELEASE(growths.undo);
    return tame;
}
