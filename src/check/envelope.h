/* Two formulas in the inputs between which a quantity lies. */
#ifndef WPC_CHECK_ENVELOPE_H
#define WPC_CHECK_ENVELOPE_H

#include "solve/quotient.h"

typedef struct {
    const Quotient *quotient;
    const Term *lower, *upper;        /* the same term if the quantity has a closed form */
    TermList unknowns[ROLE_COUNT][2]; /* for each component, a lower and an upper bound on each unknown */
} Envelope;

/* Starts from what the solver has proved of the quotient's components. */
void envelope_init(Envelope *envelope, const Quotient *quotient);
void envelope_clear(Envelope *envelope);
/* Tightens it by up to `rounds` of Kleene iteration on both sides. Returns false if none could be made. */
bool envelope_tighten(Envelope *envelope, long rounds);

#endif
