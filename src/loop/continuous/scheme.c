#include "loop/continuous/scheme.h"

#include "term/rewrite.h"
#include "term/theory.h"

void scheme_clear(Scheme *scheme) {
    for (size_t i = 0; i < scheme->stages.count; i++)
        RELEASE(scheme->stages.items[i].moves);
    RELEASE(scheme->stages);
    components_clear(&scheme->components);
    arena_clear(&scheme->arena);
}

size_t scheme_add_stage(Scheme *scheme, size_t count, const Term *const *coordinates) {
    PUSH(scheme->stages, (Stage){.count = count,
                                 .coordinates = ARENA_COPY(&scheme->arena, coordinates, count),
                                 .exit = scheme->store->zero,
                                 .ceiling = INFINITY});
    return scheme->stages.count - 1;
}

Move scheme_jump(Scheme *scheme, const Term *factor, size_t callee, const Term *const *args) {
    return (Move){.sign = 1,
                  .factor = factor,
                  .weight = scheme->store->one,
                  .callee = callee,
                  .args = ARENA_COPY(&scheme->arena, args, scheme->stages.items[callee].count)};
}

bool scheme_refuse(Scheme *scheme, const char *obstacle) {
    scheme->obstacle = obstacle;
    return false;
}

uint64_t stage_mentioned_axes(const Stage *stage, const Term *term) {
    uint64_t mask = 0;
    for (size_t i = 0; i < stage->count; i++)
        if (stage->roles[i] != COORDINATE_DISCRETE && term_mentions(term, stage->coordinates[i]))
            mask |= UINT64_C(1) << (i % 64);
    return mask;
}

Move move_substituted(Scheme *scheme, const Move *move, size_t count, const Term *const *variables,
                      const Term *const *values) {
    TermStore *store = scheme->store;
    size_t arg_count = scheme->stages.items[move->callee].count;
    Move result = *move;
    result.factor = term_substitute(store, move->factor, count, variables, values);
    result.weight = term_substitute(store, move->weight, count, variables, values);
    for (size_t i = 0; move->draw && i < distribution_parameter_count(move->distribution); i++)
        result.parameters[i] = term_substitute(store, move->parameters[i], count, variables, values);
    result.args = ARENA_NEW(&scheme->arena, const Term *, arg_count);
    for (size_t i = 0; i < arg_count; i++)
        result.args[i] = term_substitute(store, move->args[i], count, variables, values);
    return result;
}

const Term *move_support(TermStore *store, const Move *move) {
    const Term *support = store->one;
    for (Part end = PART_MIN; move->draw && end <= PART_MAX; end++) {
        const Term *value = distribution_part(store, move->distribution, end, move->parameters, NULL);
        Relation relation = end == PART_MIN ? REL_GREATER_EQUAL : REL_LESS_EQUAL;
        if (!term_has(value, TERM_HAS_INFINITY))
            support = term_and(store, support, term_compare(store, move->draw, relation, value));
    }
    return support;
}

size_t list_position(const TermList *list, const Term *term) {
    size_t at = 0;
    while (at < list->count && list->items[at] != term)
        at++;
    return at;
}

void list_factors(TermList *out, TermStore *store, const Term *term) {
    if (term->kind == TERM_SUM && term->count == 1 && fmpq_is_zero(term->number)) {
        PUSH(*out, term_number(store, &term->coefficients[0]));
        term = term->args[0];
    }
    if (term->kind != TERM_PRODUCT)
        PUSH(*out, term);
    for (uint32_t i = 0; term->kind == TERM_PRODUCT && i < term->count; i++)
        PUSH(*out, term_power(store, term->args[i], term->powers[i]));
}

const Term *guard_of(TermStore *store, const Term *term) {
    TermList factors = {0};
    list_factors(&factors, store, term);
    const Term *guard = store->one;
    for (size_t i = 0; i < factors.count; i++)
        if (term_has(factors.items[i], TERM_IS_PREDICATE))
            guard = term_and(store, guard, factors.items[i]);
    RELEASE(factors);
    return guard;
}

/* Runs a rule over every arg of every move, or of those on cycles, until it changes no role. */
typedef bool RoleRule(const Stage *caller, const Move *move, Stage *callee, size_t position);

static void settle_roles(Scheme *scheme, RoleRule *rule, bool on_cycles) {
    const size_t *component = scheme->components.of_vertex;
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < scheme->stages.count; i++) {
            const Stage *stage = &scheme->stages.items[i];
            for (size_t m = 0; m < stage->moves.count; m++) {
                const Move *move = &stage->moves.items[m];
                Stage *callee = &scheme->stages.items[move->callee];
                for (size_t k = 0; k < callee->count && (!on_cycles || component[i] == component[move->callee]);
                     k++)
                    changed |= rule(stage, move, callee, k);
            }
        }
    }
}

static bool spread_draws(const Stage *caller, const Move *move, Stage *callee, size_t position) {
    const Term *arg = move->args[position];
    if (callee->roles[position] != COORDINATE_DISCRETE ||
        !((move->draw && term_mentions(arg, move->draw)) || stage_mentioned_axes(caller, arg)))
        return false;
    callee->roles[position] = COORDINATE_SLIDING;
    return true;
}

/* Whether the arg is one sliding coordinate plus something discrete. */
static bool is_shift(const Stage *caller, const Move *move, const Term *arg) {
    if (move->draw && term_mentions(arg, move->draw))
        return false;
    size_t count = arg->kind == TERM_SUM ? arg->count : 1, sliding = 0;
    for (size_t i = 0; i < count; i++) {
        const Term *part = arg->kind == TERM_SUM ? arg->args[i] : arg;
        if (!stage_mentioned_axes(caller, part))
            continue;
        size_t at = 0;
        while (at < caller->count && caller->coordinates[at] != part)
            at++;
        if (at == caller->count || caller->roles[at] != COORDINATE_SLIDING ||
            (part != arg && !fmpq_is_one(&arg->coefficients[i])))
            return false;
        sliding++;
    }
    return sliding == 1;
}

static bool stop_sliding(const Stage *caller, const Move *move, Stage *callee, size_t position) {
    if (callee->roles[position] != COORDINATE_SLIDING || is_shift(caller, move, move->args[position]))
        return false;
    callee->roles[position] = COORDINATE_AXIS;
    return true;
}

static void find_components(Scheme *scheme) {
    Digraph graph = {0};
    for (size_t i = 0; i < scheme->stages.count; i++) {
        digraph_add_vertex(&graph);
        for (size_t m = 0; m < scheme->stages.items[i].moves.count; m++)
            digraph_add_edge(&graph, scheme->stages.items[i].moves.items[m].callee);
    }
    components_clear(&scheme->components);
    components_init(&scheme->components, &graph);
    digraph_clear(&graph);
}

static void find_roles(Scheme *scheme) {
    for (size_t i = 0; i < scheme->stages.count; i++)
        scheme->stages.items[i].roles =
            ARENA_NEW(&scheme->arena, CoordinateKind, scheme->stages.items[i].count);
    find_components(scheme);
    settle_roles(scheme, spread_draws, false);
    settle_roles(scheme, stop_sliding, true);
}

static bool reduce(Scheme *scheme) {
    find_roles(scheme);
    if (!scheme_reduce_forms(scheme))
        return false;
    find_roles(scheme);
    return true;
}

static bool list_axes(Scheme *scheme) {
    for (size_t i = 0; i < scheme->stages.count; i++) {
        Stage *stage = &scheme->stages.items[i];
        stage->axis_count = 0;
        for (size_t k = 0; k < stage->count; k++) {
            if (stage->roles[k] == COORDINATE_DISCRETE)
                continue;
            if (stage->axis_count == MAX_AXES)
                return scheme_refuse(scheme, "the state has more than three continuous dimensions");
            stage->axes[stage->axis_count++] = k;
        }
    }
    return true;
}

bool scheme_build(Scheme *scheme, const Blueprint *blueprint, bool by_modes) {
    *scheme = (Scheme){.store = blueprint->system->store,
                       .entry_count = blueprint->entry_count,
                       .fixed_point = blueprint->fixed_point};
    if (!scheme_split(scheme, blueprint) || !reduce(scheme))
        return false;
    /* It rests on the solution being the sum of the exits' iterates. */
    if (scheme->fixed_point == FIXED_POINT_LEAST)
        scheme_factor_accumulators(scheme);
    find_roles(scheme);
    scheme_isolate_draws(scheme);
    if (!reduce(scheme))
        return false;
    scheme_isolate_offsets(scheme);
    if (!reduce(scheme) || !list_axes(scheme))
        return false;
    scheme_find_ranges(scheme);
    if (by_modes) {
        if (!scheme_split_modes(scheme))
            return false;
        find_roles(scheme);
        if (!list_axes(scheme))
            return false;
        scheme_find_ranges(scheme);
    }
    /* Without budget the terms above may have failed. */
    return !budget_spent(scheme->store->budget);
}
