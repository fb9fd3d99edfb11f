/* The state that the lexer and the parser share, and the steps that their actions take. */
#ifndef WPC_SYNTAX_READER_H
#define WPC_SYNTAX_READER_H

#include "syntax/ast.h"
#include "syntax/names.h"

typedef struct {
    int kind;
    Location location;
    const char *text; /* points into the source */
    size_t length;
} Token;

typedef struct {
    Arena *arena;
    Diagnostics *diagnostics;
    const Source *source;
    Dialect dialect;
    bool is_expectation;

    Token token, previous, before_previous;
    const char *rest; /* the text after the token */
    Location here;    /* of `rest` */
    bool started, in_claim, naming_rule;
    long line_number; /* the last one skipped, in a numbered listing */
    long exponent_total;
    Names words; /* every name in the text */

    VECTOR(Declaration) declarations;
    VECTOR(Definition *) definitions;
    VECTOR(Expr *) assumptions;
    VECTOR(Expr *) queries;
    VECTOR(Rule) rules;
    bool starts_at_zero;
    Stmt *body;
    const Stmt *last_block; /* the latest that was written in braces */
    Expr *expectation;
} Reader;

void reader_init(Reader *reader, Arena *arena, Diagnostics *diagnostics, const Source *source, Dialect dialect);
void reader_clear(Reader *reader);
/* Runs the lexer and the parser. Names stay unresolved and ranges unexpanded. */
bool reader_read(Reader *reader);
void reader_error(Reader *reader, Location location, const char *format, ...) PRINTF_LIKE(3, 4);

/* For the lexer. */
void reader_advance(Reader *reader, size_t length);
void reader_retreat(Reader *reader);
/* The text from the next token on. */
const char *reader_next_text(const Reader *reader);
bool reader_next_word_is(const Reader *reader, const char *word);
bool reader_ends_statement(const Reader *reader);
bool reader_skips_line_number(Reader *reader);
const char *reader_word(Reader *reader);
Expr *reader_number(Reader *reader);
Expr *reader_superscript(Reader *reader);

/* For the parser. Those that can fail add an error and return NULL or false. */
Expr *build_expr(Reader *reader, Location at, ExprKind kind, size_t count, Expr *const *operands);
Expr *build_name(Reader *reader, Location at, const char *name);
Expr *build_one(Reader *reader, Location at);
Expr *build_chain(Reader *reader, Location at, Expr *left, Operator joint, Expr *right);
/* These two add an operand to a node that was built with two. */
Expr *build_extend(Reader *reader, Expr *list, Expr *operand);
Expr *build_link(Reader *reader, Expr *chain, Operator joint, Expr *operand);
/* `value : probability`, and the sum that such terms may form. */
Expr *build_outcome(Reader *reader, Location at, Expr *value, Expr *probability);
Expr *build_sum(Reader *reader, Expr *sum);

Stmt *build_stmt(Reader *reader, Location at, StmtKind kind, const char *name, Expr *expr);
Stmt *build_update(Reader *reader, Location at, const char *name, Operator joint, Expr *operand);
Stmt *build_branch(Reader *reader, Location at, StmtKind kind, Expr *expr, Stmt *first, Stmt *second);
Stmt *build_while(Reader *reader, Location at, Expr *guard, Stmt *body);
/* A range has its two ends as its values. `loop(n)` has no name. */
Stmt *build_for(Reader *reader, Location at, const char *name, size_t count, Expr *const *values, bool is_range,
                Stmt *body);
Stmt *build_claim(Reader *reader, ClaimKind kind, Expr *formula);
Stmt *build_iterate(Reader *reader, const char *name, const Expr *index, Expr *formula);
void build_append(Reader *reader, Stmt *block, Stmt *stmt);
bool build_top_statement(Reader *reader, Stmt *stmt);
/* `parameters` is a call's list of arguments, or NULL for a constant. */
bool build_definition(Reader *reader, Location at, const char *name, const Expr *parameters, Expr *requirement,
                      Expr *body);
void build_query(Reader *reader, Expr *query, bool is_probability);

#endif
