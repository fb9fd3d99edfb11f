/* The program is transformed once, for a bin whose edge is a variable. What can be integrated or solved in
 * closed form is then shared by all bins. Loops over continuous state are solved for all bins on common grids,
 * and only once if the expression is a parameter of the loop, or a sum that nothing else reads. */
#include "posterior/posterior.h"

#include "loop/continuous/continuous.h"
#include "posterior/bins.h"
#include "solve/component.h"
#include "solve/driver.h"
#include "solve/hazard.h"
#include "term/rewrite.h"
#include "term/simplify.h"

#include <math.h>

enum { MAX_PASSES = 4, OUTER_PARTS = 2 };

/* Shares of the time that is left. */
static const double TOTAL_SHARE = 0.25, TRANSFORM_SHARE = 0.25, GRID_SHARE = 0.8, CLOSED_FORM_SECONDS = 0.1;
/* The errors of a bin and of the evidence add up, and decimals need a little more. */
static const double ERROR_SHARE = 0.3;

void posterior_init(Posterior *posterior) {
    *posterior = (Posterior){.status = STATUS_BOUNDED};
    Interval *intervals[] = {&posterior->below, &posterior->above, &posterior->diverging, &posterior->evidence};
    for (size_t i = 0; i < COUNT_OF(intervals); i++) {
        interval_init(intervals[i]);
        interval_set_doubles(intervals[i], 0, 1);
    }
}

void posterior_clear(Posterior *posterior) {
    for (size_t i = 0; i < posterior->bins.count; i++)
        interval_clear(&posterior->bins.items[i].mass);
    RELEASE(posterior->bins);
    interval_clear(&posterior->below);
    interval_clear(&posterior->above);
    interval_clear(&posterior->diverging);
    interval_clear(&posterior->evidence);
    text_clear(&posterior->explanation);
}

/* The weights of the parts of the line: the bins, then what lies below and above them. */
typedef struct {
    const Setting *setting;
    Budget *budget;
    Bins bins;
    size_t count;
    System system;
    const Term **entries;
    Estimate *weights;
    Component ending, surviving; /* wp(1) and wlp(1) */
    bool counts_divergence, has_unit_evidence;
    slong precision;
} Histogram;

static const Term *entry_for(Histogram *histogram, const Term *post) {
    const Setting *setting = histogram->setting;
    Transformer transformer = {
        .workspace = setting->workspace, .calculus = CALCULUS_WP, .system = &histogram->system};
    post = term_simplify(setting->store, post, setting->program->after);
    return post == setting->store->zero ? post : setting_entry(setting, transformer, setting->program, post);
}

static const Term *in_bin(const Histogram *histogram, const Term *edge) {
    TermStore *store = histogram->setting->store;
    const Term *value = histogram->setting->post;
    if (histogram->bins.discrete)
        return term_compare(store, value, REL_EQUAL, edge);
    return term_and(store, term_compare(store, value, REL_GREATER_EQUAL, edge),
                    term_compare(store, value, REL_LESS, term_add(store, edge, histogram->bins.width)));
}

/* The entry for any edge, without its calls if the loops have a closed form that is quickly found. */
static const Term *shared_entry(Histogram *histogram, const Term *edge) {
    const Setting *setting = histogram->setting;
    Slice slice = budget_enter(histogram->budget, TRANSFORM_SHARE * budget_seconds_left(histogram->budget));
    const Term *entry = entry_for(histogram, in_bin(histogram, edge));
    budget_leave(histogram->budget, slice);
    if (term_has(entry, TERM_HAS_CALL) && !system_draws_continuously(&histogram->system, entry)) {
        Estimate closed;
        estimate_init(&closed, setting->query->digits);
        slice = budget_enter(histogram->budget, CLOSED_FORM_SECONDS);
        solve_term(&closed, setting->prover, &histogram->system, entry, setting->initial);
        budget_leave(histogram->budget, slice);
        entry = closed.exact ? closed.exact : entry;
        estimate_clear(&closed);
    }
    return entry;
}

static void find_entries(Histogram *histogram) {
    TermStore *store = histogram->setting->store;
    const Bins *bins = &histogram->bins;
    const Term *edge = term_fresh(store, "edge"), *shared = shared_entry(histogram, edge);
    /* Methods for discrete loops make use of the constants that a counter is compared with. */
    bool is_usable = !term_failed(shared) && (!term_has(shared, TERM_HAS_CALL) ||
                                              system_draws_continuously(&histogram->system, shared));
    if (!is_usable)
        histogram->system.equations.count = 0;
    for (size_t i = 0; i < bins->count; i++) {
        const Term *at = bins_edge(store, bins, i);
        histogram->entries[i] = is_usable
                                    ? term_simplify(store, term_substitute_one(store, shared, edge, at), NULL)
                                    : entry_for(histogram, in_bin(histogram, at));
    }
    const Term *value = histogram->setting->post, *end = bins_edge(store, bins, bins->count);
    histogram->entries[bins->count] = entry_for(histogram, term_compare(store, value, REL_LESS, bins->first));
    histogram->entries[bins->count + 1] =
        entry_for(histogram, term_compare(store, value, REL_GREATER_EQUAL, end));
}

static void histogram_init(Histogram *histogram, const Setting *setting, Bins bins) {
    const Step *program = setting->program;
    size_t count = bins.count + OUTER_PARTS;
    *histogram =
        (Histogram){.setting = setting, .budget = setting->store->budget, .bins = bins, .count = count};
    histogram->entries = NEW(const Term *, count);
    histogram->weights = NEW(Estimate, count);
    system_init(&histogram->system, setting->store, FIXED_POINT_LEAST);
    for (size_t i = 0; i < count; i++) {
        estimate_init(&histogram->weights[i], setting->query->digits + 1);
        interval_set_doubles(&histogram->weights[i].bounds, 0, 1);
    }
    component_init(&histogram->ending, setting, CALCULUS_WP, setting->store->one);
    component_init(&histogram->surviving, setting, CALCULUS_WLP, setting->store->one);
    histogram->counts_divergence =
        !setting->query->terminating && (setting->has_loops || step_contains(program, STMT_DIVERGE));
    histogram->has_unit_evidence = histogram->counts_divergence && !step_contains(program, STMT_OBSERVE) &&
                                   !step_contains(program, STMT_SCORE);
    histogram->precision = estimate_precision(&histogram->weights[0]);
}

static void histogram_clear(Histogram *histogram) {
    for (size_t i = 0; i < histogram->count; i++)
        estimate_clear(&histogram->weights[i]);
    free(histogram->weights);
    free(histogram->entries);
    system_clear(&histogram->system);
    component_clear(&histogram->ending);
    component_clear(&histogram->surviving);
}

static void solve_total(const Histogram *histogram, Component *component) {
    interval_set_doubles(&component->estimate.bounds, 0, 1);
    component->estimate.digits = histogram->setting->query->digits - log10(ERROR_SHARE);
    Slice slice = budget_enter(histogram->budget, TOTAL_SHARE * budget_seconds_left(histogram->budget));
    component_solve(component);
    budget_leave(histogram->budget, slice);
}

static const Estimate *evidence_of(const Histogram *histogram) {
    return histogram->counts_divergence ? &histogram->surviving.estimate : &histogram->ending.estimate;
}

static double upper_end(const Interval *interval) {
    return arf_get_d(interval->upper, ARF_RND_CEIL);
}

/* Sets the width that is enough for each weight, and returns how many are wider. Before any is known, the
 * heaviest bin is taken to have at least its equal share. */
static size_t set_tolerances(Histogram *histogram, bool first) {
    double heaviest = first ? upper_end(&histogram->ending.estimate.bounds) / (double)histogram->count : 0;
    for (size_t i = 0; i < histogram->bins.count && !first; i++)
        heaviest = fmax(heaviest, upper_end(&histogram->weights[i].bounds));
    size_t open = 0;
    for (size_t i = 0; i < histogram->count; i++) {
        histogram->weights[i].tolerance = ERROR_SHARE * pow(10, -histogram->setting->query->digits) * heaviest;
        open += !estimate_is_met(&histogram->weights[i]);
    }
    return open;
}

static void solve_together(Histogram *histogram) {
    const Setting *setting = histogram->setting;
    LoopProblem problem;
    loop_problem_init(&problem, setting->prover, &histogram->system, histogram->entries[0], NULL,
                      &histogram->weights[0]);
    Slice slice = budget_enter(histogram->budget, GRID_SHARE * budget_seconds_left(histogram->budget));
    continuous_enclose_each(&problem, histogram->count, histogram->entries, histogram->weights);
    budget_leave(histogram->budget, slice);
    loop_problem_clear(&problem);
}

/* Each open weight gets an equal share of the time that is left. */
static void solve_apart(Histogram *histogram, size_t open) {
    const Setting *setting = histogram->setting;
    for (size_t i = 0; i < histogram->count && open > 0; i++) {
        if (estimate_is_met(&histogram->weights[i]))
            continue;
        Slice slice = budget_enter(histogram->budget, budget_seconds_left(histogram->budget) / (double)open--);
        solve_term(&histogram->weights[i], setting->prover, &histogram->system, histogram->entries[i], NULL);
        budget_leave(histogram->budget, slice);
    }
}

static void solve_weights(Histogram *histogram) {
    for (int pass = 0; pass < MAX_PASSES && !budget_spent(histogram->budget); pass++) {
        if (set_tolerances(histogram, pass == 0) == 0)
            return;
        solve_together(histogram);
        solve_apart(histogram, set_tolerances(histogram, pass == 0));
    }
}

static void set_mass(Interval *mass, const Interval *weight, const Interval *evidence, slong precision) {
    interval_set_doubles(mass, 0, 1);
    if (arf_sgn(weight->lower) > 0)
        arf_div(mass->lower, weight->lower, evidence->upper, precision, ARF_RND_FLOOR);
    if (arf_sgn(evidence->lower) > 0 && arf_cmp(weight->upper, evidence->lower) < 0)
        arf_div(mass->upper, weight->upper, evidence->lower, precision, ARF_RND_CEIL);
}

/* The weights add up to wp(1), which says something of both. */
static void set_masses(Posterior *posterior, Histogram *histogram) {
    TermStore *store = histogram->setting->store;
    slong precision = histogram->precision;
    Interval sum, *ending = &histogram->ending.estimate.bounds;
    interval_init(&sum);
    interval_set_doubles(&sum, 0, 0);
    for (size_t i = 0; i < histogram->count; i++)
        interval_add(&sum, &sum, &histogram->weights[i].bounds, precision);
    histogram->ending.estimate.inconsistent |= !interval_intersect(ending, ending, &sum);
    interval_set(&posterior->evidence, &evidence_of(histogram)->bounds);
    arf_max(posterior->evidence.lower, posterior->evidence.lower, ending->lower);
    for (size_t i = 0; i < histogram->bins.count; i++) {
        PosteriorBin bin = {.from = bins_edge(store, &histogram->bins, i)->number,
                            .to = bins_edge(store, &histogram->bins, i + !histogram->bins.discrete)->number};
        interval_init(&bin.mass);
        set_mass(&bin.mass, &histogram->weights[i].bounds, &posterior->evidence, precision);
        PUSH(posterior->bins, bin);
    }
    const Estimate *outer = histogram->weights + histogram->bins.count;
    set_mass(&posterior->below, &outer[0].bounds, &posterior->evidence, precision);
    set_mass(&posterior->above, &outer[1].bounds, &posterior->evidence, precision);
    set_mass(&sum, ending, &posterior->evidence, precision);
    interval_set_doubles(&posterior->diverging, 0, 0);
    if (histogram->counts_divergence) {
        interval_set_doubles(&posterior->diverging, 1, 1);
        interval_subtract(&posterior->diverging, &posterior->diverging, &sum, precision);
    }
    interval_clear(&sum);
}

static bool is_narrow(const Posterior *posterior, int digits) {
    arf_t heaviest, widest, width;
    arf_init(heaviest);
    arf_init(widest);
    arf_init(width);
    for (size_t i = 0; i < posterior->bins.count; i++) {
        const Interval *mass = &posterior->bins.items[i].mass;
        arf_sub(width, mass->upper, mass->lower, MAG_BITS, ARF_RND_CEIL);
        arf_max(widest, widest, width);
        arf_max(heaviest, heaviest, mass->upper);
    }
    /* As wide as the widest bin, and ending where the heaviest does. */
    Interval worst;
    interval_init(&worst);
    arf_set(worst.upper, heaviest);
    arf_sub(worst.lower, heaviest, widest, 4 * digits + 64, ARF_RND_FLOOR);
    bool narrow = interval_digits(&worst) >= digits + 0.1;
    interval_clear(&worst);
    arf_clear(heaviest);
    arf_clear(widest);
    arf_clear(width);
    return narrow;
}

static void conclude(Posterior *posterior, Histogram *histogram) {
    if (arf_is_zero(evidence_of(histogram)->bounds.upper)) {
        posterior->status = STATUS_UNDEFINED;
        text_add(&posterior->explanation, "the evidence is 0: no run that counts passes the observations");
        return;
    }
    set_masses(posterior, histogram);
    posterior->discrete = histogram->bins.discrete;
    bool inconsistent = histogram->ending.estimate.inconsistent || histogram->surviving.estimate.inconsistent;
    const Estimate *open = estimate_is_met(evidence_of(histogram)) ? NULL : evidence_of(histogram);
    for (size_t i = 0; i < histogram->count; i++) {
        inconsistent |= histogram->weights[i].inconsistent;
        open = open || estimate_is_met(&histogram->weights[i]) ? open : &histogram->weights[i];
    }
    if (inconsistent) {
        posterior_clear(posterior);
        posterior_init(posterior);
        text_add(&posterior->explanation, "two methods gave inconsistent bounds; this is a defect in wpcalc");
    } else if (is_narrow(posterior, histogram->setting->query->digits)) {
        posterior->status = STATUS_CONVERGED;
    } else {
        text_printf(&posterior->explanation, "%s%s", open == evidence_of(histogram) ? "in the evidence, " : "",
                    open && open->obstacle.length ? text_string(&open->obstacle) : "the time ran out");
    }
}

/* Returns false after adding an error. */
static bool solve_histogram(Posterior *posterior, Histogram *histogram, Diagnostics *diagnostics) {
    solve_total(histogram, &histogram->ending);
    if (histogram->has_unit_evidence)
        interval_set_doubles(&histogram->surviving.estimate.bounds, 1, 1);
    else if (histogram->counts_divergence)
        solve_total(histogram, &histogram->surviving);
    find_entries(histogram);
    const Term *open = component_is_symbolic(&histogram->ending) ? histogram->ending.problem.entry : NULL;
    for (size_t i = 0; i < histogram->count && !open; i++)
        open = histogram->entries[i]->variable_count > 0 ? histogram->entries[i] : NULL;
    if (open) {
        diagnose(diagnostics, SEVERITY_ERROR, (Location){0},
                 "a histogram needs a value for the input `%s`; give it with --at", open->variables[0]->name);
        return false;
    }
    solve_weights(histogram);
    Slice slice = budget_enter_grace(histogram->budget, 1);
    conclude(posterior, histogram);
    budget_leave(histogram->budget, slice);
    return true;
}

bool posterior_solve(Posterior *posterior, Workspace *workspace, Diagnostics *diagnostics,
                     const PosteriorQuery *query) {
    Query whole = query->query;
    whole.depth = -1;
    Setting setting;
    Bins bins;
    Slice slice =
        budget_enter_grace(workspace->store.budget, fmax(1, budget_seconds_left(workspace->store.budget)));
    bool accepted = setting_init(&setting, workspace, diagnostics, &whole);
    if (accepted && setting.has_demon) {
        diagnose(diagnostics, SEVERITY_ERROR, stmt_find(whole.program->body, STMT_DEMONIC)->location,
                 "a program with demonic choice has no one distribution of outcomes");
        accepted = false;
    }
    accepted = accepted && bins_choose(&bins, &setting, diagnostics, query);
    budget_leave(workspace->store.budget, slice);
    if (accepted && (term_failed(bins.first) || term_failed(bins.width))) {
        text_add(&posterior->explanation, "the run was stopped before the bins were laid out");
    } else if (accepted) {
        warn_of_hazards(diagnostics, &setting);
        Histogram histogram;
        histogram_init(&histogram, &setting, bins);
        accepted = solve_histogram(posterior, &histogram, diagnostics);
        histogram_clear(&histogram);
    }
    setting_clear(&setting);
    return accepted;
}
