/* Plots of lower and upper bounds as inline SVG. The page's style sheet colours them. */
#ifndef WPC_REPORT_SVG_H
#define WPC_REPORT_SVG_H

#include "report/page.h"

void svg_plot(Text *out, const Plot *plot);

#endif
