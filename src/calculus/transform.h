/* The backward transformer. It does what the rule files say, and nothing else, for each step. */
#ifndef WPC_CALCULUS_TRANSFORM_H
#define WPC_CALCULUS_TRANSFORM_H

#include "calculus/step.h"
#include "calculus/system.h"

typedef enum { CALCULUS_WP, CALCULUS_WLP, CALCULUS_ERT } Calculus;

/* What one query works with: the store, its theory and the rules. It must not move once initialised. */
typedef struct {
    TermStore store;
    const Program *prelude;
    const Program *rules[CALCULUS_ERT + 1]; /* each is parsed on first use */
} Workspace;

void workspace_init(Workspace *workspace, Budget *budget);
void workspace_clear(Workspace *workspace);
const Program *workspace_rules(Workspace *workspace, Calculus calculus);

typedef enum {
    LOOPS_AS_EQUATIONS,
    LOOPS_UNROLLED, /* the iterate number `depth`, as a term */
    LOOPS_COUNTED   /* the same value, as equations with a counter among their parameters */
} LoopTreatment;

/* Sees each step once its preexpectation is known, and returns what to go on with: normally `pre`. */
typedef const Term *StepObserver(void *context, const Step *step, const char *rule, const Term *post,
                                 const Term *pre);

/* The first three fields are required. */
typedef struct {
    Workspace *workspace;
    Calculus calculus;
    System *system; /* receives the equations */
    bool count_steps;
    LoopTreatment loops;
    long depth;
    const Term *cut_off; /* the value of a run that exceeds the depth; NULL for 0, or 1 under wlp */
    uint32_t join_size;  /* if not 0, a continuation larger than this gets an equation of its own */
    bool composes;       /* steps without draws may act at once, unseen by the observer */
    StepObserver *observer;
    void *context;
} Transformer;

/* The preexpectation, in the states that satisfy the step's facts. `post` must be nonnegative on the facts
 * after the step, or else absolutely integrable with no loop or demonic choice in the step. */
const Term *transform(const Transformer *transformer, const Step *step, const Term *post);
/* A loop's characteristic function for `post`, applied to x. */
const Term *transform_loop_once(const Transformer *transformer, const Step *loop, const Term *post,
                                const Term *x);

#endif
