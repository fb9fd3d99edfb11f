#include "report/listing.h"

enum { TAB_WIDTH = 4 };

void annotations_collect(Annotations *out, const Stmt *stmt) {
    if (stmt->kind == STMT_CLAIM)
        PUSH(*out, (Annotation){.claim = stmt, .line = stmt->location.line});
    for (size_t i = 0; i < stmt->count; i++)
        annotations_collect(out, stmt->children[i]);
}

void report_claim_kind(Text *out, ClaimKind kind, const Stmt *claim) {
    static const char *const WORDS[] = {
        [CLAIM_EQUALS] = "",  [CLAIM_UPPER] = "upper ",     [CLAIM_LOWER] = "lower ",
        [CLAIM_PHI] = "phi ", [CLAIM_ITERATE] = "iterate ", [CLAIM_OPEN] = "?"};
    text_add(out, WORDS[kind]);
    if (kind == CLAIM_ITERATE && claim->name)
        text_printf(out, "%s >= %ld: ", claim->name, claim->iterate);
    else if (kind == CLAIM_ITERATE)
        text_printf(out, "%ld: ", claim->iterate);
}

static void annotate(ListingLine *line, Arena *arena, const Annotation *annotation) {
    line->remark = annotation->remark;
    line->tone = annotation->tone;
    if (strncmp(line->code, "//:", 3) != 0)
        return;
    Text kind = {0};
    report_claim_kind(&kind, annotation->claim->claim, annotation->claim);
    line->code = text_keep(&kind, arena);
    line->is_claim = true;
    line->claim = annotation->claim->expr;
}

void report_listing(Page *page, const char *text, const Annotations *annotations, bool numbered) {
    Arena arena = {0};
    VECTOR(ListingLine) lines = {0};
    size_t next = 0;
    for (int number = 1; *text; number++) {
        ListingLine line = {.number = numbered ? number : 0};
        for (; *text == ' ' || *text == '\t'; text++)
            line.indent += *text == ' ' ? 1 : TAB_WIDTH;
        const size_t length = strcspn(text, "\n");
        line.code = arena_string(&arena, text, length);
        text += length + (text[length] == '\n');
        for (; next < annotations->count && annotations->items[next].line <= number; next++)
            if (annotations->items[next].line == number)
                annotate(&line, &arena, &annotations->items[next]);
        PUSH(lines, line);
    }
    page_style(page)->listing(page, lines.count, lines.items);
    RELEASE(lines);
    arena_clear(&arena);
}

void report_source(Page *page, const Program *program) {
    Annotations annotations = {0};
    annotations_collect(&annotations, program->body);
    page_style(page)->heading(page, program->source->name);
    report_listing(page, program->source->text, &annotations, true);
    RELEASE(annotations);
}
