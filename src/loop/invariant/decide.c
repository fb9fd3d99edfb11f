#include "loop/invariant/decide.h"

#include "base/method.h"
#include "loop/discrete/discrete.h"
#include "loop/invariant/direct.h"
#include "loop/invariant/infinite.h"
#include "loop/invariant/search.h"
#include "loop/invariant/strengthen.h"
#include "loop/problem.h"
#include "term/rewrite.h"

enum { FULL_DEPTH = 24, MAX_PARTS = 64, MAX_UNROLLED = 64, MAX_UNROLLED_SIZE = 20000 };
enum { MAX_SHOWN_SIZE = 80 };
static const double REGION_SECONDS = 1;

static const Shape SIMPLE_SHAPES[] = {
    {true, PIECES_SMOOTH, GROWTH_PLAIN, 0}, {true, PIECES_GUARD, GROWTH_MIXED, 0},
    {true, PIECES_GUARD, GROWTH_PLAIN, 1},  {false, PIECES_GUARD, GROWTH_PLAIN, 0},
    {false, PIECES_GUARD, GROWTH_PLAIN, 1}, {false, PIECES_BRANCHES, GROWTH_PLAIN, 1},
    {true, PIECES_GUARD, GROWTH_MIXED, 1},
};
static const Shape OTHER_SHAPES[] = {
    {true, PIECES_GUARD, GROWTH_PLAIN, 2},     {true, PIECES_BRANCHES, GROWTH_PLAIN, 1},
    {true, PIECES_BRANCHES, GROWTH_MIXED, 0},  {false, PIECES_BORDERS, GROWTH_PLAIN, 1},
    {false, PIECES_VALUES, GROWTH_PLAIN, 1},   {false, PIECES_SMOOTH, GROWTH_MIXED, 0},
    {false, PIECES_GUARD, GROWTH_MIXED, 0},    {false, PIECES_GUARD, GROWTH_PLAIN, 2},
    {false, PIECES_BRANCHES, GROWTH_PLAIN, 2}, {true, PIECES_GUARD, GROWTH_PLAIN, 4},
    {false, PIECES_BRANCHES, GROWTH_MIXED, 1}, {false, PIECES_BRANCHES, GROWTH_PLAIN, 3},
    {false, PIECES_GUARD, GROWTH_PLAIN, 3},
};

/* One side of a claim. Each case of its bound may be closed by a method of its own. */
typedef struct {
    Decision *decision;
    const LoopClaim *claim;
    Side side;
    System system;
    Anatomy anatomy;
    Certifier certifier;
    Values defaults; /* the bounds on this side that need no proof */
    CaseList open;
    bool refuted;
} Trial;

static bool is_over(const Trial *trial) {
    return trial->refuted || !trial->open.count || budget_spent(trial->system.store->budget);
}

static Verdict compare_at(const Trial *trial, Values values, const Case *part, Witness *witness) {
    return compare_with_case(trial->certifier.checker.prover, trial->system.store,
                             term_at(&trial->system, trial->claim->entry, part->facts, values), trial->side,
                             part, witness);
}

static void close_part(Trial *trial, size_t index) {
    trial->open.items[index] = trial->open.items[--trial->open.count];
}

/* Closes the cases that follow from a proved bound, and says whether there were any. */
static bool close_by(Trial *trial, Values values) {
    const size_t before = trial->open.count;
    for (size_t i = before; i-- > 0;)
        if (compare_at(trial, values, &trial->open.items[i], NULL) == VERDICT_PROVED)
            close_part(trial, i);
    return trial->open.count < before;
}

static void credit_invariant(Trial *trial, const char *rule, Values values) {
    TermStore *store = trial->system.store;
    const size_t index = first_loop(trial->claim);
    const Term *shown = term_tidy(store, values[index], equation_at(&trial->system, index)->facts);
    Text text = {0};
    text_printf(&text, "%s, from a synthesised invariant", rule);
    trial->decision->invariant = term_failed(shown) || shown->size > MAX_SHOWN_SIZE ? NULL : shown;
    decision_credit(trial->decision, text_string(&text));
    text_clear(&text);
    method_note(store->budget, METHOD_INVARIANT);
}

/* A fixed point may be a bound on the other side too, and then it refutes the claim where it violates it. */
static void offer(Trial *trial, Values values, bool exact) {
    Witness witness = {0};
    bool useful = false, violated = false;
    for (size_t i = 0; i < trial->open.count && !violated; i++) {
        const Verdict verdict = compare_at(trial, values, &trial->open.items[i], exact ? &witness : NULL);
        useful |= verdict == VERDICT_PROVED;
        violated = exact && verdict == VERDICT_REFUTED;
    }
    const char *rule = violated ? certify(&trial->certifier, opposite_side(trial->side), values, 1) : NULL;
    if (rule) {
        trial->refuted = true;
        decision_clear(trial->decision);
        trial->decision->witness = witness;
        credit_invariant(trial, rule, values);
        return;
    }
    witness_clear(&witness);
    rule = useful ? certify(&trial->certifier, trial->side, values, 1) : NULL;
    if (rule && close_by(trial, values))
        credit_invariant(trial, rule, values);
}

/* The bound in the open cases, and a trivial one elsewhere. */
static const Term *open_bound(const Trial *trial) {
    TermStore *store = trial->system.store;
    const Term *bound = trial->side == SIDE_UPPER ? store->infinity : store->zero;
    for (size_t i = 0; i < trial->open.count; i++)
        bound = term_ite(store, trial->open.items[i].guard, trial->open.items[i].value, bound);
    return bound;
}

static void try_shapes(Trial *trial, const Shape *shapes, size_t shape_count) {
    const LoopClaim *claim = trial->claim;
    const Goal goal = {&trial->system, trial->side, claim->entry, claim->facts, .claim = open_bound(trial)};
    Search search = {&trial->anatomy, goal, .shapes = shapes, .shape_count = shape_count};
    for (Values values = NULL; !is_over(trial) && (values = search_next(&search));) {
        offer(trial, values, search.shape.exact);
        search.goal.claim = open_bound(trial);
    }
}

static void try_simple_shapes(Trial *trial) {
    try_shapes(trial, SIMPLE_SHAPES, COUNT_OF(SIMPLE_SHAPES));
}

static void try_other_shapes(Trial *trial) {
    try_shapes(trial, OTHER_SHAPES, COUNT_OF(OTHER_SHAPES));
}

static void try_relations(Trial *trial) {
    Prover *prover = trial->certifier.checker.prover;
    const Facts *open = facts_impossible();
    for (size_t i = 0; i < trial->open.count; i++)
        open = facts_join(trial->system.store, open, trial->open.items[i].facts);
    Values relations = find_relations(prover, &trial->anatomy, trial->claim->entry, open);
    if (!relations)
        return;
    trial->system = system_assuming(&trial->system, relations);
    trial->certifier = (Certifier){.checker = trial->certifier.checker};
    anatomy_clear(&trial->anatomy);
    anatomy_init(&trial->anatomy, &trial->system);
    try_simple_shapes(trial);
}

static void try_defaults(Trial *trial) {
    if (close_by(trial, trial->defaults) && !trial->open.count)
        decision_credit(trial->decision, "the range of the postexpectation");
}

/* The case with its equalities solved, so that a chain sees as many constants as there are. NULL if the case is
 * not convex. What the cell says is proved before it is used. */
static const Term *value_of_chain(const Trial *trial, const Case *part) {
    TermStore *store = trial->system.store;
    Prover *prover = trial->certifier.checker.prover;
    CellList cells = {0};
    const bool convex = cells_of(&cells, &(Symbols){.store = store}, store->one, part->facts, 1) && cells.count;
    const Cell cell = convex ? cells.items[0] : (Cell){0};
    RELEASE(cells);
    const Term *implied = store->one;
    for (size_t i = 0; i < cell.count; i++)
        implied =
            term_and(store, implied, term_compare(store, cell.inequalities[i], REL_GREATER_EQUAL, store->zero));
    for (size_t i = 0; i < cell.solved_count; i++)
        implied = term_and(store, implied, term_compare(store, cell.solved[i], REL_EQUAL, cell.solutions[i]));
    if (!convex || !prove_within(prover, REGION_SECONDS, implied, REL_EQUAL, store->one, part->facts))
        return NULL;
    const Facts *facts = facts_assume(store, part->facts, implied);
    const Term *entry =
        term_substitute(store, trial->claim->entry, cell.solved_count, cell.solved, cell.solutions);
    Estimate estimate;
    LoopProblem problem;
    estimate_init(&estimate, 0);
    loop_problem_init(&problem, prover, trial->claim->system, entry, facts, &estimate);
    discrete_closed_form(&problem);
    const Term *value = estimate.exact;
    loop_problem_clear(&problem);
    estimate_clear(&estimate);
    return value;
}

static void try_finite_chains(Trial *trial) {
    TermStore *store = trial->system.store;
    const Slice slice = budget_enter(store->budget, budget_seconds_left(store->budget) / 4);
    for (size_t i = trial->open.count; i-- > 0 && !is_over(trial);) {
        const Case *part = &trial->open.items[i];
        const Term *value = value_of_chain(trial, part);
        if (value && compare_with_case(trial->certifier.checker.prover, store, value, trial->side, part,
                                       NULL) == VERDICT_PROVED) {
            close_part(trial, i);
            decision_credit(trial->decision, "the exact value of a finite chain");
        }
    }
    budget_leave(store->budget, slice);
}

/* The formula of one case may be inductive everywhere, though the bound with its cases is not. */
static void try_formulas(Trial *trial) {
    for (size_t i = trial->open.count; i-- > 0 && !is_over(trial);) {
        LoopClaim part = *trial->claim;
        part.facts = trial->open.items[i].facts;
        part.bound = trial->open.items[i].value;
        const char *rule = part.bound == trial->claim->bound || !part.bound->variable_count
                               ? NULL
                               : prove_directly(trial->certifier.checker.prover, &part, trial->side, 1, NULL);
        if (rule) {
            close_part(trial, i);
            decision_credit(trial->decision, rule);
        }
    }
}

static void try_infinity(Trial *trial) {
    Values states = trial->side == SIDE_LOWER ? find_infinite_states(&trial->certifier, &trial->anatomy) : NULL;
    if (states && close_by(trial, infinite_on(&trial->system, states)))
        decision_credit(trial->decision, INFINITE_RULE);
}

/* Iterates from a bound are bounds. */
static bool follows_from_iterate(const Trial *trial, const Case *part) {
    const System *system = &trial->system;
    const Term **bodies = values_filled(system, system->store->zero), *entry = trial->claim->entry;
    FOR_EACH_EQUATION(i, system) {
        bodies[i] = equation_at(system, i)->body;
    }
    for (unsigned n = 1; n <= MAX_UNROLLED && entry->size <= MAX_UNROLLED_SIZE && !term_failed(entry); n++) {
        entry = term_simplify(system->store, system_apply(system, entry, bodies), part->facts);
        if ((n & (n - 1)) == 0 && compare_with_case(trial->certifier.checker.prover, system->store,
                                                    term_at(system, entry, part->facts, trial->defaults),
                                                    trial->side, part, NULL) == VERDICT_PROVED)
            return true;
    }
    return false;
}

static void try_iterates(Trial *trial) {
    Budget *budget = trial->system.store->budget;
    const Slice slice = budget_enter(budget, budget_seconds_left(budget) / 4);
    while (!is_over(trial) && follows_from_iterate(trial, &trial->open.items[0])) {
        close_part(trial, 0);
        decision_credit(trial->decision, "an iterate");
    }
    budget_leave(budget, slice);
}

static void try_deep_induction(Trial *trial) {
    const char *rule =
        prove_directly(trial->certifier.checker.prover, trial->claim, trial->side, FULL_DEPTH, NULL);
    if (rule) {
        trial->open.count = 0;
        decision_credit(trial->decision, rule);
    }
}

static Values default_bounds(Prover *prover, const LoopClaim *claim, Side side) {
    const Term **values = values_filled(claim->system, NULL);
    Estimate estimate;
    LoopProblem problem;
    estimate_init(&estimate, 0);
    loop_problem_init(&problem, prover, claim->system, claim->entry, claim->facts, &estimate);
    for (size_t i = 0; i < claim->system->equations.count; i++)
        values[i] = side == SIDE_UPPER ? problem.brackets[i].upper.value : problem.brackets[i].lower.value;
    loop_problem_clear(&problem);
    estimate_clear(&estimate);
    return values;
}

static Verdict decide_side(Decision *decision, Prover *prover, const LoopClaim *claim, Side side) {
    static void (*const STRATEGIES[])(Trial *) = {try_defaults,      try_formulas,  try_simple_shapes,
                                                  try_finite_chains, try_relations, try_infinity,
                                                  try_other_shapes,  try_iterates,  try_deep_induction};
    TermStore *store = claim->system->store;
    Trial trial = {decision, claim, side, system_restricted(claim->system, claim->entry),
                   .defaults = default_bounds(prover, claim, side)};
    trial.certifier.checker = (Checker){prover, &trial.system, NULL};
    anatomy_init(&trial.anatomy, &trial.system);
    if (!term_cases(&trial.open, store, claim->bound, claim->facts, MAX_PARTS)) {
        trial.open.count = 0;
        PUSH(trial.open, (Case){store->one, claim->facts, claim->bound});
    }
    for (size_t i = 0; i < COUNT_OF(STRATEGIES) && !is_over(&trial); i++)
        STRATEGIES[i](&trial);
    const Verdict verdict = trial.refuted      ? VERDICT_REFUTED
                            : trial.open.count ? VERDICT_UNKNOWN
                                               : VERDICT_PROVED;
    anatomy_clear(&trial.anatomy);
    RELEASE(trial.open);
    return verdict;
}

Verdict decide_bound(Decision *decision, Prover *prover, const LoopClaim *claim) {
    if (!term_has(claim->entry, TERM_HAS_CALL) || claim->system->equations.count > MAX_EQUATIONS)
        return VERDICT_UNKNOWN;
    Budget *budget = claim->system->store->budget;
    const Slice slice = budget_enter(budget, budget_seconds_left(budget) / 4);
    const Verdict quick = decide_by_induction(decision, prover, claim);
    budget_leave(budget, slice);
    Verdict verdict = VERDICT_PROVED;
    for (Side side = SIDE_LOWER; quick != VERDICT_PROVED && verdict != VERDICT_REFUTED && side <= SIDE_UPPER;
         side++) {
        const Verdict found =
            claims_side(claim, side) ? decide_side(decision, prover, claim, side) : VERDICT_PROVED;
        verdict = found == VERDICT_PROVED ? verdict : found;
    }
    if (verdict == VERDICT_UNKNOWN)
        text_clear(&decision->rule);
    if (verdict == VERDICT_PROVED) {
        text_clear(&decision->obstacle);
        witness_clear(&decision->witness);
    }
    return verdict;
}
