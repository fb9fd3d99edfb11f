/* The skeleton of a body is the part that combines calls: sums, weights, guards, draws and minima. Its leaves
 * are the calls and the exits, which are the summands without calls. */
#ifndef WPC_LOOP_DISCRETE_SKELETON_H
#define WPC_LOOP_DISCRETE_SKELETON_H

#include "term/facts.h"

typedef const Term *SkeletonMap(void *context, const Term *term);

/* Whether arg i of a node with calls is a branch of the skeleton, and not a weight, a guard or a parameter. */
bool skeleton_is_branch(const Term *node, size_t i);
/* Replaces each leaf, the constant of a sum included. `binder`, unless NULL, then sees each rebuilt binder. */
const Term *skeleton_map(TermStore *store, const Term *term, SkeletonMap *leaf, SkeletonMap *binder,
                         void *context);
/* Splits each call that has a small remainder of the variable as an arg into one call for each of its values.
 */
const Term *skeleton_list_remainders(TermStore *store, const Term *body, const Term *variable,
                                     const Facts *facts);
/* Writes a draw or sum whose calls do not mention its variable as a combination of those calls, with integrated
 * weights. The calls must be finite or their weights of one sign. Any other term is returned as it is. */
const Term *skeleton_pull_out_calls(TermStore *store, const Term *binder);

#endif
