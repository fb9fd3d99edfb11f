/* Houdini's algorithm (Flanagan and Leino): guess many predicates, and drop those that a step can break
 * until the rest are preserved. */
#include "loop/invariant/strengthen.h"

#include "term/range.h"

enum { MAX_GUESSES = 48 };
static const double STEP_SECONDS = 0.25;

typedef struct {
    size_t equation;
    const Term *predicate;
} Guess;
typedef VECTOR(Guess) GuessList;

System system_assuming(const System *system, Values relations) {
    const System copy = system_copy(system);
    FOR_EACH_EQUATION(i, system) {
        copy.equations.items[i].facts =
            facts_assume(system->store, equation_at(system, i)->facts, relations[i]);
    }
    return copy;
}

/* Whether the calls of a term that break the guess have no weight. */
static bool keeps(Prover *prover, const System *system, const Term *term, const Facts *facts, Guess guess) {
    TermStore *store = system->store;
    const Term **broken = values_filled(system, store->zero);
    broken[guess.equation] = term_not(store, guess.predicate);
    const Term *weight = term_at(system, looping_part(store, term, FUNCTION_MAX), facts, broken);
    return prove_within(prover, STEP_SECONDS, weight, REL_LESS_EQUAL, store->zero, facts);
}

/* Either side of each test of a guard, and the relations of the entry. */
static TermList guessed_predicates(const Anatomy *anatomy, const Facts *facts) {
    TermStore *store = anatomy->system->store;
    TermList predicates = {0};
    facts_relations(&predicates, store, facts);
    for (size_t i = 0; i < anatomy->tests.count; i++) {
        const Term *test = anatomy->tests.items[i], *border = term_number(store, test->number);
        list_include(&predicates, term_compare(store, test->args[0], REL_LESS_EQUAL, border));
        list_include(&predicates, term_compare(store, test->args[0], REL_GREATER_EQUAL, border));
    }
    return predicates;
}

static Values conjunctions(const System *system, const GuessList *guesses) {
    const Term **relations = values_filled(system, system->store->one);
    for (size_t k = 0; k < guesses->count; k++) {
        const Guess guess = guesses->items[k];
        relations[guess.equation] = term_and(system->store, relations[guess.equation], guess.predicate);
    }
    return relations;
}

/* Drops the guesses that a step from all of them can break, and says whether there were any. */
static bool drop_broken(GuessList *guesses, Prover *prover, const System *system) {
    const System assumed = system_assuming(system, conjunctions(system, guesses));
    const size_t before = guesses->count;
    FOR_EACH_EQUATION(i, &assumed) {
        const Equation *equation = equation_at(&assumed, i);
        for (size_t k = guesses->count; k-- > 0;)
            if (!keeps(prover, system, equation->body, equation->facts, guesses->items[k]))
                guesses->items[k] = guesses->items[--guesses->count];
    }
    return guesses->count < before;
}

Values find_relations(Prover *prover, const Anatomy *anatomy, const Term *entry, const Facts *facts) {
    const System *system = anatomy->system;
    TermList predicates = guessed_predicates(anatomy, facts);
    GuessList guesses = {0};
    FOR_EACH_EQUATION(i, system) {
        for (size_t k = 0; k < predicates.count && guesses.count < MAX_GUESSES; k++) {
            const Guess guess = {i, predicates.items[k]};
            if (equation_covers(equation_at(system, i), guess.predicate) &&
                !term_holds(system->store, guess.predicate, equation_at(system, i)->facts) &&
                keeps(prover, system, entry, facts, guess))
                PUSH(guesses, guess);
        }
    }
    while (guesses.count && drop_broken(&guesses, prover, system))
        continue;
    Values relations = guesses.count ? conjunctions(system, &guesses) : NULL;
    RELEASE(predicates);
    RELEASE(guesses);
    return relations && !budget_spent(system->store->budget) ? relations : NULL;
}
