/* Closed forms of calls with symbolic args. The chain is explored with symbols in its states and weights. When
 * a comparison cannot be settled the inputs are split on it, and each case starts again knowing more. */
#include "base/method.h"
#include "integrate/exact.h"
#include "integrate/numeric.h"
#include "loop/discrete/discrete.h"
#include "loop/discrete/reduce.h"
#include "loop/discrete/settle.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum {
    MOST_NODES = 1100,
    MOST_SYMBOLIC_NODES = 400,
    MOST_CASES = 160,
    MOST_CALLS = 64,
    MOST_OPEN_SPLITS = 4, /* on one path, of one quantity with infinitely many values */
    MOST_SPLITS = 40,
    LARGEST_STATE = 40
};
static const double PROVER_SECONDS = 0.25;

typedef struct {
    LoopProblem *problem;
    TermStore *store;
    Model model;
    const Facts *facts;    /* of the case at work */
    const Term *undecided; /* the last predicate that they did not settle */
    Map settled;           /* from predicates to truths, in this case */
    TermList open_splits;  /* the quantities split on the way to it */
    size_t cases;
} Splitter;

static bool is_linear(const Term *form) {
    for (size_t i = 0; form->kind == TERM_SUM && i < form->count; i++)
        if (form->args[i]->kind != TERM_VARIABLE)
            return false;
    return form->kind == TERM_SUM || form->kind == TERM_VARIABLE;
}

static Truth settle_predicate(const Splitter *s, const Term *predicate, const Term *term, Relation relation) {
    const Term *simple = term_simplify(s->store, predicate, s->facts);
    if (simple == s->store->one || simple == s->store->zero)
        return simple == s->store->one ? TRUTH_TRUE : TRUTH_FALSE;
    Truth truth = truth_of_signs(term_signs(s->store, term, s->facts), relation);
    if (truth != TRUTH_UNKNOWN || simple->kind != TERM_COMPARE || is_linear(simple->args[0]))
        return truth;
    const Slice slice = budget_enter(s->store->budget, PROVER_SECONDS);
    if (prove_predicate(s->problem->prover, simple, s->facts, NULL) == VERDICT_PROVED)
        truth = TRUTH_TRUE;
    else if (prove_predicate(s->problem->prover, term_not(s->store, simple), s->facts, NULL) == VERDICT_PROVED)
        truth = TRUTH_FALSE;
    budget_leave(s->store->budget, slice);
    return truth;
}

static Truth decide(void *context, const Term *term, Relation relation) {
    Splitter *s = context;
    const Term *predicate = term_compare(s->store, term, relation, s->store->zero);
    uint64_t truth;
    if (term_failed(predicate))
        return TRUTH_UNKNOWN;
    if (!map_get(&s->settled, predicate->id, &truth)) {
        truth = settle_predicate(s, predicate, term, relation);
        map_put(&s->settled, predicate->id, truth);
    }
    if (truth == TRUTH_UNKNOWN)
        s->undecided = predicate;
    return (Truth)truth;
}

/* Explores to the end, unless the states look as if they have none. */
static bool explore(Graph *graph) {
    size_t symbolic = 0;
    while (graph->next < graph->queue.count && graph->next < MOST_NODES && symbolic < MOST_SYMBOLIC_NODES) {
        const uint32_t node = graph->queue.items[graph->next];
        const Value *state = graph_state(graph, node);
        size_t size = 0;
        for (size_t i = 0; i < graph_routine(graph, node)->count; i++)
            if (!value_is_closed(state[i]))
                size = FLINT_MAX(size, state[i].term->size);
        symbolic += size > 1 ? MOST_SYMBOLIC_NODES / 32 : size;
        if (size > LARGEST_STATE || !graph_explore(graph, graph->next + 1) ||
            graph->nodes.items[node].kind == NODE_STUCK)
            return false;
    }
    return graph->frontier_count == 0;
}

/* The value in the current case, or NULL. If that is for want of a split, `undecided` says which. */
static const Term *solve_case(Splitter *s) {
    Model model = s->model;
    model.entry = term_simplify(s->store, model.entry, s->facts);
    Graph graph;
    graph_init(&graph, &model, (Oracle){s->store, decide, s});
    const Term *value = NULL;
    s->undecided = NULL;
    if (!explore(&graph) || settle_exactly(&value, &graph) != ATTEMPT_SOLVED)
        value = NULL;
    graph_clear(&graph);
    map_clear(&s->settled);
    return value;
}

/* Leaves out a case of measure zero if the general formula covers it. */
static const Term *join_cases(TermStore *store, const Term *condition, const Term *then, const Term *otherwise,
                              const Facts *const facts[2]) {
    if (term_simplify(store, otherwise, facts[0]) == then && !term_failed(then))
        return otherwise;
    if (term_simplify(store, then, facts[1]) == otherwise && !term_failed(otherwise))
        return then;
    return term_ite(store, condition, then, otherwise);
}

static bool may_split(Splitter *s, const Term *condition) {
    const Term *form = condition->kind == TERM_COMPARE ? condition->args[0] : condition;
    const Bounds bounds = term_bounds(s->store, form, s->facts);
    const bool is_finite = bounds.integer && bounds.lower && bounds.upper &&
                           fmpq_get_d(bounds.upper) - fmpq_get_d(bounds.lower) < MOST_SPLITS;
    size_t earlier = 0;
    for (size_t i = 0; i < s->open_splits.count; i++)
        earlier += s->open_splits.items[i] == form;
    PUSH(s->open_splits, is_finite ? NULL : form);
    return s->open_splits.count <= MOST_SPLITS && (is_finite || earlier < MOST_OPEN_SPLITS);
}

static const Term *solve_cases(Splitter *s, const Facts *facts) {
    TermStore *store = s->store;
    if (facts_are_impossible(facts))
        return store->zero;
    s->facts = facts;
    const Term *value = ++s->cases > MOST_CASES ? NULL : solve_case(s), *condition = s->undecided;
    if (value || !condition || s->cases > MOST_CASES || budget_spent(store->budget))
        return value;
    if (may_split(s, condition)) {
        const Facts *const sides[] = {facts_assume(store, facts, condition),
                                      facts_assume(store, facts, term_not(store, condition))};
        const Term *then = solve_cases(s, sides[0]), *otherwise = then ? solve_cases(s, sides[1]) : NULL;
        if (otherwise && (facts_are_impossible(sides[0]) || facts_are_impossible(sides[1])))
            value = facts_are_impossible(sides[0]) ? otherwise : then;
        else if (otherwise)
            value = join_cases(store, condition, then, otherwise, sides);
    }
    s->open_splits.count--;
    return value;
}

static const Term *solve_call(LoopProblem *problem, const Term *call, const Facts *facts) {
    Splitter s = {.problem = problem, .store = problem->store};
    const Term *value =
        model_reduced(&s.model, problem, call, SHADOWS_THAT_FREE) ? solve_cases(&s, facts) : NULL;
    RELEASE(s.open_splits);
    return value && !term_failed(value) ? value : NULL;
}

static bool solve_unknown(LoopProblem *problem, size_t index) {
    Bracket *bracket = &problem->brackets[index];
    if (bracket_is_solved(bracket))
        return true;
    const Term *value = solve_call(problem, system_unknown(problem->system, index),
                                   problem->system->equations.items[index].facts);
    if (value)
        bracket->lower = bracket->upper = (LoopBound){value, method_name(METHOD_FINITE_CHAIN)};
    return value != NULL;
}

typedef struct {
    LoopProblem *problem;
    size_t calls;
} Replacer;

/* A call of nonzero weight satisfies its callee's facts, and the value of any other does not matter. */
static const Term *replace_call(Replacer *r, const Term *call, const Facts *facts) {
    TermStore *store = r->problem->store;
    const Equation *callee = &r->problem->system->equations.items[call->callee];
    if (call == system_unknown(r->problem->system, call->callee) && solve_unknown(r->problem, call->callee))
        return r->problem->brackets[call->callee].lower.value;
    const Term *known = term_substitute(store, facts_predicate(store, callee->facts), call->count,
                                        callee->parameters, call->args);
    const Term *value = ++r->calls > MOST_CALLS || term_failed(known)
                            ? NULL
                            : solve_call(r->problem, call, facts_assume(store, facts, known));
    return value ? value : store->failed;
}

static const Term *replace_calls(Replacer *r, const Term *term, const Facts *facts, Map *memo);

/* The bound variable gets a name of its own, since the values put in may have binders too. */
static const Term *replace_under_binder(Replacer *r, const Term *binder, const Facts *facts) {
    TermStore *store = r->problem->store;
    const Term *variable, *body = term_open(store, binder, &variable);
    if (term_failed(body))
        return body;
    Map memo = {0};
    const Bounds support = facts_bounds(facts_inside(store, facts, binder), binder->bound);
    body = replace_calls(r, body, facts_restrict(store, facts, variable, support), &memo);
    map_clear(&memo);
    return term_rebind(store, binder, binder->args, variable, body);
}

static const Term *replace_calls(Replacer *r, const Term *term, const Facts *facts, Map *memo) {
    TermStore *store = r->problem->store;
    const Term *result = term_has(term, TERM_HAS_CALL) ? memo_get(store, memo, term) : term;
    if (result || budget_stack_low(store->budget))
        return result ? result : store->failed;
    if (term->kind == TERM_CALL) {
        result = replace_call(r, term, facts);
    } else if (term_is_binder(term)) {
        result = replace_under_binder(r, term, facts);
    } else {
        const Term **args = NEW(const Term *, term->count);
        for (size_t i = 0; i < term->count; i++)
            args[i] = i > 0 && term_failed(args[i - 1]) ? store->failed
                                                        : replace_calls(r, term->args[i], facts, memo);
        result = term_rebuild(store, term, args);
        free(args);
    }
    memo_put(memo, term, result);
    return result;
}

static bool has_symbolic_call(const Term *entry) {
    TermList nodes = {0};
    term_nodes(&nodes, entry, TERM_HAS_CALL);
    bool found = entry->variable_count > 0;
    for (size_t i = 0; i < nodes.count; i++)
        found |= nodes.items[i]->kind == TERM_DRAW;
    RELEASE(nodes);
    return found;
}

Progress discrete_closed_form(LoopProblem *problem) {
    TermStore *store = problem->store;
    if (!term_has(problem->entry, TERM_HAS_CALL) || !has_symbolic_call(problem->entry))
        return PROGRESS_NONE;
    Replacer replacer = {.problem = problem};
    Map memo = {0};
    const Term *value = integrate_exactly(
        store, replace_calls(&replacer, problem->entry, problem->facts, &memo), problem->facts);
    map_clear(&memo);
    if (!term_failed(value)) {
        method_note(store->budget, METHOD_FINITE_CHAIN);
        estimate_set_exact(problem->estimate, store, value);
        if (value->variable_count == 0 && !estimate_is_met(problem->estimate))
            integrate_numerically(problem->estimate, store, value);
    }
    return budget_spent(store->budget) ? PROGRESS_WANTS_TIME : PROGRESS_NONE;
}
