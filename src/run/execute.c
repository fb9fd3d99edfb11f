#include "run/bytecode.h"
#include "run/distribution.h"
#include "run/scalar.h"

enum { STATEMENTS_PER_POLL = 1 << 12 };

static inline double compute(Opcode opcode, const Instruction *in, const double *r) {
    switch (opcode) {
    case CODE_MOVE: return r[in->a];
    case CODE_ADD: return scalar_add(r[in->a], r[in->b]);
    case CODE_SUBTRACT: return scalar_subtract(r[in->a], r[in->b]);
    case CODE_MULTIPLY: return scalar_multiply(r[in->a], r[in->b]);
    case CODE_DIVIDE: return scalar_divide(r[in->a], r[in->b]);
    case CODE_POWER: return scalar_power(r[in->a], r[in->b]);
    case CODE_OPERATE: return scalar_operate(in->detail, r[in->a], r[in->b]);
    case CODE_SELECT: return r[in->a] != 0 ? r[in->b] : r[in->c];
    default: return scalar_call(in->detail, in->distribution, (double[]){r[in->a], r[in->b], r[in->c]});
    }
}

double bytecode_compute(const Instruction *instruction, const double *registers) {
    return compute(instruction->opcode, instruction, registers);
}

static inline double difference(const Instruction *in, const double *r) {
    return scalar_subtract(r[in->a], r[in->b]);
}

/* The count of statements at which the limits are next looked at. */
static uint64_t next_pause(const Processor *processor, uint64_t statements) {
    return FLINT_MIN(statements + STATEMENTS_PER_POLL, processor->step_limit);
}

/* Returns the instruction to go on with, which is none. */
static const Instruction *stop(Run *run, Ending ending) {
    run->ending = ending;
    return NULL;
}

void bytecode_run(Run *run, Processor *processor) {
    const Bytecode *code = processor->code;
    const Instruction *const start = code->instructions.items;
    double *const r = processor->registers;
    for (size_t i = 0; i < code->input_count; i++)
        r[i] = code->registers.items[i];
    *run = (Run){.weight = 1};
    uint64_t statements = 0;
    uint64_t pause = next_pause(processor, 0);
    for (const Instruction *next = start; next;) {
        const Instruction *in = next++;
        statements += in->statements;
        switch ((Opcode)in->opcode) {
        /* A constant opcode lets the compiler drop the second dispatch from the common instructions. */
        case CODE_MOVE: r[in->to] = compute(CODE_MOVE, in, r); break;
        case CODE_ADD: r[in->to] = compute(CODE_ADD, in, r); break;
        case CODE_SUBTRACT: r[in->to] = compute(CODE_SUBTRACT, in, r); break;
        case CODE_MULTIPLY: r[in->to] = compute(CODE_MULTIPLY, in, r); break;
        case CODE_DIVIDE: r[in->to] = compute(CODE_DIVIDE, in, r); break;
        case CODE_POWER:
        case CODE_OPERATE:
        case CODE_SELECT:
        case CODE_BUILTIN: r[in->to] = bytecode_compute(in, r); break;
        case CODE_UNIFORM: r[in->to] = random_unit(&processor->random); break;
        case CODE_DRAW:
            r[in->to] = scalar_defined(
                distribution_draw(in->distribution, (double[]){r[in->a], r[in->b]}, &processor->random));
            break;
        case CODE_JUMP: next = start + in->to; break;
        case CODE_JUMP_IF_LESS: next = difference(in, r) < 0 ? start + in->to : next; break;
        case CODE_JUMP_UNLESS_LESS: next = difference(in, r) < 0 ? next : start + in->to; break;
        case CODE_JUMP_IF_EQUAL: next = difference(in, r) == 0 ? start + in->to : next; break;
        case CODE_JUMP_UNLESS_EQUAL: next = difference(in, r) == 0 ? next : start + in->to; break;
        case CODE_REPEAT:
        case CODE_CALL:
            if (in->opcode == CODE_CALL)
                r[in->a] = (double)(next - start);
            next = start + in->to;
            if (statements <= pause)
                break;
            if ((in->opcode == CODE_REPEAT && statements > processor->step_limit) ||
                budget_spent(processor->budget))
                next = stop(run, END_CUT_OFF);
            pause = next_pause(processor, statements);
            break;
        case CODE_RETURN: next = start + (ptrdiff_t)r[in->a]; break;
        case CODE_REQUIRE:
            run->missing = code->reads.items[in->b];
            next = isnan(r[in->a]) ? stop(run, END_MISSING_INPUT) : next;
            break;
        case CODE_SCORE:
            if (scalar_is_weight(r[in->a]))
                run->weight *= r[in->a];
            else
                next = stop(run, END_BAD_SCORE);
            break;
        case CODE_TICK: run->ticks += r[in->a] > 0 ? run->weight * r[in->a] : 0; break;
        case CODE_STOP: next = stop(run, in->detail); break;
        }
    }
    run->statements = statements;
}
