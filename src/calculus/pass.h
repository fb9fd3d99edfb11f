/* One run of the transformer. For use inside calculus/ only. */
#ifndef WPC_CALCULUS_PASS_H
#define WPC_CALCULUS_PASS_H

#include "calculus/transform.h"

typedef struct {
    const Transformer *options;
    TermStore *store;
    const Program *rules;
    const Term *ceiling; /* of the postexpectation that the run started from, or NULL */
    TermList counters;   /* of the enclosing loops, under LOOPS_COUNTED */
} Pass;

/* The characteristic function of a loop, applied to x. */
typedef const Term *Characteristic(void *context, const Term *x);

/* The loop's fixed point, or its iterate, as the options ask. */
const Term *fixed_point(Pass *pass, const Step *loop, const Term *post, Characteristic *phi, void *context);
/* A call to a new equation whose body is the term. */
const Term *named_continuation(Pass *pass, const Step *step, const Term *term);
/* A number that bounds the term from above on the facts, with each call at its ceiling; or NULL. */
const Term *ceiling_of(const Pass *pass, const Term *term, const Facts *facts);

#endif
