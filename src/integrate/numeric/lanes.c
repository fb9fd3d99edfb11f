#include "integrate/numeric/lanes.h"

#include "integrate/numeric/elementary.h"
#include "integrate/numeric/ends.h"

/* The loops are written for the compiler to vectorise; wider instructions are chosen when the program starts.
 */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

#define EACH_LANE(i) for (size_t i = 0; (i) < (lanes & ~(size_t)(LANE_GROUP - 1)); (i)++)

#define UNIT 0x1p-53
/* Covers the rounding errors in computing a radius, and whatever underflows. */
#define WIDEN (1 + 0x1p-48)
#define TINY 0x1p-1000
/* Rows are kept below this size, and above its inverse, so that a product neither overflows nor vanishes. */
#define LARGE 0x1p250
#define MAX_EXPONENT 0x1p50

static double scaling(double k) {
    return k > 1023 ? INFINITY : k < -1022 ? 0 : power_of_two(k);
}

/* An underflowing factor is taken as 0; what it would have left goes into the radius. */
VECTORISED static void rescale(Lanes *restrict out, size_t lanes, const Lanes *restrict a, double exponent) {
    double factor = scaling(a->exponent - exponent), lost = factor == 0 ? 0x1p-1022 : 0;
    EACH_LANE(i) {
        out->mid[i] = a->mid[i] * factor;
        out->radius[i] = (a->radius[i] * factor + (fabs(a->mid[i]) + a->radius[i]) * lost) * WIDEN + TINY;
    }
    out->exponent = exponent;
}

static const Lanes *aligned(Lanes *spare, size_t lanes, const Lanes *a, double exponent) {
    if (a->exponent == exponent)
        return a;
    rescale(spare, lanes, a, exponent);
    return spare;
}

/* The sum of the sizes of the lanes, roughly. It is added up by groups so that it can be vectorised. */
static inline double total_size(const Lanes *a, size_t lanes) {
    double sizes[LANE_GROUP] = {0};
    for (size_t i = 0; i < lanes; i += LANE_GROUP)
        for (size_t j = 0; j < LANE_GROUP; j++)
            sizes[j] += fabs(a->mid[i + j]) + a->radius[i + j];
    return ((sizes[0] + sizes[4]) + (sizes[1] + sizes[5])) + ((sizes[2] + sizes[6]) + (sizes[3] + sizes[7]));
}

static void normalise(Lanes *a, size_t lanes, double size) {
    if (fabs(a->exponent) > MAX_EXPONENT) {
        EACH_LANE(i) a->radius[i] = INFINITY;
        a->exponent = 0;
    } else if ((size > LARGE || size < 1 / LARGE) && isfinite(size) && size > 0) {
        Lanes copy = *a;
        rescale(a, lanes, &copy, a->exponent + ilogb(size));
    }
}

void lanes_set(Lanes *out, size_t lanes, arb_srcptr balls, size_t count) {
    arb_t scaled;
    mag_t size, top;
    arb_init(scaled);
    mag_init(size);
    mag_init(top);
    for (size_t i = 0; i < count; i++) {
        arb_get_mag(size, balls + i);
        if (mag_is_finite(size))
            mag_max(top, top, size);
    }
    bool representable = fmpz_bits(MAG_EXPREF(top)) < 50;
    slong exponent = representable ? fmpz_get_si(MAG_EXPREF(top)) : 0;
    exponent = mag_is_zero(top) ? -((slong)1 << 40) : labs(exponent) < 200 ? 0 : exponent;
    for (size_t i = 0; i < count; i++) {
        arb_mul_2exp_si(scaled, balls + i, -exponent);
        out->mid[i] = arf_get_d(arb_midref(scaled), ARF_RND_NEAR);
        out->radius[i] = (mag_get_d(arb_radref(scaled)) + fabs(out->mid[i]) * UNIT) * WIDEN + TINY;
        if (!arb_is_finite(scaled) || !representable)
            out->radius[i] = INFINITY;
    }
    for (size_t i = count; i < lanes; i++) {
        out->mid[i] = out->mid[count - 1];
        out->radius[i] = out->radius[count - 1];
    }
    out->exponent = (double)exponent;
    arb_clear(scaled);
    mag_clear(size);
    mag_clear(top);
}

void lanes_set_truth(Lanes *out, size_t lanes, bool truth) {
    EACH_LANE(i) {
        out->mid[i] = truth;
        out->radius[i] = 0;
    }
    out->exponent = 0;
}

void lanes_spread(Lanes *a, size_t lanes) {
    for (size_t i = LANE_GROUP; i < lanes; i += LANE_GROUP) {
        memcpy(a->mid + i, a->mid, LANE_GROUP * sizeof *a->mid);
        memcpy(a->radius + i, a->radius, LANE_GROUP * sizeof *a->radius);
    }
}

static void ball_set(arb_t out, double mid, double radius, double exponent) {
    if (!isfinite(mid) || !isfinite(radius)) {
        arb_indeterminate(out);
        return;
    }
    arb_set_d(out, mid);
    mag_set_d(arb_radref(out), radius);
    arb_mul_2exp_si(out, out, (slong)exponent);
}

void lanes_get(arb_t out, const Lanes *a, size_t lane) {
    ball_set(out, a->mid[lane], a->radius[lane], a->exponent);
}

VECTORISED static void add_aligned(Lanes *restrict out, size_t lanes, const Lanes *restrict a,
                                   const Lanes *restrict b) {
    EACH_LANE(i) {
        double mid = a->mid[i] + b->mid[i];
        out->mid[i] = mid;
        out->radius[i] = (a->radius[i] + b->radius[i] + fabs(mid) * UNIT) * WIDEN;
    }
    out->exponent = a->exponent;
}

void lanes_add(Lanes *out, size_t lanes, const Lanes *a, const Lanes *b) {
    Lanes spare;
    double exponent = larger(a->exponent, b->exponent);
    add_aligned(out, lanes, aligned(&spare, lanes, a, exponent), aligned(&spare, lanes, b, exponent));
}

/* This and `invert` return the total size. */
VECTORISED static double multiply(Lanes *restrict out, size_t lanes, const Lanes *restrict a,
                                  const Lanes *restrict b) {
    EACH_LANE(i) {
        double mid = a->mid[i] * b->mid[i];
        double spread = fabs(a->mid[i]) * b->radius[i] + (fabs(b->mid[i]) + b->radius[i]) * a->radius[i];
        out->mid[i] = mid;
        out->radius[i] = (spread + fabs(mid) * UNIT) * WIDEN + TINY;
    }
    out->exponent = a->exponent + b->exponent;
    return total_size(out, lanes);
}

void lanes_multiply(Lanes *out, size_t lanes, const Lanes *a, const Lanes *b) {
    normalise(out, lanes, multiply(out, lanes, a, b));
}

/* |1/x - 1/m| <= r / (|m| (|m| - r)). Dividing by a gap of 0 makes the radius infinite. */
VECTORISED static double invert(Lanes *restrict out, size_t lanes, const Lanes *restrict a) {
    EACH_LANE(i) {
        double mid = 1 / a->mid[i], gap = fabs(a->mid[i]) - a->radius[i];
        gap = (gap + fabs(gap)) / 2;
        out->mid[i] = mid;
        out->radius[i] = fabs(mid) * (a->radius[i] / gap + UNIT) * WIDEN + TINY;
    }
    out->exponent = -a->exponent;
    return total_size(out, lanes);
}

void lanes_power(Lanes *out, size_t lanes, const Lanes *a, slong power) {
    Lanes part, square;
    slong rest = power < 0 ? -power : power / 2;
    if (rest > 1)
        lanes_power(&part, lanes, a, rest);
    const Lanes *base = rest > 1 ? &part : a;
    if (power < 0) {
        normalise(out, lanes, invert(out, lanes, base));
    } else if (power % 2) {
        lanes_multiply(&square, lanes, base, base);
        lanes_multiply(out, lanes, &square, a);
    } else {
        lanes_multiply(out, lanes, base, base);
    }
}

/* With d the radius plus the relative error, the value is within d / (1 - 128 d) of the middle, relatively.
 * From d = 2^-7 on the radius is infinite. A lane that underflows is raised to 2^-1010, which TINY covers. */
VECTORISED static void exponentiate(Lanes *restrict out, size_t lanes, const Lanes *restrict a,
                                    double exponent) {
    EACH_LANE(i) {
        double k = nearest_integer(a->mid[i] * LOG2_E), above_floor = k - exponent + 1010;
        double mid = exp_mantissa(a->mid[i], k) * power_of_two((above_floor + fabs(above_floor)) / 2 - 1010);
        double d = a->radius[i] + exp_error(a->mid[i]), room = 1 - 128 * d;
        out->mid[i] = mid;
        out->radius[i] = fabs(mid) * d / ((room + fabs(room)) / 2) * WIDEN + TINY;
    }
    out->exponent = exponent;
}

void lanes_exp(Lanes *out, size_t lanes, const Lanes *a) {
    Lanes spare;
    a = aligned(&spare, lanes, a, 0);
    double top = -INFINITY;
    /* A lane that is left out here gets no finite radius; no other may overflow. */
    EACH_LANE(i)
    top = a->mid[i] < 0x1p46 ? larger(a->mid[i], top) : top;
    exponentiate(out, lanes, a, fabs(top) < 150 || top <= -0x1p46 ? 0 : nearest_integer(top * LOG2_E));
}

static bool is_positive(const Lanes *a, size_t i) {
    return a->mid[i] > TINY && a->mid[i] < INFINITY && a->radius[i] < a->mid[i];
}

/* |log(x) - log(m)| <= r / (m - r) */
void lanes_log(Lanes *out, size_t lanes, const Lanes *a) {
    double shift = a->exponent * LN2;
    EACH_LANE(i) {
        double log = log_near(is_positive(a, i) ? a->mid[i] : 1);
        double rounding = fabs(log) * 2 * LOG_ERROR + fabs(shift) * 4 * UNIT;
        out->mid[i] = log + shift;
        out->radius[i] = is_positive(a, i)
                             ? (a->radius[i] / (a->mid[i] - a->radius[i]) + rounding) * WIDEN + TINY
                             : INFINITY;
    }
    out->exponent = 0;
}

/* |sqrt(x) - sqrt(m)| <= r / sqrt(m) */
void lanes_sqrt(Lanes *out, size_t lanes, const Lanes *a) {
    Lanes spare;
    a = aligned(&spare, lanes, a, 2 * floor(a->exponent / 2));
    EACH_LANE(i) {
        double root = sqrt(is_positive(a, i) ? a->mid[i] : 1);
        out->mid[i] = root;
        out->radius[i] = is_positive(a, i) ? (a->radius[i] / root + root * UNIT) * WIDEN + TINY : INFINITY;
    }
    out->exponent = a->exponent / 2;
}

void lanes_sine(Lanes *out, size_t lanes, const Lanes *a, unsigned quarters) {
    Lanes spare;
    a = aligned(&spare, lanes, a, 0);
    EACH_LANE(i) {
        bool near = fabs(a->mid[i]) < 0x1p30;
        out->mid[i] = near ? sine_near(a->mid[i], quarters) : 0;
        out->radius[i] = near ? (a->radius[i] + sine_error(a->mid[i], quarters)) * WIDEN : INFINITY;
    }
    out->exponent = 0;
}

/* erfc(|x|) = exp(-x^2) scaled_erfc(|x|), whose second factor changes by at most 1.13 times as much as x,
 * relatively. A lane that may hold both signs is so close to 0 that the same bound holds across it. */
void lanes_erfc(Lanes *out, size_t lanes, const Lanes *a) {
    Lanes spare, exponent, bell, scaled = {.exponent = 0};
    a = aligned(&spare, lanes, a, 0);
    lanes_multiply(&exponent, lanes, a, a);
    bool some_negative = false;
    EACH_LANE(i) {
        bool near = fabs(a->mid[i]) <= SCALED_ERFC_LIMIT && a->radius[i] < 0x1p-10;
        bool repeated = i > 0 && a->mid[i] == a->mid[i - 1];
        exponent.mid[i] = -exponent.mid[i];
        scaled.mid[i] = repeated ? scaled.mid[i - 1] : near ? scaled_erfc(fabs(a->mid[i])) : 0;
        scaled.radius[i] = near && scaled.mid[i] > 0
                               ? scaled.mid[i] * (1.2 * a->radius[i] + SCALED_ERFC_ERROR) * WIDEN
                               : INFINITY;
        some_negative |= a->mid[i] < 0;
    }
    lanes_exp(&bell, lanes, &exponent);
    lanes_multiply(some_negative ? &exponent : out, lanes, &bell, &scaled);
    if (!some_negative)
        return;
    rescale(out, lanes, &exponent, 0);
    EACH_LANE(i) {
        out->mid[i] = a->mid[i] < 0 ? 2 - out->mid[i] : out->mid[i];
        out->radius[i] = (out->radius[i] + out->mid[i] * UNIT) * WIDEN;
    }
}

int lanes_sign(const Lanes *a, size_t lanes) {
    bool positive = true, negative = true;
    EACH_LANE(i) {
        positive &= a->mid[i] > a->radius[i];
        negative &= -a->mid[i] > a->radius[i];
    }
    return positive - negative;
}

bool lanes_are_small(const Lanes *a, size_t lanes) {
    bool small = a->exponent <= 0;
    EACH_LANE(i)
    small &= fabs(a->mid[i]) + a->radius[i] < 0.25;
    return small;
}

double lanes_log_radius(const Lanes *a, size_t lanes) {
    double total = TINY;
    EACH_LANE(i) total += a->radius[i];
    return isfinite(total) ? ilogb(total) + a->exponent : INFINITY;
}

/* Each of the additions is off by at most a unit of the sum of the sizes. */
void lanes_total(arb_t out, const Lanes *a, size_t count) {
    double mid = 0, size = 0, radius = 0;
    for (size_t i = 0; i < count; i++) {
        mid += a->mid[i];
        size += fabs(a->mid[i]);
        radius += a->radius[i];
    }
    ball_set(out, mid, (radius + size * UNIT * (double)count) * (1 + 0x1p-40), a->exponent);
}
