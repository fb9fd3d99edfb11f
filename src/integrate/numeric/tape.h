/* Integrals in the form in which they are evaluated: sums of cells, each a box with a straight-line program.
 * They no longer refer to the term store, so several threads may evaluate them at once. */
#ifndef WPC_INTEGRATE_NUMERIC_TAPE_H
#define WPC_INTEGRATE_NUMERIC_TAPE_H

#include "integrate/numeric/growth.h"
#include "term/facts.h"

enum { MAX_DIMENSIONS = 6, MAX_OPERANDS = 3 };

typedef struct Integral Integral;

typedef enum {
    CODE_CONSTANT, /* an enclosure; it has inputs if it stands for a term that could not be compiled */
    CODE_INPUT,
    CODE_ADD,
    CODE_MULTIPLY,
    CODE_POWER,
    CODE_APPLY,
    CODE_COMPARE, /* with 0 */
    CODE_SELECT,  /* operands[0] ? operands[1] : operands[2] */
    CODE_EITHER,  /* two forms of one value, of which either may be the more accurate */
    CODE_INTEGRAL
} Code;

typedef struct {
    Code code;
    InputSet inputs; /* those that the value depends on */
    uint32_t count, operands[MAX_OPERANDS];
    union {
        size_t input;
        slong power;
        Function function;
        Relation relation;
        Integral *integral;
    };
    Zone zone;  /* a constant, or what range analysis knows of an integral */
    arb_t ball; /* a constant */
} Instruction;

/* The last instruction is the result. */
typedef VECTOR(Instruction) Tape;

/* The sides are inputs `first`, `first` + 1, ...; the inputs before them belong to enclosing integrals. */
typedef struct {
    size_t first, count;
    Ends sides[MAX_DIMENSIONS];
    bool discrete[MAX_DIMENSIONS];
    Tape tape;
} Cell;

struct Integral {
    VECTOR(Cell) cells;
};

typedef struct {
    TermStore *store;
    slong precision;
    double digits;      /* wanted in the end */
    TermList inputs;    /* the variables, in order */
    const Facts *facts; /* about them */
} Compiler;

/* Compiles body * exp(exponent), where the exponent is that of a density. */
void tape_compile(Tape *tape, const Compiler *compiler, const Term *body, const Term *exponent);
void tape_clear(Tape *tape);

/* Compiles a draw or series. NULL if it has too many dimensions or cells, or the budget runs out. */
Integral *integral_compile(const Compiler *compiler, const Term *binder);
void integral_free(Integral *integral);

#endif
