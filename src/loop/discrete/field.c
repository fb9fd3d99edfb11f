#include "loop/discrete/field.h"

/* A forecast is trusted once this part of the credit is gone. */
enum { LOOK_AHEAD_SHARE = 32 };

Number *numbers_new(Field *field, size_t count) {
    Number *numbers = memory_resize(NULL, count, field->is->size);
    for (size_t i = 0; i < count; i++)
        field->is->init(field, number_at(field, numbers, i));
    return numbers;
}

void numbers_free(Field *field, Number *numbers, size_t count) {
    for (size_t i = 0; i < count; i++)
        field->is->clear(field, number_at(field, numbers, i));
    free(numbers);
}

void field_clamp_at_zero(Field *field, Number *z) {
    if (field_is_exact(field))
        return;
    Interval range;
    interval_init(&range);
    field->is->get_interval(&range, z);
    if (arf_sgn(range.lower) < 0) {
        arf_zero(range.lower);
        arf_max(range.upper, range.upper, range.lower);
        field->is->set_interval(z, &range);
    }
    interval_clear(&range);
}

void field_look_ahead(Field *field, int64_t before, double done, double total) {
    const double spent = (double)(before - field->credit);
    field->failed |= field_is_exact(field) && spent > (double)before / LOOK_AHEAD_SHARE &&
                     spent * total > (double)before * done;
}
