/* How LaTeX and MathML write each piece of mathematics. In a form, @1, @2 and so on stand for its parts. */
#ifndef WPC_REPORT_NOTATION_H
#define WPC_REPORT_NOTATION_H

#include "syntax/ast.h"

typedef enum {
    FORM_NUMBER,
    FORM_LETTER, /* a name of one character */
    FORM_WORD,   /* a longer name */
    FORM_FUNCTION,
    FORM_PI,
    FORM_INFINITY,
    FORM_E,
    FORM_FRACTION,
    FORM_POWER,
    FORM_INDEX,
    FORM_ROOT,
    FORM_PARENTHESES,
    FORM_TALL_PARENTHESES, /* these grow with what they enclose */
    FORM_LONG_PARENTHESES, /* these are large, but let a line break inside */
    FORM_BRACKETS,
    FORM_TALL_BRACKETS,
    FORM_LONG_BRACKETS,
    FORM_ABS,
    FORM_FLOOR,
    FORM_CEIL,
    FORM_INTEGRAL, /* variable, body */
    FORM_SUM,      /* index, first, last, body */
    FORM_PRODUCT,
    FORM_FIXED_POINT, /* operator, variable, body */
    FORM_MINUS,
    FORM_NOT,
    FORM_AND,
    FORM_OR,
    FORM_COMMA,
    FORM_MAPS_TO,
    FORM_TIMES_TEN,
    FORM_BREAK,       /* a place between outermost terms where a line may end */
    FORM_DIGIT_BREAK, /* likewise inside a long number */
    FORM_OPERATOR,    /* followed by one form for each Operator */
    FORM_COUNT = FORM_OPERATOR + OP_GREATER + 1
} Form;

typedef struct {
    const char *forms[FORM_COUNT];
    /* Escapes a name for FORM_LETTER, or else for FORM_WORD or FORM_FUNCTION. */
    void (*escape)(Text *out, const char *name, bool is_letter);
} Notation;

extern const Notation LATEX_NOTATION, MATHML_NOTATION;

#endif
