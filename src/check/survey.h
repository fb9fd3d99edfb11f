/* The range of a quantity over a box of inputs: --over, --sup and --inf. */
#ifndef WPC_CHECK_SURVEY_H
#define WPC_CHECK_SURVEY_H

#include "solve/solve.h"

/* The ends are closed expressions and belong to the span. An input declared integer takes integers only. */
typedef struct {
    const char *name;
    const Expr *from, *to;
} Span;

typedef enum { EXTENT_RANGE, EXTENT_SUPREMUM, EXTENT_INFIMUM } Extent;

typedef struct {
    Query query; /* its inputs fix the variables that have no span */
    size_t span_count;
    const Span *spans;
    Extent extent;
    size_t band_cells; /* how many cells of a band to compute; 0 for none */
} SurveyQuery;

/* The quantity lies in [lower, upper] while the first span's input is in [from, to], up to rounding of these
 * two. For an integer input, a cell may be one point. */
typedef struct {
    double from, to, lower, upper;
} BandCell;

/* One end of the range. */
typedef struct {
    Answer value;
    VECTOR(Input) near; /* the best state found, with a number for each span; empty if none was */
} Extremum;

/* Its expressions live in the workspace. */
typedef struct {
    /* What to print: for one end, that end's value. For EXTENT_RANGE it runs from the lower bound of the
     * infimum to the upper bound of the supremum, and is converged if both are. */
    Answer answer;
    Extremum infimum, supremum; /* only those that the extent asks for are filled in */
    VECTOR(BandCell) band;
} Survey;

void survey_init(Survey *result);
void survey_clear(Survey *result);

/* Returns false after adding an error, if the query is refused. */
bool survey(Survey *result, Workspace *workspace, Diagnostics *diagnostics, const SurveyQuery *query);

#endif
