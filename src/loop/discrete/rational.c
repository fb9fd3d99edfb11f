#include "loop/discrete/rational.h"

#include "loop/discrete/oracle.h"

enum { LARGEST_TERM = 4000, LARGEST_DEGREE = 64, LARGEST_BITS = 2000 };

Rational *rationals_new(size_t count) {
    Rational *rationals = NEW(Rational, count);
    for (size_t i = 0; i < count; i++)
        fmpz_poly_q_init(&rationals[i]);
    return rationals;
}

void rationals_free(Rational *rationals, size_t count) {
    for (size_t i = 0; i < count; i++)
        fmpz_poly_q_clear(&rationals[i]);
    free(rationals);
}

/* If p(start + x) has no change of sign among its coefficients and is not 0 at 0, p has no root from there on.
 */
static bool clear_of_roots(const fmpz_poly_t p, slong *start) {
    fmpz_poly_t shifted;
    fmpz_t at;
    fmpz_poly_init(shifted);
    fmpz_init(at);
    const int sign = fmpz_sgn(fmpz_poly_lead(p));
    bool is_clear = false;
    for (slong trial = *start; trial <= LATEST_START && !is_clear; trial *= 2) {
        fmpz_set_si(at, trial);
        fmpz_poly_taylor_shift(shifted, p, at);
        is_clear = fmpz_sgn(shifted->coeffs) == sign;
        for (slong i = 1; i < shifted->length; i++)
            is_clear &= fmpz_sgn(shifted->coeffs + i) != -sign;
        *start = is_clear ? trial : *start;
    }
    fmpz_poly_clear(shifted);
    fmpz_clear(at);
    return is_clear;
}

Relation rational_sign(const Rational *f, slong *start) {
    if (fmpz_poly_q_is_zero(f))
        return REL_EQUAL;
    if (!clear_of_roots(f->num, start) || !clear_of_roots(f->den, start))
        return REL_ANY;
    return relation_of_sign(fmpz_sgn(fmpz_poly_lead(f->num)) * fmpz_sgn(fmpz_poly_lead(f->den)));
}

static void set_number(Rational *out, const fmpq_t number) {
    fmpz_poly_set_fmpz(out->num, fmpq_numref(number));
    fmpz_poly_set_fmpz(out->den, fmpq_denref(number));
}

void rational_scale(Rational *f, const fmpq_t factor) {
    fmpz_poly_q_t constant;
    fmpz_poly_q_init(constant);
    set_number(constant, factor);
    fmpz_poly_q_mul(f, f, constant);
    fmpz_poly_q_clear(constant);
}

static bool is_small(const Rational *f) {
    return f->num->length <= LARGEST_DEGREE && f->den->length <= LARGEST_DEGREE &&
           labs(fmpz_poly_max_bits(f->num)) <= LARGEST_BITS && labs(fmpz_poly_max_bits(f->den)) <= LARGEST_BITS;
}

static bool include_factor(Rational *product, slong *start, Rational *factor, slong power) {
    if (labs(power) > LARGEST_DEGREE || (power < 0 && rational_sign(factor, start) & REL_EQUAL))
        return false;
    if (power < 0)
        fmpz_poly_q_inv(factor, factor);
    fmpz_poly_q_pow(factor, factor, (ulong)labs(power));
    fmpz_poly_q_mul(product, product, factor);
    return true;
}

bool rational_of_term(Rational *out, slong *start, const Term *term, const Term *t) {
    rational_set_power(out, term == t);
    if (term->kind == TERM_NUMBER || term->kind == TERM_SUM)
        set_number(out, term->number);
    else if (term->kind != TERM_PRODUCT)
        return term == t;
    fmpz_poly_q_t part;
    fmpz_poly_q_init(part);
    bool ok = term->size <= LARGEST_TERM;
    for (size_t i = 0; i < term->count && ok; i++) {
        ok = rational_of_term(part, start, term->args[i], t);
        if (ok && term->kind == TERM_SUM) {
            rational_scale(part, &term->coefficients[i]);
            fmpz_poly_q_add(out, out, part);
        } else if (ok) {
            ok = include_factor(out, start, part, term->powers[i]);
        }
        ok = ok && is_small(out);
    }
    fmpz_poly_q_clear(part);
    return ok && is_small(out);
}

slong rational_degree(const Rational *f) {
    return fmpz_poly_q_is_zero(f) ? DEGREE_OF_ZERO : f->num->length - f->den->length;
}

void rational_lead(fmpq_t out, const Rational *f) {
    if (fmpz_poly_q_is_zero(f))
        fmpq_zero(out);
    else
        fmpq_set_fmpz_frac(out, fmpz_poly_lead(f->num), fmpz_poly_lead(f->den));
}

void rational_set_power(Rational *out, slong exponent) {
    fmpz_poly_q_one(out);
    fmpz_poly_struct *part = exponent < 0 ? out->den : out->num;
    fmpz_poly_shift_left(part, part, labs(exponent));
}

void rational_add_shifted(Rational *sum, const Rational *weight, const Rational *f, ulong shift) {
    fmpz_poly_q_t shifted;
    fmpz_t by;
    fmpz_poly_q_init(shifted);
    fmpz_init_set_ui(by, shift);
    fmpz_poly_taylor_shift(shifted->num, f->num, by);
    fmpz_poly_taylor_shift(shifted->den, f->den, by);
    fmpz_poly_q_addmul(sum, weight, shifted);
    fmpz_poly_q_clear(shifted);
    fmpz_clear(by);
}

void rational_evaluate(fmpq_t out, const Rational *f, const fmpq_t t) {
    fmpq_t bottom;
    fmpq_init(bottom);
    fmpz_poly_evaluate_fmpq(bottom, f->den, t);
    fmpz_poly_evaluate_fmpq(out, f->num, t);
    fmpq_div(out, out, bottom);
    fmpq_clear(bottom);
}

void rational_to_series(fmpq_poly_t out, const Rational *f, slong top, slong length) {
    fmpq_poly_zero(out);
    if (top - rational_degree(f) >= length)
        return;
    fmpq_poly_t bottom;
    fmpq_poly_init(bottom);
    fmpq_poly_set_fmpz_poly(out, f->num);
    fmpq_poly_set_fmpz_poly(bottom, f->den);
    fmpq_poly_reverse(out, out, top + f->den->length);
    fmpq_poly_reverse(bottom, bottom, f->den->length);
    fmpq_poly_div_series(out, out, bottom, length);
    fmpq_poly_clear(bottom);
}

void rational_of_series(Rational *out, const fmpq_poly_t numerator, const fmpq_poly_t denominator, slong top) {
    const slong length = FLINT_MAX(numerator->length, denominator->length);
    fmpq_poly_get_numerator(out->num, numerator);
    fmpq_poly_get_numerator(out->den, denominator);
    fmpz_poly_scalar_mul_fmpz(out->num, out->num, fmpq_poly_denref(denominator));
    fmpz_poly_scalar_mul_fmpz(out->den, out->den, fmpq_poly_denref(numerator));
    fmpz_poly_reverse(out->num, out->num, length + FLINT_MAX(top, 0));
    fmpz_poly_reverse(out->den, out->den, length + FLINT_MAX(-top, 0));
    fmpz_poly_q_canonicalise(out);
}
