/* What is known of a set of states: bounds on variables and on other terms, and which variables are integers.
 * Facts are immutable and live in the store. NULL is "nothing is known". */
#ifndef WPC_TERM_FACTS_H
#define WPC_TERM_FACTS_H

#include "term/term.h"

typedef struct Facts Facts;

/* A NULL end is unbounded. */
typedef struct {
    const fmpq *lower, *upper;
    bool lower_open, upper_open, integer;
} Bounds;

static inline bool bounds_are_point(Bounds bounds) {
    return bounds.lower && bounds.upper && fmpq_equal(bounds.lower, bounds.upper);
}

/* Adds a predicate. Nothing of it is lost, though only comparisons take part in range analysis. */
const Facts *facts_assume(TermStore *store, const Facts *facts, const Term *predicate);
/* Narrows what is known of a variable, or of the left side of a comparison. The numbers are copied. */
const Facts *facts_restrict(TermStore *store, const Facts *facts, const Term *variable, Bounds bounds);
const Facts *facts_assume_integer(TermStore *store, const Facts *facts, const Term *variable);
const Facts *facts_forget(TermStore *store, const Facts *facts, const Term *variable);
/* Forgets every variable but these. */
const Facts *facts_project(TermStore *store, const Facts *facts, size_t count, const Term *const *variables);
/* Facts that hold in the states of either. */
const Facts *facts_join(TermStore *store, const Facts *a, const Facts *b);
/* Likewise, but a bound of `old` that has to move jumps to 0 or 1 or is dropped, so that repeating it ends.
 * Returns `old` itself if it covers `newer`. */
const Facts *facts_widen(TermStore *store, const Facts *old, const Facts *newer);
/* The facts inside a binder's body: its bound variable ranges over its support. */
const Facts *facts_inside(TermStore *store, const Facts *facts, const Term *binder);

const Facts *facts_impossible(void);
/* True only if no state satisfies the facts; false says nothing. */
bool facts_are_impossible(const Facts *facts);
/* What is recorded of a variable or of the left side of a comparison. */
Bounds facts_bounds(const Facts *facts, const Term *form);
/* The recorded predicates, other than the bounds of single variables. */
void facts_relations(TermList *out, TermStore *store, const Facts *facts);
size_t facts_relation_count(const Facts *facts);
/* The variables with a recorded bound or integrality. */
void facts_variables(TermList *out, const Facts *facts);
/* All but integrality as one predicate; facts_bounds gives that. */
const Term *facts_predicate(TermStore *store, const Facts *facts);

#endif
