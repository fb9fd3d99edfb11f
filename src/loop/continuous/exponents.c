/* The exponents of ceilings: which forms they use, and their values. */
#include "loop/continuous/ceilings.h"
#include "loop/continuous/supremum.h"
#include "term/rewrite.h"
#include "term/theory.h"

/* Stands in for the shape of a Gamma draw that has no bound. */
static const double GUESSED_SHAPE = 16;

/* The coefficient of a variable that is a summand of the term. */
static const Term *coefficient_of(TermStore *store, const Term *term, const Term *variable) {
    for (uint32_t i = 0; term->kind == TERM_SUM && i < term->count; i++)
        if (term->args[i] == variable)
            return term_number(store, &term->coefficients[i]);
    return term == variable ? store->one : store->zero;
}

static const Term *linear_part(TermStore *store, const Stage *stage, const Term *term) {
    const Term *sum = store->zero;
    for (size_t k = 0; k < stage->count; k++) {
        const Term *variable = stage->coordinates[k];
        sum = term_add(store, sum, term_multiply(store, coefficient_of(store, term, variable), variable));
    }
    return sum;
}

static const Term *form_after(const Scheme *scheme, const Term *const *forms, const Move *move) {
    const Stage *callee = &scheme->stages.items[move->callee];
    return term_substitute(scheme->store, forms[move->callee], callee->count, callee->coordinates, move->args);
}

/* The number that makes the form agree with the term in the form's first variable. The form is not 0. */
static const Term *proportion(TermStore *store, const Term *term, const Term *form) {
    const Term *variable = form->variables[0];
    return term_divide(store, coefficient_of(store, term, variable), coefficient_of(store, form, variable));
}

/* The callee's coordinate that carries the caller's form on, scaled like it; or NULL. */
static const Term *form_handed_on(const Scheme *scheme, const Stage *stage, const Term *form,
                                  const Move *move) {
    TermStore *store = scheme->store;
    const Stage *callee = &scheme->stages.items[move->callee];
    for (size_t k = 0; k < callee->count; k++) {
        const Term *part = linear_part(store, stage, move->args[k]), *ratio = proportion(store, part, form);
        if (ratio != store->zero && part == term_multiply(store, ratio, form))
            return term_divide(store, callee->coordinates[k], ratio);
    }
    return NULL;
}

/* One pass that gives stages the forms of their callees, or else those of their callers. */
static bool spread_forms(const Scheme *scheme, const Term **forms, bool backward) {
    bool changed = false;
    for (size_t n = 0; n < scheme->stages.count; n++) {
        size_t i = backward ? scheme->stages.count - 1 - n : n;
        const Stage *stage = &scheme->stages.items[i];
        for (size_t m = 0; m < stage->moves.count; m++) {
            const Move *move = &stage->moves.items[m];
            const Term *found = NULL;
            if (backward && !forms[i] && forms[move->callee])
                found = linear_part(scheme->store, stage, form_after(scheme, forms, move));
            else if (!backward && forms[i] && !forms[move->callee])
                found = form_handed_on(scheme, stage, forms[i], move);
            if (found && found->variable_count > 0) {
                forms[backward ? i : move->callee] = found;
                changed = true;
            }
        }
    }
    return changed;
}

static void add_family(Ceilings *ceilings, size_t origin, const Term *coordinate) {
    Scheme *scheme = ceilings->scheme;
    for (size_t f = 0; f < ceilings->family_count; f++)
        if (ceilings->forms[f][origin]->variable_count == 1 &&
            term_mentions(ceilings->forms[f][origin], coordinate))
            return;
    const Term **forms = ARENA_NEW(&scheme->arena, const Term *, scheme->stages.count);
    double **coefficients = ARENA_NEW(&scheme->arena, double *, scheme->stages.count);
    forms[origin] = coordinate;
    while (spread_forms(scheme, forms, true) || spread_forms(scheme, forms, false))
        continue;
    for (size_t i = 0; i < scheme->stages.count; i++) {
        const Stage *stage = &scheme->stages.items[i];
        forms[i] = forms[i] ? forms[i] : scheme->store->zero;
        coefficients[i] = ARENA_NEW(&scheme->arena, double, stage->count);
        for (size_t k = 0; k < stage->count; k++) {
            const Term *coefficient = coefficient_of(scheme->store, forms[i], stage->coordinates[k]);
            coefficients[i][k] = term_failed(coefficient) ? NAN : rational_to_double(coefficient->number);
        }
    }
    ceilings->forms[ceilings->family_count] = forms;
    ceilings->coefficients[ceilings->family_count++] = coefficients;
}

/* Each family starts from an unbounded coordinate of a loop's head, or of a stage with an exit. */
void ceilings_find_forms(Ceilings *ceilings, bool with_counters) {
    const Scheme *scheme = ceilings->scheme;
    const Components *components = &scheme->components;
    for (int of_loops = 1; of_loops >= 0; of_loops--)
        for (size_t i = 0; i < scheme->stages.count; i++) {
            const Stage *stage = &scheme->stages.items[i];
            size_t component = components->of_vertex[i];
            bool is_head = components->cyclic[component] &&
                           components->members[components->starts[component + 1] - 1] == i;
            for (size_t k = 0; k < stage->count && ceilings->family_count < MAX_FAMILIES; k++) {
                const Term *coordinate = stage->coordinates[k];
                bool is_counter = with_counters && of_loops && stage->roles[k] == COORDINATE_DISCRETE;
                if ((of_loops ? is_head : term_mentions(stage->exit, coordinate)) &&
                    !facts_are_impossible(stage->facts) &&
                    (is_counter || !extent_is_finite(term_extent(scheme->store, coordinate, stage->facts))))
                    add_family(ceilings, i, coordinate);
            }
        }
}

const Term *ceiling_exponent(const Ceilings *ceilings, const Ceiling *ceiling, size_t stage) {
    TermStore *store = ceilings->scheme->store;
    const Term *sum = store->zero;
    for (size_t f = 0; f < ceilings->family_count && ceiling->spread != 0; f++)
        sum = term_add(store, sum, term_unary(store, FUNCTION_ABS, ceilings->forms[f][stage]));
    sum = term_multiply(store, term_of_double(store, ceiling->spread), sum);
    if (ceiling->rate == 0)
        return sum;
    const Term *form = ceilings->forms[ceiling->family][stage];
    return term_add(store, sum, term_multiply(store, term_of_double(store, ceiling->rate), form));
}

/* |a f + rest| - |f| <= (|a| - 1) |f| + |rest| */
static const Term *growth_of_size(TermStore *store, const Term *before, const Term *after) {
    if (before->variable_count == 0)
        return term_unary(store, FUNCTION_ABS, after);
    const Term *ratio = proportion(store, after, before);
    const Term *rest = term_subtract(store, after, term_multiply(store, ratio, before));
    const Term *excess = term_subtract(store, term_unary(store, FUNCTION_ABS, ratio), store->one);
    return term_add(store, term_multiply(store, excess, term_unary(store, FUNCTION_ABS, before)),
                    term_unary(store, FUNCTION_ABS, rest));
}

const Term *ceiling_rise(const Ceilings *ceilings, const Ceiling *ceiling, size_t stage, const Move *move) {
    TermStore *store = ceilings->scheme->store;
    const Term *rise = store->zero;
    for (size_t f = 0; f < ceilings->family_count; f++) {
        const Term *before = ceilings->forms[f][stage];
        const Term *after = form_after(ceilings->scheme, ceilings->forms[f], move);
        if (ceiling->spread != 0)
            rise = term_add(store, rise,
                            term_multiply(store, term_of_double(store, ceiling->spread),
                                          growth_of_size(store, before, after)));
        if (f == ceiling->family)
            rise = term_add(store, rise,
                            term_multiply(store, term_of_double(store, ceiling->rate),
                                          term_subtract(store, after, before)));
    }
    return rise;
}

static Extent scaled(double scale, Extent x) {
    if (scale == 0)
        return (Extent){0, 0};
    /* Twice, because the scale may have been rounded too. */
    return (Extent){below(below(scale * (scale > 0 ? x.lower : x.upper))),
                    above(above(scale * (scale > 0 ? x.upper : x.lower)))};
}

static Extent added(Extent a, Extent b) {
    return (Extent){below(a.lower + b.lower), above(a.upper + b.upper)};
}

/* The ranges of the forms over a box, and of the sum of their sizes. */
typedef struct {
    Extent forms[MAX_FAMILIES], size;
} FormRanges;

static FormRanges ranges_over(const Ceilings *ceilings, size_t stage, const Extent *box) {
    FormRanges ranges = {0};
    for (size_t f = 0; f < ceilings->family_count; f++) {
        Extent *form = &ranges.forms[f];
        for (size_t k = 0; k < ceilings->scheme->stages.items[stage].count; k++)
            *form = added(*form, scaled(ceilings->coefficients[f][stage][k], box[k]));
        Extent size = {fmax(0, fmax(form->lower, -form->upper)), fmax(-form->lower, form->upper)};
        ranges.size = added(ranges.size, size);
    }
    return ranges;
}

static Extent exponent_range(const Ceiling *ceiling, const FormRanges *ranges) {
    return added(scaled(ceiling->rate, ranges->forms[ceiling->family]), scaled(ceiling->spread, ranges->size));
}

double ceilings_over(const Ceilings *ceilings, size_t stage, const Extent *box) {
    FormRanges ranges = ranges_over(ceilings, stage, box);
    double least = INFINITY;
    for (size_t i = 0; i < ceilings->found.count; i++) {
        const Ceiling *ceiling = &ceilings->found.items[i];
        least = fmin(least, log_product(ceiling->log_scales[stage], exponent_range(ceiling, &ranges).upper));
    }
    return exp_above(least);
}

double ceilings_assumed(const Ceilings *ceilings, size_t stage, const Extent *box) {
    FormRanges ranges = ranges_over(ceilings, stage, box);
    const Ceiling *ceiling = &ceilings->found.items[ceilings->found.count - 1];
    double exponent = below(ceiling->log_scales[stage] + exponent_range(ceiling, &ranges).lower);
    return below(1 / exp_above(-exponent));
}

/* Sets how far the tails of a draw are kept, and returns about the length over which they fall by a factor e.
 * What is left out is bounded afterwards, so any finite range and positive length will do. */
static double choose_range(Extent *kept, TermStore *store, const Stage *stage, const Move *move, double depth) {
    size_t last = distribution_parameter_count(move->distribution) - 1;
    double scale =
        clamped(term_extent(store, move->parameters[last], stage->facts).upper, 1 / FARTHEST, FARTHEST);
    double length = move->distribution == DISTRIBUTION_GAUSSIAN  ? sqrt(scale / (2 * depth))
                    : move->distribution == DISTRIBUTION_LAPLACE ? scale
                                                                 : 1 / scale;
    double shape = move->distribution == DISTRIBUTION_GAMMA
                       ? term_extent(store, move->parameters[0], stage->facts).upper
                       : 0;
    shape = shape < FARTHEST ? fmax(0, shape) : GUESSED_SHAPE;
    kept->upper =
        length *
        (move->distribution == DISTRIBUTION_GAUSSIAN ? 2 * depth : depth + shape + sqrt(2 * shape * depth));
    if (move->distribution == DISTRIBUTION_GAUSSIAN || move->distribution == DISTRIBUTION_LAPLACE)
        kept->lower = -kept->upper;
    return length;
}

/* If g(u) <= M exp(-|u - end| / length) beyond an end, then its integral there is at most M * length. */
static double log_tail(TermStore *store, const Facts *facts, const Term *integrand, const Term *draw,
                       double end, double length) {
    const Term *beyond = term_subtract(store, draw, term_of_double(store, end));
    beyond = term_multiply(store, beyond, term_of_double(store, end > 0 ? 1 : -1));
    const Term *growth =
        term_unary(store, FUNCTION_EXP, term_divide(store, beyond, term_of_double(store, length)));
    facts = facts_assume(store, facts, term_compare(store, beyond, REL_GREATER_EQUAL, store->zero));
    return log_product(log_supremum(store, term_multiply(store, integrand, growth), facts), log_above(length));
}

Cutoff ceilings_cut(const Ceilings *ceilings, size_t stage, const Move *move, double depth) {
    TermStore *store = ceilings->scheme->store;
    const Stage *caller = &ceilings->scheme->stages.items[stage];
    Cutoff cutoff = {.kept = {0, 1}, .log_scale = INFINITY};
    if (move->distribution == DISTRIBUTION_UNIT || move->distribution == DISTRIBUTION_BETA)
        return cutoff;
    double length = 4 * choose_range(&cutoff.kept, store, caller, move, depth);
    cutoff.ceiling = ceilings->found.items;
    const Term *density =
        distribution_part(store, move->distribution, PART_DENSITY, move->parameters, move->draw);
    const Facts *facts = facts_assume(store, caller->facts, guard_of(store, move->factor));
    for (size_t i = 0; i < ceilings->found.count && cutoff.log_scale == INFINITY; i++) {
        cutoff.ceiling = &ceilings->found.items[i];
        if (cutoff.ceiling->log_scales[move->callee] == INFINITY)
            continue;
        const Term *ratio =
            term_unary(store, FUNCTION_EXP, ceiling_rise(ceilings, cutoff.ceiling, stage, move));
        const Term *integrand = term_multiply(store, term_multiply(store, density, move->weight), ratio);
        double tails = log_tail(store, facts, integrand, move->draw, cutoff.kept.upper, length);
        if (cutoff.kept.lower < 0)
            tails = log_sum(tails, log_tail(store, facts, integrand, move->draw, cutoff.kept.lower, length));
        cutoff.log_scale = log_product(tails, cutoff.ceiling->log_scales[move->callee]);
    }
    return cutoff;
}

double cutoff_error(const Ceilings *ceilings, const Cutoff *cutoff, size_t stage, const Extent *box) {
    if (!cutoff->ceiling)
        return 0;
    FormRanges ranges = ranges_over(ceilings, stage, box);
    return exp_above(log_product(cutoff->log_scale, exponent_range(cutoff->ceiling, &ranges).upper));
}
