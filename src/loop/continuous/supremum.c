/* The term is bounded by a sum of exponentials of polynomials, and each exponent is maximised one variable at a
 * time. That is sharp enough for polynomials times exponentials of quadratics. */
#include "loop/continuous/supremum.h"

#include "term/polynomial.h"
#include "term/range.h"
#include "term/simplify.h"

enum { PRECISION = 128, MAX_CASES = 64, MAX_PEAKS = 128, MAX_POWER = 16 };

static const double SLACK = 0x1p-39;

double log_above(double x) {
    return x == 0 ? -INFINITY : above(log(x) + SLACK * (fabs(log(x)) + 1));
}

double exp_above(double x) {
    return x == -INFINITY ? 0 : inflate(exp(x));
}

double log_product(double a, double b) {
    return a == -INFINITY || b == -INFINITY ? -INFINITY : above(a + b);
}

double log_sum(double a, double b) {
    double greater = fmax(a, b), lesser = fmin(a, b);
    if (isinf(greater) || isinf(lesser))
        return greater;
    return above(greater + log1p(exp(lesser - greater)) + SLACK * (1 + fabs(greater)));
}

const Term *term_of_double(TermStore *store, double number) {
    if (!isfinite(number))
        return store->failed;
    fmpq_t value;
    fmpq_init(value);
    rational_from_double(value, number);
    const Term *term = term_number(store, value);
    fmpq_clear(value);
    return term;
}

Extent term_extent(TermStore *store, const Term *term, const Facts *facts) {
    Interval range;
    interval_init(&range);
    if (!term_failed(term))
        term_range(&range, store, term, facts, PRECISION);
    Extent extent = extent_of_interval(&range);
    interval_clear(&range);
    return extent;
}

/* The term may be far outside the range of doubles. */
static double log_range(TermStore *store, const Term *term, const Facts *facts) {
    Interval range;
    interval_init(&range);
    if (!term_failed(term))
        term_range(&range, store, term, facts, PRECISION);
    interval_abs(&range, &range);
    double bound = arf_is_zero(range.upper) ? -INFINITY : INFINITY;
    if (!arf_is_special(range.upper)) {
        arb_t logarithm;
        arb_init(logarithm);
        arb_log_arf(logarithm, range.upper, DBL_MANT_DIG);
        arb_get_ubound_arf(range.upper, logarithm, DBL_MANT_DIG);
        arb_clear(logarithm);
        bound = arf_get_d(range.upper, ARF_RND_CEIL);
    }
    interval_clear(&range);
    return bound;
}

/* The supremum of a x^2 + b x. */
static double parabola_top(double a, double b, Extent x) {
    if (!isfinite(a) || !isfinite(b))
        return INFINITY;
    double ends[] = {x.lower, x.upper}, top = -INFINITY;
    for (int i = 0; i < 2; i++) {
        double end = ends[i];
        if (isfinite(end))
            top = fmax(top, above(a * end * end + b * end + SLACK * (fabs(a) * end * end + fabs(b * end))));
        else if (a > 0 || (a == 0 && b != 0 && (b > 0) == (end > 0)))
            return INFINITY;
        else if (a == 0 && b == 0)
            top = 0;
    }
    double vertex = a < 0 ? -b / (2 * a) : NAN;
    if (above(vertex) >= x.lower && below(vertex) <= x.upper && a < 0)
        top = fmax(top, inflate(b * vertex / 2));
    return top;
}

static double polynomial_top(TermStore *store, const Term *term, const Facts *facts) {
    double top = term_extent(store, term, facts).upper;
    TermList coefficients = {0};
    if (term->variable_count > 0 && term_coefficients(&coefficients, store, term, term->variables[0]) &&
        coefficients.count >= 1 && coefficients.count <= 3) {
        while (coefficients.count < 3)
            PUSH(coefficients, store->zero);
        Extent x = term_extent(store, term->variables[0], facts);
        Extent b = term_extent(store, coefficients.items[1], facts);
        double a = term_extent(store, coefficients.items[2], facts).upper;
        double varying = fmax(parabola_top(a, b.lower, x), parabola_top(a, b.upper, x));
        top = fmin(top, above(varying + polynomial_top(store, coefficients.items[0], facts)));
    }
    RELEASE(coefficients);
    return top;
}

/* exp(constant + exponent) */
typedef struct {
    double constant;
    const Term *exponent;
} Peak;
typedef VECTOR(Peak) Peaks;

typedef struct {
    TermStore *store;
    const Facts *facts;
    ulong stretch; /* |x| <= stretch * exp(|x| / stretch - 1) */
    int steps_left;
} Majorant;

static void add_peaks(Peaks *out, Majorant *majorant, const Term *term, double constant);

static void add_variable_peaks(Peaks *out, const Majorant *majorant, const Term *variable, double constant) {
    TermStore *store = majorant->store;
    Extent extent = term_extent(store, variable, majorant->facts);
    double sides[] = {-extent.lower, extent.upper};
    for (int i = 0; i < 2; i++) {
        const Term *slope = term_ratio(store, i == 0 ? -1 : 1, majorant->stretch);
        if (isinf(sides[i]))
            PUSH(*out, (Peak){log_product(constant, log_above((double)majorant->stretch * 0.37)),
                              term_multiply(store, slope, variable)});
        else if (sides[i] > 0)
            PUSH(*out, (Peak){log_product(constant, log_above(sides[i])), store->zero});
    }
}

static void multiply_peaks(Peaks *product, TermStore *store, const Peaks *factor) {
    Peaks result = {0};
    if (product->count * factor->count > MAX_PEAKS)
        PUSH(result, (Peak){INFINITY, store->zero});
    else
        for (size_t i = 0; i < product->count; i++)
            for (size_t j = 0; j < factor->count; j++)
                PUSH(result, (Peak){log_product(product->items[i].constant, factor->items[j].constant),
                                    term_add(store, product->items[i].exponent, factor->items[j].exponent)});
    RELEASE(*product);
    *product = result;
}

static void add_product_peaks(Peaks *out, Majorant *majorant, const Term *term, double constant) {
    TermStore *store = majorant->store;
    Peaks product = {0};
    PUSH(product, (Peak){constant, store->zero});
    for (uint32_t i = 0; i < term->count; i++) {
        const Term *base = term->args[i];
        slong power = term->powers[i];
        Peaks factor = {0};
        bool repeats = false;
        if (term_is_function(base, FUNCTION_EXP))
            PUSH(factor, (Peak){0, term_multiply(store, term_integer(store, power), base->args[0])});
        else if (power < 0 || power > MAX_POWER)
            PUSH(factor,
                 (Peak){log_range(store, term_power(store, base, power), majorant->facts), store->zero});
        else
            repeats = true;
        if (repeats)
            add_peaks(&factor, majorant, base, 0);
        for (slong k = 0; k < (repeats ? power : 1); k++)
            multiply_peaks(&product, store, &factor);
        RELEASE(factor);
    }
    for (size_t i = 0; i < product.count; i++)
        PUSH(*out, product.items[i]);
    RELEASE(product);
}

static void add_function_peaks(Peaks *out, Majorant *majorant, const Term *term, double constant) {
    TermStore *store = majorant->store;
    Function function = term->function;
    Extent first = term_extent(store, term->args[0], majorant->facts);
    Extent last = term_extent(store, term_body(term), majorant->facts);
    if (function == FUNCTION_POW && term->args[0]->variable_count == 0 && first.lower > 0) {
        PUSH(*out, (Peak){constant,
                          term_multiply(store, term_unary(store, FUNCTION_LOG, term->args[0]), term->args[1])});
    } else if (function == FUNCTION_POW && last.upper < MAX_POWER && first.lower >= (last.lower >= 0 ? 0 : 1)) {
        PUSH(*out, (Peak){constant, store->zero});
        add_peaks(out, majorant, term_power(store, term->args[0], (slong)fmax(0, ceil(last.upper))), constant);
    } else if (function == FUNCTION_ABS || function == FUNCTION_MIN || function == FUNCTION_MAX ||
               function == FUNCTION_FLOOR || function == FUNCTION_SQRT ||
               (function == FUNCTION_LOG && first.lower >= 1)) {
        PUSH(*out, (Peak){constant, store->zero}); /* each of these is at most 1 + the sizes of its args */
        for (uint32_t i = 0; i < term->count; i++)
            add_peaks(out, majorant, term->args[i], constant);
    } else {
        PUSH(*out, (Peak){INFINITY, store->zero});
    }
}

/* Appends peaks whose sum is at least exp(constant) * |term|. */
static void add_peaks(Peaks *out, Majorant *majorant, const Term *term, double constant) {
    TermStore *store = majorant->store;
    double plain = log_range(store, term, majorant->facts);
    bool is_compound = term->kind == TERM_SUM || term->kind == TERM_PRODUCT;
    bool may_decay = term->variable_count > 0 && term_has(term, TERM_HAS_FUNCTION) &&
                     (is_compound || term_is_function(term, FUNCTION_POW)) && plain > -INFINITY;
    if (term_is_function(term, FUNCTION_EXP)) {
        PUSH(*out, (Peak){constant, term->args[0]});
    } else if ((plain < INFINITY && !may_decay) || term->variable_count == 0 || majorant->steps_left-- < 0) {
        PUSH(*out, (Peak){log_product(constant, plain), store->zero});
    } else if (term->kind == TERM_VARIABLE) {
        add_variable_peaks(out, majorant, term, constant);
    } else if (term->kind == TERM_PRODUCT) {
        add_product_peaks(out, majorant, term, constant);
    } else if (term->kind == TERM_APPLY) {
        add_function_peaks(out, majorant, term, constant);
    } else if (term->kind == TERM_SUM) {
        add_peaks(out, majorant, term_number(store, term->number), constant);
        for (uint32_t i = 0; i < term->count; i++) {
            double scale = log_range(store, term_number(store, &term->coefficients[i]), NULL);
            add_peaks(out, majorant, term->args[i], log_product(constant, scale));
        }
    } else {
        PUSH(*out, (Peak){INFINITY, store->zero});
    }
}

static double smooth_supremum(TermStore *store, const Term *term, const Facts *facts) {
    static const ulong stretches[] = {16, 1 << 16};
    double best = log_range(store, term, facts);
    for (size_t s = 0; s < COUNT_OF(stretches) && term->variable_count > 0; s++) {
        Majorant majorant = {store, facts, stretches[s], MAX_PEAKS};
        Peaks peaks = {0};
        add_peaks(&peaks, &majorant, term, 0);
        double sum = -INFINITY;
        for (size_t i = 0; i < peaks.count && sum < best; i++)
            sum = log_sum(sum, log_product(peaks.items[i].constant,
                                           polynomial_top(store, peaks.items[i].exponent, facts)));
        RELEASE(peaks);
        best = fmin(best, sum);
        if (best < INFINITY)
            break;
    }
    return best;
}

double log_supremum(TermStore *store, const Term *term, const Facts *facts) {
    if (term_failed(term))
        return INFINITY;
    if (facts_are_impossible(facts))
        return -INFINITY;
    CaseList cases = {0};
    double supremum = -INFINITY;
    if (term_has(term, TERM_HAS_PIECES) && term_cases(&cases, store, term, facts, MAX_CASES))
        for (size_t i = 0; i < cases.count; i++)
            supremum = fmax(supremum, smooth_supremum(store, cases.items[i].value, cases.items[i].facts));
    else
        supremum = smooth_supremum(store, term, facts);
    RELEASE(cases);
    return supremum;
}
