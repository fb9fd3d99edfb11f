/* Proposes fixed points and bounds, by fitting templates of one shape after another. */
#ifndef WPC_LOOP_INVARIANT_SEARCH_H
#define WPC_LOOP_INVARIANT_SEARCH_H

#include "loop/invariant/template.h"

/* What an inexact proposal should satisfy. Only the first two fields are required. */
typedef struct {
    const System *system; /* with the transitions of the anatomy's system */
    Side side;            /* the proposal is inductive on this side */
    const Term *entry;    /* should satisfy `claim` on that side, or else be as tight as possible */
    const Facts *facts;   /* about the entry */
    const Term *claim;
    const Term *floor; /* the values should be at least this where their loops are active */
    Values fixed;      /* as for template_init */
} Goal;

/* The first four fields are required. */
typedef struct {
    Anatomy *anatomy;
    Goal goal;
    const Shape *shapes;
    size_t shape_count;
    size_t next; /* counts the attempts made; a search may be resumed from it */
    Shape shape; /* of the last proposal */
    Values last;
} Search;
#define SHAPES(array) .shapes = (array), .shape_count = COUNT_OF(array)

/* The next proposal. NULL when there are no more, or when the budget is spent. */
Values search_next(Search *search);

#endif
