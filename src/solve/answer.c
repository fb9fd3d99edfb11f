/* Putting bounds into words. */
#include "solve/solve.h"

enum { MAX_SPARE_DIGITS = 4 };

void answer_init(Answer *answer) {
    *answer = (Answer){.status = STATUS_BOUNDED};
    interval_init(&answer->bounds);
}

void answer_clear(Answer *answer) {
    interval_clear(&answer->bounds);
    text_clear(&answer->lower);
    text_clear(&answer->upper);
    text_clear(&answer->explanation);
    RELEASE(answer->certificates);
}

/* Whether upper - lower <= 10^-digits * max(|lower|, |upper|) holds of the decimals. */
static bool meets_digits(const Answer *answer, int digits) {
    const char *lower = text_string(&answer->lower), *upper = text_string(&answer->upper);
    if (!strcmp(lower, upper))
        return true;
    const slong precision = 4 * (slong)(digits + MAX_SPARE_DIGITS) + 128;
    arb_t low, high, width;
    arb_init(low);
    arb_init(high);
    arb_init(width);
    bool meets = !arb_set_str(low, lower, precision) && !arb_set_str(high, upper, precision) &&
                 arb_is_finite(low) && arb_is_finite(high);
    if (meets) {
        arb_ui_pow_ui(width, 10, (ulong)digits, precision);
        arb_abs(low, low);
        arb_abs(high, high);
        arb_t gap;
        arb_init(gap);
        (interval_contains_zero(&answer->bounds) ? arb_add : arb_sub)(gap, high, low, precision);
        arb_abs(gap, gap);
        arb_mul(width, width, gap, precision);
        meets = arb_le(width, low) || arb_le(width, high);
        arb_clear(gap);
    }
    arb_clear(low);
    arb_clear(high);
    arb_clear(width);
    return meets;
}

static void print_ends(Answer *answer, const fmpq *exact, int shown) {
    text_clear(&answer->lower);
    text_clear(&answer->upper);
    if (exact) {
        decimal_print_rational(&answer->lower, exact, shown, ARF_RND_FLOOR);
        decimal_print_rational(&answer->upper, exact, shown, ARF_RND_CEIL);
    } else {
        decimal_print(&answer->lower, answer->bounds.lower, shown, ARF_RND_FLOOR);
        decimal_print(&answer->upper, answer->bounds.upper, shown, ARF_RND_CEIL);
    }
}

/* Prints as few digits as meet the request. A wide answer gets two spare ones, so that each end is good to the
 * digits asked for. */
static void print_answer(Answer *answer, const fmpq *exact, int digits) {
    answer->status = STATUS_CONVERGED;
    for (int spare = 1; spare <= MAX_SPARE_DIGITS; spare++) {
        print_ends(answer, exact, digits + spare);
        if (meets_digits(answer, digits))
            return;
    }
    answer->status = STATUS_BOUNDED;
    print_ends(answer, exact, digits + 2);
}

void answer_set_bounds(Answer *answer, const Interval *bounds, int digits) {
    interval_set(&answer->bounds, bounds);
    print_answer(answer, NULL, digits);
}

void answer_set_rational(Answer *answer, const fmpq_t value, int digits) {
    interval_set_rational(&answer->bounds, value, 4 * (slong)digits + 64);
    print_answer(answer, value, digits);
}
