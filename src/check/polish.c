#include "check/polish.h"

#include "check/naming.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_SIZE = 160, MAX_TRIALS = 24 };
static const double TRIAL_SECONDS = 0.25;

typedef struct {
    const Outline *outline;
    const Facts *facts;
    const Term *term;
    int trials;
} Polisher;

static bool try_replacing(Polisher *polisher, const Term *old, const Term *replacement) {
    const Outline *outline = polisher->outline;
    const Term *simpler = term_replace(outline->store, polisher->term, old, replacement);
    if (simpler == polisher->term || simpler->size > polisher->term->size || polisher->trials++ >= MAX_TRIALS ||
        !prove_within(outline->prover, TRIAL_SECONDS, simpler, REL_EQUAL, polisher->term, polisher->facts))
        return false;
    polisher->term = simpler;
    return true;
}

/* Under [b = 0], X[b := 0] is X. */
static void drop_substitutions(Polisher *polisher, const Term *call) {
    LoopName which;
    const Node *loop = named_loop(polisher->outline, call, &which);
    for (size_t i = 0; loop && loop->calls[which] && i < call->count; i++) {
        const Term *parameter = loop->calls[which]->args[i];
        if (call->args[i]->kind != TERM_NUMBER || !term_mentions(polisher->term, parameter))
            continue;
        const Term **args = ARENA_COPY(&polisher->outline->store->arena, call->args, call->count);
        args[i] = parameter;
        const Term *plainer = term_rebuild(polisher->outline->store, call, args);
        if (try_replacing(polisher, call, plainer))
            call = plainer;
    }
}

const Term *polish(const Outline *outline, const Term *term, const Facts *facts) {
    TermStore *store = outline->store;
    Polisher polisher = {outline, facts, term_tidy(store, term, facts), 0};
    TermList nodes = {0};
    if (polisher.term->size <= MAX_SIZE && !term_has(polisher.term, TERM_HAS_DRAW | TERM_HAS_SERIES))
        term_nodes(&nodes, polisher.term, TERM_HAS_PIECES | TERM_HAS_CALL);
    for (size_t i = 0; i < nodes.count; i++) {
        const Term *node = nodes.items[i];
        if (node->kind == TERM_COMPARE && !try_replacing(&polisher, node, store->one))
            try_replacing(&polisher, node, store->zero);
        else if (node->kind == TERM_CALL)
            drop_substitutions(&polisher, node);
    }
    RELEASE(nodes);
    return polisher.term;
}
