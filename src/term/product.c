/* The normal form of products. With 0^-1 = 0, (ab)^-1 = a^-1 b^-1 and (a^-1)^-1 = a hold everywhere, and
 * a^m a^n = a^(m+n) fails only for m = -n, where it is [a != 0]. */
#include "term/intern.h"

typedef struct {
    const Term *base;
    slong power;
} Factor;

typedef struct {
    TermStore *store;
    fmpq_t coefficient;
    VECTOR(Factor) factors;
    TermList predicates;
    bool failed;
} Product;

static void include(Product *product, const Term *base, slong power);

static void include_number(Product *product, const fmpq_t number, slong power) {
    TermStore *store = product->store;
    if (fmpq_is_zero(number)) {
        fmpq_zero(product->coefficient);
    } else if (power == 1) {
        fmpq_mul(product->coefficient, product->coefficient, number);
    } else if (!fmpq_is_pm1(number) && rational_bits(number) * (ulong)labs(power) > MAX_EXACT_BITS + 2) {
        const Term *held = term_intern(store, &(Term){.kind = TERM_NUMBER, .number = number});
        include(product,
                term_intern(store,
                            &(Term){.kind = TERM_APPLY, .function = FUNCTION_HOLD, .count = 1, .args = &held}),
                power);
    } else {
        fmpq_t raised;
        fmpq_init(raised);
        fmpq_pow_si(raised, number, power);
        fmpq_mul(product->coefficient, product->coefficient, raised);
        fmpq_clear(raised);
    }
}

/* A sum gives up its content, so that x + 1 and -2x - 2 are one factor. A sum that may be infinite keeps its
 * signs, which say how it depends on its calls. */
static void include_sum(Product *product, const Term *sum, slong power) {
    if (sum->count == 1 && fmpq_is_zero(sum->number)) {
        include_number(product, &sum->coefficients[0], power);
        include(product, sum->args[0], power);
        return;
    }
    if (!term_has(sum, TERM_MAY_BE_INFINITE)) {
        fmpq_t content;
        fmpq_init(content);
        fmpq_set(content, sum->number);
        for (size_t i = 0; i < sum->count; i++)
            fmpq_gcd(content, content, &sum->coefficients[i]);
        if (fmpq_sgn(&sum->coefficients[0]) < 0)
            fmpq_neg(content, content);
        include_number(product, content, power);
        fmpq_inv(content, content);
        sum = term_scale(product->store, content, sum);
        fmpq_clear(content);
    }
    product->failed |= term_failed(sum);
    PUSH(product->factors, (Factor){sum, power});
}

/* The sums in a product have given up their content already. */
static void include_factors(Product *product, const Term *factors, slong power) {
    for (size_t i = 0; i < factors->count; i++) {
        const Factor factor = {factors->args[i], factors->powers[i] * power};
        if (factor.base->kind == TERM_SUM && labs(factor.power) <= MAX_POWER)
            PUSH(product->factors, factor);
        else
            include(product, factor.base, factor.power);
    }
}

static void include(Product *product, const Term *base, slong power) {
    TermStore *store = product->store;
    if (term_failed(base)) {
        product->failed = true;
    } else if (power == 0) {
        return;
    } else if (base->kind == TERM_COMPARE || base->kind == TERM_OR) {
        PUSH(product->predicates, base);
    } else if (power > MAX_POWER || power < -MAX_POWER) {
        include(product, term_binary(store, FUNCTION_POW, base, term_integer(store, power)), 1);
    } else if (base->kind == TERM_NUMBER) {
        include_number(product, base->number, power);
    } else if (base->kind == TERM_SUM) {
        include_sum(product, base, power);
    } else if (base->kind == TERM_PRODUCT) {
        include_factors(product, base, power);
    } else if (base->kind == TERM_INFINITY && power < 0) {
        fmpq_zero(product->coefficient);
    } else {
        PUSH(product->factors, (Factor){base, power});
    }
}

static bool is_finite_exp(const Term *term) {
    return term_is_function(term, FUNCTION_EXP) && !term_has(term, TERM_MAY_BE_INFINITE);
}

static bool is_power_of_number(const Term *term) {
    return term_is_function(term, FUNCTION_POW) && term->args[0]->kind == TERM_NUMBER &&
           fmpq_sgn(term->args[0]->number) > 0 && !term_has(term, TERM_MAY_BE_INFINITE);
}

/* Whether two factors are exponentials of one base, or both square roots of numbers. */
static bool same_family(const Term *a, const Term *b) {
    if (is_finite_exp(a))
        return is_finite_exp(b);
    if (is_power_of_number(a))
        return is_power_of_number(b) && a->args[0] == b->args[0];
    return term_is_function(a, FUNCTION_SQRT) && a->args[0]->kind == TERM_NUMBER &&
           term_is_function(b, FUNCTION_SQRT) && b->args[0]->kind == TERM_NUMBER;
}

/* sqrt(m) sqrt(n) = g sqrt(mn / g^2) for the integers m, n and their gcd g. */
static const Term *merged_roots(Product *product, size_t count, const Factor *roots) {
    fmpq_t radicand, common;
    fmpq_init(radicand);
    fmpq_init(common);
    fmpq_one(radicand);
    for (size_t i = 0; i < count; i++) {
        const fmpq *number = roots[i].base->args[0]->number;
        const slong odd = roots[i].power & 1;
        if (roots[i].power != odd)
            include_number(product, number, (roots[i].power - odd) / 2);
        if (!odd)
            continue;
        fmpq_gcd(common, radicand, number);
        include_number(product, common, 1);
        fmpq_mul(radicand, radicand, number);
        fmpq_div(radicand, radicand, common);
        fmpq_div(radicand, radicand, common);
    }
    const Term *root = term_unary(product->store, FUNCTION_SQRT, term_number(product->store, radicand));
    fmpq_clear(radicand);
    fmpq_clear(common);
    return root;
}

static const Term *merged_exponentials(TermStore *store, size_t count, const Factor *members) {
    const Term **exponents = NEW(const Term *, count);
    fmpq *powers = _fmpq_vec_init((slong)count);
    for (size_t i = 0; i < count; i++) {
        exponents[i] = term_body(members[i].base);
        fmpq_set_si(&powers[i], members[i].power, 1);
    }
    const Term *exponent = term_sum(store, NULL, count, powers, exponents), *first = members[0].base;
    free(exponents);
    _fmpq_vec_clear(powers, (slong)count);
    return first->function == FUNCTION_EXP ? term_unary(store, FUNCTION_EXP, exponent)
                                           : term_binary(store, FUNCTION_POW, first->args[0], exponent);
}

/* Leaves each family with one member, to the power 1. */
static void merge_families(Product *product) {
    const size_t original = product->factors.count;
    for (size_t i = 0; i < original; i++) {
        const Factor first = product->factors.items[i];
        if (!first.power || !same_family(first.base, first.base))
            continue;
        VECTOR(Factor) members = {0};
        for (size_t j = i; j < original; j++)
            if (product->factors.items[j].power && same_family(first.base, product->factors.items[j].base)) {
                PUSH(members, product->factors.items[j]);
                product->factors.items[j].power = 0;
            }
        if (members.count == 1 && first.power == 1)
            product->factors.items[i] = first;
        else if (first.base->function == FUNCTION_SQRT)
            include(product, merged_roots(product, members.count, members.items), 1);
        else
            include(product, merged_exponentials(product->store, members.count, members.items), 1);
        RELEASE(members);
    }
}

static int factor_order(const void *first, const void *second) {
    const Factor *a = first, *b = second;
    if (a->base != b->base)
        return a->base->id < b->base->id ? -1 : 1;
    return term_has(a->base, TERM_MAY_BE_INFINITE) ? (b->power > 0) - (a->power > 0) : 0;
}

/* Adds up the powers of each base. Returns true if it had to include something anew. */
static bool collect(Product *product) {
    TermStore *store = product->store;
    Factor *items = product->factors.items;
    const size_t count = product->factors.count;
    if (count > 1)
        qsort(items, count, sizeof *items, factor_order);
    VECTOR(Factor) again = {0};
    size_t kept = 0;
    for (size_t i = 0, next; i < count; i = next) {
        Factor total = items[i];
        bool present = total.power != 0;
        for (next = i + 1; next < count && !factor_order(&items[i], &items[next]); next++) {
            total.power += items[next].power;
            present |= items[next].power != 0;
        }
        if (term_is_function(total.base, FUNCTION_SQRT) && total.base->args[0] == store->pi &&
            total.power != (total.power & 1)) {
            PUSH(again, (Factor){store->pi, (total.power - (total.power & 1)) / 2});
            total.power &= 1;
        }
        if (labs(total.power) > MAX_POWER)
            PUSH(again, total);
        else if (total.power)
            items[kept++] = (Factor){total.base, total.base == store->infinity ? 1 : total.power};
        else if (present)
            PUSH(again, (Factor){term_truth(store, total.base), 1});
    }
    product->factors.count = kept;
    const bool changed = again.count > 0;
    for (size_t i = 0; i < again.count; i++)
        include(product, again.items[i].base, again.items[i].power);
    RELEASE(again);
    return changed;
}

static const Term *finish(Product *product) {
    TermStore *store = product->store;
    if (product->failed || terms_failed(product->predicates.count, product->predicates.items))
        return store->failed;
    const size_t guards = product->predicates.count, count = guards + product->factors.count;
    if (!count)
        return term_number(store, product->coefficient);
    const Term **args = NEW(const Term *, count);
    slong *powers = NEW(slong, count);
    for (size_t i = 0; i < count; i++) {
        args[i] = i < guards ? product->predicates.items[i] : product->factors.items[i - guards].base;
        powers[i] = i < guards ? 1 : product->factors.items[i - guards].power;
    }
    const Term key = {.kind = TERM_PRODUCT, .count = (uint32_t)count, .args = args, .powers = powers};
    const Term *result = count == 1 && powers[0] == 1 ? args[0] : term_intern(store, &key);
    free(args);
    free(powers);
    return term_scale(store, product->coefficient, result);
}

const Term *term_product(TermStore *store, size_t count, const Term *const *factors, const slong *powers) {
    if (budget_stack_low(store->budget))
        return store->failed;
    Product product = {.store = store};
    fmpq_init(product.coefficient);
    fmpq_one(product.coefficient);
    for (size_t i = 0; i < count && !product.failed; i++) {
        include(&product, factors[i], powers ? powers[i] : 1);
        if (rational_bits(product.coefficient) > MAX_EXACT_BITS) {
            const Term *held = term_number(store, product.coefficient);
            fmpq_one(product.coefficient);
            include(&product, held, 1);
            product.failed |= budget_spent(store->budget);
        }
    }
    const Term *result = product.failed ? store->failed : store->zero;
    if (!product.failed && !fmpq_is_zero(product.coefficient)) {
        merge_families(&product);
        while (!product.failed && collect(&product))
            continue;
        if (conjunction_reduce(store, &product.predicates))
            result = finish(&product);
    }
    fmpq_clear(product.coefficient);
    RELEASE(product.factors);
    RELEASE(product.predicates);
    return result;
}

const Term *term_multiply(TermStore *store, const Term *a, const Term *b) {
    if (a->kind == TERM_NUMBER || b->kind == TERM_NUMBER)
        return a->kind == TERM_NUMBER ? term_scale(store, a->number, b) : term_scale(store, b->number, a);
    return term_product(store, 2, (const Term *[]){a, b}, NULL);
}

const Term *term_divide(TermStore *store, const Term *a, const Term *b) {
    return term_multiply(store, a, term_power(store, b, -1));
}

const Term *term_power(TermStore *store, const Term *base, slong exponent) {
    return exponent == 1 ? base : term_product(store, 1, &base, &exponent);
}
