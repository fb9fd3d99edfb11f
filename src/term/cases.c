/* Splitting a term along its comparisons, outermost first, with empty cells pruned. */
#include "term/intern.h"
#include "term/rewrite.h"
#include "term/simplify.h"

typedef struct {
    TermStore *store;
    CaseList *out;
    size_t limit;
} Split;

/* The first comparison, min, max or abs with no piece inside it that could be split first. */
static const Term *next_piece(const Term *term, Map *seen) {
    if (!term_has(term, TERM_HAS_PIECES) || term_is_binder(term) || term->kind == TERM_CALL ||
        !map_add(seen, term->id))
        return NULL;
    for (size_t i = 0; i < term->count; i++) {
        const Term *inner = next_piece(term->args[i], seen);
        if (inner)
            return inner;
    }
    const bool unfolds = term_is_function(term, FUNCTION_MIN) || term_is_function(term, FUNCTION_MAX) ||
                         term_is_function(term, FUNCTION_ABS);
    return term->kind == TERM_COMPARE || (unfolds && !term_has(term, TERM_MAY_BE_INFINITE)) ? term : NULL;
}

static bool split(const Split *job, const Term *term, const Term *guard, const Facts *facts) {
    TermStore *store = job->store;
    if (facts_are_impossible(facts) || guard == store->zero)
        return true;
    term = term_simplify(store, term, facts);
    if (term_failed(term) || term_failed(guard) || store_exhausted(store))
        return false;
    Map seen = {0};
    const Term *piece = next_piece(term, &seen);
    map_clear(&seen);
    if (!piece) {
        PUSH(*job->out, (Case){guard, facts, term});
        return job->out->count <= job->limit;
    }
    if (piece->kind != TERM_COMPARE)
        return split(job, term_replace(store, term, piece, term_unfold_piece(store, piece)), guard, facts);
    for (int side = 0; side < 2; side++) {
        const Term *literal = side ? term_not(store, piece) : piece;
        if (!split(job, term_given(store, term, literal), term_and(store, guard, literal),
                   facts_assume(store, facts, literal)))
            return false;
    }
    return true;
}

bool term_cases(CaseList *out, TermStore *store, const Term *term, const Facts *facts, size_t limit) {
    const size_t room = limit > SIZE_MAX - out->count ? SIZE_MAX : out->count + limit;
    return split(&(Split){store, out, room}, term, store->one, facts);
}
