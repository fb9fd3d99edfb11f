#include "term/facts_internal.h"

#include "term/intern.h"
#include "term/range.h"
#include "term/simplify.h"
#include "term/theory.h"

/* Bounds are passed from a sum to its variables, and from a disjunction's members, only for short ones. */
enum { MAX_PROPAGATED = 16, MAX_DISJUNCTION_SIZE = 200 };

static const Facts NOTHING = {0};

const Facts *facts_impossible(void) {
    static const Facts impossible = {.id = UINT32_MAX - 1, .impossible = true};
    return &impossible;
}

bool facts_are_impossible(const Facts *facts) {
    return facts && facts->impossible;
}

static const Facts *stored(TermStore *store, Facts facts) {
    facts.id = ++store->fresh_count;
    return ARENA_COPY(&store->arena, &facts, 1);
}

static const Entry *new_entry(TermStore *store, Entry entry) {
    return ARENA_COPY(&store->arena, &entry, 1);
}

static const Entry *tree_with(TermStore *store, const Entry *tree, uint32_t path, const Term *variable,
                              Bounds bounds) {
    Entry entry = tree ? *tree : (Entry){.term = variable};
    if (entry.term == variable)
        entry.bounds = bounds;
    else
        entry.next[path & 1] = tree_with(store, entry.next[path & 1], path >> 1, variable, bounds);
    return new_entry(store, entry);
}

Bounds facts_bounds(const Facts *facts, const Term *form) {
    const bool in_tree = form->kind == TERM_VARIABLE;
    const Entry *entry = !facts ? NULL : in_tree ? facts->variables : facts->forms;
    for (uint32_t path = in_tree ? form->id : 0; entry && entry->term != form; path >>= 1)
        entry = entry->next[path & 1];
    return entry ? entry->bounds : (Bounds){0};
}

bool facts_record(const Facts *facts, const Term *predicate) {
    const Entry *entry = facts ? facts->predicates : NULL;
    while (entry && entry->term != predicate)
        entry = entry->next[0];
    return entry != NULL;
}

/* The list without the entries that are about `term` or, if that is a variable, mention it. */
static const Entry *list_without(TermStore *store, const Entry *list, const Term *term) {
    if (!list)
        return NULL;
    const Entry *rest = list_without(store, list->next[0], term);
    if (term->kind == TERM_VARIABLE ? term_mentions(list->term, term) : list->term == term)
        return rest;
    return rest == list->next[0] ? list : new_entry(store, (Entry){list->term, list->bounds, {rest}});
}

static const Facts *with_bounds(TermStore *store, const Facts *facts, const Term *form, Bounds bounds) {
    const Bounds old = facts_bounds(facts, form);
    bounds = bounds_rounded(store, bounds_meet(old, bounds));
    if (facts_are_impossible(facts) || bounds_are_empty(bounds))
        return facts_impossible();
    if (bounds_equal(old, bounds))
        return facts;
    Facts result = facts ? *facts : NOTHING;
    if (form->kind == TERM_VARIABLE)
        result.variables = tree_with(store, result.variables, form->id, form, bounds);
    else
        result.forms = new_entry(store, (Entry){form, bounds, {list_without(store, result.forms, form)}});
    return stored(store, result);
}

static const fmpq *kept_number(TermStore *store, const fmpq *number) {
    if (!number)
        return NULL;
    fmpq *copy = arena_rationals(&store->arena, 1);
    fmpq_set(copy, number);
    return copy;
}

const Facts *facts_restrict(TermStore *store, const Facts *facts, const Term *variable, Bounds bounds) {
    bounds.lower = kept_number(store, bounds.lower);
    bounds.upper = kept_number(store, bounds.upper);
    return with_bounds(store, facts, variable, bounds);
}

const Facts *facts_assume_integer(TermStore *store, const Facts *facts, const Term *variable) {
    return with_bounds(store, facts, variable, (Bounds){.integer = true});
}

static const Facts *with_predicate(TermStore *store, const Facts *facts, const Term *predicate) {
    if (facts_are_impossible(facts) || facts_record(facts, predicate))
        return facts;
    Facts result = facts ? *facts : NOTHING;
    result.predicates = new_entry(store, (Entry){.term = predicate, .next = {result.predicates}});
    return stored(store, result);
}

/* From `sum relation c`, each variable of the sum is bounded by what the other summands leave for it. */
static const Facts *propagated(TermStore *store, const Facts *facts, const Term *comparison) {
    const Term *sum = comparison->args[0], *c = term_number(store, comparison->number);
    if (sum->kind != TERM_SUM || sum->count > MAX_PROPAGATED || term_has(sum, TERM_MAY_BE_INFINITE))
        return facts;
    const Facts *result = facts;
    for (size_t i = 0; i < sum->count; i++) {
        const Term *variable = sum->args[i], *coefficient = term_number(store, &sum->coefficients[i]);
        if (variable->kind != TERM_VARIABLE)
            continue;
        const Term *solved =
            term_add(store, variable, term_divide(store, term_subtract(store, c, sum), coefficient));
        const Relation relation = fmpq_sgn(&sum->coefficients[i]) > 0 ? comparison->relation
                                                                      : relation_reversed(comparison->relation);
        const Bounds room = term_bounds(store, solved, facts);
        const bool strict = !(relation & REL_EQUAL);
        result = with_bounds(store, result, variable,
                             (Bounds){relation & REL_LESS ? NULL : room.lower,
                                      relation & REL_GREATER ? NULL : room.upper, room.lower_open || strict,
                                      room.upper_open || strict, false});
    }
    return result;
}

static const Facts *with_comparison(TermStore *store, const Facts *facts, const Term *comparison) {
    const Term *form = comparison->args[0];
    const Bounds known = term_bounds(store, form, facts);
    const Relation possible = bounds_against(known, comparison->number),
                   relation = comparison->relation & possible;
    if (relation == REL_NONE || facts_record(facts, term_not(store, comparison)))
        return facts_impossible();
    if (relation == REL_NOT_EQUAL)
        return possible == relation ? facts : with_predicate(store, facts, comparison);
    if (relation == possible && form->kind == TERM_VARIABLE)
        return facts;
    const Relation kept =
        comparison->relation == REL_NOT_EQUAL || relation == REL_EQUAL ? relation : comparison->relation;
    const bool strict = !(kept & REL_EQUAL);
    const Bounds bounds = {kept & REL_LESS ? NULL : comparison->number,
                           kept & REL_GREATER ? NULL : comparison->number, strict, strict, known.integer};
    if (comparison->relation != REL_NOT_EQUAL && relation != possible)
        facts = propagated(store, facts, comparison);
    return with_bounds(store, facts, form, bounds);
}

const Facts *facts_assume(TermStore *store, const Facts *facts, const Term *predicate) {
    predicate = term_truth(store, predicate);
    if (facts_are_impossible(facts) || predicate == store->zero)
        return facts_impossible();
    if (term_failed(predicate) || predicate == store->one)
        return facts;
    if (predicate->kind == TERM_COMPARE)
        return with_comparison(store, facts, predicate);
    if (predicate->kind == TERM_PRODUCT) {
        for (int disjunctions = 0; disjunctions < 2; disjunctions++)
            for (size_t i = 0; i < predicate->count; i++)
                if ((predicate->args[i]->kind == TERM_OR) == disjunctions)
                    facts = facts_assume(store, facts, predicate->args[i]);
        return facts;
    }
    if (predicate->size > MAX_DISJUNCTION_SIZE)
        return with_predicate(store, facts, predicate);
    const Facts *either = facts_impossible();
    size_t open = 0;
    for (size_t i = 0; i < predicate->count; i++) {
        const Facts *member = facts_assume(store, facts, predicate->args[i]);
        open += !facts_are_impossible(member);
        either = facts_join(store, either, member);
    }
    return open > 1 ? with_predicate(store, either, predicate) : either;
}

const Facts *facts_forget(TermStore *store, const Facts *facts, const Term *variable) {
    if (!facts || facts->impossible)
        return facts;
    Facts result = *facts;
    result.forms = list_without(store, result.forms, variable);
    result.predicates = list_without(store, result.predicates, variable);
    if (!bounds_equal(facts_bounds(facts, variable), (Bounds){0}))
        result.variables = tree_with(store, result.variables, variable->id, variable, (Bounds){0});
    else if (result.forms == facts->forms && result.predicates == facts->predicates)
        return facts;
    return stored(store, result);
}

static const Entry *list_within(TermStore *store, const Entry *list, const Map *variables) {
    if (!list)
        return NULL;
    const Entry *rest = list_within(store, list->next[0], variables);
    for (size_t i = 0; i < list->term->variable_count; i++)
        if (!map_get(variables, list->term->variables[i]->id, NULL))
            return rest;
    return new_entry(store, (Entry){list->term, list->bounds, {rest}});
}

const Facts *facts_project(TermStore *store, const Facts *facts, size_t count, const Term *const *variables) {
    if (!facts || facts->impossible)
        return facts;
    Facts result = NOTHING;
    Map kept = {0};
    for (size_t i = 0; i < count; i++) {
        map_add(&kept, variables[i]->id);
        result.variables = tree_with(store, result.variables, variables[i]->id, variables[i],
                                     facts_bounds(facts, variables[i]));
    }
    result.forms = list_within(store, facts->forms, &kept);
    result.predicates = list_within(store, facts->predicates, &kept);
    map_clear(&kept);
    return stored(store, result);
}

/* One side of a join, and how its bounds give way to the other side's. */
typedef struct {
    TermStore *store;
    const Facts *other;
    bool widening;
} Join;

/* The nearer of 0 and 1 that lies beyond a moving end, or NULL. `outward` is -1 for a lower end. */
static const fmpq *next_stop(const TermStore *store, const fmpq *end, int outward) {
    const fmpq *stops[] = {store->zero->number, store->one->number};
    for (int i = 0; i < 2; i++) {
        const fmpq *stop = stops[outward > 0 ? i : 1 - i];
        if (outward * fmpq_cmp(stop, end) >= 0)
            return stop;
    }
    return NULL;
}

static Bounds joined_bounds(const Join *join, Bounds mine, Bounds theirs) {
    Bounds hull = bounds_hull(mine, theirs);
    if (join->widening && hull.lower && !fmpq_equal(hull.lower, mine.lower)) {
        const fmpq *stop = next_stop(join->store, hull.lower, -1);
        hull.lower_open = stop && (hull.lower_open || !fmpq_equal(stop, hull.lower));
        hull.lower = stop;
    }
    if (join->widening && hull.upper && !fmpq_equal(hull.upper, mine.upper)) {
        const fmpq *stop = next_stop(join->store, hull.upper, 1);
        hull.upper_open = stop && (hull.upper_open || !fmpq_equal(stop, hull.upper));
        hull.upper = stop;
    }
    /* An integer strictly short of a stop would be rounded to a bound that moves again. */
    hull.lower_open &= !hull.integer;
    hull.upper_open &= !hull.integer;
    return hull;
}

static const Entry *rejoined(const Join *join, const Entry *old, Entry entry) {
    const bool same = bounds_equal(old->bounds, entry.bounds) && old->next[0] == entry.next[0] &&
                      old->next[1] == entry.next[1];
    return same ? old : new_entry(join->store, entry);
}

/* `twin` is at the same place in the other tree; a subtree that the two share needs no visit. */
static const Entry *joined_tree(const Join *join, const Entry *tree, const Entry *twin) {
    if (!tree || tree == twin)
        return tree;
    Entry entry = {
        tree->term, joined_bounds(join, tree->bounds, facts_bounds(join->other, tree->term)), {NULL}};
    for (int side = 0; side < 2; side++)
        entry.next[side] = joined_tree(join, tree->next[side], twin ? twin->next[side] : NULL);
    return rejoined(join, tree, entry);
}

static const Entry *joined_forms(const Join *join, const Entry *list) {
    if (!list || list == join->other->forms)
        return list;
    const Entry *rest = joined_forms(join, list->next[0]);
    const Bounds bounds = joined_bounds(join, list->bounds, term_bounds(join->store, list->term, join->other));
    return bounds.lower || bounds.upper ? rejoined(join, list, (Entry){list->term, bounds, {rest}}) : rest;
}

static const Entry *joined_predicates(const Join *join, const Entry *list) {
    if (!list || list == join->other->predicates)
        return list;
    const Entry *rest = joined_predicates(join, list->next[0]);
    const bool holds =
        facts_record(join->other, list->term) || term_holds(join->store, list->term, join->other);
    return holds ? rejoined(join, list, (Entry){.term = list->term, .next = {rest}}) : rest;
}

static const Facts *joined(const Join *join, const Facts *facts) {
    if (facts_are_impossible(facts) || facts_are_impossible(join->other))
        return facts_are_impossible(facts) ? join->other : facts;
    if (!facts || !join->other || facts == join->other)
        return facts == join->other ? facts : NULL;
    const Facts result = {.variables = joined_tree(join, facts->variables, join->other->variables),
                          .forms = joined_forms(join, facts->forms),
                          .predicates = joined_predicates(join, facts->predicates)};
    const bool same = result.variables == facts->variables && result.forms == facts->forms &&
                      result.predicates == facts->predicates;
    return same ? facts : stored(join->store, result);
}

const Facts *facts_join(TermStore *store, const Facts *a, const Facts *b) {
    return joined(&(Join){store, b, false}, a);
}

const Facts *facts_widen(TermStore *store, const Facts *old, const Facts *newer) {
    return joined(&(Join){store, newer, true}, old);
}

const Facts *facts_inside(TermStore *store, const Facts *facts, const Term *binder) {
    const bool draws = binder->kind == TERM_DRAW;
    const Term *first =
        draws ? distribution_part(store, binder->distribution, PART_MIN, binder->args, NULL) : binder->args[0];
    const Term *last =
        draws ? distribution_part(store, binder->distribution, PART_MAX, binder->args, NULL) : binder->args[1];
    const bool integer = !draws || distribution_is_discrete(binder->distribution);
    const Bounds support = {term_bounds(store, first, facts).lower, term_bounds(store, last, facts).upper,
                            !integer, !integer, integer};
    facts = facts_forget(store, facts, binder->bound);
    /* An empty range says nothing about the states outside the binder. */
    const Facts *inside = with_bounds(store, facts, binder->bound, support);
    return facts_are_impossible(inside) ? facts : inside;
}

static const Term *bounds_predicate(TermStore *store, const Entry *entry) {
    const Bounds bounds = entry->bounds;
    const Term *above = store->one, *below = store->one;
    if (bounds.lower)
        above = term_compare(store, entry->term, bounds.lower_open ? REL_GREATER : REL_GREATER_EQUAL,
                             term_number(store, bounds.lower));
    if (bounds.upper)
        below = term_compare(store, entry->term, bounds.upper_open ? REL_LESS : REL_LESS_EQUAL,
                             term_number(store, bounds.upper));
    return term_and(store, above, below);
}

static void add_bounds_predicates(TermList *out, TermStore *store, const Entry *entry) {
    for (; entry; entry = entry->next[0]) {
        const Term *predicate = bounds_predicate(store, entry);
        if (predicate != store->one)
            PUSH(*out, predicate);
        add_bounds_predicates(out, store, entry->next[1]);
    }
}

void facts_relations(TermList *out, TermStore *store, const Facts *facts) {
    if (!facts)
        return;
    add_bounds_predicates(out, store, facts->forms);
    for (const Entry *entry = facts->predicates; entry; entry = entry->next[0])
        PUSH(*out, entry->term);
}

size_t facts_relation_count(const Facts *facts) {
    size_t count = 0;
    for (int list = 0; facts && list < 2; list++)
        for (const Entry *entry = list ? facts->forms : facts->predicates; entry; entry = entry->next[0])
            count++;
    return count;
}

void facts_variables(TermList *out, const Facts *facts) {
    VECTOR(const Entry *) pending = {0};
    if (facts && facts->variables)
        PUSH(pending, facts->variables);
    while (pending.count) {
        const Entry *entry = pending.items[--pending.count];
        if (!bounds_equal(entry->bounds, (Bounds){0}))
            PUSH(*out, entry->term);
        for (int side = 0; side < 2; side++)
            if (entry->next[side])
                PUSH(pending, entry->next[side]);
    }
    RELEASE(pending);
}

const Term *facts_predicate(TermStore *store, const Facts *facts) {
    if (!facts || facts->impossible)
        return facts ? store->zero : store->one;
    TermList parts = {0};
    add_bounds_predicates(&parts, store, facts->variables);
    facts_relations(&parts, store, facts);
    const Term *result = term_product(store, parts.count, parts.items, NULL);
    RELEASE(parts);
    return result;
}
