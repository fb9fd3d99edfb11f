/* Pages as LaTeX. The body needs only amsmath and color and defines no macros, so it can be pasted. Formulas
 * are set as ragged paragraphs, not as displays, so that TeX breaks the long ones. */
#include "report/escape.h"
#include "report/styles.h"
#include "report/typeset.h"

#define BEGIN_LINES "\\begin{flushleft}\\setlength{\\lineskip}{4pt}\\setlength{\\lineskiplimit}{3pt}\n"
#define END_LINES "\\end{flushleft}\n\n"

static void add_toned(Text *out, Tone tone, const char *words) {
    static const char *const COLOURS[] = {
        "0.4,0.4,0.4", [TONE_GOOD] = "0,0.45,0.2", [TONE_BAD] = "0.75,0,0", [TONE_UNSURE] = "0.65,0.4,0"};
    text_printf(out, "\\textcolor[rgb]{%s}{", COLOURS[tone]);
    escape_latex(out, words, false);
    text_add(out, "}");
}

static void add_formula(Text *out, const Expr *formula) {
    text_add(out, "$\\displaystyle ");
    typeset(out, &LATEX_NOTATION, formula);
    text_add(out, "$");
}

static void add_remark(Text *out, Tone tone, const char *remark) {
    if (!remark)
        return;
    text_add(out, " \\quad{\\footnotesize");
    add_toned(out, tone, remark);
    text_add(out, "}");
}

static void write_header(Page *page, const char *title) {
    (void)title;
    text_add(&page->body, "\\documentclass{article}\n"
                          "\\usepackage{amsmath,color}\n"
                          "\\addtolength{\\textwidth}{4cm}\\addtolength{\\oddsidemargin}{-2cm}\n"
                          "\\addtolength{\\textheight}{3cm}\\addtolength{\\topmargin}{-2cm}\n"
                          "\\begin{document}\n\n");
}

static void write_heading(Page *page, const char *words) {
    text_add(&page->body, "\\subsection*{");
    escape_latex(&page->body, words, false);
    text_add(&page->body, "}\n\n");
}

static void add_right_side(Text *out, const Row *row) {
    if (row->formula) {
        text_add(out, " = ");
        typeset(out, &LATEX_NOTATION, row->formula);
    } else if (row->decimal) {
        text_add(out, " = ");
        typeset_decimal(out, &LATEX_NOTATION, row->decimal);
    } else if (row->lower) {
        text_add(out, " \\in [");
        typeset_decimal(out, &LATEX_NOTATION, row->lower);
        text_add(out, ",\\allowbreak\\ ");
        typeset_decimal(out, &LATEX_NOTATION, row->upper);
        text_add(out, "]");
    } else {
        text_add(out, "\\text{ ");
        escape_latex(out, row->words, false);
        text_add(out, "}");
    }
}

static void write_rows(Page *page, size_t count, const Row *rows) {
    Text *out = &page->body;
    text_add(out, BEGIN_LINES);
    for (const Row *row = rows; row < rows + count; row++) {
        text_add(out, "\\hangindent=4em $\\displaystyle ");
        if (row->left)
            typeset(out, &LATEX_NOTATION, row->left);
        else
            text_add(out, "\\qquad");
        add_right_side(out, row);
        text_add(out, "$");
        add_remark(out, row->tone, row->remark);
        text_add(out, "\\par\n");
    }
    text_add(out, END_LINES);
}

static void write_note(Page *page, Tone tone, bool is_detail, const char *words, const Expr *formula) {
    Text *out = &page->body;
    text_add(out, is_detail ? "{\\raggedright\\leftskip=1.5em " : "{\\raggedright ");
    if (tone == TONE_PLAIN)
        escape_latex(out, words, false);
    else
        add_toned(out, tone, words);
    if (formula) {
        text_add(out, " ");
        add_formula(out, formula);
    }
    text_add(out, "\\par}\n\n");
}

static void add_claim(Text *out, const ListingLine *line) {
    text_add(out, "{\\color{red}\\texttt{//}\\ ");
    escape_latex(out, line->code, false);
    if (line->claim)
        add_formula(out, line->claim);
    text_add(out, "}");
}

static void write_listing(Page *page, size_t count, const ListingLine *lines) {
    Text *out = &page->body;
    text_add(out, BEGIN_LINES);
    for (const ListingLine *line = lines; line < lines + count; line++) {
        /* A column of the typewriter font is a little over half an em. */
        text_printf(out, "\\hangindent=%zuem \\mbox{}", line->indent / 2 + 3);
        if (line->number)
            text_printf(out, "\\llap{\\tiny %d\\quad}", line->number);
        if (line->indent)
            text_printf(out, "\\hspace*{%zu.%dem}", line->indent / 2, line->indent % 2 ? 5 : 0);
        if (line->is_claim)
            add_claim(out, line);
        else {
            text_add(out, "\\texttt{");
            escape_latex(out, line->code, true);
            text_add(out, "}");
        }
        add_remark(out, line->tone, line->remark);
        text_add(out, "\\par\n");
    }
    text_add(out, END_LINES);
}

/* Tabbing, unlike tabular, may run over several pages. Its columns are set by the longest cells. */
static void write_table(Page *page, const Table *table) {
    Text *out = &page->body;
    text_add(out, "\\begin{tabbing}\n");
    for (size_t column = 0; column < table->columns; column++) {
        const char *longest = "";
        for (size_t i = column; i < table->cells.count; i += table->columns)
            if (strlen(table->cells.items[i]) > strlen(longest))
                longest = table->cells.items[i];
        escape_latex(out, longest, false);
        text_add(out, column + 1 < table->columns ? "\\qquad\\=" : "\\kill\n");
    }
    for (size_t i = 0; i < table->cells.count; i++) {
        text_add(out, i == 0 ? "" : i % table->columns ? " \\> " : " \\\\\n");
        text_add(out, i < table->columns ? "\\textit{" : "{");
        escape_latex(out, table->cells.items[i], false);
        text_add(out, "}");
    }
    text_add(out, "\n\\end{tabbing}\n\n");
}

const Style LATEX_STYLE = {.header = write_header,
                           .footer = "\\end{document}\n",
                           .heading = write_heading,
                           .rows = write_rows,
                           .note = write_note,
                           .listing = write_listing,
                           .table = write_table};
