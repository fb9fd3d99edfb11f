/* Divided by the exponential, Park's condition for one case of stage i reads e + the sum of t_m C_callee(m)
 * <= C_i, with numbers e and t_m from exact integration and range analysis. Iteration finds the C. */
#include "loop/continuous/ceilings.h"

#include "integrate/exact.h"
#include "integrate/numeric.h"
#include "loop/continuous/supremum.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_CASES = 48, MAX_ITERATIONS = 800, LEAST_RATE = -8, GREATEST_RATE = 9, FAILURES_ALLOWED = 2 };

static const double LOG_OVERSHOOT = 0.02, LOG_ASSUMPTION = 20, LOG_COMFORTABLE = 60, SPREAD = 1.0 / 64,
                    NUMERIC_SECONDS = 0.05;

/* A set of states in which a stage's guards are all decided. */
typedef struct {
    const Facts *facts;
    const Term *exit, **factors;
    bool bounded;         /* in every axis */
    const Term *leftover; /* bounds what PASS_EXITS has left for PASS_LEFTOVERS */
    /* For the ceiling that is being tried. */
    double log_exit, *log_weights;
    bool averages; /* the weights add up to at most 1 */
} Situation;
typedef VECTOR(Situation) Situations;

typedef enum {
    PASS_PLAIN,
    PASS_CORES, /* the head of a loop may be exempt in its bounded cases */
    /* These two find a bound that is a sum of two exponentials: one that covers the exits but need not fall
     * around a loop, and one that falls but need only cover the states that go on. */
    PASS_EXITS,
    PASS_LEFTOVERS
} Pass;

typedef struct {
    Ceilings *ceilings;
    Scheme *scheme;
    Situations *situations; /* for each stage */
    Arena arena;
    Ceiling ceiling;
    Pass pass;
    bool *is_head;         /* for each stage: whether it is called from one that is bounded before it */
    const Term ***growths; /* for each stage and move, under the ceiling that is being tried */
} Search;

static void add_situation(Search *search, size_t index, const Term *const *markers, const Term *value,
                          const Facts *facts) {
    TermStore *store = search->scheme->store;
    const Stage *stage = &search->scheme->stages.items[index];
    size_t count = stage->moves.count;
    Situation situation = {facts, value, ARENA_NEW(&search->arena, const Term *, count), true,
                           .leftover = store->zero};
    situation.log_weights = ARENA_NEW(&search->arena, double, count);
    for (size_t m = count + 1; m-- > 0;) {
        const Term *factor, *rest;
        if (!term_affine(&factor, &rest, store, situation.exit, markers[m]))
            factor = rest = store->failed;
        situation.exit = rest;
        if (m < count)
            situation.factors[m] = factor;
    }
    for (int a = 0; a < stage->axis_count; a++)
        situation.bounded &= extent_is_finite(term_extent(store, stage->coordinates[stage->axes[a]], facts));
    PUSH(search->situations[index], situation);
}

/* Markers stand for the moves, so that one case analysis serves the exit and all the factors. A radius that is
 * not 0 also tells the states near the origin from the others. */
static void find_situations(Search *search, size_t index, slong radius) {
    TermStore *store = search->scheme->store;
    const Stage *stage = &search->scheme->stages.items[index];
    const Term **markers = ARENA_NEW(&search->arena, const Term *, stage->moves.count + 1);
    const Term *whole = stage->exit, *near = radius > 0 ? store->one : store->zero;
    for (int a = 0; a < stage->axis_count; a++)
        for (Relation side = REL_LESS; side <= REL_GREATER; side += REL_GREATER - REL_LESS)
            near = term_and(store, near,
                            term_compare(store, stage->coordinates[stage->axes[a]], side,
                                         term_integer(store, side == REL_LESS ? radius : -radius)));
    for (size_t m = 0; m <= stage->moves.count; m++) {
        markers[m] = term_fresh(store, "m");
        const Term *factor = m < stage->moves.count ? stage->moves.items[m].factor : near;
        whole = term_add(store, whole, term_multiply(store, factor, markers[m]));
    }
    search->situations[index].count = 0;
    CaseList cases = {0};
    if (!term_cases(&cases, store, whole, stage->facts, MAX_CASES)) {
        cases.count = 0;
        PUSH(cases, (Case){store->one, stage->facts, whole});
    }
    for (size_t i = 0; i < cases.count; i++)
        add_situation(search, index, markers, cases.items[i].value, cases.items[i].facts);
    RELEASE(cases);
}

/* A closed mean that has no formula is replaced by a number above it. */
static const Term *bounded_numerically(TermStore *store, const Term *mean) {
    Estimate estimate;
    estimate_init(&estimate, 6);
    Slice slice = budget_enter(store->budget, NUMERIC_SECONDS);
    integrate_numerically(&estimate, store, mean);
    budget_leave(store->budget, slice);
    if (interval_is_finite(&estimate.bounds)) {
        fmpq_t upper;
        fmpq_init(upper);
        arf_get_fmpq(upper, estimate.bounds.upper);
        mean = term_number(store, upper);
        fmpq_clear(upper);
    }
    estimate_clear(&estimate);
    return mean;
}

/* The weight times the exponential of the rise. */
static const Term *growth_of(const Search *search, size_t index, const Move *move) {
    TermStore *store = search->scheme->store;
    const Term *rise = ceiling_rise(search->ceilings, &search->ceiling, index, move);
    return term_multiply(store, move->weight, term_unary(store, FUNCTION_EXP, rise));
}

/* Bounds the mean of that. */
static const Term *mean_growth(const Search *search, size_t index, const Move *move) {
    TermStore *store = search->scheme->store;
    const Term *growth = growth_of(search, index, move);
    if (!move->draw)
        return growth;
    const Facts *facts =
        facts_assume(store, search->scheme->stages.items[index].facts, guard_of(store, move->factor));
    const Term *mean = term_draw(store, move->distribution, move->parameters, move->draw, growth);
    mean = integrate_exactly(store, mean, facts);
    return term_has(mean, TERM_HAS_DRAW) && mean->variable_count == 0 ? bounded_numerically(store, mean) : mean;
}

/* A mean is at most the supremum, which is easier to bound than some formulas for the mean are. */
static double log_worst_growth(const Search *search, size_t index, const Situation *situation, size_t m) {
    TermStore *store = search->scheme->store;
    const Move *move = &search->scheme->stages.items[index].moves.items[m];
    const Facts *facts = facts_assume(store, situation->facts, move_support(store, move));
    return move->draw
               ? log_supremum(
                     store, term_multiply(store, situation->factors[m], growth_of(search, index, move)), facts)
               : INFINITY;
}

static void weigh_situation(Situation *situation, const Search *search, size_t index,
                            const Term *const *growths) {
    TermStore *store = search->scheme->store;
    const Term *exponent = ceiling_exponent(search->ceilings, &search->ceiling, index), *total = store->zero;
    const Term *inverse = term_unary(store, FUNCTION_EXP, term_negate(store, exponent));
    const Term *exit = search->pass == PASS_LEFTOVERS ? situation->leftover : situation->exit;
    situation->log_exit = log_supremum(store, term_multiply(store, exit, inverse), situation->facts);
    for (size_t m = 0; m < search->scheme->stages.items[index].moves.count; m++) {
        const Term *weight = term_multiply(store, situation->factors[m], growths[m]);
        situation->log_weights[m] = log_supremum(store, weight, situation->facts);
        if (situation->log_weights[m] > 0)
            situation->log_weights[m] =
                fmin(situation->log_weights[m], log_worst_growth(search, index, situation, m));
        total = term_add(store, total, weight);
    }
    /* Rounding would lose a sum of exactly 1. */
    const fmpq *upper = NULL;
    if (!term_has(total, TERM_HAS_DRAW) && (exponent == store->zero || !term_has(total, TERM_HAS_FUNCTION)))
        upper = term_bounds(store, term_simplify(store, term_expand(store, total), situation->facts),
                            situation->facts)
                    .upper;
    situation->averages = upper && fmpq_cmp(upper, store->one->number) <= 0;
}

static void weigh_stage(Search *search, size_t index) {
    const Stage *stage = &search->scheme->stages.items[index];
    const Term **growths = search->growths[index];
    for (size_t m = 0; m < stage->moves.count; m++)
        growths[m] = mean_growth(search, index, &stage->moves.items[m]);
    for (size_t s = 0; s < search->situations[index].count; s++)
        weigh_situation(&search->situations[index].items[s], search, index, growths);
}

/* The least log C that the stage's condition allows, given those of its callees. */
static double required_scale(const Search *search, size_t index, Pass exemption) {
    bool outside_core = exemption == PASS_CORES;
    const Stage *stage = &search->scheme->stages.items[index];
    double required = outside_core ? LOG_ASSUMPTION : -INFINITY;
    for (size_t s = 0; s < search->situations[index].count; s++) {
        const Situation *situation = &search->situations[index].items[s];
        double sum = -INFINITY, greatest = -INFINITY;
        for (size_t m = 0; m < stage->moves.count && exemption != PASS_EXITS; m++) {
            double scale = search->ceiling.log_scales[stage->moves.items[m].callee];
            sum = log_sum(sum, log_product(situation->log_weights[m], scale));
            greatest = situation->log_weights[m] == -INFINITY ? greatest : fmax(greatest, scale);
        }
        if (!(outside_core && situation->bounded))
            required =
                fmax(required, log_sum(situation->log_exit, situation->averages ? fmin(sum, greatest) : sum));
    }
    return required;
}

/* What is known of a stage beforehand. The exponent of a ceiling without a rate is not negative. */
static double known_scale(const Search *search, size_t index) {
    const Ceiling *ceiling = &search->ceiling;
    bool applies = ceiling->rate == 0 || search->ceilings->forms[ceiling->family][index]->variable_count == 0;
    return applies ? log_above(search->scheme->stages.items[index].ceiling) : INFINITY;
}

/* Heads overshoot, so that the iteration ends if there is any room. Only they can be exempt. */
static bool iterate(Search *search, const size_t *members, size_t count, bool cyclic, Pass exemption) {
    double *scales = search->ceiling.log_scales;
    bool greatest = search->scheme->fixed_point == FIXED_POINT_GREATEST;
    for (size_t i = 0; i < count; i++)
        scales[members[i]] = greatest && known_scale(search, members[i]) < INFINITY
                                 ? known_scale(search, members[i])
                                 : -INFINITY;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        bool changed = false;
        for (size_t i = 0; i < count; i++) {
            bool is_head = search->is_head[members[i]];
            double known = known_scale(search, members[i]);
            double required = required_scale(search, members[i], is_head ? exemption : PASS_PLAIN);
            if (fmin(required, known) > scales[members[i]]) {
                scales[members[i]] = fmin(required + (is_head ? LOG_OVERSHOOT : 0), known);
                changed = true;
            }
        }
        if (!changed || !cyclic)
            return scales[members[count - 1]] < INFINITY;
    }
    return false;
}

static void record_core(Search *search, size_t index) {
    const Stage *stage = &search->scheme->stages.items[index];
    Extent *core = search->ceilings->cores[index] = ARENA_NEW(&search->scheme->arena, Extent, stage->count);
    for (size_t k = 0; k < stage->count; k++) {
        core[k] = NOWHERE;
        for (size_t s = 0; s < search->situations[index].count; s++) {
            const Situation *situation = &search->situations[index].items[s];
            if (situation->bounded)
                core[k] = extent_hull(
                    core[k], term_extent(search->scheme->store, stage->coordinates[k], situation->facts));
        }
    }
}

static void record_leftovers(Search *search, size_t index) {
    TermStore *store = search->scheme->store;
    const Stage *stage = &search->scheme->stages.items[index];
    const Term *exponent = ceiling_exponent(search->ceilings, &search->ceiling, index);
    for (size_t s = 0; s < search->situations[index].count; s++) {
        Situation *situation = &search->situations[index].items[s];
        for (size_t m = 0; m < stage->moves.count; m++) {
            double scale = search->ceiling.log_scales[stage->moves.items[m].callee];
            const Term *bound =
                isfinite(scale)
                    ? term_unary(store, FUNCTION_EXP, term_add(store, exponent, term_of_double(store, scale)))
                : scale < 0 ? store->zero
                            : store->infinity;
            const Term *parts[] = {situation->factors[m], search->growths[index][m], bound};
            situation->leftover =
                term_add(store, situation->leftover, term_product(store, COUNT_OF(parts), parts, NULL));
        }
    }
}

/* Returns whether the component has a bound. */
static bool bound_component(Search *search, size_t component) {
    const Components *components = &search->scheme->components;
    const size_t *members = components->members + components->starts[component];
    size_t count = components->starts[component + 1] - components->starts[component];
    for (size_t i = 0; i < count; i++)
        weigh_stage(search, members[i]);
    bool cyclic = components->cyclic[component];
    if (iterate(search, members, count, cyclic, PASS_PLAIN))
        return true;
    if (cyclic && (search->pass == PASS_CORES || search->pass == PASS_EXITS) &&
        iterate(search, members, count, cyclic, search->pass)) {
        for (size_t i = 0; i < count; i++)
            if (search->is_head[members[i]])
                (search->pass == PASS_CORES ? record_core : record_leftovers)(search, members[i]);
        return true;
    }
    for (size_t i = 0; i < count; i++)
        search->ceiling.log_scales[members[i]] = known_scale(search, members[i]);
    return false;
}

static bool is_complete(const Ceilings *ceilings) {
    for (size_t i = 0; i < ceilings->scheme->stages.count; i++) {
        bool found = false;
        for (size_t c = 0; c < ceilings->found.count && !found; c++)
            found = ceilings->found.items[c].log_scales[i] < INFINITY;
        if (!found)
            return false;
    }
    return true;
}

/* Keeps the ceiling, and returns true, if it bounds a loop whose form it uses. */
static bool try_ceiling(Search *search, size_t family, double rate, double spread) {
    Scheme *scheme = search->scheme;
    Ceilings *ceilings = search->ceilings;
    search->ceiling = (Ceiling){family, rate, spread, ARENA_NEW(&scheme->arena, double, scheme->stages.count)};
    bool useful = rate == 0;
    for (size_t c = 0; c < scheme->components.count; c++) {
        size_t head = scheme->components.members[scheme->components.starts[c + 1] - 1];
        if (budget_spent(scheme->store->budget))
            return false;
        if (bound_component(search, c) && !useful)
            useful = scheme->components.cyclic[c] && ceilings->forms[family][head]->variable_count > 0;
    }
    if (useful)
        PUSH(ceilings->found, search->ceiling);
    return useful;
}

/* The rates that work form an interval, since the mean of an exponential is convex in its rate. */
static void try_rates(Search *search, bool with_spread) {
    for (size_t family = 0; family < search->ceilings->family_count; family++)
        for (int sign = -1; sign <= 1; sign += 2)
            for (int power = LEAST_RATE, failures = 0; power <= GREATEST_RATE && failures < FAILURES_ALLOWED;
                 power++) {
                double size = ldexp(1, power);
                if (!try_ceiling(search, family, sign * size, with_spread ? size * SPREAD : 0))
                    failures++;
                power += power < -4;
            }
}

/* The sum of the two exponentials is kept as one that has no rate and a greater spread. */
static void try_sums(Search *search) {
    Ceilings *ceilings = search->ceilings;
    size_t before = ceilings->found.count;
    search->pass = PASS_EXITS;
    if (!try_ceiling(search, 0, 0, SPREAD * SPREAD))
        return;
    const Ceiling first = ceilings->found.items[--ceilings->found.count];
    search->pass = PASS_LEFTOVERS;
    for (size_t i = 0; i < 4 * ceilings->family_count && !is_complete(ceilings); i++) {
        double size = i < 2 * ceilings->family_count ? SPREAD : SPREAD / 8;
        ceilings->found.count = before;
        if (!try_ceiling(search, i / 2 % ceilings->family_count, i % 2 ? size : -size, first.spread))
            continue;
        Ceiling *sum = &ceilings->found.items[before];
        *sum = (Ceiling){.spread = first.spread + size, .log_scales = sum->log_scales};
        for (size_t stage = 0; stage < search->scheme->stages.count; stage++)
            sum->log_scales[stage] = log_sum(sum->log_scales[stage], first.log_scales[stage]);
    }
}

static bool try_with_cores(Search *search, size_t family, double rate, double spread) {
    Ceilings *ceilings = search->ceilings;
    bool kept = try_ceiling(search, family, rate, spread);
    if (kept && is_complete(ceilings))
        return true;
    ceilings->found.count -= kept;
    memset(ceilings->cores, 0, search->scheme->stages.count * sizeof(Extent *));
    return false;
}

static void try_cores(Search *search) {
    static const slong radii[] = {0, 4, 32, 256};
    search->pass = PASS_CORES;
    for (size_t r = 0; r < COUNT_OF(radii); r++) {
        for (size_t i = 0; i < search->scheme->stages.count; i++)
            if (search->is_head[i])
                find_situations(search, i, radii[r]);
        if (try_with_cores(search, 0, 0, 0) || try_with_cores(search, 0, 0, SPREAD))
            return;
        for (size_t family = 0; family < search->ceilings->family_count; family++)
            if (try_with_cores(search, family, SPREAD, 0) || try_with_cores(search, family, -SPREAD, 0))
                return;
    }
}

/* Returns whether there are any. */
static bool find_heads(Search *search) {
    const Scheme *scheme = search->scheme;
    bool *passed = NEW(bool, scheme->stages.count), any = false;
    search->is_head = ARENA_NEW(&search->arena, bool, scheme->stages.count);
    for (size_t i = 0; i < scheme->stages.count; i++) {
        const Stage *stage = &scheme->stages.items[scheme->components.members[i]];
        for (size_t m = 0; m < stage->moves.count; m++)
            if (!passed[stage->moves.items[m].callee])
                any = search->is_head[stage->moves.items[m].callee] = true;
        passed[scheme->components.members[i]] = true;
    }
    free(passed);
    return any;
}

static void search_ceilings(Search *search) {
    bool has_loop = find_heads(search);
    try_ceiling(search, 0, 0, 0);
    if (search->scheme->fixed_point == FIXED_POINT_GREATEST)
        return; /* Park induction bounds least fixed points only */
    bool bounded = is_complete(search->ceilings);
    ceilings_find_forms(search->ceilings, !bounded);
    if (!bounded)
        try_ceiling(search, 0, 0, SPREAD);
    if (has_loop)
        try_rates(search, false);
    if (has_loop && !bounded)
        try_rates(search, true);
    if (has_loop && !is_complete(search->ceilings))
        try_sums(search);
    if (has_loop && !is_complete(search->ceilings))
        try_cores(search);
}

/* A term's normal form may put a huge constant in front of a tiny stage. Each component is divided by a power
 * of two that brings it into the range of doubles. */
static void rescale(Ceilings *ceilings) {
    Scheme *scheme = ceilings->scheme;
    TermStore *store = scheme->store;
    const Components *components = &scheme->components;
    slong *powers = NEW(slong, components->count);
    for (size_t c = 0; c < components->count; c++) {
        size_t head = components->members[components->starts[c + 1] - 1], first = 0;
        while (ceilings->found.items[first].log_scales[head] == INFINITY)
            first++;
        double scale = ceilings->found.items[first].log_scales[head];
        if (head >= scheme->entry_count && fabs(scale) > LOG_COMFORTABLE && fabs(scale) < 1e6)
            powers[c] = (slong)(scale / M_LN2);
    }
    const Term *two = term_integer(store, 2);
    for (size_t i = 0; i < scheme->stages.count; i++) {
        Stage *stage = &scheme->stages.items[i];
        slong power = powers[components->of_vertex[i]];
        stage->exit = term_multiply(store, stage->exit, term_power(store, two, -power));
        for (Move *move = stage->moves.items; move < stage->moves.items + stage->moves.count; move++)
            move->factor =
                term_multiply(store, move->factor,
                              term_power(store, two, powers[components->of_vertex[move->callee]] - power));
        for (size_t c = 0; c < ceilings->found.count && power != 0; c++) {
            double *scale = &ceilings->found.items[c].log_scales[i];
            *scale = log_product(*scale, above(above(-M_LN2 * (double)power)));
        }
    }
    free(powers);
}

bool ceilings_init(Ceilings *ceilings, Scheme *scheme) {
    size_t count = scheme->stages.count;
    *ceilings = (Ceilings){.scheme = scheme, .cores = ARENA_NEW(&scheme->arena, Extent *, count)};
    Search search = {.ceilings = ceilings, .scheme = scheme, .situations = NEW(Situations, count)};
    search.growths = ARENA_NEW(&search.arena, const Term **, count);
    for (size_t i = 0; i < count; i++) {
        search.growths[i] = ARENA_NEW(&search.arena, const Term *, scheme->stages.items[i].moves.count);
        find_situations(&search, i, 0);
    }
    search_ceilings(&search);
    ceilings->complete = is_complete(ceilings);
    if (ceilings->complete)
        rescale(ceilings);
    for (size_t i = 0; i < count; i++)
        RELEASE(search.situations[i]);
    free(search.situations);
    arena_clear(&search.arena);
    return !budget_spent(scheme->store->budget);
}

void ceilings_clear(Ceilings *ceilings) {
    RELEASE(ceilings->found);
}
