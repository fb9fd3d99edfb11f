/* Where the bins of a histogram lie. */
#ifndef WPC_POSTERIOR_BINS_H
#define WPC_POSTERIOR_BINS_H

#include "posterior/posterior.h"
#include "solve/setting.h"

/* `count` adjacent bins. The terms are numbers. */
typedef struct {
    const Term *first, *width;
    size_t count;
    bool discrete; /* the expression is an integer, and so are the edges, which are 1 apart */
} Bins;

/* Takes the bins from the query, or else lays them over where a few sampled runs end. Returns false after
 * adding an error. */
bool bins_choose(Bins *bins, const Setting *setting, Diagnostics *diagnostics, const PosteriorQuery *query);
const Term *bins_edge(TermStore *store, const Bins *bins, size_t index);

#endif
