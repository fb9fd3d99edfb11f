#include "solve/driver.h"

#include "integrate/exact.h"
#include "integrate/numeric.h"
#include "loop/boxes/boxes.h"
#include "loop/continuous/continuous.h"
#include "loop/discrete/discrete.h"
#include "loop/invariant/synthesis.h"
#include "term/range.h"
#include "term/simplify.h"

#include <math.h>

typedef Progress LoopMethod(LoopProblem *problem);

/* In the order of their turns. `share` scales a method's slice. */
static const struct {
    LoopMethod *run;
    double share;
} METHODS[] = {
    {invariant_use_hint, 4},  {discrete_closed_form, 1}, {discrete_glance, 4},     {discrete_leap, 4},
    {discrete_asymptotic, 4}, {invariant_synthesise, 2}, {continuous_enclose, 16}, {continuous_unroll, 1},
    {discrete_explore, 1},    {boxes_iterate, 2},
};

static const double FIRST_SLICE = 0.02, SLICE_GROWTH = 4;

static bool is_finished(const LoopProblem *problem) {
    const Estimate *estimate = problem->estimate;
    if (estimate->inconsistent)
        return true;
    return problem->entry->variable_count ? estimate->exact != NULL : estimate_is_met(estimate);
}

/* Narrows the estimate around a term without calls. */
static void evaluate(Estimate *estimate, const LoopProblem *problem, const Term *term, const Facts *facts) {
    TermStore *store = problem->store;
    const unsigned binders = TERM_HAS_DRAW | TERM_HAS_SERIES;
    if (term_has(term, binders)) {
        const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) / 2);
        const Term *reduced = integrate_exactly(store, term, facts);
        budget_leave(store->budget, slice);
        term = term_failed(reduced) ? term : reduced;
    }
    const Term *simple = term_simplify(store, term, facts);
    term = term_failed(simple) ? term : simple;
    estimate_set_exact(estimate, store, term);
    if (!term_has(term, binders) || term->variable_count || estimate_is_met(estimate))
        return;
    const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) / 2);
    continuous_enclose_each(problem, 1, &term, estimate);
    budget_leave(store->budget, slice);
    if (!estimate_is_met(estimate))
        integrate_numerically(estimate, store, term);
}

/* The entry with each unknown at one end of its bracket. */
static const Term *entry_at(const LoopProblem *problem, bool upper) {
    const size_t count = problem->system->equations.count;
    const Term **values = NEW(const Term *, count);
    for (size_t i = 0; i < count; i++)
        values[i] = (upper ? problem->brackets[i].upper : problem->brackets[i].lower).value;
    const Term *term = system_apply(problem->system, problem->entry, values);
    free(values);
    return term_simplify(problem->store, term, problem->facts);
}

/* The entry is monotone in the unknowns, so its values at the ends of the brackets enclose it. `read` holds the
 * two terms that were evaluated last. */
static void read_brackets(LoopProblem *problem, const Term *read[2], double seconds) {
    TermStore *store = problem->store;
    const Term *ends[] = {entry_at(problem, false), entry_at(problem, true)};
    if (ends[0] == ends[1] && !term_failed(ends[0])) {
        if (read[0] != ends[0] || read[1] != ends[1])
            evaluate(problem->estimate, problem, ends[0], problem->facts);
        read[0] = read[1] = ends[0];
        return;
    }
    for (int upper = 0; upper < 2 && !problem->entry->variable_count; upper++) {
        if (ends[upper] == read[upper] || term_failed(ends[upper]))
            continue;
        read[upper] = ends[upper];
        Estimate end;
        estimate_init(&end, problem->estimate->digits + 1);
        const Slice slice = budget_enter(store->budget, seconds);
        evaluate(&end, problem, ends[upper], NULL);
        budget_leave(store->budget, slice);
        if (upper)
            arf_zero(end.bounds.lower);
        else
            arf_pos_inf(end.bounds.upper);
        if (arf_cmp(end.bounds.lower, end.bounds.upper) <= 0)
            estimate_narrow(problem->estimate, &end.bounds);
        estimate_clear(&end);
    }
}

static void take_turns(LoopProblem *problem) {
    Budget *budget = problem->store->budget;
    bool wants_time[COUNT_OF(METHODS)];
    for (size_t i = 0; i < COUNT_OF(METHODS); i++)
        wants_time[i] = true;
    const Term *read[2] = {NULL, NULL};
    read_brackets(problem, read, FIRST_SLICE / 4);
    double seconds = FIRST_SLICE;
    while (!is_finished(problem) && !budget_spent(budget)) {
        double shares = 0;
        for (size_t i = 0; i < COUNT_OF(METHODS); i++)
            shares += wants_time[i] ? METHODS[i].share : 0;
        if (shares == 0)
            return;
        /* The last round takes all that is left, rather than leave a remainder too short to be of use. */
        const bool last = seconds * shares * (1 + SLICE_GROWTH) > budget_seconds_left(budget);
        for (size_t i = 0; i < COUNT_OF(METHODS) && !is_finished(problem) && !budget_spent(budget); i++) {
            if (!wants_time[i])
                continue;
            const double fair = budget_seconds_left(budget) * METHODS[i].share / fmax(shares, METHODS[i].share);
            shares -= METHODS[i].share;
            const Slice slice = budget_enter(budget, last ? fair : seconds * METHODS[i].share);
            wants_time[i] = METHODS[i].run(problem) == PROGRESS_WANTS_TIME;
            budget_leave(budget, slice);
            const Term *before[] = {read[0], read[1]};
            if (!is_finished(problem))
                read_brackets(problem, read, seconds);
            /* Better brackets are a new start for the methods that iterate from them. */
            for (size_t j = 0; j < COUNT_OF(METHODS) && (before[0] != read[0] || before[1] != read[1]); j++)
                wants_time[j] |= j != i;
        }
        seconds *= SLICE_GROWTH;
    }
}

void solve_problem(LoopProblem *problem) {
    if (term_failed(problem->entry))
        return;
    if (term_has(problem->entry, TERM_HAS_CALL) && !problem->estimate->exact)
        take_turns(problem);
    else
        evaluate(problem->estimate, problem,
                 problem->estimate->exact ? problem->estimate->exact : problem->entry, problem->facts);
}

void solve_term(Estimate *estimate, Prover *prover, const System *system, const Term *entry,
                const Facts *facts) {
    LoopProblem problem;
    loop_problem_init(&problem, prover, system, entry, facts, estimate);
    solve_problem(&problem);
    loop_problem_clear(&problem);
}
