#include "check/outline.h"

#include "syntax/parse.h"
#include "syntax/variables.h"

static const double RANGE_SECONDS = 2;

bool claim_is_value(const Stmt *claim) {
    return claim &&
           (claim->claim == CLAIM_EQUALS || claim->claim == CLAIM_UPPER || claim->claim == CLAIM_LOWER);
}

static Node *neighbour(const Node *node, ptrdiff_t offset) {
    const Node *parent = node->parent;
    if (!parent || parent->step->kind != STMT_BLOCK)
        return NULL;
    const ptrdiff_t index = node - parent->children + offset;
    return index >= 0 && index < (ptrdiff_t)parent->step->count ? &parent->children[index] : NULL;
}

Node *node_next(const Node *node) {
    return neighbour(node, 1);
}

Node *node_previous(const Node *node) {
    return neighbour(node, -1);
}

Node *loop_below(const Node *claim) {
    Node *node = node_next(claim);
    while (node && node_claim(node))
        node = node_next(node);
    return node && node->step->kind == STMT_WHILE ? node : NULL;
}

Node *loop_around(const Node *node) {
    Node *outer = node->parent;
    while (outer && outer->step->kind != STMT_WHILE)
        outer = outer->parent;
    return outer;
}

/* The stem and the number, unless that is 0, with underscores until the program does not use the name. */
static const char *free_name(const Outline *outline, const Program *program, const Names *taken,
                             const char *stem, size_t number) {
    Text name = {0};
    text_add(&name, stem);
    if (number)
        text_printf(&name, "%zu", number);
    while (names_find(taken, name.bytes, NULL) || program_definition(program, name.bytes))
        text_add(&name, "_");
    const char *kept = arena_string(&outline->store->arena, name.bytes, name.length);
    text_clear(&name);
    return kept;
}

static void name_loops(Outline *outline, const Program *program, const Expr *post) {
    Names taken = {0};
    program_variables(&taken, program);
    expr_variables(&taken, post);
    outline->innermost_name = free_name(outline, program, &taken, "X", 0);
    outline->index_name = free_name(outline, program, &taken, "n", 0);
    for (size_t i = 0; i < outline->loops.count; i++) {
        Node *loop = outline->loops.items[i];
        loop->names[NAME_FUNCTION] = free_name(outline, program, &taken, "X", loop->depth);
        loop->names[NAME_GAIN] = free_name(outline, program, &taken, "W", i ? i + 1 : 0);
        loop->names[NAME_LOSS] = free_name(outline, program, &taken, "V", i ? i + 1 : 0);
        for (int which = 0; which < NAME_COUNT; which++)
            PUSH(outline->names.equations, (Equation){.body = outline->store->zero});
    }
    names_clear(&taken);
}

/* In each round of a `for` whose body leaves the index alone, the index has that round's value. */
static const Term *round_condition(TermStore *store, const Step *loop, size_t child) {
    if (loop->kind != STMT_BLOCK || loop->origin->kind != STMT_FOR || child % 2 == 0)
        return store->one;
    const Step *assignment = loop->children[child - 1];
    Names assigned = {0};
    stmt_assigned(&assigned, loop->origin->children[0]);
    const bool known =
        assignment->term->kind == TERM_NUMBER && !names_find(&assigned, loop->origin->name, NULL);
    names_clear(&assigned);
    return known ? term_compare(store, assignment->variable, REL_EQUAL, assignment->term) : store->one;
}

static void grow(Outline *outline, Node *node, const Step *step, size_t depth, const Term *round) {
    TermStore *store = outline->store;
    node->step = step;
    node->facts = step->kind == STMT_CLAIM ? facts_assume(store, step->before, round) : NULL;
    if (step->kind == STMT_CLAIM)
        PUSH(outline->claims, node);
    if (step->kind == STMT_WHILE) {
        node->number = outline->loops.count;
        node->depth = ++depth;
        PUSH(outline->loops, node);
    }
    node->children = ARENA_NEW(&outline->store->arena, Node, step->count);
    for (size_t i = 0; i < step->count; i++) {
        node->children[i].parent = node;
        grow(outline, &node->children[i], step->children[i], depth,
             term_and(store, round, round_condition(store, step, i)));
    }
}

static bool suits_wlp(const Outline *outline, Diagnostics *diagnostics, const Expr *post, const Facts *final) {
    TermStore *store = outline->store;
    const Term *value = term_from_expr(store, post);
    if (prove_within(outline->prover, RANGE_SECONDS, value, REL_GREATER_EQUAL, store->zero, final) &&
        prove_within(outline->prover, RANGE_SECONDS, value, REL_LESS_EQUAL, store->one, final))
        return true;
    /* Out of time, nothing will be proved anyway. */
    if (budget_spent(store->budget))
        return true;
    diagnose(diagnostics, SEVERITY_ERROR, post->location,
             "wlp needs a postexpectation between 0 and 1, and this one may leave that range");
    return false;
}

bool outline_init(Outline *outline, Workspace *workspace, Diagnostics *diagnostics, const CheckQuery *query,
                  Stmt *body) {
    TermStore *store = &workspace->store;
    *outline = (Outline){.workspace = workspace,
                         .store = store,
                         .prover = prover_new(store),
                         .calculus = query->calculus,
                         .count_steps = query->count_steps,
                         .splits_under_demon = query->bound != NULL};
    system_init(&outline->names, store,
                query->calculus == CALCULUS_WLP ? FIXED_POINT_GREATEST : FIXED_POINT_LEAST);
    Program *program = ARENA_COPY(&store->arena, query->program, 1);
    program->body = body;
    program->starts_at_zero = false;
    Step *root = step_from_program(store, diagnostics, program);
    if (!root)
        return false;
    const Expr *post = body->children[body->count - 1]->expr;
    const Facts *initial = program_facts(store, program);
    if (facts_are_impossible(initial))
        diagnose(diagnostics, SEVERITY_WARNING, body->location,
                 "no state satisfies the declarations and assumptions, so every claim holds");
    if (query->calculus == CALCULUS_WLP) {
        step_analyse(store, root, initial);
        if (!suits_wlp(outline, diagnostics, post, root->after))
            return false;
    }
    step_analyse_declared(store, root, initial);
    outline->root = ARENA_NEW(&store->arena, Node, 1);
    grow(outline, outline->root, root, 0, store->one);
    name_loops(outline, program, post);
    return true;
}

void outline_clear(Outline *outline) {
    prover_free(outline->prover);
    system_clear(&outline->names);
    RELEASE(outline->claims);
    RELEASE(outline->loops);
}
