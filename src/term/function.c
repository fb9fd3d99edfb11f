/* Applying functions: exact values at constants, and the symmetries that give equal terms one form. */
#include "term/intern.h"
#include "term/range.h"

enum { MAX_FACTORIAL = 20000, SQUARE_PRIMES = 200, MAX_SPLIT_EXPONENT = 256 };

static const Term *node(TermStore *store, Function function, size_t count, const Term *const *args) {
    return term_intern(
        store, &(Term){.kind = TERM_APPLY, .function = function, .count = (uint32_t)count, .args = args});
}

static bool is_number(const Term *term) {
    return term->kind == TERM_NUMBER;
}

static bool is_nonpositive_number(const Term *term) {
    return is_number(term) && fmpq_sgn(term->number) <= 0;
}

static bool is_multiple(const Term *term) {
    return term->kind == TERM_SUM && term->count == 1 && fmpq_is_zero(term->number);
}

/* Of t and -t, exactly one leads with a minus. */
static bool leads_with_minus(const Term *term) {
    if (is_number(term))
        return fmpq_sgn(term->number) < 0;
    return term->kind == TERM_SUM && fmpq_sgn(&term->coefficients[0]) < 0 &&
           (term->count < 2 || term->args[0] != term->args[1]);
}

/* sqrt(p/q) as a rational times the root of an integer without small square factors. */
static const Term *root_of_number(TermStore *store, const fmpq_t number) {
    fmpq_t outside, inside;
    fmpq_init(outside);
    fmpq_init(inside);
    fmpq_one(outside);
    fmpq_one(inside);
    const fmpz *parts[] = {fmpq_numref(number), fmpq_denref(number)};
    fmpz_t rest, prime;
    fmpz_init(rest);
    fmpz_init(prime);
    for (size_t i = 0; i < 2; i++) {
        fmpz_set(rest, parts[i]);
        for (ulong p = 2; p < SQUARE_PRIMES && fmpz_cmp_ui(rest, p * p) >= 0; p += 1 + (p > 2)) {
            fmpz_set_ui(prime, p * p);
            const slong squares = fmpz_remove(rest, rest, prime);
            fmpz_set_ui(prime, p);
            fmpz_pow_ui(prime, prime, (ulong)squares);
            fmpq_mul_fmpz(outside, outside, prime);
        }
        const bool square = fmpz_is_square(rest);
        if (square)
            fmpz_sqrt(rest, rest);
        fmpq_mul_fmpz(square ? outside : inside, square ? outside : inside, rest);
    }
    fmpq_div_fmpz(outside, outside, fmpq_denref(number));
    const Term *radicand = term_number(store, inside);
    const Term *result = term_scale(
        store, outside, radicand == store->one ? radicand : node(store, FUNCTION_SQRT, 1, &radicand));
    fmpq_clear(outside);
    fmpq_clear(inside);
    fmpz_clear(rest);
    fmpz_clear(prime);
    return result;
}

/* Factors that cannot be negative leave the root: the rest then has the sign of the whole, or the whole is 0.
 */
static const Term *root_of_product(TermStore *store, const Term *a) {
    TermList outside = {0};
    slong *powers = NEW(slong, a->count);
    for (size_t i = 0; i < a->count; i++) {
        const Term *base = a->args[i];
        if (base == store->pi || term_is_function(base, FUNCTION_EXP))
            PUSH(outside, term_power(store, term_unary(store, FUNCTION_SQRT, base), a->powers[i]));
        else if (a->powers[i] % 2 == 0)
            PUSH(outside, term_power(store, term_unary(store, FUNCTION_ABS, base), a->powers[i] / 2));
        else
            powers[i] = a->powers[i];
    }
    const Term *result = NULL;
    if (outside.count) {
        PUSH(outside, term_unary(store, FUNCTION_SQRT, term_product(store, a->count, a->args, powers)));
        result = term_product(store, outside.count, outside.items, NULL);
    }
    RELEASE(outside);
    free(powers);
    return result;
}

static const Term *folded_sqrt(TermStore *store, const Term *a) {
    if (is_number(a))
        return fmpq_sgn(a->number) <= 0 ? store->zero : root_of_number(store, a->number);
    if (term_has(a, TERM_MAY_BE_INFINITE))
        return NULL;
    if (term_is_function(a, FUNCTION_EXP))
        return term_unary(store, FUNCTION_EXP, term_divide(store, a->args[0], term_integer(store, 2)));
    if (is_multiple(a) && fmpq_sgn(&a->coefficients[0]) > 0)
        return term_multiply(store, root_of_number(store, &a->coefficients[0]),
                             term_unary(store, FUNCTION_SQRT, a->args[0]));
    return a->kind == TERM_PRODUCT ? root_of_product(store, a) : NULL;
}

static const Term *floor_of_number(TermStore *store, const fmpq_t number) {
    fmpq_t whole;
    fmpq_init(whole);
    fmpz_fdiv_q(fmpq_numref(whole), fmpq_numref(number), fmpq_denref(number));
    const Term *result = term_number(store, whole);
    fmpq_clear(whole);
    return result;
}

/* The value of a closed, integer-valued term, if evaluation pins it down. */
static const Term *pinned(TermStore *store, const Term *term) {
    if (term->variable_count || term_failed(term))
        return term;
    const Bounds bounds = term_bounds(store, term, NULL);
    return bounds_are_point(bounds) ? term_number(store, bounds.lower) : term;
}

static const Term *folded_floor(TermStore *store, const Term *a) {
    if (is_number(a))
        return floor_of_number(store, a->number);
    return term_is_integer(a, NULL) ? a : pinned(store, node(store, FUNCTION_FLOOR, 1, &a));
}

/* Integers, and half-integers by (n - 1/2)! = (2n)! sqrt(pi) / (4^n n!). */
static const Term *folded_factorial(TermStore *store, const Term *a) {
    slong twice;
    if (is_number(a) && fmpq_cmp_si(a->number, -1) <= 0)
        return store->zero;
    if (!is_number(a) || !term_is_small_integer(term_add(store, a, a), &twice) || twice > 2 * MAX_FACTORIAL)
        return NULL;
    fmpq_t value;
    fmpq_init(value);
    const ulong n = (ulong)(twice + 1) / 2;
    fmpz_fac_ui(fmpq_numref(value), twice % 2 ? 2 * n : n);
    if (twice % 2) {
        fmpz_fac_ui(fmpq_denref(value), n);
        fmpz_mul_2exp(fmpq_denref(value), fmpq_denref(value), 2 * n);
        fmpq_canonicalise(value);
    }
    const Term *result =
        term_scale(store, value, twice % 2 ? term_unary(store, FUNCTION_SQRT, store->pi) : store->one);
    fmpq_clear(value);
    return result;
}

/* sin at multiples of pi/2, shifted by `quarters` quarter turns. */
static const Term *folded_sine(TermStore *store, const Term *a, slong quarters) {
    slong turns = 0;
    if (a != store->zero &&
        ((is_multiple(a) ? a->args[0] : a) != store->pi ||
         !term_is_small_integer(term_divide(store, term_add(store, a, a), store->pi), &turns)))
        return NULL;
    static const slong values[] = {0, 1, 0, -1};
    return term_integer(store, values[(turns + quarters) & 3]);
}

static const Term *at_infinity(TermStore *store, Function function, const Term *a) {
    const bool up = a == store->infinity;
    switch (function) {
    case FUNCTION_ABS: return store->infinity;
    case FUNCTION_FLOOR: return a;
    case FUNCTION_EXP:
    case FUNCTION_LOG:
    case FUNCTION_SQRT:
    case FUNCTION_FACTORIAL: return up ? a : store->zero;
    case FUNCTION_ERF: return term_integer(store, up ? 1 : -1);
    case FUNCTION_ERFC: return term_integer(store, up ? 0 : 2);
    default: return store->zero;
    }
}

static const Term *folded_abs(TermStore *store, const Term *a) {
    if (is_multiple(a))
        return term_scale(store, &a->coefficients[0], term_unary(store, FUNCTION_ABS, a->args[0]));
    const bool nonnegative = is_number(a) || term_has(a, TERM_IS_PREDICATE) ||
                             term_is_function(a, FUNCTION_ABS) || term_is_function(a, FUNCTION_EXP) ||
                             term_is_function(a, FUNCTION_SQRT);
    if (nonnegative || a->variable_count)
        return nonnegative ? a : NULL;
    const Term *negative = term_compare(store, a, REL_LESS, store->zero);
    return is_number(negative) ? term_ite(store, negative, term_negate(store, a), a) : NULL;
}

static const Term *folded_log(TermStore *store, const Term *a) {
    if (is_nonpositive_number(a) || a == store->one)
        return store->zero;
    if (!is_number(a) || fmpq_cmp_ui(a->number, 1) > 0)
        return NULL;
    return term_negate(store, term_unary(store, FUNCTION_LOG, term_power(store, a, -1)));
}

static const Term *folded_unary(TermStore *store, Function function, const Term *a) {
    if (term_infinite_sign(a))
        return at_infinity(store, function, a);
    const bool odd = function == FUNCTION_SIN || function == FUNCTION_ERF || function == FUNCTION_ERFINV;
    if ((odd || function == FUNCTION_COS || function == FUNCTION_ABS) && leads_with_minus(a)) {
        const Term *mirrored = term_unary(store, function, term_negate(store, a));
        return odd ? term_negate(store, mirrored) : mirrored;
    }
    switch (function) {
    case FUNCTION_ABS: return folded_abs(store, a);
    case FUNCTION_FLOOR: return folded_floor(store, a);
    case FUNCTION_EXP:
    case FUNCTION_ERFC: return a == store->zero ? store->one : NULL;
    case FUNCTION_LOG: return folded_log(store, a);
    case FUNCTION_SQRT: return folded_sqrt(store, a);
    case FUNCTION_SIN: return folded_sine(store, a, 0);
    case FUNCTION_COS: return folded_sine(store, a, 1);
    case FUNCTION_ERF: return a == store->zero ? a : NULL;
    case FUNCTION_ERFINV:
        return a == store->zero || (is_number(a) && fmpq_cmp_ui(a->number, 1) >= 0) ? store->zero : NULL;
    case FUNCTION_FACTORIAL: return folded_factorial(store, a);
    default: return NULL;
    }
}

static const Term *folded_extremum(TermStore *store, Function function, const Term *a, const Term *b) {
    const int wanted = function == FUNCTION_MAX ? 1 : -1;
    if (a == b || term_infinite_sign(a) == wanted || term_infinite_sign(b) == -wanted)
        return a;
    if (term_infinite_sign(a) || term_infinite_sign(b))
        return b;
    if (!a->variable_count && !b->variable_count && !term_has(a, TERM_HAS_CALL) &&
        !term_has(b, TERM_HAS_CALL)) {
        const Term *first = term_compare(store, a, wanted > 0 ? REL_GREATER_EQUAL : REL_LESS_EQUAL, b);
        if (is_number(first))
            return first == store->one ? a : b;
    }
    return node(store, function, 2, a->id < b->id ? (const Term *[]){a, b} : (const Term *[]){b, a});
}

static const Term *folded_mod(TermStore *store, const Term *a, const Term *b) {
    if (a == store->zero || b == store->zero)
        return store->zero;
    if (a->variable_count || !is_number(b) || term_has(a, TERM_MAY_BE_INFINITE))
        return NULL;
    const Term *quotient = term_unary(store, FUNCTION_FLOOR, term_divide(store, a, b));
    return is_number(quotient) ? term_subtract(store, a, term_multiply(store, b, quotient)) : NULL;
}

/* The k-th root of a positive rational, if it is rational. */
static const Term *exact_root(TermStore *store, const fmpq_t number, const fmpz_t k) {
    if (fmpz_cmp_ui(k, MAX_SPLIT_EXPONENT) > 0)
        return NULL;
    fmpq_t root, back;
    fmpq_init(root);
    fmpq_init(back);
    fmpz_root(fmpq_numref(root), fmpq_numref(number), fmpz_get_si(k));
    fmpz_root(fmpq_denref(root), fmpq_denref(number), fmpz_get_si(k));
    fmpq_canonicalise(root);
    fmpq_pow_si(back, root, fmpz_get_si(k));
    const Term *result = fmpq_equal(back, number) ? term_number(store, root) : NULL;
    fmpq_clear(root);
    fmpq_clear(back);
    return result;
}

/* A positive base is made greater than 1, and a small whole part of the exponent becomes a factor. */
static const Term *folded_power_of_number(TermStore *store, const Term *a, const Term *b) {
    if (fmpq_cmp_ui(a->number, 1) < 0)
        return term_binary(store, FUNCTION_POW, term_power(store, a, -1), term_negate(store, b));
    const Term *root = is_number(b) && !fmpz_is_one(fmpq_denref(b->number))
                           ? exact_root(store, a->number, fmpq_denref(b->number))
                           : NULL;
    if (root) {
        const fmpq numerator = {*fmpq_numref(b->number), 1};
        return term_binary(store, FUNCTION_POW, root, term_number(store, &numerator));
    }
    slong whole;
    if ((b->kind != TERM_SUM && !is_number(b)) ||
        !term_is_small_integer(floor_of_number(store, b->number), &whole) || !whole ||
        labs(whole) > MAX_SPLIT_EXPONENT)
        return NULL;
    return term_multiply(
        store, term_power(store, a, whole),
        term_binary(store, FUNCTION_POW, a, term_subtract(store, b, term_integer(store, whole))));
}

static const Term *folded_power(TermStore *store, const Term *a, const Term *b) {
    slong n;
    if (is_number(b) && term_is_small_integer(term_add(store, b, b), &n) &&
        labs(n) <= (n % 2 ? 1 : 2) * MAX_POWER)
        return n % 2 ? term_power(store, term_unary(store, FUNCTION_SQRT, a), n) : term_power(store, a, n / 2);
    if (a == store->one || a == store->zero)
        return a == store->one ? a : term_not(store, b);
    if (term_has(a, TERM_MAY_BE_INFINITE))
        return NULL;
    if (term_is_function(a, FUNCTION_EXP))
        return term_unary(store, FUNCTION_EXP, term_multiply(store, a->args[0], b));
    if (!is_number(a))
        return NULL;
    if (fmpq_sgn(a->number) > 0)
        return term_infinite_sign(b) && fmpq_cmp_ui(a->number, 1) > 0 ? at_infinity(store, FUNCTION_EXP, b)
                                                                      : folded_power_of_number(store, a, b);
    if (!is_number(b))
        return NULL;
    if (!fmpz_is_one(fmpq_denref(b->number)))
        return store->zero;
    const Term *magnitude = term_binary(store, FUNCTION_POW, term_negate(store, a), b);
    return fmpz_is_odd(fmpq_numref(b->number)) ? term_negate(store, magnitude) : magnitude;
}

static const Term *folded_incomplete(TermStore *store, size_t count, const Term *const *args) {
    const Term *valid = store->one, *x = args[count - 1];
    for (size_t i = 0; i < count; i++) {
        if (is_nonpositive_number(args[i]) || term_infinite_sign(args[i]) < 0)
            return store->zero;
        valid = i + 1 < count ? term_and(store, valid, term_compare(store, args[i], REL_GREATER, store->zero))
                              : valid;
    }
    return x == store->infinity || (count == 3 && is_number(x) && fmpq_cmp_ui(x->number, 1) >= 0) ? valid
                                                                                                  : NULL;
}

const Term *term_apply(TermStore *store, Function function, size_t count, const Term *const *args) {
    if (terms_failed(count, args) || budget_stack_low(store->budget))
        return store->failed;
    const Term *result = NULL;
    switch (function) {
    case FUNCTION_PI: return store->pi;
    case FUNCTION_MIN:
    case FUNCTION_MAX: return folded_extremum(store, function, args[0], args[1]);
    case FUNCTION_MOD: result = folded_mod(store, args[0], args[1]); break;
    case FUNCTION_POW: result = folded_power(store, args[0], args[1]); break;
    case FUNCTION_INCOMPLETE_GAMMA:
    case FUNCTION_INCOMPLETE_BETA: result = folded_incomplete(store, count, args); break;
    default: result = folded_unary(store, function, args[0]);
    }
    return result ? result : node(store, function, count, args);
}

const Term *term_unary(TermStore *store, Function function, const Term *a) {
    return term_apply(store, function, 1, &a);
}

const Term *term_binary(TermStore *store, Function function, const Term *a, const Term *b) {
    return term_apply(store, function, 2, (const Term *[]){a, b});
}
