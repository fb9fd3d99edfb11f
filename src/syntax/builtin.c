#include "syntax/builtin.h"

#include <stdint.h>
#include <string.h>

#define MANY SIZE_MAX

static const struct {
    const char *name;
    Arity arity;
} BUILTINS[BUILTIN_COUNT] = {
    [BUILTIN_NONE] = {"", {0, 0}},
    [BUILTIN_PI] = {"pi", {0, 0}},
    [BUILTIN_INF] = {"inf", {0, 0}},
    [BUILTIN_ITE] = {"ite", {3, 3}},
    [BUILTIN_MIN] = {"min", {2, MANY}},
    [BUILTIN_MAX] = {"max", {2, MANY}},
    [BUILTIN_ABS] = {"abs", {1, 1}},
    [BUILTIN_FLOOR] = {"floor", {1, 1}},
    [BUILTIN_CEIL] = {"ceil", {1, 1}},
    [BUILTIN_EXP] = {"exp", {1, 1}},
    [BUILTIN_LOG] = {"log", {1, 1}},
    [BUILTIN_SQRT] = {"sqrt", {1, 1}},
    [BUILTIN_SIN] = {"sin", {1, 1}},
    [BUILTIN_COS] = {"cos", {1, 1}},
    [BUILTIN_ERF] = {"erf", {1, 1}},
    [BUILTIN_ERFC] = {"erfc", {1, 1}},
    [BUILTIN_ERFINV] = {"erfinv", {1, 1}},
    [BUILTIN_FACTORIAL] = {"factorial", {1, 1}},
    [BUILTIN_INCOMPLETE_GAMMA] = {"incomplete_gamma", {2, 2}},
    [BUILTIN_INCOMPLETE_BETA] = {"incomplete_beta", {3, 3}},
    [BUILTIN_INV_CDF] = {"_inv_cdf", {0, 0}},
    [BUILTIN_U] = {"U", {0, 0}},
    [BUILTIN_CHOOSE] = {"choose", {2, MANY}},
    [BUILTIN_INTEGRAL] = {"integral", {2, 2}},
    [BUILTIN_SUM] = {"sum", {4, 4}},
    [BUILTIN_PROD] = {"prod", {4, 4}},
};

static const struct {
    const char *name;
    size_t parameter_count;
    bool is_discrete;
} DISTRIBUTIONS[DISTRIBUTION_COUNT] = {
    [DISTRIBUTION_UNIT] = {"Unit", 0, false},
    [DISTRIBUTION_GAUSSIAN] = {"Gaussian", 2, false},
    [DISTRIBUTION_EXPONENTIAL] = {"Exponential", 1, false},
    [DISTRIBUTION_LAPLACE] = {"Laplace", 2, false},
    [DISTRIBUTION_BETA] = {"Beta", 2, false},
    [DISTRIBUTION_GAMMA] = {"Gamma", 2, false},
    [DISTRIBUTION_UNIFORM_INT] = {"UniformInt", 2, true},
    [DISTRIBUTION_GEOMETRIC] = {"Geometric", 1, true},
    [DISTRIBUTION_BINOMIAL] = {"Binomial", 2, true},
    [DISTRIBUTION_POISSON] = {"Poisson", 1, true},
};

const char *builtin_name(Builtin builtin) {
    return BUILTINS[builtin].name;
}

Builtin builtin_find(Distribution *distribution, const char *name) {
    for (Builtin builtin = BUILTIN_PI; builtin < BUILTIN_COUNT; builtin++)
        if (builtin != BUILTIN_INV_CDF && !strcmp(name, builtin_name(builtin)))
            return builtin;
    const char *suffix = strchr(name, '_');
    if (!suffix || strcmp(suffix, builtin_name(BUILTIN_INV_CDF)) != 0)
        return BUILTIN_NONE;
    const size_t length = (size_t)(suffix - name);
    for (Distribution found = 0; found < DISTRIBUTION_COUNT; found++)
        if (!strncmp(name, distribution_name(found), length) && !distribution_name(found)[length]) {
            *distribution = found;
            return BUILTIN_INV_CDF;
        }
    return BUILTIN_NONE;
}

Arity builtin_arity(Builtin builtin, Distribution distribution) {
    if (builtin != BUILTIN_INV_CDF)
        return BUILTINS[builtin].arity;
    const size_t count = distribution_parameter_count(distribution) + 1;
    return (Arity){count, count};
}

bool builtin_binds(Builtin builtin) {
    return builtin == BUILTIN_INTEGRAL || builtin == BUILTIN_SUM || builtin == BUILTIN_PROD;
}

const char *distribution_name(Distribution distribution) {
    return DISTRIBUTIONS[distribution].name;
}

size_t distribution_parameter_count(Distribution distribution) {
    return DISTRIBUTIONS[distribution].parameter_count;
}

bool distribution_is_discrete(Distribution distribution) {
    return DISTRIBUTIONS[distribution].is_discrete;
}
