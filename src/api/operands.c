#include "api/operands.h"

#include "syntax/parse.h"
#include "syntax/suggest.h"
#include "syntax/variables.h"

enum { MOST_BINS = 10000 };

typedef VECTOR(char *) Pieces;

static const char *flag_of(Job *job, Option option) {
    Text flag = {0};
    text_printf(&flag, "--%s", option_manual(option)->name);
    return text_keep(&flag, &job->arena);
}

static const Source *decode(Job *job, Option option, const char *text) {
    return source_decode(&job->arena, &job->diagnostics, flag_of(job, option), text, strlen(text));
}

static const Expr *parse(Job *job, Option option, const char *text) {
    const Source *source = decode(job, option, text);
    return source ? parse_expectation(&job->arena, &job->diagnostics, job->program, source) : NULL;
}

static bool refuse_form(Job *job, Option option) {
    const Source *source = decode(job, option, option_text(job->options, option));
    diagnose(&job->diagnostics, SEVERITY_ERROR, (Location){0}, "%s takes the form %s, not '%s'",
             flag_of(job, option), option_manual(option)->argument, source ? source->text : "");
    return false;
}

/* The first place where the variable stands, or else the place of the whole expression. */
static const Expr *find_name(const Expr *expr, const char *name) {
    if (expr->kind == EXPR_NAME && !strcmp(expr->name, name))
        return expr;
    for (size_t i = 0; i < expr->count; i++) {
        const Expr *found = find_name(expr->operands[i], name);
        if (found->kind == EXPR_NAME && !strcmp(found->name, name))
            return found;
    }
    return expr;
}

static void warn_of_strangers(Job *job, const Expr *expr) {
    Names known = {0};
    Names used = {0};
    program_variables(&known, job->program);
    expr_variables(&used, expr);
    for (size_t i = 0; i < used.list.count; i++) {
        const char *name = used.list.items[i];
        const char *near =
            names_find(&known, name, NULL) ? NULL : suggest(name, known.list.items, known.list.count);
        if (near)
            diagnose(&job->diagnostics, SEVERITY_WARNING, find_name(expr, name)->location,
                     "the program has no variable '%s', so it is an input; did you mean '%s'?", name, near);
    }
    names_clear(&known);
    names_clear(&used);
}

bool read_expectation(const Expr **expr, Job *job, Option option) {
    const char *text = option_text(job->options, option);
    *expr = text ? parse(job, option, text) : NULL;
    if (*expr)
        warn_of_strangers(job, *expr);
    return *expr || !text;
}

bool read_posts(Posts *posts, Job *job) {
    const Program *program = job->program;
    const Stmt *last = program->body->count ? program->body->children[program->body->count - 1] : NULL;
    *posts = (Posts){1, ARENA_NEW(&job->arena, const Expr *, program->query_count + 1)};
    if (option_given(job->options, OPTION_POST))
        return read_expectation(&posts->items[0], job, OPTION_POST);
    if (program->query_count)
        posts->count = program->query_count;
    else if (last && last->kind == STMT_CLAIM && last->claim == CLAIM_EQUALS)
        posts->items[0] = last->expr;
    for (size_t i = 0; i < program->query_count; i++)
        posts->items[i] = program->queries[i];
    return true;
}

/* Cuts the option's value at the commas outside brackets. */
static void split_list(Pieces *pieces, Job *job, Option option) {
    const char *text = option_text(job->options, option);
    int depth = 0;
    for (const char *at = text; text; at++) {
        depth += (*at == '(' || *at == '[') - (*at == ')' || *at == ']');
        if (*at && (*at != ',' || depth > 0))
            continue;
        PUSH(*pieces, arena_string(&job->arena, text, (size_t)(at - text)));
        text = *at ? at + 1 : NULL;
    }
}

/* Ends the text at the separator and returns what follows it; NULL if there is none. */
static char *cut(char *text, const char *separator) {
    char *at = strstr(text, separator);
    if (!at)
        return NULL;
    *at = '\0';
    return at + strlen(separator);
}

static const Expr *parse_constant(Job *job, Option option, const char *text) {
    if (!text[strspn(text, " ")]) {
        refuse_form(job, option);
        return NULL;
    }
    const Expr *value = parse(job, option, text);
    Names used = {0};
    if (value)
        expr_variables(&used, value);
    if (used.list.count) {
        diagnose(&job->diagnostics, SEVERITY_ERROR, find_name(value, used.list.items[0])->location,
                 "%s takes constants, but '%s' is a variable", flag_of(job, option), used.list.items[0]);
        value = NULL;
    }
    names_clear(&used);
    return value;
}

/* The variables that a list of NAME=... has named so far, and those that it may name. */
typedef struct {
    Names known, inputs, given;
} Scope;

static void scope_init(Scope *scope, const Job *job, const Posts *posts) {
    *scope = (Scope){0};
    program_variables(&scope->known, job->program);
    for (size_t i = 0; i < posts->count; i++) {
        program_inputs(&scope->inputs, job->program, posts->items[i]);
        if (posts->items[i])
            expr_variables(&scope->known, posts->items[i]);
    }
}

static void scope_clear(Scope *scope) {
    names_clear(&scope->known);
    names_clear(&scope->inputs);
    names_clear(&scope->given);
}

/* A name that changes nothing gets a warning, or an error if it looks like a slip for an input. */
static bool judge_name(Job *job, Option option, Scope *scope, const Expr *variable) {
    const char *name = variable->name;
    const bool known = names_find(&scope->known, name, NULL);
    const char *near = known ? NULL : suggest(name, scope->inputs.list.items, scope->inputs.list.count);
    const bool repeated = names_find(&scope->given, name, NULL);
    if (repeated)
        diagnose(&job->diagnostics, SEVERITY_ERROR, (Location){0}, "'%s' is given a value twice", name);
    else if (near)
        diagnose(&job->diagnostics, SEVERITY_ERROR, (Location){0},
                 "%s names '%s', which the program does not have; did you mean '%s'?", flag_of(job, option),
                 name, near);
    else if (!names_find(&scope->inputs, name, NULL))
        diagnose(&job->diagnostics, SEVERITY_WARNING, (Location){0}, "%s names '%s', %s", flag_of(job, option),
                 name,
                 known ? "whose initial value the program never reads" : "which the program does not have");
    names_add(&scope->given, name);
    return !repeated && !near;
}

/* Reads the name of NAME=VALUE or NAME:=VALUE, and moves `piece` on to the value. */
static const char *take_name(char **piece, Job *job, Option option, Scope *scope) {
    char *value = strstr(*piece, ":=") ? cut(*piece, ":=") : cut(*piece, "=");
    const bool has_name = value && (*piece)[strspn(*piece, " ")];
    const Expr *variable = has_name ? parse(job, option, *piece) : NULL;
    *piece = value;
    if (variable && variable->kind == EXPR_NAME)
        return judge_name(job, option, scope, variable) ? variable->name : NULL;
    if (variable && variable->definition && variable->definition->is_constant)
        diagnose(&job->diagnostics, SEVERITY_ERROR, (Location){0}, "%s names '%s', which is a constant",
                 flag_of(job, option), variable->name);
    else if (variable || !has_name)
        refuse_form(job, option);
    return NULL;
}

bool read_inputs(size_t *count, const Input **inputs, Job *job, const Posts *posts) {
    if (!option_given(job->options, OPTION_AT))
        return true;
    Pieces pieces = {0};
    Scope scope;
    split_list(&pieces, job, OPTION_AT);
    scope_init(&scope, job, posts);
    Input *read = ARENA_NEW(&job->arena, Input, pieces.count);
    bool good = true;
    for (size_t i = 0; good && i < pieces.count; i++) {
        read[i].name = take_name(&pieces.items[i], job, OPTION_AT, &scope);
        read[i].value = read[i].name ? parse_constant(job, OPTION_AT, pieces.items[i]) : NULL;
        good = read[i].value != NULL;
    }
    *count = pieces.count;
    *inputs = read;
    scope_clear(&scope);
    RELEASE(pieces);
    return good;
}

static bool read_range(const Expr **from, const Expr **to, Job *job, Option option, char *text) {
    const char *second = cut(text, "..");
    if (!second)
        return refuse_form(job, option);
    *from = parse_constant(job, option, text);
    *to = *from ? parse_constant(job, option, second) : NULL;
    return *to != NULL;
}

bool read_spans(SurveyQuery *query, Job *job, const Posts *posts) {
    Pieces pieces = {0};
    Scope scope;
    split_list(&pieces, job, OPTION_OVER);
    scope_init(&scope, job, posts);
    for (size_t i = 0; i < query->query.input_count; i++)
        names_add(&scope.given, query->query.inputs[i].name);
    Span *spans = ARENA_NEW(&job->arena, Span, pieces.count);
    bool good = true;
    for (size_t i = 0; good && i < pieces.count; i++) {
        spans[i].name = take_name(&pieces.items[i], job, OPTION_OVER, &scope);
        good = spans[i].name && read_range(&spans[i].from, &spans[i].to, job, OPTION_OVER, pieces.items[i]);
    }
    query->span_count = pieces.count;
    query->spans = spans;
    scope_clear(&scope);
    RELEASE(pieces);
    return good;
}

bool read_bins(PosteriorQuery *query, Job *job) {
    const char *given = option_text(job->options, OPTION_BINS);
    if (!given)
        return true;
    char *range = arena_string(&job->arena, given, strlen(given));
    const bool has_range = strstr(range, "..") != NULL;
    const char *count = has_range ? cut(range, ":") : range;
    if (count) {
        char *end = NULL;
        const long bins = strtol(count, &end, 10);
        if (end == count || *end)
            return refuse_form(job, OPTION_BINS);
        if (bins < 1 || bins > MOST_BINS) {
            diagnose(&job->diagnostics, SEVERITY_ERROR, (Location){0}, "--bins takes from 1 to %d bins",
                     MOST_BINS);
            return false;
        }
        query->bin_count = (size_t)bins;
    }
    return !has_range || read_range(&query->from, &query->to, job, OPTION_BINS, range);
}

bool read_constants(size_t *count, const Expr ***values, Job *job, Option option) {
    Pieces pieces = {0};
    split_list(&pieces, job, option);
    *count = pieces.count;
    *values = ARENA_NEW(&job->arena, const Expr *, pieces.count);
    bool good = true;
    for (size_t i = 0; good && i < pieces.count; i++) {
        (*values)[i] = parse_constant(job, option, pieces.items[i]);
        good = (*values)[i] != NULL;
    }
    RELEASE(pieces);
    return good;
}
