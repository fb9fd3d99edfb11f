#include "check/evidence.h"

#include "check/naming.h"
#include "prove/evaluate.h"
#include "solve/driver.h"
#include "term/range.h"
#include "term/rewrite.h"

#include <math.h>

enum { FIRST_DIGITS = 4, SHOWN_DIGITS = 8, MAX_DIGITS = 100, MAX_SHOWN_SIZE = 30, MAX_SHOWN_BITS = 80 };
static const double SHOW_SECONDS = 0.1, SHRINK_SECONDS = 0.2, TRIAL_SECONDS = 0.05;

void measurement_init(Measurement *measurement) {
    estimate_init(&measurement->claimed, FIRST_DIGITS);
    estimate_init(&measurement->actual, FIRST_DIGITS);
}

void measurement_clear(Measurement *measurement) {
    estimate_clear(&measurement->claimed);
    estimate_clear(&measurement->actual);
}

Relation measurement_outcomes(const Measurement *measurement, TermStore *store) {
    const Estimate *actual = &measurement->actual, *claimed = &measurement->claimed;
    const Relation outcomes = compare_intervals(&actual->bounds, &claimed->bounds);
    if (outcomes != REL_LESS && outcomes != REL_GREATER && actual->exact && claimed->exact)
        return compare_closed(store, actual->exact, claimed->exact, FIRST_DIGITS);
    return outcomes;
}

static void ask_for(Estimate *estimate, int digits) {
    estimate->digits = digits;
    estimate->tolerance = pow(10, -2 * digits);
}

static void enclose_formula(Estimate *estimate, TermStore *store, const Term *closed) {
    Interval value;
    interval_init(&value);
    closed = term_reduce(store, closed, NULL);
    enclose_closed(&value, store, closed, (int)estimate->digits);
    estimate_narrow(estimate, &value);
    if (!term_has(closed, TERM_HAS_CALL))
        estimate_set_exact(estimate, store, closed);
    interval_clear(&value);
}

/* gain - loss, which has a value only once one of them is known to be finite. */
static void enclose_value(Estimate *estimate, const Outline *outline, const System *system, const Term *gain,
                          const Term *loss) {
    TermStore *store = outline->store;
    Estimate parts[2];
    const Term *terms[] = {gain, loss};
    for (int i = 0; i < 2; i++) {
        estimate_init(&parts[i], estimate->digits);
        parts[i].tolerance = estimate->tolerance;
        const double share = i == 0 && loss != store->zero ? 0.5 : 1;
        const Slice slice = budget_enter(store->budget, share * budget_seconds_left(store->budget));
        if (term_has(terms[i], TERM_HAS_CALL))
            solve_term(&parts[i], outline->prover, system, terms[i], NULL);
        else
            enclose_formula(&parts[i], store, terms[i]);
        budget_leave(store->budget, slice);
    }
    if (!parts[0].inconsistent && !parts[1].inconsistent &&
        (interval_is_finite(&parts[0].bounds) || interval_is_finite(&parts[1].bounds))) {
        interval_subtract(&parts[0].bounds, &parts[0].bounds, &parts[1].bounds, estimate_precision(estimate));
        estimate_narrow(estimate, &parts[0].bounds);
        if (parts[0].exact && parts[1].exact)
            estimate_set_exact(estimate, store, term_subtract(store, parts[0].exact, parts[1].exact));
    }
    estimate_clear(&parts[0]), estimate_clear(&parts[1]);
}

/* A closed call to W or V, from the loop itself. That needs what follows the loop to be free of names. */
static void enclose_name(Estimate *estimate, Outline *outline, const Term *call) {
    TermStore *store = outline->store;
    LoopName which;
    Node *loop = named_loop(outline, call, &which);
    if (!loop || which == NAME_FUNCTION || call->variable_count)
        return;
    const Term *const *parameters = loop->calls[which]->args;
    const Facts *facts = NULL;
    for (size_t i = 0; i < call->count; i++)
        facts = facts_assume(store, facts, term_compare(store, parameters[i], REL_EQUAL, call->args[i]));
    System system;
    system_init(&system, store, outline->names.fixed_point);
    const Value value = value_from(outline, loop, true, (Reading){0}, facts, &system);
    const Term *part = term_substitute(store, which == NAME_GAIN ? value.gain : value.loss, call->count,
                                       parameters, call->args);
    if (part->variable_count == 0)
        enclose_value(estimate, outline, &system, part, store->zero);
    system_clear(&system);
}

/* Each name that can be evaluated becomes a variable within its bounds. */
static void enclose_with_names(Estimate *estimate, Outline *outline, const Term *closed) {
    TermStore *store = outline->store;
    closed = term_reduce(store, closed, NULL);
    TermList nodes = {0};
    term_nodes(&nodes, closed, TERM_HAS_CALL);
    const Facts *facts = NULL;
    for (size_t i = 0; i < nodes.count; i++) {
        Estimate named;
        estimate_init(&named, estimate->digits);
        const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) / 3);
        if (nodes.items[i]->kind == TERM_CALL)
            enclose_name(&named, outline, nodes.items[i]);
        budget_leave(store->budget, slice);
        const Bounds bounds = interval_bounds(store, &named.bounds);
        if (bounds.lower && bounds.upper) {
            const Term *variable = term_fresh(store, "w");
            facts = facts_restrict(store, facts, variable, bounds);
            closed = term_replace(store, closed, nodes.items[i], variable);
        }
        estimate_clear(&named);
    }
    RELEASE(nodes);
    Interval range;
    interval_init(&range);
    if (!term_failed(closed))
        term_range(&range, store, closed, facts, estimate_precision(estimate));
    estimate_narrow(estimate, &range);
    interval_clear(&range);
}

void obligation_cover(const Obligation *obligation, Witness *state) {
    TermStore *store = obligation->outline->store;
    const Term *terms[] = {obligation->value.gain, obligation->value.loss, obligation->claimed};
    for (size_t i = 0; i < COUNT_OF(terms); i++)
        witness_cover(state, store, terms[i], obligation->claim->facts);
    witness_cover_facts(state, store, obligation->claim->facts);
}

static void measure_once(Measurement *out, const Obligation *obligation, const Witness *state, int digits) {
    Outline *outline = obligation->outline;
    TermStore *store = outline->store;
    const Term *claimed = witness_apply(store, state, obligation->claimed);
    ask_for(&out->claimed, digits);
    ask_for(&out->actual, digits);
    if (obligation_has_names(obligation)) {
        enclose_with_names(&out->claimed, outline, claimed);
        enclose_with_names(&out->actual, outline, witness_apply(store, state, obligation_actual(obligation)));
        return;
    }
    enclose_formula(&out->claimed, store, claimed);
    if (relation_implies(measurement_outcomes(out, store), obligation->relation))
        return;
    const Facts *facts = obligation->claim->facts;
    for (size_t i = 0; i < state->variables.count; i++)
        facts = facts_restrict(store, facts, state->variables.items[i],
                               term_bounds(store, state->values.items[i], NULL));
    System system;
    system_init(&system, store, outline->names.fixed_point);
    const Value value = obligation_value_within(obligation, facts, &system);
    const Term *gain = witness_apply(store, state, value.gain), *loss = witness_apply(store, state, value.loss);
    if (gain->variable_count == 0 && loss->variable_count == 0)
        enclose_value(&out->actual, outline, &system, gain, loss);
    system_clear(&system);
}

bool measure(Measurement *out, const Obligation *obligation, const Witness *state) {
    TermStore *store = obligation->outline->store;
    if (!witness_satisfies(store, state, obligation->claim->facts))
        return false;
    for (int digits = FIRST_DIGITS; digits <= MAX_DIGITS; digits *= 4) {
        measure_once(out, obligation, state, digits);
        const Relation outcomes = measurement_outcomes(out, store);
        if (!(outcomes & obligation->relation))
            return true;
        if (relation_implies(outcomes, obligation->relation) || !estimate_is_met(&out->actual) ||
            budget_spent(store->budget))
            break;
    }
    return false;
}

void measure_formulas(Measurement *out, TermStore *store, const Term *claimed, const Term *actual,
                      const Witness *state) {
    for (int digits = SHOWN_DIGITS; digits <= MAX_DIGITS; digits *= 3) {
        ask_for(&out->claimed, digits);
        ask_for(&out->actual, digits);
        enclose_formula(&out->claimed, store, witness_apply(store, state, claimed));
        enclose_formula(&out->actual, store, witness_apply(store, state, actual));
        if (!interval_overlaps(&out->claimed.bounds, &out->actual.bounds))
            break;
    }
}

static void figure_clear(Figure *figure) {
    text_clear(&figure->lower);
    text_clear(&figure->upper);
    figure->exact = NULL;
}

static void figure_set(Figure *figure, TermStore *store, const Estimate *estimate, slong digits) {
    const Term *exact = estimate->exact;
    figure_clear(figure);
    if (exact && exact->size <= MAX_SHOWN_SIZE && !term_has(exact, TERM_HAS_DRAW | TERM_HAS_SERIES) &&
        (!exact->number || fmpq_height_bits(exact->number) <= MAX_SHOWN_BITS))
        figure->exact = term_express(store, exact, NULL);
    if (exact && exact->kind == TERM_NUMBER) {
        decimal_print_rational(&figure->lower, exact->number, digits, ARF_RND_FLOOR);
        decimal_print_rational(&figure->upper, exact->number, digits, ARF_RND_CEIL);
    } else {
        decimal_print(&figure->lower, estimate->bounds.lower, digits, ARF_RND_FLOOR);
        decimal_print(&figure->upper, estimate->bounds.upper, digits, ARF_RND_CEIL);
    }
}

/* Enough for the gap between the two to show. */
static slong digits_to_show(const Measurement *measurement) {
    const Interval *a = &measurement->claimed.bounds, *b = &measurement->actual.bounds;
    Interval gap;
    interval_init(&gap);
    arf_min(gap.lower, a->upper, b->upper);
    arf_max(gap.upper, a->lower, b->lower);
    const double shared = arf_cmp(gap.lower, gap.upper) < 0 ? interval_digits(&gap) : 0;
    interval_clear(&gap);
    return (slong)fmax(SHOWN_DIGITS, fmin(shared + 3, MAX_DIGITS));
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const Input *)a)->name, ((const Input *)b)->name);
}

void evidence_set(Evidence *evidence, TermStore *store, const Witness *state, const Measurement *measurement) {
    evidence_clear(evidence);
    evidence->found = true;
    for (size_t i = 0; i < state->variables.count; i++) {
        /* The index of an iterate is a fresh variable, whose name goes on after its stem. */
        const char *name = state->variables.items[i]->name;
        PUSH(evidence->state, (Input){arena_string(&store->arena, name, strcspn(name, "#")),
                                      expr_number(&store->arena, state->values.items[i]->number)});
    }
    if (evidence->state.count)
        qsort(evidence->state.items, evidence->state.count, sizeof *evidence->state.items, by_name);
    const slong digits = digits_to_show(measurement);
    figure_set(&evidence->claimed, store, &measurement->claimed, digits);
    figure_set(&evidence->actual, store, &measurement->actual, digits);
}

void evidence_set_formulas(Evidence *evidence, TermStore *store, const Term *claimed, const Term *actual,
                           const Witness *state) {
    const Slice slice = budget_enter_grace(store->budget, SHOW_SECONDS);
    Measurement measurement;
    measurement_init(&measurement);
    measure_formulas(&measurement, store, claimed, actual, state);
    evidence_set(evidence, store, state, &measurement);
    measurement_clear(&measurement);
    budget_leave(store->budget, slice);
}

static bool still_violates(void *context, const Witness *state) {
    const Obligation *obligation = context;
    Budget *budget = obligation->outline->store->budget;
    Measurement measurement;
    measurement_init(&measurement);
    const Slice slice = budget_enter(budget, TRIAL_SECONDS);
    const bool violates = measure(&measurement, obligation, state);
    budget_leave(budget, slice);
    measurement_clear(&measurement);
    return violates;
}

Outcome obligation_refuted(Obligation *obligation, const Witness *state, const Measurement *known) {
    TermStore *store = obligation->outline->store;
    Witness simple = {0};
    witness_copy(&simple, state);
    Slice slice = budget_enter_grace(store->budget, SHRINK_SECONDS);
    witness_shrink(&simple, store, obligation->claim->facts, still_violates, obligation);
    budget_leave(store->budget, slice);
    slice = budget_enter_grace(store->budget, SHOW_SECONDS);
    Measurement better;
    measurement_init(&better);
    const bool measured = measure(&better, obligation, &simple);
    if (measured && better.actual.digits < SHOWN_DIGITS)
        measure_once(&better, obligation, &simple, SHOWN_DIGITS);
    budget_leave(store->budget, slice);
    slice = budget_enter_grace(store->budget, SHOW_SECONDS);
    evidence_set(&obligation->finding.counterexample, store, measured ? &simple : state,
                 measured ? &better : known);
    budget_leave(store->budget, slice);
    measurement_clear(&better);
    witness_clear(&simple);
    return OUTCOME_REFUTED;
}

void evidence_clear(Evidence *evidence) {
    RELEASE(evidence->state);
    figure_clear(&evidence->claimed);
    figure_clear(&evidence->actual);
    *evidence = (Evidence){0};
}

void finding_clear(Finding *finding) {
    text_clear(&finding->rule);
    text_clear(&finding->explanation);
    evidence_clear(&finding->counterexample);
    evidence_clear(&finding->not_inductive);
}
