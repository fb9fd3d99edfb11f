#include "report/verdict.h"

#include "report/answer.h"
#include "report/listing.h"
#include "syntax/print.h"

typedef struct {
    const char *name;
    Tone tone;
} Wording;

static const Wording FINDINGS[] = {[FINDING_UNKNOWN] = {"unknown", TONE_UNSURE},
                                   [FINDING_PROVED] = {"proved", TONE_GOOD},
                                   [FINDING_REFUTED] = {"refuted", TONE_BAD},
                                   [FINDING_OPEN] = {"open", TONE_UNSURE}};
static const FindingKind VERDICTS[] = {[VERDICT_UNKNOWN] = FINDING_UNKNOWN,
                                       [VERDICT_PROVED] = FINDING_PROVED,
                                       [VERDICT_REFUTED] = FINDING_REFUTED};
static const Quantity QUANTITIES[] = {
    [CALCULUS_WP] = QUANTITY_WP, [CALCULUS_WLP] = QUANTITY_WLP, [CALCULUS_ERT] = QUANTITY_ERT};

const char *check_flags(Calculus calculus, bool count_steps) {
    if (calculus == CALCULUS_ERT)
        return count_steps ? " --ert --cost steps" : " --ert";
    return calculus == CALCULUS_WLP ? " --liberal" : "";
}

static json_t *json_from_figure(const Figure *figure) {
    return json_pack("{so so so}", "lower", json_from_text(&figure->lower), "upper",
                     json_from_text(&figure->upper), "formula", json_from_expr(figure->exact));
}

static void add_json_evidence(json_t *object, const char *name, const Evidence *evidence) {
    if (!evidence->found)
        return;
    json_object_set_new(object, name, json_from_state(evidence->state.count, evidence->state.items));
    json_object_set_new(object, "claimed", json_from_figure(&evidence->claimed));
    json_object_set_new(object, "actual", json_from_figure(&evidence->actual));
    if (evidence->function)
        json_object_set_new(object, "X", json_from_expr(evidence->function));
}

static json_t *json_from_finding(const Finding *finding) {
    json_t *object =
        json_pack("{si ss}", "line", finding->location.line, "verdict", FINDINGS[finding->verdict].name);
    add_json_evidence(object, "not_inductive", &finding->not_inductive);
    add_json_evidence(object, "witness", &finding->counterexample);
    if (finding->rule.length)
        json_object_set_new(object, "rule", json_from_text(&finding->rule));
    if (finding->invariant)
        json_object_set_new(object, "invariant", json_from_expr(finding->invariant));
    if (finding->explanation.length)
        json_object_set_new(object, "explanation", json_from_text(&finding->explanation));
    if (finding->expected)
        json_object_set_new(object, "expected", json_from_expr(finding->expected));
    return object;
}

static void add_figure(Text *out, const Figure *figure) {
    if (figure->exact)
        print_expr(out, figure->exact);
    else if (!strcmp(text_string(&figure->lower), text_string(&figure->upper)))
        text_add(out, text_string(&figure->lower));
    else if (!strcmp(text_string(&figure->upper), "inf"))
        text_printf(out, "at least %s", text_string(&figure->lower));
    else
        text_printf(out, "in [%s, %s]", text_string(&figure->lower), text_string(&figure->upper));
}

static void report_evidence(Page *page, const Evidence *evidence, const char *lead, const char *other) {
    if (!evidence->found)
        return;
    Text words = {0};
    text_printf(&words, "%s%s", lead, evidence->state.count ? "at " : "");
    report_state(&words, evidence->state.count, evidence->state.items);
    if (evidence->function) {
        text_add(&words, evidence->state.count ? " with X = " : "with X = ");
        print_expr(&words, evidence->function);
    }
    text_add(&words, evidence->state.count || evidence->function ? ", the claim is " : "the claim is ");
    add_figure(&words, &evidence->claimed);
    text_printf(&words, " but %s ", other);
    add_figure(&words, &evidence->actual);
    page_detail(page, NULL, "%s", words.bytes);
    text_clear(&words);
}

/* Without a state, the evidence is the whole of the claim and of the right answer. */
static bool is_closed(const Evidence *evidence) {
    return evidence->found && evidence->state.count == 0 && !evidence->function;
}

static void add_judgement(Text *out, const Finding *finding) {
    text_add(out, FINDINGS[finding->verdict].name);
    if (finding->rule.length)
        text_printf(out, " by %s", finding->rule.bytes);
}

/* "wp(f) <= E", for the bound given by an option. */
static Expr *bound_expr(Arena *arena, const CheckQuery *query, const Expr *post) {
    const Operator relation = query->direction == CLAIM_UPPER   ? OP_LESS_EQUAL
                              : query->direction == CLAIM_LOWER ? OP_GREATER_EQUAL
                                                                : OP_EQUAL;
    Expr *sides[] = {quantity_expr(arena, QUANTITIES[query->calculus], -1, post),
                     ARENA_COPY(arena, query->bound, 1)};
    return expr_new(arena, EXPR_COMPARE, 2, sides, &relation);
}

static void report_finding(Page *page, const CheckQuery *query, const Expr *post, const Finding *finding) {
    Arena arena = {0};
    Text words = {0};
    if (page_is_typeset(page) && finding->origin)
        text_printf(&words, "Line %d: ", finding->location.line);
    else if (finding->origin)
        text_printf(&words, "%s:%d: ", query->program->source->name, finding->location.line);
    else if (!page_is_typeset(page))
        text_printf(&words, "%s: ", query->program->source->name);
    add_judgement(&words, finding);
    page_note(page, FINDINGS[finding->verdict].tone, "%s", words.bytes);
    if (!finding->origin)
        page_detail(page, bound_expr(&arena, query, post), "claim:");
    else if (finding->claim && finding->verdict != FINDING_PROVED && !is_closed(&finding->counterexample)) {
        text_clear(&words);
        report_claim_kind(&words, finding->kind, finding->origin);
        page_detail(page, finding->claim, "claim:%s%.*s", words.length ? " " : "", (int)words.length - 1,
                    text_string(&words));
    }
    report_evidence(page, &finding->counterexample, "", "the value is");
    report_evidence(page, &finding->not_inductive,
                    "not inductive, though it may be true: ", "one round of the loop gives");
    if (finding->explanation.length)
        page_detail(page, NULL, "%s", finding->explanation.bytes);
    if (finding->expected && !(is_closed(&finding->counterexample) && finding->counterexample.actual.exact))
        page_detail(page, finding->expected, "expected:");
    if (finding->invariant)
        page_detail(page, finding->invariant, "invariant:");
    text_clear(&words);
    arena_clear(&arena);
}

static void report_marked_source(Page *page, const Program *program, const CheckResult *result) {
    Arena arena = {0};
    Annotations annotations = {0};
    annotations_collect(&annotations, program->body);
    size_t next = 0;
    for (size_t i = 0; i < result->findings.count; i++) {
        const Finding *finding = &result->findings.items[i];
        while (next < annotations.count && annotations.items[next].line < finding->location.line)
            next++;
        if (next == annotations.count || !finding->origin || annotations.items[next].tone == TONE_BAD)
            continue;
        Text remark = {0};
        add_judgement(&remark, finding);
        annotations.items[next].remark = text_keep(&remark, &arena);
        annotations.items[next].tone = FINDINGS[finding->verdict].tone;
    }
    page_style(page)->heading(page, program->source->name);
    report_listing(page, program->source->text, &annotations, true);
    RELEASE(annotations);
    arena_clear(&arena);
}

static void report_tally(Page *page, const Program *program, const CheckResult *result) {
    static const FindingKind ORDER[] = {FINDING_PROVED, FINDING_REFUTED, FINDING_UNKNOWN, FINDING_OPEN};
    Text counts = {0};
    for (size_t k = 0; k < COUNT_OF(ORDER); k++) {
        size_t count = 0;
        for (size_t i = 0; i < result->findings.count; i++)
            count += result->findings.items[i].verdict == ORDER[k];
        if (count)
            text_printf(&counts, "%s%zu %s", counts.length ? ", " : "", count, FINDINGS[ORDER[k]].name);
    }
    const Wording verdict = FINDINGS[VERDICTS[result->verdict]];
    page_note(page, verdict.tone, "%s: %s (%s)", program->source->name, verdict.name, text_string(&counts));
    text_clear(&counts);
}

void report_check(Page *page, const CheckQuery *query, const CheckResult *result) {
    if (page->format == FORMAT_JSON) {
        json_t *claims = json_array();
        for (size_t i = 0; i < result->findings.count; i++)
            json_array_append_new(claims, json_from_finding(&result->findings.items[i]));
        page_json(page, json_pack("{ss so ss}", "verdict", FINDINGS[VERDICTS[result->verdict]].name, "claims",
                                  claims, "file", query->program->source->name));
        return;
    }
    if (page_is_typeset(page))
        report_marked_source(page, query->program, result);
    for (size_t i = 0; i < result->findings.count; i++) {
        const Finding *finding = &result->findings.items[i];
        const bool listing_says_all = finding->origin && !finding->invariant &&
                                      (finding->verdict == FINDING_PROVED || finding->verdict == FINDING_OPEN);
        if (!page_is_typeset(page) || !listing_says_all)
            report_finding(page, query, result->post, finding);
    }
    if (!query->bound)
        report_tally(page, query->program, result);
}

/* Gives each claim its rule and its line in the printed program, where it is the next to start with //:. */
static void annotate_derivation(Annotations *annotations, const Derivation *derivation, const char *text) {
    annotations_collect(annotations, derivation->program->body);
    size_t next = 0;
    for (int line = 1; *text && next < annotations->count; line++) {
        if (!strncmp(text + strspn(text, " "), "//:", 3)) {
            Annotation *annotation = &annotations->items[next++];
            annotation->line = line;
            annotation->remark = derivation_rule(derivation, annotation->claim);
        }
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
}

static void report_derivation_json(Page *page, const Annotations *annotations, const Text *text,
                                   bool complete) {
    json_t *claims = json_array();
    for (size_t i = 0; i < annotations->count; i++) {
        const Annotation *each = &annotations->items[i];
        json_array_append_new(claims, json_pack("{si so ss?}", "line", each->line, "formula",
                                                json_from_expr(each->claim->expr), "rule", each->remark));
    }
    page_json(page,
              json_pack("{so so sb}", "program", json_from_text(text), "claims", claims, "complete", complete));
}

void report_derivation(Page *page, const DeriveQuery *query, const Derivation *derivation) {
    static const char *const INCOMPLETE = "Some claims are left out, for their size or for lack of time.";
    Text text = {0};
    Annotations annotations = {0};
    if (query->calculus != CALCULUS_WP)
        text_printf(&text, "// Check with%s.\n", check_flags(query->calculus, query->count_steps));
    if (!derivation->complete)
        text_printf(&text, "// %s\n", INCOMPLETE);
    print_program(&text, derivation->program);
    annotate_derivation(&annotations, derivation, text_string(&text));
    if (page_is_typeset(page))
        page_style(page)->heading(page, query->program->source->name);
    if (page->format == FORMAT_JSON)
        report_derivation_json(page, &annotations, &text, derivation->complete);
    else
        report_listing(page, text_string(&text), &annotations, false);
    RELEASE(annotations);
    text_clear(&text);
}
