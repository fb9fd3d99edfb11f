/* Intervals with rational ends that may be open, for the questions that rounding must not decide. */
#ifndef WPC_LOOP_CONTINUOUS_SPAN_H
#define WPC_LOOP_CONTINUOUS_SPAN_H

#include "loop/continuous/chebyshev.h"
#include "term/term.h"

typedef struct {
    fmpq lower, upper;
    bool lower_open, upper_open;
} Span;

/* Starts as the point 0. */
void span_init(Span *span);
void span_clear(Span *span);
bool span_is_point(const Span *span);
/* sum += scale * span */
void span_add_scaled(Span *sum, const fmpq_t scale, const Span *span);
/* The outcomes of comparing a member with the number. */
Relation span_compare(const Span *span, const fmpq_t number);
void span_centre(fmpq_t centre, fmpq_t half_width, const Span *span);
/* The member at each value in [-1, 1] of a coordinate. */
Cheb span_line(const Span *span, int axis);
/* The same for `part`, in the coordinate that runs from -1 to 1 over `whole`; 0 if that is a point. */
void span_locate(double *centre, double *slope, const Span *part, const Span *whole);
/* What a member of the span, times the scale, adds to the coordinate of a sum of such spans. */
Cheb span_share(const Span *sum, const fmpq_t scale, const Span *span, int axis);
/* Turns a model of members of the span, which is no point, into one of that coordinate. */
void span_localise(Cheb *model, const Span *span);

#endif
