/* Deciding claims about terms, for all states that satisfy some facts. Terms may be infinite, and may contain
 * draws, sums and products, but must have a value: no inf - inf. A call is an arbitrary function into [0, inf].
 */
#ifndef WPC_PROVE_PROVE_H
#define WPC_PROVE_PROVE_H

#include "prove/witness.h"

typedef enum { VERDICT_UNKNOWN, VERDICT_PROVED, VERDICT_REFUTED } Verdict;

/* Holds the SMT context, which is started on first use. */
typedef struct Prover Prover;
Prover *prover_new(TermStore *store);
void prover_free(Prover *prover);

/* Decides `left relation right` within the current slice of the budget. VERDICT_REFUTED means that a state
 * which satisfies the facts was confirmed to violate it by exact or interval evaluation, whatever the calls are
 * worth. That state, with small numbers where possible, replaces `witness` unless it is NULL, which is faster.
 * A hard claim takes the whole slice. */
Verdict prove(Prover *prover, const Term *left, Relation relation, const Term *right, const Facts *facts,
              Witness *witness);
/* The same for a predicate. */
Verdict prove_predicate(Prover *prover, const Term *predicate, const Facts *facts, Witness *witness);
/* Whether the claim is proved within `seconds`. */
bool prove_within(Prover *prover, double seconds, const Term *left, Relation relation, const Term *right,
                  const Facts *facts);
/* The name of the technique behind the last verdict, such as "normal form". */
const char *prover_technique(const Prover *prover);

#endif
