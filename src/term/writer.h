/* The state of writing one term as syntax. For use inside term/ only. */
#ifndef WPC_TERM_WRITER_H
#define WPC_TERM_WRITER_H

#include "term/express.h"

typedef VECTOR(Expr *) ExprList;

/* What a variable or a named part is written as. */
typedef struct {
    const Term *term;
    Expr *expr;
} Alias;

typedef struct {
    TermStore *store;
    Arena *arena;
    const CallNames *calls;
    Map taken;               /* hashes of the names in use */
    VECTOR(Alias) enclosing; /* the bound variables, innermost last */
    Map places;              /* of the named parts and renamed variables in `names` */
    ExprList names;
    TermList guards; /* the predicates that hold where the current part is written */
    unsigned serial;
    size_t written;
    bool failed;
} Writer;

static inline bool is_named(const Writer *writer, const Term *term) {
    return map_get(&writer->places, term->id, NULL);
}

/* In express.c, which chooses the names. */
Expr *write_term(Writer *writer, const Term *term);

/* In layout.c, which chooses the order, the signs and the fraction bars. */
Expr *write_number(Writer *writer, const fmpq_t value);
/* `sign` times a sum. */
Expr *write_sum(Writer *writer, const Term *sum, int sign);
/* A product, or a predicate in brackets. */
Expr *write_product(Writer *writer, const Term *term);
Expr *write_predicate(Writer *writer, const Term *term);

#endif
