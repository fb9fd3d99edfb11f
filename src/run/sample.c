#include "run/sample.h"

#include "base/parallel.h"
#include "run/bytecode.h"
#include "run/scalar.h"

/* The runs are dealt into a fixed number of batches, each with its own stream, whatever the threads. */
enum { BATCHES = 32, WORK_PER_POLL = 1 << 12, CACHE_LINE_DOUBLES = 16 };

/* What is recorded of each run: its weight if it terminated or was cut off, its weighted postexpectation, and
 * its weighted ticks. Every estimate is a linear form in these, or a ratio of two. */
enum { TERMINATED, CUT_OFF, VALUE, TICKS, MEASURES };
typedef struct {
    long double of[MEASURES];
} Measures;

/* Sums of the measures less those of a pilot run, which keeps the variances from cancelling. */
typedef struct {
    long double sums[MEASURES], products[MEASURES][MEASURES];
    uint64_t runs, statements, endings[END_COUNT];
    bool leaves_unit_interval;
    const Expr *missing;
} Tally;

typedef struct {
    const SampleQuery *query;
    Budget *budget;
    Bytecode code;
    Measures pilot;
    Tally batches[BATCHES];
} Sampler;

static Processor processor_start(const Sampler *sampler, uint64_t stream) {
    const Bytecode *code = &sampler->code;
    double *registers = NEW(double, code->registers.count + CACHE_LINE_DOUBLES);
    memcpy(registers, code->registers.items, code->registers.count * sizeof *registers);
    return (Processor){code, registers, random_start(random_split(sampler->query->seed, stream)),
                       sampler->query->step_limit, sampler->budget};
}

static Measures measure(Tally *tally, Processor *processor) {
    Run run;
    bytecode_run(&run, processor);
    tally->runs++;
    tally->statements += run.statements;
    tally->endings[run.ending]++;
    Measures measures = {{[TICKS] = run.ticks}};
    if (run.ending == END_TERMINATED) {
        const double post = processor->registers[processor->code->post];
        tally->leaves_unit_interval |= post != 0 && !scalar_is_weight(post);
        measures.of[TERMINATED] = run.weight;
        measures.of[VALUE] = run.weight > 0 ? run.weight * post : 0;
    } else if (run.ending == END_CUT_OFF) {
        measures.of[CUT_OFF] = run.weight;
    } else if (run.ending == END_MISSING_INPUT) {
        tally->missing = run.missing;
    }
    return measures;
}

static void record(Tally *tally, Measures measures, const Measures *pilot) {
    for (size_t i = 0; i < MEASURES; i++) {
        measures.of[i] -= pilot->of[i];
        if (measures.of[i] == 0)
            continue;
        tally->sums[i] += measures.of[i];
        for (size_t j = 0; j <= i; j++)
            tally->products[i][j] += measures.of[i] * measures.of[j];
    }
}

static void run_batch(void *context, size_t index, unsigned worker) {
    (void)worker;
    Sampler *sampler = context;
    const uint64_t runs = sampler->query->runs / BATCHES + (index < sampler->query->runs % BATCHES);
    Processor processor = processor_start(sampler, index);
    Tally tally = {0};
    uint64_t next_poll = 0;
    while (tally.runs < runs && !tally.missing) {
        if (tally.runs + tally.statements >= next_poll || sampler->budget->stopped) {
            if (budget_spent(sampler->budget))
                break;
            next_poll = tally.runs + tally.statements + WORK_PER_POLL;
        }
        record(&tally, measure(&tally, &processor), &sampler->pilot);
    }
    sampler->batches[index] = tally;
    free(processor.registers);
}

static void run_pilot(Sampler *sampler) {
    Processor processor = processor_start(sampler, BATCHES);
    processor.step_limit = FLINT_MIN(processor.step_limit, (uint64_t)SAMPLE_DEFAULT_STEPS);
    sampler->pilot = measure(&(Tally){0}, &processor);
    for (size_t i = 0; i < MEASURES; i++)
        if (!isfinite(sampler->pilot.of[i]))
            sampler->pilot.of[i] = 0;
    free(processor.registers);
}

static void merge(Tally *total, const Tally *part) {
    for (size_t i = 0; i < MEASURES; i++) {
        total->sums[i] += part->sums[i];
        for (size_t j = 0; j <= i; j++)
            total->products[i][j] += part->products[i][j];
    }
    for (size_t i = 0; i < END_COUNT; i++)
        total->endings[i] += part->endings[i];
    total->runs += part->runs;
    total->statements += part->statements;
    total->leaves_unit_interval |= part->leaves_unit_interval;
    total->missing = total->missing ? total->missing : part->missing;
}

static long double mean_of(const Tally *tally, const Measures *pilot, Measures form) {
    long double mean = 0;
    for (size_t i = 0; i < MEASURES; i++)
        if (form.of[i] != 0)
            mean += form.of[i] * (pilot->of[i] + tally->sums[i] / tally->runs);
    return mean;
}

static long double error_of(const Tally *tally, Measures form) {
    long double spread = 0;
    for (size_t i = 0; i < MEASURES; i++)
        for (size_t j = 0; j <= i; j++)
            if (form.of[i] != 0 && form.of[j] != 0)
                spread += (i == j ? 1 : 2) * form.of[i] * form.of[j] *
                          (tally->products[i][j] - tally->sums[i] * tally->sums[j] / tally->runs);
    return isnan(spread) || tally->runs < 2 ? INFINITY
                                            : sqrtl(fmaxl(spread, 0) / tally->runs / (tally->runs - 1));
}

static Statistic linear(const Tally *tally, const Measures *pilot, Measures form) {
    return (Statistic){(double)mean_of(tally, pilot, form), (double)error_of(tally, form)};
}

/* By the delta method, the error of A / B at r is that of (A - r B) / mean(B). */
static Statistic conditional(const Tally *tally, const Measures *pilot, bool counts_cut_off) {
    const uint64_t kept = tally->endings[END_TERMINATED] + (counts_cut_off ? tally->endings[END_CUT_OFF] : 0);
    const long double evidence =
        mean_of(tally, pilot, (Measures){{[TERMINATED] = 1, [CUT_OFF] = counts_cut_off}});
    if (kept == 0 || !(evidence > 0))
        return (Statistic){NAN, NAN};
    const long double ratio = mean_of(tally, pilot, (Measures){{[VALUE] = 1}}) / evidence;
    const Measures residual = {{[TERMINATED] = -ratio, [CUT_OFF] = counts_cut_off ? -ratio : 0, [VALUE] = 1}};
    return (Statistic){(double)ratio, (double)(error_of(tally, residual) / evidence)};
}

static Sample summarise(const Tally *tally, const Measures *pilot, bool has_post) {
    return (Sample){
        .wp = linear(tally, pilot, (Measures){{[VALUE] = 1}}),
        .wlp = linear(tally, pilot, (Measures){{[VALUE] = 1, [CUT_OFF] = 1}}),
        .cwp = conditional(tally, pilot, true),
        .cwp_terminating = conditional(tally, pilot, false),
        .ert = linear(tally, pilot, (Measures){{[VALUE] = has_post, [TICKS] = 1}}),
        .cut_off_weight = linear(tally, pilot, (Measures){{[CUT_OFF] = 1}}),
        .post_in_unit_interval = !tally->leaves_unit_interval,
        .runs = tally->runs,
        .cut_off = tally->endings[END_CUT_OFF],
        .failed_observations = tally->endings[END_FAILED],
        .bad_scores = tally->endings[END_BAD_SCORE],
        .statements = tally->statements,
    };
}

/* Returns what could not be evaluated, or NULL. */
static const Expr *run_all(Sample *result, Budget *budget, const SampleQuery *query, const State *start) {
    Sampler *sampler = NEW(Sampler, 1);
    sampler->query = query;
    sampler->budget = budget;
    Tally total = {.missing = bytecode_compile(&sampler->code, query->program, query->post, start)};
    if (!total.missing) {
        run_pilot(sampler);
        parallel_for(budget, BATCHES, run_batch, sampler);
        for (size_t i = 0; i < BATCHES; i++)
            merge(&total, &sampler->batches[i]);
        *result = summarise(&total, &sampler->pilot, query->post != NULL);
    }
    bytecode_clear(&sampler->code);
    free(sampler);
    return total.missing;
}

bool sample(Sample *result, Budget *budget, Diagnostics *diagnostics, const SampleQuery *query) {
    const Stmt *demonic = query->coin_for_demon ? NULL : stmt_find(query->program->body, STMT_DEMONIC);
    if (demonic) {
        diagnose(diagnostics, SEVERITY_ERROR, demonic->location,
                 "sampling cannot estimate the minimum that a demonic choice asks for; use wp");
        return false;
    }
    State start = {0};
    const bool started =
        state_start(&start, diagnostics, query->program, query->post, query->input_count, query->inputs);
    const Expr *unknown = started ? run_all(result, budget, query, &start) : NULL;
    if (unknown)
        state_complain(diagnostics, unknown);
    state_clear(&start);
    return started && !unknown;
}
