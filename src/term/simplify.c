#include "term/simplify.h"

#include "term/facts_internal.h"
#include "term/intern.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/theory.h"

enum { SMALL_COMPARISON = 64 };

typedef struct Simplifier {
    TermStore *store;
    const Facts *facts;
    struct Simplifier *outer; /* inside a binder: for the parts that do not mention its variable */
    const Term *bound;
    Map memo;
} Simplifier;

static const Term *settled_comparison(const Simplifier *walk, const Term *comparison) {
    TermStore *store = walk->store;
    const Term *form = comparison->args[0];
    const Relation wanted = comparison->relation;
    Relation possible = bounds_against(term_bounds(store, form, walk->facts), comparison->number);
    if ((possible & wanted) && (possible & ~wanted))
        possible &=
            term_signs(store, term_subtract(store, form, term_number(store, comparison->number)), walk->facts);
    if ((possible & wanted) && (possible & ~wanted))
        return comparison;
    return possible & wanted ? store->one : store->zero;
}

static const Term *simplified_node(const Simplifier *walk, const Term *term) {
    TermStore *store = walk->store;
    if (term->kind == TERM_VARIABLE) {
        const Bounds bounds = facts_bounds(walk->facts, term);
        return bounds_are_point(bounds) ? term_number(store, bounds.lower) : term;
    }
    if (term_has(term, TERM_IS_PREDICATE) && walk->facts && walk->facts->predicates) {
        if (facts_record(walk->facts, term))
            return store->one;
        if (facts_record(walk->facts, term_not(store, term)))
            return store->zero;
    }
    if (term->kind == TERM_COMPARE)
        return settled_comparison(walk, term);
    if (term_is_function(term, FUNCTION_FLOOR) && term_is_integer(term->args[0], walk->facts))
        return term->args[0];
    return term_has(term, TERM_HAS_FUNCTION) ? theory_rewrite(store, term, walk->facts) : term;
}

static const Term *simplified(void *context, const Term *term);

static const Term *simplified_binder(Simplifier *walk, const Term *binder) {
    const Term *args[MAX_DISTRIBUTION_PARAMETERS + 1];
    for (size_t i = 0; i + 1 < binder->count; i++)
        args[i] = simplified(walk, binder->args[i]);
    Simplifier inner = {walk->store, facts_inside(walk->store, walk->facts, binder), walk, binder->bound, {0}};
    args[binder->count - 1] = simplified(&inner, term_body(binder));
    map_clear(&inner.memo);
    return term_rebuild(walk->store, binder, args);
}

static const Term *simplified(void *context, const Term *term) {
    Simplifier *walk = context;
    if (term->kind == TERM_NUMBER || term_failed(term))
        return term;
    while (walk->outer && !term_mentions(term, walk->bound))
        walk = walk->outer;
    const Term *result = memo_get(walk->store, &walk->memo, term);
    if (result)
        return result;
    if (store_exhausted(walk->store))
        return walk->store->failed;
    /* A comparison is tried as it stands first: putting in a known value may hide it from the recorded facts.
     */
    result = term->kind == TERM_COMPARE && term->size < SMALL_COMPARISON ? simplified_node(walk, term) : term;
    if (result == term) {
        result = term_is_binder(term) ? simplified_binder(walk, term)
                                      : term_map(walk->store, term, simplified, walk);
        const bool rebuilt_anew = result != term && result->kind != term->kind &&
                                  term_has(result, TERM_HAS_PIECES | TERM_HAS_FUNCTION);
        memo_put(&walk->memo, term, result);
        if (rebuilt_anew)
            result = simplified(walk, result);
        else if (result != term || term->kind != TERM_COMPARE || term->size >= SMALL_COMPARISON)
            result = simplified_node(walk, result);
    }
    memo_put(&walk->memo, term, result);
    memo_put(&walk->memo, result, result);
    return result;
}

const Term *term_simplify(TermStore *store, const Term *term, const Facts *facts) {
    Simplifier walk = {.store = store, .facts = facts};
    const Term *result = facts_are_impossible(facts) ? term : simplified(&walk, term);
    map_clear(&walk.memo);
    return result;
}

bool term_holds(TermStore *store, const Term *predicate, const Facts *facts) {
    return facts_are_impossible(facts) ||
           term_simplify(store, term_truth(store, predicate), facts) == store->one;
}
