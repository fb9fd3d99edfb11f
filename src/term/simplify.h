/* Rewriting under facts. Each result equals its input in every state that satisfies the facts. */
#ifndef WPC_TERM_SIMPLIFY_H
#define WPC_TERM_SIMPLIFY_H

#include "term/facts.h"

/* One pass: puts in the variables whose value is known, settles the comparisons that range analysis can, and
 * applies rules/simplify.rules. */
const Term *term_simplify(TermStore *store, const Term *term, const Facts *facts);

/* One cell of a partition of the states. */
typedef struct {
    const Term *guard;  /* a conjunction of comparisons */
    const Facts *facts; /* the given facts and the guard */
    const Term *value;  /* has pieces only under binders and in the args of calls */
} Case;
typedef VECTOR(Case) CaseList;

/* Appends disjoint cases that cover the facts, leaving out those found empty. Returns false if there are more
 * than `limit` or the budget runs out. */
bool term_cases(CaseList *out, TermStore *store, const Term *term, const Facts *facts, size_t limit);

/* The form that a careful person would write: guards outside, fractions cancelled, factored where that is
 * shorter. It is for showing, and costs far more than term_simplify. It never fails unless its input has. */
const Term *term_tidy(TermStore *store, const Term *term, const Facts *facts);

#endif
