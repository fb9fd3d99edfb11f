/* Sums of rational functions with rational poles, by partial fractions. Terms whose poles differ by integers
 * telescope; what is left of them has a closed form only as a value of the zeta function at an even number. */
#include "integrate/exact/closed.h"

#include "term/polynomial.h"

enum { MAX_POLES = 8, MAX_ORDER = 12, MAX_SHIFT = 200 };

/* (x + shift)^-order, and the coefficients of its powers in the partial fractions. */
typedef struct {
    const Term *shift;
    slong order;
    const Term *coefficients[MAX_ORDER + 1];
} Pole;

typedef struct {
    const Axis *axis;
    size_t count;
    Pole poles[MAX_POLES];
    const Term *numerator;
} Fractions;

static const Term *pole_power(const Fractions *fractions, const Term *shift, const Term *x, slong order) {
    return term_power(fractions->axis->store, term_add(fractions->axis->store, x, shift), -order);
}

/* The poles must lie below the axis, and the function tend to 0. */
static bool find_poles(Fractions *fractions, const TermList *p, const Term *shape) {
    const Axis *axis = fractions->axis;
    TermStore *store = axis->store;
    Axis inside = *axis;
    inside.facts = axis_inside(axis);
    Parts parts = axis_factors(axis, axis_cancel(&inside, shape));
    fractions->numerator = term_multiply(store, parts.free, polynomial_at(store, p, axis->variable));
    slong total = 0;
    for (size_t i = 0; i < factor_count(parts.tied); i++) {
        const Term *slope, *offset;
        slong order = -factor_power(parts.tied, i);
        if (order <= 0 || order > MAX_ORDER || i == MAX_POLES ||
            !term_affine(&slope, &offset, store, factor_base(parts.tied, i), axis->variable) ||
            slope->kind != TERM_NUMBER || offset->kind != TERM_NUMBER)
            return false;
        const Term *shift = term_divide(store, offset, slope);
        if (!axis_sign_is(axis, term_add(store, axis->lower, shift), REL_GREATER))
            return false;
        fractions->poles[fractions->count++] = (Pole){shift, order, {0}};
        fractions->numerator = term_multiply(store, fractions->numerator, term_power(store, slope, -order));
        total += order;
    }
    return (slong)p->count <= total;
}

/* The coefficients at a pole are the Taylor coefficients of everything else. */
static void expand_at(Fractions *fractions, Pole *pole) {
    const Axis *axis = fractions->axis;
    TermStore *store = axis->store;
    const Term *rest = fractions->numerator;
    for (size_t i = 0; i < fractions->count; i++)
        if (&fractions->poles[i] != pole)
            rest = term_multiply(
                store, rest,
                pole_power(fractions, fractions->poles[i].shift, axis->variable, fractions->poles[i].order));
    for (slong j = 0; j < pole->order; j++) {
        pole->coefficients[pole->order - j] = axis_at(axis, rest, term_negate(store, pole->shift));
        rest = term_multiply(store, term_ratio(store, 1, (ulong)j + 1),
                             term_derivative(store, rest, axis->variable));
    }
}

/* The sum of (x + shift)^-order over `count` values of x from `start` on; 0 if the start is infinite. */
static const Term *run_from(const Fractions *fractions, const Term *start, const Term *shift, slong order,
                            slong count) {
    TermStore *store = fractions->axis->store;
    const Term *sum = store->zero;
    for (slong k = 0; start && k < count; k++)
        sum = term_add(store, sum,
                       pole_power(fractions, shift, term_add(store, start, term_integer(store, k)), order));
    return sum;
}

/* zeta(s) = |B_s| (2 pi)^s / (2 s!) for even s. */
static const Term *zeta_tail(const Fractions *fractions, const Term *shift, slong order) {
    TermStore *store = fractions->axis->store;
    slong first;
    if (fractions->axis->upper || order % 2 ||
        !term_is_small_integer(term_add(store, fractions->axis->lower, shift), &first) || first > MAX_SHIFT)
        return store->failed;
    fmpq_t bernoulli;
    fmpq_init(bernoulli);
    arith_bernoulli_number(bernoulli, (ulong)order);
    fmpq_abs(bernoulli, bernoulli);
    const Term *factors[] = {term_number(store, bernoulli), term_integer(store, 2), store->pi,
                             term_unary(store, FUNCTION_FACTORIAL, term_integer(store, order))};
    fmpq_clear(bernoulli);
    return term_subtract(store, term_product(store, 4, factors, (slong[]){1, order - 1, order, -1}),
                         run_from(fractions, store->one, store->zero, order, first - 1));
}

/* Whether the pole is a whole number of steps past the base. */
static bool steps_past(slong *steps, TermStore *store, const Pole *pole, const Pole *base) {
    return term_is_small_integer(term_subtract(store, pole->shift, base->shift), steps) && *steps >= 0;
}

/* The terms of one order, over the poles that are whole steps past the base. */
static const Term *sum_class(const Fractions *fractions, const Pole *base, slong order) {
    const Axis *axis = fractions->axis;
    TermStore *store = axis->store;
    const Term *total = store->zero, *sum = store->zero;
    for (size_t i = 0; i < fractions->count; i++) {
        const Pole *pole = &fractions->poles[i];
        slong steps;
        if (order > pole->order || !steps_past(&steps, store, pole, base))
            continue;
        if (steps > MAX_SHIFT)
            return store->failed;
        const Term *moved = term_subtract(store, run_from(fractions, axis->upper, base->shift, order, steps),
                                          run_from(fractions, axis->lower, base->shift, order, steps));
        total = term_add(store, total, pole->coefficients[order]);
        sum = term_add(store, sum, term_multiply(store, pole->coefficients[order], moved));
    }
    total = term_expand(store, total);
    return total == store->zero
               ? sum
               : term_add(store, sum, term_multiply(store, total, zeta_tail(fractions, base->shift, order)));
}

const Term *sum_fractions(const Axis *axis, TermList *polynomial, const Term *shape) {
    TermStore *store = axis->store;
    Fractions fractions = {.axis = axis};
    if (term_has(shape, TERM_HAS_PIECES) || !find_poles(&fractions, polynomial, shape))
        return store->failed;
    for (size_t i = 0; i < fractions.count; i++)
        expand_at(&fractions, &fractions.poles[i]);
    const Term *sum = store->zero;
    for (size_t i = 0; i < fractions.count; i++) {
        bool is_base = true;
        slong steps;
        for (size_t j = 0; j < fractions.count; j++)
            is_base &= i == j || !steps_past(&steps, store, &fractions.poles[i], &fractions.poles[j]);
        for (slong order = 1; is_base && order <= MAX_ORDER; order++)
            sum = term_add(store, sum, sum_class(&fractions, &fractions.poles[i], order));
    }
    return sum;
}
