/* The first seeds of the random test, under a limit on work. `make soak` goes on from here. */
#include "property/examine.h"
#include "support/suite.h"

enum { SEEDS = 160 };

START_TEST(random_program_has_every_property) {
    const Allowance allowance = {.seconds = 0.1, .polls = 20000, .shrinking_seconds = 10};
    Arena arena = {0};
    const Subject subject = generate_subject(&arena, _i);
    Report report;
    examine(&report, &subject, allowance);
    Text explanation = {0};
    if (report.failed)
        explain_failure(&explanation, &report, &subject, allowance);
    ck_assert_msg(!report.failed, "%.3000s", text_string(&explanation));
    arena_clear(&arena);
}
END_TEST

static const struct {
    const char *program, *post;
    double value;
} INTERRUPTED[] = {
    {"n := 0; y := 3; x := UniformInt(0, 1); while (y < n) skip", "x + y", 3.5},
    {"n := 0; while (flip(1/2)) n += 1; x := U", "x - n", -0.5},
};

START_TEST(every_early_stop_is_sound) {
    const Subject subject = {.program = INTERRUPTED[_i].program, .post = INTERRUPTED[_i].post};
    Report report = {0};
    Trial trial;
    ck_assert(trial_init(&trial, &subject, (Allowance){.seconds = 60}, &report));
    Interval *truth = trial_interval(&trial);
    interval_set_doubles(truth, INTERRUPTED[_i].value, INTERRUPTED[_i].value);
    for (trial.allowance.polls = 1; trial.allowance.polls < 100; trial.allowance.polls++)
        expect_overlap(&trial, "the answer and the value", trial_ask(&trial, trial.query).bounds, truth);
    ck_assert_msg(!report.failed, "%s", report.detail);
    trial_clear(&trial);
}
END_TEST

int main(void) {
    TCase *cases = tcase_create("seeds");
    tcase_add_loop_test(cases, random_program_has_every_property, 0, SEEDS);
    ADD_TABLE_TEST(cases, every_early_stop_is_sound, INTERRUPTED);
    return run_cases("properties", cases);
}
