#include "loop/boxes/lattice.h"

#include "integrate/numeric/elementary.h"

/* Beyond this size the lattice's spacing grows with the number. */
static const double EVEN_RANGE = 16;
/* Ends beyond this size are given up. */
static const double FARTHEST = 0x1p500;

struct SlicedLaw {
    Distribution distribution;
    Ends parameters[MAX_DISTRIBUTION_PARAMETERS];
    DrawSlices slices;
};

static uint64_t hash_sides(uint64_t hash, size_t count, const Ends *sides) {
    for (size_t i = 0; i < count; i++)
        hash = hash_mix(hash_mix(hash, bits_of(sides[i].lo) >> 20), bits_of(sides[i].hi) >> 20);
    return hash / 2;
}

static bool same_sides(size_t count, const Ends *a, const Ends *b) {
    for (size_t i = 0; i < count; i++)
        if (a[i].lo != b[i].lo || a[i].hi != b[i].hi)
            return false;
    return true;
}

static double spacing_at(const Lattice *lattice, double x) {
    return fabs(x) < EVEN_RANGE ? lattice->step : ldexp(lattice->step, ilogb(2 * x / EVEN_RANGE));
}

/* The spacing is a power of 2 and the quotient is small, so this is exact but for underflow. */
static double snap_down(const Lattice *lattice, double x) {
    if (fabs(x) > FARTHEST)
        return x > 0 ? FARTHEST : -INFINITY;
    const double spacing = spacing_at(lattice, x);
    return floor(x / spacing) * spacing + 0.0;
}

/* Integers stay exact, for the sake of counters and flags. */
static Ends snap(const Lattice *lattice, Ends side) {
    if (side.lo == side.hi && side.lo == floor(side.lo))
        return ends_point(side.lo + 0.0);
    return (Ends){snap_down(lattice, side.lo), 0.0 - snap_down(lattice, -side.hi)};
}

/* The roundest lattice point strictly inside a side, so that wide boxes share their parts. NAN if there is
 * none, or if the side is unbounded. */
static double divider(const Lattice *lattice, Ends side) {
    const double finest = spacing_at(lattice, ends_abs(side).lo);
    if (isinf(side.hi - side.lo) || side.hi - side.lo <= finest)
        return NAN;
    for (int exponent = ilogb(side.hi - side.lo) + 1; exponent >= ilogb(finest); exponent--) {
        const double at = ldexp(floor(ldexp(side.lo, -exponent)) + 1, exponent);
        if (side.lo < at && at < side.hi)
            return at;
    }
    return NAN;
}

static Ends bracket_range(Lattice *lattice, size_t equation, const Ends *sides) {
    const BoxStage *stage = &lattice->stages->list.items[equation];
    const Bracket *bracket = &lattice->problem->brackets[equation];
    Ends saved[MAX_SIDES];
    for (size_t i = 0; i < stage->count; i++)
        saved[i] = ranger_range(lattice->ranger, stage->parameters[i]);
    ranger_bind(lattice->ranger, stage->count, stage->parameters, sides);
    const double lower = larger(ranger_range(lattice->ranger, bracket->lower.value).lo, 0);
    const double upper = ranger_range(lattice->ranger, bracket->upper.value).hi;
    ranger_bind(lattice->ranger, stage->count, stage->parameters, saved);
    /* They cross only on a box in which no state satisfies the equation's facts. */
    return (Ends){lower, larger(lower, upper)};
}

static size_t node_of_box(Lattice *lattice, size_t stage, const Ends *sides) {
    const size_t count = lattice->stages->list.items[stage].count;
    uint64_t key = hash_sides(hash_mix(1, stage), count, sides), place;
    for (; map_get(&lattice->node_places, key, &place); key++)
        if (lattice->nodes.items[place].stage == stage &&
            same_sides(count, lattice->nodes.items[place].sides, sides))
            return place;
    Ends *kept = ARENA_NEW(&lattice->arena, Ends, count + 1);
    for (size_t i = 0; i < count; i++)
        kept[i] = sides[i];
    const bool is_equation = stage < lattice->problem->system->equations.count;
    const Ends value = is_equation ? bracket_range(lattice, stage, kept) : WHOLE_LINE;
    map_put(&lattice->node_places, key, lattice->nodes.count);
    PUSH(lattice->nodes, (BoxNode){.stage = stage, .sides = kept, .value = value});
    return lattice->nodes.count - 1;
}

/* A sum in the making. Its links are those on the stack from `first` on. */
typedef struct {
    size_t first;
    Ends exit;
} Sum;

static void add_link(Lattice *lattice, const Sum *sum, size_t target, Ends weight) {
    Link *last = lattice->stack.count > sum->first ? &lattice->stack.items[lattice->stack.count - 1] : NULL;
    /* The two may take different values within the target, so their weights must not cancel. */
    if (last && last->target == target && last->weight.lo >= 0 && weight.lo >= 0)
        last->weight = ends_add(last->weight, weight);
    else
        PUSH(lattice->stack, (Link){target, weight});
}

static void finish(Lattice *lattice, size_t index, Join join, Sum sum) {
    BoxNode *node = &lattice->nodes.items[index];
    node->join = join;
    node->exit = sum.exit;
    node->count = lattice->stack.count - sum.first;
    if (node->count)
        node->links = ARENA_COPY(&lattice->arena, &lattice->stack.items[sum.first], node->count);
    lattice->stack.count = sum.first;
}

static size_t new_part(Lattice *lattice) {
    PUSH(lattice->nodes, (BoxNode){.value = WHOLE_LINE});
    return lattice->nodes.count - 1;
}

static void join_two(Lattice *lattice, size_t node, Join join, const size_t targets[2]) {
    const Sum sum = {.first = lattice->stack.count};
    for (size_t i = 0; i < 2; i++)
        PUSH(lattice->stack, (Link){targets[i], ends_point(1)});
    finish(lattice, node, join, sum);
}

static void add_term(Lattice *lattice, Sum *sum, const Term *term, Ends weight);

static void add_choice(Lattice *lattice, const Sum *sum, Join join, const Term *const *options, Ends weight) {
    const size_t node = new_part(lattice);
    size_t targets[2];
    for (size_t i = 0; i < 2; i++) {
        Sum option = {.first = lattice->stack.count};
        targets[i] = new_part(lattice);
        add_term(lattice, &option, options[i], ends_point(1));
        finish(lattice, targets[i], JOIN_SUM, option);
    }
    join_two(lattice, node, join, targets);
    add_link(lattice, sum, node, weight);
}

static void add_call(Lattice *lattice, const Sum *sum, size_t stage, const Term *const *args, Ends weight) {
    Ends sides[MAX_SIDES];
    for (size_t i = 0; i < lattice->stages->list.items[stage].count; i++)
        sides[i] = snap(lattice, ranger_range(lattice->ranger, args[i]));
    add_link(lattice, sum, node_of_box(lattice, stage, sides), weight);
}

/* One factor is followed, with calls if possible. The others only weigh it. */
static bool add_product(Lattice *lattice, Sum *sum, const Term *product, Ends weight) {
    const TermFlag wanted = term_has(product, TERM_HAS_CALL) ? TERM_HAS_CALL : TERM_HAS_DRAW;
    const Term *followed = NULL;
    for (size_t i = 0; i < product->count && !ends_are_zero(weight); i++) {
        const Term *factor = product->args[i];
        if (!followed && term_has(factor, wanted) && product->powers[i] == 1)
            followed = factor;
        else
            weight =
                ends_multiply(weight, ends_power(ranger_range(lattice->ranger, factor), product->powers[i]));
    }
    if (followed)
        add_term(lattice, sum, followed, weight);
    return followed || ends_are_zero(weight);
}

/* Returns false, having added nothing, if the term has no form that leads to other nodes. */
static bool add_structure(Lattice *lattice, Sum *sum, const Term *term, Ends weight) {
    uint64_t stage;
    if (term->kind == TERM_CALL) {
        add_call(lattice, sum, term->callee, term->args, weight);
    } else if (term->kind == TERM_DRAW && map_get(&lattice->stages->of_draw, term->id, &stage)) {
        add_call(lattice, sum, stage, lattice->stages->list.items[stage].args, weight);
    } else if (term->kind == TERM_SUM) {
        const Ends *numbers = ranger_numbers(lattice->ranger, term);
        sum->exit = ends_add(sum->exit, ends_multiply(weight, numbers[term->count]));
        for (size_t i = 0; i < term->count; i++)
            add_term(lattice, sum, term->args[i], ends_multiply(weight, numbers[i]));
    } else if (term->kind == TERM_ITE) {
        const Ends truth = ranger_range(lattice->ranger, term->args[0]);
        if (truth.lo > 0 || truth.hi == 0)
            add_term(lattice, sum, term->args[truth.lo > 0 ? 1 : 2], weight);
        else
            add_choice(lattice, sum, JOIN_HULL, term->args + 1, weight);
    } else if (term_is_function(term, FUNCTION_MIN)) {
        add_choice(lattice, sum, JOIN_MIN, term->args, weight);
    } else {
        return term->kind == TERM_PRODUCT && add_product(lattice, sum, term, weight);
    }
    return true;
}

static void add_term(Lattice *lattice, Sum *sum, const Term *term, Ends weight) {
    if (ends_are_zero(weight) ||
        (term_has(term, TERM_HAS_CALL | TERM_HAS_DRAW) && add_structure(lattice, sum, term, weight)))
        return;
    sum->exit = ends_add(sum->exit, ends_multiply(weight, ranger_range(lattice->ranger, term)));
}

static struct SlicedLaw bind_law(Lattice *lattice, const BoxStage *stage) {
    struct SlicedLaw law = {.distribution = stage->law->distribution};
    for (size_t i = 0; i + 1 < stage->law->count; i++)
        law.parameters[i] = ranger_range(lattice->ranger, stage->law->args[i]);
    ranger_bind(lattice->ranger, stage->law->count - 1, stage->shapes, law.parameters);
    return law;
}

/* Returns no slices if the budget runs out. */
static DrawSlices slices_of(Lattice *lattice, const BoxStage *stage) {
    struct SlicedLaw law = bind_law(lattice, stage);
    const size_t count = stage->law->count - 1;
    uint64_t key = hash_sides(hash_mix(1, law.distribution), count, law.parameters), place;
    for (; map_get(&lattice->law_places, key, &place); key++) {
        const struct SlicedLaw *known = &lattice->laws.items[place];
        if (known->distribution == law.distribution && same_sides(count, known->parameters, law.parameters))
            return known->slices;
    }
    draw_slice(&law.slices, lattice->ranger, stage, lattice->step);
    if (budget_spent(lattice->problem->store->budget)) {
        RELEASE(law.slices);
        return law.slices;
    }
    map_put(&lattice->law_places, key, lattice->laws.count);
    PUSH(lattice->laws, law);
    return law.slices;
}

static void add_slices(Lattice *lattice, size_t node, const BoxStage *stage, size_t count,
                       const DrawSlice *slices) {
    Sum sum = {.first = lattice->stack.count};
    for (size_t i = 0; i < count; i++) {
        ranger_bind(lattice->ranger, stage->variable != NULL, &stage->variable, &slices[i].values);
        add_term(lattice, &sum, stage->body, slices[i].probability);
    }
    finish(lattice, node, JOIN_SUM, sum);
}

/* A box of several cells is the hull of two smaller ones. */
static bool divide(Lattice *lattice, size_t index) {
    const BoxNode node = lattice->nodes.items[index];
    const size_t count = lattice->stages->list.items[node.stage].count;
    for (size_t side = 0; side < count; side++) {
        const double at = divider(lattice, node.sides[side]);
        if (isnan(at))
            continue;
        Ends sides[MAX_SIDES];
        size_t halves[2];
        memcpy(sides, node.sides, count * sizeof *sides);
        sides[side] = (Ends){node.sides[side].lo, at};
        halves[0] = node_of_box(lattice, node.stage, sides);
        sides[side] = (Ends){at, node.sides[side].hi};
        halves[1] = node_of_box(lattice, node.stage, sides);
        join_two(lattice, index, JOIN_HULL, halves);
        return true;
    }
    return false;
}

static const BoxStage *enter(Lattice *lattice, size_t node) {
    const BoxStage *stage = &lattice->stages->list.items[lattice->nodes.items[node].stage];
    ranger_bind(lattice->ranger, stage->count, stage->parameters, lattice->nodes.items[node].sides);
    return stage;
}

void lattice_expand(Lattice *lattice, size_t node) {
    if (divide(lattice, node))
        return;
    const BoxStage *stage = enter(lattice, node);
    DrawSlice certain = {WHOLE_LINE, {1, 1}};
    const DrawSlices slices = stage->variable ? slices_of(lattice, stage) : (DrawSlices){&certain, 1, 1};
    if (slices.count)
        add_slices(lattice, node, stage, slices.count, slices.items);
}

void lattice_close(Lattice *lattice, size_t node) {
    if (lattice->nodes.items[node].join != JOIN_OPEN)
        return;
    const BoxStage *stage = enter(lattice, node);
    if (!stage->variable)
        return;
    bind_law(lattice, stage);
    add_slices(lattice, node, stage, 1, &(DrawSlice){draw_support(lattice->ranger, stage), {1, 1}});
}

void lattice_update(Lattice *lattice, size_t index) {
    BoxNode *nodes = lattice->nodes.items, *node = &nodes[index];
    Ends value = node->exit;
    if (node->join == JOIN_OPEN)
        return;
    if (node->join == JOIN_SUM)
        for (size_t i = 0; i < node->count; i++)
            value = ends_add(value, ends_multiply(node->links[i].weight, nodes[node->links[i].target].value));
    else
        value = (node->join == JOIN_HULL ? ends_hull : ends_min)(nodes[node->links[0].target].value,
                                                                 nodes[node->links[1].target].value);
    value = ends_meet(value, node->value);
    /* The ends cross only on a box that no run reaches. */
    if (value.lo <= value.hi)
        node->value = value;
}

void lattice_start(Lattice *lattice) {
    const size_t entry = node_of_box(lattice, lattice->problem->system->equations.count, &(Ends){0});
    lattice->nodes.items[entry].waiting = 1;
}

void lattice_clear(Lattice *lattice) {
    for (size_t i = 0; i < lattice->laws.count; i++)
        RELEASE(lattice->laws.items[i].slices);
    RELEASE(lattice->laws);
    RELEASE(lattice->nodes);
    RELEASE(lattice->stack);
    map_clear(&lattice->node_places);
    map_clear(&lattice->law_places);
    arena_clear(&lattice->arena);
}
