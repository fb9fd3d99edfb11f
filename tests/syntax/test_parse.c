/* What texts mean, shown by the form in which they are printed, and what is said of those that are refused. */
#include "support/reading.h"
#include "support/suite.h"
#include "syntax/constant.h"
#include "syntax/suggest.h"
#include "syntax/variables.h"

static const struct {
    Dialect dialect;
    const char *text, *printed;
} ACCEPTED[] = {
    {DIALECT_WP, "", ""},
    {DIALECT_WP, "a :≈ U b := U c :~ U d = U", "a :~ U; b :~ U; c :~ U; d :~ U;"},
    {DIALECT_WP, "a = b = c", "a := b = c;"},
    {DIALECT_WP, "a -= b - c; a *= b + 1; a++; a--; a := a--b",
     "a := a - (b - c); a := a * (b + 1); a := a + 1; a := a - 1; a := a - (-b);"},
    {DIALECT_WP, "if (a) if (b) c := 1; else c := 2;", "if (a) { if (b) { c := 1; } else { c := 2; } }"},
    {DIALECT_WP, "if (a) skip; // why\n else if (b) diverge", "if (a) { skip; } else if (b) { diverge; }"},
    {DIALECT_WP, "{a := 1} [1/3] {a := 2} [] {}", "{ a := 1; } [1/3] { { a := 2; } [] { } }"},
    {DIALECT_WP, "observe(a in (0, b] and not a = 1 or c)", "observe(0 < a <= b && !(a = 1) || c);"},
    {DIALECT_WP, "sum := max(max, upper) + e; score := time; rule := when",
     "sum := max(max, upper) + e; score := time; rule := when;"},
    {DIALECT_WP, "const n := 2; for i in 1..n+1 s += i", "const n := 2; for i in 1..3 { s := s + i; }"},
    {DIALECT_WP, "for y in [1.5, -2] tick(y) for y in [b] skip",
     "for y in [1.5, -2] { tick(y); } for y in [b] { skip; }"},
    {DIALECT_WP, "for i in 1..10^12 skip",
     "i_next := 1; while (i_next <= 10^12) { i := i_next; i_next := i_next + 1; skip; }"},
    {DIALECT_WP, "for i in 1..n n := i_next",
     "i_next2 := 1; i_last := n; while (i_next2 <= i_last) { i := i_next2; i_next2 := i_next2 + 1; n := "
     "i_next; }"},
    {DIALECT_WP, "for (i = 0; i < 2; i++) skip;", "i := 0; while (i < 2) { skip; i := i + 1; }"},
    {DIALECT_WP, "nat a [0, inf], b; real c [-inf, 1]; assume(a < b) return a",
     "nat a [0, inf]; nat b; real c [-inf, 1]; assume(a < b); return a;"},
    {DIALECT_WP, "fun flip(p) := g(p); fun g(q) := q; a := flip(7)",
     "fun flip(p) := g(p); fun g(q) := q; a := flip(7);"},
    {DIALECT_WP, "1   a := 1;\n2   while (a)\n    {\n3     a := 0\n    }", "a := 1; while (a) { a := 0; }"},
    {DIALECT_WP, "α := 2·π − β² ÷ x⁻¹; observe(α ≠ ∞ ∧ ¬(α ≤ 0))",
     "α := 2*pi - β^2/x^(-1); observe(α != inf && !(α <= 0));"},
    {DIALECT_WP, "a := ﬂip(0.5) +\u00a0𝑥\u200b1", "a := flip(0.5) + x1;"},
    {DIALECT_WP, "//: upper -a // why\n//: upper - a\n//: lower (a)\n//: phi X[a := 1, b := a]\n//: upper ?",
     "//: upper -a //: upper - a //: lower a //: phi X[a := 1, b := a] //: ?"},
    {DIALECT_WP, "//: iterate n >= 1: sum(i, 1, n, i)\nwhile (a)\n//: iterate 2: a\nskip",
     "//: iterate n >= 1: sum(i, 1, n, i) while (a) { //: iterate 2: a skip; }"},
    {DIALECT_PGCL, "if (a) {skip;;} {abort}; {a := 1} [1/2] {}",
     "if (a) { skip; } else { diverge; } { a := 1; } [1/2] { }"},
    {DIALECT_PGCL,
     "nat a; real r; a := a - 1 - a + 2; a := r - 1; a := 2 - a + r - 1; a := a/2 - 1; a := 1.0 - a",
     "nat a; real r; a := max(a - 1 - a, 0) + 2; a := r - 1; a := max(2 - a, 0) + r - 1; a := a/2 - 1; a := "
     "1.0 - a;"},
    {DIALECT_PGCL, "a := 1 : 1/3 + (a + 1) : 2/3; b := unif(1, 6)",
     "a := choose(1, 1/3, a + 1, 2/3); b := UniformInt(1, 6);"},
    {DIALECT_PGCL, "observe(not a & b < \\infty)", "observe(!a && b < inf);"},
    {DIALECT_PGCL, "nat a; rparam p; loop(2) {a := bernoulli(p)} ?Pr[a = 1] !Plot[a]",
     "nat a; real p; a := 0; for round in 1..2 { a := Bernoulli(p); } return [a = 1];"},
    {DIALECT_PGCL, "a := iid(poisson(1), 2)",
     "a_total := 0; for round in 1..2 { a_total := a_total + Poisson(1); } a := a_total;"},
};

/* The printed program on one line. */
static const char *flattened(Reading *reading, const Program *program) {
    Text line = {0};
    for (const char *at = reading_printed(reading, program); *at; at += strspn(at, " \n")) {
        const size_t length = strcspn(at, "\n");
        text_printf(&line, "%s%.*s", line.length ? " " : "", (int)length, at);
        at += length;
    }
    return reading_keep(reading, &line);
}

START_TEST(accepted_text_prints_and_parses_again) {
    Reading reading = {0};
    const Program *program = reading_program(&reading, ACCEPTED[_i].dialect, ACCEPTED[_i].text);
    ck_assert_msg(program, "%s", reading_messages(&reading));
    ck_assert_str_eq(flattened(&reading, program), ACCEPTED[_i].printed);
    const Program *again = reading_program(&reading, DIALECT_WP, reading_printed(&reading, program));
    ck_assert_msg(again, "%s", reading_messages(&reading));
    ck_assert_str_eq(flattened(&reading, again), ACCEPTED[_i].printed);
    reading_clear(&reading);
}
END_TEST

static const struct {
    const char *text, *value;
} VALUES[] = {
    {"-2^2", "-4"},         {"2^3^2", "512"},
    {"2^-1", "1/2"},        {"(-2)^3", "-8"},
    {"1 - (2 - 3)", "2"},   {"8/4/2", "1"},
    {"8/(4/2)", "4"},       {"-7 % 3", "2"},
    {"-(7 % 3)", "-1"},     {"-(2 * 4 % 3)", "-2"},
    {"7 % -3", "-2"},       {"1/0 + 5 % 0 + 0^-1", "0"},
    {"0^0", "1"},           {"0.1 + .2 + 3.", "33/10"},
    {"25e-1 * 1E2", "250"}, {"[1 < 2 <= 2]", "1"},
    {"(3 > 2) > 1", "0"},   {"3 > 2 > 1", "1"},
    {"!1 = 2", "1"},        {"1 || 0 && 0", "1"},
    {"2 in [1, 2)", "0"},   {"min(3, 1, 2) + ceil(-1/2) + floor(-1/2)", "0"},
    {"- -2 ** 2", "4"},     {"Uniform_cdf(1, 5, 2)", "1/4"},
};

START_TEST(expression_has_its_value_before_and_after_printing) {
    Reading reading = {0};
    const Program *scope = reading_program(&reading, DIALECT_WP, "");
    const char *text = VALUES[_i].text;
    fmpq *value = arena_rationals(&reading.arena, 1);
    for (int round = 0; round < 2; round++) {
        const Expr *expr = reading_expectation(&reading, scope, text);
        ck_assert_msg(expr && constant_value(value, expr), "%s: %s", text, reading_messages(&reading));
        ck_assert_str_eq(reading_printed_expr(&reading, expr_number(&reading.arena, value)), VALUES[_i].value);
        text = reading_printed_expr(&reading, expr);
    }
    reading_clear(&reading);
}
END_TEST

static const struct {
    Dialect dialect;
    const char *text, *place, *message;
} REFUSED[] = {
    {DIALECT_WP, "a := 1;\nwhile (a < 2 { }", "2:14", "expected ')'"},
    {DIALECT_WP, "α := β +\n\n", "1:9", "expected an expression"},
    {DIALECT_WP, "while (a) { skip", "1:17", "never closed"},
    {DIALECT_WP, "while (a); skip", "1:10", "expected a statement"},
    {DIALECT_WP, "a := 1 /* open", "1:8", "no closing"},
    {DIALECT_WP, "a := 3,25", "1:7", "decimal point"},
    {DIALECT_WP, "a := flip(0,25)", "1:6", "decimal point"},
    {DIALECT_WP, "a := 2b;", "1:7", "needs '*'"},
    {DIALECT_WP, "a := 1 000", "1:8", "no spaces"},
    {DIALECT_WP, "a := b[1]", "1:8", "no arrays"},
    {DIALECT_WP, "a := b ? 1 : 2", "1:8", "ite("},
    {DIALECT_WP, "a == 1", "1:3", "assignment"},
    {DIALECT_WP, "double a = 1", "1:1", "no declaration"},
    {DIALECT_WP, "int a = 1", "1:7", "takes no value"},
    {DIALECT_WP, "obsreve(a)", "1:1", "did you mean 'observe'"},
    {DIALECT_WP, "a := |b|", "1:6", "abs(x)"},
    {DIALECT_WP, "a := Poison(1)", "1:6", "did you mean 'Poisson'"},
    {DIALECT_WP, "a := Beta_invcdf(1, 1, U)", "1:6", "did you mean 'Beta_inv_cdf'"},
    {DIALECT_WP, "a := ln(2)", "1:6", "did you mean 'log'"},
    {DIALECT_WP, "a := max(1)", "1:6", "at least 2 arguments"},
    {DIALECT_WP, "const v := -1; a := Gaussian(0, v)", "1:21", "needs v >= 0"},
    {DIALECT_WP, "{} [3/2] {}", "1:5", "out of range"},
    {DIALECT_WP, "fun f(a) := g(a); fun g(a) := f(a)", "1:31", "recursive"},
    {DIALECT_WP, "fun f(a, a) := 1", "1:10", "distinct"},
    {DIALECT_WP, "fun exp(a) := 1", "1:5", "built in"},
    {DIALECT_WP, "const c := 1; c := 2", "1:15", "is a constant"},
    {DIALECT_WP, "const c := a", "1:12", "depend on a variable"},
    {DIALECT_WP, "pi := 3", "1:1", "built in"},
    {DIALECT_WP, "fun f() := U; return 1 + f()", "1:26", "draws"},
    {DIALECT_WP, "a := sum(i, 1, 2, i)", "1:6", "only in an expectation"},
    {DIALECT_WP, "//: X[a := 1, a := 2]", "1:15", "twice"},
    {DIALECT_WP, "//: iterate 1.5: 0", "1:13", "whole number"},
    {DIALECT_WP, "return a; a := 1", "1:11", "follow 'return'"},
    {DIALECT_WP, "a := U; assume(a > 0)", "1:16", "'observe'"},
    {DIALECT_WP, "nat a; int a", "1:12", "twice"},
    {DIALECT_WP, "nat a [2, 1]", "1:8", "empty"},
    {DIALECT_WP, "a := 1e999999999999999999999", "1:6", "exponent is too large"},
    {DIALECT_PGCL, "a := 1 : 1/2 + 2 : 1/3", "1:6", "add up to 5/6"},
    {DIALECT_PGCL, "a := a + 1 : 1/2 + 2 : 1/2", "1:10", "parentheses"},
    {DIALECT_PGCL, "fun f := { return 1 }", "1:1", "procedures"},
    {DIALECT_PGCL, "a := logdist(1/2)", "1:6", "'logdist' is not supported"},
};

START_TEST(refusal_names_place_and_cause) {
    Reading reading = {0};
    ck_assert_ptr_null(reading_program(&reading, REFUSED[_i].dialect, REFUSED[_i].text));
    const char *messages = reading_messages(&reading);
    Text place = {0};
    text_printf(&place, "test:%s: error: ", REFUSED[_i].place);
    ck_assert_msg(strstr(messages, reading_keep(&reading, &place)) && strstr(messages, REFUSED[_i].message),
                  "%s", messages);
    reading_clear(&reading);
}
END_TEST

static const struct {
    Dialect dialect;
    const char *text, *warning;
} DOUBTFUL[] = {
    {DIALECT_WP, "total := 0; a := totl + 1", "did you mean 'total'"},
    {DIALECT_WP, "real totl; total := totl", NULL},
    {DIALECT_WP, "size := size0; n := N; t := t + e^2", NULL},
    {DIALECT_WP, "\n", "empty"},
    {DIALECT_WP, "a := 2 * PI", "did you mean 'pi'"},
    {DIALECT_WP, "score(e^-a)", "exp("},
    {DIALECT_WP, "for y in [1,5, 2,25] skip", "decimal point"},
    {DIALECT_WP, "for y in [1,5,-2,0.5,3] skip", NULL},
    {DIALECT_WP, "if (a) { skip } { diverge }", "always runs"},
    {DIALECT_PGCL, "observe(not a = 1)", "binds tighter"},
    {DIALECT_PGCL, "?Pr[a]", "not 0"},
    {DIALECT_PGCL, "!Print", "skipped"},
};

START_TEST(doubtful_text_gets_a_warning) {
    Reading reading = {0};
    ck_assert_ptr_nonnull(reading_program(&reading, DOUBTFUL[_i].dialect, DOUBTFUL[_i].text));
    const char *messages = reading_messages(&reading);
    ck_assert_msg(DOUBTFUL[_i].warning ? strstr(messages, DOUBTFUL[_i].warning) != NULL : !*messages, "%s",
                  messages);
    reading_clear(&reading);
}
END_TEST

/* The text is the head, `count` openings, the middle and `count` closings. A null message means it is accepted.
 */
static const struct {
    const char *head, *opening, *middle, *closing;
    int count;
    const char *message;
} LARGE[] = {
    {"a := ", "b + ", "1", "", 100000, NULL},
    {"", "a := a + 1\n", "", "", 100000, NULL},
    {"", "if (a) {} {}", "", "", 100000, NULL},
    {"", "if (a) {", "skip", "}", 1000, NULL},
    {"", "if (a) skip; else ", "skip", "", 2000, NULL},
    {"", "for i in 1..1000 ", "skip", "", 5, NULL},
    {"a := ", "(", "1", ")", 100000, "nested"},
    {"a := ", "- ", "1", "", 10000, "nested"},
    {"a := ", "2^", "1", "", 100000, "nested"},
    {"", "{", "", "}", 100000, "nested"},
    {"return a", "", "", "[a := 1]", 100000, "nested"},
    {"", "for i in [1, 2, 3, 4] ", "skip", "", 40, "too large"},
    {"a := ", "1", "", "", 2000000, "too long"},
    {"", "                ", "", "", 1100000, "file is too large"},
};

START_TEST(large_input_is_read_or_refused) {
    Reading reading = {0};
    Text text = {0};
    text_add(&text, LARGE[_i].head);
    for (int i = 0; i < LARGE[_i].count; i++)
        text_add(&text, LARGE[_i].opening);
    text_add(&text, LARGE[_i].middle);
    for (int i = 0; i < LARGE[_i].count; i++)
        text_add(&text, LARGE[_i].closing);
    const Program *program = reading_program(&reading, DIALECT_WP, reading_keep(&reading, &text));
    const char *messages = reading_messages(&reading);
    ck_assert_msg(LARGE[_i].message ? !program && strstr(messages, LARGE[_i].message) : program != NULL, "%s",
                  messages);
    reading_clear(&reading);
}
END_TEST

START_TEST(calls_that_double_are_refused) {
    Reading reading = {0};
    Text text = {0};
    text_add(&text, "fun f0(a) := a;");
    for (int i = 0; i < 60; i++)
        text_printf(&text, "fun f%d(a) := f%d(a) + f%d(a);", i + 1, i, i);
    ck_assert_ptr_null(reading_program(&reading, DIALECT_WP, reading_keep(&reading, &text)));
    ck_assert_ptr_nonnull(strstr(reading_messages(&reading), "too large"));
    reading_clear(&reading);
}
END_TEST

#define BYTES(literal) literal, sizeof(literal) - 1

static const struct {
    const char *bytes;
    size_t length;
    const char *text;
} ENCODED[] = {
    {BYTES("\xef\xbb\xbfx\r\ny\rz\n"), "x\ny\nz\n"},
    {BYTES("\xff\xfex\0\xb1\x03\r\0\n\0"), "xα\n"},
    {BYTES("\xfe\xff\0x\xd8\x35\xdc\x66"), "xy"},
    {BYTES("x\0y\0"), "xy"},
    {BYTES("\0x\0y"), "xy"},
    {BYTES("\xff\xfe\0\0x\0\0\0"), "x"},
    {BYTES("// caf\xe9\n2\xb7x\xa0\x96 1"), "// café\n2·x – 1"},
    {BYTES("xy\xc0\x80\xed\xa0"), "xyÀ€í "},
    {BYTES("skip\0skip"), NULL},
};

START_TEST(encoding_is_detected) {
    Reading reading = {0};
    const Source *source =
        source_decode(&reading.arena, &reading.diagnostics, "test", ENCODED[_i].bytes, ENCODED[_i].length);
    ck_assert_pstr_eq(source ? source->text : NULL, ENCODED[_i].text);
    reading_clear(&reading);
}
END_TEST

START_TEST(rule_files_parse) {
    Reading reading = {0};
    const Program *prelude = parse_rule_file(&reading.arena, &reading.diagnostics, NULL, RULES_PRELUDE);
    ck_assert(program_definition(prelude, "flip")->traits.draws);
    for (RuleFile file = RULES_WP; file <= RULES_SIMPLIFY; file++)
        ck_assert_uint_gt(parse_rule_file(&reading.arena, &reading.diagnostics, prelude, file)->rule_count, 0);
    const Program *rules =
        reading_program(&reading, DIALECT_RULES, "rule while: { while (B) { C } } => lfp(X, wp(C, X));");
    ck_assert_str_eq(rules->rules[0].name, "while");
    ck_assert_int_eq(rules->rules[0].statement->children[0]->kind, STMT_HOLE);
    ck_assert_uint_eq(reading.diagnostics.count, 0);
    reading_clear(&reading);
}
END_TEST

START_TEST(inputs_are_read_before_they_are_assigned) {
    Reading reading = {0};
    const Program *program = reading_program(
        &reading, DIALECT_WP,
        "fun f(p) := p + g; if (a) { b := 1; c := 1 } else { b := f(2) }; while (b) { d := 1; h := d }");
    Names inputs = {0};
    program_inputs(&inputs, program, reading_expectation(&reading, program, "b + c + h + sum(i, 1, 2, i)"));
    const char *const expected[] = {"a", "g", "c", "h"};
    ck_assert_uint_eq(inputs.list.count, COUNT_OF(expected));
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        ck_assert_str_eq(inputs.list.items[i], expected[i]);
    names_clear(&inputs);
    reading_clear(&reading);
}
END_TEST

START_TEST(only_near_names_are_suggested) {
    const char *const known[] = {"digits", "depth", "x", "total"};
    ck_assert_pstr_eq(suggest("digts", known, COUNT_OF(known)), "digits");
    ck_assert_pstr_eq(suggest("detph", known, COUNT_OF(known)), "depth");
    ck_assert_pstr_eq(suggest("X", known, COUNT_OF(known)), "x");
    ck_assert_ptr_null(suggest("y", known, COUNT_OF(known)));
    ck_assert_ptr_null(suggest("count", known, COUNT_OF(known)));
}
END_TEST

int main(void) {
    TCase *cases = tcase_create("syntax");
    ADD_TABLE_TEST(cases, accepted_text_prints_and_parses_again, ACCEPTED);
    ADD_TABLE_TEST(cases, expression_has_its_value_before_and_after_printing, VALUES);
    ADD_TABLE_TEST(cases, refusal_names_place_and_cause, REFUSED);
    ADD_TABLE_TEST(cases, doubtful_text_gets_a_warning, DOUBTFUL);
    ADD_TABLE_TEST(cases, large_input_is_read_or_refused, LARGE);
    ADD_TABLE_TEST(cases, encoding_is_detected, ENCODED);
    tcase_add_test(cases, calls_that_double_are_refused);
    tcase_add_test(cases, rule_files_parse);
    tcase_add_test(cases, inputs_are_read_before_they_are_assigned);
    tcase_add_test(cases, only_near_names_are_suggested);
    return run_cases("syntax", cases);
}
