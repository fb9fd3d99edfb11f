#include "cli/watchdog.h"

#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

/* How long the library gets, once it should stop, to put its answer into words. */
static const double PATIENCE_SECONDS = 0.6;
/* The library stops by itself at --memory; this much more means that it cannot. */
static const double MEMORY_FACTOR = 1.25;
static const double MEMORY_SLACK_MB = 64;
static const double QUIET_SECONDS = 1;
enum { TICK_NANOSECONDS = 50000000, CLOCK_COLUMNS = 10, USUAL_COLUMNS = 80 };

typedef struct {
    wpc_context *context;
    const char *command;
    pthread_t watcher;
    pthread_mutex_t lock; /* guards the rest */
    bool finished;
    wpc_status status;
    char *summary, *output, *diagnostics; /* the latest draft; NULL before the first */
} Watch;

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static double peak_megabytes(void) {
    struct rusage usage;
    return getrusage(RUSAGE_SELF, &usage) == 0 ? (double)usage.ru_maxrss * 1024 / 1e6 : 0;
}

static void replace(char **kept, const char *text) {
    char *copy = strdup(text);
    if (copy) {
        free(*kept);
        *kept = copy;
    }
}

static void keep_draft(void *data, const char *summary, const char *output, const char *diagnostics) {
    Watch *watch = data;
    pthread_mutex_lock(&watch->lock);
    replace(&watch->summary, summary);
    replace(&watch->output, output);
    replace(&watch->diagnostics, diagnostics);
    pthread_mutex_unlock(&watch->lock);
}

static void *work(void *data) {
    Watch *watch = data;
    const wpc_status status = wpc_run(watch->context, watch->command);
    pthread_mutex_lock(&watch->lock);
    watch->status = status;
    watch->finished = true;
    pthread_mutex_unlock(&watch->lock);
    /* Only a wake-up call: SIGURG is ignored wherever it is not awaited. */
    pthread_kill(watch->watcher, SIGURG);
    return NULL;
}

static bool shows_progress(void) {
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb"));
}

static void show_progress(const char *summary, double seconds) {
    struct winsize size = {0};
    const int columns =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : USUAL_COLUMNS;
    fprintf(stderr, "\r%5.1f s  %.*s\033[K", seconds, columns > CLOCK_COLUMNS ? columns - CLOCK_COLUMNS : 0,
            summary);
}

typedef struct {
    double started, deadline, most_megabytes;
    bool interrupted, out_of_memory, line_shown;
} Vigil;

/* Returns whether the work finished. */
static bool await(Watch *watch, Vigil *vigil, const sigset_t *signals) {
    for (;;) {
        const int signal = sigtimedwait(signals, NULL, &(struct timespec){.tv_nsec = TICK_NANOSECONDS});
        const double now = seconds_now();
        if (signal == SIGINT) {
            wpc_cancel(watch->context);
            vigil->deadline = fmin(vigil->deadline, now + PATIENCE_SECONDS);
            vigil->interrupted = true;
        }
        pthread_mutex_lock(&watch->lock);
        const bool finished = watch->finished;
        if (!finished && watch->summary && now - vigil->started > QUIET_SECONDS && shows_progress()) {
            show_progress(watch->summary, now - vigil->started);
            vigil->line_shown = true;
        }
        pthread_mutex_unlock(&watch->lock);
        vigil->out_of_memory = !finished && peak_megabytes() > vigil->most_megabytes;
        if (finished || now > vigil->deadline || vigil->out_of_memory)
            return finished;
    }
}

static void print_draft(Watch *watch) {
    wpc_cancel(watch->context);
    pthread_mutex_lock(&watch->lock);
    fputs(watch->diagnostics ? watch->diagnostics : "", stderr);
    fputs(watch->output ? watch->output : "", stdout);
    pthread_mutex_unlock(&watch->lock);
}

static void print_and_release(Watch *watch) {
    fputs(wpc_diagnostics(watch->context), stderr);
    fputs(wpc_output(watch->context), stdout);
    wpc_free(watch->context);
    pthread_mutex_destroy(&watch->lock);
    free(watch->summary);
    free(watch->output);
    free(watch->diagnostics);
    free(watch);
}

Outcome watchdog_run(wpc_context *context, const char *command) {
    Watch *watch = malloc(sizeof *watch);
    if (!watch)
        abort();
    *watch = (Watch){.context = context, .command = command, .watcher = pthread_self()};
    pthread_mutex_init(&watch->lock, NULL);
    wpc_on_progress(context, keep_draft, watch);
    Vigil vigil = {.started = seconds_now()};
    vigil.deadline = vigil.started + strtod(wpc_get(context, "time"), NULL) + PATIENCE_SECONDS;
    vigil.most_megabytes =
        peak_megabytes() + MEMORY_FACTOR * strtod(wpc_get(context, "memory"), NULL) + MEMORY_SLACK_MB;

    sigset_t signals;
    sigset_t before;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGURG);
    pthread_sigmask(SIG_BLOCK, &signals, &before);
    pthread_t worker;
    bool finished = true;
    if (pthread_create(&worker, NULL, work, watch) != 0)
        work(watch);
    else if (await(watch, &vigil, &signals))
        pthread_join(worker, NULL);
    else {
        finished = false;
        pthread_detach(worker);
    }
    if (vigil.line_shown)
        fputs("\r\033[K", stderr);

    const Outcome outcome = {finished ? watch->status : WPC_INCONCLUSIVE, !finished,
                             vigil.interrupted || vigil.out_of_memory};
    if (finished)
        print_and_release(watch);
    else
        print_draft(watch);
    fflush(stdout);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return outcome;
}
