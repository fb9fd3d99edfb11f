/* Each step undoes the outermost operation. It keeps the values that total evaluation gives outside a
 * function's domain, so the result holds at every point and not just almost everywhere. */
#include "integrate/guard.h"

#include "term/polynomial.h"

enum { MAX_STEPS = 400, MAX_SIZE = 600, MAX_SQUARED_TERMS = 5 };

typedef struct {
    Axis axis; /* its facts include the range of the variable */
    int steps;
} Solver;

bool guard_is_solved(Relation *relation, const Term **point, const Axis *axis, const Term *comparison) {
    TermStore *store = axis->store;
    if (term_has(comparison, TERM_HAS_CALL | TERM_HAS_INFINITY))
        return false;
    Parts sum = axis_summands(axis, comparison->args[0]);
    Parts product = axis_factors(axis, sum.tied);
    if (product.tied != axis->variable || product.free->kind != TERM_NUMBER ||
        term_has(sum.free, TERM_HAS_DRAW))
        return false;
    bool reversed = fmpq_sgn(product.free->number) < 0;
    *relation = reversed ? relation_reversed(comparison->relation) : comparison->relation;
    *point = term_divide(store, term_subtract(store, term_number(store, comparison->number), sum.free),
                         product.free);
    return true;
}

/* From here on the failed term stands for "not solved", since every constructor passes it on. */
static const Term *solve(Solver *solver, const Term *term, Relation relation, const Term *value);

static const Term *has(const Solver *solver, Relation relation, Relation outcome) {
    return relation & outcome ? solver->axis.store->one : solver->axis.store->zero;
}

static const Term *either(const Solver *solver, const Term *condition, const Term *then,
                          const Term *otherwise) {
    TermStore *store = solver->axis.store;
    if (condition == store->one || condition == store->zero)
        return condition == store->one ? then : otherwise;
    if (then == otherwise)
        return then;
    return term_or(store, term_and(store, condition, then),
                   term_and(store, term_not(store, condition), otherwise));
}

static const Term *by_sign(const Solver *solver, const Term *term, const Term *negative, const Term *zero,
                           const Term *positive) {
    const Axis *axis = &solver->axis;
    const Term *rest = axis_sign_is(axis, term, REL_NOT_EQUAL)
                           ? negative
                           : either(solver, axis_test(axis, term, REL_LESS), negative, zero);
    return either(solver, axis_test(axis, term, REL_GREATER), positive, rest);
}

/* `0 relation value` */
static const Term *at_zero(const Solver *solver, Relation relation, const Term *value) {
    return axis_test(&solver->axis, value, relation_reversed(relation));
}

static const Term *solve_scaled(Solver *solver, const Term *scale, const Term *term, Relation relation,
                                const Term *value) {
    const Term *quotient = term_divide(solver->axis.store, value, scale);
    const Term *zero = at_zero(solver, relation, value);
    const Term *negative = axis_sign_is(&solver->axis, scale, REL_GREATER_EQUAL)
                               ? zero
                               : solve(solver, term, relation_reversed(relation), quotient);
    const Term *positive =
        axis_sign_is(&solver->axis, scale, REL_LESS_EQUAL) ? zero : solve(solver, term, relation, quotient);
    return by_sign(solver, scale, negative, zero, positive);
}

/* `term^2 relation radius^2`, for a radius that is not negative. */
static const Term *solve_magnitude(Solver *solver, const Term *term, Relation relation, const Term *radius) {
    TermStore *store = solver->axis.store;
    if (axis_sign_is(&solver->axis, term, REL_GREATER_EQUAL))
        return solve(solver, term, relation, radius);
    if (relation & REL_GREATER)
        return term_not(store, solve_magnitude(solver, term, relation ^ REL_ANY, radius));
    const Term *opposite = term_negate(store, radius);
    const Term *below = solve(solver, term, relation, radius);
    const Term *above = solve(solver, term, relation_reversed(relation), opposite);
    return relation == REL_EQUAL ? term_or(store, below, above) : term_and(store, below, above);
}

/* The root of a value that is not negative. */
static const Term *root_of(TermStore *store, const Term *value, slong degree) {
    return degree == 2 ? term_unary(store, FUNCTION_SQRT, value)
                       : term_binary(store, FUNCTION_POW, value, term_ratio(store, 1, (ulong)degree));
}

static const Term *solve_reciprocal(Solver *solver, const Term *term, Relation relation, const Term *value) {
    TermStore *store = solver->axis.store;
    const Term *positive = solve(solver, term, REL_GREATER, store->zero);
    const Term *negative = solve(solver, term, REL_LESS, store->zero);
    /* 1/t falls on either side of 0, and a value on the other side is compared by sign alone. */
    const Term *flipped = solve(solver, term, relation_reversed(relation), term_power(store, value, -1));
    const Term *right = either(solver, axis_test(&solver->axis, value, REL_GREATER), flipped,
                               has(solver, relation, REL_GREATER));
    const Term *left =
        either(solver, axis_test(&solver->axis, value, REL_LESS), flipped, has(solver, relation, REL_LESS));
    return either(solver, positive, right, either(solver, negative, left, at_zero(solver, relation, value)));
}

static const Term *solve_power(Solver *solver, const Term *base, slong power, Relation relation,
                               const Term *value) {
    TermStore *store = solver->axis.store;
    if (power < 0)
        return solve_reciprocal(solver, term_power(store, base, -power), relation, value);
    if (solver->axis.discrete && power > 2)
        return store->failed;
    const Term *nonnegative = axis_test(&solver->axis, value, REL_GREATER_EQUAL);
    const Term *root = root_of(store, value, power);
    if (power % 2 == 0)
        return either(solver, nonnegative, solve_magnitude(solver, base, relation, root),
                      has(solver, relation, REL_GREATER));
    const Term *opposite = term_negate(store, root_of(store, term_negate(store, value), power));
    return either(solver, nonnegative, solve(solver, base, relation, root),
                  solve(solver, base, relation, opposite));
}

/* `product relation 0`, from the signs of the factors. */
static const Term *solve_signs(Solver *solver, const Term *product, Relation relation) {
    TermStore *store = solver->axis.store;
    const Term *positive = store->one, *negative = store->zero;
    for (size_t i = 0; i < product->count; i++) {
        const Term *above = solve(solver, product->args[i], REL_GREATER, store->zero);
        const Term *below = solve(solver, product->args[i], REL_LESS, store->zero);
        if (product->powers[i] % 2 == 0) {
            above = term_or(store, above, below);
            below = store->zero;
        }
        const Term *same = term_or(store, term_and(store, positive, above), term_and(store, negative, below));
        negative = term_or(store, term_and(store, positive, below), term_and(store, negative, above));
        positive = same;
    }
    return either(solver, positive, has(solver, relation, REL_GREATER),
                  either(solver, negative, has(solver, relation, REL_LESS), has(solver, relation, REL_EQUAL)));
}

/* For a function that is 0 up to 0 and then rises or falls through all positive values. */
static const Term *solve_positive_branch(Solver *solver, const Term *arg, bool rising, const Term *inverse,
                                         Relation relation, const Term *value) {
    const Term *inside = solve(solver, arg, rising ? relation : relation_reversed(relation), inverse);
    inside = either(solver, axis_test(&solver->axis, value, REL_GREATER), inside,
                    has(solver, relation, REL_GREATER));
    return either(solver, solve(solver, arg, REL_GREATER, solver->axis.store->zero), inside,
                  at_zero(solver, relation, value));
}

static const Term *solve_exp(Solver *solver, const Term *arg, Relation relation, const Term *value) {
    const Term *positive = axis_test(&solver->axis, value, REL_GREATER);
    const Term *inside = solve(solver, arg, relation, term_unary(solver->axis.store, FUNCTION_LOG, value));
    return either(solver, positive, inside, has(solver, relation, REL_GREATER));
}

static const Term *solve_erf(Solver *solver, const Term *arg, Relation relation, const Term *value) {
    TermStore *store = solver->axis.store;
    /* Quadrature could do little with a limit that has erfinv of another variable in it. */
    if (value->variable_count)
        return store->failed;
    const Term *inside = solve(solver, arg, relation, term_unary(store, FUNCTION_ERFINV, value));
    const Term *too_high = axis_test(&solver->axis, term_subtract(store, value, store->one), REL_GREATER_EQUAL);
    const Term *too_low = axis_test(&solver->axis, term_add(store, value, store->one), REL_LESS_EQUAL);
    return either(solver, too_high, has(solver, relation, REL_LESS),
                  either(solver, too_low, has(solver, relation, REL_GREATER), inside));
}

static const Term *solve_pow(Solver *solver, const Term *term, Relation relation, const Term *value) {
    const Axis *axis = &solver->axis;
    TermStore *store = axis->store;
    const Term *base = term->args[0], *exponent = term->args[1];
    if (axis_in(axis, exponent) && axis_sign_is(axis, base, REL_GREATER))
        return solve_exp(solver, term_multiply(store, exponent, term_unary(store, FUNCTION_LOG, base)),
                         relation, value);
    bool rising = axis_sign_is(axis, exponent, REL_GREATER);
    bool fractional = exponent->kind == TERM_NUMBER && !fmpz_is_one(fmpq_denref(exponent->number));
    if (axis_in(axis, exponent) || !(rising || axis_sign_is(axis, exponent, REL_LESS)) ||
        !(fractional || axis_sign_is(axis, base, REL_GREATER_EQUAL)))
        return store->failed;
    const Term *inverse = term_binary(store, FUNCTION_POW, value, term_power(store, exponent, -1));
    return solve_positive_branch(solver, base, rising, inverse, relation, value);
}

static const Term *solve_floor(Solver *solver, const Term *arg, Relation relation, const Term *value) {
    TermStore *store = solver->axis.store;
    const Term *ceiling = term_negate(store, term_unary(store, FUNCTION_FLOOR, term_negate(store, value)));
    const Term *next = term_add(store, term_unary(store, FUNCTION_FLOOR, value), store->one);
    return either(solver, solve(solver, arg, REL_LESS, ceiling), has(solver, relation, REL_LESS),
                  either(solver, solve(solver, arg, REL_LESS, next), has(solver, relation, REL_EQUAL),
                         has(solver, relation, REL_GREATER)));
}

static const Term *solve_function(Solver *solver, const Term *term, Relation relation, const Term *value) {
    TermStore *store = solver->axis.store;
    const Term *arg = term->args[0];
    if (term->function == FUNCTION_FLOOR)
        return solve_floor(solver, arg, relation, value);
    if (term->function == FUNCTION_SQRT)
        return solve_positive_branch(solver, arg, true, term_power(store, value, 2), relation, value);
    /* On the integers a limit such as log(8) / log(2) could never be rounded. */
    if (solver->axis.discrete)
        return store->failed;
    switch (term->function) {
    case FUNCTION_EXP: return solve_exp(solver, arg, relation, value);
    case FUNCTION_LOG:
        return either(solver, solve(solver, arg, REL_GREATER, store->zero),
                      solve(solver, arg, relation, term_unary(store, FUNCTION_EXP, value)),
                      at_zero(solver, relation, value));
    case FUNCTION_ERF: return solve_erf(solver, arg, relation, value);
    case FUNCTION_ERFC:
        return solve_erf(solver, arg, relation_reversed(relation), term_subtract(store, store->one, value));
    case FUNCTION_POW: return solve_pow(solver, term, relation, value);
    default: return store->failed;
    }
}

/* c0 + c1 x + c2 x^2 = c2 ((x + c1 / 2 c2)^2 - (c1^2 - 4 c0 c2) / 4 c2^2) where c2 is not 0. */
static const Term *solve_quadratic(Solver *solver, const Term *const *c, Relation relation) {
    TermStore *store = solver->axis.store;
    const Term *x = solver->axis.variable;
    const Term *shift = term_divide(store, c[1], term_add(store, c[2], c[2]));
    const Term *square = term_subtract(store, term_power(store, shift, 2), term_divide(store, c[0], c[2]));
    const Term *expanded = term_expand(store, square);
    square = term_failed(expanded) ? square : expanded;
    const Term *centred = term_add(store, x, shift);
    return by_sign(solver, c[2], solve_power(solver, centred, 2, relation_reversed(relation), square),
                   solve_scaled(solver, c[1], x, relation, term_negate(store, c[0])),
                   solve_power(solver, centred, 2, relation, square));
}

/* `term relation 0` for a polynomial of low degree, or one in a single power of the variable. */
static const Term *solve_polynomial(Solver *solver, const Term *term, Relation relation) {
    TermStore *store = solver->axis.store;
    const Term *x = solver->axis.variable, *result = store->failed;
    TermList c = {0};
    if (term_coefficients(&c, store, term, x) && c.count > 0) {
        size_t middle = 1;
        while (middle + 1 < c.count && c.items[middle] == store->zero)
            middle++;
        if (c.count == 1)
            result = axis_test(&solver->axis, c.items[0], relation);
        else if (middle + 1 == c.count)
            result = solve_scaled(solver, c.items[middle], term_power(store, x, (slong)middle), relation,
                                  term_negate(store, c.items[0]));
        else if (c.count == 3)
            result = solve_quadratic(solver, c.items, relation);
    }
    RELEASE(c);
    return result;
}

/* `term relation 0`, through the factors of its numerator and denominator. */
static const Term *solve_rational(Solver *solver, const Term *term, Relation relation) {
    TermStore *store = solver->axis.store;
    const Term *quotient = axis_cancel(&solver->axis, term);
    bool progress = axis_factors(&solver->axis, quotient).tied->kind != TERM_SUM;
    return progress ? solve(solver, quotient, relation, store->zero) : store->failed;
}

static bool is_root_of_variable(const Solver *solver, const Term *term) {
    return term_is_function(term, FUNCTION_SQRT) && axis_in(&solver->axis, term);
}

/* `radicand relation other^2`. The square of a second root is its radicand only where that is positive. */
static const Term *solve_squared(Solver *solver, const Term *radicand, Relation relation, const Term *other) {
    TermStore *store = solver->axis.store;
    const Term *square = term_expand(store, term_power(store, other, 2));
    for (size_t i = 0; i < (other->kind == TERM_SUM ? other->count : 1); i++) {
        const Term *root = other->kind == TERM_SUM ? other->args[i] : other;
        if (!is_root_of_variable(solver, root))
            continue;
        const Term *inner = root->args[0];
        const Term *positive = term_replace(store, square, term_power(store, root, 2), inner);
        const Term *zero = term_replace(store, square, root, store->zero);
        return either(solver, solve(solver, inner, REL_GREATER, store->zero),
                      solve(solver, term_subtract(store, radicand, positive), relation, store->zero),
                      solve(solver, term_subtract(store, radicand, zero), relation, store->zero));
    }
    return solve(solver, term_subtract(store, radicand, square), relation, store->zero);
}

/* `sum relation 0`, by moving one square root to a side of its own. */
static const Term *solve_by_squaring(Solver *solver, const Term *sum, Relation relation) {
    TermStore *store = solver->axis.store;
    for (size_t i = 0; sum->kind == TERM_SUM && sum->count <= MAX_SQUARED_TERMS && i < sum->count; i++) {
        if (!is_root_of_variable(solver, sum->args[i]))
            continue;
        const Term *radicand = sum->args[i]->args[0];
        const Term *other = term_subtract(store, sum->args[i],
                                          term_divide(store, sum, term_number(store, &sum->coefficients[i])));
        relation = fmpq_sgn(&sum->coefficients[i]) < 0 ? relation_reversed(relation) : relation;
        const Term *squared =
            either(solver, solve(solver, other, REL_LESS, store->zero), has(solver, relation, REL_GREATER),
                   solve_squared(solver, radicand, relation, other));
        return either(solver, solve(solver, radicand, REL_GREATER, store->zero), squared,
                      solve(solver, other, relation_reversed(relation), store->zero));
    }
    return store->failed;
}

static const Term *solve_as_difference(Solver *solver, const Term *term, Relation relation, const Term *value) {
    const Term *difference = term_subtract(solver->axis.store, term, value);
    const Term *result = solve_polynomial(solver, difference, relation);
    result = term_failed(result) ? solve_rational(solver, difference, relation) : result;
    return term_failed(result) ? solve_by_squaring(solver, difference, relation) : result;
}

static const Term *solve(Solver *solver, const Term *term, Relation relation, const Term *value) {
    const Axis *axis = &solver->axis;
    TermStore *store = axis->store;
    if (++solver->steps > MAX_STEPS || term_failed(term) || term_failed(value))
        return store->failed;
    const Term *test = axis_test(axis, term_subtract(store, term, value), relation);
    if (test->kind == TERM_NUMBER || !axis_in(axis, term) || term == axis->variable)
        return test;
    Parts sum = axis_summands(axis, term), product = axis_factors(axis, term);
    if (sum.free != store->zero)
        return solve(solver, sum.tied, relation, term_subtract(store, value, sum.free));
    if (product.free != store->one)
        return solve_scaled(solver, product.free, product.tied, relation, value);
    if (term->kind == TERM_APPLY)
        return solve_function(solver, term, relation, value);
    if (term->kind == TERM_PRODUCT && term->count == 1)
        return solve_power(solver, term->args[0], term->powers[0], relation, value);
    if (term->kind == TERM_PRODUCT && value == store->zero)
        return solve_signs(solver, term, relation);
    if (term->kind == TERM_PRODUCT || term->kind == TERM_SUM)
        return solve_as_difference(solver, term, relation, value);
    return store->failed;
}

const Term *guard_solve(const Axis *axis, const Term *term, Relation relation, const Term *value) {
    if (term->size > MAX_SIZE || term_has(term, TERM_MAY_BE_INFINITE | TERM_HAS_SERIES))
        return NULL;
    Solver solver = {*axis, 0};
    solver.axis.facts = axis_inside(axis);
    const Term *result = solve(&solver, term, relation, value);
    return term_failed(result) ? NULL : result;
}
