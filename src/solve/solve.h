/* The calculator: one quantity of one program, to the accuracy asked for. */
#ifndef WPC_SOLVE_SOLVE_H
#define WPC_SOLVE_SOLVE_H

#include "calculus/transform.h"
#include "term/estimate.h"

typedef enum { QUANTITY_WP, QUANTITY_WLP, QUANTITY_CWP, QUANTITY_ERT } Quantity;

/* Hears of every improvement of the enclosure of the quantity asked for. */
typedef void BoundsObserver(void *context, const Interval *bounds);

typedef struct {
    const Program *program;
    Quantity quantity;
    const Expr *post; /* NULL for 1, or for 0 under ert */
    size_t input_count;
    const Input *inputs;
    int digits;
    long depth; /* negative unless --depth is given */
    bool terminating, count_steps;
    const Expr *invariant; /* or NULL */
    BoundsObserver *observer;
    void *context;
} Query;

typedef enum { STATUS_CONVERGED, STATUS_BOUNDED, STATUS_SYMBOLIC, STATUS_UNDEFINED } Status;

/* A bound that was proved of a loop on the way. */
typedef struct {
    Location location;
    ClaimKind kind; /* CLAIM_EQUALS, CLAIM_UPPER or CLAIM_LOWER */
    const Expr *invariant;
    const Expr *assuming; /* the facts at the loop head that it rests on, or NULL */
    const char *rule;
    size_t integer_count;
    Declaration *integers; /* the variables that it takes to be integers there */
} Certificate;

/* Its expressions live in the workspace. */
typedef struct {
    Status status;
    Interval bounds;
    Text lower, upper;   /* decimals rounded outward; empty if symbolic or undefined */
    const Expr *formula; /* the exact answer, or NULL. A loop without closed form is a call named lfp or gfp */
    bool has_fixed_point;
    bool is_iterate;  /* the formula is the iterate that --depth asked for, not the quantity itself */
    Text explanation; /* why the answer is wide or undefined, as a clause; else empty */
    VECTOR(Certificate) certificates;
} Answer;

void answer_init(Answer *answer);
void answer_clear(Answer *answer);
/* Sets the bounds, the decimals and the status: converged if the decimals, as printed, meet the digits. */
void answer_set_bounds(Answer *answer, const Interval *bounds, int digits);
void answer_set_rational(Answer *answer, const fmpq_t value, int digits);

/* Returns false after adding an error, if the query is refused. Warnings are added either way. */
bool solve(Answer *answer, Workspace *workspace, Diagnostics *diagnostics, const Query *query);

#endif
