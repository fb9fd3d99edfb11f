/* Components without demonic choice. Their iterates A^n s + (I + A + ... + A^(n-1)) b, from s = 0 or s = 1,
 * tend to the least solution plus the limit of A^n s. */
#include "loop/discrete/block.h"
#include "loop/discrete/chain.h"

#include <math.h>

/* Elimination may take this many operations, and so many more for each edge, before another way is tried. */
static const double FREE_OPERATIONS = 6e4, OPERATIONS_PER_EDGE = 16, DOUBLES_ADVANTAGE = 30;
static const double LONGEST_LIFT_SECONDS = 2, EXACT_OPERATIONS_PER_SECOND = 3e5;
enum { LEAST_LIFTED = 24 };

typedef enum {
    SHAPE_CLOSED,  /* A is irreducible and each row adds up to 1: no weight is ever lost */
    SHAPE_LEAKY,   /* A is irreducible, no row adds up to more than 1 and some to less: its powers go to 0 */
    SHAPE_UNKNOWN, /* A is nonnegative */
    SHAPE_SIGNED
} Shape;

static Shape find_shape(const Chain *chain, const Block *block) {
    const Oracle *oracle = &chain->graph->machine.oracle;
    bool is_known = true, is_closed = true, leaks = false;
    for (size_t row = 0; row < block->count; row++) {
        Value sum = value_integer(0);
        for (size_t k = block->starts[row]; k < block->starts[row + 1]; k++) {
            const uint32_t id = block->edges[k].weight;
            const Weight *weight = &chain->graph->weights.items[id];
            /* A symbolic weight was shown not to be 0 when its edge was made. */
            const bool is_positive = (!chain->is_signed && !value_is_closed(weight->value)) ||
                                     chain_weight_is(chain, id, REL_GREATER) == TRUTH_TRUE;
            if (!is_positive && chain->is_signed && chain_weight_is(chain, id, REL_GREATER_EQUAL) != TRUTH_TRUE)
                return SHAPE_SIGNED;
            is_known &= is_positive && !weight->enclosure;
            sum = is_known ? value_add(oracle->store, sum, weight->value) : sum;
        }
        if (!is_known || value_is(sum, 1))
            continue;
        const Truth is_short = oracle_compare(oracle, sum, REL_LESS, value_integer(1));
        is_known = is_short == TRUTH_TRUE ||
                   oracle_compare(oracle, sum, REL_LESS_EQUAL, value_integer(1)) == TRUTH_TRUE;
        is_closed &= is_short == TRUTH_FALSE;
        leaks |= is_short == TRUTH_TRUE;
    }
    if (!is_known || !(leaks || is_closed))
        return SHAPE_UNKNOWN;
    return leaks ? SHAPE_LEAKY : SHAPE_CLOSED;
}

static BlockResult solve_exactly(Chain *chain, const Block *block, Shape shape) {
    Field *field = chain->field;
    const double seconds = shape == SHAPE_LEAKY && block->count >= LEAST_LIFTED && !field->failed
                               ? block_lift_seconds(block)
                               : INFINITY;
    const bool may_lift = seconds <= LONGEST_LIFT_SECONDS;
    const int64_t credit = field->credit;
    field->converges = shape == SHAPE_LEAKY;
    const BlockResult result =
        block_eliminate(block, may_lift ? seconds * EXACT_OPERATIONS_PER_SECOND : INFINITY);
    field->converges = false;
    if (!may_lift || (result != BLOCK_UNSOLVED && !field->failed))
        return result;
    field->failed = false;
    field->credit = credit;
    chain->wants_time = seconds >= budget_seconds_left(block->budget);
    return chain->wants_time ? BLOCK_UNSOLVED : block_lift(block);
}

static BlockResult solve_block(Chain *chain, const Block *block, Shape shape) {
    if (field_is_exact(chain->field))
        return solve_exactly(chain, block, shape);
    const double limit =
        FREE_OPERATIONS * (chain->field->precision <= DOUBLE_PRECISION ? DOUBLES_ADVANTAGE : 1) +
        OPERATIONS_PER_EDGE * (double)block->starts[block->count];
    const BlockResult result = block_eliminate(block, limit * (1 + chain->effort));
    return result != BLOCK_UNSOLVED || budget_spent(block->budget) ? result : block_verify(block);
}

/* Adds the weight that never leaves: 1 in a closed component, and otherwise at most 1. That holds for the
 * unknowns only, since a part of a body may be scaled. The parts form no cycle, and are evaluated anew. */
static bool add_looping_weight(Chain *chain, size_t count, const uint32_t *nodes, bool is_closed) {
    Field *field = chain->field;
    Number *looping = numbers_new(field, 1);
    field->is->set(field, looping, chain_weight(chain, WEIGHT_ONE));
    if (!is_closed) {
        Interval range;
        interval_init(&range);
        interval_set_doubles(&range, 0, 1);
        field->is->set_interval(looping, &range);
        interval_clear(&range);
    }
    for (size_t i = 0; i < count; i++) {
        field->is->add_product(field, chain_value(chain, nodes[i]), looping, chain_weight(chain, WEIGHT_ONE));
        chain->ranks[nodes[i]] = graph_starts_at_one(chain->graph, nodes[i]) ? CHAIN_SOLVED : 0;
    }
    numbers_free(field, looping, 1);
    bool ok = true;
    for (size_t i = 0; i < count && ok; i++)
        ok = chain_solve_from(chain, nodes[i]);
    return ok;
}

/* Where no weight is lost, any inflow that is positive is collected for ever. */
static BlockResult solve_closed(const Block *block) {
    Field *field = block->field;
    Number *infinity = numbers_new(field, 1);
    field->is->set_value(field, infinity, value_of(field->oracle->store->infinity));
    for (size_t i = 0; i < block->count; i++)
        field->is->add_product(field, block->solution, infinity, number_at(field, block->inflow, i));
    for (size_t i = 1; i < block->count; i++)
        field->is->set(field, number_at(field, block->solution, i), block->solution);
    numbers_free(field, infinity, 1);
    return BLOCK_MAY_DIVERGE;
}

/* The last resort: plain iteration from what is known of the nodes. */
static bool iterate(Chain *chain, size_t count, const uint32_t *nodes) {
    if (field_is_exact(chain->field) || chain->is_signed)
        return false;
    Interval range;
    interval_init(&range);
    for (size_t i = 0; i < count; i++) {
        interval_set_doubles(&range, 0, INFINITY);
        if (chain->bound && !chain->without_exits && !chain->follows_policy)
            chain->bound(chain->context, &range, nodes[i]);
        chain->field->is->set_interval(chain_value(chain, nodes[i]), &range);
        chain->ranks[nodes[i]] = CHAIN_SOLVED;
    }
    interval_clear(&range);
    sweep_component(chain, count, nodes);
    return true;
}

static bool solve_built(Chain *chain, const Block *block, const uint32_t *nodes) {
    Field *field = chain->field;
    bool is_signed = false, has_inflow = false;
    for (size_t i = 0; i < block->count; i++) {
        is_signed |= chain->is_signed && chain->is_signed[nodes[i]];
        has_inflow |= !field->is->is_zero(field, number_at(field, block->inflow, i));
    }
    const bool from_one = chain_starts_at_one(chain, block->count, nodes);
    if (!has_inflow && !is_signed && !from_one) {
        for (size_t i = 0; i < block->count; i++)
            field->is->set(field, chain_value(chain, nodes[i]), chain_weight(chain, WEIGHT_ZERO));
        return true;
    }
    const Shape shape = find_shape(chain, block);
    if (shape == SHAPE_SIGNED)
        return false;
    const BlockResult result = shape == SHAPE_CLOSED ? solve_closed(block) : solve_block(chain, block, shape);
    if (result == BLOCK_UNSOLVED)
        return !budget_spent(block->budget) && iterate(chain, block->count, nodes);
    if (result == BLOCK_MAY_DIVERGE && is_signed)
        return false;
    for (size_t i = 0; i < block->count; i++) {
        field->is->set(field, chain_value(chain, nodes[i]), number_at(field, block->solution, i));
        if (is_signed)
            chain->is_signed[nodes[i]] = true;
        else
            field_clamp_at_zero(field, chain_value(chain, nodes[i]));
    }
    /* Exact elimination diverges only if A does. Between the unknowns no weight is gained, so none is lost. */
    return result == BLOCK_CONVERGES || shape == SHAPE_LEAKY || !from_one ||
           add_looping_weight(chain, block->count, nodes, shape == SHAPE_CLOSED || field_is_exact(field));
}

bool solve_linear_component(Chain *chain, size_t count, const uint32_t *nodes) {
    Field *field = chain->field;
    size_t *starts = NEW(size_t, count + 1);
    VECTOR(Edge) inner = {0};
    Number *numbers = numbers_new(field, 2 * count);
    bool ok = true;
    for (size_t i = 0; i < count && ok; i++) {
        size_t edge_count;
        const Edge *edges = chain_edges(chain, nodes[i], &edge_count);
        for (size_t k = 0; k < edge_count; k++)
            if (chain->ranks[edges[k].target] != CHAIN_SOLVED)
                PUSH(inner, (Edge){chain->ranks[edges[k].target] - 1, edges[k].weight});
        starts[i + 1] = inner.count;
        ok = chain_inflow(chain, number_at(field, numbers, i), nodes[i]);
    }
    const Block block = {field,   field->oracle->store->budget,    count, starts, inner.items, chain->weights,
                         numbers, number_at(field, numbers, count)};
    ok = ok && solve_built(chain, &block, nodes);
    numbers_free(field, numbers, 2 * count);
    RELEASE(inner);
    free(starts);
    return ok;
}
