#include "loop/kernel.h"

#include "term/rewrite.h"

/* Paths that end in the same transition are merged, so this many visits for each one allowed are granted. */
enum { VISITS_PER_TRANSITION = 16, MAX_LIMIT = 1 << 24 };

typedef struct {
    TermStore *store;
    size_t limit, visits;
    VECTOR(Transition) found;
    Map places;
} Extraction;

static bool add_transition(Extraction *job, Transition path) {
    const uint64_t key =
        hash_mix(hash_mix(path.call->id, (uint64_t)path.guard->id << 32), (uintptr_t)path.draws) / 2;
    uint64_t place;
    Transition *twin = map_get(&job->places, key, &place) ? &job->found.items[place] : NULL;
    if (twin && twin->call == path.call && twin->guard == path.guard && twin->draws == path.draws) {
        twin->weight = term_add(job->store, twin->weight, path.weight);
        return !term_failed(twin->weight);
    }
    map_put(&job->places, key, job->found.count);
    PUSH(job->found, path);
    return job->found.count <= job->limit;
}

static bool extract(Extraction *job, const Term *term, Transition path);

static bool extract_guarded(Extraction *job, const Term *guard, const Term *term, Transition path) {
    path.guard = term_and(job->store, path.guard, guard);
    return extract(job, term, path);
}

static bool extract_product(Extraction *job, const Term *product, Transition path) {
    const Term *rest = NULL;
    for (size_t i = 0; i < product->count; i++) {
        const Term *factor = product->args[i];
        if (term_has(factor, TERM_HAS_CALL) && (rest || product->powers[i] != 1))
            return false;
        if (term_has(factor, TERM_HAS_CALL))
            rest = factor;
        else if (term_has(factor, TERM_IS_PREDICATE))
            path.guard = term_and(job->store, path.guard, factor);
        else
            path.weight =
                term_multiply(job->store, path.weight, term_power(job->store, factor, product->powers[i]));
    }
    return rest && extract(job, rest, path);
}

static bool extract_draw(Extraction *job, const Term *draw, Transition path) {
    KernelDraw *draws = ARENA_NEW(&job->store->arena, KernelDraw, path.draw_count + 1);
    for (size_t i = 0; i < path.draw_count; i++)
        draws[i] = path.draws[i];
    KernelDraw *added = &draws[path.draw_count++];
    added->distribution = draw->distribution;
    for (size_t i = 0; i + 1 < draw->count; i++)
        added->parameters[i] = draw->args[i];
    path.draws = draws;
    return extract(job, term_open(job->store, draw, &added->variable), path);
}

static bool extract(Extraction *job, const Term *term, Transition path) {
    TermStore *store = job->store;
    if (term_failed(term) || term_failed(path.guard) || term_failed(path.weight) ||
        budget_stack_low(store->budget))
        return false;
    if (!term_has(term, TERM_HAS_CALL) || path.guard == store->zero)
        return true;
    if (++job->visits > VISITS_PER_TRANSITION * (job->limit + 1))
        return false;
    switch (term->kind) {
    case TERM_CALL: path.call = term; return add_transition(job, path);
    case TERM_SUM:
        for (size_t i = 0; i < term->count; i++) {
            Transition branch = path;
            branch.weight = term_scale(store, &term->coefficients[i], path.weight);
            if (!extract(job, term->args[i], branch))
                return false;
        }
        return true;
    case TERM_PRODUCT: return extract_product(job, term, path);
    case TERM_ITE:
        return extract_guarded(job, term->args[0], term->args[1], path) &&
               extract_guarded(job, term_not(store, term->args[0]), term->args[2], path);
    case TERM_DRAW: return extract_draw(job, term, path);
    default: return false;
    }
}

static const Term *without_call(void *context, const Term *node) {
    const TermStore *store = context;
    return node->kind == TERM_CALL ? store->zero : node;
}

bool kernel_extract(Kernel *out, TermStore *store, const Term *term, size_t limit) {
    Extraction job = {.store = store, .limit = limit < MAX_LIMIT ? limit : MAX_LIMIT};
    bool done = extract(&job, term, (Transition){.guard = store->one, .weight = store->one});
    if (done) {
        *out = (Kernel){term_rewrite(store, term, TERM_HAS_CALL, without_call, store), job.found.count,
                        ARENA_COPY(&store->arena, job.found.items, job.found.count)};
        done = !term_failed(out->exit);
    }
    RELEASE(job.found);
    map_clear(&job.places);
    return done;
}
