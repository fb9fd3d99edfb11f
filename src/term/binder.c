/* Binders, quantiles and calls, and rebuilding any node. A binder names its variable after its height, so terms
 * that differ only in bound names are one node. */
#include "term/intern.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/theory.h"

static const Term *bound_name(TermStore *store, size_t index) {
    while (store->bound_names.count <= index) {
        const Term *name = term_fresh(store, "v");
        PUSH(store->bound_names, name);
    }
    return store->bound_names.items[index];
}

static const Term *bound_node(TermStore *store, Term key, const Term *const *outer, const Term *variable,
                              const Term *body) {
    const Term *args[MAX_DISTRIBUTION_PARAMETERS + 1];
    size_t index = body->height;
    while (bound_name(store, index) != variable && term_mentions(body, bound_name(store, index)))
        index++;
    key.bound = bound_name(store, index);
    for (size_t i = 0; i + 1 < key.count; i++)
        args[i] = outer[i];
    args[key.count - 1] = term_substitute_one(store, body, variable, key.bound);
    key.args = args;
    return term_intern(store, &key);
}

const Term *term_draw(TermStore *store, Distribution distribution, const Term *const *parameters,
                      const Term *variable, const Term *body) {
    const uint32_t count = (uint32_t)distribution_parameter_count(distribution);
    if (terms_failed(count, parameters))
        return store->failed;
    if (!term_mentions(body, variable))
        return body;
    return bound_node(store, (Term){.kind = TERM_DRAW, .distribution = distribution, .count = count + 1},
                      parameters, variable, body);
}

const Term *term_series(TermStore *store, TermKind kind, const Term *variable, const Term *first,
                        const Term *last, const Term *body) {
    const Term *neutral = kind == TERM_SERIES ? store->zero : store->one;
    const Term *empty = term_compare(store, first, REL_GREATER, last);
    if (term_failed(empty) || term_failed(body))
        return store->failed;
    if (body == neutral || empty == store->one)
        return neutral;
    if (first == last && term_is_integer(first, NULL))
        return term_substitute_one(store, body, variable, first);
    return bound_node(store, (Term){.kind = kind, .count = 3}, (const Term *[]){first, last}, variable, body);
}

const Term *term_quantile(TermStore *store, Distribution distribution, const Term *const *parameters,
                          const Term *u) {
    const Term *args[MAX_DISTRIBUTION_PARAMETERS + 1];
    const size_t count = distribution_parameter_count(distribution);
    for (size_t i = 0; i <= count; i++)
        args[i] = i < count ? parameters[i] : u;
    const Term *inside = term_and(store, term_compare(store, u, REL_GREATER, store->zero),
                                  term_compare(store, u, REL_LESS, store->one));
    const Term *valid = distribution_part(store, distribution, PART_VALID, parameters, NULL);
    if (term_failed(inside) || term_failed(valid) || terms_failed(count, parameters))
        return store->failed;
    if (inside == store->zero || valid == store->zero)
        return term_multiply(store, inside,
                             distribution_part(store, distribution, PART_DEFAULT, parameters, NULL));
    const Term *closed = distribution == DISTRIBUTION_UNIT || (u->kind == TERM_NUMBER && valid == store->one)
                             ? distribution_part(store, distribution, PART_QUANTILE, parameters, u)
                             : NULL;
    if (closed)
        return term_multiply(store, inside, closed);
    const Term *term = term_intern(store, &(Term){.kind = TERM_QUANTILE,
                                                  .distribution = distribution,
                                                  .count = (uint32_t)count + 1,
                                                  .args = args});
    if (term->variable_count || term_failed(term) || !distribution_is_discrete(distribution))
        return term;
    const Bounds bounds = term_bounds(store, term, NULL);
    return bounds_are_point(bounds) ? term_number(store, bounds.lower) : term;
}

const Term *term_call(TermStore *store, uint32_t callee, size_t count, const Term *const *args) {
    return term_intern(store,
                       &(Term){.kind = TERM_CALL, .callee = callee, .count = (uint32_t)count, .args = args});
}

const Term *term_rebind(TermStore *store, const Term *binder, const Term *const *outer, const Term *variable,
                        const Term *body) {
    return binder->kind == TERM_DRAW ? term_draw(store, binder->distribution, outer, variable, body)
                                     : term_series(store, binder->kind, variable, outer[0], outer[1], body);
}

const Term *term_rebuild(TermStore *store, const Term *term, const Term *const *args) {
    if (!term->count || !memcmp(args, term->args, term->count * sizeof *args))
        return term;
    switch (term->kind) {
    case TERM_SUM: return term_sum(store, term->number, term->count, term->coefficients, args);
    case TERM_PRODUCT: return term_product(store, term->count, args, term->powers);
    case TERM_APPLY: return term_apply(store, term->function, term->count, args);
    case TERM_COMPARE: return term_compare(store, args[0], term->relation, term_number(store, term->number));
    case TERM_OR: return term_any(store, term->count, args);
    case TERM_ITE: return term_ite(store, args[0], args[1], args[2]);
    case TERM_QUANTILE: return term_quantile(store, term->distribution, args, args[term->count - 1]);
    case TERM_CALL: return term_call(store, term->callee, term->count, args);
    default: return term_rebind(store, term, args, term->bound, args[term->count - 1]);
    }
}
