/* Deciding claims about terms, for all states that satisfy some facts. Terms may be infinite, and may contain
 * draws, sums and products. A call is an arbitrary function into [0, inf]. */
#ifndef WPC_PROVE_PROVE_H
#define WPC_PROVE_PROVE_H

#include "term/facts.h"

typedef enum { VERDICT_UNKNOWN, VERDICT_PROVED, VERDICT_REFUTED } Verdict;

/* A state: each value is a number. {0} is empty. */
typedef struct {
    TermList variables, values;
} Witness;
void witness_clear(Witness *witness);

/* Holds the SMT context, which is started on first use. */
typedef struct Prover Prover;
Prover *prover_new(TermStore *store);
void prover_free(Prover *prover);

/* Decides `left relation right` within the current slice of the budget. VERDICT_REFUTED means that a state
 * which satisfies the facts was confirmed to violate it by exact or interval evaluation; that state, with small
 * numbers where possible, replaces `witness` unless it is NULL. */
Verdict prove(Prover *prover, const Term *left, Relation relation, const Term *right, const Facts *facts,
              Witness *witness);
/* The same for a predicate. */
Verdict prove_predicate(Prover *prover, const Term *predicate, const Facts *facts, Witness *witness);
/* The name of the technique behind the last verdict, such as "normal form". */
const char *prover_technique(const Prover *prover);

#endif
