/* Range analysis: cheap, sound and incomplete answers about the values that a term takes. */
#ifndef WPC_TERM_RANGE_H
#define WPC_TERM_RANGE_H

#include "base/interval.h"
#include "term/facts.h"

/* Encloses the term over all states that satisfy the facts. For a closed term without draws, series or calls
 * this is evaluation, and narrows as the precision rises. A draw is enclosed by the range of its body, and
 * a call by [0, inf]. */
void term_range(Interval *out, TermStore *store, const Term *term, const Facts *facts, slong precision);
/* The same with rational ends, exact for linear terms, and with integrality. */
Bounds term_bounds(TermStore *store, const Term *term, const Facts *facts);
/* The signs that the term may have. It also sees through rational functions such as k / (k + 1) - 1. */
Relation term_signs(TermStore *store, const Term *term, const Facts *facts);
bool term_is_integer(const Term *term, const Facts *facts);
/* Whether the facts imply the predicate, as far as term_simplify can tell. */
bool term_holds(TermStore *store, const Term *predicate, const Facts *facts);

Relation interval_signs(const Interval *x);
/* Rational ends around the interval, which live in the store. */
Bounds interval_bounds(TermStore *store, const Interval *x);
/* The outcomes of comparing a value within the bounds against c. */
Relation bounds_against(Bounds bounds, const fmpq_t c);

/* Encloses a function over a box of args. */
void function_range(Interval *out, Function function, const Interval *args, slong precision);

#endif
