#include "loop/invariant/operator.h"

#include "integrate/exact.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_INDEPENDENT_CHOICES = 3 };

bool equation_is_used(const System *system, size_t index) {
    return !facts_are_impossible(equation_at(system, index)->facts);
}

const Term **values_filled(const System *system, const Term *value) {
    const Term **values = ARENA_NEW(&system->store->arena, const Term *, system->equations.count + 1);
    for (size_t i = 0; i < system->equations.count; i++)
        values[i] = value;
    return values;
}

bool values_equal(const System *system, Values a, Values b) {
    FOR_EACH_EQUATION(i, system) {
        if (a[i] != b[i] || term_failed(a[i]))
            return false;
    }
    return true;
}

bool values_have(const System *system, Values values, unsigned flags) {
    FOR_EACH_EQUATION(i, system) {
        if (term_has(values[i], flags))
            return true;
    }
    return false;
}

System system_copy(const System *system) {
    System copy = *system;
    copy.equations.items = ARENA_COPY(&system->store->arena, system->equations.items, system->equations.count);
    return copy;
}

System system_restricted(const System *system, const Term *term) {
    const System copy = system_copy(system);
    bool *reached = NEW(bool, system->equations.count + 1);
    system_reach(reached, system, term);
    for (size_t i = 0; i < system->equations.count; i++)
        if (!reached[i])
            copy.equations.items[i].facts = facts_impossible();
    free(reached);
    return copy;
}

System system_rewarded(const System *system, Values reward, Function choice) {
    TermStore *store = system->store;
    System copy = system_copy(system);
    copy.fixed_point = FIXED_POINT_LEAST;
    FOR_EACH_EQUATION(i, system) {
        copy.equations.items[i].body =
            term_add(store, reward[i], looping_part(store, equation_at(system, i)->body, choice));
    }
    return copy;
}

static bool is_choice(const Term *term) {
    return term_has(term, TERM_HAS_CALL) &&
           (term_is_function(term, FUNCTION_MIN) || term_is_function(term, FUNCTION_MAX));
}

typedef struct {
    TermStore *store;
    Map memo;
    Function choice;
} Looping;

/* Whether an arg is a value that the node passes on, as opposed to a weight, a condition or a parameter. */
static bool passes_on(const Term *term, size_t index) {
    switch (term->kind) {
    case TERM_PRODUCT: return term_has(term->args[index], TERM_HAS_CALL);
    case TERM_ITE: return index > 0;
    case TERM_DRAW:
    case TERM_SERIES: return index + 1 == term->count;
    default: return term->kind == TERM_SUM || is_choice(term);
    }
}

static const Term *looping(Looping *walk, const Term *term) {
    TermStore *store = walk->store;
    if (term_failed(term) || budget_stack_low(store->budget))
        return store->failed;
    if (!term_has(term, TERM_HAS_CALL))
        return store->zero;
    const Term *result = term->kind == TERM_CALL ? term : memo_get(store, &walk->memo, term);
    if (result)
        return result;
    const Term **args = NEW(const Term *, term->count);
    for (size_t i = 0; i < term->count; i++)
        args[i] = passes_on(term, i) ? looping(walk, term->args[i]) : term->args[i];
    if (term->kind == TERM_SUM)
        result = term_sum(store, NULL, term->count, term->coefficients, args);
    else
        result = is_choice(term) ? term_apply(store, walk->choice, 2, args) : term_rebuild(store, term, args);
    free(args);
    memo_put(&walk->memo, term, result);
    return result;
}

const Term *looping_part(TermStore *store, const Term *term, Function choice) {
    Looping walk = {.store = store, .choice = choice};
    const Term *result = looping(&walk, term);
    map_clear(&walk.memo);
    return result;
}

const Term *term_at(const System *system, const Term *term, const Facts *facts, Values values) {
    const Term *value = term_simplify(system->store, system_apply(system, term, values), facts);
    return term_has(value, TERM_HAS_DRAW | TERM_HAS_SERIES) ? integrate_exactly(system->store, value, facts)
                                                            : value;
}

const Term **system_step(const System *system, Values values) {
    const Term **next = values_filled(system, system->store->zero);
    FOR_EACH_EQUATION(i, system) {
        next[i] = term_at(system, equation_at(system, i)->body, equation_at(system, i)->facts, values);
    }
    return next;
}

static TermList choices(const System *system) {
    TermList nodes = {0};
    FOR_EACH_EQUATION(i, system) {
        term_nodes(&nodes, equation_at(system, i)->body, TERM_HAS_CALL);
    }
    size_t count = 0;
    for (size_t i = 0; i < nodes.count; i++)
        if (is_choice(nodes.items[i]))
            nodes.items[count++] = nodes.items[i];
    nodes.count = count;
    return nodes;
}

size_t strategy_count(const System *system) {
    TermList list = choices(system);
    const size_t count = (size_t)1 << FLINT_MIN(list.count, MAX_INDEPENDENT_CHOICES);
    RELEASE(list);
    return count;
}

bool side_faces_all_strategies(const System *system, Side side) {
    TermList list = choices(system);
    const bool all = !list.count || (list.items[0]->function == FUNCTION_MIN) == (side == SIDE_LOWER);
    RELEASE(list);
    return all;
}

typedef struct {
    size_t strategy, seen;
} Chooser;

static const Term *choose(void *context, const Term *node) {
    Chooser *chooser = context;
    if (!is_choice(node))
        return node;
    return node->args[(chooser->strategy >> (chooser->seen++ % MAX_INDEPENDENT_CHOICES)) & 1];
}

System system_under_strategy(const System *system, size_t strategy) {
    const System copy = system_copy(system);
    Chooser chooser = {.strategy = strategy};
    FOR_EACH_EQUATION(i, system) {
        copy.equations.items[i].body =
            term_rewrite(system->store, equation_at(system, i)->body, TERM_HAS_CALL, choose, &chooser);
    }
    return copy;
}
