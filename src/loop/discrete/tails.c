#include "loop/discrete/tails.h"

#include "loop/discrete/recurrence.h"

enum { MOST_MEMBERS = 64, MOST_CONNECTED = 16 };

static Truth decide_at_infinity(void *context, const Term *term, Relation relation) {
    Approximator *approximator = context;
    TermStore *store = approximator->store;
    Approximant *f = approximants_new(1);
    Relation signs =
        approximant_of(f, approximator, term) ? approximant_sign(f, &approximator->start) : REL_ANY;
    approximants_free(f, 1);
    if (signs == REL_ANY) {
        const Term *is_late =
            term_compare(store, approximator->t, REL_GREATER_EQUAL, term_integer(store, approximator->start));
        signs = term_failed(is_late) ? REL_ANY : term_signs(store, term, facts_assume(store, NULL, is_late));
    }
    return truth_of_signs(signs, relation);
}

void tails_init(Tails *tails, const Model *model, Counter counter, Approximator approximator) {
    *tails = (Tails){.approximator = approximator};
    phases_init(&tails->phases, model, (Oracle){model->store, decide_at_infinity, &tails->approximator},
                counter, approximator.t, value_integer(0));
}

void tails_clear(Tails *tails) {
    phases_clear(&tails->phases);
    RELEASE(tails->members);
    approximants_free(tails->values, tails->solved_count);
    free(tails->is_infinite);
}

static bool add_member(Tails *tails, uint32_t phase) {
    Graph *graph = &tails->phases.graph;
    if (node_has_row(&graph->nodes.items[phase]))
        return true;
    if (tails->members.count == MOST_MEMBERS || !phases_expand(&tails->phases, phase))
        return false;
    PUSH(tails->members, phase);
    for (size_t k = 0; k < graph->nodes.items[phase].edge_count; k++)
        if (!add_member(tails, tails->phases.places.items[graph_edges(graph, phase)[k].target].phase))
            return false;
    return true;
}

bool tails_add(Tails *tails, uint32_t *phase, Graph *graph, uint32_t node) {
    return phases_enter(&tails->phases, phase, graph, node) && add_member(tails, *phase);
}

bool tails_vary(const Tails *tails) {
    for (size_t i = 0; i < tails->phases.graph.weights.count; i++)
        if (!value_is_closed(tails->phases.graph.weights.items[i].value))
            return true;
    return false;
}

typedef struct {
    Tails *tails;
    Approximant *weights;         /* those of the graph; 0 for an infinite one */
    uint64_t reach[MOST_MEMBERS]; /* a bit for each member that one leads to in one or more steps */
    size_t *indices;              /* from nodes to members */
} Solver;

static bool weight_is_infinite(const Graph *graph, uint32_t id) {
    const Value weight = graph->weights.items[id].value;
    return !value_is_small(weight) && weight.term->kind == TERM_INFINITY;
}

/* An exit that is 0 is the weight WEIGHT_ZERO, and all others must be positive. */
static bool load_weights(const Solver *s) {
    const Graph *graph = &s->tails->phases.graph;
    for (uint32_t i = WEIGHT_ONE; i < graph->weights.count; i++) {
        const Value weight = graph->weights.items[i].value;
        if (!weight_is_infinite(graph, i) &&
            (!approximant_of(&s->weights[i], &s->tails->approximator,
                             value_term(graph->machine.model.store, weight)) ||
             oracle_sign(&graph->machine.oracle, weight, REL_GREATER) != TRUTH_TRUE))
            return false;
    }
    return true;
}

static void find_reach(Solver *s) {
    const Tails *tails = s->tails;
    const Graph *graph = &tails->phases.graph;
    const size_t count = tails->members.count;
    for (size_t i = 0; i < count; i++)
        s->indices[tails->members.items[i]] = i;
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < graph->nodes.items[tails->members.items[i]].edge_count; k++) {
            const uint32_t target = graph_edges(graph, tails->members.items[i])[k].target;
            s->reach[i] |= UINT64_C(1) << s->indices[tails->phases.places.items[target].phase];
        }
    for (size_t via = 0; via < count; via++)
        for (size_t i = 0; i < count; i++)
            s->reach[i] |= s->reach[i] >> via & 1 ? s->reach[via] : 0;
}

static size_t position_in(uint64_t set, size_t member) {
    return (size_t)__builtin_popcountll(set & ((UINT64_C(1) << member) - 1));
}

/* Adds one member's edges to the recurrence or to its inflow, and says what that inflow is. */
static TailResult add_row(const Solver *s, Recurrence *recurrence, uint64_t set, size_t member,
                          Approximant *b) {
    const Tails *tails = s->tails;
    const Graph *graph = &tails->phases.graph;
    const Node *node = &graph->nodes.items[tails->members.items[member]];
    const size_t from = position_in(set, member);
    bool is_infinite = weight_is_infinite(graph, node->exit);
    bool ok = approximant_add_product(&b[from], &s->weights[WEIGHT_ONE], &s->weights[node->exit], 0,
                                      recurrence->start);
    for (size_t k = 0; k < node->edge_count && ok; k++) {
        const Edge edge = graph->edges.items[node->first_edge + k];
        const Place place = tails->phases.places.items[edge.target];
        const Approximant *weight = &s->weights[edge.weight];
        ok = !weight_is_infinite(graph, edge.weight);
        if (set >> s->indices[place.phase] & 1)
            PUSH(recurrence->links,
                 (Link){from, position_in(set, s->indices[place.phase]), place.shift, weight});
        else if (tails->is_infinite[place.phase])
            is_infinite = true;
        else
            ok = ok && approximant_add_product(&b[from], weight, &tails->values[place.phase], place.shift,
                                               recurrence->start);
    }
    return !ok ? TAIL_UNKNOWN : is_infinite ? TAIL_INFINITE : TAIL_ENCLOSED;
}

/* A node outside counts as a phase that ignores t. Its edges lead only to others of its kind. */
static bool solve_component(const Solver *s, uint64_t set) {
    Tails *tails = s->tails;
    const Graph *graph = &tails->phases.graph;
    const size_t count = (size_t)__builtin_popcountll(set);
    Recurrence recurrence = {
        .budget = graph->machine.model.store->budget, .count = count, .start = &tails->approximator.start};
    Approximant *b = approximants_new(2 * count), *x = b;
    TailResult result = count > MOST_CONNECTED ? TAIL_UNKNOWN : TAIL_ENCLOSED;
    bool from_one = false;
    for (size_t i = 0; i < tails->members.count && result == TAIL_ENCLOSED; i++)
        if (set >> i & 1) {
            result = add_row(s, &recurrence, set, i, b);
            from_one |= graph_starts_at_one(graph, tails->members.items[i]);
        }
    if (result == TAIL_ENCLOSED && recurrence.links.count > 0) {
        x = b + count;
        result = recurrence_solve(x, &recurrence, b, from_one, tails->approximator.order);
    }
    for (size_t i = 0; i < tails->members.count; i++)
        if (set >> i & 1) {
            const uint32_t phase = tails->members.items[i];
            tails->is_infinite[phase] = result == TAIL_INFINITE;
            fmpz_poly_q_swap(&tails->values[phase].middle, &x[position_in(set, i)].middle);
            fmpz_poly_q_swap(&tails->values[phase].error, &x[position_in(set, i)].error);
        }
    approximants_free(b, 2 * count);
    RELEASE(recurrence.links);
    return result != TAIL_UNKNOWN;
}

static bool solve_components(const Solver *s) {
    const size_t count = s->tails->members.count;
    uint64_t solved = 0;
    for (size_t round = 0; round < count; round++)
        for (size_t i = 0; i < count; i++) {
            uint64_t set = UINT64_C(1) << i;
            for (size_t j = 0; j < count; j++)
                set |= (s->reach[i] >> j & s->reach[j] >> i & 1) << j;
            if (set & solved || s->reach[i] & ~(set | solved))
                continue;
            if (!solve_component(s, set))
                return false;
            solved |= set;
        }
    return true;
}

bool tails_solve(Tails *tails) {
    const Graph *graph = &tails->phases.graph;
    tails->solved_count = graph->nodes.count;
    tails->values = approximants_new(graph->nodes.count);

    tails->is_infinite = NEW(bool, graph->nodes.count);
    Solver s = {tails, approximants_new(graph->weights.count), .indices = NEW(size_t, graph->nodes.count)};
    find_reach(&s);
    const bool solved = load_weights(&s) && solve_components(&s);
    approximants_free(s.weights, graph->weights.count);
    free(s.indices);
    return solved;
}
