/* The public interface, as a host program sees it. */
#include "base/text.h"
#include "support/suite.h"
#include "wpcalc.h"

/* The series for the chance of stopping converges too slowly, and too irregularly, for any method. */
static const char ENDLESS[] = "n := 1; while (flip(1 - 1 / (n^2 + 3 + sin(n)))) { n += 1 }";

static wpc_context *context_with(const char *program) {
    wpc_context *context = wpc_new();
    wpc_set_program(context, "test.wp", program, strlen(program));
    ck_assert_int_eq(wpc_set(context, "time", "600"), WPC_OK);
    return context;
}

START_TEST(options_last_until_they_are_reset) {
    wpc_context *context = context_with("x := U");
    wpc_set(context, "post", "x^2");
    ck_assert_int_eq(wpc_run(context, "wp"), WPC_OK);
    ck_assert_ptr_nonnull(strstr(wpc_output(context), "wp(x^2) = 1/3"));
    ck_assert_int_eq(wpc_run(context, "wlp"), WPC_OK);
    ck_assert_ptr_nonnull(strstr(wpc_output(context), "wlp(x^2) = 1/3"));
    wpc_set(context, "post", NULL);
    ck_assert_int_eq(wpc_run(context, "wp"), WPC_OK);
    ck_assert_str_eq(wpc_output(context), "wp(1) = 1  (exact)\n");
    wpc_free(context);
}

START_TEST(a_refused_value_changes_nothing) {
    wpc_context *context = wpc_new();
    ck_assert_int_eq(wpc_set(context, "digits", "7"), WPC_OK);
    ck_assert_int_eq(wpc_set(context, "digits", "7.5"), WPC_ERROR);
    ck_assert_ptr_nonnull(strstr(wpc_diagnostics(context), "whole number"));
    ck_assert_int_eq(wpc_set(context, "time", "nan"), WPC_ERROR);
    ck_assert_int_eq(wpc_set(context, "liberal", "perhaps"), WPC_ERROR);
    ck_assert_str_eq(wpc_get(context, "digits"), "7");
    ck_assert_str_eq(wpc_get(context, "time"), "10");
    ck_assert_ptr_null(wpc_get(context, "no such option"));
    ck_assert(wpc_is_switch("liberal") && !wpc_is_switch("digits"));
    ck_assert_int_eq(wpc_run(context, "wp"), WPC_ERROR);
    ck_assert_ptr_nonnull(strstr(wpc_diagnostics(context), "no program"));
    wpc_free(context);
}

START_TEST(an_error_replaces_the_last_output) {
    wpc_context *context = context_with("skip");
    ck_assert_int_eq(wpc_run(context, "wp"), WPC_OK);
    wpc_set_program(context, "broken.wp", "x := (", 6);
    ck_assert_int_eq(wpc_run(context, "wp"), WPC_ERROR);
    ck_assert_str_eq(wpc_output(context), "");
    ck_assert_ptr_nonnull(strstr(wpc_diagnostics(context), "broken.wp:1:"));
    wpc_free(context);
}

typedef struct {
    wpc_context *context;
    Text draft;
} Listener;

static void cancel_once_bounded(void *data, const char *summary, const char *output, const char *diagnostics) {
    (void)diagnostics;
    Listener *listener = data;
    if (strncmp(summary, "wp in [0.", 9) != 0)
        return;
    text_clear(&listener->draft);
    text_add(&listener->draft, output);
    wpc_cancel(listener->context);
}

START_TEST(cancelling_keeps_the_bounds_and_ends_only_that_run) {
    Listener listener = {context_with(ENDLESS), {0}};
    wpc_set(listener.context, "format", "json");
    wpc_set(listener.context, "digits", "50");
    wpc_on_progress(listener.context, cancel_once_bounded, &listener);
    ck_assert_int_eq(wpc_run(listener.context, "wp"), WPC_INCONCLUSIVE);
    ck_assert_ptr_nonnull(strstr(text_string(&listener.draft), "{\"status\": \"bounded\", \"lower\": \"0."));
    ck_assert_ptr_nonnull(strstr(wpc_output(listener.context), "{\"status\": \"bounded\", \"lower\": \"0."));
    wpc_on_progress(listener.context, NULL, NULL);
    wpc_set_program(listener.context, "easy.wp", "score(U)", 8);
    ck_assert_int_eq(wpc_run(listener.context, "wp"), WPC_OK);
    wpc_free(listener.context);
    text_clear(&listener.draft);
}

START_TEST(an_early_cancel_ends_the_next_run) {
    wpc_context *context = context_with(ENDLESS);
    wpc_cancel(context);
    ck_assert_int_eq(wpc_run(context, "wp"), WPC_INCONCLUSIVE);
    wpc_free(context);
}

int main(void) {
    TCase *cases = tcase_create("context");
    tcase_add_test(cases, options_last_until_they_are_reset);
    tcase_add_test(cases, a_refused_value_changes_nothing);
    tcase_add_test(cases, an_error_replaces_the_last_output);
    tcase_add_test(cases, cancelling_keeps_the_bounds_and_ends_only_that_run);
    tcase_add_test(cases, an_early_cancel_ends_the_next_run);
    return run_cases("api", cases);
}
