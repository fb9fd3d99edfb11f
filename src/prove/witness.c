#include "prove/witness.h"

#include "term/range.h"
#include "term/rewrite.h"

#include <float.h>
#include <math.h>

enum { SHRINK_PASSES = 4, MAX_HALVINGS = 64 };

void witness_clear(Witness *witness) {
    RELEASE(witness->variables);
    RELEASE(witness->values);
}

void witness_copy(Witness *to, const Witness *from) {
    to->variables.count = to->values.count = 0;
    for (size_t i = 0; i < from->variables.count; i++) {
        PUSH(to->variables, from->variables.items[i]);
        PUSH(to->values, from->values.items[i]);
    }
}

static size_t position_of(const Witness *witness, const Term *variable) {
    size_t i = 0;
    while (i < witness->variables.count && witness->variables.items[i] != variable)
        i++;
    return i;
}

bool bounds_contain(Bounds bounds, const fmpq_t x) {
    if (bounds.integer && !fmpz_is_one(fmpq_denref(x)))
        return false;
    if (bounds.lower && fmpq_cmp(x, bounds.lower) < (bounds.lower_open ? 1 : 0))
        return false;
    return !bounds.upper || fmpq_cmp(bounds.upper, x) >= (bounds.upper_open ? 1 : 0);
}

double bounds_count(Bounds bounds) {
    if (!bounds.integer || !bounds.lower || !bounds.upper)
        return bounds_are_point(bounds) ? 1 : INFINITY;
    fmpq_t span;
    fmpq_init(span);
    fmpq_sub(span, bounds.upper, bounds.lower);
    const double count = fmpq_height_bits(span) < DBL_MANT_DIG ? fmpq_get_d(span) + 1 : INFINITY;
    fmpq_clear(span);
    return count;
}

/* Between two numbers with no integer inside: the simplest of the closed interval, or else of its middle. */
static void simplest_fraction(fmpq_t out, Bounds bounds) {
    fmpq_simplest_between(out, bounds.lower, bounds.upper);
    if (bounds_contain(bounds, out))
        return;
    fmpq_t margin, from, to;
    fmpq_init(margin), fmpq_init(from), fmpq_init(to);
    fmpq_sub(margin, bounds.upper, bounds.lower);
    fmpq_div_2exp(margin, margin, 3);
    fmpq_add(from, bounds.lower, margin);
    fmpq_sub(to, bounds.upper, margin);
    fmpq_simplest_between(out, from, to);
    fmpq_clear(margin), fmpq_clear(from), fmpq_clear(to);
}

void bounds_simplest(fmpq_t out, Bounds bounds) {
    fmpq_zero(out);
    if (bounds_contain(bounds, out))
        return;
    const bool positive = bounds.lower && fmpq_sgn(bounds.lower) >= 0;
    const fmpq *near = positive ? bounds.lower : bounds.upper;
    fmpz_tdiv_q(fmpq_numref(out), fmpq_numref(near), fmpq_denref(near));
    if (!bounds_contain(bounds, out))
        fmpq_add_si(out, out, positive ? 1 : -1);
    if (!bounds_contain(bounds, out) && bounds.lower && bounds.upper)
        simplest_fraction(out, bounds);
}

void witness_cover(Witness *witness, TermStore *store, const Term *term, const Facts *facts) {
    fmpq_t value;
    fmpq_init(value);
    for (size_t i = 0; i < term->variable_count; i++) {
        const Term *variable = term->variables[i];
        if (position_of(witness, variable) < witness->variables.count)
            continue;
        bounds_simplest(value, facts_bounds(facts, variable));
        PUSH(witness->variables, variable);
        PUSH(witness->values, term_number(store, value));
    }
    fmpq_clear(value);
}

void witness_cover_facts(Witness *witness, TermStore *store, const Facts *facts) {
    TermList relations = {0};
    facts_relations(&relations, store, facts);
    for (size_t i = 0; i < relations.count; i++)
        witness_cover(witness, store, relations.items[i], facts);
    RELEASE(relations);
}

void witness_adopt(Witness *witness, const Witness *from) {
    for (size_t i = 0; i < from->variables.count; i++) {
        const size_t at = position_of(witness, from->variables.items[i]);
        if (at < witness->variables.count)
            witness->values.items[at] = from->values.items[i];
    }
}

const Term *witness_apply(TermStore *store, const Witness *witness, const Term *term) {
    return term_substitute(store, term, witness->variables.count, witness->variables.items,
                           witness->values.items);
}

bool witness_satisfies(TermStore *store, const Witness *witness, const Facts *facts) {
    bool satisfies = !facts_are_impossible(facts);
    for (size_t i = 0; satisfies && i < witness->variables.count; i++) {
        const Term *value = witness->values.items[i];
        satisfies = value->kind == TERM_NUMBER &&
                    bounds_contain(facts_bounds(facts, witness->variables.items[i]), value->number);
    }
    TermList relations = {0};
    if (satisfies)
        facts_relations(&relations, store, facts);
    for (size_t i = 0; satisfies && i < relations.count; i++)
        satisfies = term_holds(store, witness_apply(store, witness, relations.items[i]), NULL);
    RELEASE(relations);
    return satisfies;
}

static uint64_t next_random(uint64_t *state) {
    *state = hash_mix(hash_mix(*state, 1), 2) + 1;
    return *state >> 8;
}

/* A step from the simplest value, or else a point between the ends. */
static void scatter_value(fmpq_t out, Bounds bounds, ulong reach, uint64_t *random) {
    static const ulong DENOMINATORS[] = {1, 1, 2, 3, 4, 10};
    enum { PARTS = 12 };
    fmpq_t start, step;
    fmpq_init(start), fmpq_init(step);
    bounds_simplest(start, bounds);
    const ulong denominator = bounds.integer ? 1 : DENOMINATORS[next_random(random) % COUNT_OF(DENOMINATORS)];
    const slong size = (slong)(next_random(random) % (reach * denominator + 1));
    fmpq_set_si(step, next_random(random) % 3 ? size : -size, denominator);
    fmpq_add(out, start, step);
    if (!bounds_contain(bounds, out))
        fmpq_sub(out, start, step);
    if (!bounds_contain(bounds, out) && bounds.lower && bounds.upper) {
        fmpq_set_si(step, (slong)(next_random(random) % (PARTS + 1)), PARTS);
        fmpq_sub(out, bounds.upper, bounds.lower);
        fmpq_mul(out, out, step);
        if (bounds.integer) {
            fmpz_fdiv_q(fmpq_numref(out), fmpq_numref(out), fmpq_denref(out));
            fmpz_one(fmpq_denref(out));
        }
        fmpq_add(out, out, bounds.lower);
    }
    if (!bounds_contain(bounds, out))
        fmpq_set(out, start);
    fmpq_clear(start), fmpq_clear(step);
}

void witness_scatter(Witness *witness, TermStore *store, const Facts *facts, ulong reach, uint64_t seed) {
    fmpq_t value;
    fmpq_init(value);
    for (size_t i = 0; i < witness->variables.count; i++) {
        scatter_value(value, facts_bounds(facts, witness->variables.items[i]), reach, &seed);
        witness->values.items[i] = term_number(store, value);
    }
    fmpq_clear(value);
}

typedef struct {
    Witness *witness;
    TermStore *store;
    const Facts *facts;
    StateTest *test;
    void *context;
} Shrinker;

/* Orders numbers by how hard they are to read. */
static void clutter(fmpz_t out, const fmpq_t x) {
    fmpz_abs(out, fmpq_numref(x));
    fmpz_addmul_ui(out, fmpq_denref(x), 2);
    fmpz_mul_2exp(out, out, 1);
    fmpz_add_ui(out, out, fmpq_sgn(x) < 0);
}

static bool is_simpler(const fmpq_t a, const fmpq_t b) {
    fmpz_t first, second;
    fmpz_init(first), fmpz_init(second);
    clutter(first, a);
    clutter(second, b);
    const bool simpler = fmpz_cmp(first, second) < 0;
    fmpz_clear(first), fmpz_clear(second);
    return simpler;
}

static bool try_value(const Shrinker *shrinker, size_t index, const fmpq_t value) {
    const Term **slot = &shrinker->witness->values.items[index];
    const Term *old = *slot;
    if (!is_simpler(value, old->number) || budget_spent(shrinker->store->budget))
        return false;
    *slot = term_number(shrinker->store, value);
    if (witness_satisfies(shrinker->store, shrinker->witness, shrinker->facts) &&
        shrinker->test(shrinker->context, shrinker->witness))
        return true;
    *slot = old;
    return false;
}

/* Tries the simplest number in ever smaller neighbourhoods of the value. */
static bool try_neighbours(const Shrinker *shrinker, size_t index) {
    const fmpq *value = shrinker->witness->values.items[index]->number;
    fmpq_t radius, from, to, candidate, last;
    fmpq_init(radius), fmpq_init(from), fmpq_init(to), fmpq_init(candidate), fmpq_init(last);
    fmpq_abs(radius, value);
    bool moved = false;
    for (int i = 0; i < MAX_HALVINGS && !moved && !fmpq_equal(candidate, value); i++) {
        fmpq_div_2exp(radius, radius, 1);
        fmpq_sub(from, value, radius);
        fmpq_add(to, value, radius);
        bounds_simplest(candidate, (Bounds){.lower = from, .upper = to});
        moved = !fmpq_equal(candidate, last) && try_value(shrinker, index, candidate);
        fmpq_set(last, candidate);
    }
    fmpq_clear(radius), fmpq_clear(from), fmpq_clear(to), fmpq_clear(candidate), fmpq_clear(last);
    return moved;
}

static bool shrink_value(const Shrinker *shrinker, size_t index) {
    static const fmpq FAVOURITES[] = {{1, 1}, {-1, 1}, {2, 1}, {1, 2}};
    fmpq_t simplest;
    fmpq_init(simplest);
    bounds_simplest(simplest, facts_bounds(shrinker->facts, shrinker->witness->variables.items[index]));
    bool moved = try_value(shrinker, index, simplest);
    fmpq_clear(simplest);
    for (size_t i = 0; i < COUNT_OF(FAVOURITES) && !moved; i++)
        moved = try_value(shrinker, index, &FAVOURITES[i]);
    if (moved)
        return true;
    while (try_neighbours(shrinker, index))
        moved = true;
    return moved;
}

void witness_shrink(Witness *witness, TermStore *store, const Facts *facts, StateTest *test, void *context) {
    const Shrinker shrinker = {witness, store, facts, test, context};
    bool moved = true;
    for (int pass = 0; pass < SHRINK_PASSES && moved; pass++) {
        moved = false;
        for (size_t i = 0; i < witness->variables.count; i++)
            moved |= shrink_value(&shrinker, i);
    }
}
