/* A program prepared for the calculus: expressions are terms, `for` loops are unrolled, and each step knows
 * facts that hold whenever control reaches it. Steps live in the store. */
#ifndef WPC_CALCULUS_STEP_H
#define WPC_CALCULUS_STEP_H

#include "term/facts.h"
#include "term/translate.h"

typedef struct Step Step;
struct Step {
    StmtKind kind;      /* a STMT_FOR becomes a STMT_BLOCK of assignments and bodies */
    const Stmt *origin; /* a STMT_CLAIM has only this and its facts */
    const Term *variable;
    const Term *term; /* the statement's expression */
    size_t count;
    Step **children;
    size_t draw_count;
    const Term *const *draws; /* the uniform variables in `term` */
    size_t hazard_count;
    const Hazard *hazards;
    const Facts *before; /* for a loop: at its head, at every test */
    const Facts *after;
};

/* Adds an error and returns NULL if a constant parameter is out of range, a variable of a program with loops or
 * claims may become infinite, or the program is too long. Call it before making other terms of its variables.
 */
Step *step_from_program(TermStore *store, Diagnostics *diagnostics, const Program *program);
bool step_contains(const Step *step, StmtKind kind);

/* What the declarations and assumptions say of the initial state. */
const Facts *program_facts(TermStore *store, const Program *program);

/* Sets `before` and `after` throughout, to facts about the runs that start in `initial`. They may fail on a
 * set of runs of probability 0. */
void step_analyse(TermStore *store, Step *step, const Facts *initial);
/* The same, but keeps at each step only those of the initial facts that still hold there. These say what a
 * claim is about. They need not follow from one another, so analyse from them again before transforming. */
void step_analyse_declared(TermStore *store, Step *step, const Facts *initial);

/* The facts before the step, and that its own draws lie strictly between 0 and 1. */
const Facts *step_facts_with_draws(TermStore *store, const Step *step);

/* Replaces the variables whose values matter after the step, sorted by id, by those that matter before it. */
void step_live(TermList *live, const Step *step);

#endif
