#include "loop/discrete/value.h"

#include "integrate/numeric.h"
#include "term/range.h"

enum { GUARD_BITS = 16, SPARE_INTEGRATION_BITS = 12, LARGEST_DIRECT_POWER = 62 };

static bool integer_fits(const fmpz_t n) {
    return fmpz_fits_si(n) && value_fits(fmpz_get_si(n));
}

Value value_of(const Term *term) {
    if (term->kind != TERM_NUMBER || !integer_fits(fmpq_numref(term->number)) ||
        !integer_fits(fmpq_denref(term->number)))
        return (Value){.term = term};
    return (Value){.numerator = fmpz_get_si(fmpq_numref(term->number)),
                   .denominator = fmpz_get_si(fmpq_denref(term->number))};
}

const Term *value_term(TermStore *store, Value value) {
    return value_is_small(value) ? term_ratio(store, value.numerator, (ulong)value.denominator) : value.term;
}

static int64_t common_factor(int64_t n, int64_t positive) {
    return positive == 1 || n == 1 ? 1 : (int64_t)n_gcd((ulong)positive, (ulong)llabs(n));
}

static bool multiply_fits(int64_t *out, int64_t a, int64_t b) {
    return !__builtin_mul_overflow(a, b, out) && value_fits(*out);
}

static bool add_fractions(Value *out, Value a, Value b) {
    const int64_t shared = common_factor(a.denominator, b.denominator);
    int64_t left, right, denominator;
    if (!multiply_fits(&left, a.numerator, b.denominator / shared) ||
        !multiply_fits(&right, b.numerator, a.denominator / shared) || !value_fits(left + right) ||
        !multiply_fits(&denominator, a.denominator / shared, b.denominator))
        return false;
    const int64_t factor = common_factor(left + right, shared);
    *out = (Value){.numerator = (left + right) / factor, .denominator = denominator / factor};
    return true;
}

Value value_add_slowly(TermStore *store, Value a, Value b) {
    Value sum;
    if (value_is_small(a) && value_is_small(b) && add_fractions(&sum, a, b))
        return sum;
    return value_of(term_add(store, value_term(store, a), value_term(store, b)));
}

Value value_multiply_slowly(TermStore *store, Value a, Value b) {
    if (value_is_small(a) && value_is_small(b)) {
        const int64_t first = common_factor(a.numerator, b.denominator);
        const int64_t second = common_factor(b.numerator, a.denominator);
        Value product;
        if (multiply_fits(&product.numerator, a.numerator / first, b.numerator / second) &&
            multiply_fits(&product.denominator, a.denominator / second, b.denominator / first))
            return product;
    }
    return value_of(term_multiply(store, value_term(store, a), value_term(store, b)));
}

Value value_subtract(TermStore *store, Value a, Value b) {
    return value_add(store, a, value_multiply(store, value_integer(-1), b));
}

static bool raise_fraction(Value *out, Value base, slong exponent) {
    if (exponent < 0 && base.numerator != 0)
        base = (Value){.numerator = base.numerator < 0 ? -base.denominator : base.denominator,
                       .denominator = llabs(base.numerator)};
    *out = value_integer(1);
    for (slong i = labs(exponent); i > 0; i--)
        if (!multiply_fits(&out->numerator, out->numerator, base.numerator) ||
            !multiply_fits(&out->denominator, out->denominator, base.denominator))
            return false;
    return true;
}

Value value_power(TermStore *store, Value base, slong exponent) {
    Value power;
    if (value_is_small(base) && -LARGEST_DIRECT_POWER <= exponent && exponent <= LARGEST_DIRECT_POWER &&
        raise_fraction(&power, base, exponent))
        return power;
    return value_of(term_power(store, value_term(store, base), exponent));
}

bool value_get_rational(fmpq_t out, Value value) {
    if (value_is_small(value)) {
        fmpz_set_si(fmpq_numref(out), value.numerator);
        fmpz_set_si(fmpq_denref(out), value.denominator);
        return true;
    }
    if (value.term->kind == TERM_NUMBER)
        fmpq_set(out, value.term->number);
    return value.term->kind == TERM_NUMBER;
}

static bool enclose_integral(Interval *out, TermStore *store, const Term *term, slong precision) {
    Estimate estimate;
    estimate_init(&estimate, 0.3 * (double)(precision - SPARE_INTEGRATION_BITS));
    /* One hard integral must not take the time of all the others. */
    const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) / 2);
    integrate_numerically(&estimate, store, term);
    const bool had_time = estimate_is_met(&estimate) || !budget_spent(store->budget);
    budget_leave(store->budget, slice);
    interval_set(out, &estimate.bounds);
    if (estimate.inconsistent)
        interval_set_whole(out);
    estimate_clear(&estimate);
    return had_time;
}

bool value_enclose(Interval *out, TermStore *store, Value value, slong precision) {
    bool had_time = true;
    fmpq_t number;
    fmpq_init(number);
    if (value_get_rational(number, value))
        interval_set_rational(out, number, precision);
    else if (value_failed(value))
        interval_set_whole(out);
    else if (term_has(value.term, TERM_HAS_DRAW | TERM_HAS_SERIES) && value_is_closed(value))
        had_time = enclose_integral(out, store, value.term, precision);
    else
        term_range(out, store, value.term, NULL, precision + GUARD_BITS);
    fmpq_clear(number);
    return had_time;
}

uint64_t value_pack(TermStore *store, Value value) {
    if (value.denominator == 1)
        return (uint64_t)(value.numerator * 2);
    return 2 * (uint64_t)value_term(store, value)->id + 1;
}

Value value_unpack(const TermStore *store, uint64_t word) {
    return word & 1 ? value_of(store->all.items[word / 2]) : value_integer((int64_t)word / 2);
}
