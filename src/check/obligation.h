/* One claim under one reading, and the methods that try to decide it. */
#ifndef WPC_CHECK_OBLIGATION_H
#define WPC_CHECK_OBLIGATION_H

#include "check/segment.h"
#include "prove/goal.h"

/* Where the search through concrete states has got to. */
typedef struct {
    VECTOR(const Facts *) regions;
    Witness seed; /* a state where induction failed */
    Map seen;     /* hashes of the states that have been evaluated in full */
    Witness best;
    double best_margin;
    VECTOR(slong) strides; /* their logarithms */
    uint64_t tries, picks, move, timeouts;
} Hunt;

/* It must not move once initialised. */
typedef struct {
    Outline *outline;
    Node *claim;
    bool literal;
    Finding finding;
    bool prepared, finished;

    /* The claim says `value relation claimed` on the claim's facts. */
    Segment segment;
    System own_system, *system; /* the latter is the outline's if there are names */
    Value value;
    Relation relation;
    const Term *claimed;
    const Term *index; /* the n of `iterate n`; then the value is that of the first n */

    /* What the methods keep between their turns */
    const Term *formula; /* the value without calls, or NULL */
    double seconds;
    unsigned exhausted;
    long depth;
    Map points_proved;  /* by the ids of their predicates */
    bool awaits_number; /* by_points ran out of time on a single state */
    Hunt hunt;
} Obligation;

void obligation_init(Obligation *obligation, Outline *outline, Node *claim, bool literal);
void obligation_clear(Obligation *obligation);
/* Works out the value, and the claim if it has an expression. Returns false if the budget ran out. */
bool obligation_prepare(Obligation *obligation);
/* Works until the obligation is finished or the budget is spent. It may be called again. */
void obligation_work(Obligation *obligation);
/* Adds to an unproved finding what can be said in a moment. */
void obligation_explain(Obligation *obligation);

/* gain - loss */
const Term *obligation_actual(const Obligation *obligation);
static inline bool obligation_has_names(const Obligation *obligation) {
    return obligation->system != &obligation->own_system;
}
/* Whether the value is given by equations that the solver can work on. */
bool obligation_has_loops(const Obligation *obligation);
/* The value again, for those of the claim's states that satisfy `facts`. Its equations go to the empty
 * `system`. */
Value obligation_value_within(const Obligation *obligation, const Facts *facts, System *system);
/* A term with calls, after one round of each loop. */
const Term *system_open(const System *system, const Term *term);
/* Records the rule and returns OUTCOME_PROVED. */
Outcome obligation_proved(Obligation *obligation, const char *format, ...) PRINTF_LIKE(2, 3);
/* For a method that has no result: whether more time might bring one. */
Outcome obligation_undecided(const Obligation *obligation);

#endif
