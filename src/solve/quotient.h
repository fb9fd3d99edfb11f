/* Every quantity as (plus - minus) / divisor, and the division of time and accuracy among the three. */
#ifndef WPC_SOLVE_QUOTIENT_H
#define WPC_SOLVE_QUOTIENT_H

#include "solve/component.h"
#include "solve/sign.h"

typedef enum { ROLE_DIVISOR, ROLE_MINUS, ROLE_PLUS, ROLE_COUNT } Role;

/* It must not move once initialised. */
typedef struct {
    const Setting *setting;
    SignSplit split;
    Component storage[ROLE_COUNT];
    Component *roles[ROLE_COUNT]; /* NULL for a divisor of 1 or a minus of 0; two roles may share a component */
    Estimate difference;          /* of plus - minus, where a method can enclose that directly */
    Interval limits;              /* what the quantity lies in, if it is defined */
} Quotient;

/* Initialises the quotient with the split that suits the setting, and works until the digits are met, the
 * budget is spent or nothing more can be gained. */
void quotient_settle(Quotient *quotient, const Setting *setting);
void quotient_clear(Quotient *quotient);

bool quotient_is_symbolic(const Quotient *quotient);
/* Why the quantity is undefined, or NULL if that has not been shown. */
const char *quotient_undefined(const Quotient *quotient);
/* Why it might be, or NULL if it is surely defined. */
const char *quotient_doubt(const Quotient *quotient);
void quotient_enclose(Interval *out, const Quotient *quotient);
/* The exact value, or under --depth that of the iterates; NULL if a component has none. */
const Term *quotient_exact(const Quotient *quotient);

#endif
