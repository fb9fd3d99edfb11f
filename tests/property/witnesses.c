#include "property/enumerate.h"
#include "property/properties.h"
#include "run/sample.h"
#include "run/state.h"
#include "syntax/constant.h"

#include <math.h>

enum { PRECISION = 512, STEP_LIMIT = 400, STATEMENTS = 150000, CONFIRMATION = 30 };

/* For a mean of n values in [0, 1], the empirical Bernstein bound (Maurer and Pontil, 2009) fails on one side
 * with probability at most d, where this is log(2/d) for d = 1e-10. */
static const double LOG_ODDS = 23.8;

static double bernstein_radius(Statistic statistic, uint64_t runs) {
    return statistic.error * sqrt(2 * LOG_ODDS) + 7 * LOG_ODDS / (3 * ((double)runs - 1));
}

static bool draw_sample(Sample *result, Trial *trial, const Expr *post, uint64_t runs) {
    const Query *query = &trial->query;
    const SampleQuery request = {query->program, post, query->input_count,
                                 query->inputs,  runs, trial->subject->seed + runs,
                                 STEP_LIMIT,     true};
    Budget budget;
    budget_init(&budget, INFINITY);
    budget.threads = 1;
    const bool drawn = sample(result, &budget, &trial->reading.diagnostics, &request);
    if (!drawn)
        trial_fail(trial, "%s", reading_messages(&trial->reading));
    return drawn;
}

/* A run that was cut off may go on to any value. The radius is rigorous for a postexpectation within [0, 1];
 * for others it rests on the central limit theorem, and is used only where the tails are light. */
static void sampled_range(Interval *range, const Trial *trial, const Sample *drawn, Quantity quantity,
                          PostRange post) {
    const Statistic value = quantity == QUANTITY_ERT ? drawn->ert : drawn->wp;
    const bool bounded = post == POST_UNIT && quantity != QUANTITY_ERT;
    const double scale = fmax(1, fabs(value.mean) + 10 * value.error * sqrt((double)drawn->runs));
    const double radius =
        bounded ? bernstein_radius(value, drawn->runs) : 8 * value.error + 100 * scale / (double)drawn->runs;
    const bool is_open = drawn->cut_off > 0 && stmt_find(trial->query.program->body, STMT_WHILE);
    double lower = value.mean - radius;
    double upper = value.mean + radius;
    if (bounded && (is_open || quantity == QUANTITY_WLP)) {
        const double liberal = bernstein_radius(drawn->wlp, drawn->runs);
        upper = drawn->wlp.mean + liberal;
        lower = is_open ? lower : drawn->wlp.mean - liberal;
    }
    if (!bounded && (is_open || !trial->subject->light_tails || !isfinite(radius))) {
        lower = post == POST_SIGNED ? -INFINITY : trial->subject->light_tails && isfinite(radius) ? lower : 0;
        upper = INFINITY;
    }
    /* The sampler's coin is only one of the demon's strategies. */
    interval_set_doubles(range, stmt_find(trial->query.program->body, STMT_DEMONIC) ? 0 : lower, upper);
}

/* Leaves the range whole unless the evidence is clearly positive. */
static void divide(Trial *trial, Interval *range, const Interval *evidence) {
    Interval *inverse = trial_interval(trial);
    if (arf_sgn(evidence->lower) > 0)
        interval_invert(inverse, evidence, PRECISION);
    else if (arf_sgn(range->lower) >= 0)
        interval_set_doubles(inverse, 0, INFINITY);
    interval_multiply(range, range, inverse, PRECISION);
}

static const Interval *sampled(Trial *trial, uint64_t runs) {
    const Subject *subject = trial->subject;
    Interval *range = trial_interval(trial);
    Sample drawn;
    if (!draw_sample(&drawn, trial, trial->query.post, runs))
        return range;
    sampled_range(range, trial, &drawn, subject->quantity, subject->range);
    if (subject->quantity == QUANTITY_CWP && draw_sample(&drawn, trial, NULL, runs)) {
        Interval *evidence = trial_interval(trial);
        sampled_range(evidence, trial, &drawn, QUANTITY_WLP, POST_UNIT);
        if (trial->reply.status == STATUS_UNDEFINED && subject->range == POST_UNIT &&
            arf_sgn(evidence->lower) > 0)
            trial_fail(trial, "cwp is undefined, but the sampled evidence is %s", trial_show(trial, evidence));
        divide(trial, range, evidence);
    }
    /* Without light tails, a nonnegative value is still at least the mean of its part below a ceiling. */
    const double ceiling = 32;
    if (subject->quantity == QUANTITY_WP && subject->range == POST_NONNEGATIVE && arf_is_zero(range->lower) &&
        draw_sample(&drawn, trial,
                    trial_expr(trial, trial_format(trial, "min(1, (%s)/%g)", subject->post, ceiling)), runs)) {
        Interval *part = trial_interval(trial);
        sampled_range(part, trial, &drawn, QUANTITY_WP, POST_UNIT);
        arf_set_d(range->lower, ceiling * arf_get_d(part->lower, ARF_RND_FLOOR));
    }
    return range;
}

/* An alarm must be confirmed by a larger sample with another seed. */
void agrees_with_sampling(Trial *trial) {
    enum { PILOT_RUNS = 64 };
    Sample pilot;
    if (!draw_sample(&pilot, trial, NULL, PILOT_RUNS))
        return;
    const uint64_t runs = 1000 + STATEMENTS / (pilot.statements / PILOT_RUNS + 5);
    if (!interval_overlaps(trial->reply.bounds, sampled(trial, runs)))
        expect_overlap(trial, "the answer and the sample", trial->reply.bounds,
                       sampled(trial, CONFIRMATION * runs));
}

/* Returns the exact value, or NULL if only the range is known. */
static const fmpq *enumerated(Interval *range, Trial *trial, const Query *query, Calculus calculus,
                              const Expr *post, PostRange bounds) {
    Enumeration found;
    if (!enumerate(&found, &trial->reading.arena, query, calculus, post))
        return NULL;
    trial->report->enumerated = true;
    const bool bounded = bounds == POST_UNIT && calculus != CALCULUS_ERT;
    Interval *high = trial_interval(trial);
    interval_set_rational(range, found.low, PRECISION);
    interval_set_rational(high, found.high, PRECISION);
    interval_hull(range, range, high);
    if (!found.is_complete && !bounded)
        arf_pos_inf(range->upper);
    if (!found.is_complete && bounds == POST_SIGNED)
        arf_neg_inf(range->lower);
    return found.is_complete ? found.low : NULL;
}

void agrees_with_enumeration(Trial *trial) {
    static const Calculus calculi[] = {[QUANTITY_WP] = CALCULUS_WP,
                                       [QUANTITY_WLP] = CALCULUS_WLP,
                                       [QUANTITY_CWP] = CALCULUS_WP,
                                       [QUANTITY_ERT] = CALCULUS_ERT};
    const Query *query = &trial->query;
    Interval *range = trial_interval(trial);
    const fmpq *exact =
        enumerated(range, trial, query, calculi[query->quantity], query->post, trial->subject->range);
    fmpq *values = arena_rationals(&trial->reading.arena, 2);
    if (trial->report->enumerated && query->quantity == QUANTITY_CWP) {
        Interval *evidence = trial_interval(trial);
        const fmpq *total = enumerated(evidence, trial, query, CALCULUS_WLP, trial_expr(trial, "1"), POST_UNIT);
        if (interval_is_zero(evidence) && trial->reply.status == STATUS_CONVERGED)
            trial_fail(trial, "cwp has a value although every run is discarded");
        divide(trial, range, evidence);
        const bool defined = exact && total && !fmpq_is_zero(total);
        if (defined)
            fmpq_div(values, exact, total);
        exact = defined ? values : NULL;
    }
    expect_overlap(trial, "the answer and the enumeration", trial->reply.bounds, range);
    if (exact && trial->reply.status == STATUS_UNDEFINED)
        trial_fail(trial, "undefined, but the enumeration gives %s", trial_show(trial, range));
    if (exact && trial->reply.formula && constant_value(values + 1, trial_expr(trial, trial->reply.formula)) &&
        !fmpq_equal(values + 1, exact))
        trial_fail(trial, "the formula %s is not exactly the enumeration's %s", trial->reply.formula,
                   trial_show(trial, range));
}

void step_count_agrees(Trial *trial) {
    Query query = trial_query(trial, QUANTITY_ERT, "0");
    query.count_steps = true;
    Interval *range = trial_interval(trial);
    enumerated(range, trial, &query, CALCULUS_ERT, query.post, POST_NONNEGATIVE);
    if (arf_is_finite(range->lower))
        expect_overlap(trial, "ert --cost steps of 0 and the enumeration", trial_ask(trial, query).bounds,
                       range);
}

/* The formula is printed, parsed and evaluated without the calculator; exactly if it is rational. */
void formula_has_the_value(Trial *trial) {
    if (!trial->reply.formula)
        return;
    const Expr *formula = trial_expr(trial, trial->reply.formula);
    Interval *value = trial_interval(trial);
    fmpq *exact = arena_rationals(&trial->reading.arena, 1);
    if (constant_value(exact, formula)) {
        interval_set_rational(value, exact, PRECISION);
    } else {
        State empty = {0};
        const double rounded = state_evaluate(&empty, formula);
        const double slack = isfinite(rounded) ? 1e-6 * (1 + fabs(rounded)) : 0;
        interval_set_doubles(value, rounded - slack, rounded + slack);
        if (!empty.unknown && interval_overlaps(value, trial->reply.bounds))
            return;
        /* Doubles may have cancelled, so the calculator's interval arithmetic has the last word. */
        const Program *nothing = reading_program(&trial->reading, DIALECT_WP, "");
        value =
            trial_ask(trial, (Query){nothing, QUANTITY_WP, formula, .digits = trial->query.digits, .depth = -1})
                .bounds;
    }
    expect_overlap(trial, trial->reply.formula, trial->reply.bounds, value);
}
