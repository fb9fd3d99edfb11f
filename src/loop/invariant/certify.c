#include "loop/invariant/certify.h"

#include "loop/invariant/search.h"

static const Shape QUICK_TOTALS[] = {{false, PIECES_GUARD, GROWTH_PLAIN, 1}};
static const Shape TOTALS[] = {
    {true, PIECES_GUARD, GROWTH_PLAIN, 1},     {true, PIECES_GUARD, GROWTH_PLAIN, 2},
    {false, PIECES_GUARD, GROWTH_PLAIN, 1},    {false, PIECES_BRANCHES, GROWTH_PLAIN, 1},
    {false, PIECES_SMOOTH, GROWTH_MIXED, 0},   {false, PIECES_GUARD, GROWTH_PLAIN, 2},
    {false, PIECES_GUARD, GROWTH_MIXED, 0},    {false, PIECES_VALUES, GROWTH_PLAIN, 1},
    {false, PIECES_BRANCHES, GROWTH_PLAIN, 2},
};
static const Shape VARIANTS[] = {{false, PIECES_GUARD, GROWTH_PLAIN, 1},
                                 {false, PIECES_BRANCHES, GROWTH_PLAIN, 1}};

static bool is_summable(const Checker *checker, Values gap, const Shape *shapes, size_t shape_count) {
    if (values_have(checker->system, gap, TERM_HAS_INFINITY))
        return false;
    const System sum = system_rewarded(checker->system, gap, FUNCTION_MAX);
    Anatomy anatomy;
    anatomy_init(&anatomy, &sum);
    Search search = {
        &anatomy, {.system = &sum, .side = SIDE_UPPER}, .shapes = shapes, .shape_count = shape_count};
    Values total = search_next(&search);
    while (total && !check_summable(checker, gap, total))
        total = search_next(&search);
    anatomy_clear(&anatomy);
    return total;
}

/* Whether a run is of finite mean length. */
static bool is_ranked(Certifier *certifier, bool quick) {
    const Checker *checker = &certifier->checker;
    bool *tried = quick ? &certifier->tried_quick_ranking : &certifier->tried_ranking;
    if (!certifier->is_ranked && !*tried)
        certifier->is_ranked =
            is_summable(checker, values_filled(checker->system, checker->system->store->one),
                        quick ? QUICK_TOTALS : TOTALS, quick ? COUNT_OF(QUICK_TOTALS) : COUNT_OF(TOTALS));
    *tried = true;
    return certifier->is_ranked;
}

/* Looks for a variant that grows with the distance to the border of one of the guard's tests. */
static bool has_variant(Certifier *certifier) {
    if (certifier->tried_variant)
        return certifier->has_variant;
    certifier->tried_variant = true;
    const System *system = certifier->checker.system;
    TermStore *store = system->store;
    const System looping = system_rewarded(system, values_filled(system, store->zero), FUNCTION_MAX);
    Anatomy anatomy;
    anatomy_init(&anatomy, &looping);
    for (size_t i = 0; !certifier->has_variant && i < anatomy.tests.count; i++) {
        const Term *test = anatomy.tests.items[i];
        const Term *distance = term_unary(
            store, FUNCTION_ABS, term_subtract(store, test->args[0], term_number(store, test->number)));
        Search search = {
            &anatomy,
            {.system = &looping, .side = SIDE_UPPER, .floor = term_add(store, distance, store->one)},
            SHAPES(VARIANTS)};
        for (Values variant = NULL; !certifier->has_variant && (variant = search_next(&search));)
            certifier->has_variant = check_variant(&certifier->checker, variant);
    }
    anatomy_clear(&anatomy);
    return certifier->has_variant;
}

static const char *termination_rule(Certifier *certifier) {
    if (!is_ranked(certifier, true) && has_variant(certifier))
        return "the variant rule";
    return is_ranked(certifier, false) ? "a ranking supermartingale" : NULL;
}

static bool add_side_condition(Text *rule, Certifier *certifier, Side side, Values values) {
    const Checker *checker = &certifier->checker;
    const System *system = checker->system;
    Values gap = induction_gap(checker, side, values);
    if (values_equal(system, gap, values_filled(system, system->store->zero)))
        return true;
    const bool bounded = side == SIDE_UPPER || check_bounded(checker, gap);
    if (bounded && termination_rule(certifier))
        text_printf(rule, " with a bounded invariant and termination by %s", termination_rule(certifier));
    else if (!bounded && is_ranked(certifier, true) && check_bounded_rise(checker, gap))
        text_add(rule, " with optional stopping");
    else if (!bounded && check_truncations(checker, values) && termination_rule(certifier))
        text_printf(rule, " for every truncation, with termination by %s", termination_rule(certifier));
    else if (is_summable(checker, gap, TOTALS, COUNT_OF(TOTALS)))
        text_add(rule, " with a summable remainder");
    else if (!bounded && is_ranked(certifier, false) && check_bounded_rise(checker, gap))
        text_add(rule, " with optional stopping, by a ranking supermartingale");
    else
        return false;
    return true;
}

/* A solution is nonnegative, so a lower bound may be raised to 0 first. */
static Values raised_to_zero(const Checker *checker, Values values) {
    const System *system = checker->system;
    TermStore *store = system->store;
    const Term **raised = values_filled(system, store->zero);
    FOR_EACH_EQUATION(i, system) {
        const Facts *facts = equation_at(system, i)->facts;
        const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) / 2);
        const bool nonnegative =
            prove(checker->prover, values[i], REL_GREATER_EQUAL, store->zero, facts, NULL) == VERDICT_PROVED;
        budget_leave(store->budget, slice);
        raised[i] = nonnegative ? values[i] : term_binary(store, FUNCTION_MAX, values[i], store->zero);
    }
    return raised;
}

const char *certify(Certifier *certifier, Side side, Values values, unsigned depth) {
    const Checker *checker = &certifier->checker;
    const System *system = checker->system;
    const bool easy = side_is_easy(system, side);
    if (!easy && side == SIDE_LOWER)
        values = raised_to_zero(checker, values);
    const unsigned k = check_induction(checker, side, values, depth);
    if (!k)
        return NULL;
    Text rule = {0};
    if (k > 1)
        text_printf(&rule, "%u-induction", k);
    else
        text_add(&rule, easy ? "Park induction" : "induction");
    const bool proved = easy || add_side_condition(&rule, certifier, side, values);
    if (!proved && checker->complaint) {
        text_clear(checker->complaint->obstacle);
        witness_clear(checker->complaint->witness);
        text_printf(
            checker->complaint->obstacle,
            "it is inductive, but so are bounds on fixed points other than the %s, and its share in the "
            "runs that are still looping was not shown to vanish",
            side == SIDE_LOWER ? "least" : "greatest");
    }
    const char *name = proved ? arena_string(&system->store->arena, rule.bytes, rule.length) : NULL;
    text_clear(&rule);
    return name;
}
