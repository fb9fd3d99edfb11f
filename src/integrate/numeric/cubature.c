#include "integrate/numeric/cubature.h"

#include "base/parallel.h"

enum { MAX_NESTED_PATCHES = 4000, MAX_PATCHES = 1 << 20 };

/* Less work than this is not worth a thread. */
#define PARALLEL_SECONDS 5e-4

static void add_up_patches(Cubature *cubature) {
    slong precision = cubature->setting.rules->precision;
    arf_t scale, size;
    arf_init(scale);
    arf_init(size);
    interval_set_doubles(&cubature->value, 0, 0);
    for (size_t i = 0; i < cubature->patches.count; i++) {
        const Interval *value = &cubature->patches.items[i].value;
        interval_add(&cubature->value, &cubature->value, value, precision);
        if (interval_contains_zero(value))
            continue;
        arf_abs(size, arf_sgn(value->lower) > 0 ? value->lower : value->upper);
        if (arf_is_finite(size))
            arf_add(scale, scale, size, 32, ARF_RND_DOWN);
    }
    cubature->log_scale = log_size(scale);
    arf_clear(scale);
    arf_clear(size);
}

void cubature_init(Cubature *cubature, const Setting *setting, const Integral *integral, unsigned threads) {
    *cubature = (Cubature){.setting = *setting};
    interval_init(&cubature->value);
    for (unsigned i = 0; i < threads; i++) {
        PUSH(cubature->refiners, (Refiner){0});
        refiner_init(&cubature->refiners.items[i], &cubature->setting,
                     integral->cells.count ? integral->cells.items[0].first : 0);
    }
    for (size_t i = 0; i < integral->cells.count; i++) {
        Box box = box_of_cell(&integral->cells.items[i]);
        PUSH(cubature->patches, (Patch){.stuck = false});
        patch_init(&cubature->patches.items[i], &cubature->refiners.items[0], &box);
    }
    add_up_patches(cubature);
}

void cubature_clear(Cubature *cubature) {
    for (size_t i = 0; i < cubature->patches.count; i++)
        patch_clear(&cubature->patches.items[i]);
    for (size_t i = 0; i < cubature->refiners.count; i++)
        refiner_clear(&cubature->refiners.items[i]);
    RELEASE(cubature->patches);
    RELEASE(cubature->refiners);
    interval_clear(&cubature->value);
}

typedef struct {
    Patch *patch, other;
    bool split;
} Job;

typedef struct {
    Cubature *cubature;
    VECTOR(Job) jobs;
    double log_share;
} Batch;

static void run_job(void *context, size_t index, unsigned worker) {
    Batch *batch = context;
    Job *job = &batch->jobs.items[index];
    job->split = patch_refine(job->patch, &job->other, &batch->cubature->refiners.items[worker],
                              batch->cubature->log_scale, batch->log_share);
}

typedef struct {
    double log_width;
    Patch *patch;
} Rank;

static int widest_first(const void *a, const void *b) {
    const Rank *x = a, *y = b;
    if (x->log_width != y->log_width)
        return x->log_width > y->log_width ? -1 : 1;
    return (x->patch > y->patch) - (x->patch < y->patch);
}

/* Takes the widest boxes: no more than it takes for the rest to be within the tolerance, and among those that
 * are bounded, at most a quarter unless their widths are alike. Unbounded boxes never crowd out the others. */
static void select_jobs(Batch *batch, double log_tolerance) {
    Cubature *cubature = batch->cubature;
    VECTOR(Rank) ranks = {0};
    for (size_t i = 0; i < cubature->patches.count; i++) {
        Patch *patch = &cubature->patches.items[i];
        if (patch->stuck && patch->log_width < INFINITY)
            log_tolerance = larger(log_tolerance, patch->log_width - 2);
        if (!patch->stuck && patch->log_width > -INFINITY)
            PUSH(ranks, (Rank){patch->log_width, patch});
    }
    if (ranks.count > 1)
        qsort(ranks.items, ranks.count, sizeof *ranks.items, widest_first);
    size_t unbounded = 0, needed = ranks.count;
    while (unbounded < ranks.count && ranks.items[unbounded].log_width == INFINITY)
        unbounded++;
    for (double rest = 0; needed > unbounded; needed--) {
        rest += exp_up(ranks.items[needed - 1].log_width - log_tolerance);
        if (rest > 0.5)
            break;
    }
    for (size_t i = 0; i < needed; i++) {
        if (i > unbounded + ranks.count / 4 && ranks.items[i].log_width < ranks.items[unbounded].log_width - 2)
            break;
        PUSH(batch->jobs, (Job){.patch = ranks.items[i].patch});
    }
    RELEASE(ranks);
}

static void run_jobs(Batch *batch) {
    Cubature *cubature = batch->cubature;
    Budget *budget = cubature->setting.budget;
    size_t count = batch->jobs.count;
    bool threaded = cubature->refiners.count > 1;
    double start = threaded ? clock_seconds() : 0;
    if (threaded && count > 1 && (double)count * cubature->seconds_each > PARALLEL_SECONDS)
        parallel_for(budget, count, run_job, batch);
    else
        for (size_t i = 0; i < count && !budget_spent(budget); i++)
            run_job(batch, i, 0);
    if (threaded)
        cubature->seconds_each = (clock_seconds() - start) / (double)count;
    for (size_t i = 0; i < count; i++)
        if (batch->jobs.items[i].split)
            PUSH(cubature->patches, batch->jobs.items[i].other);
}

static bool is_within(const Interval *value, double log_tolerance) {
    arf_t width;
    arf_init(width);
    arf_sub(width, value->upper, value->lower, 32, ARF_RND_UP);
    bool within = interval_is_point(value) || (arf_is_finite(width) && log_size(width) <= log_tolerance);
    arf_clear(width);
    return within;
}

Round cubature_round(Cubature *cubature) {
    double log_accuracy = -cubature->setting.digits * log_up(10);
    if (is_within(&cubature->value, cubature->log_scale + log_accuracy))
        return ROUND_DONE;
    size_t count = cubature->patches.count;
    /* Most boxes end far below their share, since orders are rounded up. */
    Batch batch = {cubature, {0}, log_accuracy - log_up((double)count / 4 + 8)};
    if (count < MAX_NESTED_PATCHES ||
        (count < MAX_PATCHES && budget_affords(cubature->setting.budget, 4.0 * (double)count * sizeof(Job))))
        select_jobs(&batch, cubature->log_scale + log_accuracy);
    bool stuck = batch.jobs.count == 0;
    if (!stuck) {
        run_jobs(&batch);
        add_up_patches(cubature);
    }
    RELEASE(batch.jobs);
    return stuck ? ROUND_STUCK : ROUND_IMPROVED;
}

const Patch *cubature_widest(const Cubature *cubature) {
    const Patch *widest = NULL;
    for (size_t i = 0; i < cubature->patches.count; i++)
        if (!widest || cubature->patches.items[i].log_width > widest->log_width)
            widest = &cubature->patches.items[i];
    return widest;
}

void cubature_ball(arb_t out, const Setting *setting, const Integral *integral) {
    Cubature cubature;
    cubature_init(&cubature, setting, integral, 1);
    while (cubature.patches.count < MAX_NESTED_PATCHES && !budget_spent(setting->budget) &&
           cubature_round(&cubature) == ROUND_IMPROVED)
        continue;
    interval_get_ball(out, &cubature.value, setting->rules->precision);
    cubature_clear(&cubature);
}
