/* Satisfiability by Z3, within the budget. */
#ifndef WPC_PROVE_SMT_H
#define WPC_PROVE_SMT_H

#include "prove/witness.h"

#include <z3.h>

/* {0} has no context yet. */
typedef struct {
    Z3_context context;
    size_t formulas; /* how many it has been given, all of which it keeps */
} Smt;
void smt_clear(Smt *smt);

typedef enum {
    LOGIC_LINEAR, /* complete */
    LOGIC_REAL,   /* complete for polynomials, but a model may give a fraction to an integer variable */
    LOGIC_MIXED   /* polynomials over integers and reals, which no method decides */
} Logic;

typedef enum { SMT_UNSATISFIABLE, SMT_SATISFIABLE, SMT_GAVE_UP, SMT_OUT_OF_TIME } SmtAnswer;

/* Looks for a state within the variables' bounds in which all the predicates hold. They are piecewise
 * polynomials. If there is one, it replaces `model`. */
SmtAnswer smt_solve(Smt *smt, TermStore *store, Logic logic, const TermList *predicates, const Facts *facts,
                    Witness *model);

#endif
