#include "loop/invariant/given.h"

#include "loop/invariant/certify.h"
#include "loop/invariant/search.h"

static const Shape OTHER_LOOPS[] = {
    {true, PIECES_GUARD, GROWTH_PLAIN, 1},     {true, PIECES_GUARD, GROWTH_MIXED, 1},
    {false, PIECES_GUARD, GROWTH_PLAIN, 1},    {true, PIECES_BRANCHES, GROWTH_PLAIN, 2},
    {false, PIECES_BRANCHES, GROWTH_PLAIN, 1}, {false, PIECES_BRANCHES, GROWTH_PLAIN, 2},
};

const char *prove_given(Values *values, const Checker *checker, Given given) {
    const System *system = checker->system;
    const Term **fixed = values_filled(system, NULL);
    fixed[given.index] = given.invariant;
    Anatomy anatomy;
    anatomy_init(&anatomy, system);
    Certifier certifier = {.checker = *checker};
    Search search = {&anatomy, {.system = system, .side = given.side, .fixed = fixed}, SHAPES(OTHER_LOOPS)};
    const char *rule = NULL;
    while (!rule && (*values = search_next(&search)))
        rule = certify(&certifier, given.side, *values, given.depth);
    if (!search.last && checker->complaint)
        text_add(checker->complaint->obstacle, "no invariants that fit it were found for the other loops");
    anatomy_clear(&anatomy);
    return rule;
}
