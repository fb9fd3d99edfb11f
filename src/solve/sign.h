/* How a postexpectation that may be negative is put to methods that need it not to be. */
#ifndef WPC_SOLVE_SIGN_H
#define WPC_SOLVE_SIGN_H

#include "solve/setting.h"

/* The preexpectation of f is that of `plus` less that of `minus`, either of which may be 0. */
typedef struct {
    const Term *plus, *minus;
    bool is_signed;    /* `plus` is f itself, which is known to be absolutely integrable */
    bool needs_finite; /* the identity holds only if the preexpectation of `minus` is finite */
} SignSplit;

/* Whether range analysis, case by case, shows `term relation 0` throughout the facts. */
bool sign_is_known(TermStore *store, const Term *term, Relation relation, const Facts *facts);

/* A split that keeps f as smooth as it is, where there is one. */
SignSplit sign_split_smooth(const Setting *setting, const Term *f);
/* The split into the positive and the negative part, which is the definition. */
SignSplit sign_split_plain(const Setting *setting, const Term *f);

#endif
