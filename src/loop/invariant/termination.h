/* Searches for proofs that runs end. */
#ifndef WPC_LOOP_INVARIANT_TERMINATION_H
#define WPC_LOOP_INVARIANT_TERMINATION_H

#include "loop/invariant/checker.h"

typedef enum { EFFORT_NONE, EFFORT_QUICK, EFFORT_FULL } Effort;

/* What has been found for one system. {0} is nothing. */
typedef struct {
    Effort ranking_effort;
    bool is_ranked, tried_rule;
    const char *rule;
} Termination;

/* Whether the sum of all K^n gap is proved finite. */
bool prove_summable(const Checker *checker, Values gap, Effort effort);
/* Whether a run is proved to be of finite mean length. */
bool prove_ranked(Termination *known, const Checker *checker, Effort effort);
/* The rule by which almost every run ends, or NULL. */
const char *prove_termination(Termination *known, const Checker *checker);

#endif
