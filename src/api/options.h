/* The options: one table gives their names, values, commands and help. Values are checked when set. */
#ifndef WPC_API_OPTIONS_H
#define WPC_API_OPTIONS_H

#include "api/command.h"

typedef enum {
    OPTION_POST,
    OPTION_OF,
    OPTION_BINS,
    OPTION_UPPER,
    OPTION_LOWER,
    OPTION_EQUALS,
    OPTION_AT,
    OPTION_DIGITS,
    OPTION_DEPTH,
    OPTION_TERMINATING,
    OPTION_LIBERAL,
    OPTION_ERT,
    OPTION_COST,
    OPTION_INVARIANT,
    OPTION_CERTIFICATE,
    OPTION_OVER,
    OPTION_SUP,
    OPTION_INF,
    OPTION_DRAWS,
    OPTION_RUNS,
    OPTION_SEED,
    OPTION_STEPS,
    OPTION_CORE,
    OPTION_NOSCORE,
    OPTION_UNROLL,
    OPTION_DIALECT,
    OPTION_NO_MONUS,
    OPTION_TIME,
    OPTION_MEMORY,
    OPTION_THREADS,
    OPTION_FORMAT,
    OPTION_COLOR,
    OPTION_NO_HEADER,
    OPTION_NO_FOOTER,
    OPTION_COUNT
} Option;

typedef enum { VALUE_SWITCH, VALUE_TEXT, VALUE_CHOICE, VALUE_INTEGER, VALUE_NUMBER } ValueKind;

typedef struct {
    const char *name;
    ValueKind kind;
    unsigned commands;    /* bit c is set if it applies to command c */
    const char *argument; /* what the help calls the value; for a choice, the alternatives joined by | */
    const char *help;
    const char *fallback; /* the default, or NULL */
    long least, most;     /* the range of an integer or number */
} OptionManual;

/* {0} has every default. */
typedef struct {
    char *values[OPTION_COUNT];
} Options;

const OptionManual *option_manual(Option option);
bool option_find(Option *option, const char *name);
bool option_applies(Option option, Command command);

/* These two add an error and return false if they refuse. */
bool options_set(Options *options, Diagnostics *diagnostics, const char *name, const char *value);
bool options_suit(const Options *options, Diagnostics *diagnostics, Command command);
void options_clear(Options *options);

/* Whether the user set it; for a switch, whether it is on. */
bool option_given(const Options *options, Option option);
/* The value or the default; NULL if there is neither. */
const char *option_text(const Options *options, Option option);
bool option_is(const Options *options, Option option, const char *value);
/* `otherwise` stands in where there is neither a value nor a default. */
long option_integer(const Options *options, Option option, long otherwise);
double option_number(const Options *options, Option option);

#endif
