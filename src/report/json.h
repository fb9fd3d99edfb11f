/* JSON reports: one object a line. */
#ifndef WPC_REPORT_JSON_H
#define WPC_REPORT_JSON_H

#include "report/page.h"

#include <jansson.h>

/* null for empty text. */
json_t *json_from_text(const Text *text);
/* The expression in .wp syntax; null for NULL. */
json_t *json_from_expr(const Expr *expr);
/* A number, or the string "inf", "-inf" or "nan". */
json_t *json_from_double(double value);
/* Adds the warnings and the first error to the object, appends it to the page, and releases it. */
void page_json(Page *page, json_t *object);

#endif
