#include "integrate/numeric/tape.h"

#include "integrate/axis.h"
#include "integrate/numeric/squares.h"
#include "term/theory.h"

enum { MAX_PLAIN_BITS = 100 };

typedef struct {
    const Compiler *compiler;
    Tape *tape;
    Map places;
} Emitter;

static uint32_t compile(Emitter *emitter, const Term *term);

static uint32_t emit(Emitter *emitter, Instruction instruction) {
    for (size_t i = 0; i < instruction.count; i++)
        instruction.inputs |= emitter->tape->items[instruction.operands[i]].inputs;
    PUSH(*emitter->tape, instruction);
    arb_init(emitter->tape->items[emitter->tape->count - 1].ball);
    return (uint32_t)emitter->tape->count - 1;
}

static uint32_t emit_binary(Emitter *emitter, Code code, uint32_t a, uint32_t b) {
    return emit(emitter, (Instruction){.code = code, .count = 2, .operands = {a, b}});
}

static uint32_t emit_select(Emitter *emitter, uint32_t condition, uint32_t then, uint32_t otherwise) {
    return emit(emitter,
                (Instruction){.code = CODE_SELECT, .count = 3, .operands = {condition, then, otherwise}});
}

/* The place of an operand that is not there yet. */
#define NONE UINT32_MAX

static uint32_t fold(Emitter *emitter, Code code, uint32_t total, uint32_t next) {
    return total == NONE ? next : emit_binary(emitter, code, total, next);
}

static InputSet inputs_of(const Compiler *compiler, const Term *term) {
    InputSet set = 0;
    for (size_t i = 0; i < compiler->inputs.count; i++)
        set |= (InputSet)term_mentions(term, compiler->inputs.items[i]) << i;
    return set;
}

/* Range analysis evaluates a constant, and encloses anything else. */
static uint32_t emit_enclosure(Emitter *emitter, const Term *term, Integral *integral) {
    const Compiler *compiler = emitter->compiler;
    Interval range;
    interval_init(&range);
    bool evaluable = !term->variable_count && !term_has(term, TERM_HAS_DRAW | TERM_HAS_SERIES);
    slong precision = compiler->precision;
    do {
        term_range(&range, compiler->store, term, compiler->facts, precision);
        precision *= 2;
    } while (evaluable && interval_digits(&range) * 4 < (double)compiler->precision &&
             precision <= 16 * compiler->precision);
    uint32_t place = emit(emitter, (Instruction){.code = integral ? CODE_INTEGRAL : CODE_CONSTANT,
                                                 .inputs = inputs_of(compiler, term),
                                                 .integral = integral,
                                                 .zone = zone_of_interval(&range)});
    interval_get_ball(emitter->tape->items[place].ball, &range, compiler->precision);
    interval_clear(&range);
    return place;
}

/* Operands that depend on outer inputs alone go first, so that their total is computed seldom. */
static int by_inputs(const void *a, const void *b) {
    uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

typedef VECTOR(uint64_t) Operands;

static void operands_add(Operands *operands, const Emitter *emitter, uint32_t place) {
    PUSH(*operands, (uint64_t)emitter->tape->items[place].inputs << 32 | place);
}

static uint32_t operands_fold(Operands *operands, Emitter *emitter, Code code) {
    uint32_t total = NONE;
    if (operands->count > 1)
        qsort(operands->items, operands->count, sizeof *operands->items, by_inputs);
    for (size_t i = 0; i < operands->count; i++)
        total = fold(emitter, code, total, (uint32_t)operands->items[i]);
    RELEASE(*operands);
    return total == NONE ? compile(emitter, emitter->compiler->store->one) : total;
}

static uint32_t compile_sum(Emitter *emitter, const Term *sum) {
    TermStore *store = emitter->compiler->store;
    Operands operands = {0};
    if (!fmpq_is_zero(sum->number))
        operands_add(&operands, emitter, compile(emitter, term_number(store, sum->number)));
    for (size_t i = 0; i < sum->count; i++) {
        uint32_t place = compile(emitter, sum->args[i]);
        if (!fmpq_is_one(&sum->coefficients[i]))
            place = emit_binary(emitter, CODE_MULTIPLY,
                                compile(emitter, term_number(store, &sum->coefficients[i])), place);
        operands_add(&operands, emitter, place);
    }
    return operands_fold(&operands, emitter, CODE_ADD);
}

/* A difference of erfc cancels where both are near 2. There its mirror image, by erfc(x) = 2 - erfc(-x), does
 * not. */
static uint32_t compile_either_sum(Emitter *emitter, const Term *sum) {
    TermStore *store = emitter->compiler->store;
    const Term *mirrored = term_number(store, sum->number);
    for (size_t i = 0; i < sum->count && mirrored; i++) {
        const Term *arg = sum->args[i];
        if (term_is_function(arg, FUNCTION_ERFC))
            arg = term_subtract(store, term_integer(store, 2),
                                term_unary(store, FUNCTION_ERFC, term_negate(store, arg->args[0])));
        mirrored = arg == sum->args[i]
                       ? NULL
                       : term_add(store, mirrored, term_scale(store, &sum->coefficients[i], arg));
    }
    uint32_t plain = compile_sum(emitter, sum);
    if (!mirrored || mirrored->kind != TERM_SUM || !fmpq_is_zero(mirrored->number))
        return plain;
    return emit_binary(emitter, CODE_EITHER, plain, compile_sum(emitter, mirrored));
}

/* One exponential for the summands in each set of inputs: a tail can then be bounded one direction at a time.
 */
static uint32_t compile_exp(Emitter *emitter, const Term *exponent, const Term *density) {
    const Compiler *compiler = emitter->compiler;
    TermStore *store = compiler->store;
    if (!term_has(exponent, TERM_MAY_BE_INFINITE))
        exponent = squares_completed(store, exponent);
    exponent = term_add(store, exponent, density);
    bool splits = exponent->kind == TERM_SUM && !term_has(exponent, TERM_MAY_BE_INFINITE);
    Operands operands = {0};
    Map seen = {0};
    if (splits && !fmpq_is_zero(exponent->number))
        operands_add(&operands, emitter,
                     compile(emitter, term_unary(store, FUNCTION_EXP, term_number(store, exponent->number))));
    for (size_t i = 0; i < (splits ? exponent->count : 1); i++) {
        InputSet set = splits ? inputs_of(compiler, exponent->args[i]) : 0;
        if (!map_add(&seen, set))
            continue;
        TermList group = {0};
        for (size_t j = i; splits && j < exponent->count; j++)
            if (inputs_of(compiler, exponent->args[j]) == set)
                PUSH(group, summand(store, exponent, j));
        uint32_t arg =
            compile(emitter, splits ? term_sum(store, NULL, group.count, NULL, group.items) : exponent);
        RELEASE(group);
        operands_add(
            &operands, emitter,
            emit(emitter,
                 (Instruction){.code = CODE_APPLY, .function = FUNCTION_EXP, .count = 1, .operands = {arg}}));
    }
    map_clear(&seen);
    return operands_fold(&operands, emitter, CODE_MULTIPLY);
}

static uint32_t emit_power(Emitter *emitter, uint32_t base, slong power) {
    return power == 1 ? base
                      : emit(emitter,
                             (Instruction){.code = CODE_POWER, .power = power, .count = 1, .operands = {base}});
}

static bool may_near_pole(const Compiler *compiler, const Term *term) {
    TermStore *store = compiler->store;
    return term_is_function(term, FUNCTION_FACTORIAL) && term->variable_count &&
           !term_has(term, TERM_MAY_BE_INFINITE) &&
           term_signs(store, term->args[0], compiler->facts) & REL_LESS &&
           term_signs(store, term_add(store, term->args[0], store->one), compiler->facts) == REL_GREATER;
}

/* x! = (x + 1)! / (x + 1) for x > -1 shows the pole, and so that one over it is analytic there. */
static uint32_t compile_shifted_factorial(Emitter *emitter, const Term *factorial, slong power) {
    TermStore *store = emitter->compiler->store;
    const Term *next = term_add(store, factorial->args[0], store->one);
    uint32_t shifted =
        emit_power(emitter, compile(emitter, term_unary(store, FUNCTION_FACTORIAL, next)), power);
    return emit_binary(emitter, CODE_MULTIPLY, emit_power(emitter, compile(emitter, next), -power), shifted);
}

/* A sum in a product has integer coefficients, which may be far too large for doubles; it is scaled back. */
static uint32_t compile_factor(Emitter *emitter, const Term *base, slong power) {
    TermStore *store = emitter->compiler->store;
    if (may_near_pole(emitter->compiler, base))
        return compile_shifted_factorial(emitter, base, power);
    if (base->kind != TERM_SUM || fmpq_height_bits(&base->coefficients[0]) <= MAX_PLAIN_BITS)
        return emit_power(emitter, compile(emitter, base), power);
    const Term *lead = term_number(store, &base->coefficients[0]);
    uint32_t scaled = emit_power(emitter, compile(emitter, term_divide(store, base, lead)), power);
    return emit_binary(emitter, CODE_MULTIPLY, compile(emitter, term_power(store, lead, power)), scaled);
}

/* Guards select, so that the other factors need no value where a guard fails. */
static uint32_t compile_product(Emitter *emitter, const Term *product, const Term *density) {
    TermStore *store = emitter->compiler->store;
    Operands operands = {0};
    const Term *exponent = store->zero;
    size_t guards = 0;
    for (size_t i = 0; i < factor_count(product); i++) {
        const Term *base = factor_base(product, i);
        if (base->kind == TERM_COMPARE || base->kind == TERM_OR)
            guards++;
        else if (exponent == store->zero && term_is_function(base, FUNCTION_EXP) &&
                 factor_power(product, i) == 1)
            exponent = base->args[0];
        else
            operands_add(&operands, emitter, compile_factor(emitter, base, factor_power(product, i)));
    }
    if (exponent != store->zero || density != store->zero)
        operands_add(&operands, emitter, compile_exp(emitter, exponent, density));
    uint32_t value = operands_fold(&operands, emitter, CODE_MULTIPLY);
    for (size_t i = 0; i < guards; i++) {
        uint32_t guard = compile(emitter, factor_base(product, i));
        value = emit_select(emitter, guard, value, compile(emitter, store->zero));
    }
    return value;
}

static uint32_t compile_quantile(Emitter *emitter, const Term *quantile) {
    TermStore *store = emitter->compiler->store;
    const Term *u = term_body(quantile);
    const Term *closed = distribution_part(store, quantile->distribution, PART_QUANTILE, quantile->args, u);
    if (!closed)
        return emit_enclosure(emitter, quantile, NULL);
    const Term *valid = distribution_part(store, quantile->distribution, PART_VALID, quantile->args, NULL);
    const Term *fallback = distribution_part(store, quantile->distribution, PART_DEFAULT, quantile->args, NULL);
    const Term *inside = term_and(store, term_compare(store, u, REL_GREATER, store->zero),
                                  term_compare(store, u, REL_LESS, store->one));
    return compile(emitter, term_multiply(store, inside, term_ite(store, valid, closed, fallback)));
}

static uint32_t compile_operands(Emitter *emitter, const Term *term, Instruction instruction) {
    instruction.count = term->count;
    for (size_t i = 0; i < term->count; i++)
        instruction.operands[i] = compile(emitter, term->args[i]);
    return emit(emitter, instruction);
}

/* A floor or remainder of fractions as one of integers, so that rounding cannot hide a tie. NULL if it is none.
 */
static const Term *on_integers(const Compiler *compiler, const Term *term) {
    TermStore *store = compiler->store;
    const Term *a = term->args[0], *b = term->function == FUNCTION_MOD ? term->args[1] : store->one;
    if ((term->function != FUNCTION_MOD && term->function != FUNCTION_FLOOR) || b->kind != TERM_NUMBER)
        return NULL;
    fmpq_t common;
    fmpq_init(common);
    fmpz_set(fmpq_numref(common), fmpq_denref(b->number));
    for (size_t i = 0; a->kind == TERM_SUM && i < a->count; i++)
        fmpz_lcm(fmpq_numref(common), fmpq_numref(common), fmpq_denref(&a->coefficients[i]));
    bool whole = fmpq_is_one(common);
    if (a->kind == TERM_SUM)
        fmpz_lcm(fmpq_numref(common), fmpq_numref(common), fmpq_denref(a->number));
    const Term *scale = term_number(store, common), *scaled = term_multiply(store, scale, a);
    fmpq_clear(common);
    if (whole || !term_is_integer(scaled, compiler->facts))
        return NULL;
    const Term *rest = term_binary(store, FUNCTION_MOD, scaled, term_multiply(store, scale, b));
    return term_divide(store, term->function == FUNCTION_MOD ? rest : term_subtract(store, scaled, rest),
                       scale);
}

/* The value of `integer` is known to be whole, and comes out exact. */
static uint32_t compile_rounded(Emitter *emitter, const Term *integer) {
    TermStore *store = emitter->compiler->store;
    uint32_t above = compile(emitter, term_add(store, integer, term_ratio(store, 1, 2)));
    return emit(emitter,
                (Instruction){.code = CODE_APPLY, .function = FUNCTION_FLOOR, .count = 1, .operands = {above}});
}

static bool splits_as_exponential(const Compiler *compiler, const Term *term) {
    return term->function == FUNCTION_POW && term->args[1]->kind == TERM_SUM &&
           term->args[1]->variable_count > 1 && !term_has(term, TERM_MAY_BE_INFINITE) &&
           term_signs(compiler->store, term->args[0], compiler->facts) == REL_GREATER;
}

static uint32_t compile_function(Emitter *emitter, const Term *term) {
    TermStore *store = emitter->compiler->store;
    if (term->function == FUNCTION_EXP)
        return compile_exp(emitter, term->args[0], store->zero);
    if (splits_as_exponential(emitter->compiler, term))
        return compile_exp(emitter,
                           times_each(store, term_unary(store, FUNCTION_LOG, term->args[0]), term->args[1]),
                           store->zero);
    const Term *scaled = on_integers(emitter->compiler, term);
    if (scaled)
        return (term->function == FUNCTION_FLOOR ? compile_rounded : compile)(emitter, scaled);
    return compile_operands(emitter, term, (Instruction){.code = CODE_APPLY, .function = term->function});
}

static uint32_t compile_node(Emitter *emitter, const Term *term) {
    const Compiler *compiler = emitter->compiler;
    TermStore *store = compiler->store;
    if ((!term->variable_count && !term_has(term, TERM_HAS_DRAW | TERM_HAS_SERIES)) ||
        budget_stack_low(store->budget))
        return emit_enclosure(emitter, term, NULL);
    switch (term->kind) {
    case TERM_VARIABLE:
        for (size_t i = 0; i < compiler->inputs.count; i++)
            if (compiler->inputs.items[i] == term)
                return emit(emitter, (Instruction){.code = CODE_INPUT, .inputs = (InputSet)1 << i, .input = i});
        return emit_enclosure(emitter, store->failed, NULL);
    case TERM_SUM: return compile_either_sum(emitter, term);
    case TERM_PRODUCT: return compile_product(emitter, term, store->zero);
    case TERM_APPLY: return compile_function(emitter, term);
    case TERM_COMPARE: {
        uint32_t difference =
            compile(emitter, term_subtract(store, term->args[0], term_number(store, term->number)));
        return emit(emitter, (Instruction){.code = CODE_COMPARE,
                                           .relation = term->relation,
                                           .count = 1,
                                           .operands = {difference}});
    }
    case TERM_OR: {
        uint32_t none = compile(emitter, term_not(store, term)), no = compile(emitter, store->zero);
        return emit_select(emitter, none, no, compile(emitter, store->one));
    }
    case TERM_ITE: return compile_operands(emitter, term, (Instruction){.code = CODE_SELECT});
    case TERM_QUANTILE: return compile_quantile(emitter, term);
    case TERM_DRAW:
    case TERM_SERIES: return emit_enclosure(emitter, term, integral_compile(compiler, term));
    default: return emit_enclosure(emitter, term, NULL);
    }
}

static uint32_t compile(Emitter *emitter, const Term *term) {
    uint64_t place;
    if (!map_get(&emitter->places, term->id, &place)) {
        place = compile_node(emitter, term);
        map_put(&emitter->places, term->id, place);
    }
    return (uint32_t)place;
}

void tape_compile(Tape *tape, const Compiler *compiler, const Term *body, const Term *exponent) {
    Emitter emitter = {compiler, tape, {0}};
    const Term *scale = compiler->store->one;
    if (body->kind == TERM_SUM && body->count == 1 && fmpq_is_zero(body->number)) {
        scale = term_number(compiler->store, &body->coefficients[0]);
        body = body->args[0];
    }
    uint32_t value = compile_product(&emitter, body, exponent);
    emit_binary(&emitter, CODE_MULTIPLY, compile(&emitter, scale), value);
    map_clear(&emitter.places);
}

void tape_clear(Tape *tape) {
    for (size_t i = 0; i < tape->count; i++) {
        arb_clear(tape->items[i].ball);
        if (tape->items[i].code == CODE_INTEGRAL)
            integral_free(tape->items[i].integral);
    }
    RELEASE(*tape);
}
