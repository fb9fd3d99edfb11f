/* Gives each name its meaning, and refuses what the grammar allows but the language does not. */
#ifndef WPC_SYNTAX_RESOLVE_H
#define WPC_SYNTAX_RESOLVE_H

#include "syntax/ast.h"
#include "syntax/names.h"

typedef enum { PROGRESS_WAITING, PROGRESS_STARTED, PROGRESS_DONE } Progress;

typedef struct {
    Arena *arena;
    Diagnostics *diagnostics;
    const Program *program;
    Names defined;      /* numbered as the program's definitions */
    Progress *progress; /* of the program's definitions; NULL once all are done */
    Names naturals;     /* the variables declared `nat` */
    VECTOR(const char *) bound;
    size_t outermost; /* the first of `bound` that is in scope */
    size_t depth;
    size_t work; /* the expanded size of all expressions so far */
    bool failed;
} Resolver;

/* Where an expression stands. */
typedef enum { USE_PROGRAM, USE_EXPECTATION, USE_CONSTANT, USE_ANY } Use;

void resolver_init(Resolver *resolver, Arena *arena, Diagnostics *diagnostics, const Program *program);
void resolver_clear(Resolver *resolver);
/* Only the first error is reported, since later ones tend to follow from it. */
void resolver_error(Resolver *resolver, Location location, const char *format, ...) PRINTF_LIKE(3, 4);
/* Goes one level deeper, unless that is too deep or an error has occurred. The caller lowers `depth` again. */
bool resolver_descend(Resolver *resolver, Location location);

/* Each works in place. */
void resolve_definitions(Resolver *resolver);
void resolve_expr(Resolver *resolver, Expr *expr, Use use);
/* Refuses a name that cannot be a variable's. */
void resolve_variable(Resolver *resolver, Location location, const char *name);
/* Everything in a program as it was read. `words` has every name in its text, and receives helper variables. */
void resolve_program(Resolver *resolver, Names *words);

#endif
