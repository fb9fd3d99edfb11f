#include "prove/evaluate.h"

#include "integrate/exact.h"
#include "integrate/numeric.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

#include <math.h>

enum { BINDERS = TERM_HAS_DRAW | TERM_HAS_SERIES, FIRST_DIGITS = 3, PLAIN_DIGITS = 300 };

size_t term_node_count(const Term *term) {
    TermList nodes = {0};
    term_nodes(&nodes, term, 0);
    const size_t count = nodes.count;
    RELEASE(nodes);
    return count;
}

const Term *term_reduce(TermStore *store, const Term *term, const Facts *facts) {
    term = term_simplify(store, term, facts);
    return term_has(term, BINDERS) ? term_simplify(store, integrate_exactly(store, term, facts), facts) : term;
}

void enclose_closed(Interval *out, TermStore *store, const Term *term, int digits) {
    if (term_failed(term)) {
        interval_set_whole(out);
        return;
    }
    Estimate estimate;
    estimate_init(&estimate, digits);
    estimate.tolerance = pow(10, -digits);
    term_range(out, store, term, NULL, estimate_precision(&estimate));
    if (term_has(term, BINDERS) && !term_has(term, TERM_HAS_CALL) && term->variable_count == 0) {
        estimate_narrow(&estimate, out);
        integrate_numerically(&estimate, store, term);
        if (!estimate.inconsistent)
            interval_set(out, &estimate.bounds);
    }
    estimate_clear(&estimate);
}

void values_clear(Values *values) {
    for (size_t i = 0; i < values->known.count; i++)
        interval_clear(&values->known.items[i]);
    RELEASE(values->known);
    map_clear(&values->places);
}

void values_enclose(Interval *out, Values *values, TermStore *store, const Term *term) {
    uint64_t place;
    if (map_get(&values->places, term->id, &place)) {
        interval_set(out, &values->known.items[place]);
    } else if (term_has(term, BINDERS) && map_get(&values->places, term_negate(store, term)->id, &place)) {
        interval_negate(out, &values->known.items[place]);
    } else {
        enclose_closed(out, store, term, values->digits);
        if (!term_has(term, BINDERS))
            return;
        Interval copy;
        interval_init(&copy);
        interval_set(&copy, out);
        map_put(&values->places, term->id, values->known.count);
        PUSH(values->known, copy);
    }
}

Relation compare_intervals(const Interval *a, const Interval *b) {
    return (arf_cmp(a->lower, b->upper) < 0 ? REL_LESS : REL_NONE) |
           (interval_overlaps(a, b) ? REL_EQUAL : REL_NONE) |
           (arf_cmp(a->upper, b->lower) > 0 ? REL_GREATER : REL_NONE);
}

static bool is_decided(Relation outcomes) {
    return outcomes == REL_LESS || outcomes == REL_EQUAL || outcomes == REL_GREATER;
}

Relation compare_closed(TermStore *store, const Term *a, const Term *b, int digits) {
    a = term_reduce(store, a, NULL);
    b = term_reduce(store, b, NULL);
    if (term_failed(a) || term_failed(b))
        return REL_ANY;
    if (a == b)
        return REL_EQUAL;
    if (a->kind == TERM_NUMBER && b->kind == TERM_NUMBER)
        return fmpq_cmp(a->number, b->number) < 0 ? REL_LESS : REL_GREATER;
    if (!term_has(a, BINDERS) && !term_has(b, BINDERS))
        digits = PLAIN_DIGITS;
    Interval first, second;
    interval_init(&first), interval_init(&second);
    Relation outcomes = REL_ANY;
    for (int now = FIRST_DIGITS; !is_decided(outcomes) && !budget_spent(store->budget); now *= 3) {
        enclose_closed(&first, store, a, FLINT_MIN(now, digits));
        enclose_closed(&second, store, b, FLINT_MIN(now, digits));
        outcomes &= compare_intervals(&first, &second);
        if (now >= digits)
            break;
    }
    interval_clear(&first), interval_clear(&second);
    return outcomes == REL_NONE ? REL_ANY : outcomes;
}
