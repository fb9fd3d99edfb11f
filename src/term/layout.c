/* Laying out sums, products and predicates the way they are written by hand. */
#include "term/intern.h"
#include "term/writer.h"

static Expr *wrapped(Writer *writer, ExprKind kind, Expr *operand) {
    return expr_new(writer->arena, kind, 1, &operand, NULL);
}

static Expr *integer(Writer *writer, const fmpz_t value) {
    return expr_number(writer->arena, &(fmpq){*value, 1});
}

Expr *write_number(Writer *writer, const fmpq_t value) {
    fmpq_t magnitude;
    fmpq_init(magnitude);
    fmpq_abs(magnitude, value);
    Expr *expr = expr_number(writer->arena, magnitude);
    fmpq_clear(magnitude);
    return fmpq_sgn(value) < 0 ? wrapped(writer, EXPR_NEGATE, expr) : expr;
}

/* A rough degree, by which summands are ordered. */
static slong degree(const Term *term) {
    slong total = 0;
    for (size_t i = 0; term->kind == TERM_PRODUCT && i < term->count; i++)
        total +=
            term->args[i]->variable_count && !term_has(term->args[i], TERM_IS_PREDICATE) ? term->powers[i] : 0;
    return term->kind == TERM_PRODUCT ? total : term->variable_count > 0;
}

typedef struct {
    const Term *term;
    const fmpq *coefficient;
} Summand;

static int guard_rank(const Term *term) {
    const bool guarded = term_has(term, TERM_IS_PREDICATE) ||
                         (term->kind == TERM_PRODUCT && term_has(term->args[0], TERM_IS_PREDICATE));
    return term_has(term, TERM_HAS_CALL) ? 2 : guarded;
}

/* Plain summands by falling degree, then guarded ones by size, then those with calls. */
static int reading_order(const void *first, const void *second) {
    const Term *a = ((const Summand *)first)->term, *b = ((const Summand *)second)->term;
    if (guard_rank(a) != guard_rank(b))
        return guard_rank(a) - guard_rank(b);
    if (guard_rank(a) ? a->size != b->size : degree(a) != degree(b))
        return (guard_rank(a) ? a->size < b->size : degree(a) > degree(b)) ? -1 : 1;
    return a->kind == TERM_VARIABLE && b->kind == TERM_VARIABLE ? strverscmp(a->name, b->name)
                                                                : term_order(&a, &b);
}

static bool has_mixed_signs(const Term *sum) {
    bool negative = sum->kind == TERM_SUM && fmpq_sgn(sum->number) < 0;
    for (size_t i = 0; sum->kind == TERM_SUM && i < sum->count; i++)
        negative |= fmpq_sgn(&sum->coefficients[i]) < 0;
    return negative && !term_has(sum, TERM_MAY_BE_INFINITE);
}

/* Whether the term is floor(-E), which is -ceil(E). */
static bool is_negated_ceiling(const Term *term) {
    if (!term_is_function(term, FUNCTION_FLOOR) || term->args[0]->kind != TERM_SUM)
        return false;
    const Term *inside = term->args[0];
    bool negative = true;
    for (size_t i = 0; i < inside->count; i++)
        negative = negative && fmpq_sgn(&inside->coefficients[i]) < 0;
    return negative;
}

/* A term as factors; it is its own only one unless it is a product that is written out. */
typedef struct {
    size_t count;
    const Term *const *bases;
    const slong *powers;
} Factors;

static Factors factors_of(const Writer *writer, const Term *const *term) {
    static const slong once = 1;
    if ((*term)->kind != TERM_PRODUCT || is_named(writer, *term))
        return (Factors){1, term, &once};
    return (Factors){(*term)->count, (*term)->args, (*term)->powers};
}

/* The factor that should take a minus sign, as in (1 - p) * x, or NULL. */
static const Term *factor_to_flip(const Writer *writer, const Term *term) {
    const Factors factors = factors_of(writer, &term);
    for (size_t i = 0; i < factors.count; i++)
        if (factors.powers[i] % 2 &&
            (has_mixed_signs(factors.bases[i]) || is_negated_ceiling(factors.bases[i])))
            return factors.bases[i];
    return NULL;
}

static Expr *write_conjunction(Writer *writer, size_t count, const Term *const *members);

static Expr *product_of(Writer *writer, const ExprList *factors, Expr *divisor) {
    if (factors->count == 1 && !divisor)
        return factors->items[0];
    ExprList all = {0};
    VECTOR(Operator) ops = {0};
    for (size_t i = 0; i < factors->count + (divisor != NULL); i++) {
        PUSH(all, i < factors->count ? factors->items[i] : divisor);
        PUSH(ops, i + 1 < factors->count ? OP_MULTIPLY : OP_DIVIDE);
    }
    Expr *result = expr_new(writer->arena, EXPR_PRODUCT, all.count, all.items, ops.items);
    RELEASE(all);
    RELEASE(ops);
    return result;
}

typedef enum { RANK_CONSTANT, RANK_VARIABLE, RANK_SUM, RANK_OTHER, RANK_FRACTIONS, RANK_CALL, RANK_COUNT } Rank;

static bool has_fraction(const Term *term) {
    for (size_t i = 0; i < term->count && term->kind == TERM_SUM; i++)
        for (size_t j = 0; j < term->args[i]->count && term->args[i]->kind == TERM_PRODUCT; j++)
            if (term->args[i]->powers[j] < 0)
                return true;
    return false;
}

/* The order in which factors are written. The last two ranks come after the fraction bar. */
static Rank factor_rank(const Term *term) {
    if ((has_fraction(term) || term_is_binder(term)) && !term_has(term, TERM_HAS_CALL))
        return RANK_FRACTIONS;
    if (term_has(term, TERM_HAS_CALL) || !term->variable_count)
        return term_has(term, TERM_HAS_CALL) ? RANK_CALL : RANK_CONSTANT;
    return term->kind == TERM_VARIABLE ? RANK_VARIABLE : term->kind == TERM_SUM ? RANK_SUM : RANK_OTHER;
}

/* The factors above and below the fraction bar, and after the fraction. */
typedef struct {
    ExprList top, bottom, trailing;
} Fraction;

static Expr *write_negated(Writer *writer, const Term *term) {
    if (term->kind == TERM_SUM)
        return write_sum(writer, term, -1);
    Expr *inside = write_sum(writer, term->args[0], -1);
    return expr_builtin(writer->arena, BUILTIN_CEIL, 1, &inside);
}

static void add_factor(Writer *writer, Fraction *fraction, Expr *factor, slong power, bool trails) {
    const fmpz magnitude = labs(power);
    if (magnitude > 1)
        factor = expr_new(writer->arena, EXPR_POWER, 2, (Expr *[]){factor, integer(writer, &magnitude)}, NULL);
    ExprList *side = power < 0 ? &fraction->bottom : trails ? &fraction->trailing : &fraction->top;
    if (power)
        PUSH(*side, factor);
}

/* The normal form keeps sqrt(pi) above the bar. Over pi it cancels. */
static slong shown_power(const TermStore *store, Factors factors, size_t at) {
    size_t root = factors.count, pi = factors.count;
    for (size_t i = 0; i < factors.count && !factors.bases[at]->variable_count; i++) {
        const Term *base = factors.bases[i];
        root = term_is_function(base, FUNCTION_SQRT) && base->args[0] == store->pi ? i : root;
        pi = base == store->pi && factors.powers[i] < 0 ? i : pi;
    }
    if (root == factors.count || pi == factors.count)
        return factors.powers[at];
    return factors.powers[at] + (at == pi) - 2 * (at == root);
}

static void add_factors(Writer *writer, Fraction *fraction, const fmpq_t coefficient, Factors factors,
                        const Term *flipped) {
    fmpz_t magnitude;
    fmpz_init(magnitude);
    fmpz_abs(magnitude, fmpq_numref(coefficient));
    if (!fmpz_is_one(magnitude))
        PUSH(fraction->top, integer(writer, magnitude));
    if (!fmpz_is_one(fmpq_denref(coefficient)))
        PUSH(fraction->bottom, integer(writer, fmpq_denref(coefficient)));
    fmpz_clear(magnitude);
    for (Rank rank = 0; rank < RANK_COUNT; rank++)
        for (size_t i = 0; i < factors.count; i++) {
            const Term *base = factors.bases[i];
            if (factor_rank(base) != rank)
                continue;
            Expr *factor = base == flipped ? write_negated(writer, base) : write_term(writer, base);
            flipped = base == flipped ? NULL : flipped;
            add_factor(writer, fraction, factor, shown_power(writer->store, factors, i),
                       rank >= RANK_FRACTIONS);
        }
}

/* A product keeps its sums free of content. Behind a guard, x + 1/2 reads better than (2*x + 1)/2, and
 * 1 - 1/(2*a) better than 1/2 * (2 - 1/a). Returns such a sum with |coefficient| taken in, or NULL. */
static const Term *distributed(Writer *writer, const fmpq_t coefficient, Factors factors) {
    const Term *sum = factors.count == 1 && factors.powers[0] == 1 ? factors.bases[0] : NULL;
    if (!sum || sum->kind != TERM_SUM || is_named(writer, sum) || term_has(sum, TERM_MAY_BE_INFINITE) ||
        fmpz_is_one(fmpq_denref(coefficient)))
        return NULL;
    fmpq_t magnitude;
    fmpq_init(magnitude);
    fmpq_abs(magnitude, coefficient);
    const Term *scaled = term_scale(writer->store, magnitude, sum);
    fmpq_clear(magnitude);
    return scaled->kind == TERM_SUM && scaled->size < sum->size + 2 * has_fraction(sum) ? scaled : NULL;
}

/* Consumes the fraction. */
static Expr *assembled(Writer *writer, Fraction *fraction) {
    Expr *result = NULL;
    if (!fraction->top.count && (fraction->bottom.count || !fraction->trailing.count))
        PUSH(fraction->top, write_number(writer, writer->store->one->number));
    if (fraction->top.count)
        result = product_of(writer, &fraction->top,
                            fraction->bottom.count ? product_of(writer, &fraction->bottom, NULL) : NULL);
    for (size_t i = 0; i < fraction->trailing.count; i++) {
        Expr *factor = fraction->trailing.items[i];
        result = result ? expr_binary(writer->arena, result, OP_MULTIPLY, factor) : factor;
    }
    RELEASE(fraction->top);
    RELEASE(fraction->bottom);
    RELEASE(fraction->trailing);
    return result;
}

/* |coefficient| * term, with the factor `flipped` negated if it is not NULL. */
static Expr *write_scaled(Writer *writer, const fmpq_t coefficient, const Term *term, const Term *flipped) {
    const Factors all = factors_of(writer, &term);
    Fraction fraction = {0};
    size_t guards = 0;
    while (guards < all.count && term_has(all.bases[guards], TERM_IS_PREDICATE))
        guards++;
    if (guards)
        PUSH(fraction.top, wrapped(writer, EXPR_IVERSON, write_conjunction(writer, guards, all.bases)));
    for (size_t i = 0; i < guards; i++)
        PUSH(writer->guards, all.bases[i]);
    const Factors values = {all.count - guards, all.bases + guards, all.powers + guards};
    const Term *sum = distributed(writer, coefficient, values);
    if (sum)
        PUSH(fraction.top, write_sum(writer, sum, flipped ? -1 : 1));
    else
        add_factors(writer, &fraction, coefficient, values, flipped);
    writer->guards.count -= guards;
    return assembled(writer, &fraction);
}

Expr *write_product(Writer *writer, const Term *term) {
    return write_scaled(writer, writer->store->one->number, term, NULL);
}

/* sign * (the sum's summands) + sign * constant. If `only` is not 0, just the summands of that sign count. */
static Expr *write_summands(Writer *writer, const Term *sum, const fmpq_t constant, int sign, int only) {
    VECTOR(Summand) summands = {0};
    for (size_t i = 0; i < sum->count; i++)
        if (!only || fmpq_sgn(&sum->coefficients[i]) == only)
            PUSH(summands, (Summand){sum->args[i], &sum->coefficients[i]});
    if (summands.count)
        qsort(summands.items, summands.count, sizeof *summands.items, reading_order);
    if (!fmpq_is_zero(constant) || !summands.count)
        PUSH(summands, (Summand){NULL, constant});
    ExprList parts = {0};
    VECTOR(Operator) ops = {0};
    size_t lead = summands.count;
    for (size_t i = 0; i < summands.count; i++) {
        const Summand summand = summands.items[i];
        bool negative = sign * fmpq_sgn(summand.coefficient) < 0;
        const Term *flipped = summand.term && negative ? factor_to_flip(writer, summand.term) : NULL;
        negative = negative && !flipped;
        Expr *part = summand.term ? write_scaled(writer, summand.coefficient, summand.term, flipped)
                                  : write_number(writer, summand.coefficient);
        PUSH(parts, !summand.term && part->kind == EXPR_NEGATE ? part->operands[0] : part);
        PUSH(ops, negative ? OP_SUBTRACT : OP_ADD);
        lead = !negative && lead == summands.count ? i : lead;
    }
    /* The first positive summand goes to the front, so that a sum starts with a minus only if it must. */
    Expr *first = lead < summands.count ? parts.items[lead] : wrapped(writer, EXPR_NEGATE, parts.items[0]);
    for (size_t i = lead < summands.count ? lead : 0; i > 0; i--) {
        parts.items[i] = parts.items[i - 1];
        ops.items[i] = ops.items[i - 1];
    }
    parts.items[0] = first;
    Expr *result =
        parts.count == 1 ? first : expr_new(writer->arena, EXPR_SUM, parts.count, parts.items, ops.items + 1);
    RELEASE(summands);
    RELEASE(parts);
    RELEASE(ops);
    return result;
}

Expr *write_sum(Writer *writer, const Term *sum, int sign) {
    return write_summands(writer, sum, sum->number, sign, 0);
}

static Operator operator_of(Relation relation) {
    static const Operator operators[] = {
        [REL_LESS] = OP_LESS,       [REL_EQUAL] = OP_EQUAL,         [REL_LESS_EQUAL] = OP_LESS_EQUAL,
        [REL_GREATER] = OP_GREATER, [REL_NOT_EQUAL] = OP_NOT_EQUAL, [REL_GREATER_EQUAL] = OP_GREATER_EQUAL};
    return operators[relation];
}

/* Negative summands move to the right: x < n + 1. */
static Expr *write_comparison(Writer *writer, const Term *comparison) {
    const Term *form = comparison->args[0];
    const Operator op = operator_of(comparison->relation);
    if (!has_mixed_signs(form) || is_named(writer, form))
        return expr_binary(writer->arena, write_term(writer, form), op,
                           write_number(writer, comparison->number));
    fmpq_t negated;
    fmpq_init(negated);
    Expr *left = write_summands(writer, form, negated, 1, 1);
    fmpq_neg(negated, comparison->number);
    Expr *right = write_summands(writer, form, negated, -1, -1);
    fmpq_clear(negated);
    return expr_binary(writer->arena, left, op, right);
}

Expr *write_predicate(Writer *writer, const Term *term) {
    if (is_named(writer, term))
        return write_term(writer, term);
    if (term->kind == TERM_COMPARE)
        return write_comparison(writer, term);
    if (term->kind == TERM_PRODUCT)
        return write_conjunction(writer, term->count, term->args);
    Expr **members = ARENA_NEW(writer->arena, Expr *, term->count);
    for (size_t i = 0; i < term->count; i++)
        members[i] = write_predicate(writer, term->args[i]);
    return expr_new(writer->arena, EXPR_OR, term->count, members, NULL);
}

static bool bounds_from(const Term *term, Relation side) {
    return term->kind == TERM_COMPARE && (term->relation & REL_NOT_EQUAL) == side;
}

/* A lower and an upper bound on one form become a chain: 0 < x <= 1. */
static Expr *write_conjunction(Writer *writer, size_t count, const Term *const *members) {
    ExprList parts = {0};
    Map uppers = {0}, lowers = {0};
    for (size_t i = 0; i < count; i++)
        if (bounds_from(members[i], REL_LESS) || bounds_from(members[i], REL_GREATER))
            map_put(bounds_from(members[i], REL_LESS) ? &uppers : &lowers, members[i]->args[0]->id, i);
    for (size_t i = 0; i < count; i++) {
        const Term *member = members[i];
        uint64_t upper, lower;
        const bool chained = member->kind == TERM_COMPARE && map_get(&uppers, member->args[0]->id, &upper) &&
                             map_get(&lowers, member->args[0]->id, &lower) && (i == upper || i == lower);
        if (!chained) {
            PUSH(parts, write_predicate(writer, member));
        } else if (i == lower) {
            Expr *operands[] = {write_number(writer, member->number), write_term(writer, member->args[0]),
                                write_number(writer, members[upper]->number)};
            const Operator ops[] = {operator_of(relation_reversed(member->relation)),
                                    operator_of(members[upper]->relation)};
            PUSH(parts, expr_new(writer->arena, EXPR_COMPARE, 3, operands, ops));
        }
    }
    Expr *result =
        parts.count == 1 ? parts.items[0] : expr_new(writer->arena, EXPR_AND, parts.count, parts.items, NULL);
    RELEASE(parts);
    map_clear(&uppers);
    map_clear(&lowers);
    return result;
}
