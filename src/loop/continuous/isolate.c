/* A grid can average over a draw along one axis, with a kernel that reads one axis. Other moves are made into
 * that by changes of variables before and after, each a stage of its own. */
#include "loop/continuous/scheme.h"
#include "term/polynomial.h"
#include "term/rewrite.h"

/* value = slope * draw + offset */
typedef struct {
    const Term *value, *slope, *offset;
} Pivot;

static bool is_single(uint64_t mask) {
    return (mask & (mask - 1)) == 0;
}

/* The first arg that can be solved for the draw. One whose slope varies must be the only arg with the draw,
 * and read one axis. A slope that is 0 in some discrete state makes that state fail later, on the grid. */
static bool find_pivot(Pivot *pivot, size_t *drawn_args, Scheme *scheme, const Stage *stage, const Move *move) {
    size_t count = scheme->stages.items[move->callee].count;
    *drawn_args = 0;
    for (size_t k = 0; k < count; k++)
        *drawn_args += term_mentions(move->args[k], move->draw);
    for (size_t k = 0; k < count; k++) {
        pivot->value = move->args[k];
        if (!term_mentions(pivot->value, move->draw) ||
            !term_affine(&pivot->slope, &pivot->offset, scheme->store, pivot->value, move->draw))
            continue;
        if (pivot->slope->kind == TERM_NUMBER ||
            (*drawn_args == 1 && (!stage_mentioned_axes(stage, pivot->slope) ||
                                  is_single(stage_mentioned_axes(stage, pivot->value)))))
            return true;
    }
    *pivot = (Pivot){move->draw, scheme->store->one, scheme->store->zero};
    return false;
}

/* Adds a stage whose coordinates are `first` and those of another, and returns the jump to it at `value`. */
static Move jump_to_extension(Scheme *scheme, const Stage *stage, const Term *first, const Term *value) {
    const Term **terms = NEW(const Term *, stage->count + 1);
    terms[0] = first;
    for (size_t k = 0; k < stage->count; k++)
        terms[k + 1] = stage->coordinates[k];
    size_t added = scheme_add_stage(scheme, stage->count + 1, terms);
    scheme->stages.items[added].pinned = 1;
    terms[0] = value;
    Move jump = scheme_jump(scheme, scheme->store->one, added, terms);
    free(terms);
    return jump;
}

/* E[w(u) X(a(u))] = E[Y(pivot)], where Y(y) = w X(a) at the u that makes the pivot y. The factors of the weight
 * that are limits of the draw, or that read no axis, stay in front. */
static Move isolate_draw(Scheme *scheme, const Stage *stage, Move move) {
    TermStore *store = scheme->store;
    Pivot pivot;
    size_t drawn_args;
    bool has_pivot = find_pivot(&pivot, &drawn_args, scheme, stage, &move);
    if (drawn_args == 0 && !term_mentions(move.weight, move.draw))
        return scheme_jump(scheme, term_multiply(store, move.factor, move.weight), move.callee, move.args);
    const Term *landing = term_fresh(store, "y");
    const Term *solved = term_divide(store, term_subtract(store, landing, pivot.offset), pivot.slope);
    const Term *kept = store->one, *moved = store->one;
    TermList factors = {0};
    list_factors(&factors, store, move.weight);
    for (size_t i = 0; i < factors.count; i++) {
        const Term *after = term_substitute_one(store, factors.items[i], move.draw, solved);
        uint64_t read = stage_mentioned_axes(stage, factors.items[i]);
        bool stays =
            read == 0 || pivot.slope->kind != TERM_NUMBER ||
            (stage_mentioned_axes(stage, after) && is_single(read | stage_mentioned_axes(stage, pivot.value)));
        if (stays)
            kept = term_multiply(store, kept, factors.items[i]);
        else
            moved = term_multiply(store, moved, after);
    }
    RELEASE(factors);
    if (has_pivot && drawn_args == 1 && moved == store->one)
        return move;
    Move onward = scheme_jump(scheme, moved, move.callee, move.args);
    onward = move_substituted(scheme, &onward, 1, &move.draw, &solved);
    Move jump = jump_to_extension(scheme, stage, landing, pivot.value);
    PUSH(scheme->stages.items[jump.callee].moves, onward);
    move.weight = kept;
    move.callee = jump.callee;
    move.args = jump.args;
    return move;
}

static bool is_affine_in_one_axis(TermStore *store, const Stage *stage, const Term *term) {
    uint64_t read = stage_mentioned_axes(stage, term);
    if (read == 0 || !is_single(read))
        return read == 0;
    const Term *variable = stage->coordinates[__builtin_ctzll(read)], *slope, *offset;
    return term_affine(&slope, &offset, store, term, variable);
}

/* E[X(slope u + offset)] = Z(offset), where Z(v) = E[X(slope u + v)] is a convolution. */
static Move isolate_offset(Scheme *scheme, const Stage *stage, Move move) {
    TermStore *store = scheme->store;
    Pivot pivot;
    size_t drawn_args;
    if (!find_pivot(&pivot, &drawn_args, scheme, stage, &move) || stage_mentioned_axes(stage, pivot.slope) ||
        stage_mentioned_axes(stage, move.weight) || is_affine_in_one_axis(store, stage, pivot.offset))
        return move;
    const Term *offset = term_fresh(store, "v");
    Move jump = jump_to_extension(scheme, stage, offset, pivot.offset);
    jump.factor = move.factor;
    move.factor = store->one;
    for (size_t k = 0; k < scheme->stages.items[move.callee].count; k++)
        if (move.args[k] == pivot.value)
            move.args[k] = term_add(store, offset, term_multiply(store, pivot.slope, move.draw));
    PUSH(scheme->stages.items[jump.callee].moves, move);
    return jump;
}

typedef Move MoveRewriter(Scheme *scheme, const Stage *stage, Move move);

static void rewrite_draws(Scheme *scheme, MoveRewriter *rewrite) {
    for (size_t i = 0, count = scheme->stages.count; i < count; i++) {
        const Stage stage = scheme->stages.items[i]; /* a copy, because adding stages moves them */
        for (size_t m = 0; m < stage.moves.count; m++)
            if (stage.moves.items[m].draw)
                stage.moves.items[m] = rewrite(scheme, &stage, stage.moves.items[m]);
    }
}

void scheme_isolate_draws(Scheme *scheme) {
    rewrite_draws(scheme, isolate_draw);
}

void scheme_isolate_offsets(Scheme *scheme) {
    rewrite_draws(scheme, isolate_offset);
}
