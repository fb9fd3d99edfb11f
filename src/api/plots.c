#include "api/plots.h"

#include <math.h>

enum {
    PLOT_DIGITS = 3,
    FEWEST_POINTS = 3,
    MOST_POINTS = 40,
    MOST_RECORDS = 200,
    FAR_AWAY = 4,
    DENSE_DEPTHS = 8
};
static const double PLOT_SECONDS = 1.5;
/* The picture is complete once a bound is this close to the answer, as a part of its size. */
static const double CLOSE_ENOUGH = 0.02;

bool plot_has_iterates(const Job *job) {
    return job->page.format == FORMAT_HTML && stmt_find(job->program->body, STMT_WHILE);
}

static PlotCell cell_at(long depth, const Interval *bounds) {
    return (PlotCell){(double)depth, (double)depth, arf_get_d(bounds->lower, ARF_RND_FLOOR),
                      arf_get_d(bounds->upper, ARF_RND_CEIL)};
}

/* The iterate is the upper bound under wlp, and the lower one otherwise. */
static bool is_close(PlotCell cell, PlotCell limit, Quantity quantity) {
    const double gap = quantity == QUANTITY_WLP ? cell.upper - limit.upper : limit.lower - cell.lower;
    return isfinite(gap) && gap <= CLOSE_ENOUGH * fabs(limit.lower);
}

void plot_record(Plot *history, const Interval *bounds) {
    const PlotCell cell = cell_at((long)history->cells.count, bounds);
    const PlotCell *last = history->cells.count ? &history->cells.items[history->cells.count - 1] : NULL;
    if (history->cells.count < MOST_RECORDS &&
        (!last || last->lower != cell.lower || last->upper != cell.upper))
        PUSH(history->cells, cell);
}

/* A bound far from the answer is drawn as no bound, or it would flatten the rest. */
static void plot_history(Page *page, Plot *history, const PlotCell *limit) {
    const double reach = FAR_AWAY * fmax(fabs(limit->lower), fabs(limit->upper));
    for (PlotCell *cell = history->cells.items; cell < history->cells.items + history->cells.count; cell++) {
        cell->lower = cell->lower < -reach ? -INFINITY : cell->lower;
        cell->upper = cell->upper > reach ? INFINITY : cell->upper;
    }
    Plot plot = *history;
    plot.kind = PLOT_POINTS;
    plot.caption = "The certified lower and upper bounds as they were found. Dashes mark the answer.";
    plot.x_label = "improvement";
    plot.limit = limit;
    page_style(page)->plot(page, &plot);
}

void plot_iterates(Job *job, const Query *query, const Answer *answer, Plot *history) {
    const PlotCell limit = cell_at(0, &answer->bounds);
    Plot plot = {.kind = PLOT_POINTS,
                 .limit = &limit,
                 .caption = "The certified lower and upper bounds when every loop is cut off at a depth. "
                            "Dashes mark the answer.",
                 .x_label = "depth"};
    Query iterate = *query;
    iterate.digits = PLOT_DIGITS;
    iterate.invariant = NULL;
    iterate.observer = NULL;
    Diagnostics repeated = {0};
    int tried = 0;
    const Slice slice = budget_enter(&job->budget, PLOT_SECONDS);
    for (iterate.depth = 0; tried++ < MOST_POINTS && (query->depth < 0 || iterate.depth <= query->depth);
         iterate.depth += 1 + iterate.depth / DENSE_DEPTHS) {
        Answer step;
        answer_init(&step);
        const bool in_time = solve(&step, &job->workspace, &repeated, &iterate) && !budget_spent(&job->budget);
        const PlotCell cell = cell_at(iterate.depth, &step.bounds);
        if (in_time && step.lower.length && (isfinite(cell.lower) || isfinite(cell.upper)))
            PUSH(plot.cells, cell);
        answer_clear(&step);
        if (!in_time ||
            (query->depth < 0 && iterate.depth >= DENSE_DEPTHS && is_close(cell, limit, query->quantity)))
            break;
    }
    budget_leave(&job->budget, slice);
    if (plot.cells.count >= FEWEST_POINTS)
        page_style(&job->page)->plot(&job->page, &plot);
    else if (history->cells.count > 1)
        plot_history(&job->page, history, &limit);
    diagnostics_clear(&repeated);
    RELEASE(plot.cells);
}

void plot_band(Page *page, const SurveyQuery *query, const Survey *result) {
    Plot plot = {.kind = PLOT_BAND,
                 .caption = "For each value of the input, the quantity is certified to lie in the band.",
                 .x_label = query->spans[0].name};
    for (size_t i = 0; i < result->band.count; i++) {
        const BandCell cell = result->band.items[i];
        PUSH(plot.cells, (PlotCell){cell.from, cell.to, cell.lower, cell.upper});
    }
    if (plot.cells.count && page->format == FORMAT_HTML)
        page_style(page)->plot(page, &plot);
    RELEASE(plot.cells);
}
