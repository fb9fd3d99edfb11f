#include "loop/discrete/field.h"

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
