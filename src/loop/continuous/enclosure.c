#include "loop/continuous/enclosure.h"

#include "base/method.h"
#include "loop/continuous/blame.h"
#include "loop/continuous/layout.h"
#include "term/range.h"

enum { FIRST_NODES = 64, MAX_WIDENINGS = 8, SMALL_WORK = 1 << 26, MAX_IDLE_ROUNDS = 6 };

static const double BEST_RELATIVE = 3e-14, LEAST_GOAL = 1e-250;
/* If one widening lessens what is left out by this factor, the next is likely to be the last. */
static const double NEARLY_THERE = 0.01;
/* Under a shear the proof is known to lose about this much. */
static const double SHEARED_SHARE = 0.2;

/* The round that is under way. */
typedef struct {
    Plan plan;
    Solution solution;
    bool truncated;         /* which widths come next */
    double largest, widest; /* of the entries: the approximate value, and its proved error */
    bool narrowed;
} Round;

struct Enclosure {
    Grids grids;
    Round *round; /* or NULL */
    Extent *bounds;
    bool nonnegative;   /* every exit and every sign is */
    double goal;        /* the half width that the grids are being made for */
    double cut_depth;   /* of the cutoffs as they are */
    double solved_work; /* of the last plan that was solved */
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
    bool proved = grids->ceilings.complete;
    for (size_t i = 0; i < scheme->stages.count; i++)
        proved &= !grids->ceilings.cores[i];
    for (size_t i = 0; i < scheme->entry_count; i++) {
        double ceiling = grids->ceilings.complete ? ceilings_over(&grids->ceilings, i, NULL) : INFINITY;
        enclosure->bounds[i] = proved ? (Extent){-ceiling, ceiling} : (Extent){-INFINITY, INFINITY};
        scale = fmax(scale, fmin(ceiling, 1));
    }
    enclosure->goal = fmax(LEAST_GOAL, 0.02 * scale * pow(10, -fmin(digits, 13)));
    grids->negligible = enclosure->goal * 1e-4;
}

static bool build(Grids *grids, const Blueprint *blueprint, bool by_modes) {
    return scheme_build(&grids->scheme, blueprint, by_modes) && ceilings_init(&grids->ceilings, &grids->scheme);
}

Enclosure *enclosure_new(const Blueprint *blueprint, double digits, const char **obstacle) {
    Enclosure *enclosure = NEW(Enclosure, 1);
    bool ok = build(&enclosure->grids, blueprint, false);
    if (ok && !enclosure->grids.ceilings.complete) {
        Enclosure *by_modes = NEW(Enclosure, 1);
        bool better = build(&by_modes->grids, blueprint, true) && by_modes->grids.ceilings.complete;
        enclosure_free(better ? enclosure : by_modes);
        enclosure = better ? by_modes : enclosure;
    }
    Grids *grids = &enclosure->grids;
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
    enclosure->obstacle = "the time ran out before the first grid over the continuous state was solved";
    return enclosure;
}

static void end_round(Enclosure *enclosure) {
    if (!enclosure->round)
        return;
    solution_clear(&enclosure->round->solution);
    plan_clear(&enclosure->round->plan);
    free(enclosure->round);
    enclosure->round = NULL;
}

void enclosure_free(Enclosure *enclosure) {
    if (!enclosure)
        return;
    end_round(enclosure);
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

/* Makes a plan. While it is plain without solving that it will not do, it makes a larger one, but
 * not much larger than the last that was solved, so that the bounds keep improving on the way. */
static bool make_plan(Plan *plan, Enclosure *enclosure) {
    double previous = 0;
    for (int attempt = 0; prepare(enclosure); attempt++) {
        bool made = plan_init(plan, &enclosure->grids), again = false;
        if (made && attempt < MAX_WIDENINGS) {
            Blame blame;
            blame_init(&blame, plan, NULL);
            double left_out = blame.totals[CAUSE_RANGE] + blame.totals[CAUSE_FRONTIER];
            double allowance = left_out < NEARLY_THERE * previous ? 8 : enclosure->grids.sheared ? 4 : 1;
            if (plan_work(plan) < allowance * (SMALL_WORK + 2 * enclosure->solved_work)) {
                again = attempt < MAX_WIDENINGS / 2 && blame_refine(&blame, 8 * enclosure->goal);
                again |= blame_widen(&blame, enclosure->goal);
            }
            previous = left_out;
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

static void narrow(Extent *bounds, Round *round, Extent found) {
    double before = bounds->upper - bounds->lower, lower = bounds->lower;
    *bounds = (Extent){fmax(bounds->lower, found.lower), fmin(bounds->upper, found.upper)};
    round->narrowed |= bounds->upper - bounds->lower < 0.9 * before ||
                       (before == INFINITY && bounds->lower - lower > 1e-12 * fabs(bounds->lower));
}

/* Returns false if the budget runs out. */
static bool read_bounds(Enclosure *enclosure) {
    Round *round = enclosure->round;
    size_t count = enclosure->grids.scheme.entry_count;
    double *widths = NEW(double, count);
    bool found = solution_find_widths(widths, &round->solution, round->truncated);
    for (size_t i = 0; found && i < count; i++) {
        const Cell *entry = round->plan.sheets[i].by_index[0];
        double value = entry->state == CELL_ACTIVE ? round->solution.values.tiles[entry->offset] : 0;
        narrow(&enclosure->bounds[i], round,
               (Extent){below(value - widths[i]), round->truncated ? INFINITY : above(value + widths[i])});
        round->largest = fmax(round->largest, fabs(value));
        if (!round->truncated || !enclosure->grids.ceilings.complete)
            round->widest = fmax(round->widest, widths[i]);
    }
    free(widths);
    return found;
}

/* If all is nonnegative, the truncated equations give a lower bound that owes nothing to the ceilings. */
static bool finish_proofs(Enclosure *enclosure, const Blame *blame) {
    Round *round = enclosure->round;
    if (!round->truncated) {
        if (!read_bounds(enclosure))
            return false;
        double left_out =
            blame->totals[CAUSE_RANGE] + blame->totals[CAUSE_FRONTIER] + blame->totals[CAUSE_REFUSED];
        if (!enclosure->nonnegative || round->solution.stuck ||
            (round->widest < INFINITY && left_out < 1e-3 * round->largest))
            return true;
        round->truncated = true;
    }
    return read_bounds(enclosure);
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
static bool adapt(Enclosure *enclosure, const Blame *blame, Accuracy accuracy) {
    const Round *round = enclosure->round;
    double expected = 0, left_out = 0;
    for (Cause cause = 0; cause < CAUSE_COUNT; cause++) {
        expected += blame->totals[cause];
        left_out += cause == CAUSE_CELLS ? 0 : blame->totals[cause];
    }
    double wanted =
        fmax(accuracy.absolute, fmax(accuracy.relative, BEST_RELATIVE) * (accuracy.beside + round->largest)) /
        2;
    if (round->largest == 0)
        wanted = fmax(wanted, 1e-8 * fmin(expected, 1));
    double share = fmax(1e-4, fmin(enclosure->grids.sheared ? SHEARED_SHARE : 1, expected / round->widest));
    /* Finer cells cost much more than a wider grid, and their errors are the better known. */
    double cell_goal = wanted * fmax(share, enclosure->idle_rounds > 0 ? 0 : 0.1);
    enclosure->goal = fmax(LEAST_GOAL, wanted * share);
    bool refined = blame_refine(blame, fmax(cell_goal, 1e-2 * left_out));
    /* What the flow does not account for mostly comes from the ragged edge of the cells that were skipped. */
    if (share < 0.1 && blame->totals[CAUSE_SKIPPED] > 0) {
        enclosure->grids.negligible *= 1e-3;
        refined = true;
    }
    return blame_widen(blame, fmax(enclosure->goal, blame->totals[CAUSE_ROUNDING] / 4)) || refined;
}

/* Returns false if no plan can be made, for lack of time or of memory. */
static bool start_round(Enclosure *enclosure, bool *too_large) {
    Round *round = NEW(Round, 1);
    if (!make_plan(&round->plan, enclosure)) {
        *too_large = round->plan.too_large;
        free(round);
        return false;
    }
    solution_init(&round->solution, &round->plan, enclosure->goal);
    round->truncated = !enclosure->grids.ceilings.complete;
    enclosure->round = round;
    method_note(enclosure->grids.scheme.store->budget, METHOD_FUNCTION_ENCLOSURE);
    return true;
}

bool enclosure_improve(Enclosure *enclosure, Accuracy accuracy) {
    bool too_large = false;
    if (!enclosure->round && !start_round(enclosure, &too_large)) {
        if (too_large)
            enclosure->obstacle = "a grid that is fine and wide enough does not fit in memory";
        return !too_large;
    }
    Round *round = enclosure->round;
    if (!solution_find_values(&round->solution))
        return true;
    Blame blame;
    blame_init(&blame, &round->plan, &round->solution);
    bool useful = true;
    if (finish_proofs(enclosure, &blame)) {
        blame_add_blocking(&blame, &round->plan, enclosure->goal);
        enclosure->grids.stuck_rounds += round->solution.stuck;
        enclosure->solved_work = plan_work(&round->plan);
        enclosure->obstacle = describe(enclosure, &blame, &round->solution);
        enclosure->idle_rounds = round->narrowed ? 0 : enclosure->idle_rounds + 1;
        useful = (adapt(enclosure, &blame, accuracy) && enclosure->idle_rounds < MAX_IDLE_ROUNDS) ||
                 budget_spent(enclosure->grids.scheme.store->budget);
        end_round(enclosure);
    }
    blame_clear(&blame);
    return useful;
}
