#include "loop/invariant/summand.h"

#include "integrate/axis.h"
#include "term/polynomial.h"
#include "term/rewrite.h"

enum { MAX_BASES = 4, ANCHOR_SPACING = 1021 };

bool list_contains(const TermList *list, const Term *term) {
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i] == term)
            return true;
    return false;
}

void list_include(TermList *list, const Term *term) {
    if (!list_contains(list, term))
        PUSH(*list, term);
}

slong monomial_degree(const Term *monomial) {
    slong degree = 0;
    for (size_t i = 0; monomial->variable_count && i < factor_count(monomial); i++)
        degree += labs(factor_power(monomial, i));
    return degree;
}

const Term *symbols_add_unknown(Symbols *symbols) {
    const Term *unknown = term_fresh(symbols->store, "c");
    map_put(&symbols->numbers, unknown->id, symbols->unknowns.count);
    PUSH(symbols->unknowns, unknown);
    return unknown;
}

void symbols_clear(Symbols *symbols) {
    RELEASE(symbols->unknowns);
    map_clear(&symbols->numbers);
}

bool symbols_vary(const Symbols *symbols, const Term *term) {
    for (size_t i = 0; i < term->variable_count; i++)
        if (!symbols->varying || list_contains(symbols->varying, term->variables[i]))
            return true;
    return false;
}

static bool mentions_unknown(const Symbols *symbols, const Term *term) {
    for (size_t i = 0; i < term->variable_count; i++)
        if (map_get(&symbols->numbers, term->variables[i]->id, NULL))
            return true;
    return false;
}

/* A summand being assembled. The base NULL stands for Euler's number. */
typedef struct {
    const Symbols *symbols;
    Summand summand;
    size_t base_count;
    const Term *bases[MAX_BASES], *exponents[MAX_BASES];
} Assembly;

static const Term *power_of(TermStore *store, const Term *base, const Term *exponent) {
    return base ? term_binary(store, FUNCTION_POW, base, exponent) : term_unary(store, FUNCTION_EXP, exponent);
}

static bool add_to_exponent(Assembly *assembly, const Term *base, const Term *exponent) {
    TermStore *store = assembly->symbols->store;
    size_t i = 0;
    while (i < assembly->base_count && assembly->bases[i] != base)
        i++;
    if (i == MAX_BASES)
        return false;
    if (i == assembly->base_count) {
        assembly->bases[assembly->base_count++] = base;
        assembly->exponents[i] = store->zero;
    }
    assembly->exponents[i] = term_add(store, assembly->exponents[i], exponent);
    return true;
}

/* Multiplies by base^part. Constant powers are written so that b^n and b^-n share an atom. */
static bool take_exponent_part(Assembly *assembly, const Term *base, const Term *part) {
    TermStore *store = assembly->symbols->store;
    if (symbols_vary(assembly->symbols, part))
        return add_to_exponent(assembly, base, part);
    slong multiple = 0;
    const bool is_multiple =
        part->kind == TERM_SUM && term_is_small_integer(term_number(store, part->coefficients), &multiple);
    const Term *power = is_multiple ? term_power(store, power_of(store, base, part->args[0]), multiple)
                                    : power_of(store, base, part);
    assembly->summand.fixed = term_multiply(store, assembly->summand.fixed, power);
    return true;
}

static bool take_exponential(Assembly *assembly, const Term *base, const Term *exponent, slong power) {
    TermStore *store = assembly->symbols->store;
    exponent = term_expand(store, term_multiply(store, term_integer(store, power), exponent));
    if (exponent->kind != TERM_SUM)
        return take_exponent_part(assembly, base, exponent);
    /* Far from the origin most of the constant stays in the exponent, or the coefficient would be huge. */
    const Term *constant = term_number(store, exponent->number), *anchor = store->zero;
    if (symbols_vary(assembly->symbols, exponent)) {
        const Term *spacing = term_integer(store, ANCHOR_SPACING);
        const Term *nearest = term_add(store, term_divide(store, constant, spacing), term_ratio(store, 1, 2));
        anchor = term_multiply(store, spacing, term_unary(store, FUNCTION_FLOOR, nearest));
    }
    bool taken = take_exponent_part(assembly, base, term_subtract(store, constant, anchor)) &&
                 (anchor == store->zero || add_to_exponent(assembly, base, anchor));
    for (size_t i = 0; taken && i < exponent->count; i++)
        taken = take_exponent_part(assembly, base,
                                   term_scale(store, exponent->coefficients + i, exponent->args[i]));
    return taken;
}

static bool take_factor(Assembly *assembly, const Term *factor, slong power) {
    const Symbols *symbols = assembly->symbols;
    Summand *summand = &assembly->summand;
    uint64_t number = 0;
    if (power == 1 && summand->unknown == symbols->unknowns.count &&
        map_get(&symbols->numbers, factor->id, &number)) {
        summand->unknown = number;
        return true;
    }
    if (mentions_unknown(symbols, factor))
        return false;
    if (term_is_function(factor, FUNCTION_EXP))
        return take_exponential(assembly, NULL, factor->args[0], power);
    if (term_is_function(factor, FUNCTION_POW) && !symbols_vary(symbols, factor->args[0]))
        return take_exponential(assembly, factor->args[0], factor->args[1], power);
    const Term **target = symbols_vary(symbols, factor) ? &summand->monomial : &summand->fixed;
    *target = term_multiply(symbols->store, *target, term_power(symbols->store, factor, power));
    return true;
}

/* p * p^-1 is [p != 0]. A constant is taken to be in general position. */
static const Term *drop_exception(void *context, const Term *node) {
    const TermStore *store = context;
    return node->kind == TERM_COMPARE && node->relation == REL_NOT_EQUAL ? store->one : node;
}

const Term *term_in_general(TermStore *store, const Term *term) {
    return term_has(term, TERM_HAS_PIECES) ? term_rewrite(store, term, TERM_HAS_PIECES, drop_exception, store)
                                           : term;
}

static bool add_summand(SummandList *out, const Symbols *symbols, const fmpq_t coefficient,
                        const Term *product) {
    TermStore *store = symbols->store;
    Assembly assembly = {
        .symbols = symbols,
        .summand = {term_number(store, coefficient), symbols->unknowns.count, store->one, store->one}};
    for (size_t i = 0; i < factor_count(product); i++)
        if (!take_factor(&assembly, factor_base(product, i), factor_power(product, i)))
            return false;
    Summand *summand = &assembly.summand;
    for (size_t i = 0; i < assembly.base_count; i++)
        summand->growth =
            term_multiply(store, summand->growth, power_of(store, assembly.bases[i], assembly.exponents[i]));
    summand->fixed = term_in_general(store, summand->fixed);
    if (summand->fixed != store->zero)
        PUSH(*out, *summand);
    return !term_failed(summand->fixed) && !term_failed(summand->monomial) && !term_failed(summand->growth);
}

bool summands_of(SummandList *out, const Symbols *symbols, const Term *term) {
    TermStore *store = symbols->store;
    term = term_expand(store, term);
    if (term_failed(term) || term_has(term, TERM_HAS_INFINITY | TERM_HAS_CALL))
        return false;
    if (term->kind != TERM_SUM)
        return add_summand(out, symbols, store->one->number, term);
    bool added = add_summand(out, symbols, term->number, store->one);
    for (size_t i = 0; added && i < term->count; i++)
        added = add_summand(out, symbols, term->coefficients + i, term->args[i]);
    return added;
}
