/* Bounds that hold before anything is computed, for the states that a grid leaves out. Each has the form
 * |X_i| <= C_i exp(rate * f_i + spread * (|g_i| + |h_i| + ...)), where f, g, h are linear forms that follow one
 * quantity from stage to stage. They are proved by Park induction, as Chernoff bounds are. */
#ifndef WPC_LOOP_CONTINUOUS_CEILINGS_H
#define WPC_LOOP_CONTINUOUS_CEILINGS_H

#include "loop/continuous/scheme.h"

enum { MAX_FAMILIES = 8 };

typedef struct {
    size_t family; /* which form is f */
    double rate, spread;
    double *log_scales; /* log C_i */
} Ceiling;

typedef struct {
    Scheme *scheme;
    size_t family_count;
    const Term **forms[MAX_FAMILIES];    /* for each stage */
    double **coefficients[MAX_FAMILIES]; /* of those forms, rounded */
    VECTOR(Ceiling) found;
    bool complete; /* every stage has one */
    /* Where no bound is inductive everywhere, the last one found is so only outside a core. It holds if the
     * solution turns out to be at most half of it in the cores. NULL for a stage without a core. */
    Extent **cores; /* for each stage, a range for each coordinate */
} Ceilings;

/* Its arrays live in the scheme's arena. Returns false if the budget runs out. */
bool ceilings_init(Ceilings *ceilings, Scheme *scheme);
void ceilings_clear(Ceilings *ceilings);

/* Bounds a stage's absolute value over a box, which has a range for each coordinate. */
double ceilings_over(const Ceilings *ceilings, size_t stage, const Extent *box);
/* The least that the bound of a stage with a core assumes anywhere in the box. */
double ceilings_assumed(const Ceilings *ceilings, size_t stage, const Extent *box);

/* What is kept of a move's draw, and what the rest can be worth. */
typedef struct {
    Extent kept;
    const Ceiling *ceiling; /* NULL if nothing is left out */
    double log_scale;
} Cutoff;

/* Keeps all but about exp(-depth) of the draw. */
Cutoff ceilings_cut(const Ceilings *ceilings, size_t stage, const Move *move, double depth);
/* Bounds what is left out, apart from the move's factor, over a box of the stage. */
double cutoff_error(const Ceilings *ceilings, const Cutoff *cutoff, size_t stage, const Extent *box);

/* The rest is for the files that build ceilings. */
/* With counters, the discrete coordinates of loops count even if they are bounded. */
void ceilings_find_forms(Ceilings *ceilings, bool with_counters);
/* The exponent of a stage's bound, and a bound on how much a move raises it. */
const Term *ceiling_exponent(const Ceilings *ceilings, const Ceiling *ceiling, size_t stage);
const Term *ceiling_rise(const Ceilings *ceilings, const Ceiling *ceiling, size_t stage, const Move *move);

#endif
