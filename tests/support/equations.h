/* A program and a postexpectation, taken as far as their system of equations, in the fixture's workspace. */
#ifndef WPC_TESTS_SUPPORT_EQUATIONS_H
#define WPC_TESTS_SUPPORT_EQUATIONS_H

#include "prove/prove.h"
#include "support/fixture.h"

typedef struct {
    Prover *prover;
    const Facts *facts;
    System system;
    const Term *entry;
} Equations;

void equations_init(Equations *equations, Calculus calculus, const char *program, const char *post);
void equations_clear(Equations *equations);

#endif
