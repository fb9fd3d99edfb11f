#include "api/options.h"

#include "syntax/suggest.h"

#include <errno.h>
#include <limits.h>
#include <locale.h>

enum {
    WP = 1U << COMMAND_WP,
    WLP = 1U << COMMAND_WLP,
    CWP = 1U << COMMAND_CWP,
    ERT = 1U << COMMAND_ERT,
    DERIVE = 1U << COMMAND_DERIVE,
    CHECK = 1U << COMMAND_CHECK,
    POSTERIOR = 1U << COMMAND_POSTERIOR,
    RUN = 1U << COMMAND_RUN,
    SAMPLE = 1U << COMMAND_SAMPLE,
    TRANSFORM = 1U << COMMAND_TRANSFORM,
    CALCULATE = WP | WLP | CWP | ERT,
    TYPESET = CALCULATE | DERIVE | CHECK | POSTERIOR,
    ALL = TYPESET | RUN | SAMPLE | TRANSFORM
};

static const OptionManual MANUALS[OPTION_COUNT] = {
    [OPTION_POST] = {"post", VALUE_TEXT, CALCULATE | DERIVE | CHECK | SAMPLE, "E",
                     "the postexpectation, if not the one in the file"},
    [OPTION_OF] = {"of", VALUE_TEXT, POSTERIOR, "E", "the final value to make a histogram of"},
    [OPTION_BINS] = {"bins", VALUE_TEXT, POSTERIOR, "LO..HI:COUNT", "the range and number of bins"},
    [OPTION_UPPER] = {"upper", VALUE_TEXT, CHECK, "E", "claim that the preexpectation is at most E"},
    [OPTION_LOWER] = {"lower", VALUE_TEXT, CHECK, "E", "claim that it is at least E"},
    [OPTION_EQUALS] = {"equals", VALUE_TEXT, CHECK, "E", "claim that it is E"},
    [OPTION_AT] = {"at", VALUE_TEXT, CALCULATE | POSTERIOR | RUN | SAMPLE, "x=1,y=1/2", "values of inputs"},
    [OPTION_DIGITS] = {"digits", VALUE_INTEGER, CALCULATE | POSTERIOR, "D",
                       "digits to certify (default 10; for posterior 6)", NULL, 1, 100000},
    [OPTION_DEPTH] = {"depth", VALUE_INTEGER, CALCULATE | DERIVE, "N", "iterate every loop exactly N times",
                      NULL, 0, 1000000000000},
    [OPTION_TERMINATING] = {"terminating", VALUE_SWITCH, CWP | POSTERIOR, NULL, "condition on termination too"},
    [OPTION_LIBERAL] = {"liberal", VALUE_SWITCH, DERIVE | CHECK, NULL, "use wlp in place of wp"},
    [OPTION_ERT] = {"ert", VALUE_SWITCH, DERIVE | CHECK, NULL, "use ert in place of wp"},
    [OPTION_COST] = {"cost", VALUE_CHOICE, ERT | DERIVE | CHECK, "ticks|steps", "what takes time", "ticks"},
    [OPTION_INVARIANT] = {"invariant", VALUE_TEXT, CALCULATE, "E",
                          "a hint for a loop; proved before it is used"},
    [OPTION_CERTIFICATE] = {"certificate", VALUE_SWITCH, CALCULATE, NULL,
                            "show the methods and invariants used"},
    [OPTION_OVER] = {"over", VALUE_TEXT, CALCULATE, "x=0..4", "enclose the range over a box of inputs"},
    [OPTION_SUP] = {"sup", VALUE_SWITCH, CALCULATE, NULL, "with --over: enclose the supremum"},
    [OPTION_INF] = {"inf", VALUE_SWITCH, CALCULATE, NULL, "with --over: enclose the infimum"},
    [OPTION_DRAWS] = {"draws", VALUE_TEXT, RUN, "0.5,0.1", "the values of the uniform draws, in order"},
    [OPTION_RUNS] = {"runs", VALUE_INTEGER, SAMPLE, "N", "how many runs", "1000000", 1, LONG_MAX},
    [OPTION_SEED] = {"seed", VALUE_INTEGER, RUN | SAMPLE, "S", "the seed of the random draws", "1", 0,
                     LONG_MAX},
    [OPTION_STEPS] = {"steps", VALUE_INTEGER, RUN | SAMPLE, "N",
                      "cut a run off (default 1000 for run, 5000 for sample)", NULL, 0, LONG_MAX},
    [OPTION_CORE] = {"core", VALUE_SWITCH, TRANSFORM, NULL, "remove the sugar"},
    [OPTION_NOSCORE] = {"noscore", VALUE_SWITCH, TRANSFORM, NULL, "turn each score into a draw and an observe"},
    [OPTION_UNROLL] = {"unroll", VALUE_INTEGER, TRANSFORM, "N", "unfold each loop N times", NULL, 0, 1000000},
    [OPTION_DIALECT] = {"dialect", VALUE_CHOICE, ALL, "wp|pgcl", "the language, if not by the file's name"},
    [OPTION_NO_MONUS] = {"no-monus", VALUE_SWITCH, ALL, NULL, "in pGCL, let subtraction go below 0"},
    [OPTION_TIME] = {"time", VALUE_NUMBER, ALL, "SECONDS", "then stop with the best sound answer", "10", 0,
                     1000000000},
    [OPTION_MEMORY] = {"memory", VALUE_INTEGER, ALL, "MB", "likewise for memory", "2000", 16, 1000000000},
    [OPTION_THREADS] = {"threads", VALUE_INTEGER, ALL, "N", "work on N cores, not on all", NULL, 1, 1024},
    [OPTION_FORMAT] = {"format", VALUE_CHOICE, ALL, "text|json|latex|html", "the kind of report", "text"},
    [OPTION_COLOR] = {"color", VALUE_CHOICE, ALL, "auto|always|never", "colour in text", "auto"},
    [OPTION_NO_HEADER] = {"no-header", VALUE_SWITCH, TYPESET, NULL, "leave out the start of the LaTeX or HTML"},
    [OPTION_NO_FOOTER] = {"no-footer", VALUE_SWITCH, TYPESET, NULL, "leave out its end"},
};

static const Option EXCLUSIVE[][2] = {
    {OPTION_UPPER, OPTION_LOWER},  {OPTION_UPPER, OPTION_EQUALS}, {OPTION_LOWER, OPTION_EQUALS},
    {OPTION_LIBERAL, OPTION_ERT},  {OPTION_SUP, OPTION_INF},      {OPTION_DRAWS, OPTION_SEED},
    {OPTION_CORE, OPTION_NOSCORE}, {OPTION_CORE, OPTION_UNROLL},  {OPTION_NOSCORE, OPTION_UNROLL}};
/* The first of each pair needs the second, in a command that has both. */
static const Option DEPENDENT[][2] = {
    {OPTION_SUP, OPTION_OVER}, {OPTION_INF, OPTION_OVER}, {OPTION_COST, OPTION_ERT}};

const OptionManual *option_manual(Option option) {
    return &MANUALS[option];
}

bool option_find(Option *option, const char *name) {
    for (*option = 0; *option < OPTION_COUNT; ++*option)
        if (!strcmp(name, MANUALS[*option].name))
            return true;
    return false;
}

bool option_applies(Option option, Command command) {
    return (MANUALS[option].commands >> command) & 1;
}

static bool is_choice(const char *value, const char *choices) {
    for (const char *at = choices;; at++) {
        const size_t length = strcspn(at, "|");
        if (length == strlen(value) && !strncmp(at, value, length))
            return true;
        at += length;
        if (!*at)
            return false;
    }
}

/* The decimal point is a full stop, whatever locale the host program has chosen. */
static bool read_number(double *number, const char *text) {
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    char *end = NULL;
    *number = strtod_l(text, &end, plain);
    freelocale(plain);
    return end != text && !*end;
}

/* Also reads whole numbers such as 1e6. */
static bool read_integer(long *integer, const char *text) {
    char *end = NULL;
    errno = 0;
    *integer = strtol(text, &end, 10);
    if (end != text && !*end)
        return errno == 0;
    double number = 0;
    if (!read_number(&number, text) || !(number >= 0 && number <= 0x1p53))
        return false;
    *integer = (long)number;
    return (double)*integer == number;
}

static bool is_valid(const OptionManual *manual, const char *value) {
    long integer = 0;
    double number = 0;
    switch (manual->kind) {
    case VALUE_SWITCH: return is_choice(value, "yes|no");
    case VALUE_CHOICE: return is_choice(value, manual->argument);
    case VALUE_INTEGER:
        return read_integer(&integer, value) && integer >= manual->least && integer <= manual->most;
    case VALUE_NUMBER:
        return read_number(&number, value) && number >= (double)manual->least && number <= (double)manual->most;
    case VALUE_TEXT: break;
    }
    return *value != '\0';
}

static void refuse_value(Diagnostics *diagnostics, const OptionManual *manual, const char *value) {
    Text wanted = {0};
    if (manual->kind == VALUE_SWITCH)
        text_add(&wanted, "yes or no");
    else if (manual->kind == VALUE_CHOICE)
        text_printf(&wanted, "one of %s", manual->argument);
    else if (manual->kind == VALUE_TEXT)
        text_printf(&wanted, "a value, as in --%s %s", manual->name, manual->argument);
    else
        text_printf(&wanted, "a %snumber from %ld to %ld", manual->kind == VALUE_INTEGER ? "whole " : "",
                    manual->least, manual->most);
    diagnose(diagnostics, SEVERITY_ERROR, (Location){0}, *value ? "--%s takes %s, not '%s'" : "--%s takes %s%s",
             manual->name, text_string(&wanted), value);
    text_clear(&wanted);
}

static void refuse_name(Diagnostics *diagnostics, const char *name) {
    const char *names[OPTION_COUNT];
    for (Option option = 0; option < OPTION_COUNT; option++)
        names[option] = MANUALS[option].name;
    const char *near = suggest(name, names, OPTION_COUNT);
    if (near)
        diagnose(diagnostics, SEVERITY_ERROR, (Location){0}, "unknown option --%s; did you mean --%s?", name,
                 near);
    else
        diagnose(diagnostics, SEVERITY_ERROR, (Location){0},
                 "unknown option --%s; 'wpcalc COMMAND --help' lists the options", name);
}

bool options_set(Options *options, Diagnostics *diagnostics, const char *name, const char *value) {
    Option option;
    if (!option_find(&option, name)) {
        refuse_name(diagnostics, name);
        return false;
    }
    if (value && !is_valid(&MANUALS[option], value)) {
        refuse_value(diagnostics, &MANUALS[option], value);
        return false;
    }
    Text copy = {0};
    if (value)
        text_add(&copy, value);
    free(options->values[option]);
    options->values[option] = copy.bytes;
    return true;
}

static void refuse_command(Diagnostics *diagnostics, Option option, Command command) {
    Text owners = {0};
    for (Command owner = 0; owner < COMMAND_COUNT; owner++)
        if (option_applies(option, owner))
            text_printf(&owners, "%s%s", owners.length ? ", " : "", command_manual(owner)->name);
    diagnose(diagnostics, SEVERITY_ERROR, (Location){0}, "%s has no option --%s, which is for %s",
             command_manual(command)->name, MANUALS[option].name, text_string(&owners));
    text_clear(&owners);
}

bool options_suit(const Options *options, Diagnostics *diagnostics, Command command) {
    const Location nowhere = {0};
    for (Option option = 0; option < OPTION_COUNT; option++)
        if (option_given(options, option) && !option_applies(option, command))
            refuse_command(diagnostics, option, command);
    for (size_t i = 0; i < COUNT_OF(EXCLUSIVE); i++)
        if (option_given(options, EXCLUSIVE[i][0]) && option_given(options, EXCLUSIVE[i][1]))
            diagnose(diagnostics, SEVERITY_ERROR, nowhere, "give --%s or --%s, not both",
                     MANUALS[EXCLUSIVE[i][0]].name, MANUALS[EXCLUSIVE[i][1]].name);
    for (size_t i = 0; i < COUNT_OF(DEPENDENT); i++)
        if (option_given(options, DEPENDENT[i][0]) && option_applies(DEPENDENT[i][1], command) &&
            !option_given(options, DEPENDENT[i][1]))
            diagnose(diagnostics, SEVERITY_ERROR, nowhere, "--%s needs --%s", MANUALS[DEPENDENT[i][0]].name,
                     MANUALS[DEPENDENT[i][1]].name);
    if (!command_manual(command)->is_typeset && is_choice(option_text(options, OPTION_FORMAT), "latex|html"))
        diagnose(diagnostics, SEVERITY_ERROR, nowhere, "%s has only the formats text and json",
                 command_manual(command)->name);
    return !diagnostics_have_error(diagnostics);
}

void options_clear(Options *options) {
    for (Option option = 0; option < OPTION_COUNT; option++)
        free(options->values[option]);
    *options = (Options){0};
}

bool option_given(const Options *options, Option option) {
    return MANUALS[option].kind == VALUE_SWITCH ? option_is(options, option, "yes")
                                                : options->values[option] != NULL;
}

const char *option_text(const Options *options, Option option) {
    if (options->values[option])
        return options->values[option];
    return MANUALS[option].kind == VALUE_SWITCH ? "no" : MANUALS[option].fallback;
}

bool option_is(const Options *options, Option option, const char *value) {
    const char *text = option_text(options, option);
    return text && !strcmp(text, value);
}

long option_integer(const Options *options, Option option, long otherwise) {
    const char *text = option_text(options, option);
    long integer = 0;
    return text && read_integer(&integer, text) ? integer : otherwise;
}

double option_number(const Options *options, Option option) {
    double number = 0;
    read_number(&number, option_text(options, option));
    return number;
}
