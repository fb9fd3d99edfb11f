#include "solve/quotient.h"

#include "loop/continuous/continuous.h"
#include "solve/hazard.h"
#include "term/range.h"
#include "term/simplify.h"

#include <math.h>

/* Decimals need a little more than the digits asked for. Where the two sides of a difference cancel, accuracy
 * is raised by at most the last figure; a value of exactly 0 would otherwise use up all the time. */
static const double PRINTING_DIGITS = 0.05, COMBINING_DIGITS = 0.35, MAX_EXTRA_DIGITS = 60;

static slong precision_of(const Quotient *quotient) {
    return estimate_precision(&quotient->roles[ROLE_PLUS]->estimate) + 64;
}

static bool is_combined(const Quotient *quotient) {
    return quotient->roles[ROLE_MINUS] || quotient->roles[ROLE_DIVISOR];
}

static void report_progress(void *context, const Estimate *estimate) {
    (void)estimate;
    const Quotient *quotient = context;
    const Query *query = quotient->setting->query;
    Interval bounds;
    interval_init(&bounds);
    quotient_enclose(&bounds, quotient);
    /* An interrupted run shows these bounds as they are, so they must not look final while in doubt. */
    if (!quotient_doubt(quotient) || interval_digits(&bounds) < query->digits)
        query->observer(query->context, &bounds);
    interval_clear(&bounds);
}

static void assign_role(Quotient *quotient, Role role, Calculus calculus, const Term *post) {
    for (Role other = 0; other < role; other++) {
        Component *twin = quotient->roles[other];
        if (twin && twin->calculus == calculus && twin->post == post) {
            quotient->roles[role] = twin;
            return;
        }
    }
    const Setting *setting = quotient->setting;
    Component *component = quotient->roles[role] = &quotient->storage[role];
    component_init(component, setting, calculus, post);
    Interval *bounds = &component->estimate.bounds;
    if (calculus == CALCULUS_WP && !facts_are_impossible(setting->program->after))
        term_range(bounds, setting->store, post, setting->program->after, 64);
    else
        interval_set_doubles(bounds, 0, calculus == CALCULUS_WLP ? 1 : calculus == CALCULUS_WP ? 0 : INFINITY);
    /* The weight of the runs that end may be anything from 0 to 1. */
    if (arf_sgn(bounds->lower) > 0 || role != ROLE_PLUS || !quotient->split.is_signed)
        arf_zero(bounds->lower);
    if (arf_sgn(bounds->upper) < 0)
        arf_zero(bounds->upper);
    component->estimate.observer = setting->query->observer ? report_progress : NULL;
    component->estimate.context = quotient;
}

static void assign_divisor(Quotient *quotient) {
    const Setting *setting = quotient->setting;
    const Step *program = setting->program;
    const bool may_diverge = setting->has_loops || step_contains(program, STMT_DIVERGE);
    const bool conditions = step_contains(program, STMT_OBSERVE) || step_contains(program, STMT_SCORE);
    const bool terminating = setting->query->terminating;
    /* A least fixed point is easier to close in on where runs are long, as in a fair walk. */
    const bool as_wp = terminating || !may_diverge ||
                       (conditions && setting->query->depth < 0 && divergence_is_weightless(setting));
    if (conditions || (terminating && may_diverge))
        assign_role(quotient, ROLE_DIVISOR, as_wp ? CALCULUS_WP : CALCULUS_WLP, setting->store->one);
    /* The quotient is a mean of values of f, with 0 for the runs that diverge. */
    if (!facts_are_impossible(program->after))
        term_range(&quotient->limits, setting->store, setting->post, program->after,
                   4 * (slong)setting->query->digits + 64);
    if (may_diverge && !terminating && arf_sgn(quotient->limits.lower) > 0)
        arf_zero(quotient->limits.lower);
    if (may_diverge && !terminating && arf_sgn(quotient->limits.upper) < 0)
        arf_zero(quotient->limits.upper);
}

static void quotient_init(Quotient *quotient, const Setting *setting, SignSplit split) {
    static const Calculus calculi[] = {[QUANTITY_WP] = CALCULUS_WP,
                                       [QUANTITY_WLP] = CALCULUS_WLP,
                                       [QUANTITY_CWP] = CALCULUS_WP,
                                       [QUANTITY_ERT] = CALCULUS_ERT};
    *quotient = (Quotient){.setting = setting, .split = split};
    interval_init(&quotient->limits);
    estimate_init(&quotient->difference, setting->query->digits + PRINTING_DIGITS + COMBINING_DIGITS);
    if (setting->query->quantity == QUANTITY_CWP)
        assign_divisor(quotient);
    if (split.minus != setting->store->zero)
        assign_role(quotient, ROLE_MINUS, CALCULUS_WP, split.minus);
    assign_role(quotient, ROLE_PLUS, calculi[setting->query->quantity], split.plus);
}

static Component *own_component(const Quotient *quotient, Role role) {
    return quotient->roles[role] == &quotient->storage[role] ? quotient->roles[role] : NULL;
}

void quotient_clear(Quotient *quotient) {
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (own_component(quotient, role))
            component_clear(quotient->roles[role]);
    interval_clear(&quotient->limits);
    estimate_clear(&quotient->difference);
}

/* Whether the role's component is surely, or possibly, 0 or infinite. An empty role is neither. */
static bool role_is(const Quotient *quotient, Role role, bool surely, bool infinite) {
    if (!quotient->roles[role])
        return false;
    Interval bounds;
    interval_init(&bounds);
    component_enclose(&bounds, quotient->roles[role]);
    const arf_struct *end = surely == infinite ? bounds.lower : bounds.upper;
    const bool is = infinite ? arf_is_pos_inf(end) : arf_sgn(end) <= 0;
    interval_clear(&bounds);
    return is;
}

const char *quotient_undefined(const Quotient *quotient) {
    if (role_is(quotient, ROLE_DIVISOR, true, false))
        return quotient->setting->query->terminating
                   ? "the denominator wp(1) is 0: no run both terminates and passes the observations"
                   : "the denominator wlp(1) is 0: the observations have probability 0";
    if (role_is(quotient, ROLE_PLUS, true, true) && role_is(quotient, ROLE_MINUS, true, true))
        return "the positive and the negative part of the postexpectation both have an infinite mean";
    return NULL;
}

const char *quotient_doubt(const Quotient *quotient) {
    if (role_is(quotient, ROLE_DIVISOR, false, false))
        return "the denominator has not been shown to be positive";
    if (role_is(quotient, ROLE_PLUS, false, true) && role_is(quotient, ROLE_MINUS, false, true))
        return "neither the positive nor the negative part has been shown to have a finite mean";
    return NULL;
}

void quotient_enclose(Interval *out, const Quotient *quotient) {
    const slong precision = precision_of(quotient);
    Interval other;
    interval_init(&other);
    component_enclose(out, quotient->roles[ROLE_PLUS]);
    if (quotient->roles[ROLE_MINUS]) {
        component_enclose(&other, quotient->roles[ROLE_MINUS]);
        interval_subtract(out, out, &other, precision);
        if (quotient->split.needs_finite && !interval_is_finite(&other))
            interval_set_whole(out);
        interval_intersect(out, out, &quotient->difference.bounds);
    }
    if (quotient->roles[ROLE_DIVISOR]) {
        component_enclose(&other, quotient->roles[ROLE_DIVISOR]);
        const bool touches_zero = arf_sgn(other.lower) <= 0 && arf_sgn(other.upper) > 0;
        if (touches_zero)
            arf_set(other.lower, other.upper);
        interval_invert(&other, &other, precision);
        if (touches_zero)
            arf_pos_inf(other.upper);
        interval_multiply(out, out, &other, precision);
    }
    interval_intersect(out, out, &quotient->limits);
    interval_clear(&other);
}

bool quotient_is_symbolic(const Quotient *quotient) {
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (quotient->roles[role] && component_is_symbolic(quotient->roles[role]))
            return true;
    return false;
}

const Term *quotient_exact(const Quotient *quotient) {
    TermStore *store = quotient->setting->store;
    const Term *exact[ROLE_COUNT] = {[ROLE_DIVISOR] = store->one, [ROLE_MINUS] = store->zero};
    for (Role role = 0; role < ROLE_COUNT; role++) {
        const Estimate *estimate = quotient->roles[role] ? &quotient->roles[role]->estimate : NULL;
        if (estimate && !(exact[role] = estimate->exact))
            return NULL;
    }
    if (quotient->split.needs_finite && term_has(exact[ROLE_MINUS], TERM_MAY_BE_INFINITE | TERM_HAS_SERIES) &&
        exact[ROLE_MINUS]->variable_count)
        return NULL;
    const Term *result =
        term_divide(store, term_subtract(store, exact[ROLE_PLUS], exact[ROLE_MINUS]), exact[ROLE_DIVISOR]);
    return term_failed(result) ? NULL : result;
}

static bool is_open(const Quotient *quotient, Role role) {
    const Component *component = own_component(quotient, role);
    return component && !component->exhausted && !(component->started && estimate_is_met(&component->estimate));
}

static bool minus_is_finite(const Quotient *quotient) {
    const Component *minus = quotient->roles[ROLE_MINUS];
    if (!component_is_symbolic(minus))
        return !role_is(quotient, ROLE_MINUS, false, true);
    return minus->estimate.exact && !term_has(minus->estimate.exact, TERM_MAY_BE_INFINITE | TERM_HAS_SERIES);
}

/* Gives each open component an equal share of what is left, so time that one does not need goes to the next. */
static bool one_round(Quotient *quotient) {
    Budget *budget = quotient->setting->store->budget;
    for (Role role = 0; role < ROLE_COUNT && !quotient_undefined(quotient); role++) {
        size_t sharers = 0;
        for (Role later = role; later < ROLE_COUNT; later++)
            sharers += is_open(quotient, later);
        if (is_open(quotient, role)) {
            const Slice slice = budget_enter(budget, budget_seconds_left(budget) / (double)sharers);
            component_solve(quotient->roles[role]);
            budget_leave(budget, slice);
        }
        if (role == ROLE_MINUS && quotient->split.needs_finite && !minus_is_finite(quotient))
            return false;
    }
    return true;
}

/* How many digits the quantity lacks although each component has its own; 0 if more would not help. */
static double missing_digits(const Quotient *quotient) {
    const Query *query = quotient->setting->query;
    const Term *exact = quotient_exact(quotient);
    if ((query->depth >= 0 && quotient->setting->has_loops) ||
        (exact && !term_has(exact, TERM_HAS_DRAW | TERM_HAS_SERIES)))
        return 0;
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (quotient->roles[role] && !estimate_is_met(&quotient->roles[role]->estimate))
            return 0;
    Interval bounds;
    interval_init(&bounds);
    quotient_enclose(&bounds, quotient);
    const double missing =
        interval_is_finite(&bounds) ? query->digits + PRINTING_DIGITS - interval_digits(&bounds) : 0;
    interval_clear(&bounds);
    return fmax(0, missing);
}

/* On a grid, one signed solve costs much less than two that cancel. */
static void try_difference(Quotient *quotient) {
    Component *plus = quotient->roles[ROLE_PLUS], *minus = own_component(quotient, ROLE_MINUS);
    if (!minus || !quotient->split.needs_finite)
        return;
    Budget *budget = quotient->setting->store->budget;
    component_start(plus);
    component_start(minus);
    const Slice slice = budget_enter(budget, budget_seconds_left(budget) / 2);
    quotient->difference.observer = plus->estimate.observer;
    quotient->difference.context = quotient;
    if (plus->started && minus->started)
        continuous_enclose_difference(&quotient->difference, &plus->problem, &minus->problem);
    budget_leave(budget, slice);
    plus->exhausted = minus->exhausted = estimate_is_met(&quotient->difference);
}

/* Returns false, early, if the split needs a finite `minus` and that was not shown. */
static bool quotient_solve(Quotient *quotient) {
    Budget *budget = quotient->setting->store->budget;
    const double wanted = quotient->setting->query->digits;
    const bool cut = quotient->setting->query->depth >= 0;
    double extra = PRINTING_DIGITS + (is_combined(quotient) || cut ? COMBINING_DIGITS : 0);
    try_difference(quotient);
    for (bool open = true; open;) {
        for (Role role = 0; role < ROLE_COUNT; role++)
            if (quotient->roles[role])
                quotient->roles[role]->estimate.digits = wanted + extra;
        if (!one_round(quotient))
            return false;
        if (budget_spent(budget) || quotient_undefined(quotient) || quotient_is_symbolic(quotient))
            break;
        const double missing = missing_digits(quotient);
        extra += missing > 0 ? missing + COMBINING_DIGITS : 0;
        open = missing > 0 && extra <= MAX_EXTRA_DIGITS + wanted;
        for (Role role = 0; role < ROLE_COUNT; role++)
            open |= is_open(quotient, role);
    }
    return true;
}

void quotient_settle(Quotient *quotient, const Setting *setting) {
    const Query *query = setting->query;
    const bool by_definition = query->quantity == QUANTITY_ERT || (query->depth >= 0 && setting->has_loops);
    quotient_init(quotient, setting,
                  query->quantity == QUANTITY_WLP
                      ? (SignSplit){.plus = setting->post, .minus = setting->store->zero}
                  : by_definition ? sign_split_plain(setting, setting->post)
                                  : sign_split_smooth(setting, setting->post));
    if (quotient_solve(quotient))
        return;
    quotient_clear(quotient);
    quotient_init(quotient, setting, sign_split_plain(setting, setting->post));
    quotient_solve(quotient);
}
