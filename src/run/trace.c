/* The statements still to run lie on one stack, with sequences flattened. The entries of the continuation are
 * marks on that stack, and the current command is whatever lies above the last mark. */
#include "run/trace.h"

#include "run/random.h"
#include "run/scalar.h"
#include "run/state.h"

/* A point of the entropy space. Its two halves are keys derived from it. */
typedef uint64_t Entropy;
enum { LEFT, RIGHT };

/* A statement other than a sequence. A `for` stands for the assignment of one of its values. */
typedef struct {
    const Stmt *stmt;
    const Expr *expr;
} Command;

typedef struct {
    size_t height;
    Entropy entropy; /* reserved for the commands between the mark before and this one */
} Mark;

typedef struct {
    const TraceQuery *query;
    Diagnostics *diagnostics;
    Trace *result;
    State state;
    Entropy entropy;
    VECTOR(Command) stack;
    VECTOR(Mark) continuation;
} Machine;

static double next_uniform(void *context) {
    Machine *machine = context;
    const double drawn = random_unit_from(random_split(machine->entropy, LEFT));
    machine->entropy = random_split(machine->entropy, RIGHT);
    const size_t index = machine->result->draw_count++;
    return index < machine->query->draw_count ? machine->query->draws[index] : drawn;
}

static void push(Machine *machine, const Stmt *stmt) {
    if (stmt->kind == STMT_BLOCK) {
        for (size_t i = stmt->count; i-- > 0;)
            push(machine, stmt->children[i]);
    } else if (stmt->kind == STMT_FOR) {
        for (size_t i = stmt->value_count; i-- > 0;) {
            push(machine, stmt->children[0]);
            PUSH(machine->stack, (Command){stmt, stmt->values[i]});
        }
    } else if (stmt->kind != STMT_CLAIM) {
        PUSH(machine->stack, (Command){stmt, stmt->expr});
    }
}

static const Stmt *first_statement(const Machine *machine) {
    return machine->stack.items[machine->stack.count - 1].stmt;
}

/* The length of the current command. `skip` has no rule: alone, it is the finished command. */
static size_t settle(Machine *machine) {
    const size_t marks = machine->continuation.count;
    const size_t height = marks ? machine->continuation.items[marks - 1].height : 0;
    if (machine->stack.count == height + 1 && first_statement(machine)->kind == STMT_SKIP)
        machine->stack.count--;
    return machine->stack.count - height;
}

static const char *reduce_score(Machine *machine, double score) {
    if (scalar_is_weight(score)) {
        machine->result->last.weight *= fmin(score, 1);
        return "score";
    }
    machine->result->outcome = OUTCOME_BAD_SCORE;
    machine->result->score = score;
    return NULL;
}

static const char *branch(Machine *machine, const Stmt *stmt, bool first, const char *rule, const char *other) {
    push(machine, stmt->children[!first]);
    return first ? rule : other;
}

/* Reduces a command that is no sequence. Returns the rule, or NULL if none applies. */
static const char *reduce(Machine *machine) {
    const Command command = machine->stack.items[--machine->stack.count];
    const Stmt *stmt = command.stmt;
    const double value = command.expr ? state_evaluate(&machine->state, command.expr) : 0;
    if (machine->state.unknown)
        return NULL;
    switch (stmt->kind) {
    case STMT_ASSIGN:
    case STMT_FOR:
        state_set(&machine->state, stmt->name, value);
        return expr_draws(command.expr) ? "draw" : "assign";
    case STMT_OBSERVE:
        if (value == 0)
            machine->result->outcome = OUTCOME_FAILED_OBSERVATION;
        return value != 0 ? "condition-true" : "condition-false";
    case STMT_SCORE: return reduce_score(machine, value);
    case STMT_TICK: machine->result->ticks += fmax(value, 0); return "tick";
    case STMT_IF: return branch(machine, stmt, value != 0, "if-true", "if-false");
    case STMT_CHOICE:
        return branch(machine, stmt, scalar_subtract(next_uniform(machine), value) < 0, "choice-left",
                      "choice-right");
    case STMT_DEMONIC:
        diagnose(machine->diagnostics, SEVERITY_WARNING, stmt->location,
                 "a run settles this demonic choice by a fair coin");
        return branch(machine, stmt, next_uniform(machine) < 0.5, "demonic-left", "demonic-right");
    case STMT_WHILE:
        if (value == 0)
            return "while-false";
        machine->stack.count++;
        push(machine, stmt->children[0]);
        return "while-true";
    default: machine->stack.count++; return "diverge";
    }
}

static const char *step(Machine *machine, size_t length) {
    if (length == 1)
        return reduce(machine);
    if (length == 0) {
        machine->entropy = machine->continuation.items[--machine->continuation.count].entropy;
        return "pop";
    }
    PUSH(machine->continuation, (Mark){machine->stack.count - 1, random_split(machine->entropy, RIGHT)});
    machine->entropy = random_split(machine->entropy, LEFT);
    return "seq";
}

static void run(Machine *machine, Budget *budget) {
    Trace *result = machine->result;
    Configuration *last = &result->last;
    while (result->outcome == OUTCOME_RUNNING) {
        const size_t length = settle(machine);
        if (machine->stack.count == 0)
            result->outcome = OUTCOME_TERMINATED;
        if (machine->stack.count == 0 || last->steps >= machine->query->step_limit || budget_spent(budget))
            return;
        last->stmt = first_statement(machine);
        const char *rule = step(machine, length);
        if (!rule)
            return;
        last->rule = rule;
        last->steps++;
        last->pending = result->outcome == OUTCOME_RUNNING ? machine->continuation.count : 0;
        last->count = machine->state.values.count;
        last->state = machine->state.values.items;
        if (machine->query->observer)
            machine->query->observer(machine->query->context, last);
    }
}

bool trace(Trace *result, Arena *arena, Budget *budget, Diagnostics *diagnostics, const TraceQuery *query) {
    *result = (Trace){.outcome = OUTCOME_RUNNING, .last.weight = 1};
    Machine machine = {query, diagnostics, result, .entropy = random_split(query->seed, 0)};
    State *state = &machine.state;
    state->uniform = next_uniform;
    state->context = &machine;
    const bool started =
        state_start(state, diagnostics, query->program, NULL, query->input_count, query->inputs);
    if (started) {
        push(&machine, query->program->body);
        run(&machine, budget);
        if (state->unknown)
            state_complain(diagnostics, state->unknown);
        else if (query->draw_count > 0 && result->draw_count > query->draw_count)
            diagnose(diagnostics, SEVERITY_WARNING, (Location){0},
                     "the run made %zu draws, but only %zu were given; the others are random",
                     result->draw_count, query->draw_count);
    }
    result->last.count = state->values.count;
    result->last.state =
        state->values.count ? ARENA_COPY(arena, state->values.items, state->values.count) : NULL;
    state_clear(state);
    RELEASE(machine.stack);
    RELEASE(machine.continuation);
    return started && !state->unknown;
}
