/* Takes the continuous coordinates one at a time. The guards in one become limits that depend on those not yet
 * taken, each span between limits is mapped to a constant side, and the conditions on the limits become guards
 * in turn. */
#include "integrate/numeric/chart.h"

#include "integrate/guard.h"
#include "integrate/pieces.h"
#include "term/polynomial.h"
#include "term/simplify.h"

enum { MAX_CHARTS = 2000, MAX_PIECES = 600, MAX_ANALYSED_SIZE = 400, MAX_CORNER_DIMENSIONS = 2 };

/* The finite ends of a side are integers. */
static const Term *end_term(TermStore *store, double end) {
    return isinf(end) ? NULL : term_integer(store, (slong)end);
}

static Axis coordinate_axis(TermStore *store, const Coordinate *coordinate, const Facts *facts) {
    return (Axis){store,
                  coordinate->variable,
                  facts,
                  end_term(store, coordinate->side.lo),
                  end_term(store, coordinate->side.hi + coordinate->discrete),
                  coordinate->discrete};
}

static const Facts *facts_without(TermStore *store, const Chart *chart, size_t left_out) {
    const Facts *facts = chart->facts;
    for (size_t i = 0; i < chart->count; i++) {
        Axis axis = coordinate_axis(store, &chart->coordinates[i], facts);
        facts = i == left_out ? facts : axis_inside(&axis);
    }
    return facts;
}

Axis chart_axis(TermStore *store, const Chart *chart, size_t index) {
    return coordinate_axis(store, &chart->coordinates[index], facts_without(store, chart, index));
}

const Facts *chart_facts(TermStore *store, const Chart *chart) {
    return facts_without(store, chart, chart->count);
}

/* Replaces a coordinate by a term in itself, which runs over `side`. */
static Chart remapped(TermStore *store, const Chart *chart, size_t index, const Term *value,
                      const Term *jacobian, Ends side) {
    Chart result = *chart;
    const Term *x = chart->coordinates[index].variable;
    result.coordinates[index].side = side;
    result.coordinates[index].settled = true;
    result.body = term_multiply(store, jacobian, term_substitute_one(store, chart->body, x, value));
    result.exponent = term_substitute_one(store, chart->exponent, x, value);
    return result;
}

/* The args at whose zeros a node is singular. */
static void singular_args(TermList *out, const Term *node) {
    if (term_is_function(node, FUNCTION_SQRT) || term_is_function(node, FUNCTION_LOG) ||
        term_is_function(node, FUNCTION_POW))
        PUSH(*out, node->args[0]);
    for (size_t i = 0; node->kind == TERM_PRODUCT && i < node->count; i++)
        if (node->powers[i] < 0)
            PUSH(*out, node->args[i]);
}

static const Term *normal_form(const Axis *axis, const Term *term) {
    TermStore *store = axis->store;
    return term_expand(store, term_simplify(store, term_expand(store, term), axis->facts));
}

/* Looks for singular args that are 0 at one end of an axis. */
typedef struct {
    Axis axis;
    const Term *end;
    bool found, under_root;
} EndSearch;

/* Whether the term is 0 at some corner of the unit cube in its few variables. */
static bool vanishes_at_corner(const Axis *axis, const Term *term) {
    TermStore *store = axis->store;
    if (!term->variable_count || term->variable_count > MAX_CORNER_DIMENSIONS)
        return term == store->zero;
    return vanishes_at_corner(axis, term_substitute_one(store, term, term->variables[0], store->one)) ||
           vanishes_at_corner(axis, term_substitute_one(store, term, term->variables[0], store->zero));
}

/* Expands or factors the args that vanish, so that the zero is plain to interval arithmetic. */
static const Term *expose_zeros(void *context, const Term *node) {
    EndSearch *search = context;
    TermList args = {0};
    singular_args(&args, node);
    const Term *result = node;
    for (size_t i = 0; i < args.count; i++) {
        const Term *arg = args.items[i];
        if (!axis_in(&search->axis, arg) || arg->size > MAX_ANALYSED_SIZE ||
            term_has(arg, TERM_MAY_BE_INFINITE))
            continue;
        const Term *at_end = normal_form(&search->axis, axis_at(&search->axis, arg, search->end));
        bool whole_face = at_end == search->axis.store->zero;
        if (!whole_face && !(arg->kind == TERM_SUM && vanishes_at_corner(&search->axis, at_end)))
            continue;
        search->found = true;
        search->under_root |= whole_face && term_is_function(node, FUNCTION_SQRT);
        Axis inside = search->axis;
        inside.facts = axis_inside(&search->axis);
        const Term *plain = normal_form(&inside, arg);
        plain = whole_face ? axis_cancel(&inside, plain) : plain;
        if (!term_failed(plain) && !term_is_function(arg, FUNCTION_SQRT))
            result = term_replace(inside.store, result, arg, plain);
    }
    RELEASE(args);
    return result;
}

static EndSearch search_end(const Term **body, TermStore *store, const Chart *chart, size_t index,
                            const Facts *facts, const Term *end) {
    EndSearch search = {coordinate_axis(store, &chart->coordinates[index], facts), end, false, false};
    *body = axis_rewrite(&search.axis, chart->body, expose_zeros, &search);
    return search;
}

static bool settle(ChartList *out, TermStore *store, const Chart *given);

/* sqrt(w^2k g) = w^k sqrt(g) for w > 0. */
static const Term *take_out_square(void *context, const Term *node) {
    const Axis *axis = context;
    if (!term_is_function(node, FUNCTION_SQRT))
        return node;
    Parts parts = axis_factors(axis, node->args[0]);
    for (size_t i = 0; i < factor_count(parts.tied); i++) {
        if (factor_base(parts.tied, i) != axis->variable || factor_power(parts.tied, i) % 2)
            continue;
        const Term *rest = term_multiply(axis->store, parts.free, factors_without(axis->store, parts.tied, i));
        return term_multiply(axis->store,
                             term_power(axis->store, axis->variable, factor_power(parts.tied, i) / 2),
                             term_unary(axis->store, FUNCTION_SQRT, rest));
    }
    return node;
}

/* A square root that vanishes at 0 becomes analytic under x = w^2. The side is [0, 1] or [0, inf]; a tail is
 * split off first, since its growth is followed only while exponents stay linear. */
static bool settle_start(ChartList *out, TermStore *store, const Chart *chart, size_t index,
                         const Facts *facts) {
    Chart exposed = *chart;
    EndSearch search = search_end(&exposed.body, store, chart, index, facts, store->zero);
    const Term *w = search.axis.variable;
    if (search.under_root && !search.axis.upper) {
        Chart tail =
            remapped(store, &exposed, index, term_add(store, w, store->one), store->one, (Ends){0, INFINITY});
        if (!settle(out, store, &tail))
            return false;
    }
    if (search.under_root) {
        exposed =
            remapped(store, &exposed, index, term_power(store, w, 2), term_add(store, w, w), (Ends){0, 1});
        exposed.body = axis_rewrite(&search.axis, exposed.body, take_out_square, &search.axis);
    }
    return settle(out, store, &exposed);
}

/* Doubles can come far closer to 0 than to 1, so a singularity at 1 gets a mirrored half of its own. */
static bool settle_unit(ChartList *out, TermStore *store, const Chart *chart, size_t index,
                        const Facts *facts) {
    const Term *ignored, *s = chart->coordinates[index].variable, *half = term_ratio(store, 1, 2);
    if (!search_end(&ignored, store, chart, index, facts, store->one).found)
        return settle_start(out, store, chart, index, facts);
    const Term *near = term_multiply(store, half, s);
    Chart first = remapped(store, chart, index, near, half, (Ends){0, 1});
    Chart second = remapped(store, chart, index, term_subtract(store, store->one, near), half, (Ends){0, 1});
    return settle_start(out, store, &first, index, facts) && settle_start(out, store, &second, index, facts);
}

static bool settle_span(ChartList *out, const Chart *chart, size_t index, const Axis *span) {
    TermStore *store = span->store;
    const Term *s = span->variable, *a = span->lower, *b = span->upper;
    if (!a && !b) {
        Chart same = remapped(store, chart, index, s, store->one, WHOLE_LINE);
        return settle(out, store, &same);
    }
    if (!a || !b) {
        Chart ray = remapped(store, chart, index, a ? term_add(store, a, s) : term_subtract(store, b, s),
                             store->one, (Ends){0, INFINITY});
        return settle_start(out, store, &ray, index, span->facts);
    }
    /* Each limit occurs once, which interval arithmetic rewards. */
    const Term *length = term_subtract(store, b, a);
    const Term *value = length->variable_count && a->variable_count
                            ? term_add(store, term_multiply(store, a, term_subtract(store, store->one, s)),
                                       term_multiply(store, b, s))
                            : term_add(store, a, term_multiply(store, length, s));
    Chart unit = remapped(store, chart, index, value, length, (Ends){0, 1});
    return settle_unit(out, store, &unit, index, span->facts);
}

static bool settle_pieces(ChartList *out, const Chart *chart, size_t index, const Axis *axis,
                          const PieceList *pieces) {
    TermStore *store = axis->store;
    bool done = true;
    for (size_t i = 0; i < pieces->count && done; i++) {
        const Piece *piece = &pieces->items[i];
        Axis narrowed = *axis;
        narrowed.facts = piece->facts;
        SpanList spans = {0};
        region_spans(&spans, &piece->region, &narrowed);
        for (size_t j = 0; j < spans.count && done; j++) {
            Chart part = *chart;
            part.body = term_product(store, 3,
                                     (const Term *[]){piece->guard, spans.items[j].guard, piece->value}, NULL);
            Axis span = axis_assuming(&spans.items[j].axis,
                                      axis_factors(axis, guard_factors(store, piece->value)).free);
            done = settle_span(out, &part, index, &span);
        }
        RELEASE(spans);
    }
    return done;
}

/* A tail that starts at a moving limit is seen to decay only if that limit is on the tail's side of 0. */
static bool has_moving_ray(const PieceList *pieces) {
    for (size_t i = 0; i < pieces->count; i++) {
        const Region *region = &pieces->items[i].region;
        const Limits *limits = !region->upper.count   ? &region->lower
                               : !region->lower.count ? &region->upper
                                                      : NULL;
        for (size_t j = 0; limits && j < limits->count; j++)
            if (limits->items[j]->variable_count)
                return true;
    }
    return false;
}

static bool settle_halves(ChartList *out, TermStore *store, const Chart *chart, size_t index) {
    Chart left = *chart, right = *chart;
    left.coordinates[index].side.hi = right.coordinates[index].side.lo = 0;
    return settle(out, store, &left) && settle(out, store, &right);
}

/* How badly the guards would go if this coordinate were taken next: most of all, how many have no solution. */
static size_t difficulty(const Axis *axis, const Term *body) {
    TermList nodes = {0};
    axis_nodes(&nodes, axis, body);
    size_t total = 0;
    for (size_t i = 0; i < nodes.count; i++) {
        const Term *node = nodes.items[i], *point;
        Relation relation;
        if (node->kind != TERM_COMPARE || guard_is_solved(&relation, &point, axis, node))
            continue;
        const Term *solved =
            guard_solve(axis, node->args[0], node->relation, term_number(axis->store, node->number));
        total += !solved                                                                     ? MAX_CHARTS
                 : term_has(solved, TERM_HAS_FUNCTION) && !term_has(node, TERM_HAS_FUNCTION) ? 2
                                                                                             : 1;
    }
    RELEASE(nodes);
    return total;
}

/* Returns chart->count if every continuous coordinate is settled. */
static size_t next_coordinate(TermStore *store, const Chart *chart) {
    size_t best = chart->count, least = SIZE_MAX;
    for (size_t i = chart->count; i-- > 0 && least > 0;) {
        if (chart->coordinates[i].settled || chart->coordinates[i].discrete)
            continue;
        Axis axis = chart_axis(store, chart, i);
        size_t trouble = term_has(chart->body, TERM_HAS_PIECES) ? difficulty(&axis, chart->body) : 0;
        if (trouble < least) {
            best = i;
            least = trouble;
        }
    }
    return best;
}

static bool settle(ChartList *out, TermStore *store, const Chart *given) {
    Chart chart = *given;
    const Facts *facts = chart_facts(store, &chart);
    chart.body = term_simplify(store, chart.body, facts);
    chart.exponent = term_simplify(store, chart.exponent, facts);
    if (term_failed(chart.body) || term_failed(chart.exponent) || out->count > MAX_CHARTS ||
        budget_spent(store->budget))
        return false;
    size_t index = next_coordinate(store, &chart);
    if (index == chart.count) {
        if (chart.body != store->zero)
            PUSH(*out, chart);
        return true;
    }
    TermList hidden = {0};
    for (size_t i = 0; i < chart.count; i++)
        if (chart.coordinates[i].settled)
            PUSH(hidden, chart.coordinates[i].variable);
    Axis axis = chart_axis(store, &chart, index);
    Region whole = region_whole(&axis);
    PieceList pieces = {0};
    bool done = pieces_split(&pieces, &(Splitting){&axis, MAX_PIECES, &hidden, true}, &whole,
                             pieces_drop_null_sets(&axis, chart.body));
    if (done)
        done = !axis.lower && !axis.upper && has_moving_ray(&pieces)
                   ? settle_halves(out, store, &chart, index)
                   : settle_pieces(out, &chart, index, &axis, &pieces);
    RELEASE(pieces);
    RELEASE(hidden);
    return done;
}

bool chart_settle(ChartList *out, TermStore *store, const Chart *chart) {
    return settle(out, store, chart);
}
