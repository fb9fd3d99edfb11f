/* Linear recurrences x(t) = b(t) + (A x)(t) over a few strongly connected phases, where A looks a bounded
 * number of levels ahead. Arrays of functions have an entry for each phase. */
#ifndef WPC_LOOP_DISCRETE_RECURRENCE_H
#define WPC_LOOP_DISCRETE_RECURRENCE_H

#include "loop/discrete/approximant.h"

/* (A x)[from](t) has the summand weight(t) * x[to](t + shift). */
typedef struct {
    size_t from, to;
    ulong shift;
    const Approximant *weight; /* of a function that is positive from the start on */
} Link;

typedef struct {
    Budget *budget;
    size_t count;
    VECTOR(Link) links;
    slong *start; /* as in loop/discrete/rational.h */
} Recurrence;

typedef enum {
    SERIES_TRUNCATED,
    SERIES_MONIC,  /* likewise, and the first phase begins with t^top */
    SERIES_GUESSED /* a rational function of low degree that begins like the series */
} SeriesKind;

/* Proposes the middles of a solution of x - A x = b, from a series in 1 / t that has `length` terms from t^top
 * down. The degrees of b are at most `top`, and those of the weights at most 0. */
bool recurrence_series(Approximant *x, const Recurrence *recurrence, const Approximant *b, slong top,
                       slong length, SeriesKind kind);

typedef enum { TAIL_UNKNOWN, TAIL_ENCLOSED, TAIL_INFINITE } TailResult;

/* The limit of the iterates from 0, or from 1, for t from the start on. The true b is not negative. */
TailResult recurrence_solve(Approximant *x, const Recurrence *recurrence, const Approximant *b, bool from_one,
                            slong length);

#endif
