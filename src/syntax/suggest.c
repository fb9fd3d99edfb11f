#include "syntax/suggest.h"

#include <string.h>

/* A slip of case costs less than any other. */
enum { LONGEST = 48, CASE_COST = 1, EDIT_COST = 8 };

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static int folded(char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* The cost of turning a into b by insertions, deletions, replacements and swaps of neighbours. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= a_length; i++)
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = (i + j) * EDIT_COST;
                continue;
            }
            const size_t replace = a[i - 1] == b[j - 1]                   ? 0
                                   : folded(a[i - 1]) == folded(b[j - 1]) ? CASE_COST
                                                                          : EDIT_COST;
            cost[i][j] =
                smaller(cost[i - 1][j - 1] + replace, smaller(cost[i - 1][j], cost[i][j - 1]) + EDIT_COST);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + EDIT_COST);
        }
    return cost[a_length][b_length];
}

void suggest_consider(Suggestion *suggestion, const char *candidate) {
    const size_t wanted_length = strlen(suggestion->wanted);
    const size_t length = strlen(candidate);
    if (wanted_length > LONGEST || length > LONGEST)
        return;
    const size_t distance = edit_distance(suggestion->wanted, wanted_length, candidate, length);
    const size_t edits_allowed = smaller((wanted_length > length ? wanted_length : length) / 3, 3);
    if (distance < (edits_allowed + 1) * EDIT_COST && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}

const char *suggest(const char *wanted, const char *const *candidates, size_t count) {
    Suggestion suggestion = {.wanted = wanted};
    for (size_t i = 0; i < count; i++)
        suggest_consider(&suggestion, candidates[i]);
    return suggestion.best;
}
