/* Programs from strings, for tests that need nothing beyond the syntax. */
#ifndef WPC_TESTS_READING_H
#define WPC_TESTS_READING_H

#include "syntax/parse.h"

/* {0} is ready for use. */
typedef struct {
    Arena arena;
    Diagnostics diagnostics;
    const Program *prelude;
} Reading;

void reading_clear(Reading *reading);
/* These give NULL, and leave an error among the diagnostics, if the text is refused. */
const Program *reading_program(Reading *reading, Dialect dialect, const char *text);
const Expr *reading_expectation(Reading *reading, const Program *scope, const char *text);
/* These strings live as long as the reading. */
const char *reading_keep(Reading *reading, Text *text);
const char *reading_printed(Reading *reading, const Program *program);
const char *reading_printed_expr(Reading *reading, const Expr *expr);
const char *reading_messages(Reading *reading);

#endif
