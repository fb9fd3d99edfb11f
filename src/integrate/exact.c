#include "integrate/exact.h"

#include "base/method.h"
#include "integrate/exact/collect.h"
#include "integrate/exact/measure.h"
#include "integrate/exact/merge.h"
#include "integrate/pieces.h"
#include "term/simplify.h"
#include "term/theory.h"

enum {
    FEW_VALUES = 32,         /* a discrete draw with no more values is always written out */
    FEW_VALUES_CALLED = 256, /* likewise if calls depend on it */
    MAX_FACTORS = 4096,
    MAX_EXCHANGES = 3
};

typedef struct {
    TermStore *store;
    bool will_be_integrated; /* see Style */
    int exchanges;           /* how many draws the present one has been moved past */
    bool awaits_merges;      /* the draws around this one are not known yet, and may merge with it */
} Eliminator;

typedef struct {
    Distribution distribution;
    const Term *const *parameters;
    const Term *variable;
} Draw;

static const Term *mean(Eliminator eliminator, const Draw *draw, const Term *body, const Facts *facts);

static const Term *validity(TermStore *store, const Draw *draw, const Facts *facts) {
    const Term *valid = distribution_part(store, draw->distribution, PART_VALID, draw->parameters, NULL);
    return term_simplify(store, term_truth(store, valid), facts);
}

static bool depends_on(const Term *binder, const Term *variable) {
    bool depends = false;
    for (size_t i = 0; i + 1 < binder->count; i++)
        depends |= term_mentions(binder->args[i], variable);
    return depends;
}

static Mean mean_of(const Draw *draw, const Term *body) {
    Mean result = {draw->distribution, {0}, draw->variable, body};
    for (size_t i = 0; i < distribution_parameter_count(draw->distribution); i++)
        result.parameters[i] = draw->parameters[i];
    return result;
}

/* If the body is a product with one inner draw that is independent of `outer`, gives that draw and returns all
 * that is averaged over the two. NULL otherwise. */
static const Term *open_independent(Draw *inner, TermStore *store, const Draw *outer, const Term *body) {
    size_t index = 0;
    while (index < factor_count(body) && factor_base(body, index)->kind != TERM_DRAW)
        index++;
    if (index == factor_count(body) || factor_power(body, index) != 1 || term_has(body, TERM_HAS_CALL))
        return NULL;
    const Term *binder = factor_base(body, index), *others = factors_without(store, body, index);
    if (depends_on(binder, outer->variable) || term_has(others, TERM_MAY_BE_INFINITE))
        return NULL;
    *inner = (Draw){binder->distribution, binder->args, NULL};
    return term_multiply(store, others, term_open(store, binder, &inner->variable));
}

/* The mean over a draw and an inner one as that over their sum. NULL if they do not merge. */
static const Term *merged_mean(Eliminator eliminator, const Draw *outer, const Axis *axis, const Term *body) {
    TermStore *store = eliminator.store;
    Parts parts = axis_factors(axis, body);
    Draw inner;
    Mean sum;
    const Term *opened = open_independent(&inner, store, outer, parts.tied);
    if (!opened || !merge_draws(&sum, store, mean_of(outer, NULL), mean_of(&inner, opened)))
        return NULL;
    const Term *valid = validity(store, &inner, axis->facts);
    const Term *result = eliminator.awaits_merges
                             ? term_draw(store, sum.distribution, sum.parameters, sum.variable, sum.body)
                             : mean(eliminator, &(Draw){sum.distribution, sum.parameters, sum.variable},
                                    sum.body, axis_assuming(axis, valid).facts);
    return term_product(store, 3, (const Term *[]){parts.free, valid, result}, NULL);
}

/* Fubini: an outer draw may have a closed form although an independent inner one has none. NULL if not. */
static const Term *exchange(Eliminator eliminator, const Draw *outer, const Term *body, const Facts *facts) {
    TermStore *store = eliminator.store;
    Draw inner;
    const Term *opened =
        eliminator.exchanges < MAX_EXCHANGES ? open_independent(&inner, store, outer, body) : NULL;
    if (!opened)
        return NULL;
    const Term *valid = validity(store, &inner, facts);
    Axis axis = axis_of_distribution(store, facts_assume(store, facts, valid), inner.variable,
                                     inner.distribution, inner.parameters);
    Eliminator moved = {store, true, eliminator.exchanges + 1, false};
    const Term *result = mean(moved, outer, opened, axis_inside(&axis));
    if (term_failed(result) || result->height > opened->height)
        return NULL;
    eliminator.exchanges = MAX_EXCHANGES;
    return term_multiply(store, valid, mean(eliminator, &inner, result, axis.facts));
}

/* Puts a binder around as little as possible of a body that has no closed form. */
static const Term *enclose(Eliminator eliminator, const Draw *draw, const Axis *axis, const Term *body) {
    TermStore *store = axis->store;
    if (!axis_in(axis, body))
        return body;
    Parts product = axis_factors(axis, body), sum = axis_summands(axis, body);
    /* What stays under the binder keeps its sign. */
    if (axis_sign_is(axis, product.free, REL_LESS_EQUAL))
        product = (Parts){term_negate(store, product.free), term_negate(store, product.tied)};
    if (product.free != store->one) {
        Axis narrowed = axis_assuming(axis, guard_factors(store, product.free));
        return term_multiply(store, product.free, enclose(eliminator, draw, &narrowed, product.tied));
    }
    for (size_t i = 0; i < factor_count(body); i++) {
        const Term *factor = factor_base(body, i);
        if (!term_is_function(factor, FUNCTION_EXP) || term_has(factor, TERM_MAY_BE_INFINITE))
            continue;
        const Term *outside = term_unary(store, FUNCTION_EXP, axis_summands(axis, factor->args[0]).free);
        if (outside->variable_count)
            return term_multiply(store, outside,
                                 enclose(eliminator, draw, axis, term_divide(store, body, outside)));
    }
    if (sum.free != store->zero && sum.free->kind != TERM_NUMBER && !term_has(body, TERM_MAY_BE_INFINITE))
        return term_add(store, sum.free, enclose(eliminator, draw, axis, sum.tied));
    if (body->kind == TERM_ITE && !axis_in(axis, body->args[0]) && body->size < MAX_FACTORS) {
        const Term *condition = body->args[0];
        Axis then = axis_assuming(axis, condition), otherwise = axis_assuming(axis, term_not(store, condition));
        return term_ite(store, condition, mean(eliminator, draw, body->args[1], then.facts),
                        mean(eliminator, draw, body->args[2], otherwise.facts));
    }
    const Term *exchanged = exchange(eliminator, draw, body, axis->facts);
    return exchanged ? exchanged : term_draw(store, draw->distribution, draw->parameters, draw->variable, body);
}

/* The parameters are valid wherever the facts hold. */
static const Term *mean(Eliminator eliminator, const Draw *draw, const Term *body, const Facts *facts) {
    TermStore *store = eliminator.store;
    if (!term_mentions(body, draw->variable))
        return body;
    Measure measure = {axis_of_distribution(store, facts, draw->variable, draw->distribution, draw->parameters),
                       store->one, true, eliminator.will_be_integrated};
    Axis *axis = &measure.axis;
    if (draw->distribution != DISTRIBUTION_UNIT) {
        axis->lower = axis->lower ? term_simplify(store, axis->lower, facts) : NULL;
        axis->upper = axis->upper ? term_simplify(store, axis->upper, facts) : NULL;
        measure.density =
            distribution_part(store, draw->distribution, PART_DENSITY, draw->parameters, draw->variable);
        measure.density = term_simplify(store, measure.density, axis_inside(axis));
    }
    const Term *listed = measure_enumerate(axis, measure.density, body,
                                           term_has(body, TERM_HAS_CALL) ? FEW_VALUES_CALLED : FEW_VALUES);
    if (!term_failed(listed))
        return listed;
    const Term *merged = term_has(body, TERM_HAS_DRAW) ? merged_mean(eliminator, draw, axis, body) : NULL;
    if (merged)
        return merged;
    if (eliminator.awaits_merges && merge_may_follow(store, mean_of(draw, body)))
        return term_draw(store, draw->distribution, draw->parameters, draw->variable, body);
    Outcome outcome = measure_integrate(&measure, body);
    if (outcome.rest == store->zero) {
        method_note(store->budget, METHOD_EXACT_INTEGRATION);
        return outcome.closed;
    }
    const Term *rest = term_simplify(store, pieces_drop_null_sets(axis, outcome.rest), axis_inside(axis));
    Outcome again = rest == outcome.rest ? (Outcome){store->zero, rest} : measure_integrate(&measure, rest);
    return term_add(store, term_add(store, outcome.closed, again.closed),
                    enclose(eliminator, draw, axis, again.rest));
}

/* The mean of body(x) when x has this distribution, or its default value where the parameters are not valid. */
static const Term *guarded_mean(Eliminator eliminator, const Draw *draw, const Term *body, const Facts *facts) {
    TermStore *store = eliminator.store;
    const Term *valid = validity(store, draw, facts);
    if (valid == store->one)
        return mean(eliminator, draw, body, facts);
    const Term *fallback = distribution_part(store, draw->distribution, PART_DEFAULT, draw->parameters, NULL);
    fallback = term_substitute_one(store, body, draw->variable, fallback);
    if (fallback->size < MAX_FACTORS)
        fallback = term_simplify(store, fallback, facts_assume(store, facts, term_not(store, valid)));
    if (valid == store->zero)
        return fallback;
    return term_ite(store, valid, mean(eliminator, draw, body, facts_assume(store, facts, valid)), fallback);
}

/* A quantile of an affine form in u, with parameters that are known before u is drawn. */
static const Term *find_quantile(const Axis *axis, const Term *body) {
    TermList nodes = {0};
    axis_nodes(&nodes, axis, body);
    const Term *found = NULL;
    for (size_t i = 0; i < nodes.count && !(found && term_body(found) == axis->variable); i++) {
        const Term *node = nodes.items[i];
        bool usable = node->kind == TERM_QUANTILE && !depends_on(node, axis->variable);
        const Term *u = usable ? term_body(node) : NULL;
        usable = usable && (u == axis->variable ||
                            (u->kind == TERM_SUM && u->count == 1 && u->args[0] == axis->variable));
        for (size_t j = 0; usable && j < node->variable_count; j++)
            usable = term_mentions(body, node->variables[j]);
        found = usable ? node : found;
    }
    RELEASE(nodes);
    return found;
}

/* Makes w = a + b u the variable, if it stays in the unit interval. NULL otherwise. */
static const Term *change_unit(const Axis *axis, const Term *body, const Term *w) {
    TermStore *store = axis->store;
    const Term *u = axis->variable, *a = term_number(store, w->number),
               *b = term_number(store, &w->coefficients[0]);
    const Term *ends[] = {a, term_add(store, a, b)}, *width = term_unary(store, FUNCTION_ABS, b);
    bool falls = width != b;
    if (fmpq_sgn(ends[falls]->number) < 0 || fmpq_cmp_ui(ends[!falls]->number, 1) > 0)
        return NULL;
    const Term *factors[] = {term_compare(store, u, REL_GREATER, ends[falls]),
                             term_compare(store, u, REL_LESS, ends[!falls]),
                             axis_at(axis, body, term_divide(store, term_subtract(store, u, a), b)), width};
    return term_simplify(store, term_product(store, 4, factors, (slong[]){1, 1, 1, -1}), axis_inside(axis));
}

static const Term *unit_mean(Eliminator eliminator, const Term *u, const Term *body, const Facts *facts);

/* For a body that uses u besides the value drawn with it. A continuous value determines u; given a discrete
 * one, u is uniform on one step of the distribution function. */
static const Term *mean_with_unit(Eliminator eliminator, const Draw *draw, const Term *u, const Term *body,
                                  const Facts *facts) {
    TermStore *store = eliminator.store;
    const Term *below =
        distribution_part(store, draw->distribution, PART_BELOW, draw->parameters, draw->variable);
    if (!distribution_is_discrete(draw->distribution))
        return mean(eliminator, draw, term_substitute_one(store, body, u, below), facts);
    const Term *step =
        distribution_part(store, draw->distribution, PART_DENSITY, draw->parameters, draw->variable);
    Axis axis = axis_of_distribution(store, facts, draw->variable, draw->distribution, draw->parameters);
    body = term_substitute_one(store, body, u, term_subtract(store, below, term_multiply(store, step, u)));
    return mean(eliminator, draw, unit_mean((Eliminator){store, true, 0, false}, u, body, axis_inside(&axis)),
                facts);
}

static const Term *unit_mean(Eliminator eliminator, const Term *u, const Term *body, const Facts *facts) {
    TermStore *store = eliminator.store;
    Axis axis = axis_of_distribution(store, facts, u, DISTRIBUTION_UNIT, NULL);
    const Term *quantile = term_has(body, TERM_HAS_QUANTILE) ? find_quantile(&axis, body) : NULL;
    if (quantile && term_body(quantile) != u) {
        const Term *changed = change_unit(&axis, body, term_body(quantile));
        const Term *direct = changed ? find_quantile(&axis, changed) : NULL;
        body = direct && term_body(direct) == u ? changed : body;
        quantile = body == changed ? direct : NULL;
    }
    if (quantile) {
        Draw draw = {quantile->distribution, quantile->args, term_fresh(store, "x")};
        const Term *drawn = term_replace(store, body, quantile, draw.variable);
        if (!term_mentions(drawn, u))
            return guarded_mean(eliminator, &draw, drawn, facts);
        if (validity(store, &draw, facts) == store->one)
            return mean_with_unit(eliminator, &draw, u, drawn, facts);
    }
    return mean(eliminator, &(Draw){DISTRIBUTION_UNIT, NULL, u}, body, facts);
}

const Term *integrate_unit(TermStore *store, const Term *variable, const Term *body, const Facts *facts) {
    if (!term_mentions(body, variable))
        return body;
    return unit_mean((Eliminator){store, true, 0, true}, variable, body, facts_forget(store, facts, variable));
}

static const Term *series_sum(Eliminator eliminator, const Axis *axis, const Term *body) {
    TermStore *store = eliminator.store;
    const Term *result = measure_enumerate(axis, store->one, body, FEW_VALUES);
    if (!term_failed(result))
        return result;
    const Term *nonempty = axis->upper
                               ? axis_test(axis, term_subtract(store, axis->lower, axis->upper), REL_LESS_EQUAL)
                               : store->one;
    Measure measure = {axis_assuming(axis, nonempty), store->one, false, eliminator.will_be_integrated};
    Outcome outcome = measure_integrate(&measure, body);
    if (outcome.rest != store->zero && body->kind == TERM_SUM && !term_has(body, TERM_MAY_BE_INFINITE)) {
        /* Fractions may telescope together although none does alone. */
        Axis inside = *axis;
        inside.facts = axis_inside(axis);
        outcome = measure_integrate(&measure, axis_cancel(&inside, body));
    }
    return outcome.rest == store->zero ? term_multiply(store, nonempty, outcome.closed) : store->failed;
}

/* The product of c (x + shift) over the axis, as a quotient of factorials, if x + shift is positive. */
static const Term *rising_product(const Axis *axis, const Term *base) {
    TermStore *store = axis->store;
    Parts sum = axis_summands(axis, base), product = axis_factors(axis, sum.tied);
    if (product.tied != axis->variable || product.free->kind != TERM_NUMBER)
        return store->failed;
    const Term *shift = term_divide(store, sum.free, product.free);
    const Term *first = term_add(store, axis->lower, shift), *past = term_add(store, axis->upper, shift);
    if (!axis_sign_is(axis, first, REL_GREATER))
        return store->failed;
    const Term *factors[] = {term_binary(store, FUNCTION_POW, product.free, term_subtract(store, past, first)),
                             term_unary(store, FUNCTION_FACTORIAL, term_subtract(store, past, store->one)),
                             term_unary(store, FUNCTION_FACTORIAL, term_subtract(store, first, store->one))};
    return term_product(store, 3, factors, (slong[]){1, 1, -1});
}

static const Term *series_product(Eliminator eliminator, const Axis *axis, const Term *body) {
    TermStore *store = eliminator.store;
    if (!axis->upper || term_has(body, TERM_MAY_BE_INFINITE))
        return store->failed;
    const Term *length = term_subtract(store, axis->upper, axis->lower), *result = store->one;
    slong count;
    if (term_is_small_integer(length, &count) && count <= MAX_FACTORS) {
        for (slong k = 0; k < count; k++)
            result = term_multiply(store, result,
                                   axis_at(axis, body, term_add(store, axis->lower, term_integer(store, k))));
        return result;
    }
    const Term *nonempty = axis_test(axis, length, REL_GREATER_EQUAL);
    Axis within = axis_assuming(axis, nonempty);
    Parts parts = axis_factors(axis, body);
    result = term_binary(store, FUNCTION_POW, parts.free, length);
    for (size_t i = 0; parts.tied != store->one && i < factor_count(parts.tied); i++) {
        const Term *base = factor_base(parts.tied, i);
        const Term *factor =
            term_is_function(base, FUNCTION_EXP)
                ? term_unary(store, FUNCTION_EXP, series_sum(eliminator, &within, base->args[0]))
                : rising_product(&within, base);
        result = term_multiply(store, result, term_power(store, factor, factor_power(parts.tied, i)));
    }
    return term_ite(store, nonempty, cancel_quotients(&within, result), store->one);
}

typedef struct {
    Eliminator eliminator;
    const Facts *facts;
    Map memo;
} Walk;

static const Term *eliminate(Walk *walk, const Term *term);

static const Term *eliminate_inside(const Walk *walk, const Axis *axis, const Term *body) {
    Walk inner = {{axis->store, true, 0, false}, axis_inside(axis), {0}};
    body = eliminate(&inner, term_simplify(walk->eliminator.store, body, inner.facts));
    map_clear(&inner.memo);
    return body;
}

/* `args` are the binder's, with all but the body done already. */
static const Term *eliminate_binder(const Walk *walk, const Term *binder, const Term *const *args) {
    Eliminator eliminator = walk->eliminator;
    TermStore *store = eliminator.store;
    const Term *variable, *body = term_open(store, binder, &variable);
    if (binder->kind == TERM_DRAW) {
        Draw draw = {binder->distribution, args, variable};
        /* The binder has a value only where it is valid, so any value will do elsewhere. */
        const Facts *facts = facts_assume(store, walk->facts, validity(store, &draw, walk->facts));
        Axis axis = axis_of_distribution(store, facts, variable, draw.distribution, args);
        body = eliminate_inside(walk, &axis, body);
        return draw.distribution == DISTRIBUTION_UNIT ? unit_mean(eliminator, variable, body, facts)
                                                      : mean(eliminator, &draw, body, facts);
    }
    Axis axis;
    const Term *result = store->failed;
    if (axis_of_series(&axis, store, walk->facts, variable, args[0], args[1])) {
        body = eliminate_inside(walk, &axis, body);
        result = binder->kind == TERM_SERIES ? series_sum(eliminator, &axis, body)
                                             : series_product(eliminator, &axis, body);
    }
    return term_failed(result) ? term_series(store, binder->kind, variable, args[0], args[1], body) : result;
}

static const Term *eliminate(Walk *walk, const Term *term) {
    TermStore *store = walk->eliminator.store;
    if (!term_has(term, TERM_HAS_DRAW | TERM_HAS_SERIES))
        return term;
    const Term *result = memo_get(store, &walk->memo, term);
    if (result)
        return result;
    if (budget_stack_low(store->budget))
        return store->failed;
    const Term **args = NEW(const Term *, term->count);
    bool binds = term_is_binder(term);
    for (size_t i = 0; i + binds < term->count; i++)
        args[i] = eliminate(walk, term->args[i]);
    result = binds ? eliminate_binder(walk, term, args) : term_rebuild(store, term, args);
    free((void *)args);
    memo_put(&walk->memo, term, result);
    return result;
}

const Term *integrate_exactly(TermStore *store, const Term *term, const Facts *facts) {
    Walk walk = {{store, false, 0, false}, facts, {0}};
    const Term *result = eliminate(&walk, term);
    map_clear(&walk.memo);
    return result;
}
