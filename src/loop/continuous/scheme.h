/* A linear system of equations, rewritten until each step of it is something that a grid can do. Every pass
 * keeps the values of the entries. The passes that can fail return false and set the obstacle. */
#ifndef WPC_LOOP_CONTINUOUS_SCHEME_H
#define WPC_LOOP_CONTINUOUS_SCHEME_H

#include "base/components.h"
#include "calculus/system.h"
#include "loop/continuous/chebyshev.h"

/* sign * factor * E[weight * callee(args)], where the mean is over at most one draw. */
typedef struct {
    int sign;
    const Term *factor;
    const Term *draw; /* the variable drawn, or NULL; then the weight is 1 */
    Distribution distribution;
    const Term *parameters[MAX_DISTRIBUTION_PARAMETERS];
    const Term *weight;
    size_t callee;
    const Term **args;
} Move;

typedef enum {
    COORDINATE_DISCRETE, /* no draw reaches it, so each of its values can have a grid of its own */
    COORDINATE_AXIS,
    COORDINATE_SLIDING /* an axis that a loop only shifts: the sum of the shifts is kept as a discrete offset */
} CoordinateKind;

/* One unknown function: the exit plus the moves. No term in it has a binder or a call. */
typedef struct {
    size_t count;
    const Term **coordinates;
    const Term *exit;
    VECTOR(Move) moves;
    double ceiling; /* a known bound on its values, or inf */
    size_t pinned;  /* so many leading coordinates are not to be mixed with others */
    /* The rest is derived from the above. */
    CoordinateKind *roles;
    const Facts *facts; /* a box that holds every state that the entries reach */
    int axis_count;
    size_t axes[MAX_AXES]; /* the coordinates that are not discrete */
} Stage;

typedef struct {
    TermStore *store;
    Arena arena;
    VECTOR(Stage) stages; /* the entries come first, and have no coordinates */
    size_t entry_count;
    FixedPoint fixed_point;
    Components components;
    const char *obstacle;
} Scheme;

/* What a scheme is made from: closed entries, and the bodies of the system's equations or others in their
 * place. The values of equation i are between 0 and ceilings[i]. */
typedef struct {
    const System *system;
    FixedPoint fixed_point;
    const Term *const *bodies;
    const double *ceilings;
    size_t entry_count;
    const Term *const *entries;
} Blueprint;

/* Runs every pass; scheme_split_modes only if asked. The scheme must be cleared either way. */
bool scheme_build(Scheme *scheme, const Blueprint *blueprint, bool by_modes);
void scheme_clear(Scheme *scheme);

/* Gives each draw that lies under another draw a stage of its own. */
bool scheme_split(Scheme *scheme, const Blueprint *blueprint);
/* Replaces each stage's coordinates by the fewest linear forms that its value depends on. Needs roles. */
bool scheme_reduce_forms(Scheme *scheme);
/* Removes coordinates that only the exits read, where a few stages without them can stand in. */
void scheme_factor_accumulators(Scheme *scheme);
/* These two add stages so that each draw acts along one axis and reads at most one. They need roles. */
void scheme_isolate_draws(Scheme *scheme);
void scheme_isolate_offsets(Scheme *scheme);
/* Sets the facts, and then makes every factor and weight nonnegative on them. */
void scheme_find_ranges(Scheme *scheme);
/* Gives a stage to each value of the discrete coordinates that have few. Needs facts. It fails if there are
 * none, or too many. */
bool scheme_split_modes(Scheme *scheme);

size_t scheme_add_stage(Scheme *scheme, size_t count, const Term *const *coordinates);
/* A move without a draw. The args are copied. */
Move scheme_jump(Scheme *scheme, const Term *factor, size_t callee, const Term *const *args);
/* Returns false. */
bool scheme_refuse(Scheme *scheme, const char *obstacle);

/* The axes of the stage that the term mentions, by their positions among its coordinates. */
uint64_t stage_mentioned_axes(const Stage *stage, const Term *term);
/* Substitutes in every term of the move. */
Move move_substituted(Scheme *scheme, const Move *move, size_t count, const Term *const *variables,
                      const Term *const *values);
/* The predicate that the draw is in its support. */
const Term *move_support(TermStore *store, const Move *move);
/* What holds of the coordinates and the draw wherever the move has weight. */
const Facts *move_facts(TermStore *store, const Stage *stage, const Move *move);
/* The count of the list if the term is not in it. */
size_t list_position(const TermList *list, const Term *term);
/* Appends terms whose product is the term. */
void list_factors(TermList *out, TermStore *store, const Term *term);
/* A predicate that holds wherever the term is not 0. */
const Term *guard_of(TermStore *store, const Term *term);

#endif
