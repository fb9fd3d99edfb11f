/* The grammar of programs, derivations and rule files. The lexer hides most differences between the dialects.
 * Every semantic value lives in the arena, so a failed parse has nothing to destroy. */
%require "3.6"
%define api.pure full
%define api.prefix {syntax_}
%define api.token.prefix {TOKEN_}
%define api.value.type union
%define api.location.type {Location}
%define parse.error custom
%define parse.lac full
%locations
%expect 0
%param {void *scanner}
%parse-param {Reader *reader}

%code requires {
#include "syntax/reader.h"
}

%code provides {
int syntax_lex(SYNTAX_STYPE *value, Location *location, void *scanner);
}

%code {
#include "syntax/complain.h"
#include "syntax/limits.h"

#define YYMAXDEPTH (10 * MAX_NESTING)
#define YYLLOC_DEFAULT(current, parts, count) ((current) = YYRHSLOC(parts, (count) ? 1 : 0))
#define LIST(...) COUNT_OF(((Expr *[]){__VA_ARGS__})), ((Expr *[]){__VA_ARGS__})
#define EXPR(at, kind, ...) build_expr(reader, at, kind, LIST(__VA_ARGS__))
#define REFUSE(at, message) do { reader_error(reader, at, "%s", message); YYABORT; } while (0)

/* Bison calls this only when its stack is full. */
static void syntax_error(const Location *location, void *scanner, Reader *reader, const char *message) {
    (void)scanner, (void)message;
    reader_error(reader, *location, TOO_DEEP, MAX_NESTING);
}
}

%token START_PROGRAM START_EXPECTATION
%token <const char *> NAME "a name" HOLE RULE
%token <Expr *> NUMBER "a number" SUPERSCRIPT
%token <Type> TYPE PARAMETER
%token <StmtKind> COMMAND
%token <Operator> RELATION UPDATE STEP
%token <ClaimKind> CLAIM_KIND
%token SKIP DIVERGE IF IF_PGCL ELSE WHILE FOR LOOP RETURN CONST FUN ASSUME WHEN TRUE FALSE AND OR NOT NOT_PGCL
%token IN "'in'" ASSIGN "':='" AT_LEAST "'>='" RANGE "'..'" ARROW "'=>'"
%token CLAIM CLAIM_END "the end of the claim" ITERATE PROBABILITY EXPECTATION

%type <Stmt *> statement simple body block items choice claim claim_body
%type <Expr *> expr disjunction conjunction conjunctions negation comparison comparisons sum terms term
%type <Expr *> product factors unary power primary list arguments bindings condition when formula
%type <Operator> relation additive multiplicative opening closing
%type <Declaration> declared

/* An `else`, or in pGCL a second block, belongs to the nearest `if`. */
%precedence WITHOUT_ELSE
%precedence ELSE '{'

%%

input
    : START_PROGRAM program
    | START_EXPECTATION expr                 { reader->expectation = $2; }
    | START_EXPECTATION expr ';'             { reader->expectation = $2; }
    ;

program
    : %empty
    | program ';'
    | program statement                      { if (!build_top_statement(reader, $2)) YYABORT; }
    | program claim                          { build_append(reader, reader->body, $2); }
    | program declarations
    | program definition
    | program rule
    | program query
    | program ASSUME condition               { PUSH(reader->assumptions, $3); }
    ;

declarations
    : declared                               { PUSH(reader->declarations, $1); }
    | declared assign                        { REFUSE(@2, "a declaration only describes an input and takes no "
                                                          "value; drop the type to assign one"); }
    ;

declared
    : TYPE NAME                              { $$ = (Declaration){$2, @2, $1, false, NULL, NULL}; }
    | PARAMETER NAME                         { $$ = (Declaration){$2, @2, $1, true, NULL, NULL}; }
    | declared '[' expr ',' expr ']'         { if ($1.lower) REFUSE(@2, "this variable has a range already");
                                               $$ = $1; $$.lower = $3; $$.upper = $5; }
    | declared ',' NAME                      { PUSH(reader->declarations, $1);
                                               $$ = (Declaration){$3, @3, $1.type, $1.is_parameter, NULL, NULL}; }
    ;

definition
    : CONST NAME assign expr                 { build_definition(reader, @2, $2, NULL, NULL, $4); }
    | FUN NAME '(' arguments ')' when assign expr
                                             { if (!build_definition(reader, @2, $2, $4, $6, $8)) YYABORT; }
    | FUN NAME assign '{'                    { REFUSE(@1, "procedures (a 'fun' with a block of statements) are not "
                                                          "supported; write the body in place of each call"); }
    ;

rule
    : RULE block ARROW expr                  { Stmt *pattern = $2->count == 1 ? $2->children[0] : $2;
                                               PUSH(reader->rules, (Rule){$1, @1, pattern, NULL, $4, NULL}); }
    | RULE expr ARROW expr when              { PUSH(reader->rules, (Rule){$1, @1, NULL, $2, $4, $5}); }
    ;

when
    : %empty                                 { $$ = NULL; }
    | WHEN condition                         { $$ = $2; }
    ;

query
    : RETURN expr                            { if (reader->queries.count) REFUSE(@1, "a program has one 'return'");
                                               PUSH(reader->queries, $2); }
    | PROBABILITY '[' expr ']'               { build_query(reader, EXPR(@1, EXPR_IVERSON, $3), true); }
    | EXPECTATION '[' expr ']'               { build_query(reader, $3, false); }
    ;

statement
    : simple
    | choice
    | IF condition body %prec WITHOUT_ELSE   { $$ = build_branch(reader, @1, STMT_IF, $2, $3, NULL); }
    | IF condition body ELSE body            { $$ = build_branch(reader, @1, STMT_IF, $2, $3, $5); }
    | IF_PGCL condition block %prec WITHOUT_ELSE
                                             { $$ = build_branch(reader, @1, STMT_IF, $2, $3, NULL); }
    | IF_PGCL condition block block          { $$ = build_branch(reader, @1, STMT_IF, $2, $3, $4); }
    | IF_PGCL condition block ELSE body      { $$ = build_branch(reader, @1, STMT_IF, $2, $3, $5); }
    | WHILE condition body                   { $$ = build_while(reader, @1, $2, $3); }
    | FOR NAME IN sum RANGE sum body         { $$ = build_for(reader, @1, $2, LIST($4, $6), true, $7); }
    | FOR NAME IN '[' ']' body               { $$ = build_for(reader, @1, $2, 0, NULL, false, $6); }
    | FOR NAME IN '[' expr ']' body          { $$ = build_for(reader, @1, $2, LIST($5), false, $7); }
    | FOR NAME IN '[' list ']' body          { $$ = build_for(reader, @1, $2, $5->count, $5->operands, false, $7); }
    | FOR '(' simple ';' expr ';' simple ')' body
                                             { Stmt *round = build_branch(reader, @9, STMT_BLOCK, NULL, $9, $7);
                                               $$ = build_branch(reader, @1, STMT_BLOCK, NULL, $3,
                                                                 build_while(reader, @1, $5, round)); }
    | LOOP condition block                   { $$ = build_for(reader, @1, NULL, LIST(build_one(reader, @1), $2),
                                                              true, $3); }
    ;

simple
    : SKIP                                   { $$ = build_stmt(reader, @1, STMT_SKIP, NULL, NULL); }
    | DIVERGE                                { $$ = build_stmt(reader, @1, STMT_DIVERGE, NULL, NULL); }
    | HOLE                                   { $$ = build_stmt(reader, @1, STMT_HOLE, $1, NULL); }
    | COMMAND condition                      { $$ = build_stmt(reader, @1, $1, NULL, $2); }
    | NAME assign expr                       { $$ = build_stmt(reader, @1, STMT_ASSIGN, $1, $3); }
    | NAME UPDATE expr                       { $$ = build_update(reader, @1, $1, $2, $3); }
    | NAME STEP                              { $$ = build_update(reader, @1, $1, $2, build_one(reader, @2)); }
    ;

assign: ASSIGN | '=';

choice
    : block
    | block '[' expr ']' choice              { $$ = build_branch(reader, @1, STMT_CHOICE, $3, $1, $5); }
    | block '[' ']' choice                   { $$ = build_branch(reader, @1, STMT_DEMONIC, NULL, $1, $4); }
    ;

/* A claim is a comment, so it cannot be the whole of a body without braces. */
body
    : statement
    | claim body                             { $$ = build_branch(reader, @1, STMT_BLOCK, NULL, $1, $2); }
    ;

block: '{' items '}'                         { reader->last_block = $$ = $2; $$->location = @1; };

items
    : %empty                                 { $$ = build_stmt(reader, @$, STMT_BLOCK, NULL, NULL); }
    | items ';'
    | items statement                        { $$ = $1; build_append(reader, $1, $2); }
    | items claim                            { $$ = $1; build_append(reader, $1, $2); }
    ;

claim: CLAIM claim_body CLAIM_END            { $$ = $2; $$->location = @1; };

claim_body
    : formula                                { $$ = build_claim(reader, CLAIM_EQUALS, $1); }
    | CLAIM_KIND formula                     { $$ = build_claim(reader, $1, $2); }
    | ITERATE NUMBER ':' formula             { if (!($$ = build_iterate(reader, NULL, $2, $4))) YYABORT; }
    | ITERATE NAME AT_LEAST NUMBER ':' formula
                                             { if (!($$ = build_iterate(reader, $2, $4, $6))) YYABORT; }
    ;

formula
    : expr
    | '?'                                    { $$ = NULL; }
    ;

condition: '(' expr ')'                      { $$ = $2; };

/* Each level gathers its operands in one node, so that a long sum is wide and not deep. */
expr: conjunction | disjunction;

disjunction
    : conjunction OR conjunction             { $$ = EXPR(@1, EXPR_OR, $1, $3); }
    | disjunction OR conjunction             { $$ = build_extend(reader, $1, $3); }
    ;

conjunction: negation | conjunctions;

conjunctions
    : negation AND negation                  { $$ = EXPR(@1, EXPR_AND, $1, $3); }
    | conjunctions AND negation              { $$ = build_extend(reader, $1, $3); }
    ;

negation
    : comparison
    | NOT negation                           { $$ = EXPR(@1, EXPR_NOT, $2); }
    ;

comparison
    : sum
    | comparisons
    | sum IN opening expr ',' expr closing   { $$ = build_chain(reader, @1, $4, $3, $1);
                                               $$ = build_link(reader, $$, $7, $6); }
    ;

opening: '(' { $$ = OP_LESS; } | '[' { $$ = OP_LESS_EQUAL; };
closing: ')' { $$ = OP_LESS; } | ']' { $$ = OP_LESS_EQUAL; };

comparisons
    : sum relation sum                       { $$ = build_chain(reader, @1, $1, $2, $3); }
    | comparisons relation sum               { $$ = build_link(reader, $1, $2, $3); }
    ;

relation: RELATION | '=' { $$ = OP_EQUAL; } | AT_LEAST { $$ = OP_GREATER_EQUAL; };

sum
    : term                                   { if (!($$ = build_sum(reader, $1))) YYABORT; }
    | terms                                  { if (!($$ = build_sum(reader, $1))) YYABORT; }
    ;

terms
    : term additive term                     { $$ = build_chain(reader, @1, $1, $2, $3); }
    | terms additive term                    { $$ = build_link(reader, $1, $2, $3); }
    ;

additive: '+' { $$ = OP_ADD; } | '-' { $$ = OP_SUBTRACT; };

term
    : product
    | product ':' product                    { $$ = build_outcome(reader, @1, $1, $3); }
    ;

product: unary | factors;

factors
    : unary multiplicative unary             { $$ = build_chain(reader, @1, $1, $2, $3); }
    | factors multiplicative unary           { $$ = build_link(reader, $1, $2, $3); }
    ;

multiplicative: '*' { $$ = OP_MULTIPLY; } | '/' { $$ = OP_DIVIDE; } | '%' { $$ = OP_MODULO; };

unary
    : power
    | '-' unary                              { $$ = EXPR(@1, EXPR_NEGATE, $2); }
    | '+' unary                              { $$ = $2; }
    | NOT_PGCL unary                         { $$ = EXPR(@1, EXPR_NOT, $2); }
    ;

power
    : primary
    | primary '^' unary                      { $$ = EXPR(@1, EXPR_POWER, $1, $3); }
    | primary SUPERSCRIPT                    { $$ = EXPR(@1, EXPR_POWER, $1, $2); }
    ;

primary
    : NUMBER
    | NAME                                   { $$ = build_name(reader, @1, $1); }
    | HOLE                                   { $$ = build_name(reader, @1, $1); }
    | TRUE                                   { $$ = build_expr(reader, @1, EXPR_TRUE, 0, NULL); }
    | FALSE                                  { $$ = build_expr(reader, @1, EXPR_FALSE, 0, NULL); }
    | NAME '(' arguments ')'                 { $$ = $3; $$->name = $1; $$->location = @1; }
    | '(' expr ')'                           { $$ = $2; }
    | '[' expr ']'                           { $$ = EXPR(@1, EXPR_IVERSON, $2); }
    | bindings ']'
    ;

bindings
    : primary '[' NAME ASSIGN expr           { $$ = EXPR(@1, EXPR_SUBSTITUTE, $1, build_name(reader, @3, $3));
                                               $$ = build_extend(reader, $$, $5); }
    | bindings ',' NAME ASSIGN expr          { $$ = build_extend(reader, $1, build_name(reader, @3, $3));
                                               $$ = build_extend(reader, $$, $5); }
    ;

arguments
    : %empty                                 { $$ = build_expr(reader, @$, EXPR_CALL, 0, NULL); }
    | expr                                   { $$ = EXPR(@1, EXPR_CALL, $1); }
    | list
    ;

list
    : expr ',' expr                          { $$ = EXPR(@1, EXPR_CALL, $1, $3); }
    | list ',' expr                          { $$ = build_extend(reader, $1, $3); }
    ;

%%

/* What an expected token is called in a message. One token speaks for each class; the others are NULL. */
static const char *expected_name(yysymbol_kind_t symbol) {
    switch (symbol) {
    case YYSYMBOL_TRUE: return EXPECTED_EXPRESSION;
    case YYSYMBOL_SKIP: return EXPECTED_STATEMENT;
    case YYSYMBOL_AND: return EXPECTED_OPERATOR;
    case YYSYMBOL_NAME: case YYSYMBOL_NUMBER: case YYSYMBOL_ASSIGN: case YYSYMBOL_RANGE: case YYSYMBOL_IN:
    case YYSYMBOL_AT_LEAST: case YYSYMBOL_ARROW: case YYSYMBOL_CLAIM_END:
        return yysymbol_name(symbol);
    default: {
        const char *name = yysymbol_name(symbol);
        return name[0] == '\'' && strchr("()[]{},:", name[1]) ? name : NULL;
    }
    }
}

static int yyreport_syntax_error(const yypcontext_t *context, void *scanner, Reader *reader) {
    (void)scanner;
    yysymbol_kind_t symbols[YYNTOKENS];
    const char *names[YYNTOKENS];
    const int count = yypcontext_expected_tokens(context, symbols, YYNTOKENS);
    size_t named = 0;
    for (int i = 0; i < count; i++)
        if ((names[named] = expected_name(symbols[i])))
            named++;
    complain_of_token(reader, names, named);
    return 0;
}
