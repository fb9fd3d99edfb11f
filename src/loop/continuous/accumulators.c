/* A coordinate is passive if no guard, weight or other coordinate reads it. If the exits, pulled back through
 * the moves, stay within finitely many functions b of the passive coordinates, then by linearity each stage is
 * the sum of b * X_b, where the X_b are stages without them. The monomials of a running total are such
 * functions, and so is any function of a coordinate that never changes. */
#include "loop/continuous/combination.h"
#include "loop/continuous/scheme.h"
#include "term/rewrite.h"

enum { MAX_FUNCTIONS = 24 };

typedef struct {
    const Stage *stage;
    uint64_t passive; /* a bit for each coordinate */
    TermList functions;
    size_t first; /* the new stage of its first function */
} Factoring;

static uint64_t mentioned(const Stage *stage, const Term *term) {
    uint64_t mask = 0;
    for (size_t k = 0; k < stage->count; k++)
        mask |= (uint64_t)term_mentions(term, stage->coordinates[k]) << k;
    return mask;
}

static bool is_passive(const Factoring *factoring, size_t position) {
    return (factoring->passive >> position) & 1;
}

/* Returns whether that changes anything. */
static bool activate(Factoring *factoring, const Term *term) {
    uint64_t found = factoring->passive & mentioned(factoring->stage, term);
    factoring->passive &= ~found;
    return found != 0;
}

static Share choose_passive(const void *context, const Term *term) {
    const Factoring *factoring = context;
    size_t count = __builtin_popcountll(factoring->passive & mentioned(factoring->stage, term));
    if (count == 0)
        return SHARE_NONE;
    bool is_atom = term->kind != TERM_SUM && term->kind != TERM_PRODUCT;
    return is_atom && count == term->variable_count ? SHARE_WHOLE : SHARE_MIXED;
}

static void activate_what_moves_read(Factoring *all, size_t count) {
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = count; i-- > 0;)
            for (size_t m = 0; m < all[i].stage->moves.count; m++) {
                const Move *move = &all[i].stage->moves.items[m];
                changed |= activate(&all[i], move->factor);
                changed |= activate(&all[i], move->weight);
                for (size_t k = 0; move->draw && k < distribution_parameter_count(move->distribution); k++)
                    changed |= activate(&all[i], move->parameters[k]);
                for (size_t k = 0; k < all[move->callee].stage->count; k++)
                    if (!is_passive(&all[move->callee], k))
                        changed |= activate(&all[i], move->args[k]);
            }
    }
}

/* Gives up some passive coordinates of a term that does not factor: those that share a function or a
 * comparison with something active, if there are such. */
static void give_up(Factoring *factoring, const Term *term) {
    TermList nodes = {0};
    term_nodes(&nodes, term, 0);
    bool changed = false;
    for (size_t i = 0; i < nodes.count; i++) {
        const Term *node = nodes.items[i];
        bool is_opaque = node->kind == TERM_APPLY || node->kind == TERM_COMPARE;
        if (is_opaque && choose_passive(factoring, node) == SHARE_MIXED)
            changed |= activate(factoring, node);
    }
    if (!changed && !activate(factoring, term))
        factoring->passive = 0;
    RELEASE(nodes);
}

/* Adds the functions that the term needs. Returns false after giving up a coordinate. */
static bool cover(TermStore *store, Factoring *factoring, const Term *term, const Term *changing) {
    Combination summands = {0};
    bool factors = combination_of(&summands, store, term, choose_passive, factoring);
    for (size_t i = 0; i < summands.count; i++)
        if (list_position(&factoring->functions, summands.items[i].part) == factoring->functions.count)
            PUSH(factoring->functions, summands.items[i].part);
    RELEASE(summands);
    if (factors && factoring->functions.count <= MAX_FUNCTIONS)
        return true;
    if (!factors || !activate(factoring, changing))
        give_up(factoring, term);
    return false;
}

static const Term *pulled_back(TermStore *store, const Factoring *callee, size_t function, const Move *move) {
    return term_substitute(store, callee->functions.items[function], callee->stage->count,
                           callee->stage->coordinates, move->args);
}

/* A term that mentions what the move changes under a function's opaque factors, or else under any: the reason
 * if there is no end of new functions. */
static const Term *changed_by(TermStore *store, const Factoring *callee, size_t index, const Move *move) {
    const Term *function = callee->functions.items[index], *changed[] = {store->one, store->one};
    for (uint32_t i = 0; i < (function->kind == TERM_PRODUCT ? function->count : 1); i++) {
        const Term *factor = function->kind == TERM_PRODUCT ? function->args[i] : function;
        const Term **product = &changed[factor->kind == TERM_VARIABLE];
        for (size_t k = 0; k < callee->stage->count; k++)
            if (term_mentions(factor, callee->stage->coordinates[k]) && move->args[k]->kind != TERM_VARIABLE)
                *product = term_multiply(store, *product, move->args[k]);
    }
    return changed[changed[0]->variable_count == 0];
}

static bool find_functions(TermStore *store, Factoring *all, size_t count) {
    for (size_t i = 0; i < count; i++) {
        all[i].functions.count = 0;
        if (!cover(store, &all[i], all[i].stage->exit, store->one))
            return false;
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = count; i-- > 0;) {
            size_t before = all[i].functions.count;
            for (size_t m = 0; m < all[i].stage->moves.count; m++) {
                const Move *move = &all[i].stage->moves.items[m];
                const Factoring *callee = &all[move->callee];
                for (size_t f = 0; f < callee->functions.count; f++)
                    if (!cover(store, &all[i], pulled_back(store, callee, f, move),
                               changed_by(store, callee, f, move)))
                        return false;
            }
            changed |= all[i].functions.count > before;
        }
    }
    return true;
}

/* Of terms that stand one for each coordinate, those for the active ones. */
static size_t keep_active(const Term **out, const Factoring *factoring, const Term *const *terms) {
    size_t count = 0;
    for (size_t k = 0; k < factoring->stage->count; k++)
        if (!is_passive(factoring, k))
            out[count++] = terms[k];
    return count;
}

static Stage *stage_for(Scheme *scheme, const Factoring *factoring, const Term *function) {
    return &scheme->stages.items[factoring->first + list_position(&factoring->functions, function)];
}

static void add_moves(Scheme *scheme, const Factoring *caller, const Factoring *callee, const Move *old) {
    TermStore *store = scheme->store;
    for (size_t f = 0; f < callee->functions.count; f++) {
        Combination summands = {0};
        combination_of(&summands, store, pulled_back(store, callee, f, old), choose_passive, caller);
        for (size_t i = 0; i < summands.count; i++) {
            Move move = *old;
            move.callee = callee->first + f;
            move.args = ARENA_NEW(&scheme->arena, const Term *, callee->stage->count);
            keep_active(move.args, callee, old->args);
            const Term *coefficient = summands.items[i].coefficient;
            const Term **home =
                move.draw && term_mentions(coefficient, move.draw) ? &move.weight : &move.factor;
            *home = term_multiply(store, *home, coefficient);
            PUSH(stage_for(scheme, caller, summands.items[i].part)->moves, move);
        }
        RELEASE(summands);
    }
}

static void add_stages(Scheme *scheme, Factoring *factoring) {
    TermStore *store = scheme->store;
    const Term *coordinates[64];
    size_t count = keep_active(coordinates, factoring, factoring->stage->coordinates);
    factoring->first = scheme->stages.count;
    for (size_t f = 0; f < factoring->functions.count; f++) {
        size_t added = scheme_add_stage(scheme, count, coordinates);
        scheme->stages.items[added].pinned = count;
        if (factoring->functions.count == 1 && factoring->functions.items[0] == store->one)
            scheme->stages.items[added].ceiling = factoring->stage->ceiling;
    }
    Combination summands = {0};
    combination_of(&summands, store, factoring->stage->exit, choose_passive, factoring);
    for (size_t i = 0; i < summands.count; i++)
        stage_for(scheme, factoring, summands.items[i].part)->exit = summands.items[i].coefficient;
    RELEASE(summands);
}

void scheme_factor_accumulators(Scheme *scheme) {
    TermStore *store = scheme->store;
    size_t count = scheme->stages.count;
    Stage *old = scheme->stages.items;
    Factoring *all = NEW(Factoring, count);
    for (size_t i = 0; i < count; i++)
        all[i] = (Factoring){.stage = &old[i], .passive = (UINT64_C(1) << old[i].count) - 1};
    bool found = false;
    while (!found && !budget_spent(store->budget)) {
        activate_what_moves_read(all, count);
        found = find_functions(store, all, count);
    }
    if (found) {
        memset(&scheme->stages, 0, sizeof scheme->stages);
        for (size_t i = 0; i < count; i++) {
            if (i < scheme->entry_count && all[i].functions.count == 0)
                PUSH(all[i].functions, store->one);
            add_stages(scheme, &all[i]);
        }
        for (size_t i = 0; i < count; i++) {
            for (size_t m = 0; m < old[i].moves.count; m++)
                add_moves(scheme, &all[i], &all[old[i].moves.items[m].callee], &old[i].moves.items[m]);
            RELEASE(old[i].moves);
        }
        free(old);
    }
    for (size_t i = 0; i < count; i++)
        RELEASE(all[i].functions);
    free(all);
}
