/* Adaptive cubature. The cells of an integral are covered by boxes, each with an enclosure of its part, so
 * their sum is an enclosure at every moment. Each round improves the widest. */
#ifndef WPC_INTEGRATE_NUMERIC_CUBATURE_H
#define WPC_INTEGRATE_NUMERIC_CUBATURE_H

#include "integrate/numeric/refine.h"

typedef struct {
    Setting setting; /* its digits may be raised between rounds */
    VECTOR(Patch) patches;
    VECTOR(Refiner) refiners; /* one for each thread */
    Interval value;
    double log_scale;    /* of a lower bound on the integral of the integrand's size */
    double seconds_each; /* what one box took in the last round */
} Cubature;

typedef enum { ROUND_DONE, ROUND_IMPROVED, ROUND_STUCK } Round;

/* The cubature must not move afterwards. */
void cubature_init(Cubature *cubature, const Setting *setting, const Integral *integral, unsigned threads);
void cubature_clear(Cubature *cubature);
/* It is done when the width is at most 10^-digits of the scale. */
Round cubature_round(Cubature *cubature);
const Patch *cubature_widest(const Cubature *cubature);

/* A nested integral at one point, with a limited effort. */
void cubature_ball(arb_t out, const Setting *setting, const Integral *integral);

#endif
