/* One variable of integration or summation, and the questions that every method asks about it. */
#ifndef WPC_INTEGRATE_AXIS_H
#define WPC_INTEGRATE_AXIS_H

#include "term/range.h"
#include "term/rewrite.h"

typedef struct {
    TermStore *store;
    const Term *variable;
    const Facts *facts; /* about the other variables */
    const Term *lower,
        *upper; /* NULL where there is no end. A discrete axis is the integers in [lower, upper) */
    bool discrete;
} Axis;

/* The axis of a distribution with valid parameters. */
Axis axis_of_distribution(TermStore *store, const Facts *facts, const Term *variable, Distribution distribution,
                          const Term *const *parameters);
/* The integers from `first` to `last`, which may be infinite. Returns false if it cannot tell whether they are.
 */
bool axis_of_series(Axis *out, TermStore *store, const Facts *facts, const Term *variable, const Term *first,
                    const Term *last);
/* The facts, and that the variable lies on the axis; the ends of a continuous axis are left out. */
const Facts *axis_inside(const Axis *axis);
Axis axis_assuming(const Axis *axis, const Term *predicate);

static inline bool axis_in(const Axis *axis, const Term *term) {
    return term_mentions(term, axis->variable);
}

/* Whether the facts show that the sign of the term is among `signs`. */
bool axis_sign_is(const Axis *axis, const Term *term, Relation signs);
bool axis_proves(const Axis *axis, const Term *a, Relation relation, const Term *b);
/* The predicate `term relation 0`, settled by the facts if they can. */
const Term *axis_test(const Axis *axis, const Term *term, Relation relation);
const Term *axis_at(const Axis *axis, const Term *term, const Term *point);
/* The term as one factored fraction in lowest terms, or itself if a divisor may be 0. */
const Term *axis_cancel(const Axis *axis, const Term *term);

/* Splits a sum or a product in two, `free` taking the args without the variable. */
typedef struct {
    const Term *free, *tied;
} Parts;
Parts axis_factors(const Axis *axis, const Term *term);
Parts axis_summands(const Axis *axis, const Term *term);

/* Like term_rewrite and term_nodes, but they visit only the nodes that mention the variable. */
const Term *axis_rewrite(const Axis *axis, const Term *term, Rewriter *rewriter, void *context);
void axis_nodes(TermList *out, const Axis *axis, const Term *term);

/* Any term as a product: a term of another kind is its own only factor. */
size_t factor_count(const Term *term);
const Term *factor_base(const Term *term, size_t index);
slong factor_power(const Term *term, size_t index);
const Term *factors_without(TermStore *store, const Term *term, size_t index);
/* The conjunction of the predicates among its factors. */
const Term *guard_factors(TermStore *store, const Term *term);
/* Summand `index` of a sum, with its coefficient. */
const Term *summand(TermStore *store, const Term *sum, size_t index);
/* factor * sum, multiplied out by one level. Both are finite. */
const Term *times_each(TermStore *store, const Term *factor, const Term *sum);

/* Whether the term is affine in each of its variables, taken one at a time. */
bool is_affine_in_each(TermStore *store, const Term *term);

#endif
