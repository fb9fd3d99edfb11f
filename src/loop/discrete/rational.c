#include "loop/discrete/rational.h"

#include "loop/discrete/oracle.h"

enum { SIZE_BITS = 6 };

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

Relation rational_final_sign(const Rational *f) {
    return relation_of_sign(
        fmpz_poly_q_is_zero(f) ? 0 : fmpz_sgn(fmpz_poly_lead(f->num)) * fmpz_sgn(fmpz_poly_lead(f->den)));
}

Relation rational_sign(const Rational *f, slong *start) {
    const bool is_clear =
        fmpz_poly_q_is_zero(f) || (clear_of_roots(f->num, start) && clear_of_roots(f->den, start));
    return is_clear ? rational_final_sign(f) : REL_ANY;
}

void rational_scale(Rational *f, const fmpq_t factor) {
    fmpz_poly_q_t constant;
    fmpz_poly_q_init(constant);
    fmpz_poly_set_fmpz(constant->num, fmpq_numref(factor));
    fmpz_poly_set_fmpz(constant->den, fmpq_denref(factor));
    fmpz_poly_q_mul(f, f, constant);
    fmpz_poly_q_clear(constant);
}

bool rational_abs(Rational *out, const Rational *f, slong *start) {
    const Relation sign = rational_sign(f, start);
    (sign == REL_LESS ? fmpz_poly_q_neg : fmpz_poly_q_set)(out, f);
    return sign != REL_ANY;
}

bool rational_leads_agree(const Rational *f, const Rational *g) {
    fmpq *leads = _fmpq_vec_init(2);
    rational_lead(leads, f);
    rational_lead(leads + 1, g);
    fmpq_abs(leads, leads);
    fmpq_abs(leads + 1, leads + 1);
    const bool agree = rational_degree(f) == rational_degree(g) && fmpq_equal(leads, leads + 1);
    _fmpq_vec_clear(leads, 2);
    return agree;
}

void rational_size(fmpq_t out, const Rational *f, slong degree, slong start) {
    fmpq_t other;
    arf_t rounded;
    fmpq_init(other);
    arf_init(rounded);
    fmpq_set_si(other, start, 1);
    rational_evaluate(out, f, other);
    fmpq_pow_si(other, other, -degree);
    fmpq_mul(out, out, other);
    fmpq_abs(out, out);
    rational_lead(other, f);
    fmpq_abs(other, other);
    if (rational_degree(f) == degree && fmpq_cmp(other, out) > 0)
        fmpq_set(out, other);
    arf_set_fmpq(rounded, out, SIZE_BITS, ARF_RND_CEIL);
    arf_get_fmpq(out, rounded);
    fmpq_set_si(other, 5, 4);
    fmpq_mul(out, out, other);
    fmpq_clear(other);
    arf_clear(rounded);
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
