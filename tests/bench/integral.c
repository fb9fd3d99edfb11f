/* Times one smooth integral in one process: by a direct call of Arb, and through the library. For the digits
 * given, it prints the seconds of the call, of the library, and of the library on an empty program. */
#include "base/budget.h"
#include "base/memory.h"
#include "wpcalc.h"

#include <math.h>

enum { REPEATS = 9, GUARD_BITS = 16 };

typedef struct {
    const char *program, *digits;
} Task;

static int integrand(acb_ptr value, const acb_t x, void *unused, slong order, slong precision) {
    (void)unused, (void)order;
    acb_mul_ui(value, x, 7, precision);
    acb_sin(value, value, precision);
    acb_exp(value, value, precision);
    return 0;
}

/* Each run of the library starts with empty caches, since it has a thread of its own. So does this. */
static bool integrate_by_hand(const Task *task) {
    const slong goal = lround(ceil(strtod(task->digits, NULL) * log2(10))) + 1;
    acb_t from;
    acb_t to;
    acb_t value;
    mag_t tolerance;
    acb_init(from), acb_init(to), acb_init(value), mag_init(tolerance);
    acb_one(to);
    acb_calc_integrate(value, integrand, NULL, from, to, goal + GUARD_BITS / 2, tolerance, NULL,
                       goal + GUARD_BITS);
    const bool met = acb_rel_accuracy_bits(value) >= goal;
    acb_clear(from), acb_clear(to), acb_clear(value), mag_clear(tolerance);
    flint_cleanup();
    return met;
}

static bool integrate_by_library(const Task *task) {
    wpc_context *context = wpc_new();
    wpc_set_program(context, "integral.wp", task->program, strlen(task->program));
    wpc_set(context, "digits", task->digits);
    wpc_set(context, "threads", "1");
    const bool met = wpc_run(context, "wp") == WPC_OK;
    wpc_free(context);
    return met;
}

/* The least of several times; infinite if the digits are not reached. */
static double seconds_of(bool (*work)(const Task *), Task task) {
    double least = INFINITY;
    for (int i = 0; i < REPEATS; i++) {
        const double start = clock_seconds();
        if (!work(&task))
            return INFINITY;
        least = fmin(least, clock_seconds() - start);
    }
    return least;
}

int main(int count, char **words) {
    if (count != 2)
        return 2;
    const Task task = {"x := U; return exp(sin(7 * x))", words[1]};
    printf("%g ", seconds_of(integrate_by_hand, task));
    printf("%g ", seconds_of(integrate_by_library, task));
    printf("%g\n", seconds_of(integrate_by_library, (Task){"skip", words[1]}));
    return 0;
}
