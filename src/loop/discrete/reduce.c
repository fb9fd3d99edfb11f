#include "loop/discrete/reduce.h"

/* Puts in the unknowns that are solved, and empties the equations that the entry does not depend on. */
static bool prune(Model *model, const LoopProblem *problem) {
    TermStore *store = model->store;
    const Term **values = NEW(const Term *, model->count);
    bool *reached = NEW(bool, model->count), changes = false;
    system_reach(reached, problem->system, model->entry);
    for (size_t i = 0; i < model->count; i++) {
        const Bracket *bracket = &problem->brackets[i];
        values[i] = bracket_is_solved(bracket) ? bracket->lower.value : NULL;
        changes |= values[i] || !reached[i];
    }
    bool ok = true;
    if (changes) {
        Equation *equations = ARENA_COPY(&store->arena, model->equations, model->count);
        for (size_t i = 0; i < model->count; i++) {
            equations[i].body = reached[i] && !values[i]
                                    ? system_apply(problem->system, equations[i].body, values)
                                    : store->zero;
            ok &= !term_failed(equations[i].body);
        }
        model->equations = equations;
        model->entry = system_apply(problem->system, model->entry, values);
    }
    free(values);
    free(reached);
    return ok && !term_failed(model->entry);
}

bool model_reduced(Model *model, const LoopProblem *problem, const Term *entry, ShadowPolicy policy) {
    *model = model_of_problem(problem);
    model->entry = entry;
    return prune(model, problem) && model_change_variables(model) && model_add_shadows(model, policy) &&
           model_factor_accumulators(model);
}
