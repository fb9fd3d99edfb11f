/* Pages as plain text, with ANSI colours if the page asks for them. */
#include "report/escape.h"
#include "report/styles.h"
#include "syntax/print.h"

/* Past a left side this long, the rows of a result start on a new line. */
enum { WIDEST_LEFT_SIDE = 48 };

static void add_toned(Page *page, Tone tone, const char *words) {
    static const char *const COLOURS[] = {[TONE_GOOD] = "32", [TONE_BAD] = "1;31", [TONE_UNSURE] = "33"};
    if (page->colour && tone != TONE_PLAIN)
        text_printf(&page->body, "\033[%sm%s\033[0m", COLOURS[tone], words);
    else
        text_add(&page->body, words);
}

static void write_heading(Page *page, const char *words) {
    text_printf(&page->body, "%s%s\n", page->body.length ? "\n" : "", words);
}

static void write_right_side(Page *page, const Row *row) {
    Text *out = &page->body;
    if (row->formula) {
        text_add(out, " = ");
        print_expr(out, row->formula);
    } else if (row->decimal)
        text_printf(out, " = %s", row->decimal);
    else if (row->lower)
        text_printf(out, " in [%s, %s]", row->lower, row->upper);
    else
        text_printf(out, " %s", row->words);
    if (row->remark) {
        text_add(out, "  (");
        add_toned(page, row->tone, row->remark);
        text_add(out, ")");
    }
    text_add(out, "\n");
}

static void write_rows(Page *page, size_t count, const Row *rows) {
    size_t width = 0;
    for (size_t i = 0; i < count; i++) {
        if (rows[i].left) {
            const size_t start = page->body.length;
            print_expr(&page->body, rows[i].left);
            width = character_count(page->body.bytes + start);
            if (width > WIDEST_LEFT_SIDE) {
                text_add(&page->body, "\n ");
                width = 1;
            }
        } else
            text_printf(&page->body, "%*s", (int)width, "");
        write_right_side(page, &rows[i]);
    }
}

static void write_note(Page *page, Tone tone, bool is_detail, const char *words, const Expr *formula) {
    text_add(&page->body, is_detail ? "  " : "");
    add_toned(page, tone, words);
    if (formula) {
        text_add(&page->body, " ");
        print_expr(&page->body, formula);
    }
    text_add(&page->body, "\n");
}

static void write_listing(Page *page, size_t count, const ListingLine *lines) {
    for (const ListingLine *line = lines; line < lines + count; line++) {
        Text words = {0};
        text_printf(&words, "%s%s", line->is_claim ? "//: " : "", line->code);
        if (line->claim)
            print_expr(&words, line->claim);
        text_printf(&page->body, "%*s", (int)line->indent, "");
        add_toned(page, line->is_claim ? TONE_UNSURE : TONE_PLAIN, text_string(&words));
        if (line->remark)
            text_printf(&page->body, "  // %s", line->remark);
        text_add(&page->body, "\n");
        text_clear(&words);
    }
}

static void write_table(Page *page, const Table *table) {
    size_t *widths = NEW(size_t, table->columns);
    for (size_t i = 0; i < table->cells.count; i++) {
        const size_t width = character_count(table->cells.items[i]);
        if (width > widths[i % table->columns])
            widths[i % table->columns] = width;
    }
    size_t gap = 0;
    for (size_t i = 0; i < table->cells.count; i++) {
        const char *cell = table->cells.items[i];
        if (*cell) {
            text_printf(&page->body, "%*s%s", (int)gap, "", cell);
            gap = 0;
        }
        gap += widths[i % table->columns] - character_count(cell) + 2;
        if ((i + 1) % table->columns == 0) {
            text_add(&page->body, "\n");
            gap = 0;
        }
    }
    free(widths);
}

const Style TERMINAL_STYLE = {.heading = write_heading,
                              .rows = write_rows,
                              .note = write_note,
                              .listing = write_listing,
                              .table = write_table};
