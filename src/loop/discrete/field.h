/* The kinds of number in which a chain can be solved. Each has +inf, with 0 * inf = 0. */
#ifndef WPC_LOOP_DISCRETE_FIELD_H
#define WPC_LOOP_DISCRETE_FIELD_H

#include "loop/discrete/oracle.h"
#include "term/polynomial.h"

#define UNUSED __attribute__((unused))

/* Each field has its own layout. A number may be moved with memcpy. */
typedef struct Number Number;
typedef struct Field Field;

typedef struct {
    size_t size;
    void (*init)(Field *field, Number *z); /* to 0 */
    void (*clear)(Field *field, Number *z);
    void (*set)(Field *field, Number *z, const Number *x);
    void (*set_value)(Field *field, Number *z, Value x);
    void (*add_product)(Field *field, Number *z, const Number *x, const Number *y);
    void (*multiply)(Field *field, Number *z, const Number *x);
    /* Replaces z >= 0 by 1 + z + z^2 + ..., and says whether that is surely finite. */
    bool (*star)(Field *field, Number *z);
    void (*minimum)(Field *field, Number *z, const Number *x);
    /* Exactly x < y in an exact field. Of enclosures, a guess from their upper ends. */
    bool (*is_less)(Field *field, const Number *x, const Number *y);
    /* These two are true only if it is certain. */
    bool (*is_zero)(Field *field, const Number *x);
    bool (*is_finite)(Field *field, const Number *x);
    /* An exact field has only the first of these, and a field of enclosures only the others. */
    const Term *(*get_term)(Field *field, const Number *x);
    void (*get_interval)(Interval *out, const Number *x);
    void (*set_interval)(Number *z, const Interval *x);
} FieldOperations;

struct Field {
    const FieldOperations *is;
    const Oracle *oracle;
    slong precision;  /* of enclosures */
    Ring *ring;       /* of fractions */
    int64_t credit;   /* the work that exact arithmetic may still do, in units of about 50 ns */
    bool converges;   /* the caller knows that `star` will be finite, which saves proving it */
    bool was_hurried; /* some value was enclosed loosely for want of time */
    bool failed;      /* a value is not in the field or too large; no result means anything after that */
};

enum { DOUBLE_PRECISION = 53 };

/* Enclosures: pairs of doubles up to DOUBLE_PRECISION, and pairs of Arb's floats beyond it. */
Field field_of_enclosures(const Oracle *oracle, slong precision);
Field field_of_rationals(const Oracle *oracle, int64_t credit);
/* Quotients of polynomials in the ring's atoms. */
Field field_of_fractions(const Oracle *oracle, Ring *ring, int64_t credit);

extern const FieldOperations DOUBLE_OPERATIONS;
/* The fraction behind a finite number of the rational field, or NULL in any other field. */
fmpq *field_rational(const Field *field, Number *x);

/* Cuts off the negative part of an enclosure of a number that is known not to be negative. */
void field_clamp_at_zero(Field *field, Number *z);

/* Fails at once if exact work, whose first `done` of `total` like parts have brought the credit down from
 * `before`, cannot be finished. Numbers seldom get shorter. */
void field_look_ahead(Field *field, int64_t before, double done, double total);

/* Arrays, each entry 0 at first. */
Number *numbers_new(Field *field, size_t count);
void numbers_free(Field *field, Number *numbers, size_t count);

static inline Number *number_at(const Field *field, Number *numbers, size_t index) {
    return (Number *)((char *)numbers + index * field->is->size);
}

static inline bool field_is_exact(const Field *field) {
    return field->is->get_term != NULL;
}

#endif
