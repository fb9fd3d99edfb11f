#include "loop/discrete/skeleton.h"

#include "integrate/exact.h"
#include "term/range.h"
#include "term/rewrite.h"

enum { MOST_PULLED_CALLS = 256, MOST_REMAINDERS = 32 };

typedef struct {
    TermStore *store;
    SkeletonMap *leaf, *binder;
    void *context;
    Map memo;
} Mapper;

bool skeleton_is_branch(const Term *node, size_t i) {
    if (term_is_binder(node))
        return i + 1 == node->count;
    if (node->kind == TERM_ITE)
        return i > 0;
    if (node->kind == TERM_PRODUCT)
        return term_has(node->args[i], TERM_HAS_CALL);
    return node->kind != TERM_CALL;
}

static const Term *map(Mapper *mapper, const Term *term);

static const Term *map_branches(Mapper *mapper, const Term *term) {
    TermStore *store = mapper->store;
    const Term **args = NEW(const Term *, term->count), *result;
    for (size_t i = 0; i < term->count; i++)
        args[i] = skeleton_is_branch(term, i) ? map(mapper, term->args[i]) : term->args[i];
    if (term->kind == TERM_SUM && !fmpq_is_zero(term->number))
        result = term_add(store, map(mapper, term_number(store, term->number)),
                          term_sum(store, NULL, term->count, term->coefficients, args));
    else
        result = term_rebuild(store, term, args);
    free(args);
    return mapper->binder && term_is_binder(result) ? mapper->binder(mapper->context, result) : result;
}

static const Term *map(Mapper *mapper, const Term *term) {
    if (term_failed(term) || budget_stack_low(mapper->store->budget))
        return mapper->store->failed;
    const Term *result = memo_get(mapper->store, &mapper->memo, term);
    if (result)
        return result;
    const bool is_leaf = term->kind == TERM_CALL || !term_has(term, TERM_HAS_CALL);
    result = is_leaf ? mapper->leaf(mapper->context, term) : map_branches(mapper, term);
    memo_put(&mapper->memo, term, result);
    return result;
}

const Term *skeleton_map(TermStore *store, const Term *term, SkeletonMap *leaf, SkeletonMap *binder,
                         void *context) {
    Mapper mapper = {store, leaf, binder, context, {0}};
    const Term *result = map(&mapper, term);
    map_clear(&mapper.memo);
    return result;
}

typedef struct {
    TermStore *store;
    const Term *call; /* NULL for the exits */
} Selection;

static const Term *select_leaf(void *context, const Term *leaf) {
    const Selection *selection = context;
    if (leaf->kind == TERM_CALL)
        return leaf == selection->call ? selection->store->one : selection->store->zero;
    return selection->call ? selection->store->zero : leaf;
}

static const Term *integrated_part(TermStore *store, const Term *binder, const Term *call) {
    Selection selection = {store, call};
    return integrate_exactly(store, skeleton_map(store, binder, select_leaf, NULL, &selection), NULL);
}

typedef struct {
    TermStore *store;
    const Term *variable;
    const Facts *facts;
} Listing;

/* X(e % m) is the sum of [e % m = r] * X(r), for an integer e. */
static const Term *list_remainders(void *context, const Term *leaf) {
    const Listing *listing = context;
    TermStore *store = listing->store;
    for (size_t slot = 0; leaf->kind == TERM_CALL && slot < leaf->count; slot++) {
        const Term *arg = leaf->args[slot];
        slong period;
        if (!term_is_function(arg, FUNCTION_MOD) || !term_mentions(arg, listing->variable) ||
            !term_is_small_integer(arg->args[1], &period) || period < 1 || period > MOST_REMAINDERS ||
            !term_is_integer(arg->args[0], listing->facts))
            continue;
        const Term *sum = store->zero;
        for (slong r = 0; r < period; r++) {
            const Term *remainder = term_integer(store, r);
            sum = term_add(store, sum,
                           term_multiply(store, term_compare(store, arg, REL_EQUAL, remainder),
                                         term_replace(store, leaf, arg, remainder)));
        }
        return sum;
    }
    return leaf;
}

const Term *skeleton_list_remainders(TermStore *store, const Term *body, const Term *variable,
                                     const Facts *facts) {
    return skeleton_map(store, body, list_remainders, NULL, &(Listing){store, variable, facts});
}

static bool can_pull_out(const TermList *nodes) {
    size_t calls = 0;
    for (size_t i = 0; i < nodes->count; i++) {
        const Term *node = nodes->items[i];
        if (node->kind == TERM_APPLY || (node->kind == TERM_CALL && ++calls > MOST_PULLED_CALLS))
            return false;
        for (size_t j = 0; term_is_binder(node) && j < i; j++)
            if (nodes->items[j]->kind == TERM_CALL && term_mentions(nodes->items[j], node->bound))
                return false;
    }
    return true;
}

const Term *skeleton_pull_out_calls(TermStore *store, const Term *binder) {
    TermList nodes = {0}, parts = {0};
    term_nodes(&nodes, binder, TERM_HAS_CALL);
    if (can_pull_out(&nodes)) {
        PUSH(parts, integrated_part(store, binder, NULL));
        for (size_t i = 0; i < nodes.count; i++)
            if (nodes.items[i]->kind == TERM_CALL)
                PUSH(parts,
                     term_multiply(store, integrated_part(store, binder, nodes.items[i]), nodes.items[i]));
        binder = term_sum(store, NULL, parts.count, NULL, parts.items);
    }
    RELEASE(nodes);
    RELEASE(parts);
    return binder;
}
