/* Random programs, each with a question to ask of it. */
#ifndef WPC_PROPERTY_GENERATE_H
#define WPC_PROPERTY_GENERATE_H

#include "run/random.h"
#include "solve/solve.h"

/* Every program is over these variables. */
#define VARIABLE_NAMES                                                                                         \
    { "x", "y", "n", "z" }
enum { VARIABLE_COUNT = 4 };

typedef enum { POST_UNIT, POST_NONNEGATIVE, POST_SIGNED } PostRange;

/* Its strings live in the arena that it was generated in. */
typedef struct {
    uint64_t seed;
    const char *family;
    bool light_tails; /* the variables' final values and the ticks have small moments of every order */
    const char *program, *post;
    PostRange range;
    Quantity quantity;
    const char *start[VARIABLE_COUNT]; /* for those that are inputs */
} Subject;

Subject generate_subject(Arena *arena, uint64_t seed);
/* Replaces each $symbol in the pattern by a random phrase of the grammar. */
const char *generate_phrase(Arena *arena, Random *random, const char *pattern);
size_t generate_below(Random *random, size_t limit);

#endif
