#include "loop/continuous/enclosure.h"

#include "base/method.h"
#include "loop/continuous/blame.h"
#include "loop/continuous/layout.h"
#include "term/range.h"

enum { FIRST_NODES = 64, MAX_WIDENINGS = 8, SMALL_PLAN = 1 << 18, MAX_IDLE_ROUNDS = 6 };

static const double BEST_RELATIVE = 3e-14, LEAST_GOAL = 1e-250;

struct Enclosure {
    Grids grids;
    Extent *bounds;
    bool nonnegative;   /* every exit and every sign is */
    double goal;        /* the half width that the grids are being made for */
    double cut_depth;   /* of the cutoffs as they are */
    size_t solved_size; /* of the last plan that was solved */
    int idle_rounds;
    const char *obstacle;
};

static int choose_order(const Scheme *scheme, double digits) {
    int axes = 0;
    for (size_t i = 0; i < scheme->stages.count; i++)
        axes = FLINT_MAX(axes, scheme->stages.items[i].axis_count);
    if (axes == MAX_AXES)
        return digits < 4 ? 4 : 8;
    return digits < (axes == 2 ? 7 : 4) ? 8 : 12;
}

static bool is_nonnegative(const Scheme *scheme) {
    for (const Stage *stage = scheme->stages.items; stage < scheme->stages.items + scheme->stages.count;
         stage++) {
        if (stage->exit != scheme->store->zero &&
            (term_signs(scheme->store, stage->exit, stage->facts) & REL_LESS))
            return false;
        for (size_t m = 0; m < stage->moves.count; m++)
            if (stage->moves.items[m].sign < 0)
                return false;
    }
    return true;
}

static void start(Enclosure *enclosure, double digits) {
    Grids *grids = &enclosure->grids;
    Scheme *scheme = &grids->scheme;
    network_init(&grids->network, scheme);
    grids->shelf.order = choose_order(scheme, digits);
    grids->meshes = memory_zeroed(scheme->stages.count, sizeof *grids->meshes);
    grids->cutoffs = ARENA_NEW(&scheme->arena, Cutoff *, scheme->stages.count);
    for (size_t i = 0; i < scheme->stages.count; i++)
        grids->cutoffs[i] = ARENA_NEW(&scheme->arena, Cutoff, scheme->stages.items[i].moves.count);
    grids->depth = (fmin(digits, 13) + 5) * M_LN10;
    grids->node_limit = FIRST_NODES + 2 * scheme->stages.count;
    enclosure->bounds = ARENA_NEW(&scheme->arena, Extent, scheme->entry_count);
    double scale = 0;
    for (size_t i = 0; i < scheme->entry_count; i++) {
        double ceiling = grids->ceilings.complete ? ceilings_over(&grids->ceilings, i, NULL) : INFINITY;
        enclosure->bounds[i] = (Extent){-INFINITY, INFINITY};
        scale = fmax(scale, fmin(ceiling, 1));
    }
    enclosure->goal = fmax(LEAST_GOAL, 0.02 * scale * pow(10, -fmin(digits, 13)));
    grids->negligible = enclosure->goal * 1e-4;
}

Enclosure *enclosure_new(const Blueprint *blueprint, double digits, const char **obstacle) {
    Enclosure *enclosure = NEW(Enclosure, 1);
    Grids *grids = &enclosure->grids;
    bool ok = scheme_build(&grids->scheme, blueprint) && ceilings_init(&grids->ceilings, &grids->scheme);
    enclosure->nonnegative = ok && is_nonnegative(&grids->scheme);
    if (ok && !grids->ceilings.complete && !enclosure->nonnegative)
        ok = scheme_refuse(&grids->scheme, "no bound was found on what the loop is worth far from its start");
    bool spent = budget_spent(blueprint->system->store->budget);
    *obstacle = spent ? NULL : grids->scheme.obstacle;
    if (!ok || spent) {
        enclosure_free(enclosure);
        return NULL;
    }
    start(enclosure, digits);
    enclosure->obstacle = "no grid has been solved yet";
    return enclosure;
}

void enclosure_free(Enclosure *enclosure) {
    if (!enclosure)
        return;
    Grids *grids = &enclosure->grids;
    for (size_t i = 0; grids->meshes && i < grids->scheme.stages.count; i++)
        for (int a = 0; a < MAX_AXES; a++)
            mesh_clear(&grids->meshes[i][a]);
    free(grids->meshes);
    shelf_clear(&grids->shelf);
    network_clear(&grids->network);
    ceilings_clear(&grids->ceilings);
    scheme_clear(&grids->scheme);
    free(enclosure);
}

Extent enclosure_bounds(const Enclosure *enclosure, size_t entry) {
    return enclosure->bounds[entry];
}

const char *enclosure_obstacle(const Enclosure *enclosure) {
    return enclosure->obstacle;
}

/* Brings the nodes, the cutoffs and the meshes up to date. Returns false if the budget runs out. */
static bool prepare(Enclosure *enclosure) {
    Grids *grids = &enclosure->grids;
    Budget *budget = grids->scheme.store->budget;
    for (size_t i = 0; enclosure->cut_depth != grids->depth && i < grids->scheme.stages.count; i++) {
        const Stage *stage = &grids->scheme.stages.items[i];
        for (size_t m = 0; m < stage->moves.count; m++)
            if (stage->moves.items[m].draw)
                grids->cutoffs[i][m] = ceilings_cut(&grids->ceilings, i, &stage->moves.items[m], grids->depth);
    }
    if (budget_spent(budget))
        return false;
    enclosure->cut_depth = grids->depth;
    if (!network_grow(&grids->network, grids->node_limit))
        return false;
    grids->all_states_found = true;
    for (size_t n = 0; n < grids->network.nodes.count; n++)
        grids->all_states_found &= grids->network.nodes.items[n].exit != NULL;
    layout_start(grids);
    return true;
}

/* Makes a plan. While it is plain from the flow alone that too much is left out, it makes a larger one, but
 * not much larger than the last that was solved, so that the bounds keep improving on the way. */
static bool make_plan(Plan *plan, Enclosure *enclosure) {
    for (int attempt = 0; prepare(enclosure); attempt++) {
        bool made = plan_init(plan, &enclosure->grids), again = false;
        if (made && attempt < MAX_WIDENINGS && plan->size < SMALL_PLAN + 2 * enclosure->solved_size) {
            Blame blame;
            blame_init(&blame, plan, NULL);
            again = blame_widen(&blame, enclosure->goal);
            blame_clear(&blame);
        }
        if (made && !again)
            return true;
        plan_clear(plan);
        if (!made)
            break;
    }
    return false;
}

/* What a round has found. */
typedef struct {
    double largest, widest; /* of the entries: the approximate value, and its proved error */
    bool narrowed;
} Outcome;

static void narrow(Extent *bounds, Outcome *outcome, Extent found) {
    double before = bounds->upper - bounds->lower, lower = bounds->lower;
    *bounds = (Extent){fmax(bounds->lower, found.lower), fmin(bounds->upper, found.upper)};
    outcome->narrowed |= bounds->upper - bounds->lower < 0.9 * before ||
                         (before == INFINITY && bounds->lower - lower > 1e-12 * fabs(bounds->lower));
}

/* If all is nonnegative, the truncated equations give a lower bound that owes nothing to the ceilings. */
static Outcome read_bounds(Enclosure *enclosure, Solution *solution, const Blame *blame) {
    const Grids *grids = &enclosure->grids;
    size_t count = grids->scheme.entry_count;
    double *widths = NEW(double, count), left_out = blame->totals[CAUSE_RANGE] + blame->totals[CAUSE_FRONTIER];
    Outcome outcome = {0};
    for (int truncated = !grids->ceilings.complete; truncated < 2; truncated++) {
        solution_widths(widths, solution, truncated);
        for (size_t i = 0; i < count; i++) {
            const Cell *entry = solution->plan->sheets[i].by_index[0];
            double value = entry->state == CELL_ACTIVE ? solution->values.tiles[entry->offset] : 0;
            narrow(&enclosure->bounds[i], &outcome,
                   (Extent){below(value - widths[i]), truncated ? INFINITY : above(value + widths[i])});
            outcome.largest = fmax(outcome.largest, fabs(value));
            if (!truncated || !grids->ceilings.complete)
                outcome.widest = fmax(outcome.widest, widths[i]);
        }
        if (!enclosure->nonnegative || (outcome.widest < INFINITY && left_out < 1e-3 * outcome.largest))
            break;
    }
    free(widths);
    return outcome;
}

static const char *describe(const Enclosure *enclosure, const Blame *blame, const Solution *solution) {
    static const char *const clauses[] = {
        [CAUSE_RANGE] = "too much weight wanders beyond the range that the grid covers",
        [CAUSE_FRONTIER] = "too much weight is still looping beyond the discrete states that the grid covers",
        [CAUSE_SKIPPED] = "the value is too small beside what rare runs could be worth",
        [CAUSE_CUTOFF] = "the tails of a draw could be worth too much",
        [CAUSE_CELLS] = "the grid is too coarse for a function that jumps, bends or varies quickly",
        [CAUSE_ROUNDING] = "grids work in double precision, and its rounding errors add up to this",
        [CAUSE_REFUSED] = "a draw that depends on the state in this way does not fit a grid"};
    if (!enclosure->grids.ceilings.complete)
        return "no bound was found on what the loop is worth far from its start";
    if (solution->stuck)
        return "runs may stay in a bounded part of the continuous state for ever";
    Cause worst = 0;
    for (Cause cause = 0; cause < CAUSE_COUNT; cause++)
        worst = blame->totals[cause] > blame->totals[worst] ? cause : worst;
    return clauses[worst];
}

/* The flow only estimates the causes, so the goal is lowered by as much as it has underestimated them. */
static bool adapt(Enclosure *enclosure, const Blame *blame, Outcome outcome, Accuracy accuracy) {
    double expected = 0, left_out = 0;
    for (Cause cause = 0; cause < CAUSE_COUNT; cause++) {
        expected += blame->totals[cause];
        left_out += cause == CAUSE_CELLS ? 0 : blame->totals[cause];
    }
    double wanted =
        fmax(accuracy.absolute, fmax(accuracy.relative, BEST_RELATIVE) * (accuracy.beside + outcome.largest)) /
        2;
    if (outcome.largest == 0)
        wanted = fmax(wanted, 1e-8 * fmin(expected, 1));
    enclosure->goal = fmax(LEAST_GOAL, wanted * fmax(1e-3, fmin(1, expected / outcome.widest)));
    /* Meshes are divided first, since extending one renumbers its cells. */
    bool refined = blame_refine(blame, fmax(enclosure->goal, 1e-2 * left_out));
    return blame_widen(blame, fmax(enclosure->goal, blame->totals[CAUSE_ROUNDING] / 4)) || refined;
}

bool enclosure_improve(Enclosure *enclosure, Accuracy accuracy) {
    Budget *budget = enclosure->grids.scheme.store->budget;
    Plan plan = {0};
    if (!make_plan(&plan, enclosure)) {
        if (plan.too_large)
            enclosure->obstacle = "a grid that is fine and wide enough does not fit in memory";
        return !plan.too_large;
    }
    method_note(budget, METHOD_FUNCTION_ENCLOSURE);
    Solution solution;
    bool useful = true;
    if (solution_init(&solution, &plan, enclosure->goal)) {
        Blame blame;
        blame_init(&blame, &plan, &solution);
        Outcome outcome = read_bounds(enclosure, &solution, &blame);
        if (!budget_spent(budget)) {
            enclosure->solved_size = plan.size;
            enclosure->obstacle = describe(enclosure, &blame, &solution);
            enclosure->idle_rounds = outcome.narrowed ? 0 : enclosure->idle_rounds + 1;
            useful =
                (adapt(enclosure, &blame, outcome, accuracy) && enclosure->idle_rounds < MAX_IDLE_ROUNDS) ||
                budget_spent(budget);
        }
        blame_clear(&blame);
    }
    solution_clear(&solution);
    plan_clear(&plan);
    return useful;
}
