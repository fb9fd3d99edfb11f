/* A set of names, numbered in the order of their arrival. It does not own the strings. {0} is empty. */
#ifndef WPC_SYNTAX_NAMES_H
#define WPC_SYNTAX_NAMES_H

#include "base/map.h"
#include "base/memory.h"

typedef struct {
    VECTOR(const char *) list;
    Map index;
} Names;

/* `index` may be NULL. */
bool names_find(const Names *names, const char *name, size_t *index);
/* Adds the name unless it is there, and gives its number. */
size_t names_add(Names *names, const char *name);
/* Adds and returns the first of stem, stem2, stem3, ... that is not in the set. */
const char *names_fresh(Names *names, Arena *arena, const char *stem);
void names_clear(Names *names);

#endif
