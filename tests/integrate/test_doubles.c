/* Every shortcut in doubles must contain what Arb computes at high precision. */
#include "integrate/numeric/lanes.h"
#include "integrate/numeric/zone.h"
#include "support/fixture.h"

enum { PRECISION = 256, TRIALS = 2000 };

static uint64_t state;

static double uniform(void) {
    state = hash_mix(state, 1);
    return (double)(state >> 11) * 0x1p-53;
}

/* Mostly of moderate size, sometimes very large or small, and of either sign. */
static double any_number(double decades) {
    double size = uniform() < 0.7 ? 4 * uniform() : pow(10, decades * (2 * uniform() - 1));
    return uniform() < 0.35 ? -size : size;
}

typedef enum {
    ADD,
    MULTIPLY,
    INVERT,
    CUBE,
    EXP,
    LOG,
    SQRT,
    SIN,
    COS,
    ERFC,
    ERF,
    POW,
    FACTORIAL,
    GAMMA,
    BETA,
    OPERATIONS
} Operation;

static void apply_exactly(acb_t z, Operation operation, acb_srcptr args) {
    switch (operation) {
    case ADD: acb_add(z, args, args + 1, PRECISION); break;
    case MULTIPLY: acb_mul(z, args, args + 1, PRECISION); break;
    case INVERT: acb_pow_si(z, args, -2, PRECISION); break;
    case CUBE: acb_pow_si(z, args, 3, PRECISION); break;
    case EXP: acb_exp(z, args, PRECISION); break;
    case LOG: acb_log(z, args, PRECISION); break;
    case SQRT: acb_sqrt(z, args, PRECISION); break;
    case SIN: acb_sin(z, args, PRECISION); break;
    case COS: acb_cos(z, args, PRECISION); break;
    case ERFC: acb_hypgeom_erfc(z, args, PRECISION); break;
    case ERF: acb_hypgeom_erf(z, args, PRECISION); break;
    case POW: acb_pow(z, args, args + 1, PRECISION); break;
    case FACTORIAL:
        acb_add_ui(z, args, 1, PRECISION);
        acb_gamma(z, z, PRECISION);
        break;
    case GAMMA: acb_hypgeom_gamma_lower(z, args, args + 1, 1, PRECISION); break;
    default: acb_hypgeom_beta_lower(z, args, args + 1, args + 2, 1, PRECISION);
    }
}

static void apply_to_lanes(Lanes *out, Operation operation, const Lanes *args) {
    switch (operation) {
    case ADD: lanes_add(out, LANE_GROUP, args, args + 1); break;
    case MULTIPLY: lanes_multiply(out, LANE_GROUP, args, args + 1); break;
    case INVERT:
    case CUBE: lanes_power(out, LANE_GROUP, args, operation == CUBE ? 3 : -2); break;
    case EXP: lanes_exp(out, LANE_GROUP, args); break;
    case LOG: lanes_log(out, LANE_GROUP, args); break;
    case SQRT: lanes_sqrt(out, LANE_GROUP, args); break;
    case SIN:
    case COS: lanes_sine(out, LANE_GROUP, args, operation == COS); break;
    default: lanes_erfc(out, LANE_GROUP, args);
    }
}

static void random_lanes(Lanes *lanes, bool wide_range) {
    double scale = any_number(wide_range ? 60 : 4), blur = uniform() < 0.6 ? 0 : pow(10, -16 * uniform());
    lanes->exponent = wide_range && uniform() < 0.5 ? floor(3000 * (uniform() - 0.5)) : 0;
    for (size_t i = 0; i < LANE_GROUP; i++) {
        lanes->mid[i] = uniform() < 0.9 ? scale * (0.5 + uniform()) : any_number(3);
        lanes->radius[i] = fabs(lanes->mid[i]) * blur;
    }
}

/* One end of a lane's ball. */
static void lane_end(acb_t out, const Lanes *lanes, size_t lane) {
    arb_t radius;
    arb_init(radius);
    arb_set_d(radius, uniform() < 0.5 ? lanes->radius[lane] : -lanes->radius[lane]);
    acb_set_d(out, lanes->mid[lane]);
    acb_add_arb(out, out, radius, PRECISION);
    acb_mul_2exp_si(out, out, (slong)lanes->exponent);
    arb_clear(radius);
}

START_TEST(lanes_contain_the_truth) {
    Operation operation = (Operation)_i;
    acb_ptr points = _acb_vec_init(3);
    arb_t ball;
    arb_init(ball);
    size_t sharp = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        Lanes args[2], result;
        for (size_t i = 0; i < 2; i++)
            random_lanes(&args[i], operation < EXP || operation == LOG || operation == SQRT);
        apply_to_lanes(&result, operation, args);
        for (size_t lane = 0; lane < LANE_GROUP; lane++) {
            lanes_get(ball, &result, lane);
            lane_end(points, &args[0], lane);
            lane_end(points + 1, &args[1], lane);
            apply_exactly(points + 2, operation, points);
            ck_assert_msg(!arb_is_finite(ball) || arb_contains(ball, acb_realref(points + 2)), "at %a",
                          args[0].mid[lane]);
            sharp += arb_rel_accuracy_bits(ball) > 40;
        }
    }
    ck_assert_uint_gt(sharp, TRIALS);
    _acb_vec_clear(points, 3);
    arb_clear(ball);
}
END_TEST

START_TEST(a_huge_lane_does_not_spoil_the_others) {
    Lanes arg = {.mid = {1, 1000, 2187, 1e15}}, result;
    lanes_exp(&result, LANE_GROUP, &arg);
    arb_t ball, truth;
    arb_init(ball);
    arb_init(truth);
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        lanes_get(ball, &result, lane);
        arb_set_d(truth, arg.mid[lane]);
        arb_exp(truth, truth, PRECISION);
        ck_assert(!arb_is_finite(ball) || arb_contains(ball, truth));
    }
    arb_clear(ball);
    arb_clear(truth);
}
END_TEST

static bool is_within(const arb_t x, Ends ends) {
    arb_t end;
    arb_init(end);
    arb_set_d(end, ends.lo);
    bool within = !arb_lt(x, end);
    arb_set_d(end, ends.hi);
    within &= !arb_gt(x, end);
    arb_clear(end);
    return within;
}

static bool zone_holds(const Zone *zone, const acb_t z) {
    acb_t log;
    acb_init(log);
    acb_log(log, z, PRECISION);
    bool holds = is_within(acb_realref(z), zone->re) && is_within(acb_imagref(z), zone->im) &&
                 is_within(acb_realref(log), zone->log) &&
                 is_within(acb_imagref(log), (Ends){-zone->angle, zone->angle});
    acb_clear(log);
    return holds;
}

static double point_in(Ends ends) {
    double choice = uniform();
    return choice < 0.3   ? ends.lo
           : choice < 0.6 ? ends.hi
                          : smaller(ends.hi, ends.lo + (ends.hi - ends.lo) * uniform());
}

/* A zone and a point of it. Going through exp gives the zones that are known best in polar form. */
static Zone random_zone(acb_t point, bool real, double decades) {
    double start = any_number(decades), height = real ? 0 : fabs(any_number(2)) * uniform() / 2;
    Ends re = {start, start + fabs(any_number(decades)) * uniform() * uniform()}, im = {-height, height};
    acb_set_d_d(point, point_in(re), point_in(im));
    Zone zone = zone_of_rectangle(re, im);
    if (decades < 3 || uniform() < 0.6)
        return zone;
    acb_exp(point, point, PRECISION);
    return zone_exp(&zone);
}

static bool apply_to_zones(Zone *out, Operation operation, const Zone *args) {
    static const Function functions[] = {FUNCTION_EXP,
                                         FUNCTION_LOG,
                                         FUNCTION_SQRT,
                                         FUNCTION_SIN,
                                         FUNCTION_COS,
                                         FUNCTION_ERFC,
                                         FUNCTION_ERF,
                                         FUNCTION_POW,
                                         FUNCTION_FACTORIAL,
                                         FUNCTION_INCOMPLETE_GAMMA,
                                         FUNCTION_INCOMPLETE_BETA};
    if (operation < EXP) {
        *out = operation == ADD        ? zone_add(args, args + 1)
               : operation == MULTIPLY ? zone_multiply(args, args + 1)
                                       : zone_power(args, operation == CUBE ? 3 : -2);
        return true;
    }
    size_t count = operation == BETA ? 3 : operation == GAMMA || operation == POW ? 2 : 1;
    Zone real[3];
    for (size_t i = 0; i < count; i++)
        real[i] = zone_is_real(&args[i]) ? args[i] : zone_of_ends(args[i].re);
    /* Elsewhere the language's functions are constant, and Arb's are not. */
    bool inside = operation == LOG || operation == SQRT || operation >= POW
                      ? real[count - 1].re.lo > 0 && real[0].re.lo > 0
                      : true;
    return inside && (operation != BETA || real[2].re.hi < 1) &&
           zone_continuation(out, functions[operation - EXP], count, args, real);
}

START_TEST(zones_contain_the_truth) {
    Operation operation = (Operation)_i;
    acb_ptr points = _acb_vec_init(4);
    size_t bounded = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        Zone args[3], result;
        for (int i = 0; i < 3; i++) {
            bool is_parameter = operation >= GAMMA && i <= (int)(operation - GAMMA);
            args[i] = random_zone(points + i, is_parameter || uniform() < 0.3,
                                  operation < EXP || operation == LOG || operation == SQRT ? 3.5 : 1.5);
        }
        if (!apply_to_zones(&result, operation, args))
            continue;
        apply_exactly(points + 3, operation, points);
        ck_assert_msg(zone_holds(&result, points + 3), "trial %d", trial);
        bounded += zone_is_bounded(&result);
    }
    ck_assert_uint_gt(bounded, TRIALS / 100);
    _acb_vec_clear(points, 4);
}
END_TEST

int main(void) {
    TCase *tests = tcase_create("containment");
    tcase_add_loop_test(tests, lanes_contain_the_truth, 0, ERFC + 1);
    tcase_add_loop_test(tests, zones_contain_the_truth, 0, OPERATIONS);
    tcase_add_test(tests, a_huge_lane_does_not_spoil_the_others);
    return run_cases("arithmetic in doubles", tests);
}
