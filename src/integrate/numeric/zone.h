/* A set of complex numbers, known both as a rectangle and in polar form. The logarithm of the modulus gives it
 * a range far beyond that of doubles, and keeps long products tight. Real zones follow the language's total
 * semantics; each result contains every value that the operation takes on its inputs. */
#ifndef WPC_INTEGRATE_NUMERIC_ZONE_H
#define WPC_INTEGRATE_NUMERIC_ZONE_H

#include "base/interval.h"
#include "integrate/numeric/ends.h"
#include "term/term.h"

typedef struct {
    Ends re, im;
    Ends log;     /* of the modulus; a lower end of +inf is the value infinity */
    double angle; /* bounds the size of the argument; 0 for a real zone with nothing negative */
} Zone;

Zone zone_of_ends(Ends re);
Zone zone_of_rectangle(Ends re, Ends im);
Zone zone_polar(Ends log, double angle);
Zone zone_of_interval(const Interval *x);
/* The real part. */
void zone_get_interval(Interval *out, const Zone *z);

static inline bool zone_is_real(const Zone *z) {
    return ends_are_zero(z->im);
}

static inline bool zone_is_zero(const Zone *z) {
    return z->log.hi == -INFINITY;
}

static inline bool zone_is_bounded(const Zone *z) {
    return z->log.hi < INFINITY;
}

/* For a real zone. */
Relation zone_signs(const Zone *z);
/* Whether it stays clear of 0 and the negative axis, where roots and logarithms are cut. */
bool zone_is_off_cut(const Zone *z);

Zone zone_negate(const Zone *a);
Zone zone_add(const Zone *a, const Zone *b);
Zone zone_multiply(const Zone *a, const Zone *b);
/* A negative power of a complex zone that may hold 0 is unbounded. */
Zone zone_power(const Zone *a, slong power);
Zone zone_exp(const Zone *a);
Zone zone_hull(const Zone *a, const Zone *b);
Zone zone_meet(const Zone *a, const Zone *b);
/* Contains every mean of values in the zone. */
Zone zone_convex(const Zone *a);

/* The function on real zones. */
Zone zone_function(Function function, size_t count, const Zone *args);
/* Continues the function analytically from the `real` args to the `wider` ones, which include them. Returns
 * false if it cannot show that one analytic function agrees with it on all of `real`. `out` may be NULL. */
bool zone_continuation(Zone *out, Function function, size_t count, const Zone *wider, const Zone *real);

#endif
