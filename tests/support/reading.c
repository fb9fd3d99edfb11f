#include "support/reading.h"

#include "syntax/print.h"

void reading_clear(Reading *reading) {
    diagnostics_clear(&reading->diagnostics);
    arena_clear(&reading->arena);
    *reading = (Reading){0};
}

static const Source *decode(Reading *reading, const char *text) {
    return source_decode(&reading->arena, &reading->diagnostics, "test", text, strlen(text));
}

const Program *reading_program(Reading *reading, Dialect dialect, const char *text) {
    if (!reading->prelude)
        reading->prelude = parse_rule_file(&reading->arena, &reading->diagnostics, NULL, RULES_PRELUDE);
    const ParseOptions options = {&reading->arena, &reading->diagnostics, reading->prelude, dialect, false};
    const Source *source = decode(reading, text);
    return source ? parse_program(&options, source) : NULL;
}

const Expr *reading_expectation(Reading *reading, const Program *scope, const char *text) {
    const Source *source = decode(reading, text);
    return source ? parse_expectation(&reading->arena, &reading->diagnostics, scope, source) : NULL;
}

const char *reading_keep(Reading *reading, Text *text) {
    const char *kept = arena_string(&reading->arena, text_string(text), text->length);
    text_clear(text);
    return kept;
}

const char *reading_printed(Reading *reading, const Program *program) {
    Text text = {0};
    print_program(&text, program);
    return reading_keep(reading, &text);
}

const char *reading_printed_expr(Reading *reading, const Expr *expr) {
    Text text = {0};
    print_expr(&text, expr);
    return reading_keep(reading, &text);
}

const char *reading_messages(Reading *reading) {
    Text text = {0};
    for (size_t i = 0; i < reading->diagnostics.count; i++)
        diagnostic_render(&text, &reading->diagnostics.items[i]);
    return reading_keep(reading, &text);
}
