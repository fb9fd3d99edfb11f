/* Places in source text, and the errors and warnings that point at them. */
#ifndef WPC_BASE_DIAGNOSTIC_H
#define WPC_BASE_DIAGNOSTIC_H

#include "base/memory.h"
#include "base/text.h"

typedef struct {
    const char *name; /* a file name, or a flag such as "--post" */
    const char *text; /* UTF-8 with \n line ends, terminated */
    size_t length;
} Source;

/* Lines and columns count from 1, columns in characters. {0} is nowhere. */
typedef struct {
    const Source *source;
    int line, column;
} Location;

typedef enum { SEVERITY_WARNING, SEVERITY_ERROR } Severity;

typedef struct {
    Severity severity;
    Location location;
    Text message;
} Diagnostic;

typedef VECTOR(Diagnostic) Diagnostics;

/* Adds a diagnostic, unless the same one is there already. */
void diagnose(Diagnostics *list, Severity severity, Location location, const char *format, ...)
    PRINTF_LIKE(4, 5);
void diagnose_list(Diagnostics *list, Severity severity, Location location, const char *format,
                   va_list arguments) PRINTF_LIKE(4, 0);
bool diagnostics_have_error(const Diagnostics *list);
void diagnostics_clear(Diagnostics *list);
/* Appends "file:line:column: error: message", then the source line and a caret. */
void diagnostic_render(Text *out, const Diagnostic *diagnostic);

#endif
