/* Linear recurrences x(t) = b(t) + (A x)(t) over a few strongly connected phases, where A has rational
 * functions as weights and looks a bounded number of levels ahead. Arrays of functions have an entry for each
 * phase. */
#ifndef WPC_LOOP_DISCRETE_RECURRENCE_H
#define WPC_LOOP_DISCRETE_RECURRENCE_H

#include "loop/discrete/rational.h"

/* (A x)[from](t) has the summand weight(t) * x[to](t + shift). */
typedef struct {
    size_t from, to;
    ulong shift;
    const Rational *weight; /* positive from the start on */
} Link;

typedef struct {
    Budget *budget;
    size_t count;
    VECTOR(Link) links;
    slong *start; /* as in loop/discrete/rational.h */
} Recurrence;

/* Sets `out` to x - A x. */
void recurrence_apply(Rational *out, const Recurrence *recurrence, const Rational *x);

typedef enum {
    SERIES_TRUNCATED,
    SERIES_MONIC,  /* likewise, and the first phase begins with t^top */
    SERIES_GUESSED /* the rational function of least degree that begins like the series */
} SeriesKind;

/* Proposes a solution of x - A x = b from a series in 1 / t that has `length` terms from t^top down. */
bool recurrence_series(Rational *x, const Recurrence *recurrence, const Rational *b, slong top, slong length,
                       SeriesKind kind);

typedef enum { TAIL_UNKNOWN, TAIL_ENCLOSED, TAIL_INFINITE } TailResult;

/* The limit of the iterates from 0, or from 1, for t from the start on. It is given that b >= 0 is within
 * b_error of what is passed, and if the result is TAIL_ENCLOSED then the limit is within `error` of x. */
TailResult recurrence_solve(Rational *x, Rational *error, const Recurrence *recurrence, const Rational *b,
                            const Rational *b_error, bool from_one, slong length);

#endif
