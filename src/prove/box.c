/* Three bounds are combined: plain interval evaluation; the face of the box towards which the term falls; and
 * the mean value form, whose error shrinks with the square of the box. The derivatives are bounded in the same
 * way, so a term that touches 0 to a higher order on a face is still seen to be nonnegative. */
#include "prove/box.h"

#include "integrate/axis.h"
#include "prove/split.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"
#include "term/theory.h"

enum { MAX_DERIVATIVE_SIZE = 20000, GUARD_BITS = 32, BITS_PER_DIGIT = 4 };

typedef struct {
    TermStore *store;
    const Facts *box;
    Values *values;

    slong precision;
} Setting;

const Term *bounds_middle(TermStore *store, Bounds bounds) {
    fmpq_t middle, from, to;
    fmpq_init(middle), fmpq_init(from), fmpq_init(to);
    if (bounds.lower && bounds.upper) {
        fmpq_sub(middle, bounds.upper, bounds.lower);
        fmpq_mul_si(middle, middle, 3);
        fmpq_div_2exp(middle, middle, 3);
        fmpq_add(from, bounds.lower, middle);
        fmpq_sub(to, bounds.upper, middle);
        bounds_simplest(middle, (Bounds){.lower = from, .upper = to});
    } else if (bounds.lower && fmpq_sgn(bounds.lower) >= 0) {
        fmpq_mul_2exp(from, bounds.lower, 1);
        bounds_simplest(middle, (Bounds){.lower = from, .lower_open = fmpq_is_zero(from)});
    } else if (bounds.upper && fmpq_sgn(bounds.upper) <= 0) {
        fmpq_mul_2exp(to, bounds.upper, 1);
        bounds_simplest(middle, (Bounds){.upper = to, .upper_open = fmpq_is_zero(to)});
    }
    const Term *term = term_number(store, middle);
    fmpq_clear(middle), fmpq_clear(from), fmpq_clear(to);
    return term;
}

static bool signs_within(const Setting *setting, const Term *term, Relation signs) {
    return (term_signs(setting->store, term, setting->box) | signs) == signs;
}

/* Whether a node is continuous, and differentiable but at a few points, if its args are. */
static bool is_regular(const Setting *setting, const Term *node, const Term *variable) {
    switch (node->kind) {
    case TERM_VARIABLE:
    case TERM_SUM: return true;
    case TERM_ITE: return !term_mentions(node->args[0], variable);
    case TERM_PRODUCT:
        for (size_t i = 0; i < node->count; i++)
            if (node->powers[i] < 0 && term_mentions(node->args[i], variable) &&
                !signs_within(setting, node->args[i], REL_NOT_EQUAL))
                return false;
        return true;
    case TERM_APPLY: break;
    default: return false;
    }
    switch (node->function) {
    case FUNCTION_LOG:
    case FUNCTION_POW: return signs_within(setting, node->args[0], REL_GREATER);
    case FUNCTION_SQRT: return signs_within(setting, node->args[0], REL_GREATER_EQUAL);
    case FUNCTION_EXP:
    case FUNCTION_SIN:
    case FUNCTION_COS:
    case FUNCTION_ERF:
    case FUNCTION_ERFC:
    case FUNCTION_ABS:
    case FUNCTION_MIN:
    case FUNCTION_MAX: return true;
    default: return false;
    }
}

static const Term *derivative(const Setting *setting, const Term *term, const Term *variable);

/* For a body b p with b bounded and p a polynomial: |E[b p]| <= sup |b| sqrt(E[p^2]), and the latter is exact.
 */
static Bounds draw_bounds(const Setting *setting, const Term *draw) {
    TermStore *store = setting->store;
    const Bounds plain = term_bounds(store, draw, setting->box);
    if (plain.lower && plain.upper)
        return plain;
    const Facts *inside = facts_inside(store, setting->box, draw);
    const Term *body = term_body(draw), *size = store->one, *rest = store->one;
    if (body->kind == TERM_SUM && body->count == 1 && fmpq_is_zero(body->number)) {
        rest = term_number(store, body->coefficients);
        body = body->args[0];
    }
    for (size_t i = 0; i < factor_count(body); i++) {
        const Term *factor = term_power(store, factor_base(body, i), factor_power(body, i));
        const fmpq *bound = term_bounds(store, term_unary(store, FUNCTION_ABS, factor), inside).upper;
        size = bound ? term_multiply(store, size, term_number(store, bound)) : size;
        rest = bound ? rest : term_multiply(store, rest, factor);
    }
    const Term *square = term_reduce(
        store, term_rebind(store, draw, draw->args, draw->bound, term_power(store, rest, 2)), setting->box);
    const Term *reach = term_multiply(store, size, term_unary(store, FUNCTION_SQRT, square));
    const fmpq *upper = term_failed(reach) ? NULL : term_bounds(store, reach, setting->box).upper;
    const Term *least = upper ? term_negate(store, term_number(store, upper)) : store->failed;
    return term_failed(least) ? plain
                              : (Bounds){.lower = plain.lower ? plain.lower : least->number,
                                         .upper = plain.upper ? plain.upper : upper};
}

static void plain_range(Interval *out, const Setting *setting, const Term *term) {
    TermStore *store = setting->store;
    term_range(out, store, term, setting->box, setting->precision);
    if (interval_is_finite(out) || !term_has(term, TERM_HAS_DRAW))
        return;
    TermList nodes = goal_nodes(&(Goal){.left = term, .right = store->zero});
    const Facts *facts = setting->box;
    for (size_t i = 0; i < nodes.count; i++) {
        const Bounds bounds =
            nodes.items[i]->kind == TERM_DRAW ? draw_bounds(setting, nodes.items[i]) : (Bounds){0};
        if (bounds.lower && bounds.upper) {
            const Term *mark = term_fresh(store, "draw");
            facts = facts_restrict(store, facts, mark, bounds);
            term = term_replace(store, term, nodes.items[i], mark);
        }
    }
    RELEASE(nodes);
    if (!term_failed(term))
        term_range(out, store, term, facts, setting->precision);
}

static bool is_bounded(const Setting *setting, const Term *term) {
    Interval range;
    interval_init(&range);
    plain_range(&range, setting, term);
    const bool finite = interval_is_finite(&range);
    interval_clear(&range);
    return finite;
}

/* The slope of the logarithm of a draw's density. It fails if the variable moves the support. */
static const Term *score(const Setting *inside, const Term *draw, const Term *variable) {
    TermStore *store = inside->store;
    const Distribution distribution = draw->distribution;
    const Term *density = distribution_part(store, distribution, PART_DENSITY, draw->args, draw->bound);
    if (distribution == DISTRIBUTION_UNIT)
        return store->zero;
    if (term_mentions(distribution_part(store, distribution, PART_MIN, draw->args, NULL), variable) ||
        term_mentions(distribution_part(store, distribution, PART_MAX, draw->args, NULL), variable) ||
        !term_holds(store, distribution_part(store, distribution, PART_VALID, draw->args, NULL), inside->box))
        return store->failed;
    return term_simplify(store,
                         term_expand(store, term_divide(store, derivative(inside, density, variable), density)),
                         inside->box);
}

/* Under the integral sign, which Tonelli's theorem allows wherever the result has a sign or a bound. The
 * factors of the body that do not vary stay in front. */
static const Term *draw_derivative(const Setting *setting, const Term *draw, const Term *variable) {
    TermStore *store = setting->store;
    if (!is_bounded(setting, draw))
        return store->failed;
    Setting inside = *setting;
    inside.box = facts_inside(store, setting->box, draw);
    const Parts parts = axis_factors(&(Axis){.store = store, .variable = variable}, term_body(draw));
    const Term *slope = term_add(store, derivative(&inside, parts.tied, variable),
                                 term_multiply(store, parts.tied, score(&inside, draw, variable)));
    return term_draw(store, draw->distribution, draw->args, draw->bound,
                     term_multiply(store, parts.free, slope));
}

/* It fails unless the term is the integral of it along each line through the box. */
static const Term *derivative(const Setting *setting, const Term *term, const Term *variable) {
    TermStore *store = setting->store;
    if (term->size > MAX_DERIVATIVE_SIZE || term_has(term, TERM_HAS_CALL | TERM_HAS_INFINITY))
        return store->failed;
    TermList nodes = {0};
    term_nodes(&nodes, term, 0);
    const Term *draw = NULL;
    bool regular = true;
    for (size_t i = nodes.count; i-- > 0 && !draw;) {
        const Term *node = nodes.items[i];
        draw = node->kind == TERM_DRAW ? node : NULL;
        regular &= draw || !term_mentions(node, variable) || is_regular(setting, node, variable);
    }
    RELEASE(nodes);
    if (!regular)
        return store->failed;
    if (!draw)
        return term_derivative(store, term, variable);
    /* The chain rule, with the outermost draw as an inner function. */
    const Term *mark = term_fresh(store, "draw"), *outer = term_replace(store, term, draw, mark);
    if (outer == term)
        return store->failed;
    Setting marked = *setting;
    marked.box = facts_restrict(store, setting->box, mark, term_bounds(store, draw, setting->box));
    const Term *through =
        term_multiply(store, derivative(&marked, outer, mark), draw_derivative(setting, draw, variable));
    return term_substitute_one(store, term_add(store, derivative(&marked, outer, variable), through), mark,
                               draw);
}

static void lowest(arf_t out, Witness *face, const Setting *setting, const Term *term, const arf_t enough,
                   int order);

/* Encloses the slope, or stops at the end that shows its sign. */
static void enclose_slope(Interval *slope, const Setting *setting, const Term *term, const Term *variable,
                          int order) {
    const Term *rate = derivative(setting, term, variable);
    interval_set_whole(slope);
    if (term_failed(rate))
        return;
    arf_t zero;
    arf_init(zero);
    lowest(slope->lower, NULL, setting, rate, zero, order);
    lowest(slope->upper, NULL, setting, term_negate(setting->store, rate), zero, order);
    arf_neg(slope->upper, slope->upper);
    arf_clear(zero);
}

/* Adds slope * (side - middle) to the total. */
static void add_swing(Interval *total, const Setting *setting, const Interval *slope, const Term *variable,
                      const Term *middle) {
    Interval swing;
    interval_init(&swing);
    term_range(&swing, setting->store, term_subtract(setting->store, variable, middle), setting->box,
               setting->precision);
    interval_multiply(&swing, &swing, slope, setting->precision);
    interval_add(total, total, &swing, setting->precision);
    interval_clear(&swing);
}

/* Moves to a face for each monotone variable, and to the middle for each other one, at the price of its swing.
 */
static void lowest_by_slopes(arf_t out, Witness *face, const Setting *setting, const Term *term, int order) {
    TermStore *store = setting->store;
    const Term *const whole = term;
    Witness middle = {0};
    Interval slope, total;
    interval_init(&slope), interval_init(&total);
    interval_set_doubles(&total, 0, 0);
    for (size_t i = 0; i < whole->variable_count; i++) {
        const Term *variable = whole->variables[i];
        const Bounds side = facts_bounds(setting->box, variable);
        enclose_slope(&slope, setting, term, variable, order - 1);
        const fmpq *end = arf_sgn(slope.lower) >= 0 ? side.lower : NULL;
        end = !end && arf_sgn(slope.upper) <= 0 ? side.upper : end;
        const Term *value = end ? term_number(store, end) : bounds_middle(store, side);
        Witness *record = end ? face : &middle;
        if (record) {
            PUSH(record->variables, variable);
            PUSH(record->values, value);
        }
        if (end)
            term = term_substitute_one(store, term, variable, value);
        else
            add_swing(&total, setting, &slope, variable, value);
    }
    term_range(&slope, store, term, setting->box, setting->precision);
    arf_max(out, out, slope.lower);
    if (arf_is_finite(total.lower)) {
        values_enclose(&slope, setting->values, store, witness_apply(store, &middle, term));
        interval_add(&total, &total, &slope, setting->precision);
        arf_max(out, out, total.lower);
    }
    interval_clear(&slope), interval_clear(&total);
    witness_clear(&middle);
}

static void lowest(arf_t out, Witness *face, const Setting *setting, const Term *term, const arf_t enough,
                   int order) {
    arf_neg_inf(out);
    if (term_failed(term))
        return;
    Interval range;
    interval_init(&range);
    plain_range(&range, setting, term);
    arf_set(out, range.lower);
    interval_clear(&range);
    if (order > 0 && arf_cmp(out, enough) < 0 && !budget_spent(setting->store->budget))
        lowest_by_slopes(out, face, setting, term, order);
}

void box_lowest(arf_t out, Witness *face, TermStore *store, const Term *term, const Facts *facts,
                const arf_t enough, Values *values) {
    Setting setting = {
        .store = store, .values = values, .precision = BITS_PER_DIGIT * values->digits + GUARD_BITS};
    for (size_t i = 0; i < term->variable_count; i++) {
        const Bounds side = facts_bounds(facts, term->variables[i]);
        setting.box = facts_restrict(store, setting.box, term->variables[i],
                                     (Bounds){.lower = side.lower, .upper = side.upper});
    }
    const bool has_draw = term_has(term, TERM_HAS_DRAW);
    const int order = has_draw || term->variable_count == 2 ? 2 : term->variable_count == 1 ? 3 : 1;
    lowest(out, face, &setting, term, enough, order);
    /* The facts may also exclude an end at which the term jumps, or relate the variables. */
    Interval range;
    interval_init(&range);
    term_range(&range, store, term, facts, setting.precision);
    arf_max(out, out, range.lower);
    interval_clear(&range);
}
