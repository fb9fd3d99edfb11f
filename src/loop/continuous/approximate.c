#include "loop/continuous/approximate.h"

#include "term/range.h"

enum { PRECISION = 80, SERIES_LENGTH = 44 };

void valuation_bind(Valuation *valuation, const Term *variable, Cheb value, const Span *span) {
    valuation->variables[valuation->count] = variable;
    valuation->values[valuation->count] = value;
    valuation->spans[valuation->count++] = span;
}

void valuation_clear(Valuation *valuation) {
    cheb_clear_all(valuation->values, valuation->count);
    valuation->count = 0;
}

static int position_of(const Term *variable, const Valuation *valuation) {
    for (int i = 0; i < valuation->count; i++)
        if (valuation->variables[i] == variable)
            return i;
    return -1;
}

static bool add_variable(Span *sum, const fmpq_t scale, const Term *variable, const Valuation *valuation) {
    int position = position_of(variable, valuation);
    if (position < 0 || !valuation->spans[position])
        return false;
    span_add_scaled(sum, scale, valuation->spans[position]);
    return true;
}

bool approximate_exactly(Span *sum, const Term *term, const Valuation *valuation) {
    if (term->kind != TERM_SUM && term->kind != TERM_NUMBER)
        return add_variable(sum, &(fmpq){1, 1}, term, valuation);
    fmpq_add(&sum->lower, &sum->lower, term->number);
    fmpq_add(&sum->upper, &sum->upper, term->number);
    for (uint32_t i = 0; i < term->count; i++)
        if (!add_variable(sum, &term->coefficients[i], term->args[i], valuation))
            return false;
    return true;
}

static Cheb cheb_of_ball(const arb_t x) {
    if (!arb_is_finite(x))
        return cheb_constant(0, INFINITY);
    double middle = arf_get_d(arb_midref(x), ARF_RND_NEAR);
    return cheb_constant(middle, inflate(mag_get_d(arb_radref(x)) + ROUNDOFF * fabs(middle)));
}

/* The function's range over the ranges of its args: of order 0, but valid across every singularity. */
static Cheb by_range(Function function, uint32_t count, const Cheb *const *args) {
    Interval ranges[MAX_AXES + 1], *result = &ranges[MAX_AXES];
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        interval_init(&ranges[i]);
    for (uint32_t i = 0; i < count; i++) {
        Extent extent = cheb_extent(args[i]);
        interval_set_doubles(&ranges[i], extent.lower, extent.upper);
    }
    function_range(result, function, ranges, PRECISION);
    Cheb model = cheb_of_extent(extent_of_interval(result));
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        interval_clear(&ranges[i]);
    return model;
}

/* The Taylor coefficients at every point of a ball, in units of `step`. False unless the function is
 * analytic there. */
static bool taylor_series(arb_poly_t out, Function function, const arb_t at, double step, const arb_t exponent,
                          slong length) {
    bool positive = arb_is_positive(at), analytic = true;
    arb_poly_t line;
    arb_poly_init2(line, 2);
    arb_set(line->coeffs, at);
    arb_set_d(line->coeffs + 1, step);
    _arb_poly_set_length(line, 2);
    if (function == FUNCTION_EXP)
        arb_poly_exp_series(out, line, length, PRECISION);
    else if (function == FUNCTION_SIN)
        arb_poly_sin_series(out, line, length, PRECISION);
    else if (function == FUNCTION_COS)
        arb_poly_cos_series(out, line, length, PRECISION);
    else if (function == FUNCTION_ERF)
        arb_hypgeom_erf_series(out, line, length, PRECISION);
    else if (function == FUNCTION_ERFC)
        arb_hypgeom_erfc_series(out, line, length, PRECISION);
    else if (function == FUNCTION_LOG && positive)
        arb_poly_log_series(out, line, length, PRECISION);
    else if (function == FUNCTION_SQRT && positive)
        arb_poly_sqrt_series(out, line, length, PRECISION);
    else if (function == FUNCTION_POW && arb_equal_si(exponent, -1) && arb_is_nonzero(at))
        arb_poly_inv_series(out, line, length, PRECISION);
    else if (function == FUNCTION_POW && positive)
        arb_poly_pow_arb_series(out, line, exponent, length, PRECISION);
    else if (function == FUNCTION_INCOMPLETE_GAMMA && positive && arb_is_positive(exponent))
        arb_hypgeom_gamma_lower_series(out, exponent, line, 1, length, PRECISION);
    else
        analytic = false;
    arb_poly_clear(line);
    return analytic;
}

static Cheb series_coefficient(const arb_poly_t series, slong index) {
    return index < arb_poly_length(series) ? cheb_of_ball(series->coeffs + index) : cheb_constant(0, 0);
}

/* The first length at which the Lagrange remainder is lost in the rounding, or else is least. */
static slong choose_length(double *remainder, const arb_poly_t over_range, double scale) {
    slong best = 0;
    *remainder = INFINITY;
    for (slong k = 1; k<SERIES_LENGTH && * remainder> ROUNDOFF * scale; k++) {
        Cheb coefficient = series_coefficient(over_range, k);
        if (cheb_magnitude(&coefficient) < *remainder) {
            *remainder = cheb_magnitude(&coefficient);
            best = k;
        }
        cheb_clear(&coefficient);
    }
    return best;
}

/* Horner's rule in (arg - centre) / spread, which lies in [-1, 1]. */
static Cheb horner(const arb_poly_t series, slong length, const Cheb *arg, double spread, int limit) {
    Cheb unit = cheb_copy(arg), inverse = cheb_line(0, 1 / spread, 0), result = cheb_constant(0, 0);
    unit.coefficients[0] = 0;
    cheb_multiply(&unit, &inverse, limit);
    for (slong k = length - 1; k >= 0; k--) {
        Cheb coefficient = series_coefficient(series, k);
        cheb_multiply(&result, &unit, limit);
        cheb_add(&result, 1, &coefficient);
        cheb_clear(&coefficient);
    }
    cheb_clear(&unit);
    cheb_clear(&inverse);
    return result;
}

static void keep_better(Cheb *best, Cheb other) {
    if (other.radius < best->radius) {
        cheb_clear(best);
        *best = other;
    } else {
        cheb_clear(&other);
    }
}

/* Improves on `best` by Taylor's theorem around the constant coefficient. `parameter` is constant or NULL. */
static void by_series(Cheb *best, Function function, const Cheb *arg, const Cheb *parameter, int limit) {
    if (cheb_is_constant(arg) || (parameter && !cheb_is_constant(parameter)))
        return;
    double spread = cheb_spread(arg), remainder;
    arb_t at, exponent;
    arb_poly_t series;
    arb_init(at);
    arb_init(exponent);
    arb_poly_init(series);
    if (parameter) {
        arb_set_d(exponent, parameter->coefficients[0]);
        mag_set_d(arb_radref(exponent), parameter->radius);
    }
    arb_set_d(at, arg->coefficients[0]);
    mag_set_d(arb_radref(at), spread);
    if (arb_is_finite(at) && taylor_series(series, function, at, spread, exponent, SERIES_LENGTH)) {
        slong length = choose_length(&remainder, series, cheb_magnitude(best));
        mag_zero(arb_radref(at));
        if (remainder < best->radius && taylor_series(series, function, at, spread, exponent, length)) {
            Cheb result = horner(series, length, arg, spread, limit);
            cheb_add_constant(&result, 0, remainder);
            keep_better(best, result);
        }
    }
    arb_clear(at);
    arb_clear(exponent);
    arb_poly_clear(series);
}

static Cheb reciprocal(const Cheb *a, int limit) {
    Extent extent = cheb_extent(a);
    if (cheb_equals(a, 0))
        return cheb_constant(0, 0);
    if (extent.lower <= 0 && extent.upper >= 0)
        return cheb_constant(0, INFINITY);
    Cheb result = cheb_of_extent((Extent){below(1 / extent.upper), above(1 / extent.lower)});
    double minus_one = -1;
    by_series(&result, FUNCTION_POW, a, &(Cheb){{1, 1, 1}, &minus_one, 0}, limit);
    return result;
}

static void multiply_by_power(Cheb *product, const Cheb *base, slong exponent, int limit) {
    Cheb square = exponent < 0 ? reciprocal(base, limit) : cheb_copy(base);
    for (ulong left = exponent < 0 ? -(ulong)exponent : (ulong)exponent; left > 0; left /= 2) {
        if (left % 2 == 1)
            cheb_multiply(product, &square, limit);
        if (left > 1)
            cheb_multiply(&square, &square, limit);
    }
    cheb_clear(&square);
}

static Cheb apply(Function function, uint32_t count, const Cheb *const *args, int limit);

/* a^b = exp(b log a) for a > 0. */
static void by_logarithm(Cheb *best, const Cheb *base, const Cheb *exponent, int limit) {
    if (cheb_is_constant(exponent) || cheb_extent(base).lower <= 0)
        return;
    Cheb power = apply(FUNCTION_LOG, 1, &base, limit);
    cheb_multiply(&power, exponent, limit);
    keep_better(best, apply(FUNCTION_EXP, 1, (const Cheb *[]){&power}, limit));
    cheb_clear(&power);
}

/* a % b = a - b floor(a / b) for b > 0. */
static void by_quotient(Cheb *best, const Cheb *a, const Cheb *b, int limit) {
    if (cheb_extent(b).lower <= 0)
        return;
    Cheb quotient = cheb_copy(a), rest = cheb_copy(a);
    multiply_by_power(&quotient, b, -1, limit);
    Cheb whole = apply(FUNCTION_FLOOR, 1, (const Cheb *[]){&quotient}, limit);
    cheb_multiply(&whole, b, limit);
    cheb_add(&rest, -1, &whole);
    keep_better(best, rest);
    cheb_clear(&quotient);
    cheb_clear(&whole);
}

static Cheb apply(Function function, uint32_t count, const Cheb *const *args, int limit) {
    if (function == FUNCTION_MIN || function == FUNCTION_MAX) {
        Cheb result = cheb_copy(args[0]);
        cheb_extremum(&result, args[1], function == FUNCTION_MAX ? 1 : -1);
        return result;
    }
    if (function == FUNCTION_ABS) {
        Cheb result = cheb_constant(0, 0);
        cheb_add(&result, -1, args[0]);
        cheb_extremum(&result, args[0], 1);
        return result;
    }
    Cheb result = by_range(function, count, args);
    if (count == 1) {
        by_series(&result, function, args[0], NULL, limit);
    } else if (function == FUNCTION_POW) {
        by_series(&result, function, args[0], args[1], limit);
        by_logarithm(&result, args[0], args[1], limit);
    } else if (function == FUNCTION_INCOMPLETE_GAMMA) {
        by_series(&result, function, args[1], args[0], limit);
    } else if (function == FUNCTION_MOD) {
        by_quotient(&result, args[0], args[1], limit);
    }
    return result;
}

typedef struct {
    const Valuation *valuation;
    Map models; /* by term id, into `owned` */
    VECTOR(Cheb *) owned;
} Evaluation;

static const Cheb *evaluate(Evaluation *evaluation, const Term *term);

static Cheb undecided(void) {
    return cheb_constant(0.5, 0.5);
}

static Cheb compare(Evaluation *evaluation, const Term *term) {
    Span range;
    span_init(&range);
    Relation outcomes = REL_ANY;
    if (approximate_exactly(&range, term->args[0], evaluation->valuation)) {
        outcomes = span_compare(&range, term->number);
    } else {
        Extent extent = cheb_extent(evaluate(evaluation, term->args[0]));
        range.lower_open = range.upper_open = false;
        if (extent_is_finite(extent)) {
            rational_from_double(&range.lower, extent.lower);
            rational_from_double(&range.upper, extent.upper);
            outcomes = span_compare(&range, term->number);
        }
    }
    span_clear(&range);
    if ((outcomes & term->relation) == 0 || (outcomes & ~term->relation) == 0)
        return cheb_constant((outcomes & term->relation) != 0, 0);
    return undecided();
}

static Cheb any(Evaluation *evaluation, const Term *term) {
    bool all_false = true;
    for (uint32_t i = 0; i < term->count; i++) {
        const Cheb *arg = evaluate(evaluation, term->args[i]);
        if (cheb_equals(arg, 1))
            return cheb_constant(1, 0);
        all_false &= cheb_equals(arg, 0);
    }
    return all_false ? cheb_constant(0, 0) : undecided();
}

static Cheb choose(Evaluation *evaluation, const Term *term) {
    const Cheb *condition = evaluate(evaluation, term->args[0]);
    if (cheb_equals(condition, 0) || cheb_equals(condition, 1))
        return cheb_copy(evaluate(evaluation, term->args[cheb_equals(condition, 1) ? 1 : 2]));
    Cheb result = cheb_copy(evaluate(evaluation, term->args[2]));
    Cheb change = cheb_copy(evaluate(evaluation, term->args[1]));
    cheb_add(&change, -1, &result);
    cheb_add_product(&result, condition, &change, evaluation->valuation->limit);
    cheb_clear(&change);
    return result;
}

static Cheb sum(Evaluation *evaluation, const Term *term) {
    Cheb result = cheb_of_rational(term->number);
    for (uint32_t i = 0; i < term->count; i++) {
        Cheb coefficient = cheb_of_rational(&term->coefficients[i]);
        cheb_add_product(&result, &coefficient, evaluate(evaluation, term->args[i]),
                         evaluation->valuation->limit);
        cheb_clear(&coefficient);
    }
    return result;
}

static Cheb product(Evaluation *evaluation, const Term *term) {
    Cheb result = cheb_constant(1, 0);
    for (uint32_t i = 0; i < term->count && !cheb_equals(&result, 0); i++)
        multiply_by_power(&result, evaluate(evaluation, term->args[i]), term->powers[i],
                          evaluation->valuation->limit);
    return result;
}

static Cheb evaluate_afresh(Evaluation *evaluation, const Term *term) {
    const Valuation *valuation = evaluation->valuation;
    const Cheb *args[MAX_AXES];
    switch (term->kind) {
    case TERM_NUMBER: return cheb_of_rational(term->number);
    case TERM_SUM: return sum(evaluation, term);
    case TERM_PRODUCT: return product(evaluation, term);
    case TERM_COMPARE: return compare(evaluation, term);
    case TERM_OR: return any(evaluation, term);
    case TERM_ITE: return choose(evaluation, term);
    case TERM_APPLY:
        for (uint32_t i = 0; i < term->count; i++)
            args[i] = evaluate(evaluation, term->args[i]);
        return apply(term->function, term->count, args, valuation->limit);
    default: {
        int position = position_of(term, valuation);
        return position < 0 ? cheb_constant(0, INFINITY) : cheb_copy(&valuation->values[position]);
    }
    }
}

static const Cheb *evaluate(Evaluation *evaluation, const Term *term) {
    uint64_t index;
    if (map_get(&evaluation->models, term->id, &index))
        return evaluation->owned.items[index];
    Cheb *model = NEW(Cheb, 1);
    *model = evaluate_afresh(evaluation, term);
    map_put(&evaluation->models, term->id, evaluation->owned.count);
    PUSH(evaluation->owned, model);
    return model;
}

Cheb approximate(const Term *term, const Valuation *valuation) {
    Evaluation evaluation = {.valuation = valuation};
    Cheb result = evaluate_afresh(&evaluation, term);
    for (size_t i = 0; i < evaluation.owned.count; i++) {
        cheb_clear(evaluation.owned.items[i]);
        free(evaluation.owned.items[i]);
    }
    RELEASE(evaluation.owned);
    map_clear(&evaluation.models);
    return result;
}
