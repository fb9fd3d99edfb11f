#include "check/limit.h"

#include "calculus/definite.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"

typedef struct {
    TermStore *store;
    const Term *n;
    const Facts *facts;
    TermList vanishing; /* variables for sequences that fall to 0 geometrically */
} Sequence;

/* Whether it mentions a variable that stands for a sequence, and so is no constant. */
static bool has_sequence(const Sequence *sequence, const Term *term) {
    for (size_t i = 0; i < sequence->vanishing.count; i++)
        if (term_mentions(term, sequence->vanishing.items[i]))
            return true;
    return false;
}

/* 1 or -1 if the term is a linear function of n that goes to inf or to -inf; otherwise 0. */
static int direction(const Sequence *sequence, const Term *term) {
    const Term *slope, *offset;
    if (term_has(term, TERM_MAY_BE_INFINITE) || has_sequence(sequence, term) ||
        !term_affine(&slope, &offset, sequence->store, term, sequence->n))
        return 0;
    const Relation signs = term_signs(sequence->store, slope, sequence->facts);
    return (signs == REL_GREATER) - (signs == REL_LESS);
}

static bool holds(const Sequence *sequence, const Term *a, Relation relation, slong b) {
    TermStore *store = sequence->store;
    return term_holds(store, term_compare(store, a, relation, term_integer(store, b)), sequence->facts);
}

static const Term *geometric(Sequence *sequence, const Term *node) {
    TermStore *store = sequence->store;
    int growth = direction(sequence, term_body(node));
    if (node->function == FUNCTION_POW) {
        const Term *base = node->args[0];
        if (term_mentions(base, sequence->n) || has_sequence(sequence, base))
            return node;
        const bool small = holds(sequence, base, REL_LESS, 1) && holds(sequence, base, REL_GREATER, -1);
        growth = small && growth > 0 ? -1 : holds(sequence, base, REL_GREATER, 1) ? growth : 0;
    }
    if (growth == 0)
        return node;
    const Term *z = term_fresh(store, "z");
    PUSH(sequence->vanishing, z);
    if (node->function == FUNCTION_EXP || holds(sequence, node->args[0], REL_GREATER, 0))
        sequence->facts =
            facts_assume(store, sequence->facts, term_compare(store, z, REL_GREATER, store->zero));
    return growth < 0 ? z : term_power(store, z, -1);
}

/* What a comparison, min or max comes to for all large n. */
static const Term *eventually(void *context, const Term *node) {
    const Sequence *sequence = context;
    TermStore *store = sequence->store;
    if (node->kind == TERM_COMPARE && direction(sequence, node->args[0]))
        return term_compare(store, term_integer(store, direction(sequence, node->args[0])), node->relation,
                            store->zero);
    if (!term_is_function(node, FUNCTION_MIN) && !term_is_function(node, FUNCTION_MAX))
        return node;
    const int lead = direction(sequence, term_subtract(store, node->args[0], node->args[1]));
    return lead ? node->args[(lead > 0) == (node->function == FUNCTION_MIN)] : node;
}

static const Term *name_geometric(void *context, const Term *node) {
    const bool exponential = term_is_function(node, FUNCTION_EXP) || term_is_function(node, FUNCTION_POW);
    return exponential ? geometric(context, node) : node;
}

/* The coefficients in n of what is left of a polynomial when the vanishing sequences have gone, since they beat
 * any power of n. */
static bool lasting_coefficients(TermList *out, const Sequence *sequence, const Term *polynomial) {
    TermStore *store = sequence->store;
    TermList coefficients = {0};
    bool plain = term_coefficients(&coefficients, store, polynomial, sequence->n);
    for (size_t i = 0; i < sequence->vanishing.count && plain; i++) {
        plain = term_coefficients(&coefficients, store, polynomial, sequence->vanishing.items[i]);
        polynomial = term_substitute_one(store, polynomial, sequence->vanishing.items[i], store->zero);
    }
    RELEASE(coefficients);
    return plain && term_coefficients(out, store, polynomial, sequence->n);
}

static const Term *rational_limit(Sequence sequence, const Term *term) {
    TermStore *store = sequence.store;
    if (term_has(term, TERM_HAS_SERIES | TERM_MAY_BE_INFINITE))
        return NULL;
    term = term_rewrite(store, term, TERM_HAS_FUNCTION, name_geometric, &sequence);
    Fraction fraction;
    TermList top = {0}, bottom = {0};
    const Term *limit = NULL;
    if (term_fraction(&fraction, store, term) &&
        term_holds(store, term_rewrite(store, fraction.condition, TERM_HAS_PIECES, eventually, &sequence),
                   sequence.facts) &&
        lasting_coefficients(&top, &sequence, fraction.numerator) &&
        lasting_coefficients(&bottom, &sequence, fraction.denominator) && bottom.count &&
        top.count <= bottom.count && holds(&sequence, bottom.items[bottom.count - 1], REL_NOT_EQUAL, 0))
        limit = top.count < bottom.count
                    ? store->zero
                    : term_divide(store, top.items[top.count - 1], bottom.items[top.count - 1]);
    RELEASE(top);
    RELEASE(bottom);
    RELEASE(sequence.vanishing);
    return limit;
}

/* By monotone convergence. */
static const Term *series_limit(const Sequence *sequence, const Term *series) {
    TermStore *store = sequence->store;
    const Relation signs = term_signs(store, term_body(series), facts_inside(store, sequence->facts, series));
    if (term_mentions(series->args[0], sequence->n) || term_mentions(term_body(series), sequence->n) ||
        direction(sequence, series->args[1]) <= 0 || (signs & REL_NOT_EQUAL) == REL_NOT_EQUAL)
        return NULL;
    return term_rebuild(store, series, (const Term *[]){series->args[0], store->infinity, series->args[2]});
}

static const Term *limit_of(const Sequence *sequence, const Term *term);

/* Sums, choices, and products with one factor that varies. A guard narrows the facts for what it guards. */
static const Term *limit_by_parts(const Sequence *sequence, const Term *term) {
    TermStore *store = sequence->store;
    Sequence inner = *sequence;
    TermList limits = {0};
    size_t varying = 0;
    for (size_t i = 0; i < term->count && limits.count == i; i++) {
        const Term *arg = term->args[i];
        const bool varies = term_mentions(arg, sequence->n), guards = term_has(arg, TERM_IS_PREDICATE);
        if (term->kind == TERM_ITE && i > 0)
            inner.facts =
                facts_assume(store, sequence->facts, i == 1 ? term->args[0] : term_not(store, term->args[0]));
        if (term->kind == TERM_PRODUCT && guards && !varies)
            inner.facts = facts_assume(store, inner.facts, arg);
        if (term->kind == TERM_PRODUCT)
            varying += varies ? 1 + (term->powers[i] != 1) : 2 * !term_is_finite(store, arg, inner.facts);
        const Term *limit = (varies && guards) || varying > 1 ? NULL : limit_of(&inner, arg);
        if (limit)
            PUSH(limits, limit);
    }
    const Term *result = limits.count == term->count ? term_rebuild(store, term, limits.items) : NULL;
    RELEASE(limits);
    return result;
}

static const Term *limit_of(const Sequence *sequence, const Term *term) {
    if (!term_mentions(term, sequence->n))
        return term;
    if (term->kind == TERM_SERIES)
        return series_limit(sequence, term);
    const bool has_parts = term->kind == TERM_SUM || term->kind == TERM_PRODUCT || term->kind == TERM_ITE;
    const Term *limit = has_parts ? limit_by_parts(sequence, term) : NULL;
    return limit ? limit : rational_limit(*sequence, term);
}

/* Inside a binder, a comparison need not settle at the same n for all points. */
static const Term *settle(void *context, const Term *term) {
    const Sequence *sequence = context;
    if (!term_mentions(term, sequence->n) || term_is_binder(term))
        return term;
    return eventually(context, term_map(sequence->store, term, settle, context));
}

const Term *term_limit(TermStore *store, const Term *term, const Term *n, const Facts *facts) {
    enum { MAX_SIZE = 2000 };
    const Bounds large = {.lower = store->one->number, .integer = true};
    Sequence sequence = {.store = store, .n = n, .facts = facts_restrict(store, facts, n, large)};
    const Term *limit = term->size <= MAX_SIZE ? limit_of(&sequence, settle(&sequence, term)) : NULL;
    return limit && !term_failed(limit) && term_is_definite(store, limit, facts) ? limit : NULL;
}
