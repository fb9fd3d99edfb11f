#include "loop/continuous/integral.h"

#include "loop/continuous/approximate.h"

enum { EXTRA_DEGREES = 4, MAX_DEGREES = MAX_ORDER + EXTRA_DEGREES, MAX_DEPTH = 48, MAX_PARTS = 200 };

/* A kernel's model is good enough within this of its size, or once its integral is this small. */
static const double RELATIVE_ACCURACY = 0x1p-44, SLOPING_ACCURACY = 0x1p-30, NEGLIGIBLE = 0x1p-130;

static void integrand_clear(Integrand *integrand) {
    cheb_clear(&integrand->scale);
    cheb_clear_all(integrand->limits, 2);
}

static double greatest_length(const Cheb *limits) {
    if (cheb_equals(&limits[0], 1) || cheb_equals(&limits[1], -1))
        return 0;
    Cheb length = cheb_copy(&limits[1]);
    cheb_add(&length, -1, &limits[0]);
    double greatest = fmin(2, cheb_extent(&length).upper);
    cheb_clear(&length);
    return greatest;
}

void integral_add(Integral *integral, Integrand integrand) {
    if (cheb_equals(&integrand.scale, 0) || greatest_length(integrand.limits) <= 0)
        integrand_clear(&integrand);
    else
        PUSH(integral->integrands, integrand);
}

void integral_clear(Integral *integral) {
    for (size_t i = 0; i < integral->integrands.count; i++)
        integrand_clear(&integral->integrands.items[i]);
    RELEASE(integral->integrands);
}

typedef struct {
    const Integral *integral;
    const Integrand *integrand;
    int order, parts_left;
    Cheb images[MAX_ORDER];
    double mass;
} Accumulation;

/* The integrand's limits in the coordinate of a part, clamped to it and to each other. */
static void limits_within(Cheb *limits, const Integrand *integrand, Stretch part) {
    Cheb scale = part.half_width == 1 ? cheb_constant(1, 0) : cheb_line(0, 1 / part.half_width, 0);
    for (int upper = 0; upper < 2; upper++) {
        double end = upper ? 1 : -1;
        bool is_whole = cheb_equals(&integrand->limits[upper], end);
        limits[upper] = cheb_copy(&integrand->limits[upper]);
        cheb_add_constant(&limits[upper], is_whole ? 0 : -part.centre, 0);
        for (int side = -1; !is_whole && side <= 1; side += 2) {
            double bound = side;
            if (side < 0)
                cheb_multiply(&limits[upper], &scale, 2 * MAX_ORDER);
            cheb_extremum(&limits[upper], &(Cheb){{1, 1, 1}, &bound, 0}, -side);
        }
    }
    cheb_clear(&scale);
    if (greatest_length(limits) > 0)
        cheb_extremum(&limits[1], &limits[0], 1);
}

/* The integrand over a part, times the length that one unit of the part's coordinate stands for. */
static Cheb kernel_over(const Accumulation *sum, Stretch part) {
    const Integral *integral = sum->integral;
    Valuation valuation = {.limit = sum->order + EXTRA_DEGREES};
    Cheb unit = cheb_line(0, integral->y.half_width, 0), y = cheb_line(1, integral->y.centre, 0);
    Cheb local = cheb_line(1, part.centre, part.half_width);
    cheb_add_product(&y, &unit, &local, valuation.limit);
    valuation_bind(&valuation, integral->variables[1], y, NULL);
    if (integral->variables[0])
        valuation_bind(&valuation, integral->variables[0],
                       cheb_line(0, integral->x.centre, integral->x.half_width), NULL);
    Cheb kernel = approximate(sum->integrand->kernel, &valuation), result = cheb_constant(0, 0);
    cheb_multiply(&unit, &sum->integrand->scale, 1);
    cheb_multiply(&kernel, &unit, valuation.limit);
    cheb_add(&result, integral->negated ? -part.half_width : part.half_width, &kernel);
    valuation_clear(&valuation);
    cheb_clear(&kernel);
    cheb_clear(&unit);
    cheb_clear(&local);
    return result;
}

/* out[j] is the integral of T_j between the limits. T_(j+1) / (2j + 2) - T_(j-1) / (2j - 2) is a primitive. */
static void integrate_basis(Cheb *out, int count, const Cheb *limits) {
    Cheb lower[2 * MAX_DEGREES], rise[2 * MAX_DEGREES];
    cheb_basis(lower, count + 1, &limits[0], count + 1);
    cheb_basis(rise, count + 1, &limits[1], count + 1);
    for (int j = 1; j <= count; j++) {
        cheb_add(&rise[j], -1, &lower[j]);
        Cheb scale = cheb_line(0, 0.5 / j, 0);
        cheb_multiply(&rise[j], &scale, count + 1);
        cheb_clear(&scale);
    }
    for (int j = 0; j < count; j++) {
        out[j] = cheb_constant(0, 0);
        cheb_add(&out[j], j == 0 ? 2 : 1, &rise[j + 1]);
        if (j >= 2)
            cheb_add(&out[j], -1, &rise[j - 1]);
    }
    cheb_clear_all(lower, count + 1);
    cheb_clear_all(rise, count + 1);
}

/* The images of the part's own basis. */
static void integrate_part(Cheb *images, int order, const Cheb *kernel, const Cheb *limits) {
    int count = order + kernel->size[1] - 1;
    Cheb integrals[2 * MAX_DEGREES];
    integrate_basis(integrals, count, limits);
    for (int m = 0; m < order; m++)
        images[m] = cheb_constant(0, inflate(kernel->radius * greatest_length(limits)));
    for (int i = kernel->size[1] - 1; i >= 0; i--) {
        Cheb slice = cheb_slice(kernel, i);
        for (int m = 0; m < order; m++) {
            Cheb mean = cheb_constant(0, 0);
            cheb_add(&mean, i == 0 ? 1 : 0.5, &integrals[m + i]);
            cheb_add(&mean, i == 0 ? 0 : 0.5, &integrals[abs(m - i)]);
            cheb_add_product(&images[m], &slice, &mean, 2 * MAX_DEGREES);
            cheb_clear(&mean);
        }
        cheb_clear(&slice);
    }
    cheb_clear_all(integrals, count);
}

static void add_part(Accumulation *sum, Stretch part, const Cheb *kernel, const Cheb *limits) {
    int order = sum->order;
    double mass = inflate(cheb_magnitude(kernel) * greatest_length(limits));
    Cheb images[MAX_ORDER], basis[MAX_ORDER], line = cheb_line(0, part.centre, part.half_width);
    integrate_part(images, order, kernel, limits);
    cheb_basis(basis, order, &line, order);
    for (int m = 0; m < order; m++) {
        if (part.half_width == 1) {
            cheb_add(&sum->images[m], 1, &images[m]);
            continue;
        }
        Cheb image = cheb_constant(0, inflate(basis[m].radius * mass));
        for (int j = basis[m].size[0] - 1; j >= 0; j--)
            cheb_add(&image, basis[m].coefficients[j], &images[j]);
        cheb_add(&sum->images[m], 1, &image);
        cheb_clear(&image);
    }
    sum->mass = inflate(sum->mass + mass);
    cheb_clear_all(images, order);
    cheb_clear_all(basis, order);
    cheb_clear(&line);
}

/* Halving helps only while the part is longer than the piece of x, and if no sloping limit crosses it. */
static bool worth_halving(const Accumulation *sum, Stretch part, const Cheb *kernel, const Cheb *limits) {
    const Integral *integral = sum->integral;
    bool halves_exactly = part.half_width > ldexp(1, -MAX_DEPTH) && fmod(part.half_width, 0x1p-51) == 0 &&
                          fmod(part.centre, 0x1p-52) == 0;
    return sum->parts_left > 0 && halves_exactly &&
           !(kernel->radius < fmax(NEGLIGIBLE, RELATIVE_ACCURACY * cheb_magnitude(kernel))) &&
           cheb_is_constant(&limits[0]) && cheb_is_constant(&limits[1]) &&
           part.half_width * integral->y.half_width > 1.5 * integral->x.half_width;
}

/* `before` is the relative error over the stretch that this one is half of. */
static void add_stretch(Accumulation *sum, Stretch part, double before) {
    Cheb limits[2];
    limits_within(limits, sum->integrand, part);
    if (greatest_length(limits) > 0) {
        sum->parts_left--;
        Cheb kernel = kernel_over(sum, part);
        double error = kernel.radius / cheb_magnitude(&kernel);
        bool is_rounding = error < SLOPING_ACCURACY && error > before / 8;
        bool halving = !is_rounding && worth_halving(sum, part, &kernel, limits);
        if (!halving)
            add_part(sum, part, &kernel, limits);
        for (int side = -1; halving && side <= 1; side += 2)
            add_stretch(sum, (Stretch){part.centre + side * part.half_width / 2, part.half_width / 2}, error);
        cheb_clear(&kernel);
    }
    cheb_clear_all(limits, 2);
}

/* The part of the cell that is integrated: all of it, unless the reach is much shorter. Its ends are short
 * binary fractions, so that halving it is exact for a long time. */
static Stretch relevant_part(Stretch reach) {
    if (reach.half_width > 0.25 || reach.half_width < 0x1p-30)
        return (Stretch){0, 1};
    double unit = ldexp(1, ilogb(reach.half_width) - 1);
    double lower = fmax(-1, floor(below(below(reach.centre) - above(reach.half_width)) / unit) * unit);
    double upper = fmin(1, ceil(above(above(reach.centre) + above(reach.half_width)) / unit) * unit);
    return (Stretch){(lower + upper) / 2, (upper - lower) / 2};
}

/* If the kernel is not tame on all of the part, the stretches that sloping limits sweep are taken apart from
 * the rest, which can then be halved. */
static void add_integrand(Accumulation *sum, Stretch part) {
    const Cheb *limits = sum->integrand->limits;
    bool apart = !(cheb_is_constant(&limits[0]) && cheb_is_constant(&limits[1]));
    if (apart) {
        Cheb kernel = kernel_over(sum, part);
        apart = kernel.radius > SLOPING_ACCURACY * coefficient_norm(kernel.coefficients, cheb_count(&kernel));
        cheb_clear(&kernel);
    }
    Extent lower = cheb_extent(&limits[0]), upper = cheb_extent(&limits[1]);
    double unit =
        ldexp(1, FLINT_MAX(-40, ilogb(fmin(1, fmax(cheb_spread(&limits[0]), cheb_spread(&limits[1])))) - 3));
    double ends[] = {floor(lower.lower / unit), ceil(lower.upper / unit), floor(upper.lower / unit),
                     ceil(upper.upper / unit)};
    double from = fmax(part.centre - part.half_width, ends[0] * unit);
    for (size_t i = 1; apart && i < COUNT_OF(ends); i++) {
        double to = fmin(part.centre + part.half_width, ends[i] * unit);
        if (to > from && (i == 3 || ends[1] <= ends[2])) {
            add_stretch(sum, (Stretch){(from + to) / 2, (to - from) / 2}, 1);
            from = to;
        }
    }
    if (!apart)
        add_stretch(sum, part, 1);
}

static void make_key(Key *key, const Integral *integral, Stretch part) {
    const double numbers[] = {
        KEY_INTEGRAL,       integral->negated,      integral->x.centre, integral->x.half_width,
        integral->y.centre, integral->y.half_width, part.centre,        part.half_width};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        PUSH(*key, numbers[i]);
    for (size_t i = 0; i < integral->integrands.count; i++) {
        const Integrand *integrand = &integral->integrands.items[i];
        PUSH(*key, integrand->name);
        key_add_model(key, &integrand->scale);
        key_add_model(key, &integrand->limits[0]);
        key_add_model(key, &integrand->limits[1]);
    }
}

const Block *integral_block(Shelf *shelf, const Integral *integral) {
    Stretch part = relevant_part(integral->reach);
    Key key = {0};
    make_key(&key, integral, part);
    const Block *block = shelf_find(shelf, key.items, key.count);
    if (!block) {
        Accumulation sum = {.integral = integral, .order = shelf->order, .parts_left = MAX_PARTS};
        for (int m = 0; m < sum.order; m++)
            sum.images[m] = cheb_constant(0, 0);
        for (size_t i = 0; i < integral->integrands.count; i++) {
            sum.integrand = &integral->integrands.items[i];
            add_integrand(&sum, part);
        }
        block = block_new(&shelf->arena, sum.images, sum.order, sum.order, 1, sum.mass);
        shelf_put(shelf, key.items, key.count, block);
        cheb_clear_all(sum.images, sum.order);
    }
    RELEASE(key);
    return block;
}
