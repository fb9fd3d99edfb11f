/* With s(i) the state after i rounds, P(i) the weight of getting there, and e the worth of a round after which
 * the loop has ended, iterate n is the sum of P(i) e(s(i)) for i < n - 1, plus P(n - 1) times the first iterate
 * at s(n - 1). */
#include "check/pattern.h"

#include "check/limit.h"
#include "integrate/axis.h"
#include "loop/kernel.h"
#include "prove/abstract.h"
#include "prove/evaluate.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_TRANSITIONS = 16 };

typedef struct {
    TermStore *store;
    const Term *call;    /* X, whose args are the variables */
    const Term *guard;   /* 1 if the loop's guard draws */
    const Facts *inside; /* where the guard holds */
    const Term *weight;  /* of going on */
    TermList strides;
} Counter;

static const Term *at_args(const Counter *counter, const Term *term, const Term *const *args) {
    return term_substitute(counter->store, term, counter->call->count, counter->call->args, args);
}

static bool find_only_way_on(Counter *counter, const Term *round) {
    TermStore *store = counter->store;
    Kernel kernel;
    const Term *next = NULL;
    counter->weight = store->zero;
    if (!kernel_extract(&kernel, store, term_simplify(store, round, counter->inside), MAX_TRANSITIONS))
        return false;
    for (size_t i = 0; i < kernel.count; i++) {
        const Transition *way = &kernel.transitions[i];
        if (way->draw_count)
            return false;
        const Term *goes_on =
            term_simplify(store, at_args(counter, counter->guard, way->call->args), counter->inside);
        if (goes_on == store->zero)
            continue;
        if (goes_on != store->one || (next && next != way->call))
            return false;
        next = way->call;
        counter->weight = term_add(store, counter->weight, term_multiply(store, way->guard, way->weight));
    }
    for (size_t i = 0; next && i < next->count; i++) {
        PUSH(counter->strides, term_simplify(store, term_subtract(store, next->args[i], counter->call->args[i]),
                                             counter->inside));
        if (counter->strides.items[i]->kind != TERM_NUMBER)
            return false;
    }
    return next != NULL;
}

static const Term *after_rounds(const Counter *counter, const Term *term, const Term *rounds) {
    TermStore *store = counter->store;
    TermList state = {0};
    for (size_t i = 0; i < counter->call->count; i++)
        PUSH(state,
             term_add(store, counter->call->args[i], term_multiply(store, rounds, counter->strides.items[i])));
    term = at_args(counter, term_simplify(store, term, counter->inside), state.items);
    RELEASE(state);
    return term;
}

static const Term *factored(TermStore *store, const Term *term, const Facts *facts) {
    return axis_cancel(&(Axis){.store = store, .facts = facts}, term);
}

/* A product that telescopes comes out as factorials, which then cancel. */
static const Term *weight_of_rounds(const Counter *counter, const Term *rounds, const Facts *facts) {
    TermStore *store = counter->store;
    const Term *j = term_fresh(store, "j");
    const Term *product = term_reduce(
        store,
        term_series(store, TERM_REPEATED_PRODUCT, j, store->zero, term_subtract(store, rounds, store->one),
                    factored(store, after_rounds(counter, counter->weight, j),
                             facts_restrict(store, facts, j, (Bounds){.lower = store->zero->number}))),
        facts);
    const Term *cancelled = product;
    Abstraction abstraction;
    abstraction_init(&abstraction, store, ABSTRACT_FOR_IDENTITIES, facts, 1, &cancelled);
    cancelled = term_simplify(store, cancelled, abstraction.facts);
    for (size_t i = 0; i < abstraction.atoms.count; i++)
        cancelled = term_mentions(cancelled, abstraction.atoms.items[i].variable) ? product : cancelled;
    abstraction_clear(&abstraction);
    return cancelled;
}

/* The sum from 2 to n, with the factors that do not vary in front of it. */
static const Term *sum_up(TermStore *store, const Term *body, const Term *i, const Term *n) {
    const Parts parts = axis_factors(&(Axis){.store = store, .variable = i}, body);
    return term_multiply(store, parts.free,
                         term_series(store, TERM_SERIES, i, term_integer(store, 2), n, parts.tied));
}

/* The weight of so many rounds, times the term in the state that they lead to. */
static const Term *worth_after(const Counter *counter, const Term *term, const Term *index, slong first) {
    TermStore *store = counter->store;
    const Term *least = term_integer(store, first), *rounds = term_subtract(store, index, least);
    if (term_failed(least))
        return least;
    const Facts *facts =
        facts_restrict(store, counter->inside, index, (Bounds){.lower = least->number, .integer = true});
    return term_simplify(store,
                         term_multiply(store, weight_of_rounds(counter, rounds, facts),
                                       factored(store, after_rounds(counter, term, rounds), facts)),
                         facts);
}

static const Term *once(const Round *round, const Term *x) {
    return transform_loop_once(&round->transformer, round->loop, round->post, x);
}

static const Term *first_iterate(const Round *round) {
    const TermStore *store = &round->transformer.workspace->store;
    return once(round, round->transformer.calculus == CALCULUS_WLP ? store->one : store->zero);
}

const Term *propose_iterate(const Round *round, const Term *n) {
    TermStore *store = &round->transformer.workspace->store;
    const Step *loop = round->loop;
    if (term_has(round->post, TERM_HAS_CALL) || step_contains(loop->children[0], STMT_WHILE))
        return store->failed;
    TermList live = {0};
    for (size_t i = 0; i < round->post->variable_count; i++)
        PUSH(live, round->post->variables[i]);
    step_live(&live, loop);
    Counter counter = {.store = store,
                       .call = term_call(store, 0, live.count, live.items),
                       .guard = loop->draw_count ? store->one : term_truth(store, loop->term)};
    RELEASE(live);
    counter.inside = facts_assume(store, loop->before, counter.guard);
    const Term *iterate = store->failed;
    if (!term_failed(counter.call) && find_only_way_on(&counter, once(round, counter.call))) {
        const Term *first = first_iterate(round), *outside = term_not(store, counter.guard),
                   *i = term_fresh(store, "i");
        const Term *ended = term_multiply(
            store, outside, term_simplify(store, first, facts_assume(store, loop->before, outside)));
        const Term *running =
            term_add(store, sum_up(store, worth_after(&counter, once(round, ended), i, 2), i, n),
                     worth_after(&counter, first, n, 1));
        iterate = term_add(store, ended, term_multiply(store, counter.guard, running));
    }
    RELEASE(counter.strides);
    return iterate;
}

const Term *limit_of_pattern(const Round *round, Prover *prover) {
    TermStore *store = &round->transformer.workspace->store;
    const Term *n = term_fresh(store, "n");
    const Facts *head = round->loop->before;
    const Facts *onwards =
        facts_restrict(store, head, n, (Bounds){.lower = store->one->number, .integer = true});
    const Term *iterate = term_reduce(store, propose_iterate(round, n), onwards);
    const Term *limit = term_failed(iterate) ? NULL : term_limit(store, iterate, n, head);
    const bool proved =
        limit &&
        prove(prover, first_iterate(round), REL_EQUAL, term_substitute_one(store, iterate, n, store->one), head,
              NULL) == VERDICT_PROVED &&
        prove(prover, once(round, iterate), REL_EQUAL,
              term_substitute_one(store, iterate, n, term_add(store, n, store->one)), onwards,
              NULL) == VERDICT_PROVED;
    return proved ? limit : NULL;
}
