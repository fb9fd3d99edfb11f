/* Terms that are affine in some unknown coefficients, multiplied out so that like parts can be compared. */
#ifndef WPC_LOOP_INVARIANT_SUMMAND_H
#define WPC_LOOP_INVARIANT_SUMMAND_H

#include "term/term.h"

/* The roles of the variables. Only `store` is required. */
typedef struct {
    TermStore *store;
    TermList unknowns;
    Map numbers;             /* from an unknown's id to its index */
    const TermList *varying; /* the other variables are constants; NULL if all vary */
} Symbols;

const Term *symbols_add_unknown(Symbols *symbols);
void symbols_clear(Symbols *symbols);
bool symbols_vary(const Symbols *symbols, const Term *term);

/* The product of these four. */
typedef struct {
    const Term *fixed;    /* mentions only constants */
    size_t unknown;       /* an index, or the number of unknowns for none */
    const Term *monomial; /* in atoms that vary and are not exponentials */
    const Term *growth;   /* exponentials whose exponents vary and have no small constant part, or 1 */
} Summand;
typedef VECTOR(Summand) SummandList;

/* Appends summands that add up to the term. Returns false if it is too large, infinite or not affine. */
bool summands_of(SummandList *out, const Symbols *symbols, const Term *term);
/* What like summands of one term share. */
static inline uint64_t summand_key(const Summand *summand) {
    return (uint64_t)summand->monomial->id << 32 | summand->growth->id;
}
/* The term where none of its divisors is 0. */
const Term *term_in_general(TermStore *store, const Term *term);
/* The total degree in the atoms of a monomial. */
slong monomial_degree(const Term *monomial);

bool list_contains(const TermList *list, const Term *term);
/* Appends the term unless it is there already. */
void list_include(TermList *list, const Term *term);

#endif
