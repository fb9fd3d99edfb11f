/* For a tensor rule with positive weights, the error is at most the sum over the sides of the one-dimensional
 * error, taken at the worst real values of the other inputs. So each side needs one bound, over an ellipse
 * around it. */
#include "integrate/numeric/refine.h"

#include "integrate/numeric/elementary.h"
#include "integrate/numeric/lanes.h"

enum {
    MAX_POINTS = 1 << 19,
    MAX_NESTED_POINTS = 1 << 10,
    MAX_TERMS = 32,
    MAX_ORDER = 1024,
    MAX_BISECTIONS = 1000,
    FAIR_CUTS = 6
};

/* Beyond this many digits doubles are of no use, unless a box matters little. */
#define DOUBLE_DIGITS 13.0
#define LN10 2.302585092994046

static const double RHOS[] = {1.15, 1.35, 1.7, 2.3, 3.4, 6, 14, 60, 1000, 1e6};
enum { FIRST_RHO = 3 };

void refiner_init(Refiner *refiner, const Setting *setting, size_t outer_inputs) {
    *refiner = (Refiner){setting, pass_new(setting->budget), pass_new(setting->budget)};
    Interval input;
    interval_init(&input);
    for (size_t i = 0; i < outer_inputs; i++) {
        interval_set_ball(&input, setting->inputs + i, 53);
        Zone zone = zone_of_interval(&input);
        growth_set(&refiner->real->inputs[i], &zone, 0);
    }
    interval_clear(&input);
}

void refiner_clear(Refiner *refiner) {
    pass_free(refiner->real);
    pass_free(refiner->widened);
}

double log_size(const arf_t x) {
    if (arf_is_special(x))
        return arf_is_zero(x) ? -INFINITY : INFINITY;
    mag_t size;
    mag_init(size);
    arf_get_mag(size, x);
    double twos =
        fmpz_bits(MAG_EXPREF(size)) < 1000 ? fmpz_get_d(MAG_EXPREF(size)) : fmpz_sgn(MAG_EXPREF(size)) * 1e301;
    double result = twos * LN2 + log_near((double)MAG_MAN(size) / (1 << MAG_BITS));
    mag_clear(size);
    return result;
}

static void measure(Patch *patch) {
    arf_t width;
    arf_init(width);
    if (!interval_is_point(&patch->value))
        arf_sub(width, patch->value.upper, patch->value.lower, 32, ARF_RND_UP);
    patch->log_width = log_size(width);
    arf_clear(width);
}

void patch_init(Patch *patch, Refiner *refiner, const Box *box) {
    Growth integral;
    pass_integral(&integral, refiner->real, box);
    *patch = (Patch){.box = *box, .rough = integral.rough >> box->cell->first};
    interval_init(&patch->value);
    zone_get_interval(&patch->value, &integral.range);
    measure(patch);
}

void patch_clear(Patch *patch) {
    interval_clear(&patch->value);
}

static bool is_finite_box(const Box *box) {
    for (size_t i = 0; i < box->cell->count; i++)
        if (box_side_is_infinite(box, i))
            return false;
    return true;
}

static bool is_smooth(const Patch *patch) {
    for (size_t i = 0; i < patch->box.cell->count; i++)
        if (patch->rough >> i & 1 && !patch->box.cell->discrete[i])
            return false;
    return is_finite_box(&patch->box);
}

static double side_length(const Box *box, size_t side) {
    return box->sides[side].hi - box->sides[side].lo + box->cell->discrete[side];
}

static double log_volume(const Box *box) {
    double total = 0;
    for (size_t i = 0; i < box->cell->count; i++)
        total = add_up(total, log_up(side_length(box, i)));
    return total;
}

/* A guess at the log of the integral over a finite box, from its middle. */
static double log_guess(Refiner *refiner, const Box *box) {
    Box middle = *box;
    for (size_t i = 0; i < box->cell->count; i++) {
        double centre = (box->sides[i].lo + box->sides[i].hi) / 2;
        centre = box->cell->discrete[i] ? floor(centre) : centre;
        middle.sides[i] = (Ends){centre, centre};
    }
    return pass_real(refiner->real, &middle, 0)->range.log.hi + log_volume(box);
}

static double order_limit(const Setting *setting, const Box *box, size_t side) {
    if (box->cell->discrete[side])
        return MAX_TERMS;
    double limit = 20 + 1.6 * setting->digits;
    return smaller(limit, setting->digits <= DOUBLE_DIGITS ? MAX_LANES : MAX_ORDER);
}

/* The rule chosen for one side. */
typedef struct {
    double order; /* infinite if no ellipse will do */
    double rho, log_bound;
} Choice;

static Choice try_ellipse(Refiner *refiner, const Box *box, size_t side, double rho, double log_goal) {
    Ends ends = box->sides[side];
    double half = (ends.hi - ends.lo) / 2, middle = (ends.hi + ends.lo) / 2;
    double across = multiply_up(half, (rho + 1 / rho) * 0.5000001),
           up = multiply_up(half, (rho - 1 / rho) * 0.5000001);
    Zone around = zone_of_rectangle(ends_add((Ends){middle, middle}, (Ends){-across, across}), (Ends){-up, up});
    const Growth *value = pass_complex(refiner->widened, refiner->real, box->cell, side, &around);
    if (value->rough >> (box->cell->first + side) & 1 || !zone_is_bounded(&value->range))
        return (Choice){INFINITY, rho, INFINITY};
    return (Choice){rule_order_for(log_goal - value->range.log.hi, rho), rho, value->range.log.hi};
}

/* Walks along the ellipses for as long as the order falls. `log_goal` is the error allowed in the mean, and
 * `log_real` bounds the integrand on the box itself. */
static Choice choose_rule(Refiner *refiner, const Box *box, size_t side, double log_goal, double log_real) {
    if (box->cell->discrete[side])
        return (Choice){side_length(box, side), 0, -INFINITY};
    Choice best = try_ellipse(refiner, box, side, RHOS[FIRST_RHO], log_goal);
    bool grew = false;
    for (size_t i = FIRST_RHO + 1; i < COUNT_OF(RHOS) && isfinite(best.order) && best.order > 1; i++) {
        Choice next = try_ellipse(refiner, box, side, RHOS[i], log_goal);
        if (next.order >= best.order)
            break;
        bool worth_more = ceil(next.order) < ceil(best.order);
        best = next;
        grew = true;
        if (!worth_more)
            break;
    }
    for (size_t i = FIRST_RHO; !grew && i-- > 0 && best.order > 1;) {
        if (rule_order_for(log_goal - log_real, RHOS[i]) >
            smaller(best.order, order_limit(refiner->setting, box, side)))
            break;
        Choice next = try_ellipse(refiner, box, side, RHOS[i], log_goal);
        if (next.order > best.order)
            break;
        best = next;
    }
    return best;
}

static bool has_nested_integrals(const Cell *cell) {
    for (size_t i = 0; i < cell->tape.count; i++)
        if (cell->tape.items[i].code == CODE_INTEGRAL)
            return true;
    return false;
}

/* Widens the ball by exp(log_error). */
static void add_error(arb_t ball, double log_error) {
    Zone zone = zone_polar((Ends){-INFINITY, log_error}, 0);
    Interval error;
    interval_init(&error);
    zone_get_interval(&error, &zone);
    arb_add_error_arf(ball, error.upper);
    interval_clear(&error);
}

static bool is_accurate(const arb_t ball, double log_goal, double digits) {
    arf_t radius;
    arf_init(radius);
    arf_set_mag(radius, arb_radref(ball));
    double log_radius = log_size(radius);
    arf_clear(radius);
    return arb_is_finite(ball) &&
           log_radius <= larger(log_goal, log_size(arb_midref(ball)) - (digits + 0.6) * LN10);
}

/* Disjoint enclosures would be a defect, after which nothing is claimed. */
static void narrow(Patch *patch, const arb_t ball, const Setting *setting) {
    Interval value;
    interval_init(&value);
    interval_set_ball(&value, ball, setting->rules->precision);
    if (!interval_intersect(&patch->value, &patch->value, &value))
        interval_set_whole(&patch->value);
    measure(patch);
    interval_clear(&value);
}

/* Returns false if the values of the integrand were too uncertain. */
static bool apply_rule(Patch *patch, const Setting *setting, const Choice *choices, double log_goal) {
    const Box *box = &patch->box;
    size_t orders[MAX_DIMENSIONS];
    bool fits = true;
    for (size_t i = 0; i < box->cell->count; i++) {
        orders[i] =
            box->cell->discrete[i] ? (size_t)choices[i].order : rule_order((size_t)ceil(choices[i].order));
        fits &= orders[i] <= MAX_LANES;
    }
    arb_t sum;
    arb_init(sum);
    arb_indeterminate(sum);
    if (fits && (setting->digits <= DOUBLE_DIGITS || patch->log_width - log_goal <= DOUBLE_DIGITS * LN10))
        tensor_apply(sum, setting, box, orders, true);
    if (!is_accurate(sum, log_goal, setting->digits))
        tensor_apply(sum, setting, box, orders, false);
    bool accurate = is_accurate(sum, log_goal, setting->digits);
    for (size_t i = 0; i < box->cell->count; i++)
        if (!box->cell->discrete[i])
            add_error(sum, add_up(add_up(choices[i].log_bound, log_volume(box)),
                                  rule_log_error(orders[i], choices[i].rho)));
    narrow(patch, sum, setting);
    arb_clear(sum);
    return accurate;
}

static void split_into(Patch halves[2], Refiner *refiner, const Box *box, size_t side) {
    Box boxes[2];
    box_split(boxes, box, side);
    patch_init(&halves[0], refiner, &boxes[0]);
    patch_init(&halves[1], refiner, &boxes[1]);
}

/* The log of the width that would be left to subdivision: a smooth half can have a rule. */
static double log_trouble(const Patch halves[2]) {
    double first = is_smooth(&halves[0]) ? -INFINITY : halves[0].log_width;
    double second = is_smooth(&halves[1]) ? -INFINITY : halves[1].log_width;
    double top = larger(first, second);
    return isinf(top) ? top : top + log_up(1 + exp_up(smaller(first, second) - top));
}

/* The sides to blame for a box that can have no rule. While it stays unbounded, the others get a turn too. */
static unsigned suspects(const Patch *patch) {
    const Box *box = &patch->box;
    unsigned blamed = 0, all = 0, most = 0;
    for (size_t i = 0; i < box->cell->count; i++) {
        if (!box_can_split(box, i))
            continue;
        all |= 1U << i;
        most = FLINT_MAX(most, box->cuts[i]);
        if (patch->rough >> i & 1 || box_side_is_infinite(box, i))
            blamed |= 1U << i;
    }
    for (size_t i = 0; i < box->cell->count && blamed; i++)
        if (all >> i & 1 && most >= FAIR_CUTS * (box->cuts[i] + 2U) && patch->log_width == INFINITY)
            return 1U << i;
    return blamed;
}

/* Splits the side that leaves least trouble, or if none helps much, the one split least so far. */
static bool split_rough(Patch halves[2], const Patch *patch, Refiner *refiner) {
    unsigned sides = suspects(patch);
    size_t chosen = MAX_DIMENSIONS;
    double best = INFINITY;
    for (size_t i = 0; i < patch->box.cell->count; i++) {
        if (!(sides >> i & 1))
            continue;
        Patch trial[2];
        split_into(trial, refiner, &patch->box, i);
        double trouble = log_trouble(trial);
        trouble = trouble < patch->log_width - 0.3 ? trouble : INFINITY;
        bool better = chosen == MAX_DIMENSIONS || trouble < best - 0.1 ||
                      (trouble <= best + 0.1 && patch->box.cuts[i] < patch->box.cuts[chosen]);
        for (size_t j = 0; j < 2; j++) {
            if (!better || chosen < MAX_DIMENSIONS)
                patch_clear(better ? &halves[j] : &trial[j]);
            if (better)
                halves[j] = trial[j];
        }
        if (better) {
            chosen = i;
            best = trouble;
        }
    }
    return chosen < MAX_DIMENSIONS;
}

/* The side to split because its order, or all orders together, would be too high; MAX_DIMENSIONS if none. */
static size_t costliest_side(const Setting *setting, const Box *box, const Choice *choices) {
    size_t worst = 0;
    double points = 1;
    bool too_high = false;
    for (size_t i = 0; i < box->cell->count; i++) {
        points *= ceil(choices[i].order);
        too_high |= choices[i].order > order_limit(setting, box, i);
        if (choices[i].order > choices[worst].order ||
            (choices[i].order == choices[worst].order && box->cuts[i] < box->cuts[worst]))
            worst = i;
    }
    /* Halving a side of low order would add points rather than save them. */
    too_high |= points > (has_nested_integrals(box->cell) ? MAX_NESTED_POINTS : MAX_POINTS) &&
                choices[worst].order > 16;
    return too_high ? worst : MAX_DIMENSIONS;
}

static bool refine_smooth(Patch halves[2], Patch *patch, Refiner *refiner, double log_scale, double log_share) {
    const Box *box = &patch->box;
    double log_goal = smaller(larger(log_scale, log_guess(refiner, box)) + log_share, patch->log_width - 3);
    log_goal = log_goal == -INFINITY ? patch->log_width + log_share : log_goal;
    Choice choices[MAX_DIMENSIONS];
    double log_real = pass_real(refiner->real, box, 0)->range.log.hi;
    for (size_t i = 0; i < box->cell->count; i++)
        choices[i] = choose_rule(refiner, box, i,
                                 log_goal - log_volume(box) - log_up(2 * (double)box->cell->count), log_real);
    size_t side = costliest_side(refiner->setting, box, choices);
    if (side == MAX_DIMENSIONS) {
        double before = patch->log_width;
        bool accurate = apply_rule(patch, refiner->setting, choices, log_goal);
        patch->stuck = !budget_spent(refiner->setting->budget) && !accurate && !(patch->log_width < before - 1);
        return false;
    }
    patch->stuck = !box_can_split(box, side);
    if (!patch->stuck)
        split_into(halves, refiner, box, side);
    return !patch->stuck;
}

/* Adds the integral over middle +- half to the sum, halving wherever the integrand is too uncertain. */
static void bisect(arb_t sum, const Setting *setting, const Cell *cell, const arb_t middle, double half,
                   double log_goal, int *evaluations) {
    arb_t x, value;
    arb_init(x);
    arb_init(value);
    arb_set_d(value, half);
    arb_set(x, middle);
    arb_add_error(x, value);
    tensor_evaluate(x, setting, cell, x);
    arb_mul(value, value, x, setting->rules->precision);
    arb_mul_2exp_si(value, value, 1);
    bool fine = is_accurate(value, log_goal, INFINITY) || half < 0x1p-900 || --*evaluations < 0;
    if (fine)
        arb_add(sum, sum, value, setting->rules->precision);
    for (int sign = -1; !fine && sign <= 1; sign += 2) {
        arb_set_d(x, sign * half / 2);
        arb_add(x, x, middle, ARF_PREC_EXACT);
        bisect(sum, setting, cell, x, half / 2, log_goal, evaluations);
    }
    arb_clear(x);
    arb_clear(value);
}

/* Doubles can place a jump no better than this box does. In one dimension Arb can go on. */
static void refine_sliver(Patch *patch, const Setting *setting, double log_goal) {
    const Box *box = &patch->box;
    if (box->cell->count > 1 || box->cell->discrete[0] || !is_finite_box(box) || !isfinite(patch->log_width) ||
        has_nested_integrals(box->cell))
        return;
    arb_t sum, middle;
    arb_init(sum);
    arb_init(middle);
    arb_set_d(middle, (box->sides[0].lo + box->sides[0].hi) / 2);
    int evaluations = MAX_BISECTIONS;
    bisect(sum, setting, box->cell, middle, side_length(box, 0) / 2, log_goal - log_up(MAX_BISECTIONS),
           &evaluations);
    narrow(patch, sum, setting);
    arb_clear(sum);
    arb_clear(middle);
}

bool patch_refine(Patch *patch, Patch *other, Refiner *refiner, double log_scale, double log_share) {
    Patch halves[2];
    bool smooth = is_smooth(patch);
    if (!(smooth ? refine_smooth(halves, patch, refiner, log_scale, log_share)
                 : split_rough(halves, patch, refiner))) {
        patch->stuck |= !smooth;
        if (patch->stuck && !box_can_split(&patch->box, 0))
            refine_sliver(patch, refiner->setting, log_scale + log_share);
        return false;
    }
    patch_clear(patch);
    *patch = halves[0];
    *other = halves[1];
    return true;
}
