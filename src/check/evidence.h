/* Both sides of a claim at one state. */
#ifndef WPC_CHECK_EVIDENCE_H
#define WPC_CHECK_EVIDENCE_H

#include "check/obligation.h"

typedef struct {
    Estimate claimed, actual;
} Measurement;

void measurement_init(Measurement *measurement);
void measurement_clear(Measurement *measurement);
/* The outcomes of comparing the actual value with the claimed one that are still possible. */
Relation measurement_outcomes(const Measurement *measurement, TermStore *store);

/* Adds the variables that the obligation depends on. */
void obligation_cover(const Obligation *obligation, Witness *state);
/* Evaluates both sides, with more digits while they are too close to tell apart. The state must cover the
 * obligation. Returns true if it satisfies the claim's facts and violates the claim. */
bool measure(Measurement *out, const Obligation *obligation, const Witness *state);
/* Evaluates two formulas without calls. */
void measure_formulas(Measurement *out, TermStore *store, const Term *claimed, const Term *actual,
                      const Witness *state);

void evidence_set(Evidence *evidence, TermStore *store, const Witness *state, const Measurement *measurement);
/* The same from formulas. It takes a moment even if the budget is spent. */
void evidence_set_formulas(Evidence *evidence, TermStore *store, const Term *claimed, const Term *actual,
                           const Witness *state);
/* Records a counterexample to a claim over loops, made simpler if that is quick, and returns OUTCOME_REFUTED.
 * `known` is what has been found at that state. */
Outcome obligation_refuted(Obligation *obligation, const Witness *state, const Measurement *known);

void evidence_clear(Evidence *evidence);
void finding_clear(Finding *finding);

#endif
