#include "integrate/exact/merge.h"

typedef struct {
    TermStore *store;
    const Term *variable, *square;
} Squaring;

static const Term *name_square(void *context, const Term *node) {
    const Squaring *squaring = context;
    for (size_t i = 0; node->kind == TERM_PRODUCT && i < node->count; i++)
        if (node->args[i] == squaring->variable && node->powers[i] % 2 == 0)
            return term_multiply(squaring->store, factors_without(squaring->store, node, i),
                                 term_power(squaring->store, squaring->square, node->powers[i] / 2));
    return node;
}

/* The square of a centred Gaussian draw of variance v has the Gamma distribution of shape 1/2 and rate 1 / 2v.
 */
static bool as_square(Mean *mean, TermStore *store) {
    if (mean->distribution != DISTRIBUTION_GAUSSIAN || mean->parameters[0] != store->zero)
        return false;
    Squaring squaring = {store, mean->variable, term_fresh(store, "x")};
    const Term *body =
        axis_rewrite(&(Axis){.store = store, .variable = mean->variable}, mean->body, name_square, &squaring);
    const Term *half = term_ratio(store, 1, 2), *rate = term_divide(store, half, mean->parameters[1]);
    if (term_failed(body) || term_failed(rate) || term_mentions(body, mean->variable))
        return false;
    *mean = (Mean){DISTRIBUTION_GAMMA, {half, rate}, squaring.square, body};
    return true;
}

static void prefer_gamma(Mean *mean, TermStore *store) {
    if (!as_square(mean, store) && mean->distribution == DISTRIBUTION_EXPONENTIAL)
        *mean = (Mean){DISTRIBUTION_GAMMA, {store->one, mean->parameters[0]}, mean->variable, mean->body};
}

/* Adds the parameters of another draw of the same family. */
static bool add_parameters(Mean *sum, TermStore *store, const Term *const *other) {
    const Term **own = sum->parameters;
    bool shared = own[1] == other[1];
    switch (sum->distribution) {
    case DISTRIBUTION_BINOMIAL:
        own[0] = term_add(store, term_unary(store, FUNCTION_FLOOR, own[0]),
                          term_unary(store, FUNCTION_FLOOR, other[0]));
        return shared;
    case DISTRIBUTION_GAMMA: own[0] = term_add(store, own[0], other[0]); return shared;
    case DISTRIBUTION_POISSON: own[0] = term_add(store, own[0], other[0]); return true;
    case DISTRIBUTION_GAUSSIAN:
        own[0] = term_add(store, own[0], other[0]);
        own[1] = term_add(store, own[1], other[1]);
        return true;
    default: return false;
    }
}

bool merge_draws(Mean *out, TermStore *store, Mean outer, Mean inner) {
    prefer_gamma(&inner, store);
    outer.body = inner.body;
    prefer_gamma(&outer, store);
    *out = inner;
    if (outer.distribution != inner.distribution || !add_parameters(out, store, outer.parameters))
        return false;
    /* If g(x, s - x) does not mention x, then g(x, y) is a function of x + y. */
    out->body = term_substitute_one(store, outer.body, inner.variable,
                                    term_subtract(store, inner.variable, outer.variable));
    return !term_failed(out->body) && !term_mentions(out->body, outer.variable);
}

bool merge_may_follow(TermStore *store, Mean mean) {
    if (!term_has(mean.body, TERM_HAS_PIECES) || term_has(mean.body, TERM_MAY_BE_INFINITE) ||
        !(mean.distribution == DISTRIBUTION_BINOMIAL || as_square(&mean, store)))
        return false;
    TermList nodes = {0};
    axis_nodes(&nodes, &(Axis){.store = store, .variable = mean.variable}, mean.body);
    bool found = false;
    for (size_t i = 0; i < nodes.count; i++) {
        const Term *form = nodes.items[i]->kind == TERM_COMPARE ? nodes.items[i]->args[0] : store->zero;
        for (size_t j = 0; form->kind == TERM_SUM && form->variable_count > 1 && j < form->count; j++)
            found |= form->args[j] == mean.variable;
    }
    RELEASE(nodes);
    return found;
}
