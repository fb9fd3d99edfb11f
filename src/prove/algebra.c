#include "prove/algebra.h"

#include "prove/lemmas.h"
#include "prove/split.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/simplify.h"

enum { MAX_BRANCHINGS = 6 };

/* A term with the signs of `difference`, and with no denominator if the facts keep each divisor from 0. */
static const Term *clear_denominator(TermStore *store, const Term *difference, const Facts *facts) {
    Fraction fraction;
    if (!term_fraction(&fraction, store, difference) || !term_holds(store, fraction.condition, facts))
        return difference;
    const Relation signs = term_signs(store, fraction.denominator, facts);
    if (relation_implies(signs, REL_GREATER_EQUAL))
        return fraction.numerator;
    if (relation_implies(signs, REL_LESS_EQUAL))
        return term_negate(store, fraction.numerator);
    return term_multiply(store, fraction.numerator, fraction.denominator);
}

static bool has_signs(TermStore *store, const Term *term, Relation relation, const Facts *facts) {
    return !term_failed(term) && relation_implies(term_signs(store, term, facts), relation);
}

bool holds_by_normal_form(TermStore *store, const Goal *goal) {
    const Term *sides[] = {goal->left, goal->right};
    Abstraction abstraction;
    abstraction_init(&abstraction, store, ABSTRACT_FOR_IDENTITIES, goal->facts, 2, sides);
    const Facts *facts = abstraction.facts;
    abstraction_clear(&abstraction);
    const Term *difference = term_subtract(store, sides[0], sides[1]);
    /* A stand-in divided by itself leaves a guard. */
    if (term_has(difference, TERM_HAS_PIECES))
        difference = term_simplify(store, difference, facts);
    if (has_signs(store, difference, goal->relation, facts))
        return true;
    if (term_failed(difference) || term_has(difference, TERM_HAS_PIECES))
        return false;
    /* Multiplying out brings squares of roots together, which simplifying then removes. */
    const Term *cleared = term_expand(store, clear_denominator(store, difference, facts));
    if (term_has(cleared, TERM_HAS_FUNCTION))
        cleared = term_expand(store, term_simplify(store, cleared, facts));
    return has_signs(store, cleared, goal->relation, facts);
}

typedef struct {
    Smt *smt;
    TermStore *store;
    const Facts *facts;
    StateTest *confirm;
    void *context;
    TermList predicates; /* the violation first */
    Witness model;
} Question;

static bool is_linear(TermStore *store, const Term *predicate) {
    return goal_shape(&(Goal){.left = predicate, .right = store->zero}).is_linear;
}

/* The first integer variable that the model gives a fraction, as a predicate that excludes that gap. */
static const Term *round_model(Question *question) {
    TermStore *store = question->store;
    const Term *cut = NULL;
    for (size_t i = 0; i < question->model.variables.count; i++) {
        const Term *variable = question->model.variables.items[i], *value = question->model.values.items[i];
        const Term *below = term_unary(store, FUNCTION_FLOOR, value);
        if (below == value || !facts_bounds(question->facts, variable).integer)
            continue;
        const Term *above = term_add(store, below, store->one);
        question->model.values.items[i] = above;
        if (!cut)
            cut = term_or(store, term_compare(store, variable, REL_LESS_EQUAL, below),
                          term_compare(store, variable, REL_GREATER_EQUAL, above));
    }
    return cut;
}

/* `cut` is set if the model was no state at all. */
static Outcome ask(Question *question, Logic logic, const TermList *predicates, const Term **cut) {
    *cut = NULL;
    switch (smt_solve(question->smt, question->store, logic, predicates, question->facts, &question->model)) {
    case SMT_UNSATISFIABLE: return OUTCOME_PROVED;
    case SMT_OUT_OF_TIME: return OUTCOME_OUT_OF_TIME;
    case SMT_GAVE_UP: return OUTCOME_STUCK;
    case SMT_SATISFIABLE: break;
    }
    *cut = round_model(question);
    if (question->confirm(question->context, &question->model))
        return OUTCOME_REFUTED;
    return budget_spent(question->store->budget) ? OUTCOME_OUT_OF_TIME : OUTCOME_STUCK;
}

/* What has no real solution has no integer one. Fractional solutions are cut off a few times, before Z3's
 * incomplete search over the integers gets its turn. */
static Outcome ask_nonlinear(Question *question) {
    const Term *cut = NULL;
    Outcome outcome = ask(question, LOGIC_REAL, &question->predicates, &cut);
    for (int i = 0; i < MAX_BRANCHINGS && outcome == OUTCOME_STUCK && cut; i++) {
        PUSH(question->predicates, cut);
        outcome = ask(question, LOGIC_REAL, &question->predicates, &cut);
    }
    return outcome == OUTCOME_STUCK && cut ? ask(question, LOGIC_MIXED, &question->predicates, &cut) : outcome;
}

/* Leaving out assumptions is sound, and the linear ones are often enough. */
static Outcome ask_linear_first(Question *question) {
    TermList linear = {0};
    for (size_t i = 0; i < question->predicates.count; i++)
        if (is_linear(question->store, question->predicates.items[i]))
            PUSH(linear, question->predicates.items[i]);
    const bool all = linear.count == question->predicates.count;
    const Term *cut = NULL;
    Outcome outcome = OUTCOME_STUCK;
    if (linear.count && linear.items[0] == question->predicates.items[0])
        outcome = ask(question, LOGIC_LINEAR, &linear, &cut);
    RELEASE(linear);
    return outcome == OUTCOME_STUCK && !all ? ask_nonlinear(question) : outcome;
}

Outcome decide_by_smt(Smt *smt, TermStore *store, const Goal *goal, StateTest *confirm, void *context) {
    TermList terms = {0};
    PUSH(terms, goal->left);
    PUSH(terms, goal->right);
    if (!goal_has(goal, TERM_HAS_PIECES | TERM_MAY_BE_INFINITE) && !goal_shape(goal).is_linear) {
        terms.items[0] = clear_denominator(store, term_subtract(store, goal->left, goal->right), goal->facts);
        terms.items[1] = store->zero;
    }
    facts_relations(&terms, store, goal->facts);
    Abstraction abstraction;
    abstraction_init(&abstraction, store, ABSTRACT_FOR_SMT, goal->facts, terms.count, terms.items);
    Question question = {
        .smt = smt, .store = store, .facts = abstraction.facts, .confirm = confirm, .context = context};
    PUSH(question.predicates, term_compare(store, terms.items[0], goal->relation ^ REL_ANY, terms.items[1]));
    for (size_t i = 2; i < terms.count; i++)
        if (!term_failed(terms.items[i]))
            PUSH(question.predicates, terms.items[i]);
    abstraction_lemmas(&question.predicates, &abstraction);
    const Outcome outcome = ask_linear_first(&question);
    RELEASE(terms);
    RELEASE(question.predicates);
    witness_clear(&question.model);
    abstraction_clear(&abstraction);
    return outcome;
}
