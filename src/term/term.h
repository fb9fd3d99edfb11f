/* Symbolic expectations: immutable, hash-consed and always in a light normal form, so equal pointers mean
 * equal values. Constructors fold constants and collect like terms; they never multiply sums out.
 *
 * Evaluation is total: t^-1 is 0 where t is 0, and 0 * inf is 0. So x * x^-1 is [x != 0], not 1.
 *
 * When the budget or the stack runs out, constructors return the term TERM_FAILED, and so does every
 * operation that is given it. It stands for no value: test for it before concluding anything from a term,
 * and especially from two terms being the same. */
#ifndef WPC_TERM_TERM_H
#define WPC_TERM_TERM_H

#include "base/budget.h"
#include "base/map.h"
#include "base/memory.h"
#include "syntax/builtin.h"

typedef struct Term Term;
typedef VECTOR(const Term *) TermList;

typedef enum {
    TERM_FAILED,
    TERM_NUMBER,   /* number */
    TERM_INFINITY, /* +inf; -inf is a sum with coefficient -1 */
    TERM_VARIABLE, /* name; finite, unless `is_extended` */
    TERM_SUM,      /* number + the sum of coefficients[i] * args[i]; no arg is a number or a sum */
    TERM_PRODUCT,  /* the product of args[i]^powers[i], predicates first; no arg is a number or a product */
    TERM_APPLY,    /* function(args) */
    TERM_COMPARE,  /* args[0] `relation` number; a sum there has coprime integer coefficients, no constant */
    TERM_OR,  /* of predicates. A conjunction is a product of predicates; negation is pushed to the atoms */
    TERM_ITE, /* args[0] ? args[1] : args[2]; neither branch is 0, for that is a product */
    TERM_QUANTILE, /* the inv_cdf of `distribution`: args are the parameters, then u */
    TERM_DRAW, /* the mean of the last arg when `bound` has `distribution` with the other args as parameters */
    TERM_SERIES,           /* the sum of args[2] over the integers `bound` in [args[0], args[1]] */
    TERM_REPEATED_PRODUCT, /* likewise their product */
    TERM_CALL              /* unknown number `callee` of a system of equations, at args */
} TermKind;

/* The meanings are those of syntax/builtin.h and syntax/ast.h. ceil(x) is -floor(-x). */
typedef enum {
    FUNCTION_PI,
    FUNCTION_HOLD, /* the identity, around a number too large to compute with exactly */
    FUNCTION_ABS,
    FUNCTION_FLOOR,
    FUNCTION_EXP,
    FUNCTION_LOG,
    FUNCTION_SQRT,
    FUNCTION_SIN,
    FUNCTION_COS,
    FUNCTION_ERF,
    FUNCTION_ERFC,
    FUNCTION_ERFINV,
    FUNCTION_FACTORIAL,
    FUNCTION_MIN, /* two args; also demonic choice */
    FUNCTION_MAX,
    FUNCTION_MOD,
    FUNCTION_POW, /* the exponent is not a small integer constant */
    FUNCTION_INCOMPLETE_GAMMA,
    FUNCTION_INCOMPLETE_BETA
} Function;

/* A set of outcomes of a comparison, or of possible signs. The complement is `^ REL_ANY`. */
typedef enum {
    REL_NONE = 0,
    REL_LESS = 1,
    REL_EQUAL = 2,
    REL_LESS_EQUAL = 3,
    REL_GREATER = 4,
    REL_NOT_EQUAL = 5,
    REL_GREATER_EQUAL = 6,
    REL_ANY = 7
} Relation;

typedef enum {
    TERM_IS_PREDICATE = 1 << 0, /* worth 0 or 1 by its form; the numbers 0 and 1 are false and true */
    TERM_HAS_PIECES = 1 << 1,   /* contains a predicate, ite, min, max or abs */
    TERM_HAS_CALL = 1 << 2,     /* contains TERM_CALL */
    TERM_HAS_DRAW = 1 << 3,     /* contains TERM_DRAW */
    TERM_HAS_SERIES = 1 << 4,   /* contains TERM_SERIES or TERM_REPEATED_PRODUCT */
    TERM_HAS_QUANTILE = 1 << 5, /* contains TERM_QUANTILE */
    TERM_HAS_INFINITY = 1 << 6, /* contains TERM_INFINITY or an extended variable */
    TERM_HAS_FUNCTION = 1 << 7, /* contains TERM_APPLY */
    /* Such a term must not be cancelled against itself, nor a sum of mixed signs be distributed over it. */
    TERM_MAY_BE_INFINITE = TERM_HAS_CALL | TERM_HAS_DRAW | TERM_HAS_INFINITY
} TermFlag;

struct Term {
    TermKind kind;
    uint32_t id;     /* dense; a term's id is greater than those of its args */
    unsigned flags;  /* of TermFlag */
    uint32_t size;   /* nodes when written as a tree, saturating */
    uint32_t height; /* how deeply binders nest in it */
    uint32_t count, variable_count;
    union {
        Function function;
        Relation relation;
        Distribution distribution;
        uint32_t callee;
        uint32_t is_extended;
    };
    const Term *const *args;
    const Term *const *variables; /* the free variables, by increasing id */
    const fmpq *number;
    union {
        const fmpq *coefficients;
        const slong *powers;
        const Term *bound; /* a variable that is free in the last arg only; the constructor chooses its name */
        const char *name;
    };
    uint64_t hash;
};

/* Owns terms and facts. It belongs to one thread; other threads may read finished terms. */
typedef struct TermStore {
    Arena arena;
    Budget *budget;
    const Term *failed, *zero, *one, *infinity, *pi;
    TermList all; /* by id */
    const Term **table;
    size_t table_capacity;
    TermList bound_names;
    uint32_t fresh_count, ticks;
    Map negations, signs, extended;
    struct Theory *theory; /* what the rule files say of distributions and identities; see term/theory.h */
} TermStore;

void store_init(TermStore *store, Budget *budget);
void store_clear(TermStore *store);

static inline bool term_failed(const Term *term) {
    return term->kind == TERM_FAILED;
}

static inline bool term_has(const Term *term, unsigned flags) {
    return (term->flags & flags) != 0;
}

/* The last arg: the body of a binder, or the u of a quantile. */
static inline const Term *term_body(const Term *term) {
    return term->args[term->count - 1];
}

bool term_is_binder(const Term *term);
bool term_is_function(const Term *term, Function function);
bool term_mentions(const Term *term, const Term *variable);
/* Whether the term is an integer constant that fits; `value` may be NULL. */
bool term_is_small_integer(const Term *term, slong *value);
/* The outcomes of b against a, given those of a against b. */
Relation relation_reversed(Relation relation);

/* Leaves */
const Term *term_number(TermStore *store, const fmpq_t number);
const Term *term_integer(TermStore *store, slong value);
const Term *term_ratio(TermStore *store, slong numerator, ulong denominator);
const Term *term_variable(TermStore *store, const char *name);
/* From now on the name stands for a variable that may be infinite. Earlier terms keep the finite one. */
void term_extend_variable(TermStore *store, const char *name);
/* A variable that no program can name. `hint` is the stem it is printed with. */
const Term *term_fresh(TermStore *store, const char *hint);

/* Arithmetic */
const Term *term_add(TermStore *store, const Term *a, const Term *b);
const Term *term_subtract(TermStore *store, const Term *a, const Term *b);
const Term *term_negate(TermStore *store, const Term *a);
const Term *term_scale(TermStore *store, const fmpq_t factor, const Term *a);
const Term *term_multiply(TermStore *store, const Term *a, const Term *b);
const Term *term_divide(TermStore *store, const Term *a, const Term *b);
const Term *term_power(TermStore *store, const Term *base, slong exponent);
/* constant + the sum of coefficients[i] * terms[i]. A NULL constant is 0; NULL coefficients are all 1. */
const Term *term_sum(TermStore *store, const fmpq *constant, size_t count, const fmpq *coefficients,
                     const Term *const *terms);
/* NULL powers are all 1. */
const Term *term_product(TermStore *store, size_t count, const Term *const *factors, const slong *powers);
const Term *term_apply(TermStore *store, Function function, size_t count, const Term *const *args);
const Term *term_unary(TermStore *store, Function function, const Term *a);
const Term *term_binary(TermStore *store, Function function, const Term *a, const Term *b);

/* Predicates. Where one is expected, any other term means "is not 0". */
const Term *term_compare(TermStore *store, const Term *a, Relation relation, const Term *b);
const Term *term_truth(TermStore *store, const Term *a);
const Term *term_not(TermStore *store, const Term *a);
const Term *term_and(TermStore *store, const Term *a, const Term *b);
const Term *term_or(TermStore *store, const Term *a, const Term *b);
const Term *term_any(TermStore *store, size_t count, const Term *const *predicates);
const Term *term_ite(TermStore *store, const Term *condition, const Term *then, const Term *otherwise);

/* Binders and calls. These evaluate nothing but trivial cases; integrate/exact.h does that.
 * A draw has no value where its parameters are not valid, so it must stand behind a guard that says they are.
 */
const Term *term_quantile(TermStore *store, Distribution distribution, const Term *const *parameters,
                          const Term *u);
const Term *term_draw(TermStore *store, Distribution distribution, const Term *const *parameters,
                      const Term *variable, const Term *body);
/* `kind` is TERM_SERIES or TERM_REPEATED_PRODUCT. */
const Term *term_series(TermStore *store, TermKind kind, const Term *variable, const Term *first,
                        const Term *last, const Term *body);
const Term *term_call(TermStore *store, uint32_t callee, size_t count, const Term *const *args);

/* A binder like `binder` with other parameters or limits, variable and body. */
const Term *term_rebind(TermStore *store, const Term *binder, const Term *const *outer, const Term *variable,
                        const Term *body);
/* The same operation as `term` on other args. */
const Term *term_rebuild(TermStore *store, const Term *term, const Term *const *args);

#endif
