/* Concrete states: making them up, testing them against facts and making them easy to read. */
#ifndef WPC_PROVE_WITNESS_H
#define WPC_PROVE_WITNESS_H

#include "term/facts.h"

/* A state: each value is a number. {0} is empty. */
typedef struct {
    TermList variables, values;
} Witness;

void witness_clear(Witness *witness);
void witness_copy(Witness *to, const Witness *from);

/* Adds the variables of the term that are new, each at the simplest value within its bounds. */
void witness_cover(Witness *witness, TermStore *store, const Term *term, const Facts *facts);
/* The same for the variables that the facts relate to others. */
void witness_cover_facts(Witness *witness, TermStore *store, const Facts *facts);
/* Takes the values of the variables that both states have. */
void witness_adopt(Witness *witness, const Witness *from);

const Term *witness_apply(TermStore *store, const Witness *witness, const Term *term);
/* True only if the state is shown to satisfy the facts, which it must cover. */
bool witness_satisfies(TermStore *store, const Witness *witness, const Facts *facts);

/* Moves each variable to a pseudo-random value within its bounds, at most about `reach` away from the simplest
 * one. The same seed gives the same state. */
void witness_scatter(Witness *witness, TermStore *store, const Facts *facts, ulong reach, uint64_t seed);

typedef bool StateTest(void *context, const Witness *state);
/* Replaces values by simpler ones for as long as the state satisfies the facts and passes the test. */
void witness_shrink(Witness *witness, TermStore *store, const Facts *facts, StateTest *test, void *context);

bool bounds_contain(Bounds bounds, const fmpq_t x);
/* How many numbers are within the bounds; infinite unless they are bounded integers, or one point. */
double bounds_count(Bounds bounds);
/* The number with the least denominator, and then the least size, within bounds that are not empty. */
void bounds_simplest(fmpq_t out, Bounds bounds);

#endif
