/* What the techniques of the prover work on. */
#ifndef WPC_PROVE_GOAL_H
#define WPC_PROVE_GOAL_H

#include "term/facts.h"

/* `left relation right` in every state that satisfies the facts. */
typedef struct {
    const Term *left, *right;
    Relation relation;
    const Facts *facts;
} Goal;
typedef VECTOR(Goal) GoalList;

typedef enum {
    OUTCOME_PROVED,
    OUTCOME_REFUTED,
    OUTCOME_STUCK,      /* the technique has nothing to give */
    OUTCOME_OUT_OF_TIME /* a longer slice may give more */
} Outcome;

/* Whether the outcomes that are possible all satisfy the relation. */
static inline bool relation_implies(Relation possible, Relation relation) {
    return (possible & relation) == possible;
}

static inline bool goal_has(const Goal *goal, unsigned flags) {
    return term_has(goal->left, flags) || term_has(goal->right, flags);
}

static inline bool goal_failed(const Goal *goal) {
    return term_failed(goal->left) || term_failed(goal->right);
}

#endif
