/* The pictures beside an answer, on pages that can draw. */
#ifndef WPC_API_PLOTS_H
#define WPC_API_PLOTS_H

#include "api/job.h"
#include "check/survey.h"

/* Whether the page can draw and the program has a loop. */
bool plot_has_iterates(const Job *job);
/* Adds the solver's latest bounds to a plot of their history. */
void plot_record(Plot *history, const Interval *bounds);
/* Solves the query again at rising depths, for a short while, and draws the bounds closing in on the answer. If
 * that shows too little, it draws the history. */
void plot_iterates(Job *job, const Query *query, const Answer *answer, Plot *history);
void plot_band(Page *page, const SurveyQuery *query, const Survey *result);

#endif
