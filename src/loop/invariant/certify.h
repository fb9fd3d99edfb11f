/* Proves a proposed bound, searching for the side conditions that the checker's rules need. */
#ifndef WPC_LOOP_INVARIANT_CERTIFY_H
#define WPC_LOOP_INVARIANT_CERTIFY_H

#include "loop/invariant/checker.h"

/* Remembers what has been found about termination. It starts with only `checker` set. */
typedef struct {
    Checker checker;
    bool tried_quick_ranking, tried_ranking, tried_variant;
    bool is_ranked, has_variant;
} Certifier;

/* The name of a rule by which the values bound the solution on this side, or NULL. It lives in the store. */
const char *certify(Certifier *certifier, Side side, Values values, unsigned depth);

#endif
