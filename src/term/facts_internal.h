/* The representation of facts. For use inside term/ only. */
#ifndef WPC_TERM_FACTS_INTERNAL_H
#define WPC_TERM_FACTS_INTERNAL_H

#include "term/facts.h"

/* The bounds of variables form a persistent search tree that branches on the bits of their ids. The bounds of
 * other forms, and the predicates that are not bounds, form lists through `next[0]`. */
typedef struct Entry {
    const Term *term;
    Bounds bounds;
    const struct Entry *next[2];
} Entry;

struct Facts {
    const Entry *variables, *forms, *predicates;
    uint32_t id;
    bool impossible;
};

Bounds bounds_meet(Bounds a, Bounds b);
Bounds bounds_hull(Bounds a, Bounds b);
/* Moves the ends of integer bounds inward to integers. */
Bounds bounds_rounded(TermStore *store, Bounds bounds);
bool bounds_are_empty(Bounds bounds);
bool bounds_equal(Bounds a, Bounds b);
/* Whether the facts record this very predicate. */
bool facts_record(const Facts *facts, const Term *predicate);

#endif
