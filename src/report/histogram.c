#include "report/histogram.h"

#include "report/answer.h"
#include "syntax/print.h"

#include <math.h>

enum { BAR_COLUMNS = 30, EDGE_DIGITS = 17, SPARE_DIGITS = 2 };

typedef struct {
    Arena arena;
    slong digits;
    double heaviest; /* the largest upper bound of a bin */
} Layout;

static const char *bound_text(Layout *layout, const Interval *mass, bool upper) {
    Text text = {0};
    decimal_print(&text, upper ? mass->upper : mass->lower, layout->digits,
                  upper ? ARF_RND_CEIL : ARF_RND_FLOOR);
    return text_keep(&text, &layout->arena);
}

/* A decimal where that is exact, and otherwise a fraction. */
static const char *edge_text(Layout *layout, const fmpq_t edge) {
    Text below = {0};
    Text above = {0};
    decimal_print_rational(&below, edge, EDGE_DIGITS, ARF_RND_FLOOR);
    decimal_print_rational(&above, edge, EDGE_DIGITS, ARF_RND_CEIL);
    if (strcmp(below.bytes, above.bytes) != 0) {
        text_clear(&below);
        text_add_rational(&below, edge);
    }
    text_clear(&above);
    return text_keep(&below, &layout->arena);
}

static json_t *json_from_mass(Layout *layout, const Interval *mass) {
    return json_pack("{ss ss}", "lower", bound_text(layout, mass, false), "upper",
                     bound_text(layout, mass, true));
}

static void report_json(Page *page, Layout *layout, const Posterior *posterior) {
    json_t *bins = json_array();
    for (size_t i = 0; i < posterior->bins.count; i++) {
        const PosteriorBin *bin = &posterior->bins.items[i];
        json_t *entry =
            json_pack("{ss ss}", "from", edge_text(layout, bin->from), "to", edge_text(layout, bin->to));
        json_object_update_new(entry, json_from_mass(layout, &bin->mass));
        json_array_append_new(bins, entry);
    }
    json_t *object = json_pack("{ss so}", "status", status_name(posterior->status), "bins", bins);
    if (posterior->status != STATUS_UNDEFINED) {
        json_object_set_new(object, "below", json_from_mass(layout, &posterior->below));
        json_object_set_new(object, "above", json_from_mass(layout, &posterior->above));
        json_object_set_new(object, "diverging", json_from_mass(layout, &posterior->diverging));
        json_object_set_new(object, "evidence", json_from_mass(layout, &posterior->evidence));
    }
    if (posterior->explanation.length)
        json_object_set_new(object, "explanation", json_from_text(&posterior->explanation));
    page_json(page, object);
}

static PlotCell cell_of(const PosteriorBin *bin) {
    const double pad = fmpq_equal(bin->from, bin->to) ? 0.5 : 0;
    return (PlotCell){fmpq_get_d(bin->from) - pad, fmpq_get_d(bin->to) + pad,
                      fmax(0, arf_get_d(bin->mass.lower, ARF_RND_FLOOR)),
                      fmin(1, arf_get_d(bin->mass.upper, ARF_RND_CEIL))};
}

/* Solid up to the lower bound, and shaded from there to the upper one. */
static const char *bar_text(Layout *layout, PlotCell cell) {
    const double scale = layout->heaviest > 1e-300 ? BAR_COLUMNS / layout->heaviest : 0;
    Text bar = {0};
    for (long column = 0; column < lround(scale * cell.upper); column++)
        text_add(&bar, column < lround(scale * cell.lower) ? "█" : "░");
    return text_keep(&bar, &layout->arena);
}

static void add_row(Table *table, const char *label, const char *lower, const char *upper, const char *bar) {
    const char *cells[] = {label, lower, upper, bar};
    for (size_t i = 0; i < table->columns && i < COUNT_OF(cells); i++)
        PUSH(table->cells, cells[i]);
}

static void add_mass(Table *table, Layout *layout, const char *label, const Interval *mass, const char *bar) {
    add_row(table, label, bound_text(layout, mass, false), bound_text(layout, mass, true), bar);
}

static void report_table(Page *page, Layout *layout, const char *of, const Posterior *posterior) {
    Table table = {.columns = page_is_typeset(page) ? 3 : 4};
    add_row(&table, of, "at least", "at most", "");
    add_mass(&table, layout, "below", &posterior->below, "");
    for (size_t i = 0; i < posterior->bins.count; i++) {
        const PosteriorBin *bin = &posterior->bins.items[i];
        Text label = {0};
        if (fmpq_equal(bin->from, bin->to))
            text_add(&label, edge_text(layout, bin->from));
        else
            text_printf(&label, "[%s, %s)", edge_text(layout, bin->from), edge_text(layout, bin->to));
        add_mass(&table, layout, text_keep(&label, &layout->arena), &bin->mass, bar_text(layout, cell_of(bin)));
    }
    add_mass(&table, layout, "above", &posterior->above, "");
    add_mass(&table, layout, "diverges", &posterior->diverging, "");
    page_style(page)->table(page, &table);
    RELEASE(table.cells);
}

static void report_bins(Page *page, Layout *layout, const Query *query, const Posterior *posterior) {
    Text of = {0};
    print_expr(&of, query->post);
    Plot plot = {.kind = PLOT_BARS,
                 .caption =
                     "The probability of each bin: solid up to its lower bound, pale up to its upper bound.",
                 .x_label = of.bytes};
    for (size_t i = 0; i < posterior->bins.count; i++) {
        PUSH(plot.cells, cell_of(&posterior->bins.items[i]));
        layout->heaviest = fmax(layout->heaviest, plot.cells.items[i].upper);
    }
    if (posterior->status == STATUS_CONVERGED)
        page_note(page, TONE_GOOD, "posterior of %s, certified to %d digits of the heaviest bin", of.bytes,
                  query->digits);
    else
        page_note(page, TONE_UNSURE, "posterior of %s, certified, but to fewer than %d digits", of.bytes,
                  query->digits);
    report_circumstances(page, query, &posterior->explanation);
    if (page_style(page)->plot)
        page_style(page)->plot(page, &plot);
    report_table(page, layout, of.bytes, posterior);
    page_note(page, TONE_PLAIN, "evidence %s(1) in [%s, %s]", query->terminating ? "wp" : "wlp",
              bound_text(layout, &posterior->evidence, false), bound_text(layout, &posterior->evidence, true));
    RELEASE(plot.cells);
    text_clear(&of);
}

void report_histogram(Page *page, const Query *query, const Posterior *posterior) {
    Layout layout = {.digits = query->digits + SPARE_DIGITS};
    if (page->format == FORMAT_JSON)
        report_json(page, &layout, posterior);
    else if (posterior->status == STATUS_UNDEFINED) {
        page_note(page, TONE_UNSURE, "the posterior is undefined");
        report_circumstances(page, query, &posterior->explanation);
    } else
        report_bins(page, &layout, query, posterior);
    arena_clear(&layout.arena);
}
