#include "prove/minimise.h"

#include "prove/box.h"

#include "term/simplify.h"

enum { SPARE_CUTS = 80, CUTS_PER_DIGIT = 4 };

typedef struct Cell {
    arf_struct lowest;
    const Term *term; /* has the same infimum over the cell as the whole term */
    const Facts *facts;
    size_t depth, serial;
} Cell;

/* Among equal bounds the oldest comes first, so that one unbounded end cannot take all the time. */
static bool comes_before(const Cell *a, const Cell *b) {
    const int order = arf_cmp(&a->lowest, &b->lowest);
    return order < 0 || (order == 0 && a->serial < b->serial);
}

static void push_cell(Minimiser *minimiser, Cell cell) {
    PUSH(minimiser->cells, cell);
    Cell *heap = minimiser->cells.items;
    size_t at = minimiser->cells.count - 1;
    for (; at > 0 && comes_before(&cell, &heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = cell;
}

static void drop_first_cell(Minimiser *minimiser) {
    Cell *heap = minimiser->cells.items;
    const size_t count = --minimiser->cells.count;
    const Cell last = heap[count];
    size_t at = 0;
    for (size_t child = 1; child < count; child = 2 * at + 1) {
        child += child + 1 < count && comes_before(&heap[child + 1], &heap[child]);
        if (!comes_before(&heap[child], &last))
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = last;
}

/* The relations of the facts that the bounds of single variables do not settle, as one predicate. */
static const Term *open_relations(const Minimiser *minimiser, const Facts *facts) {
    TermStore *store = minimiser->store;
    TermList relations = {0};
    facts_relations(&relations, store, minimiser->facts);
    const Facts *box = NULL;
    for (size_t i = 0; relations.count && i < minimiser->best.variables.count; i++) {
        const Term *variable = minimiser->best.variables.items[i];
        box = facts_restrict(store, box, variable, facts_bounds(facts, variable));
    }
    const Term *open = store->one;
    for (size_t i = 0; i < relations.count; i++)
        open = term_and(store, open, term_simplify(store, relations.items[i], box));
    RELEASE(relations);
    return open;
}

static const Term *point_within(TermStore *store, Bounds side) {
    const Term *middle = bounds_middle(store, side);
    return side.integer ? term_unary(store, FUNCTION_FLOOR, middle) : middle;
}

static void try_middle(Minimiser *minimiser, const Facts *facts) {
    TermStore *store = minimiser->store;
    Witness state = {0};
    witness_copy(&state, &minimiser->best);
    for (size_t i = 0; i < state.variables.count; i++)
        state.values.items[i] = point_within(store, facts_bounds(facts, state.variables.items[i]));
    Interval value;
    interval_init(&value);
    if (witness_satisfies(store, &state, minimiser->facts))
        values_enclose(&value, &minimiser->values, store,
                       term_simplify(store, witness_apply(store, &state, minimiser->term), NULL));
    if (arf_cmp(value.upper, minimiser->bounds.upper) < 0) {
        arf_set(minimiser->bounds.upper, value.upper);
        witness_copy(&minimiser->best, &state);
    }
    interval_clear(&value);
    witness_clear(&state);
}

/* The infimum over a box is that over the face towards which the term falls, if the face belongs to it. */
static void move_to_face(Cell *cell, TermStore *store, const Witness *face) {
    const Facts *facts = cell->facts;
    for (size_t i = 0; i < face->variables.count; i++) {
        const Term *variable = face->variables.items[i], *end = face->values.items[i];
        if (term_failed(end) || !bounds_contain(facts_bounds(facts, variable), end->number))
            return;
        facts = facts_restrict(store, facts, variable, (Bounds){.lower = end->number, .upper = end->number});
    }
    const Term *term = witness_apply(store, face, cell->term);
    if (!term_failed(term)) {
        cell->term = term;
        cell->facts = facts;
    }
}

static void add_cell(Minimiser *minimiser, const Cell *parent, const Facts *facts) {
    TermStore *store = minimiser->store;
    const Term *open = facts_are_impossible(facts) ? store->zero : open_relations(minimiser, facts);
    if (open == store->zero)
        return;
    const Term *simpler = term_simplify(store, parent->term, facts);
    Cell cell = {.term = term_failed(simpler) ? parent->term : simpler,
                 .facts = facts,
                 .depth = parent->depth + 1,
                 .serial = minimiser->serial++};
    Witness face = {0};
    arf_init(&cell.lowest);
    box_lowest(&cell.lowest, &face, store, cell.term, facts, minimiser->bounds.upper, &minimiser->values);
    arf_max(&cell.lowest, &cell.lowest, &parent->lowest);
    if (open == store->one)
        move_to_face(&cell, store, &face);
    witness_clear(&face);
    if (arf_cmp(&cell.lowest, minimiser->bounds.upper) >= 0) {
        arf_clear(&cell.lowest);
        return;
    }
    try_middle(minimiser, cell.facts);
    push_cell(minimiser, cell);
}

static void update_lower_bound(Minimiser *minimiser) {
    arf_set(minimiser->bounds.lower, minimiser->bounds.upper);
    if (minimiser->cells.count)
        arf_min(minimiser->bounds.lower, minimiser->bounds.lower, &minimiser->cells.items[0].lowest);
}

void minimiser_init(Minimiser *minimiser, TermStore *store, const Term *term, const Facts *facts, int digits) {
    *minimiser = (Minimiser){.store = store, .term = term, .facts = facts, .values.digits = digits};
    interval_init(&minimiser->bounds);
    witness_cover(&minimiser->best, store, term, facts);
    witness_cover_facts(&minimiser->best, store, facts);
    Cell everything = {.term = term};
    arf_init(&everything.lowest);
    arf_neg_inf(&everything.lowest);
    add_cell(minimiser, &everything, facts);
    arf_clear(&everything.lowest);
    update_lower_bound(minimiser);
}

void minimiser_clear(Minimiser *minimiser) {
    for (size_t i = 0; i < minimiser->cells.count; i++)
        arf_clear(&minimiser->cells.items[i].lowest);
    RELEASE(minimiser->cells);
    values_clear(&minimiser->values);
    witness_clear(&minimiser->best);
    interval_clear(&minimiser->bounds);
}

/* The variables that matter and are not yet fixed take turns. NULL if the cell is too small to cut. */
static const Term *variable_to_cut(const Minimiser *minimiser, const Cell *cell) {
    const Term *open = open_relations(minimiser, cell->facts);
    TermList candidates = {0};
    for (size_t i = 0; i < minimiser->best.variables.count; i++) {
        const Term *variable = minimiser->best.variables.items[i];
        const Bounds side = facts_bounds(cell->facts, variable);
        if (!bounds_are_point(side) && (term_mentions(cell->term, variable) || term_mentions(open, variable)))
            PUSH(candidates, variable);
    }
    const size_t max_depth =
        minimiser->best.variables.count * (SPARE_CUTS + CUTS_PER_DIGIT * (size_t)minimiser->values.digits);
    const Term *chosen =
        candidates.count && cell->depth <= max_depth ? candidates.items[cell->depth % candidates.count] : NULL;
    RELEASE(candidates);
    return chosen;
}

bool minimiser_step(Minimiser *minimiser) {
    TermStore *store = minimiser->store;
    if (arf_equal(minimiser->bounds.lower, minimiser->bounds.upper))
        return false;
    Cell cell = minimiser->cells.items[0];
    const Term *variable = variable_to_cut(minimiser, &cell);
    const Term *cut = variable ? bounds_middle(store, facts_bounds(cell.facts, variable)) : store->failed;
    if (term_failed(cut))
        return false;
    drop_first_cell(minimiser);
    const Bounds side = facts_bounds(cell.facts, variable);
    add_cell(minimiser, &cell, facts_restrict(store, cell.facts, variable, (Bounds){.upper = cut->number}));
    add_cell(minimiser, &cell,
             facts_restrict(store, cell.facts, variable,
                            (Bounds){.lower = cut->number, .lower_open = side.integer}));
    arf_clear(&cell.lowest);
    update_lower_bound(minimiser);
    return true;
}
