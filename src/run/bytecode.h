/* The sampler's machine: a flat array of instructions over registers of doubles. Variables, constants and
 * temporaries are all registers, so `x := x + 1` is one instruction. */
#ifndef WPC_RUN_BYTECODE_H
#define WPC_RUN_BYTECODE_H

#include "base/budget.h"
#include "run/random.h"
#include "run/state.h"

typedef uint32_t Register;

/* Those up to CODE_BUILTIN only compute register `to` from a, b and c. In a jump, `to` is an address. */
typedef enum {
    CODE_MOVE,
    CODE_ADD,
    CODE_SUBTRACT,
    CODE_MULTIPLY,
    CODE_DIVIDE,
    CODE_POWER,
    CODE_OPERATE, /* `detail` is an Operator */
    CODE_SELECT,  /* b if a is not 0, else c */
    CODE_BUILTIN, /* `detail` is a Builtin */
    CODE_UNIFORM,
    CODE_DRAW,
    CODE_JUMP,
    CODE_JUMP_IF_LESS,
    CODE_JUMP_UNLESS_LESS,
    CODE_JUMP_IF_EQUAL,
    CODE_JUMP_UNLESS_EQUAL,
    CODE_REPEAT, /* a jump back to a loop's test, where the run may be cut off */
    CODE_CALL,   /* keeps the address after it in register a */
    CODE_RETURN,
    CODE_REQUIRE, /* stops if register a has no value; b numbers the read */
    CODE_SCORE,
    CODE_TICK,
    CODE_STOP /* `detail` is an Ending */
} Opcode;

typedef enum { END_TERMINATED, END_FAILED, END_BAD_SCORE, END_CUT_OFF, END_MISSING_INPUT, END_COUNT } Ending;

typedef struct {
    uint8_t opcode, detail, distribution;
    uint8_t statements; /* how many start here */
    Register to, a, b, c;
} Instruction;

typedef struct {
    VECTOR(Instruction) instructions;
    VECTOR(double) registers;   /* at the start of a run; NaN where there is no value */
    size_t input_count;         /* only so many leading registers need resetting between runs */
    VECTOR(const Expr *) reads; /* of inputs that were not given */
    Register post;
} Bytecode;

/* Returns the construct that it cannot compile, or NULL. Demonic choice becomes a fair coin. */
const Expr *bytecode_compile(Bytecode *code, const Program *program, const Expr *post, const State *start);
void bytecode_clear(Bytecode *code);

/* The wider type keeps the product of many small scores from underflowing. */
typedef struct {
    Ending ending;
    long double weight, ticks;
    uint64_t statements;
    const Expr *missing;
} Run;

typedef struct {
    const Bytecode *code;
    double *registers;
    Random random;
    uint64_t step_limit;
    Budget *budget;
} Processor;

void bytecode_run(Run *run, Processor *processor);
/* The value of one instruction that only computes. */
double bytecode_compute(const Instruction *instruction, const double *registers);

#endif
