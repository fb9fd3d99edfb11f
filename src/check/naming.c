#include "check/naming.h"

#include "check/segment.h"
#include "syntax/variables.h"
#include "term/rewrite.h"

/* The loop whose function is plain X in this claim. */
static Node *innermost_loop(const Node *claim) {
    return node_claim(claim)->claim == CLAIM_PHI ? loop_below(claim) : loop_around(claim);
}

static Node *resolve_function(const Outline *outline, const Node *claim, const char *name) {
    Node *loop = innermost_loop(claim);
    if (!strcmp(name, outline->innermost_name))
        return loop;
    while (loop && strcmp(name, loop->names[NAME_FUNCTION]) != 0)
        loop = loop_around(loop);
    return loop;
}

/* The variables that are live at the head, given what follows the loop. */
static bool head_variables(TermList *live, Outline *outline, Node *loop) {
    Segment segment;
    segment_init(&segment, outline, (Reading){.by_name = true});
    segment_follow(&segment, loop, false, NULL);
    const Term *after = segment_apply(&segment, &outline->names, (Recipe){0});
    segment_clear(&segment);
    for (size_t i = 0; i < after->variable_count; i++)
        PUSH(*live, after->variables[i]);
    step_live(live, loop->step);
    return !term_failed(after);
}

const Term *loop_call(Outline *outline, Node *loop, LoopName which) {
    TermStore *store = outline->store;
    if (loop->calls[which] || loop->naming)
        return loop->naming ? store->failed : loop->calls[which];
    TermList live = {0};
    loop->naming = true;
    const bool known = head_variables(&live, outline, loop);
    loop->naming = false;
    for (int each = 0; each < NAME_COUNT && known; each++) {
        const Term *call =
            term_call(store, (uint32_t)(NAME_COUNT * loop->number + each), live.count, live.items);
        loop->calls[each] = term_failed(call) ? NULL : call;
    }
    RELEASE(live);
    return loop->calls[which] ? loop->calls[which] : store->failed;
}

Node *named_loop(const Outline *outline, const Term *call, LoopName *which) {
    *which = (LoopName)(call->callee % NAME_COUNT);
    return call->callee / NAME_COUNT < outline->loops.count ? outline->loops.items[call->callee / NAME_COUNT]
                                                            : NULL;
}

static const Term *name_value(Outline *outline, const Node *claim, const char *name) {
    Node *function = resolve_function(outline, claim, name);
    if (function)
        return loop_call(outline, function, NAME_FUNCTION);
    for (size_t i = 0; i < outline->loops.count && (name[0] == 'W' || name[0] == 'V'); i++)
        for (int which = NAME_GAIN; which < NAME_COUNT; which++)
            if (!strcmp(name, outline->loops.items[i]->names[which]))
                return loop_call(outline, outline->loops.items[i], (LoopName)which);
    return NULL;
}

const Term *claim_term(Outline *outline, const Node *claim, const Term *index) {
    const Stmt *stmt = node_claim(claim);
    Names names = {0};
    VECTOR(Binding) bindings = {0};
    expr_variables(&names, stmt->expr);
    for (size_t i = 0; i < names.list.count; i++) {
        const char *name = names.list.items[i];
        const Term *value = index && !strcmp(name, stmt->name) ? index : name_value(outline, claim, name);
        if (value)
            PUSH(bindings, (Binding){name, value});
    }
    Translator translator = {
        .store = outline->store, .bindings = bindings.items, .binding_count = bindings.count};
    const Term *term = translate(&translator, stmt->expr);
    RELEASE(bindings);
    names_clear(&names);
    return term;
}

Expr *claim_expr(const Outline *outline, const Node *claim, const Term *term) {
    const size_t count = NAME_COUNT * outline->loops.count;
    const char **names = NEW(const char *, count);
    const Term *const **parameters = NEW(const Term *const *, count);
    TermList nodes = {0};
    term_nodes(&nodes, term, TERM_HAS_CALL);
    bool named = true;
    for (size_t i = 0; i < nodes.count && named; i++) {
        const Term *call = nodes.items[i];
        if (call->kind != TERM_CALL)
            continue;
        LoopName which;
        const Node *loop = named_loop(outline, call, &which);
        named = loop && loop->calls[which];
        if (named) {
            /* Next to `phi`, a plain X in an iterate would be mistaken for the inner function. */
            const bool plain = which == NAME_FUNCTION && loop == innermost_loop(claim) &&
                               node_claim(claim)->claim != CLAIM_ITERATE;
            names[call->callee] = plain ? outline->innermost_name : loop->names[which];
            parameters[call->callee] = loop->calls[which]->args;
        }
    }
    Expr *expr = named ? term_express(outline->store, term, &(CallNames){names, parameters}) : NULL;
    RELEASE(nodes);
    free(names);
    free(parameters);
    return expr;
}

static bool uses_function(const Outline *outline, const Node *node, const Node *loop) {
    const Stmt *claim = node_claim(node);
    bool uses = false;
    if (claim && claim->expr) {
        Names names = {0};
        expr_variables(&names, claim->expr);
        for (size_t i = 0; i < names.list.count; i++)
            uses |= resolve_function(outline, node, names.list.items[i]) == loop;
        names_clear(&names);
    }
    for (size_t i = node->step->count; i-- > 0 && !uses;)
        uses = uses_function(outline, &node->children[i], loop);
    return uses;
}

bool body_uses_function(const Outline *outline, const Node *loop) {
    return uses_function(outline, loop, loop);
}
