#include "loop/invariant/infinite.h"

#include "loop/invariant/search.h"
#include "term/simplify.h"

enum { MAX_EXIT_CASES = 16, MAX_SEEDS = 8 };

static const Shape WITNESSES[] = {{false, PIECES_GUARD, GROWTH_PLAIN, 0},
                                  {false, PIECES_GUARD, GROWTH_PLAIN, 1},
                                  {false, PIECES_BRANCHES, GROWTH_PLAIN, 1}};

typedef struct {
    Certifier *certifier;
    Anatomy *anatomy;
    System looping;
    Anatomy shapes; /* of the looping part, with the growth of the exits */
    bool tried_accrued;
    Values accrued;
    const Term **states;
} Hunt;

/* A counter that is only read at the exit is a cost in disguise. This proves, if it can, that the loop is worth
 * at least what its exit would pay at once; the rule for infinity then measures costs from there. */
static Values accrued_value(Hunt *hunt) {
    const System *system = hunt->anatomy->system;
    TermStore *store = system->store;
    if (hunt->tried_accrued)
        return hunt->accrued;
    hunt->tried_accrued = true;
    const Term **values = values_filled(system, store->zero);
    bool varies = false;
    FOR_EACH_EQUATION(i, system) {
        const Facts *facts =
            facts_assume(store, equation_at(system, i)->facts, term_not(store, hunt->anatomy->active[i]));
        CaseList cases = {0};
        term_cases(&cases, store, anatomy_exit(hunt->anatomy, i, values), facts, MAX_EXIT_CASES);
        for (size_t k = 0; k < cases.count; k++)
            if (cases.items[k].value->variable_count > values[i]->variable_count)
                values[i] = cases.items[k].value;
        varies |= values[i]->variable_count > 0;
        RELEASE(cases);
    }
    if (varies && certify(hunt->certifier, SIDE_LOWER, values, 1))
        hunt->accrued = values;
    return hunt->accrued;
}

typedef bool InfiniteRule(const Checker *checker, Values lower, Values witness);

/* Adds the states in which the witness is positive, if the rule proves them infinite. */
static bool try_witness(Hunt *hunt, InfiniteRule *rule, Values witness) {
    const Checker *checker = &hunt->certifier->checker;
    const System *system = checker->system;
    TermStore *store = system->store;
    if (!rule(checker, values_filled(system, store->zero), witness) &&
        !(accrued_value(hunt) && rule(checker, hunt->accrued, witness)))
        return false;
    FOR_EACH_EQUATION(i, system) {
        const Term *positive = term_compare(store, witness[i], REL_GREATER, store->zero);
        hunt->states[i] =
            term_or(store, hunt->states[i], term_tidy(store, positive, equation_at(system, i)->facts));
    }
    return true;
}

static bool try_distance(Hunt *hunt, const Term *test) {
    const System *system = hunt->anatomy->system;
    return system_covers(system, test) &&
           try_witness(hunt, check_infinite_walk, values_filled(system, test_distance(system->store, test)));
}

/* Looks for a submartingale that is positive at one state. */
static bool hunt_from(Hunt *hunt, const Term *call) {
    const System *system = hunt->anatomy->system;
    TermStore *store = system->store;
    if (system_apply(system, call, hunt->states) == store->one)
        return false;
    Search search = {&hunt->shapes,
                     {.system = &hunt->looping, .side = SIDE_LOWER, .entry = call, .claim = store->one},
                     SHAPES(WITNESSES)};
    Values witness = search_next(&search);
    while (witness && !try_witness(hunt, check_infinite, witness))
        witness = search_next(&search);
    return witness;
}

Values find_infinite_states(Certifier *certifier, Anatomy *anatomy) {
    const System *system = anatomy->system;
    TermStore *store = system->store;
    if (system->fixed_point != FIXED_POINT_LEAST)
        return NULL;
    Hunt hunt = {.certifier = certifier, .anatomy = anatomy, .states = values_filled(system, store->zero)};
    hunt.looping = system_rewarded(system, hunt.states, FUNCTION_MIN);
    anatomy_init(&hunt.shapes, &hunt.looping);
    hunt.shapes.degree = anatomy->degree;
    for (size_t i = 0; i < anatomy->growths.count; i++)
        list_include(&hunt.shapes.growths, anatomy->growths.items[i]);
    bool found = false;
    for (size_t i = 0; anatomy->has_tails && i < anatomy->tests.count; i++)
        found |= try_distance(&hunt, anatomy->tests.items[i]);
    size_t seeds = 0;
    FOR_EACH_EQUATION(i, system) {
        CellList pieces = {0};
        anatomy_pieces(&pieces, anatomy, i, PIECES_GUARD);
        for (size_t k = 0; k < pieces.count && seeds++ < MAX_SEEDS; k++)
            found |= hunt_from(
                &hunt, cell_sample(&(Symbols){.store = store}, &pieces.items[k], system_unknown(system, i)));
        RELEASE(pieces);
    }
    anatomy_clear(&hunt.shapes);
    return found ? hunt.states : NULL;
}

Values infinite_on(const System *system, Values states) {
    const Term **values = values_filled(system, system->store->zero);
    FOR_EACH_EQUATION(i, system) {
        values[i] = term_ite(system->store, states[i], system->store->infinity, system->store->zero);
    }
    return values;
}

/* The new operator is larger, and the old least solution is a fixed point of it. */
System system_with_infinite_exits(const System *system, Values states) {
    const System copy = system_copy(system);
    FOR_EACH_EQUATION(i, system) {
        copy.equations.items[i].body =
            term_ite(system->store, states[i], system->store->infinity, equation_at(system, i)->body);
    }
    return copy;
}
