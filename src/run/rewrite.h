/* Programs with the same meaning in a smaller language. The results share parts with the original, have no
 * claims, and are printed by print_program. Each returns NULL after adding an error if its result is too large.
 */
#ifndef WPC_RUN_REWRITE_H
#define WPC_RUN_REWRITE_H

#include "syntax/ast.h"

/* Only the paper's constructs: every draw is `x :~ U`, and there is no `else`, `for` or probabilistic choice.
 * Demonic choice and `tick` have no such form and stay. */
const Program *rewrite_core(Arena *arena, Diagnostics *diagnostics, const Program *program);
/* Each score(E) becomes  u :~ U; observe(0 < E <= 1 && u <= E). */
const Program *rewrite_noscore(Arena *arena, Diagnostics *diagnostics, const Program *program);
/* Each loop becomes while^n, where while^0 is `diverge` and while^(n+1) is `if (B) { C; while^n }`. Its wp is
 * the n-th iterate from 0 and its wlp the n-th from 1, as with --depth n, which also spares counted loops. */
const Program *rewrite_unroll(Arena *arena, Diagnostics *diagnostics, const Program *program, long n);

#endif
