/* Two contexts at work at once, through each part that has threads or caches. CI runs this under
 * ThreadSanitizer. */
#include "base/text.h"
#include "support/suite.h"
#include "wpcalc.h"

#include <pthread.h>

typedef struct {
    const char *command, *program, *expected;
} Task;

static const Task TASKS[] = {
    {"cwp", "p := U; observe(flip(p)); return p", "= 2/3"},
    /* The integral of exp(sin x) over [0, 1]. */
    {"wp", "x := U; return exp(sin(x))", "1.631869"},
    {"wp", "x := 3; while (0 < x && x < 10) { { x += 1 } [1/2] { x -= 1 } } return [x = 10]", "= 3/10"},
    /* Uniform steps pass 2 after e^2 - e steps on average. */
    {"wp", "s := 0; n := 0; while (s < 2) { s += U; n += 1 } return n", "4.670774"},
    {"check", "//: upper x^2 + y^2\nz := 2 * x * y\n//: z", ": proved"},
    {"sample", "x := flip(1/2); observe(x = 1); return x", "cwp(x) ~ 1 "},
    {"wp", "x := (", ""},
};

typedef struct {
    size_t first;
    Text failures;
} Worker;

static void *work_through_tasks(void *data) {
    Worker *worker = data;
    wpc_context *context = wpc_new();
    wpc_set(context, "time", "600");
    wpc_set(context, "threads", "2");
    for (size_t i = 0; i < COUNT_OF(TASKS); i++) {
        const Task *task = &TASKS[(worker->first + i) % COUNT_OF(TASKS)];
        wpc_set_program(context, "task.wp", task->program, strlen(task->program));
        if (wpc_run(context, task->command) != (*task->expected ? WPC_OK : WPC_ERROR) ||
            !strstr(wpc_output(context), task->expected))
            text_printf(&worker->failures, "%s: %s%s", task->program, wpc_output(context),
                        wpc_diagnostics(context));
    }
    wpc_free(context);
    return NULL;
}

/* The second worker starts on the same task as the first, or on another. */
START_TEST(two_contexts_from_two_threads) {
    Worker workers[] = {{.first = 0}, {.first = (size_t)_i}};
    pthread_t threads[COUNT_OF(workers)];
    for (size_t i = 0; i < COUNT_OF(workers); i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, work_through_tasks, &workers[i]), 0);
    for (size_t i = 0; i < COUNT_OF(workers); i++) {
        pthread_join(threads[i], NULL);
        ck_assert_str_eq(text_string(&workers[i].failures), "");
    }
}

int main(void) {
    TCase *cases = tcase_create("threads");
    tcase_add_loop_test(cases, two_contexts_from_two_threads, 0, 2);
    return run_cases("api", cases);
}
