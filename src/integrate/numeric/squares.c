#include "integrate/numeric/squares.h"

#include "integrate/axis.h"
#include "term/polynomial.h"

enum { NOT_POLYNOMIAL = 100, MAX_SIZE = 200 };

/* The total degree of a polynomial with rational coefficients, and at least NOT_POLYNOMIAL for other terms. */
static slong degree_of(const Term *term) {
    if (term->kind == TERM_NUMBER || term->kind == TERM_VARIABLE)
        return term->kind == TERM_VARIABLE;
    if ((term->kind != TERM_SUM && term->kind != TERM_PRODUCT) || term->size > MAX_SIZE)
        return NOT_POLYNOMIAL;
    slong degree = 0;
    for (size_t i = 0; i < term->count && degree < NOT_POLYNOMIAL; i++) {
        slong part = degree_of(term->args[i]);
        if (term->kind == TERM_SUM)
            degree = FLINT_MAX(degree, part);
        else
            degree += term->powers[i] < 0 || term->powers[i] > 2 ? NOT_POLYNOMIAL : part * term->powers[i];
    }
    return degree;
}

/* Splits a summand into a polynomial of degree at most 2, which is returned, and a cofactor. */
static const Term *quadratic_part(const Term **cofactor, TermStore *store, const Term *term) {
    *cofactor = store->one;
    if (degree_of(term) <= 2)
        return term;
    for (size_t i = 0; term->kind == TERM_PRODUCT && i < term->count; i++) {
        const Term *base = term->args[i];
        slong power = term->powers[i];
        if (base->kind == TERM_SUM && power > 0 && power <= 2 && degree_of(base) * power == 2) {
            *cofactor = factors_without(store, term, i);
            return term_power(store, base, power);
        }
    }
    *cofactor = term;
    return store->one;
}

/* The LDL decomposition, one variable at a time. */
static const Term *complete(TermStore *store, const Term *quadratic) {
    if (quadratic->kind != TERM_SUM || quadratic->count < 2)
        return quadratic;
    const Term *squares = store->zero, *rest = quadratic;
    for (size_t i = quadratic->variable_count; i-- > 0;) {
        TermList c = {0};
        if (term_coefficients(&c, store, rest, quadratic->variables[i]) && c.count == 3 &&
            c.items[2]->kind == TERM_NUMBER && c.items[2] != store->zero) {
            const Term *shift = term_divide(store, c.items[1], term_add(store, c.items[2], c.items[2]));
            const Term *square = term_power(store, term_add(store, quadratic->variables[i], shift), 2);
            squares = term_add(store, squares, term_multiply(store, c.items[2], square));
            rest = term_expand(store,
                               term_subtract(store, c.items[0],
                                             term_multiply(store, c.items[2], term_power(store, shift, 2))));
        }
        RELEASE(c);
    }
    return term_add(store, squares, rest);
}

const Term *squares_completed(TermStore *store, const Term *term) {
    bool is_sum = term->kind == TERM_SUM;
    Map places = {0};
    TermList cofactors = {0};
    VECTOR(TermList) groups = {0};
    for (size_t i = 0; i < (is_sum ? term->count : 1); i++) {
        const Term *cofactor, *part = quadratic_part(&cofactor, store, is_sum ? term->args[i] : term);
        uint64_t place = groups.count;
        if (!map_get(&places, cofactor->id, &place)) {
            map_put(&places, cofactor->id, place);
            PUSH(cofactors, cofactor);
            PUSH(groups, (TermList){0});
        }
        PUSH(groups.items[place], is_sum ? term_scale(store, &term->coefficients[i], part) : part);
    }
    for (size_t i = 0; i < groups.count; i++) {
        const Term *quadratic = term_sum(store, NULL, groups.items[i].count, NULL, groups.items[i].items);
        /* The constant stays a summand of its own, since it may be all that bounds the whole. */
        cofactors.items[i] = times_each(store, cofactors.items[i], complete(store, quadratic));
        RELEASE(groups.items[i]);
    }
    const Term *result = term_sum(store, is_sum ? term->number : NULL, cofactors.count, NULL, cofactors.items);
    map_clear(&places);
    RELEASE(cofactors);
    RELEASE(groups);
    return term_failed(result) ? term : result;
}
