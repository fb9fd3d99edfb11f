/* The three ways to write a page. */
#ifndef WPC_REPORT_STYLES_H
#define WPC_REPORT_STYLES_H

#include "report/page.h"

extern const Style TERMINAL_STYLE, LATEX_STYLE, HTML_STYLE;

#endif
