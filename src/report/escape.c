#include "report/escape.h"

#include "base/memory.h"

#include <stdint.h>

enum { CAPITAL_ALPHA = 0x391, SMALL_ALPHA = 0x3b1, GREEK_LETTERS = 25, REPLACEMENT = 0xfffd };

static const char *const CAPITAL_GREEK[GREEK_LETTERS] = {
    "A",       "B",        "\\Gamma",   "\\Delta", "E",    "Z",     "H",      "\\Theta", "I",
    "K",       "\\Lambda", "M",         "N",       "\\Xi", "O",     "\\Pi",   "P",       NULL,
    "\\Sigma", "T",        "\\Upsilon", "\\Phi",   "X",    "\\Psi", "\\Omega"};
static const char *const SMALL_GREEK[GREEK_LETTERS] = {
    "\\alpha", "\\beta",   "\\gamma",   "\\delta",  "\\varepsilon", "\\zeta", "\\eta",  "\\theta", "\\iota",
    "\\kappa", "\\lambda", "\\mu",      "\\nu",     "\\xi",         "o",      "\\pi",   "\\rho",   "\\varsigma",
    "\\sigma", "\\tau",    "\\upsilon", "\\varphi", "\\chi",        "\\psi",  "\\omega"};

static const struct {
    uint32_t character;
    const char *math;
} SYMBOLS[] = {{0xac, "\\lnot"},       {0xb0, "^\\circ"},    {0xb1, "\\pm"},     {0xb2, "^2"},
               {0xb3, "^3"},           {0xb5, "\\mu"},       {0xb7, "\\cdot"},   {0xd7, "\\times"},
               {0xf7, "\\div"},        {0x2192, "\\to"},     {0x2208, "\\in"},   {0x2212, "-"},
               {0x221a, "\\surd"},     {0x221e, "\\infty"},  {0x2227, "\\land"}, {0x2228, "\\lor"},
               {0x222b, "\\smallint"}, {0x2248, "\\approx"}, {0x2254, ":="},     {0x2260, "\\neq"},
               {0x2264, "\\leq"},      {0x2265, "\\geq"},    {0x22c5, "\\cdot"}};

static bool is_continuation(char byte) {
    return ((unsigned char)byte & 0xc0) == 0x80;
}

/* Reads one character and moves past it. */
static uint32_t next_character(const char **at) {
    const unsigned char first = (unsigned char)*(*at)++;
    if (first < 0x80)
        return first;
    const int length = first >= 0xf0 ? 4 : first >= 0xe0 ? 3 : 2;
    uint32_t character = first & (0x7fU >> length);
    for (int i = 1; i < length; i++) {
        if (!is_continuation(**at))
            return REPLACEMENT;
        character = character << 6 | ((unsigned char)*(*at)++ & 0x3fU);
    }
    return character;
}

static bool is_control(uint32_t character) {
    return character < ' ' || (character >= 0x7f && character <= 0xa0);
}

size_t character_count(const char *words) {
    size_t count = 0;
    for (; *words; words++)
        count += !is_continuation(*words);
    return count;
}

void escape_html(Text *out, const char *words) {
    while (*words) {
        const char *start = words;
        const uint32_t character = next_character(&words);
        if (is_control(character))
            text_add(out, " ");
        else if (character == '&')
            text_add(out, "&amp;");
        else if (character == '<')
            text_add(out, "&lt;");
        else if (character == '>')
            text_add(out, "&gt;");
        else if (character == '"')
            text_add(out, "&quot;");
        else
            text_add_bytes(out, start, (size_t)(words - start));
    }
}

static const char *greek_command(uint32_t character) {
    if (character - CAPITAL_ALPHA < GREEK_LETTERS)
        return CAPITAL_GREEK[character - CAPITAL_ALPHA];
    return character - SMALL_ALPHA < GREEK_LETTERS ? SMALL_GREEK[character - SMALL_ALPHA] : NULL;
}

const char *latex_greek(const char *name) {
    const char *command = *name ? greek_command(next_character(&name)) : NULL;
    return *name ? NULL : command;
}

static const char *math_command(uint32_t character) {
    for (size_t i = 0; i < COUNT_OF(SYMBOLS); i++)
        if (SYMBOLS[i].character == character)
            return SYMBOLS[i].math;
    return greek_command(character);
}

/* The accented letters, dashes and quotation marks that LaTeX's default font encoding can build. */
static bool latex_reads(uint32_t character) {
    const bool eth_or_thorn = (character | 0x20) == 0xf0 || (character | 0x20) == 0xfe;
    return (character >= 0xc0 && character <= 0xff && !eth_or_thorn) || character == 0x2013 ||
           character == 0x2014 || character == 0x2018 || character == 0x2019 || character == 0x201c ||
           character == 0x201d || character == 0x2026;
}

void escape_latex(Text *out, const char *words, bool is_code) {
    while (*words) {
        const char *start = words;
        const uint32_t character = next_character(&words);
        if (character == ' ' || is_control(character))
            text_add(out, is_code ? "\\ " : " ");
        else if (character < 0x80 && strchr("\\{}$&#^_%~<>|\"`", (int)character))
            /* Only the typewriter font has these characters at their ASCII positions. */
            text_printf(out, is_code ? "\\symbol{%u}" : "\\texttt{\\symbol{%u}}", character);
        else if (math_command(character))
            text_printf(out, "\\ensuremath{{%s}}", math_command(character));
        else if (character < 0x80 || latex_reads(character))
            text_add_bytes(out, start, (size_t)(words - start));
        else
            text_printf(out, "[U+%04X]", character);
    }
}
