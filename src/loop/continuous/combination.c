#include "loop/continuous/combination.h"

enum { MAX_SUMMANDS = 512, MAX_POWER = 32 };

typedef struct {
    TermStore *store;
    Chooser *choose;
    const void *context;
    Map positions; /* by term id, into `done` */
    VECTOR(Combination) done;
    bool failed;
} Expansion;

static void add_summand(Expansion *expansion, Combination *sum, const Term *part, const Term *coefficient) {
    TermStore *store = expansion->store;
    expansion->failed |= term_failed(part) || term_failed(coefficient) || sum->count > MAX_SUMMANDS;
    if (expansion->failed || coefficient == store->zero || part == store->zero)
        return;
    for (size_t i = 0; i < sum->count; i++)
        if (sum->items[i].part == part) {
            sum->items[i].coefficient = term_add(store, sum->items[i].coefficient, coefficient);
            expansion->failed |= term_failed(sum->items[i].coefficient);
            return;
        }
    PUSH(*sum, (Summand){part, coefficient});
}

/* sum += a * b */
static void add_product(Expansion *expansion, Combination *sum, Combination a, Combination b) {
    TermStore *store = expansion->store;
    for (size_t i = 0; i < a.count && !expansion->failed; i++)
        for (size_t j = 0; j < b.count; j++)
            add_summand(expansion, sum, term_multiply(store, a.items[i].part, b.items[j].part),
                        term_multiply(store, a.items[i].coefficient, b.items[j].coefficient));
}

static Combination expand(Expansion *expansion, const Term *term);

static void add_terms(Expansion *expansion, Combination *sum, const Term *a, const Term *b) {
    Combination left = expand(expansion, a);
    add_product(expansion, sum, left, expand(expansion, b));
}

static void expand_product(Expansion *expansion, Combination *result, const Term *term) {
    TermStore *store = expansion->store;
    add_summand(expansion, result, store->one, store->one);
    for (uint32_t i = 0; i < term->count && !expansion->failed; i++) {
        bool mixed = expansion->choose(expansion->context, term->args[i]) == SHARE_MIXED;
        Combination factor = expand(expansion, term->args[i]);
        slong times = term->powers[i];
        expansion->failed |= mixed && (times < 0 || times > MAX_POWER);
        Summand power;
        if (!mixed && factor.count == 1) {
            power = (Summand){term_power(store, factor.items[0].part, times),
                              term_power(store, factor.items[0].coefficient, times)};
            factor = (Combination){&power, 1, 1};
            times = 1;
        }
        for (slong k = 0; k < times && !expansion->failed; k++) {
            Combination product = {0};
            add_product(expansion, &product, *result, factor);
            RELEASE(*result);
            *result = product;
        }
    }
}

static void expand_mixed(Expansion *expansion, Combination *result, const Term *term) {
    TermStore *store = expansion->store;
    if (term->kind == TERM_SUM) {
        add_summand(expansion, result, store->one, term_number(store, term->number));
        for (uint32_t i = 0; i < term->count; i++)
            add_terms(expansion, result, term_number(store, &term->coefficients[i]), term->args[i]);
    } else if (term->kind == TERM_ITE) {
        add_terms(expansion, result, term->args[0], term->args[1]);
        add_terms(expansion, result, term_not(store, term->args[0]), term->args[2]);
    } else if (term->kind == TERM_PRODUCT) {
        expand_product(expansion, result, term);
    } else {
        expansion->failed = true;
    }
}

/* The expansion owns the result. */
static Combination expand(Expansion *expansion, const Term *term) {
    uint64_t position;
    if (map_get(&expansion->positions, term->id, &position))
        return expansion->done.items[position];
    TermStore *store = expansion->store;
    Combination result = {0};
    expansion->failed |= term_failed(term) || budget_stack_low(store->budget);
    if (expansion->failed)
        return result;
    switch (expansion->choose(expansion->context, term)) {
    case SHARE_NONE: add_summand(expansion, &result, store->one, term); break;
    case SHARE_WHOLE: add_summand(expansion, &result, term, store->one); break;
    case SHARE_MIXED: expand_mixed(expansion, &result, term); break;
    }
    map_put(&expansion->positions, term->id, expansion->done.count);
    PUSH(expansion->done, result);
    return result;
}

bool combination_of(Combination *out, TermStore *store, const Term *term, Chooser *choose,
                    const void *context) {
    Expansion expansion = {.store = store, .choose = choose, .context = context};
    Combination result = expand(&expansion, term);
    for (size_t i = 0; i < result.count && !expansion.failed; i++)
        PUSH(*out, result.items[i]);
    for (size_t i = 0; i < expansion.done.count; i++)
        RELEASE(expansion.done.items[i]);
    RELEASE(expansion.done);
    map_clear(&expansion.positions);
    return !expansion.failed;
}
