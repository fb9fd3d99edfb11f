#include "base/method.h"

const char *method_name(Method method) {
#define METHOD_NAME(id, name) name,
    static const char *const names[] = {METHODS(METHOD_NAME)};
#undef METHOD_NAME
    return names[method];
}

void method_note(Budget *budget, Method method) {
    budget->methods |= UINT64_C(1) << method;
}

bool method_was_used(const Budget *budget, Method method) {
    return (budget->methods >> method) & 1;
}
