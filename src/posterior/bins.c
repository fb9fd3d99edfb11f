#include "posterior/bins.h"

#include "loop/continuous/supremum.h"
#include "run/sample.h"
#include "term/range.h"
#include "term/translate.h"

enum { DEFAULT_BINS = 20, MOST_VALUES = 40, BISECTIONS = 7, STEP_LIMIT = 2000 };
enum { LEAST_RUNS = 2000, MOST_RUNS = 40000, STATEMENTS_PER_SAMPLE = 1000000 };

/* The bins are to leave out about this much on either side, and never reach beyond so many deviations. */
static const double OUTSIDE_MASS = 0.001, MOST_DEVIATIONS = 8, TIME_SHARE = 0.15;

const Term *bins_edge(TermStore *store, const Bins *bins, size_t index) {
    return term_add(store, bins->first, term_multiply(store, term_integer(store, (slong)index), bins->width));
}

typedef struct {
    const Setting *setting;
    uint64_t runs;
} Pilot;

/* About the mean over the runs that end, or NaN. The work is fixed, so the bins do not depend on the machine.
 */
static double sampled_mean(Pilot *pilot, const Term *term) {
    const Query *query = pilot->setting->query;
    TermStore *store = pilot->setting->store;
    SampleQuery asked = {
        query->program, term_express(store, term, NULL), query->input_count, query->inputs, pilot->runs,
        .seed = 1,      .step_limit = STEP_LIMIT};
    Sample result;
    Diagnostics ignored = {0};
    bool sampled = asked.post && sample(&result, store->budget, &ignored, &asked);
    diagnostics_clear(&ignored);
    if (!sampled)
        return NAN;
    uint64_t affordable = STATEMENTS_PER_SAMPLE * result.runs / (result.statements + 1);
    pilot->runs = FLINT_MAX((uint64_t)LEAST_RUNS, FLINT_MIN((uint64_t)MOST_RUNS, affordable));
    return result.cwp_terminating.mean;
}

/* Moves from far out towards the mean for as long as little mass is passed. */
static double find_end(Pilot *pilot, double mean, double far) {
    TermStore *store = pilot->setting->store;
    double near = mean;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (near + far) / 2;
        const Term *beyond = term_compare(store, pilot->setting->post, far > mean ? REL_GREATER : REL_LESS,
                                          term_of_double(store, middle));
        *(sampled_mean(pilot, beyond) <= OUTSIDE_MASS ? &far : &near) = middle;
    }
    return far;
}

/* A finite range that holds nearly all of the mass, if sampling can find that. */
static Extent typical_range(const Setting *setting, Extent known) {
    TermStore *store = setting->store;
    Pilot pilot = {setting, LEAST_RUNS};
    Slice slice = budget_enter(store->budget, TIME_SHARE * budget_seconds_left(store->budget));
    sampled_mean(&pilot, store->one);
    double mean = sampled_mean(&pilot, setting->post), deviation = NAN;
    if (isfinite(mean)) {
        const Term *offset = term_subtract(store, setting->post, term_of_double(store, mean));
        deviation = sqrt(sampled_mean(&pilot, term_power(store, offset, 2)));
    }
    Extent range = extent_is_finite(known) ? known : (Extent){-DEFAULT_BINS / 2.0, DEFAULT_BINS / 2.0};
    if (deviation < 1e100)
        range = (Extent){find_end(&pilot, mean, mean - MOST_DEVIATIONS * deviation),
                         find_end(&pilot, mean, mean + MOST_DEVIATIONS * deviation)};
    budget_leave(store->budget, slice);
    Extent both = {fmax(range.lower, known.lower), fmin(range.upper, known.upper)};
    return both.lower <= both.upper && extent_is_finite(both) ? both : range;
}

/* The least of 1, 2 and 5 times a power of ten that is at least the number. */
static const Term *round_width(TermStore *store, double least) {
    slong exponent = (slong)floor(log10(least) + 1e-9);
    double mantissa = least / pow(10, (double)exponent) - 1e-9;
    slong digit = mantissa <= 1 ? 1 : mantissa <= 2 ? 2 : mantissa <= 5 ? 5 : 10;
    return term_multiply(store, term_integer(store, digit),
                         term_power(store, term_integer(store, 10), exponent));
}

static void choose_freely(Bins *bins, const Setting *setting, size_t count, bool integer) {
    TermStore *store = setting->store;
    Extent known = term_extent(store, setting->post, setting->program->after), range = known;
    if (!(integer && known.upper >= known.lower && known.upper - known.lower < DEFAULT_BINS))
        range = typical_range(setting, known);
    if (integer)
        range = (Extent){ceil(range.lower - 1e-6), floor(range.upper + 1e-6) + 1};
    double length = fmax(range.upper - range.lower, 1e-9 * fabs(range.lower));
    length = length > 1e-100 ? length : 1;
    bool single = integer && count == 0 && length <= MOST_VALUES;
    double least = length / (double)(count ? count : DEFAULT_BINS + DEFAULT_BINS / 2);
    bins->width = single ? store->one : round_width(store, integer ? fmax(1, least) : least);
    double width = term_extent(store, bins->width, NULL).upper, first = floor(range.lower / width + 1e-6);
    bins->first = term_multiply(store, term_of_double(store, first), bins->width);
    bins->count = count ? count : (size_t)fmax(1, ceil(range.upper / width - 1e-6) - first);
    /* Bins are open above, and the greatest value may have mass of its own. */
    const Term *at_end = term_compare(store, setting->post, REL_EQUAL, bins_edge(store, bins, bins->count));
    bins->count += !count && !integer && sampled_mean(&(Pilot){setting, LEAST_RUNS}, at_end) > 0;
}

bool bins_choose(Bins *bins, const Setting *setting, Diagnostics *diagnostics, const PosteriorQuery *query) {
    TermStore *store = setting->store;
    bool integer = term_is_integer(setting->post, setting->program->after);
    if (!query->from) {
        choose_freely(bins, setting, query->bin_count, integer);
    } else {
        const Term *from = term_from_expr(store, query->from), *to = term_from_expr(store, query->to);
        if (from->kind != TERM_NUMBER || to->kind != TERM_NUMBER || fmpq_cmp(from->number, to->number) >= 0) {
            diagnose(diagnostics, SEVERITY_ERROR, query->from->location,
                     "the range of the bins must be two rational numbers, the lower one first");
            return false;
        }
        const Term *length = term_subtract(store, to, from);
        slong values = 0;
        bool few = integer && term_is_small_integer(length, &values) && values <= MOST_VALUES;
        bins->count = query->bin_count ? query->bin_count : few ? (size_t)values : DEFAULT_BINS;
        bins->first = from;
        bins->width = term_divide(store, length, term_integer(store, (slong)bins->count));
    }
    /* Bins that the user has asked for are shown as they were asked for. */
    bins->discrete = integer && bins->width == store->one && !query->from;
    return true;
}
