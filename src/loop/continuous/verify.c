#include "loop/continuous/verify.h"

#include "loop/continuous/gmres.h"

enum { MAX_CORRECTIONS = 6, MAX_HALVINGS = 4 };

static const double LEAST_MARGIN = 0.5, TIME_TOLERANCE = 0.02, SOLVER_SHARE = 0.01;

/* One component of the nodes, with room to work on it. Vectors hold the tiles of its active cells. */
typedef struct {
    const Plan *plan;
    const size_t *members;
    size_t member_count;
    bool cyclic;
    size_t begin, size, cell_count;
    Cell **cells;
    double *step, *errors; /* a vector, and a number for each cell */
    unsigned flags;        /* of the linear map being solved */
    double flow;
} Part;

static void part_init(Part *part, const Plan *plan, size_t component) {
    const Components *components = &plan->components;
    *part = (Part){.plan = plan, .members = components->members + components->starts[component]};
    part->member_count = components->starts[component + 1] - components->starts[component];
    part->cyclic = components->cyclic[component];
    part->begin = plan->sheets[part->members[0]].begin;
    part->size = plan->sheets[part->members[part->member_count - 1]].end - part->begin;
    for (size_t i = 0; i < part->member_count; i++)
        part->cell_count += plan->sheets[part->members[i]].active_count;
    part->cells = NEW(Cell *, part->cell_count);
    part->step = NEW(double, part->size);
    part->errors = NEW(double, part->cell_count);
    for (size_t i = 0, at = 0; i < part->member_count; i++)
        for (size_t c = 0; c < plan->sheets[part->members[i]].active_count; c++) {
            part->cells[at] = plan->sheets[part->members[i]].cells.items[c];
            part->flow += part->cells[at++]->flow;
        }
}

static void part_clear(Part *part) {
    free(part->cells);
    free(part->step);
    free(part->errors);
}

static Budget *budget_of(const Plan *plan) {
    return plan->grids->scheme.store->budget;
}

static size_t start_of(const Part *part, size_t cell) {
    return part->cells[cell]->offset - part->begin;
}

static size_t size_of(const Part *part, size_t cell) {
    return plan_tile_size(part->plan, part->cells[cell]->node);
}

/* Sets the step and its errors. If the budget runs out, the errors are inf. */
static void take_step(Part *part, const Sheaf *in, unsigned flags) {
    bool ok = true;
    for (size_t i = 0, at = 0; ok && i < part->member_count; i++) {
        const Sheet *sheet = &part->plan->sheets[part->members[i]];
        ok = sweep_node(part->step + (sheet->begin - part->begin), part->errors + at, part->plan,
                        part->members[i], in, flags);
        at += sheet->active_count;
    }
    for (size_t c = 0; !ok && c < part->cell_count; c++)
        part->errors[c] = INFINITY;
}

/* x = K x + source, one node after another, each seeing what the earlier ones have become. */
static void gauss_seidel(Part *part, double *x, const double *source) {
    Sheaf in = {.begin = part->begin, .end = part->begin + part->size};
    in.tiles = x;
    for (size_t i = 0; i < part->member_count; i++) {
        const Sheet *sheet = &part->plan->sheets[part->members[i]];
        size_t from = sheet->begin - part->begin, to = sheet->end - part->begin;
        sweep_node(part->step + from, NULL, part->plan, part->members[i], &in, part->flags);
        for (size_t k = from; k < to; k++)
            x[k] = part->step[k] + (source ? source[k] : 0);
    }
}

static void apply_map(void *context, double *out, const double *in) {
    Part *part = context;
    memcpy(out, in, part->size * sizeof *out);
    gauss_seidel(part, out, NULL);
    for (size_t k = 0; k < part->size; k++)
        out[k] = in[k] - out[k];
}

/* Adds to x an approximate solution of y = K y + the current step, which it uses up. */
static void add_response(double *x, Part *part, unsigned flags, double tolerance) {
    double *source = NEW(double, 2 * part->size), *first = source + part->size;
    memcpy(source, part->step, part->size * sizeof *source);
    part->flags = flags;
    gauss_seidel(part, first, source);
    gmres_solve(source, &(LinearMap){budget_of(part->plan), part->size, apply_map, part}, first, tolerance);
    for (size_t k = 0; k < part->size; k++)
        x[k] += source[k];
    free(source);
}

/* Encloses the true step minus x over a cell. */
static Extent gain(const Part *part, size_t cell, const double *x) {
    size_t start = start_of(part, cell);
    double spread = part->errors[cell], centre = part->step[start] - x[start];
    for (size_t k = start + 1; k < start + size_of(part, cell); k++)
        spread += fabs(part->step[k] - x[k]);
    spread = inflate(spread + ROUNDOFF * fabs(centre));
    return (Extent){below(centre - spread), above(centre + spread)};
}

static double solver_tolerance(const Solution *solution, const Part *part) {
    return SOLVER_SHARE * solution->tolerance / (part->flow + TINY);
}

static void solve_values(Solution *solution, Part *part, double *residuals) {
    double *x = solution->values.tiles + part->begin;
    take_step(part, &solution->values, SWEEP_EXITS);
    if (part->cyclic) {
        add_response(x, part, 0, solver_tolerance(solution, part));
        take_step(part, &solution->values, SWEEP_EXITS);
    } else {
        memcpy(x, part->step, part->size * sizeof *x);
    }
    for (size_t c = 0; c < part->cell_count; c++) {
        Extent change = gain(part, c, x);
        part->cells[c]->error = part->errors[c];
        residuals[c] = fmax(-change.lower, change.upper);
    }
}

bool solution_init(Solution *solution, const Plan *plan, double tolerance) {
    *solution = (Solution){plan,
                           tolerance,
                           {NEW(double, plan->active_size), 0, plan->active_size},
                           NEW(double, plan->cell_count),
                           false};
    for (size_t c = 0, at = 0; c < plan->components.count && !budget_spent(budget_of(plan)); c++) {
        Part part;
        part_init(&part, plan, c);
        if (part.size > 0)
            solve_values(solution, &part, solution->residuals + at);
        at += part.cell_count;
        part_clear(&part);
    }
    return !budget_spent(budget_of(plan));
}

void solution_clear(Solution *solution) {
    free(solution->values.tiles);
    free(solution->residuals);
}

/* Whether a tile is seen to be at least `floor`, halving it along one axis after another. */
static bool stays_above(Shelf *shelf, const double *tile, int axes, double floor, int halvings) {
    size_t size = tile_size(shelf->order, axes);
    if (below(tile[0] - coefficient_norm(tile + 1, size - 1)) >= floor)
        return true;
    bool ok = halvings > 0 && tile[0] > floor;
    double *half = NEW(double, size);
    for (int side = -1; ok && side <= 1; side += 2) {
        const Block *restriction = stencil_piece(shelf, side * 0.5, 0.5, NULL, 0).restriction;
        memset(half, 0, size * sizeof *half);
        block_apply_along(half, restriction, tile, halvings % axes, axes);
        double error = block_error_along(restriction, tile, halvings % axes, axes, 0);
        ok = stays_above(shelf, half, axes, above(floor + error), halvings - 1);
    }
    free(half);
    return ok;
}

/* Finds T, which is about the number of steps that a run still spends in the part. */
static bool find_time(double *time, Part *part) {
    memset(part->step, 0, part->size * sizeof *part->step);
    for (size_t c = 0; c < part->cell_count; c++)
        part->step[start_of(part, c)] = 1;
    add_response(time, part, SWEEP_UNSIGNED, TIME_TOLERANCE);
    take_step(part, &(Sheaf){time, part->begin, part->begin + part->size}, SWEEP_UNSIGNED);
    bool found = true;
    for (size_t c = 0; c < part->cell_count; c++) {
        int axes = plan_stage(part->plan, part->cells[c]->node)->axis_count;
        bool falls =
            gain(part, c, time).upper <= -LEAST_MARGIN &&
            stays_above(&part->plan->grids->shelf, time + start_of(part, c), axes, 0, MAX_HALVINGS * axes);
        part->cells[c]->blocks_proof = !falls;
        found &= falls;
    }
    return found;
}

/* Leaves in the step a source that would make up for where W falls short, and returns the worst shortfall. */
static double find_shortfall(Part *part, const Sheaf *widths, const double *sources) {
    take_step(part, widths, SWEEP_UNSIGNED);
    double worst = 0;
    for (size_t c = 0; c < part->cell_count; c++) {
        double shortfall = fmax(0, above(gain(part, c, widths->tiles + part->begin).upper + sources[c]));
        worst = fmax(worst, shortfall);
        memset(part->step + start_of(part, c), 0, size_of(part, c) * sizeof *part->step);
        part->step[start_of(part, c)] = shortfall > 0 ? 1.5 * shortfall + part->errors[c] : 0;
    }
    return worst;
}

/* Returns false if W is not finite. */
static bool solve_cyclic_widths(Solution *solution, Part *part, const Sheaf *widths, const double *sources) {
    double *x = widths->tiles + part->begin, *time = NEW(double, part->size), shortfall = INFINITY;
    double tolerance = solver_tolerance(solution, part);
    bool transient = find_time(time, part);
    solution->stuck |= !transient;
    take_step(part, widths, SWEEP_UNSIGNED);
    for (size_t c = 0; c < part->cell_count; c++)
        part->step[start_of(part, c)] += 1.25 * sources[c];
    for (int round = 0; transient && round < MAX_CORRECTIONS && shortfall > 4 * tolerance; round++) {
        add_response(x, part, SWEEP_UNSIGNED, tolerance);
        shortfall = find_shortfall(part, widths, sources);
    }
    /* W + multiple * T falls short nowhere. What is stored is at least that, which is all that callers need. */
    double multiple = inflate(shortfall / LEAST_MARGIN);
    for (size_t c = 0; c < part->cell_count; c++) {
        size_t start = start_of(part, c), size = size_of(part, c);
        double sizes = coefficient_norm(x + start, size) + multiple * coefficient_norm(time + start, size);
        for (size_t k = start; k < start + size; k++)
            x[k] += multiple * time[k];
        x[start] = above(x[start] + inflate(3 * ROUNDOFF * sizes));
    }
    free(time);
    return isfinite(multiple);
}

static void set_width(const Sheaf *widths, const Plan *plan, const Cell *cell, double width) {
    memset(widths->tiles + cell->offset, 0, plan_tile_size(plan, cell->node) * sizeof *widths->tiles);
    widths->tiles[cell->offset] = width;
}

static double value_size(const Solution *solution, const Cell *cell) {
    return coefficient_norm(solution->values.tiles + cell->offset, plan_tile_size(solution->plan, cell->node));
}

static void solve_widths(Solution *solution, Part *part, const Sheaf *widths, const double *residuals,
                         bool truncated) {
    double *sources = NEW(double, part->cell_count);
    for (size_t c = 0; c < part->cell_count; c++)
        sources[c] = inflate(residuals[c] + (truncated ? 0 : part->cells[c]->tail));
    if (!part->cyclic) {
        take_step(part, widths, SWEEP_UNSIGNED);
        for (size_t c = 0; c < part->cell_count; c++)
            part->step[start_of(part, c)] =
                above(part->step[start_of(part, c)] + inflate(part->errors[c] + sources[c]));
        memcpy(widths->tiles + part->begin, part->step, part->size * sizeof *part->step);
    } else if (!solve_cyclic_widths(solution, part, widths, sources)) {
        /* Then the part is left out after all, and the error is at most the approximation plus the ceiling. */
        for (size_t c = 0; c < part->cell_count; c++)
            set_width(
                widths, part->plan, part->cells[c],
                inflate(value_size(solution, part->cells[c]) + (truncated ? 0 : part->cells[c]->ceiling)));
    }
    free(sources);
}

/* Whether the solution stays under half of every ceiling that was only assumed. */
static bool bears_out_cores(const Solution *solution, const Sheaf *widths) {
    const Plan *plan = solution->plan;
    const Grids *grids = plan->grids;
    for (size_t node = 0; node < plan->sheet_count; node++) {
        size_t stage = grids->network.nodes.items[node].stage;
        if (grids->ceilings.cores[stage] && !grids->all_states_found)
            return false;
        for (size_t c = 0; grids->ceilings.cores[stage] && c < plan->sheets[node].cells.count; c++) {
            const Cell *cell = plan->sheets[node].cells.items[c];
            if (!cell_is_in_core(plan, cell))
                continue;
            double width = coefficient_norm(widths->tiles + cell->offset, plan_tile_size(plan, node));
            if (cell->state != CELL_ACTIVE ||
                !(inflate(value_size(solution, cell) + width) <=
                  ceilings_assumed(&grids->ceilings, stage, cell_box(plan, cell)) / 2))
                return false;
        }
    }
    return true;
}

void solution_widths(double *widths, Solution *solution, bool truncated) {
    const Plan *plan = solution->plan;
    Sheaf all = {NEW(double, plan->size), 0, truncated ? plan->active_size : plan->size};
    for (size_t node = 0; node < plan->sheet_count && !truncated; node++)
        for (size_t c = plan->sheets[node].active_count; c < plan->sheets[node].cells.count; c++)
            all.tiles[plan->sheets[node].cells.items[c]->offset] = plan->sheets[node].cells.items[c]->ceiling;
    for (size_t c = 0, at = 0; c < plan->components.count && !budget_spent(budget_of(plan)); c++) {
        Part part;
        part_init(&part, plan, c);
        if (part.size > 0)
            solve_widths(solution, &part, &all, solution->residuals + at, truncated);
        at += part.cell_count;
        part_clear(&part);
    }
    bool valid = !budget_spent(budget_of(plan)) && (truncated || bears_out_cores(solution, &all));
    for (size_t i = 0; i < plan->grids->scheme.entry_count; i++) {
        double width = all.tiles[plan->sheets[i].by_index[0]->offset];
        widths[i] = valid && !isnan(width) ? width : INFINITY;
    }
    free(all.tiles);
}
