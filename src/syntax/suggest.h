/* "Did you mean": the known name nearest to a misspelt one.
 *
 *     Suggestion suggestion = {.wanted = typed};
 *     for (...) suggest_consider(&suggestion, known[i]);
 *     if (suggestion.best) ...
 */
#ifndef WPC_SYNTAX_SUGGEST_H
#define WPC_SYNTAX_SUGGEST_H

#include <stddef.h>

typedef struct {
    const char *wanted;
    const char *best; /* NULL while no candidate is near enough */
    size_t distance;
} Suggestion;

void suggest_consider(Suggestion *suggestion, const char *candidate);
/* The nearest of `count` candidates, or NULL if none is near. */
const char *suggest(const char *wanted, const char *const *candidates, size_t count);

#endif
