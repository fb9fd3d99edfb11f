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

/* Steps in sequence. */
typedef struct {
    const Step *const *steps;
    size_t count;
} Run;

static inline Run run_of(const Step *parent, size_t first, size_t count) {
    return (Run){(const Step *const *)parent->children + first, count};
}

const Term *apply_step_rule(Pass *pass, const Step *step, const Term *post);

bool step_only_assigns(const Step *step);
/* Whether the step has one path, along which it only assigns, observes and scores. */
bool step_is_straight(const Step *step);
/* Applies to each term the substitution that the run's assignments make. Its steps are of those two sorts. */
void compose_run(Pass *pass, Run run, size_t count, const Term **terms);
/* The preexpectation through straight steps, where statements cost nothing. */
const Term *through_straight_run(Pass *pass, Run run, const Term *post);

/* The characteristic function of a loop, applied to x. */
typedef const Term *Characteristic(void *context, const Term *x);

/* The loop's fixed point, or its iterate, as the options ask. */
const Term *fixed_point(Pass *pass, const Step *loop, const Term *post, Characteristic *phi, void *context);
/* A call to a new equation whose body is the term. */
const Term *named_continuation(Pass *pass, const Step *step, const Term *term);
/* A number that bounds the term from above on the facts, with each call at its ceiling; or NULL. */
const Term *ceiling_of(const Pass *pass, const Term *term, const Facts *facts);

#endif
