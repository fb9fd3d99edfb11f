/* The normal form of sums. */
#include "term/intern.h"

typedef struct {
    fmpq_t coefficient;
    const Term *term;
} Summand;

typedef struct {
    fmpq_t constant;
    VECTOR(Summand) summands;
} Sum;

static void add_summand(Sum *sum, const Term *term, const fmpq *factor, const fmpq *coefficient) {
    PUSH(sum->summands, (Summand){.term = term});
    fmpq *slot = sum->summands.items[sum->summands.count - 1].coefficient;
    fmpq_init(slot);
    if (factor && coefficient)
        fmpq_mul(slot, factor, coefficient);
    else if (factor || coefficient)
        fmpq_set(slot, factor ? factor : coefficient);
    else
        fmpq_one(slot);
}

static void add_scaled(Sum *sum, const fmpq *factor, const Term *term) {
    if (factor && fmpq_is_zero(factor))
        return;
    if (term->kind != TERM_NUMBER && term->kind != TERM_SUM) {
        add_summand(sum, term, factor, NULL);
        return;
    }
    if (factor)
        fmpq_addmul(sum->constant, factor, term->number);
    else
        fmpq_add(sum->constant, sum->constant, term->number);
    for (size_t i = 0; i < term->count; i++)
        add_summand(sum, term->args[i], factor, &term->coefficients[i]);
}

/* Copies of a term that may be infinite are collected only if their signs agree. */
static int summand_order(const void *first, const void *second) {
    const Summand *a = first, *b = second;
    if (a->term != b->term)
        return a->term->id < b->term->id ? -1 : 1;
    return term_has(a->term, TERM_MAY_BE_INFINITE) ? fmpq_sgn(b->coefficient) - fmpq_sgn(a->coefficient) : 0;
}

static void collect(Sum *sum) {
    Summand *items = sum->summands.items;
    const size_t count = sum->summands.count;
    bool sorted = true;
    for (size_t i = 1; i < count && sorted; i++)
        sorted = summand_order(&items[i - 1], &items[i]) <= 0;
    if (!sorted)
        qsort(items, count, sizeof *items, summand_order);
    size_t kept = 0;
    for (size_t i = 0, next; i < count; i = next) {
        for (next = i + 1; next < count && !summand_order(&items[i], &items[next]); next++) {
            fmpq_add(items[i].coefficient, items[i].coefficient, items[next].coefficient);
            fmpq_clear(items[next].coefficient);
        }
        if (fmpq_is_zero(items[i].coefficient))
            fmpq_clear(items[i].coefficient);
        else
            items[kept++] = items[i];
    }
    sum->summands.count = kept;
}

/* Infinity swallows its own coefficient and everything finite. It sorts first, being among the oldest terms. */
static void absorb_into_infinity(Sum *sum) {
    Summand *items = sum->summands.items;
    if (!sum->summands.count || items[0].term->kind != TERM_INFINITY)
        return;
    fmpq_zero(sum->constant);
    fmpq_set_si(items[0].coefficient, fmpq_sgn(items[0].coefficient), 1);
    size_t kept = 1;
    for (size_t i = 1; i < sum->summands.count; i++) {
        const bool swallowed = !term_has(items[i].term, TERM_MAY_BE_INFINITE) ||
                               (items[i].term->kind == TERM_CALL && fmpq_sgn(items[0].coefficient) > 0 &&
                                fmpq_sgn(items[i].coefficient) > 0);
        if (swallowed)
            fmpq_clear(items[i].coefficient);
        else
            items[kept++] = items[i];
    }
    sum->summands.count = kept;
}

static const Term *finish(TermStore *store, const Sum *sum) {
    const size_t count = sum->summands.count;
    const Summand *items = sum->summands.items;
    if (!count)
        return term_number(store, sum->constant);
    if (count == 1 && fmpq_is_zero(sum->constant) && fmpq_is_one(items[0].coefficient))
        return items[0].term;
    const Term **args = NEW(const Term *, count);
    fmpq *coefficients = NEW(fmpq, count);
    flint_bitcnt_t bits = rational_bits(sum->constant);
    for (size_t i = 0; i < count; i++) {
        args[i] = items[i].term;
        coefficients[i] = *items[i].coefficient;
        bits = FLINT_MAX(bits, rational_bits(&coefficients[i]));
    }
    const Term key = {.kind = TERM_SUM,
                      .count = (uint32_t)count,
                      .args = args,
                      .number = sum->constant,
                      .coefficients = coefficients};
    /* Long numbers make one step slow, so the clock is read at once. */
    const bool late = bits > MAX_EXACT_BITS / 64 && budget_spent(store->budget);
    const Term *result = late || bits > 4 * MAX_EXACT_BITS ? store->failed : term_intern(store, &key);
    free(args);
    free(coefficients);
    return result;
}

const Term *term_sum(TermStore *store, const fmpq *constant, size_t count, const fmpq *coefficients,
                     const Term *const *terms) {
    if (terms_failed(count, terms))
        return store->failed;
    Sum sum = {0};
    fmpq_init(sum.constant);
    if (constant)
        fmpq_set(sum.constant, constant);
    bool late = false;
    for (size_t i = 0; i < count && !late; i++) {
        add_scaled(&sum, coefficients ? &coefficients[i] : NULL, terms[i]);
        late = i > 2 && store_exhausted(store);
    }
    collect(&sum);
    absorb_into_infinity(&sum);
    const Term *result = late ? store->failed : finish(store, &sum);
    for (size_t i = 0; i < sum.summands.count; i++)
        fmpq_clear(sum.summands.items[i].coefficient);
    RELEASE(sum.summands);
    fmpq_clear(sum.constant);
    return result;
}

const Term *term_add(TermStore *store, const Term *a, const Term *b) {
    if (a == store->zero || b == store->zero)
        return a == store->zero ? b : a;
    return term_sum(store, NULL, 2, NULL, (const Term *[]){a, b});
}

const Term *term_subtract(TermStore *store, const Term *a, const Term *b) {
    static const fmpq signs[] = {{1, 1}, {-1, 1}};
    return b == store->zero ? a : term_sum(store, NULL, 2, signs, (const Term *[]){a, b});
}

const Term *term_negate(TermStore *store, const Term *a) {
    return term_subtract(store, store->zero, a);
}

const Term *term_scale(TermStore *store, const fmpq_t factor, const Term *a) {
    return fmpq_is_one(factor) ? a : term_sum(store, NULL, 1, factor, &a);
}

const Term *term_form(TermStore *store, const Term *term, fmpq_t scale, fmpq_t offset) {
    fmpq_one(scale);
    fmpq_zero(offset);
    if (term->kind != TERM_SUM)
        return term;
    fmpq_set(offset, term->number);
    fmpq_set(scale, &term->coefficients[0]);
    if (term->count == 1)
        return term->args[0];
    for (size_t i = 1; i < term->count; i++)
        fmpq_gcd(scale, scale, &term->coefficients[i]);
    if (fmpq_sgn(&term->coefficients[0]) < 0)
        fmpq_neg(scale, scale);
    if (fmpq_is_one(scale) && fmpq_is_zero(offset))
        return term;
    fmpq *coefficients = _fmpq_vec_init(term->count);
    for (size_t i = 0; i < term->count; i++)
        fmpq_div(&coefficients[i], &term->coefficients[i], scale);
    const Term *form = term_sum(store, NULL, term->count, coefficients, term->args);
    _fmpq_vec_clear(coefficients, term->count);
    return form;
}
