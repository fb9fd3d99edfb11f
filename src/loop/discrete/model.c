#include "loop/discrete/model.h"

#include "term/rewrite.h"

Model model_of_problem(const LoopProblem *problem) {
    const System *system = problem->system;
    return (Model){.store = problem->store,
                   .count = system->equations.count,
                   .equations = system->equations.items,
                   .entry = problem->entry,
                   .from_one = system->fixed_point == FIXED_POINT_GREATEST ? system->equations.count : 0,
                   .is_monotone = true};
}

size_t parameter_slot(size_t count, const Term *const *parameters, const Term *variable) {
    size_t slot = 0;
    while (slot < count && parameters[slot] != variable)
        slot++;
    return slot;
}

void model_moving_variables(TermList *out, const Model *model) {
    TermList nodes = {0};
    Map seen = {0};
    for (size_t i = 0; i < model->count; i++)
        term_nodes(&nodes, model->equations[i].body, TERM_HAS_CALL);
    for (size_t k = 0; k < nodes.count; k++) {
        const Term *call = nodes.items[k];
        for (size_t slot = 0; call->kind == TERM_CALL && slot < call->count; slot++) {
            const Term *variable = model->equations[call->callee].parameters[slot];
            if (call->args[slot] != variable && term_mentions(call->args[slot], variable) &&
                map_add(&seen, variable->id))
                PUSH(*out, variable);
        }
    }
    RELEASE(nodes);
    map_clear(&seen);
}

bool model_reaches(const Model *model, size_t from, size_t to) {
    System system = {.store = model->store};
    for (size_t i = 0; i < model->count; i++)
        PUSH(system.equations, model->equations[i]);
    bool *reached = NEW(bool, model->count);
    system_reach(reached, &system, model->equations[from].body);
    const bool reaches = reached[to];
    free(reached);
    RELEASE(system.equations);
    return reaches;
}
