#include "loop/invariant/cell.h"

#include "integrate/axis.h"
#include "loop/invariant/simplex.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

/* A region's comparisons while its equalities are solved. */
typedef struct {
    const Symbols *symbols;
    const Facts *facts;
    TermList weak, strict; /* terms that are at least 0, and more than 0 */
    TermList solved, solutions;
    size_t pinned;
    bool empty;
} Region;

/* Adds `term >= 0` or `term > 0`. For an integer form the constant moves to the next integer. */
static void add_inequality(Region *region, const Term *term, bool strict) {
    TermStore *store = region->symbols->store;
    const Term *test =
        term_compare(store, term_expand(store, term), strict ? REL_GREATER : REL_GREATER_EQUAL, store->zero);
    region->empty |= test == store->zero;
    if (test->kind != TERM_COMPARE)
        return;
    const bool above = test->relation & REL_GREATER;
    const Term *form = above ? test->args[0] : term_negate(store, test->args[0]);
    const Term *offset = term_scale(store, test->number, term_integer(store, above ? -1 : 1));
    if (term_is_integer(form, region->facts)) {
        const Term *below = term_unary(store, FUNCTION_FLOOR, offset);
        offset = strict && below == offset ? term_subtract(store, below, store->one) : below;
        strict = false;
    }
    list_include(strict ? &region->strict : &region->weak, term_add(store, form, offset));
}

static void add_comparison(Region *region, const Term *test) {
    TermStore *store = region->symbols->store;
    if (test->kind != TERM_COMPARE || test->relation == REL_NOT_EQUAL)
        return;
    const Term *excess = term_subtract(store, test->args[0], term_number(store, test->number));
    if (!(test->relation & REL_LESS))
        add_inequality(region, excess, test->relation == REL_GREATER);
    if (!(test->relation & REL_GREATER))
        add_inequality(region, term_negate(store, excess), test->relation == REL_LESS);
}

static void eliminate(Region *region, const Term *variable, const Term *solution) {
    TermStore *store = region->symbols->store;
    for (size_t i = 0; i < region->solutions.count; i++)
        region->solutions.items[i] = term_substitute_one(store, region->solutions.items[i], variable, solution);
    PUSH(region->solved, variable);
    PUSH(region->solutions, solution);
    region->pinned += !symbols_vary(region->symbols, variable);
    TermList lists[] = {region->weak, region->strict};
    region->weak = region->strict = (TermList){0};
    for (size_t k = 0; k < COUNT_OF(lists); k++) {
        for (size_t i = 0; i < lists[k].count; i++)
            add_inequality(region, term_substitute_one(store, lists[k].items[i], variable, solution), k == 1);
        RELEASE(lists[k]);
    }
}

/* Solves `term = 0` for one variable: one that varies, if the term has any. */
static bool solve_equality(Region *region, const Term *term) {
    TermStore *store = region->symbols->store;
    for (size_t i = 0; i < term->variable_count; i++) {
        const Term *variable = term->variables[i], *slope = NULL, *offset = NULL;
        if (symbols_vary(region->symbols, variable) == symbols_vary(region->symbols, term) &&
            term_affine(&slope, &offset, store, term, variable) && slope->kind == TERM_NUMBER &&
            slope != store->zero) {
            eliminate(region, variable, term_negate(store, term_divide(store, offset, slope)));
            return true;
        }
    }
    return false;
}

static bool solve_one_equality(Region *region) {
    for (size_t i = 0; i < region->weak.count; i++) {
        const Term *term = region->weak.items[i];
        if (list_contains(&region->weak, term_negate(region->symbols->store, term)) &&
            solve_equality(region, term))
            return true;
    }
    return false;
}

/* A point at which the `wide` inequalities hold by as much as possible, up to 1. Each monomial counts as an
 * unknown of its own. */
typedef struct {
    Symbols symbols;
    Simplex program;
    Map columns; /* from a summand's key to the column of its positive part; the negative part follows */
    size_t margin;
    fmpq *solution;
} Probe;

static void probe_require(Probe *probe, const Term *term, bool wide) {
    Simplex *program = &probe->program;
    SummandList summands = {0};
    bool rational = summands_of(&summands, &probe->symbols, term);
    for (size_t i = 0; i < summands.count; i++)
        rational &= summands.items[i].fixed->kind == TERM_NUMBER;
    const size_t row = simplex_add_row(program);
    simplex_add_integer(program, row, simplex_add_column(program), -1);
    for (size_t i = 0; rational && i < summands.count; i++) {
        const Summand *summand = &summands.items[i];
        uint64_t column = SIMPLEX_ONE;
        if (summand->monomial != probe->symbols.store->one || summand->growth != probe->symbols.store->one) {
            if (!map_get(&probe->columns, summand_key(summand), &column)) {
                column = simplex_add_column(program);
                simplex_add_column(program);
                map_put(&probe->columns, summand_key(summand), column);
            }
            simplex_add(program, row, column + 1, summand->fixed->number);
            fmpq *added = &program->entries.items[program->entries.count - 1].value;
            fmpq_neg(added, added);
        }
        simplex_add(program, row, column, summand->fixed->number);
    }
    if (rational && wide)
        simplex_add_integer(program, row, probe->margin, -1);
    RELEASE(summands);
}

static Probe probe_start(TermStore *store) {
    Probe probe = {.symbols = {.store = store}};
    probe.margin = simplex_add_column(&probe.program);
    const size_t row = simplex_add_row(&probe.program);
    simplex_add_integer(&probe.program, row, SIMPLEX_ONE, -1);
    simplex_add_integer(&probe.program, row, probe.margin, 1);
    simplex_add_integer(&probe.program, row, simplex_add_column(&probe.program), 1);
    simplex_add_integer(&probe.program, SIMPLEX_COST, probe.margin, -1);
    return probe;
}

static SimplexOutcome probe_solve(Probe *probe) {
    probe->solution = _fmpq_vec_init((slong)probe->program.columns + 1);
    return simplex_minimise(probe->solution, &probe->program, probe->symbols.store->budget);
}

static void probe_clear(Probe *probe) {
    _fmpq_vec_clear(probe->solution, (slong)probe->program.columns + 1);
    simplex_clear(&probe->program);
    map_clear(&probe->columns);
}

static bool region_is_empty(const Region *region) {
    if (region->empty || region->weak.count + region->strict.count < 2)
        return region->empty;
    Probe probe = probe_start(region->symbols->store);
    for (size_t i = 0; i < region->weak.count; i++)
        probe_require(&probe, region->weak.items[i], false);
    for (size_t i = 0; i < region->strict.count; i++)
        probe_require(&probe, region->strict.items[i], true);
    const SimplexOutcome outcome = probe_solve(&probe);
    const bool empty = outcome == SIMPLEX_INFEASIBLE ||
                       (outcome == SIMPLEX_SOLVED && fmpq_is_zero(probe.solution + probe.margin));
    probe_clear(&probe);
    return empty;
}

const Term *cell_sample(const Symbols *symbols, const Cell *cell, const Term *term) {
    TermStore *store = symbols->store;
    Probe probe = probe_start(store);
    for (size_t i = 0; i < cell->count; i++)
        probe_require(&probe, cell->inequalities[i], true);
    probe_solve(&probe);
    term = term_substitute(store, term, cell->solved_count, cell->solved, cell->solutions);
    const Term *const general = term;
    for (size_t i = 0; i < general->variable_count; i++) {
        const Summand variable = {.monomial = general->variables[i], .growth = store->one};
        uint64_t column = 0;
        if (map_get(&symbols->numbers, variable.monomial->id, NULL))
            continue;
        const Term *value = map_get(&probe.columns, summand_key(&variable), &column)
                                ? term_subtract(store, term_number(store, probe.solution + column),
                                                term_number(store, probe.solution + column + 1))
                                : store->one;
        term = term_substitute_one(store, term, variable.monomial, value);
    }
    probe_clear(&probe);
    return term;
}

static void add_cell(CellList *out, const Symbols *symbols, const Case *part, const TermList *tests) {
    TermStore *store = symbols->store;
    Region region = {.symbols = symbols, .facts = part->facts};
    for (size_t i = 0; i < tests->count; i++)
        add_comparison(&region, tests->items[i]);
    while (!region.empty && solve_one_equality(&region))
        continue;
    if (!region_is_empty(&region)) {
        for (size_t i = 0; i < region.strict.count; i++)
            list_include(&region.weak, region.strict.items[i]);
        const size_t solved = region.solved.count;
        PUSH(*out, (Cell){.guard = part->guard,
                          .facts = part->facts,
                          .value = term_substitute(store, part->value, solved, region.solved.items,
                                                   region.solutions.items),
                          .count = region.weak.count,
                          .inequalities = ARENA_COPY(&store->arena, region.weak.items, region.weak.count),
                          .solved_count = solved,
                          .solved = ARENA_COPY(&store->arena, region.solved.items, solved),
                          .solutions = ARENA_COPY(&store->arena, region.solutions.items, solved),
                          .pinned = region.pinned});
    }
    RELEASE(region.weak);
    RELEASE(region.strict);
    RELEASE(region.solved);
    RELEASE(region.solutions);
}

/* Splits each `!=` among the tests from `first` on into `<` and `>`. */
static bool add_convex_cells(CellList *out, const Symbols *symbols, Case part, TermList *tests, size_t first,
                             size_t limit) {
    TermStore *store = symbols->store;
    while (first < tests->count &&
           (tests->items[first]->kind != TERM_COMPARE || tests->items[first]->relation != REL_NOT_EQUAL))
        first++;
    if (facts_are_impossible(part.facts))
        return true;
    if (first == tests->count) {
        add_cell(out, symbols, &part, tests);
        return out->count <= limit && !budget_spent(store->budget);
    }
    const Term *test = tests->items[first];
    bool added = true;
    for (int above = 0; added && above < 2; above++) {
        const Term *half = term_compare(store, test->args[0], above ? REL_GREATER : REL_LESS,
                                        term_number(store, test->number));
        const Case side = {term_and(store, part.guard, half), facts_assume(store, part.facts, half),
                           part.value};
        tests->items[first] = half;
        added = add_convex_cells(out, symbols, side, tests, first + 1, limit);
    }
    tests->items[first] = test;
    return added;
}

bool cells_of(CellList *out, const Symbols *symbols, const Term *term, const Facts *facts, size_t limit) {
    CaseList cases = {0};
    bool added = !term_failed(term) && term_cases(&cases, symbols->store, term, facts, limit);
    for (size_t i = 0; added && i < cases.count; i++) {
        const Term *predicate = facts_predicate(symbols->store, cases.items[i].facts);
        TermList tests = {0};
        for (size_t k = 0; k < factor_count(predicate); k++)
            PUSH(tests, factor_base(predicate, k));
        added = add_convex_cells(out, symbols, cases.items[i], &tests, 0, limit);
        RELEASE(tests);
    }
    RELEASE(cases);
    return added;
}
