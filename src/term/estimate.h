/* What is known so far of one number. Methods narrow it in turn until it is accurate enough. */
#ifndef WPC_TERM_ESTIMATE_H
#define WPC_TERM_ESTIMATE_H

#include "base/interval.h"
#include "term/term.h"

typedef struct Estimate Estimate;
typedef void EstimateObserver(void *context, const Estimate *estimate);

struct Estimate {
    Interval bounds;   /* contains the value */
    const Term *exact; /* equals the value and has no calls, or NULL; it may mention inputs */
    double digits;     /* the relative accuracy wanted, in decimal digits */
    double tolerance;  /* an absolute width that is also enough; 0 if none is */
    Text obstacle;     /* what keeps the bounds apart, as a clause for the user */
    bool inconsistent; /* two enclosures were disjoint: a defect, after which nothing is claimed */
    EstimateObserver *observer;
    void *context;
};

void estimate_init(Estimate *estimate, double digits);
void estimate_clear(Estimate *estimate);
/* Intersects with another enclosure of the value and tells the observer. Call it after every improvement,
 * because the progress line, the plot and the answer on an interrupt all come from here. */
void estimate_narrow(Estimate *estimate, const Interval *bounds);
/* Records the exact value and, if it is closed, narrows by its range. A failed term is ignored. */
void estimate_set_exact(Estimate *estimate, TermStore *store, const Term *exact);
/* Replaces the obstacle. */
void estimate_blame(Estimate *estimate, const char *format, ...) PRINTF_LIKE(2, 3);
bool estimate_is_met(const Estimate *estimate);
/* A working precision in bits for the digits wanted, with guard bits. */
slong estimate_precision(const Estimate *estimate);

#endif
