#include "loop/discrete/phases.h"

#include "term/range.h"
#include "term/rewrite.h"

enum { LONGEST_SHIFT = 128 };

/* The signs of the variable's steps, and the greatest number that the constant ones are multiples of. */
static Relation steps_of(fmpq_t unit, const Model *model, const Term *variable) {
    Relation steps = REL_NONE;
    TermList nodes = {0};
    for (size_t i = 0; i < model->count; i++)
        term_nodes(&nodes, model->equations[i].body, TERM_HAS_CALL);
    for (size_t k = 0; k < nodes.count; k++) {
        const Term *call = nodes.items[k];
        if (call->kind != TERM_CALL)
            continue;
        const size_t slot = parameter_slot(call->count, model->equations[call->callee].parameters, variable);
        if (slot == call->count || call->args[slot] == variable || !term_mentions(call->args[slot], variable))
            continue;
        const Term *step = term_subtract(model->store, call->args[slot], variable);
        steps |= term_signs(model->store, step, NULL);
        fmpq_gcd(unit, unit, step->kind == TERM_NUMBER ? step->number : model->store->one->number);
    }
    RELEASE(nodes);
    return steps;
}

void find_counters(CounterList *out, const Model *model) {
    TermList variables = {0};
    model_moving_variables(&variables, model);
    for (size_t i = 0; i < variables.count; i++) {
        fmpq_t unit;
        fmpq_init(unit);
        const Relation steps = steps_of(unit, model, variables.items[i]);
        const Value step = value_of(term_number(model->store, unit));
        if (steps & REL_GREATER && value_is_small(step))
            PUSH(*out, (Counter){variables.items[i], step});
        if (steps & REL_LESS && value_is_small(step))
            PUSH(*out, (Counter){variables.items[i], value_subtract(model->store, value_integer(0), step)});
        fmpq_clear(unit);
    }
    RELEASE(variables);
}

Value counter_steps(TermStore *store, Counter counter, Value distance) {
    return value_multiply(store, distance, value_power(store, counter.step, -1));
}

Value *counter_in(Graph *graph, uint32_t node, Value *state, Counter counter) {
    const Routine *routine = graph_routine(graph, node);
    const size_t slot = parameter_slot(routine->count, routine->parameters, counter.variable);
    return slot < routine->count ? &state[slot] : NULL;
}

void phases_init(Phases *phases, const Model *model, Oracle oracle, Counter counter, const Term *t,
                 Value origin) {
    *phases = (Phases){.counter = counter, .t = t, .origin = origin};
    graph_init(&phases->graph, model, oracle);
    PUSH(phases->places, (Place){.is_outside = true});
}

void phases_clear(Phases *phases) {
    graph_clear(&phases->graph);
    RELEASE(phases->places);
}

static Value counter_at(const Phases *phases, Value t) {
    TermStore *store = phases->graph.machine.model.store;
    return value_add(store, phases->origin, value_multiply(store, phases->counter.step, t));
}

static bool place_node(Phases *phases, uint32_t node) {
    Graph *graph = &phases->graph;
    TermStore *store = graph->machine.model.store;
    const uint32_t routine = graph->nodes.items[node].routine;
    Value *state = graph_state(graph, node), *counter = counter_in(graph, node, state, phases->counter);
    Place place = {.phase = node, .is_outside = !counter || value_is_closed(*counter)};
    /* The other routines are numbered as they are met, so two graphs do not agree on them. */
    if (routine >= graph->machine.model.count)
        return false;
    for (size_t i = 0; i < graph_routine(graph, node)->count; i++)
        if (&state[i] != counter && !value_is_closed(state[i]))
            return false;
    if (!place.is_outside) {
        const Value symbol = counter_at(phases, value_of(phases->t));
        const Value shift = counter_steps(store, phases->counter, value_subtract(store, *counter, symbol));
        if (shift.denominator != 1 || shift.numerator < 0 || shift.numerator > LONGEST_SHIFT)
            return false;
        place.shift = (uint32_t)shift.numerator;
        phases->longest_shift = FLINT_MAX(phases->longest_shift, place.shift);
        *counter = symbol;
        if (place.shift > 0 && !graph_find(graph, &place.phase, routine, state))
            return false;
        graph_use(graph, place.phase, 0);
    }
    PUSH(phases->places, place);
    return true;
}

static bool place_new_nodes(Phases *phases) {
    while (phases->places.count < phases->graph.nodes.count)
        if (!place_node(phases, (uint32_t)phases->places.count))
            return false;
    return true;
}

bool phases_enter(Phases *phases, uint32_t *phase, Graph *other, uint32_t node) {
    const uint32_t routine = other->nodes.items[node].routine;
    Value *state = graph_state(other, node), *counter = counter_in(other, node, state, phases->counter);
    if (!counter || routine >= other->machine.model.count)
        return false;
    *counter = counter_at(phases, value_of(phases->t));
    return graph_find(&phases->graph, phase, routine, state) && place_new_nodes(phases);
}

bool phases_expand(Phases *phases, uint32_t phase) {
    return graph_expand(&phases->graph, phase) && phases->graph.nodes.items[phase].kind == NODE_SUM &&
           place_new_nodes(phases);
}

bool phases_leave(Phases *phases, uint32_t *out, Graph *other, uint32_t node, slong level) {
    Graph *graph = &phases->graph;
    Value *state = graph_state(graph, node);
    if (!phases->places.items[node].is_outside)
        *counter_in(graph, node, state, phases->counter) = counter_at(phases, value_integer(level));
    return graph_find(other, out, graph->nodes.items[node].routine, state);
}
