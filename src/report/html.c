/* Pages as one HTML file with MathML and SVG, which loads nothing and runs no script. */
#include "report/escape.h"
#include "report/styles.h"
#include "report/svg.h"
#include "report/typeset.h"

#define BEGIN_MATH "<math displaystyle=\"true\">"

static const char STYLE_SHEET[] =
    ":root { color-scheme: light dark; --ink: #1c1e21; --faint: #667; --paper: #fff; --panel: #f5f6f8;\n"
    "  --rule: #d8dbe0; --claim: #a8201a; --good: #14733a; --bad: #c01818; --unsure: #8a5a00; --plot: #2563b0 "
    "}\n"
    "@media (prefers-color-scheme: dark) { :root { --ink: #e6e7ea; --faint: #a0a4b0; --paper: #16181c;\n"
    "  --panel: #202329; --rule: #3a3e47; --claim: #ff9d94; --good: #6fd492; --bad: #ff7b72;\n"
    "  --unsure: #e8b84f; --plot: #79b0f5 } }\n"
    "body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 system-ui, sans-serif;\n"
    "  color: var(--ink); background: var(--paper); overflow-wrap: anywhere }\n"
    "h2 { font-size: 1.15rem; margin: 2rem 0 .6rem; border-bottom: 1px solid var(--rule) }\n"
    "p { margin: .5rem 0 } p.detail { margin: .1rem 0 .1rem 1.5rem }\n"
    "math { font-size: 1.1em; padding: .15em 0 } mi.v { font-style: italic; padding-right: .06em }\n"
    ".good { color: var(--good) } .bad { color: var(--bad) } .unsure { color: var(--unsure) }\n"
    "small, figcaption, th { color: var(--faint) } small { margin-left: 1em; display: inline-block }\n"
    ".result, .listing { margin: .8rem 0; padding: .6rem .9rem; overflow-x: auto; border-radius: 6px }\n"
    ".result { font-size: 1.1rem; border: 1px solid var(--rule) }\n"
    ".result div { padding: .2em 0 .2em 3em; text-indent: -3em } .result * * { text-indent: 0 }\n"
    ".result div.more { text-indent: -1.5em }\n"
    ".listing { background: var(--panel) } .line { display: flex; align-items: baseline; min-height: 1.5em }\n"
    ".line > b { flex: 0 0 2.2rem; font: .75rem monospace; color: var(--faint); user-select: none }\n"
    ".line code { white-space: pre-wrap; font: .92rem ui-monospace, monospace } .claim { color: var(--claim) "
    "}\n"
    "table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .8rem 0 }\n"
    "th, td { text-align: left; padding: .1rem 1.5rem .1rem 0; border-bottom: 1px solid var(--rule) }\n"
    "figure { margin: 1rem 0 } svg { width: 100%; max-width: 45rem; font-size: 12px }\n"
    "svg text { fill: var(--faint) } .grid { stroke: var(--rule) } .sure { fill: var(--plot) }\n"
    ".gap { fill: var(--plot); opacity: .3 } .edge { fill: none; stroke: var(--plot); stroke-width: 15 }\n"
    ".limit { stroke: var(--claim); stroke-width: 12; stroke-dasharray: 60 40 }\n";

static const char *const TONE_CLASSES[] = {
    "plain", [TONE_GOOD] = "good", [TONE_BAD] = "bad", [TONE_UNSURE] = "unsure"};

static void add_element(Text *out, const char *tag, const char *words) {
    text_printf(out, "<%s>", tag);
    escape_html(out, words);
    text_printf(out, "</%s>", tag);
}

static void add_formula(Text *out, const Expr *formula) {
    text_add(out, BEGIN_MATH);
    typeset(out, &MATHML_NOTATION, formula);
    text_add(out, "</math>");
}

static void add_remark(Text *out, Tone tone, const char *mark, const char *remark) {
    if (!remark)
        return;
    text_printf(out, " <small class=\"%s\">%s", TONE_CLASSES[tone], mark);
    escape_html(out, remark);
    text_add(out, "</small>");
}

static void write_header(Page *page, const char *title) {
    text_add(&page->body, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n");
    add_element(&page->body, "title", title);
    text_printf(&page->body, "\n<style>\n%s</style>\n</head>\n<body>\n", STYLE_SHEET);
}

static void write_heading(Page *page, const char *words) {
    add_element(&page->body, "h2", words);
    text_add(&page->body, "\n");
}

static void add_right_side(Text *out, const Row *row) {
    if (row->words) {
        text_add(out, " ");
        escape_html(out, row->words);
        return;
    }
    const bool is_interval = !row->formula && !row->decimal;
    text_printf(out, "<wbr>" BEGIN_MATH "<mo form=\"infix\">%s</mo>", is_interval ? "∈" : "=");
    if (row->formula)
        typeset(out, &MATHML_NOTATION, row->formula);
    else if (row->decimal)
        typeset_decimal(out, &MATHML_NOTATION, row->decimal);
    else {
        text_add(out, "<mo stretchy=\"false\">[</mo>");
        typeset_decimal(out, &MATHML_NOTATION, row->lower);
        text_printf(out, "%s%s", MATHML_NOTATION.forms[FORM_COMMA], MATHML_NOTATION.forms[FORM_BREAK]);
        typeset_decimal(out, &MATHML_NOTATION, row->upper);
        text_add(out, "<mo stretchy=\"false\">]</mo>");
    }
    text_add(out, "</math>");
}

static void write_rows(Page *page, size_t count, const Row *rows) {
    Text *out = &page->body;
    text_add(out, "<div class=\"result\">\n");
    for (const Row *row = rows; row < rows + count; row++) {
        text_add(out, row->left ? "<div>" : "<div class=\"more\">");
        if (row->left)
            add_formula(out, row->left);
        add_right_side(out, row);
        add_remark(out, row->tone, "", row->remark);
        text_add(out, "</div>\n");
    }
    text_add(out, "</div>\n");
}

static void write_note(Page *page, Tone tone, bool is_detail, const char *words, const Expr *formula) {
    text_printf(&page->body, "<p class=\"%s\">", is_detail ? "detail" : TONE_CLASSES[tone]);
    escape_html(&page->body, words);
    if (formula) {
        text_add(&page->body, " ");
        add_formula(&page->body, formula);
    }
    text_add(&page->body, "</p>\n");
}

static void write_listing(Page *page, size_t count, const ListingLine *lines) {
    static const char *const MARKS[] = {"", [TONE_GOOD] = "✓ ", [TONE_BAD] = "✗ ", [TONE_UNSURE] = "○ "};
    Text *out = &page->body;
    text_add(out, "<div class=\"listing\">\n");
    for (const ListingLine *line = lines; line < lines + count; line++) {
        text_add(out, "<div class=\"line\">");
        if (line->number)
            text_printf(out, "<b>%d</b>", line->number);
        text_printf(out, "<div%s style=\"padding-left: %zuch\"><code>%s",
                    line->is_claim ? " class=\"claim\"" : "", line->indent, line->is_claim ? "// " : "");
        escape_html(out, line->code);
        text_add(out, "</code>");
        if (line->claim)
            add_formula(out, line->claim);
        add_remark(out, line->tone, MARKS[line->tone], line->remark);
        text_add(out, "</div></div>\n");
    }
    text_add(out, "</div>\n");
}

static void write_table(Page *page, const Table *table) {
    text_add(&page->body, "<table>\n");
    for (size_t i = 0; i < table->cells.count; i++) {
        text_add(&page->body, i % table->columns ? "" : "<tr>");
        add_element(&page->body, i < table->columns ? "th" : "td", table->cells.items[i]);
        text_add(&page->body, (i + 1) % table->columns ? "" : "</tr>\n");
    }
    text_add(&page->body, "</table>\n");
}

static void write_plot(Page *page, const Plot *plot) {
    text_add(&page->body, "<figure>\n");
    svg_plot(&page->body, plot);
    add_element(&page->body, "figcaption", plot->caption);
    text_add(&page->body, "\n</figure>\n");
}

const Style HTML_STYLE = {.header = write_header,
                          .footer = "</body>\n</html>\n",
                          .heading = write_heading,
                          .rows = write_rows,
                          .note = write_note,
                          .listing = write_listing,
                          .table = write_table,
                          .plot = write_plot};
