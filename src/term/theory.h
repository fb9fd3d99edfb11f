/* What rules/prelude.rules and rules/simplify.rules say, in the form that operations on terms use. */
#ifndef WPC_TERM_THEORY_H
#define WPC_TERM_THEORY_H

#include "syntax/ast.h"
#include "term/facts.h"

/* Gives the store its theory; the prelude must outlive it. Draws and quantiles cannot be used before this. */
void theory_load(TermStore *store, const Program *prelude, const Program *identities);

/* The parts of a distribution, named as in the prelude. */
typedef enum {
    PART_VALID,
    PART_DEFAULT,
    PART_MIN,
    PART_MAX,
    PART_DENSITY,
    PART_BELOW,
    PART_QUANTILE,
    PART_COUNT
} Part;

/* The part at these parameters and, for the last three parts, at x. NULL for a quantile without closed form. */
const Term *distribution_part(TermStore *store, Distribution distribution, Part part,
                              const Term *const *parameters, const Term *x);

/* The prelude's function that draws from the distribution, if it has one. */
const Definition *distribution_definition(const TermStore *store, Distribution distribution);

/* Rewrites the top of a term by the first identity whose condition the facts imply, if any does. */
const Term *theory_rewrite(TermStore *store, const Term *term, const Facts *facts);

#endif
