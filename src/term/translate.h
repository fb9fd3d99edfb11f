/* From expressions to terms. */
#ifndef WPC_TERM_TRANSLATE_H
#define WPC_TERM_TRANSLATE_H

#include "syntax/ast.h"
#include "term/term.h"

typedef struct {
    const char *name;
    const Term *value;
} Binding;

/* Something that a warning should report if it happens. */
typedef struct {
    Location location;
    const Term *happens; /* a predicate */
    const char *message;
    bool is_parameter; /* a parameter out of range, which is an error if `happens` is constant */
} Hazard;
typedef VECTOR(Hazard) HazardList;

typedef struct Translator Translator;
/* Gives the meaning of an expression that the translator would not know, or NULL to leave it to it. */
typedef const Term *TranslateHook(void *context, Translator *translator, const Expr *expr);

/* Only `store` is required. */
struct Translator {
    TermStore *store;
    TermList *draws;     /* receives a fresh variable for each U; without it a draw fails */
    HazardList *hazards; /* receives the evaluation errors that may happen */
    const Binding *bindings;
    size_t binding_count;
    TranslateHook *hook;
    void *context;
    const Term *path; /* internal: the condition under which the current subexpression matters */
};

/* BUILTIN_NONE for the functions that are written as operators. */
Builtin function_builtin(Function function);

/* integral(v, E) becomes a draw from DISTRIBUTION_UNIT; it is not evaluated. */
const Term *translate(Translator *translator, const Expr *expr);
/* For an expectation, with each name a variable. */
const Term *term_from_expr(TermStore *store, const Expr *expr);

#endif
