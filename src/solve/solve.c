#include "solve/solve.h"

#include "solve/formula.h"
#include "solve/hazard.h"
#include "solve/quotient.h"
#include "syntax/print.h"
#include "term/range.h"
#include "term/simplify.h"

#include <math.h>

/* Time for wording the answer: always the first figure, and up to the second while the budget lasts. */
static const double MIN_WORDING_SECONDS = 0.15, MAX_WORDING_SECONDS = 2, RANGE_CHECK_SHARE = 0.25;
/* A warning quotes a term only up to this size. */
enum { MAX_SHOWN_SIZE = 60 };

/* wlp is defined for 0 <= f <= 1. If that is shown only of the states that occur, f is cut to it elsewhere. */
static bool confine_to_unit(Setting *setting, Diagnostics *diagnostics) {
    TermStore *store = setting->store;
    const Term *f = setting->post, *room = term_subtract(store, store->one, f);
    const Facts *final = setting->program->after;
    if (term_failed(room) || (sign_is_known(store, f, REL_GREATER_EQUAL, final) &&
                              sign_is_known(store, room, REL_GREATER_EQUAL, final)))
        return true;
    const Term *outside = term_or(store, term_compare(store, f, REL_LESS, store->zero),
                                  term_compare(store, f, REL_GREATER, store->one));
    Slice slice = budget_enter(store->budget, RANGE_CHECK_SHARE * budget_seconds_left(store->budget));
    const bool proved =
        prove_predicate(setting->prover, term_not(store, outside), final, NULL) == VERDICT_PROVED;
    budget_leave(store->budget, slice);
    if (proved)
        return true;
    slice = budget_enter(store->budget, RANGE_CHECK_SHARE * budget_seconds_left(store->budget));
    const Chance chance = final_chance(setting, outside);
    budget_leave(store->budget, slice);
    static const char *const reasons[] = {
        [CHANCE_POSITIVE] = "this one leaves that range with positive probability",
        [CHANCE_DEPENDS_ON_INPUTS] =
            "that is not shown for all inputs; give them with --at, or restrict them with `assume`",
        [CHANCE_UNKNOWN] = "that could not be shown in the time allowed; max(0, min(E, 1)) makes it plain"};
    if (chance != CHANCE_ZERO)
        diagnose(diagnostics, SEVERITY_ERROR, setting->query->post->location,
                 "wlp needs a postexpectation between 0 and 1 on the final states, and %s", reasons[chance]);
    setting->post =
        term_binary(store, FUNCTION_MAX, store->zero, term_binary(store, FUNCTION_MIN, f, store->one));
    return chance == CHANCE_ZERO;
}

bool setting_is_acceptable(Setting *setting, Diagnostics *diagnostics) {
    const Query *query = setting->query;
    if (query->quantity == QUANTITY_CWP && setting->has_demon) {
        diagnose(diagnostics, SEVERITY_ERROR, stmt_find(query->program->body, STMT_DEMONIC)->location,
                 "cwp is not defined under demonic choice, because its numerator and denominator would be "
                 "minimised separately");
        return false;
    }
    return query->quantity != QUANTITY_WLP || confine_to_unit(setting, diagnostics);
}

static Expr *joined(Arena *arena, Expr *left, Operator op, Expr *right) {
    return left && right ? expr_binary(arena, left, op, right) : NULL;
}

/* A loop without closed form is shown with the postexpectation as it was given, whatever its sign. A demon,
 * though, minimises each part by itself. */
static Expr *numerator_formula(const Quotient *quotient) {
    const Setting *setting = quotient->setting;
    const Component *plus = quotient->roles[ROLE_PLUS], *minus = quotient->roles[ROLE_MINUS];
    if (!minus)
        return formula_of_component(plus);
    if (setting->has_demon)
        return joined(&setting->store->arena, formula_of_component(plus), OP_SUBTRACT,
                      formula_of_component(minus));
    Component whole;
    component_init(&whole, setting, plus->calculus, setting->post);
    component_start(&whole);
    Expr *formula = formula_of_component(&whole);
    component_clear(&whole);
    return formula;
}

/* Division is total, so the formula has a value even at the inputs where the quantity has none. */
static void warn_of_zero_denominator(Diagnostics *diagnostics, const Setting *setting,
                                     const Component *divisor) {
    TermStore *store = setting->store;
    const Term *exact = divisor->estimate.exact;
    if (arf_sgn(divisor->estimate.bounds.lower) > 0 ||
        (exact && sign_is_known(store, exact, REL_GREATER, setting->initial)))
        return;
    const bool shown = exact && exact->size <= MAX_SHOWN_SIZE;
    const Expr *denominator = shown ? formula_of_term(setting, exact) : NULL;
    Text text = {0};
    if (denominator) {
        text_add(&text, " ");
        print_expr(&text, denominator);
    }
    diagnose(diagnostics, SEVERITY_WARNING, (Location){0},
             "cwp is undefined, whatever the formula gives, at any inputs where the denominator%s is 0",
             text_string(&text));
    text_clear(&text);
}

static const char *why_no_formula(const Quotient *quotient) {
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (quotient->roles[role] && !quotient->roles[role]->started &&
            quotient->roles[role]->estimate.obstacle.length)
            return text_string(&quotient->roles[role]->estimate.obstacle);
    return budget_spent(quotient->setting->store->budget)
               ? "the time ran out while the formula was being written"
               : "the formula is too large to write";
}

static void word_symbolic(Answer *answer, Diagnostics *diagnostics, const Quotient *quotient) {
    const Setting *setting = quotient->setting;
    const Component *divisor = quotient->roles[ROLE_DIVISOR];
    const Term *exact = quotient_exact(quotient);
    answer->status = STATUS_SYMBOLIC;
    answer->has_fixed_point = !exact;
    Expr *formula = exact ? formula_of_term(setting, exact) : numerator_formula(quotient);
    if (divisor && !exact)
        formula = joined(&setting->store->arena, formula, OP_DIVIDE, formula_of_component(divisor));
    answer->formula = formula;
    if (formula) {
        if (divisor)
            warn_of_zero_denominator(diagnostics, setting, divisor);
        return;
    }
    Interval whole;
    interval_init(&whole);
    answer_set_bounds(answer, &whole, setting->query->digits);
    interval_clear(&whole);
    text_printf(&answer->explanation, "%s; give the inputs values with --at", why_no_formula(quotient));
}

/* Whether the bounds contain 0 and would meet the digits, were those absolute. */
static bool is_about_zero(const Interval *bounds, int digits) {
    const slong exponent = -(slong)ceil(digits * log2(10));
    return interval_contains_zero(bounds) && arf_cmpabs_2exp_si(bounds->lower, exponent) <= 0 &&
           arf_cmpabs_2exp_si(bounds->upper, exponent) <= 0;
}

static void explain_width(Answer *answer, const Quotient *quotient, StopReason stopped) {
    static const char *const roles[] = {
        [ROLE_DIVISOR] = "in the denominator, ", [ROLE_MINUS] = "in the negative part, ", [ROLE_PLUS] = ""};
    static const char *const stops[] = {[STOP_TIME] = "the time ran out",
                                        [STOP_MEMORY] = "the memory limit held a method back",
                                        [STOP_CANCELLED] = "the run was interrupted"};
    const Setting *setting = quotient->setting;
    Text *out = &answer->explanation;
    bool all_met = true;
    for (Role role = ROLE_COUNT; role-- > 0;) {
        const Estimate *estimate = quotient->roles[role] ? &quotient->roles[role]->estimate : NULL;
        if (!estimate || estimate_is_met(estimate))
            continue;
        all_met = false;
        if (estimate->obstacle.length && !out->length)
            text_printf(out, "%s%s", roles[role], text_string(&estimate->obstacle));
    }
    const long depth = setting->query->depth;
    const char *doubt = out->length ? NULL : quotient_doubt(quotient);
    if (all_met && depth >= 0 && setting->has_loops)
        text_printf(out, "--depth stops every loop after %ld iteration%s%s", depth, depth == 1 ? "" : "s",
                    doubt ? ", and " : "");
    if (doubt)
        text_add(out, doubt);
    else if (!out->length && is_about_zero(&answer->bounds, setting->query->digits) &&
             (all_met || stopped == STOP_NONE))
        text_add(out, "the value cannot be told from 0, so no relative accuracy can be met");
    if (stopped != STOP_NONE && !all_met && (!out->length || stopped != STOP_TIME))
        text_printf(out, "%s%s", out->length ? "; " : "", stops[stopped]);
    if (!out->length)
        text_add(out, "no method narrows it further");
}

/* The value as a term, if the bounds have closed on it. */
static const Term *pinned(TermStore *store, const Interval *bounds) {
    if (!interval_is_point(bounds) || (arf_is_finite(bounds->lower) && !arf_is_zero(bounds->lower) &&
                                       fmpz_bits(ARF_EXPREF(bounds->lower)) > 16))
        return NULL;
    if (!arf_is_finite(bounds->lower))
        return arf_sgn(bounds->lower) > 0 ? store->infinity : term_negate(store, store->infinity);
    fmpq_t value;
    fmpq_init(value);
    arf_get_fmpq(value, bounds->lower);
    const Term *term = term_number(store, value);
    fmpq_clear(value);
    return term;
}

static void word_number(Answer *answer, const Quotient *quotient, StopReason stopped) {
    const Setting *setting = quotient->setting;
    TermStore *store = setting->store;
    const int digits = setting->query->digits;
    Estimate whole;
    estimate_init(&whole, digits + 1);
    quotient_enclose(&whole.bounds, quotient);
    const Component *divisor = quotient->roles[ROLE_DIVISOR];
    const bool defined = answer->is_iterate ? !divisor || arf_sgn(divisor->estimate.bounds.lower) > 0
                                            : !quotient_doubt(quotient);
    const Term *exact = defined ? quotient_exact(quotient) : NULL;
    if (exact && term_has(exact, TERM_MAY_BE_INFINITE | TERM_HAS_SERIES))
        exact = NULL;
    if (exact) {
        const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) / 4);
        exact = term_tidy(store, exact, NULL);
        budget_leave(store->budget, slice);
    }
    if (exact && !answer->is_iterate)
        estimate_set_exact(&whole, store, exact);
    if (!quotient_doubt(quotient) && pinned(store, &whole.bounds)) {
        exact = pinned(store, &whole.bounds);
        answer->is_iterate = false;
    }
    if (exact && exact->kind == TERM_NUMBER && !answer->is_iterate)
        answer_set_rational(answer, exact->number, digits);
    else
        answer_set_bounds(answer, &whole.bounds, digits);
    answer->formula = exact ? term_express(store, exact, NULL) : NULL;
    if (quotient_doubt(quotient))
        answer->status = STATUS_BOUNDED;
    if (answer->status == STATUS_BOUNDED)
        explain_width(answer, quotient, stopped);
    estimate_clear(&whole);
}

static bool is_inconsistent(const Quotient *quotient) {
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (quotient->roles[role] && quotient->roles[role]->estimate.inconsistent)
            return true;
    return false;
}

static void word(Answer *answer, Diagnostics *diagnostics, const Quotient *quotient) {
    const Setting *setting = quotient->setting;
    Budget *budget = setting->store->budget;
    StopReason stopped = budget_spent(budget) ? budget->stopped : STOP_NONE;
    if (budget->memory_was_short && stopped != STOP_CANCELLED)
        stopped = STOP_MEMORY;
    const Slice slice = budget_enter_grace(
        budget, fmax(MIN_WORDING_SECONDS, fmin(MAX_WORDING_SECONDS, budget_seconds_left(budget))));
    answer->is_iterate = setting->query->depth >= 0 && setting->has_loops;
    if (is_inconsistent(quotient)) {
        answer_set_bounds(answer, &answer->bounds, setting->query->digits);
        text_add(&answer->explanation, "two methods gave inconsistent bounds");
        diagnose(diagnostics, SEVERITY_WARNING, (Location){0},
                 "two methods gave inconsistent bounds, so nothing is claimed; this is a defect in wpcalc");
    } else if (quotient_undefined(quotient)) {
        answer->status = STATUS_UNDEFINED;
        text_add(&answer->explanation, quotient_undefined(quotient));
    } else {
        if (quotient_is_symbolic(quotient))
            word_symbolic(answer, diagnostics, quotient);
        else
            word_number(answer, quotient, stopped);
        if (!quotient->roles[ROLE_MINUS] && setting->query->depth < 0)
            add_certificates(answer, quotient->roles[ROLE_PLUS]);
    }
    budget_leave(budget, slice);
}

static void warn_of_surprises(Diagnostics *diagnostics, const Quotient *quotient) {
    const Setting *setting = quotient->setting;
    const Query *query = setting->query;
    if (setting->has_demon && quotient->roles[ROLE_MINUS] && quotient->split.plus != setting->store->zero)
        diagnose(diagnostics, SEVERITY_WARNING, query->post->location,
                 "this may be negative, and demonic choice minimises its positive and its negative part "
                 "separately; add a constant to minimise it as a whole");
    const LoopProblem *problem = &quotient->roles[ROLE_PLUS]->problem;
    if (!query->invariant || problem->hint_proved)
        return;
    const char *reason = !setting->has_loops      ? "the program has no loop"
                         : query->depth >= 0      ? "--depth asks for plain iteration"
                         : !problem->hint         ? "the postexpectation may be negative"
                         : problem->hint_obstacle ? problem->hint_obstacle
                                                  : "the answer did not need it";
    diagnose(diagnostics, SEVERITY_WARNING, query->invariant->location, "the invariant was not used: %s",
             reason);
}

/* --depth leaves whole the loops that come from `for`. */
static bool has_loop_to_cut(const Stmt *stmt) {
    for (size_t i = 0; i < stmt->count; i++)
        if (has_loop_to_cut(stmt->children[i]))
            return true;
    return stmt->kind == STMT_WHILE && !stmt->is_counted;
}

bool solve(Answer *answer, Workspace *workspace, Diagnostics *diagnostics, const Query *query) {
    Query asked = *query;
    if (asked.depth >= 0 && !has_loop_to_cut(query->program->body))
        asked.depth = -1;
    Setting setting;
    const bool accepted =
        setting_init(&setting, workspace, diagnostics, &asked) && setting_is_acceptable(&setting, diagnostics);
    if (accepted) {
        warn_of_hazards(diagnostics, &setting);
        Quotient quotient;
        quotient_settle(&quotient, &setting);
        warn_of_surprises(diagnostics, &quotient);
        word(answer, diagnostics, &quotient);
        quotient_clear(&quotient);
    }
    setting_clear(&setting);
    return accepted;
}
