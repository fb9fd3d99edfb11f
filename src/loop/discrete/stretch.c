#include "loop/discrete/stretch.h"

#include "term/polynomial.h"

enum { FEW_PHASES = 4000, MOST_PHASES = 2000000 };
static const slong ENDLESS = VALUE_LIMIT / 2;
static const double MOST_STEPPING = 2e10;

/* Answers as at t = 0, and ends the stretch before the answer could change. */
static Truth decide_at_start(void *context, const Term *term, Relation relation) {
    Stretch *stretch = context;
    const Term *slope, *offset;
    if (!term_affine(&slope, &offset, stretch->phases.graph.machine.model.store, term, stretch->phases.t) ||
        slope->kind != TERM_NUMBER || offset->kind != TERM_NUMBER)
        return TRUTH_UNKNOWN;
    const Relation now = relation_of_sign(fmpq_sgn(offset->number)),
                   later = relation_of_sign(fmpq_sgn(slope->number));
    const Truth truth = truth_of_signs(now, relation);
    if (later == REL_EQUAL || later == now)
        return truth;
    fmpq_t root;
    fmpz_t end;
    fmpq_init(root);
    fmpz_init(end);
    fmpq_div(root, offset->number, slope->number);
    fmpq_neg(root, root);
    fmpz_cdiv_q(end, fmpq_numref(root), fmpq_denref(root));
    const bool hits_root = fmpz_is_one(fmpq_denref(root));
    const bool changes_at_root = hits_root && truth_of_signs(REL_EQUAL, relation) != truth;
    if (hits_root && !changes_at_root)
        fmpz_add_ui(end, end, 1);
    if ((changes_at_root || truth_of_signs(later, relation) != truth) && fmpz_cmp_si(end, stretch->length) < 0)
        stretch->length = fmpz_get_si(end);
    fmpq_clear(root);
    fmpz_clear(end);
    return truth;
}

static bool is_constant(Stretch *stretch, size_t first_weight) {
    const Graph *graph = &stretch->phases.graph;
    for (size_t i = first_weight; i < graph->weights.count; i++) {
        const Value weight = graph->weights.items[i].value;
        if (!value_is_closed(weight))
            return false;
        stretch->is_signed |= oracle_sign(&graph->machine.oracle, weight, REL_GREATER_EQUAL) != TRUTH_TRUE;
    }
    return !stretch->is_signed || !graph->machine.model.is_monotone;
}

/* Whether the negative edges lead to equations from which there is no way back, so that they lie on no cycle.
 */
static bool signs_are_harmless(const Stretch *stretch) {
    const Graph *graph = &stretch->phases.graph;
    Map pairs = {0};
    bool ok = true;
    for (uint32_t node = 0; node < graph->nodes.count && ok; node++)
        for (size_t k = 0; k < graph->nodes.items[node].edge_count && ok; k++) {
            const Edge edge = graph_edges(graph, node)[k];
            const uint32_t from = graph->nodes.items[node].routine,
                           to = graph->nodes.items[edge.target].routine;
            ok = oracle_sign(&graph->machine.oracle, graph->weights.items[edge.weight].value,
                             REL_GREATER_EQUAL) == TRUTH_TRUE ||
                 !map_add(&pairs, (uint64_t)from << 32 | to) || !model_reaches(&graph->machine.model, to, from);
        }
    map_clear(&pairs);
    return ok;
}

static bool is_worthwhile(const Stretch *stretch) {
    const size_t count = stretch->phases.graph.nodes.count;
    return stretch->length >= SHORTEST_STRETCH && count < MOST_PHASES &&
           (count < FEW_PHASES || (double)count * (double)stretch->length < MOST_STEPPING) &&
           !budget_spent(stretch->phases.graph.machine.model.store->budget);
}

/* Expands every phase that can be reached at a level inside the stretch. */
static bool explore(Stretch *stretch) {
    Phases *phases = &stretch->phases;
    Graph *graph = &phases->graph;
    VECTOR(uint32_t) work = {0};
    Map first_levels = {0};
    PUSH(work, stretch->start);
    map_put(&first_levels, stretch->start, 0);
    bool ok = true;
    for (size_t i = 0; i < work.count && ok; i++) {
        const uint32_t phase = work.items[i];
        const size_t known_weights = graph->weights.count;
        uint64_t level = 0, old;
        map_get(&first_levels, phase, &level);
        if ((slong)level >= stretch->length)
            continue;
        ok = node_has_row(&graph->nodes.items[phase]) ||
             (phases_expand(phases, phase) && is_constant(stretch, known_weights));
        ok = ok && is_worthwhile(stretch);
        for (size_t k = 0; ok && k < graph->nodes.items[phase].edge_count; k++) {
            const Place place = phases->places.items[graph_edges(graph, phase)[k].target];
            if (!place.is_outside &&
                (!map_get(&first_levels, place.phase, &old) || level + place.shift < old)) {
                map_put(&first_levels, place.phase, level + place.shift);
                PUSH(work, place.phase);
            }
        }
    }
    RELEASE(work);
    map_clear(&first_levels);
    return ok;
}

typedef struct {
    uint32_t phase, next_edge;
} Visit;

/* Appends the phases in the order in which a depth-first search along the edges within a level leaves them. */
static void order_phases(Stretch *stretch) {
    const Graph *graph = &stretch->phases.graph;
    bool *seen = NEW(bool, graph->nodes.count);
    VECTOR(Visit) path = {0};
    for (uint32_t root = 0; root < graph->nodes.count; root++) {
        if (!seen[root] && node_has_row(&graph->nodes.items[root]))
            PUSH(path, (Visit){root, 0});
        while (path.count) {
            Visit *visit = &path.items[path.count - 1];
            seen[visit->phase] = true;
            if (visit->next_edge == graph->nodes.items[visit->phase].edge_count) {
                PUSH(stretch->moving, visit->phase);
                path.count--;
                continue;
            }
            const uint32_t target = graph_edges(graph, visit->phase)[visit->next_edge++].target;
            if (!seen[target] && node_has_row(&graph->nodes.items[target]))
                PUSH(path, (Visit){target, 0});
        }
    }
    RELEASE(path);
    free(seen);
}

static void find_moving(Stretch *stretch) {
    const Graph *graph = &stretch->phases.graph;
    bool *moves = NEW(bool, graph->nodes.count);
    for (size_t i = 0; i < graph->nodes.count; i++)
        moves[i] = stretch->phases.places.items[i].shift > 0;
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < stretch->moving.count; i++) {
            const uint32_t phase = stretch->moving.items[i];
            for (size_t k = 0; !moves[phase] && k < graph->nodes.items[phase].edge_count; k++)
                changed |= moves[phase] = moves[graph_edges(graph, phase)[k].target];
        }
    }
    uint32_t *finished = stretch->moving.items;
    size_t left = stretch->moving.count;
    stretch->moving.items = NULL;
    RELEASE(stretch->moving);
    stretch->ranks = NEW(uint32_t, graph->nodes.count);
    for (size_t i = 0; i < graph->nodes.count; i++)
        stretch->ranks[i] = STRETCH_RESTS;
    while (left-- > 0)
        if (moves[finished[left]]) {
            stretch->ranks[finished[left]] = (uint32_t)stretch->moving.count;
            PUSH(stretch->moving, finished[left]);
        }
    free(finished);
    free(moves);
}

bool stretch_init(Stretch *stretch, Graph *graph, uint32_t node, Counter counter, const Term *t) {
    const Model *model = &graph->machine.model;
    *stretch = (Stretch){.length = ENDLESS, .is_ordered = true};
    phases_init(&stretch->phases, model, (Oracle){model->store, decide_at_start, stretch}, counter, t,
                *counter_in(graph, node, graph_state(graph, node), counter));
    if (!phases_enter(&stretch->phases, &stretch->start, graph, node) || !explore(stretch) ||
        stretch->length == ENDLESS || (stretch->is_signed && !signs_are_harmless(stretch)))
        return false;
    order_phases(stretch);
    find_moving(stretch);
    for (size_t i = 0; i < stretch->moving.count; i++) {
        const uint32_t phase = stretch->moving.items[i];
        for (size_t k = 0; k < stretch->phases.graph.nodes.items[phase].edge_count; k++, stretch->edge_count++)
            stretch->is_ordered &= stretch->ranks[graph_edges(&stretch->phases.graph, phase)[k].target] >= i;
    }
    return stretch->ranks[stretch->start] != STRETCH_RESTS;
}

void stretch_clear(Stretch *stretch) {
    phases_clear(&stretch->phases);
    RELEASE(stretch->moving);
    free(stretch->ranks);
}
