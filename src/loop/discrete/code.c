#include "loop/discrete/code.h"

#include "integrate/exact.h"
#include "term/rewrite.h"

static const uint64_t ALWAYS = UINT64_MAX;

typedef struct {
    Arena *arena;
    Budget *budget;
    Map indices;
    VECTOR(Cell *) cells; /* args before their users */
    bool failed;
} Compiler;

static bool is_opaque(const Term *term) {
    return term_is_binder(term) || (term->kind == TERM_APPLY && term_has(term, TERM_HAS_CALL));
}

static Cell *compile(Compiler *compiler, const Term *term) {
    uint64_t index;
    if (map_get(&compiler->indices, term->id, &index)) {
        compiler->cells.items[index]->uses++;
        return compiler->cells.items[index];
    }
    Cell *cell = ARENA_NEW(compiler->arena, Cell, 1);
    *cell = (Cell){.term = term, .uses = 1, .count = is_opaque(term) ? term->variable_count : term->count};
    compiler->failed |= term_failed(term) || budget_stack_low(compiler->budget);
    if (compiler->failed)
        return cell;
    cell->args = ARENA_NEW(compiler->arena, Cell *, cell->count);
    for (size_t i = 0; i < cell->count; i++)
        cell->args[i] = compile(compiler, is_opaque(term) ? term->variables[i] : term->args[i]);
    if (term->kind == TERM_NUMBER || term->kind == TERM_INFINITY || term->kind == TERM_VARIABLE) {
        cell->value = value_of(term);
        cell->stamp = ALWAYS;
    }
    map_put(&compiler->indices, term->id, compiler->cells.count);
    PUSH(compiler->cells, cell);
    return cell;
}

static Value constant(Compiler *compiler, TermStore *store, const fmpq_t number) {
    const Value value = value_of(term_number(store, number));
    compiler->failed |= value_failed(value);
    return value;
}

static void load_numbers(Compiler *compiler, TermStore *store, Cell *cell) {
    const Term *term = cell->term;
    if (term->kind == TERM_SUM || term->kind == TERM_COMPARE)
        cell->number = constant(compiler, store, term->number);
    if (term->kind != TERM_SUM)
        return;
    cell->coefficients = ARENA_NEW(compiler->arena, Value, cell->count);
    for (size_t i = 0; i < cell->count; i++)
        cell->coefficients[i] = constant(compiler, store, &term->coefficients[i]);
}

Code *code_compile(Arena *arena, const Oracle *oracle, const Term *term, size_t count,
                   const Term *const *parameters) {
    Compiler compiler = {.arena = arena, .budget = oracle->store->budget};
    Code *code = ARENA_NEW(arena, Code, 1);
    *code = (Code){.oracle = oracle, .count = count, .parameters = ARENA_NEW(arena, Cell *, count), .stamp = 1};
    for (size_t i = 0; i < count; i++)
        code->parameters[i] = compile(&compiler, parameters[i]);
    code->root = compile(&compiler, term);
    for (size_t i = 0; i < compiler.cells.count && !compiler.failed; i++) {
        Cell *cell = compiler.cells.items[i];
        load_numbers(&compiler, oracle->store, cell);
        if (cell->uses > 1 && term_has(cell->term, TERM_HAS_CALL)) {
            cell->rank = (uint32_t)code->shared_count++;
            compiler.cells.items[cell->rank] = cell;
        }
    }
    code->shared = ARENA_COPY(arena, compiler.cells.items, code->shared_count);
    map_clear(&compiler.indices);
    RELEASE(compiler.cells);
    return compiler.failed ? NULL : code;
}

void code_set_state(Code *code, const Value *state) {
    code->stamp++;
    for (size_t i = 0; i < code->count; i++)
        code->parameters[i]->value = state[i];
}

static Value failure(const Code *code) {
    return (Value){.term = code->oracle->store->failed};
}

static Value from_truth(const Code *code, Truth truth) {
    return truth == TRUTH_UNKNOWN ? failure(code) : value_integer(truth == TRUTH_TRUE);
}

static Value compute_sum(Code *code, const Cell *cell) {
    TermStore *store = code->oracle->store;
    Value sum = cell->number;
    for (size_t i = 0; i < cell->count; i++)
        sum = value_add(store, sum,
                        value_multiply(store, cell->coefficients[i], code_value(code, cell->args[i])));
    return sum;
}

static Value compute_product(Code *code, const Cell *cell) {
    TermStore *store = code->oracle->store;
    Value product = value_integer(1);
    for (size_t i = 0; i < cell->count; i++) {
        const Value factor = code_value(code, cell->args[i]);
        const slong power = cell->term->powers[i];
        if (value_is(factor, 0) || value_failed(factor))
            return factor;
        product = value_multiply(store, product, power == 1 ? factor : value_power(store, factor, power));
    }
    return product;
}

static Value compute_any(Code *code, const Cell *cell) {
    Value value = value_integer(0);
    for (size_t i = 0; i < cell->count && value_is(value, 0); i++)
        value = code_value(code, cell->args[i]);
    return value;
}

/* Through the constructors of terms, which fold what can be folded. */
static Value compute_as_term(Code *code, const Cell *cell) {
    TermStore *store = code->oracle->store;
    const Term **args = NEW(const Term *, cell->count);
    for (size_t i = 0; i < cell->count; i++)
        args[i] = value_term(store, code_value(code, cell->args[i]));
    const Term *term = cell->term;
    if (term_is_binder(term))
        term = integrate_exactly(store, term_substitute(store, term, cell->count, term->variables, args), NULL);
    else
        term = term_rebuild(store, term, args);
    free(args);
    return value_of(term);
}

/* `a` if it stands in the relation to `b`, else `b`. A constant wins a tie, which makes fewer symbolic cases.
 */
static Value compute_extreme(Code *code, const Cell *cell, Value a, Relation relation, Value b) {
    const Truth truth = oracle_compare(code->oracle, a, relation | (value_is_closed(a) ? REL_EQUAL : 0), b);
    if (truth != TRUTH_UNKNOWN)
        return truth == TRUTH_TRUE ? a : b;
    return value_is_closed(a) && value_is_closed(b) ? compute_as_term(code, cell) : failure(code);
}

static int64_t floor_remainder(int64_t n, int64_t positive) {
    const int64_t remainder = n % positive;
    return remainder < 0 ? remainder + positive : remainder;
}

static Value compute_function(Code *code, const Cell *cell) {
    TermStore *store = code->oracle->store;
    const Value a = cell->count > 0 ? code_value(code, cell->args[0]) : value_integer(0);
    const Value b = cell->count > 1 ? code_value(code, cell->args[1]) : value_integer(0);
    switch (cell->term->function) {
    case FUNCTION_MIN: return compute_extreme(code, cell, a, REL_LESS, b);
    case FUNCTION_MAX: return compute_extreme(code, cell, a, REL_GREATER, b);
    case FUNCTION_ABS: return compute_extreme(code, cell, a, REL_GREATER, value_subtract(store, b, a));
    case FUNCTION_FLOOR:
        if (value_is_small(a))
            return value_integer((a.numerator - floor_remainder(a.numerator, a.denominator)) / a.denominator);
        break;
    case FUNCTION_MOD:
        if (a.denominator == 1 && b.denominator == 1 && b.numerator > 0)
            return value_integer(floor_remainder(a.numerator, b.numerator));
        break;
    case FUNCTION_POW:
        if (value_is_small(a) && a.numerator != 0 && b.denominator == 1)
            return value_power(store, a, b.numerator);
        break;
    default: break;
    }
    return compute_as_term(code, cell);
}

static Value compute(Code *code, const Cell *cell) {
    switch (cell->term->kind) {
    case TERM_SUM: return compute_sum(code, cell);
    case TERM_PRODUCT: return compute_product(code, cell);
    case TERM_OR: return compute_any(code, cell);
    case TERM_APPLY: return compute_function(code, cell);
    case TERM_COMPARE:
        return from_truth(code, oracle_compare(code->oracle, code_value(code, cell->args[0]),
                                               cell->term->relation, cell->number));
    case TERM_ITE: {
        const Value condition = code_value(code, cell->args[0]);
        return value_failed(condition) ? condition
                                       : code_value(code, cell->args[value_is(condition, 0) ? 2 : 1]);
    }
    default: return compute_as_term(code, cell);
    }
}

Value code_compute(Code *code, Cell *cell) {
    const Value value = compute(code, cell);
    cell->value = value;
    cell->stamp = cell->term->variable_count == 0 && !value_failed(value) ? ALWAYS : code->stamp;
    return value;
}

Value code_run(Code *code, const Value *state) {
    code_set_state(code, state);
    return code_value(code, code->root);
}
