#include "support/equations.h"

void equations_init(Equations *equations, Calculus calculus, const char *program, const char *post) {
    TermStore *store = fixture.store;
    const Program *parsed = program_of(program);
    *equations = (Equations){.prover = prover_new(store), .facts = program_facts(store, parsed)};
    Step *step = step_from_program(store, &fixture.diagnostics, parsed);
    step_analyse(store, step, equations->facts);
    system_init(&equations->system, store, calculus == CALCULUS_WLP ? FIXED_POINT_GREATEST : FIXED_POINT_LEAST);
    const Transformer transformer = {&fixture.workspace, calculus, .system = &equations->system};
    equations->entry = transform(&transformer, step, term_of(post));
}

void equations_clear(Equations *equations) {
    system_clear(&equations->system);
    prover_free(equations->prover);
}
