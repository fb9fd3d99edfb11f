#include "loop/continuous/coarse.h"

enum { SMALL_BAND = 1 << 18 };

static const double MOST_WORK = 4e8, LEAST_PIVOT = 1e-6;

typedef struct {
    double place;
    const Cell *cell;
} Placed;

static int compare_places(const void *left, const void *right) {
    const Placed *a = left, *b = right;
    if (a->place != b->place)
        return a->place < b->place ? -1 : 1;
    return (a->cell->offset > b->cell->offset) - (a->cell->offset < b->cell->offset);
}

/* Cells that are close along the first axis read each other, so that order keeps the band narrow. */
static Placed *sorted_cells(const Plan *plan, Cell *const *cells, size_t count) {
    Placed *placed = NEW(Placed, count);
    for (size_t c = 0; c < count; c++) {
        const Stage *stage = plan_stage(plan, cells[c]->node);
        placed[c] =
            (Placed){stage->axis_count > 0 ? cell_box(plan, cells[c])[stage->axes[0]].lower : 0, cells[c]};
        placed[c].place = isnan(placed[c].place) ? 0 : placed[c].place;
    }
    qsort(placed, count, sizeof *placed, compare_places);
    return placed;
}

/* Indexed by column. */
static double *row_of(const Coarse *coarse, size_t row) {
    return coarse->band + row * (coarse->left + coarse->right) + coarse->left;
}

/* Measures the band if there is none yet, and otherwise fills it with I - P. */
static void scan(Coarse *coarse, const Placed *placed, const Map *rows) {
    for (size_t row = 0; row < coarse->count; row++) {
        const Cell *cell = placed[row].cell;
        if (coarse->band)
            row_of(coarse, row)[row] = 1;
        for (const Outflow *flow = cell->outflows; flow < cell->outflows + cell->outflow_count; flow++) {
            uint64_t column;
            if (!map_get(rows, flow->target->offset, &column))
                continue;
            if (coarse->band)
                row_of(coarse, row)[column] -= flow->weight;
            coarse->left = FLINT_MAX(coarse->left, row - FLINT_MIN(row, column));
            coarse->right = FLINT_MAX(coarse->right, column - FLINT_MIN(row, column));
        }
    }
}

/* Without exchanges, since the pivots of I - P are positive if runs leave. */
static bool factor(const Coarse *coarse, Budget *budget) {
    for (size_t pivot = 0; pivot < coarse->count; pivot++) {
        const double *top = row_of(coarse, pivot);
        if (!(top[pivot] > LEAST_PIVOT) || budget_spent(budget))
            return false;
        size_t end = FLINT_MIN(coarse->count, pivot + coarse->right + 1);
        for (size_t row = pivot + 1; row < coarse->count && row <= pivot + coarse->left; row++) {
            double *entries = row_of(coarse, row), multiple = entries[pivot] /= top[pivot];
            for (size_t column = pivot + 1; column < end && multiple != 0; column++)
                entries[column] -= multiple * top[column];
        }
    }
    return true;
}

bool coarse_init(Coarse *coarse, const Plan *plan, Cell *const *cells, size_t count, size_t begin) {
    *coarse = (Coarse){.count = count, .starts = NEW(size_t, count), .work = NEW(double, count)};
    /* Under a shear the flows are too rough a model, and runs are short anyway. */
    if (plan->grids->sheared)
        return false;
    Placed *placed = sorted_cells(plan, cells, count);
    Map rows = {0};
    for (size_t row = 0; row < count; row++) {
        map_put(&rows, placed[row].cell->offset, row);
        coarse->starts[row] = placed[row].cell->offset - begin;
    }
    scan(coarse, placed, &rows);
    Budget *budget = plan->grids->scheme.store->budget;
    size_t entries = count * (coarse->left + coarse->right + 1);
    bool affordable = (double)count * (double)(coarse->left + 16) * (double)(coarse->right + 16) < MOST_WORK &&
                      (entries < SMALL_BAND || budget_affords(budget, 2.0 * (double)entries * sizeof(double)));
    if (affordable) {
        coarse->band = NEW(double, entries);
        scan(coarse, placed, &rows);
    }
    map_clear(&rows);
    free(placed);
    return affordable && factor(coarse, budget);
}

void coarse_clear(Coarse *coarse) {
    free(coarse->starts);
    free(coarse->band);
    free(coarse->work);
}

void coarse_apply(const Coarse *coarse, double *vector) {
    double *x = coarse->work;
    for (size_t row = 0; row < coarse->count; row++) {
        const double *entries = row_of(coarse, row);
        double sum = vector[coarse->starts[row]];
        for (size_t column = row - FLINT_MIN(row, coarse->left); column < row; column++)
            sum -= entries[column] * x[column];
        x[row] = sum;
    }
    for (size_t row = coarse->count; row-- > 0;) {
        const double *entries = row_of(coarse, row);
        double sum = x[row];
        for (size_t column = row + 1; column < coarse->count && column <= row + coarse->right; column++)
            sum -= entries[column] * x[column];
        vector[coarse->starts[row]] = x[row] = sum / entries[row];
    }
}
