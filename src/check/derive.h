/* Annotates a program with its preexpectations. `check`, under the same calculus, proves what comes out. */
#ifndef WPC_CHECK_DERIVE_H
#define WPC_CHECK_DERIVE_H

#include "calculus/transform.h"

typedef struct {
    const Program *program;
    Calculus calculus;
    bool count_steps;
    const Expr *post; /* or NULL, as for CheckQuery */
    long depth;       /* negative unless --depth is given */
} DeriveQuery;

/* Why one claim holds. */
typedef struct {
    const Stmt *claim;
    const char *rule; /* a name from the rule files, or a few words such as "postexpectation" */
} Reason;

/* Its program lives in the workspace. {0} is empty. */
typedef struct {
    const Program *program; /* the query's, with new STMT_CLAIM statements in place of any that it had */
    VECTOR(Reason) reasons; /* one for each claim */
    bool complete;          /* false if some claims are left out, for lack of time or for their size */
} Derivation;

void derivation_clear(Derivation *derivation);
/* The rule of one of the derivation's claims. */
const char *derivation_rule(const Derivation *derivation, const Stmt *claim);

/* Returns false after adding an error, if the query is refused. */
bool derive(Derivation *derivation, Workspace *workspace, Diagnostics *diagnostics, const DeriveQuery *query);

#endif
