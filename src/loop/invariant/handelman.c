/* Inequalities as a linear program. On a cell g1 >= 0, g2 >= 0, ..., a polynomial is nonnegative if it is a
 * nonnegative combination of products of the g (Farkas for degree 1, Handelman beyond). Other atoms, and
 * exponentials, enter through their ranges on the cell. */
#include "loop/invariant/fit.h"

#include "integrate/axis.h"
#include "loop/invariant/simplex.h"
#include "term/polynomial.h"
#include "term/range.h"

enum { MAX_COLUMNS = 12000, PRECISION = 96, ROUNDED_BITS = 40, PENALTY_BITS = 30 };

/* Unknown k is column 2k + 1 less column 2k + 2. */
typedef struct {
    const Symbols *symbols;
    Simplex program;
    Map rows; /* of the current cell, by a summand's key */
} Encoding;

/* Short rationals on both sides of a closed term. They leave the prover some room if it is irrational. */
static bool enclose(fmpq_t lower, fmpq_t upper, TermStore *store, const Term *term) {
    if (term->kind == TERM_NUMBER) {
        fmpq_set(lower, term->number);
        fmpq_set(upper, term->number);
        return true;
    }
    Interval range;
    interval_init(&range);
    term_range(&range, store, term, NULL, PRECISION);
    const bool finite = interval_is_finite(&range) && arf_cmpabs_2exp_si(range.lower, 1 << 12) < 0 &&
                        arf_cmpabs_2exp_si(range.upper, 1 << 12) < 0;
    for (int above = 0; finite && above < 2; above++) {
        arf_struct *end = above ? range.upper : range.lower;
        arf_set_round(end, end, ROUNDED_BITS, above ? ARF_RND_CEIL : ARF_RND_FLOOR);
        if (arf_cmpabs_2exp_si(end, -PRECISION) < 0)
            arf_zero(end);
        arf_get_fmpq(above ? upper : lower, end);
    }
    interval_clear(&range);
    return finite;
}

/* Adds a summand to a row, at the end of its coefficient's enclosure that makes it least. */
static bool add_to_row(Encoding *encoding, size_t row, const Summand *summand, size_t column) {
    fmpq_t lower, upper;
    fmpq_init(lower);
    fmpq_init(upper);
    const bool enclosed = enclose(lower, upper, encoding->symbols->store, summand->fixed);
    const bool has_unknown = summand->unknown < encoding->symbols->unknowns.count;
    simplex_add(&encoding->program, row, has_unknown ? 2 * summand->unknown + 1 : column, lower);
    fmpq_neg(upper, upper);
    if (has_unknown)
        simplex_add(&encoding->program, row, 2 * summand->unknown + 2, upper);
    fmpq_clear(lower);
    fmpq_clear(upper);
    return enclosed;
}

static bool add_summands(Encoding *encoding, const SummandList *summands, size_t column) {
    bool added = true;
    for (size_t i = 0; added && i < summands->count; i++) {
        uint64_t row = 0;
        if (!map_get(&encoding->rows, summand_key(&summands->items[i]), &row)) {
            row = simplex_add_row(&encoding->program);
            map_put(&encoding->rows, summand_key(&summands->items[i]), row);
        }
        added = add_to_row(encoding, row, &summands->items[i], column);
    }
    return added;
}

/* Subtracts any nonnegative multiple of each product of `product` and generators from `first` on. */
static bool subtract_products(Encoding *encoding, const Term *product, const TermList *generators,
                              const slong *degrees, size_t first, slong degree) {
    TermStore *store = encoding->symbols->store;
    SummandList summands = {0};
    if (summands_of(&summands, encoding->symbols, term_negate(store, product)))
        add_summands(encoding, &summands, simplex_add_column(&encoding->program));
    RELEASE(summands);
    bool added = encoding->program.columns <= MAX_COLUMNS && !budget_spent(store->budget);
    for (size_t i = first; added && i < generators->count; i++)
        if (degrees[i] <= degree)
            added = subtract_products(encoding, term_multiply(store, product, generators->items[i]), generators,
                                      degrees, i, degree - degrees[i]);
    return added;
}

/* Appends term - lower and upper - term, for the ends that the term has. */
static void include_range(TermList *out, TermStore *store, const Term *term, const Facts *facts) {
    const Bounds bounds = term_bounds(store, term, facts);
    if (bounds.lower)
        list_include(out, term_subtract(store, term, term_number(store, bounds.lower)));
    if (bounds.upper)
        list_include(out, term_subtract(store, term_number(store, bounds.upper), term));
}

static void include_atom(TermList *generators, TermStore *store, const Term *atom, slong power,
                         const Facts *facts) {
    if (atom->kind != TERM_VARIABLE || power < 0) {
        include_range(generators, store, term_power(store, atom, power < 0 ? -1 : 1), facts);
        if (term_is_function(atom, FUNCTION_SQRT) || term_is_function(atom, FUNCTION_LOG))
            list_include(generators, term_subtract(store, term_add(store, atom->args[0], store->one), atom));
        if (term_is_function(atom, FUNCTION_FLOOR)) {
            const Term *fraction = term_subtract(store, atom->args[0], atom);
            list_include(generators, fraction);
            list_include(generators, term_subtract(store, store->one, fraction));
        }
        return;
    }
    const Bounds bounds = facts_bounds(facts, atom);
    if (power < 2 || (bounds.lower && fmpq_sgn(bounds.lower) >= 0))
        return;
    for (slong shift = -1; shift <= 1; shift++)
        list_include(generators, term_power(store, term_add(store, atom, term_integer(store, shift)), 2));
}

static slong degree_of(const SummandList *summands) {
    slong degree = 0;
    for (size_t i = 0; i < summands->count; i++)
        degree = FLINT_MAX(degree, monomial_degree(summands->items[i].monomial));
    return degree;
}

static slong *generator_degrees(const Symbols *symbols, const TermList *generators) {
    slong *degrees = NEW(slong, generators->count + 1);
    for (size_t i = 0; i < generators->count; i++) {
        SummandList summands = {0};
        summands_of(&summands, symbols, generators->items[i]);
        degrees[i] = FLINT_MAX(1, degree_of(&summands));
        RELEASE(summands);
    }
    return degrees;
}

/* What products of generators are multiplied by: 1, and the distances of each exponential to its ends. */
static void include_growth(TermList *multipliers, TermStore *store, const Term *growth, const Facts *facts) {
    list_include(multipliers, growth);
    if (growth == store->one)
        return;
    include_range(multipliers, store, growth, facts);
    if (term_is_function(growth, FUNCTION_EXP))
        list_include(multipliers, term_subtract(store, growth, term_add(store, store->one, growth->args[0])));
}

/* The range of a tail probability says too little of its products, which come from steps across a guard. */
static bool is_hopeless(const SummandList *summands) {
    for (size_t i = 0; i < summands->count; i++) {
        const Term *monomial = summands->items[i].monomial;
        for (size_t k = 0; factor_count(monomial) > 1 && k < factor_count(monomial); k++)
            if (term_is_function(monomial->args[k], FUNCTION_ERFC) ||
                term_is_function(monomial->args[k], FUNCTION_ERF))
                return true;
    }
    return false;
}

static bool encode_cell(Encoding *encoding, const Cell *cell) {
    TermStore *store = encoding->symbols->store;
    SummandList summands = {0};
    TermList generators = {0}, multipliers = {0};
    bool added = summands_of(&summands, encoding->symbols, cell_numerator(store, cell, true)) &&
                 !is_hopeless(&summands) && add_summands(encoding, &summands, SIMPLEX_ONE);
    for (size_t i = 0; i < cell->count; i++)
        PUSH(generators, cell->inequalities[i]);
    Map seen = {0};
    for (size_t i = 0; added && i < summands.count; i++) {
        const Summand *summand = &summands.items[i];
        if (!list_contains(&multipliers, summand->growth))
            include_growth(&multipliers, store, summand->growth, cell->facts);
        const Term *monomial = summand->monomial;
        if (monomial != store->one && map_add(&seen, monomial->id))
            for (size_t k = 0; k < factor_count(monomial); k++)
                include_atom(&generators, store, factor_base(monomial, k), factor_power(monomial, k),
                             cell->facts);
    }
    list_include(&multipliers, store->one);
    slong *degrees = generator_degrees(encoding->symbols, &generators);
    for (size_t i = 0; added && i < multipliers.count; i++)
        added =
            subtract_products(encoding, multipliers.items[i], &generators, degrees, 0, degree_of(&summands));
    free(degrees);
    map_clear(&seen);
    map_clear(&encoding->rows);
    RELEASE(summands);
    RELEASE(generators);
    RELEASE(multipliers);
    return added;
}

/* The cost, and a slight preference for small coefficients. */
static void encode_cost(Encoding *encoding, const Term *cost) {
    SummandList summands = {0};
    if (summands_of(&summands, encoding->symbols, cost))
        for (size_t i = 0; i < summands.count; i++) {
            Summand summand = summands.items[i];
            fmpq_t lower, upper;
            fmpq_init(lower);
            fmpq_init(upper);
            enclose(lower, upper, encoding->symbols->store, summand.fixed);
            summand.fixed = term_number(encoding->symbols->store, upper);
            add_to_row(encoding, SIMPLEX_COST, &summand, SIMPLEX_ONE);
            fmpq_clear(lower);
            fmpq_clear(upper);
        }
    RELEASE(summands);
    const Term *penalty = term_ratio(encoding->symbols->store, 1, UWORD(1) << PENALTY_BITS);
    for (size_t k = 0; k < 2 * encoding->symbols->unknowns.count && !term_failed(penalty); k++)
        simplex_add(&encoding->program, SIMPLEX_COST, k + 1, penalty->number);
}

static const Term *const *solve(const Encoding *encoding) {
    TermStore *store = encoding->symbols->store;
    const size_t count = encoding->symbols->unknowns.count;
    const slong size = (slong)encoding->program.columns + 1;
    fmpq *solution = _fmpq_vec_init(size);
    const Term **values = NULL;
    if (simplex_minimise(solution, &encoding->program, store->budget) == SIMPLEX_SOLVED) {
        values = ARENA_NEW(&store->arena, const Term *, count + 1);
        for (size_t k = 0; k < count; k++) {
            fmpq_sub(solution, solution + 2 * k + 1, solution + 2 * k + 2);
            values[k] = term_number(store, solution);
        }
    }
    _fmpq_vec_clear(solution, size);
    return values;
}

const Term *const *fit_inequalities(const Symbols *symbols, const CellList *cells, const Term *cost) {
    Encoding encoding = {.symbols = symbols, .program = {.columns = 2 * symbols->unknowns.count}};
    encode_cost(&encoding, cost);
    bool encoded = true;
    for (size_t i = 0; encoded && i < cells->count; i++)
        encoded = encode_cell(&encoding, &cells->items[i]);
    const Term *const *values = encoded ? solve(&encoding) : NULL;
    simplex_clear(&encoding.program);
    return values;
}
