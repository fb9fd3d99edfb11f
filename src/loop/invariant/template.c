#include "loop/invariant/template.h"

#include "loop/invariant/rates.h"
#include "term/range.h"

enum { MAX_UNKNOWNS = 500, MAX_DEGREE = 16 };

/* An exponential on one piece, with its rank in the order of growth. */
typedef enum { RANK_BOUNDED, RANK_PLAIN, RANK_GROWING, RANK_COUNT } Rank;
typedef struct {
    size_t piece;
    const Term *growth;
    Rank rank;
} Factor;

typedef struct {
    Template *template;
    Anatomy *anatomy;
    Shape shape;
    VECTOR(Factor) factors;
    bool uses_rates;
} Builder;

static bool add_pieces(Builder *builder, size_t index, size_t *coarser_count) {
    const Pieces level = builder->shape.pieces;
    CellList cells = {0}, coarser = {0};
    const bool split = anatomy_pieces(&cells, builder->anatomy, index, level);
    for (size_t i = 0; split && i < cells.count; i++)
        PUSH(builder->template->pieces, (Piece){index, cells.items[i]});
    if (split && level > PIECES_GUARD)
        anatomy_pieces(&coarser, builder->anatomy, index,
                       level == PIECES_BRANCHES ? PIECES_GUARD : PIECES_BRANCHES);
    *coarser_count += coarser.count;
    RELEASE(cells);
    RELEASE(coarser);
    return split;
}

static bool is_bounded(const Builder *builder, const Piece *piece, const Rate *rate) {
    TermStore *store = builder->anatomy->system->store;
    const Facts *facts = facts_assume(store, piece->cell.facts, builder->anatomy->active[piece->equation]);
    if (builder->shape.exact && term_is_function(rate->steep, FUNCTION_POW)) {
        const Term *base = rate->steep->args[0], *size = term_unary(store, FUNCTION_ABS, base);
        if (base->variable_count)
            return term_signs(store, term_subtract(store, base, store->one), facts) & REL_LESS;
        return term_bounds(store, term_binary(store, FUNCTION_POW, size, rate->steep->args[1]), facts).upper;
    }
    if (builder->shape.exact)
        return term_bounds(store, rate->steep, facts).upper;
    const Bounds bounds = term_bounds(store, rate->form, facts);
    return bounds.upper && (!bounds.lower || builder->shape.growth == GROWTH_MIXED);
}

static void add_factors(Builder *builder, size_t index) {
    const Anatomy *anatomy = builder->anatomy;
    const Piece *piece = &builder->template->pieces.items[index];
    const Equation *equation = equation_at(anatomy->system, piece->equation);
    const Shape shape = builder->shape;
    const Rate *rates = shape.exact ? anatomy->roots.items : anatomy->rates.items;
    const size_t count = shape.exact ? anatomy->roots.count : anatomy->rates.count,
                 first = builder->factors.count;
    for (size_t i = 0; shape.growth != GROWTH_PLAIN && i < count; i++) {
        if (!equation_covers(equation, rates[i].steep) || !equation_covers(equation, rates[i].base))
            continue;
        const bool bounded = is_bounded(builder, piece, &rates[i]);
        const Term *growth =
            term_multiply(anatomy->system->store, rates[i].base, bounded ? rates[i].steep : rates[i].gentle);
        if (bounded || shape.growth == GROWTH_MIXED)
            PUSH(builder->factors, (Factor){index, growth, bounded ? RANK_BOUNDED : RANK_GROWING});
    }
    builder->uses_rates |= builder->factors.count > first;
    if (shape.growth == GROWTH_DECAYING && builder->factors.count > first)
        return;
    for (size_t i = 0; i < anatomy->growths.count; i++) {
        const Term *growth = anatomy->growths.items[i];
        const bool bounded =
            growth->variable_count && term_bounds(anatomy->system->store, growth, piece->cell.facts).upper;
        if (equation_covers(equation, growth))
            PUSH(builder->factors, (Factor){index, growth, bounded ? RANK_BOUNDED : RANK_PLAIN});
    }
}

/* The variables and strides that a piece's polynomials are written in. */
static TermList letters_of(const Builder *builder, const Piece *piece) {
    const Equation *equation = equation_at(builder->anatomy->system, piece->equation);
    TermList letters = {0};
    for (size_t i = 0; i < equation->count; i++) {
        bool free = symbols_vary(&builder->template->symbols, equation->parameters[i]);
        for (size_t k = 0; k < piece->cell.solved_count; k++)
            free &= piece->cell.solved[k] != equation->parameters[i];
        if (free)
            PUSH(letters, equation->parameters[i]);
    }
    for (size_t i = 0; builder->shape.exact && i < builder->anatomy->strides.count; i++)
        if (equation_covers(equation, builder->anatomy->strides.items[i]))
            PUSH(letters, builder->anatomy->strides.items[i]);
    return letters;
}

/* Adds an unknown multiple of each product of `product` and `degree` letters from `first` on. */
static void add_monomials(Symbols *symbols, Piece *piece, const Term *product, const TermList *letters,
                          size_t first, slong degree) {
    TermStore *store = symbols->store;
    if (degree == 0)
        piece->cell.value =
            term_add(store, piece->cell.value, term_multiply(store, symbols_add_unknown(symbols), product));
    for (size_t i = first; degree > 0 && i < letters->count && symbols->unknowns.count <= MAX_UNKNOWNS; i++)
        add_monomials(symbols, piece, term_multiply(store, product, letters->items[i]), letters, i, degree - 1);
}

static void add_unknowns(Builder *builder, Rank rank, slong degree) {
    for (size_t i = 0; i < builder->factors.count; i++) {
        const Factor *factor = &builder->factors.items[i];
        if (factor->rank != rank)
            continue;
        Piece *piece = &builder->template->pieces.items[factor->piece];
        TermList letters = letters_of(builder, piece);
        add_monomials(&builder->template->symbols, piece, factor->growth, &letters, 0, degree);
        RELEASE(letters);
    }
}

static void assemble(Template *template, const Anatomy *anatomy, Values fixed) {
    const System *system = anatomy->system;
    FOR_EACH_EQUATION(i, system) {
        const Term *value = fixed && fixed[i] ? fixed[i] : anatomy_exit(anatomy, i, template->values);
        for (size_t k = template->pieces.count; k-- > 0;) {
            const Piece *piece = &template->pieces.items[k];
            if (piece->equation == i)
                value = term_ite(system->store, piece->cell.guard, piece->cell.value, value);
        }
        template->values[i] = value;
    }
}

static bool add_polynomials(Builder *builder) {
    const System *system = builder->anatomy->system;
    Template *template = builder->template;
    const slong degree = builder->anatomy->degree + builder->shape.extra_degree;
    for (size_t i = 0; i < template->pieces.count; i++) {
        /* A greatest solution is 1 less a least one. */
        template->pieces.items[i].cell.value =
            term_integer(system->store, system->fixed_point == FIXED_POINT_GREATEST);
        add_factors(builder, i);
    }
    if (degree > MAX_DEGREE || (builder->shape.growth != GROWTH_PLAIN && !builder->uses_rates))
        return false;
    for (Rank rank = RANK_BOUNDED; rank < RANK_COUNT; rank++)
        for (slong d = 0; d <= degree; d++)
            add_unknowns(builder, rank, d);
    return template->symbols.unknowns.count <= MAX_UNKNOWNS;
}

bool template_init(Template *template, Anatomy *anatomy, Shape shape, Values fixed) {
    const System *system = anatomy->system;
    *template =
        (Template){.symbols = {.store = system->store, .varying = shape.exact ? &anatomy->varying : NULL},
                   .values = values_filled(system, system->store->zero)};
    if (shape.exact && shape.pieces == PIECES_SMOOTH && !anatomy->has_tails)
        return false;
    if (shape.growth != GROWTH_PLAIN)
        (shape.exact ? anatomy_find_roots : anatomy_find_rates)(anatomy);
    Builder builder = {.template = template, .anatomy = anatomy, .shape = shape};
    bool built = true;
    size_t coarser_count = 0;
    FOR_EACH_EQUATION(i, system) {
        built = built && ((fixed && fixed[i]) || add_pieces(&builder, i, &coarser_count));
    }
    built = built && (shape.pieces <= PIECES_GUARD || template->pieces.count > coarser_count) &&
            add_polynomials(&builder);
    if (built)
        assemble(template, anatomy, fixed);
    RELEASE(builder.factors);
    return built;
}

void template_clear(Template *template) {
    symbols_clear(&template->symbols);
    RELEASE(template->pieces);
}
