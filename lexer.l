/* The tokens of every dialect. The text is valid UTF-8 with plain spaces and line ends; see syntax/decode.c. */
%option reentrant bison-bridge bison-locations prefix="syntax_" extra-type="Reader *"
%option 8bit never-interactive nodefault noinput nounput noyywrap warn

%{
#include "parser.h"
#include "syntax/complain.h"

#define YYSTYPE SYNTAX_STYPE
#define YYLTYPE Location
#define YY_DECL static int next_token(YYSTYPE *yylval_param, YYLTYPE *yylloc_param, yyscan_t yyscanner)
#define YY_USER_ACTION reader_advance(yyextra, (size_t)yyleng);
#define YIELD(token, value) do { yylval->TOKEN_##token = (value); return TOKEN_##token; } while (0)

static int word(Reader *reader, YYSTYPE *value);
%}

%x COMMENT

DIGITS      [0-9]+
DECIMAL     {DIGITS}"."?|{DIGITS}?"."{DIGITS}
EXPONENT    [eE]("+"|"-"|"−")?{DIGITS}
TAIL        [\x80-\xbf]
LATIN       \xc3[\x80-\x96\x98-\xb6\xb8-\xbf]|[\xc4-\xc9]{TAIL}
GREEK       \xce[\x86\x88-\xbf]|\xcf[\x80-\xb5]
LETTER      [A-Za-z_]|{LATIN}|{GREEK}
SUBSCRIPT   \xe2\x82[\x80-\x89]
WORD        {LETTER}({LETTER}|[0-9]|{SUBSCRIPT})*
RAISED      "⁰"|"¹"|"²"|"³"|"⁴"|"⁵"|"⁶"|"⁷"|"⁸"|"⁹"
SLASHED     \xcc\xb8
MINUS       "-"|"−"|"–"|"‐"|"‑"|"‒"

%%
    Reader *const reader = yyextra;
    const bool pgcl = reader->dialect == DIALECT_PGCL;

[ \t\f\v]+                      ;
\n                              if (reader->in_claim) { reader->in_claim = false; return TOKEN_CLAIM_END; }
"//"|"#"                        BEGIN(COMMENT);
<COMMENT>[^\n]+                 ;
<COMMENT>\n                     { BEGIN(INITIAL);
                                  if (reader->in_claim) { reader->in_claim = false; return TOKEN_CLAIM_END; } }
"/*"([^*]|"*"+[^*/])*"*"+"/"    ;
"/*"                            { reader_error(reader, reader->token.location, "this comment has no closing */");
                                  return TOKEN_SYNTAX_error; }
"//:"                           { if (reader->in_claim || reader->is_expectation) BEGIN(COMMENT);
                                  else { reader->in_claim = true; return TOKEN_CLAIM; } }
<*><<EOF>>                      { reader_advance(reader, 0);
                                  if (!reader->in_claim) return TOKEN_YYEOF;
                                  reader->in_claim = false;
                                  return TOKEN_CLAIM_END; }

{DIGITS}/".."                   |
{DECIMAL}{EXPONENT}?            { if (!reader_skips_line_number(reader)) {
                                      yylval->TOKEN_NUMBER = reader_number(reader);
                                      return yylval->TOKEN_NUMBER ? TOKEN_NUMBER : TOKEN_SYNTAX_error;
                                  } }
"⁻"?{RAISED}+                   YIELD(SUPERSCRIPT, reader_superscript(reader));

"π"                             YIELD(NAME, "pi");
"∞"|"\\infty"                   YIELD(NAME, "inf");
"√"                             YIELD(NAME, "sqrt");
{WORD}                          return word(reader, yylval);

"?Pr"                           return TOKEN_PROBABILITY;
"?Ex"                           return TOKEN_EXPECTATION;
"!Plot["[^\[\]\n]*"]"|"!Print"|"?Opt["[^\[\]\n]*"]" {
                                  diagnose(reader->diagnostics, SEVERITY_WARNING, reader->token.location,
                                           "Prodigy's command %.*s is not supported and was skipped",
                                           (int)strcspn(yytext, "["), yytext); }
"!Print"({LETTER}|[0-9])        { reader_retreat(reader); yyless(1); reader_advance(reader, 1);
                                  return pgcl ? TOKEN_NOT_PGCL : TOKEN_NOT; }

":="|":~"|":≈"|"≔"|"~"|"∼"|":∼"|"≈"|"←"  return TOKEN_ASSIGN;
"+="                            YIELD(UPDATE, OP_ADD);
{MINUS}"="                      YIELD(UPDATE, OP_SUBTRACT);
"*="                            YIELD(UPDATE, OP_MULTIPLY);
"/="                            YIELD(UPDATE, OP_DIVIDE);
"++"                            YIELD(STEP, OP_ADD);
"--"                            { if (reader_ends_statement(reader)) YIELD(STEP, OP_SUBTRACT);
                                  reader_retreat(reader); yyless(1); reader_advance(reader, 1);
                                  return '-'; }
"<"                             YIELD(RELATION, OP_LESS);
"<="|"≤"|"⩽"|"≦"                YIELD(RELATION, OP_LESS_EQUAL);
"=="                            YIELD(RELATION, OP_EQUAL);
"!="|"≠"|"="{SLASHED}|{SLASHED}"=" YIELD(RELATION, OP_NOT_EQUAL);
">"                             YIELD(RELATION, OP_GREATER);
">="|"≥"|"⩾"|"≧"                return TOKEN_AT_LEAST;
"&&"|"&"|"∧"                    return TOKEN_AND;
"||"|"∨"                        return TOKEN_OR;
"!"|"¬"                         return pgcl ? TOKEN_NOT_PGCL : TOKEN_NOT;
"∈"                             return TOKEN_IN;
".."                            return TOKEN_RANGE;
"=>"                            return TOKEN_ARROW;
{MINUS}                         return '-';
"·"|"×"|"⋅"|"∗"|"∙"             return '*';
"÷"|"∕"|"⁄"                     return '/';
"**"|"ˆ"                        return '^';
";"                             if (!pgcl && !reader_next_word_is(reader, "else")) return ';';
[+*/%^()\[\]{},:=?]             return yytext[0];

[\xc0-\xff]{TAIL}*|.            { complain_of_character(reader); return TOKEN_SYNTAX_error; }

%%

enum { WP = 1 << DIALECT_WP, PGCL = 1 << DIALECT_PGCL, RULES = 1 << DIALECT_RULES, ALL = WP | PGCL | RULES };

/* Where a word is a keyword. Elsewhere it is an ordinary name, so that a variable may be called `score`. */
typedef enum { ANYWHERE, BEFORE_PARENTHESIS, HEADING_CLAIM } Position;

static const struct {
    const char *text;
    int dialects;
    Position position;
    int token;
    YYSTYPE value;
} KEYWORDS[] = {
    {"skip", ALL, ANYWHERE, TOKEN_SKIP, {0}},
    {"diverge", ALL, ANYWHERE, TOKEN_DIVERGE, {0}},
    {"abort", PGCL, ANYWHERE, TOKEN_DIVERGE, {0}},
    {"if", PGCL, ANYWHERE, TOKEN_IF_PGCL, {0}},
    {"if", ALL, ANYWHERE, TOKEN_IF, {0}},
    {"else", ALL, ANYWHERE, TOKEN_ELSE, {0}},
    {"while", ALL, ANYWHERE, TOKEN_WHILE, {0}},
    {"for", ALL, ANYWHERE, TOKEN_FOR, {0}},
    {"in", ALL, ANYWHERE, TOKEN_IN, {0}},
    {"return", ALL, ANYWHERE, TOKEN_RETURN, {0}},
    {"const", ALL, ANYWHERE, TOKEN_CONST, {0}},
    {"fun", ALL, ANYWHERE, TOKEN_FUN, {0}},
    {"when", RULES, ANYWHERE, TOKEN_WHEN, {0}},
    {"true", ALL, ANYWHERE, TOKEN_TRUE, {0}},
    {"True", ALL, ANYWHERE, TOKEN_TRUE, {0}},
    {"false", ALL, ANYWHERE, TOKEN_FALSE, {0}},
    {"False", ALL, ANYWHERE, TOKEN_FALSE, {0}},
    {"and", ALL, ANYWHERE, TOKEN_AND, {0}},
    {"or", ALL, ANYWHERE, TOKEN_OR, {0}},
    {"not", PGCL, ANYWHERE, TOKEN_NOT_PGCL, {0}},
    {"not", ALL, ANYWHERE, TOKEN_NOT, {0}},
    {"nat", ALL, ANYWHERE, TOKEN_TYPE, {.TOKEN_TYPE = TYPE_NAT}},
    {"int", ALL, ANYWHERE, TOKEN_TYPE, {.TOKEN_TYPE = TYPE_INT}},
    {"bool", ALL, ANYWHERE, TOKEN_TYPE, {.TOKEN_TYPE = TYPE_BOOL}},
    {"real", ALL, ANYWHERE, TOKEN_TYPE, {.TOKEN_TYPE = TYPE_REAL}},
    {"nparam", PGCL, ANYWHERE, TOKEN_PARAMETER, {.TOKEN_PARAMETER = TYPE_NAT}},
    {"rparam", PGCL, ANYWHERE, TOKEN_PARAMETER, {.TOKEN_PARAMETER = TYPE_REAL}},
    {"observe", ALL, BEFORE_PARENTHESIS, TOKEN_COMMAND, {.TOKEN_COMMAND = STMT_OBSERVE}},
    {"score", ALL, BEFORE_PARENTHESIS, TOKEN_COMMAND, {.TOKEN_COMMAND = STMT_SCORE}},
    {"tick", ALL, BEFORE_PARENTHESIS, TOKEN_COMMAND, {.TOKEN_COMMAND = STMT_TICK}},
    {"assume", ALL, BEFORE_PARENTHESIS, TOKEN_ASSUME, {0}},
    {"loop", PGCL, BEFORE_PARENTHESIS, TOKEN_LOOP, {0}},
    {"upper", ALL, HEADING_CLAIM, TOKEN_CLAIM_KIND, {.TOKEN_CLAIM_KIND = CLAIM_UPPER}},
    {"lower", ALL, HEADING_CLAIM, TOKEN_CLAIM_KIND, {.TOKEN_CLAIM_KIND = CLAIM_LOWER}},
    {"phi", ALL, HEADING_CLAIM, TOKEN_CLAIM_KIND, {.TOKEN_CLAIM_KIND = CLAIM_PHI}},
    {"iterate", ALL, HEADING_CLAIM, TOKEN_ITERATE, {0}},
};

/* Tells `upper -x` and `upper (x)`, which are bounds, from `upper - x` and `upper`, which read a variable. */
static bool starts_operand(const char *text) {
    const size_t gap = strspn(text, " \t");
    text += gap;
    if (*text == '-' || *text == '+')
        return gap > 0 && text[1] != ' ';
    return *text && !strchr("\n*/%^<>=&|#", *text) && strncmp(text, "!=", 2) != 0;
}

static bool in_position(const Reader *reader, Position position) {
    switch (position) {
    case BEFORE_PARENTHESIS: return *reader_next_text(reader) == '(';
    case HEADING_CLAIM: return reader->previous.kind == TOKEN_CLAIM && starts_operand(reader->rest);
    default: return true;
    }
}

/* In a rule file `rule` is followed by the rule's name, which may be a keyword; C, C1, C2 are statements. */
static int word(Reader *reader, YYSTYPE *value) {
    const char *name = reader_word(reader);
    value->TOKEN_NAME = name;
    if (reader->dialect == DIALECT_RULES) {
        if (reader->naming_rule || !strcmp(name, "rule"))
            return TOKEN_RULE;
        if (name[0] == 'C' && strspn(name + 1, "0123456789") == strlen(name + 1))
            return TOKEN_HOLE;
    }
    for (size_t i = 0; i < COUNT_OF(KEYWORDS); i++)
        if (KEYWORDS[i].text[0] == name[0] && !strcmp(KEYWORDS[i].text, name) &&
            KEYWORDS[i].dialects & 1 << reader->dialect && in_position(reader, KEYWORDS[i].position)) {
            *value = KEYWORDS[i].value;
            return KEYWORDS[i].token;
        }
    return TOKEN_NAME;
}

int syntax_lex(YYSTYPE *value, Location *location, void *scanner) {
    Reader *const reader = syntax_get_extra(scanner);
    *location = reader->token.location;
    if (!reader->started) {
        reader->started = true;
        return reader->is_expectation ? TOKEN_START_EXPECTATION : TOKEN_START_PROGRAM;
    }
    reader->before_previous = reader->previous;
    reader->previous = reader->token;
    int kind = next_token(value, location, scanner);
    if (kind == TOKEN_RULE) {
        YYSTYPE colon;
        reader->naming_rule = true;
        const bool named = next_token(value, location, scanner) == TOKEN_RULE;
        reader->naming_rule = false;
        if (!named || next_token(&colon, location, scanner) != ':')
            kind = TOKEN_SYNTAX_UNDEF;
    }
    reader->token.kind = kind;
    *location = reader->token.location;
    return reader->token.kind;
}

bool reader_read(Reader *reader) {
    yyscan_t scanner;
    if (syntax_lex_init_extra(reader, &scanner) != 0) {
        reader_error(reader, reader->token.location, "there is not enough memory to read this");
        return false;
    }
    syntax__scan_bytes(reader->source->text, (int)reader->source->length, scanner);
    const bool read = syntax_parse(scanner, reader) == 0;
    syntax_lex_destroy(scanner);
    return read;
}
