/* Strong liveness: an assignment to a dead variable keeps nothing alive. */
#include "calculus/step.h"

/* Each level of loops repeats the levels below it, so from this depth on everything read counts as live. */
enum { MAX_EXACT_DEPTH = 5 };

static size_t place_of(const TermList *set, const Term *variable) {
    size_t low = 0, high = set->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        *(set->items[middle]->id < variable->id ? &low : &high) =
            middle + (set->items[middle]->id < variable->id);
    }
    return low;
}

static void insert(TermList *set, const Term *variable) {
    const size_t at = place_of(set, variable);
    if (at < set->count && set->items[at] == variable)
        return;
    PUSH(*set, variable);
    memmove(&set->items[at + 1], &set->items[at], (set->count - 1 - at) * sizeof *set->items);
    set->items[at] = variable;
}

static bool erase(TermList *set, const Term *variable) {
    const size_t at = place_of(set, variable);
    if (at == set->count || set->items[at] != variable)
        return false;
    memmove(&set->items[at], &set->items[at + 1], (--set->count - at) * sizeof *set->items);
    return true;
}

static void insert_all(TermList *set, const TermList *more) {
    for (size_t i = 0; i < more->count; i++)
        insert(set, more->items[i]);
}

static void insert_read(TermList *set, const Step *step) {
    for (size_t i = 0; step->term && i < step->term->variable_count; i++)
        insert(set, step->term->variables[i]);
    for (size_t i = 0; i < step->draw_count; i++)
        erase(set, step->draws[i]);
}

static void insert_all_read(TermList *set, const Step *step) {
    insert_read(set, step);
    for (size_t i = 0; i < step->count; i++)
        insert_all_read(set, step->children[i]);
}

static void live_before(TermList *live, const Step *step, int depth);

/* Adds what is live before the child, given that `live` is live after it. */
static void insert_through(TermList *into, const TermList *live, const Step *child, int depth) {
    TermList copy = {0};
    insert_all(&copy, live);
    live_before(&copy, child, depth);
    insert_all(into, &copy);
    RELEASE(copy);
}

static void live_before(TermList *live, const Step *step, int depth) {
    if (step->kind == STMT_ASSIGN && !erase(live, step->variable))
        return;
    if (step->kind == STMT_BLOCK) {
        for (size_t i = step->count; i-- > 0;)
            live_before(live, step->children[i], depth);
    } else if (step->kind == STMT_WHILE && depth >= MAX_EXACT_DEPTH) {
        insert_all_read(live, step);
    } else if (step->kind == STMT_WHILE) {
        insert_read(live, step);
        for (size_t before = SIZE_MAX; before != live->count;) {
            before = live->count;
            insert_through(live, live, step->children[0], depth + 1);
        }
    } else if (step->count) {
        TermList other = {0};
        insert_through(&other, live, step->children[1], depth);
        live_before(live, step->children[0], depth);
        insert_all(live, &other);
        RELEASE(other);
    }
    insert_read(live, step);
}

void step_live(TermList *live, const Step *step) {
    live_before(live, step, 0);
}
