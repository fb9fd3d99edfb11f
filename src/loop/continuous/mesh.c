#include "loop/continuous/mesh.h"

void mesh_clear(Mesh *mesh) {
    for (size_t i = 0; i < mesh->borders.count; i++)
        fmpq_clear(&mesh->borders.items[i]);
    RELEASE(mesh->borders);
    fmpq_clear(&mesh->anchor);
    fmpq_clear(&mesh->step);
}

/* How many borders are less than the number, or at most it. */
static size_t count_before(const Mesh *mesh, const fmpq_t number, bool or_equal) {
    size_t low = 0, high = mesh->borders.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (fmpq_cmp(&mesh->borders.items[middle], number) < (or_equal ? 1 : 0))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool mesh_insert(Mesh *mesh, const fmpq_t border, bool jump) {
    size_t at = count_before(mesh, border, false), copies = count_before(mesh, border, true) - at;
    size_t wanted = jump ? 2 : 1;
    for (size_t i = copies; i < wanted; i++) {
        PUSH(mesh->borders, (fmpq){0, 1});
        fmpq *slot = mesh->borders.items + at;
        memmove(slot + 1, slot, (mesh->borders.count - 1 - at) * sizeof *slot);
        fmpq_init(slot);
        fmpq_set(slot, border);
    }
    return copies < wanted;
}

bool mesh_holds(const Mesh *mesh, const fmpq_t number) {
    return count_before(mesh, number, true) > 0 && count_before(mesh, number, false) < mesh->borders.count;
}

Span mesh_span(const Mesh *mesh, size_t cell) {
    const fmpq *lower = &mesh->borders.items[cell - 1], *upper = lower + 1;
    return (Span){*lower, *upper, cell >= 2 && fmpq_equal(lower - 1, lower),
                  cell + 1 < mesh->borders.count && fmpq_equal(upper, upper + 1)};
}

Extent mesh_extent(const Mesh *mesh, size_t cell) {
    size_t last = mesh->borders.count - 1;
    Extent extent = {below(rational_to_double(&mesh->borders.items[cell > 0 ? cell - 1 : 0])),
                     above(rational_to_double(&mesh->borders.items[FLINT_MIN(cell, last)]))};
    if (cell == 0)
        extent.lower = fmin(extent.lower, mesh->reach.lower);
    if (cell > last)
        extent.upper = fmax(extent.upper, mesh->reach.upper);
    return extent;
}

/* The cell that holds the number itself, or else the one just to the given side of it. */
static size_t cell_at(const Mesh *mesh, const fmpq_t number, bool included, bool upward) {
    size_t less = count_before(mesh, number, false), at_most = count_before(mesh, number, true);
    if (included && at_most == less + 2)
        return less + 1;
    return upward ? at_most : less;
}

void mesh_cover(size_t *first, size_t *last, Mesh *mesh, const Span *span) {
    *first = cell_at(mesh, &span->lower, !span->lower_open, true);
    if (span_is_point(span) && fmpq_equal(&span->lower, &mesh->borders.items[mesh->borders.count - 1]))
        *first = mesh->borders.count - 1;
    *last = span_is_point(span) ? *first : cell_at(mesh, &span->upper, !span->upper_open, false);
    mesh->reach = extent_hull(mesh->reach, (Extent){below(rational_to_double(&span->lower)),
                                                    above(rational_to_double(&span->upper))});
}

void mesh_clip(Span *part, const Mesh *mesh, size_t cell, const Span *span) {
    const fmpq *borders = mesh->borders.items;
    bool cut_below = cell > 0 && fmpq_cmp(&borders[cell - 1], &span->lower) > 0;
    bool cut_above = cell < mesh->borders.count && fmpq_cmp(&borders[cell], &span->upper) < 0;
    fmpq_set(&part->lower, cut_below ? &borders[cell - 1] : &span->lower);
    fmpq_set(&part->upper, cut_above ? &borders[cell] : &span->upper);
    part->lower_open = part->upper_open = false;
}
