/* Seeded uniform numbers: xoshiro256++, started by SplitMix64 (both Blackman and Vigna's). */
#ifndef WPC_RUN_RANDOM_H
#define WPC_RUN_RANDOM_H

#include <stdint.h>

typedef struct {
    uint64_t word[4];
    double spare_normal; /* the polar method gives two at a time; 0 if none is left */
} Random;

/* A key that looks independent of its parent and of the parent's other branches. */
static inline uint64_t random_split(uint64_t key, uint64_t branch) {
    key += (branch + 1) * UINT64_C(0x9e3779b97f4a7c15);
    key = (key ^ key >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    key = (key ^ key >> 27) * UINT64_C(0x94d049bb133111eb);
    return key ^ key >> 31;
}

static inline Random random_start(uint64_t seed) {
    return (Random){
        {random_split(seed, 0), random_split(seed, 1), random_split(seed, 2), random_split(seed, 3)}, 0};
}

static inline uint64_t random_bits(Random *random) {
    uint64_t *s = random->word;
    const uint64_t sum = s[0] + s[3];
    const uint64_t result = (sum << 23 | sum >> 41) + s[0];
    const uint64_t shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 45 | s[3] >> 19;
    return result;
}

/* Strictly between 0 and 1. */
static inline double random_unit_from(uint64_t bits) {
    return ((double)(int64_t)(bits >> 12) + 0.5) * 0x1p-52;
}

static inline double random_unit(Random *random) {
    return random_unit_from(random_bits(random));
}

#endif
