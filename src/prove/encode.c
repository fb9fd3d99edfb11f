#include "prove/encode.h"

#include "term/range.h"

enum { MAX_POWER = 64, MAX_BITS = 1 << 14, ALGEBRAIC_DIGITS = 20 };

typedef VECTOR(Z3_ast) Formulas;
typedef Z3_ast Fold(Z3_context context, unsigned count, const Z3_ast *operands);

static Z3_ast encode_value(Encoder *encoder, const Term *term);
static Z3_ast encode_truth(Encoder *encoder, const Term *predicate);

void encoder_clear(Encoder *encoder) {
    RELEASE(encoder->formulas);
    RELEASE(encoder->variables);
    map_clear(&encoder->values);
    map_clear(&encoder->truths);
}

static Z3_sort sort_for(const Encoder *encoder, bool integer) {
    return integer && !encoder->relaxed ? Z3_mk_int_sort(encoder->context) : Z3_mk_real_sort(encoder->context);
}

static Z3_ast small_number(const Encoder *encoder, int number) {
    return Z3_mk_int(encoder->context, number, sort_for(encoder, true));
}

static Z3_ast give_up(Encoder *encoder) {
    encoder->failed = true;
    return small_number(encoder, 0);
}

static Z3_ast encode_number(Encoder *encoder, const fmpq_t number) {
    if (fmpq_height_bits(number) > MAX_BITS)
        return give_up(encoder);
    char *digits = fmpq_get_str(NULL, 10, number);
    Z3_ast numeral =
        Z3_mk_numeral(encoder->context, digits, sort_for(encoder, fmpz_is_one(fmpq_denref(number))));
    flint_free(digits);
    return numeral;
}

static bool has_integer_sort(const Encoder *encoder, Z3_ast value) {
    return Z3_get_sort_kind(encoder->context, Z3_get_sort(encoder->context, value)) == Z3_INT_SORT;
}

/* Gives all the values the real sort if one of them has it. */
static void unify_sorts(const Encoder *encoder, size_t count, Z3_ast *values) {
    bool integers = true;
    for (size_t i = 0; i < count; i++)
        integers &= has_integer_sort(encoder, values[i]);
    for (size_t i = 0; i < count && !integers; i++)
        if (has_integer_sort(encoder, values[i]))
            values[i] = Z3_mk_int2real(encoder->context, values[i]);
}

static Z3_ast fold_values(const Encoder *encoder, Fold *fold, size_t count, Z3_ast *values) {
    unify_sorts(encoder, count, values);
    return count == 1 ? values[0] : fold(encoder->context, (unsigned)count, values);
}

static Z3_ast choose(const Encoder *encoder, Z3_ast condition, Z3_ast then, Z3_ast otherwise) {
    Z3_ast branches[] = {then, otherwise};
    unify_sorts(encoder, 2, branches);
    return Z3_mk_ite(encoder->context, condition, branches[0], branches[1]);
}

static Z3_ast relate(const Encoder *encoder, Z3_ast a, Relation relation, Z3_ast b) {
    Z3_context context = encoder->context;
    Z3_ast sides[] = {a, b};
    unify_sorts(encoder, 2, sides);
    switch (relation) {
    case REL_NONE: return Z3_mk_false(context);
    case REL_LESS: return Z3_mk_lt(context, sides[0], sides[1]);
    case REL_EQUAL: return Z3_mk_eq(context, sides[0], sides[1]);
    case REL_LESS_EQUAL: return Z3_mk_le(context, sides[0], sides[1]);
    default: return Z3_mk_not(context, relate(encoder, a, relation ^ REL_ANY, b));
    }
}

static void assert_formula(const Encoder *encoder, Z3_ast formula) {
    Z3_solver_assert(encoder->context, encoder->solver, formula);
}

static Z3_ast encode_variable(Encoder *encoder, const Term *variable) {
    const Bounds bounds = facts_bounds(encoder->facts, variable);
    Z3_symbol name = Z3_mk_int_symbol(encoder->context, (int)encoder->variables.count);
    Z3_ast constant = Z3_mk_const(encoder->context, name, sort_for(encoder, bounds.integer));
    PUSH(encoder->variables, variable);
    if (bounds.lower && fmpq_height_bits(bounds.lower) <= MAX_BITS)
        assert_formula(encoder, relate(encoder, constant, bounds.lower_open ? REL_GREATER : REL_GREATER_EQUAL,
                                       encode_number(encoder, bounds.lower)));
    if (bounds.upper && fmpq_height_bits(bounds.upper) <= MAX_BITS)
        assert_formula(encoder, relate(encoder, constant, bounds.upper_open ? REL_LESS : REL_LESS_EQUAL,
                                       encode_number(encoder, bounds.upper)));
    return constant;
}

static Z3_ast encode_sum(Encoder *encoder, const Term *sum) {
    Z3_ast *summands = NEW(Z3_ast, sum->count + 1);
    for (size_t i = 0; i < sum->count; i++) {
        Z3_ast factors[] = {encode_number(encoder, &sum->coefficients[i]), encode_value(encoder, sum->args[i])};
        summands[i] = fold_values(encoder, Z3_mk_mul, 2, factors);
    }
    summands[sum->count] = encode_number(encoder, sum->number);
    Z3_ast total = fold_values(encoder, Z3_mk_add, sum->count + 1, summands);
    free(summands);
    return total;
}

/* Guards become a choice, so that a guarded linear term stays linear. */
static Z3_ast encode_product(Encoder *encoder, const Term *product) {
    Formulas guards = {0}, factors = {0};
    for (size_t i = 0; i < product->count; i++) {
        if (term_has(product->args[i], TERM_IS_PREDICATE)) {
            Z3_ast guard = encode_truth(encoder, product->args[i]);
            PUSH(guards, guard);
            continue;
        }
        const bool fits = product->powers[i] > 0 && product->powers[i] <= MAX_POWER;
        Z3_ast factor = fits ? encode_value(encoder, product->args[i]) : give_up(encoder);
        for (slong k = 0; k < (fits ? product->powers[i] : 1); k++)
            PUSH(factors, factor);
    }
    Z3_ast value = factors.count ? fold_values(encoder, Z3_mk_mul, factors.count, factors.items)
                                 : small_number(encoder, 1);
    if (guards.count)
        value = choose(encoder, Z3_mk_and(encoder->context, (unsigned)guards.count, guards.items), value,
                       small_number(encoder, 0));
    RELEASE(guards);
    RELEASE(factors);
    return value;
}

static Z3_ast encode_function(Encoder *encoder, const Term *term) {
    if (term->function != FUNCTION_MIN && term->function != FUNCTION_MAX && term->function != FUNCTION_ABS)
        return give_up(encoder);
    Z3_ast a = encode_value(encoder, term->args[0]);
    Z3_ast b = term->count == 2 ? encode_value(encoder, term->args[1]) : Z3_mk_unary_minus(encoder->context, a);
    return choose(encoder,
                  relate(encoder, a, term->function == FUNCTION_MIN ? REL_LESS_EQUAL : REL_GREATER_EQUAL, b), a,
                  b);
}

static Z3_ast value_of_node(Encoder *encoder, const Term *term) {
    switch (term->kind) {
    case TERM_NUMBER: return encode_number(encoder, term->number);
    case TERM_VARIABLE: return encode_variable(encoder, term);
    case TERM_SUM: return encode_sum(encoder, term);
    case TERM_PRODUCT: return encode_product(encoder, term);
    case TERM_APPLY: return encode_function(encoder, term);
    case TERM_COMPARE:
    case TERM_OR:
        return choose(encoder, encode_truth(encoder, term), small_number(encoder, 1), small_number(encoder, 0));
    case TERM_ITE: {
        Z3_ast condition = encode_truth(encoder, term->args[0]), then = encode_value(encoder, term->args[1]);
        return choose(encoder, condition, then, encode_value(encoder, term->args[2]));
    }
    default: return give_up(encoder);
    }
}

/* An integer-valued form is never strictly between the two integers on either side of `number`. */
static void assert_gaps(Encoder *encoder, Z3_ast form, const fmpq_t number) {
    fmpq_t below, above;
    fmpq_init(below), fmpq_init(above);
    fmpz_fdiv_q(fmpq_numref(above), fmpq_numref(number), fmpq_denref(number));
    for (int gap = 0; gap < 2; gap++) {
        fmpq_add_si(below, above, -1);
        Z3_ast sides[] = {relate(encoder, form, REL_LESS_EQUAL, encode_number(encoder, below)),
                          relate(encoder, form, REL_GREATER_EQUAL, encode_number(encoder, above))};
        assert_formula(encoder, Z3_mk_or(encoder->context, 2, sides));
        fmpq_add_si(above, above, 1);
    }
    fmpq_clear(below), fmpq_clear(above);
}

static Z3_ast truth_of_node(Encoder *encoder, const Term *term) {
    if (term->kind == TERM_COMPARE) {
        Z3_ast form = encode_value(encoder, term->args[0]);
        if (encoder->relaxed && term_is_integer(term->args[0], encoder->facts))
            assert_gaps(encoder, form, term->number);
        return relate(encoder, form, term->relation, encode_number(encoder, term->number));
    }
    if (term->kind != TERM_OR && term->kind != TERM_PRODUCT)
        return relate(encoder, encode_value(encoder, term), REL_NOT_EQUAL, small_number(encoder, 0));
    Z3_ast *parts = NEW(Z3_ast, term->count);
    for (size_t i = 0; i < term->count; i++)
        parts[i] = encode_truth(encoder, term->args[i]);
    Z3_ast whole = (term->kind == TERM_OR ? Z3_mk_or : Z3_mk_and)(encoder->context, term->count, parts);
    free(parts);
    return whole;
}

static Z3_ast remember(Encoder *encoder, Map *memo, const Term *term, Z3_ast formula) {
    map_put(memo, term->id, encoder->formulas.count);
    PUSH(encoder->formulas, formula);
    return formula;
}

static Z3_ast encode_value(Encoder *encoder, const Term *term) {
    uint64_t index;
    if (map_get(&encoder->values, term->id, &index))
        return encoder->formulas.items[index];
    if (budget_spent(encoder->store->budget) || budget_stack_low(encoder->store->budget))
        return give_up(encoder);
    return remember(encoder, &encoder->values, term, value_of_node(encoder, term));
}

static Z3_ast encode_truth(Encoder *encoder, const Term *predicate) {
    uint64_t index;
    if (map_get(&encoder->truths, predicate->id, &index))
        return encoder->formulas.items[index];
    return remember(encoder, &encoder->truths, predicate, truth_of_node(encoder, predicate));
}

void encoder_assert(Encoder *encoder, const Term *predicate) {
    assert_formula(encoder, encode_truth(encoder, predicate));
}

const Term *encoder_read(Encoder *encoder, Z3_model model, const Term *variable) {
    Z3_context context = encoder->context;
    Z3_ast value = NULL;
    if (!Z3_model_eval(context, model, encode_value(encoder, variable), true, &value) || !value)
        return encoder->store->zero;
    if (Z3_is_algebraic_number(context, value))
        value = Z3_get_algebraic_number_lower(context, value, ALGEBRAIC_DIGITS);
    fmpq_t number;
    fmpq_init(number);
    if (!value || !Z3_is_numeral_ast(context, value) ||
        fmpq_set_str(number, Z3_get_numeral_string(context, value), 10) != 0)
        fmpq_zero(number);
    const Term *term = term_number(encoder->store, number);
    fmpq_clear(number);
    return term;
}
