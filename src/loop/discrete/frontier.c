#include "loop/discrete/frontier.h"

#include "term/range.h"
#include "term/theory.h"

#include <math.h>

/* The bound on a tail is far from tight anyway. */
enum { TAIL_PRECISION = 24 };

static const Term *at_upper_brackets(const LoopProblem *problem, const Term *term) {
    const System *system = problem->system;
    const Term **uppers = NEW(const Term *, system->equations.count);
    for (size_t i = 0; i < system->equations.count; i++)
        uppers[i] = problem->brackets[i].upper.value;
    term = system_apply(system, term, uppers);
    free(uppers);
    return term;
}

/* A number that a part of a body never exceeds, or NULL. Factors are pulled out of draws, so a part may be
 * worth more than the whole, and more than 1 in a greatest solution. */
static const Term *part_bound(const LoopProblem *problem, const Term *part) {
    const Term *value = at_upper_brackets(problem, part);
    const fmpq *upper = term_failed(value) ? NULL : term_bounds(problem->store, value, NULL).upper;
    return upper ? term_number(problem->store, upper) : NULL;
}

/* Bounds the part of a draw or sum from `start` on. */
static const Term *tail_bound(const LoopProblem *problem, const Term *binder, const Term *start) {
    TermStore *store = problem->store;
    const Term *body = at_upper_brackets(problem, term_body(binder));
    if (term_has(body, TERM_HAS_INFINITY))
        return store->infinity;
    if (binder->kind == TERM_SERIES)
        return term_series(store, TERM_SERIES, binder->bound, start, binder->args[1], body);
    const Bounds bounds = term_bounds(store, body, NULL);
    if (bounds.upper) {
        const Term *below = distribution_part(store, binder->distribution, PART_BELOW, binder->args,
                                              term_subtract(store, start, store->one));
        return term_scale(store, bounds.upper, term_subtract(store, store->one, below));
    }
    return term_draw(store, binder->distribution, binder->args, binder->bound,
                     term_multiply(store, term_compare(store, binder->bound, REL_GREATER_EQUAL, start), body));
}

/* The codes of the lower and the upper bound; NULL where there is none. */
static Code *const *codes_of(Frontier *frontier, uint32_t index) {
    const Machine *machine = &frontier->graph->machine;
    const Routine *routine = machine->routines.items[index];
    uint64_t at = frontier->codes.count;
    if (map_get(&frontier->indices, index, &at))
        return &frontier->codes.items[at];
    const Term **parameters = ARENA_COPY(&frontier->arena, routine->parameters, routine->count);
    const Term *ends[2] = {NULL, NULL};
    if (index < machine->model.count) {
        ends[0] = frontier->problem->brackets[index].lower.value;
        ends[1] = frontier->problem->brackets[index].upper.value;
    } else if (routine->kind == ROUTINE_TAIL) {
        parameters[routine->count - 1] = term_fresh(machine->model.store, "start");
        ends[1] = tail_bound(frontier->problem, routine->term, parameters[routine->count - 1]);
    } else {
        ends[1] = part_bound(frontier->problem, routine->term);
    }
    for (size_t i = 0; i < 2; i++)
        PUSH(frontier->codes,
             ends[i] ? code_compile(&frontier->arena, &machine->oracle, ends[i], routine->count, parameters)
                     : NULL);
    map_put(&frontier->indices, index, at);
    return &frontier->codes.items[at];
}

void frontier_bound(void *context, Interval *out, uint32_t node) {
    Frontier *frontier = context;
    Graph *graph = frontier->graph;
    Code *const *codes = codes_of(frontier, graph->nodes.items[node].routine);
    const Value *state = graph_state(graph, node);
    const slong precision =
        graph_routine(graph, node)->kind == ROUTINE_TAIL ? TAIL_PRECISION : frontier->precision;
    interval_set_doubles(out, 0, graph_starts_at_one(graph, node) ? 1 : INFINITY);
    Interval range;
    interval_init(&range);
    for (size_t i = 0; i < 2; i++) {
        if (!codes[i])
            continue;
        value_enclose(&range, frontier->problem->store, code_run(codes[i], state), precision);
        if (i == 0)
            arf_pos_inf(range.upper);
        else
            arf_neg_inf(range.lower);
        interval_intersect(out, out, &range);
    }
    interval_clear(&range);
}

void frontier_clear(Frontier *frontier) {
    arena_clear(&frontier->arena);
    map_clear(&frontier->indices);
    RELEASE(frontier->codes);
}
