/* If L <= solution <= H, then Phi^n(L) <= solution <= Phi^n(H). The iterates are kept as terms. With uniform
 * draws and linear guards they are exact piecewise polynomials; otherwise draws pile up in them, and the
 * entry is integrated numerically, in ever more dimensions. */
#include "integrate/exact.h"
#include "integrate/numeric.h"
#include "loop/continuous/continuous.h"
#include "term/simplify.h"

#include <math.h>

enum { MAX_NESTING = 24, MAX_STEPS = 100000 };

/* The share of a slice that one numerical integral may take. */
static const double INTEGRAL_SHARE = 0.25;

/* The iterates from one end of the brackets. */
typedef struct {
    const Term **start, **values;
    long steps;
    double seconds;
    bool finished;
} Iterates;

struct Unrolling {
    Iterates ends[2];
};

/* Starts again if the bracket has improved. */
static void follow_bracket(Iterates *iterates, const LoopProblem *problem, bool upper) {
    size_t count = problem->system->equations.count;
    bool same = iterates->start != NULL;
    if (!iterates->start) {
        iterates->start = NEW(const Term *, count);
        iterates->values = NEW(const Term *, count);
    }
    for (size_t i = 0; i < count; i++) {
        const Term *value = (upper ? problem->brackets[i].upper : problem->brackets[i].lower).value;
        same &= iterates->start[i] == value;
        iterates->start[i] = value;
    }
    if (same)
        return;
    memcpy(iterates->values, iterates->start, count * sizeof(const Term *));
    *iterates = (Iterates){.start = iterates->start, .values = iterates->values};
}

static const Term *applied(const LoopProblem *problem, const Iterates *iterates, const Term *term,
                           const Facts *facts) {
    term = integrate_exactly(problem->store, system_apply(problem->system, term, iterates->values), facts);
    return term_simplify(problem->store, term, facts);
}

/* An equation's bound is valid at any time, so each may be replaced as soon as it is ready. */
static void take_step(Iterates *iterates, const LoopProblem *problem) {
    const System *system = problem->system;
    bool changed = false;
    for (size_t i = system->equations.count; i-- > 0;) {
        const Equation *equation = &system->equations.items[i];
        if (bracket_is_solved(&problem->brackets[i]))
            continue;
        const Term *next = applied(problem, iterates, equation->body, equation->facts);
        if (budget_spent(problem->store->budget))
            return;
        if (!term_failed(next) && next->height <= MAX_NESTING) {
            changed |= next != iterates->values[i];
            iterates->values[i] = next;
        }
    }
    iterates->finished = !changed || ++iterates->steps >= MAX_STEPS;
}

static void read_entry(const Iterates *iterates, LoopProblem *problem, bool upper, double seconds) {
    TermStore *store = problem->store;
    const Term *value = applied(problem, iterates, problem->entry, NULL);
    if (term_failed(value))
        return;
    Estimate end;
    estimate_init(&end, problem->estimate->digits + 1);
    estimate_set_exact(&end, store, value);
    if (term_has(value, TERM_HAS_DRAW | TERM_HAS_SERIES)) {
        end.digits = fmin(end.digits, fmax(0, interval_digits(&problem->estimate->bounds)) + 2);
        Slice slice = budget_enter(store->budget, seconds);
        integrate_numerically(&end, store, value);
        budget_leave(store->budget, slice);
    }
    if (upper)
        arf_neg_inf(end.bounds.lower);
    else
        arf_pos_inf(end.bounds.upper);
    if (!end.inconsistent)
        estimate_narrow(problem->estimate, &end.bounds);
    estimate_clear(&end);
}

Progress continuous_unroll(LoopProblem *problem) {
    Budget *budget = problem->store->budget;
    if (problem->entry->variable_count > 0 || !system_draws_continuously(problem->system, problem->entry))
        return PROGRESS_NONE;
    if (!problem->unrolling)
        problem->unrolling = NEW(struct Unrolling, 1);
    Iterates *ends = problem->unrolling->ends;
    follow_bracket(&ends[0], problem, false);
    follow_bracket(&ends[1], problem, true);
    double seconds = INTEGRAL_SHARE * budget_seconds_left(budget);
    while (!(ends[0].finished && ends[1].finished) && !estimate_is_met(problem->estimate) &&
           !budget_spent(budget)) {
        bool upper = ends[0].finished || (!ends[1].finished && ends[1].seconds < ends[0].seconds);
        double started = clock_seconds();
        take_step(&ends[upper], problem);
        read_entry(&ends[upper], problem, upper, seconds);
        ends[upper].seconds += clock_seconds() - started;
    }
    if (problem->estimate->obstacle.length == 0)
        estimate_blame(problem->estimate, "weight is still looping after %ld iterations", ends[0].steps);
    return ends[0].finished && ends[1].finished ? PROGRESS_NONE : PROGRESS_WANTS_TIME;
}

void unrolling_free(struct Unrolling *unrolling) {
    for (int upper = 0; unrolling && upper < 2; upper++) {
        free(unrolling->ends[upper].start);
        free(unrolling->ends[upper].values);
    }
    free(unrolling);
}
