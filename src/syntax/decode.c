/* From bytes, as editors and PDF viewers write them, to plain UTF-8. */
#include "syntax/limits.h"
#include "syntax/parse.h"

#include <stdint.h>

enum { REPLACEMENT = 0xfffd, LAST_CODE = 0x10ffff };

typedef struct {
    const unsigned char *at, *end;
    size_t width; /* bytes in a code unit: 1, 2 or 4 */
    bool big_endian;
} Bytes;

/* A byte-order mark decides. Without one, the zero bytes of ASCII characters give wide encodings away. */
static Bytes detect(const char *bytes, size_t length) {
    const unsigned char *at = (const unsigned char *)bytes;
    Bytes in = {at, at + length, 1, false};
    if (length >= 4 && !at[2] && !at[3] && (at[0] || at[1])) {
        in.width = 4;
    } else if (length >= 4 && !at[0] && !at[1] && (at[2] || at[3])) {
        in.width = 4;
        in.big_endian = true;
    } else if (length >= 2 && ((at[0] == 0xff && at[1] == 0xfe) || (at[0] && !at[1]))) {
        in.width = 2;
    } else if (length >= 2 && ((at[0] == 0xfe && at[1] == 0xff) || (!at[0] && at[1]))) {
        in.width = 2;
        in.big_endian = true;
    }
    return in;
}

static uint32_t next_unit(Bytes *in) {
    if ((size_t)(in->end - in->at) < in->width) {
        in->at = in->end;
        return REPLACEMENT;
    }
    uint32_t unit = 0;
    for (size_t i = 0; i < in->width; i++)
        unit = unit << 8 | in->at[in->big_endian ? i : in->width - 1 - i];
    in->at += in->width;
    return unit;
}

static bool is_surrogate(uint32_t code) {
    return code >= 0xd800 && code <= 0xdfff;
}

static uint32_t next_wide(Bytes *in) {
    const uint32_t unit = next_unit(in);
    if (!is_surrogate(unit))
        return unit <= LAST_CODE ? unit : REPLACEMENT;
    Bytes after = *in;
    const uint32_t low = next_unit(&after);
    if (unit >= 0xdc00 || low < 0xdc00 || low > 0xdfff)
        return REPLACEMENT;
    *in = after;
    return 0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00);
}

/* A byte that is no part of a UTF-8 sequence is Latin-1, or one of the marks that Windows adds to it. */
static uint32_t legacy(unsigned char byte) {
    switch (byte) {
    case 0x80: return 0x20ac;
    case 0x85: return 0x2026;
    case 0x88: return 0x02c6;
    case 0x91: return 0x2018;
    case 0x92: return 0x2019;
    case 0x93: return 0x201c;
    case 0x94: return 0x201d;
    case 0x96: return 0x2013;
    case 0x97: return 0x2014;
    default: return byte < 0xa0 ? REPLACEMENT : byte;
    }
}

static uint32_t next_narrow(Bytes *in) {
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char first = *in->at++;
    if (first < 0x80)
        return first;
    const size_t tail = first >= 0xf0 ? 3 : first >= 0xe0 ? 2 : 1;
    if (first < 0xc0 || first > 0xf4 || (size_t)(in->end - in->at) < tail)
        return legacy(first);
    uint32_t code = first & (0x3fU >> tail);
    for (size_t i = 0; i < tail; i++) {
        if ((in->at[i] & 0xc0) != 0x80)
            return legacy(first);
        code = code << 6 | (in->at[i] & 0x3fU);
    }
    if (code < least[tail] || code > LAST_CODE || is_surrogate(code))
        return legacy(first);
    in->at += tail;
    return code;
}

static bool within(uint32_t code, uint32_t first, uint32_t last) {
    return code >= first && code <= last;
}

/* Byte-order marks, soft hyphens, joiners, marks of direction, and the end-of-file mark of DOS. */
static bool is_invisible(uint32_t code) {
    return code == 0xfeff || code == 0xad || code == 0x1a || within(code, 0x200b, 0x200f) ||
           within(code, 0x202a, 0x202e) || within(code, 0x2060, 0x2061) || within(code, 0x2066, 0x2069);
}

/* The ordinary character that a typographic variant stands for. */
static uint32_t plain(uint32_t code) {
    enum { LATIN_LETTERS = 26, GREEK_CAPITALS = 26, GREEK_LETTERS = 25, GREEK_STYLE = 58 };
    if (code == 0xa0 || within(code, 0x2000, 0x200a) || code == 0x202f || code == 0x205f || code == 0x3000)
        return ' ';
    if (code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029)
        return '\n';
    if (within(code, 0xff01, 0xff5e)) /* full width */
        return code - 0xff01 + '!';
    if (within(code, 0x1d400, 0x1d6a3)) { /* mathematical alphabets */
        const uint32_t letter = (code - 0x1d400) % (2 * LATIN_LETTERS);
        return letter < LATIN_LETTERS ? 'A' + letter : 'a' + letter - LATIN_LETTERS;
    }
    if (within(code, 0x1d6a8, 0x1d7c9)) {
        const uint32_t letter = (code - 0x1d6a8) % GREEK_STYLE;
        if (within(letter, GREEK_CAPITALS, GREEK_CAPITALS + GREEK_LETTERS - 1))
            return 0x3b1 + letter - GREEK_CAPITALS;
    }
    return code == 0x210e ? 'h' : code == 0xb5 ? 0x3bc : code; /* italic h; the micro sign is mu */
}

static void add_code(Text *out, uint32_t code) {
    static const char *const ligatures[] = {"ff", "fi", "fl", "ffi", "ffl"};
    static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
    if (within(code, 0xfb00, 0xfb04)) {
        text_add(out, ligatures[code - 0xfb00]);
        return;
    }
    const size_t tail = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    char bytes[4] = {(char)(leads[tail] | code >> 6 * tail)};
    for (size_t i = 1; i <= tail; i++)
        bytes[i] = (char)(0x80 | (code >> 6 * (tail - i) & 0x3f));
    text_add_bytes(out, bytes, tail + 1);
}

/* Returns false at a zero character, unless only zeros follow. */
static bool transcode(Text *out, Bytes in) {
    uint32_t previous = ' ';
    while (in.at < in.end) {
        const uint32_t code = in.width == 1 ? next_narrow(&in) : next_wide(&in);
        if (previous == 0 && code != 0)
            return false;
        if (code != 0 && !is_invisible(code) && !(code == '\n' && previous == '\r'))
            add_code(out, plain(code));
        previous = code;
    }
    return true;
}

const Source *source_decode(Arena *arena, Diagnostics *diagnostics, const char *name, const char *bytes,
                            size_t length) {
    Source *source = ARENA_NEW(arena, Source, 1);
    *source = (Source){arena_string(arena, name, strlen(name)), "", 0};
    const Location whole = {source, 0, 0};
    if (length > MAX_SOURCE_BYTES) {
        diagnose(diagnostics, SEVERITY_ERROR, whole, "the file is too large; the limit is %d MiB",
                 MAX_SOURCE_BYTES >> 20);
        return NULL;
    }
    Text text = {0};
    const bool is_text = length == 0 || transcode(&text, detect(bytes, length));
    if (is_text) {
        source->text = arena_string(arena, text_string(&text), text.length);
        source->length = text.length;
    } else {
        diagnose(diagnostics, SEVERITY_ERROR, whole, "this is a binary file; save the program as plain text");
    }
    text_clear(&text);
    return is_text ? source : NULL;
}
