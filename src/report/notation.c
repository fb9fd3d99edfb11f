#include "report/notation.h"

#include "report/escape.h"

static void escape_latex_name(Text *out, const char *name, bool is_letter) {
    const bool is_latin = (*name | 0x20) >= 'a' && (*name | 0x20) <= 'z';
    if (is_letter && (is_latin || latex_greek(name))) {
        text_add(out, is_latin ? name : latex_greek(name));
        return;
    }
    text_add(out, is_letter ? "\\text{" : "");
    escape_latex(out, name, false);
    text_add(out, is_letter ? "}" : "");
}

const Notation LATEX_NOTATION = {
    .escape = escape_latex_name,
    .forms = {[FORM_NUMBER] = "@1",
              [FORM_LETTER] = "@1",
              [FORM_WORD] = "\\textit{@1}",
              [FORM_FUNCTION] = "\\textup{@1}",
              [FORM_PI] = "\\pi",
              [FORM_INFINITY] = "\\infty",
              [FORM_E] = "\\mathrm{e}",
              [FORM_FRACTION] = "\\frac{@1}{@2}",
              [FORM_POWER] = "{@1}^{@2}",
              [FORM_INDEX] = "@1_{@2}",
              [FORM_ROOT] = "\\sqrt{@1}",
              [FORM_PARENTHESES] = "{(@1)}",
              [FORM_BRACKETS] = "{[@1]}",
              [FORM_TALL_PARENTHESES] = "\\mathopen{}\\left(@1\\right)\\mathclose{}",
              [FORM_TALL_BRACKETS] = "\\mathopen{}\\left[@1\\right]\\mathclose{}",
              [FORM_LONG_PARENTHESES] = "\\Bigl(@1\\Bigr)",
              [FORM_LONG_BRACKETS] = "\\Bigl[@1\\Bigr]",
              [FORM_ABS] = "\\left|@1\\right|",
              [FORM_FLOOR] = "\\left\\lfloor @1\\right\\rfloor",
              [FORM_CEIL] = "\\left\\lceil @1\\right\\rceil",
              [FORM_INTEGRAL] = "\\int_0^1 @2 \\,\\mathrm{d}@1",
              [FORM_SUM] = "\\sum_{@1 = @2}^{@3} @4",
              [FORM_PRODUCT] = "\\prod_{@1 = @2}^{@3} @4",
              [FORM_FIXED_POINT] = "@1\\ @2.\\ @3",
              [FORM_MINUS] = "-",
              [FORM_NOT] = "\\lnot ",
              [FORM_AND] = " \\land ",
              [FORM_OR] = " \\lor ",
              [FORM_COMMA] = ",\\allowbreak ",
              [FORM_MAPS_TO] = " \\mapsto ",
              [FORM_TIMES_TEN] = " \\times 10^{@1}",
              [FORM_BREAK] = "\n",
              [FORM_DIGIT_BREAK] = "\\allowbreak\n",
              [FORM_OPERATOR + OP_ADD] = " + ",
              [FORM_OPERATOR + OP_SUBTRACT] = " - ",
              [FORM_OPERATOR + OP_MULTIPLY] = " \\cdot ",
              [FORM_OPERATOR + OP_DIVIDE] = " / ",
              [FORM_OPERATOR + OP_MODULO] = " \\bmod ",
              [FORM_OPERATOR + OP_LESS] = " < ",
              [FORM_OPERATOR + OP_LESS_EQUAL] = " \\leq ",
              [FORM_OPERATOR + OP_EQUAL] = " = ",
              [FORM_OPERATOR + OP_NOT_EQUAL] = " \\neq ",
              [FORM_OPERATOR + OP_GREATER_EQUAL] = " \\geq ",
              [FORM_OPERATOR + OP_GREATER] = " > "}};

static void escape_mathml_name(Text *out, const char *name, bool is_letter) {
    (void)is_letter;
    escape_html(out, name);
}

#define FENCED(open, close) ("<mrow><mo>" open "</mo><mrow>@1</mrow><mo>" close "</mo></mrow>")
#define RIGID(open, close)                                                                                     \
    "<mo stretchy=\"false\" form=\"prefix\">" open "</mo>@1<mo stretchy=\"false\" form=\"postfix\">" close     \
    "</mo>"
#define NEXT_MATH "</math><wbr><math displaystyle=\"true\">"
#define INFIX(symbol) ("<mo form=\"infix\">" symbol "</mo>")
#define REPEATED(symbol)                                                                                       \
    ("<munderover><mo>" symbol "</mo><mrow>@1<mo>=</mo>@2</mrow><mrow>@3</mrow></munderover>@4")

const Notation MATHML_NOTATION = {
    .escape = escape_mathml_name,
    .forms = {[FORM_NUMBER] = "<mn>@1</mn>",
              [FORM_LETTER] = "<mi class=\"v\" mathvariant=\"normal\">@1</mi>",
              [FORM_WORD] = "<mi class=\"v\">@1</mi>",
              [FORM_FUNCTION] = "<mi mathvariant=\"normal\">@1</mi>",
              [FORM_PI] = "<mi mathvariant=\"normal\">π</mi>",
              [FORM_INFINITY] = "<mn>∞</mn>",
              [FORM_E] = "<mi mathvariant=\"normal\">e</mi>",
              [FORM_FRACTION] = "<mfrac><mrow>@1</mrow><mrow>@2</mrow></mfrac>",
              [FORM_POWER] = "<msup><mrow>@1</mrow><mrow>@2</mrow></msup>",
              [FORM_INDEX] = "<msub>@1@2</msub>",
              [FORM_ROOT] = "<msqrt>@1</msqrt>",
              [FORM_PARENTHESES] = RIGID("(", ")"),
              [FORM_BRACKETS] = RIGID("[", "]"),
              [FORM_TALL_PARENTHESES] = FENCED("(", ")"),
              [FORM_TALL_BRACKETS] = FENCED("[", "]"),
              [FORM_LONG_PARENTHESES] = RIGID("(", ")"),
              [FORM_LONG_BRACKETS] = RIGID("[", "]"),
              [FORM_ABS] = FENCED("|", "|"),
              [FORM_FLOOR] = FENCED("⌊", "⌋"),
              [FORM_CEIL] = FENCED("⌈", "⌉"),
              [FORM_INTEGRAL] = ("<msubsup><mo>∫</mo><mn>0</mn><mn>1</mn></msubsup>@2"
                                 "<mspace width=\"0.2em\"></mspace><mi mathvariant=\"normal\">d</mi>@1"),
              [FORM_SUM] = REPEATED("∑"),
              [FORM_PRODUCT] = REPEATED("∏"),
              [FORM_FIXED_POINT] = "@1<mspace width=\"0.3em\"></mspace>@2<mtext>.&#160;</mtext>@3",
              [FORM_MINUS] = "<mo form=\"prefix\">−</mo>",
              [FORM_NOT] = "<mo form=\"prefix\">¬</mo>",
              [FORM_AND] = INFIX("∧"),
              [FORM_OR] = INFIX("∨"),
              [FORM_COMMA] = INFIX(","),
              [FORM_MAPS_TO] = "<mo stretchy=\"false\">↦</mo>",
              [FORM_TIMES_TEN] = "<mo>×</mo><msup><mn>10</mn><mrow>@1</mrow></msup>",
              [FORM_BREAK] = NEXT_MATH,
              [FORM_DIGIT_BREAK] = NEXT_MATH,
              [FORM_OPERATOR + OP_ADD] = INFIX("+"),
              [FORM_OPERATOR + OP_SUBTRACT] = INFIX("−"),
              [FORM_OPERATOR + OP_MULTIPLY] = INFIX("⋅"),
              [FORM_OPERATOR + OP_DIVIDE] = INFIX("/"),
              [FORM_OPERATOR + OP_MODULO] = "<mo lspace=\"0.3em\" rspace=\"0.3em\">mod</mo>",
              [FORM_OPERATOR + OP_LESS] = INFIX("&lt;"),
              [FORM_OPERATOR + OP_LESS_EQUAL] = INFIX("≤"),
              [FORM_OPERATOR + OP_EQUAL] = INFIX("="),
              [FORM_OPERATOR + OP_NOT_EQUAL] = INFIX("≠"),
              [FORM_OPERATOR + OP_GREATER_EQUAL] = INFIX("≥"),
              [FORM_OPERATOR + OP_GREATER] = INFIX("&gt;")}};
