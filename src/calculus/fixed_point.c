/* What `lfp` and `gfp` in a rule become: an equation, or an iterate. */
#include "calculus/pass.h"

#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_SPLIT_SIZE = 200, MAX_CEILING_CASES = 32 };

static const Term *larger(const Term *a, const Term *b) {
    return !a || !b ? NULL : fmpq_cmp(a->number, b->number) >= 0 ? a : b;
}

static const Term *smaller(const Term *a, const Term *b) {
    return !a || !b ? (a ? a : b) : fmpq_cmp(a->number, b->number) <= 0 ? a : b;
}

static const Term *upper_end(TermStore *store, const Term *term, const Facts *facts) {
    const fmpq *upper = term_bounds(store, term, facts).upper;
    const Term *number = upper ? term_number(store, upper) : NULL;
    return number && number->kind == TERM_NUMBER ? larger(number, store->zero) : NULL;
}

static const Term *at_ceiling(void *context, const Term *node) {
    const System *system = context;
    const bool known = node->kind == TERM_CALL && node->callee < system->equations.count;
    return known && system->equations.items[node->callee].ceiling
               ? system->equations.items[node->callee].ceiling
               : node;
}

/* Without costs, a preexpectation is a mean of values of the postexpectation with total weight at most 1. */
const Term *ceiling_of(const Pass *pass, const Term *term, const Facts *facts) {
    TermStore *store = pass->store;
    if (pass->options->calculus != CALCULUS_WP)
        return pass->options->calculus == CALCULUS_WLP ? store->one : NULL;
    const Term *cut_off = pass->options->cut_off ? upper_end(store, pass->options->cut_off, NULL) : store->zero;
    if (facts_are_impossible(facts))
        return cut_off;
    term = term_rewrite(store, term, TERM_HAS_CALL, at_ceiling, pass->options->system);
    const Term *ceiling = upper_end(store, term, facts);
    CaseList cases = {0};
    if (term_has(term, TERM_HAS_PIECES) && !term_has(term, TERM_IS_PREDICATE) && term->size <= MAX_SPLIT_SIZE &&
        term_cases(&cases, store, term, facts, MAX_CEILING_CASES)) {
        const Term *by_cases = store->zero;
        for (size_t i = 0; i < cases.count; i++)
            by_cases = larger(by_cases, upper_end(store, cases.items[i].value, cases.items[i].facts));
        ceiling = smaller(ceiling, by_cases);
    }
    RELEASE(cases);
    return smaller(larger(ceiling, cut_off), pass->ceiling);
}

static const Term *cut_off_value(const Pass *pass) {
    const Transformer *options = pass->options;
    return options->cut_off                    ? options->cut_off
           : options->calculus == CALCULUS_WLP ? pass->store->one
                                               : pass->store->zero;
}

/* Adds an equation over those of the variables that the facts do not pin down, and returns its unknown. */
static const Term *new_unknown(Pass *pass, Equation equation, const TermList *variables) {
    TermStore *store = pass->store;
    System *system = pass->options->system;
    const Term **parameters = ARENA_NEW(&store->arena, const Term *, variables->count);
    for (size_t i = 0; i < variables->count; i++)
        if (!bounds_are_point(facts_bounds(equation.facts, variables->items[i])))
            parameters[equation.count++] = variables->items[i];
    const Bounds counted = {store->zero->number, term_integer(store, pass->options->depth)->number, false,
                            false, true};
    for (size_t i = 0; i < pass->counters.count; i++)
        equation.facts = facts_restrict(store, equation.facts, pass->counters.items[i], counted);
    equation.parameters = parameters;
    equation.facts = facts_project(store, equation.facts, equation.count, parameters);
    PUSH(system->equations, equation);
    return system_unknown(system, system->equations.count - 1);
}

static TermList variables_of(const Term *term) {
    TermList variables = {0};
    for (size_t i = 0; i < term->variable_count; i++)
        PUSH(variables, term->variables[i]);
    return variables;
}

const Term *named_continuation(Pass *pass, const Step *step, const Term *term) {
    const Term *body = term_simplify(pass->store, term, step->after);
    if (term_failed(body))
        return body;
    TermList variables = variables_of(body);
    const Equation equation = {.body = body,
                               .facts = step->after,
                               .ceiling = ceiling_of(pass, body, step->after),
                               .location = step->origin->location};
    const Term *call = new_unknown(pass, equation, &variables);
    RELEASE(variables);
    return call;
}

static const Term *iterate(const Pass *pass, const Step *loop, Characteristic *phi, void *context) {
    const Term *x = cut_off_value(pass), *previous = NULL;
    for (long i = 0; i < pass->options->depth && x != previous && !term_failed(x); i++) {
        previous = x;
        x = budget_spent(pass->store->budget) ? pass->store->failed
                                              : term_simplify(pass->store, phi(context, x), loop->before);
    }
    return x;
}

const Term *fixed_point(Pass *pass, const Step *loop, const Term *post, Characteristic *phi, void *context) {
    TermStore *store = pass->store;
    const Transformer *options = pass->options;
    const LoopTreatment treatment = loop->origin->is_counted ? LOOPS_AS_EQUATIONS : options->loops;
    if (treatment == LOOPS_UNROLLED)
        return iterate(pass, loop, phi, context);
    TermList live = variables_of(post);
    step_live(&live, loop);
    const Term *counter = treatment == LOOPS_COUNTED ? term_fresh(store, "n") : NULL;
    if (counter) {
        PUSH(live, counter);
        PUSH(pass->counters, counter);
    }
    const size_t index = options->system->equations.count;
    const Term *guard =
        loop->draw_count ? NULL : term_simplify(store, term_truth(store, loop->term), loop->before);
    const Equation equation = {.body = store->failed,
                               .facts = loop->before,
                               .guard = counter ? NULL : guard,
                               .ceiling = ceiling_of(pass, post, loop->after),
                               .location = loop->origin->location,
                               .is_loop = true};
    const Term *unknown = new_unknown(pass, equation, &live), *body;
    RELEASE(live);
    if (counter) {
        body = phi(context, term_substitute_one(store, unknown, counter, term_add(store, counter, store->one)));
        body = term_ite(store, term_compare(store, counter, REL_LESS, term_integer(store, options->depth)),
                        body, cut_off_value(pass));
        unknown = term_substitute_one(store, unknown, counter, store->zero);
        pass->counters.count--;
    } else {
        body = phi(context, unknown);
    }
    options->system->equations.items[index].body = body = term_simplify(store, body, loop->before);
    return term_failed(body) ? body : unknown;
}
