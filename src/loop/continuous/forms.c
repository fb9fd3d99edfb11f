/* The linear forms that a stage depends on: those that its own terms read, and those of its callees at their
 * args. Its value is the same in any two states that agree on these, so they can be its coordinates. */
#include "loop/continuous/scheme.h"
#include "term/rewrite.h"

enum { MAX_FORMS = 24 };

/* Independent vectors of coefficients, one for each coordinate of a stage. */
typedef struct {
    size_t width, count;
    size_t guards; /* so many of the first come from guards */
    const fmpq *forms[MAX_FORMS + 1];
} Basis;

static void set_rows(fmpq_mat_t matrix, const Basis *basis) {
    for (size_t i = 0; i < basis->count; i++)
        for (size_t j = 0; j < basis->width; j++)
            fmpq_set(fmpq_mat_entry(matrix, i, j), &basis->forms[i][j]);
}

static bool spans(const Basis *basis, const fmpq *form) {
    if (basis->count == basis->width || basis->count >= MAX_FORMS)
        return true;
    Basis larger = *basis;
    larger.forms[larger.count++] = form;
    fmpq_mat_t matrix;
    fmpq_mat_init(matrix, larger.count, larger.width);
    set_rows(matrix, &larger);
    bool dependent = (size_t)fmpq_mat_rref(matrix, matrix) < larger.count;
    fmpq_mat_clear(matrix);
    return dependent;
}

/* Adds the form unless it is spanned, scaled so that its largest coefficient is 1. */
static void extend(Scheme *scheme, Basis *basis, const fmpq *form) {
    if (spans(basis, form))
        return;
    const fmpq *leading = form;
    for (size_t j = 0; j < basis->width; j++)
        if (fabs(rational_to_double(&form[j])) > fabs(rational_to_double(leading)) || fmpq_is_zero(leading))
            leading = &form[j];
    fmpq *scaled = arena_rationals(&scheme->arena, basis->width);
    for (size_t j = 0; j < basis->width; j++)
        fmpq_div(&scaled[j], &form[j], leading);
    basis->forms[basis->count++] = scaled;
}

static void extend_by_unit(Scheme *scheme, Basis *basis, size_t position, const Basis *within) {
    fmpq *unit = _fmpq_vec_init(basis->width);
    fmpq_one(&unit[position]);
    if (!within || spans(within, unit))
        extend(scheme, basis, unit);
    _fmpq_vec_clear(unit, basis->width);
}

typedef struct {
    Scheme *scheme;
    const Stage *stage;
    Basis *basis;
    Map seen;
} Collector;

static void collect(Collector *collector, const Term *term) {
    const Stage *stage = collector->stage;
    if (term->variable_count == 0 || collector->basis->count == stage->count ||
        !map_add(&collector->seen, term->id))
        return;
    if (term->kind == TERM_SUM || term->kind == TERM_VARIABLE) {
        fmpq *form = _fmpq_vec_init(stage->count);
        for (size_t j = stage->pinned; j < stage->count; j++) {
            fmpq_set_si(&form[j], term == stage->coordinates[j], 1);
            for (uint32_t i = 0; i < term->count; i++)
                if (term->args[i] == stage->coordinates[j])
                    fmpq_set(&form[j], &term->coefficients[i]);
        }
        extend(collector->scheme, collector->basis, form);
        _fmpq_vec_clear(form, stage->count);
    }
    for (uint32_t i = 0; i < term->count; i++)
        if (term->kind != TERM_SUM || term->args[i]->kind != TERM_VARIABLE)
            collect(collector, term->args[i]);
}

static const Term *form_at(TermStore *store, const Basis *basis, size_t index, const Term *const *args) {
    return term_sum(store, NULL, basis->width, basis->forms[index], args);
}

/* Guards come first, so that they become axes and their jumps fall on borders of cells. */
static void collect_stage(Scheme *scheme, Basis *bases, size_t index) {
    const Stage *stage = &scheme->stages.items[index];
    Collector collector = {scheme, stage, &bases[index], {0}};
    bool first = bases[index].count == stage->pinned;
    for (size_t m = 0; m < stage->moves.count; m++)
        collect(&collector, guard_of(scheme->store, stage->moves.items[m].factor));
    collect(&collector, guard_of(scheme->store, stage->exit));
    collector.basis->guards = FLINT_MAX(collector.basis->guards, first ? collector.basis->count : 0);
    collect(&collector, stage->exit);
    for (size_t m = 0; m < stage->moves.count; m++) {
        const Move *move = &stage->moves.items[m];
        collect(&collector, move->factor);
        for (size_t i = 0; i < bases[move->callee].count; i++)
            collect(&collector, form_at(scheme->store, &bases[move->callee], i, move->args));
        collect(&collector, move->weight);
        for (size_t i = 0; move->draw && i < distribution_parameter_count(move->distribution); i++)
            collect(&collector, move->parameters[i]);
    }
    map_clear(&collector.seen);
}

/* A basis of the same space: as many discrete coordinates as it has, the guards, and then the program's own
 * variables, because updates tend to keep those apart. */
static Basis preferred(Scheme *scheme, const Stage *stage, const Basis *basis) {
    Basis result = {.width = basis->width};
    for (size_t j = 0; j < stage->count; j++)
        if (j < stage->pinned || stage->roles[j] == COORDINATE_DISCRETE)
            extend_by_unit(scheme, &result, j, basis);
    for (size_t i = 0; i < basis->guards; i++)
        extend(scheme, &result, basis->forms[i]);
    for (size_t j = 0; j < stage->count && basis->count > result.count; j++)
        extend_by_unit(scheme, &result, j, basis);
    for (size_t i = 0; i < basis->count; i++)
        extend(scheme, &result, basis->forms[i]);
    return result;
}

/* Sets `state` to one state at which the forms have the given values. */
static void solve_for_state(const Term **state, TermStore *store, const Basis *basis,
                            const Term *const *values) {
    fmpq_mat_t matrix;
    fmpq_mat_init(matrix, basis->count, basis->width + basis->count);
    set_rows(matrix, basis);
    for (size_t i = 0; i < basis->count; i++)
        fmpq_one(fmpq_mat_entry(matrix, i, basis->width + i));
    fmpq_mat_rref(matrix, matrix);
    for (size_t j = 0; j < basis->width; j++)
        state[j] = store->zero;
    for (size_t i = 0, pivot = 0; i < basis->count; i++) {
        while (fmpq_is_zero(fmpq_mat_entry(matrix, i, pivot)))
            pivot++;
        state[pivot] = term_sum(store, NULL, basis->count, fmpq_mat_entry(matrix, i, basis->width), values);
    }
    fmpq_mat_clear(matrix);
}

static void change_args(Scheme *scheme, Stage *stage, const Basis *bases) {
    for (size_t m = 0; m < stage->moves.count; m++) {
        Move *move = &stage->moves.items[m];
        const Basis *basis = &bases[move->callee];
        const Term **args = ARENA_NEW(&scheme->arena, const Term *, basis->count);
        for (size_t i = 0; i < basis->count; i++)
            args[i] = form_at(scheme->store, basis, i, move->args);
        move->args = args;
    }
}

static void change_coordinates(Scheme *scheme, Stage *stage, const Basis *basis) {
    TermStore *store = scheme->store;
    const Term **old = stage->coordinates, **state = NEW(const Term *, basis->width);
    stage->coordinates = ARENA_NEW(&scheme->arena, const Term *, basis->count);
    for (size_t i = 0; i < basis->count; i++) {
        const Term *form = form_at(store, basis, i, old);
        stage->coordinates[i] = form->kind == TERM_VARIABLE ? form : term_fresh(store, "z");
    }
    solve_for_state(state, store, basis, stage->coordinates);
    stage->exit = term_substitute(store, stage->exit, basis->width, old, state);
    for (size_t m = 0; m < stage->moves.count; m++)
        stage->moves.items[m] = move_substituted(scheme, &stage->moves.items[m], basis->width, old, state);
    free(state);
}

static bool find_bases(Scheme *scheme, Basis *bases) {
    size_t count = scheme->stages.count;
    for (size_t i = 0; i < count; i++) {
        bases[i].width = scheme->stages.items[i].count;
        for (size_t j = 0; j < scheme->stages.items[i].pinned; j++)
            extend_by_unit(scheme, &bases[i], j, NULL);
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = count; i-- > 0;) {
            size_t before = bases[i].count;
            collect_stage(scheme, bases, i);
            changed |= bases[i].count > before;
            if (bases[i].count >= MAX_FORMS || budget_spent(scheme->store->budget))
                return scheme_refuse(scheme, "the state has too many dimensions for a grid");
        }
    }
    return true;
}

bool scheme_reduce_forms(Scheme *scheme) {
    size_t count = scheme->stages.count;
    Stage *stages = scheme->stages.items;
    Basis *bases = NEW(Basis, count);
    bool found = find_bases(scheme, bases);
    for (size_t i = 0; found && i < count; i++) {
        bases[i] = preferred(scheme, &stages[i], &bases[i]);
        stages[i].count = stages[i].pinned = bases[i].count;
    }
    for (size_t i = 0; found && i < count; i++) {
        change_args(scheme, &stages[i], bases);
        change_coordinates(scheme, &stages[i], &bases[i]);
    }
    free(bases);
    return found;
}
