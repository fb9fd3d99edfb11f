/* Looks for a counterexample by evaluating concrete states: the one where induction failed, then small and
 * large ones in each case of the claim, and in between steps uphill from the state that came closest. */
#include "check/evidence.h"
#include "check/methods.h"
#include "term/simplify.h"

#include <math.h>

enum { MAX_REGIONS = 64, MAX_TRIES = 2000, MAX_NAMED_TRIES = 12, SCATTER_ATTEMPTS = 8 };
enum { SHORTEST_STRIDE = -10, RESTARTED_STRIDE = 3, LONGEST_STRIDE = 60 };
/* Larger states cost more, so a move has to close this share of the gap. */
static const double LEAST_GAIN = 0.002;
/* A state gets this long, and a third as much again for each state that has run out of time. */
static const double STATE_SECONDS = 0.02;

/* The cases of the claim within the facts, but for those in which it is trivially true. */
static void add_regions(Obligation *obligation, const Facts *facts) {
    TermStore *store = obligation->outline->store;
    CaseList cases = {0};
    if (!term_cases(&cases, store, obligation->claimed, facts, MAX_REGIONS)) {
        cases.count = 0;
        PUSH(obligation->hunt.regions, facts);
    }
    for (size_t i = 0; i < cases.count; i++)
        if (cases.items[i].value != store->infinity || obligation->relation != REL_LESS_EQUAL)
            PUSH(obligation->hunt.regions, cases.items[i].facts);
    RELEASE(cases);
}

/* Random states seldom satisfy a guard such as x = 1, so each way through the first round has its own regions.
 */
static void find_regions(Obligation *obligation) {
    TermStore *store = obligation->outline->store;
    Hunt *hunt = &obligation->hunt;
    const Term *opened = obligation_has_loops(obligation)
                             ? system_open(obligation->system, obligation->value.gain)
                             : store->zero;
    CaseList ways = {0};
    if (term_cases(&ways, store, opened, obligation->claim->facts, MAX_REGIONS / 4))
        for (size_t i = 0; i < ways.count; i++)
            if (term_has(ways.items[i].value, TERM_HAS_CALL))
                add_regions(obligation, ways.items[i].facts);
    RELEASE(ways);
    add_regions(obligation, obligation->claim->facts);
    if (hunt->regions.count == 0)
        PUSH(hunt->regions, obligation->claim->facts);
    hunt->best_margin = -INFINITY;
}

/* A random state of a region. Where equations make that unlikely, the prover supplies one. */
static void pick_state(Witness *state, const Obligation *obligation, uint64_t number) {
    static const ulong REACHES[] = {0, 1, 2, 5, 3, 12, 40, 2, 8, 150, 25, 1000};
    const Hunt *hunt = &obligation->hunt;
    TermStore *store = obligation->outline->store;
    const Facts *region = hunt->regions.items[number % hunt->regions.count];
    const uint64_t pass = number / hunt->regions.count;
    for (uint64_t i = 0; i < SCATTER_ATTEMPTS; i++) {
        witness_scatter(state, store, region, REACHES[pass ? 1 + (pass - 1) % (COUNT_OF(REACHES) - 1) : 0],
                        hash_mix(number, i));
        if (witness_satisfies(store, state, region))
            return;
    }
    const Term *variable = state->variables.items[pass % state->variables.count];
    const Term *value = state->values.items[pass % state->variables.count];
    Witness found = {0};
    if (prove(obligation->outline->prover, variable, REL_LESS, value, region, &found) == VERDICT_REFUTED ||
        prove_predicate(obligation->outline->prover, store->zero, region, &found) == VERDICT_REFUTED)
        witness_adopt(state, &found);
    witness_clear(&found);
}

/* A compass search: each variable in turn goes up and down by its own stride, a power of 2. */
static void move_state(Witness *state, Obligation *obligation) {
    TermStore *store = obligation->outline->store;
    Hunt *hunt = &obligation->hunt;
    while (hunt->strides.count < state->variables.count)
        PUSH(hunt->strides, 0);
    const size_t index = hunt->move / 2 % state->variables.count;
    const Term *stride = term_power(store, term_integer(store, 2), hunt->strides.items[index]);
    state->values.items[index] =
        (hunt->move % 2 ? term_subtract : term_add)(store, state->values.items[index], stride);
}

/* A move that helps is made again, twice as long. After both directions have failed the stride is halved, and
 * at its shortest it starts again from a long one, to get off a plateau. */
static void judge_move(Obligation *obligation, bool helped) {
    Hunt *hunt = &obligation->hunt;
    const size_t index = hunt->move / 2 % hunt->strides.count;
    const bool integer = facts_bounds(obligation->claim->facts, hunt->best.variables.items[index]).integer;
    slong *stride = &hunt->strides.items[index];
    if (helped) {
        *stride = FLINT_MIN(*stride + 1, LONGEST_STRIDE);
        return;
    }
    if (hunt->move++ % 2 == 1)
        *stride = *stride > (integer ? 0 : SHORTEST_STRIDE) ? *stride - 1 : RESTARTED_STRIDE;
}

static double excess(const Interval *larger, const Interval *smaller) {
    const double gap = arf_get_d(larger->lower, ARF_RND_NEAR) - arf_get_d(smaller->upper, ARF_RND_NEAR);
    return isnan(gap) ? -INFINITY : gap;
}

/* How far the state is from refuting the claim. Where the two are equal the loop has usually ended at once,
 * and nothing is to be learnt. */
static double margin(const Obligation *obligation, const Measurement *measurement) {
    const Interval *actual = &measurement->actual.bounds, *claimed = &measurement->claimed.bounds;
    if (interval_overlaps(actual, claimed))
        return -INFINITY;
    return obligation->relation & REL_GREATER ? excess(claimed, actual) : excess(actual, claimed);
}

/* Sets the margin, which stays -inf for a state that has been evaluated before. */
static bool refutes(double *reached, Obligation *obligation, const Witness *state) {
    Hunt *hunt = &obligation->hunt;
    Budget *budget = obligation->outline->store->budget;
    uint64_t hash = 0;
    for (size_t i = 0; i < state->values.count; i++)
        hash = hash_mix(hash, state->values.items[i]->id);
    *reached = -INFINITY;
    if (map_get(&hunt->seen, hash >> 1, NULL))
        return false;
    Measurement measurement;
    measurement_init(&measurement);
    const double seconds = STATE_SECONDS * (1 + (double)hunt->timeouts / 3);
    const Slice slice = budget_enter(budget, state->variables.count ? seconds : budget_seconds_left(budget));
    const bool violates = measure(&measurement, obligation, state);
    if (budget_spent(budget))
        hunt->timeouts++;
    else
        map_add(&hunt->seen, hash >> 1);
    budget_leave(budget, slice);
    if (violates)
        obligation_refuted(obligation, state, &measurement);
    *reached = margin(obligation, &measurement);
    measurement_clear(&measurement);
    return violates;
}

static bool try_next_state(Obligation *obligation, Witness *state) {
    Hunt *hunt = &obligation->hunt;
    const bool climbs = hunt->tries++ % 3 != 0 && hunt->best.variables.count > 0;
    if (climbs) {
        witness_copy(state, &hunt->best);
        move_state(state, obligation);
    } else if (hunt->seed.variables.count) {
        witness_adopt(state, &hunt->seed);
        witness_clear(&hunt->seed);
    } else if (state->variables.count) {
        pick_state(state, obligation, hunt->picks++);
    }
    double reached;
    const bool refuted = refutes(&reached, obligation, state);
    const bool better = reached > hunt->best_margin * (1 - LEAST_GAIN);
    if (climbs)
        judge_move(obligation, better);
    if (better) {
        hunt->best_margin = reached;
        witness_copy(&hunt->best, state);
    }
    return refuted;
}

Outcome by_hunting(Obligation *obligation) {
    const bool named = obligation_has_names(obligation);
    if (!obligation_has_loops(obligation) && (!named || obligation->index))
        return OUTCOME_STUCK;
    Budget *budget = obligation->outline->store->budget;
    Hunt *hunt = &obligation->hunt;
    if (hunt->regions.count == 0)
        find_regions(obligation);
    Witness state = {0};
    obligation_cover(obligation, &state);
    /* Without variables there is one state, which gets all the time at each turn. */
    const bool closed = state.variables.count == 0;
    const uint64_t limit = closed ? hunt->tries + 1 : named ? MAX_NAMED_TRIES : MAX_TRIES;
    bool refuted = false;
    while (!refuted && hunt->tries < limit && !budget_spent(budget))
        refuted = try_next_state(obligation, &state);
    witness_clear(&state);
    return refuted ? OUTCOME_REFUTED : obligation_undecided(obligation);
}
