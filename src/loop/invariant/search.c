#include "loop/invariant/search.h"

#include "loop/invariant/fit.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_CELLS = 600, NARROW = 5 };
static const double ATTEMPT_SECONDS = 3;

typedef struct {
    const Goal *goal;
    Template template;
    CellList cells;
} Attempt;

static bool demand(Attempt *attempt, const Term *term, const Facts *facts) {
    return cells_of(&attempt->cells, &attempt->template.symbols, term, facts, MAX_CELLS);
}

/* Demands that `bound` lie on the goal's side of `value`. */
static bool demand_side(Attempt *attempt, const Term *bound, const Term *value, const Facts *facts) {
    TermStore *store = attempt->goal->system->store;
    const bool upper = attempt->goal->side == SIDE_UPPER;
    return demand(attempt, term_subtract(store, upper ? bound : value, upper ? value : bound), facts);
}

/* Likewise, case by case of a given bound, which asks nothing where it is trivial. */
static bool demand_claim(Attempt *attempt, const Term *bound, const Term *term, const Facts *facts,
                         const System *system) {
    TermStore *store = system->store;
    const Term *trivial = attempt->goal->side == SIDE_UPPER ? store->infinity : store->zero;
    CaseList cases = {0};
    bool demanded = term_cases(&cases, store, bound, facts, MAX_CELLS);
    for (size_t i = 0; demanded && i < cases.count; i++) {
        const Case *part = &cases.items[i];
        if (part->value != trivial)
            demanded = demand_side(attempt, part->value,
                                   term_at(system, term, part->facts, attempt->template.values), part->facts);
    }
    RELEASE(cases);
    return demanded;
}

static const Term *step_on(const Attempt *attempt, const System *system, const Piece *piece) {
    return term_at(system, equation_at(system, piece->equation)->body, piece->cell.facts,
                   attempt->template.values);
}

/* An integer form of the cell that has only a few values, as 0 <= form <= *most; NULL if there is none. */
static const Term *narrow_form(slong *most, TermStore *store, const Cell *cell) {
    for (size_t i = 0; i < cell->count; i++)
        for (size_t k = 0; k < i; k++)
            if (term_is_small_integer(term_add(store, cell->inequalities[i], cell->inequalities[k]), most) &&
                *most <= NARROW && term_is_integer(cell->inequalities[i], cell->facts))
                return cell->inequalities[i];
    return NULL;
}

/* Like parts need not cancel on a few points, so those count one by one. A cell that pins a constant is a
 * special case, which is left to the checker lest it spoil the general one. */
static bool demand_zero(Attempt *attempt, const Piece *piece, const Cell *cell) {
    TermStore *store = attempt->goal->system->store;
    slong most = 0;
    const Term *form = narrow_form(&most, store, cell);
    if (cell->pinned > piece->cell.pinned)
        return true;
    if (!form || !symbols_vary(&attempt->template.symbols, form)) {
        PUSH(attempt->cells, *cell);
        return attempt->cells.count <= MAX_CELLS;
    }
    CellList points = {0};
    bool demanded = true;
    for (slong value = 0; demanded && value <= most; value++)
        demanded = cells_of(
            &points, &attempt->template.symbols, cell->value,
            facts_assume(store, cell->facts, term_compare(store, form, REL_EQUAL, term_integer(store, value))),
            MAX_CELLS);
    for (size_t i = 0; demanded && i < points.count; i++)
        if (points.items[i].solved_count > cell->solved_count)
            demanded = demand_zero(attempt, piece, &points.items[i]);
    RELEASE(points);
    return demanded;
}

static bool demand_fixed_point(Attempt *attempt, const System *system) {
    bool demanded = true;
    for (size_t i = 0; demanded && i < attempt->template.pieces.count; i++) {
        const Piece *piece = &attempt->template.pieces.items[i];
        CellList cells = {0};
        demanded = cells_of(&cells, &attempt->template.symbols,
                            term_subtract(system->store, piece->cell.value, step_on(attempt, system, piece)),
                            piece->cell.facts, MAX_CELLS);
        for (size_t k = 0; demanded && k < cells.count; k++)
            demanded = demand_zero(attempt, piece, &cells.items[k]);
        RELEASE(cells);
    }
    return demanded;
}

static bool demand_induction(Attempt *attempt, const System *system) {
    bool demanded = true;
    for (size_t i = 0; demanded && i < attempt->template.pieces.count; i++) {
        const Piece *piece = &attempt->template.pieces.items[i];
        demanded = demand_side(attempt, piece->cell.value, step_on(attempt, system, piece), piece->cell.facts);
    }
    Values fixed = attempt->goal->fixed;
    FOR_EACH_EQUATION(i, system) {
        const Equation *equation = equation_at(system, i);
        if (demanded && fixed && fixed[i])
            demanded = demand_claim(attempt, fixed[i], equation->body, equation->facts, system);
    }
    return demanded;
}

/* The checker wants a lower bound on a greatest solution to be at most 1, and others to be nonnegative. */
static bool demand_range(Attempt *attempt) {
    const Goal *goal = attempt->goal;
    TermStore *store = goal->system->store;
    const bool capped = goal->system->fixed_point == FIXED_POINT_GREATEST && goal->side == SIDE_LOWER;
    bool demanded = true;
    for (size_t i = 0; demanded && i < attempt->template.pieces.count; i++) {
        const Piece *piece = &attempt->template.pieces.items[i];
        const Term *value = piece->cell.value;
        if (goal->floor && equation_covers(equation_at(goal->system, piece->equation), goal->floor))
            value = term_subtract(store, value, goal->floor);
        demanded = demand(attempt, capped ? term_subtract(store, store->one, value) : value, piece->cell.facts);
    }
    return demanded;
}

/* The value of the entry, or else of the pieces, at some state, with the sign that makes less better. */
static const Term *cost_of(const Attempt *attempt) {
    const Goal *goal = attempt->goal;
    TermStore *store = goal->system->store;
    if (goal->claim)
        return store->zero;
    if (!goal->entry) {
        const Term *total = store->zero;
        for (size_t i = 0; i < attempt->template.pieces.count; i++) {
            const Cell *cell = &attempt->template.pieces.items[i].cell;
            total = term_add(store, total, cell_sample(&attempt->template.symbols, cell, cell->value));
        }
        return goal->side == SIDE_UPPER ? total : term_negate(store, total);
    }
    const Term *entry = goal->entry;
    CellList cells = {0};
    if (entry->variable_count &&
        cells_of(&cells, &attempt->template.symbols, store->one, goal->facts, MAX_CELLS) && cells.count)
        entry = cell_sample(&attempt->template.symbols, &cells.items[0], entry);
    RELEASE(cells);
    const Term *value = term_at(goal->system, entry, NULL, attempt->template.values);
    return goal->side == SIDE_UPPER ? value : term_negate(store, value);
}

static const Term *const *fit_bound(Attempt *attempt, size_t first_strategy, size_t strategies) {
    const Goal *goal = attempt->goal;
    bool demanded = demand_range(attempt);
    for (size_t i = 0; demanded && i < strategies; i++) {
        const System system = system_under_strategy(goal->system, first_strategy + i);
        demanded = demand_induction(attempt, &system);
    }
    if (demanded && goal->claim)
        demanded = demand_claim(attempt, goal->claim, goal->entry, goal->facts, goal->system);
    return demanded ? fit_inequalities(&attempt->template.symbols, &attempt->cells, cost_of(attempt)) : NULL;
}

static const Term *const *fit(Attempt *attempt, Shape shape, size_t strategy) {
    const System *system = attempt->goal->system;
    if (shape.exact) {
        const System chosen = system_under_strategy(system, strategy);
        return demand_fixed_point(attempt, &chosen)
                   ? fit_equalities(&attempt->template.symbols, &attempt->cells)
                   : NULL;
    }
    if (side_faces_all_strategies(system, attempt->goal->side))
        return strategy == 0 ? fit_bound(attempt, 0, strategy_count(system)) : NULL;
    return fit_bound(attempt, strategy, 1);
}

static Values propose(const Search *search, Shape shape, size_t strategy) {
    const System *system = search->goal.system;
    Attempt attempt = {.goal = &search->goal};
    const TermList *unknowns = &attempt.template.symbols.unknowns;
    const Term **values = NULL;
    if (template_init(&attempt.template, search->anatomy, shape, search->goal.fixed)) {
        const Term *const *coefficients = unknowns->count ? fit(&attempt, shape, strategy) : NULL;
        values = coefficients || !unknowns->count ? attempt.template.values : NULL;
        for (size_t i = 0; coefficients && i < system->equations.count; i++)
            values[i] =
                term_substitute(system->store, values[i], unknowns->count, unknowns->items, coefficients);
    }
    template_clear(&attempt.template);
    RELEASE(attempt.cells);
    return values;
}

Values search_next(Search *search) {
    const System *system = search->goal.system;
    Budget *budget = system->store->budget;
    const size_t strategies = strategy_count(system);
    while (search->next < search->shape_count * strategies) {
        search->shape = search->shapes[search->next / strategies];
        const Slice slice = budget_enter(budget, ATTEMPT_SECONDS);
        Values values = propose(search, search->shape, search->next % strategies);
        const bool in_time = !budget_spent(budget);
        budget_leave(budget, slice);
        if (budget_spent(budget))
            return NULL;
        search->next++;
        if (values && in_time && !(search->last && values_equal(system, values, search->last)))
            return search->last = values;
    }
    return NULL;
}
