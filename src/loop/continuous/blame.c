#include "loop/continuous/blame.h"

#include "loop/continuous/layout.h"

enum { MAX_NODES = 1 << 18, MAX_BORDERS = 1 << 15, MAX_BREAKS_PER_AXIS = 1024 };

/* An error within this of a cell's values is put down to rounding, which smaller cells do not lessen. */
static const double ROUNDING_LEVEL = 0x1p-45;
static const double FAR_SHORT = 1e6, MAX_DEPTH = 600, LEAST_NEGLIGIBLE = 1e-270;

/* The size of the last two coefficients along each axis. */
static void trailing_sizes(double *sizes, const double *tile, int order, int axes) {
    for (size_t i = 0; i < tile_size(order, axes); i++)
        for (size_t a = axes, rest = i; a-- > 0; rest /= order)
            sizes[a] += (int)(rest % order) >= order - 2 ? fabs(tile[i]) : 0;
}

static double *blame_at(const Blame *blame, const Plan *plan, const Cell *cell, int axis) {
    size_t places[MAX_AXES];
    cell_places(places, plan, cell);
    return &blame->meshes[plan->grids->network.nodes.items[cell->node].stage][axis].cells[places[axis]];
}

/* The error goes to the axes along which the polynomial has not died down, or else to all. */
static void blame_error(Blame *blame, const Plan *plan, const Cell *cell, const double *tile, double error) {
    int axes = plan_stage(plan, cell->node)->axis_count;
    double amount = cell->flow * error, sizes[MAX_AXES] = {0}, largest = 0;
    bool is_rounding =
        axes == 0 || error <= ROUNDING_LEVEL * coefficient_norm(tile, plan_tile_size(plan, cell->node));
    blame->totals[is_rounding ? CAUSE_ROUNDING : CAUSE_CELLS] += amount;
    if (is_rounding)
        return;
    trailing_sizes(sizes, tile, plan->grids->shelf.order, axes);
    for (int a = 0; a < axes; a++)
        largest = fmax(largest, sizes[a]);
    for (int a = 0; a < axes; a++)
        *blame_at(blame, plan, cell, a) += largest < error / 64 ? amount : amount * (sizes[a] / largest);
}

/* Before anything is solved, the error of the exit is already known. */
static void blame_active(Blame *blame, const Plan *plan, const Cell *cell, const Solution *solution) {
    double worth_blaming = 1e-3 * plan->grids->negligible;
    if (cell->tail < INFINITY)
        blame->totals[CAUSE_CUTOFF] += cell->flow * cell->tail;
    if (solution && cell->flow * cell->error > worth_blaming) {
        blame_error(blame, plan, cell, solution->values.tiles + cell->offset, cell->error);
    } else if (!solution && cell->flow * cheb_magnitude(cell->exit) > worth_blaming) {
        double *tile = NEW(double, plan_tile_size(plan, cell->node));
        double error = cheb_deposit(tile, plan->grids->shelf.order, plan_stage(plan, cell->node)->axis_count, 1,
                                    cell->exit);
        blame_error(blame, plan, cell, tile, error);
        free(tile);
    }
}

static void blame_given(Blame *blame, const Plan *plan, const Cell *cell) {
    const Grids *grids = plan->grids;
    double amount = cell->flow * (grids->ceilings.complete ? cell->ceiling : fmin(cell->ceiling, 1));
    if (!(amount > 0))
        return;
    size_t places[MAX_AXES];
    cell_places(places, plan, cell);
    int axes = plan_stage(plan, cell->node)->axis_count;
    Cause cause = cell->state == CELL_OUTER              ? CAUSE_RANGE
                  : cell->state == CELL_SKIPPED          ? CAUSE_SKIPPED
                  : cell->state == CELL_SINGULAR         ? (axes > 0 ? CAUSE_CELLS : CAUSE_REFUSED)
                  : cell->node < grids->network.expanded ? CAUSE_REFUSED
                                                         : CAUSE_FRONTIER;
    blame->totals[cause] += amount;
    for (int a = 0; a < axes; a++)
        if (cause == CAUSE_CELLS ||
            (cause == CAUSE_RANGE && mesh_is_outer(&plan_meshes(plan, cell->node)[a], places[a])))
            *blame_at(blame, plan, cell, a) += amount;
}

void blame_init(Blame *blame, const Plan *plan, const Solution *solution) {
    Grids *grids = plan->grids;
    *blame =
        (Blame){.grids = grids, .meshes = memory_zeroed(grids->scheme.stages.count, sizeof *blame->meshes)};
    for (size_t i = 0; i < grids->scheme.stages.count; i++)
        for (int a = 0; a < MAX_AXES; a++) {
            size_t count = mesh_cell_count(&grids->meshes[i][a]);
            blame->meshes[i][a] = (MeshBlame){NEW(double, count), count};
        }
    for (const Sheet *sheet = plan->sheets; sheet < plan->sheets + plan->sheet_count; sheet++)
        for (size_t c = 0; c < sheet->cells.count; c++) {
            const Cell *cell = sheet->cells.items[c];
            if (cell->state != CELL_ACTIVE)
                blame_given(blame, plan, cell);
            else
                blame_active(blame, plan, cell, solution);
        }
}

void blame_add_blocking(Blame *blame, const Plan *plan, double goal) {
    for (const Sheet *sheet = plan->sheets; sheet < plan->sheets + plan->sheet_count; sheet++)
        for (size_t c = 0; c < sheet->active_count; c++) {
            const Cell *cell = sheet->cells.items[c];
            for (int a = 0; cell->blocks_proof && a < plan_stage(plan, cell->node)->axis_count; a++) {
                double *amount = blame_at(blame, plan, cell, a);
                *amount = fmax(*amount, goal);
                blame->totals[CAUSE_CELLS] = fmax(blame->totals[CAUSE_CELLS], goal);
            }
        }
}

void blame_clear(Blame *blame) {
    for (size_t i = 0; i < blame->grids->scheme.stages.count; i++)
        for (int a = 0; a < MAX_AXES; a++)
            free(blame->meshes[i][a].cells);
    free(blame->meshes);
}

static size_t count_meshes(const Grids *grids) {
    size_t count = 0;
    for (size_t i = 0; i < grids->scheme.stages.count; i++)
        count += grids->scheme.stages.items[i].axis_count;
    return count;
}

static bool extend_meshes(const Blame *blame, double goal) {
    Grids *grids = blame->grids;
    double share = goal / 2 / (double)count_meshes(grids);
    bool changed = false;
    for (size_t i = 0; i < grids->scheme.stages.count; i++)
        for (int a = 0; a < grids->scheme.stages.items[i].axis_count; a++) {
            Mesh *mesh = &grids->meshes[i][a];
            size_t count = mesh->borders.count;
            for (int upward = 0; upward < 2 && count > 0 && count < MAX_BORDERS; upward++) {
                double amount = blame->meshes[i][a].cells[upward ? blame->meshes[i][a].cell_count - 1 : 0];
                if (amount > share)
                    layout_extend(mesh, upward, amount > FAR_SHORT * share && !grids->sheared ? 3 : 1);
            }
            changed |= mesh->borders.count > count;
        }
    return changed;
}

bool blame_widen(const Blame *blame, double goal) {
    Grids *grids = blame->grids;
    const double *totals = blame->totals;
    goal /= 8;
    bool changed = totals[CAUSE_RANGE] > goal && extend_meshes(blame, goal);
    if (totals[CAUSE_FRONTIER] > goal && grids->node_limit < MAX_NODES) {
        grids->node_limit *= 2;
        changed = true;
    }
    if (totals[CAUSE_SKIPPED] > goal && grids->negligible > LEAST_NEGLIGIBLE) {
        grids->negligible *= fmax(1e-12, goal / totals[CAUSE_SKIPPED] / 4);
        changed = true;
    }
    if (totals[CAUSE_CUTOFF] > goal && grids->depth < MAX_DEPTH) {
        grids->depth = fmin(MAX_DEPTH, grids->depth + 4 + 1.5 * log(totals[CAUSE_CUTOFF] / goal));
        changed = true;
    }
    return changed;
}

static int compare_doubles(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* The greatest blame of a cell such that the cells with no more than that stay under the goal together. */
static double tolerable_blame(const Blame *blame, double goal) {
    const Grids *grids = blame->grids;
    VECTOR(double) amounts = {0};
    for (size_t i = 0; i < grids->scheme.stages.count; i++)
        for (int a = 0; a < MAX_AXES; a++)
            for (size_t cell = 1; cell < grids->meshes[i][a].borders.count; cell++)
                if (blame->meshes[i][a].cells[cell] > 0)
                    PUSH(amounts, blame->meshes[i][a].cells[cell]);
    if (amounts.count > 0)
        qsort(amounts.items, amounts.count, sizeof(double), compare_doubles);
    double sum = 0, tolerable = goal / (double)(amounts.count + 1);
    for (size_t i = 0; i < amounts.count && (sum += amounts.items[i]) <= goal; i++)
        tolerable = fmax(tolerable, amounts.items[i]);
    RELEASE(amounts);
    return tolerable;
}

bool blame_refine(const Blame *blame, double goal) {
    Grids *grids = blame->grids;
    if (!(blame->totals[CAUSE_CELLS] > goal / 4))
        return false;
    double tolerable = tolerable_blame(blame, goal / 4);
    Breaks breaks;
    breaks_init(&breaks, grids);
    breaks_spread(&breaks, grids->shelf.order, MAX_BREAKS_PER_AXIS);
    bool changed = false;
    for (size_t i = 0, end = 0; i < grids->scheme.stages.count; i++)
        for (int a = 0; a < grids->scheme.stages.items[i].axis_count; a++) {
            size_t first = end;
            while (end < breaks.found.count && breaks.found.items[end].stage == i &&
                   breaks.found.items[end].axis == a)
                end++;
            Mesh *mesh = &grids->meshes[i][a];
            double *excess = NEW(double, mesh_cell_count(mesh));
            for (size_t cell = 1; cell < mesh->borders.count; cell++)
                excess[cell] = blame->meshes[i][a].cells[cell] / tolerable;
            if (mesh->borders.count < MAX_BORDERS)
                changed |= layout_divide(mesh, excess, end > first ? breaks.found.items + first : NULL,
                                         end - first, grids->shelf.order);
            free(excess);
        }
    breaks_clear(&breaks);
    return changed;
}
