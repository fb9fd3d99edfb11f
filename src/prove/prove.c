/* The prover keeps a list of goals and gives each the techniques in turn, cheap ones first, in growing slices
 * of time. No goal waits for a hard one, so a counterexample in an easy case is found early. A technique may
 * propose any state; only `violates` decides that it refutes. */
#include "prove/prove.h"

#include "prove/algebra.h"
#include "prove/binders.h"
#include "prove/canonical.h"
#include "prove/evaluate.h"
#include "prove/extended.h"
#include "prove/minimise.h"
#include "prove/split.h"
#include "term/simplify.h"

enum {
    MAX_NESTING = 10,
    EAGER_LINEAR_PIECES = 3, /* up to this many pieces, cases are cheaper than Z3 */
    EAGER_PIECES = 12,
    PROBES = 16,
    PROBES_WITH_BINDERS = 4,
    PROBE_DIGITS = 3,
    CONFIRM_DIGITS = 20,
    INTERVAL_DIGITS = 30,
    BINDERS = TERM_HAS_DRAW | TERM_HAS_SERIES
};
static const double FIRST_SLICE_SECONDS = 0.1, SLICE_GROWTH = 4, SHRINK_SECONDS = 0.2;

/* In order of weight: a verdict is credited to the heaviest that took part. */
typedef enum { BY_NORMAL_FORM, BY_CASES, BY_BINDERS, BY_SMT, BY_INTERVALS, BY_EVALUATION } Credit;

struct Prover {
    TermStore *store;
    Smt smt;
    Credit credit;
    int nesting;
};

typedef struct {
    Goal goal;
    unsigned exhausted; /* a bit for each technique that has nothing more to give */
} Task;

typedef struct {
    Prover *prover;
    TermStore *store;
    Goal claim;
    const Facts *region; /* of the goal that is being worked on */
    Witness state;       /* the last one that was tested */
    GoalList parts;      /* what a technique has reduced its goal to */
    Credit credit;
} Attempt;

Prover *prover_new(TermStore *store) {
    Prover *prover = NEW(Prover, 1);
    prover->store = store;
    return prover;
}

void prover_free(Prover *prover) {
    if (prover)
        smt_clear(&prover->smt);
    free(prover);
}

const char *prover_technique(const Prover *prover) {
    static const char *const NAMES[] = {"normal form", "case analysis",       "termwise comparison",
                                        "Z3",          "interval arithmetic", "evaluation"};
    return NAMES[prover->credit];
}

static bool fails_at(TermStore *store, const Goal *goal, const Witness *state, int digits) {
    const Relation outcomes = compare_closed(store, witness_apply(store, state, goal->left),
                                             witness_apply(store, state, goal->right), digits);
    return (outcomes & goal->relation) == REL_NONE;
}

static bool violates(void *context, const Witness *state) {
    const Attempt *attempt = context;
    return fails_at(attempt->store, &attempt->claim, state, CONFIRM_DIGITS);
}

/* The variables of the claim, each at its simplest value in the region. */
static void cover(Witness *state, const Attempt *attempt) {
    TermStore *store = attempt->store;
    witness_cover(state, store, attempt->claim.left, attempt->region);
    witness_cover(state, store, attempt->claim.right, attempt->region);
    witness_cover_facts(state, store, attempt->region);
    witness_cover_facts(state, store, attempt->claim.facts);
}

/* Completes a partial state, and tests it against the claim as it was given. */
static bool confirm(void *context, const Witness *partial) {
    Attempt *attempt = context;
    witness_clear(&attempt->state);
    cover(&attempt->state, attempt);
    witness_adopt(&attempt->state, partial);
    return witness_satisfies(attempt->store, &attempt->state, attempt->claim.facts) &&
           violates(attempt, &attempt->state);
}

static Outcome unless_spent(const Attempt *attempt, bool success) {
    if (success)
        return OUTCOME_PROVED;
    return budget_spent(attempt->store->budget) ? OUTCOME_OUT_OF_TIME : OUTCOME_STUCK;
}

static Outcome by_normal_form(Attempt *attempt, const Goal *goal) {
    if (goal->left == goal->right && (goal->relation & REL_EQUAL))
        return OUTCOME_PROVED;
    return unless_spent(attempt, goal_shape(goal).pieces == 0 && holds_by_normal_form(attempt->store, goal));
}

static Outcome by_equations(Attempt *attempt, const Goal *goal) {
    Goal part = *goal;
    if (!goal_shape(goal).is_linear || goal_has(goal, TERM_HAS_CALL))
        goal_use_equations(&part, attempt->store);
    PUSH(attempt->parts, part);
    return unless_spent(attempt, !goal_failed(&part) && (part.left != goal->left || part.right != goal->right));
}

static Outcome split_outcome(const Attempt *attempt, bool split) {
    for (size_t i = 0; i < attempt->parts.count; i++)
        split &= !goal_failed(&attempt->parts.items[i]);
    return unless_spent(attempt, split);
}

static Outcome by_cases(Attempt *attempt, const Goal *goal) {
    return split_outcome(attempt, goal_split(&attempt->parts, attempt->store, goal));
}

static Outcome by_signs(Attempt *attempt, const Goal *goal) {
    return split_outcome(attempt, goal_split_on_sign(&attempt->parts, attempt->store, goal));
}

static Outcome by_few_cases(Attempt *attempt, const Goal *goal) {
    const Shape shape = goal_shape(goal);
    const bool few = shape.pieces <= (shape.is_linear ? EAGER_LINEAR_PIECES : EAGER_PIECES);
    return few ? by_cases(attempt, goal) : OUTCOME_STUCK;
}

static Outcome by_probing(Attempt *attempt, const Goal *goal) {
    TermStore *store = attempt->store;
    const int probes = goal_shape(goal).is_linear ? 2 : goal_has(goal, BINDERS) ? PROBES_WITH_BINDERS : PROBES;
    Witness state = {0};
    cover(&state, attempt);
    bool found = false;
    for (int i = 0; i < probes && !found && (i == 0 || state.variables.count); i++) {
        if (i > 0)
            witness_scatter(&state, store, goal->facts, 2 + (ulong)(i * i / 4), (uint64_t)i);
        const int digits = state.variables.count ? PROBE_DIGITS : CONFIRM_DIGITS;
        found = witness_satisfies(store, &state, goal->facts) && fails_at(store, goal, &state, digits) &&
                confirm(attempt, &state);
    }
    witness_clear(&state);
    return found ? OUTCOME_REFUTED : unless_spent(attempt, false);
}

static Outcome by_merging(Attempt *attempt, const Goal *goal) {
    if (!goal_has(goal, BINDERS))
        return OUTCOME_STUCK;
    TermStore *store = attempt->store;
    Goal part = {term_reduce(store, goal->left, goal->facts), term_reduce(store, goal->right, goal->facts),
                 goal->relation, goal->facts};
    /* A case may give a binder a closed form. Only progress in size counts, so that this ends. */
    const bool smaller = !goal_failed(&part) && (uint64_t)part.left->height + part.right->height <
                                                    (uint64_t)goal->left->height + goal->right->height;
    if (!smaller) {
        part.left = term_canonical(store, goal->left, goal->facts);
        part.right = term_canonical(store, goal->right, goal->facts);
    }
    const bool changed =
        (smaller || goal_merge_binders(&part, attempt->prover, store)) && goal_make_finite(&part, store);
    PUSH(attempt->parts, part);
    return unless_spent(attempt, changed);
}

static Outcome by_smt(Attempt *attempt, const Goal *goal) {
    return decide_by_smt(&attempt->prover->smt, attempt->store, goal, confirm, attempt);
}

static Outcome by_terms(Attempt *attempt, const Goal *goal) {
    return unless_spent(attempt,
                        goal_has(goal, BINDERS) && (holds_pointwise(attempt->prover, attempt->store, goal) ||
                                                    holds_by_induction(attempt->prover, attempt->store, goal)));
}

/* Shows `larger >= smaller`, or `>` if `strict`. */
static Outcome compare_by_intervals(Attempt *attempt, const Term *larger, const Term *smaller, bool strict,
                                    const Facts *facts) {
    TermStore *store = attempt->store;
    const Term *gap = term_subtract(store, larger, smaller);
    Minimiser minimiser;
    minimiser_init(&minimiser, store, gap, facts,
                   term_has(gap, BINDERS) ? CONFIRM_DIGITS / 2 : INTERVAL_DIGITS);
    while (arf_sgn(minimiser.bounds.lower) < strict && arf_sgn(minimiser.bounds.upper) >= strict &&
           !budget_spent(store->budget) && minimiser_step(&minimiser)) {
    }
    Outcome outcome = unless_spent(attempt, arf_sgn(minimiser.bounds.lower) >= strict);
    if (arf_sgn(minimiser.bounds.upper) < strict && confirm(attempt, &minimiser.best))
        outcome = OUTCOME_REFUTED;
    minimiser_clear(&minimiser);
    return outcome;
}

static Outcome by_intervals(Attempt *attempt, const Goal *goal) {
    if (goal_has(goal, TERM_HAS_CALL))
        return OUTCOME_STUCK;
    const bool strict = !(goal->relation & REL_EQUAL);
    const bool may_exceed = goal->relation & REL_GREATER, may_fall_short = goal->relation & REL_LESS;
    if (may_exceed != may_fall_short)
        return may_exceed ? compare_by_intervals(attempt, goal->left, goal->right, strict, goal->facts)
                          : compare_by_intervals(attempt, goal->right, goal->left, strict, goal->facts);
    Budget *budget = attempt->store->budget;
    const Slice slice = budget_enter(budget, budget_seconds_left(budget) / 2);
    const Outcome above = compare_by_intervals(attempt, goal->left, goal->right, strict, goal->facts);
    budget_leave(budget, slice);
    if (above == OUTCOME_REFUTED || (strict && above == OUTCOME_PROVED))
        return above;
    const Outcome below = compare_by_intervals(attempt, goal->right, goal->left, strict, goal->facts);
    /* An equation needs both sides, and a difference either. */
    return below == OUTCOME_PROVED && !strict ? above : below;
}

/* OUTCOME_PROVED means that the goal follows from the parts left in the attempt, if there are any. */
static const struct {
    Outcome (*apply)(Attempt *attempt, const Goal *goal);
    Credit credit;
} TECHNIQUES[] = {
    {by_normal_form, BY_NORMAL_FORM},
    {by_few_cases, BY_CASES},
    {by_equations, BY_NORMAL_FORM},
    {by_probing, BY_EVALUATION},
    {by_merging, BY_BINDERS},
    {by_smt, BY_SMT},
    {by_cases, BY_CASES},
    {by_terms, BY_BINDERS},
    {by_signs, BY_CASES},
    {by_intervals, BY_INTERVALS},
};

static Outcome work_on(Attempt *attempt, Task *task, double seconds) {
    Budget *budget = attempt->store->budget;
    Outcome result = OUTCOME_STUCK;
    attempt->region = task->goal.facts;
    for (size_t i = 0; i < COUNT_OF(TECHNIQUES); i++) {
        if (task->exhausted & 1U << i)
            continue;
        attempt->parts.count = 0;
        const Slice slice = budget_enter(budget, seconds);
        const Outcome outcome = TECHNIQUES[i].apply(attempt, &task->goal);
        budget_leave(budget, slice);
        if (outcome == OUTCOME_PROVED || outcome == OUTCOME_REFUTED) {
            attempt->credit = FLINT_MAX(attempt->credit, TECHNIQUES[i].credit);
            return outcome;
        }
        if (outcome == OUTCOME_STUCK) {
            task->exhausted |= 1U << i;
            continue;
        }
        result = OUTCOME_OUT_OF_TIME;
        /* Z3 is complete for linear goals, and better at their cases. */
        if (budget_spent(budget) || (TECHNIQUES[i].apply == by_smt && goal_shape(&task->goal).is_linear))
            break;
    }
    return result;
}

static Verdict search(Attempt *attempt, Goal goal) {
    Budget *budget = attempt->store->budget;
    VECTOR(Task) open = {0};
    VECTOR(Task) postponed = {0};
    PUSH(open, (Task){.goal = goal});
    Verdict verdict = VERDICT_PROVED;
    double seconds = FIRST_SLICE_SECONDS;
    while (open.count && verdict != VERDICT_REFUTED && !budget_spent(budget)) {
        Task task = open.items[--open.count];
        switch (work_on(attempt, &task, seconds)) {
        case OUTCOME_PROVED:
            for (size_t i = 0; i < attempt->parts.count; i++)
                PUSH(open, (Task){.goal = attempt->parts.items[i]});
            break;
        case OUTCOME_REFUTED: verdict = VERDICT_REFUTED; break;
        case OUTCOME_STUCK: verdict = VERDICT_UNKNOWN; break;
        case OUTCOME_OUT_OF_TIME: PUSH(postponed, task); break;
        }
        if (open.count == 0) {
            for (; postponed.count; postponed.count--)
                PUSH(open, postponed.items[postponed.count - 1]);
            seconds *= SLICE_GROWTH;
        }
    }
    if (verdict == VERDICT_PROVED && open.count)
        verdict = VERDICT_UNKNOWN;
    RELEASE(open);
    RELEASE(postponed);
    return verdict;
}

static Verdict decide(Attempt *attempt) {
    TermStore *store = attempt->store;
    Goal goal = attempt->claim;
    if (goal_failed(&goal))
        return VERDICT_UNKNOWN;
    if (facts_are_impossible(goal.facts) || (goal.left == goal.right && (goal.relation & REL_EQUAL)))
        return VERDICT_PROVED;
    goal.left = term_reduce(store, goal.left, goal.facts);
    goal.right = term_reduce(store, goal.right, goal.facts);
    if (goal_failed(&goal) || attempt->prover->nesting > MAX_NESTING)
        return VERDICT_UNKNOWN;
    if (goal.left == goal.right && (goal.relation & REL_EQUAL))
        return VERDICT_PROVED;
    if (goal_make_finite(&goal, store))
        return search(attempt, goal);
    attempt->credit = BY_EVALUATION;
    return by_probing(attempt, &attempt->claim) == OUTCOME_REFUTED ? VERDICT_REFUTED : VERDICT_UNKNOWN;
}

Verdict prove(Prover *prover, const Term *left, Relation relation, const Term *right, const Facts *facts,
              Witness *witness) {
    TermStore *store = prover->store;
    Attempt attempt = {
        .prover = prover, .store = store, .claim = {left, right, relation, facts}, .region = facts};
    prover->nesting++;
    const Verdict verdict = decide(&attempt);
    prover->nesting--;
    prover->credit = attempt.credit;
    if (verdict == VERDICT_REFUTED && witness) {
        const Slice slice = budget_enter(store->budget, SHRINK_SECONDS);
        witness_shrink(&attempt.state, store, facts, violates, &attempt);
        budget_leave(store->budget, slice);
        witness_copy(witness, &attempt.state);
    }
    witness_clear(&attempt.state);
    RELEASE(attempt.parts);
    return verdict;
}

Verdict prove_predicate(Prover *prover, const Term *predicate, const Facts *facts, Witness *witness) {
    TermStore *store = prover->store;
    return prove(prover, term_truth(store, predicate), REL_EQUAL, store->one, facts, witness);
}

bool prove_within(Prover *prover, double seconds, const Term *left, Relation relation, const Term *right,
                  const Facts *facts) {
    const Slice slice = budget_enter(prover->store->budget, seconds);
    const Verdict verdict = prove(prover, left, relation, right, facts, NULL);
    budget_leave(prover->store->budget, slice);
    return verdict == VERDICT_PROVED;
}
