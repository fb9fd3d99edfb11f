#include "check/check.h"
#include "check/derive.h"
#include "property/properties.h"

typedef struct {
    CheckQuery query;
    Verdict verdict;
    bool is_unhurried;
    const char *account; /* of the first claim that was not proved, or else of the first */
    Input witness[VARIABLE_COUNT];
} Judgement;

static Calculus calculus_of(const Trial *trial) {
    const Quantity quantity = trial->subject->quantity;
    return quantity == QUANTITY_WLP ? CALCULUS_WLP : quantity == QUANTITY_ERT ? CALCULUS_ERT : CALCULUS_WP;
}

/* A variable that the witness leaves out may have any value, such as the subject's. */
static void keep_witness(Trial *trial, Judgement *judgement, const Evidence *evidence) {
    static const char *const names[] = VARIABLE_NAMES;
    for (size_t i = 0; i < VARIABLE_COUNT; i++) {
        const char *value = trial->subject->start[i];
        for (size_t j = 0; j < evidence->state.count; j++)
            if (!strcmp(evidence->state.items[j].name, names[i]))
                value = reading_printed_expr(&trial->reading, evidence->state.items[j].value);
        judgement->witness[i] = (Input){names[i], trial_expr(trial, value)};
    }
}

static void run_check(Trial *trial, Attempt *attempt, void *context) {
    Judgement *judgement = context;
    CheckResult result = {0};
    const bool judged = check(&result, &attempt->workspace, &attempt->diagnostics, &judgement->query);
    judgement->verdict = judged ? result.verdict : VERDICT_UNKNOWN;
    judgement->is_unhurried = judged && attempt_is_unhurried(trial, attempt);
    judgement->account = "";
    for (size_t i = result.findings.count; i-- > 0;) {
        const Finding *finding = &result.findings.items[i];
        if (finding->verdict == FINDING_REFUTED)
            keep_witness(trial, judgement, &finding->counterexample);
        if (finding->verdict != FINDING_PROVED || result.verdict == VERDICT_PROVED)
            judgement->account = trial_format(trial, "line %d: %s%s", finding->location.line,
                                              text_string(&finding->rule), text_string(&finding->explanation));
    }
    check_result_clear(&result);
}

static Judgement judge(Trial *trial, const Program *program, const Expr *bound, ClaimKind direction) {
    Judgement judgement = {
        .query = {program, calculus_of(trial), false, bound ? trial->query.post : NULL, bound, direction}};
    trial_attempt(trial, run_check, &judgement);
    trial->report->verdicts[judgement.verdict]++;
    return judgement;
}

static void run_derive(Trial *trial, Attempt *attempt, void *context) {
    const Program **annotated = context;
    const DeriveQuery query = {trial->query.program, calculus_of(trial), false, trial->query.post, -1};
    Derivation derivation = {0};
    if (derive(&derivation, &attempt->workspace, &attempt->diagnostics, &query) && derivation.complete)
        *annotated = trial_reread(trial, derivation.program);
    derivation_clear(&derivation);
}

typedef VECTOR(Stmt *) Claims;

/* Those whose value changes when something is added to them. */
static void collect_finite_equations(Trial *trial, Claims *claims, Stmt *stmt) {
    if (stmt->kind == STMT_CLAIM &&
        (stmt->claim == CLAIM_EQUALS || stmt->claim == CLAIM_ITERATE || stmt->claim == CLAIM_PHI) &&
        !strstr(reading_printed_expr(&trial->reading, stmt->expr), "inf"))
        PUSH(*claims, stmt);
    for (size_t i = 0; i < stmt->count; i++)
        collect_finite_equations(trial, claims, stmt->children[i]);
}

void derivation_is_proved(Trial *trial) {
    const Program *annotated = NULL;
    if (trial->subject->range != POST_SIGNED)
        trial_attempt(trial, run_derive, &annotated);
    if (!annotated)
        return;
    Judgement judgement = judge(trial, annotated, NULL, CLAIM_EQUALS);
    if (judgement.verdict == VERDICT_REFUTED ||
        (judgement.verdict == VERDICT_UNKNOWN && judgement.is_unhurried))
        trial_fail(trial, "the derivation is %s at %s\n%s",
                   judgement.verdict == VERDICT_REFUTED ? "refuted" : "not proved", judgement.account,
                   annotated->source->text);
    Claims claims = {0};
    collect_finite_equations(trial, &claims, annotated->body);
    /* The last claim is the postexpectation, which may be changed without harm. An integral may be infinite. */
    if (claims.count > 1 && strcmp(trial->subject->family, "singular") != 0 &&
        !strstr(trial->subject->post, "^")) {
        Stmt *claim = claims.items[generate_below(&trial->random, claims.count - 1)];
        const char *change =
            trial_format(trial, trial_phrase(trial, "$p")[0] == '0' ? "[x = %s]/10^6" : "1/7 + 0 * %s",
                         trial->subject->start[0]);
        claim->expr = expr_binary(&trial->reading.arena, claim->expr, OP_ADD,
                                  ARENA_COPY(&trial->reading.arena, trial_expr(trial, change), 1));
        judgement = judge(trial, annotated, NULL, CLAIM_EQUALS);
        if (judgement.verdict == VERDICT_PROVED)
            trial_fail(trial, "a derivation is proved with %s added on line %d\n%s", change,
                       claim->location.line, annotated->source->text);
    }
    RELEASE(claims);
}

/* A predicate that holds at the subject's state and few others. */
static const char *near_start(Trial *trial) {
    const char *state = "true";
    for (size_t i = 0; i < trial->query.input_count; i++) {
        const Input *input = &trial->query.inputs[i];
        state = trial_format(trial, "%s && %s %s %s", state, input->name,
                             generate_below(&trial->random, 4) ? "=" : ">=",
                             reading_printed_expr(&trial->reading, input->value));
    }
    return state;
}

/* A guess; or the exact formula, slightly changed; or nearly the value near the subject's state, and trivial
 * elsewhere. */
static const char *pick_bound(Trial *trial, ClaimKind direction) {
    const Interval *value = trial->reply.bounds;
    const size_t kind = generate_below(&trial->random, 3);
    if (kind == 0 || !interval_is_finite(value))
        return trial_format(trial, "%s%s", trial_phrase(trial, "$hint"), trial->subject->post);
    const bool above = generate_below(&trial->random, 2);
    const char *nudge = trial_phrase(trial, above ? "+ 1/10^$k" : "- 1/10^$k");
    Query free = trial->query;
    free.input_count = 0;
    const char *formula = kind == 1 ? trial_ask(trial, free).formula : NULL;
    if (formula)
        return trial_format(trial, "(%s) * (1 %s * [%s])", formula, nudge,
                            generate_below(&trial->random, 2) ? "true" : near_start(trial));
    const double end = arf_get_d(above ? value->upper : value->lower, ARF_RND_NEAR);
    const char *elsewhere = direction == CLAIM_LOWER ? "0" : calculus_of(trial) == CALCULUS_WLP ? "1" : "inf";
    return trial_format(trial, "ite(%s, %.9g * (1 %s), %s)", near_start(trial), end, nudge, elsewhere);
}

/* Encloses the preexpectation and the bound at one state. */
static void compare_at(Trial *trial, const Input *state, const Expr *bound, const Interval **actual,
                       const Interval **claimed) {
    Text start = {0};
    for (size_t i = 0; i < VARIABLE_COUNT; i++)
        text_printf(&start, "%s := %s; ", state[i].name, reading_printed_expr(&trial->reading, state[i].value));
    Query query = trial->query;
    Input *inputs = ARENA_COPY(&trial->reading.arena, state, VARIABLE_COUNT);
    for (size_t i = 0; i < query.input_count; i++)
        for (size_t j = 0; j < VARIABLE_COUNT; j++)
            if (!strcmp(query.inputs[i].name, state[j].name))
                inputs[i] = state[j];
    query.inputs = inputs;
    *actual = trial_ask(trial, query).bounds;
    const Program *setting =
        reading_program(&trial->reading, DIALECT_WP, reading_keep(&trial->reading, &start));
    *claimed = trial_ask(trial, (Query){setting, QUANTITY_WP, bound, .digits = 20, .depth = -1}).bounds;
}

/* A proved bound holds at the subject's state, and a refuted one fails at its witness. */
void verdict_fits_value(Trial *trial) {
    if (trial->subject->quantity == QUANTITY_CWP || trial->subject->range == POST_SIGNED)
        return;
    const ClaimKind direction = generate_below(&trial->random, 2) ? CLAIM_UPPER : CLAIM_LOWER;
    const char *text = pick_bound(trial, direction);
    const Expr *bound = trial_expr(trial, text);
    Judgement judgement = judge(trial, trial->query.program, bound, direction);
    if (judgement.verdict == VERDICT_UNKNOWN)
        return;
    const bool proved = judgement.verdict == VERDICT_PROVED;
    if (proved)
        keep_witness(trial, &judgement, &(Evidence){0});
    const Interval *actual;
    const Interval *claimed;
    compare_at(trial, judgement.witness, bound, &actual, &claimed);
    const Interval *small = direction == CLAIM_UPPER ? actual : claimed;
    const Interval *large = direction == CLAIM_UPPER ? claimed : actual;
    if (proved ? arf_cmp(small->lower, large->upper) > 0 : arf_cmp(small->upper, large->lower) <= 0)
        trial_fail(trial, "--%s '%s' is %s (%s), but there the value is %s and the bound %s",
                   direction == CLAIM_UPPER ? "upper" : "lower", text, proved ? "proved" : "refuted",
                   judgement.account, trial_show(trial, actual), trial_show(trial, claimed));
}
