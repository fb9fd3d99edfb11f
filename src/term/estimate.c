#include "term/estimate.h"

#include "term/range.h"

#include <math.h>

/* Cancellation in an exact answer is met by doubling the precision, up to this many extra bits. */
enum { GUARD_BITS = 30, MAX_EXTRA_BITS = 1 << 14 };

void estimate_init(Estimate *estimate, double digits) {
    *estimate = (Estimate){.digits = digits};
    interval_init(&estimate->bounds);
}

void estimate_clear(Estimate *estimate) {
    interval_clear(&estimate->bounds);
    text_clear(&estimate->obstacle);
}

void estimate_narrow(Estimate *estimate, const Interval *bounds) {
    Interval *known = &estimate->bounds;
    if (estimate->inconsistent ||
        (arf_cmp(bounds->lower, known->lower) <= 0 && arf_cmp(bounds->upper, known->upper) >= 0))
        return;
    if (arf_cmp(bounds->lower, bounds->upper) > 0 || !interval_intersect(known, known, bounds)) {
        estimate->inconsistent = true;
        estimate->exact = NULL;
        interval_set_whole(known);
    }
    if (estimate->observer)
        estimate->observer(estimate->context, estimate);
}

void estimate_set_exact(Estimate *estimate, TermStore *store, const Term *exact) {
    if (term_failed(exact) || estimate->inconsistent)
        return;
    estimate->exact = exact;
    if (exact->variable_count)
        return;
    Interval range;
    interval_init(&range);
    const bool evaluable = !term_has(exact, TERM_HAS_DRAW | TERM_HAS_SERIES);
    const slong first = estimate_precision(estimate);
    slong precision = first;
    do {
        term_range(&range, store, exact, NULL, precision);
        estimate_narrow(estimate, &range);
        precision *= 2;
    } while (evaluable && !estimate_is_met(estimate) && precision <= 2 * first + MAX_EXTRA_BITS &&
             !budget_spent(store->budget));
    interval_clear(&range);
}

void estimate_blame(Estimate *estimate, const char *format, ...) {
    Text obstacle = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&obstacle, format, arguments);
    va_end(arguments);
    text_clear(&estimate->obstacle);
    estimate->obstacle = obstacle;
}

bool estimate_is_met(const Estimate *estimate) {
    const Interval *bounds = &estimate->bounds;
    if (interval_digits(bounds) >= estimate->digits && (estimate->digits > 0 || interval_is_finite(bounds)))
        return true;
    return interval_is_finite(bounds) &&
           arf_get_d(bounds->upper, ARF_RND_CEIL) - arf_get_d(bounds->lower, ARF_RND_FLOOR) <
               estimate->tolerance;
}

slong estimate_precision(const Estimate *estimate) {
    return FLINT_MAX(64, (slong)ceil(estimate->digits * log2(10)) + GUARD_BITS);
}
