/* Verified float solutions. Let t > 0 and t - A t >= 1/2. Then the powers of A go to 0 and the solution of
 * x = A x + b differs from any y by at most 2 t max|b + A y - y|. Floats propose t and y; balls check them. */
#include "loop/discrete/krylov.h"

#include <math.h>

enum {
    SPARE_BITS = 40,
    LEAST_GAIN_BITS = 4,
    POLL_INTERVAL = 1024,
    BYTES_FOR_A_ROW = 300,
    BYTES_FOR_AN_EDGE = 28
};
static const double STEP_TOLERANCE = 0.1, REFINEMENT_TOLERANCE = 1e-11;

typedef struct {
    const Block *block;
    slong count, precision;
    Map ball_of_weight;
    VECTOR(arb_struct) balls;
    uint32_t *edge_balls;
    Krylov *krylov;
    double *right, *correction;
    arb_ptr steps, guess, inflow, residual; /* t, y, b and b + A y - y */
} Verifier;

static void load_weights(Verifier *v) {
    const Block *block = v->block;
    const size_t edge_count = block->starts[block->count];
    double *floats = NEW(double, edge_count);
    Interval range;
    interval_init(&range);
    v->edge_balls = NEW(uint32_t, edge_count);
    for (size_t k = 0; k < edge_count; k++) {
        uint64_t index = v->balls.count;
        if (!map_get(&v->ball_of_weight, block->edges[k].weight, &index)) {
            arb_t ball;
            arb_init(ball);
            block->field->is->get_interval(&range,
                                           number_at(block->field, block->weights, block->edges[k].weight));
            interval_get_ball(ball, &range, v->precision);
            PUSH(v->balls, *ball);
            map_put(&v->ball_of_weight, block->edges[k].weight, index);
        }
        v->edge_balls[k] = (uint32_t)index;
        floats[k] = arf_get_d(arb_midref(&v->balls.items[index]), ARF_RND_NEAR);
    }
    v->krylov = krylov_new(block, floats);
    interval_clear(&range);
    free(floats);
}

/* Sets the residual of y, and bounds its size; by infinity if the budget runs out. */
static void find_residual(mag_t size, Verifier *v, arb_srcptr y) {
    const Block *block = v->block;
    mag_t entry;
    mag_init(entry);
    mag_zero(size);
    for (slong i = 0; i < v->count && mag_is_finite(size); i++) {
        arb_sub(v->residual + i, v->inflow + i, y + i, v->precision);
        for (size_t k = block->starts[i]; k < block->starts[i + 1]; k++)
            arb_addmul_arf(v->residual + i, &v->balls.items[v->edge_balls[k]],
                           arb_midref(y + block->edges[k].target), v->precision);
        arb_get_mag(entry, v->residual + i);
        mag_max(size, size, entry);
        if (!arb_is_finite(v->residual + i) || (i % POLL_INTERVAL == 0 && budget_spent(block->budget)))
            mag_inf(size);
    }
    mag_clear(entry);
}

/* Adds to y the float solution for its residual, which is at most 2^exponent. */
static void correct(Verifier *v, arb_ptr y, slong exponent, double tolerance) {
    arf_t scaled;
    arf_init(scaled);
    for (slong i = 0; i < v->count; i++) {
        arf_mul_2exp_si(scaled, arb_midref(v->residual + i), -exponent);
        v->right[i] = arf_get_d(scaled, ARF_RND_NEAR);
    }
    krylov_solve(v->krylov, v->correction, v->right, tolerance);
    for (slong i = 0; i < v->count; i++) {
        arf_set_d(scaled, v->correction[i]);
        arf_mul_2exp_si(scaled, scaled, exponent);
        arf_add(arb_midref(y + i), arb_midref(y + i), scaled, v->precision, ARF_RND_NEAR);
    }
    arf_clear(scaled);
}

static bool find_steps(Verifier *v) {
    for (slong i = 0; i < v->count; i++) {
        arb_one(v->inflow + i);
        arb_one(v->residual + i);
    }
    correct(v, v->steps, 0, STEP_TOLERANCE);
    mag_t size;
    mag_init(size);
    find_residual(size, v, v->steps);
    bool found = mag_cmp_2exp_si(size, -1) <= 0;
    for (slong i = 0; i < v->count; i++)
        found &= arb_is_positive(v->steps + i);
    mag_clear(size);
    return found;
}

/* Improves the guess while that pays, and bounds its residual. */
static void refine(mag_t size, Verifier *v) {
    slong last = WORD_MAX, goal = 0;
    find_residual(size, v, v->guess);
    for (slong i = 0; i < v->count; i++)
        if (!arb_is_zero(v->inflow + i) &&
            (!goal || arf_abs_bound_lt_2exp_si(arb_midref(v->inflow + i)) > goal))
            goal = arf_abs_bound_lt_2exp_si(arb_midref(v->inflow + i));
    goal -= v->block->field->precision;
    while (!mag_is_special(size) && !COEFF_IS_MPZ(MAG_EXP(size)) && MAG_EXP(size) < last &&
           MAG_EXP(size) > goal) {
        last = MAG_EXP(size) - LEAST_GAIN_BITS;
        const double enough = ldexp(1, (int)FLINT_MAX(goal - MAG_EXP(size) - 1, -DOUBLE_PRECISION));
        correct(v, v->guess, MAG_EXP(size), fmax(enough, REFINEMENT_TOLERANCE));
        find_residual(size, v, v->guess);
    }
}

/* Bounds one end of the solution from the same end of the inflow. */
static void solve_end(Verifier *v, bool upper) {
    const Block *block = v->block;
    Interval range;
    arb_t bound;
    mag_t size;
    interval_init(&range);
    arb_init(bound);
    mag_init(size);
    for (slong i = 0; i < v->count; i++) {
        block->field->is->get_interval(&range, number_at(block->field, block->inflow, i));
        arb_set_arf(v->inflow + i, upper ? range.upper : range.lower);
    }
    refine(size, v);
    mag_mul_2exp_si(size, size, 1);
    for (slong i = 0; i < v->count; i++) {
        Number *x = number_at(block->field, block->solution, i);
        arf_set(arb_midref(bound), arb_midref(v->guess + i));
        arb_get_mag(arb_radref(bound), v->steps + i);
        mag_mul(arb_radref(bound), arb_radref(bound), size);
        if (upper) {
            block->field->is->get_interval(&range, x);
            arb_get_ubound_arf(range.upper, bound, v->precision);
        } else {
            interval_set_whole(&range);
            arb_get_lbound_arf(range.lower, bound, v->precision);
        }
        block->field->is->set_interval(x, &range);
    }
    interval_clear(&range);
    arb_clear(bound);
    mag_clear(size);
}

BlockResult block_verify(const Block *block) {
    if (!budget_affords(block->budget, (double)(BYTES_FOR_A_ROW * block->count +
                                                BYTES_FOR_AN_EDGE * block->starts[block->count])))
        return BLOCK_UNSOLVED;
    const slong n = (slong)block->count;
    Verifier v = {.block = block,
                  .count = n,
                  .precision = block->field->precision + SPARE_BITS,
                  .right = NEW(double, 2 * n),
                  .steps = _arb_vec_init(4 * n)};
    v.correction = v.right + n;
    v.guess = v.steps + n;
    v.inflow = v.guess + n;
    v.residual = v.inflow + n;
    load_weights(&v);
    const bool converges = find_steps(&v);
    if (converges) {
        solve_end(&v, false);
        solve_end(&v, true);
    }
    for (size_t i = 0; i < v.balls.count; i++)
        arb_clear(&v.balls.items[i]);
    RELEASE(v.balls);
    map_clear(&v.ball_of_weight);
    krylov_free(v.krylov);
    _arb_vec_clear(v.steps, 4 * n);
    free(v.edge_balls);
    free(v.right);
    return converges && !budget_spent(block->budget) ? BLOCK_CONVERGES : BLOCK_UNSOLVED;
}
