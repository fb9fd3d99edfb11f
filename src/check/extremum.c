/* Branch and bound does most of the work. The prover helps where that is slow or blind: it sees that an
 * integral is monotone in an input, that a simple value is the exact infimum, and along the edges of pieces. */
#include "check/extremum.h"

#include "prove/box.h"
#include "prove/evaluate.h"
#include "prove/minimise.h"
#include "term/range.h"
#include "term/rewrite.h"

#include <math.h>

enum { GUARD_DIGITS = 2, SIMPLE_BITS = 16 };
static const double PROOF_SECONDS = 0.1, FIRST_SLICE_SECONDS = 0.3, SLICE_GROWTH = 3;

/* Fixes each variable in which the term is monotone at the end where the term is least. */
static const Facts *on_lowest_face(Prover *prover, TermStore *store, const Term *term, const Facts *facts) {
    for (size_t i = 0; i < term->variable_count && facts_relation_count(facts) == 0; i++) {
        const Term *variable = term->variables[i];
        const Bounds side = facts_bounds(facts, variable);
        const fmpq *ends[] = {side.lower, side.upper};
        for (size_t k = 0; k < COUNT_OF(ends); k++) {
            if (ends[k] && bounds_contain(side, ends[k]) &&
                prove_within(prover, PROOF_SECONDS,
                             term_substitute_one(store, term, variable, term_number(store, ends[k])),
                             REL_LESS_EQUAL, term, facts)) {
                facts = facts_restrict(store, facts, variable, (Bounds){.lower = ends[k], .upper = ends[k]});
                break;
            }
        }
    }
    return facts;
}

static void try_exact_value(Estimate *estimate, Prover *prover, const Minimiser *minimiser) {
    TermStore *store = minimiser->store;
    for (size_t i = 0; i < minimiser->best.values.count; i++)
        if (term_failed(minimiser->best.values.items[i]) ||
            fmpq_height_bits(minimiser->best.values.items[i]->number) > SIMPLE_BITS)
            return;
    const Term *value = term_reduce(store, witness_apply(store, &minimiser->best, minimiser->term), NULL);
    if (!term_has(value, TERM_HAS_DRAW | TERM_HAS_SERIES) &&
        prove_within(prover, PROOF_SECONDS, minimiser->term, REL_GREATER_EQUAL, value, minimiser->facts))
        estimate_set_exact(estimate, store, value);
}

/* Bisects between the bounds. A state that refutes a guess lies below it. */
static void bisect_by_proofs(Estimate *estimate, Witness *best, Prover *prover, const Minimiser *minimiser) {
    TermStore *store = minimiser->store;
    Interval found;
    Witness state = {0};
    interval_init(&found);
    for (Verdict verdict = VERDICT_PROVED;
         verdict != VERDICT_UNKNOWN && interval_is_finite(&estimate->bounds) && !estimate_is_met(estimate);) {
        const Bounds known = interval_bounds(store, &estimate->bounds);
        if (!known.lower || !known.upper)
            break;
        const Term *guess = bounds_middle(store, known);
        verdict = prove(prover, minimiser->term, REL_GREATER_EQUAL, guess, minimiser->facts, &state);
        term_range(&found, store, guess, NULL, 2 * estimate_precision(estimate));
        if (verdict == VERDICT_PROVED)
            arf_pos_inf(found.upper);
        else
            arf_neg_inf(found.lower);
        if (verdict != VERDICT_UNKNOWN)
            estimate_narrow(estimate, &found);
        if (verdict == VERDICT_REFUTED)
            witness_adopt(best, &state);
        if (budget_spent(store->budget) ||
            fmpq_height_bits(guess->number) > (flint_bitcnt_t)estimate_precision(estimate))
            break;
    }
    witness_clear(&state);
    interval_clear(&found);
}

void enclose_infimum(Estimate *estimate, Witness *best, Prover *prover, TermStore *store, const Term *term,
                     const Facts *facts) {
    Budget *budget = store->budget;
    const bool has_draw = term_has(term, TERM_HAS_DRAW);
    if (has_draw)
        facts = on_lowest_face(prover, store, term, facts);
    Minimiser minimiser;
    minimiser_init(&minimiser, store, term, facts, (int)ceil(estimate->digits) + GUARD_DIGITS);
    bool cuts = true;
    double seconds = FIRST_SLICE_SECONDS;
    while (cuts) {
        const double until = clock_seconds() + seconds;
        do {
            if (arf_cmp(minimiser.bounds.upper, estimate->bounds.upper) < 0)
                witness_adopt(best, &minimiser.best);
            estimate_narrow(estimate, &minimiser.bounds);
            cuts = !estimate_is_met(estimate) && !budget_spent(budget) && minimiser_step(&minimiser);
        } while (cuts && clock_seconds() < until);
        if (arf_is_finite(minimiser.bounds.upper) && !has_draw)
            try_exact_value(estimate, prover, &minimiser);
        const Slice slice = budget_enter(budget, seconds);
        if (!term_has(term, TERM_HAS_DRAW | TERM_HAS_SERIES))
            bisect_by_proofs(estimate, best, prover, &minimiser);
        budget_leave(budget, slice);
        seconds *= SLICE_GROWTH;
    }
    minimiser_clear(&minimiser);
}
