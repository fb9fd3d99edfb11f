/* Forward abstract interpretation. The facts at a loop head are accepted only after a pass through the body
 * has ended inside them, so they are inductive. */
#include "calculus/step.h"

#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

/* Loops are joined this many times before they are widened. Nested loops multiply the passes, so after so many
 * visits to steps a loop simply forgets what it assigns. */
enum { PLAIN_JOINS = 2, MAX_VISITS = 100000, MAX_RELATIONS = 24, MAX_GUARD_SIZE = 400, MAX_END_BITS = 1024 };

typedef struct {
    TermStore *store;
    size_t loop_visits, loop_depth;
} Analysis;

static const Facts *with_draws(TermStore *store, const Facts *facts, const Step *step) {
    for (size_t i = 0; i < step->draw_count; i++)
        facts = facts_restrict(store, facts, step->draws[i],
                               (Bounds){store->zero->number, store->one->number, true, true, false});
    return facts;
}

const Facts *step_facts_with_draws(TermStore *store, const Step *step) {
    return with_draws(store, step->before, step);
}

static const Facts *without_draws(TermStore *store, const Facts *facts, const Step *step) {
    for (size_t i = 0; i < step->draw_count; i++)
        facts = facts_forget(store, facts, step->draws[i]);
    return facts;
}

/* The facts where the step's guard has the given outcome. */
static const Facts *branch(TermStore *store, const Step *step, bool outcome) {
    const Facts *facts = step_facts_with_draws(store, step);
    const Term *guard =
        term_simplify(store, outcome ? term_truth(store, step->term) : term_not(store, step->term), facts);
    const bool plain =
        guard->kind == TERM_NUMBER || (guard->kind == TERM_COMPARE && guard->args[0]->kind == TERM_VARIABLE &&
                                       guard->relation != REL_NOT_EQUAL);
    if (!plain && (guard->size > MAX_GUARD_SIZE || facts_relation_count(facts) > MAX_RELATIONS))
        return step->before;
    return without_draws(store, facts_assume(store, facts, guard), step);
}

static bool is_long(const fmpq *end) {
    return end && fmpz_bits(fmpq_numref(end)) + fmpz_bits(fmpq_denref(end)) > MAX_END_BITS;
}

/* Bounds, sharpened by the sign. Ends that have grown long are dropped, unless they pin the value. */
static Bounds value_bounds(TermStore *store, const Term *value, const Facts *facts) {
    Bounds bounds = term_bounds(store, value, facts);
    if (bounds_are_point(bounds))
        return bounds;
    bounds.lower = is_long(bounds.lower) ? NULL : bounds.lower;
    bounds.upper = is_long(bounds.upper) ? NULL : bounds.upper;
    const fmpq *zero = store->zero->number;
    const Relation known = bounds_against(bounds, zero), signs = term_signs(store, value, facts) & known;
    if (!(signs & REL_LESS) && (known & REL_LESS_EQUAL & ~signs)) {
        bounds.lower = zero;
        bounds.lower_open = !(signs & REL_EQUAL);
    }
    if (!(signs & REL_GREATER) && (known & REL_GREATER_EQUAL & ~signs)) {
        bounds.upper = zero;
        bounds.upper_open = !(signs & REL_EQUAL);
    }
    return bounds;
}

/* What holds of E before `x := V`, with V put in for x, holds of E afterwards. */
static const Facts *carried(TermStore *store, const Facts *after, const Facts *before, const Term *relation,
                            const Term *variable, const Term *value) {
    const Term *atom = relation->kind == TERM_PRODUCT ? relation->args[0] : relation;
    if (atom->kind != TERM_COMPARE || atom->relation == REL_NOT_EQUAL)
        return term_holds(store, term_substitute_one(store, relation, variable, value), before)
                   ? facts_assume(store, after, relation)
                   : after;
    const Term *form = atom->args[0];
    return facts_restrict(store, after, form,
                          value_bounds(store, term_substitute_one(store, form, variable, value), before));
}

static const Facts *assigned(TermStore *store, const Step *step) {
    const Facts *before = step_facts_with_draws(store, step);
    const Term *value = term_simplify(store, step->term, before);
    const Facts *after = facts_forget(store, step->before, step->variable);
    after = facts_restrict(store, after, step->variable, value_bounds(store, value, before));
    TermList relations = {0};
    facts_relations(&relations, store, step->before);
    for (size_t i = 0; i < relations.count; i++)
        if (term_mentions(relations.items[i], step->variable))
            after = carried(store, after, before, relations.items[i], step->variable, value);
    RELEASE(relations);
    return after;
}

static const Facts *forgetting_assigned(TermStore *store, const Facts *facts, const Step *step) {
    for (size_t i = 0; i < step->count; i++)
        facts = forgetting_assigned(store, facts, step->children[i]);
    return step->variable ? facts_forget(store, facts, step->variable) : facts;
}

/* Records the bounds on entry of the sums that the guard compares, as candidates for what the loop keeps. */
static const Facts *with_guard_forms(TermStore *store, const Facts *facts, const Step *loop) {
    if (loop->draw_count || loop->term->size > MAX_GUARD_SIZE)
        return facts;
    TermList nodes = {0};
    term_nodes(&nodes, loop->term, TERM_HAS_PIECES);
    for (size_t i = 0; i < nodes.count && facts_relation_count(facts) <= MAX_RELATIONS; i++) {
        const Term *form = nodes.items[i]->kind == TERM_COMPARE ? nodes.items[i]->args[0] : NULL;
        if (form && form->kind == TERM_SUM && !term_has(form, TERM_HAS_PIECES) &&
            !term_has(loop->term, TERM_HAS_SERIES | TERM_HAS_DRAW))
            facts = facts_restrict(store, facts, form, term_bounds(store, form, facts));
    }
    RELEASE(nodes);
    return facts;
}

static const Facts *analysed(Analysis *analysis, Step *step, const Facts *facts);

static const Facts *once_round(Analysis *analysis, Step *loop, const Facts *head) {
    loop->before = head;
    return analysed(analysis, loop->children[0], branch(analysis->store, loop, true));
}

static void analyse_loop(Analysis *analysis, Step *loop) {
    TermStore *store = analysis->store;
    const Facts *entry = with_guard_forms(store, loop->before, loop), *head = entry, *back;
    for (int pass = 0;; pass++) {
        if ((pass && analysis->loop_visits > MAX_VISITS * (analysis->loop_depth > 1 ? 1U : 20U)) ||
            budget_spent(store->budget) || analysis->loop_visits > MAX_VISITS * 20U) {
            once_round(analysis, loop, forgetting_assigned(store, entry, loop));
            return;
        }
        back = once_round(analysis, loop, head);
        const Facts *wider = (pass < PLAIN_JOINS ? facts_join : facts_widen)(store, head, back);
        if (wider == head && pass <= PLAIN_JOINS)
            return;
        if (wider == head)
            break;
        head = wider;
    }
    /* Widening overshoots. One more pass may show that what actually arrives at the head is inductive too. */
    const Facts *narrower = facts_join(store, entry, back);
    if (facts_join(store, narrower, head) != narrower &&
        facts_join(store, narrower, once_round(analysis, loop, narrower)) != narrower)
        once_round(analysis, loop, head);
}

static const Facts *analysed(Analysis *analysis, Step *step, const Facts *facts) {
    TermStore *store = analysis->store;
    analysis->loop_visits += analysis->loop_depth > 0;
    step->before = facts;
    if (facts_are_impossible(facts)) {
        for (size_t i = 0; i < step->count; i++)
            analysed(analysis, step->children[i], facts);
        return step->after = facts;
    }
    switch (step->kind) {
    case STMT_DIVERGE: facts = facts_impossible(); break;
    case STMT_ASSIGN: facts = assigned(store, step); break;
    case STMT_OBSERVE: facts = branch(store, step, true); break;
    case STMT_BLOCK:
        for (size_t i = 0; i < step->count; i++)
            facts = analysed(analysis, step->children[i], facts);
        break;
    case STMT_IF:
    case STMT_CHOICE:
    case STMT_DEMONIC: {
        const bool tests = step->kind == STMT_IF;
        const Facts *left = analysed(analysis, step->children[0], tests ? branch(store, step, true) : facts);
        facts = facts_join(store, left,
                           analysed(analysis, step->children[1], tests ? branch(store, step, false) : facts));
        break;
    }
    case STMT_WHILE:
        analysis->loop_visits = analysis->loop_depth++ ? analysis->loop_visits : 0;
        analyse_loop(analysis, step);
        analysis->loop_depth--;
        facts = branch(store, step, false);
        break;
    default: break;
    }
    return step->after = facts;
}

void step_analyse(TermStore *store, Step *step, const Facts *initial) {
    analysed(&(Analysis){.store = store}, step, initial);
}

/* The initial facts, one predicate or integer variable at a time. */
typedef struct {
    TermStore *store;
    TermList integers, predicates;
} Declared;

static const Facts *still_holding(const Declared *declared, const Facts *facts) {
    const Facts *kept = NULL;
    for (size_t i = 0; i < declared->integers.count; i++)
        if (facts_are_impossible(facts) || term_is_integer(declared->integers.items[i], facts))
            kept = facts_assume_integer(declared->store, kept, declared->integers.items[i]);
    for (size_t i = 0; i < declared->predicates.count; i++)
        if (term_holds(declared->store, declared->predicates.items[i], facts))
            kept = facts_assume(declared->store, kept, declared->predicates.items[i]);
    return kept;
}

static void keep_declared(const Declared *declared, Step *step) {
    step->before = still_holding(declared, step->before);
    step->after = still_holding(declared, step->after);
    for (size_t i = 0; i < step->count; i++)
        keep_declared(declared, step->children[i]);
}

void step_analyse_declared(TermStore *store, Step *step, const Facts *initial) {
    Declared declared = {.store = store};
    TermList variables = {0};
    facts_variables(&variables, initial);
    for (size_t i = 0; i < variables.count; i++) {
        const Term *variable = variables.items[i];
        const Bounds bounds = facts_bounds(initial, variable);
        if (bounds.integer)
            PUSH(declared.integers, variable);
        /* An assumption may hide that the variable was declared `nat`. */
        if (bounds.integer && bounds.lower && fmpq_sgn(bounds.lower) > 0)
            PUSH(declared.predicates, term_compare(store, variable, REL_GREATER_EQUAL, store->zero));
    }
    const Term *all = facts_predicate(store, initial);
    for (size_t i = 0; i < (all->kind == TERM_PRODUCT ? all->count : 1); i++)
        PUSH(declared.predicates, all->kind == TERM_PRODUCT ? all->args[i] : all);
    step_analyse(store, step, initial);
    keep_declared(&declared, step);
    RELEASE(variables);
    RELEASE(declared.integers);
    RELEASE(declared.predicates);
}
