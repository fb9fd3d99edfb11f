/* Values with unknown coefficients: on each piece of a loop, polynomials times exponentials. Outside its
 * pieces a loop is worth its exit. */
#ifndef WPC_LOOP_INVARIANT_TEMPLATE_H
#define WPC_LOOP_INVARIANT_TEMPLATE_H

#include "loop/invariant/anatomy.h"

typedef enum {
    GROWTH_PLAIN,   /* only the exponentials of the exits */
    GROWTH_MIXED,   /* also those of the characteristic function */
    GROWTH_DECAYING /* only the latter, and of those only the ones that may be bounded, if a piece has any */
} Growth;

typedef struct {
    bool exact; /* for a fixed point: coefficients may depend on the constants, and rates are exact roots */
    Pieces pieces;
    Growth growth;
    int extra_degree; /* beyond that of the exits */
} Shape;

typedef struct {
    size_t equation;
    Cell cell; /* its value is the template's */
} Piece;

/* The unknowns come in the order of their growth, so that the least solution uses the earliest. */
typedef struct {
    Symbols symbols;
    VECTOR(Piece) pieces;
    const Term **values;
} Template;

/* `fixed` is NULL, or has values for some equations and NULL for the others. Returns false if the template
 * would be too large, or no different from one of a simpler shape. It must be cleared either way. */
bool template_init(Template *template, Anatomy *anatomy, Shape shape, Values fixed);
void template_clear(Template *template);

#endif
