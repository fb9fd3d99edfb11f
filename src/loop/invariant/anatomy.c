#include "loop/invariant/anatomy.h"

#include "integrate/axis.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum {
    MAX_PIECES = 48,
    MAX_EXIT_CELLS = 32,
    MAX_GROWTHS = 4,
    MAX_SCALED = 7,
    SMALL_RANGE = 12,
    FIRST_VALUES = 8
};

bool equation_covers(const Equation *equation, const Term *term) {
    for (size_t i = 0; i < term->variable_count; i++) {
        size_t k = 0;
        while (k < equation->count && equation->parameters[k] != term->variables[i])
            k++;
        if (k == equation->count)
            return false;
    }
    return true;
}

bool system_covers(const System *system, const Term *term) {
    FOR_EACH_EQUATION(i, system) {
        if (!equation_covers(equation_at(system, i), term))
            return false;
    }
    return true;
}

const Term *test_distance(TermStore *store, const Term *test) {
    const Term *excess = term_subtract(store, test->args[0], term_number(store, test->number));
    return test->relation & REL_GREATER ? excess : term_negate(store, excess);
}

typedef struct {
    TermStore *store;
    const Equation *equation;
    size_t index;
    Map memo;
} Activity;

/* A condition on the parameters, or 1 if it depends on a draw. */
static const Term *condition(const Activity *walk, const Term *predicate) {
    return equation_covers(walk->equation, predicate) ? predicate : walk->store->one;
}

/* Where the term may call this equation or a later one. The exit of a loop calls only earlier ones. */
static const Term *activity(Activity *walk, const Term *term) {
    TermStore *store = walk->store;
    if (!term_has(term, TERM_HAS_CALL) || budget_stack_low(store->budget))
        return store->zero;
    if (term->kind == TERM_CALL)
        return term->callee >= walk->index ? store->one : store->zero;
    const Term *result = memo_get(store, &walk->memo, term);
    if (result)
        return result;
    if (term->kind == TERM_ITE) {
        const Term *then = activity(walk, term->args[1]), *otherwise = activity(walk, term->args[2]);
        result = then == otherwise
                     ? then
                     : term_or(store, term_and(store, condition(walk, term->args[0]), then),
                               term_and(store, condition(walk, term_not(store, term->args[0])), otherwise));
    } else {
        result = store->zero;
        for (size_t i = 0; i < term->count; i++)
            result = term_or(store, result, activity(walk, term->args[i]));
        for (size_t i = 0; term->kind == TERM_PRODUCT && i < term->count; i++)
            if (term_has(term->args[i], TERM_IS_PREDICATE))
                result = term_and(store, result, condition(walk, term->args[i]));
    }
    memo_put(&walk->memo, term, result);
    return result;
}

static const Term *active_states(const System *system, size_t index) {
    const Equation *equation = equation_at(system, index);
    Activity walk = {.store = system->store, .equation = equation, .index = index};
    const Term *active = term_simplify(system->store, activity(&walk, equation->body), equation->facts);
    map_clear(&walk.memo);
    return active;
}

static bool grows_with_args(Function function) {
    return function == FUNCTION_ABS || function == FUNCTION_FLOOR || function == FUNCTION_MIN ||
           function == FUNCTION_MAX || function == FUNCTION_SQRT || function == FUNCTION_LOG;
}

/* The degree of a polynomial that bounds the term, apart from its exponentials. */
static slong growth_degree(Map *memo, const Symbols *symbols, const Term *term) {
    uint64_t known = 0;
    if (term_has(term, TERM_IS_PREDICATE) || map_get(memo, term->id, &known) ||
        budget_stack_low(symbols->store->budget))
        return (slong)known;
    if (term->kind == TERM_VARIABLE)
        return symbols_vary(symbols, term);
    if (term->kind == TERM_APPLY && !grows_with_args(term->function))
        return 0;
    slong degree = 0;
    for (size_t i = 0; i < term->count; i++) {
        const slong part = growth_degree(memo, symbols, term->args[i]);
        degree = term->kind == TERM_PRODUCT ? degree + part * FLINT_MAX(0, FLINT_MIN(term->powers[i], 64))
                                            : FLINT_MAX(degree, part);
    }
    degree = FLINT_MIN(degree, 64);
    map_put(memo, term->id, (uint64_t)degree);
    return degree;
}

static slong degree_in(const Symbols *symbols, const Term *term) {
    Map memo = {0};
    const slong degree = growth_degree(&memo, symbols, term);
    map_clear(&memo);
    return degree;
}

static void study_transitions(Anatomy *anatomy, size_t index) {
    TermList nodes = {0};
    term_nodes(&nodes, equation_at(anatomy->system, index)->body, TERM_HAS_CALL);
    for (size_t i = 0; i < nodes.count; i++) {
        const Term *node = nodes.items[i];
        anatomy->has_tails |= node->kind == TERM_DRAW && node->distribution != DISTRIBUTION_UNIT &&
                              node->distribution != DISTRIBUTION_UNIFORM_INT;
        if (node->kind != TERM_CALL)
            continue;
        const Equation *callee = equation_at(anatomy->system, node->callee);
        for (size_t k = 0; k < node->count; k++) {
            const Term *parameter = callee->parameters[k];
            if (node->args[k] != parameter)
                list_include(&anatomy->varying, parameter);
            if (node->callee == index &&
                term_mentions(term_subtract(anatomy->system->store, node->args[k], parameter), parameter))
                list_include(&anatomy->scaled, parameter);
        }
    }
    RELEASE(nodes);
}

static void include_tests(TermList *out, const Equation *equation, const Term *term) {
    TermList nodes = {0};
    term_nodes(&nodes, term, TERM_HAS_PIECES);
    for (size_t i = 0; i < nodes.count; i++)
        if (nodes.items[i]->kind == TERM_COMPARE && equation_covers(equation, nodes.items[i]))
            list_include(out, nodes.items[i]);
    RELEASE(nodes);
}

static void include_growths(Anatomy *anatomy, const Symbols *symbols, const Term *value) {
    SummandList summands = {0};
    summands_of(&summands, symbols, value);
    for (size_t i = 0; i < summands.count && anatomy->growths.count < MAX_GROWTHS; i++) {
        const Term *growth = summands.items[i].growth;
        bool linear = true;
        for (size_t k = 0; k < factor_count(growth); k++) {
            const Term *factor = factor_base(growth, k);
            linear &= factor->kind == TERM_APPLY && degree_in(symbols, term_body(factor)) == 1;
        }
        if (linear)
            list_include(&anatomy->growths, growth);
    }
    RELEASE(summands);
}

/* The greatest common divisor of what the loop's steps add to the form; 0 if they are not all constant. */
static void find_stride(fmpq_t stride, const System *system, size_t index, const Term *form) {
    const Equation *equation = equation_at(system, index);
    TermList nodes = {0};
    term_nodes(&nodes, equation->body, TERM_HAS_CALL);
    bool constant = true;
    for (size_t i = 0; constant && i < nodes.count; i++) {
        const Term *call = nodes.items[i];
        if (call->kind != TERM_CALL || call->callee != index)
            continue;
        const Term *step = term_subtract(
            system->store, term_substitute(system->store, form, call->count, equation->parameters, call->args),
            form);
        constant = step->kind == TERM_NUMBER;
        if (constant)
            fmpq_gcd(stride, stride, step->number);
        else
            fmpq_zero(stride);
    }
    RELEASE(nodes);
}

static void include_stride(Anatomy *anatomy, size_t index, const Term *test) {
    TermStore *store = anatomy->system->store;
    fmpq_t stride;
    fmpq_init(stride);
    find_stride(stride, anatomy->system, index, test->args[0]);
    const Term *steps = term_divide(store, test_distance(store, test), term_number(store, stride));
    if (test->relation != REL_EQUAL && test->relation != REL_NOT_EQUAL &&
        !term_is_integer(steps, equation_at(anatomy->system, index)->facts))
        list_include(
            &anatomy->strides,
            term_unary(store, FUNCTION_FLOOR, test->relation & REL_EQUAL ? steps : term_negate(store, steps)));
    fmpq_clear(stride);
}

static void study_exit(Anatomy *anatomy, size_t index) {
    const System *system = anatomy->system;
    const Equation *equation = equation_at(system, index);
    const Symbols symbols = {.store = system->store, .varying = &anatomy->varying},
                  all = {.store = system->store};
    const Term *exit = system_apply(system, equation->body, values_filled(system, system->store->zero));
    anatomy->degree = FLINT_MAX(anatomy->degree, degree_in(&symbols, exit));
    CaseList cases = {0};
    if (term_has(exit, TERM_HAS_FUNCTION) &&
        term_cases(&cases, system->store, exit, equation->facts, MAX_EXIT_CELLS))
        for (size_t i = 0; i < cases.count; i++)
            include_growths(anatomy, &all, cases.items[i].value);
    RELEASE(cases);
    TermList tests = {0};
    include_tests(&tests, equation, anatomy->active[index]);
    for (size_t i = 0; i < tests.count; i++)
        if (symbols_vary(&symbols, tests.items[i])) {
            list_include(&anatomy->tests, tests.items[i]);
            include_stride(anatomy, index, tests.items[i]);
        }
    RELEASE(tests);
}

/* The scaled parameters that a guard reads are left out: they decide when the loop ends, not what it is worth.
 */
static void multiply_scaled(Anatomy *anatomy) {
    TermStore *store = anatomy->system->store;
    TermList variables = anatomy->scaled, *monomials = &anatomy->scaled;
    *monomials = (TermList){0};
    PUSH(*monomials, store->one);
    for (size_t i = 0; i < monomials->count && monomial_degree(monomials->items[i]) < anatomy->degree; i++)
        for (size_t k = 0; k < variables.count && monomials->count < MAX_SCALED; k++) {
            bool tested = false;
            for (size_t t = 0; t < anatomy->tests.count; t++)
                tested |= term_mentions(anatomy->tests.items[t], variables.items[k]);
            if (!tested)
                list_include(monomials, term_multiply(store, monomials->items[i], variables.items[k]));
        }
    RELEASE(variables);
}

void anatomy_init(Anatomy *anatomy, const System *system) {
    const Term **active = values_filled(system, system->store->zero);
    *anatomy = (Anatomy){.system = system, .active = active};
    PUSH(anatomy->growths, system->store->one);
    FOR_EACH_EQUATION(i, system) {
        active[i] = active_states(system, i);
        study_transitions(anatomy, i);
    }
    FOR_EACH_EQUATION(i, system) {
        study_exit(anatomy, i);
    }
    multiply_scaled(anatomy);
}

void anatomy_clear(Anatomy *anatomy) {
    RELEASE(anatomy->varying);
    RELEASE(anatomy->tests);
    RELEASE(anatomy->strides);
    RELEASE(anatomy->scaled);
    RELEASE(anatomy->growths);
    RELEASE(anatomy->roots);
    RELEASE(anatomy->rates);
    RELEASE(anatomy->thresholds);
}

const Term *anatomy_exit(const Anatomy *anatomy, size_t index, Values values) {
    const System *system = anatomy->system;
    TermStore *store = system->store;
    const Equation *equation = equation_at(system, index);
    const Term **earlier = values_filled(system, store->zero);
    memcpy(earlier, values, index * sizeof *earlier);
    const Term *inactive = term_not(store, anatomy->active[index]);
    if (inactive == store->zero)
        return store->zero;
    return term_at(system, equation->body, facts_assume(store, equation->facts, inactive), earlier);
}

/* Splits each piece by a predicate. */
static bool refine(CellList *pieces, const Symbols *symbols, const Term *test) {
    CellList finer = {0};
    bool split = true;
    for (size_t i = 0; split && i < pieces->count; i++) {
        const size_t first = finer.count;
        split = cells_of(&finer, symbols, test, pieces->items[i].facts, MAX_PIECES);
        for (size_t k = first; k < finer.count; k++)
            finer.items[k].guard = term_and(symbols->store, pieces->items[i].guard, finer.items[k].guard);
    }
    RELEASE(*pieces);
    *pieces = finer;
    return split;
}

static bool is_reset(const Anatomy *anatomy, size_t index, size_t parameter) {
    TermList nodes = {0};
    term_nodes(&nodes, equation_at(anatomy->system, index)->body, TERM_HAS_CALL);
    bool reset = false;
    for (size_t i = 0; i < nodes.count; i++)
        reset |= nodes.items[i]->kind == TERM_CALL && nodes.items[i]->callee == index &&
                 nodes.items[i]->args[parameter]->kind == TERM_NUMBER;
    RELEASE(nodes);
    return reset;
}

/* Tests that single out each value of a counter with a small range, or the first values of one that is reset.
 */
static void include_counters(TermList *tests, const Anatomy *anatomy, size_t index) {
    TermStore *store = anatomy->system->store;
    const Equation *equation = equation_at(anatomy->system, index);
    const Facts *facts = facts_assume(store, equation->facts, anatomy->active[index]);
    for (size_t k = 0; k < equation->count; k++) {
        const Term *counter = equation->parameters[k];
        const Bounds bounds = term_bounds(store, counter, facts);
        if (!bounds.integer || !bounds.lower || !list_contains(&anatomy->varying, counter))
            continue;
        const Term *least = term_number(store, bounds.lower);
        slong cuts = 0;
        if (!bounds.upper ||
            !term_is_small_integer(term_subtract(store, term_number(store, bounds.upper), least), &cuts) ||
            cuts > SMALL_RANGE)
            cuts = is_reset(anatomy, index, k) ? FIRST_VALUES : 0;
        for (slong cut = 0; cut < cuts; cut++)
            PUSH(*tests, term_compare(store, counter, REL_LESS_EQUAL,
                                      term_add(store, least, term_integer(store, cut))));
    }
}

/* The guard's tests as they come out after each step. */
static void include_borders(TermList *tests, const Anatomy *anatomy, size_t index) {
    const Equation *equation = equation_at(anatomy->system, index);
    include_tests(tests, equation, system_apply(anatomy->system, equation->body, anatomy->active));
}

bool anatomy_pieces(CellList *out, const Anatomy *anatomy, size_t index, Pieces level) {
    const System *system = anatomy->system;
    TermStore *store = system->store;
    const Equation *equation = equation_at(system, index);
    const Symbols symbols = {.store = store, .varying = &anatomy->varying};
    const Term *active = anatomy->active[index];
    if (level == PIECES_SMOOTH && active != store->zero) {
        PUSH(*out, (Cell){.guard = store->one, .facts = equation->facts, .value = store->one});
        return true;
    }
    bool split = cells_of(out, &symbols, active, equation->facts, MAX_PIECES);
    size_t count = 0;
    for (size_t i = 0; i < out->count; i++)
        if (out->items[i].value != store->zero)
            out->items[count++] = out->items[i];
    out->count = count;
    TermList tests = {0};
    FOR_EACH_EQUATION(i, system) {
        include_tests(&tests, equation, term_unfold_pieces(store, equation_at(system, i)->body, NULL));
    }
    for (size_t i = 0; i < anatomy->thresholds.count; i++)
        include_tests(&tests, equation, anatomy->thresholds.items[i]);
    if (level == PIECES_BORDERS)
        include_borders(&tests, anatomy, index);
    if (level == PIECES_VALUES)
        include_counters(&tests, anatomy, index);
    for (size_t i = 0; split && i < tests.count; i++)
        if (level >= PIECES_BRANCHES || !symbols_vary(&symbols, tests.items[i]))
            split = refine(out, &symbols, tests.items[i]);
    RELEASE(tests);
    return split;
}
