#include "syntax/complain.h"

#include "parser.h"
#include "syntax/suggest.h"

enum { LONGEST_QUOTE = 40 };

typedef struct {
    const char *word, *advice;
} Advice;

typedef struct {
    const char *const *names;
    size_t count;
} Expected;

/* Words that open a statement in other languages. */
static const Advice FOREIGN_STATEMENTS[] = {
    {"double float var let long unsigned auto", "variables need no declaration; write 'x := 1'"},
    {"def function void", "a function is written 'fun f(a, b) := expression'"},
    {"elif elsif elseif", "write 'else if'"},
    {"break continue goto", "there are no jumps; put the condition into the loop's guard"},
    {"do repeat until switch", "the loops are 'while (condition)' and 'for i in 1..10'"},
    {"then begin end fi od endif", "a body is one statement, or several in braces"},
    {"print printf", "ask for a value with --post or a final 'return'"},
    {"abort", "write 'diverge', or read the file with --dialect pgcl"},
    {"rparam nparam loop", "this is pGCL; name the file .pgcl or give --dialect pgcl"},
    {"observe score tick assume", "its argument goes in parentheses"},
    {"condition assert", "write 'observe(condition)'"},
    {"factor weight", "write 'score(weight)'"},
    {"query", "Prodigy's 'query' blocks are not supported"},
};

/* Tokens that are out of place for one likely reason. */
static const Advice MISPLACED[] = {
    {"nat int bool real const fun assume rparam nparam",
     "declarations stand outside all braces and statements"},
    {"return", "'return' stands only at the end of the program, outside all braces"},
    {"else", "an 'else' follows the body of an 'if'; several statements need braces"},
    {"=>", "write '>='"},
    {"?", "a conditional value is written ite(condition, a, b)"},
    {"++", "'x++' is a statement of its own"},
    {"//:", "a claim stands on a line of its own, between statements"},
};

static const Advice CHARACTERS[] = {
    {"|", "write '||' for 'or' and abs(x) for an absolute value"},
    {"\" ' “ ” ‘ ’ `", "the language has no quotes"},
    {".", "a range is written 1..10 and a number 0.5"},
    {"\\ $", "write the formula without LaTeX commands"},
    {"—", "write '-'"},
    {"…", "a range is written 1..10"},
    {"½ ¼ ¾ ⅓ ⅔", "write the fraction with '/'"},
    {"∑ ∏ ∫", "write sum(i, a, b, E), prod(i, a, b, E) or integral(v, E)"},
    {"⌊ ⌋ ⌈ ⌉", "write floor(x) or ceil(x)"},
    {"�", "the file's encoding is damaged; save it as UTF-8"},
};

static bool token_is(const Token *token, const char *text) {
    return token->length == strlen(text) && !strncmp(token->text, text, token->length);
}

/* `word` in each entry is a list, separated by spaces. */
static const char *advice_for(const Token *token, const Advice *table, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (const char *word = table[i].word; *word; word += strspn(word, " ")) {
            const size_t length = strcspn(word, " ");
            if (length == token->length && !strncmp(word, token->text, length))
                return table[i].advice;
            word += length;
        }
    return NULL;
}

static bool expects(Expected expected, const char *name) {
    for (size_t i = 0; i < expected.count; i++)
        if (!strcmp(expected.names[i], name))
            return true;
    return false;
}

/* Whether a class in the list already speaks for this token. */
static bool is_covered(Expected expected, const char *name) {
    static const char *const opening[] = {"a name", "a number", "'('", "'['", "'{'"};
    static const char *const joining[] = {"'('", "'['", "':'", "'in'", "'>='"};
    const bool opens = expects(expected, EXPECTED_EXPRESSION) || expects(expected, EXPECTED_STATEMENT);
    const bool joins = expects(expected, "'>='") && expects(expected, "':'");
    for (size_t i = 0; i < COUNT_OF(opening); i++)
        if ((opens && !strcmp(name, opening[i])) ||
            ((joins || expects(expected, EXPECTED_OPERATOR)) && !strcmp(name, joining[i])))
            return true;
    return false;
}

static void add_expected(Text *out, Expected expected) {
    size_t left = 0;
    for (size_t i = 0; i < expected.count; i++)
        left += !is_covered(expected, expected.names[i]);
    const char *joint = "; expected ";
    for (size_t i = expected.count; i-- > 0;)
        if (!is_covered(expected, expected.names[i])) {
            text_printf(out, "%s%s", joint, expected.names[i]);
            joint = --left == 1 ? " or " : ", ";
        }
}

static int quoted_length(const Token *token) {
    size_t length = token->length < LONGEST_QUOTE ? token->length : LONGEST_QUOTE;
    while (length < token->length && ((unsigned char)token->text[length] & 0xc0) == 0x80)
        length++;
    return (int)length;
}

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

static bool ends_operand(const Token *token) {
    return token->kind == TOKEN_NUMBER || token->kind == TOKEN_NAME || token->kind == ')' || token->kind == ']';
}

static bool side_by_side(const Token *left, const Token *right) {
    return ends_operand(left) && left->location.line == right->location.line &&
           (right->kind == TOKEN_NAME || right->kind == TOKEN_NUMBER || right->kind == '(' ||
            right->kind == '[');
}

/* The previous token is a name that neither an assignment nor anything else can follow. */
static bool explain_name(Reader *reader) {
    static const char *const keywords[] = {"observe", "score",  "tick",    "while", "if",  "else",
                                           "for",     "skip",   "diverge", "const", "fun", "nat",
                                           "return",  "assume", "real",    "bool"};
    const Token *name = &reader->previous;
    const int length = quoted_length(name);
    const char *advice = advice_for(name, FOREIGN_STATEMENTS, COUNT_OF(FOREIGN_STATEMENTS));
    const char *near =
        suggest(arena_string(reader->arena, name->text, name->length), keywords, COUNT_OF(keywords));
    if (advice)
        reader_error(reader, name->location, "unexpected '%.*s'; %s", length, name->text, advice);
    else if (near && reader->token.kind != TOKEN_RELATION)
        reader_error(reader, name->location, "unknown statement '%.*s'; did you mean '%s'?", length, name->text,
                     near);
    else if (side_by_side(&reader->before_previous, name) && reader->token.kind != TOKEN_RELATION)
        reader_error(reader, name->location, "expected an operator or ';' before '%.*s'; a product needs '*'",
                     length, name->text);
    else
        return false;
    return true;
}

static const char *likely_cause(const Reader *reader, Expected expected) {
    const Token *token = &reader->token;
    const Token *previous = &reader->previous;
    if (token->kind == ',' && previous->kind == TOKEN_NUMBER && is_digit(token->text[-1]) &&
        is_digit(token->text[1]))
        return DECIMAL_COMMA;
    if (token_is(token, "==") && expects(expected, "':='"))
        return "'==' compares; an assignment is written ':='";
    if (token_is(token, ":=") && expects(expected, EXPECTED_OPERATOR))
        return "':=' assigns; a comparison is written '='";
    if (token_is(previous, "=") && token_is(token, "<"))
        return "write '<='";
    if (token_is(previous, "<") && token_is(token, ">"))
        return "write '!='";
    if (previous->kind == TOKEN_NUMBER && token->kind == TOKEN_NUMBER && side_by_side(previous, token))
        return "a number has one decimal point and no spaces";
    if (expects(expected, EXPECTED_OPERATOR) && side_by_side(previous, token))
        return "a product needs '*'";
    if (previous->kind == TOKEN_NAME && token->kind == '[')
        return "there are no arrays; go through data with 'for y in [1.5, 2]'";
    if (previous->kind == '[' || reader->before_previous.kind == '[')
        if (expects(expected, "':='") || (expected.count == 1 && expects(expected, "a name")))
            return "there are no arrays, and a product with [condition] needs '*'";
    if (token->kind == TOKEN_YYEOF && expects(expected, "'}'"))
        return "a '{' is never closed";
    if (token->kind == '}' && expects(expected, EXPECTED_STATEMENT) && previous->kind != ')')
        return "this brace closes nothing";
    if (expects(expected, "a name") && !expects(expected, EXPECTED_STATEMENT) && token->kind != TOKEN_NUMBER &&
        token->text[0] >= 'a' && token->text[0] <= 'z')
        return "a keyword cannot be a name";
    return advice_for(token, MISPLACED, COUNT_OF(MISPLACED));
}

/* Just after the last token, so that a missing end is not blamed on a blank line. */
static Location end_of(const Token *token) {
    Location end = token->location;
    for (size_t i = 0; i < token->length; i++)
        end.column += ((unsigned char)token->text[i] & 0xc0) != 0x80;
    return end;
}

void complain_of_token(Reader *reader, const char *const *names, size_t count) {
    const Expected expected = {names, count};
    const Token *token = &reader->token;
    if (reader->previous.kind == TOKEN_NAME && expects(expected, "':='") &&
        reader->before_previous.kind != '[' && explain_name(reader))
        return;
    const bool at_end = token->kind == TOKEN_YYEOF || token->kind == TOKEN_CLAIM_END;
    Text message = {0};
    if (at_end)
        text_printf(&message, "unexpected end of %s",
                    token->kind == TOKEN_CLAIM_END ? "the claim" : "the input");
    else
        text_printf(&message, "unexpected '%.*s'", quoted_length(token), token->text);
    add_expected(&message, expected);
    const char *cause = likely_cause(reader, expected);
    if (cause)
        text_printf(&message, " (%s)", cause);
    reader_error(reader, at_end ? end_of(&reader->previous) : token->location, "%s", text_string(&message));
    text_clear(&message);
}

void complain_of_character(Reader *reader) {
    const Token *token = &reader->token;
    const unsigned char *bytes = (const unsigned char *)token->text;
    unsigned code = token->length == 1 ? bytes[0] : bytes[0] & (0x7fU >> token->length);
    for (size_t i = 1; i < token->length; i++)
        code = code << 6 | (bytes[i] & 0x3fU);
    const char *advice = advice_for(token, CHARACTERS, COUNT_OF(CHARACTERS));
    if (code < ' ' || (code >= 0x7f && code < 0xa0))
        reader_error(reader, token->location, "unexpected control character U+%04X", code);
    else
        reader_error(reader, token->location, "unexpected character '%.*s' (U+%04X)%s%s", (int)token->length,
                     token->text, code, advice ? "; " : "", advice ? advice : "");
}
