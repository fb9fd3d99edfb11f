/* Rational functions of one variable t, and their behaviour for large t. */
#ifndef WPC_LOOP_DISCRETE_RATIONAL_H
#define WPC_LOOP_DISCRETE_RATIONAL_H

#include "term/term.h"

#include <flint/fmpz_poly_q.h>

typedef fmpz_poly_q_struct Rational;

enum { DEGREE_OF_ZERO = -1000000, LATEST_START = 1 << 18 };

Rational *rationals_new(size_t count);
void rationals_free(Rational *rationals, size_t count);

/* `start` is the least t that claims are made for. These functions may raise it, and fail if it would pass
 * LATEST_START. */

/* The one sign that the function has from `start` on, or REL_ANY on failure. */
Relation rational_sign(const Rational *f, slong *start);
bool rational_abs(Rational *out, const Rational *f, slong *start);

Relation rational_final_sign(const Rational *f);
/* Whether f and g have leading terms of the same degree and size. */
bool rational_leads_agree(const Rational *f, const Rational *g);
/* A short number c >= 0 for which |f| <= c * t^degree is likely from `start` on. There is no pole at `start`.
 */
void rational_size(fmpq_t out, const Rational *f, slong degree, slong start);
slong rational_degree(const Rational *f);
void rational_lead(fmpq_t out, const Rational *f);
void rational_set_power(Rational *out, slong exponent);
void rational_scale(Rational *f, const fmpq_t factor);
/* Adds weight(t) * f(t + shift). */
void rational_add_shifted(Rational *sum, const Rational *weight, const Rational *f, ulong shift);
void rational_evaluate(fmpq_t out, const Rational *f, const fmpq_t t);

/* The first `length` coefficients of f(t) / t^top as a series in 1 / t. The degree of f is at most `top`. */
void rational_to_series(fmpq_poly_t out, const Rational *f, slong top, slong length);
/* t^top * numerator(1 / t) / denominator(1 / t). */
void rational_of_series(Rational *out, const fmpq_poly_t numerator, const fmpq_poly_t denominator, slong top);

#endif
