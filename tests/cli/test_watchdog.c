/* The watchdog, against a stand-in for the library that gives one draft and then behaves as each test says. */
#include "cli/watchdog.h"
#include "support/suite.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

typedef enum { FINISHES, HANGS, HANGS_AFTER_INTERRUPT, OBEYS_INTERRUPT, HOARDS } Behaviour;

enum { HOARD_BYTES = 200 << 20, PAGE_BYTES = 4096, NAP_MICROSECONDS = 1000 };

struct wpc_context {
    Behaviour behaviour;
    atomic_bool cancelled;
    wpc_progress *progress;
    void *data;
};

wpc_status wpc_run(wpc_context *context, const char *command) {
    (void)command;
    context->progress(context->data, "summary", "draft", "");
    if (context->behaviour == HANGS_AFTER_INTERRUPT || context->behaviour == OBEYS_INTERRUPT)
        kill(getpid(), SIGINT);
    volatile char *hoard = context->behaviour == HOARDS ? NEW(char, HOARD_BYTES) : NULL;
    for (size_t i = 0; hoard && i < HOARD_BYTES; i += PAGE_BYTES)
        hoard[i] = 1;
    while (context->behaviour != FINISHES && !(context->behaviour == OBEYS_INTERRUPT && context->cancelled))
        usleep(NAP_MICROSECONDS);
    return WPC_REFUTED;
}

const char *wpc_get(const wpc_context *context, const char *option) {
    if (!strcmp(option, "memory"))
        return "16";
    return context->behaviour == HANGS ? "2" : "1000";
}

void wpc_on_progress(wpc_context *context, wpc_progress *function, void *data) {
    context->progress = function;
    context->data = data;
}

void wpc_cancel(wpc_context *context) {
    context->cancelled = true;
}

const char *wpc_output(const wpc_context *context) {
    (void)context;
    return "final";
}

const char *wpc_diagnostics(const wpc_context *context) {
    (void)context;
    return "";
}

void wpc_free(wpc_context *context) {
    (void)context;
}

static const struct {
    const char *printed;
    Behaviour behaviour;
    Outcome outcome;
} CASES[] = {{"final", FINISHES, {WPC_REFUTED, false, false}},
             {"draft", HANGS, {WPC_INCONCLUSIVE, true, false}},
             {"draft", HANGS_AFTER_INTERRUPT, {WPC_INCONCLUSIVE, true, true}},
             {"final", OBEYS_INTERRUPT, {WPC_REFUTED, false, true}},
             {"draft", HOARDS, {WPC_INCONCLUSIVE, true, true}}};

START_TEST(prints_the_answer_or_else_the_draft) {
    static wpc_context context;
    context.behaviour = CASES[_i].behaviour;
    FILE *capture = tmpfile();
    ck_assert_ptr_nonnull(capture);
    fflush(stdout);
    dup2(fileno(capture), STDOUT_FILENO);
    const Outcome outcome = watchdog_run(&context, "wp");
    char printed[16] = "";
    ck_assert_int_eq(pread(fileno(capture), printed, sizeof printed - 1, 0), 5);
    fclose(capture);
    ck_assert_str_eq(printed, CASES[_i].printed);
    ck_assert_int_eq(outcome.status, CASES[_i].outcome.status);
    ck_assert_int_eq(outcome.abandoned, CASES[_i].outcome.abandoned);
    ck_assert_int_eq(outcome.is_last, CASES[_i].outcome.is_last);
}

int main(void) {
    TCase *cases = tcase_create("watchdog");
    ADD_TABLE_TEST(cases, prints_the_answer_or_else_the_draft, CASES);
    return run_cases("cli", cases);
}
