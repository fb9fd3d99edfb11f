/* A system in which every draw is a function of its own, so that the costs of successive draws add up and do
 * not multiply. */
#ifndef WPC_LOOP_BOXES_STAGES_H
#define WPC_LOOP_BOXES_STAGES_H

#include "loop/problem.h"

enum { MAX_SIDES = 12 };

typedef struct {
    size_t count;
    const Term *parameters[MAX_SIDES], *body;
    /* The rest is for a draw, whose value is the mean of the body. */
    const Term *args[MAX_SIDES];                     /* what the parameters stand for where the draw occurs */
    const Term *variable;                            /* NULL unless it is a draw */
    const Term *law;                                 /* the draw in terms of the parameters */
    const Term *shapes[MAX_DISTRIBUTION_PARAMETERS]; /* names for the law's args, in the next three */
    const Term *least, *most;                        /* the ends of the support */
    const Term *cdf;                                 /* at `variable` */
} BoxStage;

typedef struct {
    VECTOR(BoxStage) list; /* the equations, then the entry, then the draws */
    Map of_draw;           /* from the id of a draw to its place in the list */
} BoxStages;

/* Returns false if the system is too large, or the budget runs out. Clear the stages in either case. */
bool box_stages_init(BoxStages *stages, const LoopProblem *problem);
void box_stages_clear(BoxStages *stages);

#endif
