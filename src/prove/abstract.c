#include "prove/abstract.h"

#include "prove/canonical.h"
#include "prove/evaluate.h"
#include "term/range.h"
#include "term/rewrite.h"

enum { MAX_SHIFT = 64, MAX_DEGREE = 1000, CONSTANT_DIGITS = 12 };
static const double CONSTANT_SECONDS = 0.05;

/* An exponential, a power or a factorial, whose last arg is `varying + offset`. */
typedef struct {
    const Term *base; /* 1 for an exponential and 0 for a factorial, for which the powers are constant */
    const Term *varying, *offset;
} Family;

static bool family_of(Family *out, TermStore *store, const Term *node) {
    if (term_is_function(node, FUNCTION_POW) && node->args[0] != store->zero && node->args[0] != store->one)
        out->base = node->args[0];
    else if (term_is_function(node, FUNCTION_EXP))
        out->base = store->one;
    else if (term_is_function(node, FUNCTION_FACTORIAL))
        out->base = store->zero;
    else
        return false;
    const Term *arg = term_body(node);
    out->offset =
        arg->kind == TERM_SUM || arg->kind == TERM_NUMBER ? term_number(store, arg->number) : store->zero;
    out->varying = term_subtract(store, arg, out->offset);
    return !term_failed(out->varying) && !term_has(node, TERM_MAY_BE_INFINITE);
}

static const Term *family_member(TermStore *store, const Term *base, const Term *arg) {
    if (base == store->zero)
        return term_unary(store, FUNCTION_FACTORIAL, arg);
    return base == store->one ? term_unary(store, FUNCTION_EXP, arg)
                              : term_binary(store, FUNCTION_POW, base, arg);
}

static uint64_t family_key(const Family *family) {
    return (uint64_t)family->base->id << 32 | family->varying->id;
}

static const Term *least_offset(const Abstraction *abstraction, const Family *family) {
    uint64_t id;
    return map_get(&abstraction->least_offsets, family_key(family), &id) ? abstraction->store->all.items[id]
                                                                         : family->offset;
}

/* One summand of a term that is multiplied out; the last one is the constant, with the monomial 1. */
typedef struct {
    const Term *monomial;
    const fmpq *coefficient;
} Summand;

static size_t summand_count(const Term *term) {
    return term->kind == TERM_SUM ? term->count + 1 : 1;
}

static Summand summand_of(const TermStore *store, const Term *term, size_t i) {
    if (term->kind == TERM_SUM && i < term->count)
        return (Summand){term->args[i], &term->coefficients[i]};
    if (term->kind == TERM_SUM || term->kind == TERM_NUMBER)
        return (Summand){store->one, term->number};
    return (Summand){term, store->one->number};
}

static ulong common_denominator(const Abstraction *abstraction, const Term *monomial) {
    uint64_t denominator = 1;
    return map_get(&abstraction->denominators, monomial->id, &denominator) ? denominator : 1;
}

static void note_family(Abstraction *abstraction, const Term *node) {
    Family family;
    if (!family_of(&family, abstraction->store, node))
        return;
    if (fmpq_cmp(family.offset->number, least_offset(abstraction, &family)->number) <= 0)
        map_put(&abstraction->least_offsets, family_key(&family), family.offset->id);
    for (size_t i = 0; i < summand_count(term_body(node)); i++) {
        const Summand summand = summand_of(abstraction->store, term_body(node), i);
        if (fmpz_cmp_ui(fmpq_denref(summand.coefficient), MAX_DEGREE) > 0)
            continue;
        const ulong old = common_denominator(abstraction, summand.monomial);
        const ulong own = fmpz_get_ui(fmpq_denref(summand.coefficient));
        const ulong both = old / n_gcd(old, own) * own;
        if (both <= MAX_DEGREE)
            map_put(&abstraction->denominators, summand.monomial->id, both);
    }
}

static Bounds atom_bounds(const Abstraction *abstraction, const Term *atom) {
    TermStore *store = abstraction->store;
    Bounds bounds = term_bounds(store, atom, abstraction->given);
    if (term_is_binder(atom) && atom->variable_count == 0 && abstraction->purpose == ABSTRACT_FOR_SMT) {
        Interval value;
        interval_init(&value);
        const Slice slice = budget_enter(store->budget, CONSTANT_SECONDS);
        enclose_closed(&value, store, atom, CONSTANT_DIGITS);
        budget_leave(store->budget, slice);
        bounds = interval_bounds(store, &value);
        interval_clear(&value);
    }
    bounds.integer |= term_is_function(atom, FUNCTION_FLOOR);
    if (term_signs(store, atom, abstraction->given) == REL_GREATER &&
        (!bounds.lower || fmpq_sgn(bounds.lower) <= 0)) {
        bounds.lower = store->zero->number;
        bounds.lower_open = true;
    }
    return bounds;
}

static const Term *abstract(Abstraction *abstraction, const Term *term);

static const Term **abstract_args(Abstraction *abstraction, const Term *node) {
    const Term **args = ARENA_NEW(&abstraction->store->arena, const Term *, node->count);
    for (size_t i = 0; i < node->count; i++)
        args[i] = abstract(abstraction, node->args[i]);
    return args;
}

static const Term *stand_in(Abstraction *abstraction, const Term *original) {
    TermStore *store = abstraction->store;
    const Term *known = memo_get(store, &abstraction->stand_ins, original);
    if (known || term_failed(original) || original->kind == TERM_NUMBER)
        return known ? known : original;
    const Term *variable = term_fresh(store, "atom");
    if (term_failed(variable))
        return variable;
    memo_put(&abstraction->stand_ins, original, variable);
    const Atom atom = {original, variable,
                       term_is_binder(original) ? NULL : abstract_args(abstraction, original)};
    PUSH(abstraction->atoms, atom);
    abstraction->facts =
        facts_restrict(store, abstraction->facts, variable, atom_bounds(abstraction, original));
    return variable;
}

/* A member of a family is an atom, unless the constructors have made something else of it. */
static const Term *member_stand_in(Abstraction *abstraction, const Term *base, const Term *arg) {
    const Term *member = family_member(abstraction->store, base, arg);
    Family family;
    return family_of(&family, abstraction->store, member) ? stand_in(abstraction, member)
                                                          : abstract(abstraction, member);
}

/* base^summand, as a power of the stand-in for base^(monomial / denominator). */
static const Term *summand_power(Abstraction *abstraction, const Term *base, Summand summand) {
    TermStore *store = abstraction->store;
    const slong denominator = (slong)common_denominator(abstraction, summand.monomial);
    const Term *coefficient = term_number(store, summand.coefficient);
    const Term *result = store->one;
    if (summand.monomial == store->one && base != store->one) {
        const Term *whole = term_unary(store, FUNCTION_FLOOR, coefficient);
        result = member_stand_in(abstraction, base, whole);
        coefficient = term_subtract(store, coefficient, whole);
    }
    slong degree;
    if (!term_is_small_integer(term_multiply(store, coefficient, term_integer(store, denominator)), &degree) ||
        FLINT_ABS(degree) > MAX_DEGREE)
        return term_multiply(
            store, result,
            member_stand_in(abstraction, base, term_multiply(store, coefficient, summand.monomial)));
    if (degree == 0)
        return result;
    const Term *unit = term_divide(store, summand.monomial, term_integer(store, denominator));
    return term_multiply(store, result, term_power(store, member_stand_in(abstraction, base, unit), degree));
}

/* The laws of exponents, which hold without exception for a positive base. */
static const Term *split_power(Abstraction *abstraction, const Term *base, const Term *exponent) {
    TermStore *store = abstraction->store;
    Powers factors = {0};
    if (base == store->one)
        PUSH(factors, (Power){base, 1});
    else
        factor_positive(&factors, store, base, abstraction->given);
    const Term *product = store->one;
    for (size_t k = 0; k < factors.count; k++) {
        for (size_t i = 0; i < summand_count(exponent); i++) {
            const Term *power =
                summand_power(abstraction, factors.items[k].base, summand_of(store, exponent, i));
            product = term_multiply(store, product, term_power(store, power, factors.items[k].exponent));
        }
    }
    RELEASE(factors);
    return product;
}

static bool has_signs(const Abstraction *abstraction, const Term *term, Relation signs) {
    return (term_signs(abstraction->store, term, abstraction->given) | signs) == signs;
}

/* The node divided by the least member of its family, or NULL if that has no simple form. */
static const Term *shift_factor(Abstraction *abstraction, const Family *family, const Term *least) {
    TermStore *store = abstraction->store;
    const Term *shift = term_subtract(store, term_add(store, family->varying, family->offset), least);
    if (shift == store->zero || family->varying == store->zero)
        return NULL;
    if (family->base == store->one)
        return member_stand_in(abstraction, family->base, shift);
    slong steps;
    if (!term_is_small_integer(shift, &steps) || steps > MAX_SHIFT)
        return NULL;
    if (family->base == store->zero) {
        const Term *rising = store->one;
        for (slong i = 1; i <= steps; i++)
            rising = term_multiply(store, rising, term_add(store, least, term_integer(store, i)));
        return has_signs(abstraction, least, REL_GREATER_EQUAL) ? abstract(abstraction, rising) : NULL;
    }
    /* b^(e + n) = b^e b^n fails only for b = 0 and e = -n. */
    if (has_signs(abstraction, family->base, REL_NOT_EQUAL) || has_signs(abstraction, least, REL_GREATER_EQUAL))
        return abstract(abstraction, term_power(store, family->base, steps));
    return NULL;
}

static const Term *abstract_family(Abstraction *abstraction, const Term *node, const Family *family) {
    TermStore *store = abstraction->store;
    if (abstraction->purpose == ABSTRACT_FOR_IDENTITIES && has_signs(abstraction, family->base, REL_GREATER))
        return split_power(abstraction, family->base, term_body(node));
    const Term *least = term_add(store, family->varying, least_offset(abstraction, family));
    const Term *factor = shift_factor(abstraction, family, least);
    return factor ? term_multiply(store, factor, member_stand_in(abstraction, family->base, least))
                  : stand_in(abstraction, node);
}

static const Term *abstract_product(Abstraction *abstraction, const Term *node) {
    TermStore *store = abstraction->store;
    const Term *product = store->one;
    for (size_t i = 0; i < node->count; i++) {
        const Term *factor = abstract(abstraction, node->args[i]);
        const slong power = node->powers[i];
        if (power < 0 && abstraction->purpose == ABSTRACT_FOR_SMT)
            factor = term_power(store, abstract(abstraction, term_power(store, node->args[i], -1)), -power);
        else
            factor = term_power(store, factor, power);
        product = term_multiply(store, product, factor);
    }
    return product;
}

static const Term *abstract_function(Abstraction *abstraction, const Term *node) {
    TermStore *store = abstraction->store;
    Family family;
    if (family_of(&family, store, node))
        return abstract_family(abstraction, node, &family);
    const Function function = node->function;
    if (function == FUNCTION_MOD && node->args[1]->kind == TERM_NUMBER && node->args[1] != store->zero) {
        const Term *quotient =
            term_unary(store, FUNCTION_FLOOR, term_divide(store, node->args[0], node->args[1]));
        return abstract(abstraction,
                        term_subtract(store, node->args[0], term_multiply(store, node->args[1], quotient)));
    }
    const bool stays = function == FUNCTION_MIN || function == FUNCTION_MAX || function == FUNCTION_ABS ||
                       (function == FUNCTION_SQRT && abstraction->purpose == ABSTRACT_FOR_IDENTITIES);
    return stays ? term_rebuild(store, node, abstract_args(abstraction, node)) : stand_in(abstraction, node);
}

static const Term *abstract_node(Abstraction *abstraction, const Term *node) {
    switch (node->kind) {
    case TERM_INFINITY: return abstraction->store->failed;
    case TERM_APPLY: return abstract_function(abstraction, node);
    case TERM_PRODUCT:
        if (node->count == 1 && node->powers[0] == -1 && abstraction->purpose == ABSTRACT_FOR_SMT)
            return stand_in(abstraction, node);
        return abstract_product(abstraction, node);
    case TERM_SUM:
    case TERM_COMPARE:
    case TERM_OR:
    case TERM_ITE: return term_rebuild(abstraction->store, node, abstract_args(abstraction, node));
    default: return stand_in(abstraction, node);
    }
}

static const Term *abstract(Abstraction *abstraction, const Term *term) {
    if (term->kind == TERM_NUMBER || term->kind == TERM_VARIABLE || term_failed(term))
        return term;
    const Term *result = memo_get(abstraction->store, &abstraction->done, term);
    if (result)
        return result;
    /* Marked first: rewriting that comes round to the same term again fails, and does not loop. */
    memo_put(&abstraction->done, term, abstraction->store->failed);
    if (budget_stack_low(abstraction->store->budget))
        return abstraction->store->failed;
    result = abstract_node(abstraction, term);
    memo_put(&abstraction->done, term, result);
    return result;
}

void abstraction_init(Abstraction *abstraction, TermStore *store, Purpose purpose, const Facts *facts,
                      size_t count, const Term **terms) {
    *abstraction = (Abstraction){.store = store, .purpose = purpose, .given = facts, .facts = facts};
    TermList nodes = {0};
    for (size_t i = 0; i < count; i++) {
        terms[i] = term_canonical(store, terms[i], facts);
        term_nodes(&nodes, terms[i], TERM_HAS_FUNCTION);
    }
    for (size_t i = 0; i < nodes.count; i++)
        note_family(abstraction, nodes.items[i]);
    RELEASE(nodes);
    for (size_t i = 0; i < count; i++)
        terms[i] = abstract(abstraction, terms[i]);
}

void abstraction_clear(Abstraction *abstraction) {
    RELEASE(abstraction->atoms);
    map_clear(&abstraction->done);
    map_clear(&abstraction->stand_ins);
    map_clear(&abstraction->least_offsets);
    map_clear(&abstraction->denominators);
}
