#include "loop/invariant/certify.h"

static const double SIGN_SECONDS = 0.5;

static bool is_constant(const System *system, Values values) {
    FOR_EACH_EQUATION(i, system) {
        if (values[i]->variable_count)
            return false;
    }
    return true;
}

static bool ends_when_conditioned(const Checker *checker, Values gap) {
    System conditioned;
    return check_conditioned(&conditioned, checker, gap) &&
           prove_termination(&(Termination){0}, &(Checker){checker->prover, &conditioned, NULL});
}

static bool add_side_condition(Text *rule, Certifier *certifier, Side side, Values values) {
    const Checker *checker = &certifier->checker;
    Termination *known = &certifier->termination;
    Values gap = induction_gap(checker, side, values),
           zero = values_filled(checker->system, checker->system->store->zero);
    if (values_equal(checker->system, gap, zero))
        return true;
    const bool bounded = side == SIDE_UPPER || check_bounded(checker, gap);
    if (bounded && prove_termination(known, checker))
        text_printf(rule, " with a bounded invariant and termination by %s", known->rule);
    else if (!bounded && prove_ranked(known, checker, EFFORT_QUICK) && check_bounded_rise(checker, gap))
        text_add(rule, " with optional stopping");
    else if (prove_summable(checker, gap, EFFORT_QUICK))
        text_add(rule, " with a summable remainder");
    else if (check_paid(checker, zero, gap))
        text_add(rule, " with optional stopping against the costs");
    else if (!bounded && check_truncations(checker, values) && prove_termination(known, checker))
        text_printf(rule, " for every truncation, with termination by %s", known->rule);
    else if (!bounded && prove_ranked(known, checker, EFFORT_FULL) && check_bounded_rise(checker, gap))
        text_add(rule, " with optional stopping, by a ranking supermartingale");
    else if (prove_summable(checker, gap, EFFORT_FULL))
        text_add(rule, " with a remainder of finite total");
    else if (!is_constant(checker->system, gap) && ends_when_conditioned(checker, gap))
        text_add(rule, " with termination of the runs conditioned on it");
    else
        return false;
    return true;
}

/* A solution is nonnegative, so a lower bound may be raised to 0 first. */
static Values raised_to_zero(const Checker *checker, Values values) {
    const System *system = checker->system;
    TermStore *store = system->store;
    const Term **raised = values_filled(system, store->zero);
    FOR_EACH_EQUATION(i, system) {
        const Facts *facts = equation_at(system, i)->facts;
        const bool nonnegative =
            prove_within(checker->prover, SIGN_SECONDS, values[i], REL_GREATER_EQUAL, store->zero, facts);
        raised[i] = nonnegative ? values[i] : term_binary(store, FUNCTION_MAX, values[i], store->zero);
    }
    return raised;
}

const char *certify(Certifier *certifier, Side side, Values values, unsigned depth) {
    const Checker *checker = &certifier->checker;
    const System *system = checker->system;
    const bool easy = side_is_easy(system, side);
    if (!easy && side == SIDE_LOWER)
        values = raised_to_zero(checker, values);
    const unsigned k = check_induction(checker, side, values, depth);
    if (!k)
        return NULL;
    Text rule = {0};
    if (k > 1)
        text_printf(&rule, "%u-induction", k);
    else
        text_add(&rule, easy ? "Park induction" : "induction");
    const bool proved = easy || add_side_condition(&rule, certifier, side, values);
    if (!proved && checker->complaint) {
        text_clear(checker->complaint->obstacle);
        witness_clear(checker->complaint->witness);
        text_printf(
            checker->complaint->obstacle,
            "it is inductive, but so are bounds on fixed points other than the %s, and its share in the "
            "runs that are still looping was not shown to vanish",
            side == SIDE_LOWER ? "least" : "greatest");
    }
    const char *name = proved ? arena_string(&system->store->arena, rule.bytes, rule.length) : NULL;
    text_clear(&rule);
    return name;
}
