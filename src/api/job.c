#include "api/job.h"

#include "report/json.h"
#include "syntax/parse.h"

#include <locale.h>
#include <sched.h>
#include <strings.h>

/* Drafts may take this long, and beyond that this share of the run. */
static const double DRAFT_ALLOWANCE_SECONDS = 0.005;
static const double DRAFT_SHARE = 0.02;

static void finish_page(Text *out, const Job *job, const Page *page) {
    Text title = {0};
    text_printf(&title, "wpcalc %s %s", command_manual(job->request->command)->name, job->name->text);
    page_finish(out, page, option_given(job->options, OPTION_NO_HEADER) ? NULL : title.bytes,
                !option_given(job->options, OPTION_NO_FOOTER));
    text_clear(&title);
}

Slice job_enter_share(Job *job, size_t queries_left) {
    return budget_enter(&job->budget, budget_seconds_left(&job->budget) / (double)queries_left);
}

bool draft_begin(Draft *draft, Job *job) {
    const double now = clock_seconds();
    if (!job->request->progress ||
        job->seconds_on_progress > DRAFT_ALLOWANCE_SECONDS + DRAFT_SHARE * (now - job->started))
        return false;
    *draft = (Draft){job->page, now};
    draft->page.body = (Text){0};
    text_add(&draft->page.body, text_string(&job->page.body));
    return true;
}

void draft_publish(Draft *draft, Job *job, const char *summary) {
    Text output = {0};
    Text diagnostics = {0};
    finish_page(&output, job, &draft->page);
    report_diagnostics(&diagnostics, &job->diagnostics);
    job->request->progress(job->request->progress_data, summary, text_string(&output),
                           text_string(&diagnostics));
    text_clear(&output);
    text_clear(&diagnostics);
    text_clear(&draft->page.body);
    job->seconds_on_progress += clock_seconds() - draft->started;
}

/* The draft that stands until a command has a better one. */
static void publish_nothing_known(Job *job) {
    static const char *const REASON = "the work was cut short before anything was known";
    const Command command = job->request->command;
    Draft draft;
    if (!draft_begin(&draft, job))
        return;
    if (draft.page.format != FORMAT_JSON)
        page_note(&draft.page, TONE_UNSURE, "%s: unknown, because %s", job->name->text, REASON);
    else if (command == COMMAND_CHECK)
        page_json(&draft.page, json_pack("{ss s[] ss ss}", "verdict", "unknown", "claims", "file",
                                         job->name->text, "explanation", REASON));
    else if (command == COMMAND_POSTERIOR)
        page_json(&draft.page, json_pack("{ss s[] ss}", "status", "bounded", "bins", "explanation", REASON));
    else
        page_json(&draft.page, json_pack("{ss ss ss sn ss}", "status", "bounded", "lower", "-inf", "upper",
                                         "inf", "formula", "explanation", REASON));
    draft_publish(&draft, job, "working");
}

static Dialect choose_dialect(const Job *job) {
    if (option_given(job->options, OPTION_DIALECT))
        return option_is(job->options, OPTION_DIALECT, "pgcl") ? DIALECT_PGCL : DIALECT_WP;
    const char *extension = strrchr(job->name->text, '.');
    return extension && !strcasecmp(extension, ".pgcl") ? DIALECT_PGCL : DIALECT_WP;
}

static const Program *read_program(Job *job) {
    const Text *bytes = job->request->program;
    const Source *source =
        source_decode(&job->arena, &job->diagnostics, job->name->text, text_string(bytes), bytes->length);
    const ParseOptions options = {.arena = &job->arena,
                                  .diagnostics = &job->diagnostics,
                                  .prelude = job->workspace.prelude,
                                  .dialect = choose_dialect(job),
                                  .no_monus = option_given(job->options, OPTION_NO_MONUS)};
    return source ? parse_program(&options, source) : NULL;
}

static wpc_status dispatch(Job *job) {
    switch (job->request->command) {
    case COMMAND_DERIVE: return command_derive(job);
    case COMMAND_CHECK: return command_check(job);
    case COMMAND_POSTERIOR: return command_posterior(job);
    case COMMAND_RUN: return command_run(job);
    case COMMAND_SAMPLE: return command_sample(job);
    case COMMAND_TRANSFORM: return command_transform(job);
    default: return command_calculate(job);
    }
}

/* Whoever checks many files gets an entry for each, even for one that is refused. */
static bool report_refusal(Job *job) {
    if (job->request->command != COMMAND_CHECK || job->page.format == FORMAT_TEXT)
        return false;
    if (job->page.format == FORMAT_JSON)
        page_json(&job->page,
                  json_pack("{ss s[] ss}", "verdict", "unknown", "claims", "file", job->name->text));
    else
        page_style(&job->page)->heading(&job->page, job->name->text);
    return true;
}

/* All numbers are made and released here, since FLINT keeps caches for each thread. They are printed with a
 * decimal point, whatever locale the host program has chosen. */
static void work(void *context) {
    Job *job = context;
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    const locale_t outer = uselocale(plain);
    const char *name = job->request->name;
    job->name = source_decode(&job->arena, &job->diagnostics, "the file's name", name, strlen(name));
    if (job->name) {
        publish_nothing_known(job);
        workspace_init(&job->workspace, &job->budget);
        job->program = read_program(job);
        if (job->program)
            job->status = dispatch(job);
        if (job->status != WPC_ERROR || report_refusal(job))
            finish_page(job->request->output, job, &job->page);
    }
    report_diagnostics(job->request->diagnostics, &job->diagnostics);
    if (job->name)
        workspace_clear(&job->workspace);
    text_clear(&job->page.body);
    diagnostics_clear(&job->diagnostics);
    arena_clear(&job->arena);
    uselocale(outer);
    freelocale(plain);
}

static unsigned usable_cores(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (unsigned)CPU_COUNT(&cores) : 1;
}

static void set_limits(Budget *budget, const Request *request) {
    budget_init(budget, option_number(request->options, OPTION_TIME));
    budget->cancel = request->cancel;
    budget->threads = (unsigned)option_integer(request->options, OPTION_THREADS, usable_cores());
    /* What the host program holds already does not count against the run. */
    budget->memory_limit = SIZE_MAX;
    const size_t in_use = SIZE_MAX - budget_bytes_left(budget);
    budget->memory_limit = in_use + 1000000 * (size_t)option_integer(request->options, OPTION_MEMORY, 0);
}

static Format choose_format(const Options *options) {
    if (option_is(options, OPTION_FORMAT, "json"))
        return FORMAT_JSON;
    if (option_is(options, OPTION_FORMAT, "latex"))
        return FORMAT_LATEX;
    return option_is(options, OPTION_FORMAT, "html") ? FORMAT_HTML : FORMAT_TEXT;
}

wpc_status job_run(const Request *request) {
    Job job = {
        .request = request, .options = request->options, .started = clock_seconds(), .status = WPC_ERROR};
    job.page = (Page){.format = choose_format(job.options),
                      .colour = option_is(job.options, OPTION_COLOR, "always"),
                      .diagnostics = &job.diagnostics};
    set_limits(&job.budget, request);
    budget_run_deep(&job.budget, work, &job);
    return job.status;
}
