/* One step of adaptive cubature: a box gets a Gauss rule with a proved error, or is split in two. */
#ifndef WPC_INTEGRATE_NUMERIC_REFINE_H
#define WPC_INTEGRATE_NUMERIC_REFINE_H

#include "integrate/numeric/tensor.h"

/* A box and what is known of the integral over it. */
typedef struct {
    Box box;
    Interval value;
    double log_width; /* of the value, roughly; -inf for a point */
    InputSet rough;   /* the inputs in which the integrand may not be analytic */
    bool stuck;       /* nothing more can be gained at this precision */
} Patch;

/* The scratch space of one thread. */
typedef struct {
    const Setting *setting;
    Pass *real, *widened;
} Refiner;

void refiner_init(Refiner *refiner, const Setting *setting, size_t outer_inputs);
void refiner_clear(Refiner *refiner);

void patch_init(Patch *patch, Refiner *refiner, const Box *box);
void patch_clear(Patch *patch);

/* Aims at a width of exp(log_share) times the larger of exp(log_scale) and the patch's own size. Returns true
 * if it split the patch instead, which then is one half, and has initialised `other` as the second. */
bool patch_refine(Patch *patch, Patch *other, Refiner *refiner, double log_scale, double log_share);

/* log |x|, roughly, for any finite or infinite x. */
double log_size(const arf_t x);

#endif
