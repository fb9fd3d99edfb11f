/* Rounds of exploration, each with a larger limit. The reduced model goes first and further, because if it is
 * finite the answer is exact. */
#include "loop/discrete/explore.h"

#include "base/method.h"
#include "loop/discrete/reduce.h"
#include "loop/discrete/settle.h"

enum {
    FIRST_LIMIT = 96,
    GROWTH = 3,
    HEAD_START = 3,          /* how many times further the search for a finite chain goes */
    LONG_EXPLORATION = 2000, /* nodes */
    SMALL_BOX = 300000,      /* a graph that the facts keep under this many states is explored to its end */
    NODES_FOR_A_STATE = 32,  /* ... unless it has more than this, as it does with the tails of endless draws */
    MOST_REFINEMENTS = 6
};
static const double PATIENCE_FOR_EXACT = 2.5;

static Search *search_new(const LoopProblem *problem, const Model *model) {
    Search *search = NEW(Search, 1);
    graph_init(&search->graph, model, (Oracle){.store = problem->store});
    search->precision = first_precision(problem->estimate);
    return search;
}

static void search_free(Search *search) {
    if (search)
        graph_clear(&search->graph);
    free(search);
}

void discrete_free(Exploration *exploration) {
    if (exploration) {
        search_free(exploration->plain);
        search_free(exploration->reduced);
    }
    free(exploration);
}

bool exploration_is_long(const LoopProblem *problem) {
    return problem->exploration && problem->exploration->plain->graph.next >= LONG_EXPLORATION;
}

static bool can_grow(const Graph *graph) {
    return graph->next < graph->queue.count;
}

bool exploration_may_grow(const LoopProblem *problem) {
    return problem->entry->variable_count == 0 &&
           (!problem->exploration || can_grow(&problem->exploration->plain->graph));
}

/* A hash of the brackets, or of the solved ones. It only says when to redo work. */
static uint64_t brackets_key(const LoopProblem *problem, bool solved_only) {
    uint64_t key = 1;
    for (size_t i = 0; i < problem->system->equations.count; i++) {
        const Bracket *bracket = &problem->brackets[i];
        if (!solved_only || bracket_is_solved(bracket))
            key = hash_mix(hash_mix(hash_mix(key, i), bracket->lower.value->id), bracket->upper.value->id);
    }
    return key;
}

static bool update_reduced(LoopProblem *problem, Exploration *e) {
    const uint64_t key = brackets_key(problem, true);
    Model model;
    if (key == e->solved_key)
        return true;
    if (!model_reduced(&model, problem, problem->entry, SHADOWS_THAT_FREE))
        return false;
    search_free(e->reduced);
    e->reduced = model.equations == problem->system->equations.items ? NULL : search_new(problem, &model);
    e->solved_key = key;
    return true;
}

/* How many states the facts allow, if they keep every parameter to finitely many integers. */
static double box_size(const Model *model) {
    double total = 0;
    for (size_t i = 0; i < model->count; i++) {
        double size = 1;
        for (size_t slot = 0; slot < model->equations[i].count; slot++) {
            const Bounds bounds = facts_bounds(model->equations[i].facts, model->equations[i].parameters[slot]);
            if (!bounds.lower || !bounds.upper || !(bounds.integer || bounds_are_point(bounds)))
                return SMALL_BOX;
            size *= fmpq_get_d(bounds.upper) - fmpq_get_d(bounds.lower) + 1;
        }
        total += size;
    }
    return total;
}

/* Explores to the limit, and past it the nodes that belong to a demonic choice, for which there are no
 * brackets. */
static bool grow(Graph *graph, size_t limit) {
    if (!graph_has_room(graph, limit))
        return true;
    while (graph->next < limit && can_grow(graph) && graph_has_room(graph, 0))
        if (!graph_explore(graph, limit))
            return false;
    for (size_t i = graph->next;
         i < graph->queue.count && graph->machine.routines.count > graph->machine.model.count + 1; i++) {
        const uint32_t node = graph->queue.items[i];
        if (graph->nodes.items[node].kind == NODE_OPEN &&
            graph->nodes.items[node].routine > graph->machine.model.count &&
            graph_routine(graph, node)->kind != ROUTINE_TAIL && !graph_expand(graph, node))
            return false;
    }
    return true;
}

/* Returns false if it needs more time. */
static bool solve_finite(LoopProblem *problem, Search *search) {
    Budget *budget = problem->store->budget;
    if (!search->is_inexact) {
        const Term *exact;
        const bool is_last_try = budget_seconds_left(budget) > PATIENCE_FOR_EXACT;
        const Attempt attempt = settle_exactly(&exact, &search->graph);
        search->is_inexact = attempt != ATTEMPT_OUT_OF_TIME || is_last_try;
        if (attempt == ATTEMPT_OUT_OF_TIME)
            return false;
        if (attempt == ATTEMPT_SOLVED) {
            method_note(budget, METHOD_FINITE_CHAIN);
            estimate_set_exact(problem->estimate, problem->store, exact);
        }
    }
    while (!search->is_spent && !estimate_is_met(problem->estimate)) {
        const double effort = (double)((1 << 2 * search->refinements) - 1);
        const double digits = interval_digits(&problem->estimate->bounds);
        const Attempt attempt =
            settle_numerically(problem->estimate, &search->graph, search->precision, effort);
        if (attempt == ATTEMPT_OUT_OF_TIME)
            return false;
        method_note(budget, METHOD_FINITE_CHAIN);
        estimate_blame(problem->estimate, "the equations of %zu states could not be solved more accurately",
                       search->graph.queue.count);
        /* Some digits that do not grow with the precision are held back by something else, such as an integral.
         */
        const bool is_held =
            search->refinements > 1 && digits > 1 && interval_digits(&problem->estimate->bounds) < digits + 1;
        search->is_spent = attempt == ATTEMPT_FAILED || is_held || ++search->refinements >= MOST_REFINEMENTS;
        search->precision = next_precision(problem->estimate, search->precision);
    }
    return true;
}

static bool try_finite(LoopProblem *problem, Search *search, size_t limit) {
    Graph *graph = &search->graph;

    /* One stuck node is enough to rule out a finite chain. */
    if (graph->frontier_count <= graph->queue.count - graph->next &&
        graph_has_room(graph, FLINT_MIN(limit, GROWTH * graph->next)) && !graph_explore(graph, limit))
        return false;
    return graph->frontier_count > 0 || solve_finite(problem, search);
}

static bool try_kleene(LoopProblem *problem, Exploration *e) {
    Graph *graph = &e->plain->graph;
    const uint64_t key = brackets_key(problem, false);
    const slong precision = e->plain->precision;
    if (!grow(graph, e->limit))
        return false;
    if (graph->frontier_count == 0)
        return solve_finite(problem, e->plain);
    if (graph->nodes.items[GRAPH_ENTRY].kind == NODE_STUCK ||
        (key == e->bracket_key && graph->next == e->enclosed))
        return true;
    if (!kleene_enclose(problem, e->plain) && budget_spent(problem->store->budget))
        return false;
    e->bracket_key = key;
    e->enclosed = precision == e->plain->precision ? graph->next : 0;
    return true;
}

static bool wants_round(const Search *search, size_t limit) {
    return search && can_grow(&search->graph) && graph_has_room(&search->graph, limit);
}

static Progress explore(LoopProblem *problem, bool briefly) {
    if (problem->entry->variable_count > 0 || !term_has(problem->entry, TERM_HAS_CALL))
        return PROGRESS_NONE;
    if (!problem->exploration) {
        const Model model = model_of_problem(problem);
        problem->exploration = NEW(Exploration, 1);
        *problem->exploration = (Exploration){.plain = search_new(problem, &model), .limit = FIRST_LIMIT};
    }
    Exploration *e = problem->exploration;
    if (!update_reduced(problem, e))
        return PROGRESS_WANTS_TIME;
    while (!briefly || !exploration_is_long(problem)) {
        Search *finite = e->reduced ? e->reduced : e->plain;
        const double box = box_size(&finite->graph.machine.model);
        const size_t boxed =
            box < (briefly ? LONG_EXPLORATION : SMALL_BOX) ? NODES_FOR_A_STATE * (size_t)box : 0;
        if (!try_finite(problem, finite, FLINT_MAX(HEAD_START * e->limit, FLINT_MIN(boxed, SMALL_BOX))))
            return PROGRESS_WANTS_TIME;
        if (!estimate_is_met(problem->estimate) && !try_kleene(problem, e))
            return PROGRESS_WANTS_TIME;
        if (estimate_is_met(problem->estimate))
            return PROGRESS_NONE;
        const bool is_stale = e->plain->graph.frontier_count > 0 && e->enclosed == 0 &&
                              e->plain->graph.nodes.items[GRAPH_ENTRY].kind != NODE_STUCK;
        if (wants_round(e->plain, GROWTH * e->limit))
            e->limit *= GROWTH;
        else if (!is_stale)
            break;
    }
    return PROGRESS_NONE;
}

Progress discrete_explore(LoopProblem *problem) {
    return explore(problem, false);
}

Progress discrete_glance(LoopProblem *problem) {
    return explore(problem, true);
}
