/* An integrand multiplied out in one variable x. Whatever does not mention x is left as it is. */
#ifndef WPC_INTEGRATE_EXACT_EXPANSION_H
#define WPC_INTEGRATE_EXACT_EXPANSION_H

#include "integrate/axis.h"

/* coefficient * x^exponent * log(x)^logs * shape. The first two are finite and do not mention x. */
typedef struct {
    const Term *coefficient, *exponent, *shape;
    slong logs;
} Monomial;
typedef VECTOR(Monomial) Expansion;

/* Appends monomials that add up to the term almost everywhere on the axis; those of one shape are adjacent.
 * Logarithms and exponents other than 0, 1, 2, ... occur only where x > 0. Returns false if there are too many.
 */
bool expansion_of(Expansion *out, const Axis *axis, const Term *term);

/* Whether the term is coefficient * x^exponent for all x > 0. */
bool as_monomial(const Term **coefficient, const Term **exponent, const Axis *axis, const Term *term);

/* The monomials of one shape. */
typedef struct {
    const Monomial *items;
    size_t count;
    const Term *shape;
} Group;

/* Adds up a closed form for each group of the term's expansion. It fails if one of them does. */
typedef const Term *GroupRule(const void *context, const Axis *axis, const Group *group);
const Term *expansion_apply(const Axis *axis, const Term *term, GroupRule *rule, const void *context);

/* Whether the group is its shape times a polynomial; if so, appends the coefficients, constant first. */
bool group_polynomial(TermList *out, TermStore *store, const Group *group);
const Term *polynomial_at(TermStore *store, const TermList *polynomial, const Term *point);
/* The integral or sum, far out in `direction` (1 or -1), of the polynomial times a weight that does not decay:
 * an infinity with the polynomial's sign. It fails if that sign is in doubt. */
const Term *polynomial_divergence(const Axis *axis, const TermList *polynomial, int direction);

/* The sum, which fails if it might be inf - inf. */
const Term *add_parts(const Axis *axis, const TermList *parts);

#endif
