/* A certified histogram of one expression over the final states. */
#ifndef WPC_POSTERIOR_POSTERIOR_H
#define WPC_POSTERIOR_POSTERIOR_H

#include "solve/solve.h"

typedef struct {
    /* The program, inputs, digits and `terminating` are read; `post` is the expression, which is
     * required. The digits count against the heaviest bin, so a light one is known to the same width. */
    Query query;
    const Expr *from, *to; /* rational constants; both NULL to have the bins chosen from the distribution */
    size_t bin_count;      /* 0 for the default */
} PosteriorQuery;

/* The values in [from, to), or the one value `from` if the two are equal. */
typedef struct {
    const fmpq *from, *to; /* they live in the workspace */
    Interval mass;         /* the cwp of the bin */
} PosteriorBin;

/* The masses of the bins, `below`, `above` and `diverging` add up to 1. */
typedef struct {
    Status status; /* never STATUS_SYMBOLIC. If undefined, there are no bins */
    VECTOR(PosteriorBin) bins;
    bool discrete;         /* the expression is an integer, and each bin is one value */
    Interval below, above; /* the mass on either side of the bins */
    Interval diverging;    /* 0 with `terminating` */
    Interval evidence;     /* what the masses were divided by: wlp(1), or wp(1) with `terminating` */
    Text explanation;      /* why the bounds are wide or undefined, as a clause; else empty */
} Posterior;

void posterior_init(Posterior *posterior);
void posterior_clear(Posterior *posterior);

/* Returns false after adding an error, if the query is refused. Warnings are added either way. */
bool posterior_solve(Posterior *posterior, Workspace *workspace, Diagnostics *diagnostics,
                     const PosteriorQuery *query);

#endif
