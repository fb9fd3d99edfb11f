/* What the methods for loops share. All of them rest on one fact: if L <= solution <= H, then
 * Phi^n(L) <= solution <= Phi^n(H). Some methods find L and H, and the others iterate from them. */
#ifndef WPC_LOOP_PROBLEM_H
#define WPC_LOOP_PROBLEM_H

#include "calculus/system.h"
#include "prove/prove.h"
#include "term/estimate.h"

/* A proved bound on one unknown, as a term in its parameters without calls, valid on its facts. */
typedef struct {
    const Term *value;
    const char *rule; /* what proved it; NULL for the default bound */
} LoopBound;

typedef struct {
    LoopBound lower, upper; /* the same term if the unknown is solved */
} Bracket;

typedef struct {
    TermStore *store;
    Prover *prover;
    const System *system;
    const Term *entry;               /* the value wanted; it combines calls as a body does */
    const Facts *facts;              /* about the entry's free variables, if it has any */
    Bracket *brackets;               /* one for each equation */
    const Term *hint;                /* an unproved invariant from the user, or NULL */
    Estimate *estimate;              /* of the entry */
    struct Exploration *exploration; /* the states that loop/discrete has found, or NULL */
    struct GridWork *grid_work;      /* the grids of loop/continuous, or NULL */
    struct Unrolling *unrolling;     /* its iterates, or NULL */
    struct BoxWork *box_work;        /* the lattice of loop/boxes, or NULL */
    bool hint_proved;
    const char *hint_obstacle; /* why not, as a clause; NULL until the hint has been tried to the end */
    struct {
        size_t phase, attempt;
        const Term *const *relations;
    } synthesis; /* how far the search for invariants has come */
} LoopProblem;

/* What a method says when its slice of the budget ends. */
typedef enum {
    PROGRESS_NONE,      /* it does not apply, or has given all that it can */
    PROGRESS_WANTS_TIME /* a longer slice may give more */
} Progress;

/* Starts each bracket at 0 and the supremum of what the reachable exits are worth, which may be inf. */
void loop_problem_init(LoopProblem *problem, Prover *prover, const System *system, const Term *entry,
                       const Facts *facts, Estimate *estimate);
void loop_problem_clear(LoopProblem *problem);

static inline bool bracket_is_solved(const Bracket *bracket) {
    return bracket->lower.value == bracket->upper.value;
}

#endif
