/* From bytes to a resolved syntax tree. On bad input each function adds an error and returns NULL. */
#ifndef WPC_SYNTAX_PARSE_H
#define WPC_SYNTAX_PARSE_H

#include "syntax/ast.h"

typedef struct {
    Arena *arena;
    Diagnostics *diagnostics;
    const Program *prelude; /* NULL while the prelude itself is read */
    Dialect dialect;
    bool no_monus;
} ParseOptions;

/* Detects the encoding and gives UTF-8 with \n line ends. The source lives in the arena. */
const Source *source_decode(Arena *arena, Diagnostics *diagnostics, const char *name, const char *bytes,
                            size_t length);

const Program *parse_program(const ParseOptions *options, const Source *source);
/* An expectation or predicate in the scope and dialect of a program, such as the text of --post. */
const Expr *parse_expectation(Arena *arena, Diagnostics *diagnostics, const Program *scope,
                              const Source *source);

typedef enum { RULES_PRELUDE, RULES_WP, RULES_WLP, RULES_ERT, RULES_SIMPLIFY } RuleFile;

/* One of the files under rules/, which are embedded at build time. `prelude` is NULL for RULES_PRELUDE. */
const Program *parse_rule_file(Arena *arena, Diagnostics *diagnostics, const Program *prelude, RuleFile file);

/* The program's or its prelude's definition of that name, or NULL. */
const Definition *program_definition(const Program *program, const char *name);

#endif
