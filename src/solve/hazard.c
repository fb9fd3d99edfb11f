/* A hazard has positive probability exactly if a copy of the program that ticks whenever it happens, and at no
 * other time, has a positive expected runtime. */
#include "solve/hazard.h"

#include "solve/driver.h"
#include "term/range.h"
#include "term/simplify.h"

#include <math.h>

static const double TOTAL_SECONDS = 0.25, TOTAL_SHARE = 0.08;
enum { MAX_PROBES = 64 };

typedef struct {
    Budget *budget;
} Watch;

/* Only the sign matters, so the slice ends as soon as that is known. */
static void stop_if_positive(void *context, const Estimate *estimate) {
    const Watch *watch = context;
    if (arf_sgn(estimate->bounds.lower) > 0)
        watch->budget->stopped = STOP_TIME;
}

static Chance chance_of(const Setting *setting, Calculus calculus, const Step *program, const Term *post) {
    TermStore *store = setting->store;
    System system;
    Estimate estimate;
    system_init(&system, store, calculus == CALCULUS_WLP ? FIXED_POINT_GREATEST : FIXED_POINT_LEAST);
    estimate_init(&estimate, 1);
    estimate.observer = stop_if_positive;
    estimate.context = &(Watch){store->budget};
    const uint64_t methods = store->budget->methods;
    const Slice slice = budget_enter(store->budget, INFINITY);
    const Term *entry = setting_entry(
        setting, (Transformer){.workspace = setting->workspace, .calculus = calculus, .system = &system},
        program, post);
    if (!entry->variable_count)
        solve_term(&estimate, setting->prover, &system, entry, setting->initial);
    budget_leave(store->budget, slice);
    store->budget->methods = methods;
    const Chance chance = entry->variable_count                 ? CHANCE_DEPENDS_ON_INPUTS
                          : arf_sgn(estimate.bounds.upper) <= 0 ? CHANCE_ZERO
                          : arf_sgn(estimate.bounds.lower) > 0  ? CHANCE_POSITIVE
                                                                : CHANCE_UNKNOWN;
    estimate_clear(&estimate);
    system_clear(&system);
    return chance;
}

/* A copy of a program in which the demon tosses a coin, so that whatever it might do has positive probability.
 */
typedef struct {
    TermStore *store;
    const Hazard *hazard; /* ticks for the hazards at this place with this message; may be NULL */
} Probe;

static bool same_warning(const Hazard *a, const Hazard *b) {
    return a->location.source == b->location.source && a->location.line == b->location.line &&
           a->location.column == b->location.column && !strcmp(a->message, b->message);
}

static Step *in_sequence(TermStore *store, Step *first, Step *second) {
    Step *children[] = {first, second};
    const Step block = {.kind = STMT_BLOCK,
                        .origin = first->origin,
                        .count = 2,
                        .children = ARENA_COPY(&store->arena, children, 2),
                        .before = first->before,
                        .after = second->after};
    return ARENA_COPY(&store->arena, &block, 1);
}

static Step *probed(const Probe *probe, const Step *step) {
    TermStore *store = probe->store;
    Step *copy = ARENA_COPY(&store->arena, step, 1);
    copy->children = ARENA_NEW(&store->arena, Step *, step->count);
    for (size_t i = 0; i < step->count; i++)
        copy->children[i] = probed(probe, step->children[i]);
    if (step->kind == STMT_TICK)
        copy->term = store->zero;
    if (step->kind == STMT_DEMONIC) {
        copy->kind = STMT_CHOICE;
        copy->term = term_ratio(store, 1, 2);
    }
    Step tick = {.kind = STMT_TICK,
                 .origin = step->origin,
                 .term = store->zero,
                 .draw_count = step->draw_count,
                 .draws = step->draws,
                 .before = step->before,
                 .after = step->before};
    for (size_t i = 0; i < step->hazard_count && probe->hazard; i++)
        if (same_warning(&step->hazards[i], probe->hazard))
            tick.term = term_or(store, tick.term, step->hazards[i].happens);
    if (tick.term == store->zero)
        return copy;
    if (step->kind == STMT_WHILE)
        copy->children[0] = in_sequence(store, copy->children[0], ARENA_COPY(&store->arena, &tick, 1));
    return in_sequence(store, ARENA_COPY(&store->arena, &tick, 1), copy);
}

Chance final_chance(const Setting *setting, const Term *predicate) {
    const Step *program =
        setting->has_demon ? probed(&(Probe){setting->store, NULL}, setting->program) : setting->program;
    return chance_of(setting, CALCULUS_WP, program, predicate);
}

bool divergence_is_weightless(const Setting *setting) {
    Budget *budget = setting->store->budget;
    const Slice slice = budget_enter(budget, fmin(TOTAL_SECONDS, TOTAL_SHARE * budget_seconds_left(budget)));
    const Chance chance = chance_of(setting, CALCULUS_WLP, setting->program, setting->store->zero);
    budget_leave(budget, slice);
    return chance == CHANCE_ZERO;
}

typedef VECTOR(const Hazard *) Suspects;

static void add_suspect(Suspects *suspects, TermStore *store, const Hazard *hazard, const Facts *facts) {
    for (size_t i = 0; i < suspects->count; i++)
        if (same_warning(suspects->items[i], hazard))
            return;
    if (suspects->count < MAX_PROBES && !term_holds(store, term_not(store, hazard->happens), facts) &&
        !budget_spent(store->budget))
        PUSH(*suspects, hazard);
}

static void find_suspects(Suspects *suspects, TermStore *store, const Step *step) {
    for (size_t i = 0; i < step->hazard_count; i++)
        add_suspect(suspects, store, &step->hazards[i], step_facts_with_draws(store, step));
    for (size_t i = 0; i < step->count; i++)
        find_suspects(suspects, store, step->children[i]);
}

static void warn(Diagnostics *diagnostics, const Hazard *hazard, Chance chance) {
    static const char *const openings[] = {[CHANCE_POSITIVE] = "with positive probability there is",
                                           [CHANCE_DEPENDS_ON_INPUTS] = "depending on the inputs there may be",
                                           [CHANCE_UNKNOWN] = "there may be"};
    if (chance != CHANCE_ZERO)
        diagnose(diagnostics, SEVERITY_WARNING, hazard->location, "%s %s", openings[chance], hazard->message);
}

void warn_of_hazards(Diagnostics *diagnostics, const Setting *setting) {
    TermStore *store = setting->store;
    Suspects suspects = {0};
    HazardList of_post = {0};
    find_suspects(&suspects, store, setting->program);
    const size_t in_program = suspects.count;
    if (setting->query->post)
        translate(&(Translator){.store = store, .hazards = &of_post}, setting->query->post);
    for (size_t i = 0; i < of_post.count; i++)
        add_suspect(&suspects, store, &of_post.items[i], setting->program->after);
    const double seconds = fmin(TOTAL_SECONDS, TOTAL_SHARE * budget_seconds_left(store->budget));
    const Slice all = budget_enter(store->budget, seconds);
    for (size_t i = 0; i < suspects.count; i++) {
        const Hazard *hazard = suspects.items[i];
        const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) /
                                                            (double)(suspects.count - i > 1 ? 2 : 1));
        Chance chance = CHANCE_UNKNOWN;
        if (!budget_spent(store->budget))
            chance = i < in_program ? chance_of(setting, CALCULUS_ERT,
                                                probed(&(Probe){store, hazard}, setting->program), store->zero)
                                    : final_chance(setting, hazard->happens);
        budget_leave(store->budget, slice);
        warn(diagnostics, hazard, chance);
    }
    budget_leave(store->budget, all);
    RELEASE(suspects);
    RELEASE(of_post);
}
