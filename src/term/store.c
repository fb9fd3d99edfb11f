/* The table that makes equal terms one node, and the leaves. */
#include "term/intern.h"

#include "base/text.h"

enum { TICKS_PER_POLL = 64 };

int term_order(const void *a, const void *b) {
    const uint32_t x = (*(const Term *const *)a)->id, y = (*(const Term *const *)b)->id;
    return (x > y) - (x < y);
}

flint_bitcnt_t rational_bits(const fmpq_t x) {
    return fmpz_bits(fmpq_numref(x)) + fmpz_bits(fmpq_denref(x));
}

bool store_exhausted(TermStore *store) {
    Budget *budget = store->budget;
    return budget->stopped != STOP_NONE || budget_stack_low(budget) ||
           (++store->ticks % TICKS_PER_POLL == 0 && budget_spent(budget));
}

bool terms_failed(size_t count, const Term *const *terms) {
    for (size_t i = 0; i < count; i++)
        if (term_failed(terms[i]))
            return true;
    return false;
}

bool term_is_binder(const Term *term) {
    return term->kind == TERM_DRAW || term->kind == TERM_SERIES || term->kind == TERM_REPEATED_PRODUCT;
}

bool term_is_function(const Term *term, Function function) {
    return term->kind == TERM_APPLY && term->function == function;
}

bool term_mentions(const Term *term, const Term *variable) {
    size_t low = 0, high = term->variable_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (term->variables[middle] == variable)
            return true;
        if (term->variables[middle]->id < variable->id)
            low = middle + 1;
        else
            high = middle;
    }
    return false;
}

bool term_is_small_integer(const Term *term, slong *value) {
    if (term->kind != TERM_NUMBER || !fmpz_is_one(fmpq_denref(term->number)) ||
        COEFF_IS_MPZ(*fmpq_numref(term->number)))
        return false;
    if (value)
        *value = fmpz_get_si(fmpq_numref(term->number));
    return true;
}

int term_infinite_sign(const Term *term) {
    if (term->kind == TERM_SUM && term->count == 1 && term->args[0]->kind == TERM_INFINITY)
        return fmpq_sgn(&term->coefficients[0]);
    return term->kind == TERM_INFINITY;
}

static uint64_t hash_integer(uint64_t hash, const fmpz_t x) {
    return hash_mix(hash, COEFF_IS_MPZ(*x) ? fmpz_fdiv_ui(x, UWORD(4294967291)) : (uint64_t)*x);
}

static uint64_t hash_rational(uint64_t hash, const fmpq_t x) {
    return hash_integer(hash_integer(hash, fmpq_numref(x)), fmpq_denref(x));
}

static uint64_t hash_key(const Term *key) {
    uint64_t hash = hash_mix(key->kind, (uint64_t)key->callee << 8);
    if (key->kind == TERM_VARIABLE)
        return hash_string(key->name);
    if (key->number)
        hash = hash_rational(hash, key->number);
    for (size_t i = 0; i < key->count; i++) {
        hash = hash_mix(hash, key->args[i]->id);
        if (key->kind == TERM_SUM)
            hash = hash_rational(hash, &key->coefficients[i]);
        else if (key->kind == TERM_PRODUCT)
            hash = hash_mix(hash, (uint64_t)key->powers[i]);
    }
    return hash;
}

static bool same_node(const Term *a, const Term *b) {
    if (a->kind != b->kind || a->callee != b->callee || a->count != b->count)
        return false;
    if (a->kind == TERM_VARIABLE)
        return !strcmp(a->name, b->name);
    if ((a->number && !fmpq_equal(a->number, b->number)) || (term_is_binder(a) && a->bound != b->bound))
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (a->args[i] != b->args[i] ||
            (a->kind == TERM_SUM && !fmpq_equal(&a->coefficients[i], &b->coefficients[i])) ||
            (a->kind == TERM_PRODUCT && a->powers[i] != b->powers[i]))
            return false;
    return true;
}

static void grow_table(TermStore *store) {
    free(store->table);
    store->table_capacity = store->table_capacity ? 4 * store->table_capacity : 1024;
    store->table = NEW(const Term *, store->table_capacity);
    for (size_t i = 0; i < store->all.count; i++) {
        size_t at = store->all.items[i]->hash & (store->table_capacity - 1);
        while (store->table[at])
            at = (at + 1) & (store->table_capacity - 1);
        store->table[at] = store->all.items[i];
    }
}

/* The union of the args' variables. It shares an arg's array where that has them all. */
static void set_variables(TermStore *store, Term *term) {
    const Term *widest = term;
    for (size_t i = 0; i < term->count; i++)
        if (term->args[i]->variable_count > widest->variable_count)
            widest = term->args[i];
    const bool binds = term_is_binder(term);
    TermList extra = {0};
    for (size_t i = 0; i < term->count; i++) {
        const Term *arg = term->args[i];
        for (size_t j = 0; j < arg->variable_count && (binds || arg->variables != widest->variables); j++) {
            const Term *variable = arg->variables[j];
            if (binds ? i + 1 < term->count || variable != term->bound : !term_mentions(widest, variable))
                PUSH(extra, variable);
        }
    }
    if (!binds && !extra.count) {
        term->variables = widest->variables;
        term->variable_count = widest->variable_count;
        return;
    }
    bool sorted = true;
    for (size_t i = 1; i < extra.count && sorted; i++)
        sorted = extra.items[i - 1]->id <= extra.items[i]->id;
    if (!sorted)
        qsort(extra.items, extra.count, sizeof *extra.items, term_order);
    size_t distinct = 0;
    for (size_t i = 0; i < extra.count; i++)
        if (!distinct || extra.items[i] != extra.items[distinct - 1])
            extra.items[distinct++] = extra.items[i];
    const size_t kept = binds ? 0 : widest->variable_count;
    const Term **merged = ARENA_NEW(&store->arena, const Term *, kept + distinct);
    for (size_t i = 0, j = 0; i + j < kept + distinct;) {
        const size_t at = i + j;
        const bool from_widest = j == distinct || (i < kept && widest->variables[i]->id < extra.items[j]->id);
        merged[at] = from_widest ? widest->variables[i++] : extra.items[j++];
    }
    term->variables = merged;
    term->variable_count = (uint32_t)(kept + distinct);
    RELEASE(extra);
}

static unsigned own_flags(const Term *term) {
    switch (term->kind) {
    case TERM_NUMBER: return fmpq_is_zero(term->number) || fmpq_is_one(term->number) ? TERM_IS_PREDICATE : 0;
    case TERM_INFINITY: return TERM_HAS_INFINITY;
    case TERM_VARIABLE: return term->is_extended ? TERM_HAS_INFINITY : 0;
    case TERM_PRODUCT: return term_body(term)->flags & TERM_IS_PREDICATE;
    case TERM_APPLY: {
        const Function f = term->function;
        return TERM_HAS_FUNCTION |
               (f == FUNCTION_MIN || f == FUNCTION_MAX || f == FUNCTION_ABS ? TERM_HAS_PIECES : 0);
    }
    case TERM_COMPARE:
    case TERM_OR: return TERM_IS_PREDICATE | TERM_HAS_PIECES;
    case TERM_QUANTILE: return TERM_HAS_QUANTILE;
    case TERM_DRAW: return TERM_HAS_DRAW;
    case TERM_SERIES:
    case TERM_REPEATED_PRODUCT: return TERM_HAS_SERIES;
    case TERM_CALL: return TERM_HAS_CALL;
    default: return 0;
    }
}

static void set_attributes(Term *term) {
    uint64_t size = 1 + (term->kind != TERM_NUMBER && term->number && !fmpq_is_zero(term->number));
    term->flags = own_flags(term);
    for (size_t i = 0; i < term->count; i++) {
        const Term *arg = term->args[i];
        term->flags |= arg->flags & ~(unsigned)TERM_IS_PREDICATE;
        term->height = arg->height > term->height ? arg->height : term->height;
        size += arg->size + (uint64_t)((term->kind == TERM_SUM && !fmpq_is_pm1(&term->coefficients[i])) ||
                                       (term->kind == TERM_PRODUCT && term->powers[i] != 1));
    }
    term->height += term_is_binder(term);
    term->size = size > UINT32_MAX ? UINT32_MAX : (uint32_t)size;
}

static const Term *copy_node(TermStore *store, const Term *key, uint64_t hash) {
    Term *term = ARENA_COPY(&store->arena, key, 1);
    term->id = (uint32_t)store->all.count;
    term->hash = hash;
    term->args = ARENA_COPY(&store->arena, key->args, key->count);
    if (key->number) {
        const size_t coefficient_count = key->kind == TERM_SUM ? key->count : 0;
        fmpq *numbers = arena_rationals(&store->arena, 1 + coefficient_count);
        fmpq_set(numbers, key->number);
        for (size_t i = 0; i < coefficient_count; i++)
            fmpq_set(&numbers[1 + i], &key->coefficients[i]);
        term->number = numbers;
        term->coefficients = numbers + 1;
    } else if (key->kind == TERM_PRODUCT) {
        term->powers = ARENA_COPY(&store->arena, key->powers, key->count);
    }
    if (key->kind == TERM_VARIABLE) {
        const Term *const itself = term;
        term->name = arena_string(&store->arena, key->name, strlen(key->name));
        term->variables = ARENA_COPY(&store->arena, &itself, 1);
        term->variable_count = 1;
    } else {
        set_variables(store, term);
    }
    set_attributes(term);
    return term;
}

const Term *term_intern(TermStore *store, const Term *key) {
    /* Leaves never fail, so a name or a small number can always be made. */
    if (key->count && (store_exhausted(store) || terms_failed(key->count, key->args)))
        return store->failed;
    if (2 * store->all.count >= store->table_capacity)
        grow_table(store);
    const uint64_t hash = hash_key(key);
    size_t at = hash & (store->table_capacity - 1);
    for (; store->table[at]; at = (at + 1) & (store->table_capacity - 1))
        if (store->table[at]->hash == hash && same_node(store->table[at], key))
            return store->table[at];
    store->table[at] = copy_node(store, key, hash);
    PUSH(store->all, store->table[at]);
    return store->table[at];
}

void store_init(TermStore *store, Budget *budget) {
    *store = (TermStore){.budget = budget};
    store->failed = term_intern(store, &(Term){.kind = TERM_FAILED});
    store->zero = term_integer(store, 0);
    store->one = term_integer(store, 1);
    store->infinity = term_intern(store, &(Term){.kind = TERM_INFINITY});
    store->pi = term_intern(store, &(Term){.kind = TERM_APPLY, .function = FUNCTION_PI});
}

void store_clear(TermStore *store) {
    RELEASE(store->all);
    RELEASE(store->bound_names);
    free(store->table);
    map_clear(&store->negations);
    map_clear(&store->signs);
    map_clear(&store->extended);
    arena_clear(&store->arena);
}

const Term *term_number(TermStore *store, const fmpq_t number) {
    const Term *term = term_intern(store, &(Term){.kind = TERM_NUMBER, .number = number});
    if (rational_bits(number) <= MAX_EXACT_BITS)
        return term;
    return term_intern(store,
                       &(Term){.kind = TERM_APPLY, .function = FUNCTION_HOLD, .count = 1, .args = &term});
}

const Term *term_ratio(TermStore *store, slong numerator, ulong denominator) {
    fmpq_t number;
    fmpq_init(number);
    if (denominator)
        fmpq_set_si(number, numerator, denominator);
    const Term *term = term_number(store, number);
    fmpq_clear(number);
    return term;
}

const Term *term_integer(TermStore *store, slong value) {
    return term_ratio(store, value, 1);
}

const Term *term_variable(TermStore *store, const char *name) {
    const Term *finite = term_intern(store, &(Term){.kind = TERM_VARIABLE, .name = name});
    if (!map_get(&store->extended, finite->id, NULL))
        return finite;
    return term_intern(store, &(Term){.kind = TERM_VARIABLE, .is_extended = true, .name = name});
}

void term_extend_variable(TermStore *store, const char *name) {
    map_add(&store->extended, term_variable(store, name)->id);
}

const Term *term_fresh(TermStore *store, const char *hint) {
    Text name = {0};
    text_printf(&name, "%.*s#%u", (int)strcspn(hint, "#"), hint, ++store->fresh_count);
    const Term *term = term_variable(store, text_string(&name));
    text_clear(&name);
    return term;
}
