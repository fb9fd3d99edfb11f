/* The part of an axis that lies above some terms and below others, whose order may depend on other variables.
 */
#ifndef WPC_INTEGRATE_REGION_H
#define WPC_INTEGRATE_REGION_H

#include "integrate/axis.h"

enum { MAX_LIMITS = 12 };

typedef struct {
    size_t count;
    const Term *items[MAX_LIMITS];
} Limits;

/* The points x with lower <= x < upper for every limit. */
typedef struct {
    Limits lower, upper;
} Region;

/* Where the guard holds, the region is [lower, upper) and lower < upper. A NULL end is infinite. */
typedef struct {
    const Term *guard;
    Axis axis; /* with those ends, and the guard among its facts */
} Span;
typedef VECTOR(Span) SpanList;

Region region_whole(const Axis *axis);
bool region_is_whole(const Region *region, const Axis *axis);
/* Whether all of the region is known to be below the point, or at and above it. */
bool region_is_below(const Region *region, const Axis *axis, const Term *point);
bool region_is_above(const Region *region, const Axis *axis, const Term *point);
/* The parts on either side of a point. Returns false if there would be too many limits. */
bool region_cut(Region *below, Region *above, const Region *region, const Axis *axis, const Term *point);
const Term *region_predicate(const Region *region, const Axis *axis);
/* Appends spans with disjoint guards. Where no guard holds the region is empty. */
void region_spans(SpanList *out, const Region *region, const Axis *axis);

#endif
