/* The command line: it reads files and prints, and leaves all else to the library. */
#include "cli/arguments.h"
#include "cli/watchdog.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Reading stops here, beyond what the library accepts, so that an endless file is refused too. */
enum { MOST_BYTES = 1 << 25, FIRST_BYTES = 1 << 14 };

static bool read_program(wpc_context *context, const char *name, FILE *file) {
    char *bytes = NULL;
    size_t length = 0;
    for (size_t room = FIRST_BYTES; room <= MOST_BYTES && !feof(file) && !ferror(file); room *= 2) {
        char *larger = realloc(bytes, room);
        if (!larger)
            abort();
        bytes = larger;
        length += fread(bytes + length, 1, room - length, file);
    }
    const int error = feof(file) ? 0 : ferror(file) ? errno : EFBIG;
    if (!error)
        wpc_set_program(context, name, bytes, length);
    free(bytes);
    return !error || complain("cannot read %s: %s", name, strerror(error));
}

static bool load_program(wpc_context *context, const ProgramArgument *program) {
    if (!program->path) {
        wpc_set_program(context, "<program>", program->text, strlen(program->text));
        return true;
    }
    if (!strcmp(program->path, "-"))
        return read_program(context, "<stdin>", stdin);
    FILE *file = fopen(program->path, "rbe");
    if (!file)
        return complain("cannot open %s: %s%s", program->path, strerror(errno),
                        strstr(program->path, ":=") ? "; to give the program itself, put -e before it" : "");
    const bool loaded = read_program(context, program->path, file);
    fclose(file);
    return loaded;
}

static void resolve_colour(wpc_context *context) {
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    if (!strcmp(wpc_get(context, "color"), "auto") && isatty(STDOUT_FILENO) && !(refusal && *refusal) &&
        terminal && strcmp(terminal, "dumb") != 0)
        wpc_set(context, "color", "always");
}

static wpc_status worse(wpc_status a, wpc_status b) {
    static const int GRAVITY[] = {[WPC_OK] = 0, [WPC_INCONCLUSIVE] = 1, [WPC_REFUTED] = 2, [WPC_ERROR] = 3};
    return GRAVITY[a] >= GRAVITY[b] ? a : b;
}

/* Fills `contexts` with one for each program that can be read, and returns how many there are. */
static size_t load_programs(wpc_context **contexts, const Arguments *arguments) {
    size_t count = 0;
    for (size_t i = 0; i < arguments->program_count; i++) {
        wpc_context *context = wpc_new();
        if (arguments_apply(arguments, context) && load_program(context, &arguments->programs[i]))
            contexts[count++] = context;
        else
            wpc_free(context);
    }
    return count;
}

/* The reports of several programs share one header and one footer. */
static Outcome run_programs(const Arguments *arguments) {
    wpc_context **contexts = calloc(arguments->program_count, sizeof(wpc_context *));
    if (!contexts)
        abort();
    const size_t count = load_programs(contexts, arguments);
    Outcome all = {.status = count == arguments->program_count ? WPC_OK : WPC_ERROR};
    for (size_t i = 0; i < count; i++) {
        if (all.is_last) {
            all.status = worse(all.status, WPC_INCONCLUSIVE);
            wpc_free(contexts[i]);
            continue;
        }
        resolve_colour(contexts[i]);
        if (i > 0)
            wpc_set(contexts[i], "no-header", "yes");
        if (i + 1 < count)
            wpc_set(contexts[i], "no-footer", "yes");
        const Outcome one = watchdog_run(contexts[i], arguments->command);
        all = (Outcome){worse(all.status, one.status), all.abandoned || one.abandoned, one.is_last};
    }
    free(contexts);
    return all;
}

static bool has_programs(const Arguments *arguments) {
    if (arguments->program_count == 0)
        return complain("%s needs a FILE, or -e 'PROGRAM'; see 'wpcalc %s --help'", arguments->command,
                        arguments->command);
    if (arguments->program_count > 1 && strcmp(arguments->command, "check") != 0)
        return complain("%s takes one program, but '%s' is a second; put quotes around a value with spaces",
                        arguments->command, arguments->programs[1].path ? arguments->programs[1].path : "-e");
    return true;
}

static Outcome obey(const Arguments *arguments) {
    if (arguments->wants_version) {
        printf("wpcalc %s\n", wpc_version());
        return (Outcome){.status = WPC_OK};
    }
    wpc_context *probe = wpc_new();
    Outcome outcome = {.status = wpc_help(probe, arguments->command)};
    if (outcome.status != WPC_OK)
        fputs(wpc_diagnostics(probe), stderr);
    else if (arguments->wants_help)
        fputs(wpc_output(probe), stdout);
    else if (!arguments->command) {
        fputs(wpc_output(probe), stderr);
        outcome.status = WPC_ERROR;
    } else if (arguments_apply(arguments, probe) && has_programs(arguments))
        outcome = run_programs(arguments);
    else
        outcome.status = WPC_ERROR;
    wpc_free(probe);
    return outcome;
}

int main(int count, char **words) {
    /* A write beyond the limit on file sizes should fail like any other. */
    signal(SIGXFSZ, SIG_IGN);
    Arguments arguments;
    Outcome outcome = {.status = WPC_ERROR};
    if (arguments_parse(&arguments, count, words))
        outcome = obey(&arguments);
    arguments_clear(&arguments);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        complain("cannot write the output: %s", strerror(errno));
        outcome.status = WPC_ERROR;
    }
    if (outcome.abandoned)
        _exit((int)outcome.status);
    return (int)outcome.status;
}
