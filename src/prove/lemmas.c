#include "prove/lemmas.h"

enum { MAX_PAIRED_ATOMS = 48, FIRST_KNOT = -1, LAST_KNOT = 4 };

typedef struct {
    TermStore *store;
    TermList *out;
} Book;

static void state(const Book *book, const Term *lemma) {
    if (!term_failed(lemma) && lemma != book->store->one)
        PUSH(*book->out, lemma);
}

static void given(const Book *book, const Term *premise, const Term *a, Relation relation, const Term *b) {
    TermStore *store = book->store;
    state(book, term_or(store, term_not(store, premise), term_compare(store, a, relation, b)));
}

static const Term *against(const Book *book, const Term *term, Relation relation, slong number) {
    return term_compare(book->store, term, relation, term_integer(book->store, number));
}

/* Where the premise holds, y1 compares with y2 as x1 does with x2. */
static void same_order(const Book *book, const Term *premise, const Term *x1, const Term *x2, const Term *y1,
                       const Term *y2) {
    static const Relation OUTCOMES[] = {REL_LESS, REL_EQUAL, REL_GREATER};
    for (size_t i = 0; i < COUNT_OF(OUTCOMES); i++)
        given(book, term_and(book->store, premise, term_compare(book->store, x1, OUTCOMES[i], x2)), y1,
              OUTCOMES[i], y2);
}

/* For y = b^x with b > 0. */
static void powers_ordered(const Book *book, const Term *b, const Term *x1, const Term *x2, const Term *y1,
                           const Term *y2) {
    TermStore *store = book->store;
    same_order(book, against(book, b, REL_GREATER, 1), x1, x2, y1, y2);
    same_order(book, term_and(store, against(book, b, REL_GREATER, 0), against(book, b, REL_LESS, 1)), x2, x1,
               y1, y2);
}

/* A convex function lies above each chord, outside the chord's own span. */
static void power_lemmas(const Book *book, const Term *b, const Term *x, const Term *y) {
    TermStore *store = book->store;
    const Term *positive = against(book, b, REL_GREATER, 0);
    const bool constant = b->kind == TERM_NUMBER;
    given(book, positive, y, REL_GREATER, store->zero);
    given(book, against(book, b, REL_EQUAL, 1), y, REL_EQUAL, store->one);
    given(book, term_and(store, against(book, b, REL_EQUAL, 0), against(book, x, REL_NOT_EQUAL, 0)), y,
          REL_EQUAL, store->zero);
    for (slong k = constant ? FIRST_KNOT : 0; k <= (constant ? LAST_KNOT : 1); k++) {
        const Term *knot = term_integer(store, k), *value = term_power(store, b, k);
        given(book, against(book, x, REL_EQUAL, k), y, REL_EQUAL, value);
        powers_ordered(book, b, x, knot, y, value);
        if (!constant && k > 0)
            continue;
        const Term *slope = term_subtract(store, term_power(store, b, k + 1), value);
        const Term *outside =
            term_or(store, against(book, x, REL_LESS_EQUAL, k), against(book, x, REL_GREATER_EQUAL, k + 1));
        given(book, term_and(store, positive, outside), y, REL_GREATER_EQUAL,
              term_add(store, value, term_multiply(store, slope, term_subtract(store, x, knot))));
    }
}

/* exp(x) >= 1 + x, both for x and for -x. */
static void exp_lemmas(const Book *book, const Term *premise, const Term *x, const Term *y) {
    TermStore *store = book->store;
    same_order(book, premise, x, store->zero, y, store->one);
    given(book, premise, y, REL_GREATER_EQUAL, term_add(store, store->one, x));
    given(book, premise, term_multiply(store, y, term_subtract(store, store->one, x)), REL_LESS_EQUAL,
          store->one);
}

static void function_lemmas(const Book *book, const Atom *atom) {
    TermStore *store = book->store;
    const Term *x = atom->args[0], *y = atom->variable, *always = store->one;
    const Term *positive = against(book, x, REL_GREATER, 0);
    switch (atom->original->function) {
    case FUNCTION_FLOOR:
        given(book, always, y, REL_LESS_EQUAL, x);
        given(book, always, term_add(store, y, store->one), REL_GREATER, x);
        break;
    case FUNCTION_SQRT:
        given(book, term_not(store, positive), y, REL_EQUAL, store->zero);
        given(book, positive, y, REL_GREATER, store->zero);
        given(book, positive, term_power(store, y, 2), REL_EQUAL, x);
        break;
    case FUNCTION_MOD:
        given(book, against(book, atom->args[1], REL_GREATER, 0), y, REL_GREATER_EQUAL, store->zero);
        given(book, against(book, atom->args[1], REL_GREATER, 0), y, REL_LESS, atom->args[1]);
        break;
    case FUNCTION_EXP: exp_lemmas(book, always, x, y); break;
    case FUNCTION_LOG:
        given(book, term_not(store, positive), y, REL_EQUAL, store->zero);
        exp_lemmas(book, positive, y, x);
        break;
    case FUNCTION_POW: power_lemmas(book, x, atom->args[1], y); break;
    case FUNCTION_ERF: same_order(book, always, x, store->zero, y, store->zero); break;
    case FUNCTION_SIN:
        given(book, always, term_unary(store, FUNCTION_ABS, y), REL_LESS_EQUAL,
              term_unary(store, FUNCTION_ABS, x));
        break;
    default: break;
    }
}

static void atom_lemmas(const Book *book, const Atom *atom) {
    TermStore *store = book->store;
    if (atom->original->kind == TERM_APPLY && atom->original->count > 0) {
        function_lemmas(book, atom);
    } else if (atom->original->kind == TERM_PRODUCT) {
        const Term *x = atom->args[0], *reciprocal = atom->variable;
        same_order(book, store->one, x, store->zero, reciprocal, store->zero);
        given(book, against(book, x, REL_NOT_EQUAL, 0), term_multiply(store, x, reciprocal), REL_EQUAL,
              store->one);
    }
}

static bool same_operation(const Term *a, const Term *b) {
    if (a->kind != b->kind || a->count != b->count)
        return false;
    return (a->kind == TERM_APPLY && a->function == b->function) ||
           (a->kind == TERM_CALL && a->callee == b->callee) ||
           (a->kind == TERM_QUANTILE && a->distribution == b->distribution);
}

/* For a constant base b: x1 >= x2 + 1 puts y1 at or beyond b * y2. */
static void power_step(const Book *book, const Atom *first, const Atom *second) {
    TermStore *store = book->store;
    const Term *b = first->args[0];
    if (b->kind != TERM_NUMBER || fmpq_sgn(b->number) <= 0)
        return;
    given(book, against(book, term_subtract(store, first->args[1], second->args[1]), REL_GREATER_EQUAL, 1),
          first->variable, fmpq_cmp_ui(b->number, 1) > 0 ? REL_GREATER_EQUAL : REL_LESS_EQUAL,
          term_multiply(store, b, second->variable));
}

static void pair_lemmas(const Book *book, const Atom *a, const Atom *b) {
    TermStore *store = book->store;
    const Term *node = a->original;
    if (term_is_function(node, FUNCTION_SIN) && term_is_function(b->original, FUNCTION_COS))
        given(book, term_compare(store, a->args[0], REL_EQUAL, b->args[0]),
              term_add(store, term_power(store, a->variable, 2), term_power(store, b->variable, 2)), REL_EQUAL,
              store->one);
    if (!same_operation(node, b->original))
        return;
    const bool same_base = term_is_function(node, FUNCTION_POW) && a->args[0] == b->args[0];
    if (same_base)
        power_step(book, a, b);
    if (a >= b)
        return;
    const Term *equal = store->one;
    for (size_t i = 0; i < node->count; i++)
        equal = term_and(store, equal, term_compare(store, a->args[i], REL_EQUAL, b->args[i]));
    given(book, equal, a->variable, REL_EQUAL, b->variable);
    if (same_base)
        powers_ordered(book, a->args[0], a->args[1], b->args[1], a->variable, b->variable);
    else if (term_is_function(node, FUNCTION_EXP) || term_is_function(node, FUNCTION_ERF))
        same_order(book, store->one, a->args[0], b->args[0], a->variable, b->variable);
    else if (term_is_function(node, FUNCTION_LOG))
        same_order(book,
                   term_and(store, against(book, a->args[0], REL_GREATER, 0),
                            against(book, b->args[0], REL_GREATER, 0)),
                   a->args[0], b->args[0], a->variable, b->variable);
}

void abstraction_lemmas(TermList *out, const Abstraction *abstraction) {
    const Book book = {abstraction->store, out};
    const size_t count = abstraction->atoms.count;
    for (size_t i = 0; i < count; i++) {
        atom_lemmas(&book, &abstraction->atoms.items[i]);
        for (size_t j = 0; j < count && count <= MAX_PAIRED_ATOMS; j++)
            if (i != j)
                pair_lemmas(&book, &abstraction->atoms.items[i], &abstraction->atoms.items[j]);
    }
}
