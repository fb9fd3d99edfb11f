/* Two inequalities for s >= 1 do most of the work: log s <= s - 1, and s^p >= 1 + p (s - 1) for p >= 1. */
#include "integrate/numeric/growth.h"

#define FOR_EACH(i, set)                                                                                       \
    for (size_t i = 0; (set) >> (i); (i)++)                                                                    \
        if ((set) >> (i)&1)

/* log s <= LOG_FACTOR * s^LOG_POWER */
#define LOG_POWER (1.0 / 32)
#define LOG_FACTOR 11.8

static const Scale FLAT = {{0, 0}, {0, 0}};

static const Zone *factor_of(const Growth *a) {
    return a->scaled ? &a->factor : &a->range;
}

static Scale scale_of(const Growth *a, size_t input) {
    return a->scaled >> input & 1 ? a->scales[input] : FLAT;
}

static Zone times_ends(const Zone *z, Ends ends) {
    Zone other = zone_of_ends(ends);
    return zone_multiply(z, &other);
}

/* Whether scale a is nowhere above scale b. */
static bool is_below(Scale a, Scale b) {
    double rate = add_up(a.rate.hi, -b.rate.lo);
    return rate <= 0 && add_up(add_up(a.power.hi, -b.power.lo), rate) <= 0;
}

static bool is_dominated(const Growth *a, const Growth *b) {
    FOR_EACH (i, a->scaled | b->scaled) {
        if (!is_below(scale_of(a, i), scale_of(b, i)))
            return false;
    }
    return true;
}

/* Lets the range and the scaled form sharpen each other, and drops a scaled form that says less than the range.
 */
static void settle(Growth *a) {
    bool falls = true, rises = true, falls_somewhere = false;
    FOR_EACH (i, a->scaled) {
        bool below = is_below(a->scales[i], FLAT), above = is_below(FLAT, a->scales[i]);
        if (below && above)
            a->scaled &= ~((InputSet)1 << i);
        falls &= below;
        rises &= above;
        falls_somewhere |= below && !above;
    }
    if (zone_is_real(&a->range) && zone_is_real(&a->factor)) {
        Zone signs =
            zone_of_ends((Ends){a->range.re.lo < 0 ? -INFINITY : 0, a->range.re.hi > 0 ? INFINITY : 0});
        a->factor = zone_meet(&a->factor, &signs);
    }
    Zone range = times_ends(&a->factor, (Ends){rises ? 1 : 0, falls ? 1 : INFINITY});
    a->range = zone_meet(&a->range, &range);
    bool says_nothing = !zone_is_bounded(&a->factor) && a->factor.log.lo == -INFINITY;
    if (says_nothing || (zone_is_bounded(&a->range) && (!falls_somewhere || !zone_is_bounded(&a->factor))))
        a->scaled = 0;
}

void growth_set(Growth *out, const Zone *range, InputSet rough) {
    out->range = *range;
    out->rough = rough;
    out->scaled = 0;
}

void growth_copy(Growth *out, const Growth *a) {
    if (a->scaled)
        *out = *a;
    else
        growth_set(out, &a->range, a->rough);
}

void growth_set_end(Growth *out, size_t input, double start, int power) {
    out->factor = zone_of_ends((Ends){start, start});
    out->range = times_ends(&out->factor, power > 0 ? (Ends){1, INFINITY} : (Ends){0, 1});
    out->rough = 0;
    out->scaled = (InputSet)1 << input;
    out->scales[input] = (Scale){{power, power}, {0, 0}};
}

/* One scale that is nowhere below either. */
static Scale envelope(Scale a, Scale b) {
    Scale top_a = {{a.power.hi, a.power.hi}, {a.rate.hi, a.rate.hi}},
          top_b = {{b.power.hi, b.power.hi}, {b.rate.hi, b.rate.hi}};
    double power = larger(a.power.hi, b.power.hi), rate = larger(a.rate.hi, b.rate.hi);
    if (isinf(power) || isinf(rate))
        return (Scale){{0, 0}, {0, INFINITY}};
    return is_below(a, top_b) ? top_b : is_below(b, top_a) ? top_a : (Scale){{power, power}, {rate, rate}};
}

/* Gives `out` one scale for both values, and their factors against it. A value keeps its own factor if its
 * scale is the common one; otherwise the quotient of the scales lies in (0, 1]. */
static void align(Growth *out, Zone factors[2], const Growth *a, const Growth *b) {
    bool a_leads = is_dominated(b, a), b_leads = is_dominated(a, b);
    out->scaled = a->scaled | b->scaled;
    FOR_EACH (i, out->scaled) {
        Scale first = scale_of(a, i), second = scale_of(b, i);
        out->scales[i] = a_leads ? first : b_leads ? second : envelope(first, second);
    }
    factors[0] = a_leads ? *factor_of(a) : times_ends(factor_of(a), (Ends){0, 1});
    factors[1] = b_leads ? *factor_of(b) : times_ends(factor_of(b), (Ends){0, 1});
}

/* When neither part leads, a sum of values of one sign is still at least as large as a part that is not 0, or
 * as sqrt(a b) if neither is. */
static void bound_from_below(Growth *sum, const Growth *a, const Growth *b) {
    const Zone *first = factor_of(a), *second = factor_of(b);
    bool negative = first->re.hi <= 0 && second->re.hi <= 0;
    if (!zone_is_real(first) || !zone_is_real(second) ||
        !(negative || (first->re.lo >= 0 && second->re.lo >= 0)))
        return;
    a = factor_of(a)->log.lo > -INFINITY ? a : b;
    b = factor_of(b)->log.lo > -INFINITY ? b : a;
    double least = multiply_down(add_down(factor_of(a)->log.lo, factor_of(b)->log.lo), 0.5);
    if (least == -INFINITY)
        return;
    FOR_EACH (i, sum->scaled) {
        Scale p = scale_of(a, i), q = scale_of(b, i), *scale = &sum->scales[i];
        scale->power.lo = smaller(scale->power.lo, multiply_down(add_down(p.power.lo, q.power.lo), 0.5));
        scale->rate.lo = smaller(scale->rate.lo, multiply_down(add_down(p.rate.lo, q.rate.lo), 0.5));
    }
    sum->factor = zone_polar((Ends){smaller(least, sum->factor.log.hi), sum->factor.log.hi}, 0);
    if (negative)
        sum->factor = zone_negate(&sum->factor);
}

static void combine(Growth *out, const Growth *a, const Growth *b,
                    Zone (*operation)(const Zone *, const Zone *)) {
    out->range = operation(&a->range, &b->range);
    out->scaled = 0;
    if (!(a->scaled | b->scaled))
        return;
    Zone factors[2];
    if (zone_is_zero(&a->range) || zone_is_zero(&b->range)) {
        const Growth *other = zone_is_zero(&a->range) ? b : a;
        out->scaled = other->scaled;
        FOR_EACH (i, out->scaled)
            out->scales[i] = other->scales[i];
        factors[0] = *factor_of(other);
        factors[1] = zone_of_ends((Ends){0, 0});
    } else {
        align(out, factors, a, b);
    }
    out->factor = operation(&factors[0], &factors[1]);
    if (operation == zone_add && out->factor.log.lo == -INFINITY)
        bound_from_below(out, a, b);
    settle(out);
}

void growth_add(Growth *out, const Growth *a, const Growth *b) {
    combine(out, a, b, zone_add);
}

void growth_hull(Growth *out, const Growth *a, const Growth *b) {
    combine(out, a, b, zone_hull);
}

void growth_multiply(Growth *out, const Growth *a, const Growth *b) {
    out->range = zone_multiply(&a->range, &b->range);
    out->scaled = zone_is_zero(&out->range) ? 0 : a->scaled | b->scaled;
    if (!out->scaled)
        return;
    FOR_EACH (i, out->scaled) {
        Scale first = scale_of(a, i), second = scale_of(b, i);
        out->scales[i] = (Scale){ends_add(first.power, second.power), ends_add(first.rate, second.rate)};
    }
    out->factor = zone_multiply(factor_of(a), factor_of(b));
    settle(out);
}

static void raise_scales(Growth *out, const Growth *a, Ends exponent, Zone factor) {
    out->scaled = a->scaled;
    FOR_EACH (i, a->scaled)
        out->scales[i] =
            (Scale){ends_multiply(a->scales[i].power, exponent), ends_multiply(a->scales[i].rate, exponent)};
    out->factor = factor;
    settle(out);
}

void growth_power(Growth *out, const Growth *a, slong power) {
    out->range = zone_power(&a->range, power);
    out->scaled = 0;
    if (a->scaled)
        raise_scales(out, a, (Ends){(double)power, (double)power}, zone_power(&a->factor, power));
}

/* Bounds c * (the product of a's scales) from above, by c + the sum of power_i log s_i + rate_i (s_i - 1), and
 * stores those as upper ends. Where it cannot, the rate is infinite. */
static void bound_exponent(Scale *out, const Growth *a, double c) {
    size_t rising = 0;
    bool all_rise = true;
    FOR_EACH (i, a->scaled) {
        rising += !is_below(a->scales[i], FLAT);
        all_rise &= is_below(FLAT, a->scales[i]);
    }
    FOR_EACH (i, a->scaled) {
        Scale scale = a->scales[i];
        out[i] = FLAT;
        if (c > 0 && !is_below(scale, FLAT)) {
            bool linear = rising == 1 && is_below(scale, (Scale){{1, 1}, {0, 0}});
            out[i].rate.hi = linear ? c : INFINITY;
        } else if (c < 0 && !all_rise) {
            out[i].rate.hi = INFINITY;
        } else if (c < 0) {
            double power = add_down(scale.power.lo, scale.rate.lo);
            *(power >= 1 ? &out[i].rate.hi : &out[i].power.hi) = multiply_up(c, smaller(power, 1e100));
        }
    }
}

static void exp_growth(Growth *out, const Growth *a) {
    Scale upper[MAX_INPUTS], lower[MAX_INPUTS];
    bound_exponent(upper, a, a->factor.re.hi);
    bound_exponent(lower, a, -a->factor.re.lo);
    out->scaled = a->scaled;
    FOR_EACH (i, a->scaled) {
        Scale scale = {{-lower[i].power.hi, upper[i].power.hi}, {-lower[i].rate.hi, upper[i].rate.hi}};
        /* The two bounds may use different forms; an interval for each part must cover both. */
        out->scales[i] = (Scale){{smaller(scale.power.lo, scale.power.hi), scale.power.hi},
                                 {smaller(scale.rate.lo, scale.rate.hi), scale.rate.hi}};
    }
    out->factor = zone_polar(a->factor.re, zone_is_real(&a->factor) ? 0 : INFINITY);
    settle(out);
}

static void log_growth(Growth *out, const Growth *a) {
    Zone log = zone_function(FUNCTION_LOG, 1, &a->factor);
    if (zone_signs(&a->factor) == REL_GREATER)
        out->range = zone_of_ends(a->range.log);
    Ends factor = ends_hull(log.re, (Ends){0, 0});
    out->scaled = a->scaled;
    FOR_EACH (i, a->scaled) {
        Scale scale = a->scales[i];
        double power = ends_are_zero(scale.rate) ? LOG_POWER : 1;
        out->scales[i] = (Scale){{power, power}, {0, 0}};
        factor = ends_add(factor, ends_multiply(scale.power, (Ends){0, power < 1 ? LOG_FACTOR : 1}));
        factor = ends_add(factor, ends_multiply(scale.rate, (Ends){0, 1}));
    }
    out->factor = zone_of_ends(factor);
    settle(out);
}

/* |a|^b = exp(b log |a|) for b > 0, or for a base that is not 0. */
static void exponential_growth(Growth *out, const Growth *base, const Growth *exponent) {
    if (base->range.log.lo == -INFINITY && !(zone_is_real(&exponent->range) && exponent->range.re.lo > 0))
        return;
    bool positive = zone_is_off_cut(&base->range) || base->range.angle == 0;
    double angle = positive ? base->range.angle : 0;
    if (!positive && !(zone_is_real(&base->range) && zone_is_real(&exponent->range)))
        return;
    Growth log, product;
    Zone plain = zone_of_rectangle(base->range.log, (Ends){-angle, angle});
    growth_set(&log, &plain, 0);
    if (base->scaled && zone_is_real(&base->factor) && zone_signs(&base->factor) == REL_GREATER)
        log_growth(&log, base);
    growth_multiply(&product, &log, exponent);
    if (!product.scaled) {
        Zone range = zone_exp(&product.range), zero = zone_of_ends((Ends){0, 0});
        range = base->range.log.lo == -INFINITY ? zone_hull(&range, &zero) : range;
        out->range = positive ? zone_meet(&out->range, &range) : out->range;
        return;
    }
    Growth power;
    Zone range = zone_exp(&product.range),
         signs = zone_of_ends((Ends){!positive ? -1 : base->range.log.lo > -INFINITY, 1});
    growth_set(&power, &range, 0);
    exp_growth(&power, &product);
    range = out->range;
    growth_set(&log, &signs, 0);
    growth_multiply(out, &power, &log);
    out->range = zone_meet(&out->range, &range);
}

/* log x! is convex with slope above log c at c, so x! >= c! exp((x - c) log c). */
static void factorial_growth(Growth *out, const Growth *a) {
    double c = a->factor.re.lo;
    if (c < 1 || !is_dominated(&(Growth){.scaled = 0}, a))
        return;
    Scale lower[MAX_INPUTS];
    bound_exponent(lower, a, -multiply_down(c, log_down(c)));
    out->scaled = a->scaled;
    FOR_EACH (i, a->scaled)
        out->scales[i] = (Scale){{-lower[i].power.hi, -lower[i].power.hi}, {-lower[i].rate.hi, INFINITY}};
    Zone start = zone_of_ends((Ends){c, c});
    out->factor = zone_function(FUNCTION_FACTORIAL, 1, &start);
    out->factor = times_ends(&out->factor, (Ends){1, INFINITY});
    settle(out);
}

void growth_function(Growth *out, Function function, const Growth *const *args, const Zone *range) {
    const Growth *a = args[0];
    out->range = *range;
    out->scaled = 0;
    bool binary = function == FUNCTION_POW || function == FUNCTION_MIN || function == FUNCTION_MAX;
    if (!a->scaled && !(binary && args[1]->scaled))
        return;
    if (function == FUNCTION_EXP) {
        if (!zone_is_bounded(&a->range))
            exp_growth(out, a);
    } else if (function == FUNCTION_POW && args[1]->scaled) {
        exponential_growth(out, a, args[1]);
    } else if (!zone_is_real(factor_of(a)) || (binary && !zone_is_real(factor_of(args[1])))) {
        return;
    } else if (function == FUNCTION_POW) {
        raise_scales(out, a, args[1]->range.re,
                     zone_function(function, 2, (Zone[]){a->factor, args[1]->range}));
    } else if (function == FUNCTION_SQRT || function == FUNCTION_ABS) {
        double exponent = function == FUNCTION_SQRT ? 0.5 : 1;
        raise_scales(out, a, (Ends){exponent, exponent}, zone_function(function, 1, &a->factor));
    } else if (function == FUNCTION_LOG) {
        log_growth(out, a);
    } else if (function == FUNCTION_FACTORIAL) {
        factorial_growth(out, a);
    } else if (binary || function == FUNCTION_FLOOR) {
        Growth fraction;
        Zone unit = zone_of_ends((Ends){-1, 0});
        growth_set(&fraction, &unit, 0);
        (binary ? growth_hull : growth_add)(out, a, binary ? args[1] : &fraction);
        out->range = *range;
        if (out->scaled)
            settle(out);
    }
}

/* The integral of s^power exp(rate (s - 1)) over s >= 1. */
static Zone end_weight(Scale scale) {
    double slowest = -add_up(add_up(scale.power.hi, scale.rate.hi), 1), fastest = -add_down(scale.power.lo, 1);
    if ((scale.rate.lo > 0 && fastest < INFINITY) || (scale.rate.lo == 0 && fastest <= 0))
        return zone_polar((Ends){INFINITY, INFINITY}, 0);
    Ends weight = {scale.rate.lo == 0 ? ends_reciprocal((Ends){fastest, fastest}).lo : 0, INFINITY};
    if (scale.rate.hi <= 0 && slowest > 0)
        weight.hi = ends_reciprocal((Ends){slowest, slowest}).hi;
    return zone_of_ends(weight);
}

void growth_integrate(Growth *value, size_t input, Ends side, bool discrete) {
    bool infinite = isinf(side.lo) || isinf(side.hi), scaled = value->scaled >> input & 1;
    Zone length = infinite
                      ? zone_polar((Ends){INFINITY, INFINITY}, 0)
                      : zone_of_ends(ends_add(ends_add((Ends){side.hi, side.hi}, (Ends){-side.lo, -side.lo}),
                                              (Ends){discrete, discrete}));
    Zone weight = length;
    if (scaled) {
        Scale scale = value->scales[input];
        double start = infinite ? ends_abs(side).lo : side.hi;
        /* With x = h / s, dx brings s^-2. A sum that falls exceeds its integral by at most the first term. */
        scale.power = ends_add(scale.power, infinite ? (Ends){0, 0} : (Ends){-2, -2});
        weight = end_weight(scale);
        weight = times_ends(&weight, (Ends){start, start});
        Zone first = zone_of_ends((Ends){0, discrete});
        weight = zone_add(&weight, &first);
    }
    Zone mean = zone_convex(&value->range);
    value->range = zone_multiply(&mean, &length);
    if (value->scaled) {
        mean = zone_convex(&value->factor);
        value->factor = zone_multiply(&mean, &weight);
        value->scaled &= ~((InputSet)1 << input);
        settle(value);
    }
}
