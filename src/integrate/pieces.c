#include "integrate/pieces.h"

#include "integrate/guard.h"
#include "term/polynomial.h"

enum { MAX_STAIRS = 128, MAX_CURVED_GUARDS = 2 };

typedef struct {
    const Splitting *options;
    const Term *whole; /* the term that was given */
    PieceList *out;
    size_t steps_left;
    bool solves_curved; /* see has_few_curved_guards */
} Splitter;

/* One branch of the search. */
typedef struct {
    Splitter *splitter;
    Axis axis;
    Region region;
    const Term *guard;
} Branch;

/* Whether a node can give a limit: it mentions no variable that is hidden, or bound inside the term. */
static bool is_visible(const Splitter *splitter, const Term *node) {
    const TermList *hidden = splitter->options->hidden;
    for (size_t i = 0; hidden && i < hidden->count; i++)
        if (term_mentions(node, hidden->items[i]))
            return false;
    for (size_t i = 0; i < node->variable_count; i++)
        if (!term_mentions(splitter->whole, node->variables[i]))
            return false;
    return true;
}

/* floor(a) as the number of steps that a has passed, if a is bounded. */
static const Term *stairs(const Axis *axis, const Term *floor) {
    TermStore *store = axis->store;
    Bounds bounds = term_bounds(store, floor, axis_inside(axis));
    slong first, last;
    if (!bounds.lower || !bounds.upper || !term_is_small_integer(term_number(store, bounds.lower), &first) ||
        !term_is_small_integer(term_number(store, bounds.upper), &last) ||
        (double)last - (double)first > MAX_STAIRS)
        return NULL;
    const Term *result = term_integer(store, first);
    for (slong k = first; k < last; k++)
        result = term_add(store, result,
                          term_compare(store, floor->args[0], REL_GREATER_EQUAL, term_integer(store, k + 1)));
    return result;
}

static const Term *unfold(void *context, const Term *node) {
    const Splitter *splitter = context;
    const Axis *axis = splitter->options->axis;
    TermStore *store = axis->store;
    if (node->kind != TERM_APPLY || term_has(node, TERM_MAY_BE_INFINITE) || !is_visible(splitter, node))
        return node;
    const Term *a = node->args[0], *b = term_body(node), *steps = NULL;
    switch (node->function) {
    case FUNCTION_ABS:
        return term_ite(store, term_compare(store, a, REL_LESS, store->zero), term_negate(store, a), a);
    case FUNCTION_MIN: return term_ite(store, term_compare(store, a, REL_LESS, b), a, b);
    case FUNCTION_MAX: return term_ite(store, term_compare(store, a, REL_LESS, b), b, a);
    case FUNCTION_FLOOR: steps = axis->discrete ? NULL : stairs(axis, node); return steps ? steps : node;
    case FUNCTION_MOD:
        if (!axis->discrete && axis_sign_is(axis, b, REL_NOT_EQUAL))
            steps = unfold(context, term_unary(store, FUNCTION_FLOOR, term_divide(store, a, b)));
        return steps ? term_subtract(store, a, term_multiply(store, b, steps)) : node;
    default: return node;
    }
}

/* A solved comparison has the outcome "less" below `first`, "greater" from `second` on, and "equal" between. */
typedef struct {
    Relation relation;
    const Term *first, *second;
} Cuts;

static bool cuts_of(Cuts *cuts, const Branch *branch, const Term *node) {
    const Axis *axis = &branch->axis;
    TermStore *store = axis->store;
    const Term *point;
    if (node->kind != TERM_COMPARE || !is_visible(branch->splitter, node) ||
        !guard_is_solved(&cuts->relation, &point, axis, node))
        return false;
    cuts->first = cuts->second = point;
    if (!axis->discrete)
        return true;
    if (!term_is_integer(point, axis->facts)) {
        cuts->first = term_negate(store, term_unary(store, FUNCTION_FLOOR, term_negate(store, point)));
        cuts->second = term_unary(store, FUNCTION_FLOOR, point);
    }
    cuts->second = term_add(store, cuts->second, store->one);
    return true;
}

static Relation outcomes(const Branch *branch, const Cuts *cuts) {
    const Axis *axis = &branch->axis;
    if (region_is_below(&branch->region, axis, cuts->first))
        return REL_LESS;
    if (region_is_above(&branch->region, axis, cuts->second))
        return REL_GREATER;
    if (!axis->discrete)
        return REL_NOT_EQUAL;
    return REL_EQUAL | (region_is_above(&branch->region, axis, cuts->first) ? 0 : REL_LESS) |
           (region_is_below(&branch->region, axis, cuts->second) ? 0 : REL_GREATER);
}

static const Term *settle(void *context, const Term *node) {
    const Branch *branch = context;
    Cuts cuts;
    if (!cuts_of(&cuts, branch, node))
        return node;
    Relation possible = outcomes(branch, &cuts);
    if ((possible & cuts.relation) == 0)
        return branch->axis.store->zero;
    return (possible & ~cuts.relation) == 0 ? branch->axis.store->one : node;
}

/* The point at which to cut for a comparison that is not settled. */
static const Term *cut_point(const Branch *branch, const Cuts *cuts) {
    bool first_matters = !(cuts->relation & REL_LESS) != !(cuts->relation & REL_EQUAL);
    return first_matters && outcomes(branch, cuts) & REL_LESS ? cuts->first : cuts->second;
}

static bool split(Branch *branch, const Term *term);

static bool split_at(const Branch *branch, const Term *term, const Term *point) {
    Branch below = *branch, above = *branch;
    return region_cut(&below.region, &above.region, &branch->region, &branch->axis, point) &&
           split(&below, term) && split(&above, term);
}

static bool split_assuming(const Branch *branch, const Term *condition, const Term *term) {
    Branch narrowed = *branch;
    narrowed.guard = term_and(branch->axis.store, branch->guard, condition);
    narrowed.axis = axis_assuming(&branch->axis, condition);
    if (narrowed.guard == branch->axis.store->zero || facts_are_impossible(narrowed.axis.facts))
        return true;
    return split(&narrowed, term_given(branch->axis.store, term, condition));
}

/* What to do about one node: nothing, replace it, cut at a point, or branch on an outer condition. */
typedef struct {
    const Term *replacement, *point;
    bool branch;
} Move;

/* Looks for a zero of `arg` inside the region. `vanishes` says that the node is 0 where the arg is negative. */
static Move move_for_zero(Branch *branch, const Term *arg, bool vanishes) {
    const Axis *axis = &branch->axis;
    Move move = {0};
    if (!axis_in(axis, arg))
        return move;
    const Term *negative = guard_solve(axis, arg, REL_LESS, axis->store->zero);
    if (!negative)
        return move;
    negative = axis_rewrite(axis, negative, settle, branch);
    if (vanishes && negative == axis->store->one)
        move.replacement = axis->store->zero;
    TermList nodes = {0};
    axis_nodes(&nodes, axis, negative);
    Cuts cuts;
    for (size_t i = 0; i < nodes.count && !move.point; i++)
        if (cuts_of(&cuts, branch, nodes.items[i]))
            move.point = cut_point(branch, &cuts);
    RELEASE(nodes);
    return move;
}

static Move move_for_singularity(Branch *branch, const Term *node) {
    if (term_is_function(node, FUNCTION_SQRT) || term_is_function(node, FUNCTION_LOG))
        return move_for_zero(branch, node->args[0], true);
    if (term_is_function(node, FUNCTION_POW))
        return move_for_zero(branch, node->args[0], false);
    Move move = {0};
    for (size_t i = 0; node->kind == TERM_PRODUCT && i < node->count && !move.point; i++)
        if (node->powers[i] < 0 && is_visible(branch->splitter, node->args[i]))
            move = move_for_zero(branch, node->args[i], false);
    return move;
}

static bool has_exponential(const Term *term) {
    for (size_t i = 0; i < factor_count(term); i++)
        if (term_is_function(factor_base(term, i), FUNCTION_EXP))
            return true;
    return false;
}

/* A bound on a density, as the range test of a score leaves it. */
static bool is_curved(const Term *node) {
    return node->kind == TERM_COMPARE && node->variable_count > 1 && term_has(node, TERM_HAS_FUNCTION) &&
           has_exponential(node->args[0]);
}

static Move move_for_guard(const Branch *branch, const Term *node) {
    const Axis *axis = &branch->axis;
    Cuts cuts;
    if (cuts_of(&cuts, branch, node))
        return (Move){.point = cut_point(branch, &cuts)};
    if (node->kind == TERM_COMPARE && is_visible(branch->splitter, node) &&
        (branch->splitter->solves_curved || !is_curved(node)))
        return (Move){.replacement = guard_solve(axis, node->args[0], node->relation,
                                                 term_number(axis->store, node->number))};
    return (Move){.branch = node->kind == TERM_ITE && !term_has(node, TERM_HAS_CALL) &&
                            !axis_in(axis, node->args[0]) && is_visible(branch->splitter, node->args[0])};
}

static bool is_move(const Move *move) {
    return move->replacement || move->point || move->branch;
}

/* Finds the innermost node that calls for a move; guards go first. */
static const Term *next_move(Move *move, Branch *branch, const Term *term) {
    TermList nodes = {0};
    axis_nodes(&nodes, &branch->axis, term);
    const Term *node = NULL;
    for (size_t i = 0; i < nodes.count && !is_move(move); i++)
        *move = move_for_guard(branch, node = nodes.items[i]);
    bool singular = branch->splitter->options->at_singularities && !branch->axis.discrete;
    for (size_t i = 0; singular && i < nodes.count && !is_move(move); i++)
        if (nodes.items[i]->kind == TERM_PRODUCT || is_visible(branch->splitter, nodes.items[i]))
            *move = move_for_singularity(branch, node = nodes.items[i]);
    RELEASE(nodes);
    return is_move(move) ? node : NULL;
}

static bool split(Branch *branch, const Term *term) {
    Splitter *splitter = branch->splitter;
    TermStore *store = branch->axis.store;
    if (term_has(term, TERM_HAS_PIECES))
        term = axis_rewrite(&branch->axis, term, settle, branch);
    if (term == store->zero)
        return true;
    if (term_failed(term) || splitter->steps_left == 0 || budget_spent(store->budget) ||
        budget_stack_low(store->budget))
        return false;
    splitter->steps_left--;
    Move move = {0};
    const Term *node = next_move(&move, branch, term);
    if (!node) {
        PUSH(*splitter->out, (Piece){branch->guard, branch->axis.facts, branch->region, term});
        return splitter->out->count <= splitter->options->limit;
    }
    if (move.point)
        return split_at(branch, term, move.point);
    if (move.replacement)
        return split(branch, term_replace(store, term, node, move.replacement));
    return split_assuming(branch, node->args[0], term_replace(store, term, node, node->args[1])) &&
           split_assuming(branch, term_not(store, node->args[0]),
                          term_replace(store, term, node, node->args[2]));
}

/* The limits from many curved guards cross one another in far too many ways. Such guards are left to
 * subdivision, which mostly finds that the weight near them is negligible. */
static bool has_few_curved_guards(const Axis *axis, const Term *term) {
    if (!term_has(term, TERM_HAS_FUNCTION) || !term_has(term, TERM_HAS_PIECES))
        return true;
    TermList nodes = {0};
    axis_nodes(&nodes, axis, term);
    size_t curved = 0;
    for (size_t i = 0; i < nodes.count; i++)
        curved += is_curved(nodes.items[i]);
    RELEASE(nodes);
    return curved <= MAX_CURVED_GUARDS;
}

bool pieces_split(PieceList *out, const Splitting *splitting, const Region *region, const Term *term) {
    const Axis *axis = splitting->axis;
    Splitter splitter = {splitting, term, out, 8 * splitting->limit, has_few_curved_guards(axis, term)};
    Branch branch = {&splitter, *axis, *region, axis->store->one};
    return split(&branch, axis_rewrite(axis, term, unfold, &splitter));
}

static bool is_varying_polynomial(const Axis *axis, const Term *term) {
    TermList coefficients = {0};
    bool varies = false;
    if (!term_has(term, TERM_MAY_BE_INFINITE) &&
        term_coefficients(&coefficients, axis->store, term, axis->variable))
        for (size_t i = 1; i < coefficients.count; i++)
            varies |= axis_sign_is(axis, coefficients.items[i], REL_NOT_EQUAL);
    RELEASE(coefficients);
    return varies;
}

/* A polynomial that is not constant takes each value only at isolated points, and so does its sine or cosine.
 */
static const Term *drop_null_set(void *context, const Term *node) {
    const Axis *axis = context;
    if (node->kind != TERM_COMPARE)
        return node;
    const Term *form = node->args[0];
    Relation possible = REL_NOT_EQUAL;
    if (term_is_function(form, FUNCTION_SIN) || term_is_function(form, FUNCTION_COS)) {
        form = form->args[0];
        if (fmpq_is_pm1(node->number))
            possible = fmpq_is_one(node->number) ? REL_LESS : REL_GREATER;
    }
    Relation holds = node->relation & possible;
    if ((holds != REL_NONE && holds != possible) || !is_varying_polynomial(axis, form))
        return node;
    return holds == REL_NONE ? axis->store->zero : axis->store->one;
}

const Term *pieces_drop_null_sets(const Axis *axis, const Term *term) {
    Axis copy = *axis;
    return axis->discrete || !term_has(term, TERM_HAS_PIECES) ? term
                                                              : axis_rewrite(axis, term, drop_null_set, &copy);
}
