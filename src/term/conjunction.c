/* Removing redundancy and finding contradictions among comparisons that share a left side. */
#include "term/intern.h"

/* Disjunctions are checked against their siblings only in conjunctions up to this length. */
enum { MAX_CROSS_CHECKED = 32 };

/* The outcomes of `form` against c that `known` leaves possible. */
static Relation outcomes_under(const Term *known, const fmpq_t c) {
    const int order = fmpq_cmp(known->number, c);
    if (order == 0)
        return known->relation;
    const Relation side = relation_of(order), towards = relation_reversed(side);
    return known->relation & towards ? REL_ANY : side;
}

const Term *predicate_settles(TermStore *store, const Term *known, const Term *asked) {
    if (known == asked)
        return term_failed(known) ? NULL : store->one;
    if (known->kind != TERM_COMPARE || asked->kind != TERM_COMPARE || known->args[0] != asked->args[0])
        return NULL;
    const Relation possible = outcomes_under(known, asked->number);
    if (!(possible & asked->relation))
        return store->zero;
    return (possible & asked->relation) == possible ? store->one : NULL;
}

static int comparison_order(const void *first, const void *second) {
    const Term *a = *(const Term *const *)first, *b = *(const Term *const *)second;
    if (a->kind != TERM_COMPARE || b->kind != TERM_COMPARE)
        return a->kind == b->kind ? term_order(first, second) : a->kind == TERM_COMPARE ? -1 : 1;
    return a->args[0] == b->args[0] ? fmpq_cmp(a->number, b->number) : term_order(a->args, b->args);
}

/* Adds `next` to the comparisons kept so far, whose constants on the same form are no larger. */
static bool add_comparison(TermStore *store, const Term **kept, size_t *count, const Term *next) {
    while (*count && kept[*count - 1]->kind == TERM_COMPARE && kept[*count - 1]->args[0] == next->args[0]) {
        const Term *last = kept[*count - 1], *forward = predicate_settles(store, last, next);
        if (forward)
            return forward == store->one;
        if (fmpq_equal(last->number, next->number)) {
            const Term key = {.kind = TERM_COMPARE,
                              .relation = last->relation & next->relation,
                              .count = 1,
                              .args = last->args,
                              .number = last->number};
            next = term_intern(store, &key);
        } else if (predicate_settles(store, next, last) != store->one) {
            break;
        }
        --*count;
        if (term_failed(next))
            break;
    }
    kept[(*count)++] = next;
    return true;
}

/* The disjunction without the members that a sibling refutes, or 1 if a sibling proves a member. */
static const Term *cross_checked(TermStore *store, const Term *disjunction, const TermList *siblings) {
    TermList open = {0};
    for (size_t i = 0; i < disjunction->count; i++) {
        const Term *settled = NULL;
        for (size_t j = 0; j < siblings->count && !settled; j++)
            if (siblings->items[j]->kind == TERM_COMPARE)
                settled = predicate_settles(store, siblings->items[j], disjunction->args[i]);
        if (settled != store->zero)
            PUSH(open, settled ? settled : disjunction->args[i]);
    }
    const bool same = open.count == disjunction->count &&
                      !memcmp(open.items, disjunction->args, open.count * sizeof *open.items);
    const Term *result = same ? disjunction : term_any(store, open.count, open.items);
    RELEASE(open);
    return result;
}

bool conjunction_reduce(TermStore *store, TermList *predicates) {
    if (predicates->count < 2)
        return true;
    const Term **items = predicates->items;
    qsort(items, predicates->count, sizeof *items, comparison_order);
    size_t kept = 0;
    for (size_t i = 0; i < predicates->count; i++) {
        if (items[i]->kind == TERM_COMPARE) {
            if (!add_comparison(store, items, &kept, items[i]))
                return false;
        } else if (!kept || items[kept - 1] != items[i]) {
            items[kept++] = items[i];
        }
    }
    predicates->count = kept;
    for (size_t i = 0; i < kept && kept <= MAX_CROSS_CHECKED; i++) {
        const Term *checked = items[i]->kind == TERM_OR ? cross_checked(store, items[i], predicates) : items[i];
        if (checked == items[i])
            continue;
        if (checked == store->zero)
            return false;
        items[i] = items[--predicates->count];
        for (size_t j = 0; checked->kind == TERM_PRODUCT && j < checked->count; j++)
            PUSH(*predicates, checked->args[j]);
        if (checked->kind != TERM_PRODUCT && checked != store->one)
            PUSH(*predicates, checked);
        return conjunction_reduce(store, predicates);
    }
    qsort(items, kept, sizeof *items, term_order);
    return true;
}
