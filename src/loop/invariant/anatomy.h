/* What the shape of a system suggests about the shape of its solution. Nothing here is trusted. */
#ifndef WPC_LOOP_INVARIANT_ANATOMY_H
#define WPC_LOOP_INVARIANT_ANATOMY_H

#include "loop/invariant/cell.h"
#include "loop/invariant/operator.h"

/* Larger systems are not searched. */
enum { MAX_EQUATIONS = 400 };

/* Two exponentials of one form that a step of the loop shrinks on average. */
typedef struct {
    const Term *base;   /* a factor of both, from the exits */
    const Term *form;   /* they grow with it */
    const Term *steep;  /* nearly as steep as possible: for where the form is bounded above */
    const Term *gentle; /* for where it is not */
} Rate;

typedef struct {
    const System *system;
    Values active;    /* where each equation goes round again, as opposed to leaving its loop */
    TermList varying; /* the parameters that some step changes */
    TermList tests;   /* the comparisons in `active` that vary */
    TermList strides; /* for tests that are approached in steps of one length, the whole steps still to go */
    TermList growths; /* 1 and the exponentials in the exits */
    TermList scaled;  /* 1 and the monomials, up to the degree below, in parameters that some step scales */
    slong degree;     /* of the exits, in the varying parameters */
    bool has_tails;   /* some draw is unbounded */
    /* Filled in on demand; see loop/invariant/rates.h. */
    bool knows_roots, knows_rates;
    VECTOR(Rate) roots, rates;
    TermList thresholds; /* tests of constants, at which a root passes 1 */
} Anatomy;

void anatomy_init(Anatomy *anatomy, const System *system);
void anatomy_clear(Anatomy *anatomy);
/* What equation i is worth where it is not active, given the values of the equations before it. */
const Term *anatomy_exit(const Anatomy *anatomy, size_t index, Values values);

/* How finely the active states of a loop are divided. Each of the last two refines PIECES_BRANCHES. */
typedef enum {
    PIECES_SMOOTH,   /* one formula across the guard, which keeps integrals simple */
    PIECES_GUARD,    /* by the guard, and by tests of constants */
    PIECES_BRANCHES, /* by every test */
    PIECES_BORDERS,  /* by whether a step leaves the loop */
    PIECES_VALUES    /* by the values of small counters */
} Pieces;

/* Returns false if there are too many. */
bool anatomy_pieces(CellList *out, const Anatomy *anatomy, size_t index, Pieces level);
/* How far a state lies on the true side of a comparison. */
const Term *test_distance(TermStore *store, const Term *test);
/* Whether the term mentions only parameters of the equation. */
bool equation_covers(const Equation *equation, const Term *term);
bool system_covers(const System *system, const Term *term);

#endif
