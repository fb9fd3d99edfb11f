/* The models and stencils of one cell. Each is kept for the other cells that differ only along axes that it
 * does not read, and for the other nodes of the stage. */
#include "loop/continuous/approximate.h"
#include "loop/continuous/plan.h"
#include "loop/continuous/supremum.h"

void cell_places(size_t *places, const Plan *plan, const Cell *cell) {
    size_t index = cell->index;
    for (int a = plan_stage(plan, cell->node)->axis_count - 1; a >= 0; a--) {
        size_t count = mesh_cell_count(&plan_meshes(plan, cell->node)[a]);
        places[a] = index % count;
        index /= count;
    }
}

typedef struct {
    Plan *plan;
    const Stage *stage;
    const Mesh *meshes;
    Map *memo;
    int order;
    size_t places[MAX_AXES];
    Span spans[MAX_AXES];
} Site;

/* A key for something with this number, at the site's places along the axes that it reads. */
static uint64_t memo_key(const Site *site, uint64_t number, bool is_link, unsigned read) {
    uint64_t index = 0;
    for (int a = 0; a < site->stage->axis_count; a++)
        index = index * mesh_cell_count(&site->meshes[a]) + ((read >> a) & 1 ? site->places[a] : 0);
    return ((2 * index + is_link) << 32) | number;
}

static const void *recall(const Site *site, uint64_t key) {
    uint64_t position;
    return map_get(site->memo, key, &position) ? site->plan->kept.items[position] : NULL;
}

static void remember(const Site *site, uint64_t key, const void *value) {
    map_put(site->memo, key, site->plan->kept.count);
    PUSH(site->plan->kept, value);
}

/* Moves a model into the plan's arena. */
static Cheb kept_model(Plan *plan, Cheb model) {
    Cheb kept = model;
    kept.coefficients = ARENA_COPY(&plan->arena, model.coefficients, cheb_count(&model));
    cheb_clear(&model);
    return kept;
}

static void bind_axes(Valuation *valuation, const Site *site, unsigned read) {
    *valuation = (Valuation){.limit = site->order + 2};
    for (int a = 0; a < site->stage->axis_count; a++)
        if ((read >> a) & 1)
            valuation_bind(valuation, stage_axis(site->stage, a), span_line(&site->spans[a], a),
                           &site->spans[a]);
}

static const Cheb *model_at(const Site *site, const Term *term);

/* Sums and products of several axes are put together from their parts, which mostly have one. */
static Cheb model_from_parts(const Site *site, const Term *term) {
    bool is_sum = term->kind == TERM_SUM;
    Cheb result = is_sum ? cheb_of_rational(term->number) : cheb_constant(1, 0);
    for (uint32_t i = 0; i < term->count && (is_sum || !cheb_equals(&result, 0)); i++) {
        if (is_sum) {
            Cheb coefficient = cheb_of_rational(&term->coefficients[i]);
            cheb_add_product(&result, &coefficient, model_at(site, term->args[i]), site->order);
            cheb_clear(&coefficient);
        } else {
            const Term *factor = term_power(site->plan->grids->scheme.store, term->args[i], term->powers[i]);
            cheb_multiply(&result, model_at(site, factor), site->order);
        }
    }
    return result;
}

/* Range analysis sees that 1 + x^2 is positive on a cell where a polynomial's coefficients do not show it. */
static Cheb model_from_range(const Site *site, const Term *term) {
    TermStore *store = site->plan->grids->scheme.store;
    const Facts *facts = NULL;
    for (int a = 0; a < site->stage->axis_count; a++) {
        const Span *span = &site->spans[a];
        facts = facts_restrict(store, facts, stage_axis(site->stage, a),
                               (Bounds){&span->lower, &span->upper, span->lower_open, span->upper_open, false});
    }
    return cheb_of_extent(term_extent(store, term, facts));
}

static const Cheb *model_at(const Site *site, const Term *term) {
    unsigned read = axes_read(site->stage, term);
    uint64_t key = memo_key(site, term->id, false, read);
    const Cheb *known = recall(site, key);
    if (known)
        return known;
    Cheb *model = ARENA_NEW(&site->plan->arena, Cheb, 1);
    if (term->variable_count > 1 &&
        (term->kind == TERM_SUM || (term->kind == TERM_PRODUCT && term->count > 1))) {
        *model = kept_model(site->plan, model_from_parts(site, term));
    } else {
        Valuation valuation;
        bind_axes(&valuation, site, read);
        *model = kept_model(site->plan, approximate(term, &valuation));
        valuation_clear(&valuation);
    }
    if (model->radius == INFINITY)
        *model = kept_model(site->plan, model_from_range(site, term));
    remember(site, key, model);
    return model;
}

/* The coordinate of the window that an affine arg sweeps out, which is a weighted mean of the cell's. */
static Cheb affine_coordinate(int *along, const Site *site, const Term *arg, const Span *window) {
    Cheb coordinate = cheb_constant(0, 0);
    *along = ALONG_NONE;
    for (int a = 0; a < site->stage->axis_count; a++) {
        const fmpq *scale = arg == stage_axis(site->stage, a) ? &(const fmpq){1, 1} : NULL;
        for (uint32_t i = 0; i < arg->count; i++)
            scale = arg->args[i] == stage_axis(site->stage, a) ? &arg->coefficients[i] : scale;
        if (!scale || span_is_point(&site->spans[a]))
            continue;
        Cheb line = span_share(window, scale, &site->spans[a], a);
        cheb_add(&coordinate, 1, &line);
        cheb_clear(&line);
        *along = *along == ALONG_NONE && fmpq_sgn(scale) > 0 ? a : ALONG_SEVERAL;
    }
    return coordinate;
}

static void read_window(Reading *reading, const Site *site, const Link *link, Mesh *source) {
    Valuation valuation;
    bind_axes(&valuation, site, link->read);
    Span window;
    span_init(&window);
    bool bounded = true;
    if (approximate_exactly(&window, link->arg, &valuation)) {
        reading->coordinate = affine_coordinate(&reading->along, site, link->arg, &window);
    } else {
        reading->coordinate = approximate(link->arg, &valuation);
        reading->along = ALONG_SEVERAL;
        Extent extent = cheb_extent(&reading->coordinate);
        extent = (Extent){below(extent.lower), above(extent.upper)};
        bounded = extent_is_finite(extent);
        window.lower_open = window.upper_open = false;
        rational_from_double(&window.lower, bounded ? extent.lower : 0);
        rational_from_double(&window.upper, bounded ? extent.upper : 1);
        span_localise(&reading->coordinate, &window);
    }
    if (bounded)
        reading->stencil = stencil_window(&site->plan->arena, &site->plan->grids->shelf, source, &window);
    span_clear(&window);
    valuation_clear(&valuation);
}

static void read_row(Reading *reading, const Site *site, const Link *link, Mesh *source) {
    static const Span origin = {{0, 1}, {0, 1}, false, false};
    Grids *grids = site->plan->grids;
    int axis = link->read ? __builtin_ctz(link->read) : ALONG_NONE;
    const Span *cell = link->read ? &site->spans[axis] : &origin;
    reading->along = span_is_point(cell) ? ALONG_NONE : axis;
    reading->coordinate = reading->along == ALONG_NONE ? cheb_constant(0, 0) : cheb_line(axis, 0, 1);
    Extent kept = grids->cutoffs[link->caller][link->move].kept;
    Arena *arena = &site->plan->arena;
    reading->stencil = link->fringes
                           ? fringes_row(arena, &grids->shelf, grids->scheme.store, link->fringes,
                                         link->portion, source, cell, kept)
                           : convolution_row(arena, &grids->shelf, link->convolution, source, cell, kept);
}

static const Reading *reading_at(const Site *site, const Link *link) {
    uint64_t key = memo_key(site, link->number, true, link->read);
    const Reading *known = recall(site, key);
    if (known)
        return known;
    Reading *reading = ARENA_NEW(&site->plan->arena, Reading, 1);
    (link->convolution ? read_row : read_window)(reading, site, link,
                                                 &site->plan->grids->meshes[link->callee][link->axis]);
    reading->coordinate = kept_model(site->plan, reading->coordinate);
    remember(site, key, reading);
    return reading;
}

/* Takes a polynomial in the stencils' coordinates to one in the cell's. */
static const Block *new_composition(const Site *site, const Use *use, int count) {
    int order = site->order;
    size_t rows = tile_size(order, count);
    Cheb bases[MAX_AXES][MAX_ORDER], *images = NEW(Cheb, rows);
    for (int a = 0; a < count; a++)
        cheb_basis(bases[a], order, &use->readings[a]->coordinate, order + 2);
    for (size_t row = 0; row < rows; row++) {
        images[row] = cheb_constant(1, 0);
        for (int a = 0; a < count; a++)
            cheb_multiply(&images[row], &bases[a][row / tile_size(order, count - 1 - a) % order], order + 2);
    }
    const Block *block = block_new(&site->plan->grids->shelf.arena, images, rows, order,
                                   FLINT_MAX(site->stage->axis_count, 1), 1);
    for (int a = 0; a < count; a++)
        cheb_clear_all(bases[a], order);
    cheb_clear_all(images, (int)rows);
    free(images);
    return block;
}

static const Block *find_composition(const Site *site, const Use *use, int count) {
    Shelf *shelf = &site->plan->grids->shelf;
    Key key = {0};
    PUSH(key, KEY_COMPOSITION);
    PUSH(key, site->stage->axis_count);
    for (int a = 0; a < count; a++)
        key_add_model(&key, &use->readings[a]->coordinate);
    const Block *block = shelf_find(shelf, key.items, key.count);
    if (!block)
        block = shelf_put(shelf, key.items, key.count, new_composition(site, use, count));
    RELEASE(key);
    return block;
}

static bool prepare_use(Use *use, const Site *site) {
    int count = plan_stage(site->plan, use->arc->callee)->axis_count;
    unsigned taken = 0;
    bool renames = true;
    for (int a = 0; a < count; a++) {
        const Reading *reading = use->readings[a] = reading_at(site, use->arc->links[a]);
        if (!reading->stencil)
            return false;
        unsigned bit = reading->along >= 0 ? 1U << reading->along : 0;
        renames &= reading->along != ALONG_SEVERAL && (taken & bit) == 0;
        taken |= bit;
    }
    use->composition = renames ? NULL : find_composition(site, use, count);
    return isfinite(use->factor->radius) && (renames || use->composition);
}

bool cell_prepare(Plan *plan, Cell *cell) {
    const Grids *grids = plan->grids;
    const Node *node = &grids->network.nodes.items[cell->node];
    Site site = {.plan = plan, .stage = plan_stage(plan, cell->node), .meshes = grids->meshes[node->stage]};
    site.memo = &plan->memos[node->stage];
    site.order = grids->shelf.order;
    cell_places(site.places, plan, cell);
    for (int a = 0; a < site.stage->axis_count; a++)
        site.spans[a] = mesh_span(&site.meshes[a], site.places[a]);
    Use *uses = ARENA_NEW(&plan->arena, Use, node->arcs.count);
    cell->uses = uses;
    for (size_t i = 0; i < node->arcs.count; i++) {
        Use use = {.arc = &node->arcs.items[i], .factor = model_at(&site, node->arcs.items[i].factor)};
        if (cheb_equals(use.factor, 0))
            continue;
        if (!prepare_use(&use, &site))
            return false;
        uses[cell->use_count++] = use;
        const Cutoff *cutoff = &grids->cutoffs[node->stage][use.arc->move];
        if (use.arc->draws && cutoff->ceiling) {
            double tail = cutoff_error(&grids->ceilings, cutoff, node->stage, cell_box(plan, cell));
            cell->tail = inflate(cell->tail + cheb_magnitude(use.factor) * tail);
        }
    }
    cell->exit = model_at(&site, node->exit);
    return isfinite(cell->exit->radius);
}
