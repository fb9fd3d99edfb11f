/* The command line, split into a command, its programs and its options. */
#ifndef WPC_CLI_ARGUMENTS_H
#define WPC_CLI_ARGUMENTS_H

#include "wpcalc.h"

typedef struct {
    const char *path; /* "-" for standard input; NULL if the text stands on the command line */
    const char *text;
} ProgramArgument;

typedef struct {
    char *name;
    const char *value;
} OptionArgument;

typedef struct {
    const char *command; /* or NULL */
    bool wants_help, wants_version;
    size_t program_count, option_count;
    ProgramArgument *programs;
    OptionArgument *options;
} Arguments;

/* These two print an error and return false if they refuse. */
bool arguments_parse(Arguments *arguments, int count, char **words);
bool arguments_apply(const Arguments *arguments, wpc_context *context);
void arguments_clear(Arguments *arguments);

/* Prints "wpcalc: error: ..." and returns false. */
bool complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
