/* Runs a command on a thread of its own and watches over it: it shows progress, turns Ctrl-C into a
 * cancellation, and keeps --time and --memory even where a call into FLINT or Z3 does not return. */
#ifndef WPC_CLI_WATCHDOG_H
#define WPC_CLI_WATCHDOG_H

#include "wpcalc.h"

typedef struct {
    wpc_status status;
    bool abandoned; /* the thread still runs, so the process must end with _exit */
    bool is_last;   /* no further program should be started */
} Outcome;

/* Prints the diagnostics and the report, or else the best draft of them. It takes over the context. */
Outcome watchdog_run(wpc_context *context, const char *command);

#endif
