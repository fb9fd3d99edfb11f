#include "loop/invariant/checker.h"

#include "integrate/exact.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

/* Where a rule needs some constant to exist, a generous one stands for it. */
enum { GENEROUS_BITS = 60, MAX_CASES = 64, MAX_STEPS = 6 };
static const double PREMISE_SECONDS = 2;

static const Term *tiny(TermStore *store) {
    return term_ratio(store, 1, UWORD(1) << GENEROUS_BITS);
}

static Verdict decide(const Checker *checker, size_t index, const Term *less, const Term *more,
                      Witness *witness) {
    Budget *budget = checker->system->store->budget;
    if (term_failed(less) || term_failed(more))
        return VERDICT_UNKNOWN;
    const Slice slice = budget_enter(budget, PREMISE_SECONDS);
    const Verdict verdict =
        prove(checker->prover, less, REL_LESS_EQUAL, more, equation_at(checker->system, index)->facts, witness);
    budget_leave(budget, slice);
    return verdict;
}

/* Whether less <= more everywhere. `failure` says what it means if not; NULL for no complaint. */
static bool below(const Checker *checker, Values less, Values more, const char *failure) {
    const Complaint *complaint = failure ? checker->complaint : NULL;
    FOR_EACH_EQUATION(i, checker->system) {
        const Verdict verdict = decide(checker, i, less[i], more[i], complaint ? complaint->witness : NULL);
        if (verdict == VERDICT_PROVED)
            continue;
        if (complaint) {
            text_clear(complaint->obstacle);
            text_printf(complaint->obstacle, "it %s %s", verdict == VERDICT_REFUTED ? "is" : "may be", failure);
        }
        return false;
    }
    return true;
}

static Values constant(const Checker *checker, slong value) {
    return values_filled(checker->system, term_integer(checker->system->store, value));
}

static bool is_finite_and_nonnegative(const Checker *checker, Values values) {
    return !values_have(checker->system, values, TERM_MAY_BE_INFINITE | TERM_HAS_SERIES) &&
           below(checker, constant(checker, 0), values, NULL);
}

static Values pointwise(const System *system, Function function, Values a, Values b) {
    const Term **result = values_filled(system, system->store->zero);
    FOR_EACH_EQUATION(i, system) {
        result[i] = term_binary(system->store, function, a[i], b[i]);
    }
    return result;
}

bool side_is_easy(const System *system, Side side) {
    return (system->fixed_point == FIXED_POINT_LEAST) == (side == SIDE_UPPER);
}

/* Phi is monotone on the nonnegative values, and for a greatest solution on those up to 1. Induction says
 * nothing of values outside that lattice: -1 is a fixed point of `while (true) skip`. */
static bool is_in_lattice(const Checker *checker, Side side, Values values) {
    if (checker->system->fixed_point == FIXED_POINT_GREATEST && side == SIDE_LOWER)
        return below(checker, values, constant(checker, 1), "above 1");
    return below(checker, constant(checker, 0), values, "negative");
}

/* Park induction, and latticed k-induction (Batz, Chen, Kaminski, Katoen, Matheja and Schroeer, 2021). For an
 * upper bound I, let J0 = I and J(k+1) = min(Phi(Jk), I). These decrease, so Phi(Jk) <= I makes
 * Phi(Jk) = J(k+1) <= Jk <= I: a stronger bound is inductive. */
unsigned check_induction(const Checker *checker, Side side, Values values, unsigned depth) {
    const System *system = checker->system;
    const bool upper = side == SIDE_UPPER;
    if (values_have(system, values, TERM_HAS_CALL) || !is_in_lattice(checker, side, values))
        return 0;
    Values strengthened = values;
    for (unsigned k = 1; k <= depth && !budget_spent(system->store->budget); k++) {
        Values next = system_step(system, strengthened);
        if (below(checker, upper ? next : values, upper ? values : next, k == 1 ? "not inductive" : NULL))
            return k;
        strengthened = pointwise(system, upper ? FUNCTION_MIN : FUNCTION_MAX, next, values);
    }
    return 0;
}

/* The value, but 0 where the exit alone is infinite, as the solution then is. */
static const Term *where_exit_is_finite(const System *system, size_t index, const Term *value) {
    TermStore *store = system->store;
    const Equation *equation = equation_at(system, index);
    const Term *exit = system_apply(system, equation->body, values_filled(system, store->zero));
    const Term *gap = term_multiply(store, term_compare(store, exit, REL_LESS, store->infinity), value);
    CaseList cases = {0};
    if (term_cases(&cases, store, gap, equation->facts, MAX_CASES)) {
        gap = store->zero;
        for (size_t i = 0; i < cases.count; i++)
            gap = term_add(store, gap, term_multiply(store, cases.items[i].guard, cases.items[i].value));
    }
    RELEASE(cases);
    return gap;
}

/* If I <= Phi(I), the excess D = max(I - X, 0) over the solution X has D <= K D, where K takes the worse of
 * each demonic choice. So D <= K^n D, and D is at most I. For a greatest solution read 1 - I and 1 - X. */
Values induction_gap(const Checker *checker, Side side, Values values) {
    const System *system = checker->system;
    TermStore *store = system->store;
    const Term **gap = values_filled(system, store->zero);
    FOR_EACH_EQUATION(i, system) {
        if (side == SIDE_UPPER) {
            gap[i] = term_subtract(store, store->one, values[i]);
            if (term_has(values[i], TERM_MAY_BE_INFINITE) ||
                decide(checker, i, store->zero, gap[i], NULL) != VERDICT_PROVED)
                gap[i] =
                    term_subtract(store, store->one, term_binary(store, FUNCTION_MIN, values[i], store->one));
        } else {
            gap[i] =
                term_has(values[i], TERM_HAS_INFINITY) ? where_exit_is_finite(system, i, values[i]) : values[i];
        }
    }
    return gap;
}

/* Park induction for the least solution of X = gap + K X, which is that sum. */
bool check_summable(const Checker *checker, Values gap, Values total) {
    const System sum = system_rewarded(checker->system, gap, FUNCTION_MAX);
    return is_finite_and_nonnegative(checker, total) && below(checker, system_step(&sum, total), total, NULL);
}

/* The mean of `outcome` after some steps. It is a function of the state then and of `start`, which stands for
 * the finite value `now` at the beginning. */
static Values mean_outcome(const System *system, Values outcome, size_t steps, const Term *start, Values now,
                           Function choice) {
    TermStore *store = system->store;
    const System looping = system_rewarded(system, values_filled(system, store->zero), choice);
    while (--steps > 0)
        outcome = system_step(&looping, outcome);
    const Term **mean = values_filled(system, store->zero);
    FOR_EACH_EQUATION(i, system) {
        const Equation *equation = equation_at(&looping, i);
        mean[i] = term_substitute_one(store, system_apply(system, equation->body, outcome), start, now[i]);
        mean[i] = integrate_exactly(store, term_simplify(store, mean[i], equation->facts), equation->facts);
    }
    return mean;
}

/* The mean of (next - now)^power over one step, or for POSITIVE_PART that of max(next - now, 0). */
enum { POSITIVE_PART = 0 };
static Values mean_change(const System *system, Values values, slong power, Function choice) {
    TermStore *store = system->store;
    const Term *start = term_fresh(store, "v"), **outcome = values_filled(system, store->zero);
    FOR_EACH_EQUATION(i, system) {
        const Term *change = term_subtract(store, values[i], start);
        outcome[i] = power == POSITIVE_PART ? term_binary(store, FUNCTION_MAX, change, store->zero)
                                            : term_power(store, change, power);
    }
    return mean_outcome(system, outcome, 1, start, values, choice);
}

/* After McIver, Morgan, Kaminski and Katoen (2018). As K V <= V, almost every run keeps V below some M. There,
 * with a chance of at least tiny / (1 + M), a few steps end the run or lower V by 2^-20. Enough such successes
 * in a row end it, and so they come almost surely. */
bool check_variant(const Checker *checker, Values variant) {
    const System *system = checker->system;
    TermStore *store = system->store;
    if (!check_summable(checker, constant(checker, 0), variant))
        return false;
    const Term *start = term_fresh(store, "v"),
               *lowered = term_subtract(store, start, term_ratio(store, 1, 1 << 20));
    const Term **stays = values_filled(system, store->zero), **allowed = values_filled(system, store->zero);
    FOR_EACH_EQUATION(i, system) {
        stays[i] = term_compare(store, variant[i], REL_GREATER, lowered);
        allowed[i] = term_subtract(store, store->one,
                                   term_divide(store, tiny(store), term_add(store, store->one, variant[i])));
    }
    Values surely_allowed = values_filled(system, term_subtract(store, store->one, tiny(store)));
    for (size_t steps = 1; steps <= FLINT_MIN(system->equations.count + 1, MAX_STEPS); steps++) {
        Values chance = mean_outcome(system, stays, steps, start, variant, FUNCTION_MAX);
        if (below(checker, chance, surely_allowed, NULL) || below(checker, chance, allowed, NULL))
            return true;
    }
    return false;
}

/* After Lamperti (1960). Let each step from an active state change the distance by a mean of at most 0, with a
 * second moment bounded below and a fourth bounded above. Then its square root is a supermartingale beyond some
 * radius, so almost every endless run comes within that again and again. By Paley and Zygmund's inequality each
 * step falls by a fixed amount with a fixed chance, and enough of those leave the active states. */
bool check_walk(const Checker *checker, Values active, Values distance) {
    const System *system = checker->system;
    TermStore *store = system->store;
    const System looping = system_rewarded(system, constant(checker, 0), FUNCTION_MAX);
    const Term **least_spread = values_filled(system, store->zero),
               **inside = values_filled(system, store->zero);
    FOR_EACH_EQUATION(i, system) {
        least_spread[i] = term_multiply(store, active[i], tiny(store));
        inside[i] = term_multiply(store, active[i], distance[i]);
    }
    return is_finite_and_nonnegative(checker, inside) &&
           below(checker, mean_change(system, distance, 1, FUNCTION_MAX), constant(checker, 0), NULL) &&
           check_bounded(checker, mean_change(system, distance, 4, FUNCTION_MAX)) &&
           below(checker, least_spread, mean_change(system, distance, 2, FUNCTION_MIN), NULL) &&
           below(checker, system_step(&looping, constant(checker, 1)), active, NULL);
}

bool check_bounded(const Checker *checker, Values gap) {
    TermStore *store = checker->system->store;
    const Term *huge = term_power(store, tiny(store), -1);
    FOR_EACH_EQUATION(i, checker->system) {
        if ((term_failed(gap[i]) ||
             !term_bounds(store, gap[i], equation_at(checker->system, i)->facts).upper) &&
            decide(checker, i, gap[i], huge, NULL) != VERDICT_PROVED)
            return false;
    }
    return true;
}

/* Optional stopping (Hark, Kaminski, Giesl and Katoen, 2020). Along a run the gap stays below its first value
 * plus all its rises, which has a finite mean, and it ends at 0: dominated convergence applies. */
bool check_bounded_rise(const Checker *checker, Values gap) {
    return is_finite_and_nonnegative(checker, gap) &&
           check_bounded(checker, mean_change(checker->system, gap, POSITIVE_PART, FUNCTION_MAX));
}

/* Doob's transform. Where the gap is 0 so is K gap, and division gives 0. */
bool check_conditioned(System *conditioned, const Checker *checker, Values gap) {
    const System *system = checker->system;
    TermStore *store = system->store;
    const Term **weighted = values_filled(system, store->zero);
    FOR_EACH_EQUATION(i, system) {
        weighted[i] = term_multiply(store, gap[i], system_unknown(system, i));
    }
    *conditioned = system_rewarded(system, constant(checker, 0), FUNCTION_MAX);
    FOR_EACH_EQUATION(i, system) {
        const Term **body = &conditioned->equations.items[i].body;
        *body = term_divide(store, system_apply(system, *body, weighted), gap[i]);
    }
    return check_summable(checker, constant(checker, 0), gap);
}

/* For each M >= 0, min(I, M) is inductive and bounded, so a lower bound; and I is their supremum. */
bool check_truncations(const Checker *checker, Values values) {
    const System *system = checker->system;
    TermStore *store = system->store;
    Values height = values_filled(system, term_unary(store, FUNCTION_ABS, term_fresh(store, "m")));
    const Checker quiet = {checker->prover, system, NULL};
    return system->fixed_point == FIXED_POINT_LEAST &&
           check_induction(&quiet, SIDE_LOWER, pointwise(system, FUNCTION_MIN, values, height), 1);
}

/* Whether first + second is at most a multiple of the cost Phi^k(L) - L, for some k. Where a least solution is
 * finite, a run under the best strategy has a finite mean total of such costs. */
static bool is_covered(const Checker *checker, Values lower, Values first, Values second) {
    const System *system = checker->system;
    TermStore *store = system->store;
    if (system->fixed_point != FIXED_POINT_LEAST || !is_finite_and_nonnegative(checker, lower))
        return false;
    const Term **needed = values_filled(system, store->zero);
    FOR_EACH_EQUATION(i, system) {
        needed[i] =
            term_add(store, lower[i], term_multiply(store, tiny(store), term_add(store, first[i], second[i])));
    }
    Values iterate = lower;
    for (size_t k = 1; k <= FLINT_MIN(system->equations.count + 2, MAX_STEPS); k++) {
        iterate = system_step(system, iterate);
        if (below(checker, needed, iterate, NULL))
            return true;
    }
    return false;
}

/* Where the solution is infinite there is nothing to prove. Elsewhere min(gap, 1) and the rises of the gap have
 * finite totals, so the gap tends to 0 along a run, and is dominated as in optional stopping. */
bool check_paid(const Checker *checker, Values lower, Values gap) {
    return is_finite_and_nonnegative(checker, gap) &&
           is_covered(checker, lower, pointwise(checker->system, FUNCTION_MIN, gap, constant(checker, 1)),
                      mean_change(checker->system, gap, POSITIVE_PART, FUNCTION_MAX));
}

/* If D <= K D, then D <= K^n D, which by the rule above tends to 0 wherever the solution is finite. */
bool check_infinite(const Checker *checker, Values lower, Values witness) {
    const System looping = system_rewarded(checker->system, constant(checker, 0), FUNCTION_MIN);
    return is_finite_and_nonnegative(checker, witness) &&
           below(checker, witness, system_step(&looping, witness), NULL) && check_paid(checker, lower, witness);
}

/* The same for D = max(W, 0), with W the distance. Where W > 0, W <= K W gives D <= K D. And D rises by at most
 * 1 + the square of the change of W. */
bool check_infinite_walk(const Checker *checker, Values lower, Values distance) {
    const System *system = checker->system;
    TermStore *store = system->store;
    const System worst = system_rewarded(system, constant(checker, 0), FUNCTION_MAX);
    const System best = system_rewarded(system, constant(checker, 0), FUNCTION_MIN);
    const Term **next = system_step(&best, distance), **level = system_step(&worst, constant(checker, 1));
    FOR_EACH_EQUATION(i, system) {
        const Term *positive = term_compare(store, distance[i], REL_GREATER, store->zero);
        next[i] = term_ite(store, positive, next[i], distance[i]);
        level[i] = term_add(store, level[i], positive);
    }
    Values spread = mean_change(system, distance, 2, FUNCTION_MAX);
    return !values_have(system, distance, TERM_MAY_BE_INFINITE | TERM_HAS_SERIES) &&
           below(checker, distance, next, NULL) && check_bounded(checker, spread) &&
           is_covered(checker, lower, level, spread);
}
