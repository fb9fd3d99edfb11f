/* Each claim is judged against those below it as they are written, so the claims are independent. They get
 * growing slices of the budget in turn, so that a hard one cannot hide a wrong one. */
#include "check/check.h"

#include "check/evidence.h"
#include "check/script.h"

static const double FIRST_SLICE_SECONDS = 0.4, SLICE_GROWTH = 3, EXPLAIN_SECONDS = 0.1;

/* A claim in the body of a loop with an invariant over it may be meant of the invariant, or of the loop. */
typedef struct {
    Obligation meant, literal;
    bool has_literal;
} Trial;

void check_result_clear(CheckResult *result) {
    for (size_t i = 0; i < result->findings.count; i++)
        finding_clear(&result->findings.items[i]);
    RELEASE(result->findings);
    *result = (CheckResult){0};
}

static bool is_proved(const Obligation *obligation) {
    return obligation->finding.verdict == FINDING_PROVED;
}

static bool trial_is_over(const Trial *trial) {
    if (is_proved(&trial->meant) || (trial->has_literal && is_proved(&trial->literal)))
        return true;
    return trial->meant.finished && (!trial->has_literal || trial->literal.finished);
}

static void work_on(Trial *trial, Budget *budget, double seconds) {
    Obligation *readings[] = {&trial->meant, &trial->literal};
    for (size_t i = 0; i < 1U + trial->has_literal && !trial_is_over(trial); i++) {
        const Slice slice = budget_enter(budget, seconds);
        if (!readings[i]->finished)
            obligation_work(readings[i]);
        budget_leave(budget, slice);
        if (!trial->has_literal && trial->meant.segment.used_invariant && !is_proved(&trial->meant)) {
            obligation_init(&trial->literal, trial->meant.outline, trial->meant.claim, true);
            trial->has_literal = true;
        }
    }
}

static void hold_trials(Trial *trials, size_t count, Budget *budget) {
    double seconds = FIRST_SLICE_SECONDS;
    size_t pending = count;
    while (pending && !budget_spent(budget)) {
        const bool alone = pending == 1;
        pending = 0;
        for (size_t i = count; i-- > 0 && !budget_spent(budget);) {
            const double readings = loop_around(trials[i].meant.claim) ? 2 : 1;
            work_on(&trials[i], budget, alone ? budget_seconds_left(budget) / readings : seconds);
            pending += !trial_is_over(&trials[i]);
        }
        seconds *= SLICE_GROWTH;
    }
}

/* A claim is refuted only if it is false under both readings. */
static Obligation *deciding_reading(Trial *trial) {
    if (!trial->has_literal || is_proved(&trial->meant) || trial->literal.finding.verdict == FINDING_REFUTED)
        return &trial->meant;
    Finding *meant = &trial->meant.finding, *literal = &trial->literal.finding;
    if (literal->verdict == FINDING_UNKNOWN && meant->verdict == FINDING_REFUTED) {
        text_clear(&literal->explanation);
        text_add(&literal->explanation,
                 "it does not follow from the claim over the loop, and it was not decided "
                 "against the loop itself");
    }
    return &trial->literal;
}

static int severity(FindingKind verdict) {
    return verdict == FINDING_REFUTED ? 2 : verdict != FINDING_PROVED;
}

/* A claim in a `for` is judged once for each round, and gets the worst of its findings. */
static void add_finding(CheckResult *result, Map *places, Finding *finding) {
    uint64_t place = result->findings.count;
    if (!map_get(places, (uintptr_t)finding->origin, &place)) {
        map_put(places, (uintptr_t)finding->origin, place);
        PUSH(result->findings, (Finding){.verdict = FINDING_PROVED});
    } else if (severity(finding->verdict) <= severity(result->findings.items[place].verdict)) {
        return;
    }
    finding_clear(&result->findings.items[place]);
    result->findings.items[place] = *finding;
    *finding = (Finding){0};
}

static void collect_findings(CheckResult *result, Trial *trials, size_t count, Budget *budget) {
    Map places = {0};
    const Slice slice = budget_enter_grace(budget, budget_seconds_left(budget) / 2 + EXPLAIN_SECONDS);
    for (size_t i = 0; i < count; i++) {
        Obligation *obligation = deciding_reading(&trials[i]);
        if (obligation->finding.verdict != FINDING_OPEN)
            obligation_explain(obligation);
        add_finding(result, &places, &obligation->finding);
    }
    budget_leave(budget, slice);
    map_clear(&places);
    int worst = 0;
    for (size_t i = 0; i < result->findings.count; i++)
        worst = FLINT_MAX(worst, severity(result->findings.items[i].verdict));
    result->verdict = worst == 0 ? VERDICT_PROVED : worst == 1 ? VERDICT_UNKNOWN : VERDICT_REFUTED;
}

static bool claims_are_placed(const Outline *outline, Diagnostics *diagnostics) {
    bool placed = true;
    for (size_t i = 0; i < outline->claims.count; i++) {
        const Stmt *claim = node_claim(outline->claims.items[i]);
        if ((claim->claim == CLAIM_PHI || claim->claim == CLAIM_ITERATE) &&
            !loop_below(outline->claims.items[i])) {
            diagnose(diagnostics, SEVERITY_ERROR, claim->location,
                     "`%s` has to stand directly over a while loop",
                     claim->claim == CLAIM_PHI ? "phi" : "iterate");
            placed = false;
        }
    }
    return placed;
}

static bool judge(CheckResult *result, Outline *outline, Diagnostics *diagnostics, const Stmt *given) {
    Trial *trials = NEW(Trial, outline->claims.count);
    size_t count = 0;
    for (size_t i = 0; i + 1 < outline->claims.count; i++) {
        const Stmt *claim = node_claim(outline->claims.items[i]);
        if (claim == given)
            continue;
        Obligation *obligation = &trials[count++].meant;
        obligation_init(obligation, outline, outline->claims.items[i], false);
        obligation->finished = claim->claim == CLAIM_OPEN;
        obligation->finding.verdict = obligation->finished ? FINDING_OPEN : FINDING_UNKNOWN;
    }
    if (count == 0)
        diagnose(diagnostics, SEVERITY_ERROR, given ? given->location : outline->root->step->origin->location,
                 "there is no claim to check: write one as `//: E` above a statement and the postexpectation "
                 "last, or give --upper, --lower or --equals");
    hold_trials(trials, count, outline->store->budget);
    collect_findings(result, trials, count, outline->store->budget);
    for (size_t i = 0; i < count; i++) {
        obligation_clear(&trials[i].meant);
        if (trials[i].has_literal)
            obligation_clear(&trials[i].literal);
    }
    free(trials);
    return count > 0;
}

bool check(CheckResult *result, Workspace *workspace, Diagnostics *diagnostics, const CheckQuery *query) {
    Arena *arena = &workspace->store.arena;
    const Stmt *body = query->program->body, *given;
    result->post = script_post(arena, query, &given);
    const Stmt *last = body->count ? body->children[body->count - 1] : body;
    if (!query->bound && !query->post && !query->program->query_count && last->kind == STMT_CLAIM &&
        last->claim == CLAIM_OPEN) {
        diagnose(diagnostics, SEVERITY_ERROR, last->location,
                 "the last claim is the postexpectation, and cannot be left open");
        return false;
    }
    StmtList script = {0};
    if (query->bound) {
        PUSH(script, claim_new(arena, query->direction, query->bound));
        script.items[0]->location = (Location){query->program->source, 1, 1};
        script_add_plain(&script, arena, query->program, result->post);
    }
    for (size_t i = 0; !query->bound && i < body->count; i++)
        PUSH(script, body->children[i]);
    PUSH(script, claim_new(arena, CLAIM_EQUALS, result->post));
    Stmt *whole = block_of(arena, &script);
    whole->location = (Location){query->program->source, 1, 1};
    Outline outline;
    const bool judged = outline_init(&outline, workspace, diagnostics, query, whole) &&
                        claims_are_placed(&outline, diagnostics) && judge(result, &outline, diagnostics, given);
    outline_clear(&outline);
    if (judged && query->bound)
        result->findings.items[0].origin = NULL;
    return judged;
}
