#include "integrate/region.h"

Region region_whole(const Axis *axis) {
    return (Region){{axis->lower != NULL, {axis->lower}}, {axis->upper != NULL, {axis->upper}}};
}

static bool is_only(const Limits *limits, const Term *end) {
    return end ? limits->count == 1 && limits->items[0] == end : limits->count == 0;
}

bool region_is_whole(const Region *region, const Axis *axis) {
    return is_only(&region->lower, axis->lower) && is_only(&region->upper, axis->upper);
}

static bool some_limit(const Limits *limits, const Axis *axis, Relation relation, const Term *point) {
    for (size_t i = 0; i < limits->count; i++)
        if (limits->items[i] == point || axis_proves(axis, limits->items[i], relation, point))
            return true;
    return false;
}

bool region_is_below(const Region *region, const Axis *axis, const Term *point) {
    return some_limit(&region->upper, axis, REL_LESS_EQUAL, point);
}

bool region_is_above(const Region *region, const Axis *axis, const Term *point) {
    return some_limit(&region->lower, axis, REL_GREATER_EQUAL, point);
}

/* Adds a limit and drops those that it makes idle, which stand in `idle` to it. */
static bool add_limit(Limits *limits, const Axis *axis, Relation idle, const Term *point) {
    size_t kept = 0;
    for (size_t i = 0; i < limits->count; i++)
        if (!axis_proves(axis, limits->items[i], idle, point))
            limits->items[kept++] = limits->items[i];
    if (kept == MAX_LIMITS)
        return false;
    limits->items[kept] = point;
    limits->count = kept + 1;
    return true;
}

bool region_cut(Region *below, Region *above, const Region *region, const Axis *axis, const Term *point) {
    *below = *above = *region;
    return add_limit(&below->upper, axis, REL_GREATER_EQUAL, point) &&
           add_limit(&above->lower, axis, REL_LESS_EQUAL, point);
}

static const Term *beyond(const Limits *limits, const Axis *axis, const Term *end, Relation relation) {
    const Term *predicate = axis->store->one;
    for (size_t i = 0; i < limits->count; i++)
        if (limits->items[i] != end)
            predicate = term_and(axis->store, predicate,
                                 term_compare(axis->store, axis->variable, relation, limits->items[i]));
    return predicate;
}

const Term *region_predicate(const Region *region, const Axis *axis) {
    return term_and(axis->store, beyond(&region->lower, axis, axis->lower, REL_GREATER_EQUAL),
                    beyond(&region->upper, axis, axis->upper, REL_LESS));
}

static void require(Span *span, const Term *a, Relation relation, const Term *b) {
    TermStore *store = span->axis.store;
    if (span->guard == store->zero)
        return;
    const Term *test = axis_test(&span->axis, term_subtract(store, a, b), relation);
    span->guard = term_and(store, span->guard, test);
    span->axis = axis_assuming(&span->axis, test);
    if (facts_are_impossible(span->axis.facts))
        span->guard = store->zero;
}

/* Requires that limit `index` is the one that binds; of equal limits the first does. */
static const Term *choose(Span *span, const Limits *limits, size_t index, Relation tighter) {
    for (size_t i = 0; i < limits->count; i++)
        if (i != index)
            require(span, limits->items[index], i < index ? tighter : tighter | REL_EQUAL, limits->items[i]);
    return limits->count ? limits->items[index] : NULL;
}

void region_spans(SpanList *out, const Region *region, const Axis *axis) {
    for (size_t i = 0; i == 0 || i < region->lower.count; i++) {
        Span from = {axis->store->one, *axis};
        from.axis.lower = choose(&from, &region->lower, i, REL_GREATER);
        for (size_t j = 0; j == 0 || j < region->upper.count; j++) {
            Span span = from;
            span.axis.upper = choose(&span, &region->upper, j, REL_LESS);
            if (span.axis.lower && span.axis.upper)
                require(&span, span.axis.lower, REL_LESS, span.axis.upper);
            if (span.guard != axis->store->zero)
                PUSH(*out, span);
        }
    }
}
