#include "check/segment.h"

#include "check/limit.h"
#include "check/naming.h"

typedef VECTOR(Step *) StepList;

void segment_init(Segment *segment, Outline *outline, Reading reading) {
    *segment = (Segment){.outline = outline, .reading = reading};
}

void segment_clear(Segment *segment) {
    RELEASE(segment->ends);
    RELEASE(segment->limits);
    RELEASE(segment->named);
    map_clear(&segment->named_steps);
}

/* It releases the list. */
static Step *with_children(const Segment *segment, const Step *model, StepList *children) {
    Arena *arena = &segment->outline->store->arena;
    Step *copy = ARENA_COPY(arena, model, 1);
    copy->count = children->count;
    copy->children = ARENA_COPY(arena, children->items, children->count);
    RELEASE(*children);
    return copy;
}

static Step *block_from(const Segment *segment, StepList *steps) {
    return with_children(segment, segment->outline->root->step, steps);
}

static Step *copy_without_claims(const Segment *segment, const Step *step) {
    StepList children = {0};
    for (size_t i = 0; i < step->count; i++)
        if (step->children[i]->kind != STMT_CLAIM)
            PUSH(children, copy_without_claims(segment, step->children[i]));
    return with_children(segment, step, &children);
}

static void add_end(StepList *out, Segment *segment, const Term *value) {
    const Outline *outline = segment->outline;
    Step *end = ARENA_COPY(&outline->store->arena, outline->claims.items[0]->step, 1);
    end->term = value;
    segment->has_names |= term_has(value, TERM_HAS_CALL);
    PUSH(segment->ends, end);
    PUSH(*out, end);
}

static void add_loop(StepList *out, Segment *segment, Node *loop) {
    Step *copy = copy_without_claims(segment, loop->step);
    PUSH(*out, copy);
    segment->has_loop = true;
    if (segment->reading.by_name) {
        segment->has_names = true;
        map_put(&segment->named_steps, (uintptr_t)copy, segment->named.count);
        PUSH(segment->named, loop);
    }
}

/* A loop's own name above it says nothing that the loop does not. */
static bool only_names_loop(const Segment *segment, const Node *claim, const Term *value) {
    const Node *loop = loop_below(claim);
    if (!loop || !loop->calls[NAME_GAIN] || !loop->calls[NAME_LOSS] || segment->reading.by_name)
        return false;
    return value == loop->calls[NAME_GAIN] ||
           value == term_subtract(segment->outline->store, loop->calls[NAME_GAIN], loop->calls[NAME_LOSS]);
}

/* The value at which a path ends on meeting the claim, or NULL if it goes on. */
static const Term *end_value(Segment *segment, const Node *node) {
    Outline *outline = segment->outline;
    const Stmt *claim = node_claim(node);
    segment->passes_open |= claim->claim == CLAIM_OPEN;
    if (claim_is_value(claim)) {
        const Term *value = claim_term(outline, node, NULL);
        return only_names_loop(segment, node, value) ? NULL : value;
    }
    if (claim->claim != CLAIM_ITERATE || !claim->name || !segment->reading.by_limit)
        return NULL;
    const Term *n = term_fresh(outline->store, claim->name);
    const Term *iterate = claim_term(outline, node, n);
    const Term *limit = term_limit(outline->store, iterate, n, node->facts);
    if (limit)
        PUSH(segment->limits, (Limit){segment->ends.count, iterate, n});
    return limit;
}

/* Appends a copy of the node that stops at the first claims. Returns whether every path has met one. */
static bool add_node(StepList *out, Segment *segment, Node *node) {
    const Step *step = node->step;
    if (step->kind == STMT_CLAIM) {
        const Term *value = end_value(segment, node);
        if (value)
            add_end(out, segment, value);
        return value != NULL;
    }
    if (step->kind == STMT_WHILE) {
        add_loop(out, segment, node);
        return false;
    }
    bool ended = false;
    if (step->kind == STMT_BLOCK) {
        for (size_t i = 0; i < step->count && !ended; i++)
            ended = add_node(out, segment, &node->children[i]);
        return ended;
    }
    StepList branches = {0};
    ended = step->count > 0;
    for (size_t i = 0; i < step->count; i++) {
        StepList branch = {0};
        ended &= add_node(&branch, segment, &node->children[i]);
        PUSH(branches, block_from(segment, &branch));
    }
    PUSH(*out, with_children(segment, step, &branches));
    return ended;
}

/* The nearest claim over the loop that gives its value or a bound. */
static const Node *invariant_over(const Node *loop) {
    const Node *node = node_previous(loop);
    while (node && node_claim(node) && !claim_is_value(node_claim(node)))
        node = node_previous(node);
    return node && node_claim(node) ? node : NULL;
}

/* From the end of the body, control returns to the head. Returns whether the path ends there. */
static bool add_return_to_head(StepList *out, Segment *segment, Node *loop) {
    Outline *outline = segment->outline;
    const Node *invariant = segment->reading.literal ? NULL : invariant_over(loop);
    if (body_uses_function(outline, loop)) {
        add_end(out, segment, loop_call(outline, loop, NAME_FUNCTION));
        return true;
    }
    if (invariant)
        add_end(out, segment, claim_term(outline, invariant, NULL));
    else
        add_loop(out, segment, loop);
    segment->used_invariant |= invariant != NULL;
    return invariant != NULL;
}

/* The outline ends with a claim, so every path meets one. */
static void add_what_follows(StepList *out, Segment *segment, Node *node) {
    for (bool ended = false; !ended;) {
        Node *next = node_next(node);
        node = next ? next : node->parent;
        if (next)
            ended = add_node(out, segment, node);
        else if (node->step->kind == STMT_WHILE)
            ended = add_return_to_head(out, segment, node);
    }
}

/* The states that arrive at a claim from above need not satisfy its facts, on which a limit may depend. */
static void confirm_limits(Segment *segment) {
    TermStore *store = segment->outline->store;
    for (size_t i = 0; i < segment->limits.count; i++) {
        const Limit *limit = &segment->limits.items[i];
        Step *end = segment->ends.items[limit->end];
        const Term *value = facts_are_impossible(end->before)
                                ? end->term
                                : term_limit(store, limit->iterate, limit->n, end->before);
        end->term = value ? value : store->failed;
    }
}

void segment_follow(Segment *segment, Node *node, bool inclusive, const Facts *facts) {
    StepList steps = {0};
    if (!inclusive || !add_node(&steps, segment, node))
        add_what_follows(&steps, segment, node);
    segment->steps = block_from(segment, &steps);
    step_analyse(segment->outline->store, segment->steps, facts);
    confirm_limits(segment);
}

void segment_round(Segment *segment, Node *loop, bool as_written, const Facts *facts) {
    StepList steps = {0}, body = {0}, only_child = {0};
    if (as_written) {
        add_node(&body, segment, &loop->children[0]);
    } else {
        PUSH(body, copy_without_claims(segment, loop->step->children[0]));
        segment->has_loop = step_contains(loop->step->children[0], STMT_WHILE);
    }
    PUSH(only_child, block_from(segment, &body));
    segment->loop = with_children(segment, loop->step, &only_child);
    PUSH(steps, segment->loop);
    add_what_follows(&steps, segment, loop);
    segment->steps = block_from(segment, &steps);
    step_analyse(segment->outline->store, segment->steps, facts);
}
