#include "run/distribution.h"

#include "run/scalar.h"
#include "run/special.h"

#include <float.h>

/* Up to this size a count is drawn trial by trial. */
enum { SMALL_COUNT = 24 };

/* Sets the one value that is drawn if the parameters give no proper distribution. */
static bool is_degenerate(double *value, Distribution distribution, const double *p) {
    *value = 0;
    switch (distribution) {
    case DISTRIBUTION_GAUSSIAN:
    case DISTRIBUTION_LAPLACE: *value = p[0]; return p[1] <= 0;
    case DISTRIBUTION_EXPONENTIAL: return p[0] <= 0;
    case DISTRIBUTION_BETA:
    case DISTRIBUTION_GAMMA: return p[0] <= 0 || p[1] <= 0 || isinf(p[0] + p[1]);
    case DISTRIBUTION_UNIFORM_INT: *value = scalar_ceil(p[0]); return *value > scalar_floor(p[1]);
    case DISTRIBUTION_GEOMETRIC: return p[0] <= 0 || p[0] >= 1;
    case DISTRIBUTION_BINOMIAL:
        *value = scalar_floor(p[0]) >= 1 && p[1] > 0 ? scalar_floor(p[0]) : 0;
        return *value == 0 || isinf(*value) || p[1] >= 1;
    case DISTRIBUTION_POISSON: *value = fmax(p[0], 0); return *value == 0 || isinf(*value);
    default: return false;
    }
}

static double cdf(Distribution distribution, const double *p, double x) {
    switch (distribution) {
    case DISTRIBUTION_BETA: return special_incomplete_beta(p[0], p[1], x);
    case DISTRIBUTION_GAMMA: return special_incomplete_gamma(p[0], p[1] * x);
    case DISTRIBUTION_BINOMIAL: {
        const double left = scalar_floor(p[0]) - x;
        return left <= 0 ? 1 : 1 - special_incomplete_beta(x + 1, left, p[1]);
    }
    default: return 1 - special_incomplete_gamma(x + 1, p[0]);
    }
}

/* The least x >= 0 with u <= cdf(x), by doubling and then bisection. */
static double search(Distribution distribution, const double *p, double u) {
    const bool discrete = distribution_is_discrete(distribution);
    double low = discrete ? -1 : 0;
    double high = 1;
    while (high < DBL_MAX && scalar_subtract(cdf(distribution, p, high), u) < 0) {
        low = high;
        high *= 2;
    }
    for (;;) {
        const double middle = discrete ? floor(low / 2 + high / 2) : low / 2 + high / 2;
        if (middle <= low || middle >= high)
            return high;
        if (scalar_subtract(cdf(distribution, p, middle), u) < 0)
            low = middle;
        else
            high = middle;
    }
}

static double proper_quantile(Distribution distribution, const double *p, double u) {
    switch (distribution) {
    case DISTRIBUTION_UNIT: return u;
    case DISTRIBUTION_GAUSSIAN: return p[0] + sqrt(p[1]) * special_normal_quantile(u);
    case DISTRIBUTION_EXPONENTIAL: return -log1p(-u) / p[0];
    case DISTRIBUTION_LAPLACE: return u < 0.5 ? p[0] + p[1] * log(2 * u) : p[0] - p[1] * log(2 - 2 * u);
    case DISTRIBUTION_UNIFORM_INT: {
        const double least = scalar_ceil(p[0]);
        return least + (scalar_ceil(u * (scalar_floor(p[1]) - least + 1)) - 1);
    }
    case DISTRIBUTION_GEOMETRIC: return fmax(scalar_ceil(log1p(-u) / log1p(-p[0])) - 1, 0);
    default: return search(distribution, p, u);
    }
}

double distribution_quantile(Distribution distribution, const double *p, double u) {
    double value;
    if (u <= 0 || u >= 1)
        return 0;
    return is_degenerate(&value, distribution, p) ? value : proper_quantile(distribution, p, u);
}

/* Marsaglia's polar method. */
static double draw_normal(Random *random) {
    const double spare = random->spare_normal;
    random->spare_normal = 0;
    if (spare != 0)
        return spare;
    for (;;) {
        const double x = 2 * random_unit(random) - 1;
        const double y = 2 * random_unit(random) - 1;
        const double square = x * x + y * y;
        if (square < 1) {
            const double scale = sqrt(-2 * log(square) / square);
            random->spare_normal = y * scale;
            return x * scale;
        }
    }
}

/* Marsaglia and Tsang's method, for a shape of at least 1. */
static double draw_large_gamma(Random *random, double shape) {
    const double d = shape - 1.0 / 3;
    for (;;) {
        const double x = draw_normal(random);
        const double root = 1 + x / (3 * sqrt(d));
        const double v = root * root * root;
        const double u = random_unit(random);
        if (v > 0 && (u < 1 - 0.0331 * x * x * x * x || log(u) < x * x / 2 + d * (1 - v + log(v))))
            return d * v;
    }
}

/* Gamma(a) is Gamma(a + 1) * U^(1/a). The logarithm keeps tiny shapes from underflowing. */
static double draw_log_gamma(Random *random, double shape) {
    const double large = log(draw_large_gamma(random, shape + 1));
    return large + log(random_unit(random)) / shape;
}

static double draw_beta(Random *random, double a, double b) {
    if (a >= 1 && b >= 1) {
        const double first = draw_large_gamma(random, a);
        return first / (first + draw_large_gamma(random, b));
    }
    const double first = draw_log_gamma(random, a);
    return 1 / (1 + exp(draw_log_gamma(random, b) - first));
}

/* The median of n uniforms has a beta law, and halves the problem (Knuth, volume 2, 3.4.1). */
static double draw_binomial(Random *random, double n, double p) {
    double count = 0;
    while (n > SMALL_COUNT) {
        const double rank = floor(n / 2) + 1;
        const double median = draw_beta(random, rank, n + 1 - rank);
        const bool below = median < p;
        count += below ? rank : 0;
        n = below ? n - rank : rank - 1;
        p = below ? (p - median) / (1 - median) : p / median;
    }
    for (int i = 0; i < n; i++)
        count += random_unit(random) < p;
    return count;
}

/* The time of the m-th arrival has a gamma law, which skips m arrivals at once (Knuth, as above). */
static double draw_poisson(Random *random, double rate) {
    double count = 0;
    while (rate > SMALL_COUNT) {
        const double arrivals = floor(rate * 0.875);
        const double time = draw_large_gamma(random, arrivals);
        if (time >= rate)
            return count + draw_binomial(random, arrivals - 1, rate / time);
        count += arrivals;
        rate -= time;
    }
    const double threshold = exp(-rate);
    double product = random_unit(random);
    while (product > threshold) {
        product *= random_unit(random);
        count++;
    }
    return count;
}

double distribution_draw(Distribution distribution, const double *p, Random *random) {
    double value;
    if (is_degenerate(&value, distribution, p))
        return value;
    switch (distribution) {
    case DISTRIBUTION_GAUSSIAN: return p[0] + sqrt(p[1]) * draw_normal(random);
    case DISTRIBUTION_BETA: return draw_beta(random, p[0], p[1]);
    case DISTRIBUTION_GAMMA:
        return (p[0] >= 1 ? draw_large_gamma(random, p[0]) : exp(draw_log_gamma(random, p[0]))) / p[1];
    case DISTRIBUTION_BINOMIAL: return draw_binomial(random, scalar_floor(p[0]), p[1]);
    case DISTRIBUTION_POISSON: return draw_poisson(random, p[0]);
    default: return proper_quantile(distribution, p, random_unit(random));
    }
}
