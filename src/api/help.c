#include "api/help.h"

#include "api/options.h"

void help_overview(Text *out) {
    text_add(out, "wpcalc computes weakest preexpectations of probabilistic programs: exactly where it can,\n"
                  "and otherwise between certified bounds.\n\n"
                  "usage: wpcalc COMMAND FILE [OPTION]...\n"
                  "       wpcalc COMMAND --help\n"
                  "       wpcalc --version\n\n"
                  "commands:\n");
    for (Command command = 0; command < COMMAND_COUNT; command++)
        text_printf(out, "  %-10s %s\n", command_manual(command)->name, command_manual(command)->summary);
    text_printf(out,
                "\nexit status: 0 answered or proved, 1 refuted, 2 bad input, 3 sound but inconclusive\n\n"
                "example:\n  %s\n",
                command_manual(COMMAND_WP)->example);
}

static void help_option(Text *out, Option option, Command command) {
    const OptionManual *manual = option_manual(option);
    const bool plain = option == OPTION_FORMAT && !command_manual(command)->is_typeset;
    Text form = {0};
    text_printf(&form, "--%s", manual->name);
    if (manual->argument)
        text_printf(&form, " %s", plain ? "text|json" : manual->argument);
    text_printf(out, "  %-30s %s", text_string(&form), manual->help);
    if (manual->fallback)
        text_printf(out, " (default %s)", manual->fallback);
    text_add(out, "\n");
    text_clear(&form);
}

void help_command(Text *out, Command command) {
    const CommandManual *manual = command_manual(command);
    text_printf(out,
                "usage: wpcalc %s %s [OPTION]...\n\n%s\n\n"
                "FILE may be - for standard input, or -e 'PROGRAM'.\n\noptions:\n",
                manual->name, manual->arguments, manual->description);
    for (Option option = 0; option < OPTION_COUNT; option++)
        if (option_applies(option, command))
            help_option(out, option, command);
    text_printf(out, "\nexample:\n  %s\n", manual->example);
}
