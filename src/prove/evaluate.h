/* Values of closed terms, exactly or in intervals. A call may be worth anything in [0, inf]. */
#ifndef WPC_PROVE_EVALUATE_H
#define WPC_PROVE_EVALUATE_H

#include "base/interval.h"
#include "term/facts.h"

/* The number of distinct nodes, which is what the cost of a walk follows. */
size_t term_node_count(const Term *term);
/* Simplifies, and works out the draws, sums and products that have a closed form. */
const Term *term_reduce(TermStore *store, const Term *term, const Facts *facts);
/* Aims at `digits` digits, or at as many places after the point. */
void enclose_closed(Interval *out, TermStore *store, const Term *term, int digits);

/* Enclosures of closed integrals, kept because they are dear. {digits} is empty. */
typedef struct {
    int digits;
    VECTOR(Interval) known;
    Map places;
} Values;
void values_clear(Values *values);
/* As enclose_closed. A term and its negative are evaluated once. */
void values_enclose(Interval *out, Values *values, TermStore *store, const Term *term);

/* The outcomes of comparing a member of `a` with one of `b`. */
Relation compare_intervals(const Interval *a, const Interval *b);
/* The outcomes of comparing a with b that evaluation to at most `digits` digits leaves open. */
Relation compare_closed(TermStore *store, const Term *a, const Term *b, int digits);

#endif
