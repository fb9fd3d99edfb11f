/* A report under construction. Results are laid out once, from the few elements here, and a style writes each
 * element as text, LaTeX or HTML. Every string is plain UTF-8: the style escapes it. */
#ifndef WPC_REPORT_PAGE_H
#define WPC_REPORT_PAGE_H

#include "syntax/ast.h"

typedef enum { FORMAT_TEXT, FORMAT_JSON, FORMAT_LATEX, FORMAT_HTML } Format;
typedef enum { TONE_PLAIN, TONE_GOOD, TONE_BAD, TONE_UNSURE } Tone;

/* A JSON page takes no elements; see report/json.h. */
typedef struct {
    Format format;
    bool colour;
    const Diagnostics *diagnostics;
    Text body;
} Page;

/* One line of a result. Its right side is the first that is not NULL of a formula, a decimal, an interval and
 * words. */
typedef struct {
    const Expr *left; /* NULL continues the row above */
    const Expr *formula;
    const char *decimal, *lower, *upper, *words;
    const char *remark; /* or NULL */
    Tone tone;
} Row;

/* A line of a program, or a claim between its lines. */
typedef struct {
    int number;
    size_t indent;
    const char *code; /* for a claim, the words before its expression */
    bool is_claim;
    const Expr *claim;  /* NULL for code and for an open claim */
    const char *remark; /* or NULL */
    Tone tone;
} ListingLine;

/* The first row holds the headings. */
typedef struct {
    size_t columns;
    VECTOR(const char *) cells;
} Table;

typedef enum { PLOT_BAND, PLOT_BARS, PLOT_POINTS } PlotKind;

/* The value is within [lower, upper] on [from, to]. Either bound may be infinite. */
typedef struct {
    double from, to, lower, upper;
} PlotCell;

typedef struct {
    PlotKind kind;
    const char *caption, *x_label;
    VECTOR(PlotCell) cells;
    const PlotCell *limit; /* bounds to draw as dashed lines across the plot, or NULL */
} Plot;

typedef struct {
    void (*header)(Page *page, const char *title);
    const char *footer;
    void (*heading)(Page *page, const char *words);
    void (*rows)(Page *page, size_t count, const Row *rows);
    /* Words, then a formula unless it is NULL. A detail belongs to the element before it. */
    void (*note)(Page *page, Tone tone, bool is_detail, const char *words, const Expr *formula);
    void (*listing)(Page *page, size_t count, const ListingLine *lines);
    void (*table)(Page *page, const Table *table);
    void (*plot)(Page *page, const Plot *plot); /* NULL if the format draws none */
} Style;

/* Not for a JSON page. */
const Style *page_style(const Page *page);
/* Whether the page is LaTeX or HTML, which stands alone and so shows the program and the diagnostics too. */
bool page_is_typeset(const Page *page);
void page_note(Page *page, Tone tone, const char *format, ...) PRINTF_LIKE(3, 4);
void page_detail(Page *page, const Expr *formula, const char *format, ...) PRINTF_LIKE(3, 4);
/* Appends the finished report. Without `title` it has no header. */
void page_finish(Text *out, const Page *page, const char *title, bool with_footer);

/* Moves the text into the arena. */
const char *text_keep(Text *text, Arena *arena);

void report_diagnostics(Text *out, const Diagnostics *diagnostics);
/* Appends "file:line:column: message". */
void report_message(Text *out, const Diagnostic *diagnostic);

#endif
