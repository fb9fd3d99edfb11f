/* Deciding a claimed bound on a term with loops in it, for all states at once. */
#ifndef WPC_LOOP_INVARIANT_DECIDE_H
#define WPC_LOOP_INVARIANT_DECIDE_H

#include "calculus/system.h"
#include "prove/prove.h"

/* `entry relation bound` in every state that satisfies the facts. */
typedef struct {
    const System *system;
    const Term *entry; /* combines calls as a body does; for a claim over one loop it is that loop's call */
    const Facts *facts;
    Relation relation; /* REL_LESS_EQUAL (an upper bound), REL_GREATER_EQUAL or REL_EQUAL */
    const Term *bound; /* has no calls; it may be infinite, and may mention variables that the entry does not */
} LoopClaim;

/* {0} is empty. */
typedef struct {
    Text rule;             /* if proved or refuted: what did it, such as "2-induction" */
    const Term *invariant; /* the synthesised one behind `rule`, for the first loop; or NULL */
    Text obstacle;         /* if unknown: why the bound is not itself an invariant, as a clause */
    Witness witness; /* if refuted, a state where the claim is false; if unknown, one where induction fails */
} Decision;
void decision_clear(Decision *decision);

/* Tries only the bound itself as the invariant, which is quick. It never refutes. */
Verdict decide_by_induction(Decision *decision, Prover *prover, const LoopClaim *claim);
/* Also searches for stronger invariants, for at most the current slice of the budget. It refutes only by
 * confirming a state against a bound on the other side that it has proved. */
Verdict decide_bound(Decision *decision, Prover *prover, const LoopClaim *claim);

#endif
