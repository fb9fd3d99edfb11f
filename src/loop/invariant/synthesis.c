#include "loop/invariant/synthesis.h"

#include "base/method.h"
#include "calculus/definite.h"
#include "loop/invariant/given.h"
#include "loop/invariant/infinite.h"
#include "loop/invariant/rates.h"
#include "loop/invariant/search.h"
#include "loop/invariant/strengthen.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { HINT_DEPTH = 3 };

static const Shape SIMPLE_FORMS[] = {{true, PIECES_GUARD, GROWTH_MIXED, 0},
                                     {true, PIECES_SMOOTH, GROWTH_PLAIN, 0},
                                     {true, PIECES_GUARD, GROWTH_PLAIN, 0},
                                     {true, PIECES_GUARD, GROWTH_PLAIN, 1},
                                     {true, PIECES_GUARD, GROWTH_MIXED, 1}};
static const Shape OTHER_FORMS[] = {
    {true, PIECES_GUARD, GROWTH_PLAIN, 2},    {true, PIECES_BRANCHES, GROWTH_MIXED, 0},
    {true, PIECES_BRANCHES, GROWTH_PLAIN, 1}, {true, PIECES_GUARD, GROWTH_DECAYING, 1},
    {true, PIECES_BRANCHES, GROWTH_PLAIN, 2}, {true, PIECES_BRANCHES, GROWTH_MIXED, 1},
    {true, PIECES_GUARD, GROWTH_PLAIN, 4},    {true, PIECES_BORDERS, GROWTH_PLAIN, 1},
    {true, PIECES_VALUES, GROWTH_PLAIN, 1},
};
static const Shape DECAYING_BOUNDS[] = {
    {false, PIECES_SMOOTH, GROWTH_DECAYING, 0},
    {false, PIECES_GUARD, GROWTH_DECAYING, 0},
    {false, PIECES_SMOOTH, GROWTH_DECAYING, 1},
    {false, PIECES_BRANCHES, GROWTH_DECAYING, 0},
};
static const Shape SIMPLE_BOUNDS[] = {{false, PIECES_GUARD, GROWTH_PLAIN, 0},
                                      {false, PIECES_GUARD, GROWTH_PLAIN, 1},
                                      {false, PIECES_SMOOTH, GROWTH_MIXED, 0}};
static const Shape OTHER_BOUNDS[] = {
    {false, PIECES_BRANCHES, GROWTH_PLAIN, 0}, {false, PIECES_GUARD, GROWTH_MIXED, 0},
    {false, PIECES_BRANCHES, GROWTH_PLAIN, 1}, {false, PIECES_GUARD, GROWTH_PLAIN, 2},
    {false, PIECES_SMOOTH, GROWTH_MIXED, 1},   {false, PIECES_BORDERS, GROWTH_PLAIN, 1},
    {false, PIECES_VALUES, GROWTH_PLAIN, 1},   {false, PIECES_BRANCHES, GROWTH_MIXED, 1},
    {false, PIECES_BRANCHES, GROWTH_PLAIN, 2},
};
static const Shape FLAT_BOUNDS[] = {{false, PIECES_BRANCHES, GROWTH_PLAIN, 0},
                                    {false, PIECES_GUARD, GROWTH_PLAIN, 0}};

typedef struct {
    LoopProblem *problem;
    System system;
    Anatomy anatomy;
    Certifier certifier;
} Synthesis;

static LoopBound *bound_on(const LoopProblem *problem, size_t index, Side side) {
    return side == SIDE_UPPER ? &problem->brackets[index].upper : &problem->brackets[index].lower;
}

static Side easy_side(const System *system) {
    return side_is_easy(system, SIDE_UPPER) ? SIDE_UPPER : SIDE_LOWER;
}

/* A bound that was proved under the relations holds only where they do. */
static void replace_bound(LoopProblem *problem, size_t index, Side side, LoopBound proved) {
    LoopBound *bound = bound_on(problem, index, side);
    if (problem->synthesis.relations)
        proved.value =
            term_ite(problem->store, problem->synthesis.relations[index], proved.value, bound->value);
    if (!term_failed(proved.value))
        *bound = proved;
}

/* Tightens the brackets by proved bounds. */
static void record(LoopProblem *problem, const System *system, Side side, Values values, const char *rule) {
    TermStore *store = problem->store;
    FOR_EACH_EQUATION(i, system) {
        const Facts *facts = equation_at(system, i)->facts;
        const Term *old = term_simplify(store, bound_on(problem, i, side)->value, facts);
        const Term *tighter = term_simplify(
            store, term_binary(store, side == SIDE_UPPER ? FUNCTION_MIN : FUNCTION_MAX, old, values[i]), facts);
        if (tighter != old && !bracket_is_solved(&problem->brackets[i]))
            replace_bound(problem, i, side, (LoopBound){tighter, rule});
    }
    method_note(store->budget, METHOD_INVARIANT);
}

/* Returns whether the values were proved to be the solution. Otherwise they may still serve on one side. */
static bool try_solution(LoopProblem *problem, Certifier *certifier, Values values) {
    const System *system = certifier->checker.system;
    const Side easy = easy_side(system);
    const char *rules[2] = {NULL, NULL};
    rules[easy] = certify(certifier, easy, values, 1);
    if (!rules[easy])
        return false;
    record(problem, system, easy, values, rules[easy]);
    rules[!easy] = certify(certifier, opposite_side(easy), values, 1);
    if (!rules[!easy])
        return false;
    FOR_EACH_EQUATION(i, system) {
        replace_bound(problem, i, SIDE_LOWER, (LoopBound){values[i], rules[SIDE_LOWER]});
        replace_bound(problem, i, SIDE_UPPER, (LoopBound){values[i], rules[SIDE_UPPER]});
    }
    return true;
}

/* Whether a proposal was dealt with. If time ran out over it, the search will make it again. */
static bool advance(Synthesis *synthesis, const Search *search) {
    const bool in_time = !budget_spent(synthesis->problem->store->budget);
    if (in_time)
        synthesis->problem->synthesis.attempt = search->next;
    return in_time;
}

static void seek_solution(Synthesis *synthesis, Search search) {
    for (Values values = NULL; (values = search_next(&search));)
        if (try_solution(synthesis->problem, &synthesis->certifier, values) || !advance(synthesis, &search))
            return;
    synthesis->problem->synthesis.attempt = search.next;
}

static void seek_bound(Synthesis *synthesis, Search search) {
    for (Values values = NULL; (values = search_next(&search));) {
        const char *rule = certify(&synthesis->certifier, search.goal.side, values, 1);
        if (rule)
            record(synthesis->problem, &synthesis->system, search.goal.side, values, rule);
        if (rule || !advance(synthesis, &search))
            return;
    }
    synthesis->problem->synthesis.attempt = search.next;
}

static void seek_bound_across(Synthesis *synthesis, Search search) {
    search.goal.side = opposite_side(search.goal.side);
    seek_bound(synthesis, search);
}

/* Finds the regions in which the outcome is decided, though runs may linger there. They need not hold the
 * entry. */
static void seek_plateaus(Synthesis *synthesis, Search search) {
    search.goal.entry = NULL;
    search.next = 0;
    seek_bound_across(synthesis, search);
    seek_bound(synthesis, search);
}

/* Searches for the solution of a derived system, which is that of the problem on its equations. */
static bool solve_apart(LoopProblem *problem, const System *system, Search search) {
    Anatomy anatomy;
    anatomy_init(&anatomy, system);
    Certifier certifier = {.checker = {problem->prover, system, NULL}};
    search.anatomy = &anatomy;
    search.goal.system = system;
    Values values = search_next(&search);
    while (values && !try_solution(problem, &certifier, values))
        values = search_next(&search);
    anatomy_clear(&anatomy);
    return values;
}

/* Where the value is found infinite, the rest may have a closed form. */
static void seek_infinity(Synthesis *synthesis, Search search) {
    const System *system = &synthesis->system;
    Values states = find_infinite_states(&synthesis->certifier, &synthesis->anatomy);
    if (!states)
        return;
    record(synthesis->problem, system, SIDE_LOWER, infinite_on(system, states), INFINITE_RULE);
    const System rest = system_with_infinite_exits(system, states);
    solve_apart(synthesis->problem, &rest, search);
    FOR_EACH_EQUATION(i, system) {
        if (states[i] != system->store->zero)
            synthesis->problem->brackets[i].lower.rule = INFINITE_RULE;
    }
}

/* The equations that the term depends on, with those that are solved replaced by their values. */
static System unsolved_part(const LoopProblem *problem, const Term *term) {
    const System system = system_copy(problem->system);
    const Term **solved = values_filled(&system, NULL);
    for (size_t i = 0; i < system.equations.count; i++)
        solved[i] = bracket_is_solved(&problem->brackets[i]) ? problem->brackets[i].lower.value : NULL;
    FOR_EACH_EQUATION(i, &system) {
        Equation *equation = &system.equations.items[i];
        if (solved[i])
            equation->body = solved[i];
        else if (system_apply(&system, equation->body, solved) != equation->body)
            equation->body = term_at(&system, equation->body, equation->facts, solved);
    }
    return system_restricted(&system, term);
}

static void synthesis_init(Synthesis *synthesis, LoopProblem *problem) {
    *synthesis = (Synthesis){.problem = problem, .system = unsolved_part(problem, problem->entry)};
    if (problem->synthesis.relations)
        synthesis->system = system_assuming(&synthesis->system, problem->synthesis.relations);
    synthesis->certifier.checker = (Checker){problem->prover, &synthesis->system, NULL};
    anatomy_init(&synthesis->anatomy, &synthesis->system);
}

static void synthesis_renew(Synthesis *synthesis) {
    anatomy_clear(&synthesis->anatomy);
    synthesis_init(synthesis, synthesis->problem);
}

/* Later loops may have closed forms though the whole has none. They come first in the system. */
static void seek_parts(Synthesis *synthesis, Search search) {
    LoopProblem *problem = synthesis->problem;
    bool *tried = NEW(bool, synthesis->system.equations.count), solved = false;
    FOR_EACH_EQUATION(i, &synthesis->system) {
        if (tried[i] || bracket_is_solved(&problem->brackets[i]) || budget_spent(problem->store->budget))
            continue;
        const System part = unsolved_part(problem, system_unknown(problem->system, i));
        bool is_whole = true, is_blocked = false;
        FOR_EACH_EQUATION(k, &synthesis->system) {
            is_blocked |= tried[k] && equation_is_used(&part, k);
            tried[k] |= equation_is_used(&part, k);
            is_whole &= equation_is_used(&part, k);
        }
        if ((solved || !is_whole) && !is_blocked)
            solved |= solve_apart(problem, &part, search);
    }
    free(tried);
    if (solved)
        synthesis_renew(synthesis);
}

/* Where steps differ from state to state, the guard may not drift steadily though another form does. This finds
 * a form that every step raises on average, and tries exponentials of it and a ladder of rates. */
static void seek_escape(Synthesis *synthesis, Search search) {
    static const Shape LINEAR[] = {{false, PIECES_SMOOTH, GROWTH_PLAIN, 1}};
    const System *system = &synthesis->system;
    TermStore *store = system->store;
    const System drifting =
        system_rewarded(system, values_filled(system, term_integer(store, -1)), FUNCTION_MIN);
    Anatomy anatomy;
    anatomy_init(&anatomy, &drifting);
    FOR_EACH_EQUATION(i, system) {
        const Term **body = &drifting.equations.items[i].body;
        *body = term_ite(store, anatomy.active[i], *body, system_unknown(system, i));
    }
    Values forms =
        search_next(&(Search){&anatomy, {&drifting, SIDE_LOWER, .entry = store->zero}, SHAPES(LINEAR)});
    anatomy_clear(&anatomy);
    FOR_EACH_EQUATION(i, system) {
        const Term *test = forms ? term_compare(store, forms[i], REL_GREATER, store->zero) : store->one;
        if (test->kind == TERM_COMPARE)
            list_include(&synthesis->anatomy.tests, test);
    }
    anatomy_guess_rates(&synthesis->anatomy);
    seek_bound(synthesis, search);
    synthesis_renew(synthesis);
}

/* With new relations, the simple closed forms get a second turn. */
static void seek_relations(Synthesis *synthesis, Search search) {
    LoopProblem *problem = synthesis->problem;
    if (!problem->synthesis.relations) {
        problem->synthesis.relations =
            find_relations(problem->prover, &synthesis->anatomy, problem->entry, problem->facts);
        if (!problem->synthesis.relations)
            return;
        synthesis_renew(synthesis);
    }
    seek_solution(synthesis, search);
}

static bool is_unbounded(const Synthesis *synthesis) {
    FOR_EACH_EQUATION(i, &synthesis->system) {
        if (term_has(synthesis->problem->brackets[i].upper.value, TERM_HAS_INFINITY))
            return true;
    }
    return false;
}

/* Bounds help only where a number is wanted: at one state, or over a box of them. */
static bool wants_bounds(const Synthesis *synthesis) {
    const LoopProblem *problem = synthesis->problem;
    for (size_t i = 0; i < problem->entry->variable_count; i++) {
        const Bounds bounds = facts_bounds(problem->facts, problem->entry->variables[i]);
        if (!bounds.lower || !bounds.upper)
            return false;
    }
    return true;
}

static bool wants_finite_bound(const Synthesis *synthesis) {
    return wants_bounds(synthesis) && is_unbounded(synthesis);
}

static bool lacks_own_bound(const Synthesis *synthesis) {
    FOR_EACH_EQUATION(i, &synthesis->system) {
        if (bound_on(synthesis->problem, i, easy_side(&synthesis->system))->rule)
            return false;
    }
    return wants_bounds(synthesis);
}

static bool is_flat(const Synthesis *synthesis) {
    return lacks_own_bound(synthesis) && !is_unbounded(synthesis) && synthesis->anatomy.degree == 0;
}

static bool wants_other_side(const Synthesis *synthesis) {
    return wants_bounds(synthesis) && !is_unbounded(synthesis) && synthesis->anatomy.degree > 0;
}

static const struct {
    bool (*applies)(const Synthesis *synthesis); /* NULL for always */
    void (*run)(Synthesis *synthesis, Search search);
    const Shape *shapes;
    size_t shape_count;
} PHASES[] = {
    {NULL, seek_parts, SHAPES(SIMPLE_FORMS)},
    {NULL, seek_solution, SHAPES(SIMPLE_FORMS)},
    {NULL, seek_relations, SHAPES(SIMPLE_FORMS)},
    {wants_bounds, seek_bound, SHAPES(DECAYING_BOUNDS)},
    {wants_finite_bound, seek_bound, SHAPES(SIMPLE_BOUNDS)},
    {is_unbounded, seek_infinity, SHAPES(SIMPLE_FORMS)},
    {NULL, seek_solution, SHAPES(OTHER_FORMS)},
    {wants_finite_bound, seek_bound, SHAPES(OTHER_BOUNDS)},
    {lacks_own_bound, seek_escape, SHAPES(DECAYING_BOUNDS)},
    {is_flat, seek_plateaus, SHAPES(FLAT_BOUNDS)},
    {wants_other_side, seek_bound_across, SHAPES(SIMPLE_BOUNDS)},
};

/* Whether the brackets already give the entry. */
static bool is_settled(const LoopProblem *problem) {
    const System *system = problem->system;
    const Term **lower = values_filled(system, NULL), **upper = values_filled(system, NULL);
    for (size_t i = 0; i < system->equations.count; i++) {
        lower[i] = problem->brackets[i].lower.value;
        upper[i] = problem->brackets[i].upper.value;
    }
    const Term *least =
        term_simplify(problem->store, system_apply(system, problem->entry, lower), problem->facts);
    return !term_failed(least) &&
           least == term_simplify(problem->store, system_apply(system, problem->entry, upper), problem->facts);
}

Progress invariant_synthesise(LoopProblem *problem) {
    Budget *budget = problem->store->budget;
    if (problem->system->equations.count > MAX_EQUATIONS)
        return PROGRESS_NONE;
    Synthesis synthesis;
    synthesis_init(&synthesis, problem);
    size_t *phase = &problem->synthesis.phase;
    while (*phase < COUNT_OF(PHASES) && !budget_spent(budget) && !is_settled(problem)) {
        const Goal goal = {&synthesis.system, easy_side(&synthesis.system), .entry = problem->entry,
                           .facts = problem->facts};
        if (!PHASES[*phase].applies || PHASES[*phase].applies(&synthesis))
            PHASES[*phase].run(&synthesis,
                               (Search){&synthesis.anatomy, goal, PHASES[*phase].shapes,
                                        PHASES[*phase].shape_count, .next = problem->synthesis.attempt});
        if (!budget_spent(budget)) {
            ++*phase;
            problem->synthesis.attempt = 0;
        }
    }
    anatomy_clear(&synthesis.anatomy);
    return *phase < COUNT_OF(PHASES) && budget_spent(budget) ? PROGRESS_WANTS_TIME : PROGRESS_NONE;
}

/* Tries the hint on both sides of one loop. A complaint about the easy side is the more useful. */
static void use_hint_on(LoopProblem *problem, size_t index, const Term *hint) {
    const System system = system_restricted(problem->system, system_unknown(problem->system, index));
    Text obstacle = {0};
    Witness witness = {0};
    const Complaint complaint = {&obstacle, &witness};
    const Side easy = easy_side(&system);
    const char *rules[2] = {NULL, NULL};
    for (Side side = SIDE_LOWER; side <= SIDE_UPPER; side++) {
        const Checker checker = {problem->prover, &system, side == easy ? &complaint : NULL};
        Values values = NULL;
        rules[side] = prove_given(&values, &checker, (Given){index, hint, side, HINT_DEPTH});
        if (rules[side])
            record(problem, &system, side, values, rules[side]);
        problem->hint_proved |= rules[side] != NULL;
    }
    if (rules[SIDE_LOWER] && rules[SIDE_UPPER])
        problem->brackets[index] = (Bracket){{hint, rules[SIDE_LOWER]}, {hint, rules[SIDE_UPPER]}};
    for (size_t i = 0; i < witness.variables.count; i++) {
        text_printf(&obstacle, "%s%s = ", i ? ", " : " at ", witness.variables.items[i]->name);
        term_print(&obstacle, problem->store, witness.values.items[i], NULL);
    }
    if (obstacle.length)
        problem->hint_obstacle = arena_string(&problem->store->arena, obstacle.bytes, obstacle.length);
    text_clear(&obstacle);
    witness_clear(&witness);
}

Progress invariant_use_hint(LoopProblem *problem) {
    if (!problem->hint || problem->hint_obstacle)
        return PROGRESS_NONE;
    if (problem->system->equations.count > MAX_EQUATIONS) {
        problem->hint_obstacle = "the program has too many loops";
        return PROGRESS_NONE;
    }
    problem->hint_obstacle = "it mentions a variable whose value matters to no loop";
    FOR_EACH_EQUATION(i, problem->system) {
        const Equation *equation = equation_at(problem->system, i);
        const Term *hint = term_simplify(problem->store, problem->hint, equation->facts);
        if (!equation->is_loop || !equation_covers(equation, hint))
            continue;
        if (term_is_definite(problem->store, hint, equation->facts))
            use_hint_on(problem, i, hint);
        else
            problem->hint_obstacle = "it may have no value, being a difference of infinite parts";
    }
    if (!budget_spent(problem->store->budget))
        return PROGRESS_NONE;
    problem->hint_obstacle = NULL;
    return PROGRESS_WANTS_TIME;
}
