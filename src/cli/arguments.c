#include "cli/arguments.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool complain(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("wpcalc: error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\n", stderr);
    va_end(arguments);
    return false;
}

static bool is_long_option(const char *word) {
    return !strncmp(word, "--", 2) && isalpha((unsigned char)word[2]);
}

/* Returns the last word that belongs to the option. A missing value is empty, which the library refuses. */
static char **take_option(OptionArgument *option, char **word) {
    const char *name = *word + 2;
    const size_t length = strcspn(name, "=");
    *option = (OptionArgument){strndup(name, length), ""};
    if (!option->name)
        abort();
    if (name[length])
        option->value = name + length + 1;
    else if (wpc_is_switch(option->name))
        option->value = "yes";
    else if (word[1] && !is_long_option(word[1]))
        option->value = *++word;
    return word;
}

static void take_operand(Arguments *arguments, const char *word) {
    if (arguments->command)
        arguments->programs[arguments->program_count++] = (ProgramArgument){.path = word};
    else if (!strcmp(word, "help"))
        arguments->wants_help = true;
    else
        arguments->command = word;
}

bool arguments_parse(Arguments *arguments, int count, char **words) {
    *arguments = (Arguments){.programs = calloc((size_t)count, sizeof(ProgramArgument)),
                             .options = calloc((size_t)count, sizeof(OptionArgument))};
    if (!arguments->programs || !arguments->options)
        abort();
    bool only_operands = false;
    for (char **word = words + 1; word < words + count; word++) {
        if (only_operands || **word != '-' || !strcmp(*word, "-"))
            take_operand(arguments, *word);
        else if (!strcmp(*word, "--"))
            only_operands = true;
        else if (!strcmp(*word, "--help") || !strcmp(*word, "-h"))
            arguments->wants_help = true;
        else if (!strcmp(*word, "--version"))
            arguments->wants_version = true;
        else if (is_long_option(*word))
            word = take_option(&arguments->options[arguments->option_count++], word);
        else if (strcmp(*word, "-e") != 0)
            return complain("unknown option %s; all but -e and -h start with two dashes", *word);
        else if (!word[1])
            return complain("-e takes a program, as in -e 'x := U'");
        else
            arguments->programs[arguments->program_count++] = (ProgramArgument){.text = *++word};
    }
    return true;
}

/* A list such as --at may be given in pieces. */
static wpc_status set_option(wpc_context *context, const OptionArgument *option) {
    const bool is_list = !strcmp(option->name, "at") || !strcmp(option->name, "over");
    const char *earlier = is_list ? wpc_get(context, option->name) : NULL;
    if (!earlier)
        return wpc_set(context, option->name, option->value);
    char *joined = NULL;
    if (asprintf(&joined, "%s,%s", earlier, option->value) < 0)
        abort();
    const wpc_status status = wpc_set(context, option->name, joined);
    free(joined);
    return status;
}

bool arguments_apply(const Arguments *arguments, wpc_context *context) {
    for (size_t i = 0; i < arguments->option_count; i++)
        if (set_option(context, &arguments->options[i]) != WPC_OK) {
            fputs(wpc_diagnostics(context), stderr);
            return false;
        }
    return true;
}

void arguments_clear(Arguments *arguments) {
    for (size_t i = 0; i < arguments->option_count; i++)
        free(arguments->options[i].name);
    free(arguments->options);
    free(arguments->programs);
}
