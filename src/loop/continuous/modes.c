/* A discrete coordinate with a few values may decide which way a walk drifts. Then no one exponential is
 * inductive, but one with a factor for each value is. So each value gets a copy of the stage, and the
 * originals are no longer reached. */
#include "loop/continuous/scheme.h"
#include "term/rewrite.h"

enum { MAX_VALUES = 12, MAX_COPIES = 64 };

static bool has_few_values(TermStore *store, const Stage *stage, size_t position) {
    Bounds bounds = facts_bounds(stage->facts, stage->coordinates[position]);
    if (stage->roles[position] != COORDINATE_DISCRETE || !bounds.integer || !bounds.lower || !bounds.upper)
        return false;
    const Term *length =
        term_subtract(store, term_number(store, bounds.upper), term_number(store, bounds.lower));
    slong range;
    return term_is_small_integer(length, &range) && range < MAX_VALUES;
}

typedef struct {
    size_t original, stage;
    const Term **state; /* for each coordinate of the original, its value or itself */
} Copy;

typedef struct {
    Scheme *scheme;
    Map stages; /* by the call that names a copy */
    VECTOR(Copy) copies;
    bool any;
} Copier;

/* Points the move at the copy of its callee for those of its args that are known modes. */
static void redirect(Copier *copier, Move *move) {
    Scheme *scheme = copier->scheme;
    const Stage callee = scheme->stages.items[move->callee];
    const Term **state = ARENA_COPY(&scheme->arena, callee.coordinates, callee.count);
    const Term **rest = ARENA_NEW(&scheme->arena, const Term *, callee.count);
    size_t count = 0;
    for (size_t k = 0; k < callee.count; k++) {
        if (move->args[k]->kind == TERM_NUMBER && has_few_values(scheme->store, &callee, k)) {
            state[k] = move->args[k];
        } else {
            rest[count] = callee.coordinates[k];
            move->args[count++] = move->args[k];
        }
    }
    copier->any |= count < callee.count;
    const Term *name = term_call(scheme->store, (uint32_t)move->callee, callee.count, state);
    uint64_t stage;
    if (term_failed(name) || !map_get(&copier->stages, name->id, &stage)) {
        stage = scheme_add_stage(scheme, count, rest);
        scheme->stages.items[stage].ceiling = callee.ceiling;
        map_put(&copier->stages, name->id, stage);
        PUSH(copier->copies, (Copy){move->callee, stage, state});
    }
    move->callee = stage;
}

static void fill(Copier *copier, Copy copy) {
    Scheme *scheme = copier->scheme;
    const Stage old = scheme->stages.items[copy.original];
    scheme->stages.items[copy.stage].exit =
        term_substitute(scheme->store, old.exit, old.count, old.coordinates, copy.state);
    for (size_t m = 0; m < old.moves.count; m++) {
        Move move = move_substituted(scheme, &old.moves.items[m], old.count, old.coordinates, copy.state);
        if (move.factor == scheme->store->zero)
            continue;
        redirect(copier, &move);
        PUSH(scheme->stages.items[copy.stage].moves, move);
    }
}

bool scheme_split_modes(Scheme *scheme) {
    Copier copier = {.scheme = scheme};
    for (size_t i = 0; i < scheme->entry_count; i++)
        for (size_t m = 0; m < scheme->stages.items[i].moves.count; m++)
            redirect(&copier, &scheme->stages.items[i].moves.items[m]);
    size_t done = 0;
    for (; done < copier.copies.count && done < MAX_COPIES; done++)
        fill(&copier, copier.copies.items[done]);
    bool ok = copier.any && done == copier.copies.count;
    map_clear(&copier.stages);
    RELEASE(copier.copies);
    return ok;
}
