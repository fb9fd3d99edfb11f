/* A claim often says something only about a few states, as [x = 0] * 0.6 + [x != 0] does of a probability. Each
 * of its cases is then either implied by the bounds that every value has, or is worked out point by point. */
#include "check/evidence.h"
#include "check/methods.h"
#include "solve/driver.h"
#include "term/range.h"
#include "term/simplify.h"

enum { MAX_CASES = 256, MAX_POINTS = 2048, OPENING_ROUNDS = 2, FIRST_DIGITS = 3, MAX_DIGITS = 81 };
static const double SOLVING_SHARE = 0.9;

typedef struct {
    Obligation *obligation;
    TermStore *store;
    const Term *least, *greatest; /* bounds on the value in every state */
    TermList pinned;              /* the variables whose values are gone through */
    size_t points;                /* how many have been visited */
} Census;

static void find_default_bounds(Census *census) {
    const Obligation *obligation = census->obligation;
    const System *system = obligation->system;
    Estimate estimate;
    LoopProblem problem;
    estimate_init(&estimate, 1);
    loop_problem_init(&problem, obligation->outline->prover, system, obligation->value.gain,
                      obligation->claim->facts, &estimate);
    TermList lower = {0}, upper = {0};
    for (size_t i = 0; i < system->equations.count; i++) {
        PUSH(lower, problem.brackets[i].lower.value);
        PUSH(upper, problem.brackets[i].upper.value);
    }
    census->least = system_apply(system, obligation->value.gain, lower.items);
    census->greatest = system_apply(system, obligation->value.gain, upper.items);
    RELEASE(lower), RELEASE(upper);
    loop_problem_clear(&problem);
    estimate_clear(&estimate);
}

/* Whether the claim holds of every value between the two. */
static bool holds_between(const Obligation *obligation, const Term *least, const Term *greatest,
                          const Facts *facts) {
    Prover *prover = obligation->outline->prover;
    const Term *claimed = obligation->claimed;
    return ((obligation->relation & REL_GREATER) ||
            prove(prover, greatest, REL_LESS_EQUAL, claimed, facts, NULL) == VERDICT_PROVED) &&
           ((obligation->relation & REL_LESS) ||
            prove(prover, least, REL_GREATER_EQUAL, claimed, facts, NULL) == VERDICT_PROVED);
}

/* A variable may be live at the head and yet be overwritten at once in these states. */
static const Term *entry_within(const Obligation *obligation, const Facts *facts, System *system) {
    TermStore *store = obligation->outline->store;
    system_init(system, store, obligation->system->fixed_point);
    const Value value = obligation_value_within(obligation, facts, system);
    const Term *best = value.loss == store->zero ? term_simplify(store, value.gain, facts) : store->failed,
               *entry = best;
    for (int i = 0; i < OPENING_ROUNDS && best->variable_count; i++) {
        entry = term_simplify(store, system_open(system, entry), facts);
        best = !term_failed(entry) && entry->variable_count < best->variable_count ? entry : best;
    }
    return best;
}

/* Looks for a state of the facts at which the estimate violates the claim. */
static bool find_violation(Witness *found, const Obligation *obligation, const Estimate *estimate,
                           const Facts *facts) {
    Prover *prover = obligation->outline->prover;
    TermStore *store = obligation->outline->store;
    if (estimate->inconsistent)
        return false;
    if (estimate->exact)
        return prove(prover, estimate->exact, obligation->relation, obligation->claimed, facts, found) ==
               VERDICT_REFUTED;
    const Bounds bounds = interval_bounds(store, &estimate->bounds);
    for (int upper = 0; upper < 2; upper++) {
        const fmpq *end = upper ? bounds.upper : bounds.lower;
        const Relation side = upper ? REL_GREATER_EQUAL : REL_LESS_EQUAL;
        if (end && relation_implies(obligation->relation, side) &&
            prove(prover, term_number(store, end), side, obligation->claimed, facts, found) == VERDICT_REFUTED)
            return true;
    }
    return false;
}

/* By the estimate, or, if that is one for many states, by the value at the simplest of them. */
static bool refute_within(Obligation *obligation, const Estimate *estimate, bool is_open, const Facts *facts) {
    TermStore *store = obligation->outline->store;
    Witness state = {0}, found = {0};
    Measurement known;
    measurement_init(&known);
    witness_cover(&state, store, obligation->value.gain, facts);
    witness_cover(&state, store, obligation->claimed, facts);
    witness_cover_facts(&state, store, facts);
    obligation_cover(obligation, &state);
    bool refuted = find_violation(&found, obligation, estimate, facts);
    if (refuted) {
        witness_adopt(&state, &found);
        measure_formulas(&known, store, obligation->claimed, estimate->exact ? estimate->exact : store->failed,
                         &state);
        estimate_narrow(&known.actual, &estimate->bounds);
    }
    refuted = refuted || (is_open && measure(&known, obligation, &state));
    if (refuted)
        obligation_refuted(obligation, &state, &known);
    measurement_clear(&known);
    witness_clear(&state), witness_clear(&found);
    return refuted;
}

static bool holds_of_estimate(const Obligation *obligation, const Estimate *estimate, const Facts *facts) {
    TermStore *store = obligation->outline->store;
    if (estimate->inconsistent)
        return false;
    if (estimate->exact)
        return holds_between(obligation, estimate->exact, estimate->exact, facts);
    const Bounds bounds = interval_bounds(store, &estimate->bounds);
    return holds_between(obligation, bounds.lower ? term_number(store, bounds.lower) : store->zero,
                         bounds.upper ? term_number(store, bounds.upper) : store->infinity, facts);
}

static Outcome decide_point(Obligation *obligation, const Facts *facts) {
    Budget *budget = obligation->outline->store->budget;
    System system;
    const Term *entry = entry_within(obligation, facts, &system);
    Outcome outcome = OUTCOME_STUCK;
    bool hurried = false, closer = !term_failed(entry);
    for (int digits = FIRST_DIGITS; digits <= MAX_DIGITS && closer && outcome == OUTCOME_STUCK; digits *= 3) {
        Estimate estimate;
        estimate_init(&estimate, digits);
        const Slice slice = budget_enter(budget, SOLVING_SHARE * budget_seconds_left(budget));
        solve_term(&estimate, obligation->outline->prover, &system, entry, facts);
        hurried = budget_spent(budget);
        budget_leave(budget, slice);
        if (holds_of_estimate(obligation, &estimate, facts))
            outcome = OUTCOME_PROVED;
        else if (refute_within(obligation, &estimate, entry->variable_count > 0, facts))
            outcome = OUTCOME_REFUTED;
        closer = !estimate.exact && estimate_is_met(&estimate);
        estimate_clear(&estimate);
    }
    system_clear(&system);
    if (outcome != OUTCOME_STUCK)
        return outcome;
    obligation->awaits_number = hurried && entry->variable_count == 0;
    return hurried ? OUTCOME_OUT_OF_TIME : obligation_undecided(obligation);
}

/* Goes through the values of the pinned variables from number `next` on. */
static Outcome decide_points(Census *census, const Facts *facts, size_t next) {
    TermStore *store = census->store;
    Obligation *obligation = census->obligation;
    if (facts_are_impossible(facts))
        return OUTCOME_PROVED;
    if (next == census->pinned.count) {
        const Term *point = facts_predicate(store, facts);
        census->points++;
        if (map_get(&obligation->points_proved, point->id, NULL))
            return OUTCOME_PROVED;
        const Outcome outcome = decide_point(obligation, facts);
        if (outcome == OUTCOME_PROVED && !term_failed(point))
            map_add(&obligation->points_proved, point->id);
        return outcome;
    }
    const Term *variable = census->pinned.items[next];
    const Bounds bounds = facts_bounds(facts, variable);
    Outcome outcome = OUTCOME_PROVED;
    fmpq_t value;
    fmpq_init(value);
    for (fmpq_set(value, bounds.lower); outcome == OUTCOME_PROVED && fmpq_cmp(value, bounds.upper) <= 0;
         fmpq_add_si(value, value, 1))
        outcome = decide_points(
            census, facts_restrict(store, facts, variable, (Bounds){.lower = value, .upper = value}), next + 1);
    fmpq_clear(value);
    return outcome;
}

/* Pins the variables with few values. For those that stay free, only a closed form can help. */
static void choose_pinned(Census *census, const Facts *facts) {
    System system;
    const Term *entry = entry_within(census->obligation, facts, &system);
    system_clear(&system);
    double points = 1;
    census->pinned.count = 0;
    for (size_t i = 0; i < entry->variable_count; i++) {
        const double count = bounds_count(facts_bounds(facts, entry->variables[i]));
        if (points * count <= MAX_POINTS) {
            points *= count;
            PUSH(census->pinned, entry->variables[i]);
        }
    }
}

Outcome by_points(Obligation *obligation) {
    TermStore *store = obligation->outline->store;
    if (!obligation_has_loops(obligation) || obligation->value.loss != store->zero)
        return OUTCOME_STUCK;
    Census census = {.obligation = obligation, .store = store};
    CaseList cases = {0};
    find_default_bounds(&census);
    Outcome outcome = term_cases(&cases, store, obligation->claimed, obligation->claim->facts, MAX_CASES)
                          ? OUTCOME_PROVED
                          : obligation_undecided(obligation);
    for (size_t i = 0; i < cases.count && outcome == OUTCOME_PROVED; i++) {
        if (holds_between(obligation, census.least, census.greatest, cases.items[i].facts))
            continue;
        choose_pinned(&census, cases.items[i].facts);
        outcome =
            budget_spent(store->budget) ? OUTCOME_OUT_OF_TIME : decide_points(&census, cases.items[i].facts, 0);
    }
    RELEASE(cases);
    RELEASE(census.pinned);
    if (outcome != OUTCOME_PROVED)
        return outcome;
    if (census.points == 0)
        return obligation_proved(obligation, "the range of the postexpectation");
    return obligation_proved(obligation, "calculating the value in %zu %s", census.points,
                             census.points == 1 ? "case" : "cases");
}
