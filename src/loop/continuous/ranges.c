/* Interval analysis of a scheme, with widening and then narrowing. */
#include "loop/continuous/scheme.h"
#include "term/range.h"
#include "term/simplify.h"

enum { JOINS_BEFORE_WIDENING = 8, NARROWING_ROUNDS = 2 };

const Facts *move_facts(TermStore *store, const Stage *stage, const Move *move) {
    const Term *guard = term_and(store, guard_of(store, move->factor), guard_of(store, move->weight));
    return facts_assume(store, stage->facts, term_and(store, move_support(store, move), guard));
}

static const Facts *facts_after(const Scheme *scheme, const Stage *stage, const Move *move) {
    TermStore *store = scheme->store;
    if (facts_are_impossible(stage->facts))
        return stage->facts;
    const Facts *during = move_facts(store, stage, move), *after = NULL;
    if (facts_are_impossible(during))
        return during;
    const Stage *callee = &scheme->stages.items[move->callee];
    for (size_t k = 0; k < callee->count; k++)
        after = facts_restrict(store, after, callee->coordinates[k], term_bounds(store, move->args[k], during));
    return after;
}

typedef struct {
    const Stage *caller;
    const Move *move;
} Arrival;
typedef VECTOR(Arrival) Arrivals;

static const Facts *facts_arriving(const Scheme *scheme, const Arrivals *arrivals) {
    const Facts *facts = facts_impossible();
    for (size_t i = 0; i < arrivals->count; i++)
        facts = facts_join(scheme->store, facts,
                           facts_after(scheme, arrivals->items[i].caller, arrivals->items[i].move));
    return facts;
}

static void settle_component(Scheme *scheme, const Arrivals *arrivals, const size_t *members, size_t count) {
    bool changed = true;
    for (int round = 0; changed && !budget_spent(scheme->store->budget); round++) {
        changed = false;
        for (size_t i = count; i-- > 0;) {
            Stage *stage = &scheme->stages.items[members[i]];
            const Facts *old = stage->facts, *newer = facts_arriving(scheme, &arrivals[members[i]]);
            const Facts *widened = facts_widen(scheme->store, old, newer);
            changed |= widened != old;
            stage->facts = round < JOINS_BEFORE_WIDENING ? facts_join(scheme->store, old, newer) : widened;
        }
    }
    for (size_t i = NARROWING_ROUNDS * count; i-- > 0;)
        scheme->stages.items[members[i % count]].facts = facts_arriving(scheme, &arrivals[members[i % count]]);
}

static void find_facts(Scheme *scheme) {
    size_t count = scheme->stages.count;
    Stage *stages = scheme->stages.items;
    Arrivals *arrivals = NEW(Arrivals, count);
    for (size_t i = 0; i < count; i++) {
        stages[i].facts = i < scheme->entry_count ? NULL : facts_impossible();
        for (size_t m = 0; m < stages[i].moves.count; m++)
            PUSH(arrivals[stages[i].moves.items[m].callee], (Arrival){&stages[i], &stages[i].moves.items[m]});
    }
    const Components *components = &scheme->components;
    for (size_t c = components->count; c-- > 0;) {
        const size_t *members = components->members + components->starts[c];
        if (members[0] >= scheme->entry_count)
            settle_component(scheme, arrivals, members, components->starts[c + 1] - components->starts[c]);
    }
    for (size_t i = 0; i < count; i++)
        RELEASE(arrivals[i]);
    free(arrivals);
}

/* Makes the factor or the weight nonnegative. If it has both signs, the negative part becomes a new move. */
static void split_sign(TermStore *store, Stage *stage, size_t index, bool of_weight) {
    Move move = stage->moves.items[index];
    const Term **part = of_weight ? &move.weight : &move.factor;
    const Term *value = *part, *guard = guard_of(store, value);
    const Term *rest = term_simplify(store, value, facts_assume(store, NULL, guard));
    Relation signs = term_signs(
        store, rest, of_weight ? move_facts(store, stage, &move) : facts_assume(store, stage->facts, guard));
    if ((signs & REL_LESS) == 0)
        return;
    const Term *negated = term_negate(store, value);
    if (signs & REL_GREATER) {
        *part = term_multiply(store, guard, term_binary(store, FUNCTION_MAX, rest, store->zero));
        PUSH(stage->moves, move);
        negated = term_binary(store, FUNCTION_MAX, term_negate(store, rest), store->zero);
        negated = term_multiply(store, guard, negated);
    }
    *part = negated;
    move.sign = -move.sign;
    stage->moves.items[index] = move;
}

static void tidy_stage(TermStore *store, Stage *stage) {
    size_t kept = 0;
    for (size_t m = 0; m < stage->moves.count && !facts_are_impossible(stage->facts); m++) {
        Move move = stage->moves.items[m];
        move.factor = term_simplify(store, move.factor, stage->facts);
        if (move.factor != store->zero && !facts_are_impossible(move_facts(store, stage, &move)))
            stage->moves.items[kept++] = move;
    }
    stage->moves.count = kept;
    for (int of_weight = 0; of_weight < 2; of_weight++)
        for (size_t m = 0, count = stage->moves.count; m < count; m++)
            split_sign(store, stage, m, of_weight);
    stage->exit = facts_are_impossible(stage->facts) ? store->zero : stage->exit;
}

void scheme_find_ranges(Scheme *scheme) {
    find_facts(scheme);
    for (size_t i = 0; i < scheme->stages.count; i++)
        tidy_stage(scheme->store, &scheme->stages.items[i]);
}
