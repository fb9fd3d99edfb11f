/* A derivation starts as the program with an empty claim in every place. The claims are filled in from the
 * bottom up, and each is kept only if the checker proves it as it will be read. So the result is a file that
 * `check` proves, whatever was left out. */
#include "check/derive.h"

#include "check/naming.h"
#include "check/obligation.h"

#include "check/polish.h"
#include "check/script.h"
#include "prove/evaluate.h"
#include "solve/driver.h"
#include "syntax/print.h"

#include <math.h>

enum {
    EVERY_ITERATE = -1,
    MAX_PATTERN_SIZE = 120,
    DEFAULT_ITERATES = 3,
    MAX_ITERATES = 12,
    MAX_NODES = 3000,
    MAX_LENGTH = 30000,
    MAX_ITERATE_LENGTH = 1500,
    MAX_BLANKS = 5000,
    CLOSED_FORM_DIGITS = 30
};
/* No part of the work on one claim gets more than this share of the time that is left. What a derivation can do
 * without gets a smaller share of the whole time, but within these limits. */
static const double STEP_SHARE = 0.3, OPTIONAL_SHARE = 0.1, LEAST_OPTIONAL_SECONDS = 1,
                    MOST_OPTIONAL_SECONDS = 30;

typedef struct {
    Derivation *derivation;
    Arena *arena;
    long depth;
    double optional_seconds;
    Outline outline;
    StmtList blanks; /* in the order of the outline's claims */
    bool required;   /* the step at hand is the last way to a claim that should not be missing */
    ClaimKind kind;  /* of the claims that give a value: a bound, once a loop below has been cut off */
} Writer;

void derivation_clear(Derivation *derivation) {
    RELEASE(derivation->reasons);
    *derivation = (Derivation){0};
}

const char *derivation_rule(const Derivation *derivation, const Stmt *claim) {
    for (size_t i = 0; i < derivation->reasons.count; i++)
        if (derivation->reasons.items[i].claim == claim)
            return derivation->reasons.items[i].rule;
    return "";
}

static Stmt *add_blank(StmtList *out, Writer *writer, ClaimKind kind) {
    Stmt *blank = claim_new(writer->arena, kind, NULL);
    PUSH(*out, blank);
    PUSH(writer->blanks, blank);
    return blank;
}

static void add_loop_blanks(StmtList *out, Writer *writer) {
    const long last = writer->depth < 0 ? DEFAULT_ITERATES : writer->depth;
    add_blank(out, writer, CLAIM_PHI);
    for (long n = 0; n <= last; n = n < MAX_ITERATES || n == last ? n + 1 : last)
        add_blank(out, writer, CLAIM_ITERATE)->iterate = n;
    add_blank(out, writer, CLAIM_ITERATE)->iterate = EVERY_ITERATE;
}

static void add_with_blanks(StmtList *out, Writer *writer, Stmt *stmt);

static Stmt *body_with_blanks(Writer *writer, Stmt *body, bool of_loop) {
    StmtList list = {0};
    add_with_blanks(&list, writer, body);
    if (list.count || of_loop)
        add_blank(&list, writer, CLAIM_OPEN);
    return block_of(writer->arena, &list);
}

/* A claim in a `for` would have to hold in every round, so a `for` is one step. Around a `while` it is written
 * out, so that each loop has its own claims. */
static void add_with_blanks(StmtList *out, Writer *writer, Stmt *stmt) {
    if (stmt->kind == STMT_BLOCK) {
        for (size_t i = 0; i < stmt->count; i++)
            add_with_blanks(out, writer, stmt->children[i]);
        return;
    }
    if (stmt->kind == STMT_FOR && stmt_find(stmt, STMT_WHILE) &&
        writer->blanks.count + stmt->value_count < MAX_BLANKS) {
        for (size_t i = 0; i < stmt->value_count; i++) {
            add_with_blanks(out, writer, stmt_assign(writer->arena, stmt->name, stmt->values[i]));
            add_with_blanks(out, writer, stmt->children[0]);
        }
        return;
    }
    add_blank(out, writer, CLAIM_OPEN);
    if (stmt->kind == STMT_WHILE)
        add_loop_blanks(out, writer);
    Stmt *children[2];
    const bool opened = stmt->count && stmt->kind != STMT_FOR;
    for (size_t i = 0; opened && i < stmt->count; i++)
        children[i] = body_with_blanks(writer, stmt->children[i], stmt->kind == STMT_WHILE);
    Stmt *annotated = opened ? stmt_with_children(writer->arena, stmt, stmt->count, children) : stmt;
    if (opened)
        annotated->is_counted = false; /* it will be read again as a plain loop */
    PUSH(*out, annotated);
}

static Stmt *without_blanks(Arena *arena, Stmt *stmt) {
    StmtList kept = {0};
    for (size_t i = 0; i < stmt->count; i++)
        if (stmt->children[i]->kind != STMT_CLAIM || stmt->children[i]->expr)
            PUSH(kept, without_blanks(arena, stmt->children[i]));
    Stmt *result = stmt->count ? stmt_with_children(arena, stmt, kept.count, kept.items) : stmt;
    RELEASE(kept);
    return result;
}

static Slice enter_step(const Writer *writer) {
    Budget *budget = writer->outline.store->budget;
    return budget_enter(budget, fmin(writer->required ? INFINITY : writer->optional_seconds,
                                     STEP_SHARE * budget_seconds_left(budget)));
}

static void leave_step(const Writer *writer, Slice slice) {
    budget_leave(writer->outline.store->budget, slice);
}

static Expr *if_short_enough(const Writer *writer, const Node *node, const Term *term) {
    Expr *expr = term_node_count(term) <= MAX_NODES ? claim_expr(&writer->outline, node, term) : NULL;
    Text text = {0};
    if (expr)
        print_expr(&text, expr);
    const bool fits =
        text.length <= (node_claim(node)->claim == CLAIM_ITERATE ? MAX_ITERATE_LENGTH : MAX_LENGTH);
    text_clear(&text);
    return fits ? expr : NULL;
}

static bool is_accepted(Writer *writer, Node *node, Stmt *claim, const Term *term) {
    const Slice slice = enter_step(writer);
    claim->expr = if_short_enough(writer, node, term);
    if (claim->expr) {
        Obligation obligation;
        obligation_init(&obligation, &writer->outline, node, false);
        obligation_work(&obligation);
        if (obligation.finding.verdict != FINDING_PROVED)
            claim->expr = NULL;
        obligation_clear(&obligation);
    }
    leave_step(writer, slice);
    return claim->expr != NULL;
}

/* Writes the term tidily if that can be proved, and otherwise as it is. */
static bool write_claim(Writer *writer, Node *node, Stmt *claim, const Term *term, const Facts *facts,
                        const char *rule) {
    if (term_failed(term))
        return false;
    const bool required = writer->required;
    writer->required = false;
    const Slice slice = enter_step(writer);
    const Term *tidy = polish(&writer->outline, term, facts, writer->optional_seconds / 4);
    leave_step(writer, slice);
    const bool tidied = tidy != term && is_accepted(writer, node, claim, tidy);
    writer->required = required;
    if (!tidied && !is_accepted(writer, node, claim, term))
        return false;
    PUSH(writer->derivation->reasons, (Reason){claim, rule});
    return true;
}

static bool write_every_iterate(Writer *writer, Node *node, Stmt *claim) {
    TermStore *store = writer->outline.store;
    claim->name = writer->outline.index_name;
    claim->iterate = 1;
    const Slice slice = enter_step(writer);
    const Term *n = term_variable(store, claim->name);
    const Facts *facts =
        facts_restrict(store, node->facts, n, (Bounds){.lower = store->one->number, .integer = true});
    Segment segment;
    segment_init(&segment, &writer->outline, (Reading){0});
    segment_round(&segment, loop_below(node), false, node->facts);
    const Round round = segment_as_round(&segment, &writer->outline.names);
    const Term *iterate = term_reduce(store, propose_iterate(&round, n), facts);
    segment_clear(&segment);
    leave_step(writer, slice);
    return iterate->size <= MAX_PATTERN_SIZE && write_claim(writer, node, claim, iterate, facts, "induction");
}

/* The limit of the loop's iterates, if a claim gives them in closed form. */
static const Term *limit_of_iterates(Writer *writer, Node *node) {
    Outline *outline = &writer->outline;
    Segment segment;
    segment_init(&segment, outline, (Reading){.by_limit = true});
    const Slice slice = enter_step(writer);
    segment_follow(&segment, node, false, node->facts);
    const Term *limit =
        segment.limits.count
            ? term_reduce(outline->store, segment_apply(&segment, &outline->names, (Recipe){0}), node->facts)
            : outline->store->failed;
    leave_step(writer, slice);
    segment_clear(&segment);
    return limit;
}

static const Term *closed_form(const Writer *writer, const System *system, const Term *entry,
                               const Facts *facts) {
    Estimate estimate;
    estimate_init(&estimate, CLOSED_FORM_DIGITS);
    const Slice slice = enter_step(writer);
    solve_term(&estimate, writer->outline.prover, system, entry, facts);
    leave_step(writer, slice);
    const Term *exact = estimate.exact ? estimate.exact : writer->outline.store->failed;
    estimate_clear(&estimate);
    return exact;
}

/* The value of a loop as a formula, or under --depth its iterate as a bound. */
static bool write_loop_formula(Writer *writer, Node *node, Stmt *claim) {
    Outline *outline = &writer->outline;
    TermStore *store = outline->store;
    Segment segment;
    System system;
    system_init(&system, store, outline->names.fixed_point);
    segment_init(&segment, outline, (Reading){0});
    segment_follow(&segment, node, false, node->facts);
    Slice slice = enter_step(writer);
    const Value value = segment.has_names ? (Value){.gain = store->failed} : segment_value(&segment, &system);
    const bool usable = !term_failed(value.gain) && value.loss == store->zero;
    const bool cuts = usable && writer->depth >= 0 && !loop_around(node);
    const Term *iterate =
        cuts ? segment_apply(&segment, &system, (Recipe){.unrolls = true, .depth = writer->depth}) : NULL;
    leave_step(writer, slice);
    bool written = false;
    if (cuts && !term_has(iterate, TERM_HAS_CALL)) {
        claim->claim = outline->calculus == CALCULUS_WLP ? CLAIM_UPPER : CLAIM_LOWER;
        written = write_claim(writer, node, claim, iterate, node->facts, "while, cut off at the depth");
        writer->kind = written ? claim->claim : writer->kind;
        claim->claim = writer->kind;
    } else if (usable && !cuts) {
        written = write_claim(writer, node, claim, limit_of_iterates(writer, node), node->facts,
                              "while: the limit of the iterates") ||
                  write_claim(writer, node, claim, closed_form(writer, &system, value.gain, node->facts),
                              node->facts, "while: solved");
    }
    segment_clear(&segment);
    system_clear(&system);
    return written;
}

static const char *rule_of(const Obligation *obligation, const Node *node) {
    const Node *next = node_next(node);
    const bool liberal = obligation->outline->calculus == CALCULUS_WLP;
    if (obligation->finding.kind == CLAIM_PHI)
        return "characteristic function";
    if (obligation->finding.kind == CLAIM_ITERATE)
        return "Kleene iteration";
    if (loop_below(node) && obligation->value.loss != obligation->outline->store->zero)
        return "while: the least fixed points for the positive and the negative part";
    if (loop_below(node))
        return liberal ? "while: the greatest fixed point of phi" : "while: the least fixed point of phi";
    if (!next)
        return "from below";
    if (next->step->origin->kind == STMT_FOR)
        return "for";
    return obligation->segment.first_rule ? obligation->segment.first_rule : "unreachable";
}

static bool write_by_rule(Writer *writer, Node *node, Stmt *claim) {
    Obligation obligation;
    obligation_init(&obligation, &writer->outline, node, false);
    writer->required = claim->claim != CLAIM_ITERATE;
    const Slice slice = enter_step(writer);
    const bool prepared = obligation_prepare(&obligation);
    const Term *actual = term_reduce(writer->outline.store, obligation_actual(&obligation), node->facts);
    leave_step(writer, slice);
    const bool written = prepared && !obligation_has_loops(&obligation) &&
                         write_claim(writer, node, claim, actual, node->facts, rule_of(&obligation, node));
    writer->required = false;
    obligation_clear(&obligation);
    return written;
}

static void fill_in(Writer *writer, Node *node, Stmt *claim) {
    const bool gives_value = claim->claim == CLAIM_OPEN;
    if (gives_value)
        claim->claim = loop_around(node) ? CLAIM_EQUALS : writer->kind;
    if (!node_next(node) && node->parent->parent->step->kind == STMT_WHILE) {
        claim->expr = expr_name(writer->arena, writer->outline.innermost_name);
        PUSH(writer->derivation->reasons, (Reason){claim, "any expectation at the head of the loop"});
        return;
    }
    bool written = !budget_spent(writer->outline.store->budget);
    if (written && claim->iterate == EVERY_ITERATE)
        written = write_every_iterate(writer, node, claim);
    else if (written)
        written = (gives_value && loop_below(node) && write_loop_formula(writer, node, claim)) ||
                  write_by_rule(writer, node, claim);
    /* An iterate is left out without remark where it is long, or has an inner loop in it. */
    if (!written && claim->claim != CLAIM_ITERATE)
        writer->derivation->complete = false;
    if (!written)
        claim->claim = CLAIM_OPEN;
}

bool derive(Derivation *derivation, Workspace *workspace, Diagnostics *diagnostics, const DeriveQuery *query) {
    Arena *arena = &workspace->store.arena;
    const CheckQuery reading = {.program = query->program,
                                .calculus = query->calculus,
                                .count_steps = query->count_steps,
                                .post = query->post};
    const Stmt *given;
    const Expr *post = script_post(arena, &reading, &given);
    const double share = OPTIONAL_SHARE * budget_seconds_left(workspace->store.budget);
    Writer writer = {.derivation = derivation,
                     .arena = arena,
                     .depth = query->depth,
                     .optional_seconds = fmin(fmax(share, LEAST_OPTIONAL_SECONDS), MOST_OPTIONAL_SECONDS)};
    StmtList plain = {0}, script = {0};
    script_add_plain(&plain, arena, query->program, post);
    add_with_blanks(&script, &writer, block_of(arena, &plain));
    Stmt *spare = add_blank(&script, &writer, CLAIM_OPEN), *last = claim_new(arena, CLAIM_EQUALS, post);
    PUSH(script, last);
    Stmt *body = block_of(arena, &script);
    const bool accepted = outline_init(&writer.outline, workspace, diagnostics, &reading, body);
    if (accepted) {
        derivation->complete = true;
        PUSH(derivation->reasons, (Reason){last, "postexpectation"});
        for (size_t i = writer.blanks.count - 1; i-- > 0;)
            fill_in(&writer, writer.outline.claims.items[i], writer.blanks.items[i]);
        /* A file with nothing but a postexpectation would be refused. */
        if (derivation->reasons.count == 1) {
            *spare = *last;
            PUSH(derivation->reasons, (Reason){spare, "from below"});
        }
        Program *program = ARENA_COPY(arena, query->program, 1);
        program->body = without_blanks(arena, body);
        program->starts_at_zero = false;
        program->query_count = 0;
        derivation->program = program;
    }
    outline_clear(&writer.outline);
    RELEASE(writer.blanks);
    return accepted;
}
