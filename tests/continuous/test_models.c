/* The arithmetic in doubles must contain what Arb finds at high precision. */
#include "loop/continuous/approximate.h"
#include "loop/continuous/convolution.h"
#include "loop/continuous/supremum.h"
#include "support/fixture.h"
#include "term/range.h"
#include "term/rewrite.h"

enum { PRECISION = 256, POINTS = 9, ORDER = 12 };

/* Points of [-1, 1], with both ends. */
static double point_at(int index) {
    return -1 + 2.0 * index / (POINTS - 1);
}

static void chebyshev_at(arb_t out, int degree, double point) {
    arb_set_d(out, point);
    arb_chebyshev_t_ui(out, degree, out, PRECISION);
}

static void model_at(arb_t out, const Cheb *model, double x, double y) {
    arb_t term, factor;
    arb_init(term);
    arb_init(factor);
    arb_zero(out);
    for (int i = 0; i < cheb_count(model); i++) {
        chebyshev_at(term, i / model->size[1], x);
        chebyshev_at(factor, i % model->size[1], y);
        arb_mul(term, term, factor, PRECISION);
        arb_set_d(factor, model->coefficients[i]);
        arb_addmul(out, term, factor, PRECISION);
    }
    mag_set_d(arb_radref(term), model->radius);
    arb_add_error_mag(out, arb_radref(term));
    arb_clear(term);
    arb_clear(factor);
}

static void assert_within(const arb_t enclosure, const Term *truth) {
    Interval range;
    arb_t ball;
    interval_init(&range);
    arb_init(ball);
    term_range(&range, fixture.store, truth, NULL, PRECISION);
    interval_get_ball(ball, &range, PRECISION);
    ck_assert_msg(mag_cmp_2exp_si(arb_radref(ball), -100) < 0, "%s is not accurate", text_of(truth));
    ck_assert_msg(arb_overlaps(enclosure, ball), "%s is not enclosed", text_of(truth));
    interval_clear(&range);
    arb_clear(ball);
}

static const Term *at(const Term *term, const char *name, double value) {
    return term_substitute_one(fixture.store, term, term_of(name), term_of_double(fixture.store, value));
}

/* Over x in 3/2 +- 1/8 and y in -1/4 +- 1/8. */
static const struct {
    const char *term;
    double radius;
} FUNCTIONS[] = {
    {"(x - y/3)^7 - 1/10", 1e-12},
    {"exp(-(y - x)^2 / 3) / sqrt(pi)", 1e-14},
    {"exp(-40 * x * x)", 1e-34},
    {"sin(3 * x) * cos(x * y) + log(x + y)", 1e-13},
    {"1 / (1 + x^2) + sqrt(x) + x^(3/7)", 1e-13},
    {"erf(x + y) - erfc(y) + 2^y + x^y", 1e-13},
    {"Gamma_cdf(5/2, 1, x) + x % 1", 1e-13},
    {"abs(y) + max(x, y) + [x > y]", 1e-14},
    {"abs(x - 3/2) + min(x - 7/4, y)", 1},
    {"ite(x + y < 5/4, x, 3 * y) + floor(2 * x)", 3},
    {"sqrt(y + 1/4) + log(y)", 1},
};

START_TEST(models_contain_their_terms) {
    const Term *term = term_of(FUNCTIONS[_i].term);
    Valuation valuation = {.limit = MAX_ORDER};
    valuation_bind(&valuation, term_of("x"), cheb_line(0, 1.5, 0.125), NULL);
    valuation_bind(&valuation, term_of("y"), cheb_line(1, -0.25, 0.125), NULL);
    Cheb model = approximate(term, &valuation);
    ck_assert_double_le(model.radius, FUNCTIONS[_i].radius);
    arb_t value;
    arb_init(value);
    for (int i = 0; i < POINTS * POINTS; i++) {
        double x = point_at(i / POINTS), y = point_at(i % POINTS);
        model_at(value, &model, x, y);
        assert_within(value, at(at(term, "x", 1.5 + x / 8), "y", -0.25 + y / 8));
    }
    arb_clear(value);
    cheb_clear(&model);
    valuation_clear(&valuation);
}
END_TEST

/* A block applied in doubles, along either axis, against the same restriction in Arb. */
START_TEST(blocks_bound_their_rounding) {
    int order = ORDER_STEP * (_i / 2 + 1), axis = _i % 2;
    const double centre = 0.375, slope = 0.5;
    Shelf shelf = {.order = order};
    const Block *block = stencil_piece(&shelf, centre, slope, NULL, 0).restriction;
    double in[MAX_ORDER * MAX_ORDER], out[MAX_ORDER * MAX_ORDER] = {0};
    for (int i = 0; i < order * order; i++)
        in[i] = sin(i * i + 1) / (1 + i % 7);
    block_apply_along(out, block, in, axis, 2);
    Cheb source = {{order, order, 1}, in, 0};
    Cheb image = {{order, order, 1}, out, block_error_along(block, in, axis, 2, 1)};
    ck_assert_double_le(image.radius, 1e-11);
    arb_t found, truth;
    arb_init(found);
    arb_init(truth);
    for (int i = 0; i < POINTS * POINTS; i += 4) {
        double point[] = {point_at(i / POINTS), point_at(i % POINTS)};
        model_at(found, &image, point[0], point[1]);
        point[axis] = centre + slope * point[axis];
        model_at(truth, &source, point[0], point[1]);
        ck_assert(arb_contains(found, truth));
    }
    arb_clear(found);
    arb_clear(truth);
    shelf_clear(&shelf);
}
END_TEST

/* The mean of y^2 at y = arg, for x in [1, 3/2], on a mesh of halves. */
static const struct {
    Distribution distribution;
    const char *parameters[MAX_DISTRIBUTION_PARAMETERS], *weight, *arg, *mean;
} DRAWS[] = {
    {DISTRIBUTION_UNIT, {0}, "1", "x + u", "x^2 + x + 1/3"},
    {DISTRIBUTION_UNIT, {0}, "[u < 3/10] * u", "x - 2 * u", "9/200 * x^2 - 9/250 * x + 81/10000"},
    {DISTRIBUTION_UNIT, {0}, "1", "x * u", "x^2 / 3"},
    {DISTRIBUTION_UNIT, {0}, "1", "x + sqrt(2) * u", "x^2 + sqrt(2) * x + 2/3"},
    {DISTRIBUTION_GAUSSIAN, {"0", "1/2"}, "1", "x / 2 + u", "x^2 / 4 + 1/2"},
    {DISTRIBUTION_EXPONENTIAL, {"4"}, "1", "x - u", "x^2 - x / 2 + 1/8"},
    {DISTRIBUTION_LAPLACE, {"0", "1/4"}, "1", "x + u", "x^2 + 1/8"},
    {DISTRIBUTION_GAMMA, {"2", "4"}, "1", "x + u", "x^2 + x + 3/8"},
    {DISTRIBUTION_BETA, {"2", "3"}, "1", "x + u", "x^2 + 4/5 * x + 1/5"},
};

static void piece_image(Cheb *image, const StencilPiece *piece, const Mesh *mesh) {
    for (const Tap *tap = piece->taps; tap < piece->taps + piece->tap_count; tap++) {
        Span cell = mesh_span(mesh, tap->cell);
        Cheb line = span_line(&cell, 0), square = cheb_product(&line, &line, ORDER);
        double tile[ORDER] = {0};
        image->radius += cheb_deposit(tile, ORDER, 1, 1, &square) * tap->block->mass;
        block_apply_along(image->coefficients, tap->block, tile, 0, 1);
        image->radius += block_error_along(tap->block, tile, 0, 1, piece->tap_count);
        cheb_clear(&line);
        cheb_clear(&square);
    }
}

START_TEST(rows_contain_their_means) {
    Move move = {
        .draw = term_of("u"), .distribution = DRAWS[_i].distribution, .weight = term_of(DRAWS[_i].weight)};
    for (size_t i = 0; i < distribution_parameter_count(move.distribution); i++)
        move.parameters[i] = term_of(DRAWS[_i].parameters[i]);
    Convolution *convolution = convolution_new(fixture.store, &move, term_of(DRAWS[_i].arg), term_of("x"));
    ck_assert_ptr_nonnull(convolution);
    Mesh mesh = {0};
    for (int i = -50; i <= 50; i++)
        mesh_insert(&mesh, term_ratio(fixture.store, i, 2)->number, false);
    Arena arena = {0};
    Shelf shelf = {.order = ORDER};
    const Span cell = {{1, 1}, {3, 2}, false, false};
    /* What lies beyond 16 is below 1e-24, far less than the rounding. */
    const Stencil *row = convolution_row(&arena, &shelf, convolution, &mesh, &cell, (Extent){-16, 16});
    ck_assert_ptr_nonnull(row);
    arb_t value;
    arb_init(value);
    for (const StencilPiece *piece = row->pieces; piece < row->pieces + row->count; piece++) {
        double coefficients[ORDER] = {0};
        Cheb image = {{ORDER, 1, 1}, coefficients, 0};
        piece_image(&image, piece, &mesh);
        ck_assert_double_le(image.radius, 1e-9);
        /* The restriction's image of T_1 is the piece's line, up to a rounding that the radius dwarfs. */
        const double *line = piece->restriction->matrix + ORDER;
        for (int i = 0; i < POINTS; i++) {
            model_at(value, &image, point_at(i), 0);
            assert_within(value,
                          at(term_of(DRAWS[_i].mean), "x", 1.25 + (line[0] + line[1] * point_at(i)) / 4));
        }
    }
    arb_clear(value);
    /* A row can have millions of blocks, so it must heed the budget. */
    fixture.budget.poll_limit = fixture.budget.polls + 1;
    ck_assert_ptr_null(convolution_row(&arena, &shelf, convolution, &mesh, &cell, (Extent){-16, 16}));
    convolution_free(convolution);
    mesh_clear(&mesh);
    shelf_clear(&shelf);
    arena_clear(&arena);
}
END_TEST

static const struct {
    const char *term, *facts;
    double least, most; /* the true logarithm, and how loose the bound may be */
} SUPREMA[] = {
    {"exp(-(x - 60)^2 + 8 * x)", "real x;", 496, 496.001},
    {"x * exp(-x)", "assume(x >= 0);", -1, 3},
    {"x^2 * exp(-abs(x) / 64)", "real x;", 7.704, 24},
    {"[x <= 0] * exp(x / 4 - y^2)", "real x;", 0, 0.001},
    {"(n + 1) * (1/2)^n", "nat n;", 0, 3},
    {"10^500 / (1 + x^2)", "real x;", 1151.292, 1151.3},
    {"x * exp(-y^2)", "real x;", INFINITY, INFINITY},
    {"[x < 0] * x", "assume(x >= 1);", -INFINITY, -INFINITY},
};

START_TEST(suprema_are_upper_bounds) {
    double bound = log_supremum(fixture.store, term_of(SUPREMA[_i].term), facts_of(SUPREMA[_i].facts));
    ck_assert_msg(bound >= SUPREMA[_i].least && bound <= SUPREMA[_i].most, "%s: %g", SUPREMA[_i].term, bound);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    ADD_TABLE_TEST(tests, models_contain_their_terms, FUNCTIONS);
    tcase_add_loop_test(tests, blocks_bound_their_rounding, 0, 2 * MAX_ORDER / ORDER_STEP);
    ADD_TABLE_TEST(tests, rows_contain_their_means, DRAWS);
    ADD_TABLE_TEST(tests, suprema_are_upper_bounds, SUPREMA);
    return fixture_run("models", tests);
}
