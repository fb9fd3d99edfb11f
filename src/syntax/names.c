#include "syntax/names.h"

#include "base/text.h"

/* The key that holds the name, or else the free key where it belongs. Colliding names take the next key. */
static bool locate(const Names *names, const char *name, uint64_t *key, uint64_t *index) {
    for (*key = hash_string(name) >> 1; map_get(&names->index, *key, index); ++*key)
        if (!strcmp(names->list.items[*index], name))
            return true;
    return false;
}

bool names_find(const Names *names, const char *name, size_t *index) {
    uint64_t key;
    uint64_t found;
    if (!locate(names, name, &key, &found))
        return false;
    if (index)
        *index = found;
    return true;
}

size_t names_add(Names *names, const char *name) {
    uint64_t key;
    uint64_t found;
    if (locate(names, name, &key, &found))
        return found;
    map_put(&names->index, key, names->list.count);
    PUSH(names->list, name);
    return names->list.count - 1;
}

const char *names_fresh(Names *names, Arena *arena, const char *stem) {
    /* Suffixes are tried in turn at first, and then in strides, so that many names of one stem stay cheap. */
    enum { TRIED_IN_TURN = 64 };
    Text text = {0};
    text_add(&text, stem);
    for (size_t suffix = 2; names_find(names, text_string(&text), NULL); suffix++) {
        text_clear(&text);
        text_printf(&text, "%s%zu", stem, suffix < TRIED_IN_TURN ? suffix : suffix + names->list.count);
    }
    const char *name = arena_string(arena, text_string(&text), text.length);
    text_clear(&text);
    names_add(names, name);
    return name;
}

void names_clear(Names *names) {
    RELEASE(names->list);
    map_clear(&names->index);
}
