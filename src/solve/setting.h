/* A query's program, lowered and analysed from its initial states. */
#ifndef WPC_SOLVE_SETTING_H
#define WPC_SOLVE_SETTING_H

#include "prove/prove.h"
#include "solve/solve.h"

typedef struct {
    Workspace *workspace;
    TermStore *store;
    Prover *prover;
    const Query *query;
    Step *program;
    const Facts *initial;
    const Term *post;
    TermList inputs, values; /* what --at and pGCL's queries fix */
    bool has_loops, has_demon;
} Setting;

/* Returns false after adding an error. The setting must be cleared either way. */
bool setting_init(Setting *setting, Workspace *workspace, Diagnostics *diagnostics, const Query *query);
void setting_clear(Setting *setting);
/* Whether the quantity has a meaning for this program and postexpectation; if not, it adds an error. */
bool setting_is_acceptable(Setting *setting, Diagnostics *diagnostics);

/* The preexpectation of `post` through `program` in the initial states, with --depth left to the caller: the
 * workspace and the system of `transformer` must be set. A term that grows too large is tried again with its
 * continuations named, unless it has free inputs. */
const Term *setting_entry(const Setting *setting, Transformer transformer, const Step *program,
                          const Term *post);

#endif
