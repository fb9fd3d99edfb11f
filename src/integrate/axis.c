#include "integrate/axis.h"

#include "term/polynomial.h"
#include "term/theory.h"

static const Term *finite_or_null(const Term *end) {
    return term_has(end, TERM_HAS_INFINITY) ? NULL : end;
}

Axis axis_of_distribution(TermStore *store, const Facts *facts, const Term *variable, Distribution distribution,
                          const Term *const *parameters) {
    Axis axis = {store, variable, facts, store->zero, store->one, distribution_is_discrete(distribution)};
    if (distribution == DISTRIBUTION_UNIT)
        return axis;
    /* Only these two have ends that depend on the parameters, and those are finite. */
    bool bounded = distribution == DISTRIBUTION_UNIFORM_INT || distribution == DISTRIBUTION_BINOMIAL;
    const Term *lower = distribution_part(store, distribution, PART_MIN, parameters, NULL);
    const Term *upper = distribution_part(store, distribution, PART_MAX, parameters, NULL);
    axis.lower = bounded ? lower : finite_or_null(lower);
    axis.upper = bounded ? upper : finite_or_null(upper);
    if (axis.discrete && axis.upper)
        axis.upper = term_add(store, axis.upper, store->one);
    return axis;
}

static const Term *floor_of(const Axis *axis, const Term *term) {
    return term_is_integer(term, axis->facts) ? term : term_unary(axis->store, FUNCTION_FLOOR, term);
}

bool axis_of_series(Axis *out, TermStore *store, const Facts *facts, const Term *variable, const Term *first,
                    const Term *last) {
    *out = (Axis){.store = store, .variable = variable, .facts = facts, .discrete = true};
    if (term_has(first, TERM_MAY_BE_INFINITE) ||
        (term_has(last, TERM_MAY_BE_INFINITE) && last != store->infinity))
        return false;
    out->lower = term_negate(store, floor_of(out, term_negate(store, first)));
    out->upper = last == store->infinity ? NULL : term_add(store, floor_of(out, last), store->one);
    return true;
}

const Facts *axis_inside(const Axis *axis) {
    TermStore *store = axis->store;
    const Term *x = axis->variable;
    const Facts *facts = axis->discrete ? facts_assume_integer(store, axis->facts, x) : axis->facts;
    if (axis->lower) {
        Relation above = axis->discrete ? REL_GREATER_EQUAL : REL_GREATER;
        facts = facts_assume(store, facts, term_compare(store, x, above, axis->lower));
    }
    if (axis->upper)
        facts = facts_assume(store, facts, term_compare(store, x, REL_LESS, axis->upper));
    return facts;
}

Axis axis_assuming(const Axis *axis, const Term *predicate) {
    Axis narrowed = *axis;
    if (predicate != axis->store->one)
        narrowed.facts = facts_assume(axis->store, axis->facts, predicate);
    return narrowed;
}

/* a sqrt(p) - b sqrt(q) has the sign of a^2 p - b^2 q, or is 0. */
static Relation signs_of_roots(const Axis *axis, const Term *term) {
    TermStore *store = axis->store;
    if (term->kind != TERM_SUM || term->count != 2 || !fmpq_is_zero(term->number) ||
        fmpq_sgn(&term->coefficients[0]) == fmpq_sgn(&term->coefficients[1]))
        return REL_ANY;
    const Term *difference = store->zero;
    for (size_t i = 0; i < 2; i++) {
        if (!term_is_function(term->args[i], FUNCTION_SQRT))
            return REL_ANY;
        const Term *square = term_multiply(
            store, term_power(store, term_number(store, &term->coefficients[i]), 2), term->args[i]->args[0]);
        difference =
            (fmpq_sgn(&term->coefficients[i]) > 0 ? term_add : term_subtract)(store, difference, square);
    }
    return term_signs(store, difference, axis->facts) | REL_EQUAL;
}

static Relation signs_of(const Axis *axis, const Term *term) {
    if (term_failed(term))
        return REL_ANY;
    if (term->kind != TERM_NUMBER)
        return term_signs(axis->store, term, axis->facts) & signs_of_roots(axis, term);
    int sign = fmpq_sgn(term->number);
    return sign < 0 ? REL_LESS : sign > 0 ? REL_GREATER : REL_EQUAL;
}

bool axis_sign_is(const Axis *axis, const Term *term, Relation signs) {
    return (signs_of(axis, term) & ~signs) == 0;
}

bool axis_proves(const Axis *axis, const Term *a, Relation relation, const Term *b) {
    return axis_sign_is(axis, term_subtract(axis->store, a, b), relation);
}

const Term *axis_test(const Axis *axis, const Term *term, Relation relation) {
    Relation signs = signs_of(axis, term);
    if ((signs & ~relation) == 0)
        return axis->store->one;
    return signs & relation ? term_compare(axis->store, term, relation, axis->store->zero) : axis->store->zero;
}

const Term *axis_at(const Axis *axis, const Term *term, const Term *point) {
    return term_substitute_one(axis->store, term, axis->variable, point);
}

static const Term *factored(TermStore *store, const Term *term) {
    Ring ring;
    fmpq_mpoly_t polynomial;
    ring_init(&ring, store, RING_POLYNOMIALS, 1, &term);
    fmpq_mpoly_init(polynomial, ring.context);
    const Term *result =
        ring_polynomial(polynomial, &ring, term) ? ring_factored_term(&ring, polynomial) : term;
    fmpq_mpoly_clear(polynomial, ring.context);
    ring_clear(&ring);
    return result;
}

/* Such a polynomial comes from a long chain of draws, and factoring it would be slow and in vain. */
static bool has_long_coefficients(const Term *term) {
    return term->kind == TERM_SUM && fmpq_height_bits(&term->coefficients[0]) > 4 * FLINT_BITS;
}

const Term *axis_cancel(const Axis *axis, const Term *term) {
    TermStore *store = axis->store;
    Fraction fraction;
    if ((term->kind != TERM_SUM && term->kind != TERM_PRODUCT) || !term_fraction(&fraction, store, term) ||
        !term_holds(store, fraction.condition, axis->facts))
        return term;
    if (has_long_coefficients(fraction.numerator) && fraction.denominator->kind == TERM_NUMBER)
        return term_divide(store, fraction.numerator, fraction.denominator);
    return term_divide(store, factored(store, fraction.numerator), factored(store, fraction.denominator));
}

static const Term *select_factors(const Axis *axis, const Term *product, bool tied) {
    TermList bases = {0};
    VECTOR(slong) powers = {0};
    for (size_t i = 0; i < product->count; i++) {
        if (axis_in(axis, product->args[i]) == tied) {
            PUSH(bases, product->args[i]);
            PUSH(powers, product->powers[i]);
        }
    }
    const Term *result = bases.count == product->count
                             ? product
                             : term_product(axis->store, bases.count, bases.items, powers.items);
    RELEASE(bases);
    RELEASE(powers);
    return result;
}

Parts axis_factors(const Axis *axis, const Term *term) {
    TermStore *store = axis->store;
    if (!axis_in(axis, term))
        return (Parts){term, store->one};
    if (term->kind == TERM_PRODUCT)
        return (Parts){select_factors(axis, term, false), select_factors(axis, term, true)};
    if (term->kind != TERM_SUM || term->count > 1 || !fmpq_is_zero(term->number))
        return (Parts){store->one, term};
    Parts parts = axis_factors(axis, term->args[0]);
    parts.free = term_scale(store, &term->coefficients[0], parts.free);
    return parts;
}

Parts axis_summands(const Axis *axis, const Term *term) {
    TermStore *store = axis->store;
    if (!axis_in(axis, term))
        return (Parts){term, store->zero};
    if (term->kind != TERM_SUM)
        return (Parts){store->zero, term};
    TermList sides[2] = {{0}, {0}};
    for (size_t i = 0; i < term->count; i++) {
        TermList *side = &sides[axis_in(axis, term->args[i])];
        PUSH(*side, summand(store, term, i));
    }
    Parts parts = {term_sum(store, term->number, sides[0].count, NULL, sides[0].items),
                   term_sum(store, NULL, sides[1].count, NULL, sides[1].items)};
    RELEASE(sides[0]);
    RELEASE(sides[1]);
    return parts;
}

typedef struct {
    const Axis *axis;
    Rewriter *rewriter;
    void *context;
    Map memo;
} Walk;

static const Term *walk(Walk *state, const Term *term) {
    TermStore *store = state->axis->store;
    if (!axis_in(state->axis, term))
        return term;
    const Term *result = memo_get(store, &state->memo, term);
    if (result)
        return result;
    if (budget_stack_low(store->budget))
        return store->failed;
    const Term **args = NEW(const Term *, term->count + 1);
    bool changed = false;
    for (size_t i = 0; i < term->count; i++) {
        args[i] = walk(state, term->args[i]);
        changed |= args[i] != term->args[i];
    }
    result = changed ? term_rebuild(store, term, args) : term;
    free((void *)args);
    if (axis_in(state->axis, result))
        result = state->rewriter(state->context, result);
    memo_put(&state->memo, term, result);
    return result;
}

const Term *axis_rewrite(const Axis *axis, const Term *term, Rewriter *rewriter, void *context) {
    Walk state = {axis, rewriter, context, {0}};
    const Term *result = walk(&state, term);
    map_clear(&state.memo);
    return result;
}

static const Term *collect(void *context, const Term *node) {
    TermList *nodes = context;
    PUSH(*nodes, node);
    return node;
}

void axis_nodes(TermList *out, const Axis *axis, const Term *term) {
    axis_rewrite(axis, term, collect, out);
}

size_t factor_count(const Term *term) {
    return term->kind == TERM_PRODUCT ? term->count : 1;
}

const Term *factor_base(const Term *term, size_t index) {
    return term->kind == TERM_PRODUCT ? term->args[index] : term;
}

slong factor_power(const Term *term, size_t index) {
    return term->kind == TERM_PRODUCT ? term->powers[index] : 1;
}

const Term *factors_without(TermStore *store, const Term *term, size_t index) {
    if (term->kind != TERM_PRODUCT)
        return store->one;
    const Term **bases = NEW(const Term *, term->count);
    for (size_t i = 0; i < term->count; i++)
        bases[i] = i == index ? store->one : term->args[i];
    const Term *result = term_product(store, term->count, bases, term->powers);
    free((void *)bases);
    return result;
}

const Term *summand(TermStore *store, const Term *sum, size_t index) {
    return term_scale(store, &sum->coefficients[index], sum->args[index]);
}

const Term *guard_factors(TermStore *store, const Term *term) {
    const Term *guard = store->one;
    if (term->kind == TERM_SUM && term->count == 1 && fmpq_is_zero(term->number))
        term = term->args[0];
    for (size_t i = 0; i < factor_count(term) && term_has(factor_base(term, i), TERM_IS_PREDICATE); i++)
        guard = term_and(store, guard, factor_base(term, i));
    return guard;
}

const Term *times_each(TermStore *store, const Term *factor, const Term *sum) {
    if (sum->kind != TERM_SUM || factor->kind == TERM_NUMBER)
        return term_multiply(store, factor, sum);
    const Term *result = term_scale(store, sum->number, factor);
    for (size_t i = 0; i < sum->count; i++)
        result = term_add(store, result, term_multiply(store, factor, summand(store, sum, i)));
    return result;
}

bool is_affine_in_each(TermStore *store, const Term *term) {
    const Term *slope, *offset;
    for (size_t i = 0; i < term->variable_count; i++)
        if (!term_affine(&slope, &offset, store, term, term->variables[i]))
            return false;
    return true;
}
