/* One way to write each application of a function, so that equal values are more often the same node. */
#ifndef WPC_PROVE_CANONICAL_H
#define WPC_PROVE_CANONICAL_H

#include "term/facts.h"

/* Equals the term in every state that satisfies the facts. */
const Term *term_canonical(TermStore *store, const Term *term, const Facts *facts);

typedef struct {
    const Term *base;
    slong exponent;
} Power;
typedef VECTOR(Power) Powers;
/* Appends powers of positive bases whose product is the term, which must be positive on the facts. A number
 * that fits a word is split into primes. */
void factor_positive(Powers *out, TermStore *store, const Term *term, const Facts *facts);

#endif
