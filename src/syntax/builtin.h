/* The primitive functions and distributions. Everything else is defined from them in rules/prelude.rules. */
#ifndef WPC_SYNTAX_BUILTIN_H
#define WPC_SYNTAX_BUILTIN_H

#include <stdbool.h>
#include <stddef.h>

/* Every function is total on the reals, and 0 outside its domain. */
typedef enum {
    BUILTIN_NONE,
    BUILTIN_PI,
    BUILTIN_INF,
    BUILTIN_ITE,
    BUILTIN_MIN, /* two or more arguments */
    BUILTIN_MAX,
    BUILTIN_ABS,
    BUILTIN_FLOOR,
    BUILTIN_CEIL,
    BUILTIN_EXP,
    BUILTIN_LOG,
    BUILTIN_SQRT,
    BUILTIN_SIN,
    BUILTIN_COS,
    BUILTIN_ERF,
    BUILTIN_ERFC,
    BUILTIN_ERFINV,           /* on (-1, 1) */
    BUILTIN_FACTORIAL,        /* Gamma(x + 1) for x > -1 */
    BUILTIN_INCOMPLETE_GAMMA, /* (a, x): lower and regularised, for a > 0 and x > 0 */
    BUILTIN_INCOMPLETE_BETA,  /* (a, b, x): regularised, for a, b, x > 0; it is 1 for x >= 1 */
    BUILTIN_INV_CDF,          /* NAME_inv_cdf(parameters..., u) of the expression's distribution */
    BUILTIN_U,                /* a fresh uniform draw */
    BUILTIN_CHOOSE,   /* (v1, p1, ..., vn, pn): with one draw U, the first vi with U < p1 + ... + pi, or vn */
    BUILTIN_INTEGRAL, /* (v, E) */
    BUILTIN_SUM,      /* (i, a, b, E) over the integers i with a <= i <= b; b may be inf */
    BUILTIN_PROD,
    BUILTIN_COUNT
} Builtin;

/* NAME_inv_cdf(parameters..., u) is 0 unless 0 < u < 1. Otherwise it is the least x with u <= cdf(x) if the
 * prelude's NAME_valid holds of the parameters, and NAME_default if it does not. */
typedef enum {
    DISTRIBUTION_UNIT, /* uniform on [0, 1] */
    DISTRIBUTION_GAUSSIAN,
    DISTRIBUTION_EXPONENTIAL,
    DISTRIBUTION_LAPLACE,
    DISTRIBUTION_BETA,
    DISTRIBUTION_GAMMA,
    DISTRIBUTION_UNIFORM_INT,
    DISTRIBUTION_GEOMETRIC,
    DISTRIBUTION_BINOMIAL,
    DISTRIBUTION_POISSON,
    DISTRIBUTION_COUNT
} Distribution;

enum { MAX_DISTRIBUTION_PARAMETERS = 2 };

/* The name in source text, such as "erfc". BUILTIN_INV_CDF gives the suffix "_inv_cdf". */
const char *builtin_name(Builtin builtin);
/* BUILTIN_NONE if there is none of that name. Sets the distribution of an inverse cdf. */
Builtin builtin_find(Distribution *distribution, const char *name);

typedef struct {
    size_t least, most;
} Arity;

Arity builtin_arity(Builtin builtin, Distribution distribution);
/* Whether its first argument is a name that is bound in its last. */
bool builtin_binds(Builtin builtin);

/* The name in source text, such as "UniformInt"; "Unit" for DISTRIBUTION_UNIT. */
const char *distribution_name(Distribution distribution);
size_t distribution_parameter_count(Distribution distribution);
bool distribution_is_discrete(Distribution distribution);

#endif
