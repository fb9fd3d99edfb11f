#include "base/diagnostic.h"

/* A long line is shown as a window of this many characters on each side of the caret. */
enum { CONTEXT_CHARACTERS = 70 };
/* Nobody reads more, and each new one is compared with all before it. */
enum { MAX_WARNINGS = 200 };

void diagnose(Diagnostics *list, Severity severity, Location location, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    diagnose_list(list, severity, location, format, arguments);
    va_end(arguments);
}

void diagnose_list(Diagnostics *list, Severity severity, Location location, const char *format,
                   va_list arguments) {
    if (severity == SEVERITY_WARNING && list->count >= MAX_WARNINGS)
        return;
    Diagnostic added = {severity, location, {0}};
    text_vprintf(&added.message, format, arguments);
    for (size_t i = 0; i < list->count; i++) {
        const Diagnostic *old = &list->items[i];
        if (old->location.source == location.source && old->location.line == location.line &&
            old->location.column == location.column &&
            !strcmp(text_string(&old->message), text_string(&added.message))) {
            text_clear(&added.message);
            return;
        }
    }
    PUSH(*list, added);
}

bool diagnostics_have_error(const Diagnostics *list) {
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].severity == SEVERITY_ERROR)
            return true;
    return false;
}

void diagnostics_clear(Diagnostics *list) {
    for (size_t i = 0; i < list->count; i++)
        text_clear(&list->items[i].message);
    RELEASE(*list);
}

static size_t character_length(const char *at) {
    size_t length = 1;
    while (((unsigned char)at[length] & 0xc0) == 0x80)
        length++;
    return length;
}

static void render_line(Text *out, Location location) {
    const char *at = location.source->text;
    for (int line = 1; line < location.line && strchr(at, '\n'); line++)
        at = strchr(at, '\n') + 1;
    const bool clipped = location.column > CONTEXT_CHARACTERS + 1;
    Text caret = {0};
    text_add(out, clipped ? "  ..." : "  ");
    text_add(&caret, clipped ? "     " : "  ");
    for (int column = 1; *at && *at != '\n'; column++, at += character_length(at)) {
        if (column > location.column + CONTEXT_CHARACTERS) {
            text_add(out, "...");
            break;
        }
        if (column < location.column - CONTEXT_CHARACTERS)
            continue;
        const bool control = ((unsigned char)*at < ' ' && *at != '\t') || *at == 0x7f;
        text_add_bytes(out, control ? "?" : at, control ? 1 : character_length(at));
        if (column < location.column)
            text_add(&caret, *at == '\t' ? "\t" : " ");
    }
    text_printf(out, "\n%s^\n", text_string(&caret));
    text_clear(&caret);
}

void diagnostic_render(Text *out, const Diagnostic *diagnostic) {
    const Location location = diagnostic->location;
    const bool placed = location.source && location.line > 0;
    if (placed)
        text_printf(out, "%s:%d:%d", location.source->name, location.line, location.column);
    else
        text_add(out, location.source ? location.source->name : "wpcalc");
    text_printf(out, ": %s: %s\n", diagnostic->severity == SEVERITY_ERROR ? "error" : "warning",
                text_string(&diagnostic->message));
    if (placed)
        render_line(out, location);
}
