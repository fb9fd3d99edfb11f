/* The block that takes a polynomial p on one cell to the sum of integrals of kernel(x, y) p(y) dy. */
#ifndef WPC_LOOP_CONTINUOUS_INTEGRAL_H
#define WPC_LOOP_CONTINUOUS_INTEGRAL_H

#include "loop/continuous/stencil.h"

/* Any interval whose centre and half width round to these. */
typedef struct {
    double centre, half_width;
} Stretch;

typedef struct {
    const Term *kernel;
    Cheb scale;     /* a constant */
    Cheb limits[2]; /* in the cell's coordinate, as functions of that of x. Where they cross, nothing counts */
    uint32_t name;  /* tells the kernel from others */
} Integrand;

typedef struct {

    const Term *variables[2]; /* x, which may be NULL, and y */
    bool negated;
    Stretch x, y;
    Stretch reach; /* in the cell's coordinate; what lies outside may be left out */
    VECTOR(Integrand) integrands;
} Integral;

/* Takes over the integrand's models. One that is seen to be 0 is dropped. */
void integral_add(Integral *integral, Integrand integrand);
void integral_clear(Integral *integral);
/* NULL if no bound is found. */
const Block *integral_block(Shelf *shelf, const Integral *integral);

#endif
