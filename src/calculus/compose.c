/* A deterministic run of steps is a substitution, and the rules applied to each variable alone say which. Using
 * it once keeps a single copy of the postexpectation, where the rule for `if` makes two and each assignment
 * rebuilds it. */
#include "calculus/pass.h"

#include "term/rewrite.h"

bool step_only_assigns(const Step *step) {
    for (size_t i = 0; i < step->count; i++)
        if (!step_only_assigns(step->children[i]))
            return false;
    return !step->draw_count && (step->kind == STMT_ASSIGN || step->kind == STMT_SKIP ||
                                 step->kind == STMT_BLOCK || step->kind == STMT_IF);
}

bool step_is_straight(const Step *step) {
    for (size_t i = 0; step->kind == STMT_BLOCK && i < step->count; i++)
        if (!step_is_straight(step->children[i]))
            return false;
    return !step->draw_count &&
           (step->kind == STMT_ASSIGN || step->kind == STMT_SKIP || step->kind == STMT_BLOCK ||
            step->kind == STMT_OBSERVE || step->kind == STMT_SCORE);
}

static void add_assigned(Map *assigned, const Step *step) {
    if (step->variable)
        map_add(assigned, step->variable->id);
    for (size_t i = 0; i < step->count; i++)
        add_assigned(assigned, step->children[i]);
}

/* Halving, with only the variables that are still needed, keeps the terms of both halves small. */
void compose_run(Pass *pass, Run run, size_t count, const Term **terms) {
    if (run.count == 1 && run.steps[0]->kind == STMT_BLOCK) {
        compose_run(pass, run_of(run.steps[0], 0, run.steps[0]->count), count, terms);
        return;
    }
    Map assigned = {0}, seen = {0};
    TermList variables = {0}, values = {0};
    for (size_t i = 0; i < run.count; i++)
        add_assigned(&assigned, run.steps[i]);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < terms[i]->variable_count; j++) {
            const Term *variable = terms[i]->variables[j];
            if (map_get(&assigned, variable->id, NULL) && map_add(&seen, variable->id)) {
                PUSH(variables, variable);
                PUSH(values, run.count == 1 ? apply_step_rule(pass, run.steps[0], variable) : variable);
            }
        }
    map_clear(&assigned);
    map_clear(&seen);
    if (run.count > 1 && variables.count) {
        const size_t half = run.count / 2;
        compose_run(pass, (Run){run.steps + half, run.count - half}, values.count, values.items);
        compose_run(pass, (Run){run.steps, half}, values.count, values.items);
    }
    term_substitute_all(pass->store, count, terms, variables.count, variables.items, values.items);
    RELEASE(variables);
    RELEASE(values);
}

/* The preexpectation of 1. Halving multiplies factors of like size, where one step after another would rebuild
 * the whole product for each data point. */
static const Term *weight_of(Pass *pass, Run run) {
    TermStore *store = pass->store;
    if (run.count > 1) {
        const size_t half = run.count / 2;
        return through_straight_run(pass, (Run){run.steps, half},
                                    weight_of(pass, (Run){run.steps + half, run.count - half}));
    }
    const Step *step = run.count ? run.steps[0] : NULL;
    if (!step || step->kind == STMT_ASSIGN)
        return store->one;
    if (facts_are_impossible(step->before))
        return store->zero;
    return step->kind == STMT_BLOCK ? weight_of(pass, run_of(step, 0, step->count))
                                    : apply_step_rule(pass, step, store->one);
}

/* The rules of these steps are linear in f, so wp(C, f) is wp(C, 1) times f after the assignments. */
const Term *through_straight_run(Pass *pass, Run run, const Term *post) {
    if (post->variable_count)
        compose_run(pass, run, 1, &post);
    return term_multiply(pass->store, weight_of(pass, run), post);
}
