#include "loop/continuous/fringe.h"

#include "loop/continuous/approximate.h"
#include "loop/continuous/supremum.h"
#include "term/rewrite.h"

/* A fringe at level k is 2^(WIDEST - k) wide. */
enum { WIDEST = 8, POINT_LEVEL = 24, CELLS_PER_FRINGE = 3, MAX_SHAPE = 24 };

static const fmpq *fractional(const Term *shape) {
    bool is_fraction = shape->kind == TERM_NUMBER && !fmpz_is_one(fmpq_denref(shape->number));
    return is_fraction && fmpq_sgn(shape->number) > 0 && fmpq_cmp_ui(shape->number, MAX_SHAPE) < 0
               ? shape->number
               : NULL;
}

Fringes *fringes_new(TermStore *store, const Convolution *whole, const Move *move) {
    bool is_beta = move->distribution == DISTRIBUTION_BETA;
    if (!is_beta && move->distribution != DISTRIBUTION_GAMMA)
        return NULL;
    Fringes fringes = {.move = *move, .whole = whole};
    fringes.shapes[PORTION_LOWER_FRINGE] = fractional(move->parameters[0]);
    fringes.shapes[PORTION_UPPER_FRINGE] = is_beta ? fractional(move->parameters[1]) : NULL;
    const Term *start = term_substitute_one(store, whole->arg, whole->draw, store->zero);
    if (!(fringes.shapes[PORTION_LOWER_FRINGE] || fringes.shapes[PORTION_UPPER_FRINGE]) ||
        whole->slope->kind != TERM_NUMBER || !rational_line(&fringes.drift, &fringes.offset, start, whole->x))
        return NULL;
    Fringes *result = NEW(Fringes, 1);
    *result = fringes;
    return result;
}

void fringes_free(Fringes *fringes) {
    for (int level = 0; fringes && level < FRINGE_LEVELS; level++)
        convolution_free(fringes->bulks[level]);
    free(fringes);
}

static int choose_level(const Fringes *fringes, const Span *cell) {
    double width = rational_to_double(&cell->upper) - rational_to_double(&cell->lower);
    width *= CELLS_PER_FRINGE *
             fabs(rational_to_double(fringes->drift) / rational_to_double(fringes->whole->slope->number));
    double level = width > 0 ? WIDEST - ceil(log2(width)) : POINT_LEVEL;
    double least = fringes->move.distribution == DISTRIBUTION_BETA ? WIDEST + 2 : 0;
    return (int)fmin(FRINGE_LEVELS - 1, fmax(level, least));
}

static const Convolution *bulk_at(TermStore *store, Fringes *fringes, int level, const Term *width) {
    if (fringes->bulks[level])
        return fringes->bulks[level];
    const Convolution *whole = fringes->whole;
    Move move = fringes->move;
    if (fringes->shapes[PORTION_LOWER_FRINGE])
        move.weight = term_multiply(store, move.weight, term_compare(store, move.draw, REL_GREATER, width));
    if (fringes->shapes[PORTION_UPPER_FRINGE])
        move.weight =
            term_multiply(store, move.weight,
                          term_compare(store, move.draw, REL_LESS, term_subtract(store, store->one, width)));
    return fringes->bulks[level] = convolution_new(store, &move, whole->arg, whole->x);
}

/* The weight and the density at a distance s from the end, without their factor s^(shape - 1), and times the
 * width^shape that integrating over the fringe gives. */
static const Term *smooth_part(TermStore *store, const Fringes *fringes, Portion portion, const Term *s,
                               const Term *width) {
    const Move *move = &fringes->move;
    bool upper = portion == PORTION_UPPER_FRINGE;
    const Term *shape = move->parameters[upper], *other = move->parameters[!upper],
               *rest = term_subtract(store, store->one, s);
    const Term *factors[] = {term_substitute_one(store, move->weight, move->draw, upper ? rest : s),
                             term_binary(store, FUNCTION_POW, width, shape),
                             term_unary(store, FUNCTION_FACTORIAL, term_subtract(store, shape, store->one)),
                             NULL,
                             NULL,
                             store->one};
    if (move->distribution == DISTRIBUTION_GAMMA) {
        factors[3] = term_binary(store, FUNCTION_POW, other, shape);
        factors[4] = term_unary(store, FUNCTION_EXP, term_negate(store, term_multiply(store, other, s)));
    } else {
        const Term *power = term_subtract(store, other, store->one);
        factors[3] = term_binary(store, FUNCTION_POW, rest, power);
        factors[4] = term_unary(store, FUNCTION_FACTORIAL, term_add(store, shape, power));
        factors[5] = term_unary(store, FUNCTION_FACTORIAL, power);
    }
    return term_product(store, COUNT_OF(factors), factors, (const slong[]){1, 1, -1, 1, 1, -1});
}

/* The integral of t^(shape - 1) T_degree(2 t - 1) over [0, 1]. T_n(2 t - 1) is T_2n(sqrt t). */
static Cheb moment(const fmpq_t shape, int degree) {
    fmpz_poly_t chebyshev;
    fmpq_t sum, term;
    fmpz_poly_init(chebyshev);
    fmpq_init(sum);
    fmpq_init(term);
    fmpz_poly_chebyshev_t(chebyshev, 2 * (ulong)degree);
    for (slong i = 0; i <= degree; i++) {
        fmpq_add_si(term, shape, i);
        fmpq_inv(term, term);
        fmpq_mul_fmpz(term, term, chebyshev->coeffs + 2 * i);
        fmpq_add(sum, sum, term);
    }
    Cheb result = cheb_of_rational(sum);
    fmpz_poly_clear(chebyshev);
    fmpq_clear(sum);
    fmpq_clear(term);
    return result;
}

/* Takes a polynomial in the window's coordinate, given as a model in those of x and s, to its integral. */
static const Block *integrating_block(Arena *arena, int order, const Cheb *coordinate, const Cheb *smooth,
                                      const fmpq_t shape) {
    Cheb images[MAX_ORDER], basis[MAX_ORDER], moments[2 * MAX_ORDER];
    cheb_basis(basis, order, coordinate, order);
    for (int j = 0; j < 2 * order; j++)
        moments[j] = moment(shape, j);
    for (int m = 0; m < order; m++) {
        Cheb integrand = cheb_product(&basis[m], smooth, 2 * order);
        images[m] = cheb_constant(0, inflate(integrand.radius * cheb_magnitude(&moments[0])));
        for (int j = integrand.size[1] - 1; j >= 0; j--) {
            Cheb slice = cheb_slice(&integrand, j);
            cheb_add_product(&images[m], &slice, &moments[j], order);
            cheb_clear(&slice);
        }
        cheb_clear(&integrand);
    }
    const Block *block = block_new(arena, images, order, order, 1,
                                   inflate(cheb_magnitude(smooth) * cheb_magnitude(&moments[0])));
    cheb_clear_all(images, order);
    cheb_clear_all(basis, order);
    cheb_clear_all(moments, 2 * order);
    return block;
}

/* Sets the window that the fringe reaches from the cell, and returns its coordinate in those of x and s. */
static Cheb find_window(Span *window, const Fringes *fringes, bool upper, const Span *cell,
                        const Span *distances) {
    const fmpq *slope = fringes->whole->slope->number;
    fmpq_t inward;
    fmpq_init(inward);
    fmpq_mul_si(inward, slope, upper ? -1 : 1);
    fmpq_mul_si(&window->lower, slope, upper);
    fmpq_add(&window->lower, &window->lower, fringes->offset);
    fmpq_set(&window->upper, &window->lower);
    span_add_scaled(window, fringes->drift, cell);
    span_add_scaled(window, inward, distances);
    Cheb coordinate = span_share(window, fringes->drift, cell, 0),
         second = span_share(window, inward, distances, 1);
    cheb_add(&coordinate, 1, &second);
    cheb_clear(&second);
    fmpq_clear(inward);
    return coordinate;
}

const Stencil *fringes_row(Arena *arena, Shelf *shelf, TermStore *store, Fringes *fringes, Portion portion,
                           Mesh *source, const Span *cell, Extent kept) {
    int level = choose_level(fringes, cell);
    const Term *width = term_of_double(store, ldexp(1, WIDEST - level)), *s = fringes->whole->y;
    if (term_failed(width))
        return NULL;
    if (portion == PORTION_BULK) {
        const Convolution *bulk = bulk_at(store, fringes, level, width);
        return bulk ? convolution_row(arena, shelf, bulk, source, cell, kept) : NULL;
    }
    const Span distances = {{0, 1}, *width->number, true, true};
    Span window;
    span_init(&window);
    Cheb coordinate = find_window(&window, fringes, portion == PORTION_UPPER_FRINGE, cell, &distances);
    Valuation valuation = {.limit = shelf->order};
    valuation_bind(&valuation, s, span_line(&distances, 1), &distances);
    if (fringes->whole->x)
        valuation_bind(&valuation, fringes->whole->x, span_line(cell, 0), cell);
    Cheb smooth = approximate(smooth_part(store, fringes, portion, s, width), &valuation);
    Stencil stencil = *stencil_window(arena, shelf, source, &window);
    stencil.afterward = integrating_block(arena, shelf->order, &coordinate, &smooth, fringes->shapes[portion]);
    cheb_clear(&coordinate);
    cheb_clear(&smooth);
    valuation_clear(&valuation);
    span_clear(&window);
    return stencil.afterward ? ARENA_COPY(arena, &stencil, 1) : NULL;
}
