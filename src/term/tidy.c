/* Choosing, among equal forms of a term, the one that reads best. Size is the measure. */
#include "term/intern.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum {
    MAX_CASES = 64,
    MAX_EXPANDED_TERMS = 20000,
    MAX_REWRITTEN_SIZE = 4000,
    MAX_TOGGLED_FACTORS = 8,
    MAX_MERGED_GUARD_SIZE = 200
};

typedef struct {
    TermStore *store;
    const Facts *facts;
    Map memo;
} Tidier;

static const Term *smaller(const Term *known, const Term *candidate) {
    return !term_failed(candidate) && (term_failed(known) || candidate->size < known->size) ? candidate : known;
}

/* A polynomial much longer than the term is not going to be its shortest form. */
static size_t room_for(const Term *term) {
    return FLINT_MIN(4 * (size_t)term->size, MAX_EXPANDED_TERMS) + 32;
}

/* Whether a sum or product has a sum among its factors or a product among its summands. */
static bool is_nonlinear(const Term *term) {
    for (size_t i = 0; i < term->count && (term->kind == TERM_SUM || term->kind == TERM_PRODUCT); i++)
        if (term->args[i]->kind == TERM_SUM || term->args[i]->kind == TERM_PRODUCT)
            return !term_has(term, TERM_IS_PREDICATE);
    return false;
}

/* One fraction with both sides factored, if that equals the term throughout the facts; otherwise the term. */
static const Term *factored(const Tidier *tidier, const Term *term) {
    TermStore *store = tidier->store;
    Ring ring;
    fmpq_mpoly_t top, bottom;
    TermList divisors = {0};
    ring_init(&ring, store, RING_FRACTIONS, 1, &term);
    ring.term_limit = room_for(term);
    fmpq_mpoly_init(top, ring.context);
    fmpq_mpoly_init(bottom, ring.context);
    bool equal = ring_fraction(top, bottom, &divisors, &ring, term);
    for (size_t i = 0; i < divisors.count && equal; i++)
        equal = !(term_signs(store, divisors.items[i], tidier->facts) & REL_EQUAL);
    if (equal) {
        const Term *numerator = smaller(ring_factored_term(&ring, top), ring_term(&ring, top));
        const Term *quotient = term_divide(store, numerator, ring_factored_term(&ring, bottom));
        term = term_simplify(store,
                             smaller(quotient, term_divide(store, ring_factored_term(&ring, top),
                                                           ring_factored_term(&ring, bottom))),
                             tidier->facts);
    }
    RELEASE(divisors);
    fmpq_mpoly_clear(top, ring.context);
    fmpq_mpoly_clear(bottom, ring.context);
    ring_clear(&ring);
    return term;
}

static slong power_in(const Term *term, const Term *base) {
    for (size_t i = 0; term->kind == TERM_PRODUCT && i < term->count; i++)
        if (term->args[i] == base)
            return term->powers[i];
    return term == base;
}

/* The term with `by` fewer factors of `base`. */
static const Term *lowered(TermStore *store, const Term *term, const Term *base, slong by) {
    if (term->kind != TERM_PRODUCT)
        return store->one;
    slong *powers = NEW(slong, term->count);
    for (size_t i = 0; i < term->count; i++)
        powers[i] = term->powers[i] - (term->args[i] == base ? by : 0);
    const Term *result = term_product(store, term->count, term->args, powers);
    free(powers);
    return result;
}

/* Takes out of a finite sum the factors that all its summands have, with powers of one sign. */
static const Term *with_common_factors(TermStore *store, const Term *sum) {
    if (sum->kind != TERM_SUM || sum->count < 2 || !fmpq_is_zero(sum->number))
        return sum;
    const Term *first = sum->args[0];
    for (size_t k = 0; k < (first->kind == TERM_PRODUCT ? first->count : 1); k++) {
        const Term *base = first->kind == TERM_PRODUCT ? first->args[k] : first;
        slong common = power_in(first, base);
        for (size_t i = 1; i < sum->count && common; i++) {
            const slong power = power_in(sum->args[i], base);
            common = power * common <= 0 ? 0 : labs(power) < labs(common) ? power : common;
        }
        if (!common)
            continue;
        const Term **rests = NEW(const Term *, sum->count);
        for (size_t i = 0; i < sum->count; i++)
            rests[i] = lowered(store, sum->args[i], base, common);
        const Term *rest = term_sum(store, NULL, sum->count, sum->coefficients, rests);
        free(rests);
        return term_multiply(store, term_power(store, base, common), with_common_factors(store, rest));
    }
    return sum;
}

/* Factors one factor at a time, which lets it cancel against the others without multiplying them out. */
static const Term *with_factors_factored(const Tidier *tidier, const Term *term) {
    const bool scaled = term->kind == TERM_SUM && term->count == 1 && fmpq_is_zero(term->number);
    const Term *product = scaled ? term->args[0] : term, *best = term;
    for (size_t i = 0; product->kind == TERM_PRODUCT && i < product->count && i < MAX_TOGGLED_FACTORS; i++) {
        const Term *factor = product->args[i];
        if (factor->kind == TERM_SUM && !term_has(factor, TERM_MAY_BE_INFINITE))
            best =
                smaller(best, term_simplify(tidier->store,
                                            term_replace(tidier->store, best, factor, factored(tidier, factor)),
                                            tidier->facts));
    }
    return best;
}

/* Multiplying out p * (1/p) leaves [p != 0], which reads worse than the fraction unless the facts settle it. */
static const Term *expanded(const Tidier *tidier, const Term *term) {
    TermStore *store = tidier->store;
    const Term *result = term_expand_within(store, term, room_for(term));
    if (result != term && term_has(result, TERM_HAS_PIECES))
        result = term_simplify(store, result, tidier->facts);
    return term_has(result, TERM_HAS_PIECES) && !term_has(term, TERM_HAS_PIECES) &&
                   result->size * 2 > term->size
               ? term
               : result;
}

/* Tidies from the leaves up. Common factors are taken out even at the price of one more node. */
static const Term *tidied(void *context, const Term *term) {
    Tidier *tidier = context;
    TermStore *store = tidier->store;
    const Term *best = memo_get(store, &tidier->memo, term);
    if (best)
        return best;
    best = term_map(store, term, tidied, context);
    if (is_nonlinear(best) && best->size <= MAX_REWRITTEN_SIZE) {
        const Term *plain = best = with_factors_factored(tidier, best);
        if (!term_has(plain, TERM_MAY_BE_INFINITE)) {
            best = smaller(best, expanded(tidier, plain));
            const Term *gathered = with_common_factors(store, plain);
            best = gathered->size <= best->size + 1 && gathered != plain && !term_failed(gathered) ? gathered
                                                                                                   : best;
            best = smaller(best, factored(tidier, plain));
        }
    }
    memo_put(&tidier->memo, term, best);
    return best;
}

static const Term *tidy_value(TermStore *store, const Term *term, const Facts *facts) {
    Tidier tidier = {store, facts, {0}};
    const Term *result = tidied(&tidier, term);
    if (term->size > MAX_REWRITTEN_SIZE && !term_failed(result))
        result = smaller(result, expanded(&tidier, term));
    map_clear(&tidier.memo);
    return term_failed(result) ? term : result;
}

static bool is_empty(TermStore *store, const Term *predicate, const Facts *facts) {
    CaseList cases = {0};
    bool empty = term_cases(&cases, store, predicate, facts, MAX_CASES);
    for (size_t i = 0; i < cases.count; i++)
        empty = empty && cases.items[i].value == store->zero;
    RELEASE(cases);
    return empty;
}

/* Drops from a conjunction the members that it can lose and still stay inside `region`. */
static const Term *loosened(TermStore *store, const Term *guard, const Term *region, const Facts *facts) {
    const Term *result = guard;
    for (size_t i = 0; guard->kind == TERM_PRODUCT && i < guard->count && region->size <= MAX_MERGED_GUARD_SIZE;
         i++) {
        const Term *without = result->kind == TERM_PRODUCT ? lowered(store, result, guard->args[i], 1) : result;
        if (is_empty(store, term_not(store, region), facts_assume(store, facts, without)))
            result = without;
    }
    return result;
}

/* The union of the guards of case number `first` and the others that have its value. */
static const Term *merged_guard(TermStore *store, CaseList *cases, size_t first, const Facts *facts) {
    TermList guards = {0}, others = {0};
    for (size_t i = 0; i < cases->count; i++) {
        TermList *list = cases->items[i].value == cases->items[first].value ? &guards : &others;
        PUSH(*list, cases->items[i].guard);
    }
    const Term *region = term_any(store, guards.count, guards.items), *result = store->zero;
    for (size_t i = 0; i < guards.count; i++)
        if (!i || result->size > MAX_MERGED_GUARD_SIZE ||
            !is_empty(store, term_not(store, result), facts_assume(store, facts, guards.items[i])))
            result = term_or(store, result, loosened(store, guards.items[i], region, facts));
    result = smaller(result, term_not(store, term_any(store, others.count, others.items)));
    RELEASE(guards);
    RELEASE(others);
    return result;
}

/* A case takes over another's value if that gives the same there, so that x = 0 needs no summand of its own.
 * It does so for the cases that are 0, or for the others, and says whether any changed. */
static bool share_values(TermStore *store, CaseList *cases, bool zeros) {
    bool changed = false;
    for (size_t i = 0; i < cases->count; i++) {
        Case *mine = &cases->items[i];
        for (size_t j = 0; j < cases->count && (mine->value == store->zero) == zeros; j++) {
            const Term *theirs = cases->items[j].value;
            const bool richer = zeros ? theirs->variable_count > 0 : theirs->size > mine->value->size;
            if (richer && theirs->size <= MAX_MERGED_GUARD_SIZE &&
                term_simplify(store, theirs, mine->facts) == mine->value) {
                mine->value = theirs;
                changed = true;
            }
        }
    }
    return changed;
}

static const Term *sum_of_cases(TermStore *store, CaseList *cases, const Facts *facts) {
    const Term *result = store->zero;
    Map done = {0};
    for (size_t i = 0; i < cases->count && !term_failed(result); i++)
        if (cases->items[i].value != store->zero && map_add(&done, cases->items[i].value->id))
            result =
                term_add(store, result,
                         term_multiply(store, merged_guard(store, cases, i, facts), cases->items[i].value));
    map_clear(&done);
    return result;
}

static const Term *by_cases(TermStore *store, const Term *term, const Facts *facts) {
    CaseList cases = {0};
    const Term *result = store->failed;
    if (term_cases(&cases, store, term, facts, MAX_CASES)) {
        for (size_t i = 0; i < cases.count; i++)
            cases.items[i].value = tidy_value(store, cases.items[i].value, cases.items[i].facts);
        share_values(store, &cases, false);
        result = sum_of_cases(store, &cases, facts);
        if (share_values(store, &cases, true))
            result = smaller(result, sum_of_cases(store, &cases, facts));
    }
    RELEASE(cases);
    return result;
}

/* ite(c, a, b) as [c] * a + [!c] * b, the way it is written by hand. */
static const Term *bracketed(void *context, const Term *node) {
    TermStore *store = context;
    if (node->kind != TERM_ITE || node->size > MAX_REWRITTEN_SIZE)
        return node;
    return term_add(store, term_multiply(store, node->args[0], node->args[1]),
                    term_multiply(store, term_not(store, node->args[0]), node->args[2]));
}

static const Term *unguarded_summands(TermStore *store, const Term *sum) {
    const Term *plain = sum->kind == TERM_SUM ? term_number(store, sum->number) : store->zero;
    for (size_t i = 0; sum->kind == TERM_SUM && i < sum->count; i++)
        if (!term_has(sum->args[i], TERM_HAS_PIECES | TERM_MAY_BE_INFINITE))
            plain = term_add(store, plain, term_scale(store, &sum->coefficients[i], sum->args[i]));
    return plain;
}

const Term *term_tidy(TermStore *store, const Term *term, const Facts *facts) {
    const Term *simple = term_simplify(store, term, facts);
    if (term_failed(simple) || facts_are_impossible(facts))
        return term;
    const Term *best = tidy_value(store, simple, facts);
    if (!term_has(best, TERM_HAS_PIECES))
        return best;
    const Term *written = term_rewrite(store, best, TERM_HAS_PIECES, bracketed, store);
    best = term_failed(written) ? best : written;
    if (simple->size > MAX_REWRITTEN_SIZE)
        return best;
    const Term *split = by_cases(store, simple, facts), *plain = unguarded_summands(store, simple);
    if (plain != store->zero)
        split = smaller(term_add(store, tidy_value(store, plain, facts),
                                 by_cases(store, term_subtract(store, simple, plain), facts)),
                        split);
    /* Disjoint cases read better than overlapping guards, even if they are a little longer. */
    return !term_failed(split) && split->size <= best->size + best->size / 8 ? split : best;
}
