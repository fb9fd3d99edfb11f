/* Claims whose two sides are formulas. */
#include "calculus/definite.h"
#include "check/evidence.h"
#include "check/methods.h"
#include "check/naming.h"
#include "prove/evaluate.h"
#include "prove/split.h"
#include "term/rewrite.h"

/* Whether it is a formula that may be infinite, as opposed to a value. An `inf` is a value: of two infinite
 * parts, the order of the integrals decides which one shows. */
static bool is_left_open(TermStore *store, const Term *term, const Facts *facts) {
    TermList nodes = goal_nodes(&(Goal){.left = term_reduce(store, term, facts), .right = store->zero});
    bool open = !term_is_finite(store, term, facts);
    for (size_t i = 0; i < nodes.count; i++)
        open &= nodes.items[i] != store->infinity && !term_failed(nodes.items[i]);
    RELEASE(nodes);
    return open;
}

/* Two sides that both may be undefined are compared as formulas: the claim holds wherever they have values.
 * One that may be undefined is never said to have the value of one that is not. */
static bool may_accept(Obligation *obligation, Value value) {
    TermStore *store = obligation->outline->store;
    const Facts *facts = obligation->claim->facts;
    const Term *actual = term_subtract(store, value.gain, value.loss);
    const bool claim_doubtful = !term_is_definite(store, obligation->claimed, facts);
    const bool acceptable = claim_doubtful ? value.doubtful || is_left_open(store, actual, facts)
                                           : !value.doubtful || is_left_open(store, obligation->claimed, facts);
    if (!acceptable && !obligation->finding.explanation.length)
        text_printf(
            &obligation->finding.explanation,
            "the two sides agree as formulas, but the positive and the negative part of the %s may both be "
            "infinite, which leaves it undefined",
            claim_doubtful ? "claim" : "preexpectation");
    return acceptable;
}

static Outcome proved_by_comparison(Obligation *obligation, const char *technique) {
    const Segment *segment = &obligation->segment;
    const size_t last = segment->steps->count - 1;
    const size_t statements = last + (segment->steps->children[last]->kind != STMT_CLAIM);
    if (obligation->finding.kind == CLAIM_ITERATE)
        return obligation_proved(obligation, "iteration and %s", technique);
    if (segment->loop || (statements == 1 && segment->first_rule))
        return obligation_proved(obligation, "the rule `%s` and %s",
                                 segment->loop ? "while" : segment->first_rule, technique);
    return obligation_proved(obligation, "%s%s", statements ? "the rules and " : "", technique);
}

Outcome compare_with_formula(Obligation *obligation, Value value) {
    const Outline *outline = obligation->outline;
    const Term *actual = term_subtract(outline->store, value.gain, value.loss);
    Witness state = {0};
    const Verdict verdict = prove(outline->prover, actual, obligation->relation, obligation->claimed,
                                  obligation->claim->facts, &state);
    Outcome outcome = verdict == VERDICT_PROVED && may_accept(obligation, value)
                          ? OUTCOME_PROVED
                          : obligation_undecided(obligation);
    if (verdict == VERDICT_REFUTED) {
        evidence_set_formulas(&obligation->finding.counterexample, outline->store, obligation->claimed, actual,
                              &state);
        outcome = OUTCOME_REFUTED;
    }
    if (outcome != OUTCOME_PROVED && !term_has(actual, TERM_HAS_CALL) && !term_failed(actual))
        obligation->formula = actual;
    witness_clear(&state);
    return outcome;
}

Outcome by_comparison(Obligation *obligation) {
    if (obligation_has_loops(obligation) || obligation->index)
        return OUTCOME_STUCK;
    const Outcome outcome = compare_with_formula(obligation, obligation->value);
    return outcome == OUTCOME_PROVED
               ? proved_by_comparison(obligation, prover_technique(obligation->outline->prover))
               : outcome;
}

/* Simple expectations of the parameters, the simplest first, which between them tell any two states apart. */
static const Term *trial_function(const Outline *outline, const Term *call, size_t number) {
    TermStore *store = outline->store;
    if (number < 2)
        return number ? store->one : store->zero;
    number -= 2;
    const Term *form = store->zero;
    if (number < 2 * call->count)
        form = term_add(store, call->args[number % call->count], term_integer(store, number >= call->count));
    else if (number > 2 * call->count || call->count < 2)
        return NULL;
    for (size_t i = 0; number == 2 * call->count && i < call->count; i++)
        form = term_add(store, form, term_multiply(store, term_integer(store, (slong)i + 1), call->args[i]));
    const Term *square = term_power(store, form, 2);
    return outline->calculus == CALCULUS_WLP ? term_power(store, term_add(store, store->one, square), -1)
                                             : square;
}

typedef struct {
    const Outline *outline;
    const Term *call, *function;
} Trial;

/* The functions of the other loops are taken to be 0. */
static const Term *put_function(void *context, const Term *node) {
    const Trial *trial = context;
    TermStore *store = trial->outline->store;
    LoopName which;
    if (node->kind != TERM_CALL || !named_loop(trial->outline, node, &which) || which != NAME_FUNCTION)
        return node;
    return node->callee == trial->call->callee
               ? term_substitute(store, trial->function, node->count, trial->call->args, node->args)
               : store->zero;
}

/* A claim about every X is refuted by one. */
Outcome by_trial_functions(Obligation *obligation) {
    Outline *outline = obligation->outline;
    TermStore *store = outline->store;
    Node *loop =
        obligation->finding.kind == CLAIM_PHI ? loop_below(obligation->claim) : loop_around(obligation->claim);
    if (!obligation_has_names(obligation) || obligation->index || !loop || !loop->calls[NAME_FUNCTION])
        return OUTCOME_STUCK;
    Trial trial = {.outline = outline, .call = loop->calls[NAME_FUNCTION]};
    Evidence *evidence = &obligation->finding.counterexample;
    Witness state = {0};
    bool hurried = false;
    for (size_t i = 0; !evidence->found && (trial.function = trial_function(outline, trial.call, i)); i++) {
        const Term *claimed = term_rewrite(store, obligation->claimed, TERM_HAS_CALL, put_function, &trial);
        const Term *actual =
            term_rewrite(store, obligation_actual(obligation), TERM_HAS_CALL, put_function, &trial);
        const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) / 3);
        const Verdict verdict =
            prove(outline->prover, actual, obligation->relation, claimed, obligation->claim->facts, &state);
        hurried |= budget_spent(store->budget);
        budget_leave(store->budget, slice);
        if (verdict == VERDICT_REFUTED) {
            evidence_set_formulas(evidence, store, claimed, actual, &state);
            evidence->function = term_express(store, trial.function, NULL);
        }
    }
    witness_clear(&state);
    if (evidence->found)
        return OUTCOME_REFUTED;
    return hurried ? OUTCOME_OUT_OF_TIME : OUTCOME_STUCK;
}

/* By Kleene's theorem a loop is worth the limit of its iterates, which a claim below has put in closed form. */
Outcome by_limit_of_iterates(Obligation *obligation) {
    Outline *outline = obligation->outline;
    if (!obligation->segment.has_loop || obligation->segment.loop)
        return OUTCOME_STUCK;
    Segment segment;
    segment_init(&segment, outline, (Reading){.by_limit = true, .literal = obligation->literal});
    segment_follow(&segment, obligation->claim, false, obligation->claim->facts);
    bool proved = segment.limits.count && !segment.has_loop && !obligation->value.doubtful;
    if (proved) {
        const Value value = segment_value(&segment, &outline->names);
        proved = prove(outline->prover, value.gain, obligation->relation, obligation->claimed,
                       obligation->claim->facts, NULL) == VERDICT_PROVED &&
                 may_accept(obligation, value);
    }
    segment_clear(&segment);
    return proved ? obligation_proved(obligation, "the limit of the iterates")
                  : obligation_undecided(obligation);
}
