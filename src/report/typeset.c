#include "report/typeset.h"

#include "report/escape.h"

/* An expression wider than this may not fit a line, so it is set in forms that can break. */
enum { LONG_EXPRESSION = 70, LONG_EXPONENT = 40, DIGIT_GROUP = 10, MOST_PARTS = 4 };

/* How tightly an expression holds together once it is typeset. */
typedef enum {
    BINDS_ANY,
    BINDS_OR,
    BINDS_AND,
    BINDS_COMPARISON,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_FACTOR,
    BINDS_ATOM
} Binding;

typedef struct {
    Text *out;
    const Notation *notation;
    bool may_break; /* nothing that must stay on one line encloses this place */
} Setter;

static void set(Setter setter, const Expr *expr, Binding needed);

static void put(Setter setter, Form form) {
    text_add(setter.out, setter.notation->forms[form]);
}

static void put_operator(Setter setter, Form form) {
    put(setter, form);
    if (setter.may_break)
        put(setter, FORM_BREAK);
}

/* Appends the form with its parts filled in, and releases them. */
static void fill(Setter setter, Form form, Text *parts, size_t count) {
    for (const char *at = setter.notation->forms[form]; *at; at++) {
        if (*at == '@')
            text_add(setter.out, text_string(&parts[*++at - '1']));
        else
            text_add_bytes(setter.out, at, 1);
    }
    for (size_t i = 0; i < count; i++)
        text_clear(&parts[i]);
}

static Setter into(Setter setter, Text *part, bool may_break) {
    return (Setter){part, setter.notation, setter.may_break && may_break};
}

/* Roughly the characters of the expression on one line, but counting stops past the limit. */
static size_t width_up_to(const Expr *expr, size_t limit) {
    size_t width = 2 * expr->count;
    if (expr->kind == EXPR_NUMBER)
        width = (size_t)fmpq_height_bits(expr->number) * 3 / 10 + 1;
    else if (expr->name)
        width += strlen(expr->name);
    else if (expr->kind == EXPR_CALL)
        width += strlen(builtin_name(expr->builtin));
    for (size_t i = 0; i < expr->count && width <= limit; i++)
        width += width_up_to(expr->operands[i], limit - width);
    return width;
}

static bool is_long(const Expr *expr) {
    return width_up_to(expr, LONG_EXPRESSION) > LONG_EXPRESSION;
}

static bool has_operator(const Expr *expr, Operator wanted) {
    for (size_t i = 0; i + 1 < expr->count; i++)
        if (expr->operators[i] == wanted)
            return true;
    return false;
}

static bool is_tall(const Expr *expr) {
    bool tall = expr->builtin == BUILTIN_INTEGRAL || expr->builtin == BUILTIN_SUM ||
                expr->builtin == BUILTIN_PROD ||
                (expr->kind == EXPR_PRODUCT && has_operator(expr, OP_DIVIDE)) ||
                (expr->kind == EXPR_NUMBER && !fmpz_is_one(fmpq_denref(expr->number)));
    for (size_t i = 0; i < expr->count && !tall; i++)
        tall = is_tall(expr->operands[i]);
    return tall;
}

static bool is_fixed_point(const Expr *expr) {
    return expr->kind == EXPR_CALL && !expr->definition && expr->count == 2 && expr->name &&
           (!strcmp(expr->name, "lfp") || !strcmp(expr->name, "gfp"));
}

static bool is_raised(const Expr *call) {
    return call->builtin == BUILTIN_EXP && width_up_to(call->operands[0], LONG_EXPONENT) <= LONG_EXPONENT;
}

static Binding binding_of(const Expr *expr) {
    switch (expr->kind) {
    case EXPR_OR: return BINDS_OR;
    case EXPR_AND: return BINDS_AND;
    case EXPR_COMPARE: return BINDS_COMPARISON;
    case EXPR_SUM:
    case EXPR_NEGATE: return BINDS_SUM;
    case EXPR_PRODUCT: return has_operator(expr, OP_MODULO) ? BINDS_SUM : BINDS_PRODUCT;
    case EXPR_NOT:
    case EXPR_POWER: return BINDS_FACTOR;
    case EXPR_NUMBER:
        if (fmpq_sgn(expr->number) < 0)
            return BINDS_SUM;
        return fmpz_is_one(fmpq_denref(expr->number)) ? BINDS_ATOM : BINDS_FACTOR;
    case EXPR_CALL:
        if (is_fixed_point(expr))
            return BINDS_ANY;
        if (expr->builtin == BUILTIN_SUM || expr->builtin == BUILTIN_PROD)
            return BINDS_SUM;
        return expr->builtin == BUILTIN_INTEGRAL || is_raised(expr) ? BINDS_FACTOR : BINDS_ATOM;
    default: return BINDS_ATOM;
    }
}

static void set_digits(Setter setter, const char *digits, size_t length) {
    const char *end = digits + length;
    if (*digits == '-') {
        put(setter, FORM_MINUS);
        digits++;
    }
    while (digits < end) {
        const size_t left = (size_t)(end - digits);
        const size_t group =
            setter.may_break && length > LONG_EXPRESSION && left > DIGIT_GROUP ? DIGIT_GROUP : left;
        Text part = {0};
        text_add_bytes(&part, digits, group);
        fill(setter, FORM_NUMBER, &part, 1);
        digits += group;
        if (digits < end)
            put(setter, FORM_DIGIT_BREAK);
    }
}

static void set_number(Setter setter, const Expr *number) {
    Text digits = {0};
    text_add_rational(&digits, number->number);
    const char *above = digits.bytes + (fmpq_sgn(number->number) < 0);
    const char *slash = strchr(above, '/');
    if (above > digits.bytes)
        put(setter, FORM_MINUS);
    if (!slash)
        set_digits(setter, above, strlen(above));
    else if (is_long(number)) {
        set_digits(setter, above, (size_t)(slash - above));
        put_operator(setter, FORM_OPERATOR + OP_DIVIDE);
        set_digits(setter, slash + 1, strlen(slash + 1));
    } else {
        Text parts[2] = {{0}};
        set_digits(into(setter, &parts[0], false), above, (size_t)(slash - above));
        set_digits(into(setter, &parts[1], false), slash + 1, strlen(slash + 1));
        fill(setter, FORM_FRACTION, parts, 2);
    }
    text_clear(&digits);
}

static void set_word(Setter setter, Form form, const char *word) {
    Text part = {0};
    setter.notation->escape(&part, word, form == FORM_LETTER);
    fill(setter, form, &part, 1);
}

/* Digits at the end of a name are its index, as in u1, and so is a number after an underscore, as in wp_3. */
static void set_name(Setter setter, const char *name, bool is_function) {
    size_t length = strlen(name);
    while (length > 1 && name[length - 1] >= '0' && name[length - 1] <= '9')
        length--;
    const char *index = name + length;
    Text stem = {0};
    text_add_bytes(&stem, name, length - (is_function && *index && length > 1 && name[length - 1] == '_'));
    const bool is_letter = character_count(stem.bytes) == 1;
    const Form form = is_function ? FORM_FUNCTION : is_letter ? FORM_LETTER : FORM_WORD;
    if (*index) {
        Text parts[2] = {{0}};
        set_word(into(setter, &parts[0], false), form, stem.bytes);
        set_digits(into(setter, &parts[1], false), index, strlen(index));
        fill(setter, FORM_INDEX, parts, 2);
    } else
        set_word(setter, form, name);
    text_clear(&stem);
}

/* The size of FORM_PARENTHESES or FORM_BRACKETS that suits the expression. */
static Form fitted(Form form, const Expr *expr) {
    const bool round = form == FORM_PARENTHESES;
    if (is_long(expr))
        return round ? FORM_LONG_PARENTHESES : FORM_LONG_BRACKETS;
    if (is_tall(expr))
        return round ? FORM_TALL_PARENTHESES : FORM_TALL_BRACKETS;
    return form;
}

static void set_inside(Setter setter, Form form, const Expr *expr) {
    const bool is_bracket = form == FORM_PARENTHESES || form == FORM_BRACKETS;
    Text part = {0};
    set(into(setter, &part, is_bracket && is_long(expr)), expr, BINDS_ANY);
    fill(setter, is_bracket ? fitted(form, expr) : form, &part, 1);
}

static bool divides(const Expr *product, size_t i) {
    return i > 0 && product->operators[i - 1] == OP_DIVIDE;
}

/* The operands from `start` to before `end`, each with the operator on its left. */
static void set_operands(Setter setter, const Expr *expr, size_t start, size_t end, Binding first,
                         Binding others) {
    for (size_t i = start; i < end; i++) {
        const Expr *operand = expr->operands[i];
        if (i > 0 && (expr->kind == EXPR_AND || expr->kind == EXPR_OR))
            put_operator(setter, expr->kind == EXPR_AND ? FORM_AND : FORM_OR);
        else if (i > 0)
            put_operator(setter, FORM_OPERATOR + expr->operators[i - 1]);
        set(setter, operand,
            i == 0                                           ? first
            : expr->kind == EXPR_PRODUCT && divides(expr, i) ? BINDS_ATOM
                                                             : others);
    }
}

static void set_chain(Setter setter, const Expr *expr, Binding first, Binding others) {
    set_operands(setter, expr, 0, expr->count, first, others);
}

static bool is_negated(const Expr *expr) {
    return expr->kind == EXPR_NEGATE || (expr->kind == EXPR_NUMBER && fmpq_sgn(expr->number) < 0);
}

/* Where a factor goes, in the order of printing. Products commute, even under total evaluation. */
typedef enum { PLACE_BEFORE, PLACE_ABOVE, PLACE_BELOW, PLACE_AFTER } Place;

/* Guards, unknowns and large factors read best beside a fraction, not in it. */
static Place place_of(const Expr *product, size_t i, size_t factor_count) {
    const Expr *factor = product->operands[i];
    if (divides(product, i))
        return is_long(factor) ? PLACE_AFTER : PLACE_BELOW;
    if (factor->kind == EXPR_IVERSON)
        return PLACE_BEFORE;
    const size_t room = LONG_EXPRESSION / factor_count;
    return factor->kind == EXPR_SUBSTITUTE || is_tall(factor) || width_up_to(factor, room) > room ? PLACE_AFTER
                                                                                                  : PLACE_ABOVE;
}

/* Some factors of a product, and then the divisors that follow them. */
typedef struct {
    const Expr *product;
    size_t start, first_divisor, end;
} Run;

static size_t count_placed(Run run, Place place) {
    size_t count = 0;
    for (size_t i = run.start; i < run.end; i++)
        count += place_of(run.product, i, run.first_divisor - run.start) == place;
    return count;
}

/* Sets the factors of one place, after `done` others, and returns how many there are then. */
static size_t set_placed(Setter setter, Run run, Place place, size_t done) {
    const bool alone = (place == PLACE_ABOVE || place == PLACE_BELOW) && count_placed(run, place) == 1;
    for (size_t i = run.start; i < run.end; i++) {
        const Expr *factor = run.product->operands[i];
        if (place_of(run.product, i, run.first_divisor - run.start) != place)
            continue;
        const bool is_inline_divisor = place == PLACE_AFTER && divides(run.product, i);
        if (done)
            put_operator(setter, FORM_OPERATOR + (is_inline_divisor ? OP_DIVIDE : OP_MULTIPLY));
        set(setter, factor,
            is_inline_divisor                        ? BINDS_ATOM
            : alone || (!done && is_negated(factor)) ? BINDS_SUM
                                                     : BINDS_PRODUCT);
        done++;
    }
    return done;
}

static void set_fraction(Setter setter, Run run, size_t done) {
    Text parts[2] = {{0}};
    if (set_placed(into(setter, &parts[0], false), run, PLACE_ABOVE, 0) == 0)
        set_digits(into(setter, &parts[0], false), "1", 1);
    set_placed(into(setter, &parts[1], false), run, PLACE_BELOW, 0);
    if (done)
        put_operator(setter, FORM_OPERATOR + OP_MULTIPLY);
    fill(setter, FORM_FRACTION, parts, 2);
}

static void set_product(Setter setter, const Expr *product) {
    for (Run run = {.product = product}; run.end < product->count;) {
        run.start = run.first_divisor = run.end;
        while (run.first_divisor < product->count && !divides(product, run.first_divisor))
            run.first_divisor++;
        run.end = run.first_divisor;
        while (run.end < product->count && divides(product, run.end))
            run.end++;
        if (count_placed(run, PLACE_BELOW) == 0) {
            set_operands(setter, product, run.start, run.end,
                         is_negated(product->operands[0]) ? BINDS_SUM : BINDS_PRODUCT, BINDS_PRODUCT);
            continue;
        }
        const size_t done = set_placed(setter, run, PLACE_BEFORE, run.start);
        set_fraction(setter, run, done);
        set_placed(setter, run, PLACE_AFTER, done + 1);
    }
}

/* The arguments of a call, or the assignments of a substitution. */
static void set_list(Setter setter, const Expr *expr) {
    const bool substitutes = expr->kind == EXPR_SUBSTITUTE;
    Text list = {0};
    const Setter inner = into(setter, &list, is_long(expr));
    for (size_t i = substitutes; i < expr->count; i++) {
        if (substitutes && i % 2 == 0)
            put(inner, FORM_MAPS_TO);
        else if (i > substitutes)
            put_operator(inner, FORM_COMMA);
        set(inner, expr->operands[i], BINDS_ANY);
    }
    fill(setter, fitted(substitutes ? FORM_BRACKETS : FORM_PARENTHESES, expr), &list, 1);
}

/* An integral, sum or product, whose last operand is its body. */
static void set_binder(Setter setter, Form form, const Expr *call) {
    Text parts[MOST_PARTS] = {{0}};
    for (size_t i = 0; i < call->count; i++) {
        const bool is_body = i + 1 == call->count;
        set(into(setter, &parts[i], is_body), call->operands[i], is_body ? BINDS_PRODUCT : BINDS_ANY);
    }
    fill(setter, form, parts, call->count);
}

static void set_power(Setter setter, const Expr *base, const Expr *exponent) {
    Text parts[2] = {{0}};
    if (base)
        set(into(setter, &parts[0], false), base, BINDS_ATOM);
    else
        put(into(setter, &parts[0], false), FORM_E);
    set(into(setter, &parts[1], false), exponent, BINDS_ANY);
    fill(setter, FORM_POWER, parts, 2);
}

static void set_named_call(Setter setter, const Expr *call) {
    Text name = {0};
    if (call->builtin == BUILTIN_INV_CDF)
        text_add(&name, distribution_name(call->distribution));
    text_add(&name, call->builtin == BUILTIN_NONE ? call->name : builtin_name(call->builtin));
    if (is_fixed_point(call)) {
        Text parts[3] = {{0}};
        set_name(into(setter, &parts[0], false), name.bytes, true);
        set(into(setter, &parts[1], false), call->operands[0], BINDS_ANY);
        set(into(setter, &parts[2], true), call->operands[1], BINDS_ANY);
        fill(setter, FORM_FIXED_POINT, parts, 3);
    } else {
        set_name(setter, name.bytes, call->count > 0);
        if (call->count > 0)
            set_list(setter, call);
    }
    text_clear(&name);
}

static void set_call(Setter setter, const Expr *call) {
    switch (call->builtin) {
    case BUILTIN_PI: put(setter, FORM_PI); break;
    case BUILTIN_INF: put(setter, FORM_INFINITY); break;
    case BUILTIN_ABS: set_inside(setter, FORM_ABS, call->operands[0]); break;
    case BUILTIN_FLOOR: set_inside(setter, FORM_FLOOR, call->operands[0]); break;
    case BUILTIN_CEIL: set_inside(setter, FORM_CEIL, call->operands[0]); break;
    case BUILTIN_SQRT: set_inside(setter, FORM_ROOT, call->operands[0]); break;
    case BUILTIN_INTEGRAL: set_binder(setter, FORM_INTEGRAL, call); break;
    case BUILTIN_SUM: set_binder(setter, FORM_SUM, call); break;
    case BUILTIN_PROD: set_binder(setter, FORM_PRODUCT, call); break;
    default:
        if (is_raised(call))
            set_power(setter, NULL, call->operands[0]);
        else
            set_named_call(setter, call);
    }
}

static void set_prefixed(Setter setter, Form form, const Expr *operand, Binding needed) {
    put(setter, form);
    set(setter, operand, needed);
}

/* A product that starts with a minus sign needs brackets wherever a sum does. */
static Binding outer_binding(const Expr *expr) {
    return expr->kind == EXPR_PRODUCT && is_negated(expr->operands[0]) ? BINDS_SUM : binding_of(expr);
}

static void set(Setter setter, const Expr *expr, Binding needed) {
    if (outer_binding(expr) < needed) {
        set_inside(setter, FORM_PARENTHESES, expr);
        return;
    }
    switch (expr->kind) {
    case EXPR_NUMBER: set_number(setter, expr); break;
    case EXPR_NAME: set_name(setter, expr->name, false); break;
    case EXPR_TRUE: set_word(setter, FORM_FUNCTION, "true"); break;
    case EXPR_FALSE: set_word(setter, FORM_FUNCTION, "false"); break;
    case EXPR_NEGATE: set_prefixed(setter, FORM_MINUS, expr->operands[0], BINDS_PRODUCT); break;
    case EXPR_NOT: set_prefixed(setter, FORM_NOT, expr->operands[0], BINDS_FACTOR); break;
    case EXPR_SUM: set_chain(setter, expr, BINDS_SUM, BINDS_PRODUCT); break;
    case EXPR_PRODUCT:
        if (has_operator(expr, OP_MODULO))
            set_chain(setter, expr, BINDS_FACTOR, BINDS_FACTOR);
        else
            set_product(setter, expr);
        break;
    case EXPR_POWER: set_power(setter, expr->operands[0], expr->operands[1]); break;
    case EXPR_COMPARE: set_chain(setter, expr, BINDS_SUM, BINDS_SUM); break;
    case EXPR_AND:
    case EXPR_OR: set_chain(setter, expr, BINDS_COMPARISON, BINDS_COMPARISON); break;
    case EXPR_IVERSON: set_inside(setter, FORM_BRACKETS, expr->operands[0]); break;
    case EXPR_CALL: set_call(setter, expr); break;
    case EXPR_SUBSTITUTE:
        set(setter, expr->operands[0], BINDS_ATOM);
        set_list(setter, expr);
        break;
    }
}

void typeset(Text *out, const Notation *notation, const Expr *expr) {
    set((Setter){out, notation, is_long(expr)}, expr, BINDS_ANY);
}

void typeset_decimal(Text *out, const Notation *notation, const char *decimal) {
    const Setter setter = {out, notation, true};
    if (*decimal == '-') {
        put(setter, FORM_MINUS);
        decimal++;
    }
    const char *exponent = strchr(decimal, 'e');
    if (!strcmp(decimal, "inf"))
        put(setter, FORM_INFINITY);
    else
        set_digits(setter, decimal, strcspn(decimal, "e"));
    if (!exponent)
        return;
    Text part = {0};
    exponent += exponent[1] == '+' ? 2 : 1;
    set_digits(into(setter, &part, false), exponent, strlen(exponent));
    fill(setter, FORM_TIMES_TEN, &part, 1);
}
