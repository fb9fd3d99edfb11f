#include "loop/continuous/plan.h"

#include "loop/continuous/gmres.h"
#include "loop/continuous/supremum.h"

enum {
    MAX_SHEET_CELLS = 1 << 22,
    MAX_PASSES = 20000,
    SWEEPS_PER_CYCLE = 16,
    TAP_OVERHEAD = 20,
    PUSHES_PER_CELL = 40000,
    LEAST_PUSHES = 20000000
};

/* Stands in for a ceiling that is not known, in deciding what is negligible. */
static const double GUESSED_CEILING = 1e3;
/* The flow around a cycle is followed until this little of it is left. */
static const double SETTLED_FLOW = 1e-4;
/* Under a shear, errors travel further than the flow does. */
static const double SHEARED_CAUTION = 1e-6;
static const size_t MOST_BYTES = (size_t)1400 << 20;

Extent *cell_box(const Plan *plan, const Cell *cell) {
    const Stage *stage = plan_stage(plan, cell->node);
    Extent *values = plan->sheets[cell->node].box, *box = values + stage->count;
    size_t places[MAX_AXES];
    cell_places(places, plan, cell);
    memcpy(box, values, stage->count * sizeof *box);
    for (int a = 0; a < stage->axis_count; a++) {
        Extent range = mesh_extent(&plan_meshes(plan, cell->node)[a], places[a]),
               *offset = &box[stage->axes[a]];
        *offset = (Extent){below(offset->lower + range.lower), above(offset->upper + range.upper)};
    }
    return box;
}

bool cell_is_in_core(const Plan *plan, const Cell *cell) {
    const Extent *core = plan->grids->ceilings.cores[plan->grids->network.nodes.items[cell->node].stage];
    if (!core)
        return false;
    const Stage *stage = plan_stage(plan, cell->node);
    Extent *box = cell_box(plan, cell);
    size_t places[MAX_AXES];
    cell_places(places, plan, cell);
    /* Runs go on beyond what the grid reads of an outer cell. */
    for (int a = 0; a < stage->axis_count; a++) {
        if (places[a] == 0)
            box[stage->axes[a]].lower = -INFINITY;
        if (places[a] == plan_meshes(plan, cell->node)[a].borders.count)
            box[stage->axes[a]].upper = INFINITY;
    }
    for (size_t k = 0; k < stage->count; k++)
        if (box[k].upper < core[k].lower || box[k].lower > core[k].upper)
            return false;
    return true;
}

static size_t sheet_size(const Plan *plan, size_t node) {
    size_t size = 1;
    for (int a = 0; a < plan_stage(plan, node)->axis_count && size <= MAX_SHEET_CELLS; a++)
        size *= mesh_cell_count(&plan_meshes(plan, node)[a]);
    return size;
}

static void open_sheet(Plan *plan, size_t node) {
    Sheet *sheet = &plan->sheets[node];
    size_t count = plan_stage(plan, node)->count;
    sheet->by_index = NEW(Cell *, sheet_size(plan, node));
    sheet->box = ARENA_NEW(&plan->arena, Extent, 2 * count);
    for (size_t k = 0; k < count; k++)
        sheet->box[k] =
            term_extent(plan->grids->scheme.store, plan->grids->network.nodes.items[node].values[k], NULL);
}

static void set_ceiling(const Plan *plan, Cell *cell) {
    size_t stage = plan->grids->network.nodes.items[cell->node].stage;
    cell->ceiling = ceilings_over(&plan->grids->ceilings, stage, cell_box(plan, cell));
}

static Cell *find_cell(Plan *plan, size_t node, size_t index) {
    Sheet *sheet = &plan->sheets[node];
    if (!sheet->by_index)
        open_sheet(plan, node);
    if (sheet->by_index[index])
        return sheet->by_index[index];
    Cell *cell = sheet->by_index[index] = ARENA_NEW(&plan->arena, Cell, 1);
    *cell = (Cell){.state = CELL_SKIPPED, .node = node, .index = index};
    size_t places[MAX_AXES];
    cell_places(places, plan, cell);
    for (int a = 0; a < plan_stage(plan, node)->axis_count; a++)
        if (mesh_is_outer(&plan_meshes(plan, node)[a], places[a]))
            cell->state = CELL_OUTER;
    if (!plan->grids->network.nodes.items[node].exit)
        cell->state = CELL_FRONTIER;
    set_ceiling(plan, cell);
    PUSH(sheet->cells, cell);
    plan->cell_count++;
    plan->size += plan_tile_size(plan, node);
    return cell;
}

/* Once this holds it keeps holding, and the plan is given up. */
static bool must_stop(Plan *plan) {
    size_t bytes = plan->arena.total + plan->grids->shelf.arena.total + 2 * sizeof(double) * plan->size;
    plan->too_large |= bytes > MOST_BYTES;
    return plan->too_large || budget_spent(plan->grids->scheme.store->budget);
}

typedef VECTOR(Outflow) Outflows;

static void add_outflows(Outflows *out, Plan *plan, const Use *use, int axis, size_t index, double weight) {
    size_t callee = use->arc->callee;
    if (axis == plan_stage(plan, callee)->axis_count) {
        Cell *target = find_cell(plan, callee, index);
        PUSH(*out, (Outflow){target, weight});
        return;
    }
    const Stencil *stencil = use->readings[axis]->stencil;
    index *= mesh_cell_count(&plan_meshes(plan, callee)[axis]);
    for (const StencilPiece *piece = stencil->pieces;
         piece < stencil->pieces + stencil->count && !must_stop(plan); piece++)
        for (const Tap *tap = piece->taps; tap < piece->taps + piece->tap_count; tap++) {
            double share = stencil->afterward                   ? stencil->afterward->flow
                           : use->arc->links[axis]->convolution ? tap->block->flow
                                                                : 1;
            add_outflows(out, plan, use, axis + 1, index + tap->cell, weight * piece->share * share);
        }
}

static void activate(Plan *plan, Cell *cell) {
    cell->state = cell_prepare(plan, cell) ? CELL_ACTIVE : CELL_SINGULAR;
    Outflows outflows = {0};
    for (size_t i = 0; cell->state == CELL_ACTIVE && i < cell->use_count; i++) {
        const Cheb *factor = cell->uses[i].factor;
        double mean = cheb_is_constant(factor)
                          ? fabs(factor->coefficients[0])
                          : fmax(fabs(factor->coefficients[0]), cheb_magnitude(factor) / 4);
        add_outflows(&outflows, plan, &cell->uses[i], 0, 0, fmax(mean, factor->radius));
    }
    cell->outflows = ARENA_COPY(&plan->arena, outflows.items, outflows.count);
    cell->outflow_count = outflows.count;
    plan->outflow_count += outflows.count;
    RELEASE(outflows);
}

/* Passes a cell's pending flow on, if it is worth it. Returns the work done. */
static size_t push(Plan *plan, Cell *cell) {
    double worth = cell->pending * (cell->ceiling < INFINITY ? cell->ceiling : GUESSED_CEILING);
    if (!(worth > plan->grids->negligible * (plan->grids->sheared ? SHEARED_CAUTION : 1) &&
          cell->pending > SETTLED_FLOW * cell->flow))
        return 0;
    if (cell->state == CELL_SKIPPED && !must_stop(plan))
        activate(plan, cell);
    if (cell->state != CELL_ACTIVE)
        return 0;
    double amount = fmin(cell->pending, 1e100);
    cell->flow += amount;
    cell->pending = 0;
    for (size_t i = 0; i < cell->outflow_count; i++)
        cell->outflows[i].target->pending += amount * cell->outflows[i].weight;
    return cell->outflow_count + 1;
}

static void activate_core(Plan *plan, size_t node) {
    if (!plan->grids->ceilings.cores[plan->grids->network.nodes.items[node].stage])
        return;
    for (size_t index = 0; index < sheet_size(plan, node) && !must_stop(plan); index++) {
        Cell *cell = find_cell(plan, node, index);
        if (cell->state == CELL_SKIPPED && cell_is_in_core(plan, cell)) {
            activate(plan, cell);
            cell->pending += 1e3 * plan->grids->negligible; /* so that the cells that it reads are computed */
        }
    }
}

static void follow_flow(Plan *plan, size_t component) {
    const Components *components = &plan->components;
    size_t first = components->starts[component], end = components->starts[component + 1], total = 0;
    for (size_t i = first; i < end; i++) {
        const Sheet *sheet = &plan->sheets[components->members[i]];
        for (size_t c = 0; c < sheet->cells.count; c++)
            sheet->cells.items[c]->inflow = sheet->cells.items[c]->pending;
    }
    for (size_t i = first; i < end; i++)
        activate_core(plan, components->members[i]);
    for (size_t pass = 0; pass < MAX_PASSES && !must_stop(plan); pass++) {
        size_t work = 0;
        for (size_t i = end; i-- > first;) {
            const Sheet *sheet = &plan->sheets[components->members[i]];
            for (size_t c = 0; c < sheet->cells.count; c++)
                work += push(plan, sheet->cells.items[c]);
        }
        total += work;
        if (work == 0 || !components->cyclic[component] ||
            total > LEAST_PUSHES + PUSHES_PER_CELL * plan->cell_count)
            break;
    }
}

/* Whether the cell has an exit, or reads a cell that is not barren. */
static bool bears_fruit(const Cell *cell) {
    bool fruitful = cell->state != CELL_ACTIVE || !cheb_equals(cell->exit, 0) || cell->tail > 0;
    for (size_t i = 0; i < cell->outflow_count && !fruitful; i++)
        fruitful = !cell->outflows[i].target->barren;
    return fruitful;
}

/* A least solution is 0 on any set of cells that has no exits and reads only itself. Runs may stay in such a
 * set for ever, which no proof of the widths could cope with, so its cells are made to read nothing. */
static void close_traps(Plan *plan, size_t component) {
    const size_t *members = plan->components.members, *starts = plan->components.starts;
    VECTOR(Cell *) open = {0};
    for (size_t i = starts[component]; i < starts[component + 1]; i++)
        for (size_t c = 0; c < plan->sheets[members[i]].cells.count; c++) {
            PUSH(open, plan->sheets[members[i]].cells.items[c]);
            open.items[open.count - 1]->barren = true;
        }
    for (size_t before = 0; open.count != before && !must_stop(plan);) {
        before = open.count;
        open.count = 0;
        for (size_t c = 0; c < before; c++) {
            open.items[c]->barren = !bears_fruit(open.items[c]);
            if (open.items[c]->barren)
                open.items[open.count++] = open.items[c];
        }
    }
    for (size_t c = 0; c < open.count; c++) {
        open.items[c]->use_count = open.items[c]->outflow_count = 0;
        open.items[c]->flow = open.items[c]->pending = 0;
    }
    RELEASE(open);
}

/* The tiles of a component's active cells are adjacent, so that they form one vector. */
static void assign_offsets(Plan *plan) {
    size_t offset = 0;
    for (size_t i = 0; i < plan->sheet_count; i++) {
        size_t node = plan->components.members[i];
        Sheet *sheet = &plan->sheets[node];
        sheet->begin = offset;
        for (size_t c = 0; c < sheet->cells.count; c++) {
            Cell *cell = sheet->cells.items[c];
            cell->flow += cell->pending;
            if (cell->state != CELL_ACTIVE)
                continue;
            sheet->cells.items[c] = sheet->cells.items[sheet->active_count];
            sheet->cells.items[sheet->active_count++] = cell;
            cell->offset = offset;
            offset += plan_tile_size(plan, node);
        }
        sheet->end = offset;
    }
    plan->active_size = offset;
    for (size_t node = 0; node < plan->sheet_count; node++)
        for (size_t c = plan->sheets[node].active_count; c < plan->sheets[node].cells.count; c++) {
            Cell *cell = plan->sheets[node].cells.items[c];
            cell->offset = offset;
            offset += plan_tile_size(plan, node);
            if (cell->state != CELL_SKIPPED)
                set_ceiling(plan, cell); /* the reach of the outer cells is only now complete */
        }
}

static size_t component_size(const Plan *plan, size_t component) {
    const size_t *members = plan->components.members, *starts = plan->components.starts;
    return plan->sheets[members[starts[component + 1] - 1]].end -
           plan->sheets[members[starts[component]]].begin;
}

/* A cycle takes more sweeps the longer runs stay in it. */
double plan_work(const Plan *plan) {
    const Components *components = &plan->components;
    double work = 0;
    for (size_t c = 0; c < components->count; c++) {
        double sweep = 0, flow = 0, inflow = TINY;
        for (size_t i = components->starts[c]; i < components->starts[c + 1]; i++) {
            const Sheet *sheet = &plan->sheets[components->members[i]];
            for (Cell **cell = sheet->cells.items; cell < sheet->cells.items + sheet->active_count; cell++) {
                sweep += (double)((*cell)->outflow_count + 1) *
                         (double)(plan_tile_size(plan, (*cell)->node) + TAP_OVERHEAD);
                flow += (*cell)->flow;
                inflow += (*cell)->inflow;
            }
        }
        work += sweep * (components->cyclic[c] ? SWEEPS_PER_CYCLE * sqrt(1 + fmin(flow / inflow, 1e4)) : 1);
    }
    return work;
}

static bool fits_memory(const Plan *plan) {
    const Components *components = &plan->components;
    size_t largest = 0;
    for (size_t c = 0; c < components->count; c++) {
        size_t size = component_size(plan, c);
        largest = FLINT_MAX(largest, components->cyclic[c] ? gmres_workspace(size) + 6 * size : size);
    }
    size_t bytes = sizeof(double) * (plan->active_size + plan->size + largest);
    return bytes + plan->arena.total + plan->grids->shelf.arena.total < MOST_BYTES &&
           budget_affords(plan->grids->scheme.store->budget, (double)bytes);
}

bool plan_init(Plan *plan, Grids *grids) {
    size_t count = grids->network.nodes.count, cells = 0;
    *plan = (Plan){.grids = grids, .sheets = NEW(Sheet, count), .sheet_count = count};
    plan->memos = NEW(Map, grids->scheme.stages.count);
    for (size_t i = 0; i < grids->scheme.stages.count * MAX_AXES; i++)
        grids->meshes[i / MAX_AXES][i % MAX_AXES].reach = NOWHERE;
    network_components(&plan->components, &grids->network);
    for (size_t node = 0; node < count; node++) {
        plan->too_large |= sheet_size(plan, node) > MAX_SHEET_CELLS;
        cells += sheet_size(plan, node);
    }
    plan->too_large |= cells > MOST_BYTES / sizeof(Cell *);
    for (size_t i = 0; i < grids->scheme.entry_count && !must_stop(plan); i++) {
        Cell *cell = find_cell(plan, i, 0);
        cell->pending = 1;
        if (cell->state == CELL_SKIPPED)
            activate(plan, cell);
    }
    for (size_t c = plan->components.count; c-- > 0 && !must_stop(plan);)
        follow_flow(plan, c);
    for (size_t c = 0; c < plan->components.count && grids->scheme.fixed_point == FIXED_POINT_LEAST; c++)
        close_traps(plan, c);
    if (must_stop(plan))
        return false;
    assign_offsets(plan);
    plan->too_large = !fits_memory(plan);
    return !plan->too_large;
}

void plan_clear(Plan *plan) {
    for (size_t i = 0; i < plan->sheet_count; i++) {
        free(plan->sheets[i].by_index);
        RELEASE(plan->sheets[i].cells);
    }
    for (size_t i = 0; i < plan->grids->scheme.stages.count; i++)
        map_clear(&plan->memos[i]);
    free(plan->sheets);
    free(plan->memos);
    RELEASE(plan->kept);
    components_clear(&plan->components);
    arena_clear(&plan->arena);
}
