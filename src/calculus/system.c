#include "calculus/system.h"

#include "syntax/names.h"
#include "term/rewrite.h"

void system_init(System *system, TermStore *store, FixedPoint fixed_point) {
    *system = (System){.store = store, .fixed_point = fixed_point};
}

void system_clear(System *system) {
    RELEASE(system->equations);
}

typedef struct {
    const System *system;
    const Term *const *values;
} Application;

static const Term *applied(void *context, const Term *node) {
    const Application *job = context;
    if (node->kind != TERM_CALL || node->callee >= job->system->equations.count || !job->values[node->callee])
        return node;
    const Equation *equation = &job->system->equations.items[node->callee];
    return term_substitute(job->system->store, job->values[node->callee], equation->count, equation->parameters,
                           node->args);
}

const Term *system_apply(const System *system, const Term *term, const Term *const *values) {
    return term_rewrite(system->store, term, TERM_HAS_CALL, applied, &(Application){system, values});
}

const Term *system_unknown(const System *system, size_t index) {
    const Equation *equation = &system->equations.items[index];
    return term_call(system->store, (uint32_t)index, equation->count, equation->parameters);
}

void system_reach(bool *reached, const System *system, const Term *term) {
    TermList pending = {0};
    term_nodes(&pending, term, TERM_HAS_CALL);
    while (pending.count) {
        const Term *node = pending.items[--pending.count];
        if (node->kind != TERM_CALL || reached[node->callee])
            continue;
        reached[node->callee] = true;
        term_nodes(&pending, system->equations.items[node->callee].body, TERM_HAS_CALL);
    }
    RELEASE(pending);
}

CallNames system_names(const System *system, const Term *entry) {
    Arena *arena = &system->store->arena;
    const size_t count = system->equations.count;
    const char **names = ARENA_NEW(arena, const char *, count);
    const Term *const **parameters = ARENA_NEW(arena, const Term *const *, count);
    Names taken = {0};
    for (size_t i = 0; i < entry->variable_count; i++)
        names_add(&taken, entry->variables[i]->name);
    for (size_t i = 0; i < count; i++) {
        parameters[i] = system->equations.items[i].parameters;
        for (size_t j = 0; j < system->equations.items[i].count; j++)
            names_add(&taken, parameters[i][j]->name);
    }
    for (size_t i = 0; i < count; i++)
        names[i] = names_fresh(&taken, arena, "X");
    names_clear(&taken);
    return (CallNames){names, parameters};
}
