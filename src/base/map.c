#include "base/map.h"

#include "base/memory.h"

/* `tag` is the key plus one, so that zeroed memory is an empty table. */
struct MapSlot {
    uint64_t tag, value;
};

static struct MapSlot *find(const Map *map, uint64_t tag) {
    size_t at = hash_mix(0, tag) & (map->capacity - 1);
    while (map->slots[at].tag && map->slots[at].tag != tag)
        at = (at + 1) & (map->capacity - 1);
    return &map->slots[at];
}

static void grow(Map *map) {
    const Map old = *map;
    map->capacity = old.capacity ? 4 * old.capacity : 16;
    map->slots = NEW(struct MapSlot, map->capacity);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].tag)
            *find(map, old.slots[i].tag) = old.slots[i];
    free(old.slots);
}

bool map_get(const Map *map, uint64_t key, uint64_t *value) {
    if (!map->count)
        return false;
    const struct MapSlot *slot = find(map, key + 1);
    if (slot->tag && value)
        *value = slot->value;
    return slot->tag != 0;
}

void map_put(Map *map, uint64_t key, uint64_t value) {
    if (2 * map->count >= map->capacity)
        grow(map);
    struct MapSlot *slot = find(map, key + 1);
    map->count += !slot->tag;
    *slot = (struct MapSlot){key + 1, value};
}

bool map_add(Map *map, uint64_t key) {
    const size_t before = map->count;
    map_put(map, key, 0);
    return map->count > before;
}

void map_clear(Map *map) {
    free(map->slots);
    *map = (Map){0};
}

uint64_t hash_string(const char *string) {
    uint64_t hash = 1;
    for (; *string; string++)
        hash = hash_mix(hash, (unsigned char)*string);
    return hash;
}
