#include "loop/continuous/sweep.h"

#include "base/parallel.h"

/* Work is counted in coefficients read. */
enum {
    BLUNT_ORDER = 4,
    MAX_TILE = MAX_ORDER * MAX_ORDER * MAX_ORDER,
    WORK_PER_TASK = 1 << 14,
    LEAST_PARALLEL_WORK = 1 << 17
};

/* A polynomial and a radius; NULL tiles are 0. */
typedef struct {
    const double *tile;
    double radius;
} Image;

/* One use on its way through the callee's axes. */
typedef struct {
    const Use *use;
    const Sheaf *in;
    Cell *const *cells;
    bool bounding;
    double negligible; /* the size of an image that need not be computed */
    unsigned flags;
    int order;
    int count, axes[MAX_AXES]; /* a draw is averaged over first, since that smooths what windows then fit */
    size_t strides[MAX_AXES], size;
} Pull;

static Image pull(const Pull *job, int level, size_t index, double *buffer);

/* Adds one of so many images under blocks to the result, whose tile is the buffer once it is not 0. */
static void add_image(Image *result, double *buffer, const Pull *job, int level, const Block *block,
                      Image source, size_t summands) {
    result->radius += source.radius * block->mass;
    if (!source.tile)
        return;
    if (!result->tile)
        result->tile = memset(buffer, 0, job->size * sizeof *buffer);
    block_apply_along(buffer, block, source.tile, job->axes[level], job->count);
    if (job->bounding)
        result->radius += block_error_along(block, source.tile, job->axes[level], job->count, summands);
}

static Image pull_piece(const Pull *job, int level, size_t index, const StencilPiece *piece, double *buffer) {
    int axis = job->axes[level];
    if (piece->tap_count == 1 && !piece->taps[0].block)
        return pull(job, level - 1, index + piece->taps[0].cell * job->strides[axis], buffer);
    double inner[MAX_TILE];
    Image result = {0};
    for (const Tap *tap = piece->taps; tap < piece->taps + piece->tap_count; tap++) {
        size_t at = index + tap->cell * job->strides[axis];
        if (level == 0 && piece->tap_count > 1 && job->cells[at]->size * tap->block->mass < job->negligible) {
            result.radius += job->cells[at]->size * tap->block->mass + TINY;
            continue;
        }
        add_image(&result, buffer, job, level, tap->block, pull(job, level - 1, at, inner), piece->tap_count);
    }
    result.radius = result.tile || result.radius != 0 ? inflate(result.radius) : 0;
    return result;
}

/* How far the fitted polynomial is from one piece's image. */
static double misfit(const Pull *job, int axis, const double *fitted, const StencilPiece *piece, Image image) {
    double difference[MAX_TILE];
    for (size_t i = 0; i < job->size; i++)
        difference[i] = image.tile ? -image.tile[i] : 0;
    block_apply_along(difference, piece->restriction, fitted, axis, job->count);
    double error = inflate(coefficient_norm(difference + 1, job->size - 1) + ROUNDOFF * fabs(difference[0]) +
                           image.radius + block_error_along(piece->restriction, fitted, axis, job->count, 0));
    return above(error + (job->flags & SWEEP_UNSIGNED ? -difference[0] : fabs(difference[0])));
}

static Image pull_pieces(const Pull *job, int level, size_t index, const Stencil *stencil, double *buffer) {
    int axis = job->axes[level];
    double *tiles = memory_resize(NULL, stencil->count, job->size * sizeof *tiles);
    Image *images = memory_resize(NULL, stencil->count, sizeof *images), result = {buffer, 0};
    memset(buffer, 0, job->size * sizeof *buffer);
    for (size_t i = 0; i < stencil->count; i++) {
        images[i] = pull_piece(job, level, index, &stencil->pieces[i], tiles + i * job->size);
        if (images[i].tile)
            block_apply_along(buffer, stencil->pieces[i].fit, images[i].tile, axis, job->count);
    }
    size_t inner = tile_size(job->order, job->count - 1 - axis);
    for (size_t at = 0; job->flags & SWEEP_BLUNT && at < job->size; at += job->order * inner)
        memset(buffer + at + BLUNT_ORDER * inner, 0, (job->order - BLUNT_ORDER) * inner * sizeof *buffer);
    for (size_t i = 0; job->bounding && i < stencil->count; i++)
        result.radius = fmax(result.radius, misfit(job, axis, buffer, &stencil->pieces[i], images[i]));
    free(tiles);
    free(images);
    return result;
}

static Image pull_stencil(const Pull *job, int level, size_t index, const Stencil *stencil, double *buffer) {
    return stencil->count == 1 ? pull_piece(job, level, index, stencil->pieces, buffer)
                               : pull_pieces(job, level, index, stencil, buffer);
}

static Image pull_then_apply(const Pull *job, int level, size_t index, const Stencil *stencil, double *buffer) {
    double inner[MAX_TILE];
    Image result = {0};
    add_image(&result, buffer, job, level, stencil->afterward, pull_stencil(job, level, index, stencil, inner),
              1);
    result.radius = inflate(result.radius);
    return result;
}

static Image pull(const Pull *job, int level, size_t index, double *buffer) {
    if (level < 0) {
        size_t offset = job->cells[index]->offset;
        bool stored = offset >= job->in->begin && offset < job->in->end;
        return (Image){stored ? job->in->tiles + (offset - job->in->begin) : NULL, 0};
    }
    const Stencil *stencil = job->use->readings[job->axes[level]]->stencil;
    return stencil->afterward ? pull_then_apply(job, level, index, stencil, buffer)
                              : pull_stencil(job, level, index, stencil, buffer);
}

typedef struct {
    const Plan *plan;
    size_t node, cells_per_task;
    const Sheaf *in;
    unsigned flags;
    double *out, *errors;
} Sweep;

static Pull start_pull(const Sweep *sweep, const Cell *cell, const Use *use) {
    const Plan *plan = sweep->plan;
    size_t callee = use->arc->callee, stride = 1;
    Pull job = {.use = use, .in = sweep->in, .cells = plan->sheets[callee].by_index};
    job.bounding = sweep->errors != NULL;
    job.flags = sweep->flags;
    job.negligible = sweep->in->affordable / (cell->flow * cheb_magnitude(use->factor) + TINY);
    job.order = plan->grids->shelf.order;
    job.count = plan_stage(plan, callee)->axis_count;
    job.size = plan_tile_size(plan, callee);
    for (int a = job.count - 1, last = a; a >= 0; a--) {
        job.strides[a] = stride;
        stride *= mesh_cell_count(&plan_meshes(plan, callee)[a]);
        job.axes[use->arc->links[a]->convolution ? 0 : last--] = a;
    }
    return job;
}

/* The tile as a model in the cell's coordinates. Along an axis that is read at one point the bounds hold for
 * every value of the coordinate, hence for their Chebyshev mean, which is the first coefficient. */
static Cheb renamed(double *buffer, const Pull *job, Image image, int order) {
    Cheb model = {{1, 1, 1}, buffer, image.radius};
    size_t strides[MAX_AXES] = {0};
    for (int a = 0; a < job->count; a++) {
        int along = job->use->readings[a]->along;
        if (along >= 0) {
            model.size[along] = order;
            strides[along] = tile_size(order, job->count - 1 - a);
        }
    }
    for (int i = 0; i < model.size[0]; i++)
        for (int j = 0; j < model.size[1]; j++)
            for (int k = 0; k < model.size[2]; k++)
                *buffer++ = image.tile[i * strides[0] + j * strides[1] + k * strides[2]];
    return model;
}

static Cheb composed(double *buffer, const Block *composition, Image image, int order, int axes) {
    Cheb model = {{order, axes > 1 ? order : 1, axes > 2 ? order : 1}, buffer, 0};
    memset(buffer, 0, composition->columns * sizeof *buffer);
    model.radius = inflate(image.radius + block_apply(buffer, composition, image.tile, order));
    return model;
}

/* Adds one use to a tile, and returns its error. */
static double add_use(double *tile, const Sweep *sweep, const Cell *cell, const Use *use) {
    int order = sweep->plan->grids->shelf.order, axes = plan_stage(sweep->plan, sweep->node)->axis_count;
    double pulled[MAX_TILE], shaped[MAX_TILE], sign = sweep->flags & SWEEP_UNSIGNED ? 1 : use->arc->sign;
    Pull job = start_pull(sweep, cell, use);
    Image image = pull(&job, job.count - 1, 0, pulled);
    if (!image.tile)
        return image.radius == 0 ? 0 : image.radius * cheb_magnitude(use->factor);
    Cheb model = use->composition ? composed(shaped, use->composition, image, order, axes)
                                  : renamed(shaped, &job, image, order);
    if (cheb_is_constant(use->factor)) {
        double error = cheb_deposit(tile, order, axes, sign * use->factor->coefficients[0], &model);
        return job.bounding ? error + use->factor->radius * cheb_magnitude(&model) : 0;
    }
    Cheb product = cheb_product(&model, use->factor, order);
    double error = cheb_deposit(tile, order, axes, sign, &product);
    cheb_clear(&product);
    return error;
}

static void sweep_cell(const Sweep *sweep, size_t position) {
    const Cell *cell = sweep->plan->sheets[sweep->node].cells.items[position];
    size_t size = plan_tile_size(sweep->plan, sweep->node);
    double *tile = memset(sweep->out + position * size, 0, size * sizeof *tile), error = 0;
    if (sweep->flags & SWEEP_EXITS)
        error = cheb_deposit(tile, sweep->plan->grids->shelf.order,
                             plan_stage(sweep->plan, sweep->node)->axis_count, 1, cell->exit);
    for (size_t i = 0; i < cell->use_count; i++)
        error += add_use(tile, sweep, cell, &cell->uses[i]);
    if (sweep->errors)
        sweep->errors[position] = isfinite(coefficient_norm(tile, size)) ? inflate(error) : INFINITY;
}

static void sweep_task(void *context, size_t task, unsigned worker) {
    (void)worker;
    const Sweep *sweep = context;
    size_t end = FLINT_MIN((task + 1) * sweep->cells_per_task, sweep->plan->sheets[sweep->node].active_count);
    for (size_t position = task * sweep->cells_per_task; position < end; position++)
        sweep_cell(sweep, position);
}

bool sweep_node(double *out, double *errors, const Plan *plan, size_t node, const Sheaf *in, unsigned flags) {
    const Sheet *sheet = &plan->sheets[node];
    Budget *budget = plan->grids->scheme.store->budget;
    Sweep sweep = {.plan = plan, .node = node, .cells_per_task = sheet->active_count, .in = in, .flags = flags};
    sweep.out = out;
    sweep.errors = errors;
    size_t work = 0;
    for (size_t c = 0; c < sheet->active_count; c++)
        work += (sheet->cells.items[c]->outflow_count + 1) * plan_tile_size(plan, node);
    if (work < LEAST_PARALLEL_WORK) {
        sweep_task(&sweep, 0, 0);
        return !budget_spent(budget);
    }
    sweep.cells_per_task = 1 + sheet->active_count / (1 + work / WORK_PER_TASK);
    return parallel_for(budget, 1 + sheet->active_count / sweep.cells_per_task, sweep_task, &sweep);
}
