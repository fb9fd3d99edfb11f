/* Each lattice is explored along a rough flow of weight from the entry, closed, and then narrowed sweep by
 * sweep. The flow decides only where the work goes. */
#include "loop/boxes/boxes.h"

#include "base/method.h"
#include "loop/boxes/lattice.h"
#include "loop/continuous/continuous.h"

static const double FIRST_STEP = 0.25, LAST_STEP = 0x1p-20;
/* The error is of the order of the step, so an estimate with this many digits is out of reach. */
static const double MOST_DIGITS = 4;
static const double MOST_BYTES = 0x1p30;

typedef enum { PHASE_EXPLORE, PHASE_CLOSE, PHASE_NARROW, PHASE_DONE } Phase;

struct BoxWork {
    BoxStages stages;
    Ranger ranger;
    Lattice lattice;
    Phase phase;
    size_t visited, sweeps; /* nodes in this sweep, and sweeps in this phase */
    double change;          /* what this sweep has moved or gained */
    bool full;              /* the lattice has taken all the memory that it may */
    Ends best;              /* the ends of the estimate that came from here, or NAN */
    double best_step;
};

static void begin(struct BoxWork *work, Phase phase) {
    work->phase = phase;
    work->visited = work->sweeps = 0;
}

static void start_lattice(struct BoxWork *work, const LoopProblem *problem, double step) {
    lattice_clear(&work->lattice);
    work->lattice =
        (Lattice){.problem = problem, .stages = &work->stages, .ranger = &work->ranger, .step = step};
    lattice_start(&work->lattice);
    begin(work, PHASE_EXPLORE);
}

/* The weight that makes a box worth expanding falls faster than the volume of a cell. */
static double least_weight(const Lattice *lattice, const BoxNode *node) {
    double weight = lattice->step * lattice->step / 64;
    for (size_t i = 0; i < lattice->stages->list.items[node->stage].count; i++)
        weight *= node->sides[i].lo < node->sides[i].hi ? lattice->step : 1;
    return weight;
}

/* Room is left for closing the lattice, and for its tables to grow. */
static bool is_full(const Lattice *lattice) {
    const double bytes = (double)(lattice->arena.total + 2 * lattice->nodes.count * sizeof(BoxNode));
    return bytes > MOST_BYTES || !budget_affords(lattice->problem->store->budget, 3 * bytes);
}

static void pass_on(struct BoxWork *work, size_t index) {
    Lattice *lattice = &work->lattice;
    BoxNode *node = &lattice->nodes.items[index];
    if (node->join == JOIN_OPEN && node->waiting > least_weight(lattice, node)) {
        lattice_expand(lattice, index);
        node = &lattice->nodes.items[index];
    }
    if (node->join == JOIN_OPEN || node->waiting == 0)
        return;
    /* A little is lost at each sum, so that runs which never end are not followed for ever. */
    const double weight = node->waiting, share = node->join == JOIN_SUM ? 1 - lattice->step / 8 : 0.5;
    node->flow += weight;
    node->waiting = 0;
    double total = 0;
    for (size_t i = 0; i < node->count; i++)
        total += smaller(ends_abs(node->links[i].weight).hi, 1);
    const double passed = weight * share / (node->join == JOIN_SUM ? larger(total, 1) : 1);
    for (size_t i = 0; i < node->count; i++)
        lattice->nodes.items[node->links[i].target].waiting +=
            passed * smaller(ends_abs(node->links[i].weight).hi, 1);
    work->change += weight;
}

static void narrow_node(struct BoxWork *work, size_t index) {
    const BoxNode *node = &work->lattice.nodes.items[index];
    const Ends old = node->value;
    lattice_update(&work->lattice, index);
    const double gain = (node->value.lo > old.lo ? node->value.lo - old.lo : 0) +
                        (node->value.hi < old.hi ? old.hi - node->value.hi : 0);
    work->change += isinf(gain) ? gain : gain * node->flow;
}

static void publish(struct BoxWork *work, LoopProblem *problem) {
    const Ends value = work->lattice.nodes.items[0].value;
    const Interval *known = &problem->estimate->bounds;
    const bool raises = arf_cmp_d(known->lower, value.lo)<0, lowers = arf_cmp_d(known->upper, value.hi)> 0;
    if (!raises && !lowers)
        return;
    work->best = (Ends){raises ? value.lo : work->best.lo, lowers ? value.hi : work->best.hi};
    work->best_step = work->lattice.step;
    method_note(problem->store->budget, METHOD_BOXES);
    Interval bounds;
    interval_init(&bounds);
    interval_set_doubles(&bounds, value.lo, value.hi);
    estimate_narrow(problem->estimate, &bounds);
    interval_clear(&bounds);
}

static void end_sweep(struct BoxWork *work, LoopProblem *problem) {
    const double step = work->lattice.step, change = work->change;
    const bool tired = (double)++work->sweeps > 64 / step;
    work->visited = 0;
    work->change = 0;
    if (work->phase == PHASE_EXPLORE) {
        if (tired || change < step / 16)
            begin(work, PHASE_CLOSE);
    } else if (work->phase == PHASE_CLOSE) {
        begin(work, PHASE_NARROW);
    } else {
        publish(work, problem);
        const Ends value = work->lattice.nodes.items[0].value;
        const double scale = isinf(value.hi) ? step * value.lo : value.hi - value.lo;
        if (!tired && (isinf(change) || change > scale / 256))
            return;
        if (work->full || step <= LAST_STEP)
            begin(work, PHASE_DONE);
        else
            start_lattice(work, problem, step / 2);
    }
}

static void advance(struct BoxWork *work, LoopProblem *problem) {
    enum { VISITS_PER_MEMORY_CHECK = 1024 };
    const size_t count = work->lattice.nodes.count, index = work->visited++;
    if (index == count) {
        end_sweep(work, problem);
    } else if (work->phase == PHASE_NARROW) {
        narrow_node(work, count - 1 - index);
    } else if (work->phase == PHASE_CLOSE) {
        lattice_close(&work->lattice, index);
    } else if (work->visited % VISITS_PER_MEMORY_CHECK == 0 && is_full(&work->lattice)) {
        work->full = true;
        work->change = 0;
        begin(work, PHASE_CLOSE);
    } else {
        pass_on(work, index);
    }
}

static void explain(const struct BoxWork *work, Estimate *estimate) {
    const Interval *known = &estimate->bounds;
    if (arf_get_d(known->lower, ARF_RND_FLOOR) != work->best.lo &&
        arf_get_d(known->upper, ARF_RND_CEIL) != work->best.hi)
        return;
    if (arf_is_inf(known->upper))
        estimate_blame(estimate, "no finite bound is known for the runs that are still looping");
    else
        estimate_blame(estimate, "the loop's states are only told apart in boxes of side 1/%.0f%s",
                       1 / work->best_step, work->full ? ", and smaller ones do not fit in memory" : "");
}

static struct BoxWork *set_up(const LoopProblem *problem) {
    struct BoxWork *work = NEW(struct BoxWork, 1);
    work->ranger.store = problem->store;
    work->best = (Ends){NAN, NAN};
    if (!box_stages_init(&work->stages, problem)) {
        boxes_free(work);
        return NULL;
    }
    start_lattice(work, problem, FIRST_STEP);
    return work;
}

Progress boxes_iterate(LoopProblem *problem) {
    Budget *budget = problem->store->budget;
    Estimate *estimate = problem->estimate;
    if (problem->entry->variable_count || interval_digits(&estimate->bounds) >= MOST_DIGITS ||
        !system_draws_continuously(problem->system, problem->entry))
        return PROGRESS_NONE;
    if (!problem->box_work)
        problem->box_work = set_up(problem);
    struct BoxWork *work = problem->box_work;
    if (!work)
        return budget_spent(budget) ? PROGRESS_WANTS_TIME : PROGRESS_NONE;
    work->lattice.problem = problem;
    while (work->phase != PHASE_DONE && !budget_spent(budget) && (work->visited || !estimate_is_met(estimate)))
        advance(work, problem);
    explain(work, estimate);
    return work->phase == PHASE_DONE ? PROGRESS_NONE : PROGRESS_WANTS_TIME;
}

void boxes_free(struct BoxWork *work) {
    if (!work)
        return;
    lattice_clear(&work->lattice);
    ranger_clear(&work->ranger);
    box_stages_clear(&work->stages);
    free(work);
}
