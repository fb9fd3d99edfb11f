/* One way to write each application of a function, so that equal values are more often the same node. */
#ifndef WPC_PROVE_CANONICAL_H
#define WPC_PROVE_CANONICAL_H

#include "term/facts.h"

/* Equals the term in every state that satisfies the facts. */
const Term *term_canonical(TermStore *store, const Term *term, const Facts *facts);

/* A number as a product of powers of primes, or of one large integer that was not factored. */
typedef struct {
    const Term *base;
    slong exponent;
} PrimePower;
typedef VECTOR(PrimePower) PrimePowers;
/* The number must be positive. */
void factor_number(PrimePowers *out, TermStore *store, const fmpq_t number);

#endif
