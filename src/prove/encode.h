/* Piecewise polynomials as Z3 formulas. Z3's own division, remainder and power are never used, because they
 * differ from the language's at 0 and for negative numbers. */
#ifndef WPC_PROVE_ENCODE_H
#define WPC_PROVE_ENCODE_H

#include "term/facts.h"

#include <z3.h>

/* The first five fields are to be set, and the rest to be 0. */
typedef struct {
    Z3_context context;
    Z3_solver solver;
    TermStore *store;
    const Facts *facts; /* they give the bounds and the type of each variable */
    bool relaxed;       /* integer variables get the real sort; comparisons still know of their gaps */
    VECTOR(Z3_ast) formulas;
    Map values, truths;
    TermList variables;
    bool failed; /* something could not be encoded, and the solver must not be asked */
} Encoder;

void encoder_clear(Encoder *encoder);
/* Asserts the predicate, and the bounds of the variables that are new. */
void encoder_assert(Encoder *encoder, const Term *predicate);
/* A variable's value in a model; an irrational one is approximated. */
const Term *encoder_read(Encoder *encoder, Z3_model model, const Term *variable);

#endif
