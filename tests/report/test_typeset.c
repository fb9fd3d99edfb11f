/* Typeset formulas must mean what their source means, and the user's text must stay text. */
#include "report/escape.h"
#include "report/svg.h"
#include "report/typeset.h"
#include "support/reading.h"
#include "support/suite.h"

#include <math.h>

typedef struct {
    const char *source, *typeset;
} Pair;

/* Appends the formula, with LaTeX's brackets written plainly. */
static void typeset_source(Text *out, const Notation *notation, const char *text) {
    Reading reading = {0};
    const Expr *expr = reading_expectation(&reading, reading_program(&reading, DIALECT_WP, "skip"), text);
    ck_assert_ptr_nonnull(expr);
    Notation plain = *notation;
    if (notation == &LATEX_NOTATION) {
        plain.forms[FORM_PARENTHESES] = plain.forms[FORM_TALL_PARENTHESES] = "(@1)";
        plain.forms[FORM_BRACKETS] = plain.forms[FORM_TALL_BRACKETS] = "[@1]";
    }
    typeset(out, &plain, expr);
    reading_clear(&reading);
}

static const Pair FORMULAS[] = {
    {"a - (b - c)", "a - (b - c)"},
    {"a - (b + c) * d", "a - (b + c) \\cdot d"},
    {"a * -b", "a \\cdot (-b)"},
    {"-(a + b)", "-(a + b)"},
    {"-x^2", "-{x}^{2}"},
    {"(-x)^2", "{(-x)}^{2}"},
    {"(a^b)^c", "{({a}^{b})}^{c}"},
    {"(1/2)^n", "{(\\frac{1}{2})}^{n}"},
    {"exp(x)^2", "{({\\mathrm{e}}^{x})}^{2}"},
    {"(k + 1) / (k + 2)^3", "\\frac{k + 1}{{(k + 2)}^{3}}"},
    {"a * b / c / (d + 1) * f", "\\frac{a \\cdot b}{c \\cdot (d + 1)} \\cdot f"},
    {"[b = 0] * k / 2", "[b = 0] \\cdot \\frac{k}{2}"},
    {"a * (1/b + c) / d", "\\frac{a}{d} \\cdot (\\frac{1}{b} + c)"},
    {"-X[x := 0] * [b = 0] / 2", "[b = 0] \\cdot \\frac{-X[x \\mapsto 0]}{2}"},
    {"X[x := 0] / 2", "\\frac{1}{2} \\cdot X[x \\mapsto 0]"},
    {"a * (b % 3)", "a \\cdot (b \\bmod 3)"},
    {"[!(a < b) && (c >= 1 || d != 2)]", "[\\lnot (a < b) \\land (c \\geq 1 \\lor d \\neq 2)]"},
    {"sum(i, 1, n, i + 1) * x", "(\\sum_{i = 1}^{n} (i + 1)) \\cdot x"},
    {"integral(v, v * x)", "\\int_0^1 v \\cdot x \\,\\mathrm{d}v"},
    {"(x + y)[x := 1]", "(x + y)[x \\mapsto 1]"},
    {"α + u12 + a_b", "\\alpha + u_{12} + \\textit{a\\texttt{\\symbol{95}}b}"},
};

START_TEST(latex_keeps_the_grouping) {
    Text out = {0};
    typeset_source(&out, &LATEX_NOTATION, FORMULAS[_i].source);
    ck_assert_str_eq(out.bytes, FORMULAS[_i].typeset);
    text_clear(&out);
}

/* Each closing tag must name the innermost open one. */
static bool is_well_nested(const char *markup) {
    VECTOR(const char *) open = {0};
    bool nested = true;
    for (const char *tag = strchr(markup, '<'); tag && nested; tag = strchr(tag + 1, '<')) {
        if (tag[1] == '/')
            nested = open.count && !strncmp(open.items[--open.count], tag + 2, strcspn(tag + 2, ">"));
        else if (strchr(tag, '>')[-1] != '/' && strncmp(tag, "<wbr>", 5) != 0)
            PUSH(open, tag + 1);
    }
    nested = nested && open.count == 0;
    RELEASE(open);
    return nested;
}

START_TEST(long_mathml_breaks_only_at_the_outermost_level) {
    Text source = {0};
    for (size_t i = 0; i < COUNT_OF(FORMULAS); i++)
        text_printf(&source, "%sx * (%s)", i ? " + " : "", FORMULAS[i].source);
    Text larger = {0};
    text_printf(&larger, "2 * (%s) + sqrt(%s) + min(%s, 1) / 3", source.bytes, source.bytes, source.bytes);
    Text out = {0};
    text_add(&out, "<math>");
    typeset_source(&out, &MATHML_NOTATION, larger.bytes);
    text_add(&out, "</math>");
    ck_assert_ptr_nonnull(strstr(out.bytes, "<wbr>"));
    ck_assert(is_well_nested(out.bytes));
    text_clear(&source);
    text_clear(&larger);
    text_clear(&out);
}

static const Pair DECIMALS[] = {{"0.25", "0.25"},
                                {"-1.5e-300", "-1.5 \\times 10^{-300}"},
                                {"2e+30", "2 \\times 10^{30}"},
                                {"-inf", "-\\infty"}};

START_TEST(decimals_become_powers_of_ten) {
    Text out = {0};
    typeset_decimal(&out, &LATEX_NOTATION, DECIMALS[_i].source);
    ck_assert_str_eq(out.bytes, DECIMALS[_i].typeset);
    text_clear(&out);
}

START_TEST(markup_in_the_users_text_is_escaped) {
    Text html = {0};
    Text latex = {0};
    escape_html(&html, "<b a=\"é\">&\033");
    escape_latex(&latex, "\\x{%} é≤日", true);
    ck_assert_str_eq(html.bytes, "&lt;b a=&quot;é&quot;&gt;&amp; ");
    ck_assert_str_eq(latex.bytes,
                     "\\symbol{92}x\\symbol{123}\\symbol{37}\\symbol{125}\\ é\\ensuremath{{\\leq}}[U+65E5]");
    text_clear(&html);
    text_clear(&latex);
}

static const PlotCell AWKWARD_CELLS[] = {{0, 1, -INFINITY, INFINITY},
                                         {2, 2, 5, 5},
                                         {0, 1, 0, 0},
                                         {0, 1e-320, 1e-320, 1e308},
                                         {1e15, 1e15 + 1, -3, -3}};

START_TEST(plots_survive_flat_and_infinite_bounds) {
    for (PlotKind kind = PLOT_BAND; kind <= PLOT_POINTS; kind++) {
        Plot plot = {.kind = kind, .caption = "", .x_label = "[x < 1]"};
        Text out = {0};
        PUSH(plot.cells, AWKWARD_CELLS[_i]);
        svg_plot(&out, &plot);
        ck_assert(is_well_nested(out.bytes));
        ck_assert(!strstr(out.bytes, "nan") && !strstr(out.bytes, "inf") && !strstr(out.bytes, " -"));
        text_clear(&out);
        RELEASE(plot.cells);
    }
}

int main(void) {
    TCase *cases = tcase_create("typeset");
    ADD_TABLE_TEST(cases, latex_keeps_the_grouping, FORMULAS);
    tcase_add_test(cases, long_mathml_breaks_only_at_the_outermost_level);
    ADD_TABLE_TEST(cases, decimals_become_powers_of_ten, DECIMALS);
    tcase_add_test(cases, markup_in_the_users_text_is_escaped);
    ADD_TABLE_TEST(cases, plots_survive_flat_and_infinite_bounds, AWKWARD_CELLS);
    return run_cases("report", cases);
}
