/* A hash table from 64-bit keys to 64-bit values. {0} is empty. */
#ifndef WPC_BASE_MAP_H
#define WPC_BASE_MAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    struct MapSlot *slots;
    size_t count, capacity;
} Map;

/* `value` may be NULL. Every key but UINT64_MAX is allowed. */
bool map_get(const Map *map, uint64_t key, uint64_t *value);
void map_put(Map *map, uint64_t key, uint64_t value);
/* Treats the map as a set: adds the key and says whether it is new. */
bool map_add(Map *map, uint64_t key);
void map_clear(Map *map);

static inline uint64_t hash_mix(uint64_t hash, uint64_t value) {
    hash = (hash ^ value) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ (hash >> 29);
}

uint64_t hash_string(const char *string);

#endif
