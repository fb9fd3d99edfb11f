/* Proves an invariant that the user wrote. */
#ifndef WPC_LOOP_INVARIANT_GIVEN_H
#define WPC_LOOP_INVARIANT_GIVEN_H

#include "loop/invariant/checker.h"

typedef struct {
    size_t index; /* of the equation that it is for */
    const Term *invariant;
    Side side;
    unsigned depth; /* of induction, at most */
} Given;

/* The rule that proves it, or NULL. Invariants for the other equations are searched for; `values` receives
 * all of them. */
const char *prove_given(Values *values, const Checker *checker, Given given);

#endif
