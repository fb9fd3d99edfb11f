#include "loop/discrete/separate.h"

#include "integrate/exact.h"

enum { MOST_SUMMANDS = 200, LARGEST_POWER = 64 };

static size_t count_accumulators(const Separator *separator, const Term *term) {
    size_t count = 0;
    for (size_t i = 0; i < term->variable_count; i++)
        count += map_get(separator->accumulators, term->variables[i]->id, NULL);
    return count;
}

const Term *separation_coefficient(TermStore *store, const Separation *separation, const Term *function) {
    for (size_t i = 0; i < separation->count; i++)
        if (separation->items[i].function == function)
            return separation->items[i].coefficient;
    return store->zero;
}

static void add_summand(TermStore *store, Separation *sum, const Term *function, const Term *coefficient) {
    if (function == store->zero || coefficient == store->zero)
        return;
    for (size_t i = 0; i < sum->count; i++)
        if (sum->items[i].function == function) {
            sum->items[i].coefficient = term_add(store, sum->items[i].coefficient, coefficient);
            return;
        }
    PUSH(*sum, (Summand){function, coefficient});
}

static bool add_scaled(Separator *separator, Separation *sum, const Term *factor, const Term *term) {
    const Separation *part = separate(separator, term);
    for (size_t i = 0; part && i < part->count; i++)
        add_summand(separator->store, sum, part->items[i].function,
                    term_multiply(separator->store, factor, part->items[i].coefficient));
    return part != NULL;
}

static bool multiply_by(TermStore *store, Separation *product, const Separation *factor) {
    Separation old = *product;
    *product = (Separation){0};
    for (size_t i = 0; i < old.count && product->count <= MOST_SUMMANDS; i++)
        for (size_t j = 0; j < factor->count; j++)
            add_summand(store, product, term_multiply(store, old.items[i].function, factor->items[j].function),
                        term_multiply(store, old.items[i].coefficient, factor->items[j].coefficient));
    RELEASE(old);
    return product->count <= MOST_SUMMANDS;
}

static bool separate_atom(Separator *separator, Separation *out, const Term *term) {
    add_summand(separator->store, out, term, separator->store->one);
    return count_accumulators(separator, term) == term->variable_count && !term_has(term, TERM_MAY_BE_INFINITE);
}

static bool separate_product(Separator *separator, Separation *out, const Term *term) {
    TermStore *store = separator->store;
    add_summand(store, out, store->one, store->one);
    bool ok = true;
    for (size_t i = 0; i < term->count && ok; i++) {
        const slong power = term->powers[i];
        const bool is_whole =
            power < 0 || power > LARGEST_POWER || !count_accumulators(separator, term->args[i]);
        if (is_whole && term->count == 1) {
            out->count = 0;
            return separate_atom(separator, out, term);
        }
        const Separation *factor =
            separate(separator, is_whole ? term_power(store, term->args[i], power) : term->args[i]);
        ok = factor != NULL;
        for (slong k = is_whole ? 1 : power; k > 0 && ok; k--)
            ok = multiply_by(store, out, factor);
    }
    return ok;
}

/* exp(a + b) = exp(a) exp(b), and likewise for the powers of a positive number. */
static bool separate_exponential(Separator *separator, Separation *out, const Term *term) {
    TermStore *store = separator->store;
    const Separation *exponent = separate(separator, term_body(term));
    if (!exponent)
        return false;
    const Term *rest = separation_coefficient(store, exponent, store->one), *own = store->zero;
    for (size_t i = 0; i < exponent->count; i++)
        if (exponent->items[i].function != store->one)
            own = term_add(store, own,
                           term_multiply(store, exponent->items[i].coefficient, exponent->items[i].function));
    const Term *args[] = {term->args[0], term->args[0]};
    args[term->count - 1] = own;
    const Term *function = term_rebuild(store, term, args);
    args[term->count - 1] = rest;
    add_summand(store, out, function, term_rebuild(store, term, args));
    return count_accumulators(separator, function) == function->variable_count;
}

static bool separate_binder(Separator *separator, Separation *out, const Term *term) {
    TermStore *store = separator->store;
    const Term *args[MAX_DISTRIBUTION_PARAMETERS + 1];
    for (size_t i = 0; i + 1 < term->count; i++) {
        args[i] = term->args[i];
        if (count_accumulators(separator, args[i]))
            return false;
    }
    const Separation *body = separate(separator, term_body(term));
    for (size_t i = 0; body && i < body->count; i++) {
        args[term->count - 1] = body->items[i].coefficient;
        add_summand(store, out, body->items[i].function,
                    integrate_exactly(store, term_rebuild(store, term, args), NULL));
    }
    return body != NULL;
}

static bool is_exponential(const Term *term) {
    return term_is_function(term, FUNCTION_EXP) ||
           (term_is_function(term, FUNCTION_POW) && term->args[0]->kind == TERM_NUMBER &&
            fmpq_sgn(term->args[0]->number) > 0);
}

static bool separate_into(Separator *separator, Separation *out, const Term *term) {
    TermStore *store = separator->store;
    if (!count_accumulators(separator, term)) {
        add_summand(store, out, store->one, term);
        return true;
    }
    if (term->kind == TERM_SUM) {
        add_summand(store, out, store->one, term_number(store, term->number));
        for (size_t i = 0; i < term->count; i++)
            if (!add_scaled(separator, out, term_number(store, &term->coefficients[i]), term->args[i]))
                return false;
        return out->count <= MOST_SUMMANDS;
    }
    if (term->kind == TERM_ITE)
        return add_scaled(separator, out, store->one, term_multiply(store, term->args[0], term->args[1])) &&
               add_scaled(separator, out, store->one,
                          term_multiply(store, term_not(store, term->args[0]), term->args[2]));
    if (term->kind == TERM_PRODUCT)
        return separate_product(separator, out, term);
    if (term->kind == TERM_DRAW || term->kind == TERM_SERIES)
        return separate_binder(separator, out, term);
    return is_exponential(term) ? separate_exponential(separator, out, term)
                                : separate_atom(separator, out, term);
}

const Separation *separate(Separator *separator, const Term *term) {
    uint64_t index;
    if (term_failed(term) || budget_stack_low(separator->store->budget))
        return NULL;
    if (map_get(&separator->memo, term->id, &index))
        return separator->results.items[index];
    Separation *result = NEW(Separation, 1);
    index = separator->results.count;
    PUSH(separator->results, result);
    if (!separate_into(separator, result, term)) {
        separator->culprit = separator->culprit ? separator->culprit : term;
        return NULL;
    }
    for (size_t i = 0; i < result->count; i++)
        if (term_failed(result->items[i].function) || term_failed(result->items[i].coefficient))
            return NULL;
    map_put(&separator->memo, term->id, index);
    return result;
}

void separator_clear(Separator *separator) {
    for (size_t i = 0; i < separator->results.count; i++) {
        RELEASE(*separator->results.items[i]);
        free(separator->results.items[i]);
    }
    RELEASE(separator->results);
    map_clear(&separator->memo);
}
