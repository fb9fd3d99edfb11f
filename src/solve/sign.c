#include "solve/sign.h"

#include "calculus/definite.h"
#include "term/range.h"
#include "term/simplify.h"

enum { MAX_SIGN_CASES = 64, MAX_SPLIT_SIZE = 400 };

bool sign_is_known(TermStore *store, const Term *term, Relation relation, const Facts *facts) {
    if (facts_are_impossible(facts) || !(term_signs(store, term, facts) & ~relation))
        return true;
    CaseList cases = {0};
    bool known = term_has(term, TERM_HAS_PIECES) && term->size <= MAX_SPLIT_SIZE &&
                 term_cases(&cases, store, term, facts, MAX_SIGN_CASES);
    for (size_t i = 0; i < cases.count && known; i++)
        known = !(term_signs(store, cases.items[i].value, cases.items[i].facts) & ~relation);
    RELEASE(cases);
    return known;
}

SignSplit sign_split_plain(const Setting *setting, const Term *f) {
    TermStore *store = setting->store;
    const Facts *final = setting->program->after;
    if (sign_is_known(store, f, REL_GREATER_EQUAL, final))
        return (SignSplit){.plus = f, .minus = store->zero};
    const Term *negated = term_negate(store, f);
    if (sign_is_known(store, f, REL_LESS_EQUAL, final))
        return (SignSplit){.plus = store->zero, .minus = negated};
    return (SignSplit){.plus = term_binary(store, FUNCTION_MAX, f, store->zero),
                       .minus = term_binary(store, FUNCTION_MAX, negated, store->zero)};
}

SignSplit sign_split_smooth(const Setting *setting, const Term *f) {
    TermStore *store = setting->store;
    const SignSplit plain = sign_split_plain(setting, f);
    if (plain.plus == store->zero || plain.minus == store->zero || setting->has_demon ||
        term_has(f, TERM_MAY_BE_INFINITE))
        return plain;
    if (!setting->has_loops)
        return is_integrable(store, setting->program, f)
                   ? (SignSplit){.plus = f, .minus = store->zero, .is_signed = true}
                   : plain;
    /* By linearity, f = (f + g) - g for any g >= -f of finite preexpectation. f^2 + 1 is always above -f. */
    const fmpq *floor = term_bounds(store, f, setting->program->after).lower;
    if (floor &&
        fmpq_sgn(floor) >= 0) /* g must not be negative; the test of the sign may have been cut short */
        return (SignSplit){.plus = f, .minus = store->zero};
    const Term *g = floor ? term_negate(store, term_unary(store, FUNCTION_FLOOR, term_number(store, floor)))
                          : term_add(store, term_power(store, f, 2), store->one);
    return (SignSplit){.plus = term_add(store, f, g), .minus = g, .needs_finite = !floor};
}
