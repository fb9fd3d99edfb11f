/* Limits of sequences. */
#ifndef WPC_CHECK_LIMIT_H
#define WPC_CHECK_LIMIT_H

#include "term/facts.h"

/* The limit as the integer n grows, in each state of the facts; NULL if none is found. It knows partial sums of
 * terms of one sign, and rational functions of n and of geometric sequences. */
const Term *term_limit(TermStore *store, const Term *term, const Term *n, const Facts *facts);

#endif
