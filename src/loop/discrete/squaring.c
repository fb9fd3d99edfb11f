/* Crosses a stretch by repeated squaring of the matrix that takes one level to the next. */
#include "loop/discrete/stretch.h"

#include <math.h>

enum { MOST_MOVING = 700, MOST_SLOTS = 400 };

typedef struct {
    Field *field;
    size_t rows, columns;
    Number *entries;
} Matrix;

/* Weight is held in slots: slot first[p] + j is what will arrive at phase p in j levels. Slot 0 is the exit,
 * and slot rests[p] is what has come to rest at p. An index of 0 in either array means that there is no such
 * slot. */
typedef struct {
    uint32_t *first, *depths, *rests;
    size_t count;
} Slots;

static Matrix matrix_new(Field *field, size_t rows, size_t columns) {
    return (Matrix){field, rows, columns, numbers_new(field, rows * columns)};
}

static void matrix_free(const Matrix *m) {
    numbers_free(m->field, m->entries, m->rows * m->columns);
}

static Number *at(const Matrix *m, size_t row, size_t column) {
    return number_at(m->field, m->entries, row * m->columns + column);
}

/* Adds a multiple of a row of `from` to a row of `to`. */
static void add_row(const Matrix *to, size_t row, const Number *factor, const Matrix *from, size_t other) {
    Field *field = to->field;
    if (field->is->is_zero(field, factor))
        return;
    for (size_t j = 0; j < to->columns; j++)
        if (!field->is->is_zero(field, at(from, other, j)))
            field->is->add_product(field, at(to, row, j), factor, at(from, other, j));
}

static bool may_go_on(const Field *field) {
    return !field->failed && !budget_spent(field->oracle->store->budget);
}

/* Replaces a by a * b. */
static bool multiply(Matrix *a, const Matrix *b) {
    const Matrix product = matrix_new(a->field, a->rows, b->columns);
    for (size_t i = 0; i < a->rows && may_go_on(a->field); i++)
        for (size_t k = 0; k < a->columns; k++)
            add_row(&product, i, at(a, i, k), b, k);
    matrix_free(a);
    *a = product;
    return may_go_on(a->field);
}

static Slots slots_new(const Stretch *stretch) {
    const Graph *graph = &stretch->phases.graph;
    const size_t n = graph->nodes.count;
    uint32_t *arrays = NEW(uint32_t, 3 * n);
    Slots slots = {arrays, arrays + n, arrays + 2 * n, 1};
    slots.depths[stretch->start] = 1;
    for (size_t i = 0; i < stretch->moving.count; i++)
        for (size_t k = 0; k < graph->nodes.items[stretch->moving.items[i]].edge_count; k++) {
            const Place place =
                stretch->phases.places.items[graph_edges(graph, stretch->moving.items[i])[k].target];
            slots.depths[place.phase] = FLINT_MAX(slots.depths[place.phase], place.shift);
            if (stretch->ranks[place.phase] == STRETCH_RESTS && !slots.rests[place.phase])
                slots.rests[place.phase] = (uint32_t)slots.count++;
        }
    for (size_t node = 0; node < n; node++) {
        slots.first[node] = slots.depths[node] ? (uint32_t)slots.count : 0;
        slots.count += slots.depths[node];
    }
    return slots;
}

double cost_of_squaring(const Stretch *stretch) {
    const Slots slots = slots_new(stretch);
    free(slots.first);
    const double n = (double)slots.count, moving = (double)stretch->moving.count;
    return n > MOST_SLOTS || moving > MOST_MOVING ? INFINITY
                                                  : n * n * n * log2((double)stretch->length) + moving * moving;
}

/* A row for each moving phase. The columns are the slots, as they are one level later, and then those phases.
 */
static Matrix level_rows(const Crossing *crossing, const Stretch *stretch, const Slots *slots) {
    const Graph *graph = &stretch->phases.graph;
    Field *field = crossing->field;
    const Matrix rows = matrix_new(field, stretch->moving.count, slots->count + stretch->moving.count);
    for (size_t i = 0; i < rows.rows; i++) {
        const Node *node = &graph->nodes.items[stretch->moving.items[i]];
        field->is->set(field, at(&rows, i, 0), number_at(field, crossing->weights, node->exit));
        for (size_t k = 0; k < node->edge_count; k++) {
            const Edge edge = graph->edges.items[node->first_edge + k];
            const Place place = stretch->phases.places.items[edge.target];
            const uint32_t rank = stretch->ranks[place.phase];
            const size_t column = place.shift > 0         ? slots->first[place.phase] + place.shift - 1
                                  : rank == STRETCH_RESTS ? slots->rests[place.phase]
                                                          : slots->count + rank;
            field->is->set(field, at(&rows, i, column), number_at(field, crossing->weights, edge.weight));
        }
    }
    return rows;
}

/* Gauss-Jordan elimination of the moves within a level. */
static bool close_level(const Crossing *crossing, const Matrix *rows) {
    Field *field = crossing->field;
    Number *factor = numbers_new(field, 1);
    bool ok = true;
    for (size_t k = rows->rows; ok && k-- > 0;) {
        const size_t column = rows->columns - rows->rows + k;
        field->is->set(field, factor, at(rows, k, column));
        field->is->set(field, at(rows, k, column), number_at(field, crossing->weights, WEIGHT_ZERO));
        ok = field->is->star(field, factor) && may_go_on(field);
        for (size_t j = 0; j < rows->columns; j++)
            field->is->multiply(field, at(rows, k, j), factor);
        for (size_t i = 0; i < rows->rows && ok; i++) {
            field->is->set(field, factor, at(rows, i, column));
            field->is->set(field, at(rows, i, column), number_at(field, crossing->weights, WEIGHT_ZERO));
            add_row(rows, i, factor, rows, k);
        }
    }
    numbers_free(field, factor, 1);
    return ok;
}

static Matrix level_matrix(const Crossing *crossing, const Stretch *stretch, const Slots *slots,
                           const Matrix *rows) {
    Field *field = crossing->field;
    const Number *one = number_at(field, crossing->weights, WEIGHT_ONE);
    const Matrix step = matrix_new(field, slots->count, slots->count);
    field->is->set(field, at(&step, 0, 0), one);
    for (size_t node = 0; node < stretch->phases.graph.nodes.count; node++) {
        const uint32_t first = slots->first[node], rest = slots->rests[node];
        field->is->set(field, at(&step, rest, rest), one);
        for (size_t j = 1; j < slots->depths[node]; j++)
            field->is->set(field, at(&step, first + j, first + j - 1), one);
        if (first && rest)
            field->is->set(field, at(&step, first, rest), one);
        else if (first)
            add_row(&step, first, one, rows, stretch->ranks[node]);
    }
    return step;
}

static void write_crossing(const Crossing *crossing, const Slots *slots, size_t node_count,
                           const Matrix *mass) {
    Field *field = crossing->field;
    field->is->set(field, crossing->exit, at(mass, 0, 0));
    for (size_t node = 0; node < node_count; node++) {
        if (slots->rests[node])
            field->is->set(field, number_at(field, crossing->resting, node), at(mass, 0, slots->rests[node]));
        for (size_t j = 0; j < slots->depths[node]; j++)
            field->is->set(field, number_at(field, crossing->beyond, j * node_count + node),
                           at(mass, 0, slots->first[node] + j));
    }
}

bool cross_by_squaring(const Crossing *crossing, const Stretch *stretch) {
    Field *field = crossing->field;
    const Slots slots = slots_new(stretch);
    const Matrix rows = level_rows(crossing, stretch, &slots);
    bool ok = close_level(crossing, &rows);
    Matrix power = level_matrix(crossing, stretch, &slots, &rows), mass = matrix_new(field, 1, slots.count);
    field->is->set(field, at(&mass, 0, slots.first[stretch->start]),
                   number_at(field, crossing->weights, WEIGHT_ONE));
    for (slong left = stretch->length; left > 0 && ok; left /= 2)
        ok = (left % 2 == 0 || multiply(&mass, &power)) && (left == 1 || multiply(&power, &power));
    write_crossing(crossing, &slots, stretch->phases.graph.nodes.count, &mass);
    matrix_free(&rows);
    matrix_free(&power);
    matrix_free(&mass);
    free(slots.first);
    return ok;
}
