/* Claims over loops, by invariants. */
#include "calculus/definite.h"
#include "check/evidence.h"
#include "check/methods.h"
#include "loop/invariant/decide.h"
#include "solve/driver.h"
#include "term/rewrite.h"

/* Any number would do. Above the constants of a program, it lets the analysis see that f + shift stays >= 0. */
enum { LEAST_SHIFT = 1000000 };
enum { EXACT_DIGITS = 30 };
static const double EVIDENCE_SECONDS = 0.1;

static bool takes_invariants(const Obligation *obligation) {
    TermStore *store = obligation->outline->store;
    return obligation_has_loops(obligation) && obligation->value.loss == store->zero &&
           term_is_definite(store, obligation->claimed, obligation->claim->facts);
}

static LoopClaim loop_claim(const Obligation *obligation) {
    return (LoopClaim){obligation->system, obligation->value.gain, obligation->claim->facts,
                       obligation->relation, obligation->claimed};
}

/* The claim against one round of its loop, in a state where they are in the wrong order. */
static void show_failed_induction(Obligation *obligation) {
    Outline *outline = obligation->outline;
    Node *loop = loop_below(obligation->claim);
    const Step *first = obligation->segment.steps->children[0];
    if (!loop || obligation->segment.loop || first->kind != STMT_WHILE)
        return;
    const Slice slice = budget_enter(outline->store->budget, EVIDENCE_SECONDS);
    Segment segment;
    Witness state = {0};
    segment_init(&segment, outline, (Reading){.literal = obligation->literal});
    segment_round(&segment, loop, false, obligation->claim->facts);
    const Term *round = segment.has_loop
                            ? outline->store->failed
                            : segment_characteristic(&segment, &outline->names, obligation->claimed);
    if (prove(outline->prover, round, obligation->relation, obligation->claimed, segment.loop->before,
              &state) == VERDICT_REFUTED) {
        evidence_set_formulas(&obligation->finding.not_inductive, outline->store, obligation->claimed, round,
                              &state);
        witness_copy(&obligation->hunt.seed, &state);
    }
    witness_clear(&state);
    segment_clear(&segment);
    budget_leave(outline->store->budget, slice);
}

Outcome by_invariant(Obligation *obligation) {
    if (!takes_invariants(obligation))
        return OUTCOME_STUCK;
    const LoopClaim claim = loop_claim(obligation);
    Finding *finding = &obligation->finding;
    Decision decision = {0};
    if (!finding->not_inductive.found)
        show_failed_induction(obligation);
    const Verdict verdict = decide_by_induction(&decision, obligation->outline->prover, &claim);
    const Outcome outcome = verdict == VERDICT_PROVED
                                ? obligation_proved(obligation, "%s", text_string(&decision.rule))
                                : obligation_undecided(obligation);
    if (outcome == OUTCOME_STUCK && !finding->not_inductive.found) {
        text_add(&finding->explanation, text_string(&decision.obstacle));
        witness_copy(&obligation->hunt.seed, &decision.witness);
    }
    decision_clear(&decision);
    return outcome;
}

/* The search has confirmed the state against a bound that it proved, which the figures may fall short of. */
static Outcome refuted_at(Obligation *obligation, const Witness *found) {
    Witness state = {0};
    Measurement known;
    obligation_cover(obligation, &state);
    witness_adopt(&state, found);
    measurement_init(&known);
    measure(&known, obligation, &state);
    obligation_refuted(obligation, &state, &known);
    measurement_clear(&known);
    witness_clear(&state);
    return OUTCOME_REFUTED;
}

Outcome by_stronger_invariant(Obligation *obligation) {
    if (!takes_invariants(obligation))
        return OUTCOME_STUCK;
    const LoopClaim claim = loop_claim(obligation);
    Decision decision = {0};
    const Verdict verdict = decide_bound(&decision, obligation->outline->prover, &claim);
    Outcome outcome = obligation_undecided(obligation);
    if (verdict == VERDICT_PROVED && decision.invariant)
        obligation->finding.invariant = term_express(obligation->outline->store, decision.invariant, NULL);
    if (verdict == VERDICT_PROVED)
        outcome = obligation_proved(obligation, "%s", text_string(&decision.rule));
    else if (verdict == VERDICT_REFUTED)
        outcome = refuted_at(obligation, &decision.witness);
    decision_clear(&decision);
    return outcome;
}

/* Proves a bound on what the recipe gives, whose postexpectation must be nonnegative. */
static bool proves_shifted(Obligation *obligation, Segment *segment, Recipe recipe, LoopClaim claim) {
    System system;
    system_init(&system, obligation->outline->store, FIXED_POINT_LEAST);
    claim.system = &system;
    claim.entry = segment_apply(segment, &system, recipe);
    Decision decision = {0};
    const bool proved = !term_failed(claim.entry) &&
                        decide_bound(&decision, obligation->outline->prover, &claim) == VERDICT_PROVED;
    decision_clear(&decision);
    system_clear(&system);
    return proved;
}

/* If f + K >= 0 on all final states and wp(1) = 1, then wp(f) = wp(f + K) - K. Each initial state has its own
 * K, so K is a new variable that is large enough at the start. `sign` is -1 to do the same for -f. */
static bool proves_by_shift(Obligation *obligation, slong sign) {
    Outline *outline = obligation->outline;
    TermStore *store = outline->store;
    const Term *shift = term_fresh(store, "K"), *scale = term_integer(store, sign);
    const Facts *facts =
        facts_assume(store, obligation->claim->facts,
                     term_compare(store, shift, REL_GREATER_EQUAL, term_integer(store, LEAST_SHIFT)));
    for (size_t i = 0; i < obligation->segment.ends.count; i++) {
        const Term *end = obligation->segment.ends.items[i]->term;
        if (term_has(end, TERM_MAY_BE_INFINITE))
            return false;
        facts = facts_assume(store, facts,
                             term_compare(store, term_multiply(store, scale, end), REL_GREATER_EQUAL,
                                          term_negate(store, shift)));
    }
    Segment segment;
    segment_init(&segment, outline, obligation->segment.reading);
    segment_follow(&segment, obligation->claim, false, facts);
    const Relation relation = sign > 0 ? obligation->relation : relation_reversed(obligation->relation);
    const Term *bound = term_add(store, term_multiply(store, scale, obligation->claimed), shift);
    const bool proved =
        segment_ends_satisfy(&segment, sign > 0 ? REL_GREATER_EQUAL : REL_LESS_EQUAL,
                             term_multiply(store, term_negate(store, scale), shift)) &&
        proves_shifted(obligation, &segment,
                       (Recipe){.scale = store->zero, .offset = store->one, .as_wp = true},
                       (LoopClaim){.facts = facts, .relation = REL_GREATER_EQUAL, .bound = store->one}) &&
        proves_shifted(obligation, &segment, (Recipe){.scale = scale, .offset = shift},
                       (LoopClaim){.facts = facts, .relation = relation, .bound = bound});
    segment_clear(&segment);
    return proved;
}

/* Whether the loops have a postexpectation of both signs, and are linear in it. */
static bool is_signed_and_linear(const Obligation *obligation) {
    return obligation_has_loops(obligation) && obligation->value.loss != obligation->outline->store->zero &&
           !step_contains(obligation->segment.steps, STMT_DEMONIC);
}

/* The closed form for ((f + sign) / 2)^2, if it is found and finite. */
static const Term *solve_square(Obligation *obligation, slong sign, double share) {
    const Outline *outline = obligation->outline;
    TermStore *store = outline->store;
    System system;
    Estimate estimate;
    system_init(&system, store, FIXED_POINT_LEAST);
    estimate_init(&estimate, EXACT_DIGITS);
    const Recipe recipe = {SHAPE_SQUARE, term_ratio(store, 1, 2), term_ratio(store, sign, 2),
                           .as_wp = sign < 0};
    const Slice slice = budget_enter(store->budget, share * budget_seconds_left(store->budget));
    solve_term(&estimate, outline->prover, &system, segment_apply(&obligation->segment, &system, recipe),
               obligation->claim->facts);
    const Term *exact = estimate.exact && term_is_finite(store, estimate.exact, obligation->claim->facts)
                            ? estimate.exact
                        : budget_spent(store->budget) ? store->failed
                                                      : NULL;
    budget_leave(store->budget, slice);
    estimate_clear(&estimate);
    system_clear(&system);
    return exact;
}

/* f is ((f + 1) / 2)^2 - ((f - 1) / 2)^2, and the squares are as smooth as f is. */
Outcome by_squares(Obligation *obligation) {
    if (!is_signed_and_linear(obligation))
        return OUTCOME_STUCK;
    const Term *gain = solve_square(obligation, 1, 0.5);
    const Term *loss = gain && !term_failed(gain) ? solve_square(obligation, -1, 0.8) : gain;
    if (!loss || term_failed(loss))
        return loss ? OUTCOME_OUT_OF_TIME : OUTCOME_STUCK;
    const Outcome outcome = compare_with_formula(obligation, (Value){.gain = gain, .loss = loss});
    return outcome == OUTCOME_PROVED
               ? obligation_proved(obligation,
                                   "closed forms for two squares whose difference is the postexpectation")
               : outcome;
}

Outcome by_shifting(Obligation *obligation) {
    const Outline *outline = obligation->outline;
    if (!obligation_has_loops(obligation) || obligation->value.loss == outline->store->zero)
        return OUTCOME_STUCK;
    if (is_signed_and_linear(obligation) &&
        term_is_definite(outline->store, obligation->claimed, obligation->claim->facts) &&
        (proves_by_shift(obligation, 1) ||
         (outline->calculus == CALCULUS_WP && proves_by_shift(obligation, -1))))
        return obligation_proved(obligation, "invariants for the postexpectation shifted to one sign");
    if (!obligation->finding.explanation.length)
        text_add(&obligation->finding.explanation, "the postexpectation may be negative, and invariants bound "
                                                   "only one that is not; a declaration such "
                                                   "as `nat` or an `assume` may settle its sign");
    return obligation_undecided(obligation);
}
