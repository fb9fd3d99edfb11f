/* The normal form of ite. What the branches share moves outside, which keeps a run of independent `if`s
 * linear in size. */
#include "term/intern.h"

/* Where `part` stands among the args of a sum or product, or -1. Args of one sort are ordered by id. */
static slong position(const Term *whole, const Term *part) {
    size_t first = 0, end = whole->count;
    if (whole->kind == TERM_PRODUCT) {
        size_t guards = 0;
        while (guards < end && term_has(whole->args[guards], TERM_IS_PREDICATE))
            guards++;
        *(term_has(part, TERM_IS_PREDICATE) ? &end : &first) = guards;
    }
    const Term *const *found = bsearch(&part, whole->args + first, end - first, sizeof part, term_order);
    return found ? found - whole->args : -1;
}

/* The finite summands that a and b have in common, with the same coefficients. */
static const Term *shared_summands(TermStore *store, const Term *a, const Term *b) {
    if (a->kind != TERM_SUM)
        return b->kind == TERM_SUM ? shared_summands(store, b, a) : store->zero;
    TermList terms = {0};
    VECTOR(fmpq) coefficients = {0};
    for (size_t i = 0; i < a->count; i++) {
        const slong at = b->kind == TERM_SUM ? position(b, a->args[i]) : -1;
        const bool shared = at >= 0 ? fmpq_equal(&a->coefficients[i], &b->coefficients[at])
                                    : a->args[i] == b && fmpq_is_one(&a->coefficients[i]);
        if (shared && !term_has(a->args[i], TERM_MAY_BE_INFINITE)) {
            PUSH(terms, a->args[i]);
            PUSH(coefficients, a->coefficients[i]);
        }
    }
    const bool same_constant =
        (b->kind == TERM_SUM || b->kind == TERM_NUMBER) && fmpq_equal(a->number, b->number);
    const Term *result =
        term_sum(store, same_constant ? a->number : NULL, terms.count, coefficients.items, terms.items);
    RELEASE(terms);
    RELEASE(coefficients);
    return result;
}

static const Term *unscaled(const Term *term) {
    return term->kind == TERM_SUM && term->count == 1 && fmpq_is_zero(term->number) ? term->args[0] : term;
}

static bool has_factor(const Term *term, const Term *base, slong power) {
    if (term->kind != TERM_PRODUCT)
        return term == base && power == 1;
    const slong at = position(term, base);
    return at >= 0 && term->powers[at] == power;
}

/* The product of the factors of `term` that `other` has too, or of those that it lacks. Only the second keeps
 * the coefficient. A factor that may be infinite is never counted as shared. */
static const Term *factors_of(TermStore *store, const Term *term, const Term *other, bool shared) {
    const Term *plain = unscaled(term);
    const size_t count = plain->kind == TERM_PRODUCT ? plain->count : 1;
    const Term *const *factors = plain->kind == TERM_PRODUCT ? plain->args : &plain;
    slong *powers = NEW(slong, count);
    for (size_t i = 0; i < count; i++) {
        const slong power = plain->kind == TERM_PRODUCT ? plain->powers[i] : 1;
        if (shared ==
            (!term_has(factors[i], TERM_MAY_BE_INFINITE) && has_factor(unscaled(other), factors[i], power)))
            powers[i] = power;
    }
    const Term *result = term_product(store, count, factors, powers);
    free(powers);
    return shared || plain == term ? result : term_scale(store, &term->coefficients[0], result);
}

static bool prefers_negation(const Term *condition) {
    return condition->kind == TERM_COMPARE && (condition->relation & REL_GREATER);
}

const Term *term_ite(TermStore *store, const Term *condition, const Term *then, const Term *otherwise) {
    condition = term_truth(store, condition);
    if (term_failed(condition) || term_failed(then) || term_failed(otherwise) ||
        budget_stack_low(store->budget))
        return store->failed;
    if (condition->kind == TERM_NUMBER || then == otherwise)
        return condition == store->zero ? otherwise : then;
    if (prefers_negation(condition))
        return term_ite(store, term_not(store, condition), otherwise, then);
    if (then->kind == TERM_ITE && then->args[0] == condition)
        return term_ite(store, condition, then->args[1], otherwise);
    if (otherwise->kind == TERM_ITE && otherwise->args[0] == condition)
        return term_ite(store, condition, then, otherwise->args[2]);
    if (otherwise == store->zero)
        return term_multiply(store, condition, then);
    if (then == store->zero)
        return term_multiply(store, term_not(store, condition), otherwise);
    /* Branches with calls stay whole, so that each remains a nonnegative exit plus weighted calls. */
    const Term *shared = term_has(then, TERM_HAS_CALL) || term_has(otherwise, TERM_HAS_CALL)
                             ? store->zero
                             : shared_summands(store, then, otherwise);
    if (shared != store->zero)
        return term_add(store, shared,
                        term_ite(store, condition, term_subtract(store, then, shared),
                                 term_subtract(store, otherwise, shared)));
    const bool may_share = unscaled(then)->kind == TERM_PRODUCT || unscaled(otherwise)->kind == TERM_PRODUCT;
    if (may_share && (shared = factors_of(store, then, otherwise, true)) != store->one)
        return term_multiply(store, shared,
                             term_ite(store, condition, factors_of(store, then, otherwise, false),
                                      factors_of(store, otherwise, then, false)));
    return term_intern(
        store, &(Term){.kind = TERM_ITE, .count = 3, .args = (const Term *[]){condition, then, otherwise}});
}
