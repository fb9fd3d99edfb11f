/* Writes a term without calls as a sum of products, each a function of the accumulators alone times a
 * coefficient that mentions none of them. */
#ifndef WPC_LOOP_DISCRETE_SEPARATE_H
#define WPC_LOOP_DISCRETE_SEPARATE_H

#include "term/term.h"

typedef struct {
    const Term *function, *coefficient;
} Summand;

/* The functions are distinct. */
typedef VECTOR(Summand) Separation;

/* The first two fields are required. */
typedef struct {
    TermStore *store;
    const Map *accumulators; /* the set of their ids */
    const Term *culprit;     /* the subterm that could not be separated */
    Map memo;
    VECTOR(Separation *) results;
} Separator;

/* The result lives in the separator. It is NULL on failure, with a culprit unless the budget ran out. */
const Separation *separate(Separator *separator, const Term *term);
void separator_clear(Separator *separator);
/* The coefficient of a function, which may be 0. */
const Term *separation_coefficient(TermStore *store, const Separation *separation, const Term *function);

#endif
