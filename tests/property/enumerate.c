#include "property/enumerate.h"

#include "syntax/constant.h"
#include "syntax/names.h"

enum { MAX_VISITS = 6000, MAX_OUTCOMES = 64 };

/* The program as a graph. NULL is its end. */
typedef struct Node {
    StmtKind kind;
    size_t variable;
    Expr *expr;
    const struct Node *next[2];
} Node;

typedef struct {
    Arena *arena;
    Calculus calculus;
    bool counts_steps;
    const Expr *post;
    Names variables;
    fmpq *state;
    Map memo; /* from the hash of a node, a state and the rounds left to an index of `values` */
    VECTOR(Enumeration) values;
    bool failed;
} Enumerator;

typedef struct {
    fmpq *value, *probability;
} Outcome;
typedef VECTOR(Outcome) Outcomes;

static Node *new_node(Enumerator *run, StmtKind kind, const char *name, Expr *expr, const Node *next) {
    Node *node = ARENA_NEW(run->arena, Node, 1);
    *node = (Node){kind, name ? names_add(&run->variables, name) : 0, expr, {next, next}};
    return node;
}

static const Node *link_up(Enumerator *run, const Stmt *stmt, const Node *next) {
    if (stmt->kind == STMT_FOR) {
        for (size_t i = stmt->value_count; i-- > 0;)
            next =
                new_node(run, STMT_ASSIGN, stmt->name, stmt->values[i], link_up(run, stmt->children[0], next));
        return next;
    }
    if (stmt->kind == STMT_SKIP)
        return new_node(run, STMT_OBSERVE, NULL, expr_integer(run->arena, 1), next);
    if (stmt->kind == STMT_BLOCK) {
        for (size_t i = stmt->count; i-- > 0;)
            next = link_up(run, stmt->children[i], next);
        return next;
    }
    Node *node = new_node(run, stmt->kind, stmt->name, stmt->expr, next);
    for (size_t i = 0; i < stmt->count; i++)
        node->next[i] = link_up(run, stmt->children[i], stmt->kind == STMT_WHILE ? node : next);
    return node;
}

static fmpq *number(Enumerator *run, long value) {
    fmpq *result = arena_rationals(run->arena, 1);
    fmpq_set_si(result, value, 1);
    return result;
}

static fmpq *evaluate(Enumerator *run, const Expr *expr) {
    fmpq *value = number(run, 0);
    run->failed |=
        !constant_value_at(value, expr, run->variables.list.count, run->variables.list.items, run->state);
    return value;
}

static fmpq *clamped(fmpq *p) {
    if (fmpq_sgn(p) < 0 || fmpq_cmp_ui(p, 1) > 0)
        fmpq_set_si(p, fmpq_sgn(p) > 0, 1);
    return p;
}

/* Rounds a small number down, or up. */
static long whole(Enumerator *run, const fmpq *value, bool up) {
    fmpz *result = fmpq_numref(number(run, 0));
    (up ? fmpz_cdiv_q : fmpz_fdiv_q)(result, fmpq_numref(value), fmpq_denref(value));
    run->failed |= fmpz_bits(result) > 20;
    return run->failed ? 0 : fmpz_get_si(result);
}

static void list_binomial(Enumerator *run, Outcomes *law, long n, const fmpq *p) {
    run->failed |= n > MAX_OUTCOMES;
    fmpq *miss = number(run, 1);
    fmpq_sub(miss, miss, p);
    for (long k = 0; k <= n && !run->failed; k++) {
        fmpq *mass = number(run, 1);
        fmpz_bin_uiui(fmpq_numref(mass), n, k);
        for (long i = 0; i < n; i++)
            fmpq_mul(mass, mass, i < k ? p : miss);
        PUSH(*law, (Outcome){number(run, k), mass});
    }
}

/* The law of a call whose operands do not draw. */
static void list_law(Enumerator *run, Outcomes *law, const Expr *draw) {
    Expr *const *operands = draw->operands;
    if (draw->builtin == BUILTIN_CHOOSE) {
        for (size_t i = 0; i < draw->count; i += 2)
            PUSH(*law, (Outcome){evaluate(run, operands[i]), evaluate(run, operands[i + 1])});
    } else if (!strcmp(draw->name, "flip") || !strcmp(draw->name, "Bernoulli")) {
        list_binomial(run, law, 1, clamped(evaluate(run, operands[0])));
    } else if (!strcmp(draw->name, "Binomial")) {
        const long n = whole(run, evaluate(run, operands[0]), false);
        list_binomial(run, law, n > 0 ? n : 0, clamped(evaluate(run, operands[1])));
    } else if (!strcmp(draw->name, "UniformInt")) {
        const long first = whole(run, evaluate(run, operands[0]), true);
        const long last = whole(run, evaluate(run, operands[1]), false);
        const long count = last < first ? 1 : last - first + 1;
        run->failed |= count > MAX_OUTCOMES;
        fmpq *mass = number(run, count);
        fmpq_inv(mass, mass);
        for (long i = 0; i < count && !run->failed; i++)
            PUSH(*law, (Outcome){number(run, first + i), mass});
    } else {
        run->failed = true;
    }
}

static Expr *innermost_draw(Expr *expr) {
    for (size_t i = 0; i < expr->count; i++)
        if (expr_draws(expr->operands[i]))
            return innermost_draw(expr->operands[i]);
    return expr_draws(expr) ? expr : NULL;
}

/* Each outcome of a draw is written into the tree in turn, and the draw is put back afterwards. */
static void list_outcomes(Enumerator *run, Outcomes *outcomes, Expr *expr, fmpq *probability) {
    Expr *draw = innermost_draw(expr);
    if (!draw) {
        PUSH(*outcomes, (Outcome){evaluate(run, expr), probability});
        return;
    }
    const Expr original = *draw;
    Outcomes law = {0};
    list_law(run, &law, draw);
    for (size_t i = 0; i < law.count && !run->failed; i++) {
        fmpq *joint = number(run, 0);
        fmpq_mul(joint, probability, law.items[i].probability);
        *draw = (Expr){.kind = EXPR_NUMBER, .number = law.items[i].value};
        if (!fmpq_is_zero(joint))
            list_outcomes(run, outcomes, expr, joint);
    }
    *draw = original;
    RELEASE(law);
}

static Enumeration value_at(Enumerator *run, const Node *node, int rounds);

static void add_branch(Enumerator *run, Enumeration *total, const fmpq *weight, const Node *next, int rounds) {
    if (fmpq_is_zero(weight))
        return;
    const Enumeration part = value_at(run, next, rounds);
    fmpq_addmul(total->low, weight, part.low);
    fmpq_addmul(total->high, weight, part.high);
    total->is_complete &= part.is_complete;
}

static void add_outcome(Enumerator *run, Enumeration *total, const Node *node, Outcome outcome, int rounds) {
    const bool holds = !fmpq_is_zero(outcome.value);
    fmpq *weight = number(run, 0);
    fmpq_set(weight, outcome.probability);
    if (node->kind == STMT_ASSIGN) {
        fmpq_swap(run->state + node->variable, outcome.value);
        add_branch(run, total, weight, node->next[0], rounds);
        fmpq_swap(run->state + node->variable, outcome.value);
        return;
    }
    if (node->kind == STMT_CHOICE) {
        fmpq *left = number(run, 0);
        fmpq_mul(left, weight, clamped(outcome.value));
        fmpq_sub(weight, weight, left);
        add_branch(run, total, left, node->next[0], rounds);
        add_branch(run, total, weight, node->next[1], rounds);
        return;
    }
    const bool positive = fmpq_sgn(outcome.value) > 0;
    if (node->kind == STMT_TICK && run->calculus == CALCULUS_ERT && positive) {
        fmpq_addmul(total->low, weight, outcome.value);
        fmpq_addmul(total->high, weight, outcome.value);
    }
    if ((node->kind == STMT_OBSERVE && !holds) ||
        (node->kind == STMT_SCORE && (!positive || fmpq_cmp_ui(outcome.value, 1) > 0)))
        return;
    if (node->kind == STMT_SCORE)
        fmpq_mul(weight, weight, outcome.value);
    add_branch(run, total, weight, node->next[!holds], rounds - (node->kind == STMT_WHILE && holds));
}

static Enumeration compute(Enumerator *run, const Node *node, int rounds) {
    if (rounds < 0 || (run->counts_steps && node && node->kind == STMT_DIVERGE))
        return (Enumeration){number(run, 0), number(run, 1), false};
    if (!node || node->kind == STMT_DIVERGE) {
        fmpq *value = node ? number(run, run->calculus == CALCULUS_WLP) : evaluate(run, run->post);
        return (Enumeration){value, value, true};
    }
    if (node->kind == STMT_DEMONIC) {
        const Enumeration a = value_at(run, node->next[0], rounds);
        const Enumeration b = value_at(run, node->next[1], rounds);
        return (Enumeration){fmpq_cmp(a.low, b.low) < 0 ? a.low : b.low,
                             fmpq_cmp(a.high, b.high) < 0 ? a.high : b.high, a.is_complete && b.is_complete};
    }
    const bool costs = run->counts_steps && node->kind != STMT_TICK;
    Enumeration total = {number(run, costs), number(run, costs), true};
    Outcomes outcomes = {0};
    list_outcomes(run, &outcomes, node->expr, number(run, 1));
    for (size_t i = 0; i < outcomes.count && !run->failed; i++) {
        fmpq *value = number(run, 0);
        fmpq_set(value, outcomes.items[i].value);
        add_outcome(run, &total, node, (Outcome){value, outcomes.items[i].probability}, rounds);
    }
    RELEASE(outcomes);
    return total;
}

static Enumeration value_at(Enumerator *run, const Node *node, int rounds) {
    const ulong prime = (UWORD(1) << 61) - 1;
    uint64_t key = hash_mix(hash_mix(1, (uintptr_t)node), rounds + 1);
    for (size_t i = 0; i < run->variables.list.count; i++) {
        key = hash_mix(key, fmpz_fdiv_ui(fmpq_numref(run->state + i), prime));
        key = hash_mix(key, fmpz_fdiv_ui(fmpq_denref(run->state + i), prime));
        run->failed |=
            fmpq_height_bits(run->state + i) > 60; /* beyond this, residues could collide by design */
    }
    uint64_t index;
    if (map_get(&run->memo, key >> 1, &index))
        return run->values.items[index];
    run->failed |= run->values.count > MAX_VISITS;
    const Enumeration value = compute(run, node, run->failed ? -1 : rounds);
    map_put(&run->memo, key >> 1, run->values.count);
    PUSH(run->values, value);
    return value;
}

bool enumerate(Enumeration *result, Arena *arena, const Query *query, Calculus calculus, const Expr *post) {
    static const int attempts[] = {40, 8};
    Enumerator run = {arena, calculus, query->count_steps, post, .failed = true};
    const Node *first = link_up(&run, query->program->body, NULL);
    for (size_t i = 0; i < query->input_count; i++)
        names_add(&run.variables, query->inputs[i].name);
    run.state = arena_rationals(arena, run.variables.list.count);
    for (size_t i = 0; i < query->input_count; i++)
        constant_value(run.state + names_add(&run.variables, query->inputs[i].name), query->inputs[i].value);
    for (size_t i = 0; i < COUNT_OF(attempts) && run.failed; i++) {
        run.failed = false;
        *result = value_at(&run, first, attempts[i]);
        map_clear(&run.memo);
        RELEASE(run.values);
    }
    names_clear(&run.variables);
    return !run.failed;
}
