#include "base/memory.h"

#include <stdalign.h>
#include <stdint.h>

enum { FIRST_BLOCK = 1 << 14, LARGEST_BLOCK = 1 << 22 };

struct ArenaBlock {
    struct ArenaBlock *next;
    max_align_t bytes[];
};

struct ArenaNumbers {
    struct ArenaNumbers *next;
    size_t count;
    fmpq items[];
};

/* FLINT and GMP abort when the system refuses memory, so there is nothing better to do here. */
static void *granted(void *block) {
    if (!block)
        abort();
    return block;
}

void *memory_zeroed(size_t count, size_t size) {
    return granted(calloc(count ? count : 1, size));
}

void *memory_resize(void *block, size_t count, size_t size) {
    return granted(count > SIZE_MAX / size ? NULL : realloc(block, count ? count * size : 1));
}

void *arena_zeroed(Arena *arena, size_t count, size_t size) {
    if (count > SIZE_MAX / 2 / size)
        abort();
    const size_t bytes = (count * size + alignof(double) - 1) / alignof(double) * alignof(double);
    if (bytes > arena->left || !arena->next) {
        size_t room = arena->total < FIRST_BLOCK ? FIRST_BLOCK : arena->total;
        room = room > LARGEST_BLOCK ? LARGEST_BLOCK : room;
        room = room < bytes ? bytes : room;
        struct ArenaBlock *block = memory_zeroed(1, sizeof *block + room);
        block->next = arena->blocks;
        arena->blocks = block;
        arena->next = (char *)block->bytes;
        arena->left = room;
        arena->total += room;
    }
    char *result = arena->next;
    arena->next += bytes;
    arena->left -= bytes;
    return result;
}

void *arena_copy(Arena *arena, const void *from, size_t count, size_t size) {
    void *copy = arena_zeroed(arena, count, size);
    return count ? memcpy(copy, from, count * size) : copy;
}

char *arena_string(Arena *arena, const char *from, size_t length) {
    char *copy = ARENA_NEW(arena, char, length + 1);
    return length ? memcpy(copy, from, length) : copy;
}

fmpq *arena_rationals(Arena *arena, size_t count) {
    struct ArenaNumbers *numbers = arena_zeroed(arena, 1, sizeof *numbers + count * sizeof(fmpq));
    numbers->next = arena->numbers;
    numbers->count = count;
    arena->numbers = numbers;
    for (size_t i = 0; i < count; i++)
        fmpq_init(&numbers->items[i]);
    return numbers->items;
}

void arena_clear(Arena *arena) {
    for (struct ArenaNumbers *numbers = arena->numbers; numbers; numbers = numbers->next)
        for (size_t i = 0; i < numbers->count; i++)
            fmpq_clear(&numbers->items[i]);
    while (arena->blocks) {
        struct ArenaBlock *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    *arena = (Arena){0};
}
