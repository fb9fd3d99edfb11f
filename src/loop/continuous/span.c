#include "loop/continuous/span.h"

void span_init(Span *span) {
    fmpq_init(&span->lower);
    fmpq_init(&span->upper);
    span->lower_open = span->upper_open = false;
}

void span_clear(Span *span) {
    fmpq_clear(&span->lower);
    fmpq_clear(&span->upper);
}

bool span_is_point(const Span *span) {
    return fmpq_equal(&span->lower, &span->upper);
}

void span_add_scaled(Span *sum, const fmpq_t scale, const Span *span) {
    if (fmpq_is_zero(scale))
        return;
    bool flip = fmpq_sgn(scale) < 0;
    fmpq_addmul(&sum->lower, scale, flip ? &span->upper : &span->lower);
    fmpq_addmul(&sum->upper, scale, flip ? &span->lower : &span->upper);
    sum->lower_open |= flip ? span->upper_open : span->lower_open;
    sum->upper_open |= flip ? span->lower_open : span->upper_open;
}

Relation span_compare(const Span *span, const fmpq_t number) {
    int lower = fmpq_cmp(&span->lower, number), upper = fmpq_cmp(&span->upper, number);
    bool reaches_down = lower < 0 || (lower == 0 && !span->lower_open);
    bool reaches_up = upper > 0 || (upper == 0 && !span->upper_open);
    return (lower < 0 ? REL_LESS : 0) | (upper > 0 ? REL_GREATER : 0) |
           (reaches_down && reaches_up ? REL_EQUAL : 0);
}

void span_centre(fmpq_t centre, fmpq_t half_width, const Span *span) {
    fmpq_sub(half_width, &span->upper, &span->lower);
    fmpq_div_2exp(half_width, half_width, 1);
    fmpq_add(centre, &span->lower, half_width);
}

Cheb span_line(const Span *span, int axis) {
    fmpq_t centre, half_width;
    fmpq_init(centre);
    fmpq_init(half_width);
    span_centre(centre, half_width, span);
    Cheb result = span_is_point(span)
                      ? cheb_of_rational(centre)
                      : cheb_line(axis, rational_to_double(centre), rational_to_double(half_width));
    fmpq_clear(centre);
    fmpq_clear(half_width);
    return result;
}

void span_locate(double *centre, double *slope, const Span *part, const Span *whole) {
    *centre = *slope = 0;
    if (span_is_point(whole))
        return;
    fmpq *numbers = _fmpq_vec_init(4);
    fmpq *middle = numbers, *half = numbers + 1, *origin = numbers + 2, *unit = numbers + 3;
    span_centre(middle, half, part);
    span_centre(origin, unit, whole);
    fmpq_sub(middle, middle, origin);
    fmpq_div(middle, middle, unit);
    fmpq_div(half, half, unit);
    *centre = rational_to_double(middle);
    *slope = rational_to_double(half);
    _fmpq_vec_clear(numbers, 4);
}

Cheb span_share(const Span *sum, const fmpq_t scale, const Span *span, int axis) {
    Span part;
    span_init(&part);
    span_add_scaled(&part, scale, span);
    double centre, weight;
    span_locate(&centre, &weight, &part, sum);
    span_clear(&part);
    return cheb_line(axis, 0, fmpq_sgn(scale) * weight);
}

void span_localise(Cheb *model, const Span *span) {
    fmpq_t centre, half_width;
    fmpq_init(centre);
    fmpq_init(half_width);
    span_centre(centre, half_width, span);
    fmpq_inv(half_width, half_width);
    Cheb origin = cheb_of_rational(centre), scale = cheb_of_rational(half_width);
    cheb_add(model, -1, &origin);
    cheb_multiply(model, &scale, INT_MAX);
    cheb_clear(&origin);
    cheb_clear(&scale);
    fmpq_clear(centre);
    fmpq_clear(half_width);
}
