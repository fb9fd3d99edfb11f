#include "loop/invariant/termination.h"

#include "loop/invariant/search.h"

enum { QUICK_TOTALS = 3 };
static const Shape TOTALS[] = {
    {true, PIECES_GUARD, GROWTH_PLAIN, 1},     {false, PIECES_GUARD, GROWTH_PLAIN, 1},
    {true, PIECES_GUARD, GROWTH_PLAIN, 2},     {false, PIECES_BRANCHES, GROWTH_PLAIN, 1},
    {false, PIECES_SMOOTH, GROWTH_MIXED, 0},   {true, PIECES_GUARD, GROWTH_MIXED, 1},
    {false, PIECES_GUARD, GROWTH_PLAIN, 2},    {false, PIECES_GUARD, GROWTH_MIXED, 0},
    {false, PIECES_BORDERS, GROWTH_PLAIN, 1},  {false, PIECES_VALUES, GROWTH_PLAIN, 1},
    {false, PIECES_BRANCHES, GROWTH_PLAIN, 2}, {false, PIECES_GUARD, GROWTH_PLAIN, 3},
};
static const Shape VARIANTS[] = {{false, PIECES_GUARD, GROWTH_PLAIN, 1},
                                 {false, PIECES_BRANCHES, GROWTH_PLAIN, 1}};
static const char RANKING_RULE[] = "a ranking supermartingale", VARIANT_RULE[] = "the variant rule",
                  WALK_RULE[] = "Lamperti's criterion";

static bool find_total(const Checker *checker, Values gap, Effort done, Effort effort) {
    if (values_have(checker->system, gap, TERM_HAS_INFINITY))
        return false;
    const size_t ends[] = {0, QUICK_TOTALS, COUNT_OF(TOTALS)};
    const System sum = system_rewarded(checker->system, gap, FUNCTION_MAX);
    Anatomy anatomy;
    anatomy_init(&anatomy, &sum);
    Search search = {&anatomy,
                     {.system = &sum, .side = SIDE_UPPER},
                     TOTALS + ends[done],
                     .shape_count = ends[effort] - ends[done]};
    Values total = search_next(&search);
    while (total && !check_summable(checker, gap, total))
        total = search_next(&search);
    anatomy_clear(&anatomy);
    return total;
}

bool prove_summable(const Checker *checker, Values gap, Effort effort) {
    return find_total(checker, gap, EFFORT_NONE, effort);
}

bool prove_ranked(Termination *known, const Checker *checker, Effort effort) {
    const System *system = checker->system;
    if (!known->is_ranked && known->ranking_effort < effort) {
        known->is_ranked =
            find_total(checker, values_filled(system, system->store->one), known->ranking_effort, effort);
        known->ranking_effort = effort;
    }
    return known->is_ranked;
}

static bool has_variant(const Checker *checker, Anatomy *anatomy, const Term *distance) {
    TermStore *store = checker->system->store;
    const Term *floor = term_add(store, term_unary(store, FUNCTION_ABS, distance), store->one);
    Search search = {
        anatomy, {.system = anatomy->system, .side = SIDE_UPPER, .floor = floor}, SHAPES(VARIANTS)};
    Values variant = search_next(&search);
    while (variant && !check_variant(checker, variant))
        variant = search_next(&search);
    return variant;
}

static bool is_walk(const Checker *checker, const Anatomy *anatomy, const Term *distance) {
    return system_covers(checker->system, distance) &&
           check_walk(checker, anatomy->active, values_filled(checker->system, distance));
}

/* Both of these rules follow the distance to the border of one of the guard's tests. */
static const char *rule_without_drift(const Checker *checker) {
    const System *system = checker->system;
    TermStore *store = system->store;
    const System looping = system_rewarded(system, values_filled(system, store->zero), FUNCTION_MAX);
    Anatomy anatomy;
    anatomy_init(&anatomy, &looping);
    const char *rule = NULL;
    for (size_t i = 0; !rule && i < 2 * anatomy.tests.count; i++) {
        const Term *distance = test_distance(store, anatomy.tests.items[i % anatomy.tests.count]);
        if (i < anatomy.tests.count)
            rule = is_walk(checker, &anatomy, distance) ? WALK_RULE : NULL;
        else
            rule = has_variant(checker, &anatomy, distance) ? VARIANT_RULE : NULL;
    }
    anatomy_clear(&anatomy);
    return rule;
}

static const char *rule_for_whole(Termination *known, const Checker *checker) {
    if (prove_ranked(known, checker, EFFORT_QUICK))
        return RANKING_RULE;
    const char *rule = rule_without_drift(checker);
    return rule || !prove_ranked(known, checker, EFFORT_FULL) ? rule : RANKING_RULE;
}

/* The equations that this one reaches and is reached by. A call to any other is worth 0. */
static System component_of(const System *system, size_t index) {
    System component = system_restricted(system, system_unknown(system, index));
    const Term **outside = values_filled(system, system->store->zero);
    FOR_EACH_EQUATION(i, &component) {
        const System onward = system_restricted(system, system_unknown(system, i));
        if (equation_is_used(&onward, index))
            outside[i] = NULL;
        else
            component.equations.items[i].facts = facts_impossible();
    }
    FOR_EACH_EQUATION(i, &component) {
        component.equations.items[i].body = system_apply(system, equation_at(system, i)->body, outside);
    }
    return component;
}

/* A run that never ends stays in one component for ever, so each may have a rule of its own. */
static const char *rule_by_components(Termination *known, const Checker *checker) {
    const System looping = system_rewarded(
        checker->system, values_filled(checker->system, checker->system->store->zero), FUNCTION_MAX);
    const System *system = &looping;
    bool *done = NEW(bool, system->equations.count);
    const char *rule = RANKING_RULE;
    FOR_EACH_EQUATION(i, system) {
        if (done[i] || !rule)
            continue;
        const System component = component_of(system, i);
        bool is_whole = true;
        FOR_EACH_EQUATION(k, system) {
            done[k] |= equation_is_used(&component, k);
            is_whole &= equation_is_used(&component, k);
        }
        const char *own =
            rule_for_whole(is_whole ? known : &(Termination){0}, &(Checker){checker->prover, &component, NULL});
        rule = own == RANKING_RULE ? rule : own;
    }
    free(done);
    return rule;
}

const char *prove_termination(Termination *known, const Checker *checker) {
    if (!known->tried_rule)
        known->rule = rule_by_components(known, checker);
    known->tried_rule = true;
    return known->rule;
}
