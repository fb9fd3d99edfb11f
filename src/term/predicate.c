/* The normal forms of comparisons, disjunctions and conditionals. */
#include "term/intern.h"
#include "term/range.h"
#include "term/rewrite.h"

/* A closed comparison is evaluated at rising precision. If that does not settle it, it stays a term. */
enum { FIRST_PRECISION = 64, LAST_PRECISION = 1024, MAX_EVALUATED_SIZE = 4096 };

Relation relation_reversed(Relation relation) {
    return (relation & REL_EQUAL) | (relation & REL_LESS ? REL_GREATER : 0) |
           (relation & REL_GREATER ? REL_LESS : 0);
}

static const Term *boolean(const TermStore *store, bool value) {
    return value ? store->one : store->zero;
}

static const Term *evaluated_comparison(TermStore *store, const Term *difference, Relation relation) {
    Interval range;
    interval_init(&range);
    const Term *result = NULL;
    const slong last = difference->size > MAX_EVALUATED_SIZE ? FIRST_PRECISION : LAST_PRECISION;
    for (slong precision = FIRST_PRECISION; precision <= last && !result; precision *= 4) {
        term_range(&range, store, difference, NULL, precision);
        const Relation possible = interval_signs(&range);
        if (!(possible & relation) || (possible & relation) == possible)
            result = boolean(store, possible & relation);
    }
    interval_clear(&range);
    return result;
}

/* abs(a) against c >= 0, as comparisons of a. */
static const Term *absolute_comparison(TermStore *store, const Term *a, Relation relation, const Term *c) {
    if (c == store->zero)
        return term_compare(store, a, (relation & REL_EQUAL) | (relation & REL_GREATER ? REL_NOT_EQUAL : 0), c);
    if (relation & REL_GREATER)
        return term_not(store, absolute_comparison(store, a, relation ^ REL_ANY, c));
    const Term *right = term_compare(store, a, relation, c);
    const Term *left = term_compare(store, term_negate(store, c), relation, a);
    return relation == REL_EQUAL ? term_or(store, left, right) : term_and(store, left, right);
}

/* 1/a against c > 0: it exceeds c exactly for 0 < a < 1/c. */
static const Term *inverse_comparison(TermStore *store, const Term *a, Relation relation, const Term *c) {
    if (fmpq_sgn(c->number) < 0)
        return inverse_comparison(store, term_negate(store, a), relation_reversed(relation),
                                  term_negate(store, c));
    if (relation & REL_LESS)
        return term_not(store, inverse_comparison(store, a, relation ^ REL_ANY, c));
    return term_and(store, term_compare(store, a, REL_GREATER, store->zero),
                    term_compare(store, term_power(store, c, -1), relation, a));
}

static bool is_positive_by_form(const Term *term) {
    return term_is_function(term, FUNCTION_EXP) || term_is_function(term, FUNCTION_PI) ||
           (term_is_function(term, FUNCTION_POW) && term->args[0]->kind == TERM_NUMBER &&
            fmpq_sgn(term->args[0]->number) > 0);
}

/* A product against 0 has the sign of its factors that are not plainly positive. */
static const Term *product_sign(TermStore *store, const Term *product, Relation relation) {
    size_t at = 0, open = 0;
    for (size_t i = 0; i < product->count; i++)
        if (!is_positive_by_form(product->args[i])) {
            at = i;
            open++;
        }
    if (open != 1)
        return open ? NULL : boolean(store, relation & REL_GREATER);
    return product->powers[at] % 2 ? term_compare(store, product->args[at], relation, store->zero)
                                   : absolute_comparison(store, product->args[at], relation, store->zero);
}

static bool is_flat(const Term *term) {
    return term->kind == TERM_NUMBER || term_has(term, TERM_IS_PREDICATE) || term_infinite_sign(term);
}

/* A simpler predicate for `form relation c`, or NULL. */
static const Term *reduced_comparison(TermStore *store, const Term *form, Relation relation, const Term *c) {
    if (term_has(form, TERM_IS_PREDICATE)) {
        const bool when_true = relation & relation_of(fmpq_cmp(store->one->number, c->number));
        const bool when_false = relation & relation_of(-fmpq_sgn(c->number));
        return when_true == when_false ? boolean(store, when_true) : when_true ? form : term_not(store, form);
    }
    if (form->kind == TERM_ITE && is_flat(form->args[1]) && is_flat(form->args[2])) {
        const Term *then = term_compare(store, form->args[1], relation, c);
        const Term *otherwise = term_compare(store, form->args[2], relation, c);
        return then == otherwise ? then
                                 : term_or(store, term_and(store, form->args[0], then),
                                           term_and(store, term_not(store, form->args[0]), otherwise));
    }
    if (term_has(form, TERM_MAY_BE_INFINITE))
        return NULL;
    const int sign = fmpq_sgn(c->number);
    if (is_positive_by_form(form) && sign <= 0)
        return boolean(store, relation & REL_GREATER);
    if (term_is_function(form, FUNCTION_EXP) && c == store->one)
        return term_compare(store, form->args[0], relation, store->zero);
    if (term_is_function(form, FUNCTION_ABS))
        return sign < 0 ? boolean(store, relation & REL_GREATER)
                        : absolute_comparison(store, form->args[0], relation, c);
    if (form->kind == TERM_PRODUCT && form->count == 1 && form->powers[0] == -1 && sign != 0)
        return inverse_comparison(store, form->args[0], relation, c);
    return form->kind == TERM_PRODUCT && sign == 0 ? product_sign(store, form, relation) : NULL;
}

/* Their difference would be inf - inf where they are equal. That is where a is positive and 1/a is 0. */
static const Term *comparison_with_infinity(TermStore *store, const Term *a, Relation relation, int sign) {
    if (sign < 0)
        return comparison_with_infinity(store, term_negate(store, a), relation_reversed(relation), 1);
    const Term *infinite = term_and(store, term_compare(store, a, REL_GREATER, store->zero),
                                    term_not(store, term_power(store, a, -1)));
    return term_ite(store, infinite, boolean(store, relation & REL_EQUAL), boolean(store, relation & REL_LESS));
}

static bool is_infinite_in_places(const Term *term) {
    return term_has(term, TERM_HAS_INFINITY) && term->variable_count &&
           !term_has(term, TERM_HAS_CALL | TERM_HAS_DRAW | TERM_HAS_SERIES);
}

const Term *term_compare(TermStore *store, const Term *a, Relation relation, const Term *b) {
    if (term_failed(a) || term_failed(b) || budget_stack_low(store->budget))
        return store->failed;
    if (relation == REL_NONE || relation == REL_ANY || a == b)
        return boolean(store, relation & REL_EQUAL);
    if (a->kind == TERM_NUMBER && b->kind == TERM_NUMBER)
        return boolean(store, relation & relation_of(fmpq_cmp(a->number, b->number)));
    if (term_infinite_sign(b) && is_infinite_in_places(a))
        return comparison_with_infinity(store, a, relation, term_infinite_sign(b));
    if (term_infinite_sign(a) && is_infinite_in_places(b))
        return comparison_with_infinity(store, b, relation_reversed(relation), term_infinite_sign(a));
    const Term *difference = term_subtract(store, a, b), *result = NULL;
    if (difference->kind == TERM_NUMBER || term_infinite_sign(difference))
        return boolean(store, relation & relation_of(difference->kind == TERM_NUMBER
                                                         ? fmpq_sgn(difference->number)
                                                         : term_infinite_sign(difference)));
    if (term_failed(difference))
        return difference;
    if (!difference->variable_count && (result = evaluated_comparison(store, difference, relation)))
        return result;
    fmpq_t scale, constant;
    fmpq_init(scale);
    fmpq_init(constant);
    const Term *form = term_form(store, difference, scale, constant);
    fmpq_div(constant, constant, scale);
    fmpq_neg(constant, constant);
    relation = fmpq_sgn(scale) < 0 ? relation_reversed(relation) : relation;
    if (rational_bits(constant) <= MAX_EXACT_BITS)
        result = reduced_comparison(store, form, relation, term_number(store, constant));
    if (!result)
        result = term_intern(
            store,
            &(Term){.kind = TERM_COMPARE, .relation = relation, .count = 1, .args = &form, .number = constant});
    fmpq_clear(scale);
    fmpq_clear(constant);
    return result;
}

const Term *term_truth(TermStore *store, const Term *a) {
    return term_has(a, TERM_IS_PREDICATE) ? a : term_compare(store, a, REL_NOT_EQUAL, store->zero);
}

/* De Morgan's law on the node as it stands. The normal form of a disjunction is by definition the negation of
 * that of a conjunction, so nothing more can be simplified. */
static const Term *dual(TermStore *store, const Term *a) {
    const Term **args = NEW(const Term *, a->count);
    slong *powers = NEW(slong, a->count);
    for (size_t i = 0; i < a->count; i++) {
        args[i] = term_not(store, a->args[i]);
        powers[i] = 1;
    }
    qsort(args, a->count, sizeof *args, term_order);
    const Term *result = term_intern(store, &(Term){.kind = a->kind == TERM_OR ? TERM_PRODUCT : TERM_OR,
                                                    .count = a->count,
                                                    .args = args,
                                                    .powers = a->kind == TERM_OR ? powers : NULL});
    free(args);
    free(powers);
    return result;
}

const Term *term_not(TermStore *store, const Term *a) {
    a = term_truth(store, a);
    if (a->kind == TERM_NUMBER)
        return boolean(store, a == store->zero);
    const Term *result = memo_get(store, &store->negations, a);
    if (result)
        return result;
    if (term_failed(a) || budget_stack_low(store->budget))
        return store->failed;
    if (a->kind == TERM_COMPARE)
        result = term_intern(store, &(Term){.kind = TERM_COMPARE,
                                            .relation = a->relation ^ REL_ANY,
                                            .count = 1,
                                            .args = a->args,
                                            .number = a->number});
    else
        result = dual(store, a);
    if (!term_failed(result)) {
        memo_put(&store->negations, a, result);
        memo_put(&store->negations, result, a);
    }
    return result;
}

const Term *term_and(TermStore *store, const Term *a, const Term *b) {
    return term_multiply(store, term_truth(store, a), term_truth(store, b));
}

const Term *term_any(TermStore *store, size_t count, const Term *const *predicates) {
    const Term **negated = NEW(const Term *, count);
    for (size_t i = 0; i < count; i++)
        negated[i] = term_not(store, predicates[i]);
    const Term *none = term_product(store, count, negated, NULL);
    free(negated);
    return term_not(store, none);
}

const Term *term_or(TermStore *store, const Term *a, const Term *b) {
    return term_any(store, 2, (const Term *[]){a, b});
}
