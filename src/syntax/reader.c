/* What the lexer needs beyond patterns: positions, a look ahead, and the exact values of literals. */
#include "syntax/reader.h"

#include "syntax/limits.h"

#define DIGITS "0123456789"

void reader_init(Reader *reader, Arena *arena, Diagnostics *diagnostics, const Source *source,
                 Dialect dialect) {
    *reader = (Reader){.arena = arena, .diagnostics = diagnostics, .source = source, .dialect = dialect};
    reader->rest = source->text;
    reader->here = (Location){source, 1, 1};
    reader_advance(reader, 0);
    reader->previous = reader->token;
    reader->body = build_stmt(reader, reader->here, STMT_BLOCK, NULL, NULL);
}

void reader_clear(Reader *reader) {
    names_clear(&reader->words);
    RELEASE(reader->declarations);
    RELEASE(reader->definitions);
    RELEASE(reader->assumptions);
    RELEASE(reader->queries);
    RELEASE(reader->rules);
}

void reader_error(Reader *reader, Location location, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    diagnose_list(reader->diagnostics, SEVERITY_ERROR, location, format, arguments);
    va_end(arguments);
}

void reader_advance(Reader *reader, size_t length) {
    reader->token = (Token){0, reader->here, reader->rest, length};
    for (const char *end = reader->rest + length; reader->rest < end; reader->rest++) {
        if (*reader->rest == '\n')
            reader->here = (Location){reader->source, reader->here.line + 1, 1};
        else if (((unsigned char)*reader->rest & 0xc0) != 0x80)
            reader->here.column++;
    }
}

void reader_retreat(Reader *reader) {
    reader->rest = reader->token.text;
    reader->here = reader->token.location;
}

const char *reader_next_text(const Reader *reader) {
    const char *at = reader->rest;
    for (;;) {
        at += strspn(at, reader->in_claim ? " \t" : " \t\n\f\v");
        const char *close = strncmp(at, "/*", 2) ? NULL : strstr(at + 2, "*/");
        if (close)
            at = close + 2;
        else if (*at == '#' || (!strncmp(at, "//", 2) && at[2] != ':'))
            at += strcspn(at, "\n");
        else
            return at;
    }
}

static bool continues_word(char byte) {
    return byte == '_' || (byte >= '0' && byte <= '9') || ((byte | ' ') >= 'a' && (byte | ' ') <= 'z') ||
           (unsigned char)byte >= 0x80;
}

bool reader_next_word_is(const Reader *reader, const char *word) {
    const char *next = reader_next_text(reader);
    return !strncmp(next, word, strlen(word)) && !continues_word(next[strlen(word)]);
}

bool reader_ends_statement(const Reader *reader) {
    const char *next = reader->rest + strspn(reader->rest, " \t");
    return !*next || strchr(";)}\n#/", *next);
}

/* A listing that opens with the line number 1 may number later lines 2, 3 and so on. */
bool reader_skips_line_number(Reader *reader) {
    const Token *token = &reader->token;
    if (reader->is_expectation || (reader->line_number == 0 && reader->previous.length > 0) ||
        (reader->previous.length > 0 && reader->previous.location.line == token->location.line) ||
        strspn(token->text, DIGITS) != token->length || !strspn(reader->rest, " \t") ||
        strtol(token->text, NULL, 10) != reader->line_number + 1)
        return false;
    reader->line_number++;
    return true;
}

const char *reader_word(Reader *reader) {
    const char *word = arena_string(reader->arena, reader->token.text, reader->token.length);
    names_add(&reader->words, word);
    return word;
}

static Expr *scaled_number(Reader *reader, const char *digits, long exponent) {
    fmpq_t value;
    fmpz_t scale;
    fmpq_init(value);
    fmpz_init_set_ui(scale, 10);
    fmpz_set_str(fmpq_numref(value), digits, 10);
    fmpz_pow_ui(scale, scale, (ulong)labs(exponent));
    if (exponent < 0)
        fmpq_div_fmpz(value, value, scale);
    else
        fmpq_mul_fmpz(value, value, scale);
    Expr *number = expr_number(reader->arena, value);
    number->location = reader->token.location;
    fmpq_clear(value);
    fmpz_clear(scale);
    return number;
}

static bool literal_fits(Reader *reader, size_t digits, long exponent) {
    const Location at = reader->token.location;
    if (digits > MAX_LITERAL_DIGITS)
        reader_error(reader, at, "this number is too long; the limit is %d digits", MAX_LITERAL_DIGITS);
    else if (exponent > MAX_LITERAL_EXPONENT)
        reader_error(reader, at, "this exponent is too large; the limit is %d", MAX_LITERAL_EXPONENT);
    else if ((reader->exponent_total += exponent) > MAX_EXPONENT_TOTAL)
        reader_error(reader, at, "the exponents are too large; the limit on their total is %d",
                     MAX_EXPONENT_TOTAL);
    else
        return true;
    return false;
}

Expr *reader_number(Reader *reader) {
    const char *text = arena_string(reader->arena, reader->token.text, reader->token.length);
    const size_t whole = strspn(text, DIGITS);
    const char *fraction = text + whole + (text[whole] == '.');
    const size_t places = strspn(fraction, DIGITS);
    const char *tail = fraction + places;
    const size_t marks = strcspn(tail, DIGITS); /* the e and its sign, which may be a typeset minus */
    const long exponent = strtol(tail + marks, NULL, 10);
    if (!literal_fits(reader, whole + places, exponent))
        return NULL;
    Text digits = {0};
    text_add_bytes(&digits, text, whole);
    text_add_bytes(&digits, fraction, places);
    const bool negative = marks > 1 && tail[1] != '+';
    Expr *number =
        scaled_number(reader, text_string(&digits), (negative ? -exponent : exponent) - (long)places);
    text_clear(&digits);
    if (whole > 0 && marks <= 2 && (places > 0 || text[whole] != '.'))
        number->name = text;
    return number;
}

Expr *reader_superscript(Reader *reader) {
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹", "⁻"};
    Text digits = {0};
    for (const char *at = reader->token.text; at < reader->rest;) {
        size_t i = 0;
        while (i + 1 < COUNT_OF(raised) && strncmp(at, raised[i], strlen(raised[i])) != 0)
            i++;
        text_add_bytes(&digits, &(DIGITS "-")[i], 1);
        at += strlen(raised[i]);
    }
    Expr *number = scaled_number(reader, text_string(&digits), 0);
    text_clear(&digits);
    return number;
}
