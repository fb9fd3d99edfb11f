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

static const double LOG_OVERSHOOT = 0.02, LOG_ASSUMPTION = 20, SPREAD = 1.0 / 64, NUMERIC_SECONDS = 0.05;

/* A set of states in which a stage's guards are all decided. */
typedef struct {
    const Facts *facts;
    const Term *exit, **factors;
    bool bounded; /* in every axis */
    /* For the ceiling that is being tried. */
    double log_exit, *log_weights;
    bool averages; /* the weights add up to at most 1 */
} Situation;
typedef VECTOR(Situation) Situations;

typedef struct {
    Ceilings *ceilings;
    Scheme *scheme;
    Situations *situations; /* for each stage */
    Arena arena;
    Ceiling ceiling;
    bool conditional;
} Search;

static void add_situation(Search *search, size_t index, const Term *const *markers, const Term *value,
                          const Facts *facts) {
    TermStore *store = search->scheme->store;
    const Stage *stage = &search->scheme->stages.items[index];
    size_t count = stage->moves.count;
    Situation situation = {facts, value, ARENA_NEW(&search->arena, const Term *, count), .bounded = true};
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

/* Bounds the mean of the weight times the exponential of the rise. */
static const Term *mean_growth(const Search *search, size_t index, const Move *move) {
    TermStore *store = search->scheme->store;
    const Term *rise = ceiling_rise(search->ceilings, &search->ceiling, index, move);
    const Term *growth = term_multiply(store, move->weight, term_unary(store, FUNCTION_EXP, rise));
    if (!move->draw)
        return growth;
    const Facts *facts =
        facts_assume(store, search->scheme->stages.items[index].facts, guard_of(store, move->factor));
    const Term *mean = term_draw(store, move->distribution, move->parameters, move->draw, growth);
    mean = integrate_exactly(store, mean, facts);
    return term_has(mean, TERM_HAS_DRAW) && mean->variable_count == 0 ? bounded_numerically(store, mean) : mean;
}

static void weigh_situation(Situation *situation, const Search *search, size_t index,
                            const Term *const *growths) {
    TermStore *store = search->scheme->store;
    const Term *exponent = ceiling_exponent(search->ceilings, &search->ceiling, index), *total = store->zero;
    const Term *inverse = term_unary(store, FUNCTION_EXP, term_negate(store, exponent));
    situation->log_exit = log_supremum(store, term_multiply(store, situation->exit, inverse), situation->facts);
    for (size_t m = 0; m < search->scheme->stages.items[index].moves.count; m++) {
        const Term *weight = term_multiply(store, situation->factors[m], growths[m]);
        situation->log_weights[m] = log_supremum(store, weight, situation->facts);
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
    const Term **growths = NEW(const Term *, stage->moves.count);
    for (size_t m = 0; m < stage->moves.count; m++)
        growths[m] = mean_growth(search, index, &stage->moves.items[m]);
    for (size_t s = 0; s < search->situations[index].count; s++)
        weigh_situation(&search->situations[index].items[s], search, index, growths);
    free(growths);
}

/* The least log C that the stage's condition allows, given those of its callees. */
static double required_scale(const Search *search, size_t index, bool outside_core) {
    const Stage *stage = &search->scheme->stages.items[index];
    double required = outside_core ? LOG_ASSUMPTION : -INFINITY;
    for (size_t s = 0; s < search->situations[index].count; s++) {
        const Situation *situation = &search->situations[index].items[s];
        double sum = -INFINITY, greatest = -INFINITY;
        for (size_t m = 0; m < stage->moves.count; m++) {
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

/* The head overshoots, so that the iteration ends if there is any room. Only it can have a core. */
static bool iterate(Search *search, const size_t *members, size_t count, bool cyclic, bool with_core) {
    double *scales = search->ceiling.log_scales;
    bool greatest = search->scheme->fixed_point == FIXED_POINT_GREATEST;
    for (size_t i = 0; i < count; i++)
        scales[members[i]] = greatest && known_scale(search, members[i]) < INFINITY
                                 ? known_scale(search, members[i])
                                 : -INFINITY;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        bool changed = false;
        for (size_t i = 0; i < count; i++) {
            bool is_head = cyclic && i == count - 1;
            double known = known_scale(search, members[i]);
            double required = required_scale(search, members[i], is_head && with_core);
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

/* Returns whether the component has a bound. */
static bool bound_component(Search *search, size_t component) {
    const Components *components = &search->scheme->components;
    const size_t *members = components->members + components->starts[component];
    size_t count = components->starts[component + 1] - components->starts[component];
    for (size_t i = 0; i < count; i++)
        weigh_stage(search, members[i]);
    bool cyclic = components->cyclic[component];
    if (iterate(search, members, count, cyclic, false))
        return true;
    if (cyclic && search->conditional && iterate(search, members, count, cyclic, true)) {
        record_core(search, members[count - 1]);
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
    const Components *components = &search->scheme->components;
    search->conditional = true;
    for (size_t r = 0; r < COUNT_OF(radii); r++) {
        for (size_t c = 0; c < components->count; c++)
            if (components->cyclic[c])
                find_situations(search, components->members[components->starts[c + 1] - 1], radii[r]);
        if (try_with_cores(search, 0, 0, 0) || try_with_cores(search, 0, 0, SPREAD))
            return;
        for (size_t family = 0; family < search->ceilings->family_count; family++)
            if (try_with_cores(search, family, SPREAD, 0) || try_with_cores(search, family, -SPREAD, 0))
                return;
    }
}

static void search_ceilings(Search *search) {
    const Components *components = &search->scheme->components;
    bool has_loop = false;
    for (size_t c = 0; c < components->count; c++)
        has_loop |= components->cyclic[c];
    try_ceiling(search, 0, 0, 0);
    if (search->scheme->fixed_point == FIXED_POINT_GREATEST)
        return; /* Park induction bounds least fixed points only */
    ceilings_find_forms(search->ceilings);
    bool bounded = is_complete(search->ceilings);
    if (!bounded)
        try_ceiling(search, 0, 0, SPREAD);
    if (has_loop)
        try_rates(search, false);
    if (has_loop && !bounded)
        try_rates(search, true);
    if (has_loop && !is_complete(search->ceilings))
        try_cores(search);
}

bool ceilings_init(Ceilings *ceilings, Scheme *scheme) {
    size_t count = scheme->stages.count;
    *ceilings = (Ceilings){.scheme = scheme, .cores = ARENA_NEW(&scheme->arena, Extent *, count)};
    Search search = {.ceilings = ceilings, .scheme = scheme, .situations = NEW(Situations, count)};
    for (size_t i = 0; i < count; i++)
        find_situations(&search, i, 0);
    search_ceilings(&search);
    ceilings->complete = is_complete(ceilings);
    for (size_t i = 0; i < count; i++)
        RELEASE(search.situations[i]);
    free(search.situations);
    arena_clear(&search.arena);
    return !budget_spent(scheme->store->budget);
}

void ceilings_clear(Ceilings *ceilings) {
    RELEASE(ceilings->found);
}
