#include "solve/component.h"

#include "solve/driver.h"
#include "term/range.h"
#include "term/simplify.h"

#include <math.h>

/* The search for a closed form gets these seconds, or this share of the time if that is more. */
static const double CLOSED_FORM_SECONDS = 2, CLOSED_FORM_SHARE = 0.4;

static bool is_cut(const Component *component) {
    return component->setting->query->depth >= 0 && component->setting->has_loops;
}

void component_init(Component *component, const Setting *setting, Calculus calculus, const Term *post) {
    *component = (Component){.setting = setting, .calculus = calculus, .post = post};
    system_init(&component->system, setting->store,
                calculus == CALCULUS_WLP ? FIXED_POINT_GREATEST : FIXED_POINT_LEAST);
    estimate_init(&component->estimate, setting->query->digits);
    interval_init(&component->beyond);
    interval_set_doubles(&component->beyond, 0, calculus == CALCULUS_WLP ? 1 : INFINITY);
}

void component_clear(Component *component) {
    if (component->started)
        loop_problem_clear(&component->problem);
    system_clear(&component->system);
    estimate_clear(&component->estimate);
    interval_clear(&component->beyond);
}

static const Term *entry_of(const Component *component, System *system, const Term *cut_off) {
    const Setting *setting = component->setting;
    const Transformer transformer = {.workspace = setting->workspace,
                                     .calculus = component->calculus,
                                     .system = system,
                                     .count_steps =
                                         setting->query->count_steps && component->calculus == CALCULUS_ERT,
                                     .loops = is_cut(component) ? LOOPS_COUNTED : LOOPS_AS_EQUATIONS,
                                     .depth = setting->query->depth,
                                     .cut_off = cut_off};
    return setting_entry(setting, transformer, setting->program, component->post);
}

/* A run that is cut off could still have earned anything from 0 to the supremum of the postexpectation. */
static void bound_beyond(Component *component) {
    const Setting *setting = component->setting;
    TermStore *store = setting->store;
    const fmpq *supremum = facts_are_impossible(setting->program->after)
                               ? store->zero->number
                               : term_bounds(store, component->post, setting->program->after).upper;
    if (component->calculus == CALCULUS_ERT || (component->calculus == CALCULUS_WP && !supremum))
        return;
    const Term *cut_off = component->calculus == CALCULUS_WLP
                              ? store->zero
                              : term_binary(store, FUNCTION_MAX, term_number(store, supremum), store->zero);
    System system;
    Estimate other;
    system_init(&system, store, component->system.fixed_point);
    estimate_init(&other, component->estimate.digits);
    term_range(&other.bounds, store, cut_off, NULL, estimate_precision(&other));
    if (component->calculus == CALCULUS_WP)
        arf_min(component->beyond.upper, component->beyond.upper, other.bounds.upper);
    interval_set(&other.bounds, &component->beyond);
    solve_term(&other, setting->prover, &system, entry_of(component, &system, cut_off), setting->initial);
    if (!other.inconsistent)
        arf_set(component->calculus == CALCULUS_WLP ? component->beyond.lower : component->beyond.upper,
                component->calculus == CALCULUS_WLP ? other.bounds.lower : other.bounds.upper);
    estimate_clear(&other);
    system_clear(&system);
}

/* Facts that hold at the head of every loop. They give the hint the values that are no longer parameters. */
static const Facts *facts_at_loops(TermStore *store, const Step *step) {
    const Facts *facts = step->kind == STMT_WHILE ? step->before : facts_impossible();
    for (size_t i = 0; i < step->count; i++)
        facts = facts_join(store, facts, facts_at_loops(store, step->children[i]));
    return facts;
}

/* Of the reasons to stop, the answer itself names all but the time. */
static const char *why_not_built(Budget *budget) {
    if (!budget_spent(budget))
        return "the preexpectation has too long a number or too deep a nesting to be built";
    return budget->stopped == STOP_TIME ? "the time ran out while the preexpectation was being built"
                                        : "the preexpectation was still being built";
}

void component_start(Component *component) {
    const Setting *setting = component->setting;
    TermStore *store = setting->store;
    const bool trivial = component->post == store->zero && component->calculus == CALCULUS_WP;
    const Term *entry = trivial ? store->zero : entry_of(component, &component->system, NULL);
    if (term_failed(entry)) {
        component->system.equations.count = 0;
        estimate_blame(&component->estimate, "%s", why_not_built(store->budget));
        return;
    }
    text_clear(&component->estimate.obstacle);
    loop_problem_init(&component->problem, setting->prover, &component->system, entry, setting->initial,
                      &component->estimate);
    if (setting->query->invariant && !is_cut(component) && component->post == setting->post)
        component->problem.hint = term_simplify(store, term_from_expr(store, setting->query->invariant),
                                                facts_at_loops(store, setting->program));
    component->started = true;
}

void component_solve(Component *component) {
    Budget *budget = component->setting->store->budget;
    const bool first = !component->started;
    if (first)
        component_start(component);
    component->exhausted = !component->started;
    if (!component->started)
        return;
    const double left = budget_seconds_left(budget);
    const bool symbolic = component_is_symbolic(component);
    const Slice slice =
        budget_enter(budget, symbolic ? fmax(CLOSED_FORM_SECONDS, CLOSED_FORM_SHARE * left) : left);
    solve_problem(&component->problem);
    component->exhausted = symbolic || (!budget_spent(budget) && !estimate_is_met(&component->estimate));
    budget_leave(budget, slice);
    if (first && is_cut(component) && !symbolic) {
        const Slice rest = budget_enter(budget, budget_seconds_left(budget) / 2);
        bound_beyond(component);
        budget_leave(budget, rest);
    }
}

bool component_is_symbolic(const Component *component) {
    const Term *exact = component->estimate.exact;
    return component->started && (exact ? exact : component->problem.entry)->variable_count > 0;
}

void component_enclose(Interval *out, const Component *component) {
    interval_set(out, &component->estimate.bounds);
    if (is_cut(component) && component->calculus == CALCULUS_WLP)
        arf_min(out->lower, out->upper, component->beyond.lower);
    else if (is_cut(component))
        arf_max(out->upper, out->lower, component->beyond.upper);
}
