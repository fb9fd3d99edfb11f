#include "loop/discrete/oracle.h"

enum { FIRST_PRECISION = 32, LAST_PRECISION = 2048 };

__extension__ typedef __int128 Wide;

Truth truth_of_signs(Relation signs, Relation relation) {
    if (!(signs & ~relation))
        return TRUTH_TRUE;
    return signs & relation ? TRUTH_UNKNOWN : TRUTH_FALSE;
}

static Truth decide_closed(TermStore *store, Value value, Relation relation) {
    const bool is_costly = !value_is_small(value) && term_has(value.term, TERM_HAS_DRAW | TERM_HAS_SERIES);
    const slong last = is_costly ? FIRST_PRECISION : LAST_PRECISION;
    Truth truth = TRUTH_UNKNOWN;
    Interval range;
    interval_init(&range);
    for (slong precision = FIRST_PRECISION; truth == TRUTH_UNKNOWN && precision <= last; precision *= 4) {
        value_enclose(&range, store, value, precision);
        truth = truth_of_signs(interval_signs(&range), relation);
    }
    interval_clear(&range);
    return truth;
}

Truth oracle_compare_slowly(const Oracle *oracle, Value a, Relation relation, Value b) {
    if (value_is_small(a) && value_is_small(b)) {
        const Wide left = (Wide)a.numerator * b.denominator, right = (Wide)b.numerator * a.denominator;
        return truth_of_signs(relation_of_sign((left > right) - (left < right)), relation);
    }
    if (!value_is_small(a) && !value_is_small(b) && term_has(a.term, TERM_MAY_BE_INFINITE) &&
        term_has(b.term, TERM_MAY_BE_INFINITE))
        return TRUTH_UNKNOWN;
    const Value difference = value_subtract(oracle->store, a, b);
    if (value_failed(difference))
        return TRUTH_UNKNOWN;
    if (value_is_closed(difference))
        return decide_closed(oracle->store, difference, relation);
    return oracle->decide ? oracle->decide(oracle->context, difference.term, relation) : TRUTH_UNKNOWN;
}
