#include "prove/binders.h"

#include "prove/evaluate.h"
#include "prove/split.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/theory.h"

enum { MAX_PEELED = 12, PEELED_IF_ENDLESS = 2, MAX_BINDERS = 24, NOT_AFFINE = 2 };

typedef struct {
    Prover *prover;
    TermStore *store;
    const Facts *facts;
} Scope;

static TermList goal_binders(const Goal *goal) {
    TermList nodes = goal_nodes(goal);
    size_t kept = 0;
    for (size_t i = 0; i < nodes.count && kept < MAX_BINDERS; i++)
        if (term_is_binder(nodes.items[i]))
            nodes.items[kept++] = nodes.items[i];
    nodes.count = kept;
    return nodes;
}

/* One of several attempts, so it leaves time for the others. */
static bool shows(const Scope *scope, const Term *left, Relation relation, const Term *right,
                  const Facts *facts) {
    return prove_within(scope->prover, budget_seconds_left(scope->store->budget) / 2, left, relation, right,
                        facts);
}

static const Term *body_at(TermStore *store, const Term *binder, const Term *point) {
    return term_substitute_one(store, term_body(binder), binder->bound, point);
}

/* Whether the two range over the same points with the same weights. */
static bool same_measure(const Scope *scope, const Term *a, const Term *b) {
    bool same = a->kind == b->kind && a->count == b->count &&
                (a->kind != TERM_DRAW || a->distribution == b->distribution);
    for (size_t i = 0; same && i + 1 < a->count; i++)
        same = a->args[i] == b->args[i] || shows(scope, a->args[i], REL_EQUAL, b->args[i], scope->facts);
    return same;
}

/* The facts, and that the point lies in the binder's range. */
static const Facts *within(TermStore *store, const Facts *facts, const Term *binder, const Term *point) {
    const Term *first = binder->args[0], *last = first;
    if (binder->kind == TERM_DRAW) {
        first = distribution_part(store, binder->distribution, PART_MIN, binder->args, NULL);
        last = distribution_part(store, binder->distribution, PART_MAX, binder->args, NULL);
    } else {
        last = binder->args[1];
    }
    const bool discrete = binder->kind != TERM_DRAW || distribution_is_discrete(binder->distribution);
    if (discrete)
        facts = facts_assume_integer(store, facts, point);
    /* The ends of a continuous range have probability 0. */
    const Relation order = discrete ? REL_LESS_EQUAL : REL_LESS;
    if (!term_has(first, TERM_MAY_BE_INFINITE))
        facts = facts_assume(store, facts, term_compare(store, first, order, point));
    if (!term_has(last, TERM_MAY_BE_INFINITE))
        facts = facts_assume(store, facts, term_compare(store, point, order, last));
    return facts;
}

/* A fresh variable, and facts that confine it to the binder's range. */
static const Term *open_range(const Scope *scope, const Term *binder, const Facts **facts) {
    const Term *point = term_fresh(scope->store, "i");
    *facts = within(scope->store, scope->facts, binder, point);
    return point;
}

static const Term *plus(TermStore *store, const Term *term, slong number) {
    return term_add(store, term, term_integer(store, number));
}

/* A factor without the index such that body(longer) at i + shift is factor * body(shorter) at i; or NULL. */
static const Term *body_ratio(const Scope *scope, const Term *longer, const Term *shorter, const Term *shift) {
    TermStore *store = scope->store;
    const Facts *inside;
    const Term *index = open_range(scope, shorter, &inside);
    const Term *moved = body_at(store, longer, term_add(store, index, shift));
    const Term *model = body_at(store, shorter, index);
    if (shows(scope, moved, REL_EQUAL, model, inside))
        return store->one;
    for (slong k = 0; k < 2 && longer->kind == TERM_SERIES; k++) {
        const Term *point = plus(store, shorter->args[0], k);
        const Term *ratio = term_reduce(
            store, term_substitute_one(store, term_divide(store, moved, model), index, point), scope->facts);
        if (ratio != store->one && !term_has(ratio, TERM_MAY_BE_INFINITE) &&
            shows(scope, moved, REL_EQUAL, term_multiply(store, ratio, model), inside))
            return ratio;
    }
    return NULL;
}

/* `rest`, with the series' term at `point` put back if that lies in [first, the upper limit]. */
static const Term *put_back(TermStore *store, const Term *series, const Term *rest, const Term *first,
                            const Term *point) {
    const Term *inside = term_and(store, term_compare(store, first, REL_LESS_EQUAL, point),
                                  series->args[1] == store->infinity
                                      ? store->one
                                      : term_compare(store, point, REL_LESS_EQUAL, series->args[1]));
    const Term *value = body_at(store, series, point);
    if (series->kind == TERM_SERIES)
        return term_add(store, rest, term_multiply(store, inside, value));
    return term_multiply(store, rest, term_ite(store, inside, value, store->one));
}

/* `longer` as `front` terms, then a multiple of `shorter`, then `back` terms; or NULL. */
static const Term *embed(const Scope *scope, const Term *longer, const Term *shorter, slong front, slong back) {
    TermStore *store = scope->store;
    const Term *first = longer->args[0], *middle = plus(store, first, front);
    const Term *ratio = body_ratio(scope, longer, shorter, term_subtract(store, middle, shorter->args[0]));
    if (!ratio)
        return NULL;
    const Term *whole = term_multiply(store, ratio, shorter);
    for (slong k = 0; k < front; k++)
        whole = put_back(store, longer, whole, first, plus(store, first, k));
    for (slong k = 0; k < back; k++)
        whole = put_back(store, longer, whole, middle, plus(store, longer->args[1], -k));
    return whole;
}

static bool has_integer_limits(const Scope *scope, const Term *series) {
    return term_is_integer(series->args[0], scope->facts) &&
           (series->args[1] == scope->store->infinity || term_is_integer(series->args[1], scope->facts));
}

static const Term *series_through(const Scope *scope, const Term *longer, const Term *shorter) {
    TermStore *store = scope->store;
    const bool endless = longer->args[1] == store->infinity;
    if (endless != (shorter->args[1] == store->infinity) || !has_integer_limits(scope, longer) ||
        !has_integer_limits(scope, shorter))
        return NULL;
    const Term *excess = term_subtract(store, shorter->args[0], longer->args[0]);
    if (!endless)
        excess = term_add(store, excess, term_subtract(store, longer->args[1], shorter->args[1]));
    slong peeled = -1;
    if (!term_is_small_integer(term_expand(store, excess), &peeled) || peeled > MAX_PEELED)
        peeled = -1;
    if (endless)
        peeled = FLINT_MAX(peeled, PEELED_IF_ENDLESS);
    const Term *result = NULL;
    for (slong front = 0; front <= peeled && !result; front++)
        result = embed(scope, longer, shorter, front, endless ? 0 : peeled - front);
    return result;
}

static const Term *binder_through(const Scope *scope, const Term *a, const Term *b) {
    if (a->kind != b->kind)
        return NULL;
    const Term *shifted = a->kind == TERM_DRAW ? NULL : series_through(scope, a, b);
    if (shifted || a->id < b->id)
        return shifted;
    return same_measure(scope, a, b) && body_ratio(scope, a, b, scope->store->zero) == scope->store->one ? b
                                                                                                         : NULL;
}

bool goal_merge_binders(Goal *goal, Prover *prover, TermStore *store) {
    const Scope scope = {prover, store, goal->facts};
    TermList binders = goal_binders(goal);
    const Term *old = NULL, *replacement = NULL;
    for (size_t i = 0; i < binders.count && !replacement; i++) {
        old = binders.items[i];
        for (size_t j = 0; j < binders.count && !replacement && !budget_spent(store->budget); j++)
            replacement = i == j ? NULL : binder_through(&scope, old, binders.items[j]);
    }
    RELEASE(binders);
    if (!replacement)
        return false;
    const Goal merged = {term_reduce(store, term_replace(store, goal->left, old, replacement), goal->facts),
                         term_reduce(store, term_replace(store, goal->right, old, replacement), goal->facts),
                         goal->relation, goal->facts};
    if (!goal_failed(&merged))
        *goal = merged;
    return !goal_failed(&merged);
}

/* The degree of a term in the chosen binders: 0, 1 or NOT_AFFINE. `degrees` starts with 1 for each of them. */
static uint64_t degree_in(Map *degrees, const Term *term) {
    uint64_t degree = 0;
    if (!term_has(term, TERM_HAS_DRAW | TERM_HAS_SERIES) || map_get(degrees, term->id, &degree))
        return degree;
    for (size_t i = 0; i < term->count; i++) {
        const uint64_t part = degree_in(degrees, term->args[i]);
        if (term->kind == TERM_SUM || (term->kind == TERM_ITE && i > 0))
            degree = FLINT_MAX(degree, part);
        else
            degree += term->kind == TERM_PRODUCT && term->powers[i] == 1 ? part : NOT_AFFINE * part;
    }
    map_put(degrees, term->id, FLINT_MIN(degree, NOT_AFFINE));
    return FLINT_MIN(degree, NOT_AFFINE);
}

static bool is_affine_in(const Goal *goal, const TermList *chosen) {
    Map degrees = {0};
    for (size_t i = 0; i < chosen->count; i++)
        map_put(&degrees, chosen->items[i]->id, 1);
    const bool affine = degree_in(&degrees, goal->left) <= 1 && degree_in(&degrees, goal->right) <= 1;
    map_clear(&degrees);
    return affine;
}

/* Puts each chosen binder's body at `point` in its place, or 0 if `point` is NULL. */
static const Term *unwrap(TermStore *store, const Term *side, const TermList *chosen, const Term *point) {
    TermList marks = {0}, bodies = {0};
    for (size_t i = 0; i < chosen->count; i++) {
        PUSH(marks, term_fresh(store, "binder"));
        PUSH(bodies, point ? body_at(store, chosen->items[i], point) : store->zero);
    }
    /* Outer ones first, since they may contain the others. */
    for (size_t i = chosen->count; i-- > 0;)
        side = term_replace(store, side, chosen->items[i], marks.items[i]);
    side = term_substitute(store, side, marks.count, marks.items, bodies.items);
    RELEASE(marks);
    RELEASE(bodies);
    return side;
}

static int by_id(const void *a, const void *b) {
    const uint32_t first = (*(const Term *const *)a)->id, second = (*(const Term *const *)b)->id;
    return (first > second) - (first < second);
}

/* c + sum of a_j E[f_j] is E[c + sum of a_j f_j]. For a series, c is compared on its own. */
static bool holds_under(const Scope *scope, const Goal *goal, const TermList *chosen) {
    TermStore *store = scope->store;
    const Term *binder = chosen->items[0];
    const Facts *inside;
    const Term *point = open_range(scope, binder, &inside);
    const Term *left = unwrap(store, goal->left, chosen, point),
               *right = unwrap(store, goal->right, chosen, point);
    if (binder->kind == TERM_DRAW) {
        const Term *valid = distribution_part(store, binder->distribution, PART_VALID, binder->args, NULL);
        return term_holds(store, valid, goal->facts) && shows(scope, left, goal->relation, right, inside);
    }
    const Term *left_rest = unwrap(store, goal->left, chosen, NULL);
    const Term *right_rest = unwrap(store, goal->right, chosen, NULL);
    return !term_has(left_rest, TERM_MAY_BE_INFINITE) && !term_has(right_rest, TERM_MAY_BE_INFINITE) &&
           shows(scope, left_rest, goal->relation, right_rest, goal->facts) &&
           shows(scope, term_subtract(store, left, left_rest), goal->relation,
                 term_subtract(store, right, right_rest), inside);
}

static bool holds_as_written(Prover *prover, TermStore *store, const Goal *goal) {
    const Scope scope = {prover, store, goal->facts};
    TermList binders = goal_binders(goal), chosen = {0};
    Map tried = {0};
    bool holds = false;
    for (size_t i = 0; i < binders.count && !holds && (goal->relation & REL_EQUAL); i++) {
        if (binders.items[i]->kind == TERM_REPEATED_PRODUCT || map_get(&tried, binders.items[i]->id, NULL))
            continue;
        chosen.count = 0;
        for (size_t k = 0; k < binders.count; k++) {
            const Term *other = binders.items[(i + k) % binders.count];
            if (!same_measure(&scope, binders.items[i], other))
                continue;
            PUSH(chosen, other);
            if (is_affine_in(goal, &chosen))
                map_add(&tried, other->id);
            else
                chosen.count--;
        }
        if (chosen.count > 0)
            qsort(chosen.items, chosen.count, sizeof *chosen.items, by_id);
        holds = chosen.count > 0 && holds_under(&scope, goal, &chosen);
    }
    RELEASE(binders);
    RELEASE(chosen);
    map_clear(&tried);
    return holds;
}

static bool is_tame(TermStore *store, const Term *body, const Facts *facts) {
    const Bounds bounds = term_failed(body) ? (Bounds){0} : term_bounds(store, body, facts);
    return bounds.lower || bounds.upper;
}

/* The same integral with its first two draws in the other order, or NULL. Tonelli and Fubini allow that only if
 * the body is bounded on one side: (u^2 - v^2)/(u^2 + v^2)^2 gives pi/4 one way and -pi/4 the other. */
static const Term *reordered(TermStore *store, const Term *draw, const Facts *facts) {
    const Term *outer;
    const Goal inside = {.left = term_open(store, draw, &outer), .right = store->zero};
    TermList binders = goal_binders(&inside);
    const Term *inner =
        binders.count == 1 && binders.items[0]->kind == TERM_DRAW && is_affine_in(&inside, &binders)
            ? binders.items[0]
            : NULL;
    for (size_t i = 0; inner && i + 1 < inner->count; i++)
        inner = inner->args[i]->variable_count ? NULL : inner;
    const Term *point = term_fresh(store, "v");
    const Term *body = inner ? unwrap(store, inside.left, &binders, point) : store->failed;
    const Term *result =
        inner && is_tame(store, body, within(store, within(store, facts, draw, outer), inner, point))
            ? term_rebind(store, inner, inner->args, point, term_rebind(store, draw, draw->args, outer, body))
            : NULL;
    RELEASE(binders);
    return result;
}

static const Term *mirrored(TermStore *store, const Term *draw) {
    if (draw->distribution != DISTRIBUTION_UNIT)
        return NULL;
    return term_rebind(store, draw, draw->args, draw->bound,
                       body_at(store, draw, term_subtract(store, store->one, draw->bound)));
}

bool holds_pointwise(Prover *prover, TermStore *store, const Goal *goal) {
    bool holds = holds_as_written(prover, store, goal);
    TermList binders = goal_binders(&(Goal){.left = goal->right, .right = store->zero});
    const Term *draw = binders.count == 1 && binders.items[0]->kind == TERM_DRAW ? binders.items[0] : NULL;
    RELEASE(binders);
    for (int k = 0; k < 2 && draw && !holds; k++) {
        const Term *other = k ? mirrored(store, draw) : reordered(store, draw, goal->facts);
        Goal changed = *goal;
        changed.right = other ? term_replace(store, goal->right, draw, other) : store->failed;
        holds = !goal_failed(&changed) && holds_as_written(prover, store, &changed);
    }
    return holds;
}

/* The gap between the sides is right at the least n, and moves the right way from each n to the next. */
static bool holds_by_steps(const Scope *scope, const Goal *goal, const Term *n) {
    TermStore *store = scope->store;
    const Bounds bounds = facts_bounds(goal->facts, n);
    if (!bounds.integer || !bounds.lower || !bounds_contain(bounds, bounds.lower))
        return false;
    const Facts *others = facts_forget(store, goal->facts, n);
    const Facts *onwards = facts_restrict(store, others, n, (Bounds){.lower = bounds.lower, .integer = true});
    const Term *gap = term_subtract(store, goal->left, goal->right);
    return shows(scope, term_substitute_one(store, gap, n, term_number(store, bounds.lower)), goal->relation,
                 store->zero, others) &&
           shows(scope, term_substitute_one(store, gap, n, plus(store, n, 1)), goal->relation | REL_EQUAL, gap,
                 onwards);
}

bool holds_by_induction(Prover *prover, TermStore *store, const Goal *goal) {
    const Scope scope = {prover, store, goal->facts};
    TermList binders = goal_binders(goal);
    const Term *limit =
        binders.count == 1 && binders.items[0]->kind == TERM_SERIES ? binders.items[0]->args[1] : NULL;
    RELEASE(binders);
    if (!limit || goal_has(goal, TERM_MAY_BE_INFINITE) || goal->relation == REL_NOT_EQUAL)
        return false;
    for (size_t i = 0; i < limit->variable_count; i++)
        if (holds_by_steps(&scope, goal, limit->variables[i]))
            return true;
    return false;
}
