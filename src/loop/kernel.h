/* An equation's body, or any term with calls, as exit + the sum of E[guard * weight * X(args)]. */
#ifndef WPC_LOOP_KERNEL_H
#define WPC_LOOP_KERNEL_H

#include "term/term.h"

typedef struct {
    const Term *variable; /* fresh */
    Distribution distribution;
    const Term
        *parameters[MAX_DISTRIBUTION_PARAMETERS]; /* may mention earlier draws; valid where the guard holds */
} KernelDraw;

typedef struct {
    size_t draw_count;
    const KernelDraw *draws; /* outermost first */
    const Term *guard;       /* a predicate over the parameters and the draws */
    const Term *weight;      /* likewise a term. Only the total weight of a call is known to be nonnegative */
    const Term *call;
} Transition;

/* It lives in the store. */
typedef struct {
    const Term *exit; /* the term with every call worth 0 */
    size_t count;
    const Transition *transitions;
} Kernel;

/* Returns false under demonic choice, past `limit` transitions, or when the budget runs out. */
bool kernel_extract(Kernel *out, TermStore *store, const Term *term, size_t limit);

#endif
