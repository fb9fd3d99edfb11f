/* Terms as FLINT polynomials in their atoms: the subterms that are not numbers, sums or products. A sum that
 * may be infinite, and a product with such a factor, are atoms too. */
#ifndef WPC_TERM_POLYNOMIAL_H
#define WPC_TERM_POLYNOMIAL_H

#include "term/term.h"

typedef struct {
    TermStore *store;
    fmpq_mpoly_ctx_t context;
    TermList atoms; /* atom i is generator i */
    Map generators;
    size_t term_limit; /* conversions give up past this many terms; it may be lowered */
} Ring;

typedef enum {
    RING_POLYNOMIALS, /* t^-1 is an atom of its own */
    RING_FRACTIONS    /* the atoms of t count instead */
} RingKind;

void ring_init(Ring *ring, TermStore *store, RingKind kind, size_t count, const Term *const *terms);
void ring_clear(Ring *ring);
/* These two return false if the result would be too large or the budget runs out. */
bool ring_polynomial(fmpq_mpoly_t out, Ring *ring, const Term *term);
/* In lowest terms. It equals the term wherever each term appended to `divisors` is not 0. */
bool ring_fraction(fmpq_mpoly_t numerator, fmpq_mpoly_t denominator, TermList *divisors, Ring *ring,
                   const Term *term);
const Term *ring_term(Ring *ring, const fmpq_mpoly_t polynomial);
/* As a product of irreducible factors, if the polynomial is small enough to factor quickly. */
const Term *ring_factored_term(Ring *ring, const fmpq_mpoly_t polynomial);

/* Multiplies out, but not inside atoms. It fails if the result would be too large. */
const Term *term_expand(TermStore *store, const Term *term);

const Term *term_expand_within(TermStore *store, const Term *term, size_t term_limit);

typedef struct {
    const Term *numerator, *denominator; /* expanded and coprime */
    const Term *condition;               /* the term equals the quotient where this predicate holds */
} Fraction;
bool term_fraction(Fraction *out, TermStore *store, const Term *term);

/* Appends c0, c1, ..., which do not mention the variable, such that the term is the sum of ci * variable^i.
 * Returns false if the term is not such a polynomial. */
bool term_coefficients(TermList *out, TermStore *store, const Term *term, const Term *variable);
/* Whether the term is slope * variable + offset. */
bool term_affine(const Term **slope, const Term **offset, TermStore *store, const Term *term,
                 const Term *variable);

/* The derivative wherever no comparison, floor or domain of a function inside the term changes its outcome.
 * It fails for binders, calls and the special functions of two or more args. */
const Term *term_derivative(TermStore *store, const Term *term, const Term *variable);

#endif
