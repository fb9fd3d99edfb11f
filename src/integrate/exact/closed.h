/* Closed forms for the integral or sum of a term without pieces over a whole axis, whose lower end is below its
 * upper end. Each returns the failed term if it knows none. */
#ifndef WPC_INTEGRATE_EXACT_CLOSED_H
#define WPC_INTEGRATE_EXACT_CLOSED_H

#include "integrate/exact/expansion.h"

/* The size from which a term is written for speed and not for the eye. */
enum { LONG_TERM = 24 };

typedef struct {
    const Term *centre; /* the point about which to write polynomials; NULL to choose one */
    /* The result may be integrated numerically over its free variables. Then a form such as (exp(y) - 1) / y,
     * which intervals cannot bound near y = 0, is worse than the integral that it replaces. */
    bool will_be_integrated;
} Style;

const Term *closed_integral(const Axis *axis, const Term *integrand, const Style *style);
const Term *closed_sum(const Axis *axis, const Term *summand, const Style *style);

/* Whether the style rules out dividing by `divisor`, which may come close to 0. */
bool style_rejects(const Style *style, const Axis *axis, const Term *divisor);

/* The rules behind closed_integral, each for one group. */
/* A polynomial, times the exponential of a quadratic, times one erfc, sine or cosine of an affine form. */
const Term *integrate_by_parts(const Axis *axis, const Group *group, const Style *style);
/* For x > 0: powers of x, times powers of log(x), exp(-c x^n) or (c - d x^n)^r. */
const Term *integrate_powers(const Axis *axis, const Group *group, const Style *style);

/* One of the rules behind closed_sum: a polynomial times a shape that is one over a polynomial. */
const Term *sum_fractions(const Axis *axis, TermList *polynomial, const Term *shape);

/* Splits a shape into exp(exponent) * rest. Powers of positive bases count as exponentials. */
typedef struct {
    const Term *exponent, *exponential, *rest;
} Exponential;
Exponential exponential_part(const Axis *axis, const Term *shape);

#endif
