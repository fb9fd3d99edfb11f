/* Runs the equations of a model at one state, giving an exit value and weighted moves to other states.
 *
 * A state is a routine with values for its parameters. Routine i is equation i; the next is the entry; the rest
 * are made for the parts of bodies that need states of their own. */
#ifndef WPC_LOOP_DISCRETE_MACHINE_H
#define WPC_LOOP_DISCRETE_MACHINE_H

#include "loop/discrete/code.h"
#include "loop/discrete/model.h"

typedef enum {
    ROUTINE_SUM,      /* worth its exit plus its weighted moves */
    ROUTINE_INTEGRAL, /* a continuous draw; it becomes a sum before it has a state */
    ROUTINE_MINIMUM,  /* demonic choice: worth the least of its moves */
    ROUTINE_TAIL      /* the part of a discrete draw or a sum from its last parameter on */
} RoutineKind;

typedef struct {
    RoutineKind kind;
    const Term *term;
    size_t count;
    const Term *const *parameters;
    Code *code, *first, *last; /* compiled on first use; the last two give the range of a tail */
    uint64_t *waiting;         /* a bit for each shared cell that has weight to pass on */
    Value *state;              /* room for the parameters */
} Routine;

typedef struct {
    uint32_t routine, first_arg;
    Value weight;
} Move;

/* It must not move once initialised. */
typedef struct {
    Model model;
    Oracle oracle;
    Arena arena;
    VECTOR(Routine *) routines;
    Map routine_of_term;
    /* The result of the last run. Several moves may lead to one state. */
    Value exit;
    VECTOR(Move) moves;
    VECTOR(Value) args;
} Machine;

void machine_init(Machine *machine, const Model *model, Oracle oracle);
void machine_clear(Machine *machine);
/* Returns false at a continuous draw, at a comparison that is not settled, or when the budget runs out. */
bool machine_run(Machine *machine, uint32_t routine, const Value *state);

#endif
