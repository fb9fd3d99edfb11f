#include "loop/discrete/approximant.h"

#include "loop/discrete/value.h"

enum {
    LARGEST_TERM = 4000,
    LARGEST_POWER = 64,
    LARGEST_DEGREE = 400,
    LARGEST_BITS = 20000,
    LARGEST_EXPONENT = 4000
};

Approximant *approximants_new(size_t count) {
    Approximant *approximants = NEW(Approximant, count);
    for (size_t i = 0; i < count; i++) {
        fmpz_poly_q_init(&approximants[i].middle);
        fmpz_poly_q_init(&approximants[i].error);
    }
    return approximants;
}

void approximants_free(Approximant *approximants, size_t count) {
    for (size_t i = 0; i < count; i++) {
        fmpz_poly_q_clear(&approximants[i].middle);
        fmpz_poly_q_clear(&approximants[i].error);
    }
    free(approximants);
}

static void set_integer(Approximant *out, slong value) {
    fmpz_poly_q_set_si(&out->middle, value);
    fmpz_poly_q_zero(&out->error);
}

/* Replaces an error by a multiple of a power of t, so that errors stay short. */
static bool shorten(Rational *error, slong *start) {
    if (rational_sign(error, start) != REL_GREATER)
        return fmpz_poly_q_is_zero(error);
    Rational *bound = rationals_new(1);
    fmpq_t size;
    fmpq_init(size);
    rational_size(size, error, rational_degree(error), *start);
    rational_set_power(bound, rational_degree(error));
    rational_scale(bound, size);
    fmpz_poly_q_sub(error, bound, error);
    const bool ok = !(rational_sign(error, start) & REL_LESS);
    fmpz_poly_q_swap(error, bound);
    fmpq_clear(size);
    rationals_free(bound, 1);
    return ok;
}

bool approximant_add_product(Approximant *sum, const Approximant *weight, const Approximant *f, ulong shift,
                             slong *start) {
    rational_add_shifted(&sum->middle, &weight->middle, &f->middle, shift);
    Rational *size = rationals_new(1);
    bool ok = true;
    if (!fmpz_poly_q_is_zero(&f->error)) {
        ok = rational_abs(size, &weight->middle, start);
        fmpz_poly_q_add(size, size, &weight->error);
        rational_add_shifted(&sum->error, size, &f->error, shift);
    }
    if (!fmpz_poly_q_is_zero(&weight->error)) {
        ok = ok && rational_abs(size, &f->middle, start);
        rational_add_shifted(&sum->error, &weight->error, size, shift);
    }
    rationals_free(size, 1);
    return ok && shorten(&sum->error, start);
}

/* Sets `gap` to |middle| - error, and says whether that is positive. */
static bool keeps_clear_of_zero(Rational *gap, const Approximant *f, slong *start) {
    if (rational_degree(&f->middle) < rational_degree(&f->error) || !rational_abs(gap, &f->middle, start))
        return false;
    fmpz_poly_q_sub(gap, gap, &f->error);
    return rational_sign(gap, start) == REL_GREATER;
}

Relation approximant_sign(const Approximant *f, slong *start) {
    Rational *gap = rationals_new(1);
    const bool is_clear = fmpz_poly_q_is_zero(&f->error) || keeps_clear_of_zero(gap, f, start);
    rationals_free(gap, 1);
    return is_clear ? rational_sign(&f->middle, start) : REL_ANY;
}

static bool is_short(const Approximant *f) {
    const fmpz_poly_struct *top = f->middle.num, *bottom = f->middle.den;
    return FLINT_MAX(top->length, bottom->length) <= LARGEST_DEGREE &&
           FLINT_MAX(labs(fmpz_poly_max_bits(top)), labs(fmpz_poly_max_bits(bottom))) <= LARGEST_BITS;
}

static bool multiply(Approximant *product, Approximator *a, const Approximant *factor) {
    Approximant *sum = approximants_new(1);
    const bool ok = approximant_add_product(sum, product, factor, 0, &a->start);
    fmpz_poly_q_swap(&product->middle, &sum->middle);
    fmpz_poly_q_swap(&product->error, &sum->error);
    approximants_free(sum, 1);
    return ok && is_short(product) && !budget_spent(a->store->budget);
}

/* |1 / (m + d) - 1 / m| <= e / (|m| (|m| - e)) where |d| <= e < |m|. */
static bool invert(Approximant *f, slong *start) {
    Rational *gap = rationals_new(2), *size = gap + 1;
    const bool ok = keeps_clear_of_zero(gap, f, start) && rational_abs(size, &f->middle, start);
    if (ok) {
        fmpz_poly_q_mul(gap, gap, size);
        fmpz_poly_q_div(&f->error, &f->error, gap);
        fmpz_poly_q_inv(&f->middle, &f->middle);
    }
    rationals_free(gap, 2);
    return ok;
}

static bool approximate_constant(Approximant *out, const Approximator *a, const Term *term) {
    set_integer(out, 1);
    if (term->kind == TERM_NUMBER) {
        rational_scale(&out->middle, term->number);
        return true;
    }
    Interval range;
    fmpq_t number;
    interval_init(&range);
    fmpq_init(number);
    value_enclose(&range, a->store, value_of(term), a->precision);
    const bool ok = interval_is_finite(&range) && !interval_contains_zero(&range) &&
                    labs(arf_abs_bound_lt_2exp_si(range.lower)) < LARGEST_EXPONENT &&
                    labs(arf_abs_bound_lt_2exp_si(range.upper)) < LARGEST_EXPONENT;
    if (ok) {
        arf_get_fmpq(number, range.lower);
        rational_scale(&out->middle, number);
        arf_sub(range.upper, range.upper, range.lower, MAG_BITS, ARF_RND_CEIL);
        arf_get_fmpq(number, range.upper);
        fmpz_poly_q_one(&out->error);
        rational_scale(&out->error, number);
    }
    interval_clear(&range);
    fmpq_clear(number);
    return ok;
}

/* For an exponent that goes to -inf: exp(-x) <= n! / x^n where x > 0. */
static bool exp_of_falling(Approximant *out, Approximator *a, const Approximant *exponent) {
    if (!keeps_clear_of_zero(&out->error, exponent, &a->start) ||
        rational_sign(&exponent->middle, &a->start) != REL_LESS)
        return false;
    fmpz_poly_q_inv(&out->error, &out->error);
    if (!shorten(&out->error, &a->start))
        return false;
    fmpz_poly_q_zero(&out->middle);
    fmpz_poly_q_pow(&out->error, &out->error, 2 * (ulong)a->order);
    for (slong n = 2; n <= 2 * a->order; n++)
        fmpz_poly_q_scalar_mul_si(&out->error, &out->error, n);
    return true;
}

/* For an exponent u + d with |u| + |d| <= 1/2: the series of exp(u) misses by less than twice its next term. */
static bool exp_of_small(Approximant *out, Approximator *a, const Approximant *exponent) {
    Rational *next = rationals_new(2), *room = next + 1;
    bool ok = rational_abs(room, &exponent->middle, &a->start);
    fmpz_poly_q_add(room, room, &exponent->error);
    fmpz_poly_q_scalar_mul_si(room, room, -2);
    fmpz_poly_q_one(next);
    fmpz_poly_q_add(room, room, next);
    ok = ok && rational_sign(room, &a->start) == REL_GREATER;
    set_integer(out, 0);
    for (slong n = 1; ok && rational_degree(next) > -a->order; n++) {
        fmpz_poly_q_add(&out->middle, &out->middle, next);
        fmpz_poly_q_mul(next, next, &exponent->middle);
        fmpz_poly_q_scalar_div_si(next, next, n);
        ok = is_short(out) && !budget_spent(a->store->budget);
    }
    ok = ok && rational_abs(&out->error, next, &a->start);
    fmpz_poly_q_add(&out->error, &out->error, &exponent->error);
    fmpz_poly_q_scalar_mul_si(&out->error, &out->error, 2);
    rationals_free(next, 2);
    return ok && shorten(&out->error, &a->start);
}

static bool approximate_exp(Approximant *out, Approximator *a, const Term *term) {
    Approximant *exponent = approximants_new(2), *constant = exponent + 1;
    fmpq_t limit;
    fmpq_init(limit);
    bool ok = approximant_of(exponent, a, term);
    if (ok && rational_degree(&exponent->middle) > 0) {
        ok = exp_of_falling(out, a, exponent);
    } else if (ok) {
        if (rational_degree(&exponent->middle) == 0)
            rational_lead(limit, &exponent->middle);
        const Term *number = term_number(a->store, limit);
        ok = approximant_of(constant, a, number);
        fmpz_poly_q_sub(&exponent->middle, &exponent->middle, &constant->middle);
        ok = ok && exp_of_small(out, a, exponent) &&
             approximant_of(constant, a, term_unary(a->store, FUNCTION_EXP, number)) &&
             multiply(out, a, constant);
    }
    fmpq_clear(limit);
    approximants_free(exponent, 2);
    return ok;
}

/* x where the term is exp(x) or a power of a positive number; else NULL. */
static const Term *logarithm_of(TermStore *store, const Term *term) {
    if (term_is_function(term, FUNCTION_EXP))
        return term->args[0];
    if (!term_is_function(term, FUNCTION_POW) || term->args[0]->kind != TERM_NUMBER ||
        fmpq_sgn(term->args[0]->number) <= 0)
        return NULL;
    return term_multiply(store, term_unary(store, FUNCTION_LOG, term->args[0]), term->args[1]);
}

static bool multiply_by_power(Approximant *product, Approximator *a, const Term *base, slong power) {
    Approximant *factor = approximants_new(1);
    const Term *exponent = base->variable_count ? logarithm_of(a->store, base) : NULL;
    bool ok = exponent
                  ? approximate_exp(factor, a, term_multiply(a->store, term_integer(a->store, power), exponent))
                  : labs(power) <= LARGEST_POWER && approximant_of(factor, a, base) &&
                        (power > 0 || invert(factor, &a->start));
    for (slong i = exponent ? 1 : labs(power); i > 0 && ok; i--)
        ok = multiply(product, a, factor);
    approximants_free(factor, 1);
    return ok;
}

static bool approximate_sum(Approximant *out, Approximator *a, const Term *term) {
    Approximant *part = approximants_new(2), *coefficient = part + 1;
    set_integer(out, 1);
    rational_scale(&out->middle, term->number);
    bool ok = true;
    for (size_t i = 0; i < term->count && ok; i++) {
        set_integer(coefficient, 1);
        rational_scale(&coefficient->middle, &term->coefficients[i]);
        ok = approximant_of(part, a, term->args[i]) &&
             approximant_add_product(out, coefficient, part, 0, &a->start) && is_short(out);
    }
    approximants_free(part, 2);
    return ok;
}

bool approximant_of(Approximant *out, Approximator *approximator, const Term *term) {
    if (term_failed(term) || term->size > LARGEST_TERM)
        return false;
    if (term->variable_count == 0)
        return approximate_constant(out, approximator, term);
    if (term->kind == TERM_SUM)
        return approximate_sum(out, approximator, term);
    set_integer(out, 1);
    if (term == approximator->t) {
        rational_set_power(&out->middle, 1);
        return true;
    }
    if (term->kind != TERM_PRODUCT)
        return logarithm_of(approximator->store, term) && multiply_by_power(out, approximator, term, 1);
    for (size_t i = 0; i < term->count; i++)
        if (!multiply_by_power(out, approximator, term->args[i], term->powers[i]))
            return false;
    return true;
}
