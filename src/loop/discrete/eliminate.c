/* Gaussian elimination by the rule that the least solution of x = a x + b in [0, inf] is (1 + a + a^2 + ...) b.
 * Every step is monotone in A and b, so enclosures do not grow beyond the true sensitivity of the solution. */
#include "loop/discrete/block.h"

enum { POLL_INTERVAL = 256, FORECASTS = 8 };

typedef struct {
    const Block *block;
    /* The finished rows, each in terms of later unknowns only. */
    size_t *starts;
    VECTOR(uint32_t) columns;
    Number *entries;
    size_t entry_capacity;
    /* The row in hand, scattered. `earlier` is a heap with the least column on top. */
    uint32_t row, *owners;
    Number *scattered;
    VECTOR(uint32_t) earlier, later;
    size_t operations, next_poll;
} Elimination;

static void push_earlier(Elimination *e, uint32_t column) {
    size_t at = e->earlier.count;
    PUSH(e->earlier, column);
    for (; at > 0 && e->earlier.items[(at - 1) / 2] > column; at = (at - 1) / 2)
        e->earlier.items[at] = e->earlier.items[(at - 1) / 2];
    e->earlier.items[at] = column;
}

static uint32_t pop_earlier(Elimination *e) {
    uint32_t *heap = e->earlier.items;
    const uint32_t top = heap[0], last = heap[--e->earlier.count];
    size_t at = 0;
    for (size_t child = 1; child < e->earlier.count; at = child, child = 2 * at + 1) {
        child += child + 1 < e->earlier.count && heap[child + 1] < heap[child];
        if (heap[child] >= last)
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return top;
}

static Number *entry_in_hand(Elimination *e, uint32_t column) {
    Field *field = e->block->field;
    Number *entry = number_at(field, e->scattered, column);
    if (e->owners[column] == e->row + 1)
        return entry;
    e->owners[column] = e->row + 1;
    field->is->set(field, entry, number_at(field, e->block->weights, WEIGHT_ZERO));
    if (column < e->row)
        push_earlier(e, column);
    else if (column > e->row)
        PUSH(e->later, column);
    return entry;
}

static void substitute_earlier_rows(Elimination *e, Number *constant) {
    Field *field = e->block->field;
    while (e->earlier.count && !field->failed) {
        const uint32_t column = pop_earlier(e);
        const Number *factor = number_at(field, e->scattered, column);
        field->is->add_product(field, constant, factor, number_at(field, e->block->solution, column));
        for (size_t k = e->starts[column]; k < e->starts[column + 1]; k++)
            field->is->add_product(field, entry_in_hand(e, e->columns.items[k]), factor,
                                   number_at(field, e->entries, k));
        e->operations += 1 + e->starts[column + 1] - e->starts[column];
    }
}

static void keep_entry(Elimination *e, uint32_t column, const Number *scale) {
    Field *field = e->block->field;
    if (e->columns.count == e->entry_capacity) {
        e->entry_capacity = 2 * e->entry_capacity + e->block->count;
        e->entries = memory_resize(e->entries, e->entry_capacity, field->is->size);
    }
    Number *entry = number_at(field, e->entries, e->columns.count);
    PUSH(e->columns, column);
    field->is->init(field, entry);
    field->is->add_product(field, entry, scale, number_at(field, e->scattered, column));
}

/* Returns whether the row's own weight converges. */
static bool eliminate_row(Elimination *e) {
    const Block *block = e->block;
    Field *field = block->field;
    Number *constant = number_at(field, block->solution, e->row), *own = entry_in_hand(e, e->row);
    field->is->set(field, constant, number_at(field, block->inflow, e->row));
    for (size_t k = block->starts[e->row]; k < block->starts[e->row + 1]; k++)
        field->is->set(field, entry_in_hand(e, block->edges[k].target),
                       number_at(field, block->weights, block->edges[k].weight));
    substitute_earlier_rows(e, constant);
    const bool converges = field->is->star(field, own);
    field->is->multiply(field, constant, own);
    for (size_t k = 0; k < e->later.count; k++)
        keep_entry(e, e->later.items[k], own);
    e->operations += 1 + e->later.count;
    e->later.count = 0;
    e->starts[e->row + 1] = e->columns.count;
    return converges;
}

static bool may_go_on(Elimination *e) {
    if (e->block->field->failed)
        return false;
    if (e->operations < e->next_poll)
        return true;
    e->next_poll = e->operations + POLL_INTERVAL;
    return !budget_spent(e->block->budget);
}

static bool substitute_back(Elimination *e) {
    Field *field = e->block->field;
    for (size_t row = e->block->count; row-- > 0;) {
        for (size_t k = e->starts[row]; k < e->starts[row + 1]; k++, e->operations++)
            field->is->add_product(field, number_at(field, e->block->solution, row),
                                   number_at(field, e->entries, k),
                                   number_at(field, e->block->solution, e->columns.items[k]));
        if (!may_go_on(e))
            return false;
    }
    return true;
}

BlockResult block_eliminate(const Block *block, double limit) {
    Field *field = block->field;
    Elimination e = {.block = block,
                     .starts = NEW(size_t, block->count + 1),
                     .owners = NEW(uint32_t, block->count),
                     .scattered = numbers_new(field, block->count),
                     .next_poll = POLL_INTERVAL};
    bool converges = true;
    /* Rows get dearer as they fill in, so the forecast goes by the latest ones. */
    const size_t window = block->count / FORECASTS + 1;
    for (int64_t credit = 0; e.row < block->count && (double)e.operations <= limit && may_go_on(&e); e.row++) {
        const size_t recent = e.row % window;
        credit = recent == 0 ? field->credit : credit;
        converges &= eliminate_row(&e);
        field_look_ahead(field, credit, (double)recent + 1, (double)(block->count - e.row + recent));
    }
    const bool solved = e.row == block->count && substitute_back(&e);
    numbers_free(field, e.entries, e.columns.count);
    numbers_free(field, e.scattered, block->count);
    free(e.starts);
    free(e.owners);
    RELEASE(e.columns);
    RELEASE(e.earlier);
    RELEASE(e.later);
    if (!solved)
        return BLOCK_UNSOLVED;
    return converges ? BLOCK_CONVERGES : BLOCK_MAY_DIVERGE;
}
