/* Terms as algebra: what is not algebraic gets a fresh variable, its stand-in. Giving each stand-in the value
 * of its atom gives back the value of the term. */
#ifndef WPC_PROVE_ABSTRACT_H
#define WPC_PROVE_ABSTRACT_H

#include "term/facts.h"

typedef struct {
    const Term *original, *variable;
    const Term *const *args; /* those of the original, abstracted in turn; NULL for a binder */
} Atom;

typedef enum {
    /* Powers are split as far as they go, so that 6^(x + y) is 2^x 3^x 2^y 3^y and identities show. */
    ABSTRACT_FOR_IDENTITIES,
    /* Only powers whose exponents differ by a constant share a stand-in, which keeps the degree low. Roots,
     * floors, remainders and reciprocals are atoms too, so that a piecewise polynomial is left. */
    ABSTRACT_FOR_SMT
} Purpose;

typedef struct {
    TermStore *store;
    Purpose purpose;
    const Facts *given;
    const Facts *facts; /* the given ones, and the bounds of the stand-ins */
    VECTOR(Atom) atoms;
    Map done, stand_ins;
    Map least_offsets; /* for each base and variable part of an exponent: the least constant added to it */
    Map denominators;  /* for each monomial of an exponent: a common denominator of its coefficients */
} Abstraction;

/* Replaces each of the terms by its abstraction, which fails if it has an `inf` outside binders. */
void abstraction_init(Abstraction *abstraction, TermStore *store, Purpose purpose, const Facts *facts,
                      size_t count, const Term **terms);
void abstraction_clear(Abstraction *abstraction);

#endif
