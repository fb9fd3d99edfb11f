/* Terms back as syntax, for printing and typesetting. */
#ifndef WPC_TERM_EXPRESS_H
#define WPC_TERM_EXPRESS_H

#include "syntax/ast.h"
#include "term/term.h"

/* How calls are written. Unknown i is `names[i]` with the parameters `parameters[i]`, and a call to it is
 * name[x := E, ...], leaving out the args that are the parameter itself. */
typedef struct {
    const char *const *names;
    const Term *const *const *parameters;
} CallNames;

/* An expectation that parses back to the same value, in the store's arena; NULL for a failed term, or one too
 * large to write. Where the tree would be huge, shared parts are named once with E[name := ...]. `calls` may be
 * NULL: then unknown i is written Xi(args), which does not parse. */
Expr *term_express(TermStore *store, const Term *term, const CallNames *calls);
/* Appends the same as text; "?" for a failed term. */
void term_print(Text *out, TermStore *store, const Term *term, const CallNames *calls);

#endif
