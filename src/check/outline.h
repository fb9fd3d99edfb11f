/* An annotated program as a tree that can be walked from any claim onwards. */
#ifndef WPC_CHECK_OUTLINE_H
#define WPC_CHECK_OUTLINE_H

#include "check/check.h"
#include "syntax/names.h"

/* What a claim may name of a loop. */
typedef enum {
    NAME_FUNCTION, /* X: the argument of its characteristic function, which stands for any expectation */
    NAME_GAIN,     /* W: its preexpectation of the positive part of what follows it */
    NAME_LOSS,     /* V: the same of the negative part */
    NAME_COUNT
} LoopName;

typedef struct Node Node;
struct Node {
    const Step *step;
    const Facts *facts; /* of a claim: the declarations and assumptions that still hold there */
    Node *parent, *children;
    /* Loops only */
    size_t number, depth; /* in the text from 0, and in their nesting from 1 */
    const char *names[NAME_COUNT];
    const Term *calls[NAME_COUNT]; /* NULL until a claim needs them */
    bool naming;                   /* the calls are being worked out */
};

typedef struct {
    Workspace *workspace;
    TermStore *store;
    Prover *prover;
    Calculus calculus;
    bool count_steps;
    /* A bound on a whole program takes demonic choice on each part of a signed postexpectation, as the
     * calculator does. That is not compositional, so a step of a derivation takes the minimum as it stands. */
    bool splits_under_demon;
    const char *innermost_name; /* "X", unless the program uses that */
    const char *index_name;     /* "n", likewise */
    Node *root;                 /* a block that ends with the postexpectation, as a claim */
    VECTOR(Node *) claims, loops;
    System names; /* unknown NAME_COUNT * number + which is that name; its equation says nothing */
} Outline;

/* `body` takes the place of the program's, and its last statement is the claim `post`. Returns false after
 * adding an error; the outline has to be cleared either way. */
bool outline_init(Outline *outline, Workspace *workspace, Diagnostics *diagnostics, const CheckQuery *query,
                  Stmt *body);
void outline_clear(Outline *outline);

static inline const Stmt *node_claim(const Node *node) {
    return node->step->kind == STMT_CLAIM ? node->step->origin : NULL;
}

/* Whether the claim gives the preexpectation at its line, or a bound on it. */
bool claim_is_value(const Stmt *claim);
/* The neighbours in a block, or NULL. */
Node *node_next(const Node *node);
Node *node_previous(const Node *node);
/* The loop that a claim stands over, with only claims between them; or NULL. */
Node *loop_below(const Node *claim);
/* The innermost loop that the node is inside of, or NULL. */
Node *loop_around(const Node *node);

#endif
