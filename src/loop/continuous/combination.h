/* Terms as linear combinations of chosen parts. */
#ifndef WPC_LOOP_CONTINUOUS_COMBINATION_H
#define WPC_LOOP_CONTINUOUS_COMBINATION_H

#include "term/term.h"

typedef struct {
    const Term *part; /* a product of chosen atoms; 1 for the summand that has none */
    const Term *coefficient;
} Summand;
typedef VECTOR(Summand) Combination;

typedef enum {
    SHARE_NONE,  /* nothing in the term is chosen */
    SHARE_WHOLE, /* the term is a chosen atom */
    SHARE_MIXED  /* anything else */
} Share;
typedef Share Chooser(const void *context, const Term *term);

/* Appends summands with distinct parts that add up to the term. It multiplies out sums, products and ite; it
 * returns false if that leaves a mixed term, or too many summands. */
bool combination_of(Combination *out, TermStore *store, const Term *term, Chooser *choose, const void *context);

#endif
