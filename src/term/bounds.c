/* Bounds with rational ends: their lattice, and those of a term. */
#include "term/facts_internal.h"
#include "term/intern.h"
#include "term/range.h"
#include "term/simplify.h"
#include "term/theory.h"

/* Ends come from term_range at this precision, and are given up when they are absurdly large or small. */
enum { PRECISION = 128, MAX_END_EXPONENT = 4096, MAX_COMBINED_FORMS = 12, MAX_COMBINED_LENGTH = 12 };

/* Positive if the first end admits less than the second. `inward` is 1 for lower ends and -1 for upper. */
static int tightness(const fmpq *a, bool a_open, const fmpq *b, bool b_open, int inward) {
    if (!a || !b)
        return (a != NULL) - (b != NULL);
    const int order = fmpq_cmp(a, b);
    return order ? (order > 0 ? inward : -inward) : a_open - b_open;
}

static Bounds chosen(Bounds a, Bounds b, int wanted, bool integer) {
    const Bounds low = wanted * tightness(a.lower, a.lower_open, b.lower, b.lower_open, 1) >= 0 ? a : b;
    const Bounds high = wanted * tightness(a.upper, a.upper_open, b.upper, b.upper_open, -1) >= 0 ? a : b;
    return (Bounds){low.lower, high.upper, low.lower && low.lower_open, high.upper && high.upper_open, integer};
}

Bounds bounds_meet(Bounds a, Bounds b) {
    return chosen(a, b, 1, a.integer || b.integer);
}

Bounds bounds_hull(Bounds a, Bounds b) {
    return chosen(a, b, -1, a.integer && b.integer);
}

bool bounds_equal(Bounds a, Bounds b) {
    return a.integer == b.integer && !tightness(a.lower, a.lower_open, b.lower, b.lower_open, 1) &&
           !tightness(a.upper, a.upper_open, b.upper, b.upper_open, -1);
}

bool bounds_are_empty(Bounds bounds) {
    const int order = bounds.lower && bounds.upper ? fmpq_cmp(bounds.lower, bounds.upper) : -1;
    return order > 0 || (order == 0 && (bounds.lower_open || bounds.upper_open));
}

static const fmpq *integer_end(TermStore *store, const fmpq *end, bool open, int inward) {
    if (!end || (!open && fmpz_is_one(fmpq_denref(end))))
        return end;
    fmpq *whole = arena_rationals(&store->arena, 1);
    (inward > 0 ? fmpz_fdiv_q : fmpz_cdiv_q)(fmpq_numref(whole), fmpq_numref(end), fmpq_denref(end));
    fmpq_add_si(whole, whole, inward);
    return whole;
}

Bounds bounds_rounded(TermStore *store, Bounds bounds) {
    if (!bounds.integer)
        return bounds;
    return (Bounds){integer_end(store, bounds.lower, bounds.lower_open, 1),
                    integer_end(store, bounds.upper, bounds.upper_open, -1), false, false, true};
}

Relation bounds_against(Bounds bounds, const fmpq_t c) {
    const int low = bounds.lower ? fmpq_cmp(bounds.lower, c) : -1,
              high = bounds.upper ? fmpq_cmp(bounds.upper, c) : 1;
    const bool reaches = (low < 0 || (low == 0 && !bounds.lower_open)) &&
                         (high > 0 || (high == 0 && !bounds.upper_open)) &&
                         (!bounds.integer || fmpz_is_one(fmpq_denref(c)));
    return (low < 0 ? REL_LESS : 0) | (reaches ? REL_EQUAL : 0) | (high > 0 ? REL_GREATER : 0);
}

static const fmpq *rational_end(TermStore *store, const arf_t end, int inward) {
    const bool large = arf_is_inf(end) || arf_cmpabs_2exp_si(end, MAX_END_EXPONENT) > 0;
    const bool tiny = !large && !arf_is_zero(end) && arf_cmpabs_2exp_si(end, -MAX_END_EXPONENT) < 0;
    if (large && arf_sgn(end) != inward)
        return NULL;
    fmpq *number = arena_rationals(&store->arena, 1);
    if (large || (tiny && arf_sgn(end) != inward)) {
        fmpq_set_si(number, arf_sgn(end), 1);
        (large ? fmpq_mul_2exp : fmpq_div_2exp)(number, number, MAX_END_EXPONENT);
    } else if (!tiny) {
        arf_get_fmpq(number, end);
    }
    return number;
}

Bounds interval_bounds(TermStore *store, const Interval *x) {
    return (Bounds){.lower = rational_end(store, x->lower, 1), .upper = rational_end(store, x->upper, -1)};
}

static Bounds bounds_by_range(TermStore *store, const Term *term, const Facts *facts) {
    Interval range;
    interval_init(&range);
    term_range(&range, store, term, facts, PRECISION);
    const Bounds bounds = interval_bounds(store, &range);
    interval_clear(&range);
    return bounds;
}

/* A running total of bounds, whose ends are its own. */
typedef struct {
    fmpq *ends;
    Bounds bounds;
} Total;

static Total total_from(TermStore *store, const fmpq_t constant) {
    fmpq *ends = arena_rationals(&store->arena, 2);
    fmpq_set(&ends[0], constant);
    fmpq_set(&ends[1], constant);
    return (Total){ends, {.lower = &ends[0], .upper = &ends[1]}};
}

static void total_add(Total *total, const fmpq_t factor, Bounds part) {
    if (fmpq_sgn(factor) < 0)
        part = (Bounds){part.upper, part.lower, part.upper_open, part.lower_open, part.integer};
    if (part.lower)
        fmpq_addmul(&total->ends[0], factor, part.lower);
    if (part.upper)
        fmpq_addmul(&total->ends[1], factor, part.upper);
    total->bounds = (Bounds){part.lower ? total->bounds.lower : NULL, part.upper ? total->bounds.upper : NULL,
                             total->bounds.lower_open || part.lower_open,
                             total->bounds.upper_open || part.upper_open, false};
}

/* A proper continuous distribution never yields an end of its support. */
static Bounds quantile_bounds(TermStore *store, const Term *quantile, const Facts *facts) {
    const Distribution distribution = quantile->distribution;
    const Bounds u = term_bounds(store, term_body(quantile), facts);
    if (distribution_is_discrete(distribution) || bounds_against(u, store->zero->number) != REL_GREATER ||
        bounds_against(u, store->one->number) != REL_LESS)
        return (Bounds){0};
    const Term *min = distribution_part(store, distribution, PART_MIN, quantile->args, NULL);
    const Term *max = distribution_part(store, distribution, PART_MAX, quantile->args, NULL);
    if (min->kind != TERM_NUMBER ||
        !term_holds(store, distribution_part(store, distribution, PART_VALID, quantile->args, NULL), facts))
        return (Bounds){0};
    return (Bounds){min->number, max->kind == TERM_NUMBER ? max->number : NULL, true, true, false};
}

static Bounds atom_bounds(TermStore *store, const Term *atom, const Facts *facts) {
    Bounds recorded = facts_bounds(facts, atom);
    if (atom->kind == TERM_QUANTILE)
        recorded = bounds_meet(recorded, quantile_bounds(store, atom, facts));
    return atom->kind == TERM_VARIABLE ? recorded : bounds_meet(recorded, bounds_by_range(store, atom, facts));
}

/* Each of the sum's atoms with its bounds. */
static Total summed(TermStore *store, const Term *sum, const Bounds *parts) {
    Total total = total_from(store, sum->number);
    for (size_t i = 0; i < sum->count; i++)
        total_add(&total, &sum->coefficients[i], parts[i]);
    return total;
}

/* Writes the sum as k * (a recorded form) + rest, with k chosen to cancel its atom number `at`. */
static Bounds through_form(TermStore *store, const Term *sum, const Bounds *parts, size_t at,
                           const Entry *entry, size_t place, const Facts *facts) {
    const Term *form = entry->term;
    fmpq_t k, rest;
    fmpq_init(k);
    fmpq_init(rest);
    fmpq_div(k, &sum->coefficients[at], &form->coefficients[place]);
    Total total = total_from(store, sum->number);
    total_add(&total, k, entry->bounds);
    for (size_t i = 0, j = 0; i < sum->count || j < form->count;) {
        const bool mine = i < sum->count && (j == form->count || sum->args[i]->id <= form->args[j]->id);
        const bool theirs = j < form->count && (i == sum->count || form->args[j]->id <= sum->args[i]->id);
        fmpq_zero(rest);
        if (mine)
            fmpq_set(rest, &sum->coefficients[i]);
        if (theirs)
            fmpq_submul(rest, k, &form->coefficients[j]);
        if (!fmpq_is_zero(rest))
            total_add(&total, rest,
                      mine                                   ? parts[i]
                      : form->args[j]->kind == TERM_VARIABLE ? facts_bounds(facts, form->args[j])
                                                             : (Bounds){0});
        i += mine;
        j += theirs;
    }
    fmpq_clear(k);
    fmpq_clear(rest);
    return total.bounds;
}

static Bounds sum_bounds(TermStore *store, const Term *sum, const Facts *facts) {
    Bounds *parts = NEW(Bounds, sum->count);
    for (size_t i = 0; i < sum->count; i++) {
        parts[i] = atom_bounds(store, sum->args[i], facts);
        parts[i].integer = term_is_integer(sum->args[i], facts);
        parts[i] = bounds_rounded(store, parts[i]);
    }
    Bounds bounds = bounds_meet(summed(store, sum, parts).bounds, facts_bounds(facts, sum));
    const bool combines = facts && sum->count <= MAX_COMBINED_LENGTH && !term_has(sum, TERM_MAY_BE_INFINITE);
    size_t tried = 0;
    for (const Entry *entry = combines ? facts->forms : NULL; entry && tried < MAX_COMBINED_FORMS;
         entry = entry->next[0]) {
        const Term *form = entry->term;
        if (form->kind != TERM_SUM || form->count > MAX_COMBINED_LENGTH || term_has(form, TERM_MAY_BE_INFINITE))
            continue;
        bool shares = false;
        for (size_t i = 0; i < sum->count; i++)
            for (size_t j = 0; j < form->count; j++)
                if (sum->args[i] == form->args[j]) {
                    bounds = bounds_meet(bounds, through_form(store, sum, parts, i, entry, j, facts));
                    shares = true;
                }
        tried += shares;
    }
    free(parts);
    return bounds;
}

Bounds term_bounds(TermStore *store, const Term *term, const Facts *facts) {
    if (term->kind == TERM_NUMBER)
        return (Bounds){term->number, term->number, false, false, fmpz_is_one(fmpq_denref(term->number))};
    if (term->kind == TERM_VARIABLE || term_failed(term))
        return facts_bounds(facts, term);
    Bounds bounds = term->kind == TERM_SUM ? sum_bounds(store, term, facts) : atom_bounds(store, term, facts);
    bounds.integer = term_is_integer(term, facts);
    return bounds_rounded(store, bounds);
}

/* Integrality is a question about the tree, so it is given up on terms whose tree is far larger than usual. */
enum { MAX_INTEGER_SIZE = 1 << 18 };

static bool all_integers(size_t count, const Term *const *terms, const Facts *facts) {
    for (size_t i = 0; i < count; i++)
        if (!term_is_integer(terms[i], facts))
            return false;
    return true;
}

static bool is_natural(const Term *term, const Facts *facts) {
    const fmpq *lower = term->kind == TERM_NUMBER ? term->number : facts_bounds(facts, term).lower;
    return lower && fmpq_sgn(lower) >= 0 && term_is_integer(term, facts);
}

static bool application_is_integer(const Term *term, const Facts *facts) {
    switch (term->function) {
    case FUNCTION_FLOOR: return true;
    case FUNCTION_HOLD:
    case FUNCTION_ABS:
    case FUNCTION_MIN:
    case FUNCTION_MAX:
    case FUNCTION_MOD:
    case FUNCTION_FACTORIAL: return all_integers(term->count, term->args, facts);
    case FUNCTION_POW: return term_is_integer(term->args[0], facts) && is_natural(term->args[1], facts);
    default: return false;
    }
}

bool term_is_integer(const Term *term, const Facts *facts) {
    if (term_has(term, TERM_IS_PREDICATE))
        return true;
    if (term_has(term, TERM_MAY_BE_INFINITE) || term->size > MAX_INTEGER_SIZE)
        return false;
    switch (term->kind) {
    case TERM_VARIABLE: {
        const Bounds bounds = facts_bounds(facts, term);
        return bounds.integer || (bounds_are_point(bounds) && fmpz_is_one(fmpq_denref(bounds.lower)));
    }
    case TERM_NUMBER:
    case TERM_SUM:
        for (size_t i = 0; i < term->count; i++)
            if (!fmpz_is_one(fmpq_denref(&term->coefficients[i])))
                return false;
        return fmpz_is_one(fmpq_denref(term->number)) && all_integers(term->count, term->args, facts);
    case TERM_PRODUCT:
        for (size_t i = 0; i < term->count; i++)
            if (term->powers[i] < 0)
                return false;
        return all_integers(term->count, term->args, facts);
    case TERM_APPLY: return application_is_integer(term, facts);
    case TERM_ITE: return all_integers(2, term->args + 1, facts);
    case TERM_QUANTILE: return distribution_is_discrete(term->distribution);
    default: return false;
    }
}
