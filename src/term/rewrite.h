/* Walks over shared terms. Each visits a node once, so the cost follows the graph and not the tree. */
#ifndef WPC_TERM_REWRITE_H
#define WPC_TERM_REWRITE_H

#include "term/term.h"

/* A map from terms to terms, on top of base/map.h. */
const Term *memo_get(const TermStore *store, const Map *memo, const Term *key);
void memo_put(Map *memo, const Term *key, const Term *value);

/* Simultaneous, and without capture. */
const Term *term_substitute(TermStore *store, const Term *term, size_t count, const Term *const *variables,
                            const Term *const *values);
/* The same on several terms, in place. */
void term_substitute_all(TermStore *store, size_t term_count, const Term **terms, size_t count,
                         const Term *const *variables, const Term *const *values);
const Term *term_substitute_one(TermStore *store, const Term *term, const Term *variable, const Term *value);
/* Replaces each occurrence of the node `old`, except where a binder has taken one of its variables. */
const Term *term_replace(TermStore *store, const Term *term, const Term *old, const Term *replacement);
/* The body of a binder, with its bound variable replaced by a fresh one, which is returned too. */
const Term *term_open(TermStore *store, const Term *binder, const Term **variable);

/* Returns what takes the place of a node whose args have been rewritten already. It may mention no bound
 * variable that the node does not. Rebuilding can collapse a node into one of its rewritten parts, which the
 * rewriter then sees again; only calls are sure to be seen once. */
typedef const Term *Rewriter(void *context, const Term *node);
/* Rewrites from the leaves up. If `flags` is not 0, subterms without any of these flags are left alone. */
const Term *term_rewrite(TermStore *store, const Term *term, unsigned flags, Rewriter *rewriter, void *context);

/* For walks that keep their own memo: the node with `visit` applied to each arg. It skips the branch of an ite,
 * and the rest of a product, that a constant guard has made irrelevant. */
const Term *term_map(TermStore *store, const Term *term, Rewriter *visit, void *context);

/* Appends each distinct node, args before the nodes that use them. `flags` as above. */
void term_nodes(TermList *out, const Term *term, unsigned flags);

/* The term as it is where `condition` holds, and anything elsewhere. It settles the comparisons that share
 * a left side with a conjunct of the condition, and substitutes for `variable = number`. */
const Term *term_given(TermStore *store, const Term *term, const Term *condition);
/* A min, max or abs as an ite, unless it may be infinite; any other node as it is. */
const Term *term_unfold_piece(TermStore *store, const Term *node);
/* The same throughout a term, for the nodes that mention `variable`, or for all if it is NULL. */
const Term *term_unfold_pieces(TermStore *store, const Term *term, const Term *variable);

#endif
