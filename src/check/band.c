#include "check/band.h"

#include "prove/minimise.h"

#include <math.h>

enum { BAND_DIGITS = 3, BAND_STEPS = 12 };

static double lowest_in(TermStore *store, const Term *term, const Facts *facts) {
    if (term_failed(term))
        return -INFINITY;
    Minimiser minimiser;
    minimiser_init(&minimiser, store, term, facts, BAND_DIGITS);
    for (int i = 0;
         i < BAND_STEPS && interval_digits(&minimiser.bounds) < BAND_DIGITS && minimiser_step(&minimiser);
         i++) {
    }
    const double lowest = arf_get_d(minimiser.bounds.lower, ARF_RND_FLOOR);
    minimiser_clear(&minimiser);
    return lowest;
}

void draw_band(Survey *result, const Envelope *envelope, const Term *variable, size_t wanted) {
    TermStore *store = envelope->quotient->setting->store;
    const Facts *facts = envelope->quotient->setting->initial;
    const Bounds side = facts_bounds(facts, variable);
    if (!side.lower || !side.upper)
        return;
    const bool by_point = bounds_count(side) <= (double)wanted;
    const slong cells = by_point ? (slong)bounds_count(side) : (slong)wanted;
    const Term *from = term_number(store, side.lower);
    const Term *width = by_point
                            ? store->one
                            : term_divide(store, term_subtract(store, term_number(store, side.upper), from),
                                          term_integer(store, cells));
    for (slong i = 0; i < cells && !budget_spent(store->budget); i++, from = term_add(store, from, width)) {
        const Term *to = by_point ? from : term_add(store, from, width);
        if (term_failed(to))
            return;
        const Facts *cell =
            facts_restrict(store, facts, variable, (Bounds){.lower = from->number, .upper = to->number});
        const double lower = lowest_in(store, envelope->lower, cell);
        const double upper = -lowest_in(store, term_negate(store, envelope->upper), cell);
        if (lower <= upper)
            PUSH(result->band, (BandCell){fmpq_get_d(from->number), fmpq_get_d(to->number), lower, upper});
    }
}
