/* Integration against a density over part of its axis, for terms with pieces and calls. */
#ifndef WPC_INTEGRATE_EXACT_MEASURE_H
#define WPC_INTEGRATE_EXACT_MEASURE_H

#include "integrate/region.h"

typedef struct {
    Axis axis;
    const Term *density; /* valid on the axis */
    bool is_probability;
    bool will_be_integrated; /* see Style */
} Measure;

/* The integral of a term is `closed` plus the integral of `rest`. */
typedef struct {
    const Term *closed, *rest;
} Outcome;

/* By linearity and by cutting the axis into pieces. A term without calls is done wholly or not at all. */
Outcome measure_integrate(const Measure *measure, const Term *term);

/* The integral over a region of a term without pieces; the failed term if no closed form is known. */
const Term *measure_smooth(const Measure *measure, const Region *region, const Term *term);
/* The sum written out, if a discrete axis has a known number of points and no more than `limit`; else failed.
 */
const Term *measure_enumerate(const Axis *axis, const Term *density, const Term *term, slong limit);

#endif
