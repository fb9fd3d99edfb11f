/* A cell's value in a form whose coefficients can be compared. */
#include "loop/invariant/fit.h"

#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"

typedef struct {
    TermStore *store;
    const Facts *facts;
} Setting;

/* A floor gives up the whole part of its constant, or becomes the one value that it has on the cell. */
static const Term *align_floor(void *context, const Term *node) {
    const Setting *setting = context;
    TermStore *store = setting->store;
    if (!term_is_function(node, FUNCTION_FLOOR))
        return node;
    const Bounds bounds = term_bounds(store, node->args[0], setting->facts);
    if (bounds.lower && bounds.upper) {
        const Term *least = term_unary(store, FUNCTION_FLOOR, term_number(store, bounds.lower));
        const Term *next = term_add(store, least, store->one);
        if (next->kind == TERM_NUMBER && fmpq_cmp(bounds.upper, next->number) < (bounds.upper_open ? 1 : 0))
            return least;
    }
    if (node->args[0]->kind != TERM_SUM)
        return node;
    const Term *whole = term_unary(store, FUNCTION_FLOOR, term_number(store, node->args[0]->number));
    return term_add(store, whole,
                    term_unary(store, FUNCTION_FLOOR, term_subtract(store, node->args[0], whole)));
}

static bool has_symbolic_divisor(const Term *term) {
    TermList nodes = {0};
    term_nodes(&nodes, term, 0);
    bool found = false;
    for (size_t i = 0; i < nodes.count; i++)
        for (size_t k = 0; nodes.items[i]->kind == TERM_PRODUCT && k < nodes.items[i]->count; k++)
            found |= nodes.items[i]->powers[k] < 0 && nodes.items[i]->args[k]->variable_count;
    RELEASE(nodes);
    return found;
}

const Term *cell_numerator(TermStore *store, const Cell *cell, bool keep_sign) {
    const Term *value =
        term_rewrite(store, cell->value, TERM_HAS_FUNCTION, align_floor, &(Setting){store, cell->facts});
    Fraction fraction;
    if (!has_symbolic_divisor(value) || !term_fraction(&fraction, store, value))
        return value;
    const Relation signs = keep_sign ? term_signs(store, fraction.denominator, cell->facts) : REL_GREATER;
    if (!(signs & REL_LESS))
        return fraction.numerator;
    return signs & REL_GREATER ? value : term_negate(store, fraction.numerator);
}
