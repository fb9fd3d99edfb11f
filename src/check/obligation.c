#include "check/obligation.h"

#include "calculus/definite.h"
#include "check/evidence.h"
#include "check/methods.h"
#include "check/naming.h"
#include "check/polish.h"
#include "term/rewrite.h"

enum { MAX_SHOWN_SIZE = 400 };
static const double FIRST_SLICE_SECONDS = 0.05, SLICE_GROWTH = 4, POLISH_SECONDS = 0.25, CALCULATION_BOOST = 3;

/* Proving and refuting take turns. The weight is a method's share of a round. */
static const struct {
    Outcome (*apply)(Obligation *obligation);
    double weight;
} METHODS_IN_TURN[] = {
    {by_comparison, 4},     {by_trial_functions, 2}, {by_induction_on_index, 4},
    {by_early_iterates, 2}, {by_written_iterate, 4}, {by_limit_of_iterates, 2},
    {by_invariant, 4},      {by_pattern, 2},         {by_unrolling, 0.5},
    {by_hunting, 2},        {by_points, 4},          {by_stronger_invariant, 4},
    {by_squares, 4},        {by_shifting, 4},
};

void obligation_init(Obligation *obligation, Outline *outline, Node *claim, bool literal) {
    const Stmt *stmt = node_claim(claim);
    *obligation = (Obligation){
        .outline = outline,
        .claim = claim,
        .literal = literal,
        .finding = {.location = stmt->location, .kind = stmt->claim, .origin = stmt, .claim = stmt->expr},
        .system = &obligation->own_system,
        .relation = stmt->claim == CLAIM_UPPER   ? REL_LESS_EQUAL
                    : stmt->claim == CLAIM_LOWER ? REL_GREATER_EQUAL
                                                 : REL_EQUAL,
        .seconds = FIRST_SLICE_SECONDS,
        .depth = 1};
    system_init(&obligation->own_system, outline->store, outline->names.fixed_point);
}

void obligation_clear(Obligation *obligation) {
    finding_clear(&obligation->finding);
    segment_clear(&obligation->segment);
    system_clear(&obligation->own_system);
    RELEASE(obligation->hunt.regions);
    RELEASE(obligation->hunt.strides);
    map_clear(&obligation->hunt.seen);
    map_clear(&obligation->points_proved);
    witness_clear(&obligation->hunt.seed);
    witness_clear(&obligation->hunt.best);
}

/* Whether a loop's W or V occurs in the term. */
static bool names_a_loop(const Outline *outline, const Term *term) {
    TermList nodes = {0};
    term_nodes(&nodes, term, TERM_HAS_CALL);
    bool found = false;
    for (size_t i = 0; i < nodes.count; i++) {
        LoopName which;
        found |= nodes.items[i]->kind == TERM_CALL && named_loop(outline, nodes.items[i], &which) &&
                 which != NAME_FUNCTION;
    }
    RELEASE(nodes);
    return found;
}

static const Term *iterate_value(Obligation *obligation, long count) {
    TermStore *store = obligation->outline->store;
    const Term *x = obligation->outline->calculus == CALCULUS_WLP ? store->one : store->zero, *previous = NULL;
    for (long i = 0; i < count && x != previous && !term_failed(x); i++) {
        previous = x;
        x = budget_spent(store->budget) ? store->failed
                                        : segment_characteristic(&obligation->segment, obligation->system, x);
    }
    return x;
}

static void find_value(Obligation *obligation) {
    Outline *outline = obligation->outline;
    TermStore *store = outline->store;
    Segment *segment = &obligation->segment;
    const Stmt *stmt = node_claim(obligation->claim);
    Node *loop = loop_below(obligation->claim);
    const bool is_phi = stmt->claim == CLAIM_PHI;
    if (is_phi || stmt->claim == CLAIM_ITERATE)
        segment_round(segment, loop, is_phi && body_uses_function(outline, loop), obligation->claim->facts);
    else
        segment_follow(segment, obligation->claim, false, obligation->claim->facts);
    const bool has_names = is_phi || segment->has_names || term_has(obligation->claimed, TERM_HAS_CALL);
    obligation->system = has_names ? &outline->names : &obligation->own_system;
    if (!segment->loop) {
        obligation->value = segment_value(segment, obligation->system);
        return;
    }
    obligation->value = (Value){.loss = store->zero};
    obligation->value.gain =
        is_phi ? segment_characteristic(segment, obligation->system, loop_call(outline, loop, NAME_FUNCTION))
               : iterate_value(obligation, stmt->iterate);
    obligation->value.doubtful = !term_is_definite(store, obligation->value.gain, obligation->claim->facts);
    const bool bounded = outline->calculus == CALCULUS_WLP && !has_names;
    if (segment->has_loop && term_has(obligation->value.gain, TERM_HAS_CALL) &&
        !(segment_ends_satisfy(segment, REL_GREATER_EQUAL, store->zero) &&
          (!bounded || segment_ends_satisfy(segment, REL_LESS_EQUAL, store->one))))
        obligation->value.obstacle = "another loop enters here, and its postexpectation may be out of range; a "
                                     "claim above that loop would set it apart";
}

bool obligation_prepare(Obligation *obligation) {
    Outline *outline = obligation->outline;
    const Stmt *stmt = node_claim(obligation->claim);
    obligation->index =
        stmt->claim == CLAIM_ITERATE && stmt->name ? term_fresh(outline->store, stmt->name) : NULL;
    obligation->claimed =
        stmt->expr ? claim_term(outline, obligation->claim, obligation->index) : outline->store->zero;
    system_clear(&obligation->own_system);
    system_init(&obligation->own_system, outline->store, outline->names.fixed_point);
    segment_clear(&obligation->segment);
    const bool by_name = !stmt->expr || names_a_loop(outline, obligation->claimed);
    segment_init(&obligation->segment, outline, (Reading){.by_name = by_name, .literal = obligation->literal});
    find_value(obligation);
    obligation->prepared = !budget_spent(outline->store->budget);
    return obligation->prepared;
}

const Term *obligation_actual(const Obligation *obligation) {
    return term_subtract(obligation->outline->store, obligation->value.gain, obligation->value.loss);
}

bool obligation_has_loops(const Obligation *obligation) {
    return !obligation_has_names(obligation) && !obligation->index &&
           (term_has(obligation->value.gain, TERM_HAS_CALL) || term_has(obligation->value.loss, TERM_HAS_CALL));
}

Value obligation_value_within(const Obligation *obligation, const Facts *facts, System *system) {
    if (!obligation->segment.loop)
        return value_from(obligation->outline, obligation->claim, false, obligation->segment.reading, facts,
                          system);
    for (size_t i = 0; i < obligation->system->equations.count; i++)
        PUSH(system->equations, obligation->system->equations.items[i]);
    return obligation->value;
}

const Term *system_open(const System *system, const Term *term) {
    TermList bodies = {0};
    for (size_t i = 0; i < system->equations.count; i++)
        PUSH(bodies, system->equations.items[i].body);
    term = system_apply(system, term, bodies.items);
    RELEASE(bodies);
    return term;
}

Outcome obligation_proved(Obligation *obligation, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&obligation->finding.rule, format, arguments);
    va_end(arguments);
    return OUTCOME_PROVED;
}

Outcome obligation_undecided(const Obligation *obligation) {
    return budget_spent(obligation->outline->store->budget) ? OUTCOME_OUT_OF_TIME : OUTCOME_STUCK;
}

static void conclude(Obligation *obligation, Outcome outcome) {
    Finding *finding = &obligation->finding;
    finding->verdict = outcome == OUTCOME_PROVED ? FINDING_PROVED : FINDING_REFUTED;
    text_clear(&finding->explanation);
    evidence_clear(&finding->not_inductive);
    obligation->finished = true;
}

/* A calculation starts afresh at each turn, so one that needs time gets it, also from the hunt, which would
 * only repeat it. */
static double weight_of(const Obligation *obligation, size_t method) {
    const double weight = METHODS_IN_TURN[method].weight;
    if (obligation->awaits_number && METHODS_IN_TURN[method].apply == by_points)
        return weight * CALCULATION_BOOST;
    return obligation->awaits_number && METHODS_IN_TURN[method].apply == by_hunting ? weight / CALCULATION_BOOST
                                                                                    : weight;
}

/* Of the methods from this one on that still have something to give. */
static double weight_from(const Obligation *obligation, size_t first) {
    double weight = 0;
    for (size_t i = first; i < COUNT_OF(METHODS_IN_TURN); i++)
        weight += obligation->exhausted & 1U << i ? 0 : weight_of(obligation, i);
    return weight;
}

static void play_round(Obligation *obligation) {
    Budget *budget = obligation->outline->store->budget;
    /* A method starts afresh at each turn, so the last round is not cut short but stretched to fit. */
    const double fitting = budget_seconds_left(budget) / weight_from(obligation, 0);
    const bool last =
        obligation->seconds > FIRST_SLICE_SECONDS && fitting < (1 + SLICE_GROWTH) * obligation->seconds;
    for (size_t i = 0; i < COUNT_OF(METHODS_IN_TURN) && !obligation->finished && !budget_spent(budget); i++) {
        if (obligation->exhausted & 1U << i)
            continue;
        const double seconds =
            last ? budget_seconds_left(budget) / weight_from(obligation, i) : obligation->seconds;
        const Slice slice = budget_enter(budget, seconds * weight_of(obligation, i));
        const Outcome outcome = METHODS_IN_TURN[i].apply(obligation);
        budget_leave(budget, slice);
        if (outcome == OUTCOME_STUCK)
            obligation->exhausted |= 1U << i;
        else if (outcome != OUTCOME_OUT_OF_TIME)
            conclude(obligation, outcome);
    }
    obligation->finished |= obligation->exhausted == (1U << COUNT_OF(METHODS_IN_TURN)) - 1;
    if (!budget_spent(budget))
        obligation->seconds *= SLICE_GROWTH;
}

void obligation_work(Obligation *obligation) {
    if (!obligation->prepared && !obligation_prepare(obligation))
        return;
    const char *obstacle = obligation->value.obstacle;
    if (!obstacle && (term_failed(obligation->claimed) || term_failed(obligation_actual(obligation))))
        obstacle = "the claim or the preexpectation is too large to work with, or refers to itself";
    if (obstacle) {
        text_add(&obligation->finding.explanation, obstacle);
        obligation->finished = true;
    }
    while (!obligation->finished && !budget_spent(obligation->outline->store->budget))
        play_round(obligation);
}

void obligation_explain(Obligation *obligation) {
    Finding *finding = &obligation->finding;
    if (finding->verdict == FINDING_UNKNOWN && !finding->explanation.length)
        text_add(&finding->explanation, obligation->finished
                                            ? "no proof and no counterexample was found"
                                            : "the time ran out before a proof or a counterexample was found");
    if (finding->verdict == FINDING_PROVED || !obligation->prepared || obligation->segment.passes_open ||
        obligation->index)
        return;
    const Term *actual = obligation_has_loops(obligation) ? obligation->formula : obligation_actual(obligation);
    if (!actual || actual->size > 8 * MAX_SHOWN_SIZE)
        return;
    const Term *tidy = polish(obligation->outline, actual, obligation->claim->facts, POLISH_SECONDS);
    if (tidy->size <= MAX_SHOWN_SIZE)
        finding->expected = claim_expr(obligation->outline, obligation->claim, tidy);
}
