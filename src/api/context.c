/* The public functions. */
#include "wpcalc.h"

#include "api/help.h"
#include "api/job.h"

struct wpc_context {
    Options options;
    Text name, program; /* `name.bytes` is NULL until a program is set */
    Text output, diagnostics;
    atomic_bool cancel;
    wpc_progress *progress;
    void *progress_data;
};

const char *wpc_version(void) {
    return WPC_VERSION;
}

wpc_context *wpc_new(void) {
    return NEW(wpc_context, 1);
}

void wpc_free(wpc_context *context) {
    if (!context)
        return;
    options_clear(&context->options);
    text_clear(&context->name);
    text_clear(&context->program);
    text_clear(&context->output);
    text_clear(&context->diagnostics);
    free(context);
}

/* Ends a call that can only be refused or accepted, and consumes its diagnostics. */
static wpc_status conclude(wpc_context *context, Diagnostics *diagnostics) {
    const wpc_status status = diagnostics_have_error(diagnostics) ? WPC_ERROR : WPC_OK;
    text_clear(&context->diagnostics);
    report_diagnostics(&context->diagnostics, diagnostics);
    diagnostics_clear(diagnostics);
    return status;
}

wpc_status wpc_set(wpc_context *context, const char *option, const char *value) {
    Diagnostics diagnostics = {0};
    options_set(&context->options, &diagnostics, option, value);
    return conclude(context, &diagnostics);
}

const char *wpc_get(const wpc_context *context, const char *option) {
    Option found;
    return option_find(&found, option) ? option_text(&context->options, found) : NULL;
}

bool wpc_is_switch(const char *option) {
    Option found;
    return option_find(&found, option) && option_manual(found)->kind == VALUE_SWITCH;
}

void wpc_set_program(wpc_context *context, const char *name, const char *bytes, size_t length) {
    text_clear(&context->name);
    text_clear(&context->program);
    text_add(&context->name, name);
    text_add_bytes(&context->program, bytes, length);
}

wpc_status wpc_run(wpc_context *context, const char *command) {
    Request request = {.options = &context->options,
                       .name = context->name.bytes,
                       .program = &context->program,
                       .cancel = &context->cancel,
                       .progress = context->progress,
                       .progress_data = context->progress_data,
                       .output = &context->output,
                       .diagnostics = &context->diagnostics};
    Diagnostics diagnostics = {0};
    if (command_find(&request.command, &diagnostics, command) &&
        options_suit(&context->options, &diagnostics, request.command) && !request.name)
        diagnose(&diagnostics, SEVERITY_ERROR, (Location){0}, "no program is given");
    text_clear(&context->output);
    wpc_status status = conclude(context, &diagnostics);
    if (status == WPC_OK)
        status = job_run(&request);
    context->cancel = false;
    return status;
}

wpc_status wpc_help(wpc_context *context, const char *command) {
    Diagnostics diagnostics = {0};
    Text help = {0};
    Command found;
    if (!command)
        help_overview(&help);
    else if (command_find(&found, &diagnostics, command))
        help_command(&help, found);
    text_clear(&context->output);
    context->output = help;
    return conclude(context, &diagnostics);
}

const char *wpc_output(const wpc_context *context) {
    return text_string(&context->output);
}

const char *wpc_diagnostics(const wpc_context *context) {
    return text_string(&context->diagnostics);
}

void wpc_cancel(wpc_context *context) {
    context->cancel = true;
}

void wpc_on_progress(wpc_context *context, wpc_progress *function, void *data) {
    context->progress = function;
    context->progress_data = data;
}
