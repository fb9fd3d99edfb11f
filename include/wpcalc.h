/* wpcalc: certified weakest preexpectations of probabilistic programs.
 *
 * A context holds a program, options and the outcome of the last run. Commands and options have the names
 * that they have on the command line. All text that the library returns is UTF-8, belongs to the context, and
 * is valid until the next call of wpc_set, wpc_run, wpc_help or wpc_free on it.
 *
 * The library has no global state and never prints. Different contexts may be used from different threads at
 * once; one context is for one thread at a time, except for wpc_cancel. */
#ifndef WPC_WPCALC_H
#define WPC_WPCALC_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define WPC_VERSION "0.1.0"

typedef struct wpc_context wpc_context;

/* These are also the exit statuses of the command line. */
typedef enum {
    WPC_OK = 0,          /* answered or proved */
    WPC_REFUTED = 1,     /* a claim is false */
    WPC_ERROR = 2,       /* bad input or usage; wpc_diagnostics says what */
    WPC_INCONCLUSIVE = 3 /* sound, but too wide, unknown or undefined */
} wpc_status;

/* The version of the library that is running, which may differ from WPC_VERSION. */
const char *wpc_version(void);

/* Never returns NULL. */
wpc_context *wpc_new(void);
/* Accepts NULL. */
void wpc_free(wpc_context *context);

/* Sets an option, such as "post" or "digits", for all later runs. A switch takes "yes" or "no", and NULL
 * restores the default. An unknown name or a bad value gives WPC_ERROR and changes no option. */
wpc_status wpc_set(wpc_context *context, const char *option, const char *value);
/* The value in force, or NULL if there is none. */
const char *wpc_get(const wpc_context *context, const char *option);
/* Whether the option exists and is a switch, which takes no value on the command line. */
bool wpc_is_switch(const char *option);

/* Copies the program for all later runs. Its encoding is detected. Messages call it `name`, and a name that
 * ends in ".pgcl" selects that dialect. */
void wpc_set_program(wpc_context *context, const char *name, const char *bytes, size_t length);

/* Runs a command, such as "wp" or "check". */
wpc_status wpc_run(wpc_context *context, const char *command);
/* Makes the manual of one command the output, or the list of commands if `command` is NULL. */
wpc_status wpc_help(wpc_context *context, const char *command);

/* The report of the last run, in the format that the option "format" names. Never NULL. */
const char *wpc_output(const wpc_context *context);
/* The errors and warnings of the last call of wpc_set, wpc_run or wpc_help, as lines of text. Never NULL. */
const char *wpc_diagnostics(const wpc_context *context);

/* Ends the run in progress soon, with its best sound answer; if none is in progress, the next run. Safe to
 * call from any thread and from a signal handler. */
void wpc_cancel(wpc_context *context);

/* Hears of a run as its answer improves. `summary` is one short line. `output` and `diagnostics` are what to
 * show if the caller stops waiting now, which is an inconclusive outcome. The strings last until the function
 * returns. It is called on a thread of the library's, one call at a time, and may use only wpc_cancel. */
typedef void wpc_progress(void *data, const char *summary, const char *output, const char *diagnostics);
/* `function` may be NULL. */
void wpc_on_progress(wpc_context *context, wpc_progress *function, void *data);

#ifdef __cplusplus
}
#endif

#endif
