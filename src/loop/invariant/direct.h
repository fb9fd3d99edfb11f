/* A claim's own bound as the invariant, and what the other ways of deciding it share with that. */
#ifndef WPC_LOOP_INVARIANT_DIRECT_H
#define WPC_LOOP_INVARIANT_DIRECT_H

#include "loop/invariant/checker.h"
#include "loop/invariant/decide.h"
#include "term/simplify.h"

bool claims_side(const LoopClaim *claim, Side side);
/* Adds a rule to those named, unless it is there. */
void decision_credit(Decision *decision, const char *rule);
/* Compares a value of the entry with the bound. */
Verdict compare_with_case(Prover *prover, TermStore *store, const Term *value, Side side, const Case *part,
                          Witness *witness);
/* The first loop that the entry runs into, or the number of equations. */
size_t first_loop(const LoopClaim *claim);
/* The rule by which the bound is an invariant that proves one side of the claim, or NULL. */
const char *prove_directly(Prover *prover, const LoopClaim *claim, Side side, unsigned depth,
                           const Complaint *complaint);

#endif
