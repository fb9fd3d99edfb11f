/* The long random test: soak FIRST_SEED COUNT [PROCESSES [SECONDS_PER_QUESTION [SECONDS_TO_SHRINK]]]
 * It prints each failure as it is found, and at the end how often each method was reached. */
#include "base/method.h"
#include "property/examine.h"

#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* Shared by all processes. */
typedef struct {
    _Atomic unsigned long taken, done, failures, enumerated;
    _Atomic unsigned long statuses[STATUS_UNDEFINED + 1], verdicts[VERDICT_REFUTED + 1], methods[METHOD_COUNT];
} Totals;

static void test_seed(Totals *totals, uint64_t seed, Allowance allowance) {
    Arena arena = {0};
    const Subject subject = generate_subject(&arena, seed);
    Report report;
    examine(&report, &subject, allowance);
    totals->statuses[report.status]++;
    totals->enumerated += report.enumerated;
    for (Verdict verdict = 0; verdict <= VERDICT_REFUTED; verdict++)
        totals->verdicts[verdict] += report.verdicts[verdict];
    const Budget used = {.methods = report.methods};
    for (Method method = 0; method < METHOD_COUNT; method++)
        totals->methods[method] += method_was_used(&used, method);
    if (report.failed) {
        Text explanation = {0};
        explain_failure(&explanation, &report, &subject, allowance);
        puts(text_string(&explanation));
        text_clear(&explanation);
        totals->failures++;
    }
    const unsigned long done = ++totals->done;
    if (done % 1000 == 0)
        printf("%lu programs, %lu failures\n", done, totals->failures);
    arena_clear(&arena);
}

static void print_totals(const Totals *totals) {
    printf(
        "%lu programs, %lu failures\n%8lu converged\n%8lu only bounded\n%8lu undefined\n%8lu also enumerated\n",
        totals->done, totals->failures, totals->statuses[STATUS_CONVERGED], totals->statuses[STATUS_BOUNDED],
        totals->statuses[STATUS_UNDEFINED], totals->enumerated);
    printf("%8lu checks proved\n%8lu refuted\n%8lu unknown\n", totals->verdicts[VERDICT_PROVED],
           totals->verdicts[VERDICT_REFUTED], totals->verdicts[VERDICT_UNKNOWN]);
    for (Method method = 0; method < METHOD_COUNT; method++)
        printf("%8lu reached %s\n", totals->methods[method], method_name(method));
}

static double argument(int count, char **arguments, int index, double otherwise) {
    return index < count ? strtod(arguments[index], NULL) : otherwise;
}

int main(int count, char **arguments) {
    const uint64_t first = (uint64_t)argument(count, arguments, 1, 0);
    const unsigned long seeds = (unsigned long)argument(count, arguments, 2, 1000);
    const int processes = (int)argument(count, arguments, 3, (double)sysconf(_SC_NPROCESSORS_ONLN));
    const Allowance allowance = {.seconds = argument(count, arguments, 4, 0.1),
                                 .shrinking_seconds = argument(count, arguments, 5, 20)};
    Totals *totals = mmap(NULL, sizeof *totals, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (totals == MAP_FAILED)
        return EXIT_FAILURE;
    for (int i = 0; i < processes; i++)
        if (fork() == 0) {
            for (unsigned long index = totals->taken++; index < seeds; index = totals->taken++)
                test_seed(totals, first + index, allowance);
            return EXIT_SUCCESS;
        }
    while (wait(NULL) > 0)
        continue;
    print_totals(totals);
    return totals->failures == 0 && totals->done == seeds ? EXIT_SUCCESS : EXIT_FAILURE;
}
