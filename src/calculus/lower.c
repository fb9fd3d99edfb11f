/* From statements to steps. */
#include "calculus/definite.h"

#include "term/rewrite.h"

enum { MAX_STEPS = 4000000 };

typedef struct {
    TermStore *store;
    Diagnostics *diagnostics;
    const Program *program;
    size_t steps;
    bool refused;
    bool stale; /* a variable was found to be extended after terms had been made with it */
} Lowering;

static Step *new_step(Lowering *job, StmtKind kind, const Stmt *origin, size_t count) {
    if (++job->steps > MAX_STEPS && !job->refused) {
        diagnose(job->diagnostics, SEVERITY_ERROR, origin->location,
                 "the program is too long once its `for` loops are unrolled; the limit is %d statements",
                 MAX_STEPS);
        job->refused = true;
    }
    Step *step = ARENA_NEW(&job->store->arena, Step, 1);
    *step = (Step){.kind = kind,
                   .origin = origin,
                   .count = count,
                   .children = ARENA_NEW(&job->store->arena, Step *, count)};
    return step;
}

static bool has_infinite_parameter(TermStore *store, const Term *term) {
    TermList nodes = {0};
    term_nodes(&nodes, term, TERM_HAS_INFINITY);
    bool found = false;
    for (size_t i = 0; i < nodes.count; i++)
        for (size_t j = 0; nodes.items[i]->kind == TERM_QUANTILE && j + 1 < nodes.items[i]->count; j++)
            found = found || !term_is_finite(store, nodes.items[i]->args[j], NULL);
    RELEASE(nodes);
    return found;
}

static void set_term(Lowering *job, Step *step, const Expr *expr) {
    TermStore *store = job->store;
    TermList draws = {0};
    HazardList hazards = {0};
    step->term = translate(&(Translator){.store = store, .draws = &draws, .hazards = &hazards}, expr);
    for (size_t i = 0; i < hazards.count; i++)
        if (hazards.items[i].is_parameter && hazards.items[i].happens == store->one) {
            diagnose(job->diagnostics, SEVERITY_ERROR, hazards.items[i].location, "%s",
                     hazards.items[i].message);
            job->refused = true;
        }
    if (has_infinite_parameter(store, step->term)) {
        diagnose(job->diagnostics, SEVERITY_ERROR, expr->location,
                 "a distribution needs real parameters, and one here may be infinite");
        job->refused = true;
    }
    if (step->kind == STMT_SCORE || step->kind == STMT_CHOICE || step->kind == STMT_TICK) {
        const bool scores = step->kind == STMT_SCORE, ticks = step->kind == STMT_TICK;
        const Term *low = term_compare(store, step->term, scores ? REL_LESS_EQUAL : REL_LESS, store->zero);
        const Term *happens =
            ticks ? low : term_or(store, low, term_compare(store, step->term, REL_GREATER, store->one));
        if (happens != store->zero)
            PUSH(hazards, (Hazard){expr->location, happens,
                                   scores  ? "a score outside (0, 1], which discards the run"
                                   : ticks ? "a negative tick, which counts as 0"
                                           : "a probability outside [0, 1], which counts as the nearer end",
                                   false});
    }
    step->draws = ARENA_COPY(&store->arena, draws.items, draws.count);
    step->draw_count = draws.count;
    step->hazards = ARENA_COPY(&store->arena, hazards.items, hazards.count);
    step->hazard_count = hazards.count;
    RELEASE(draws);
    RELEASE(hazards);
}

/* Terms fold x - x and [x < inf], so a variable that may receive an infinite value must be known as such.
 * Substitution then gives it its meaning. Invariants and claims are proved for real states only. */
static void set_assignment(Lowering *job, Step *step, const Expr *expr) {
    const Stmt *body = job->program->body, *stmt = step->origin;
    step->variable = term_variable(job->store, stmt->name);
    set_term(job, step, expr);
    if (job->refused || step->variable->is_extended || term_failed(step->term) ||
        term_is_finite(job->store, step->term, NULL))
        return;
    if (stmt_find(body, STMT_WHILE) || stmt_find(body, STMT_CLAIM)) {
        diagnose(job->diagnostics, SEVERITY_ERROR, expr->location,
                 "this may be infinite, and in a program with loops or claims `%s` must hold a real number",
                 stmt->name);
        job->refused = true;
    } else {
        term_extend_variable(job->store, stmt->name);
        job->stale = true;
    }
}

static Step *lowered(Lowering *job, const Stmt *stmt) {
    const bool unrolls = stmt->kind == STMT_FOR;
    Step *step =
        new_step(job, unrolls ? STMT_BLOCK : stmt->kind, stmt, unrolls ? 2 * stmt->value_count : stmt->count);
    if (stmt->kind == STMT_ASSIGN)
        set_assignment(job, step, stmt->expr);
    else if (stmt->expr && stmt->kind != STMT_CLAIM && !unrolls)
        set_term(job, step, stmt->expr);
    for (size_t i = 0; i < step->count && !job->refused; i++) {
        if (!unrolls || i % 2) {
            step->children[i] = lowered(job, stmt->children[unrolls ? 0 : i]);
            continue;
        }
        step->children[i] = new_step(job, STMT_ASSIGN, stmt, 0);
        set_assignment(job, step->children[i], stmt->values[i / 2]);
    }
    return step;
}

Step *step_from_program(TermStore *store, Diagnostics *diagnostics, const Program *program) {
    for (;;) {
        Lowering job = {.store = store, .diagnostics = diagnostics, .program = program};
        Step *step = lowered(&job, program->body);
        if (job.refused || !job.stale)
            return job.refused ? NULL : step;
    }
}

bool step_contains(const Step *step, StmtKind kind) {
    for (size_t i = 0; i < step->count; i++)
        if (step_contains(step->children[i], kind))
            return true;
    return step->kind == kind;
}

static const Facts *bounded(TermStore *store, const Facts *facts, const Term *variable, Relation relation,
                            const Expr *bound) {
    return bound ? facts_assume(store, facts,
                                term_compare(store, variable, relation, term_from_expr(store, bound)))
                 : facts;
}

const Facts *program_facts(TermStore *store, const Program *program) {
    const Facts *facts = NULL;
    for (size_t i = 0; i < program->declaration_count; i++) {
        const Declaration *declaration = &program->declarations[i];
        const Term *variable = term_variable(store, declaration->name);
        const Type type = declaration->type;
        facts =
            facts_restrict(store, facts, variable,
                           (Bounds){.lower = type == TYPE_NAT || type == TYPE_BOOL ? store->zero->number : NULL,
                                    .upper = type == TYPE_BOOL ? store->one->number : NULL,
                                    .integer = type != TYPE_REAL});
        facts = bounded(store, facts, variable, REL_GREATER_EQUAL, declaration->lower);
        facts = bounded(store, facts, variable, REL_LESS_EQUAL, declaration->upper);
    }
    for (size_t i = 0; i < program->assumption_count; i++)
        facts = facts_assume(store, facts, term_from_expr(store, program->assumptions[i]));
    return facts;
}
