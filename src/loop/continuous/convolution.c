#include "loop/continuous/convolution.h"

#include "loop/continuous/approximate.h"
#include "loop/continuous/integral.h"
#include "loop/continuous/supremum.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"
#include "term/theory.h"

enum { MAX_BANDS = 32, BISECTIONS = 50, REACH_BITS = 10 };

bool rational_line(const fmpq **slope, const fmpq **offset, const Term *term, const Term *variable) {
    static const fmpq zero = {0, 1}, one = {1, 1};
    bool is_sum = term->kind == TERM_SUM && term->count == 1 && term->args[0] == variable;
    *slope = is_sum ? term->coefficients : term == variable ? &one : &zero;
    *offset = is_sum || term->kind == TERM_NUMBER ? term->number : &zero;
    return is_sum || term == variable || term->kind == TERM_NUMBER;
}

static void add_limit(Band *band, TermStore *store, const Convolution *convolution, bool upper,
                      const Term *at) {
    const Term *y = term_substitute_one(store, convolution->arg, convolution->draw, at);
    PUSH(band->limits[upper], term_expand(store, y));
}

/* Makes a limit of a comparison that is affine in the draw. Single values of the draw have no weight. */
static bool as_limit(Band *band, TermStore *store, const Convolution *convolution, const Term *comparison) {
    const Term *slope, *offset;
    if (comparison->kind != TERM_COMPARE ||
        !term_affine(&slope, &offset, store, comparison->args[0], convolution->draw) ||
        slope->variable_count > 0)
        return false;
    Relation sign = term_signs(store, slope, NULL), relation = comparison->relation & REL_NOT_EQUAL;
    if (sign != REL_LESS && sign != REL_GREATER)
        return false;
    const Term *at =
        term_divide(store, term_subtract(store, term_number(store, comparison->number), offset), slope);
    if (relation == REL_NONE)
        band->guard = store->zero;
    else if (relation != REL_NOT_EQUAL)
        add_limit(band, store, convolution, relation != sign, at);
    return true;
}

/* Returns the band's value as a term in the draw. */
static const Term *shape_band(Band *band, TermStore *store, const Convolution *convolution, const Term *guard,
                              const Term *value) {
    TermList conjuncts = {0};
    list_factors(&conjuncts, store, guard);
    band->guard = store->one;
    for (size_t i = 0; i < conjuncts.count; i++) {
        if (!term_mentions(conjuncts.items[i], convolution->draw))
            band->guard = term_and(store, band->guard, conjuncts.items[i]);
        else if (!as_limit(band, store, convolution, conjuncts.items[i]))
            value = term_multiply(store, value, conjuncts.items[i]);
    }
    RELEASE(conjuncts);
    return value;
}

static const fmpq *find_drift(TermStore *store, const Convolution *convolution) {
    const Term *slope, *offset;
    if (!convolution->x || convolution->slope->variable_count > 0 ||
        !term_affine(&slope, &offset, store, convolution->arg, convolution->x) || slope->kind != TERM_NUMBER)
        return NULL;
    return slope->number;
}

static bool find_bands(Convolution *convolution, TermStore *store, const Move *move) {
    const Term *arg = convolution->arg, *x = convolution->x;
    const Term *offset;
    if (!term_affine(&convolution->slope, &offset, store, arg, move->draw))
        return false;
    convolution->drift = find_drift(store, convolution);
    const Term *solved = term_divide(store, term_subtract(store, convolution->y, offset), convolution->slope);
    const Term *density =
        distribution_part(store, move->distribution, PART_DENSITY, move->parameters, move->draw);
    const Term *support = move_support(store, move);
    convolution->heaviest = term_extent(store, move->weight, facts_assume(store, NULL, support)).upper;
    CaseList cases = {0};
    bool ok = term_cases(&cases, store, term_multiply(store, density, move->weight),
                         facts_assume(store, NULL, support), MAX_BANDS);
    for (size_t i = 0; ok && i < cases.count; i++) {
        if (cases.items[i].value == store->zero)
            continue;
        Band band = {0};
        const Term *guard = term_and(store, support, cases.items[i].guard);
        const Term *value = shape_band(&band, store, convolution, guard, cases.items[i].value);
        if (x && term_mentions(value, x))
            convolution->drift = NULL;
        band.kernel =
            term_divide(store, term_substitute_one(store, value, move->draw, solved), convolution->slope);
        const Term *variables[] = {convolution->y, x},
                   *names[] = {term_variable(store, "kernel y"), term_variable(store, "kernel x")};
        const Term *named = term_substitute(store, band.kernel, x ? 2 : 1, variables, names);
        band.name = named->id;
        ok = !term_failed(named);
        PUSH(convolution->bands, band);
    }
    RELEASE(cases);
    return ok && !budget_spent(store->budget);
}

Convolution *convolution_new(TermStore *store, const Move *move, const Term *arg, const Term *x) {
    Convolution *convolution = NEW(Convolution, 1);
    *convolution = (Convolution){x, term_fresh(store, "y"), move->draw, .arg = arg, .budget = store->budget};
    if (find_bands(convolution, store, move))
        return convolution;
    convolution_free(convolution);
    return NULL;
}

void convolution_free(Convolution *convolution) {
    if (!convolution)
        return;
    for (size_t i = 0; i < convolution->bands.count; i++)
        for (int upper = 0; upper < 2; upper++)
            RELEASE(convolution->bands.items[i].limits[upper]);
    RELEASE(convolution->bands);
    free(convolution);
}

/* The work on one row, and then on one piece of it. */
typedef struct {
    Arena *arena;
    Shelf *shelf;
    const Convolution *convolution;
    Mesh *source;
    const Span *cell;
    Extent kept;
    bool falling; /* the slope is negative */
    Span piece, reach;
} Row;

static Cheb over_piece(const Row *row, const Term *term, Extent draw) {
    if (term->kind == TERM_NUMBER)
        return cheb_of_rational(term->number);
    Valuation valuation = {.limit = 2 * row->shelf->order};
    valuation_bind(&valuation, row->convolution->draw, cheb_of_extent(draw), NULL);
    if (row->convolution->x)
        valuation_bind(&valuation, row->convolution->x, span_line(&row->piece, 0), row->cell);
    Cheb model = approximate(term, &valuation);
    valuation_clear(&valuation);
    return model;
}

static Extent extent_over_piece(const Row *row, const Term *term, Extent draw) {
    Cheb model = over_piece(row, term, draw);
    Extent extent = cheb_extent(&model);
    cheb_clear(&model);
    return extent;
}

/* The arg is affine in the draw, so it is extreme at the ends. */
static bool find_reach(Row *row) {
    const Term *arg = row->convolution->arg;
    Extent reach = extent_hull(extent_over_piece(row, arg, (Extent){row->kept.lower, row->kept.lower}),
                               extent_over_piece(row, arg, (Extent){row->kept.upper, row->kept.upper}));
    if (!(reach.lower > -FARTHEST && reach.upper < FARTHEST))
        return false;
    /* Short fractions are quicker to compute with. */
    double unit = ldexp(1, ilogb(above(reach.upper) - below(reach.lower)) - REACH_BITS);
    rational_from_double(&row->reach.lower, floor(below(reach.lower) / unit) * unit);
    rational_from_double(&row->reach.upper, ceil(above(reach.upper) / unit) * unit);
    return true;
}

static void cut_inside(Mesh *cuts, const Span *cell, const fmpq_t at) {
    if (fmpq_cmp(at, &cell->lower) > 0 && fmpq_cmp(at, &cell->upper) < 0)
        mesh_insert(cuts, at, false);
}

/* Cuts about where a limit crosses a level. Where a cut is inexact, the limit is clamped at a cost. */
static void cut_at_crossing(Mesh *cuts, const Row *row, const Cheb *limit, double level) {
    double low = -1, high = 1, margin = 0x1p-40 * (fabs(level) + cheb_spread(limit));
    double at_low = cheb_estimate(limit, low) - level, at_high = cheb_estimate(limit, high) - level;
    if (fmin(at_low, at_high) > -margin || fmax(at_low, at_high) < margin)
        return;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        *((cheb_estimate(limit, middle) < level) == (at_low < 0) ? &low : &high) = middle;
    }
    fmpq *numbers = _fmpq_vec_init(3);
    span_centre(numbers, numbers + 1, row->cell);
    rational_from_double(numbers + 2, low);
    fmpq_addmul(numbers, numbers + 1, numbers + 2);
    cut_inside(cuts, row->cell, numbers);
    _fmpq_vec_clear(numbers, 3);
}

static void cut_at_borders(Mesh *cuts, const Row *row, const Term *limit, size_t first, size_t last) {
    const fmpq *slope, *offset;
    bool exact = rational_line(&slope, &offset, limit, row->convolution->x);
    Cheb model = exact ? cheb_constant(0, 0) : over_piece(row, limit, row->kept);
    fmpq_t at;
    fmpq_init(at);
    for (const fmpq *border = row->source->borders.items + first; border < row->source->borders.items + last;
         border++) {
        if (!exact) {
            cut_at_crossing(cuts, row, &model, rational_to_double(border));
        } else if (!fmpq_is_zero(slope)) {
            fmpq_sub(at, border, offset);
            fmpq_div(at, at, slope);
            cut_inside(cuts, row->cell, at);
        }
    }
    fmpq_clear(at);
    cheb_clear(&model);
}

/* Splits the cell so that on each piece every limit stays within one cell of the source. */
static void find_cuts(Mesh *cuts, const Row *row) {
    mesh_insert(cuts, &row->cell->lower, span_is_point(row->cell));
    mesh_insert(cuts, &row->cell->upper, false);
    size_t first, last;
    mesh_cover(&first, &last, row->source, &row->reach);
    for (size_t b = 0; b < row->convolution->bands.count && !span_is_point(row->cell); b++)
        for (int upper = 0; upper < 2; upper++) {
            const TermList *limits = &row->convolution->bands.items[b].limits[upper];
            for (size_t i = 0; i < limits->count; i++)
                cut_at_borders(cuts, row, limits->items[i], first, last);
        }
}

/* A limit in the coordinate of a cell of the source. Lines are placed exactly. */
static Cheb local_limit(const Row *row, const Term *limit, const Span *whole) {
    const fmpq *slope, *offset;
    if (!rational_line(&slope, &offset, limit, row->convolution->x)) {
        Cheb model = over_piece(row, limit, row->kept);
        span_localise(&model, whole);
        return model;
    }
    Span image;
    span_init(&image);
    fmpq_set(&image.lower, offset);
    fmpq_set(&image.upper, offset);
    span_add_scaled(&image, slope, &row->piece);
    double centre, half_width;
    span_locate(&centre, &half_width, &image, whole);
    Cheb model = fmpq_cmp(&image.upper, &whole->lower) <= 0 ? cheb_constant(-1, 0)
                 : fmpq_cmp(&image.lower, &whole->upper) >= 0
                     ? cheb_constant(1, 0)
                     : cheb_line(0, centre, fmpq_sgn(slope) * half_width);
    span_clear(&image);
    return model;
}

/* Appends the band's integral over a cell of the source, unless it is empty. */
static void add_integrand(Integral *integral, const Row *row, const Band *band, const Span *whole) {
    Integrand integrand = {
        .kernel = band->kernel, .name = band->name, .scale = over_piece(row, band->guard, row->kept)};
    for (int upper = 0; upper < 2; upper++) {
        integrand.limits[upper] = cheb_constant(upper ? 1 : -1, 0);
        const TermList *limits = &band->limits[upper != row->falling];
        for (size_t i = 0; i < limits->count; i++) {
            Cheb limit = local_limit(row, limits->items[i], whole);
            cheb_extremum(&integrand.limits[upper], &limit, upper ? -1 : 1);
            cheb_clear(&limit);
        }
    }
    integral_add(integral, integrand);
}

/* Positions are taken from the piece's centre if the kernel allows, so that equal blocks are found again. */
static void place(Integral *integral, const Row *row, const Span *whole) {
    fmpq *numbers = _fmpq_vec_init(4);
    fmpq *x = numbers, *x_half = numbers + 1, *y = numbers + 2, *y_half = numbers + 3;
    span_centre(x, x_half, &row->piece);
    span_centre(y, y_half, whole);
    if (row->convolution->drift) {
        fmpq_submul(y, row->convolution->drift, x);
        fmpq_zero(x);
    }
    integral->x = (Stretch){rational_to_double(x), rational_to_double(x_half)};
    integral->y = (Stretch){rational_to_double(y), rational_to_double(y_half)};
    _fmpq_vec_clear(numbers, 4);
    span_locate(&integral->reach.centre, &integral->reach.half_width, &row->reach, whole);
}

/* Returns false if the block is unbounded. It is NULL if it is 0. */
static bool find_block(const Block **block, const Row *row, size_t cell) {
    const Convolution *convolution = row->convolution;
    Span clipped;
    span_init(&clipped);
    mesh_clip(&clipped, row->source, cell, &row->reach);
    Span whole = mesh_is_outer(row->source, cell) ? clipped : mesh_span(row->source, cell);
    Integral integral = {.variables = {convolution->x, convolution->y}};
    integral.negated = row->falling;
    for (size_t b = 0; b < convolution->bands.count && !span_is_point(&clipped); b++)
        add_integrand(&integral, row, &convolution->bands.items[b], &whole);
    bool is_empty = integral.integrands.count == 0;
    if (!is_empty)
        place(&integral, row, &whole);
    *block = is_empty ? NULL : integral_block(row->shelf, &integral);
    integral_clear(&integral);
    span_clear(&clipped);
    return is_empty || *block;
}

static bool build_piece(StencilPiece *piece, Row *row) {
    size_t first, last, count = 0;
    if (!find_reach(row))
        return false;
    mesh_cover(&first, &last, row->source, &row->reach);
    Tap *taps = ARENA_NEW(row->arena, Tap, last - first + 1);
    for (size_t cell = first; cell <= last; cell++) {
        taps[count].cell = cell;
        if (budget_spent(row->convolution->budget) || !find_block(&taps[count].block, row, cell))
            return false;
        count += taps[count].block != NULL;
    }
    double centre, slope;
    span_locate(&centre, &slope, &row->piece, row->cell);
    *piece = stencil_piece(row->shelf, centre, slope, taps, count);
    /* Crude blocks must not make the flow grow. */
    double flow = TINY;
    for (size_t i = 0; i < count; i++)
        flow += taps[i].block->flow;
    piece->share = (span_is_point(row->cell) ? 1 : slope) * fmin(1, row->convolution->heaviest / flow);
    return true;
}

const Stencil *convolution_row(Arena *arena, Shelf *shelf, const Convolution *convolution, Mesh *source,
                               const Span *cell, Extent kept) {
    Row row = {arena, shelf, convolution, source, cell, kept, .piece = *cell};
    Extent slope = extent_over_piece(&row, convolution->slope, kept);
    row.falling = slope.upper < 0;
    span_init(&row.reach);
    Mesh cuts = {0};
    bool ok = (row.falling || slope.lower > 0) && find_reach(&row);
    if (ok)
        find_cuts(&cuts, &row);
    size_t count = ok ? cuts.borders.count - 1 : 0;
    StencilPiece *pieces = ARENA_NEW(arena, StencilPiece, count);
    for (size_t i = 0; ok && i < count; i++) {
        row.piece = mesh_span(&cuts, i + 1);
        ok = build_piece(&pieces[i], &row);
    }
    mesh_clear(&cuts);
    span_clear(&row.reach);
    return ok ? ARENA_COPY(arena, (&(Stencil){count, pieces, NULL}), 1) : NULL;
}
