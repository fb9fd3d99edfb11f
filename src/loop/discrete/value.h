/* Exact values for compiled evaluation: a fraction of machine integers where that fits, and otherwise a term,
 * which may be a large number, an irrational one, infinity, an expression in inputs, or the failed term. */
#ifndef WPC_LOOP_DISCRETE_VALUE_H
#define WPC_LOOP_DISCRETE_VALUE_H

#include "base/interval.h"
#include "term/term.h"

/* Each value has one form: a fraction is in lowest terms, and both its parts are below VALUE_LIMIT in size. */
typedef struct {
    union {
        int64_t numerator;
        const Term *term;
    };
    int64_t denominator; /* 0 for a term */
} Value;

#define VALUE_LIMIT (INT64_C(1) << 61)

Value value_of(const Term *term);
const Term *value_term(TermStore *store, Value value);
Value value_add_slowly(TermStore *store, Value a, Value b);
Value value_multiply_slowly(TermStore *store, Value a, Value b);
Value value_subtract(TermStore *store, Value a, Value b);
Value value_power(TermStore *store, Value base, slong exponent);
/* Whether the value is a rational number, which then replaces `out`. */
bool value_get_rational(fmpq_t out, Value value);
/* Encloses a closed value, integrating the draws and sums that are left in it. Returns false if more time
 * might have given a narrower result. */
bool value_enclose(Interval *out, TermStore *store, Value value, slong precision);
/* One word that identifies the value, and back. */
uint64_t value_pack(TermStore *store, Value value);
Value value_unpack(const TermStore *store, uint64_t word);

static inline bool value_fits(int64_t n) {
    return -VALUE_LIMIT < n && n < VALUE_LIMIT;
}

static inline Value value_integer(int64_t n) {
    return (Value){.numerator = n, .denominator = 1};
}

static inline bool value_is_small(Value value) {
    return value.denominator != 0;
}

static inline bool value_is(Value value, int64_t n) {
    return value.denominator == 1 && value.numerator == n;
}

static inline bool value_failed(Value value) {
    return !value_is_small(value) && term_failed(value.term);
}

static inline bool value_is_closed(Value value) {
    return value_is_small(value) || value.term->variable_count == 0;
}

static inline Value value_add(TermStore *store, Value a, Value b) {
    if (a.denominator == 1 && b.denominator == 1 && value_fits(a.numerator + b.numerator))
        return value_integer(a.numerator + b.numerator);
    return value_is(a, 0) ? b : value_add_slowly(store, a, b);
}

static inline Value value_multiply(TermStore *store, Value a, Value b) {
    if (value_is(a, 1))
        return b;
    return value_is(b, 1) ? a : value_multiply_slowly(store, a, b);
}

#endif
