#include "integrate/exact/collect.h"

#include "integrate/guard.h"
#include "term/polynomial.h"

enum {
    MAX_TERMS = 20000,
    LONG_POLYNOMIAL = 40,
    MAX_BASIS_VARIABLES = 3,
    MAX_SYMBOLIC_GAP = 200,
    MAX_NUMERIC_GAP = 5000
};

typedef struct {
    TermStore *store;
    Map plain;  /* from a term to whether it is a polynomial */
    Map places; /* from a key to its place in the lists */
    TermList keys;
    VECTOR(TermList) polynomials;
    size_t terms;
} Collection;

/* A rational function of the variables, whose coefficients may be any constants. */
static bool is_plain(Collection *collection, const Term *term) {
    if (!term->variable_count || !term_has(term, TERM_HAS_PIECES | TERM_HAS_FUNCTION))
        return true;
    uint64_t plain = term->kind == TERM_SUM || term->kind == TERM_PRODUCT;
    if (!plain || map_get(&collection->plain, term->id, &plain))
        return plain;
    for (size_t i = 0; i < term->count && plain; i++)
        plain = !budget_stack_low(collection->store->budget) && is_plain(collection, term->args[i]);
    map_put(&collection->plain, term->id, plain);
    return plain;
}

static void file_under(Collection *collection, const Term *key, const Term *polynomial) {
    uint64_t place = collection->keys.count;
    if (!map_get(&collection->places, key->id, &place)) {
        map_put(&collection->places, key->id, place);
        PUSH(collection->keys, key);
        PUSH(collection->polynomials, (TermList){0});
    }
    PUSH(collection->polynomials.items[place], polynomial);
    collection->terms += key != collection->store->one;
}

/* Files key * polynomial * term. A lone sum among the factors is multiplied out. */
static void add(Collection *collection, const Term *key, const Term *polynomial, const Term *term) {
    TermStore *store = collection->store;
    if (collection->terms > MAX_TERMS || budget_stack_low(store->budget)) {
        collection->terms = MAX_TERMS + 1;
    } else if (is_plain(collection, term)) {
        file_under(collection, key, term_multiply(store, polynomial, term));
    } else if (term->kind == TERM_SUM) {
        if (!fmpq_is_zero(term->number))
            file_under(collection, key, term_scale(store, term->number, polynomial));
        for (size_t i = 0; i < term->count; i++)
            add(collection, key, term_scale(store, &term->coefficients[i], polynomial), term->args[i]);
    } else {
        const Term *sum = NULL;
        for (size_t i = 0; i < factor_count(term); i++) {
            const Term *base = factor_base(term, i), *factor = term_power(store, base, factor_power(term, i));
            if (is_plain(collection, base))
                polynomial = polynomial == store->one ? factor : term_multiply(store, polynomial, factor);
            else if (factor->kind == TERM_SUM && factor == base && !sum)
                sum = factor;
            else
                key = key == store->one ? factor : term_multiply(store, key, factor);
        }
        if (sum)
            add(collection, key, polynomial, sum);
        else
            file_under(collection, key, polynomial);
    }
}

static bool is_polynomial(const Term *term) {
    TermList nodes = {0};
    term_nodes(&nodes, term, 0);
    bool polynomial = true;
    for (size_t i = 0; i < nodes.count; i++)
        for (size_t j = 0; nodes.items[i]->kind == TERM_PRODUCT && j < nodes.items[i]->count; j++)
            polynomial &= nodes.items[i]->powers[j] > 0 || !nodes.items[i]->args[j]->variable_count;
    RELEASE(nodes);
    return polynomial;
}

/* Whether some summand has the variables in more than one factor. */
static bool has_mixed_powers(const Term *sum) {
    for (size_t i = 0; sum->kind == TERM_SUM && i < sum->count; i++) {
        size_t varying = 0;
        for (size_t j = 0; j < factor_count(sum->args[i]); j++)
            varying += factor_base(sum->args[i], j)->variable_count > 0;
        if (varying > 1)
            return true;
    }
    return false;
}

/* A long polynomial in powers of the distance to the edge of its guard, or multiplied out, if that is shorter.
 */
static const Term *in_one_basis(TermStore *store, const Term *key, const Term *polynomial) {
    if (polynomial->size < LONG_POLYNOMIAL || polynomial->variable_count > MAX_BASIS_VARIABLES ||
        !has_mixed_powers(polynomial) || !is_polynomial(polynomial))
        return polynomial;
    Axis axis = {.store = store, .variable = polynomial->variables[0]};
    const Term *guard = factor_base(key, 0), *edge = store->zero;
    Relation relation;
    if (guard->kind == TERM_COMPARE && axis_in(&axis, guard) && !term_has(guard, TERM_HAS_FUNCTION))
        guard_is_solved(&relation, &edge, &axis, guard);
    const Term *moved = term_expand(store, axis_at(&axis, polynomial, term_add(store, axis.variable, edge)));
    moved = axis_at(&axis, moved, term_subtract(store, axis.variable, edge));
    return !term_failed(moved) && moved->size < polynomial->size ? moved : polynomial;
}

const Term *collect_like_terms(TermStore *store, const Term *term) {
    if (term_failed(term) || term_has(term, TERM_MAY_BE_INFINITE))
        return term;
    Collection collection = {.store = store};
    add(&collection, store->one, store->one, term);
    size_t keys = collection.keys.count - map_get(&collection.places, store->one->id, NULL);
    bool complete = collection.terms <= MAX_TERMS, saves = complete && keys < collection.terms;
    for (size_t i = 0; i < collection.keys.count; i++) {
        TermList *parts = &collection.polynomials.items[i];
        const Term **key = &collection.keys.items[i];
        if (complete) {
            const Term *sum = term_sum(store, NULL, parts->count, NULL, parts->items);
            const Term *shorter = in_one_basis(store, *key, sum);
            saves |= shorter != sum;
            *key = term_multiply(store, *key, shorter);
        }
        RELEASE(*parts);
    }
    const Term *result =
        saves ? term_sum(store, NULL, collection.keys.count, NULL, collection.keys.items) : term;
    RELEASE(collection.keys);
    RELEASE(collection.polynomials);
    map_clear(&collection.plain);
    map_clear(&collection.places);
    return result;
}

/* a! / b!, or NULL if it is not known to be a short product. */
static const Term *factorial_quotient(const Axis *axis, const Term *a, const Term *b) {
    TermStore *store = axis->store;
    slong gap;
    if (!term_is_small_integer(term_subtract(store, a, b), &gap) ||
        labs(gap) > (a->variable_count ? MAX_SYMBOLIC_GAP : MAX_NUMERIC_GAP))
        return NULL;
    const Term *least = gap > 0 ? b : a, *product = store->one;
    if (!axis_proves(axis, least, REL_GREATER, term_integer(store, -1)))
        return NULL;
    for (slong i = 1; i <= labs(gap); i++)
        product = term_multiply(store, product, term_add(store, least, term_integer(store, i)));
    return term_power(store, product, gap > 0 ? 1 : -1);
}

/* p^e / q^(e + n) as (p / q)^e / q^n, with p in the quotient once: then intervals see which side of 1 it is on.
 */
static const Term *power_quotient(const Axis *axis, const Term *above, const Term *below) {
    TermStore *store = axis->store;
    const Term *p = above->args[0], *q = below->args[0], *e = above->args[1];
    slong n;
    if (!e->variable_count || !p->variable_count ||
        !term_is_small_integer(term_subtract(store, below->args[1], e), &n) ||
        !axis_sign_is(axis, p, REL_GREATER) || !axis_sign_is(axis, q, REL_GREATER))
        return NULL;
    const Term *ratio = term_add(store, store->one, term_divide(store, term_subtract(store, q, p), p));
    return term_multiply(store, term_binary(store, FUNCTION_POW, ratio, term_negate(store, e)),
                         term_power(store, q, -n));
}

static const Term *simpler_quotient(const Axis *axis, const Term *above, const Term *below) {
    if (term_is_function(above, FUNCTION_FACTORIAL) && term_is_function(below, FUNCTION_FACTORIAL))
        return factorial_quotient(axis, above->args[0], below->args[0]);
    if (term_is_function(above, FUNCTION_POW) && term_is_function(below, FUNCTION_POW))
        return power_quotient(axis, above, below);
    return NULL;
}

/* What x! / x! leaves behind, where it holds. */
static bool says_factorial_is_not_zero(const Axis *axis, const Term *term) {
    return term->kind == TERM_COMPARE && term->relation == REL_NOT_EQUAL && fmpq_is_zero(term->number) &&
           term_is_function(term->args[0], FUNCTION_FACTORIAL) &&
           axis_proves(axis, term->args[0]->args[0], REL_GREATER, term_integer(axis->store, -1));
}

static const Term *cancel_in_product(const Axis *axis, const Term *product) {
    TermStore *store = axis->store;
    for (size_t i = 0; i < product->count; i++) {
        if (says_factorial_is_not_zero(axis, product->args[i]))
            return cancel_quotients(axis, factors_without(store, product, i));
        for (size_t j = 0; product->powers[i] > 0 && product->args[i]->kind == TERM_APPLY && j < product->count;
             j++) {
            const Term *quotient =
                product->powers[j] < 0 ? simpler_quotient(axis, product->args[i], product->args[j]) : NULL;
            if (!quotient)
                continue;
            slong *powers = NEW(slong, product->count),
                  shared = FLINT_MIN(product->powers[i], -product->powers[j]);
            for (size_t k = 0; k < product->count; k++)
                powers[k] = product->powers[k] + (k == i ? -shared : k == j ? shared : 0);
            const Term *rest = term_product(store, product->count, product->args, powers);
            free(powers);
            return term_multiply(store, term_power(store, quotient, shared), cancel_quotients(axis, rest));
        }
    }
    return product;
}

const Term *cancel_quotients(const Axis *axis, const Term *term) {
    if (!term_has(term, TERM_HAS_FUNCTION) || (term->kind != TERM_SUM && term->kind != TERM_PRODUCT))
        return term;
    if (term->kind == TERM_PRODUCT)
        return cancel_in_product(axis, term);
    const Term **args = NEW(const Term *, term->count);
    for (size_t i = 0; i < term->count; i++)
        args[i] = cancel_quotients(axis, term->args[i]);
    const Term *result = term_rebuild(axis->store, term, args);
    free((void *)args);
    return result;
}
