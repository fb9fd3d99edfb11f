/* The result of posterior. */
#ifndef WPC_REPORT_HISTOGRAM_H
#define WPC_REPORT_HISTOGRAM_H

#include "posterior/posterior.h"
#include "report/page.h"

void report_histogram(Page *page, const Query *query, const Posterior *posterior);

#endif
