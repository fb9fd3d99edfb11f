#include "loop/continuous/verify.h"

#include "loop/continuous/coarse.h"
#include "loop/continuous/gmres.h"

enum { MAX_CORRECTIONS = 4, LEAST_DESCENTS = 24, CHEAP_DESCENT_WORK = 1 << 22, MAX_HALVINGS = 4 };

static const double LEAST_MARGIN = 0.5, TIME_TOLERANCE = 0.1, HOPELESS_SHORTFALL = 20, SOLVER_SHARE = 0.01,
                    THRIFT_SHARE = 0.5;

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
    const double *zeros; /* a vector, while a map is being solved */
    Coarse coarse;
    bool has_coarse;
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
    part->has_coarse = part->cyclic && part->size > 0 &&
                       coarse_init(&part->coarse, plan, part->cells, part->cell_count, part->begin);
}

static void part_clear(Part *part) {
    coarse_clear(&part->coarse);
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

/* Sets the step to K x. With `source`, it instead replaces x by K x + source, one node after another, each
 * seeing what the earlier ones have become. */
static void sweep_linearly(Part *part, double *x, const double *source) {
    Sheaf in = {.begin = part->begin, .end = part->begin + part->size};
    in.tiles = x;
    for (size_t i = 0; i < part->member_count; i++) {
        const Sheet *sheet = &part->plan->sheets[part->members[i]];
        size_t from = sheet->begin - part->begin, to = sheet->end - part->begin;
        sweep_node(part->step + from, NULL, part->plan, part->members[i], &in, part->flags);
        for (size_t k = from; source && k < to; k++)
            x[k] = part->step[k] + source[k];
    }
}

/* I - K after the coarse solve, if there is one; otherwise I less a Gauss-Seidel sweep. */
static void apply_map(void *context, double *out, const double *in) {
    Part *part = context;
    memcpy(out, in, part->size * sizeof *out);
    if (part->has_coarse)
        coarse_apply(&part->coarse, out);
    sweep_linearly(part, out, part->has_coarse ? NULL : part->zeros);
    for (size_t k = 0; k < part->size; k++)
        out[k] = (part->has_coarse ? out[k] : in[k]) - part->step[k];
}

/* Adds to x an approximate solution of y = K y + the current step, which it uses up. */
static void add_response(double *x, Part *part, unsigned flags, double tolerance) {
    double *response = NEW(double, 3 * part->size), *source = response + part->size;
    part->zeros = source + part->size;
    part->flags = flags;
    memcpy(part->has_coarse ? source : response, part->step, part->size * sizeof *source);
    if (!part->has_coarse)
        sweep_linearly(part, source, response);
    gmres_solve(response, &(LinearMap){budget_of(part->plan), part->size, apply_map, part}, source, tolerance);
    if (part->has_coarse)
        coarse_apply(&part->coarse, response);
    for (size_t k = 0; k < part->size; k++)
        x[k] += response[k];
    part->zeros = NULL;
    free(response);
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
    if (budget_spent(budget_of(part->plan)))
        return;
    if (part->cyclic) {
        for (size_t k = 0; k < part->size; k++)
            part->step[k] -= x[k]; /* x is what an interrupted attempt has left, or 0 */
        add_response(x, part, 0, solver_tolerance(solution, part));
        take_step(part, &solution->values, SWEEP_EXITS);
    } else {
        memcpy(x, part->step, part->size * sizeof *x);
    }
    for (size_t c = 0; c < part->cell_count; c++) {
        Extent change = part->cyclic ? gain(part, c, x) : (Extent){0, part->errors[c]};
        part->cells[c]->error = part->errors[c];
        residuals[c] = fmax(-change.lower, change.upper);
    }
}

typedef void PartSolver(Solution *solution, Part *part, double *residuals);

/* Callees come first. A component that was cut short is done again. */
static bool for_each_part(Solution *solution, Sheaf *sheaf, Cursor *cursor, PartSolver *solve) {
    const Plan *plan = solution->plan;
    for (; cursor->component < plan->components.count; cursor->component++) {
        Part part;
        part_init(&part, plan, cursor->component);
        sheaf->affordable =
            part.cyclic ? 0 : THRIFT_SHARE * solution->tolerance / (double)(plan->outflow_count + 1);
        if (part.size > 0)
            solve(solution, &part, solution->residuals + cursor->cell);
        for (size_t c = 0; c < part.cell_count; c++)
            part.cells[c]->size = coefficient_norm(sheaf->tiles + part.cells[c]->offset, size_of(&part, c));
        part_clear(&part);
        if (budget_spent(budget_of(plan)))
            return false;
        cursor->cell += part.cell_count;
    }
    return true;
}

void solution_init(Solution *solution, const Plan *plan, double tolerance) {
    *solution = (Solution){.plan = plan, .tolerance = tolerance, .residuals = NEW(double, plan->cell_count)};
    solution->values = (Sheaf){NEW(double, plan->active_size), 0, plan->active_size, 0};
}

void solution_clear(Solution *solution) {
    free(solution->values.tiles);
    free(solution->widths.tiles);
    free(solution->residuals);
}

bool solution_find_values(Solution *solution) {
    return for_each_part(solution, &solution->values, &solution->solved, solve_values);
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

/* Leaves in the step a source that would make up for where x falls short of x >= source + K x, and returns the
 * worst shortfall. Without `sources`, the source is LEAST_MARGIN everywhere. */
static double find_shortfall(Part *part, const Sheaf *in, const double *sources) {
    take_step(part, in, SWEEP_UNSIGNED);
    double worst = 0;
    for (size_t c = 0; c < part->cell_count; c++) {
        double rise = gain(part, c, in->tiles + (part->begin - in->begin)).upper;
        double shortfall = above(rise + (sources ? sources[c] : LEAST_MARGIN));
        worst = fmax(worst, shortfall);
        part->cells[c]->blocks_proof = !sources && shortfall > 0;
        memset(part->step + start_of(part, c), 0, size_of(part, c) * sizeof *part->step);
        part->step[start_of(part, c)] = fmax(0, fmax(1.5 * shortfall, shortfall + part->errors[c] / 3));
    }
    return worst;
}

/* Finds T, which is about the number of steps that a run still spends in the part. */
static bool find_time(double *time, Part *part) {
    memset(part->step, 0, part->size * sizeof *part->step);
    for (size_t c = 0; c < part->cell_count; c++)
        part->step[start_of(part, c)] = 1;
    double shortfall = HOPELESS_SHORTFALL;
    for (int round = 0; round < MAX_CORRECTIONS && shortfall > 0 && shortfall <= HOPELESS_SHORTFALL; round++) {
        add_response(time, part, SWEEP_UNSIGNED, TIME_TOLERANCE);
        shortfall = find_shortfall(part, &(Sheaf){time, part->begin, part->begin + part->size, 0}, NULL);
    }
    bool found = true;
    for (size_t c = 0; c < part->cell_count; c++) {
        int axes = plan_stage(part->plan, part->cells[c]->node)->axis_count;
        bool holds =
            !part->cells[c]->blocks_proof &&
            stays_above(&part->plan->grids->shelf, time + start_of(part, c), axes, 0, MAX_HALVINGS * axes);
        part->cells[c]->blocks_proof = !holds;
        found &= holds;
    }
    return found;
}

/* Solves for W as for any linear system. Returns the shortfall that T had to make up for; if that is inf, it
 * leaves no valid W. */
static double solve_widths(const Solution *solution, Part *part, const double *sources) {
    const Sheaf *widths = &solution->widths;
    double *x = widths->tiles + part->begin, *time = NEW(double, part->size), shortfall = INFINITY;
    double tolerance = solver_tolerance(solution, part);
    bool transient = find_time(time, part);
    memset(x, 0, part->size * sizeof *x);
    take_step(part, widths, SWEEP_UNSIGNED);
    for (size_t c = 0; c < part->cell_count; c++)
        part->step[start_of(part, c)] += 1.25 * sources[c];
    bool hopeful = transient;
    for (int round = 0; hopeful && shortfall > 4 * tolerance; round++) {
        add_response(x, part, SWEEP_UNSIGNED, tolerance);
        double previous = shortfall;
        shortfall = find_shortfall(part, widths, sources);
        hopeful = round < MAX_CORRECTIONS || shortfall < previous / 4;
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
    return shortfall;
}

static double value_size(const Solution *solution, const Cell *cell) {
    return coefficient_norm(solution->values.tiles + cell->offset, plan_tile_size(solution->plan, cell->node));
}

/* The error is at most the approximation plus the ceiling; on the low side, at most the approximation. */
static void cap_width(const Solution *solution, const Cell *cell, bool always) {
    double *tile = solution->widths.tiles + cell->offset;
    double cap = inflate(value_size(solution, cell) + (solution->truncated ? 0 : cell->ceiling));
    if (always || !(tile[0] <= cap)) {
        memset(tile, 0, plan_tile_size(solution->plan, cell->node) * sizeof *tile);
        tile[0] = cap;
    }
}

/* If W bounds the error, then so does r + K W. */
static void descend(const Solution *solution, Part *part, const double *sources) {
    const Sheaf *widths = &solution->widths;
    for (size_t i = 0, c = 0; i < part->member_count; i++) {
        const Sheet *sheet = &part->plan->sheets[part->members[i]];
        if (!sweep_node(part->step, part->errors, part->plan, part->members[i], widths,
                        SWEEP_UNSIGNED | (part->cyclic ? SWEEP_BLUNT : 0)))
            return;
        memcpy(widths->tiles + sheet->begin, part->step, (sheet->end - sheet->begin) * sizeof *part->step);
        for (size_t k = 0; k < sheet->active_count; k++, c++) {
            double *tile = widths->tiles + part->cells[c]->offset;
            tile[0] = above(tile[0] + inflate(part->errors[k] + sources[c]));
            cap_width(solution, part->cells[c], false);
        }
    }
}

/* About how much of W reaches the entries. */
static double arriving_width(const Solution *solution, const Part *part) {
    double arriving = 0;
    for (size_t c = 0; c < part->cell_count; c++)
        arriving += part->cells[c]->inflow * solution->widths.tiles[part->cells[c]->offset];
    return arriving;
}

/* Descends until W is about what the residuals account for, or stops falling. Returns whether it is the first.
 */
static bool descend_far(const Solution *solution, Part *part, const double *sources) {
    double enough = solution->tolerance / 4, start = arriving_width(solution, part), current = start;
    for (size_t c = 0; c < part->cell_count; c++)
        enough += 2 * part->cells[c]->flow * sources[c];
    double patience = LEAST_DESCENTS + CHEAP_DESCENT_WORK / (double)(part->size + 256);
    for (int steps = 1; current > enough && current < INFINITY && !budget_spent(budget_of(part->plan));
         steps++) {
        double previous = current;
        descend(solution, part, sources);
        current = arriving_width(solution, part);
        /* At first, dividing the cells that block the quick proof is the better remedy. */
        if (!part->plan->grids->sheared && steps > ldexp(LEAST_DESCENTS, 2 * part->plan->grids->stuck_rounds))
            return false;
        if ((steps > patience || current < start / 16) && !((previous - current) * steps > current / 8))
            return false;
    }
    return current <= enough;
}

/* Solving is quick however slowly runs leave. But jumps across cells can defeat its proof, and they do not
 * defeat the descent. */
/* NOLINTNEXTLINE(readability-non-const-parameter): a PartSolver */
static void find_widths(Solution *solution, Part *part, double *residuals) {
    Grids *grids = part->plan->grids;
    double *sources = NEW(double, part->cell_count);
    for (size_t c = 0; c < part->cell_count; c++)
        sources[c] = inflate(residuals[c] + (solution->truncated ? 0 : part->cells[c]->tail));
    if (part->cyclic) {
        double shortfall = grids->sheared ? INFINITY : solve_widths(solution, part, sources);
        bool solved = shortfall < INFINITY, tight = shortfall <= 4 * solver_tolerance(solution, part);
        for (size_t c = 0; c < part->cell_count; c++)
            cap_width(solution, part->cells[c], !solved);
        bool settled = tight || descend_far(solution, part, sources);
        solution->stuck |= !solved && !settled && !grids->sheared && !budget_spent(budget_of(part->plan));
    } else {
        descend(solution, part, sources);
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

static void start_widths(Solution *solution, bool truncated) {
    const Plan *plan = solution->plan;
    solution->widths = (Sheaf){NEW(double, plan->size), 0, truncated ? plan->active_size : plan->size, 0};
    solution->verified = (Cursor){0};
    solution->truncated = truncated;
    for (const Sheet *sheet = plan->sheets; sheet < plan->sheets + plan->sheet_count; sheet++)
        for (size_t c = sheet->active_count; c < sheet->cells.count; c++) {
            Cell *cell = sheet->cells.items[c];
            solution->widths.tiles[cell->offset] = cell->size = truncated ? 0 : cell->ceiling;
        }
}

bool solution_find_widths(double *widths, Solution *solution, bool truncated) {
    const Plan *plan = solution->plan;
    if (!solution->widths.tiles)
        start_widths(solution, truncated);
    if (!for_each_part(solution, &solution->widths, &solution->verified, find_widths))
        return false;
    bool valid = truncated || bears_out_cores(solution, &solution->widths);
    for (size_t i = 0; i < plan->grids->scheme.entry_count; i++) {
        double width = solution->widths.tiles[plan->sheets[i].by_index[0]->offset];
        widths[i] = valid && !isnan(width) ? width : INFINITY;
    }
    free(solution->widths.tiles);
    solution->widths.tiles = NULL;
    return true;
}
