/* In both dialects, any text is refused with an error, or prints as a program that parses and prints alike. */
#include "fuzz/target.h"
#include "run/rewrite.h"
#include "support/reading.h"

/* Printing adds braces and parentheses, which may take a program over a limit. */
static const Program *reread(Reading *reading, const Program *program) {
    const char *text = reading_printed(reading, program);
    const Program *again = reading_program(reading, DIALECT_WP, text);
    const char *messages = again ? "" : reading_messages(reading);
    require(again || strstr(messages, "limit") || strstr(messages, "out of range"),
            "the printed program parses", messages);
    return again;
}

static void try_dialect(Dialect dialect, const uint8_t *data, size_t size) {
    static Reading lasting;
    if (!lasting.prelude)
        reading_program(&lasting, DIALECT_WP, "");
    Reading reading = {.prelude = lasting.prelude};
    const char *text = arena_string(&reading.arena, (const char *)data, size);
    const Program *program = reading_program(&reading, dialect, text);
    require(!program == diagnostics_have_error(&reading.diagnostics), "exactly a refusal has an error",
            reading_messages(&reading));
    const Program *once = program ? reread(&reading, program) : NULL;
    const Program *twice = once ? reread(&reading, once) : NULL;
    if (twice) {
        const char *printed = reading_printed(&reading, once);
        require(!strcmp(printed, reading_printed(&reading, twice)), "printing is stable", printed);
        const bool is_short = !stmt_find(program->body, STMT_FOR);
        const Program *core = is_short ? rewrite_core(&reading.arena, &reading.diagnostics, program) : NULL;
        if (core)
            reread(&reading, core);
    }
    reading_clear(&reading);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    try_dialect(DIALECT_WP, data, size);
    try_dialect(DIALECT_PGCL, data, size);
    return 0;
}
