#include "integrate/exact/expansion.h"

#include "term/polynomial.h"

enum { MAX_WORK = 400000, MAX_SHAPES = 48, MAX_DEGREE = 20000, MAX_LOGS = 255 };

typedef struct {
    const Axis *axis;
    bool positive; /* x > 0 almost everywhere */
    size_t work;
    Map known; /* from a term to its place in `results` */
    VECTOR(Expansion *) results;
} Expander;

/* An expansion under construction, in which like monomials are collected. */
typedef struct {
    Expansion *sum;
    Map places, shapes;
} Collector;

static Collector collector_new(Expander *expander) {
    PUSH(expander->results, NEW(Expansion, 1));
    return (Collector){expander->results.items[expander->results.count - 1], {0}, {0}};
}

static void collect(Expander *expander, Collector *collector, Monomial monomial) {
    TermStore *store = expander->axis->store;
    expander->work++;
    if (monomial.coefficient == store->zero)
        return;
    if (monomial.logs > MAX_LOGS || store->all.count >> 28 || term_failed(monomial.coefficient) ||
        term_failed(monomial.exponent) || term_failed(monomial.shape)) {
        expander->work = MAX_WORK;
        return;
    }
    uint64_t key =
        (uint64_t)monomial.shape->id << 36 | (uint64_t)monomial.exponent->id << 8 | (uint64_t)monomial.logs;
    uint64_t place;
    if (map_get(&collector->places, key, &place)) {
        Monomial *like = &collector->sum->items[place];
        like->coefficient = term_add(store, like->coefficient, monomial.coefficient);
        return;
    }
    map_put(&collector->places, key, collector->sum->count);
    map_add(&collector->shapes, monomial.shape->id);
    PUSH(*collector->sum, monomial);
}

static const Expansion *collector_finish(const Expander *expander, Collector *collector) {
    map_clear(&collector->places);
    map_clear(&collector->shapes);
    return expander->work < MAX_WORK ? collector->sum : NULL;
}

static Monomial constant(const Expander *expander, const Term *value) {
    return (Monomial){value, expander->axis->store->zero, expander->axis->store->one, 0};
}

static const Expansion *listed(Expander *expander, size_t count, const Monomial *monomials) {
    Collector collector = collector_new(expander);
    for (size_t i = 0; i < count; i++)
        collect(expander, &collector, monomials[i]);
    return collector_finish(expander, &collector);
}

static const Expansion *opaque(Expander *expander, const Term *coefficient, const Term *shape) {
    return listed(expander, 1, &(Monomial){coefficient, expander->axis->store->zero, shape, 0});
}

static Monomial monomial_product(TermStore *store, const Monomial *a, const Monomial *b) {
    return (Monomial){term_multiply(store, a->coefficient, b->coefficient),
                      term_add(store, a->exponent, b->exponent), term_multiply(store, a->shape, b->shape),
                      a->logs + b->logs};
}

static Monomial monomial_power(TermStore *store, const Monomial *a, slong power) {
    return (Monomial){term_power(store, a->coefficient, power),
                      term_multiply(store, a->exponent, term_integer(store, power)),
                      term_power(store, a->shape, power), a->logs * power};
}

static const Expansion *multiply(Expander *expander, const Expansion *a, const Expansion *b) {
    if (!a || !b || expander->work + a->count * b->count >= MAX_WORK)
        return NULL;
    Collector collector = collector_new(expander);
    for (size_t i = 0; i < a->count && expander->work < MAX_WORK; i++) {
        for (size_t j = 0; j < b->count; j++)
            collect(expander, &collector, monomial_product(expander->axis->store, &a->items[i], &b->items[j]));
        /* A product of mixtures doubles its shapes with each factor, and quadrature does better there. */
        if (collector.shapes.count > MAX_SHAPES && a->count > 1 && b->count > 1)
            expander->work = MAX_WORK;
    }
    return collector_finish(expander, &collector);
}

static const Expansion *binomial_power(Expander *expander, const Expansion *base, slong power) {
    TermStore *store = expander->axis->store;
    Collector collector = collector_new(expander);
    const Term *choices = store->one;
    for (slong k = 0; k <= power && expander->work < MAX_WORK; k++) {
        Monomial left = monomial_power(store, &base->items[0], k);
        Monomial right = monomial_power(store, &base->items[1], power - k);
        left.coefficient = term_multiply(store, left.coefficient, choices);
        collect(expander, &collector, monomial_product(store, &left, &right));
        choices = term_multiply(store, choices, term_ratio(store, power - k, (ulong)k + 1));
        if (collector.shapes.count > MAX_SHAPES)
            expander->work = MAX_WORK;
    }
    return collector_finish(expander, &collector);
}

static const Expansion *power_of(Expander *expander, const Expansion *base, slong power) {
    if (!base || power == 1 || base->count == 0)
        return base;
    if (base->count == 1) {
        Monomial result = monomial_power(expander->axis->store, &base->items[0], power);
        return listed(expander, 1, &result);
    }
    if (power > MAX_DEGREE)
        return NULL;
    if (base->count == 2)
        return binomial_power(expander, base, power);
    const Expansion *half = power_of(expander, base, power / 2);
    const Expansion *square = multiply(expander, half, half);
    return power % 2 ? multiply(expander, square, base) : square;
}

bool as_monomial(const Term **coefficient, const Term **exponent, const Axis *axis, const Term *term) {
    TermStore *store = axis->store;
    bool tied = axis_in(axis, term);
    *coefficient = tied ? store->one : term;
    *exponent = term == axis->variable ? store->one : store->zero;
    if (!tied || term == axis->variable)
        return !term_has(term, TERM_MAY_BE_INFINITE);
    if (budget_stack_low(store->budget) || term->size > MAX_DEGREE)
        return false;
    const Term *c, *e;
    if (term->kind == TERM_SUM) {
        *coefficient = store->zero;
        for (size_t i = 0; i < term->count; i++) {
            if (!as_monomial(&c, &e, axis, term->args[i]) || (i > 0 && e != *exponent))
                return false;
            *coefficient = term_add(store, *coefficient, term_scale(store, &term->coefficients[i], c));
            *exponent = e;
        }
        return fmpq_is_zero(term->number);
    }
    if (term->kind == TERM_PRODUCT) {
        for (size_t i = 0; i < term->count; i++) {
            if (!as_monomial(&c, &e, axis, term->args[i]))
                return false;
            *coefficient = term_multiply(store, *coefficient, term_power(store, c, term->powers[i]));
            *exponent =
                term_add(store, *exponent, term_multiply(store, e, term_integer(store, term->powers[i])));
        }
        return true;
    }
    /* (c y)^r = c^r y^r for y > 0, whatever total evaluation makes of c^r. */
    bool root = term_is_function(term, FUNCTION_SQRT);
    if (!(root || (term_is_function(term, FUNCTION_POW) && !axis_in(axis, term->args[1]))) ||
        !as_monomial(&c, &e, axis, term->args[0]))
        return false;
    *coefficient = term_rebuild(store, term, (const Term *[]){c, term_body(term)});
    *exponent = term_multiply(store, e, root ? term_ratio(store, 1, 2) : term->args[1]);
    return true;
}

static const Expansion *expand_term(Expander *expander, const Term *term);

static const Expansion *expand_power(Expander *expander, const Term *base, slong power) {
    TermStore *store = expander->axis->store;
    if (power > 0)
        return power_of(expander, expand_term(expander, base), power);
    Monomial monomial = constant(expander, NULL);
    const Term *factor = term_power(store, base, power);
    if (!axis_in(expander->axis, base))
        return term_has(base, TERM_MAY_BE_INFINITE) ? NULL : opaque(expander, factor, store->one);
    if (expander->positive && as_monomial(&monomial.coefficient, &monomial.exponent, expander->axis, factor))
        return listed(expander, 1, &monomial);
    return opaque(expander, store->one, factor);
}

static const Expansion *expand_sum(Expander *expander, const Term *sum) {
    TermStore *store = expander->axis->store;
    Collector collector = collector_new(expander);
    collect(expander, &collector, constant(expander, axis_summands(expander->axis, sum).free));
    for (size_t i = 0; i < sum->count && expander->work < MAX_WORK; i++) {
        if (!axis_in(expander->axis, sum->args[i]))
            continue;
        const Expansion *part = expand_term(expander, sum->args[i]);
        if (!part)
            expander->work = MAX_WORK;
        for (size_t j = 0; part && j < part->count; j++) {
            Monomial monomial = part->items[j];
            monomial.coefficient = term_scale(store, &sum->coefficients[i], monomial.coefficient);
            collect(expander, &collector, monomial);
        }
    }
    return collector_finish(expander, &collector);
}

static const Term *factors_without_two(TermStore *store, const Term *product, size_t first, size_t second) {
    const Term *rest = store->one;
    for (size_t i = 0; i < product->count; i++)
        if (i != first && i != second)
            rest = term_multiply(store, rest, term_power(store, product->args[i], product->powers[i]));
    return rest;
}

/* Moves whole powers of a base into a real power of it, so that (1 - x)^r (1 - x)^400 is not multiplied out. */
static const Term *absorb_powers(const Axis *axis, const Term *product) {
    TermStore *store = axis->store;
    for (size_t i = 0; product->kind == TERM_PRODUCT && i < product->count; i++) {
        const Term *real = product->args[i];
        bool root = term_is_function(real, FUNCTION_SQRT);
        if ((!root && !term_is_function(real, FUNCTION_POW)) || real->args[0]->kind != TERM_SUM ||
            !axis_in(axis, real->args[0]))
            continue;
        for (size_t j = 0; j < product->count; j++) {
            if (product->args[j]->kind != TERM_SUM)
                continue;
            const Term *base = real->args[0],
                       *ratio = term_divide(store, term_number(store, &product->args[j]->coefficients[0]),
                                            term_number(store, &base->coefficients[0]));
            if (term_multiply(store, ratio, base) != product->args[j] ||
                term_signs(store, base, axis_inside(axis)) != REL_GREATER)
                continue;
            const Term *exponent = term_multiply(store, root ? term_ratio(store, 1, 2) : real->args[1],
                                                 term_integer(store, product->powers[i]));
            exponent = term_add(store, exponent, term_integer(store, product->powers[j]));
            const Term *factors[] = {factors_without_two(store, product, i, j), ratio,
                                     term_binary(store, FUNCTION_POW, base, exponent)};
            return term_product(store, 3, factors, (slong[]){1, product->powers[j], 1});
        }
    }
    return product;
}

/* By halves, since a likelihood may have a factor for each of thousands of data points. */
static Monomial product_of_all(TermStore *store, size_t count, const Monomial *factors) {
    if (count == 1)
        return factors[0];
    const Monomial left = product_of_all(store, count / 2, factors);
    const Monomial right = product_of_all(store, count - count / 2, factors + count / 2);
    return monomial_product(store, &left, &right);
}

static const Expansion *expand_product(Expander *expander, const Term *product) {
    Parts parts = axis_factors(expander->axis, absorb_powers(expander->axis, product));
    const Expansion *result = opaque(expander, parts.free, expander->axis->store->one);
    VECTOR(Monomial) singles = {0};
    for (size_t i = 0; i < factor_count(parts.tied) && result; i++) {
        const Expansion *factor =
            expand_power(expander, factor_base(parts.tied, i), factor_power(parts.tied, i));
        if (factor && factor->count == 1)
            PUSH(singles, factor->items[0]);
        else
            result = multiply(expander, result, factor);
    }
    if (result && singles.count) {
        const Monomial all = product_of_all(expander->axis->store, singles.count, singles.items);
        result = multiply(expander, result, listed(expander, 1, &all));
    }
    RELEASE(singles);
    return result;
}

/* log(c x^e) = [c > 0] (log c + e log x) */
static const Expansion *expand_log(Expander *expander, const Term *c, const Term *e) {
    TermStore *store = expander->axis->store;
    const Term *slope = term_multiply(store, axis_test(expander->axis, c, REL_GREATER), e);
    return listed(expander, 2,
                  (Monomial[]){constant(expander, term_unary(store, FUNCTION_LOG, c)),
                               {slope, store->zero, store->one, 1}});
}

static const Expansion *expand_function(Expander *expander, const Term *term) {
    const Axis *axis = expander->axis;
    TermStore *store = axis->store;
    const Term *arg = term->args[0], *c, *e;
    if (term->function == FUNCTION_EXP && term_affine(&c, &e, store, arg, axis->variable))
        return opaque(expander, term_unary(store, FUNCTION_EXP, e),
                      term_unary(store, FUNCTION_EXP, term_multiply(store, c, axis->variable)));
    if (term->function == FUNCTION_ERF)
        return listed(
            expander, 2,
            (Monomial[]){constant(expander, store->one),
                         {term_integer(store, -1), store->zero, term_unary(store, FUNCTION_ERFC, arg), 0}});
    if (expander->positive && as_monomial(&c, &e, axis, term))
        return listed(expander, 1, &(Monomial){c, e, store->one, 0});
    if (expander->positive && term->function == FUNCTION_LOG && as_monomial(&c, &e, axis, arg))
        return expand_log(expander, c, e);
    return opaque(expander, store->one, term);
}

static const Expansion *expand_node(Expander *expander, const Term *term) {
    TermStore *store = expander->axis->store;
    if (!axis_in(expander->axis, term))
        return opaque(expander, term, store->one);
    switch (term->kind) {
    case TERM_VARIABLE: return listed(expander, 1, &(Monomial){store->one, store->one, store->one, 0});
    case TERM_SUM: return expand_sum(expander, term);
    case TERM_PRODUCT: return expand_product(expander, term);
    case TERM_APPLY: return expand_function(expander, term);
    default: return opaque(expander, store->one, term);
    }
}

static const Expansion *expand_term(Expander *expander, const Term *term) {
    uint64_t place;
    if (map_get(&expander->known, term->id, &place))
        return expander->results.items[place];
    if (term_failed(term) || budget_stack_low(expander->axis->store->budget))
        return NULL;
    const Expansion *result = expand_node(expander, term);
    for (size_t i = expander->results.count; result && i-- > 0;) {
        if (expander->results.items[i] == result) {
            map_put(&expander->known, term->id, i);
            break;
        }
    }
    return result;
}

static int by_shape(const void *a, const void *b) {
    const Monomial *x = a, *y = b;
    if (x->shape != y->shape)
        return x->shape->id < y->shape->id ? -1 : 1;
    if (x->exponent != y->exponent)
        return x->exponent->id < y->exponent->id ? -1 : 1;
    return (x->logs > y->logs) - (x->logs < y->logs);
}

bool expansion_of(Expansion *out, const Axis *axis, const Term *term) {
    if (term_has(term, TERM_MAY_BE_INFINITE))
        return false;
    Expander expander = {.axis = axis};
    expander.positive = !axis->discrete && axis->lower && axis_sign_is(axis, axis->lower, REL_GREATER_EQUAL);
    const Expansion *result = expand_term(&expander, term);
    bool done = result != NULL;
    for (size_t i = 0; result && i < result->count; i++) {
        done &= !term_failed(result->items[i].coefficient);
        if (result->items[i].coefficient != axis->store->zero)
            PUSH(*out, result->items[i]);
    }
    if (out->count > 1)
        qsort(out->items, out->count, sizeof *out->items, by_shape);
    for (size_t i = 0; i < expander.results.count; i++) {
        RELEASE(*expander.results.items[i]);
        free(expander.results.items[i]);
    }
    RELEASE(expander.results);
    map_clear(&expander.known);
    return done;
}

const Term *expansion_apply(const Axis *axis, const Term *term, GroupRule *rule, const void *context) {
    Expansion expansion = {0};
    TermList parts = {0};
    bool done = expansion_of(&expansion, axis, term);
    for (size_t i = 0; done && i < expansion.count;) {
        Group group = {&expansion.items[i], 0, expansion.items[i].shape};
        for (; i < expansion.count && expansion.items[i].shape == group.shape; i++)
            group.count++;
        const Term *part = rule(context, axis, &group);
        PUSH(parts, part);
        done = !term_failed(part);
    }
    const Term *result = done ? add_parts(axis, &parts) : axis->store->failed;
    RELEASE(parts);
    RELEASE(expansion);
    return result;
}

bool group_polynomial(TermList *out, TermStore *store, const Group *group) {
    for (size_t i = 0; i < group->count; i++) {
        const Monomial *monomial = &group->items[i];
        slong degree;
        if (monomial->logs || !term_is_small_integer(monomial->exponent, &degree) || degree < 0 ||
            degree > MAX_DEGREE)
            return false;
        while (out->count <= (size_t)degree)
            PUSH(*out, store->zero);
        out->items[degree] = monomial->coefficient;
    }
    return true;
}

const Term *polynomial_at(TermStore *store, const TermList *polynomial, const Term *point) {
    TermList parts = {0};
    for (size_t i = 0; i < polynomial->count; i++)
        if (polynomial->items[i] != store->zero)
            PUSH(parts, term_multiply(store, polynomial->items[i], term_power(store, point, (slong)i)));
    const Term *result = term_sum(store, NULL, parts.count, NULL, parts.items);
    RELEASE(parts);
    return result;
}

const Term *polynomial_divergence(const Axis *axis, const TermList *polynomial, int direction) {
    TermStore *store = axis->store;
    const Term *leading = polynomial->items[polynomial->count - 1];
    bool alone = true;
    for (size_t i = 0; i + 1 < polynomial->count; i++)
        alone &= polynomial->items[i] == store->zero;
    if (!alone && !axis_sign_is(axis, leading, REL_NOT_EQUAL))
        return store->failed;
    if (direction < 0 && polynomial->count % 2 == 0)
        leading = term_negate(store, leading);
    return term_multiply(store, leading, store->infinity);
}

const Term *add_parts(const Axis *axis, const TermList *parts) {
    size_t infinite = 0;
    for (size_t i = 0; i < parts->count; i++)
        infinite += term_has(parts->items[i], TERM_HAS_INFINITY);
    for (size_t i = 0; infinite > 1 && i < parts->count; i++) {
        const Term *part = parts->items[i];
        if (term_has(part, TERM_HAS_INFINITY) && !axis_sign_is(axis, part, REL_GREATER_EQUAL))
            return axis->store->failed;
    }
    return term_sum(axis->store, NULL, parts->count, NULL, parts->items);
}
