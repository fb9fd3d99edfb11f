#include "check/polish.h"

#include "check/naming.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_SIZE = 160, MAX_TRIALS = 24 };

typedef struct {
    const Outline *outline;
    const Facts *facts;
    const Term *term;
    double seconds;
    int trials;
} Polisher;

/* Some function that tells the args apart. */
static const Term *as_square(void *context, const Term *node) {
    TermStore *store = context;
    if (node->kind != TERM_CALL)
        return node;
    const Term *form = term_integer(store, (slong)node->callee + 1);
    for (size_t i = 0; i < node->count; i++)
        form =
            term_add(store, form, term_multiply(store, term_integer(store, 2 * (slong)i + 3), node->args[i]));
    return term_power(store, form, 2);
}

/* Most trials fail. With a function in place of the names, a few states show that, and Z3 need not start. */
static bool is_same(const Polisher *polisher, const Term *other) {
    TermStore *store = polisher->outline->store;
    Prover *prover = polisher->outline->prover;
    const Term *term = polisher->term;
    return (!term_has(term, TERM_HAS_CALL) ||
            prove_within(prover, polisher->seconds, term_rewrite(store, other, TERM_HAS_CALL, as_square, store),
                         REL_EQUAL, term_rewrite(store, term, TERM_HAS_CALL, as_square, store),
                         polisher->facts)) &&
           prove_within(prover, polisher->seconds, other, REL_EQUAL, term, polisher->facts);
}

static bool try_replacing(Polisher *polisher, const Term *old, const Term *replacement) {
    const Term *simpler = term_replace(polisher->outline->store, polisher->term, old, replacement);
    if (simpler == polisher->term || simpler->size > polisher->term->size || polisher->trials++ >= MAX_TRIALS ||
        !is_same(polisher, simpler))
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

const Term *polish(const Outline *outline, const Term *term, const Facts *facts, double seconds) {
    TermStore *store = outline->store;
    Polisher polisher = {outline, facts, term_tidy(store, term, facts), seconds, 0};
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
