/* An integral on its way to becoming cells: a body over independent variables with constant ranges. */
#ifndef WPC_INTEGRATE_NUMERIC_CHART_H
#define WPC_INTEGRATE_NUMERIC_CHART_H

#include "integrate/axis.h"
#include "integrate/numeric/tape.h"

typedef struct {
    const Term *variable;
    Ends side;
    bool discrete;
    bool settled; /* its guards have been turned into limits */
} Coordinate;

/* Stands for the integral of body * exp(exponent) over the sides. */
typedef struct {
    size_t count;
    Coordinate coordinates[MAX_DIMENSIONS];
    const Term *body, *exponent;
    const Facts *facts; /* about the variables of enclosing integrals */
} Chart;

typedef VECTOR(Chart) ChartList;

Axis chart_axis(TermStore *store, const Chart *chart, size_t index);
/* The chart's facts, and that each variable is inside its side. */
const Facts *chart_facts(TermStore *store, const Chart *chart);

/* Each of these appends charts whose integrals add up to that of its arg, and returns false if they are too
 * many. */
/* Makes the nested draws and series coordinates, in a standard form, as far as there is room for `dimensions`.
 */
bool chart_flatten(ChartList *out, const Compiler *compiler, const Chart *chart, size_t dimensions);
/* Maps the regions between guards and singular points to boxes. */
bool chart_settle(ChartList *out, TermStore *store, const Chart *chart);

#endif
