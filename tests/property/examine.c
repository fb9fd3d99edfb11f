#include "property/examine.h"

#include "property/properties.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_QUESTIONS = 10, SPARE_SECONDS = 10 };

typedef struct {
    const char *name;
    Property *test;
    bool needs_loop;
} Named;

static const Named ALWAYS[] = {
    {"enumeration", agrees_with_enumeration, false},
    {"formula", formula_has_the_value, false},
    {"sampling", agrees_with_sampling, false},
};

static const Named SOMETIMES[] = {
    {"limits", limits_overlap, false},
    {"early stop", early_stop_overlaps, false},
    {"early stop", early_stop_overlaps, false},
    {"wp and wlp", wp_is_below_wlp, false},
    {"linearity", wp_is_linear, false},
    {"monotone iterates", iterates_are_monotone, true},
    {"unrolling", unrolling_gives_iterate, true},
    {"noscore", noscore_keeps_value, false},
    {"core", core_keeps_value, false},
    {"symbolic", symbolic_answer_fits, false},
    {"symbolic", symbolic_answer_fits, false},
    {"peeling", peeling_keeps_value, true},
    {"ratio", cwp_is_the_ratio, false},
    {"step count", step_count_agrees, false},
    {"hints", hints_do_no_harm, true},
    {"range", range_contains_value, false},
    {"bins", bins_fit_cwp, false},
    {"derivation", derivation_is_proved, false},
    {"verdict", verdict_fits_value, false},
    {"verdict", verdict_fits_value, false},
};

static bool begin(Report *report, const char *property) {
    if (!report->failed)
        snprintf(report->property, PROPERTY_LENGTH, "%s", property);
    return !report->failed;
}

static void test_subject(Report *report, const Subject *subject, Allowance allowance) {
    Trial trial;
    begin(report, "parsing");
    if (trial_init(&trial, subject, allowance, report)) {
        const Program *again = trial_reread(&trial, trial.query.program);
        if (begin(report, "answering")) {
            Query query = trial.query;
            query.program = again;
            trial.reply = trial_ask(&trial, query);
            report->status = trial.reply.status;
        }
        for (size_t i = 0; i < COUNT_OF(ALWAYS) && begin(report, ALWAYS[i].name); i++)
            ALWAYS[i].test(&trial);
        const Named *extra = &SOMETIMES[subject->seed % COUNT_OF(SOMETIMES)];
        if ((!extra->needs_loop || stmt_find(trial.query.program->body, STMT_WHILE)) &&
            begin(report, extra->name))
            extra->test(&trial);
    }
    trial_clear(&trial);
}

void examine(Report *report, const Subject *subject, Allowance allowance) {
    Report *shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    fflush(NULL);
    const pid_t child = shared == MAP_FAILED ? -1 : fork();
    if (child < 0) {
        *report = (Report){.failed = true, .detail = "no process could be started"};
        return;
    }
    if (child == 0) {
        const rlim_t seconds = (rlim_t)(MAX_QUESTIONS * allowance.seconds) + SPARE_SECONDS;
        setrlimit(RLIMIT_CPU, &(struct rlimit){seconds, seconds + 1});
        test_subject(shared, subject, allowance);
        flint_cleanup();
        exit(EXIT_SUCCESS); /* a sanitizer may still turn this into a failure */
    }
    int status = 0;
    waitpid(child, &status, 0);
    *report = *shared;
    munmap(shared, sizeof *shared);
    if (status != 0) {
        report->failed = true;
        snprintf(report->detail, DETAIL_LENGTH, "the process ended: %s",
                 WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "failure status");
    }
}

/* Shrinking changes a parsed program in place, and keeps a change if the printed program still fails. */
typedef struct {
    Reading reading;
    const Program *program;
    Subject subject;
    Report report;
    Allowance allowance;
    double deadline;
    bool progressed;
} Shrinker;

static bool still_fails(Shrinker *shrinker) {
    if (clock_seconds() > shrinker->deadline)
        return false;
    Subject smaller = shrinker->subject;
    smaller.program = reading_printed(&shrinker->reading, shrinker->program);
    Report report;
    examine(&report, &smaller, shrinker->allowance);
    if (!report.failed || strcmp(report.property, shrinker->report.property) != 0)
        return false;
    shrinker->subject = smaller;
    shrinker->report = report;
    shrinker->progressed = true;
    return true;
}

static void shrink_expr(Shrinker *shrinker, Expr *expr) {
    const Expr original = *expr;
    for (size_t i = 0; i < original.count; i++) {
        *expr = *original.operands[i];
        if (still_fails(shrinker))
            return;
    }
    *expr = original;
    for (size_t i = 0; i < original.count; i++)
        shrink_expr(shrinker, original.operands[i]);
}

static void shrink_stmt(Shrinker *shrinker, Stmt *stmt) {
    const Stmt original = *stmt;
    for (size_t i = 0; original.kind != STMT_BLOCK && i <= original.count; i++) {
        *stmt = i == 0 ? (Stmt){.kind = STMT_BLOCK} : *original.children[i - 1];
        if (still_fails(shrinker))
            return;
    }
    *stmt = original;
    for (size_t i = 0; i < original.count; i++)
        shrink_stmt(shrinker, original.children[i]);
    if (original.expr)
        shrink_expr(shrinker, original.expr);
}

static void describe(Text *out, const Subject *subject, const char *program) {
    static const char *const names[] = VARIABLE_NAMES;
    static const char *const commands[] = {
        [QUANTITY_WP] = "wp", [QUANTITY_WLP] = "wlp", [QUANTITY_CWP] = "cwp", [QUANTITY_ERT] = "ert"};
    text_printf(out, "  wpcalc %s -e '", commands[subject->quantity]);
    for (; *program; program += strspn(program, " \n")) {
        const size_t length = strcspn(program, "\n");
        text_printf(out, "%.*s ", (int)length, program);
        program += length;
    }
    text_printf(out, "' --post '%s' --at ", subject->post);
    for (size_t i = 0; i < VARIABLE_COUNT; i++)
        text_printf(out, "%s=%s%s", names[i], subject->start[i], i + 1 < VARIABLE_COUNT ? "," : "\n");
}

void explain_failure(Text *out, const Report *report, const Subject *subject, Allowance allowance) {
    Shrinker shrinker = {.subject = *subject, .report = *report, .allowance = allowance, .progressed = true};
    shrinker.deadline = clock_seconds() + allowance.shrinking_seconds;
    shrinker.program = reading_program(&shrinker.reading, DIALECT_WP, subject->program);
    while (shrinker.program && shrinker.progressed) {
        shrinker.progressed = false;
        shrink_stmt(&shrinker, shrinker.program->body);
    }
    text_printf(out, "seed %llu (%s) fails '%s': %s\n", (unsigned long long)subject->seed, subject->family,
                shrinker.report.property, shrinker.report.detail);
    describe(out, subject, shrinker.subject.program);
    reading_clear(&shrinker.reading);
}
