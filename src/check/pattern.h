/* The pattern in the iterates of a loop that goes on in only one way, which adds constants to its variables. */
#ifndef WPC_CHECK_PATTERN_H
#define WPC_CHECK_PATTERN_H

#include "calculus/transform.h"
#include "prove/prove.h"

/* An analysed loop with what it takes to apply its characteristic function. */
typedef struct {
    Transformer transformer;
    const Step *loop;
    const Term *post;
} Round;

/* An unproved formula for iterate number n >= 1. It fails for a loop of another kind. */
const Term *propose_iterate(const Round *round, const Term *n);
/* The loop's value, as the limit of that formula once it is proved by induction; or NULL. */
const Term *limit_of_pattern(const Round *round, Prover *prover);

#endif
