#include "check/envelope.h"

#include "calculus/definite.h"
#include "prove/evaluate.h"
#include "term/rewrite.h"

enum { LOWER, UPPER, MAX_NODES = 30000 };

static const Term *component_end(const Envelope *envelope, Role role, int side) {
    const Component *component = envelope->quotient->roles[role];
    const Setting *setting = envelope->quotient->setting;
    TermStore *store = setting->store;
    if (!component)
        return role == ROLE_DIVISOR ? store->one : store->zero;
    const bool liberal = component->calculus == CALCULUS_WLP;
    const Term *trivial = side == LOWER ? store->zero : liberal ? store->one : store->infinity;
    /* Under --depth the component is an iterate, which bounds one side only. */
    if (setting->query->depth >= 0 && setting->has_loops && (side == LOWER) == liberal)
        return trivial;
    if (!component->started)
        return store->failed;
    if (component->estimate.exact)
        return component->estimate.exact;
    const Term *end =
        system_apply(&component->system, component->problem.entry, envelope->unknowns[role][side].items);
    return term_reduce(store, end, setting->initial);
}

static bool is_positive(const Setting *setting, const Term *term) {
    return prove_within(setting->prover, budget_seconds_left(setting->store->budget) / 4, term, REL_GREATER,
                        setting->store->zero, setting->initial);
}

/* One end of (plus - minus) / divisor; it fails unless that is sure to have a value. */
static const Term *quantity_end(const Envelope *envelope, int side) {
    const Setting *setting = envelope->quotient->setting;
    TermStore *store = setting->store;
    const Term *least = component_end(envelope, ROLE_DIVISOR, LOWER);
    const Term *greatest = component_end(envelope, ROLE_DIVISOR, UPPER);
    if (envelope->quotient->roles[ROLE_MINUS] &&
        !term_is_finite(store, component_end(envelope, ROLE_MINUS, UPPER), setting->initial) &&
        (envelope->quotient->split.needs_finite ||
         !term_is_finite(store, component_end(envelope, ROLE_PLUS, UPPER), setting->initial)))
        return store->failed;
    const Term *numerator = term_subtract(store, component_end(envelope, ROLE_PLUS, side),
                                          component_end(envelope, ROLE_MINUS, !side));
    if (!is_positive(setting, least))
        return store->failed;
    return term_binary(store, side == LOWER ? FUNCTION_MIN : FUNCTION_MAX, term_divide(store, numerator, least),
                       term_divide(store, numerator, greatest));
}

static void set_ends(Envelope *envelope) {
    envelope->lower = quantity_end(envelope, LOWER);
    envelope->upper = quantity_end(envelope, UPPER);
}

void envelope_init(Envelope *envelope, const Quotient *quotient) {
    *envelope = (Envelope){.quotient = quotient};
    for (Role role = 0; role < ROLE_COUNT; role++) {
        const Component *component = quotient->roles[role];
        const bool open = component && component->started && !component->estimate.exact;
        for (size_t i = 0; open && i < component->system.equations.count; i++) {
            PUSH(envelope->unknowns[role][LOWER], component->problem.brackets[i].lower.value);
            PUSH(envelope->unknowns[role][UPPER], component->problem.brackets[i].upper.value);
        }
    }
    set_ends(envelope);
}

void envelope_clear(Envelope *envelope) {
    for (Role role = 0; role < ROLE_COUNT; role++) {
        RELEASE(envelope->unknowns[role][LOWER]);
        RELEASE(envelope->unknowns[role][UPPER]);
    }
}

/* Each body is monotone, so it takes bounds on the unknowns to bounds on them, in any order. */
static bool iterate(TermList *bounds, const System *system) {
    bool moved = false;
    for (size_t i = bounds->count; i-- > 0;) {
        const Equation *equation = &system->equations.items[i];
        const Term *next =
            term_reduce(system->store, system_apply(system, equation->body, bounds->items), equation->facts);
        if (term_failed(next) || term_node_count(next) > MAX_NODES)
            continue;
        moved |= next != bounds->items[i];
        bounds->items[i] = next;
    }
    return moved;
}

bool envelope_tighten(Envelope *envelope, long rounds) {
    Budget *budget = envelope->quotient->setting->store->budget;
    const Slice slice = budget_enter(budget, budget_seconds_left(budget) / 3);
    bool moved = false;
    for (long round = 0; round < rounds && !budget_spent(budget); round++)
        for (Role role = 0; role < ROLE_COUNT; role++)
            for (int side = LOWER; side <= UPPER && envelope->unknowns[role][side].count; side++)
                moved |= iterate(&envelope->unknowns[role][side], &envelope->quotient->roles[role]->system);
    budget_leave(budget, slice);
    if (moved)
        set_ends(envelope);
    return moved;
}
