/* Heap blocks, arenas and growable arrays. None of them returns NULL: the memory limit is enforced by polling
 * the budget, long before the system refuses. */
#ifndef WPC_BASE_MEMORY_H
#define WPC_BASE_MEMORY_H

#include "base/numbers.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

void *memory_zeroed(size_t count, size_t size);
void *memory_resize(void *block, size_t count, size_t size);

/* `count` zeroed objects, to be released with free. */
#define NEW(type, count) ((type *)memory_zeroed((count), sizeof(type)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* A growable array. {0} is empty. */
#define VECTOR(type)                                                                                           \
    struct {                                                                                                   \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type */                                          \
        size_t count, capacity;                                                                                \
    }

/* Appends a value, which must not itself be read from or pushed to the vector. */
#define PUSH(vector, ...)                                                                                      \
    do {                                                                                                       \
        if ((vector).count == (vector).capacity) {                                                             \
            (vector).capacity = 2 * (vector).capacity + 4;                                                     \
            (vector).items = memory_resize((vector).items, (vector).capacity, sizeof *(vector).items);         \
        }                                                                                                      \
        (vector).items[(vector).count] = (__VA_ARGS__);                                                        \
        (vector).count++;                                                                                      \
    } while (0)

#define RELEASE(vector) (free((vector).items), (vector).items = NULL, (vector).count = (vector).capacity = 0)

/* Memory that is released all at once. {0} is empty. */
typedef struct {
    struct ArenaBlock *blocks;
    struct ArenaNumbers *numbers;
    char *next;
    size_t left, total;
} Arena;

void *arena_zeroed(Arena *arena, size_t count, size_t size);
void *arena_copy(Arena *arena, const void *from, size_t count, size_t size);
char *arena_string(Arena *arena, const char *from, size_t length);
/* `count` rationals, each 0, which the arena clears. */
fmpq *arena_rationals(Arena *arena, size_t count);
void arena_clear(Arena *arena);

#define ARENA_NEW(arena, type, count) ((type *)arena_zeroed((arena), (count), sizeof(type)))
#define ARENA_COPY(arena, from, count) arena_copy((arena), (from), (count), sizeof *(from))

#endif
