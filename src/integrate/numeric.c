/* Runs one cubature for each outermost integral of a term, and asks more of them all until the term is
 * accurate. */
#include "integrate/numeric.h"

#include "base/method.h"
#include "base/parallel.h"
#include "integrate/numeric/cubature.h"
#include "term/range.h"
#include "term/rewrite.h"

/* How often the precision is doubled for a term that cancels. */
enum { MAX_DOUBLINGS = 3, GUARD_BITS = 16 };

/* Integrals of several dimensions start at this accuracy, so that there is an answer early. */
#define FIRST_DIGITS 2.0
#define MARGIN_DIGITS 0.1
/* If there is time for this many stages like the last, the next goes all the way. */
#define AMPLE_STAGES 25

typedef struct {
    Integral *integral;
    Cubature cubature;
    Round round;
} Part;

typedef struct {
    Estimate *estimate;
    TermStore *store;
    const Term *term;
    Rules rules;
    Compiler compiler;
    VECTOR(Part *) parts;
    Map places; /* from a binder to its part */
} Evaluation;

static bool has_binder(const Term *term) {
    return term_has(term, TERM_HAS_DRAW | TERM_HAS_SERIES);
}

static void find_parts(Evaluation *evaluation, const Term *term, Map *seen) {
    Budget *budget = evaluation->store->budget;
    if (!has_binder(term) || !map_add(seen, term->id) || budget_stack_low(budget))
        return;
    for (size_t i = 0; !term_is_binder(term) && i < term->count; i++)
        find_parts(evaluation, term->args[i], seen);
    Integral *integral = term->kind == TERM_DRAW || term->kind == TERM_SERIES
                             ? integral_compile(&evaluation->compiler, term)
                             : NULL;
    if (!integral)
        return;
    Part *part = NEW(Part, 1);
    part->integral = integral;
    cubature_init(&part->cubature, &(Setting){budget, &evaluation->rules, FIRST_DIGITS, NULL}, integral,
                  parallel_workers(budget));
    map_put(&evaluation->places, term->id, evaluation->parts.count);
    PUSH(evaluation->parts, part);
}

typedef struct {
    const Evaluation *evaluation;
    Map places;
    VECTOR(Interval *) values;
} Walk;

static const Interval *enclose(Walk *walk, const Term *term);

static void enclose_arithmetic(Interval *out, Walk *walk, const Term *term) {
    slong precision = walk->evaluation->compiler.precision;
    Interval part;
    interval_init(&part);
    interval_set_rational(out, term->kind == TERM_SUM ? term->number : walk->evaluation->store->one->number,
                          precision);
    for (size_t i = 0; i < term->count; i++) {
        if (term->kind == TERM_SUM) {
            interval_set_rational(&part, &term->coefficients[i], precision);
            interval_multiply(&part, &part, enclose(walk, term->args[i]), precision);
            interval_add(out, out, &part, precision);
        } else {
            interval_power(&part, enclose(walk, term->args[i]), term->powers[i], precision);
            interval_multiply(out, out, &part, precision);
        }
    }
    interval_clear(&part);
}

static void enclose_node(Interval *out, Walk *walk, const Term *term) {
    TermStore *store = walk->evaluation->store;
    slong precision = walk->evaluation->compiler.precision;
    if (!has_binder(term) || term_is_binder(term) || term->kind == TERM_QUANTILE ||
        budget_stack_low(store->budget)) {
        term_range(out, store, term, NULL, precision);
    } else if (term->kind == TERM_SUM || term->kind == TERM_PRODUCT) {
        enclose_arithmetic(out, walk, term);
    } else if (term->kind == TERM_APPLY) {
        Interval args[MAX_OPERANDS];
        for (size_t i = 0; i < term->count; i++)
            args[i] = *enclose(walk, term->args[i]);
        function_range(out, term->function, args, precision);
    } else if (term->kind == TERM_COMPARE) {
        interval_set_rational(out, term->number, precision);
        interval_subtract(out, enclose(walk, term->args[0]), out, precision);
        Relation signs = interval_signs(out);
        interval_set_doubles(out, (signs & ~term->relation) == 0, (signs & term->relation) != 0);
    } else if (term->kind == TERM_OR) {
        interval_set_doubles(out, 0, 0);
        for (size_t i = 0; i < term->count; i++)
            interval_max(out, out, enclose(walk, term->args[i]));
    } else {
        Relation signs = interval_signs(enclose(walk, term->args[0]));
        interval_hull(out, enclose(walk, term->args[signs == REL_EQUAL ? 2 : 1]),
                      enclose(walk, term->args[signs & REL_EQUAL ? 2 : 1]));
    }
}

static const Interval *enclose(Walk *walk, const Term *term) {
    uint64_t place;
    if (map_get(&walk->evaluation->places, term->id, &place))
        return &walk->evaluation->parts.items[place]->cubature.value;
    if (map_get(&walk->places, term->id, &place))
        return walk->values.items[place];
    Interval *value = NEW(Interval, 1);
    interval_init(value);
    enclose_node(value, walk, term);
    map_put(&walk->places, term->id, walk->values.count);
    PUSH(walk->values, value);
    return value;
}

/* Narrows the estimate by what the cubatures have reached. Returns the digits that they give. */
static double report(const Evaluation *evaluation) {
    Walk walk = {evaluation, {0}, {0}};
    Budget *budget = evaluation->store->budget;
    Slice slice = budget_enter_grace(budget, 0.05);
    const Interval *value = enclose(&walk, evaluation->term);
    budget_leave(budget, slice);
    estimate_narrow(evaluation->estimate, value);
    double digits = interval_digits(value);
    for (size_t i = 0; i < walk.values.count; i++) {
        interval_clear(walk.values.items[i]);
        free(walk.values.items[i]);
    }
    RELEASE(walk.values);
    map_clear(&walk.places);
    return digits;
}

static bool is_over(const Evaluation *evaluation) {
    return estimate_is_met(evaluation->estimate) || budget_spent(evaluation->store->budget);
}

/* Brings every part to these digits, a round of each in turn. Returns false if one got stuck on the way. */
static bool run_stage(Evaluation *evaluation, double digits) {
    bool busy = true, stuck = false;
    for (size_t i = 0; i < evaluation->parts.count; i++) {
        evaluation->parts.items[i]->cubature.setting.digits = digits;
        evaluation->parts.items[i]->round = ROUND_IMPROVED;
    }
    while (busy && !is_over(evaluation)) {
        busy = false;
        for (size_t i = 0; i < evaluation->parts.count; i++) {
            Part *part = evaluation->parts.items[i];
            if (part->round == ROUND_IMPROVED)
                part->round = cubature_round(&part->cubature);
            busy |= part->round == ROUND_IMPROVED;
            stuck |= part->round == ROUND_STUCK;
        }
        report(evaluation);
    }
    return !stuck;
}

static bool is_one_dimensional(const Evaluation *evaluation) {
    for (size_t i = 0; i < evaluation->parts.count; i++) {
        const Integral *integral = evaluation->parts.items[i]->integral;
        for (size_t j = 0; j < integral->cells.count; j++)
            if (integral->cells.items[j].count > 1)
                return false;
    }
    return true;
}

/* `most` is what the precision allows. */
static void run_stages(Evaluation *evaluation, double most) {
    double wanted = evaluation->estimate->digits + MARGIN_DIGITS;
    double digits = is_one_dimensional(evaluation) && evaluation->estimate->tolerance == 0
                        ? wanted
                        : smaller(wanted, FIRST_DIGITS);
    while (digits <= most) {
        double start = clock_seconds();
        bool stuck = !run_stage(evaluation, digits);
        if (is_over(evaluation) || (stuck && digits >= wanted))
            return;
        if (digits >= wanted) {
            double reached = report(evaluation);
            digits += reached > 0.5 ? larger(wanted - reached, 0) + 0.5 : larger(digits / 2, 1);
        } else {
            double next = 1.5 * digits + 1;
            bool quick =
                (clock_seconds() - start) * AMPLE_STAGES < budget_seconds_left(evaluation->store->budget) &&
                evaluation->estimate->tolerance == 0;
            digits = quick || 1.25 * next > wanted ? wanted : next;
        }
    }
}

/* Says what holds the answer back, and returns whether more precision might help. */
static bool diagnose_width(const Evaluation *evaluation) {
    const Patch *worst = NULL;
    double least = INFINITY;
    for (size_t i = 0; i < evaluation->parts.count; i++) {
        const Part *part = evaluation->parts.items[i];
        double digits = interval_digits(&part->cubature.value);
        if (part->round != ROUND_DONE && digits < least) {
            worst = cubature_widest(&part->cubature);
            least = digits;
        }
    }
    Estimate *estimate = evaluation->estimate;
    if (!worst) {
        estimate_blame(estimate, evaluation->parts.count
                                     ? "its parts cancel, and the value may be exactly 0"
                                     : "a draw or product has no closed form and no numerical one");
        return evaluation->parts.count > 0 || !has_binder(evaluation->term);
    }
    size_t dimensions = worst->box.cell->count;
    bool in_tail = false;
    for (size_t i = 0; i < dimensions; i++)
        in_tail |= box_side_is_infinite(&worst->box, i);
    const char *kind = dimensions == 1 && worst->box.cell->discrete[0] ? "a series" : "an integral";
    if (worst->log_width == INFINITY)
        estimate_blame(estimate, "%s could not be bounded %s, and may be infinite", kind,
                       in_tail ? "in its tail" : "near a singular point");
    else if (in_tail)
        estimate_blame(estimate, "%s converges slowly in its tail", kind);
    else if (worst->rough)
        estimate_blame(
            estimate,
            "%s over %zu %s has a jump or a singular point that could only be approached by subdivision", kind,
            dimensions, dimensions == 1 ? "draw" : "draws");
    else
        estimate_blame(estimate, "%s over %zu %s needs more %s", kind, dimensions,
                       dimensions == 1 ? "draw" : "draws", worst->stuck ? "precision" : "time");
    return worst->stuck && !worst->rough && !in_tail;
}

static bool attempt(Estimate *estimate, TermStore *store, const Term *term, slong precision) {
    Evaluation evaluation = {estimate, store, term,
                             .compiler = {store, precision, estimate->digits, {0}, NULL}};
    rules_init(&evaluation.rules, store->budget, precision);
    Map seen = {0};
    find_parts(&evaluation, term, &seen);
    map_clear(&seen);
    report(&evaluation);
    if (evaluation.parts.count) {
        method_note(store->budget, METHOD_QUADRATURE);
        run_stages(&evaluation, (double)(precision - GUARD_BITS) * 0.3);
    }
    bool again = !estimate_is_met(estimate) && diagnose_width(&evaluation) && !budget_spent(store->budget);
    for (size_t i = 0; i < evaluation.parts.count; i++) {
        cubature_clear(&evaluation.parts.items[i]->cubature);
        integral_free(evaluation.parts.items[i]->integral);
        free(evaluation.parts.items[i]);
    }
    RELEASE(evaluation.parts);
    map_clear(&evaluation.places);
    rules_clear(&evaluation.rules);
    return again;
}

/* A product of positive factors is the exponential of a series. */
static const Term *product_as_series(void *context, const Term *node) {
    TermStore *store = context;
    if (node->kind != TERM_REPEATED_PRODUCT ||
        term_signs(store, term_body(node), facts_inside(store, NULL, node)) != REL_GREATER)
        return node;
    const Term *logs = term_series(store, TERM_SERIES, node->bound, node->args[0], node->args[1],
                                   term_unary(store, FUNCTION_LOG, term_body(node)));
    return term_unary(store, FUNCTION_EXP, logs);
}

void integrate_numerically(Estimate *estimate, TermStore *store, const Term *term) {
    term = term_rewrite(store, term, TERM_HAS_SERIES, product_as_series, store);
    slong precision = estimate_precision(estimate) + GUARD_BITS;
    for (int doublings = 0; doublings <= MAX_DOUBLINGS && attempt(estimate, store, term, precision);
         doublings++)
        precision *= 2;
}
