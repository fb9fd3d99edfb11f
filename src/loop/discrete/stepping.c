/* Crosses a stretch level by level, carrying the weight of each phase forward. This is Kleene iteration itself,
 * with rows that are computed once and states that are not kept. */
#include "loop/discrete/stretch.h"

#include <math.h>

enum { WORD_BITS = 64, MOST_NUMBERS = 1 << 24 };

typedef struct {
    uint32_t phase, rank, shift;
    const Number *weight;
} Hop;

/* Level t is kept in layer t modulo the number of layers. A bit is set for each phase that has weight. */
typedef struct {
    const Crossing *crossing;
    const Stretch *stretch;
    size_t layer_count, word_count;
    size_t *starts; /* of the hops of each moving phase, which leave out the edge to itself */
    Hop *hops;
    Number *repeats; /* the star of that edge */
    bool *is_repeated;
    Number *layers;
    uint64_t *bits;
} Stepper;

double cost_of_steps(const Stretch *stretch) {
    const bool fits = (stretch->phases.longest_shift + 1) * stretch->phases.graph.nodes.count < MOST_NUMBERS;
    return stretch->is_ordered && fits ? (double)stretch->length * (double)stretch->edge_count : INFINITY;
}

static bool make_hops(Stepper *s) {
    const Stretch *stretch = s->stretch;
    const Graph *graph = &stretch->phases.graph;
    Field *field = s->crossing->field;
    size_t count = 0;
    for (size_t i = 0; i < stretch->moving.count; i++) {
        const uint32_t phase = stretch->moving.items[i];
        for (size_t k = 0; k < graph->nodes.items[phase].edge_count; k++) {
            const Edge edge = graph_edges(graph, phase)[k];
            const Place place = stretch->phases.places.items[edge.target];
            const Number *weight = number_at(field, s->crossing->weights, edge.weight);
            if (edge.target != phase) {
                s->hops[count++] = (Hop){place.phase, stretch->ranks[place.phase], place.shift, weight};
                continue;
            }
            s->is_repeated[i] = true;
            field->is->set(field, number_at(field, s->repeats, i), weight);
            if (!field->is->star(field, number_at(field, s->repeats, i)))
                return false;
        }
        s->starts[i + 1] = count;
    }
    return true;
}

static inline Number *arrive(const Stepper *s, size_t layer, uint32_t rank) {
    s->bits[layer * s->word_count + rank / WORD_BITS] |= UINT64_C(1) << rank % WORD_BITS;
    return number_at(s->crossing->field, s->layers, layer * s->stretch->moving.count + rank);
}

static void push_phase(const Stepper *s, slong level, size_t layer, size_t rank) {
    const Crossing *crossing = s->crossing;
    const Graph *graph = &s->stretch->phases.graph;
    Field *field = crossing->field;
    Number *mass = number_at(field, s->layers, layer * s->stretch->moving.count + rank);
    const uint32_t exit = graph->nodes.items[s->stretch->moving.items[rank]].exit;
    const slong left = s->stretch->length - level;
    if (s->is_repeated[rank])
        field->is->multiply(field, mass, number_at(field, s->repeats, rank));
    if (exit != WEIGHT_ZERO)
        field->is->add_product(field, crossing->exit, mass, number_at(field, crossing->weights, exit));
    for (const Hop *hop = s->hops + s->starts[rank]; hop < s->hops + s->starts[rank + 1]; hop++) {
        const size_t next = layer + hop->shift;
        Number *target = hop->shift >= left ? number_at(field, crossing->beyond,
                                                        (hop->shift - left) * graph->nodes.count + hop->phase)
                         : hop->rank == STRETCH_RESTS
                             ? number_at(field, crossing->resting, hop->phase)
                             : arrive(s, next < s->layer_count ? next : next - s->layer_count, hop->rank);
        field->is->add_product(field, target, hop->weight, mass);
    }
    field->is->set(field, mass, number_at(field, crossing->weights, WEIGHT_ZERO));
}

static void push_level(const Stepper *s, slong level) {
    const size_t layer = (size_t)level % s->layer_count;
    uint64_t *bits = s->bits + layer * s->word_count;
    for (size_t word = 0; word < s->word_count; word++)
        while (bits[word]) {
            const int bit = __builtin_ctzll(bits[word]);
            bits[word] &= bits[word] - 1;
            push_phase(s, level, layer, word * WORD_BITS + bit);
        }
}

bool cross_by_steps(const Crossing *crossing, const Stretch *stretch) {
    Field *field = crossing->field;
    const size_t count = stretch->moving.count, layer_count = stretch->phases.longest_shift + 1;
    const size_t word_count = count / WORD_BITS + 1;
    Stepper s = {crossing,
                 stretch,
                 layer_count,
                 word_count,
                 NEW(size_t, count + 1),
                 NEW(Hop, stretch->edge_count),
                 numbers_new(field, count),
                 NEW(bool, count),
                 numbers_new(field, layer_count * count),
                 NEW(uint64_t, layer_count * word_count)};
    const int64_t credit = field->credit;
    bool ok = make_hops(&s);
    field->is->set(field, arrive(&s, 0, stretch->ranks[stretch->start]),
                   number_at(field, crossing->weights, WEIGHT_ONE));
    for (slong level = 0; level < stretch->length && ok; level++) {
        push_level(&s, level);
        field_look_ahead(field, credit, (double)level + 1, (double)stretch->length);
        ok = !field->failed && !budget_spent(field->oracle->store->budget);
    }
    numbers_free(field, s.repeats, count);
    numbers_free(field, s.layers, layer_count * count);
    free(s.starts);
    free(s.hops);
    free(s.is_repeated);
    free(s.bits);
    return ok;
}
