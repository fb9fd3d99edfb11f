/* Takes a term apart along its own structure, so that shared subterms are integrated once. A sum is only ever
 * split into the summands that it has: nothing that may be infinite is multiplied into a sum of mixed signs. */
#include "integrate/exact/measure.h"

#include "integrate/exact/collect.h"
#include "integrate/exact/expansion.h"
#include "integrate/guard.h"
#include "integrate/pieces.h"
#include "term/simplify.h"

enum { MAX_PIECES = 400, MAX_SIZE_FOR_FACTS = 400, MAX_STEPS = 200000 };

typedef struct {
    size_t steps;
    bool integrated; /* something was more than a constant on a piece */
    bool clamped;    /* a length was written with min or max */
    bool avoids_clamps;
} Effort;

/* A region and facts, with what has been integrated under them. */
typedef struct {
    Measure measure;
    Region region;
    bool is_split; /* pieces_split has done all it can */
    Effort *effort;
    Map memo;
} Scope;

static Outcome integrate(Scope *scope, const Term *term);

static Outcome closed_or(const Scope *scope, const Term *closed, const Term *term) {
    const Term *zero = scope->measure.axis.store->zero;
    return term_failed(closed) ? (Outcome){zero, term} : (Outcome){closed, zero};
}

static Outcome unsolved(const Scope *scope, const Term *term) {
    return (Outcome){scope->measure.axis.store->zero, term};
}

static bool is_unit(const Measure *measure) {
    const Axis *axis = &measure->axis;
    return !axis->discrete && measure->density == axis->store->one && axis->lower == axis->store->zero &&
           axis->upper == axis->store->one;
}

/* min or max, as `function` says, unless the facts tell which. */
static const Term *extreme(const Axis *axis, Function function, const Term *a, const Term *b) {
    bool minimum = function == FUNCTION_MIN;
    if (axis_proves(axis, a, REL_LESS_EQUAL, b))
        return minimum ? a : b;
    if (axis_proves(axis, a, REL_GREATER_EQUAL, b))
        return minimum ? b : a;
    return term_binary(axis->store, function, a, b);
}

static const Term *tightest(const Axis *axis, const Limits *limits, Function function) {
    const Term *result = limits->items[limits->count - 1];
    for (size_t i = limits->count - 1; i-- > 0;)
        result = term_binary(axis->store, function, result, limits->items[i]);
    return result;
}

/* The length of a region of the unit interval. The two sides of one cut come out as w and 1 - w. */
static const Term *length(const Axis *axis, const Region *region) {
    TermStore *store = axis->store;
    const Term *lower = tightest(axis, &region->lower, FUNCTION_MAX),
               *upper = tightest(axis, &region->upper, FUNCTION_MIN);
    if (upper == store->one && region->lower.count <= 2 &&
        (region->lower.count == 1 || region->lower.items[0] == store->zero)) {
        const Term *cut = region->lower.items[region->lower.count - 1];
        return term_subtract(store, upper,
                             extreme(axis, FUNCTION_MAX, store->zero, extreme(axis, FUNCTION_MIN, cut, upper)));
    }
    return extreme(axis, FUNCTION_MAX, store->zero, term_subtract(store, upper, lower));
}

static const Term *mass(const Scope *scope) {
    const Measure *measure = &scope->measure;
    if (measure->is_probability && region_is_whole(&scope->region, &measure->axis))
        return measure->axis.store->one;
    if (is_unit(measure) && !(scope->effort->avoids_clamps && scope->effort->integrated)) {
        const Term *result = length(&measure->axis, &scope->region);
        scope->effort->clamped |= term_has(result, TERM_HAS_PIECES);
        return result;
    }
    return measure_smooth(measure, &scope->region, measure->axis.store->one);
}

/* A new scope forgets what is shared, so only a small term is worth the sharper facts. */
static Outcome integrate_assuming(Scope *scope, const Term *condition, const Term *term) {
    const Axis *axis = &scope->measure.axis;
    if (condition == axis->store->one || term->size > MAX_SIZE_FOR_FACTS || !axis_in(axis, term))
        return integrate(scope, term);
    Scope inner = {scope->measure, scope->region, scope->is_split, scope->effort, {0}};
    inner.measure.axis = axis_assuming(axis, condition);
    Outcome outcome = facts_are_impossible(inner.measure.axis.facts) ? unsolved(scope, axis->store->zero)
                                                                     : integrate(&inner, term);
    map_clear(&inner.memo);
    return outcome;
}

static Outcome integrate_branches(Scope *scope, const Term *ite, const Term *weight) {
    TermStore *store = scope->measure.axis.store;
    const Term *condition = ite->args[0];
    Outcome then = integrate_assuming(scope, condition, term_multiply(store, weight, ite->args[1]));
    Outcome otherwise =
        integrate_assuming(scope, term_not(store, condition), term_multiply(store, weight, ite->args[2]));
    return (Outcome){term_ite(store, condition, then.closed, otherwise.closed),
                     term_ite(store, condition, then.rest, otherwise.rest)};
}

typedef struct {
    TermList closed, rest;
    bool hopeless; /* a part without calls was left, in a term without calls */
} Total;

static void total_add(Total *total, Outcome outcome, const Term *whole) {
    PUSH(total->closed, outcome.closed);
    PUSH(total->rest, outcome.rest);
    total->hopeless |= !term_has(whole, TERM_HAS_CALL) &&
                       !(outcome.rest->kind == TERM_NUMBER && fmpq_is_zero(outcome.rest->number));
}

static Outcome total_finish(Total *total, const Scope *scope, const Term *whole) {
    const Axis *axis = &scope->measure.axis;
    Outcome outcome = unsolved(scope, whole);
    const Term *closed = total->hopeless ? axis->store->failed : add_parts(axis, &total->closed);
    if (!term_failed(closed))
        outcome = (Outcome){closed, term_sum(axis->store, NULL, total->rest.count, NULL, total->rest.items)};
    RELEASE(total->closed);
    RELEASE(total->rest);
    return outcome;
}

/* weight * sum. Next to calls, the summands without calls stay together, since only their total has a sign. */
static Outcome integrate_summands(Scope *scope, const Term *sum, const Term *weight, const Term *whole) {
    const Axis *axis = &scope->measure.axis;
    TermStore *store = axis->store;
    Total total = {0};
    TermList together = {0};
    bool has_calls = term_has(sum, TERM_HAS_CALL);
    for (size_t i = 0; i < sum->count && !total.hopeless; i++) {
        const Term *part = summand(store, sum, i);
        if (has_calls ? !term_has(part, TERM_HAS_CALL) : !axis_in(axis, part))
            PUSH(together, part);
        else
            total_add(&total, integrate(scope, term_multiply(store, weight, part)), whole);
    }
    const Term *others = term_sum(store, sum->number, together.count, NULL, together.items);
    if (!total.hopeless)
        total_add(&total, integrate(scope, term_multiply(store, weight, others)), whole);
    RELEASE(together);
    return total_finish(&total, scope, whole);
}

static Outcome integrate_pieces(Scope *scope, const Term *term) {
    const Axis *axis = &scope->measure.axis;
    TermStore *store = axis->store;
    PieceList pieces = {0};
    Splitting splitting = {axis, MAX_PIECES, NULL, !term_has(term, TERM_MAY_BE_INFINITE)};
    Total total = {.hopeless = !pieces_split(&pieces, &splitting, &scope->region, term)};
    for (size_t i = 0; i < pieces.count && !total.hopeless; i++) {
        const Piece *piece = &pieces.items[i];
        Scope inner = {scope->measure, piece->region, true, scope->effort, {0}};
        inner.measure.axis.facts = piece->facts;
        bool narrowed = piece->guard != store->one && piece->value->size <= MAX_SIZE_FOR_FACTS;
        Outcome outcome =
            integrate(&inner, narrowed ? term_simplify(store, piece->value, piece->facts) : piece->value);
        map_clear(&inner.memo);
        if (outcome.rest != store->zero)
            outcome.rest = term_multiply(store, region_predicate(&piece->region, axis), outcome.rest);
        total_add(&total,
                  (Outcome){term_multiply(store, piece->guard, outcome.closed),
                            term_multiply(store, piece->guard, outcome.rest)},
                  term);
    }
    RELEASE(pieces);
    return total_finish(&total, scope, term);
}

/* [x = point] * rest on a discrete axis is one term of the sum. NULL if the product has no such factor. */
static const Term *single_point(const Scope *scope, const Term *product) {
    const Axis *axis = &scope->measure.axis;
    TermStore *store = axis->store;
    for (size_t i = 0; axis->discrete && i < factor_count(product); i++) {
        const Term *factor = factor_base(product, i), *point;
        Relation relation;
        if (factor->kind != TERM_COMPARE || factor->relation != REL_EQUAL ||
            !guard_is_solved(&relation, &point, axis, factor))
            continue;
        const Term *guard = axis_at(axis, region_predicate(&scope->region, axis), point);
        if (!term_is_integer(point, axis->facts))
            guard = term_and(store, guard,
                             term_compare(store, point, REL_EQUAL, term_unary(store, FUNCTION_FLOOR, point)));
        guard = term_and(store, guard,
                         axis_test(axis, term_subtract(store, point, axis->lower), REL_GREATER_EQUAL));
        if (axis->upper)
            guard = term_and(store, guard, axis_test(axis, term_subtract(store, point, axis->upper), REL_LESS));
        const Term *value = term_multiply(store, scope->measure.density, factors_without(store, product, i));
        Axis within = axis_assuming(axis, guard);
        return guard == store->zero
                   ? guard
                   : term_multiply(store, guard, cancel_quotients(&within, axis_at(axis, value, point)));
    }
    return NULL;
}

static bool is_branching(const Axis *axis, const Term *term) {
    return term->kind == TERM_SUM || (term->kind == TERM_ITE && !axis_in(axis, term->args[0]));
}

static bool has_pieces_along(const Axis *axis, const Term *term) {
    if (!term_has(term, TERM_HAS_PIECES))
        return false;
    TermList nodes = {0};
    axis_nodes(&nodes, axis, term);
    bool found = false;
    for (size_t i = 0; i < nodes.count; i++) {
        const Term *node = nodes.items[i];
        found |= node->kind == TERM_COMPARE || node->kind == TERM_ITE || term_is_function(node, FUNCTION_MIN) ||
                 term_is_function(node, FUNCTION_MAX) || term_is_function(node, FUNCTION_ABS);
    }
    RELEASE(nodes);
    return found;
}

/* The factor over which the others are worth distributing: the only one that may be infinite, or else the only
 * one with pieces inside. Returns the number of factors if there is none. */
static size_t spreading_factor(const Axis *axis, const Term *product) {
    size_t count = factor_count(product), found = count;
    bool infinite = term_has(product, TERM_MAY_BE_INFINITE);
    for (size_t i = 0; i < count; i++) {
        const Term *factor = factor_base(product, i);
        if (infinite ? !term_has(factor, TERM_MAY_BE_INFINITE)
                     : term_has(factor, TERM_IS_PREDICATE) || !has_pieces_along(axis, factor))
            continue;
        if (found < count || factor_power(product, i) != 1 || !is_branching(axis, factor))
            return count;
        found = i;
    }
    return found;
}

static Outcome integrate_tied(Scope *scope, const Term *term) {
    const Axis *axis = &scope->measure.axis;
    TermStore *store = axis->store;
    const Term *point = single_point(scope, term);
    if (point)
        return closed_or(scope, point, term);
    size_t index = is_branching(axis, term) ? 0 : spreading_factor(axis, term);
    if (index < factor_count(term)) {
        const Term *factor = factor_base(term, index), *weight = factors_without(store, term, index);
        return factor->kind == TERM_SUM ? integrate_summands(scope, factor, weight, term)
                                        : integrate_branches(scope, factor, weight);
    }
    if (!scope->is_split)
        return integrate_pieces(scope, term);
    scope->effort->integrated = true;
    return closed_or(scope, measure_smooth(&scope->measure, &scope->region, term), term);
}

static Outcome integrate_node(Scope *scope, const Term *term) {
    const Axis *axis = &scope->measure.axis;
    TermStore *store = axis->store;
    if (term == store->one)
        return closed_or(scope, mass(scope), term);
    Parts parts = axis_factors(axis, term);
    if (parts.free == store->one)
        return integrate_tied(scope, term);
    Outcome outcome = integrate_assuming(scope, guard_factors(store, parts.free), parts.tied);
    return (Outcome){term_multiply(store, parts.free, outcome.closed),
                     term_multiply(store, parts.free, outcome.rest)};
}

static Outcome integrate(Scope *scope, const Term *term) {
    TermStore *store = scope->measure.axis.store;
    uint64_t ids;
    if (map_get(&scope->memo, term->id, &ids))
        return (Outcome){store->all.items[ids >> 32], store->all.items[ids & UINT32_MAX]};
    if (term == store->zero || term_failed(term) || ++scope->effort->steps > MAX_STEPS ||
        budget_stack_low(store->budget))
        return unsolved(scope, term);
    Outcome outcome = integrate_node(scope, term);
    bool partial = outcome.rest != store->zero;
    if (term_failed(outcome.closed) || term_failed(outcome.rest) ||
        (partial && (outcome.closed == store->zero || !term_has(term, TERM_HAS_CALL))))
        outcome = unsolved(scope, term);
    map_put(&scope->memo, term->id, (uint64_t)outcome.closed->id << 32 | outcome.rest->id);
    return outcome;
}

static Outcome integrate_whole(const Measure *measure, const Term *term, Effort *effort) {
    Scope scope = {*measure, region_whole(&measure->axis), false, effort, {0}};
    Outcome outcome = integrate(&scope, term);
    map_clear(&scope.memo);
    return outcome;
}

/* Clamps read well as the weights of branches, but next to truncated powers they would never be collected. */
Outcome measure_integrate(const Measure *measure, const Term *term) {
    Effort effort = {.avoids_clamps = !term_has(term, TERM_HAS_CALL)};
    Outcome outcome = integrate_whole(measure, term, &effort);
    if (effort.avoids_clamps && effort.integrated && effort.clamped &&
        outcome.rest == measure->axis.store->zero)
        outcome = integrate_whole(measure, term, &effort);
    if (effort.integrated)
        outcome.closed = collect_like_terms(measure->axis.store, outcome.closed);
    return outcome;
}
