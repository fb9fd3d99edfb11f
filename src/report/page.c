#include "report/page.h"

#include "report/styles.h"

const Style *page_style(const Page *page) {
    if (page->format == FORMAT_LATEX)
        return &LATEX_STYLE;
    return page->format == FORMAT_HTML ? &HTML_STYLE : &TERMINAL_STYLE;
}

bool page_is_typeset(const Page *page) {
    return page->format == FORMAT_LATEX || page->format == FORMAT_HTML;
}

void page_note(Page *page, Tone tone, const char *format, ...) {
    Text words = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&words, format, arguments);
    va_end(arguments);
    page_style(page)->note(page, tone, false, text_string(&words), NULL);
    text_clear(&words);
}

void page_detail(Page *page, const Expr *formula, const char *format, ...) {
    Text words = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&words, format, arguments);
    va_end(arguments);
    page_style(page)->note(page, TONE_PLAIN, true, text_string(&words), formula);
    text_clear(&words);
}

static void add_diagnostics(Page *page) {
    for (size_t i = 0; i < page->diagnostics->count; i++) {
        const Diagnostic *diagnostic = &page->diagnostics->items[i];
        Text message = {0};
        report_message(&message, diagnostic);
        if (diagnostic->severity == SEVERITY_ERROR)
            page_note(page, TONE_BAD, "Error: %s", text_string(&message));
        else
            page_note(page, TONE_UNSURE, "Warning: %s", text_string(&message));
        text_clear(&message);
    }
}

void page_finish(Text *out, const Page *page, const char *title, bool with_footer) {
    if (!page_is_typeset(page)) {
        text_add(out, text_string(&page->body));
        return;
    }
    Page whole = *page;
    whole.body = *out;
    if (title)
        page_style(page)->header(&whole, title);
    text_add(&whole.body, text_string(&page->body));
    add_diagnostics(&whole);
    if (with_footer)
        text_add(&whole.body, page_style(page)->footer);
    *out = whole.body;
}

const char *text_keep(Text *text, Arena *arena) {
    const char *kept = arena_string(arena, text->bytes, text->length);
    text_clear(text);
    return kept;
}

void report_diagnostics(Text *out, const Diagnostics *diagnostics) {
    for (size_t i = 0; i < diagnostics->count; i++)
        diagnostic_render(out, &diagnostics->items[i]);
}

void report_message(Text *out, const Diagnostic *diagnostic) {
    const Location location = diagnostic->location;
    if (location.source && location.line > 0)
        text_printf(out, "%s:%d:%d: ", location.source->name, location.line, location.column);
    text_add(out, text_string(&diagnostic->message));
}
