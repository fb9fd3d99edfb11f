/* A greatest solution is the least one plus the weight of the runs that never end, and that second part mostly
 * depends on fewer coordinates. It is bounded in two ways: directly, which works if it is 0; and as 1 less the
 * least solution for the weight that is lost on the way, which works if runs escape to infinity. */
#include "loop/continuous/continuous.h"

#include "integrate/exact.h"
#include "loop/continuous/enclosure.h"
#include "loop/continuous/supremum.h"
#include "term/polynomial.h"
#include "term/rewrite.h"
#include "term/simplify.h"

/* Cubature does better with fewer draws nested than this. */
enum { LONG_CHAIN = 4 };

typedef enum { JOB_EXITS, JOB_ENDLESS, JOB_LOSSES, JOB_COUNT } JobKind;

typedef struct {
    Enclosure *enclosure;
    bool finished;
    double seconds;
    Extent bounds;
    const char *obstacle;
} GridJob;

struct GridWork {
    GridJob jobs[JOB_COUNT];
    size_t solved_count; /* of the brackets, when the jobs were set up */
    double digits, tolerance;
};

static bool has_continuous_draw(const Term *term) {
    TermList nodes = {0};
    term_nodes(&nodes, term, TERM_HAS_DRAW);
    bool found = false;
    for (size_t i = 0; i < nodes.count; i++)
        found |= nodes.items[i]->kind == TERM_DRAW && !distribution_is_discrete(nodes.items[i]->distribution);
    RELEASE(nodes);
    return found;
}

bool system_draws_continuously(const System *system, const Term *term) {
    bool *reached = NEW(bool, system->equations.count), found = has_continuous_draw(term);
    system_reach(reached, system, term);
    for (size_t i = 0; i < system->equations.count && !found; i++)
        found = reached[i] && has_continuous_draw(system->equations.items[i].body);
    free(reached);
    return found;
}

static bool is_applicable(const LoopProblem *problem) {
    return problem->entry->variable_count == 0 && system_draws_continuously(problem->system, problem->entry);
}

static const Term *with_solved(const LoopProblem *problem, const Term *const *solved, const Term *term,
                               const Facts *facts) {
    const Term *applied = system_apply(problem->system, term, solved);
    return applied == term ? term : integrate_exactly(problem->store, applied, facts);
}

/* Sets a body and a ceiling for each equation, and changes the entries likewise: solved unknowns are put in. */
static void restate(const Term **bodies, double *ceilings, const Term **entries, size_t count,
                    const LoopProblem *problem) {
    const System *system = problem->system;
    const Term **solved = NEW(const Term *, system->equations.count);
    for (size_t i = 0; i < system->equations.count; i++)
        solved[i] = bracket_is_solved(&problem->brackets[i]) ? problem->brackets[i].lower.value : NULL;
    for (size_t i = 0; i < system->equations.count; i++) {
        const Equation *equation = &system->equations.items[i];
        bodies[i] = with_solved(problem, solved, equation->body, equation->facts);
        ceilings[i] = fmin(term_extent(problem->store, problem->brackets[i].upper.value, equation->facts).upper,
                           system->fixed_point == FIXED_POINT_GREATEST ? 1 : INFINITY);
    }
    for (size_t i = 0; i < count; i++)
        entries[i] = with_solved(problem, solved, entries[i], NULL);
    free(solved);
}

/* A term that is affine in its calls, less its value when they are 0. */
static const Term *without_exits(TermStore *store, Map *memo, const Term *term) {
    if (!term_has(term, TERM_HAS_CALL))
        return term_failed(term) ? term : store->zero;
    const Term *result = term->kind == TERM_CALL ? term : memo_get(store, memo, term);
    if (result)
        return result;
    if (term->kind == TERM_APPLY || budget_stack_low(store->budget))
        return store->failed;
    const Term **args = NEW(const Term *, term->count);
    for (uint32_t i = 0; i < term->count; i++) {
        bool is_summand = term->kind == TERM_SUM || (term->kind == TERM_ITE && i > 0);
        bool changes = is_summand || term_has(term->args[i], TERM_HAS_CALL);
        args[i] = changes ? without_exits(store, memo, term->args[i]) : term->args[i];
    }
    result = term->kind == TERM_SUM ? term_sum(store, NULL, term->count, term->coefficients, args)
                                    : term_rebuild(store, term, args);
    free(args);
    memo_put(memo, term, result);
    return result;
}

static const Term *with_calls_worth(const System *system, const Term *term, const Term *value) {
    const Term **values = NEW(const Term *, system->equations.count);
    for (size_t i = 0; i < system->equations.count; i++)
        values[i] = value;
    term = system_apply(system, term, values);
    free(values);
    return term;
}

/* The total weight of a term's calls. */
static const Term *weight_of_calls(const System *system, const Term *linear, const Facts *facts) {
    return integrate_exactly(system->store, with_calls_worth(system, linear, system->store->one), facts);
}

/* With K the linear part, the endless weight D is the greatest solution of D = K D, so 1 - D is the least of
 * Z = (1 - K 1) + K Z. */
static const Term *pose_endless(const Term **bodies, double *ceilings, const System *system, const Term *entry,
                                JobKind kind) {
    TermStore *store = system->store;
    Map memo = {0};
    for (size_t i = 0; i < system->equations.count; i++) {
        const Facts *facts = system->equations.items[i].facts;
        bodies[i] = without_exits(store, &memo, bodies[i]);
        if (kind == JOB_ENDLESS)
            continue;
        const Term *loss = term_subtract(store, store->one, weight_of_calls(system, bodies[i], facts));
        bodies[i] = term_add(store, term_simplify(store, loss, facts), bodies[i]);
        ceilings[i] = 1;
    }
    entry = without_exits(store, &memo, entry);
    map_clear(&memo);
    return kind == JOB_ENDLESS ? entry : term_subtract(store, weight_of_calls(system, entry, NULL), entry);
}

/* Only JOB_EXITS may have several entries. */
static Enclosure *set_up(const char **obstacle, const LoopProblem *problem, JobKind kind, size_t count,
                         const Term *const *entries) {
    size_t equations = problem->system->equations.count;
    const Term **bodies = NEW(const Term *, equations + count), **restated = bodies + equations;
    double *ceilings = NEW(double, equations);
    memcpy(restated, entries, count * sizeof *entries);
    restate(bodies, ceilings, restated, count, problem);
    if (kind != JOB_EXITS)
        restated[0] = pose_endless(bodies, ceilings, problem->system, restated[0], kind);
    Blueprint blueprint = {problem->system, kind == JOB_ENDLESS ? FIXED_POINT_GREATEST : FIXED_POINT_LEAST,
                           bodies,          ceilings,
                           count,           restated};
    Enclosure *enclosure = enclosure_new(&blueprint, problem->estimate->digits, obstacle);
    free(bodies);
    free(ceilings);
    return enclosure;
}

static Accuracy accuracy_of(const Estimate *estimate) {
    return (Accuracy){.relative = 0.8 * pow(10, -estimate->digits), .absolute = 0.8 * estimate->tolerance};
}

static void narrow_to(Estimate *estimate, Extent bounds) {
    Interval interval;
    interval_init(&interval);
    interval_set_doubles(&interval, bounds.lower, bounds.upper);
    estimate_narrow(estimate, &interval);
    interval_clear(&interval);
}

static Extent endless_bounds(const struct GridWork *work) {
    Extent direct = work->jobs[JOB_ENDLESS].bounds, by_losses = work->jobs[JOB_LOSSES].bounds;
    return (Extent){fmax(direct.lower, by_losses.lower), fmin(direct.upper, by_losses.upper)};
}

static void run_job(struct GridWork *work, LoopProblem *problem, JobKind kind) {
    GridJob *job = &work->jobs[kind];
    double started = clock_seconds();
    if (!job->enclosure) {
        job->enclosure = set_up(&job->obstacle, problem, kind, 1, &problem->entry);
        job->finished = job->obstacle != NULL;
    }
    if (job->enclosure) {
        Accuracy accuracy = accuracy_of(problem->estimate);
        if (problem->system->fixed_point == FIXED_POINT_GREATEST) {
            accuracy =
                (Accuracy){accuracy.relative / 2, accuracy.absolute / 2,
                           kind == JOB_EXITS ? endless_bounds(work).lower : work->jobs[JOB_EXITS].bounds.lower};
        }
        job->finished = !enclosure_improve(job->enclosure, accuracy);
        job->bounds = enclosure_bounds(job->enclosure, 0);
        job->bounds.lower = fmax(job->bounds.lower, 0);
        job->obstacle = enclosure_obstacle(job->enclosure);
    }
    job->seconds += clock_seconds() - started;
    Extent exits = work->jobs[JOB_EXITS].bounds, endless = endless_bounds(work);
    narrow_to(problem->estimate,
              (Extent){fmax(0, below(exits.lower + endless.lower)), above(exits.upper + endless.upper)});
}

static bool endless_is_wider(const struct GridWork *work) {
    Extent exits = work->jobs[JOB_EXITS].bounds, endless = endless_bounds(work);
    return endless.upper - endless.lower > exits.upper - exits.lower;
}

/* The wider part goes next, and the two ways to the endless part get equal time. But a part that cannot be
 * narrowed must not starve the other. JOB_COUNT if all are finished. */
static JobKind next_job(const struct GridWork *work) {
    const GridJob *jobs = work->jobs;
    JobKind endless = jobs[JOB_LOSSES].finished || (!jobs[JOB_ENDLESS].finished &&
                                                    jobs[JOB_ENDLESS].seconds <= jobs[JOB_LOSSES].seconds)
                          ? JOB_ENDLESS
                          : JOB_LOSSES;
    if (jobs[endless].finished || jobs[JOB_EXITS].finished)
        return !jobs[endless].finished ? endless : !jobs[JOB_EXITS].finished ? JOB_EXITS : JOB_COUNT;
    return endless_is_wider(work) && jobs[endless].seconds < 4 * jobs[JOB_EXITS].seconds + 0.1 ? endless
                                                                                               : JOB_EXITS;
}

static size_t count_solved(const LoopProblem *problem) {
    size_t count = 0;
    for (size_t i = 0; i < problem->system->equations.count; i++)
        count += bracket_is_solved(&problem->brackets[i]);
    return count;
}

/* The work is kept unless a loop has been solved meanwhile. A job that had met its aim goes on if that is
 * raised. */
static struct GridWork *current_work(LoopProblem *problem) {
    struct GridWork *work = problem->grid_work;
    const Estimate *estimate = problem->estimate;
    if (!work || work->solved_count != count_solved(problem)) {
        continuous_free(work);
        work = problem->grid_work = NEW(struct GridWork, 1);
        work->solved_count = count_solved(problem);
        for (JobKind kind = 0; kind < JOB_COUNT; kind++) {
            bool needed = kind == JOB_EXITS || problem->system->fixed_point == FIXED_POINT_GREATEST;
            work->jobs[kind] = (GridJob){.finished = !needed, .bounds = {0, needed ? INFINITY : 0}};
        }
    }
    for (JobKind kind = 0; kind < JOB_COUNT; kind++)
        if (work->jobs[kind].enclosure &&
            (estimate->digits > work->digits || estimate->tolerance < work->tolerance))
            work->jobs[kind].finished = false;
    work->digits = estimate->digits;
    work->tolerance = estimate->tolerance;
    return work;
}

Progress continuous_enclose(LoopProblem *problem) {
    if (!is_applicable(problem))
        return PROGRESS_NONE;
    struct GridWork *work = current_work(problem);
    JobKind kind;
    while ((kind = next_job(work)) != JOB_COUNT && !estimate_is_met(problem->estimate) &&
           !budget_spent(problem->store->budget))
        run_job(work, problem, kind);
    const char *obstacle = work->jobs[JOB_EXITS].obstacle;
    if (endless_is_wider(work) && work->jobs[JOB_ENDLESS].enclosure)
        obstacle = "the weight of the runs that never end is not pinned down";
    if (obstacle)
        estimate_blame(problem->estimate, "%s", obstacle);
    return kind == JOB_COUNT ? PROGRESS_NONE : PROGRESS_WANTS_TIME;
}

void continuous_free(struct GridWork *work) {
    for (JobKind kind = 0; work && kind < JOB_COUNT; kind++)
        enclosure_free(work->jobs[kind].enclosure);
    free(work);
}

static void narrow_all(Enclosure *enclosure, Budget *budget, size_t count, Estimate *estimates) {
    bool met = false;
    for (bool useful = enclosure != NULL; useful && !met && !budget_spent(budget);) {
        useful = enclosure_improve(enclosure, accuracy_of(estimates));
        met = true;
        for (size_t i = 0; i < count; i++) {
            narrow_to(&estimates[i], enclosure_bounds(enclosure, i));
            estimate_blame(&estimates[i], "%s", enclosure_obstacle(enclosure));
            met &= estimate_is_met(&estimates[i]);
        }
    }
    enclosure_free(enclosure);
}

void continuous_enclose_each(const LoopProblem *problem, size_t count, const Term *const *entries,
                             Estimate *estimates) {
    bool applies = false;
    for (size_t i = 0; i < count; i++)
        applies |= (term_has(entries[i], TERM_HAS_CALL) || entries[i]->height >= LONG_CHAIN) &&
                   system_draws_continuously(problem->system, entries[i]);
    const char *obstacle;
    if (applies)
        narrow_all(set_up(&obstacle, problem, JOB_EXITS, count, entries), problem->store->budget, count,
                   estimates);
}

/* The calls that two terms share, plus the difference of their exits. It fails unless they share all. */
static const Term *difference_of(const System *system, Map *memo, const Term *plus, const Term *minus) {
    TermStore *store = system->store;
    const Term *linear = without_exits(store, memo, plus);
    if (linear != without_exits(store, memo, minus))
        return store->failed;
    const Term *exits = term_subtract(store, with_calls_worth(system, plus, store->zero),
                                      with_calls_worth(system, minus, store->zero));
    return term_add(store, linear, term_expand(store, exits));
}

static bool have_same_unknowns(const System *a, const System *b) {
    bool same = a->equations.count == b->equations.count;
    for (size_t i = 0; same && i < a->equations.count; i++) {
        const Equation *left = &a->equations.items[i], *right = &b->equations.items[i];
        same = left->count == right->count;
        for (size_t k = 0; same && k < left->count; k++)
            same = left->parameters[k] == right->parameters[k];
    }
    return same;
}

static bool shown_finite(const LoopProblem *problem) {
    const char *obstacle;
    Enclosure *enclosure = set_up(&obstacle, problem, JOB_EXITS, 1, &problem->entry);
    if (enclosure)
        narrow_to(problem->estimate, enclosure_bounds(enclosure, 0));
    enclosure_free(enclosure);
    return interval_is_finite(&problem->estimate->bounds);
}

void continuous_enclose_difference(Estimate *difference, const LoopProblem *plus, const LoopProblem *minus) {
    const System *system = plus->system;
    size_t count = system->equations.count;
    if (!is_applicable(plus) || !term_has(plus->entry, TERM_HAS_CALL) ||
        !have_same_unknowns(system, minus->system))
        return;
    const Term **bodies = NEW(const Term *, count);
    double *ceilings = NEW(double, count);
    Map memo = {0};
    const Term *entry = difference_of(system, &memo, plus->entry, minus->entry);
    bool ok = !term_failed(entry) && entry->variable_count == 0;
    for (size_t i = 0; ok && i < count; i++) {
        bodies[i] = difference_of(system, &memo, system->equations.items[i].body,
                                  minus->system->equations.items[i].body);
        ceilings[i] = INFINITY;
        ok = !term_failed(bodies[i]);
    }
    Blueprint blueprint = {system, FIXED_POINT_LEAST, bodies, ceilings, 1, &entry};
    const char *obstacle;
    if (ok && shown_finite(minus))
        narrow_all(enclosure_new(&blueprint, difference->digits, &obstacle), system->store->budget, 1,
                   difference);
    map_clear(&memo);
    free(bodies);
    free(ceilings);
}
