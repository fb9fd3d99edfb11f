/* Terms without calls over a box of states, in the intervals of doubles that numerical integration uses. */
#ifndef WPC_LOOP_BOXES_RANGER_H
#define WPC_LOOP_BOXES_RANGER_H

#include "integrate/numeric/ends.h"
#include "term/term.h"

/* Terms are walked as trees, up to this size. */
enum { MAX_WALKED_SIZE = 20000 };

/* It starts with nothing but its store, and with every variable unbounded. */
typedef struct {
    TermStore *store;
    VECTOR(Ends *) known; /* by id: the range of a variable or an opaque term, or the numbers in a term */
    Arena arena;
} Ranger;

void ranger_clear(Ranger *ranger);
void ranger_bind(Ranger *ranger, size_t count, const Term *const *variables, const Ends *ranges);
/* Contains the term's value wherever the variables are in their ranges. */
Ends ranger_range(Ranger *ranger, const Term *term);
/* The coefficients of a sum, and then its constant. */
const Ends *ranger_numbers(Ranger *ranger, const Term *sum);
Ends ends_power(Ends base, slong exponent);

static inline Ends ends_point(double x) {
    return (Ends){x, x};
}

static inline Ends ends_min(Ends a, Ends b) {
    return (Ends){smaller(a.lo, b.lo), smaller(a.hi, b.hi)};
}

#endif
