#include "solve/formula.h"

#include "term/simplify.h"

/* Nesting the equations again copies those that are called from several places. */
enum { MAX_NESTED_NODES = 200000 };

/* Tidying gets half of the slice, since writing the term needs some too. */
static Expr *written(TermStore *store, const Term *term, const Facts *facts, const CallNames *names) {
    const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) / 2);
    term = term_tidy(store, term, facts);
    budget_leave(store->budget, slice);
    return term_express(store, term, names);
}

Expr *formula_of_term(const Setting *setting, const Term *term) {
    return written(setting->store, term, setting->initial, NULL);
}

typedef struct {
    const System *system;
    CallNames names;
    Expr **bodies;
    bool *open; /* the unknowns that an enclosing fixed point binds */
    size_t nodes;
} Nesting;

static Expr *nested(Nesting *job, Expr *expr);

static Expr *fixed_point_expr(Nesting *job, Expr *name, size_t index) {
    TermStore *store = job->system->store;
    const Equation *equation = &job->system->equations.items[index];
    if (!job->bodies[index])
        job->bodies[index] = written(store, equation->body, equation->facts, &job->names);
    job->open[index] = true;
    Expr *body = nested(job, job->bodies[index]);
    job->open[index] = false;
    if (!body || !equation->is_loop)
        return body;
    Expr *call = expr_new(&store->arena, EXPR_CALL, 2, (Expr *[]){name, body}, NULL);
    call->name = job->system->fixed_point == FIXED_POINT_LEAST ? "lfp" : "gfp";
    return call;
}

/* Bekic's theorem backwards: each unknown that nothing binds yet becomes the fixed point of its own equation.
 */
static Expr *nested(Nesting *job, Expr *expr) {
    if (!expr || ++job->nodes > MAX_NESTED_NODES)
        return NULL;
    for (size_t i = 0; expr->kind == EXPR_NAME && i < job->system->equations.count; i++)
        if (!job->open[i] && !strcmp(expr->name, job->names.names[i]))
            return fixed_point_expr(job, expr, i);
    Arena *arena = &job->system->store->arena;
    Expr *copy = ARENA_COPY(arena, expr, 1);
    copy->operands = ARENA_NEW(arena, Expr *, expr->count);
    for (size_t i = 0; i < expr->count; i++)
        if (!(copy->operands[i] = nested(job, expr->operands[i])))
            return NULL;
    return copy;
}

Expr *formula_of_component(const Component *component) {
    if (component->estimate.exact || !component->started)
        return component->estimate.exact ? formula_of_term(component->setting, component->estimate.exact)
                                         : NULL;
    const System *system = &component->system;
    Nesting job = {system, system_names(system, component->problem.entry), NEW(Expr *, system->equations.count),
                   NEW(bool, system->equations.count), 0};
    Expr *result =
        nested(&job, written(system->store, component->problem.entry, component->setting->initial, &job.names));
    free(job.bodies);
    free(job.open);
    return result;
}

/* An equation's facts leave out the variables whose known values have been put into its body. */
static const Facts *facts_at_head(const Step *program, const Equation *equation) {
    for (size_t i = 0; i < program->count; i++) {
        const Step *step = program->children[i];
        if (step->kind == STMT_WHILE && step->origin->location.line == equation->location.line &&
            step->origin->location.column == equation->location.column)
            return step->before;
    }
    return equation->facts;
}

static void declare_integers(Certificate *certificate, TermStore *store, const Facts *facts) {
    TermList variables = {0};
    facts_variables(&variables, facts);
    certificate->integers = ARENA_NEW(&store->arena, Declaration, variables.count);
    for (size_t i = 0; i < variables.count; i++)
        if (facts_bounds(facts, variables.items[i]).integer)
            certificate->integers[certificate->integer_count++] =
                (Declaration){.name = variables.items[i]->name, .type = TYPE_INT};
    RELEASE(variables);
}

static void add_certificate(Answer *answer, const Setting *setting, const Equation *equation, ClaimKind kind,
                            LoopBound bound) {
    TermStore *store = setting->store;
    const Facts *facts = facts_at_head(setting->program, equation);
    const Expr *invariant = bound.rule ? written(store, bound.value, equation->facts, NULL) : NULL;
    const Term *assuming = facts_predicate(store, facts);
    if (!invariant || term_failed(assuming))
        return;
    const Expr *condition = assuming == store->one ? NULL : term_express(store, assuming, NULL);
    Certificate certificate = {.location = equation->location,
                               .kind = kind,
                               .invariant = invariant,
                               .assuming = condition && condition->kind == EXPR_IVERSON ? condition->operands[0]
                                                                                        : condition,
                               .rule = bound.rule};
    declare_integers(&certificate, store, facts);
    PUSH(answer->certificates, certificate);
}

void add_certificates(Answer *answer, const Component *component) {
    const System *system = &component->system;
    for (size_t i = 0; component->started && i < system->equations.count; i++) {
        const Equation *equation = &system->equations.items[i];
        const Bracket *bracket = &component->problem.brackets[i];
        if (!equation->is_loop)
            continue;
        if (bracket_is_solved(bracket)) {
            const bool least = system->fixed_point == FIXED_POINT_LEAST;
            const LoopBound hard = least ? bracket->lower : bracket->upper;
            add_certificate(answer, component->setting, equation, CLAIM_EQUALS,
                            hard.rule ? hard
                            : least   ? bracket->upper
                                      : bracket->lower);
        } else {
            add_certificate(answer, component->setting, equation, CLAIM_UPPER, bracket->upper);
            add_certificate(answer, component->setting, equation, CLAIM_LOWER, bracket->lower);
        }
    }
}
