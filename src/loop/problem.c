#include "loop/problem.h"

#include "loop/boxes/boxes.h"
#include "loop/continuous/continuous.h"
#include "loop/discrete/discrete.h"
#include "term/simplify.h"

enum { MAX_TRIVIAL_ROUNDS = 8 };

/* Finds unknowns that the start of Kleene iteration already solves: 0 for a least solution, 1 for a greatest.
 * Those whose bodies keep the start, given that the others in the set do, are dropped until none is left over.
 */
static void solve_trivial(LoopProblem *problem) {
    TermStore *store = problem->store;
    const System *system = problem->system;
    const size_t count = system->equations.count;
    const bool least = system->fixed_point == FIXED_POINT_LEAST;
    const Term *start = least ? store->zero : store->one, **values = NEW(const Term *, count);
    for (size_t i = 0; i < count; i++)
        values[i] = start;
    bool stable = false;
    for (int round = 0; round < MAX_TRIVIAL_ROUNDS && !stable; round++) {
        stable = true;
        for (size_t i = 0; i < count; i++) {
            const Equation *equation = &system->equations.items[i];
            if (values[i] &&
                term_simplify(store, system_apply(system, equation->body, values), equation->facts) != start) {
                values[i] = NULL;
                stable = false;
            }
        }
    }
    for (size_t i = 0; i < count && stable; i++)
        if (values[i])
            *(least ? &problem->brackets[i].upper : &problem->brackets[i].lower) =
                (LoopBound){start, "Park induction"};
    free(values);
}

void loop_problem_init(LoopProblem *problem, Prover *prover, const System *system, const Term *entry,
                       const Facts *facts, Estimate *estimate) {
    TermStore *store = system->store;
    *problem = (LoopProblem){.store = store,
                             .prover = prover,
                             .system = system,
                             .entry = entry,
                             .facts = facts,
                             .brackets = NEW(Bracket, system->equations.count),
                             .estimate = estimate};
    const Term *top = system->fixed_point == FIXED_POINT_GREATEST ? store->one : store->infinity;
    for (size_t i = 0; i < system->equations.count; i++) {
        const Term *ceiling = system->equations.items[i].ceiling;
        problem->brackets[i] = (Bracket){{store->zero, NULL}, {ceiling ? ceiling : top, NULL}};
    }
    if (term_has(entry, TERM_HAS_CALL))
        solve_trivial(problem);
}

void loop_problem_clear(LoopProblem *problem) {
    discrete_free(problem->exploration);
    continuous_free(problem->grid_work);
    unrolling_free(problem->unrolling);
    boxes_free(problem->box_work);
    free(problem->brackets);
}
