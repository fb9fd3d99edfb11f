/* Polynomial views of a term: expanded, as one fraction, or by powers of one variable. */
#include "term/polynomial.h"

#include "term/intern.h"
#include "term/rewrite.h"

enum { MAX_COEFFICIENT_DEGREE = 1024 };

static bool is_expanded(const Term *term) {
    for (size_t i = 0; i < term->count && (term->kind == TERM_SUM || term->kind == TERM_PRODUCT); i++)
        if (term->kind == TERM_SUM ? !is_expanded(term->args[i])
                                   : term->args[i]->kind == TERM_SUM && term->powers[i] > 0)
            return false;
    return true;
}

static const Term *expanded_summand(void *store, const Term *term) {
    return term_expand(store, term);
}

const Term *term_expand(TermStore *store, const Term *term) {
    return term_expand_within(store, term, SIZE_MAX);
}

const Term *term_expand_within(TermStore *store, const Term *term, size_t term_limit) {
    if (is_expanded(term))
        return term;
    if (term_has(term, TERM_MAY_BE_INFINITE))
        return term->kind == TERM_SUM ? term_map(store, term, expanded_summand, store) : term;
    Ring ring;
    fmpq_mpoly_t polynomial;
    ring_init(&ring, store, RING_POLYNOMIALS, 1, &term);
    ring.term_limit = FLINT_MIN(ring.term_limit, term_limit);
    fmpq_mpoly_init(polynomial, ring.context);
    const Term *result =
        ring_polynomial(polynomial, &ring, term) ? ring_term(&ring, polynomial) : store->failed;
    fmpq_mpoly_clear(polynomial, ring.context);
    ring_clear(&ring);
    return result;
}

bool term_fraction(Fraction *out, TermStore *store, const Term *term) {
    Ring ring;
    fmpq_mpoly_t numerator, denominator;
    TermList divisors = {0};
    ring_init(&ring, store, RING_FRACTIONS, 1, &term);
    fmpq_mpoly_init(numerator, ring.context);
    fmpq_mpoly_init(denominator, ring.context);
    bool done = ring_fraction(numerator, denominator, &divisors, &ring, term);
    if (done) {
        for (size_t i = 0; i < divisors.count; i++)
            divisors.items[i] = term_truth(store, divisors.items[i]);
        *out = (Fraction){ring_term(&ring, numerator), ring_term(&ring, denominator),
                          term_product(store, divisors.count, divisors.items, NULL)};
        done = !term_failed(out->numerator) && !term_failed(out->denominator) && !term_failed(out->condition);
    }
    RELEASE(divisors);
    fmpq_mpoly_clear(numerator, ring.context);
    fmpq_mpoly_clear(denominator, ring.context);
    ring_clear(&ring);
    return done;
}

/* The coefficient lists of the subterms seen so far. */
typedef struct {
    TermStore *store;
    const Term *variable;
    Map places;
    VECTOR(TermList) lists;
} Collector;

static void add_at(TermStore *store, TermList *list, size_t at, const Term *term) {
    while (list->count <= at)
        PUSH(*list, store->zero);
    list->items[at] = term_add(store, list->items[at], term);
}

static bool convolve(TermStore *store, TermList *a, TermList b) {
    TermList result = {0};
    for (size_t i = 0; i < a->count && !store_exhausted(store); i++)
        for (size_t j = 0; j < b.count; j++)
            add_at(store, &result, i + j, term_multiply(store, a->items[i], b.items[j]));
    RELEASE(*a);
    *a = result;
    return result.count <= MAX_COEFFICIENT_DEGREE && store->budget->stopped == STOP_NONE &&
           !budget_stack_low(store->budget);
}

static bool is_monomial(const TermStore *store, TermList list) {
    size_t nonzero = 0;
    for (size_t i = 0; i < list.count; i++)
        nonzero += list.items[i] != store->zero;
    return nonzero <= 1;
}

/* The list stays the collector's. */
static bool collect(TermList *out, Collector *collector, const Term *term);

static bool collect_product(TermList *list, Collector *collector, const Term *product) {
    TermStore *store = collector->store;
    add_at(store, list, 0, store->one);
    for (size_t i = 0; i < product->count; i++) {
        const bool constant = !term_mentions(product->args[i], collector->variable);
        TermList part;
        if (!collect(&part, collector,
                     constant ? term_power(store, product->args[i], product->powers[i]) : product->args[i]) ||
            (!constant && product->powers[i] < 0) ||
            (term_has(product, TERM_MAY_BE_INFINITE) && !is_monomial(store, part)))
            return false;
        for (slong k = 0; k < (constant ? 1 : product->powers[i]); k++)
            if (!convolve(store, list, part))
                return false;
    }
    return true;
}

static bool collect_sum(TermList *list, Collector *collector, const Term *sum) {
    TermStore *store = collector->store;
    fmpq *unrelated = _fmpq_vec_init(sum->count);
    bool done = true;
    for (size_t i = 0; i < sum->count && done; i++) {
        TermList part = {0};
        if (!term_mentions(sum->args[i], collector->variable))
            fmpq_set(&unrelated[i], &sum->coefficients[i]);
        else
            done = collect(&part, collector, sum->args[i]);
        for (size_t k = 0; k < part.count && done; k++)
            add_at(store, list, k, term_scale(store, &sum->coefficients[i], part.items[k]));
    }
    add_at(store, list, 0, term_sum(store, sum->number, sum->count, unrelated, sum->args));
    _fmpq_vec_clear(unrelated, sum->count);
    return done;
}

static bool collect(TermList *out, Collector *collector, const Term *term) {
    TermStore *store = collector->store;
    uint64_t place;
    if (map_get(&collector->places, term->id, &place)) {
        *out = collector->lists.items[place];
        return true;
    }
    TermList list = {0};
    bool done = !store_exhausted(store);
    if (!term_mentions(term, collector->variable))
        add_at(store, &list, 0, term);
    else if (term == collector->variable)
        add_at(store, &list, 1, store->one);
    else if (term->kind == TERM_SUM)
        done = done && collect_sum(&list, collector, term);
    else
        done = done && term->kind == TERM_PRODUCT && collect_product(&list, collector, term);
    while (list.count > 1 && list.items[list.count - 1] == store->zero)
        list.count--;
    map_put(&collector->places, term->id, collector->lists.count);
    PUSH(collector->lists, list);
    *out = list;
    return done && !terms_failed(list.count, list.items);
}

bool term_coefficients(TermList *out, TermStore *store, const Term *term, const Term *variable) {
    Collector collector = {.store = store, .variable = variable};
    TermList list;
    const bool done = collect(&list, &collector, term);
    for (size_t i = 0; done && i < list.count; i++)
        PUSH(*out, list.items[i]);
    for (size_t i = 0; i < collector.lists.count; i++)
        RELEASE(collector.lists.items[i]);
    RELEASE(collector.lists);
    map_clear(&collector.places);
    return done;
}

bool term_affine(const Term **slope, const Term **offset, TermStore *store, const Term *term,
                 const Term *variable) {
    TermList list = {0};
    const bool affine = term_coefficients(&list, store, term, variable) && list.count <= 2;
    if (affine) {
        *offset = list.items[0];
        *slope = list.count == 2 ? list.items[1] : store->zero;
    }
    RELEASE(list);
    return affine;
}
