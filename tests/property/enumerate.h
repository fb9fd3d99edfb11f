/* Exact preexpectations of discrete programs at one state, by trying every outcome of every draw. It shares
 * nothing with the calculator but the syntax tree. */
#ifndef WPC_PROPERTY_ENUMERATE_H
#define WPC_PROPERTY_ENUMERATE_H

#include "solve/solve.h"

/* Runs are followed for a limited number of loop rounds. Those that go on count 0 in `low` and 1 in `high`. */
typedef struct {
    fmpq *low, *high; /* they live in the arena */
    bool is_complete; /* no run went on */
} Enumeration;

/* Returns false if a value is irrational, a draw has infinitely many outcomes or the states are too many. */
bool enumerate(Enumeration *result, Arena *arena, const Query *query, Calculus calculus, const Expr *post);

#endif
