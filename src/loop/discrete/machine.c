#include "loop/discrete/machine.h"

#include "loop/discrete/skeleton.h"
#include "term/rewrite.h"
#include "term/simplify.h"
#include "term/theory.h"

/* How many values of a draw one run takes, before it leaves the rest to a state of its own. */
enum { FINITE_CHUNK = 1024, ENDLESS_CHUNK = 2, WIDE_DRAW = 32, WORD_BITS = 64 };

static uint32_t add_routine(Machine *machine, RoutineKind kind, const Term *term, size_t count,
                            const Term *const *parameters) {
    Routine *routine = ARENA_NEW(&machine->arena, Routine, 1);
    *routine = (Routine){.kind = kind, .term = term, .count = count, .parameters = parameters};
    routine->state = ARENA_NEW(&machine->arena, Value, count);
    PUSH(machine->routines, routine);
    return (uint32_t)machine->routines.count - 1;
}

void machine_init(Machine *machine, const Model *model, Oracle oracle) {
    *machine = (Machine){.model = *model, .oracle = oracle};
    for (size_t i = 0; i < model->count; i++) {
        const Equation *equation = &model->equations[i];
        add_routine(machine, ROUTINE_SUM, equation->body, equation->count, equation->parameters);
    }
    add_routine(machine, ROUTINE_SUM, model->entry, 0, NULL);
}

void machine_clear(Machine *machine) {
    arena_clear(&machine->arena);
    map_clear(&machine->routine_of_term);
    RELEASE(machine->routines);
    RELEASE(machine->moves);
    RELEASE(machine->args);
}

/* The routine of a subterm. Its parameters are the free variables and, for a tail, the bound one. */
static uint32_t routine_for(Machine *machine, RoutineKind kind, const Term *term) {
    const uint64_t key = 2 * (uint64_t)term->id + (kind == ROUTINE_SUM);
    uint64_t index;
    if (map_get(&machine->routine_of_term, key, &index))
        return (uint32_t)index;
    const size_t count = term->variable_count + (kind == ROUTINE_TAIL);
    const Term **parameters = ARENA_NEW(&machine->arena, const Term *, count);
    for (size_t i = 0; i < count; i++)
        parameters[i] = i < term->variable_count ? term->variables[i] : term->bound;
    index = add_routine(machine, kind, term, count, parameters);
    map_put(&machine->routine_of_term, key, index);
    return (uint32_t)index;
}

static Code *compile(Machine *machine, const Routine *routine, const Term *term) {
    return code_compile(&machine->arena, &machine->oracle, term, routine->count, routine->parameters);
}

/* Compiles the range of a tail, and returns its summand. */
static const Term *prepare_tail(Machine *machine, Routine *routine) {
    TermStore *store = machine->model.store;
    const Term *term = routine->term, *first, *last, *summand = term_body(term);
    if (term->kind == TERM_DRAW) {
        first = distribution_part(store, term->distribution, PART_MIN, term->args, NULL);
        last = distribution_part(store, term->distribution, PART_MAX, term->args, NULL);
        summand = term_multiply(
            store, distribution_part(store, term->distribution, PART_DENSITY, term->args, term->bound),
            summand);
    } else {
        first = term_negate(store, term_unary(store, FUNCTION_FLOOR, term_negate(store, term->args[0])));
        last = term->args[1];
    }
    routine->first = compile(machine, routine, first);
    routine->last = compile(machine, routine, last);
    return routine->first && routine->last ? summand : store->failed;
}

static bool prepare(Machine *machine, Routine *routine) {
    if (routine->code)
        return true;
    routine->code = compile(machine, routine,
                            routine->kind == ROUTINE_TAIL ? prepare_tail(machine, routine) : routine->term);
    if (routine->code)
        routine->waiting = ARENA_NEW(&machine->arena, uint64_t, routine->code->shared_count / WORD_BITS + 1);
    return routine->code != NULL;
}

static void begin_move(Machine *machine, uint32_t routine, Value weight) {
    PUSH(machine->moves, (Move){routine, (uint32_t)machine->args.count, weight});
}

static bool move_to(Machine *machine, Code *code, const Cell *cell, uint32_t routine, Value weight) {
    begin_move(machine, routine, weight);
    for (size_t i = 0; i < cell->count; i++) {
        const Value arg = code_value(code, cell->args[i]);
        if (value_failed(arg))
            return false;
        PUSH(machine->args, arg);
    }
    return true;
}

static bool run_sum(Machine *machine, Routine *routine, const Value *state, Value weight);

/* The rest of an endless draw as a term, if from this value on its calls no longer depend on the value; or
 * NULL. */
static const Term *settled_tail(TermStore *store, const Routine *routine) {
    const Value at = routine->state[routine->count - 1];
    const Term *binder = routine->term;
    if (at.denominator != 1 || at.numerator < 2 || at.numerator & (at.numerator - 1) ||
        !term_has(binder, TERM_HAS_PIECES | TERM_HAS_FUNCTION))
        return NULL;
    const Term **values = NEW(const Term *, routine->count);
    for (size_t i = 0; i < routine->count; i++)
        values[i] = value_term(store, routine->state[i]);
    binder = term_substitute(store, binder, routine->count - 1, routine->parameters, values);
    const Term *start = values[routine->count - 1], *rest = NULL;
    free(values);
    if (term_is_binder(binder) && binder->kind == routine->term->kind &&
        binder->height == routine->term->height && binder->variable_count == 0) {
        const Term *is_late = term_compare(store, binder->bound, REL_GREATER_EQUAL, start);
        const Facts *facts = facts_assume(store, facts_inside(store, NULL, binder), is_late);
        const Term *body = term_simplify(store, term_body(binder), facts);
        /* Sums over a remainder seldom have a closed form, so an exact way to settle gets its chance first. */
        if (at.numerator >= WIDE_DRAW)
            body = skeleton_list_remainders(store, body, binder->bound, facts);
        binder = term_rebind(store, binder, binder->args, binder->bound, term_multiply(store, is_late, body));
        rest = skeleton_pull_out_calls(store, binder);
    }
    return !rest || term_failed(rest) || (rest == binder && term_has(rest, TERM_HAS_CALL)) ? NULL : rest;
}

/* Runs the first values of a tail, from the state in its routine. */
static bool run_tail(Machine *machine, uint32_t index, Value weight) {
    TermStore *store = machine->model.store;
    Routine *routine = machine->routines.items[index];
    Value *at = &routine->state[routine->count - 1];
    const Value last = code_run(routine->last, routine->state);
    for (int left = value_is_small(last) ? FINITE_CHUNK : ENDLESS_CHUNK;; left--) {
        const Truth inside = oracle_compare(&machine->oracle, *at, REL_LESS_EQUAL, last);
        if (inside != TRUTH_TRUE)
            return inside == TRUTH_FALSE;
        if (left == 0)
            break;
        if (budget_spent(store->budget) || !run_sum(machine, routine, routine->state, weight))
            return false;
        *at = value_add(store, *at, value_integer(1));
    }
    const Term *rest = value_is_small(last) ? NULL : settled_tail(store, routine);
    if (rest) {
        const uint32_t settled = routine_for(machine, ROUTINE_SUM, rest);
        routine = machine->routines.items[settled];
        return prepare(machine, routine) && run_sum(machine, routine, routine->state, weight);
    }
    begin_move(machine, index, weight);
    for (size_t i = 0; i < routine->count; i++)
        PUSH(machine->args, routine->state[i]);
    return true;
}

/* A continuous draw is no obstacle if it only decides the weights of the moves. */
static bool spread_continuous(Machine *machine, Code *code, const Cell *cell, Value weight) {
    const uint32_t index = routine_for(machine, ROUTINE_INTEGRAL, cell->term);
    Routine *routine = machine->routines.items[index];
    if (routine->kind == ROUTINE_INTEGRAL) {
        const Term *pulled = skeleton_pull_out_calls(machine->model.store, cell->term);
        if (term_failed(pulled))
            return false;
        routine->kind = ROUTINE_SUM;
        routine->term = pulled;
    }
    return routine->term != cell->term && move_to(machine, code, cell, index, weight);
}

static bool spread_binder(Machine *machine, Code *code, const Cell *cell, Value weight) {
    if (cell->term->kind == TERM_DRAW && !distribution_is_discrete(cell->term->distribution))
        return spread_continuous(machine, code, cell, weight);
    const uint32_t index = routine_for(machine, ROUTINE_TAIL, cell->term);
    Routine *routine = machine->routines.items[index];
    if (!prepare(machine, routine))
        return false;
    for (size_t i = 0; i < cell->count; i++)
        routine->state[i] = code_value(code, cell->args[i]);
    const Value first = code_run(routine->first, routine->state);
    routine->state[cell->count] = first;
    if (!value_is_small(first) && term_has(first.term, TERM_HAS_INFINITY))
        return false;
    /* A wide draw that ignores part of the state gets a state of its own, which many others then share. */
    const Value width = value_subtract(machine->model.store, code_run(routine->last, routine->state), first);
    if (cell->count < code->count && (width.denominator != 1 || width.numerator >= WIDE_DRAW))
        return move_to(machine, code, cell, routine_for(machine, ROUTINE_SUM, cell->term), weight);
    return run_tail(machine, index, weight);
}

static bool spread(Machine *machine, Routine *routine, Cell *cell, Value weight);

static bool spread_product(Machine *machine, Routine *routine, const Cell *cell, Value weight) {
    TermStore *store = machine->model.store;
    Cell *inner = NULL;
    for (size_t i = 0; i < cell->count; i++) {
        const slong power = cell->term->powers[i];
        if (term_has(cell->args[i]->term, TERM_HAS_CALL)) {
            if (inner || power != 1)
                return false;
            inner = cell->args[i];
            continue;
        }
        const Value factor = code_value(routine->code, cell->args[i]);
        if (value_is(factor, 0) || value_failed(factor))
            return !value_failed(factor);
        weight = value_multiply(store, weight, power == 1 ? factor : value_power(store, factor, power));
    }
    return inner && spread(machine, routine, inner, weight);
}

static bool spread_now(Machine *machine, Routine *routine, const Cell *cell, Value weight) {
    TermStore *store = machine->model.store;
    switch (cell->term->kind) {
    case TERM_CALL: return move_to(machine, routine->code, cell, cell->term->callee, weight);
    case TERM_PRODUCT: return spread_product(machine, routine, cell, weight);
    case TERM_SUM:
        if (!value_is(cell->number, 0))
            machine->exit = value_add(store, machine->exit, value_multiply(store, weight, cell->number));
        for (size_t i = 0; i < cell->count; i++)
            if (!spread(machine, routine, cell->args[i], value_multiply(store, weight, cell->coefficients[i])))
                return false;
        return true;
    case TERM_ITE: {
        const Value condition = code_value(routine->code, cell->args[0]);
        return !value_failed(condition) &&
               spread(machine, routine, cell->args[value_is(condition, 0) ? 2 : 1], weight);
    }
    case TERM_APPLY:
        return cell->term->function == FUNCTION_MIN &&
               move_to(machine, routine->code, cell, routine_for(machine, ROUTINE_MINIMUM, cell->term), weight);
    case TERM_DRAW:
    case TERM_SERIES: return spread_binder(machine, routine->code, cell, weight);
    default: return false;
    }
}

/* Passes a weight down to a cell. A shared cell waits for all its weight, so that paths are never enumerated.
 */
static bool spread(Machine *machine, Routine *routine, Cell *cell, Value weight) {
    TermStore *store = machine->model.store;
    if (!term_has(cell->term, TERM_HAS_CALL)) {
        const Value value = code_value(routine->code, cell);
        if (!value_is(value, 0))
            machine->exit = value_add(store, machine->exit, value_multiply(store, weight, value));
        return !value_failed(machine->exit);
    }
    if (cell->uses == 1)
        return spread_now(machine, routine, cell, weight);
    uint64_t *word = &routine->waiting[cell->rank / WORD_BITS];
    const uint64_t bit = UINT64_C(1) << cell->rank % WORD_BITS;
    cell->value = *word & bit ? value_add(store, cell->value, weight) : weight;
    *word |= bit;
    return true;
}

static bool run_sum(Machine *machine, Routine *routine, const Value *state, Value weight) {
    code_set_state(routine->code, state);
    bool ok = spread(machine, routine, routine->code->root, weight);
    for (size_t word = routine->code->shared_count / WORD_BITS + 1; word-- > 0;)
        while (routine->waiting[word]) {
            const int bit = WORD_BITS - 1 - __builtin_clzll(routine->waiting[word]);
            const Cell *cell = routine->code->shared[word * WORD_BITS + bit];
            routine->waiting[word] ^= UINT64_C(1) << bit;
            ok = ok && (value_is(cell->value, 0) || spread_now(machine, routine, cell, cell->value));
        }
    return ok;
}

static void run_minimum(Machine *machine, const Routine *routine, const Value *state) {
    for (size_t i = 0; i < routine->term->count; i++) {
        const Term *option = routine->term->args[i];
        begin_move(machine, routine_for(machine, ROUTINE_SUM, option), value_integer(1));
        for (size_t j = 0; j < option->variable_count; j++)
            PUSH(machine->args,
                 state[parameter_slot(routine->count, routine->parameters, option->variables[j])]);
    }
}

bool machine_run(Machine *machine, uint32_t routine, const Value *state) {
    Routine *running = machine->routines.items[routine];
    machine->exit = value_integer(0);
    machine->moves.count = machine->args.count = 0;
    if (running->kind == ROUTINE_MINIMUM) {
        run_minimum(machine, running, state);
        return true;
    }
    if (!prepare(machine, running))
        return false;
    if (running->kind == ROUTINE_SUM)
        return run_sum(machine, running, state, value_integer(1)) && !value_failed(machine->exit);
    memmove(running->state, state, running->count * sizeof *state);
    return run_tail(machine, routine, value_integer(1)) && !value_failed(machine->exit);
}
