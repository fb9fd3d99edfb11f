/* The main function of a test program. */
#ifndef WPC_TESTS_SUITE_H
#define WPC_TESTS_SUITE_H

#include "base/memory.h"

#include <check.h>

/* Adds a test that runs once for each row of a table, with the row's index in _i. */
#define ADD_TABLE_TEST(cases, test, table) tcase_add_loop_test((cases), (test), 0, (int)COUNT_OF(table))

/* Runs the cases and returns the exit status. */
static inline int run_cases(const char *name, TCase *cases) {
    enum { HUNG_SECONDS = 300 };
    tcase_set_timeout(cases, HUNG_SECONDS);
    Suite *suite = suite_create(name);
    suite_add_tcase(suite, cases);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

#endif
