/* Tidying of closed forms, so that the next draw meets as few terms as possible. */
#ifndef WPC_INTEGRATE_EXACT_COLLECT_H
#define WPC_INTEGRATE_EXACT_COLLECT_H

#include "integrate/axis.h"

/* Writes each combination of guards and functions in a finite sum once, times one polynomial, if that saves
 * terms. Otherwise a chain of draws would double its terms at each step. */
const Term *collect_like_terms(TermStore *store, const Term *term);

/* In each summand, simplifies the quotients of factorials, and of powers, whose args differ by an integer. */
const Term *cancel_quotients(const Axis *axis, const Term *term);

#endif
