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

int main(void) {
    TCase *cases = tcase_create("seeds");
    tcase_add_loop_test(cases, random_program_has_every_property, 0, SEEDS);
    return run_cases("properties", cases);
}
