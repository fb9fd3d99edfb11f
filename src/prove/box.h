/* Lower bounds on a term over a box, from its derivatives. */
#ifndef WPC_PROVE_BOX_H
#define WPC_PROVE_BOX_H

#include "prove/evaluate.h"
#include "prove/witness.h"

/* Bounds the term from below, over all real points within the closed bounds of its variables. It stops early
 * once the bound reaches `enough`. Each variable in which the term is monotone there is appended to `face`,
 * with the end at which the term is least. */
void box_lowest(arf_t out, Witness *face, TermStore *store, const Term *term, const Facts *facts,
                const arf_t enough, Values *values);

/* A simple number well inside the bounds. Where they are not finite, repeating it moves outward by doubling. */
const Term *bounds_middle(TermStore *store, Bounds bounds);

#endif
