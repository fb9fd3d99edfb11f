/* Closed forms of iterates, and iterates as bounds. */
#include "check/evidence.h"
#include "check/methods.h"
#include "prove/evaluate.h"
#include "term/rewrite.h"

enum { EARLY_ITERATES = 8, STEADY_DEPTH = 8, MAX_DEPTH = 4096, MAX_UNROLLED_NODES = 20000 };

static const Term *claimed_at(const Obligation *obligation, const Term *n) {
    return term_substitute_one(obligation->outline->store, obligation->claimed, obligation->index, n);
}

/* The hypothesis is used in the states that the body leads to, so it is proved for all states of the loop's
 * head, and not only for those of the claim. */
Outcome by_induction_on_index(Obligation *obligation) {
    if (!obligation->index)
        return OUTCOME_STUCK;
    const Outline *outline = obligation->outline;
    TermStore *store = outline->store;
    const Term *n = obligation->index, *first = term_integer(store, node_claim(obligation->claim)->iterate);
    const Facts *head = obligation->segment.loop->before;
    const Term *next = claimed_at(obligation, term_add(store, n, store->one));
    const Term *round = segment_characteristic(&obligation->segment, obligation->system, obligation->claimed);
    if (prove(outline->prover, obligation->value.gain, REL_EQUAL, claimed_at(obligation, first), head, NULL) !=
        VERDICT_PROVED)
        return obligation_undecided(obligation);
    Witness state = {0};
    const Facts *onwards = facts_restrict(store, head, n, (Bounds){.lower = first->number, .integer = true});
    const Verdict verdict = prove(outline->prover, round, REL_EQUAL, next, onwards, &state);
    if (verdict == VERDICT_REFUTED)
        evidence_set_formulas(&obligation->finding.not_inductive, store, next, round, &state);
    witness_clear(&state);
    if (verdict == VERDICT_PROVED)
        return obligation_proved(obligation, "induction on %s", node_claim(obligation->claim)->name);
    return verdict == VERDICT_REFUTED ? OUTCOME_STUCK : obligation_undecided(obligation);
}

Outcome by_early_iterates(Obligation *obligation) {
    if (!obligation->index)
        return OUTCOME_STUCK;
    const Outline *outline = obligation->outline;
    TermStore *store = outline->store;
    Evidence *evidence = &obligation->finding.counterexample;
    const Term *iterate = obligation->value.gain;
    Witness state = {0};
    for (slong i = 0; i < EARLY_ITERATES && !evidence->found && !budget_spent(store->budget); i++) {
        const Term *n = term_integer(store, node_claim(obligation->claim)->iterate + i);
        if (prove(outline->prover, iterate, REL_EQUAL, claimed_at(obligation, n), obligation->claim->facts,
                  &state) == VERDICT_REFUTED) {
            PUSH(state.variables, obligation->index);
            PUSH(state.values, n);
            evidence_set_formulas(evidence, store, obligation->claimed, iterate, &state);
        } else {
            iterate = segment_characteristic(&obligation->segment, obligation->system, iterate);
        }
    }
    witness_clear(&state);
    return evidence->found ? OUTCOME_REFUTED : obligation_undecided(obligation);
}

/* The last iterate that a claim over the same loop gives, or 0. */
static long depth_written(const Node *claim) {
    long depth = 0;
    for (const Node *node = node_next(claim); node && node_claim(node); node = node_next(node))
        if (node_claim(node)->claim == CLAIM_ITERATE && !node_claim(node)->name)
            depth = FLINT_MAX(depth, node_claim(node)->iterate);
    return depth;
}

static Outcome refuted_by_iterate(Obligation *obligation, const Term *iterate, const Witness *found) {
    TermStore *store = obligation->outline->store;
    Witness state = {0};
    obligation_cover(obligation, &state);
    witness_adopt(&state, found);
    Measurement known;
    measurement_init(&known);
    measure_formulas(&known, store, obligation->claimed, iterate, &state);
    known.actual.exact = NULL;
    if (obligation->system->fixed_point == FIXED_POINT_LEAST)
        arf_pos_inf(known.actual.bounds.upper);
    else
        arf_zero(known.actual.bounds.lower);
    obligation_refuted(obligation, &state, &known);
    measurement_clear(&known);
    witness_clear(&state);
    return OUTCOME_REFUTED;
}

/* An iterate lies on one side of the value. It proves a bound on that side, and refutes one on the other.
 * OUTCOME_OUT_OF_TIME here means that a deeper one may do so. */
static Outcome compare_with_iterate(Obligation *obligation, long depth) {
    const Outline *outline = obligation->outline;
    const Relation side =
        obligation->system->fixed_point == FIXED_POINT_LEAST ? REL_GREATER_EQUAL : REL_LESS_EQUAL;
    const bool proves = obligation->relation == side;
    TermStore *store = outline->store;
    System spared;
    system_init(&spared, store, obligation->system->fixed_point);
    Recipe recipe = {.shape = obligation->value.shape, .unrolls = true, .depth = depth};
    const Term *iterate = segment_apply(&obligation->segment, &spared, recipe);
    const bool usable = !term_has(iterate, TERM_HAS_CALL) && term_node_count(iterate) <= MAX_UNROLLED_NODES;
    /* If it makes no difference what a run is worth when it is cut off, the iterate is the value. */
    recipe.cut_off = side == REL_GREATER_EQUAL ? store->infinity : store->zero;
    const bool exact =
        usable && !term_failed(iterate) && segment_apply(&obligation->segment, &spared, recipe) == iterate;
    system_clear(&spared);
    if (!usable)
        return OUTCOME_STUCK;
    if (exact) {
        const Outcome outcome = compare_with_formula(obligation, (Value){.gain = iterate, .loss = store->zero});
        return outcome == OUTCOME_PROVED ? obligation_proved(obligation, "unrolling to the end") : outcome;
    }
    Witness state = {0};
    const Verdict verdict = prove(outline->prover, iterate, proves ? side : relation_reversed(side),
                                  obligation->claimed, obligation->claim->facts, proves ? NULL : &state);
    Outcome outcome = OUTCOME_OUT_OF_TIME;
    if (proves && verdict == VERDICT_PROVED)
        outcome = obligation_proved(obligation, "unrolling %ld %s", depth, depth == 1 ? "time" : "times");
    else if (!proves && verdict == VERDICT_REFUTED)
        outcome = refuted_by_iterate(obligation, iterate, &state);
    witness_clear(&state);
    return outcome;
}

static bool can_unroll(const Obligation *obligation) {
    return obligation_has_loops(obligation) && obligation->value.loss == obligation->outline->store->zero &&
           !obligation->segment.loop;
}

Outcome by_written_iterate(Obligation *obligation) {
    const long depth = depth_written(obligation->claim);
    const Outcome outcome =
        can_unroll(obligation) && depth > 0 ? compare_with_iterate(obligation, depth) : OUTCOME_STUCK;
    return outcome == OUTCOME_OUT_OF_TIME ? obligation_undecided(obligation) : outcome;
}

Outcome by_unrolling(Obligation *obligation) {
    TermStore *store = obligation->outline->store;
    if (!can_unroll(obligation))
        return OUTCOME_STUCK;
    while (obligation->depth <= MAX_DEPTH) {
        const Outcome outcome = compare_with_iterate(obligation, obligation->depth);
        if (outcome != OUTCOME_OUT_OF_TIME || budget_spent(store->budget))
            return outcome;
        obligation->depth += obligation->depth < STEADY_DEPTH ? 1 : obligation->depth / 2;
    }
    return OUTCOME_STUCK;
}

Outcome by_pattern(Obligation *obligation) {
    if (!can_unroll(obligation))
        return OUTCOME_STUCK;
    TermStore *store = obligation->outline->store;
    System unsolved;
    system_init(&unsolved, store, obligation->system->fixed_point);
    const Term *limit = segment_apply(&obligation->segment, &unsolved,
                                      (Recipe){.shape = obligation->value.shape, .by_pattern = true});
    system_clear(&unsolved);
    if (term_has(limit, TERM_HAS_CALL))
        return obligation_undecided(obligation);
    const Outcome outcome = compare_with_formula(obligation, (Value){.gain = limit, .loss = store->zero});
    return outcome == OUTCOME_PROVED
               ? obligation_proved(obligation, "the limit of the iterates, which were found by induction")
               : outcome;
}
