/* Proves a proposed bound, searching for the side conditions that the checker's rules need. */
#ifndef WPC_LOOP_INVARIANT_CERTIFY_H
#define WPC_LOOP_INVARIANT_CERTIFY_H

#include "loop/invariant/termination.h"

/* Remembers what has been found about termination. It starts with only `checker` set. */
typedef struct {
    Checker checker;
    Termination termination;
} Certifier;

/* The name of a rule by which the values bound the solution on this side, or NULL. It lives in the store. */
const char *certify(Certifier *certifier, Side side, Values values, unsigned depth);

#endif
