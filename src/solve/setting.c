#include "solve/setting.h"

#include "syntax/variables.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

/* The first attempt at a term may make this many nodes. The second names continuations above JOIN_SIZE. */
enum { FIRST_ATTEMPT_NODES = 600000, JOIN_SIZE = 200 };

static void fix_input(Setting *setting, const Term *variable, const Term *value) {
    PUSH(setting->inputs, variable);
    PUSH(setting->values, value);
    setting->initial =
        facts_restrict(setting->store, setting->initial, variable, term_bounds(setting->store, value, NULL));
}

static bool fix_inputs(Setting *setting, Diagnostics *diagnostics) {
    TermStore *store = setting->store;
    const Query *query = setting->query;
    const Term *assumed = facts_predicate(store, setting->initial);
    Map given = {0};
    Names zeros = {0};
    program_zeros(&zeros, query->program, query->post);
    bool allowed = !facts_are_impossible(setting->initial);
    if (!allowed)
        diagnose(diagnostics, SEVERITY_ERROR, (Location){.source = query->program->source},
                 "no state satisfies the declarations and assumptions");
    for (size_t i = 0; i < query->input_count + zeros.list.count && allowed; i++) {
        const Input *input = i < query->input_count ? &query->inputs[i] : NULL;
        const Term *variable =
            term_variable(store, input ? input->name : zeros.list.items[i - query->input_count]);
        if (!map_add(&given, variable->id))
            continue;
        const Term *value = input ? term_from_expr(store, input->value) : store->zero;
        const bool whole = !facts_bounds(setting->initial, variable).integer || term_is_integer(value, NULL) ||
                           term_failed(value);
        fix_input(setting, variable, value);
        assumed = term_substitute_one(store, assumed, variable, value);
        allowed = whole && !term_has(value, TERM_HAS_INFINITY) && !facts_are_impossible(setting->initial) &&
                  assumed != store->zero;
        if (!allowed)
            diagnose(diagnostics, SEVERITY_ERROR,
                     input ? input->value->location : (Location){.source = query->program->source},
                     term_has(value, TERM_HAS_INFINITY)
                         ? "the initial value of `%s` must be finite"
                         : "the initial value of `%s` breaks the declarations or assumptions",
                     variable->name);
    }
    if (allowed && setting->inputs.count)
        setting->initial = facts_assume(store, setting->initial, assumed);
    map_clear(&given);
    names_clear(&zeros);
    return allowed;
}

bool setting_init(Setting *setting, Workspace *workspace, Diagnostics *diagnostics, const Query *query) {
    TermStore *store = &workspace->store;
    *setting = (Setting){.workspace = workspace, .store = store, .prover = prover_new(store), .query = query};
    setting->program = step_from_program(store, diagnostics, query->program);
    setting->initial = program_facts(store, query->program);
    if (!setting->program || !fix_inputs(setting, diagnostics))
        return false;
    setting->has_loops = step_contains(setting->program, STMT_WHILE);
    setting->has_demon = step_contains(setting->program, STMT_DEMONIC);
    step_analyse(store, setting->program, setting->initial);
    const Term *post = query->post                       ? term_from_expr(store, query->post)
                       : query->quantity == QUANTITY_ERT ? store->zero
                                                         : store->one;
    setting->post = term_simplify(store, post, setting->program->after);
    return true;
}

void setting_clear(Setting *setting) {
    prover_free(setting->prover);
    RELEASE(setting->inputs);
    RELEASE(setting->values);
}

typedef struct {
    TermStore *store;
    size_t limit;
} NodeLimit;

static const Term *within_limit(void *context, const Step *step, const char *rule, const Term *post,
                                const Term *pre) {
    (void)step, (void)rule, (void)post;
    const NodeLimit *nodes = context;
    return nodes->store->all.count > nodes->limit ? nodes->store->failed : pre;
}

static bool has_free_inputs(const Setting *setting, const Step *program, const Term *post) {
    TermList live = {0};
    Map fixed = {0};
    for (size_t i = 0; i < post->variable_count; i++)
        PUSH(live, post->variables[i]);
    step_live(&live, program);
    for (size_t i = 0; i < setting->inputs.count; i++)
        map_add(&fixed, setting->inputs.items[i]->id);
    bool free_input = false;
    for (size_t i = 0; i < live.count; i++)
        free_input |= !map_get(&fixed, live.items[i]->id, NULL);
    RELEASE(live);
    map_clear(&fixed);
    return free_input;
}

const Term *setting_entry(const Setting *setting, Transformer transformer, const Step *program,
                          const Term *post) {
    TermStore *store = setting->store;
    transformer.composes = true;
    const Term *entry;
    if (transformer.loops == LOOPS_COUNTED && has_free_inputs(setting, program, post))
        transformer.loops = LOOPS_UNROLLED;
    Transformer first = transformer;
    NodeLimit nodes = {store, store->all.count + FIRST_ATTEMPT_NODES};
    first.observer = within_limit;
    first.context = &nodes;
    const size_t equations = transformer.system->equations.count;
    const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) * 0.6);
    entry = transform(&first, program, post);
    budget_leave(store->budget, slice);
    if (term_failed(entry)) {
        transformer.system->equations.count = equations;
        /* Naming makes equations, and those need a postexpectation that is not negative. */
        const bool nameable = !(term_signs(store, post, program->after) & REL_LESS) || setting->has_loops;
        transformer.join_size = nameable && !has_free_inputs(setting, program, post) ? JOIN_SIZE : 0;
        entry = transform(&transformer, program, post);
    }
    if (setting->inputs.count)
        entry =
            term_substitute(store, entry, setting->inputs.count, setting->inputs.items, setting->values.items);
    const Term *simple = term_simplify(store, entry, setting->initial);
    return term_failed(simple) ? entry : simple;
}
