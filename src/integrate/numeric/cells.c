/* From a draw or series to cells. */
#include "integrate/numeric/chart.h"

static void add_cell(Integral *integral, const Compiler *outer, const Chart *given) {
    TermStore *store = outer->store;
    Chart chart = *given;
    if (chart.count == 0)
        chart.coordinates[chart.count++] = (Coordinate){term_fresh(store, "z"), {0, 0}, true, true};
    Compiler compiler = {store, outer->precision, outer->digits, {0}, chart_facts(store, &chart)};
    Cell cell = {.first = outer->inputs.count};
    for (size_t i = 0; i < cell.first; i++)
        PUSH(compiler.inputs, outer->inputs.items[i]);
    /* Rows run along the last side, and do best on a continuous one. */
    for (int discrete = 1; discrete >= 0; discrete--) {
        for (size_t i = 0; i < chart.count; i++) {
            const Coordinate *coordinate = &chart.coordinates[i];
            if (coordinate->discrete != discrete)
                continue;
            PUSH(compiler.inputs, coordinate->variable);
            cell.sides[cell.count] = coordinate->side;
            cell.discrete[cell.count++] = coordinate->discrete;
        }
    }
    tape_compile(&cell.tape, &compiler, chart.body, chart.exponent);
    PUSH(integral->cells, cell);
    RELEASE(compiler.inputs);
}

/* If settling takes too many cells or too long, the guards stay and subdivision has to find them. */
static void add_cells(Integral *integral, const Compiler *compiler, const Chart *chart) {
    Budget *budget = compiler->store->budget;
    ChartList settled = {0};
    Slice slice = budget_enter(budget, budget_seconds_left(budget) / 2);
    bool done = chart_settle(&settled, compiler->store, chart);
    budget_leave(budget, slice);
    for (size_t i = 0; i < (done ? settled.count : 1) && !budget_spent(budget); i++)
        add_cell(integral, compiler, done ? &settled.items[i] : chart);
    RELEASE(settled);
}

Integral *integral_compile(const Compiler *compiler, const Term *binder) {
    TermStore *store = compiler->store;
    if (compiler->inputs.count == MAX_INPUTS)
        return NULL;
    ChartList charts = {0};
    Chart whole = {.body = binder, .exponent = store->zero, .facts = compiler->facts};
    Integral *integral = NEW(Integral, 1);
    bool done = chart_flatten(&charts, compiler, &whole,
                              FLINT_MIN(MAX_DIMENSIONS, MAX_INPUTS - compiler->inputs.count));
    for (size_t i = 0; done && i < charts.count; i++)
        add_cells(integral, compiler, &charts.items[i]);
    RELEASE(charts);
    if (done && !budget_spent(store->budget))
        return integral;
    integral_free(integral);
    return NULL;
}

void integral_free(Integral *integral) {
    for (size_t i = 0; i < integral->cells.count; i++)
        tape_clear(&integral->cells.items[i].tape);
    RELEASE(integral->cells);
    free(integral);
}
