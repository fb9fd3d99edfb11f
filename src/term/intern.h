/* What the constructors share. For use inside term/ only. */
#ifndef WPC_TERM_INTERN_H
#define WPC_TERM_INTERN_H

#include "term/term.h"

/* Past these sizes a number is held unevaluated, and a power becomes FUNCTION_POW. */
enum { MAX_EXACT_BITS = 1 << 20, MAX_POWER = 1 << 20 };

/* The one node with the kind, operation, args, number and coefficients, powers, bound or name of `key`, which
 * must be in normal form. Everything is copied. */
const Term *term_intern(TermStore *store, const Term *key);
/* Whether constructors should give up: the budget or the stack has run out. */
bool store_exhausted(TermStore *store);
bool terms_failed(size_t count, const Term *const *terms);
/* For qsort over terms. */
int term_order(const void *a, const void *b);
flint_bitcnt_t rational_bits(const fmpq_t x);
/* 1 for inf, -1 for -inf, otherwise 0. */
int term_infinite_sign(const Term *term);

/* Writes a term that is not a number as scale * form + offset, with the form that comparisons use. */
const Term *term_form(TermStore *store, const Term *term, fmpq_t scale, fmpq_t offset);

/* Rewrites a list of predicates, none a product, to an equivalent conjunction without the members that others
 * imply. Returns false if they contradict each other. */
bool conjunction_reduce(TermStore *store, TermList *predicates);
/* 1 or 0 if the predicate `known` settles the predicate `asked` at a glance, otherwise NULL. */
const Term *predicate_settles(TermStore *store, const Term *known, const Term *asked);

/* The outcome of a comparison function's result. */
static inline Relation relation_of(int order) {
    return order < 0 ? REL_LESS : order > 0 ? REL_GREATER : REL_EQUAL;
}

#endif
