/* Borders are taken from a lattice that the loop's own shifts keep, refined by powers of two. Then shifts take
 * cells to cells, and the same few blocks serve everywhere. */
#include "loop/continuous/layout.h"

#include "loop/continuous/supremum.h"

enum {
    MAX_FIRST_CELLS = 256,
    MAX_NEW_CELLS = 384,
    MAX_SKETCH_LINKS = 12,
    MAX_GUARDS = 4096,
    MAX_LATTICE = 1 << 14,
    EARLY_JUMPS = 4,
    BREAKS_PER_CELL = 7,
    CELLS_PER_SHEARED_STEP = 8
};

/* The part of a draw's kept range that a first mesh covers, and the cells over it at order 1. */
static const double TYPICAL_SHARE = 0.7, CELLS_TIMES_ORDER = 185, THINNEST = 0x1p-46;

/* What is gathered about one axis before it has a mesh. */
typedef struct {
    Extent range;
    double step;
    const fmpq *shift, *anchor;
    int links;
} Sketch;

static Extent mesh_range(const Mesh *mesh) {
    return (Extent){mesh_extent(mesh, 1).lower, mesh_extent(mesh, mesh->borders.count - 1).upper};
}

static const Facts *restricted(TermStore *store, const Facts *facts, const Term *variable, Extent range) {
    const Term *lower = term_of_double(store, range.lower), *upper = term_of_double(store, range.upper);
    return facts_restrict(store, facts, variable, (Bounds){.lower = lower->number, .upper = upper->number});
}

/* Under a shear, cells read each other even against the motion, unless they are much smaller than a step. */
static bool has_sheared_loop(const Grids *grids) {
    const size_t *component = grids->scheme.components.of_vertex;
    for (size_t i = 0; i < grids->network.links.count; i++) {
        const Link *link = grids->network.links.items[i];
        if (component[link->caller] == component[link->callee] && __builtin_popcount(link->read) > 1)
            return true;
    }
    return false;
}

/* What the arg sweeps out. The spreads of successive draws add up as variances do. */
static Sketch sketch_link(const Grids *grids, const Link *link, const Facts *facts) {
    TermStore *store = grids->scheme.store;
    if (!link->convolution)
        return (Sketch){.range = term_extent(store, link->arg, facts), .step = INFINITY};
    const Cutoff *cutoff = &grids->cutoffs[link->caller][link->move];
    double share = cutoff->ceiling && link->read ? TYPICAL_SHARE : 1,
           middle = share * (cutoff->kept.lower + cutoff->kept.upper) / 2;
    const Term *draw = link->convolution->draw;
    Extent typical = {share * cutoff->kept.lower, share * cutoff->kept.upper};
    Extent full = term_extent(store, link->arg, restricted(store, facts, draw, typical));
    Extent core = term_extent(store, link->arg, restricted(store, facts, draw, (Extent){middle, middle}));
    double inner = core.upper - core.lower, own = full.upper - full.lower - inner;
    if (!cutoff->ceiling)
        return (Sketch){.range = full, .step = own / (grids->sheared ? CELLS_PER_SHEARED_STEP : 1)};
    double slack = cutoff->kept.lower < 0 ? (inner + own - hypot(inner, own)) / 2 : 0;
    return (Sketch){.range = {full.lower + slack, full.upper - slack},
                    .step = own / share * grids->shelf.order / CELLS_TIMES_ORDER /
                            (grids->sheared && cutoff->kept.lower == 0 ? CELLS_PER_SHEARED_STEP / 2 : 1)};
}

static void add_link(Sketch (*sketches)[MAX_AXES], const Grids *grids, const Arc *arc, const Link *link) {
    TermStore *store = grids->scheme.store;
    const Stage *caller = &grids->scheme.stages.items[link->caller];
    Sketch *sketch = &sketches[link->callee][link->axis];
    const fmpq *slope, *offset;
    if (link->caller == link->callee && !sketch->shift &&
        rational_line(&slope, &offset, link->arg, stage_axis(caller, link->axis)) && fmpq_is_one(slope) &&
        !fmpq_is_zero(offset))
        sketch->shift = offset;
    if (sketch->links++ >= MAX_SKETCH_LINKS)
        return;
    const Facts *facts = NULL;
    for (int a = 0; a < caller->axis_count; a++) {
        const Mesh *mesh = &grids->meshes[link->caller][a];
        Extent range = mesh->borders.count > 0 ? mesh_range(mesh) : sketches[link->caller][a].range;
        if (extent_is_finite(range))
            facts = restricted(store, facts, stage_axis(caller, a), range);
    }
    const Facts *guarded = facts_assume(store, facts, guard_of(store, arc->factor));
    Sketch found = sketch_link(grids, link, facts_are_impossible(guarded) ? facts : guarded);
    if (extent_is_finite(found.range))
        sketch->range = extent_hull(sketch->range, found.range);
    if (found.step > 0)
        sketch->step = fmin(sketch->step, found.step / (!link->fringes || !link->read                 ? 1
                                                        : link->fringes->shapes[PORTION_UPPER_FRINGE] ? 16
                                                                                                      : 4));
}

/* An axis that no draw reaches directly takes the step of those that it is made from. */
static bool inherit_step(Sketch (*sketches)[MAX_AXES], const Grids *grids, const Link *link) {
    Sketch *sketch = &sketches[link->callee][link->axis];
    double before = sketch->step;
    for (int a = 0; a < MAX_AXES && !link->convolution; a++) {
        const Mesh *mesh = &grids->meshes[link->caller][a];
        if ((link->read >> a) & 1)
            sketch->step = fmin(sketch->step, mesh->borders.count > 0 ? rational_to_double(&mesh->step)
                                                                      : sketches[link->caller][a].step);
    }
    return sketch->step < before;
}

/* out = step * 2^power */
static void scale_step(fmpq_t out, const fmpq_t step, slong power) {
    if (power >= 0)
        fmpq_mul_2exp(out, step, power);
    else
        fmpq_div_2exp(out, step, -power);
}

/* Inserts the points anchor + k * step from the last one at or below `from` to the first at or above `to`,
 * apart from those within `skipped`. */
static void insert_lattice(Mesh *mesh, const fmpq_t step, Extent range, Extent skipped) {
    double unit = rational_to_double(step), anchor = rational_to_double(&mesh->anchor);
    double first = floor((range.lower - anchor) / unit + 0x1p-30),
           last = ceil((range.upper - anchor) / unit - 0x1p-30);
    fmpq_t at;
    fmpq_init(at);
    for (int k = 0; k <= clamped(last - first, 1, MAX_LATTICE); k++) {
        rational_from_double(at, first + k);
        fmpq_mul(at, at, step);
        fmpq_add(at, at, &mesh->anchor);
        if (rational_to_double(at) < skipped.lower || rational_to_double(at) > skipped.upper)
            mesh_insert(mesh, at, false);
    }
    fmpq_clear(at);
}

static bool feeds_larger_stage(const Scheme *scheme, const Stage *stage) {
    for (size_t m = 0; m < stage->moves.count; m++)
        if (scheme->stages.items[stage->moves.items[m].callee].axis_count > stage->axis_count)
            return true;
    return false;
}

static void start_mesh(Grids *grids, size_t index, int axis, Sketch sketch) {
    const Stage *stage = &grids->scheme.stages.items[index];
    Mesh *mesh = &grids->meshes[index][axis];
    Extent known = term_extent(grids->scheme.store, stage_axis(stage, axis), stage->facts);
    Extent range = extent_is_finite(sketch.range) ? sketch.range : (Extent){0, 1};
    if (range.lower < known.upper && range.upper > known.lower)
        range = (Extent){fmax(range.lower, known.lower), fmin(range.upper, known.upper)};
    const Extent *core = grids->ceilings.cores[index];
    double step = sketch.step < INFINITY      ? sketch.step
                  : range.upper > range.lower ? range.upper - range.lower
                                              : 1;
    step /= feeds_larger_stage(&grids->scheme, stage)
                ? 4
                : 1; /* it costs little, and must resolve two axes at once */
    if (core && extent_is_finite(core[stage->axes[axis]]))
        range = extent_hull(
            range, (Extent){core[stage->axes[axis]].lower - step, core[stage->axes[axis]].upper + step});
    range = (Extent){clamped(range.lower, -FARTHEST, FARTHEST), clamped(range.upper, -FARTHEST, FARTHEST)};
    step = fmax(clamped(step, 1 / FARTHEST, FARTHEST), (range.upper - range.lower) / MAX_FIRST_CELLS);
    if (sketch.shift && !(fabs(log2(fabs(rational_to_double(sketch.shift)) / step)) < DBL_MANT_DIG))
        sketch.shift = NULL;
    step = fmax(step, 0x1p-30 * fmax(fabs(range.lower), fabs(range.upper)));
    fmpq_init(&mesh->anchor);
    fmpq_init(&mesh->step);
    if (sketch.anchor && fabs(rational_to_double(sketch.anchor)) < 0x1p30 * step)
        fmpq_set(&mesh->anchor, sketch.anchor);
    fmpq_abs(&mesh->step, sketch.shift ? sketch.shift : grids->scheme.store->one->number);
    double power = round(log2(step / rational_to_double(&mesh->step)));
    power =
        sketch.shift && power > 0 && power <= 2 ? 0 : power; /* worth more cells, since no fitting is needed */
    mesh->keeps_step = sketch.shift && power <= 0;
    scale_step(&mesh->step, &mesh->step, (slong)power);
    insert_lattice(mesh, &mesh->step, range, NOWHERE);
    mesh->reach = NOWHERE;
    Bounds bounds = facts_bounds(stage->facts, stage_axis(stage, axis));
    const fmpq *ends[] = {bounds.lower, bounds.upper};
    for (int i = 0; i < 2; i++)
        if (ends[i] && mesh_holds(mesh, ends[i]))
            mesh_insert(mesh, ends[i], false);
}

static void start_meshes(Grids *grids, const Breaks *guards) {
    const Network *network = &grids->network;
    size_t count = grids->scheme.stages.count;
    Sketch(*sketches)[MAX_AXES] = memory_zeroed(count, sizeof *sketches);
    for (size_t i = 0; i < count * MAX_AXES; i++)
        sketches[i / MAX_AXES][i % MAX_AXES] = (Sketch){.range = NOWHERE, .step = INFINITY};
    for (size_t i = guards->found.count; i-- > 0;)
        sketches[guards->found.items[i].stage][guards->found.items[i].axis].anchor = guards->found.items[i].at;
    bool *seen = NEW(bool, network->links.count);
    for (const Node *node = network->nodes.items; node < network->nodes.items + network->expanded; node++)
        for (const Arc *arc = node->arcs.items; arc < node->arcs.items + node->arcs.count; arc++)
            for (int a = 0; a < MAX_AXES && arc->links[a]; a++) {
                const Link *link = arc->links[a];
                if (!seen[link->number] && grids->meshes[link->callee][a].borders.count == 0)
                    add_link(sketches, grids, arc, link);
                seen[link->number] = true;
            }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < network->links.count; i++)
            changed |= inherit_step(sketches, grids, network->links.items[i]);
    }
    for (size_t n = 0; n < network->nodes.count; n++) {
        size_t stage = network->nodes.items[n].stage;
        for (int a = 0; a < grids->scheme.stages.items[stage].axis_count; a++)
            if (grids->meshes[stage][a].borders.count == 0)
                start_mesh(grids, stage, a, sketches[stage][a]);
    }
    free(seen);
    free(sketches);
}

void layout_start(Grids *grids) {
    Breaks guards;
    breaks_init(&guards, grids);
    grids->sheared = has_sheared_loop(grids);
    start_meshes(grids, &guards);
    breaks_spread(&guards, 1, EARLY_JUMPS);
    for (size_t i = 0; i < guards.found.count && i < MAX_GUARDS; i++) {
        const Break *guard = &guards.found.items[i];
        Mesh *mesh = &grids->meshes[guard->stage][guard->axis];
        if (mesh_holds(mesh, guard->at))
            mesh_insert(mesh, guard->at, guard->order == 0);
    }
    breaks_clear(&guards);
}

void layout_extend(Mesh *mesh, bool upward, double times) {
    Extent range = mesh_range(mesh);
    double step = rational_to_double(&mesh->step), growth = times * fmax(range.upper - range.lower, 4 * step);
    if (growth > FARTHEST)
        return;
    fmpq_t wider;
    fmpq_init(wider);
    scale_step(wider, &mesh->step,
               (slong)fmax(0, ceil(log2(growth / step / MAX_NEW_CELLS / (mesh->keeps_step ? 8 : 1)))));
    insert_lattice(mesh, wider,
                   upward ? (Extent){range.upper, range.upper + growth}
                          : (Extent){range.lower - growth, range.lower},
                   upward ? (Extent){-INFINITY, range.upper} : (Extent){range.lower, INFINITY});
    fmpq_clear(wider);
}

/* Inserts the lattice points that cut the cell into about 2^halvings parts. */
static void divide_evenly(Mesh *out, const Span *cell, int halvings) {
    Extent range = {rational_to_double(&cell->lower), rational_to_double(&cell->upper)};
    double width = range.upper - range.lower, margin = ldexp(width, -halvings - 3);
    if (width < THINNEST * fmax(fabs(range.lower), fabs(range.upper)) || width < 0x1p-200)
        return;
    Mesh lattice = {.anchor = out->anchor};
    fmpq_t step;
    fmpq_init(step);
    scale_step(step, &out->step, (slong)round(log2(width / rational_to_double(&out->step))) - halvings);
    insert_lattice(&lattice, step, range, NOWHERE);
    for (size_t i = 0; i < lattice.borders.count; i++) {
        double at = rational_to_double(&lattice.borders.items[i]);
        if (at > range.lower + margin && at < range.upper - margin)
            mesh_insert(out, &lattice.borders.items[i], false);
    }
    fmpq_clear(step);
    lattice.anchor = (fmpq){0, 1};
    mesh_clear(&lattice);
}

static bool would_help(const Break *candidate, const Span *cell) {
    Relation place = span_compare(cell, candidate->at);
    return place == REL_ANY || (candidate->order == 0 && (place & REL_EQUAL));
}

/* Inserts some of the sharpest breaks in the cell, and returns their order. */
static int divide_at_breaks(Mesh *out, const Span *cell, const Break *breaks, size_t count) {
    int sharpest = INT_MAX - 2;
    size_t sharp = 0;
    for (size_t i = 0; i < count; i++)
        if (would_help(&breaks[i], cell))
            sharpest = FLINT_MIN(sharpest, breaks[i].order);
    for (size_t i = 0; i < count; i++)
        sharp += would_help(&breaks[i], cell) && breaks[i].order <= sharpest + 1;
    size_t stride = 1 + sharp / (BREAKS_PER_CELL + 1), seen = 0;
    for (size_t i = 0; i < count; i++)
        if (would_help(&breaks[i], cell) && breaks[i].order <= sharpest + 1 && ++seen % stride == 0)
            mesh_insert(out, breaks[i].at, breaks[i].order == 0);
    return sharpest;
}

bool layout_divide(Mesh *mesh, const double *excess, const Break *breaks, size_t break_count, int order) {
    Mesh old = {0};
    for (size_t i = 0; i < mesh->borders.count; i++)
        mesh_insert(&old, &mesh->borders.items[i],
                    i > 0 && fmpq_equal(&mesh->borders.items[i - 1], &mesh->borders.items[i]));
    for (size_t cell = 1, first = 0; cell < old.borders.count; cell++) {
        Span span = mesh_span(&old, cell);
        if (!(excess[cell] > 1) || span_is_point(&span))
            continue;
        while (first < break_count && fmpq_cmp(breaks[first].at, &span.lower) < 0)
            first++;
        size_t end = first;
        while (end < break_count && fmpq_cmp(breaks[end].at, &span.upper) <= 0)
            end++;
        if (divide_at_breaks(mesh, &span, breaks + first, end - first) > order / 2)
            divide_evenly(mesh, &span, excess[cell] > ldexp(1, order + 1) ? 2 : 1);
    }
    bool changed = mesh->borders.count > old.borders.count;
    mesh_clear(&old);
    return changed;
}
