/* A term compiled for evaluation at many states. Shared subterms are computed once for each state, and only the
 * branches that the state takes are visited. */
#ifndef WPC_LOOP_DISCRETE_CODE_H
#define WPC_LOOP_DISCRETE_CODE_H

#include "loop/discrete/oracle.h"

typedef struct Cell Cell;
struct Cell {
    const Term *term;
    Cell **args;         /* of a binder, or of a minimum with calls: its free variables */
    Value *coefficients; /* of a sum */
    Value number;        /* of a sum or a comparison */
    Value value;         /* for a cell with calls, the weight that has reached it */
    uint64_t stamp;      /* the value is current if this is at least the code's stamp */
    uint32_t count, uses;
    uint32_t rank; /* its place in `shared`, if it is there */
};

typedef struct {
    const Oracle *oracle;
    Cell *root;
    size_t count;
    Cell **parameters;
    size_t shared_count;
    Cell **shared; /* the cells with calls that several others use, each before its users */
    uint64_t stamp;
} Code;

/* Variables that are not parameters stand for themselves. Returns NULL if the term has failed or is too deep.
 */
Code *code_compile(Arena *arena, const Oracle *oracle, const Term *term, size_t count,
                   const Term *const *parameters);
void code_set_state(Code *code, const Value *state);
Value code_compute(Code *code, Cell *cell);
/* The value of the whole term, which has no calls, at a state. */
Value code_run(Code *code, const Value *state);

/* The value of a cell without calls. It is the failed term if a comparison cannot be settled. */
static inline Value code_value(Code *code, Cell *cell) {
    return cell->stamp >= code->stamp ? cell->value : code_compute(code, cell);
}

#endif
