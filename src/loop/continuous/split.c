/* From equations to stages. What lies under a draw and is not a call becomes a stage, so a long chain of draws
 * and the body of a loop are treated alike, and the work follows the graph of the terms, not their paths. */
#include "loop/continuous/combination.h"
#include "loop/continuous/scheme.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"
#include "term/theory.h"

enum { MAX_ARG_CASES = 16, MAX_DISCRETE_OUTCOMES = 64, MAX_NAMED_PARTS = 4, MAX_STAGES = 20000 };

typedef struct {
    Scheme *scheme;
    const Blueprint *blueprint;
    Map stage_of_equation, stage_of_term;
    TermList bodies; /* of the stages */
} Splitter;

static Share choose_draws_and_calls(const void *context, const Term *term) {
    (void)context;
    if (term->kind == TERM_CALL || term->kind == TERM_DRAW)
        return SHARE_WHOLE;
    return term_has(term, TERM_HAS_CALL | TERM_HAS_DRAW) ? SHARE_MIXED : SHARE_NONE;
}

static size_t add_stage(Splitter *splitter, size_t count, const Term *const *coordinates, const Term *body) {
    PUSH(splitter->bodies, body);
    return scheme_add_stage(splitter->scheme, count, coordinates);
}

/* Any term that is not a call becomes a stage whose coordinates are its variables. */
static Move jump_to(Splitter *splitter, const Term *term) {
    Scheme *scheme = splitter->scheme;
    uint64_t stage;
    if (term->kind != TERM_CALL) {
        if (!map_get(&splitter->stage_of_term, term->id, &stage)) {
            stage = add_stage(splitter, term->variable_count, term->variables, term);
            map_put(&splitter->stage_of_term, term->id, stage);
        }
        return scheme_jump(scheme, scheme->store->one, stage, term->variables);
    }
    if (!map_get(&splitter->stage_of_equation, term->callee, &stage)) {
        const Blueprint *blueprint = splitter->blueprint;
        const Equation *equation = &blueprint->system->equations.items[term->callee];
        stage = add_stage(splitter, equation->count, equation->parameters, blueprint->bodies[term->callee]);
        scheme->stages.items[stage].ceiling = blueprint->ceilings[term->callee];
        map_put(&splitter->stage_of_equation, term->callee, stage);
    }
    return scheme_jump(scheme, scheme->store->one, stage, term->args);
}

/* A call whose args have pieces, as a sum of guarded calls whose args have none. */
static const Term *split_args(void *context, const Term *call) {
    TermStore *store = context;
    if (call->kind != TERM_CALL)
        return call;
    for (uint32_t k = 0; k < call->count; k++) {
        CaseList cases = {0};
        const Term *sum = NULL;
        if (term_has(call->args[k], TERM_HAS_PIECES) &&
            term_cases(&cases, store, call->args[k], NULL, MAX_ARG_CASES) && cases.count > 1) {
            const Term **args = ARENA_COPY(&store->arena, call->args, call->count);
            sum = store->zero;
            for (size_t i = 0; i < cases.count; i++) {
                args[k] = cases.items[i].value;
                const Term *rest = term_given(store, term_rebuild(store, call, args), cases.items[i].guard);
                rest = split_args(store, rest);
                sum = term_add(store, sum, term_multiply(store, cases.items[i].guard, rest));
            }
        }
        RELEASE(cases);
        if (sum)
            return sum;
    }
    return call;
}

/* A discrete draw with few outcomes, as a sum. */
static const Term *sum_outcomes(void *context, const Term *draw) {
    TermStore *store = context;
    slong first, last;
    if (draw->kind != TERM_DRAW || !distribution_is_discrete(draw->distribution) ||
        !term_is_small_integer(distribution_part(store, draw->distribution, PART_MIN, draw->args, NULL),
                               &first) ||
        !term_is_small_integer(distribution_part(store, draw->distribution, PART_MAX, draw->args, NULL),
                               &last) ||
        (double)last - (double)first >= MAX_DISCRETE_OUTCOMES)
        return draw;
    const Term *sum = store->zero;
    for (slong k = first; k <= last; k++) {
        const Term *outcome = term_integer(store, k);
        const Term *mass = distribution_part(store, draw->distribution, PART_DENSITY, draw->args, outcome);
        const Term *value = term_substitute_one(store, term_body(draw), draw->bound, outcome);
        sum = term_add(store, sum, term_multiply(store, mass, value));
    }
    return sum;
}

/* A product of a draw and other draws or calls, with the others moved under the draw. */
static const Term *nest_product(TermStore *store, const Term *product) {
    for (uint32_t i = 0; product->kind == TERM_PRODUCT && i < product->count; i++) {
        const Term *draw = product->args[i], *variable;
        if (draw->kind != TERM_DRAW || product->powers[i] < 1 || term_has(draw, TERM_HAS_CALL))
            continue;
        slong *powers = ARENA_COPY(&store->arena, product->powers, product->count);
        powers[i]--;
        const Term *body = term_open(store, draw, &variable);
        body = term_multiply(store, body, term_product(store, product->count, product->args, powers));
        return term_draw(store, draw->distribution, draw->args, variable, body);
    }
    return product;
}

/* Summands whose parts are 1, calls and continuous draws, and whose coefficients a grid can evaluate. */
static bool linearise(Combination *out, Scheme *scheme, const Term *term) {
    TermStore *store = scheme->store;
    if (term_has(term, TERM_HAS_SERIES | TERM_HAS_QUANTILE | TERM_HAS_INFINITY))
        return scheme_refuse(scheme, "a series, a quantile or an infinite value stands in the way of a grid");
    if (!combination_of(out, store, term, choose_draws_and_calls, NULL))
        return scheme_refuse(scheme, "a step with demonic choice or very many branches does not fit a grid");
    for (size_t i = 0; i < out->count; i++) {
        const Term *part = out->items[i].part = nest_product(store, out->items[i].part);
        bool is_draw = part->kind == TERM_DRAW && !distribution_is_discrete(part->distribution);
        if (part != store->one && part->kind != TERM_CALL && !is_draw)
            return scheme_refuse(scheme, "a discrete draw with many outcomes does not fit a grid");
    }
    return true;
}

/* Sets the move's distribution, and returns what the binder's variable is in terms of it. Locations, and scales
 * that vary, go into the args, where the linear forms can see them. */
static const Term *standardise(TermStore *store, Move *move, const Term *draw) {
    move->distribution = draw->distribution;
    size_t count = distribution_parameter_count(draw->distribution);
    for (size_t i = 0; i < count; i++)
        move->parameters[i] = draw->args[i];
    const Term *value = move->draw;
    if (draw->distribution == DISTRIBUTION_UNIT || draw->distribution == DISTRIBUTION_BETA)
        return value;
    bool is_gaussian = draw->distribution == DISTRIBUTION_GAUSSIAN;
    bool has_location = is_gaussian || draw->distribution == DISTRIBUTION_LAPLACE;
    const Term *scale = draw->args[count - 1];
    if (scale->variable_count > 0) {
        move->parameters[count - 1] = store->one;
        scale = is_gaussian ? term_unary(store, FUNCTION_SQRT, scale) : scale;
        value = term_multiply(store, value, term_power(store, scale, has_location ? 1 : -1));
    }
    if (has_location) {
        move->parameters[0] = store->zero;
        value = term_add(store, value, draw->args[0]);
    }
    return value;
}

static void push_drawn(Scheme *scheme, size_t stage, Move move, const Term *draw) {
    const Term *value = standardise(scheme->store, &move, draw);
    Move standard = move_substituted(scheme, &move, 1, &move.draw, &value);
    PUSH(scheme->stages.items[stage].moves, standard);
}

/* Adds coefficient * E[inner.coefficient * inner.part] to a stage. */
static void add_drawn(Splitter *splitter, size_t stage, Summand outer, const Term *variable, Summand inner) {
    Scheme *scheme = splitter->scheme;
    TermStore *store = scheme->store;
    bool is_exit = inner.part == store->one;
    Move move = jump_to(splitter, is_exit ? inner.coefficient : inner.part);
    move.factor = outer.coefficient;
    move.draw = variable;
    TermList factors = {0};
    if (!is_exit)
        list_factors(&factors, store, inner.coefficient);
    for (size_t i = 0; i < factors.count; i++) {
        const Term **home = term_mentions(factors.items[i], variable) ? &move.weight : &move.factor;
        *home = term_multiply(store, *home, factors.items[i]);
    }
    RELEASE(factors);
    push_drawn(scheme, stage, move, outer.part);
}

/* Lists the largest subterms that are functions of the stage's coordinates alone, other than sums and jumps. */
static void list_known_parts(TermList *out, Map *seen, const Stage *stage, const Term *term) {
    if (term->variable_count == 0 || term->kind == TERM_VARIABLE || !map_add(seen, term->id))
        return;
    size_t known = 0;
    for (size_t k = 0; k < stage->count; k++)
        known += term_mentions(term, stage->coordinates[k]);
    if (known == term->variable_count && (term->kind == TERM_APPLY || term->kind == TERM_PRODUCT) &&
        !term_has(term, TERM_HAS_DRAW) && (term->kind == TERM_APPLY || !term_has(term, TERM_HAS_PIECES)))
        PUSH(*out, term);
    else
        for (uint32_t i = 0; i < term->count && known > 0; i++)
            list_known_parts(out, seen, stage, term->args[i]);
}

/* In a chain such as x := sin(x) + U, the rest of the chain reads the earlier draws only through one such
 * subterm, which is then the coordinate. */
static Move jump_to_rest(Splitter *splitter, size_t stage, const Term *rest) {
    TermStore *store = splitter->scheme->store;
    TermList parts = {0}, names = {0};
    Map seen = {0};
    list_known_parts(&parts, &seen, &splitter->scheme->stages.items[stage], rest);
    const Term *named = rest;
    for (size_t i = 0; i < parts.count && parts.count <= MAX_NAMED_PARTS; i++) {
        const Term *name = term_fresh(store, "a");
        PUSH(names, name);
        named = term_replace(store, named, parts.items[i], name);
    }
    Move move = jump_to(splitter, named->variable_count <= rest->variable_count ? named : rest);
    move = move_substituted(splitter->scheme, &move, names.count, names.items, parts.items);
    RELEASE(parts);
    RELEASE(names);
    map_clear(&seen);
    return move;
}

static bool same_draw(const Term *a, const Term *b) {
    bool same = a->kind == TERM_DRAW && b->kind == TERM_DRAW && a->distribution == b->distribution &&
                !term_has(b, TERM_HAS_CALL);
    for (uint32_t i = 0; same && i + 1 < a->count; i++)
        same = a->args[i] == b->args[i];
    return same;
}

/* Keeps the factors that are among the listed ones, or else the others. */
static void filter_factors(TermList *factors, const TermList *listed, bool among) {
    size_t kept = 0;
    for (size_t i = 0; i < factors->count; i++)
        if ((list_position(listed, factors->items[i]) < listed->count) == among)
            factors->items[kept++] = factors->items[i];
    factors->count = kept;
}

/* Adds the first summand, a draw without calls, together with the later ones that have the same draw and guard,
 * which it sets to 0. That undoes the multiplying out of a sum along a chain. */
static void add_chain(Splitter *splitter, size_t stage, Summand *summands, size_t count) {
    TermStore *store = splitter->scheme->store;
    const Term *draw = summands[0].part, *guard = guard_of(store, summands[0].coefficient);
    const Term *variable = term_fresh(store, "u"), *rest = store->zero;
    TermList shared = {0}, *factors = NEW(TermList, count);
    list_factors(&shared, store, summands[0].coefficient);
    for (size_t i = 0; i < count; i++)
        if (same_draw(draw, summands[i].part) && guard_of(store, summands[i].coefficient) == guard) {
            list_factors(&factors[i], store, summands[i].coefficient);
            filter_factors(&shared, &factors[i], true);
        }
    for (size_t i = 0; i < count; i++) {
        if (factors[i].count == 0)
            continue;
        filter_factors(&factors[i], &shared, false);
        const Term *body =
            term_substitute_one(store, term_body(summands[i].part), summands[i].part->bound, variable);
        PUSH(factors[i], body);
        rest = term_add(store, rest, term_product(store, factors[i].count, factors[i].items, NULL));
        summands[i].part = store->zero;
        RELEASE(factors[i]);
    }
    Move move = jump_to_rest(splitter, stage, rest);
    move.factor = term_product(store, shared.count, shared.items, NULL);
    RELEASE(shared);
    free(factors);
    move.draw = variable;
    push_drawn(splitter->scheme, stage, move, draw);
}

static bool add_summand(Splitter *splitter, size_t stage, Summand summand) {
    Scheme *scheme = splitter->scheme;
    if (summand.part == scheme->store->one) {
        scheme->stages.items[stage].exit = summand.coefficient;
        return true;
    }
    if (summand.part->kind == TERM_CALL) {
        Move move = jump_to(splitter, summand.part);
        move.factor = summand.coefficient;
        PUSH(scheme->stages.items[stage].moves, move);
        return true;
    }
    Combination inner = {0};
    const Term *variable;
    bool ok = linearise(&inner, scheme, term_open(scheme->store, summand.part, &variable));
    for (size_t i = 0; ok && i < inner.count; i++)
        add_drawn(splitter, stage, summand, variable, inner.items[i]);
    RELEASE(inner);
    return ok;
}

bool scheme_split(Scheme *scheme, const Blueprint *blueprint) {
    TermStore *store = scheme->store;
    Splitter splitter = {.scheme = scheme, .blueprint = blueprint};
    for (size_t i = 0; i < blueprint->entry_count; i++)
        add_stage(&splitter, 0, NULL, blueprint->entries[i]);
    bool ok = true;
    for (size_t stage = 0; ok && stage < scheme->stages.count; stage++) {
        const Term *body = splitter.bodies.items[stage];
        if (stage < scheme->entry_count || !map_get(&splitter.stage_of_term, body->id, NULL)) {
            body = term_rewrite(store, body, TERM_HAS_DRAW, sum_outcomes, store);
            body = term_rewrite(store, body, TERM_HAS_CALL, split_args, store);
        }
        Combination summands = {0};
        ok = stage < MAX_STAGES ? linearise(&summands, scheme, body)
                                : scheme_refuse(scheme, "the program has too many paths between its draws");
        for (size_t i = 0; ok && i < summands.count; i++) {
            const Term *part = summands.items[i].part;
            if (same_draw(part, part))
                add_chain(&splitter, stage, summands.items + i, summands.count - i);
            else if (part != store->zero)
                ok = add_summand(&splitter, stage, summands.items[i]);
        }
        RELEASE(summands);
    }
    map_clear(&splitter.stage_of_equation);
    map_clear(&splitter.stage_of_term);
    RELEASE(splitter.bodies);
    return ok;
}
