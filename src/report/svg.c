#include "report/svg.h"

#include "report/escape.h"

#include <math.h>

/* In pixels. The curves are drawn in whole tenths of a pixel. */
enum { WIDTH = 720, HEIGHT = 320, LEFT = 72, RIGHT = 700, TOP = 12, BOTTOM = 276, FINE = 10, TICKS = 5 };

typedef struct {
    double least, most, step; /* ticks stand at the multiples of `step` */
    int first_pixel, last_pixel;
} Axis;

static void axis_include(Axis *axis, double value) {
    if (fabs(value) < 1e300) {
        axis->least = fmin(axis->least, value);
        axis->most = fmax(axis->most, value);
    }
}

/* Gives the axis some extent, and a step of 1, 2 or 5 times a power of ten. */
static void axis_settle(Axis *axis, double margin, double least_step) {
    if (axis->least > axis->most)
        axis->least = axis->most = 0;
    const double size = fmax(fabs(axis->least), fabs(axis->most));
    if (axis->most - axis->least <= 1e-4 * size || size < 1e-300) {
        axis->least -= size < 1e-300 ? 0 : size / 10;
        axis->most += size < 1e-300 ? 1 : size / 10;
    }
    const double room = margin * (axis->most - axis->least);
    axis->least -= axis->least == 0 ? 0 : room;
    axis->most += room;
    const double rough = (axis->most - axis->least) / TICKS;
    const double power = pow(10, floor(log10(rough)));
    axis->step = fmax(least_step, power * (rough > 7 * power     ? 10
                                           : rough > 3 * power   ? 5
                                           : rough > 1.4 * power ? 2
                                                                 : 1));
}

/* Values beyond the axis, infinite ones too, land on its end. */
static long place(const Axis *axis, double value) {
    const double fraction = fmin(1, fmax(0, (value - axis->least) / (axis->most - axis->least)));
    return lround(FINE * (axis->first_pixel + fraction * (axis->last_pixel - axis->first_pixel)));
}

static void draw_axis(Text *out, const Axis *axis, bool is_vertical) {
    const long last = lround(floor(axis->most / axis->step + 1e-9));
    for (long tick = lround(ceil(axis->least / axis->step - 1e-9)); tick <= last; tick++) {
        const double value = (double)tick * axis->step;
        const long at = (place(axis, value) + FINE / 2) / FINE;
        if (is_vertical)
            text_printf(out,
                        "<path class=\"grid\" d=\"M%d %ldH%d\"/><text x=\"%d\" y=\"%ld\" text-anchor=\"end\">",
                        LEFT, at, RIGHT, LEFT - 6, at + 4);
        else
            text_printf(
                out, "<path class=\"grid\" d=\"M%ld %dv5\"/><text x=\"%ld\" y=\"%d\" text-anchor=\"middle\">",
                at, BOTTOM, at, BOTTOM + 18);
        text_printf(out, "%.7g</text>\n", value);
    }
}

static void draw_box(Text *out, const char *class, long left, long right, long bottom, long top) {
    text_printf(out, "<path class=\"%s\" d=\"M%ld %ldH%ldV%ldH%ldz\"/>\n", class, left, bottom, right, top,
                left);
}

static void draw_bars(Text *out, const Plot *plot, const Axis *x, const Axis *y) {
    for (size_t i = 0; i < plot->cells.count; i++) {
        const PlotCell cell = plot->cells.items[i];
        const long inset = (place(x, cell.to) - place(x, cell.from)) / 20;
        const long left = place(x, cell.from) + inset;
        const long right = place(x, cell.to) - inset;
        draw_box(out, "gap", left, right, place(y, cell.lower), place(y, cell.upper));
        draw_box(out, "sure", left, right, place(y, 0), place(y, cell.lower));
    }
}

/* The lower bounds from left to right, or the upper bounds from right to left, as the points of a path. */
static void trace(Text *out, const Plot *plot, const Axis *x, const Axis *y, bool upper) {
    for (size_t i = 0; i < plot->cells.count; i++) {
        const PlotCell cell = plot->cells.items[upper ? plot->cells.count - 1 - i : i];
        const long level = place(y, upper ? cell.upper : cell.lower);
        text_printf(out, " %ld %ld %ld %ld", place(x, upper ? cell.to : cell.from), level,
                    place(x, upper ? cell.from : cell.to), level);
    }
}

static void draw_band(Text *out, const Plot *plot, const Axis *x, const Axis *y) {
    text_add(out, "<path class=\"gap\" d=\"M");
    trace(out, plot, x, y, false);
    trace(out, plot, x, y, true);
    text_add(out, "z\"/>\n");
    for (int upper = 0; upper < 2; upper++) {
        bool finite = true;
        for (size_t i = 0; i < plot->cells.count; i++) {
            const PlotCell cell = plot->cells.items[i];
            const double bound = upper ? cell.upper : cell.lower;
            finite &= isfinite(bound) != 0;
            if (cell.from == cell.to && isfinite(bound))
                text_printf(out, "<circle class=\"sure\" cx=\"%ld\" cy=\"%ld\" r=\"%d\"/>\n",
                            place(x, cell.from), place(y, bound), 5 * FINE / 2);
        }
        if (!finite)
            continue;
        text_add(out, "<path class=\"edge\" d=\"M");
        trace(out, plot, x, y, upper);
        text_add(out, "\"/>\n");
    }
}

static void draw_level(Text *out, const Axis *y, double value) {
    if (isfinite(value))
        text_printf(out, "<path class=\"limit\" d=\"M%d %ldH%d\"/>\n", FINE * LEFT, place(y, value),
                    FINE * RIGHT);
}

void svg_plot(Text *out, const Plot *plot) {
    Axis x = {INFINITY, -INFINITY, 0, LEFT, RIGHT};
    Axis y = {INFINITY, -INFINITY, 0, BOTTOM, TOP};
    for (size_t i = 0; i < plot->cells.count; i++) {
        axis_include(&x, plot->cells.items[i].from);
        axis_include(&x, plot->cells.items[i].to);
        axis_include(&y, plot->cells.items[i].lower);
        axis_include(&y, plot->cells.items[i].upper);
    }
    if (plot->limit) {
        axis_include(&y, plot->limit->lower);
        axis_include(&y, plot->limit->upper);
    }
    if (plot->kind == PLOT_BARS)
        axis_include(&y, 0);
    axis_settle(&x, 0, plot->kind == PLOT_POINTS ? 1 : 0);
    axis_settle(&y, 0.05, 0);

    text_printf(out, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"", WIDTH, HEIGHT);
    escape_html(out, plot->caption);
    text_add(out, "\">\n");
    draw_axis(out, &x, false);
    draw_axis(out, &y, true);
    text_printf(out, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">", (LEFT + RIGHT) / 2, HEIGHT - 6);
    escape_html(out, plot->x_label);
    text_add(out, "</text>\n<g transform=\"scale(0.1)\">\n");
    if (plot->kind == PLOT_BARS)
        draw_bars(out, plot, &x, &y);
    else
        draw_band(out, plot, &x, &y);
    if (plot->limit) {
        draw_level(out, &y, plot->limit->lower);
        if (place(&y, plot->limit->upper) != place(&y, plot->limit->lower))
            draw_level(out, &y, plot->limit->upper);
    }
    text_add(out, "</g>\n</svg>\n");
}
