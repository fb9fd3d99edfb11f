/* A written `inf` is removed by cases: where either side is infinite, the sides are replaced by their signs.
 *
 * A call or binder may be infinite too. Where a term has a value, sums, products, min, max and abs are
 * continuous on the extended reals, so that value is the limit of the values for large finite stand-ins. A weak
 * inequality survives the limit. Anywhere else, such as in a guard, the part has to be shown finite. */
#include "prove/extended.h"

#include "term/range.h"
#include "term/rewrite.h"

enum { PRECISION = 64, UNBOUNDED = TERM_MAY_BE_INFINITE };

/* Two predicates for inf and -inf, and the value where neither holds. */
typedef struct {
    const Term *plus, *minus, *finite;
} Extended;

typedef struct {
    TermStore *store;
    const Facts *facts;
    Map seen, plus, minus, finite;
} Splitter;

static bool is_opaque(const Term *term) {
    return term_is_binder(term) || term->kind == TERM_CALL;
}

static bool is_continuous_in(const Term *term, size_t arg) {
    switch (term->kind) {
    case TERM_SUM: return true;
    case TERM_PRODUCT: return term->powers[arg] > 0;
    case TERM_ITE: return arg > 0;
    case TERM_APPLY:
        return term->function == FUNCTION_MIN || term->function == FUNCTION_MAX ||
               term->function == FUNCTION_ABS;
    default: return false;
    }
}

static bool has_finite_range(const Splitter *splitter, const Term *term) {
    Interval range;
    interval_init(&range);
    term_range(&range, splitter->store, term, splitter->facts, PRECISION);
    const bool finite = interval_is_finite(&range);
    interval_clear(&range);
    return finite;
}

/* Whether each call and binder is finite, or else stands where the limit may be taken. */
static bool allows_limit(Splitter *splitter, const Term *term, bool continuous) {
    if (!term_has(term, UNBOUNDED) || !map_add(&splitter->seen, 2 * (uint64_t)term->id + continuous))
        return true;
    if (is_opaque(term))
        return continuous || has_finite_range(splitter, term);
    if (budget_stack_low(splitter->store->budget))
        return false;
    for (size_t i = 0; i < term->count; i++)
        if (!allows_limit(splitter, term->args[i], continuous && is_continuous_in(term, i)))
            return false;
    return true;
}

static const Term *is_infinite(TermStore *store, Extended x) {
    return term_or(store, x.plus, x.minus);
}

static const Term *has_sign(TermStore *store, Extended x, Relation sign) {
    const Term *finite = term_and(store, term_not(store, is_infinite(store, x)),
                                  term_compare(store, x.finite, sign, store->zero));
    return term_or(store, sign == REL_GREATER ? x.plus : x.minus, finite);
}

static const Term *either_pair(TermStore *store, const Term *a, const Term *b, const Term *c, const Term *d) {
    return term_or(store, term_and(store, a, b), term_and(store, c, d));
}

/* Where the product is infinite because of x. */
static Extended absorb(TermStore *store, Extended x, Extended y) {
    if (x.plus == store->zero && x.minus == store->zero)
        return x;
    const Term *positive = has_sign(store, y, REL_GREATER), *negative = has_sign(store, y, REL_LESS);
    return (Extended){either_pair(store, x.plus, positive, x.minus, negative),
                      either_pair(store, x.plus, negative, x.minus, positive), x.finite};
}

/* A product that is not infinite has finite factors, or one that is 0. */
static Extended multiply(TermStore *store, Extended x, Extended y) {
    const Extended first = absorb(store, x, y), second = absorb(store, y, x);
    return (Extended){term_or(store, first.plus, second.plus), term_or(store, first.minus, second.minus),
                      term_multiply(store, x.finite, y.finite)};
}

static Extended add_scaled(TermStore *store, Extended x, const fmpq_t factor, Extended y) {
    const bool flips = fmpq_sgn(factor) < 0;
    return (Extended){term_or(store, x.plus, flips ? y.minus : y.plus),
                      term_or(store, x.minus, flips ? y.plus : y.minus),
                      term_add(store, x.finite, term_scale(store, factor, y.finite))};
}

static Extended negate(TermStore *store, Extended x) {
    return (Extended){x.minus, x.plus, term_negate(store, x.finite)};
}

static Extended choose(TermStore *store, const Term *condition, Extended x, Extended y) {
    const Term *otherwise = term_not(store, condition);
    return (Extended){either_pair(store, condition, x.plus, otherwise, y.plus),
                      either_pair(store, condition, x.minus, otherwise, y.minus),
                      term_ite(store, condition, x.finite, y.finite)};
}

static Extended minimum(TermStore *store, Extended x, Extended y) {
    const Term *least = term_binary(store, FUNCTION_MIN, x.finite, y.finite);
    return (Extended){term_and(store, x.plus, y.plus), term_or(store, x.minus, y.minus),
                      term_ite(store, x.plus, y.finite, term_ite(store, y.plus, x.finite, least))};
}

static Extended finite_value(TermStore *store, const Term *term) {
    return (Extended){store->zero, store->zero, term};
}

/* Stands for x in a comparison with something that is infinite wherever `infinite` holds and x is not. */
static const Term *comparable(TermStore *store, Extended x, const Term *infinite) {
    return term_ite(store, infinite, term_subtract(store, x.plus, x.minus), x.finite);
}

static Extended split(Splitter *splitter, const Term *term);

static Extended split_function(Splitter *splitter, const Term *term) {
    TermStore *store = splitter->store;
    const Extended x = split(splitter, term->args[0]);
    if (term->function == FUNCTION_ABS)
        return (Extended){is_infinite(store, x), store->zero, term_unary(store, FUNCTION_ABS, x.finite)};
    if (term->function == FUNCTION_MIN)
        return minimum(store, x, split(splitter, term->args[1]));
    return negate(store, minimum(store, negate(store, x), negate(store, split(splitter, term->args[1]))));
}

/* Any other operation is understood only on args that are never infinite. */
static Extended split_args(Splitter *splitter, const Term *term) {
    TermStore *store = splitter->store;
    TermList args = {0};
    for (size_t i = 0; i < term->count; i++) {
        const Extended x = split(splitter, term->args[i]);
        PUSH(args, is_infinite(store, x) == store->zero ? x.finite : store->failed);
    }
    const Term *rebuilt = term_rebuild(store, term, args.items);
    RELEASE(args);
    return finite_value(store, rebuilt);
}

static Extended split_product(Splitter *splitter, const Term *term) {
    TermStore *store = splitter->store;
    Extended product = finite_value(store, store->one);
    for (size_t i = 0; i < term->count; i++) {
        Extended factor = split(splitter, term->args[i]);
        const Term *infinite = is_infinite(store, factor);
        if (infinite != store->zero && term->powers[i] < 0)
            return finite_value(store, store->failed);
        if (term->powers[i] % 2 == 0)
            factor = (Extended){infinite, store->zero, factor.finite};
        factor.finite = term_power(store, factor.finite, term->powers[i]);
        product = multiply(store, product, factor);
    }
    return product;
}

static Extended split_node(Splitter *splitter, const Term *term) {
    TermStore *store = splitter->store;
    switch (term->kind) {
    case TERM_INFINITY: return (Extended){store->one, store->zero, store->zero};
    case TERM_PRODUCT: return split_product(splitter, term);
    case TERM_SUM: {
        Extended sum = finite_value(store, term_number(store, term->number));
        for (size_t i = 0; i < term->count; i++)
            sum = add_scaled(store, sum, &term->coefficients[i], split(splitter, term->args[i]));
        return sum;
    }
    case TERM_ITE:
        return choose(store, split(splitter, term->args[0]).finite, split(splitter, term->args[1]),
                      split(splitter, term->args[2]));
    case TERM_COMPARE: {
        const Extended x = split(splitter, term->args[0]);
        const Term *sign = term_compare(store, x.plus, term->relation, x.minus);
        const Term *plain = term_compare(store, x.finite, term->relation, term_number(store, term->number));
        const Term *infinite = is_infinite(store, x);
        return finite_value(store, either_pair(store, infinite, sign, term_not(store, infinite), plain));
    }
    default: return is_continuous_in(term, 0) ? split_function(splitter, term) : split_args(splitter, term);
    }
}

static Extended split(Splitter *splitter, const Term *term) {
    TermStore *store = splitter->store;
    if (!term_has(term, TERM_HAS_INFINITY) || is_opaque(term))
        return finite_value(store, term);
    if (budget_stack_low(store->budget))
        return finite_value(store, store->failed);
    const Term *known = memo_get(store, &splitter->finite, term);
    if (known)
        return (Extended){memo_get(store, &splitter->plus, term), memo_get(store, &splitter->minus, term),
                          known};
    const Extended parts = split_node(splitter, term);
    memo_put(&splitter->plus, term, parts.plus);
    memo_put(&splitter->minus, term, parts.minus);
    memo_put(&splitter->finite, term, parts.finite);
    return parts;
}

bool goal_make_finite(Goal *goal, TermStore *store) {
    Splitter splitter = {.store = store, .facts = goal->facts};
    const bool weak = (goal->relation & REL_EQUAL) != 0;
    const bool allowed =
        allows_limit(&splitter, goal->left, weak) && allows_limit(&splitter, goal->right, weak);
    if (allowed && goal_has(goal, TERM_HAS_INFINITY)) {
        const Extended left = split(&splitter, goal->left), right = split(&splitter, goal->right);
        const Term *infinite = term_or(store, is_infinite(store, left), is_infinite(store, right));
        goal->left = comparable(store, left, infinite);
        goal->right = comparable(store, right, infinite);
    }
    map_clear(&splitter.seen);
    map_clear(&splitter.plus), map_clear(&splitter.minus), map_clear(&splitter.finite);
    return allowed && !goal_failed(goal);
}
