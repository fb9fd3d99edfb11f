/* Judges the claims of an annotated program, or one bound on its preexpectation. */
#ifndef WPC_CHECK_CHECK_H
#define WPC_CHECK_CHECK_H

#include "prove/prove.h"
#include "solve/solve.h"

typedef struct {
    const Program *program;
    Calculus calculus;
    bool count_steps;
    const Expr *post;  /* or NULL: then the last claim, else the program's first query, else 1 (0 under ert) */
    const Expr *bound; /* a claim above the whole program, whose own claims are then ignored; or NULL */
    ClaimKind direction; /* of `bound`: CLAIM_EQUALS, CLAIM_UPPER or CLAIM_LOWER */
} CheckQuery;

/* One number, to be shown. */
typedef struct {
    const Expr *exact; /* or NULL, if it has no short exact form */
    Text lower, upper; /* decimals rounded outward, long enough to tell it from the number it is set against */
} Figure;

/* A state at which a claim and what it is set against are in the wrong order. */
typedef struct {
    bool found;
    VECTOR(Input) state;  /* sorted by name; each value is a number. It may be empty */
    const Expr *function; /* what stood for X, or NULL */
    Figure claimed, actual;
} Evidence;

typedef enum {
    FINDING_UNKNOWN,
    FINDING_PROVED,
    FINDING_REFUTED,
    FINDING_OPEN /* `//: ?`; nothing else is filled in */
} FindingKind;

/* The judgement of one claim. The postexpectation gets none. */
typedef struct {
    FindingKind verdict;
    Location location;
    ClaimKind kind;
    const Stmt *origin;      /* the claim in the program; NULL for the query's bound */
    const Expr *claim;       /* NULL if open */
    Text rule;               /* if proved: by what, such as "Park induction (Z3)" */
    const Expr *invariant;   /* if proved: an invariant that was found on the way, or NULL */
    Text explanation;        /* if not proved: why, as a clause; may be empty */
    Evidence counterexample; /* if refuted: the claim against the true value */
    Evidence not_inductive;  /* if unknown: the claim against one round of the loop applied to it, if found */
    const Expr *expected;    /* if not proved: the right expression, where it is known and gives away no open
                                claim; else NULL */
} Finding;

/* Its expressions live in the workspace. {0} is empty. */
typedef struct {
    Verdict verdict;  /* refuted if any claim is; else proved if all are; an open claim counts as unknown */
    const Expr *post; /* the postexpectation that was used */
    VECTOR(Finding) findings; /* in the order of the source */
} CheckResult;

void check_result_clear(CheckResult *result);

/* Works until all claims are decided or the budget is spent. Returns false after adding an error, if the query
 * is refused, as it is when there is no claim to judge. */
bool check(CheckResult *result, Workspace *workspace, Diagnostics *diagnostics, const CheckQuery *query);

#endif
