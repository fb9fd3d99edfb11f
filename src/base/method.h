/* The methods that can contribute to an answer. Reports name them and the random tests count them. */
#ifndef WPC_BASE_METHOD_H
#define WPC_BASE_METHOD_H

#include "base/budget.h"

/* Each line is an identifier and the name that users see. At most 64. */
#define METHODS(X)                                                                                             \
    X(EXACT_INTEGRATION, "exact integration")                                                                  \
    X(QUADRATURE, "quadrature")                                                                                \
    X(KLEENE, "Kleene iteration")                                                                              \
    X(FINITE_CHAIN, "finite chain")                                                                            \
    X(LONG_COUNTER, "leaps of a long counter")                                                                 \
    X(ASYMPTOTIC_SERIES, "asymptotic series")                                                                  \
    X(INVARIANT, "invariant synthesis")                                                                        \
    X(FUNCTION_ENCLOSURE, "function enclosures")                                                               \
    X(BOXES, "iteration on boxes")                                                                             \
    X(SMT, "SMT")

#define METHOD_ENUMERATOR(id, name) METHOD_##id,
typedef enum { METHODS(METHOD_ENUMERATOR) METHOD_COUNT } Method;
#undef METHOD_ENUMERATOR

const char *method_name(Method method);
void method_note(Budget *budget, Method method);
bool method_was_used(const Budget *budget, Method method);

#endif
