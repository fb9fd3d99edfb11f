/* Settles the comparisons that arithmetic on machine integers cannot: those of irrational or symbolic values.
 */
#ifndef WPC_LOOP_DISCRETE_ORACLE_H
#define WPC_LOOP_DISCRETE_ORACLE_H

#include "loop/discrete/value.h"
#include "term/range.h"

typedef enum { TRUTH_UNKNOWN, TRUTH_FALSE, TRUTH_TRUE } Truth;

/* Decides `term relation 0` for a term with variables. It may narrow what the variables stand for. */
typedef Truth Decider(void *context, const Term *term, Relation relation);

typedef struct {
    TermStore *store;
    Decider *decide; /* NULL if every value is closed */
    void *context;
} Oracle;

Truth truth_of_signs(Relation signs, Relation relation);
Truth oracle_compare_slowly(const Oracle *oracle, Value a, Relation relation, Value b);

static inline Relation relation_of_sign(int sign) {
    return sign < 0 ? REL_LESS : sign > 0 ? REL_GREATER : REL_EQUAL;
}

static inline Truth oracle_compare(const Oracle *oracle, Value a, Relation relation, Value b) {
    if (a.denominator != b.denominator || !value_is_small(a))
        return oracle_compare_slowly(oracle, a, relation, b);
    const int sign = (a.numerator > b.numerator) - (a.numerator < b.numerator);
    return relation_of_sign(sign) & relation ? TRUTH_TRUE : TRUTH_FALSE;
}

static inline Truth oracle_sign(const Oracle *oracle, Value a, Relation relation) {
    return oracle_compare(oracle, a, relation, value_integer(0));
}

#endif
