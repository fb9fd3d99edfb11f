#include "syntax/parse.h"

#include "syntax/lint.h"
#include "syntax/reader.h"
#include "syntax/resolve.h"

#define KEEP(arena, vector) ((vector).count ? ARENA_COPY((arena), (vector).items, (vector).count) : NULL)

static Program *program_from(const Reader *reader, const ParseOptions *options) {
    Program *program = ARENA_NEW(options->arena, Program, 1);
    *program = (Program){
        .source = reader->source,
        .prelude = options->prelude,
        .dialect = options->dialect,
        .monus = options->dialect == DIALECT_PGCL && !options->no_monus,
        .starts_at_zero = reader->starts_at_zero,
        .declarations = KEEP(options->arena, reader->declarations),
        .definitions = KEEP(options->arena, reader->definitions),
        .assumptions = KEEP(options->arena, reader->assumptions),
        .queries = KEEP(options->arena, reader->queries),
        .rules = KEEP(options->arena, reader->rules),
        .declaration_count = reader->declarations.count,
        .definition_count = reader->definitions.count,
        .assumption_count = reader->assumptions.count,
        .query_count = reader->queries.count,
        .rule_count = reader->rules.count,
        .body = reader->body,
    };
    return program;
}

const Program *parse_program(const ParseOptions *options, const Source *source) {
    Reader reader;
    reader_init(&reader, options->arena, options->diagnostics, source, options->dialect);
    const Program *program = reader_read(&reader) ? program_from(&reader, options) : NULL;
    if (program) {
        Resolver resolver;
        resolver_init(&resolver, options->arena, options->diagnostics, program);
        resolve_program(&resolver, &reader.words);
        program = resolver.failed ? NULL : program;
        resolver_clear(&resolver);
    }
    if (program && program->dialect != DIALECT_RULES)
        lint_program(options->diagnostics, program);
    reader_clear(&reader);
    return program;
}

const Expr *parse_expectation(Arena *arena, Diagnostics *diagnostics, const Program *scope,
                              const Source *source) {
    Reader reader;
    reader_init(&reader, arena, diagnostics, source, scope->dialect);
    reader.is_expectation = true;
    Expr *expr = reader_read(&reader) ? reader.expectation : NULL;
    if (expr) {
        Resolver resolver;
        resolver_init(&resolver, arena, diagnostics, scope);
        resolve_expr(&resolver, expr, USE_EXPECTATION);
        expr = resolver.failed ? NULL : expr;
        resolver_clear(&resolver);
    }
    reader_clear(&reader);
    return expr;
}

static const unsigned char PRELUDE_TEXT[] = {
#include "prelude.rules.inc"
    0};
static const unsigned char WP_TEXT[] = {
#include "wp.rules.inc"
    0};
static const unsigned char WLP_TEXT[] = {
#include "wlp.rules.inc"
    0};
static const unsigned char ERT_TEXT[] = {
#include "ert.rules.inc"
    0};
static const unsigned char SIMPLIFY_TEXT[] = {
#include "simplify.rules.inc"
    0};

const Program *parse_rule_file(Arena *arena, Diagnostics *diagnostics, const Program *prelude, RuleFile file) {
    static const Source sources[] = {
        [RULES_PRELUDE] = {"prelude.rules", (const char *)PRELUDE_TEXT, sizeof PRELUDE_TEXT - 1},
        [RULES_WP] = {"wp.rules", (const char *)WP_TEXT, sizeof WP_TEXT - 1},
        [RULES_WLP] = {"wlp.rules", (const char *)WLP_TEXT, sizeof WLP_TEXT - 1},
        [RULES_ERT] = {"ert.rules", (const char *)ERT_TEXT, sizeof ERT_TEXT - 1},
        [RULES_SIMPLIFY] = {"simplify.rules", (const char *)SIMPLIFY_TEXT, sizeof SIMPLIFY_TEXT - 1},
    };
    return parse_program(&(ParseOptions){arena, diagnostics, prelude, DIALECT_RULES, false}, &sources[file]);
}

const Definition *program_definition(const Program *program, const char *name) {
    for (; program; program = program->prelude)
        for (size_t i = 0; i < program->definition_count; i++)
            if (!strcmp(program->definitions[i]->name, name))
                return program->definitions[i];
    return NULL;
}
