#include "loop/boxes/slices.h"

enum { MAX_HALVINGS = 48 };

/* Below this width, an enclosure of the cdf is taken to differ from a point only by rounding. */
static const double SHARP = 1e-9;
/* Integers up to this size, and their neighbours, are exact. */
static const double FARTHEST_CUT = 0x1p50;

/* `below` contains the probability of a value of at most `at`. */
typedef struct {
    double at;
    Ends below;
} Cut;

typedef struct {
    Ranger *ranger;
    const BoxStage *stage;
    double step;
    bool discrete;
    VECTOR(Cut) cuts;
} Slicer;

Ends draw_support(Ranger *ranger, const BoxStage *stage) {
    const double least = ranger_range(ranger, stage->least).lo;
    return (Ends){least, larger(least, ranger_range(ranger, stage->most).hi)};
}

static bool is_worth_cutting(const Slicer *slicer, Cut left, Cut right) {
    const double mass = larger(right.below.lo - left.below.lo, right.below.hi - left.below.hi);
    const double width = right.at - left.at, step = slicer->step;
    if (slicer->discrete || isinf(width))
        return mass > step * step / 64;
    return mass > 2 * step || (width > step && mass * smaller(width, 64 * step) > step * step / 4);
}

/* Appends the cuts strictly between two others, in order. */
static void cut_between(Slicer *slicer, Cut left, Cut right, int halvings) {
    double at = isinf(left.at) && isinf(right.at) ? 0
                : isinf(right.at)                 ? larger(1, 2 * left.at)
                : isinf(left.at)                  ? smaller(-1, 2 * right.at)
                                                  : left.at / 2 + right.at / 2;
    at = slicer->discrete ? floor(at) : at;
    if (halvings == MAX_HALVINGS || !(left.at < at && at < right.at && fabs(at) < FARTHEST_CUT) ||
        !is_worth_cutting(slicer, left, right) || budget_spent(slicer->ranger->store->budget))
        return;
    ranger_bind(slicer->ranger, 1, &slicer->stage->variable, &(Ends){at, at});
    /* A cdf rises. The ends can cross only if no parameters in the box are valid. */
    Cut cut = {
        at, ends_meet(ranger_range(slicer->ranger, slicer->stage->cdf), (Ends){left.below.lo, right.below.hi})};
    if (!(cut.below.lo <= cut.below.hi))
        return;
    cut_between(slicer, left, cut, halvings + 1);
    PUSH(slicer->cuts, cut);
    cut_between(slicer, cut, right, halvings + 1);
}

/* The values above one cut and up to another. */
static Ends values_between(const Slicer *slicer, size_t left, size_t right) {
    const double last = slicer->cuts.items[right].at;
    return (Ends){smaller(add_down(slicer->cuts.items[left].at, slicer->discrete), last), last};
}

static void slice_by_value(DrawSlices *out, const Slicer *slicer) {
    const Cut *cuts = slicer->cuts.items;
    for (size_t i = 1; i < slicer->cuts.count; i++) {
        const Ends mass = ends_add(cuts[i].below, ends_negate(cuts[i - 1].below));
        PUSH(*out, (DrawSlice){values_between(slicer, i - 1, i), {larger(mass.lo, 0), larger(mass.hi, 0)}});
    }
}

/* The draw is the quantile of a uniform u. It is above a cut if u exceeds the cdf there, and otherwise not. So
 * a range of u has an exact probability, however the parameters vary over the box. */
static void slice_by_rank(DrawSlices *out, const Slicer *slicer) {
    const Cut *cuts = slicer->cuts.items;
    size_t left = 0, right = 0;
    double from = 0;
    while (from < 1) {
        while (cuts[left + 1].below.hi <= from)
            left++;
        while (cuts[right].below.lo <= from)
            right++;
        const double to = smaller(cuts[left + 1].below.hi, cuts[right].below.lo);
        PUSH(*out, (DrawSlice){values_between(slicer, left, right), {add_down(to, -from), add_up(to, -from)}});
        from = to;
    }
}

void draw_slice(DrawSlices *out, Ranger *ranger, const BoxStage *stage, double step) {
    Slicer slicer = {ranger, stage, step, distribution_is_discrete(stage->law->distribution), {0}};
    const Ends support = draw_support(ranger, stage);
    const Cut first = {add_down(support.lo, slicer.discrete ? -1 : 0), {0, 0}}, last = {support.hi, {1, 1}};
    PUSH(slicer.cuts, first);
    cut_between(&slicer, first, last, 0);
    PUSH(slicer.cuts, last);
    bool sharp = true;
    for (size_t i = 0; i < slicer.cuts.count; i++)
        sharp &= slicer.cuts.items[i].below.hi - slicer.cuts.items[i].below.lo < SHARP;
    (sharp ? slice_by_value : slice_by_rank)(out, &slicer);
    RELEASE(slicer.cuts);
}
