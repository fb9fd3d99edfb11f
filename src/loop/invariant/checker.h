/* The proof rules for loops. Every bound in this folder is accepted here or not at all. Each function is true
 * only if the premises of its rule were proved, for all states that satisfy the equations' facts. */
#ifndef WPC_LOOP_INVARIANT_CHECKER_H
#define WPC_LOOP_INVARIANT_CHECKER_H

#include "loop/invariant/operator.h"
#include "prove/prove.h"

/* Receives the reason for a failure. */
typedef struct {
    Text *obstacle;
    Witness *witness;
} Complaint;

typedef struct {
    Prover *prover;
    const System *system;
    const Complaint *complaint; /* or NULL */
} Checker;

/* Whether induction alone proves bounds on this side: above a least solution, or below a greatest one. */
bool side_is_easy(const System *system, Side side);

/* The least k <= depth for which the values are k-inductive, or 0. On the easy side that makes them a bound.
 * On the other it does if K^n gap tends to 0, for which each of the rules below is enough. */
unsigned check_induction(const Checker *checker, Side side, Values values, unsigned depth);
/* How far inductive values on the hard side can lie beyond the solution. */
Values induction_gap(const Checker *checker, Side side, Values values);

/* The sum of all K^n gap is finite, being at most `total`. For the gap 1, a run is of finite mean length. */
bool check_summable(const Checker *checker, Values gap, Values total);
/* Almost every run ends: K^n 1 tends to 0. */
bool check_variant(const Checker *checker, Values variant);
/* Likewise, for a walk that goes on only in the `active` states, where `distance` is nonnegative. */
bool check_walk(const Checker *checker, Values active, Values distance);
/* Enough if almost every run ends. */
bool check_bounded(const Checker *checker, Values gap);
/* Enough if a run is of finite mean length. */
bool check_bounded_rise(const Checker *checker, Values gap);
/* The system whose K^n 1 is K^n gap / gap. If its weights add up to at most 1, which is what this returns, it
 * is enough that almost every run of it ends. */
bool check_conditioned(System *conditioned, const Checker *checker, Values gap);
/* Enough for a least solution, of which `lower` must be a proved lower bound. */
bool check_paid(const Checker *checker, Values lower, Values gap);
/* The values are a lower bound on a least solution, if almost every run ends. */
bool check_truncations(const Checker *checker, Values values);

/* A least solution is infinite wherever `witness` is positive. `lower` must be a proved lower bound on it. */
bool check_infinite(const Checker *checker, Values lower, Values witness);
/* The same where `distance` is positive, by moments alone, which suits steps of unbounded length. */
bool check_infinite_walk(const Checker *checker, Values lower, Values distance);

#endif
