#include "loop/invariant/rates.h"

#include "integrate/axis.h"
#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

#include <math.h>

enum { MAX_CASES = 24, MAX_FUNCTIONS = 3, MAX_RATES = 8, MAX_FACTORED_DEGREE = 24 };
enum { STEEPEST = 4, FLATTEST = -24, BISECTIONS = 6, PRECISION = 96 };

/* The exponential base * r^form if the form is an integer, and else base * exp(r * form). */
typedef struct {
    Anatomy *anatomy;
    const Term *base, *form, *rate;
    const Term *monomial; /* a further factor, which the step may scale */
    bool integer;
    const Term *rho, *valid; /* rho is the characteristic function for the rates that are `valid` */
} Characteristic;

static const Term *exponential(const Characteristic *function, const Term *rate, const Term *form) {
    TermStore *store = function->anatomy->system->store;
    return function->integer ? term_binary(store, FUNCTION_POW, rate, form)
                             : term_unary(store, FUNCTION_EXP, term_multiply(store, rate, form));
}

/* How many times a single summand occurs in a term, or NULL. Summands of lower degree are passed over: the step
 * acts on monomials as a triangular matrix, and its diagonal decides the rates. */
static const Term *multiple_of(const Symbols *symbols, const Term *term, const Term *single) {
    TermStore *store = symbols->store;
    SummandList parts = {0}, unit = {0};
    bool alike = summands_of(&parts, symbols, term) && summands_of(&unit, symbols, single) && unit.count == 1;
    const Term *ratio = store->zero;
    for (size_t i = 0; alike && i < parts.count; i++) {
        alike = parts.items[i].growth == unit.items[0].growth &&
                monomial_degree(parts.items[i].monomial) <= monomial_degree(unit.items[0].monomial);
        if (parts.items[i].monomial == unit.items[0].monomial)
            ratio = term_add(store, ratio, parts.items[i].fixed);
    }
    ratio = alike && ratio != store->zero ? term_divide(store, ratio, unit.items[0].fixed) : NULL;
    RELEASE(parts);
    RELEASE(unit);
    return ratio;
}

static const Term *varying_part(const Symbols *symbols, const Term *form) {
    const Term *part = form;
    for (size_t i = 0; i < form->variable_count; i++)
        if (!symbols_vary(symbols, form->variables[i]))
            part = term_substitute_one(symbols->store, part, form->variables[i], symbols->store->zero);
    return part;
}

static const Term *rate_condition(TermStore *store, const Term *guard, const Term *rate) {
    const Term *valid = store->one;
    for (size_t i = 0; i < factor_count(guard); i++)
        if (term_mentions(factor_base(guard, i), rate))
            valid = term_and(store, valid, factor_base(guard, i));
    return valid;
}

typedef void CharacteristicUse(const Characteristic *function);

/* Applies one step of the loop to the exponential, and uses the factor that each branch gives. */
static void study_loop(Characteristic function, size_t index, CharacteristicUse *use) {
    const System *system = function.anatomy->system;
    TermStore *store = system->store;
    const Equation *equation = equation_at(system, index);
    const Symbols symbols = {.store = store, .varying = &function.anatomy->varying};
    const Term **values = values_filled(system, store->zero);
    values[index] = term_multiply(store, term_multiply(store, function.base, function.monomial),
                                  exponential(&function, function.rate, varying_part(&symbols, function.form)));
    const Facts *facts =
        facts_assume(store, equation->facts,
                     term_compare(store, function.rate, REL_GREATER, term_integer(store, function.integer)));
    const Term *step = term_at(system, looping_part(store, equation->body, FUNCTION_MIN), facts, values);
    CaseList cases = {0};
    TermList seen = {0};
    const bool split = term_cases(&cases, store, step, facts, MAX_CASES);
    for (size_t i = 0; split && i < cases.count && seen.count < MAX_FUNCTIONS; i++) {
        function.rho = multiple_of(&symbols, cases.items[i].value, values[index]);
        function.valid = rate_condition(store, cases.items[i].guard, function.rate);
        if (function.rho && !term_failed(function.rho) && !list_contains(&seen, function.rho)) {
            PUSH(seen, function.rho);
            use(&function);
        }
    }
    RELEASE(cases);
    RELEASE(seen);
}

/* Calls `use` for each loop, exit factor, form of a guard and direction; with rho NULL if `guessing`. */
static void study_forms(Anatomy *anatomy, CharacteristicUse *use, bool guessing) {
    const System *system = anatomy->system;
    TermStore *store = system->store;
    TermList forms = {0};
    for (size_t i = 0; i < anatomy->tests.count; i++) {
        const Term *distance = test_distance(store, anatomy->tests.items[i]);
        list_include(&forms, distance);
        list_include(&forms, term_negate(store, distance));
    }
    Characteristic function = {.anatomy = anatomy, .rate = term_fresh(store, "r")};
    FOR_EACH_EQUATION(index, system) {
        const Equation *equation = equation_at(system, index);
        for (size_t k = 0; anatomy->active[index] != store->zero && k < forms.count * anatomy->growths.count;
             k++) {
            function.form = forms.items[k % forms.count];
            function.base = anatomy->growths.items[k / forms.count];
            function.integer = term_is_integer(function.form, equation->facts);
            if (!equation_covers(equation, function.form) || !equation_covers(equation, function.base))
                continue;
            if (guessing)
                use(&function);
            for (size_t m = 0; !guessing && m < anatomy->scaled.count; m++) {
                function.monomial = anatomy->scaled.items[m];
                if (equation_covers(equation, function.monomial))
                    study_loop(function, index, use);
            }
        }
    }
    RELEASE(forms);
}

static void add_root(const Characteristic *function, const Term *root) {
    Anatomy *anatomy = function->anatomy;
    TermStore *store = anatomy->system->store;
    const Symbols symbols = {.store = store, .varying = &anatomy->varying};
    Fraction fraction;
    if (root->variable_count && term_fraction(&fraction, store, term_in_general(store, root))) {
        root = term_divide(store, fraction.numerator, fraction.denominator);
        /* Between two borders the formula is the same on both sides of 1. */
        const Relation relation = anatomy->tests.count == 1 ? REL_LESS : REL_EQUAL;
        if (function->integer)
            list_include(&anatomy->thresholds,
                         term_compare(store, fraction.numerator, relation, fraction.denominator));
    }
    if (root == store->zero || root == term_integer(store, function->integer) ||
        anatomy->roots.count == MAX_RATES)
        return;
    const Term *power = exponential(function, root, varying_part(&symbols, function->form));
    for (size_t i = 0; i < anatomy->roots.count; i++)
        if (anatomy->roots.items[i].steep == power && anatomy->roots.items[i].base == function->base)
            return;
    PUSH(anatomy->roots,
         (Rate){.base = function->base, .form = function->form, .steep = power, .gentle = power});
}

static void add_roots_of_factor(const Characteristic *function, const Term *factor) {
    TermStore *store = function->anatomy->system->store;
    TermList c = {0};
    if (!term_coefficients(&c, store, factor, function->rate))
        c.count = 0;
    if (c.count == 2)
        add_root(function, term_negate(store, term_divide(store, c.items[0], c.items[1])));
    if (c.count == 3) {
        const Term *middle =
            term_divide(store, c.items[1], term_multiply(store, term_integer(store, -2), c.items[2]));
        const Term *square =
            term_subtract(store, term_power(store, middle, 2), term_divide(store, c.items[0], c.items[2]));
        if (square->kind == TERM_NUMBER && fmpq_sgn(square->number) > 0) {
            add_root(function, term_subtract(store, middle, term_unary(store, FUNCTION_SQRT, square)));
            add_root(function, term_add(store, middle, term_unary(store, FUNCTION_SQRT, square)));
        }
    }
    RELEASE(c);
}

static void use_roots(const Characteristic *function) {
    TermStore *store = function->anatomy->system->store;
    Fraction fraction;
    /* The roots for the opposite form give the same exponentials. */
    if ((function->form->kind == TERM_SUM && fmpq_sgn(function->form->coefficients) < 0) ||
        !term_fraction(&fraction, store, term_subtract(store, function->rho, store->one)))
        return;
    Ring ring;
    ring_init(&ring, store, RING_POLYNOMIALS, 1, &fraction.numerator);
    fmpq_mpoly_t polynomial;
    fmpq_mpoly_init(polynomial, ring.context);
    if (ring_polynomial(polynomial, &ring, fraction.numerator) &&
        fmpq_mpoly_total_degree_si(polynomial, ring.context) <= MAX_FACTORED_DEGREE) {
        const Term *product = ring_factored_term(&ring, polynomial);
        if (product->kind == TERM_SUM && product->count == 1 && fmpq_is_zero(product->number))
            product = product->args[0];
        for (size_t i = 0; i < factor_count(product); i++)
            add_roots_of_factor(function, factor_base(product, i));
    }
    fmpq_mpoly_clear(polynomial, ring.context);
    ring_clear(&ring);
}

void anatomy_find_roots(Anatomy *anatomy) {
    if (!anatomy->knows_roots)
        study_forms(anatomy, use_roots, false);
    anatomy->knows_roots = true;
}

/* The rate that stands for a steepness t > 0. */
static const Term *rate_at(const Characteristic *function, double steepness) {
    TermStore *store = function->anatomy->system->store;
    arf_t exact;
    fmpq_t number;
    arf_init(exact);
    fmpq_init(number);
    arf_set_d(exact, steepness + function->integer);
    arf_get_fmpq(number, exact);
    const Term *rate = term_number(store, number);
    arf_clear(exact);
    fmpq_clear(number);
    return rate;
}

/* About rho - 1. */
static double excess_at(const Characteristic *function, double steepness) {
    TermStore *store = function->anatomy->system->store;
    const Term *excess =
        term_ite(store, function->valid, term_subtract(store, function->rho, store->one), store->one);
    Interval range;
    interval_init(&range);
    term_range(&range, store, term_substitute_one(store, excess, function->rate, rate_at(function, steepness)),
               NULL, PRECISION);
    const double value = arf_get_d(range.upper, ARF_RND_CEIL);
    interval_clear(&range);
    return value;
}

static void add_rate(const Characteristic *function, double steep, double gentle) {
    Anatomy *anatomy = function->anatomy;
    const Rate rate = {.base = function->base,
                       .form = function->form,
                       .steep = exponential(function, rate_at(function, steep), function->form),
                       .gentle = exponential(function, rate_at(function, gentle), function->form)};
    for (size_t i = 0; i < anatomy->rates.count; i++)
        if (anatomy->rates.items[i].steep == rate.steep && anatomy->rates.items[i].base == rate.base)
            return;
    if (anatomy->rates.count < 4 * MAX_RATES)
        PUSH(anatomy->rates, rate);
}

/* rho is convex in the logarithm of the base, so it is below 1 on one interval. */
static void use_rates(const Characteristic *function) {
    if (function->rho->variable_count != 1)
        return;
    int scale = STEEPEST;
    while (scale >= FLATTEST && !(excess_at(function, ldexp(1, scale)) < 0))
        scale--;
    if (scale < FLATTEST)
        return;
    double below = ldexp(1, scale), above = 2 * below, gentle = fmin(below, 1) / 8;
    for (int i = 0; scale < STEEPEST && i < BISECTIONS; i++) {
        const double middle = (below + above) / 2;
        *(excess_at(function, middle) < 0 ? &below : &above) = middle;
    }
    while (gentle < below && !(excess_at(function, gentle) < 0))
        gentle *= 2;
    const double steep = below - ldexp(1, scale - BISECTIONS + 1);
    add_rate(function, excess_at(function, steep) < 0 ? steep : below, fmin(gentle, below));
}

static void use_guesses(const Characteristic *function) {
    for (int scale = 0; scale >= -6; scale -= 2)
        add_rate(function, ldexp(1, scale), ldexp(1, scale));
}

void anatomy_find_rates(Anatomy *anatomy) {
    if (anatomy->knows_rates)
        return;
    anatomy->knows_rates = true;
    study_forms(anatomy, use_rates, false);
}

void anatomy_guess_rates(Anatomy *anatomy) {
    anatomy->knows_rates = false;
    anatomy_find_rates(anatomy);
    study_forms(anatomy, use_guesses, true);
}
