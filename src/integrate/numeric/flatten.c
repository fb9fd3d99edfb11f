/* Nested draws as one integral over independent standard variables. Fubini's theorem applies because cubature
 * either bounds the integral of the absolute value, or finds a part that is infinite with the rest bounded on
 * one side. */
#include "integrate/numeric/chart.h"

#include "term/theory.h"

enum { MAX_CHARTS = 4096 };

typedef struct {
    ChartList *out;
    const Compiler *compiler;
    size_t dimensions;
} Flattener;

static bool flatten(const Flattener *flattener, const Chart *chart);

static bool has_binder(const Term *term) {
    return term_has(term, TERM_HAS_DRAW | TERM_HAS_SERIES);
}

static bool flatten_body(const Flattener *flattener, const Chart *chart, const Term *body) {
    Chart changed = *chart;
    changed.body = body;
    return flatten(flattener, &changed);
}

/* A draw is `value`, a term in the coordinate, which has the density weight * exp(exponent). */
typedef struct {
    Coordinate coordinate;
    const Term *value, *weight, *exponent;
} Standard;

/* A power of two near a closed positive term, which keeps the coefficients rational; else the term itself. */
static const Term *round_scale(TermStore *store, const Term *scale) {
    if (scale->variable_count || scale->kind == TERM_NUMBER)
        return scale;
    Interval range;
    interval_init(&range);
    term_range(&range, store, scale, NULL, 32);
    slong twos = arf_is_normal(range.upper) ? arf_abs_bound_lt_2exp_si(range.upper) : 0;
    interval_clear(&range);
    return labs(twos) > 1000 ? scale : term_power(store, term_integer(store, 2), twos);
}

static void standard_gaussian(Standard *standard, TermStore *store, const Term *const *parameters) {
    const Term *z = standard->coordinate.variable, *deviation = term_unary(store, FUNCTION_SQRT, parameters[1]);
    const Term *scale = round_scale(store, deviation);
    const Term *variance =
        scale == deviation ? store->one : term_divide(store, parameters[1], term_power(store, scale, 2));
    standard->coordinate.side = WHOLE_LINE;

    standard->value = term_add(store, parameters[0], term_multiply(store, scale, z));
    standard->weight = distribution_part(store, DISTRIBUTION_GAUSSIAN, PART_DENSITY,
                                         (const Term *[]){store->zero, variance}, store->zero);
    standard->exponent =
        term_divide(store, term_power(store, z, 2), term_multiply(store, term_integer(store, -2), variance));
}

/* The integers from axis->lower on. An upper end that varies becomes a guard. */
static void standard_discrete(Standard *standard, const Axis *axis) {
    TermStore *store = axis->store;
    const Term *j = standard->coordinate.variable;
    standard->coordinate.discrete = true;
    standard->value = term_add(store, axis->lower, j);
    if (!axis->upper)
        return;
    const Term *length = term_subtract(store, axis->upper, axis->lower);
    Interval range;
    interval_init(&range);
    term_range(&range, store, length, axis->facts, 64);
    double most = ceil(arf_get_d(range.upper, ARF_RND_CEIL));
    interval_clear(&range);
    standard->coordinate.side.hi = most < 0x1p50 ? larger(most - 1, 0) : INFINITY;
    standard->weight = term_compare(store, j, REL_LESS, length);
}

/* `sign` picks one half of a Laplace distribution. */
static bool standardise(Standard *standard, TermStore *store, const Term *binder, const Facts *facts,
                        int sign) {
    const Term *z = term_fresh(store, "z"), *const *parameters = binder->args;
    *standard = (Standard){{z, {0, INFINITY}, false, false}, z, store->one, store->zero};
    Axis axis;
    if (binder->kind == TERM_SERIES) {
        if (!axis_of_series(&axis, store, facts, z, parameters[0], parameters[1]))
            return false;
        standard_discrete(standard, &axis);
        return true;
    }
    const Term *density = store->one;
    switch (binder->distribution) {
    case DISTRIBUTION_GAUSSIAN: standard_gaussian(standard, store, parameters); break;
    case DISTRIBUTION_LAPLACE:
        standard->value = term_add(
            store, parameters[0],
            term_product(store, 3, (const Term *[]){term_integer(store, sign), parameters[1], z}, NULL));
        standard->weight = term_ratio(store, 1, 2);
        standard->exponent = term_negate(store, z);
        break;
    case DISTRIBUTION_GAMMA:
        density = distribution_part(store, DISTRIBUTION_GAMMA, PART_DENSITY,
                                    (const Term *[]){parameters[0], store->one}, z);
        density = term_multiply(store, density, term_unary(store, FUNCTION_EXP, z));
        /* fall through */
    case DISTRIBUTION_EXPONENTIAL:
        standard->value = term_divide(store, z, parameters[binder->count - 2]);
        standard->exponent = term_negate(store, z);
        break;
    default:
        axis = axis_of_distribution(store, facts, z, binder->distribution, parameters);
        if (axis.discrete)
            standard_discrete(standard, &axis);
        else
            standard->coordinate.side.hi = 1;
        density = distribution_part(store, binder->distribution, PART_DENSITY, parameters, standard->value);
    }
    standard->weight = term_multiply(store, standard->weight, density);
    return true;
}

static bool open_binder(const Flattener *flattener, const Chart *chart, const Term *binder, const Term *others,
                        int sign) {
    TermStore *store = flattener->compiler->store;
    Standard standard;
    if (!standardise(&standard, store, binder, chart_facts(store, chart), sign))
        return false;
    const Term *variable, *body = term_open(store, binder, &variable);
    Chart opened = *chart;
    opened.coordinates[opened.count++] = standard.coordinate;
    body = term_substitute_one(store, body, variable, standard.value);
    opened.body = term_product(store, 3, (const Term *[]){others, standard.weight, body}, NULL);
    opened.exponent = term_add(store, chart->exponent, standard.exponent);
    return flatten(flattener, &opened);
}

/* An unbounded count whose distribution depends on other draws is better kept nested, where its weights are
 * known to add up to 1. */
static bool should_open(const Flattener *flattener, const Chart *chart, const Term *term) {
    if ((term->kind != TERM_DRAW && term->kind != TERM_SERIES) || chart->count >= flattener->dimensions)
        return false;
    bool varies = false;
    for (size_t i = 0; i + 1 < term->count; i++)
        varies |= term->args[i]->variable_count > 0;
    return chart->count == 0 || term->kind == TERM_SERIES || !varies ||
           !distribution_is_discrete(term->distribution);
}

static bool flatten_sum(const Flattener *flattener, const Chart *chart, const Term *sum, const Term *others) {
    TermStore *store = flattener->compiler->store;
    const Term *plain = term_number(store, sum->number);
    for (size_t i = 0; i < sum->count; i++) {
        if (!has_binder(sum->args[i]))
            plain = term_add(store, plain, summand(store, sum, i));
        else if (!flatten_body(flattener, chart, term_multiply(store, others, summand(store, sum, i))))
            return false;
    }
    return flatten_body(flattener, chart, term_multiply(store, others, plain));
}

/* The part of a Gaussian, exponential or Laplace draw that lies within, or beyond, the tails that matter. */
static const Term *truncated_draw(const Compiler *compiler, const Term *draw, bool within) {
    TermStore *store = compiler->store;
    bool gaussian = draw->distribution == DISTRIBUTION_GAUSSIAN,
         laplace = draw->distribution == DISTRIBUTION_LAPLACE;
    if (!gaussian && !laplace && draw->distribution != DISTRIBUTION_EXPONENTIAL)
        return within ? draw : store->zero;
    double decay = 2.31 * (compiler->digits + 8);
    const Term *scale = gaussian  ? term_unary(store, FUNCTION_SQRT, draw->args[1])
                        : laplace ? draw->args[1]
                                  : term_power(store, draw->args[0], -1);
    const Term *x, *body = term_open(store, draw, &x);
    const Term *z = term_divide(store, gaussian || laplace ? term_subtract(store, x, draw->args[0]) : x, scale);
    const Term *near = term_compare(store, term_unary(store, FUNCTION_ABS, z), REL_LESS,
                                    term_integer(store, (slong)ceil(gaussian ? sqrt(2 * decay) : decay)));
    return term_draw(store, draw->distribution, draw->args, x,
                     term_multiply(store, within ? near : term_not(store, near), body));
}

/* With its far tails, a nested integral is seldom analytic in the outer variables. So the product is telescoped
 * into one of truncated draws, and for each draw a remainder that is small enough to be bounded crudely. */
static void add_truncated(const Flattener *flattener, const Chart *chart, const Term *scale,
                          const Term *product) {
    TermStore *store = flattener->compiler->store;
    size_t count = factor_count(product);
    const Term **factors = NEW(const Term *, count + 1);
    for (size_t i = 0; i < count; i++)
        factors[i] = term_power(store, factor_base(product, i), factor_power(product, i));
    factors[count] = scale;
    Chart part = *chart;
    for (size_t i = 0; i < count; i++) {
        const Term *draw = factors[i];
        if (draw->kind != TERM_DRAW)
            continue;
        factors[i] = truncated_draw(flattener->compiler, draw, false);
        part.body = term_product(store, count + 1, factors, NULL);
        if (part.body != store->zero)
            PUSH(*flattener->out, part);
        factors[i] = truncated_draw(flattener->compiler, draw, true);
    }
    part.body = term_product(store, count + 1, factors, NULL);
    PUSH(*flattener->out, part);
    free((void *)factors);
}

static bool flatten(const Flattener *flattener, const Chart *chart) {
    TermStore *store = flattener->compiler->store;
    const Term *body = chart->body, *scale = store->one;
    if (term_failed(body) || flattener->out->count > MAX_CHARTS || budget_stack_low(store->budget))
        return false;
    if (body == store->zero)
        return true;
    if (body->kind == TERM_SUM && body->count == 1 && fmpq_is_zero(body->number)) {
        scale = term_number(store, &body->coefficients[0]);
        body = body->args[0];
    }
    size_t found = 0, index = 0;
    for (size_t i = 0; i < factor_count(body); i++) {
        if (has_binder(factor_base(body, i))) {
            found += factor_power(body, i) == 1 ? 1 : 2;
            index = i;
        }
    }
    const Term *factor = factor_base(body, index);
    const Term *others = found == 1 ? term_multiply(store, scale, factors_without(store, body, index)) : NULL;
    if (others && factor->kind == TERM_SUM)
        return flatten_sum(flattener, chart, factor, others);
    if (others && factor->kind == TERM_ITE && !has_binder(factor->args[0]))
        return flatten_body(
                   flattener, chart,
                   term_product(store, 3, (const Term *[]){others, factor->args[0], factor->args[1]}, NULL)) &&
               flatten_body(
                   flattener, chart,
                   term_product(store, 3,
                                (const Term *[]){others, term_not(store, factor->args[0]), factor->args[2]},
                                NULL));
    if (others && should_open(flattener, chart, factor))
        return open_binder(flattener, chart, factor, others, 1) &&
               (factor->kind != TERM_DRAW || factor->distribution != DISTRIBUTION_LAPLACE ||
                open_binder(flattener, chart, factor, others, -1));
    add_truncated(flattener, chart, scale, body);
    return true;
}

bool chart_flatten(ChartList *out, const Compiler *compiler, const Chart *chart, size_t dimensions) {
    return flatten(&(Flattener){out, compiler, dimensions}, chart);
}
