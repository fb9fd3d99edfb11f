/* The user's text, made harmless for each format. */
#ifndef WPC_REPORT_ESCAPE_H
#define WPC_REPORT_ESCAPE_H

#include "base/text.h"

#include <stdbool.h>

/* The number of characters in UTF-8 text. */
size_t character_count(const char *words);

void escape_html(Text *out, const char *words);
/* For text mode, using only what pdflatex has without further packages. Code keeps all its spaces. */
void escape_latex(Text *out, const char *words, bool is_code);
/* The LaTeX command for a name that is one Greek letter, or NULL. */
const char *latex_greek(const char *name);

#endif
