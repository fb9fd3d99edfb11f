#include "loop/invariant/direct.h"

#include "loop/invariant/anatomy.h"
#include "loop/invariant/given.h"
#include "term/rewrite.h"

enum { QUICK_DEPTH = 3 };
static const double COMPARISON_SECONDS = 1;

void decision_clear(Decision *decision) {
    text_clear(&decision->rule);
    text_clear(&decision->obstacle);
    decision->invariant = NULL;
    witness_clear(&decision->witness);
}

static Relation relation_of(Side side) {
    return side == SIDE_UPPER ? REL_LESS_EQUAL : REL_GREATER_EQUAL;
}

bool claims_side(const LoopClaim *claim, Side side) {
    return !(claim->relation & ~relation_of(side));
}

void decision_credit(Decision *decision, const char *rule) {
    if (!strstr(text_string(&decision->rule), rule))
        text_printf(&decision->rule, "%s%s", decision->rule.length ? "; " : "", rule);
}

Verdict compare_with_case(Prover *prover, TermStore *store, const Term *value, Side side, const Case *part,
                          Witness *witness) {
    const Slice slice = budget_enter(store->budget, COMPARISON_SECONDS);
    const Verdict verdict = prove(prover, value, relation_of(side), part->value, part->facts, witness);
    budget_leave(store->budget, slice);
    return verdict;
}

size_t first_loop(const LoopClaim *claim) {
    TermList nodes = {0};
    term_nodes(&nodes, claim->entry, TERM_HAS_CALL);
    size_t index = claim->system->equations.count;
    for (size_t i = 0; i < nodes.count; i++)
        if (nodes.items[i]->kind == TERM_CALL)
            index = nodes.items[i]->callee;
    RELEASE(nodes);
    return index;
}

/* Variables of the bound that are dead at the loop's head act as constants, of which the claim's facts stay
 * true. Returns false if one of them has another meaning in the system. */
static bool add_ghosts(System *system, const LoopClaim *claim, size_t index) {
    TermStore *store = system->store;
    TermList ghosts = {0};
    bool apart = true;
    for (size_t k = 0; k < claim->bound->variable_count; k++)
        if (!equation_covers(equation_at(system, index), claim->bound->variables[k]))
            PUSH(ghosts, claim->bound->variables[k]);
    const Term *known = facts_predicate(store, facts_project(store, claim->facts, ghosts.count, ghosts.items));
    FOR_EACH_EQUATION(i, system) {
        Equation *equation = &system->equations.items[i];
        for (size_t k = 0; k < ghosts.count; k++) {
            const Term *ghost = ghosts.items[k];
            apart &= !equation_covers(equation, ghost);
            equation->facts = facts_restrict(store, facts_forget(store, equation->facts, ghost), ghost,
                                             facts_bounds(claim->facts, ghost));
        }
        equation->facts = facts_assume(store, equation->facts, known);
    }
    RELEASE(ghosts);
    return apart;
}

const char *prove_directly(Prover *prover, const LoopClaim *claim, Side side, unsigned depth,
                           const Complaint *complaint) {
    System system = system_restricted(claim->system, claim->entry);
    const size_t index = first_loop(claim);
    if (index == system.equations.count || system.equations.count > MAX_EQUATIONS ||
        !add_ghosts(&system, claim, index))
        return NULL;
    const Checker checker = {prover, &system, complaint};
    Values values = NULL;
    const char *rule = prove_given(&values, &checker, (Given){index, claim->bound, side, depth});
    const Case whole = {system.store->one, claim->facts, claim->bound};
    return rule && compare_with_case(prover, system.store, term_at(&system, claim->entry, claim->facts, values),
                                     side, &whole, NULL) == VERDICT_PROVED
               ? rule
               : NULL;
}

Verdict decide_by_induction(Decision *decision, Prover *prover, const LoopClaim *claim) {
    const Complaint complaint = {&decision->obstacle, &decision->witness};
    decision_clear(decision);
    for (Side side = SIDE_LOWER; side <= SIDE_UPPER; side++) {
        if (!claims_side(claim, side))
            continue;
        const char *rule = prove_directly(prover, claim, side, QUICK_DEPTH, &complaint);
        if (!rule) {
            text_clear(&decision->rule);
            return VERDICT_UNKNOWN;
        }
        decision_credit(decision, rule);
        text_clear(&decision->obstacle);
        witness_clear(&decision->witness);
    }
    return VERDICT_PROVED;
}
