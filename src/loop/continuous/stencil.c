#include "loop/continuous/stencil.h"

struct ShelvedBlock {
    const double *key;
    size_t length;
    const Block *block;
};

/* However thin a piece is, its error counts in full, so some of the flow must be seen to go there. */
static const double LEAST_SHARE = 1.0 / 64;

void key_add_model(Key *key, const Cheb *model) {
    for (int axis = 0; axis < MAX_AXES; axis++)
        PUSH(*key, model->size[axis]);
    PUSH(*key, model->radius);
    for (int i = 0; i < cheb_count(model); i++)
        PUSH(*key, model->coefficients[i]);
}

void shelf_clear(Shelf *shelf) {
    arena_clear(&shelf->arena);
    map_clear(&shelf->positions);
    RELEASE(shelf->entries);
}

static uint64_t hash_key(const double *key, size_t length) {
    uint64_t hash = length;
    for (size_t i = 0; i < length; i++) {
        uint64_t bits;
        memcpy(&bits, &key[i], sizeof bits);
        hash = hash_mix(hash, bits ^ (bits >> 32));
    }
    return hash >> 1;
}

const Block *shelf_find(const Shelf *shelf, const double *key, size_t length) {
    uint64_t position;
    if (!map_get(&shelf->positions, hash_key(key, length), &position))
        return NULL;
    const struct ShelvedBlock *entry = &shelf->entries.items[position];
    bool same = entry->length == length;
    for (size_t i = 0; same && i < length; i++)
        same = entry->key[i] == key[i];
    return same ? entry->block : NULL;
}

const Block *shelf_put(Shelf *shelf, const double *key, size_t length, const Block *block) {
    map_put(&shelf->positions, hash_key(key, length), shelf->entries.count);
    PUSH(shelf->entries, (struct ShelvedBlock){ARENA_COPY(&shelf->arena, key, length), length, block});
    return block;
}

/* From p(x) to p(centre + slope x). */
static const Block *restriction(Shelf *shelf, double centre, double slope) {
    const double key[] = {KEY_RESTRICTION, centre, slope};
    const Block *block = shelf_find(shelf, key, COUNT_OF(key));
    if (block)
        return block;
    Cheb line = cheb_line(0, centre, slope), images[MAX_ORDER];
    cheb_basis(images, shelf->order, &line, shelf->order);
    block = block_new(&shelf->arena, images, shelf->order, shelf->order, 1, 1);
    cheb_clear(&line);
    cheb_clear_all(images, shelf->order);
    return shelf_put(shelf, key, COUNT_OF(key), block);
}

/* Interpolation at the Chebyshev nodes that fall in the piece. Nothing is concluded from its accuracy. The
 * nudge makes a node on a border belong to one side, whatever the rounding. */
static const Block *fit(Shelf *shelf, double centre, double slope) {
    const double key[] = {KEY_FIT, centre, slope}, nudge = 0x1.3p-33;
    const Block *found = shelf_find(shelf, key, COUNT_OF(key));
    if (found)
        return found;
    size_t n = shelf->order;
    Block *block = ARENA_NEW(&shelf->arena, Block, 1);
    *block = (Block){.rows = n, .columns = n, .matrix = ARENA_NEW(&shelf->arena, double, n *n)};
    for (size_t node = 0; node < n; node++) {
        double angle = M_PI * ((double)node + 0.5) / (double)n, offset = cos(angle) - centre;
        if (fabs(offset + nudge) >= slope)
            continue;
        double local = offset / slope, previous = local, value = 1;
        for (size_t m = 0; m < n; m++) {
            for (size_t k = 0; k < n; k++)
                block->matrix[m * n + k] += value * cos((double)k * angle) * (k == 0 ? 1 : 2) / (double)n;
            double next = 2 * local * value - previous;
            previous = value;
            value = next;
        }
    }
    return shelf_put(shelf, key, COUNT_OF(key), block);
}

StencilPiece stencil_piece(Shelf *shelf, double centre, double slope, const Tap *taps, size_t tap_count) {
    return (StencilPiece){tap_count, taps, fit(shelf, centre, slope), restriction(shelf, centre, slope), slope};
}

static const Tap *window_tap(Arena *arena, Shelf *shelf, const Mesh *source, size_t cell, const Span *part) {
    Tap *tap = ARENA_NEW(arena, Tap, 1);
    tap->cell = cell;
    if (mesh_is_outer(source, cell))
        return tap; /* the function is constant there */
    Span whole = mesh_span(source, cell);
    if (fmpq_equal(&part->lower, &whole.lower) && fmpq_equal(&part->upper, &whole.upper))
        return tap;
    double centre, slope;
    span_locate(&centre, &slope, part, &whole);
    tap->block = restriction(shelf, centre, slope);
    return tap;
}

const Stencil *stencil_window(Arena *arena, Shelf *shelf, Mesh *source, const Span *span) {
    size_t first, last;
    mesh_cover(&first, &last, source, span);
    size_t count = last - first + 1;
    StencilPiece *pieces = ARENA_NEW(arena, StencilPiece, count);
    Span part;
    span_init(&part);
    double shares = 0;
    for (size_t i = 0; i < count; i++) {
        mesh_clip(&part, source, first + i, span);
        double centre, slope;
        span_locate(&centre, &slope, &part, span);
        pieces[i] = stencil_piece(shelf, centre, slope, window_tap(arena, shelf, source, first + i, &part), 1);
        pieces[i].share = fmax(slope, LEAST_SHARE);
        shares += pieces[i].share;
    }
    for (size_t i = 0; i < count; i++)
        pieces[i].share /= shares;
    span_clear(&part);
    return ARENA_COPY(arena, (&(Stencil){count, pieces, NULL}), 1);
}
