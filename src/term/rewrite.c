#include "term/rewrite.h"

#include "term/intern.h"

enum { SMALL_ARITY = 8 };

const Term *memo_get(const TermStore *store, const Map *memo, const Term *key) {
    uint64_t id;
    return map_get(memo, key->id, &id) ? store->all.items[id] : NULL;
}

void memo_put(Map *memo, const Term *key, const Term *value) {
    map_put(memo, key->id, value->id);
}

const Term *term_map(TermStore *store, const Term *term, Rewriter *visit, void *context) {
    if (!term->count)
        return term;
    if (store_exhausted(store))
        return store->failed;
    const Term *few[SMALL_ARITY], *result = NULL;
    const Term **args = term->count <= SMALL_ARITY ? few : NEW(const Term *, term->count);
    for (size_t i = 0; i < term->count && !result; i++) {
        args[i] = visit(context, term->args[i]);
        if (term_failed(args[i]) || (term->kind == TERM_PRODUCT && args[i] == store->zero))
            result = args[i];
        else if (term->kind == TERM_ITE && i == 0 && args[0]->kind == TERM_NUMBER)
            result = visit(context, term->args[args[0] == store->zero ? 2 : 1]);
    }
    if (!result)
        result = term_rebuild(store, term, args);
    if (args != few)
        free(args);
    return result;
}

/* Replaces nodes by terms. A subterm is entered only if it mentions one of the `watched` variables. */
typedef struct {
    TermStore *store;
    size_t count, watched_count;
    const Term *const *olds, *const *news, *const *watched;
    Map memo;
} Replacement;

static bool mentions_any(const Term *term, size_t count, const Term *const *variables) {
    for (size_t i = 0; i < count; i++)
        if (term_mentions(term, variables[i]))
            return true;
    return false;
}

/* Looks up whichever list is shorter. The memo holds no variables but those that are replaced. */
static bool is_affected(const Replacement *replacement, const Term *term) {
    if (replacement->watched_count <= term->variable_count || replacement->watched != replacement->olds)
        return !replacement->watched_count ||
               mentions_any(term, replacement->watched_count, replacement->watched);
    for (size_t i = 0; i < term->variable_count; i++)
        if (map_get(&replacement->memo, term->variables[i]->id, NULL))
            return true;
    return false;
}

static bool clashes(const Replacement *replacement, const Term *bound) {
    for (size_t i = 0; i < replacement->count; i++)
        if (term_mentions(replacement->olds[i], bound) || term_mentions(replacement->news[i], bound))
            return true;
    return false;
}

static const Term *replace(void *context, const Term *term) {
    Replacement *replacement = context;
    TermStore *store = replacement->store;
    if (!is_affected(replacement, term))
        return term;
    const Term *result = memo_get(store, &replacement->memo, term);
    if (result)
        return result;
    if (term_is_binder(term) && clashes(replacement, term->bound)) {
        const Term *outer[MAX_DISTRIBUTION_PARAMETERS], *variable;
        for (size_t i = 0; i + 1 < term->count; i++)
            outer[i] = replace(context, term->args[i]);
        const Term *body = replace(context, term_open(store, term, &variable));
        result = term_rebind(store, term, outer, variable, body);
    } else {
        result = term_map(store, term, replace, context);
    }
    memo_put(&replacement->memo, term, result);
    return result;
}

static void run_replacement(Replacement replacement, size_t count, const Term **terms) {
    const bool failed =
        terms_failed(replacement.count, replacement.olds) || terms_failed(replacement.count, replacement.news);
    for (size_t i = 0; i < replacement.count; i++)
        memo_put(&replacement.memo, replacement.olds[i], replacement.news[i]);
    for (size_t i = 0; i < count; i++)
        terms[i] = failed ? replacement.store->failed : replace(&replacement, terms[i]);
    map_clear(&replacement.memo);
}

void term_substitute_all(TermStore *store, size_t term_count, const Term **terms, size_t count,
                         const Term *const *variables, const Term *const *values) {
    if (count && memcmp(variables, values, count * sizeof *values) != 0)
        run_replacement((Replacement){store, count, count, variables, values, variables, {0}}, term_count,
                        terms);
}

const Term *term_substitute(TermStore *store, const Term *term, size_t count, const Term *const *variables,
                            const Term *const *values) {
    if (terms_failed(count, values) || mentions_any(term, count, variables))
        term_substitute_all(store, 1, &term, count, variables, values);
    return term;
}

const Term *term_substitute_one(TermStore *store, const Term *term, const Term *variable, const Term *value) {
    return term_substitute(store, term, 1, &variable, &value);
}

const Term *term_replace(TermStore *store, const Term *term, const Term *old, const Term *replacement) {
    run_replacement((Replacement){store, 1, old->variable_count > 0, &old, &replacement, old->variables, {0}},
                    1, &term);
    return term;
}

const Term *term_open(TermStore *store, const Term *binder, const Term **variable) {
    *variable = term_fresh(store, "v");
    return term_substitute_one(store, term_body(binder), binder->bound, *variable);
}

typedef struct {
    TermStore *store;
    unsigned flags;
    Rewriter *rewriter;
    void *context;
    Map memo;
} Rewrite;

static const Term *rewrite(void *context, const Term *term) {
    Rewrite *walk = context;
    if (walk->flags && !term_has(term, walk->flags))
        return term;
    const Term *result = memo_get(walk->store, &walk->memo, term);
    if (result)
        return result;
    result = term_map(walk->store, term, rewrite, context);
    /* A call that comes out of any other node is a rewritten part of it, and must not be rewritten again. */
    if (!term_failed(result) && (result->kind != TERM_CALL || term->kind == TERM_CALL))
        result = walk->rewriter(walk->context, result);
    memo_put(&walk->memo, term, result);
    return result;
}

const Term *term_rewrite(TermStore *store, const Term *term, unsigned flags, Rewriter *rewriter,
                         void *context) {
    Rewrite walk = {store, flags, rewriter, context, {0}};
    const Term *result = rewrite(&walk, term);
    map_clear(&walk.memo);
    return result;
}

void term_nodes(TermList *out, const Term *term, unsigned flags) {
    if (flags && !term_has(term, flags))
        return;
    const size_t first = out->count;
    Map seen = {0};
    PUSH(*out, term);
    for (size_t at = first; at < out->count; at++) {
        const Term *node = out->items[at];
        for (size_t i = 0; i < node->count; i++)
            if ((!flags || term_has(node->args[i], flags)) && map_add(&seen, node->args[i]->id))
                PUSH(*out, node->args[i]);
    }
    map_clear(&seen);
    qsort(out->items + first, out->count - first, sizeof *out->items, term_order);
}

typedef struct {
    TermStore *store;
    const Term *known;
    bool fixes_variable;
    Map memo;
} Given;

static const Term *given(void *context, const Term *term);

/* An arg that is just the variable stays, so that X[k := k + 1] is not turned into X[b := 0, k := k + 1]. */
static const Term *given_argument(void *context, const Term *term) {
    return term->kind == TERM_VARIABLE ? term : given(context, term);
}

static const Term *given(void *context, const Term *term) {
    Given *walk = context;
    const Term *known = walk->known;
    if ((!walk->fixes_variable && !term_has(term, TERM_HAS_PIECES)) ||
        (known->variable_count && !term_mentions(term, known->variables[0])))
        return term;
    const Term *result = memo_get(walk->store, &walk->memo, term);
    if (result)
        return result;
    if (term_is_binder(term) && term_mentions(known, term->bound))
        result = term;
    else if (walk->fixes_variable && term == known->args[0])
        result = term_number(walk->store, known->number);
    else if (!(result = predicate_settles(walk->store, known, term)))
        result = term_map(walk->store, term, term->kind == TERM_CALL ? given_argument : given, context);
    memo_put(&walk->memo, term, result);
    return result;
}

const Term *term_given(TermStore *store, const Term *term, const Term *condition) {
    condition = term_truth(store, condition);
    if (term_failed(condition) || condition->kind == TERM_NUMBER)
        return term_failed(condition) ? condition : term;
    if (condition->kind == TERM_PRODUCT) {
        for (size_t i = 0; i < condition->count; i++)
            term = term_given(store, term, condition->args[i]);
        return term;
    }
    Given walk = {store,
                  condition,
                  condition->kind == TERM_COMPARE && condition->relation == REL_EQUAL &&
                      condition->args[0]->kind == TERM_VARIABLE,
                  {0}};
    const Term *negation = term_not(store, condition);
    memo_put(&walk.memo, negation, term_failed(negation) ? negation : store->zero);
    const Term *result = given(&walk, term);
    map_clear(&walk.memo);
    return result;
}

typedef struct {
    TermStore *store;
    const Term *variable;
} Unfolding;

const Term *term_unfold_piece(TermStore *store, const Term *node) {
    if (node->kind != TERM_APPLY || term_has(node, TERM_MAY_BE_INFINITE) || !node->count)
        return node;
    const Term *a = node->args[0], *b = term_body(node);
    switch (node->function) {
    case FUNCTION_ABS:
        return term_ite(store, term_compare(store, a, REL_LESS, store->zero), term_negate(store, a), a);
    case FUNCTION_MIN: return term_ite(store, term_compare(store, a, REL_LESS_EQUAL, b), a, b);
    case FUNCTION_MAX: return term_ite(store, term_compare(store, a, REL_LESS_EQUAL, b), b, a);
    default: return node;
    }
}

static const Term *unfold(void *context, const Term *node) {
    const Unfolding *walk = context;
    return !walk->variable || term_mentions(node, walk->variable) ? term_unfold_piece(walk->store, node) : node;
}

const Term *term_unfold_pieces(TermStore *store, const Term *term, const Term *variable) {
    return term_rewrite(store, term, TERM_HAS_PIECES, unfold, &(Unfolding){store, variable});
}
