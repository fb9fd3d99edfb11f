/* The part of a program between one claim and the next ones below it, on every path. A segment is a copy with
 * facts of its own, because a claim is about more states than can reach its line. */
#ifndef WPC_CHECK_SEGMENT_H
#define WPC_CHECK_SEGMENT_H

#include "check/outline.h"
#include "check/pattern.h"

typedef struct {
    bool by_name;  /* a loop is worth its name */
    bool by_limit; /* a loop under `iterate n` is worth the limit of that claim */
    bool literal;  /* after a loop's body comes the loop again, and not the claim above it */
} Reading;

/* An end that is worth the limit of `iterate` in n. */
typedef struct {
    size_t end;
    const Term *iterate, *n;
} Limit;

typedef struct {
    Outline *outline;
    Reading reading;
    Step *steps;
    Step *loop;          /* from segment_round: the first of the steps */
    VECTOR(Step *) ends; /* the claims at which paths end; the `term` of each is its value */
    VECTOR(Limit) limits;
    VECTOR(Node *) named;
    Map named_steps;        /* from the address of a loop's copy to its place in `named` */
    const char *first_rule; /* of the first step, once a value has been worked out */
    bool has_loop;          /* other than `loop` */
    bool has_names;         /* its value may have calls that are names */
    bool passes_open;       /* it runs through a claim that is still to be filled in */
    bool used_invariant;    /* the literal reading would differ */
} Segment;

void segment_init(Segment *segment, Outline *outline, Reading reading);
void segment_clear(Segment *segment);
/* From the node on, or from just after it, in the states of `facts`. */
void segment_follow(Segment *segment, Node *node, bool inclusive, const Facts *facts);
/* The loop and what follows it. With `as_written` the body ends at the first claims in it. */
void segment_round(Segment *segment, Node *loop, bool as_written, const Facts *facts);

typedef enum { SHAPE_PLAIN, SHAPE_POSITIVE_PART, SHAPE_SQUARE } EndShape;

/* A preexpectation: gain - loss. Without loops, loss is mostly 0, and gain then has any sign. */
typedef struct {
    const Term *gain, *loss;
    bool doubtful;        /* it may be undefined, though it does not look so */
    const char *obstacle; /* if not NULL: why the loops in it have no meaning */
    EndShape shape;       /* of the ends in the gain. Under demonic choice they may be negative with no loss */
} Value;

/* New loops become equations of the system. */
Value segment_value(Segment *segment, System *system);
/* The value from a node on, for the states of the facts alone; narrower facts give simpler equations. It fails
 * if the segment has names. */
Value value_from(Outline *outline, Node *node, bool inclusive, Reading reading, const Facts *facts,
                 System *system);

/* How the rules are to be applied. {0} applies them to the ends as they are, whatever their sign. */
typedef struct {
    EndShape shape; /* an end is worth shape(scale * end + offset) */
    const Term *scale, *offset;
    bool as_wp;      /* whatever the calculus */
    bool as_loss;    /* a named loop is worth its V */
    bool by_pattern; /* a loop is worth the limit of its iterates, where they follow a pattern */
    bool unrolls;    /* every loop is cut off after `depth` rounds */
    long depth;
    const Term *cut_off; /* as for Transformer */
} Recipe;

const Term *segment_apply(Segment *segment, System *system, Recipe recipe);
/* After segment_round: the loop, with what follows it worked out. Its body must not be as written. */
Round segment_as_round(Segment *segment, System *system);
/* After segment_round: the loop's characteristic function at x. */
const Term *segment_characteristic(Segment *segment, System *system, const Term *x);

/* Whether `end relation number` is proved at every end. */
bool segment_ends_satisfy(const Segment *segment, Relation relation, const Term *number);

#endif
