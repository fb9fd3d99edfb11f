/* The syntax tree of programs, derivations and rule files, in either dialect. It lives in an arena. */
#ifndef WPC_SYNTAX_AST_H
#define WPC_SYNTAX_AST_H

#include "base/diagnostic.h"
#include "syntax/builtin.h"

typedef struct Expr Expr;
typedef struct Stmt Stmt;
typedef struct Definition Definition;

/* A predicate is an expression worth 0 or 1; any expression used as a condition means "is not 0". */
typedef enum {
    EXPR_NUMBER,
    EXPR_NAME, /* a variable, a parameter or a bound index */
    EXPR_TRUE,
    EXPR_FALSE,
    EXPR_NEGATE,
    EXPR_SUM,     /* operands joined from the left by OP_ADD and OP_SUBTRACT */
    EXPR_PRODUCT, /* likewise by OP_MULTIPLY, OP_DIVIDE and OP_MODULO */
    EXPR_POWER,
    EXPR_COMPARE, /* a chain, each operand evaluated once; `E in (a, b]` is a < E <= b */
    EXPR_AND,     /* two or more operands, all evaluated */
    EXPR_OR,
    EXPR_NOT,
    EXPR_IVERSON,
    EXPR_CALL,      /* also U, pi, inf and declared constants, which have no operands */
    EXPR_SUBSTITUTE /* E[x := F, ...], simultaneous; the operands are E, x, F, ... */
} ExprKind;

/* a % b is a - b * floor(a / b), and 0 if b is 0. a ^ b is the real power if a > 0, or if b is an integer
 * (0^0 = 1, 0^-1 = 0); otherwise it is 0. */
typedef enum {
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_MODULO,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_EQUAL,
    OP_NOT_EQUAL,
    OP_GREATER_EQUAL,
    OP_GREATER
} Operator;

/* Whether a comparison holds of two numbers whose difference has this sign. */
bool operator_holds(Operator comparison, int sign);

struct Expr {
    ExprKind kind;
    Location location;
    size_t count;
    Expr **operands;
    Operator *operators; /* operators[i] stands between operands[i] and operands[i + 1] */
    const fmpq *number;
    const char *name; /* for a number, its spelling in the source, or NULL */
    /* A resolved call has a builtin or a definition. Arguments are passed by value. */
    Builtin builtin;
    Distribution distribution;
    const Definition *definition;
};

/* What is known of an expression once every call in it is replaced by the definition's body. */
typedef struct {
    bool draws, reads_variables;
    bool is_expectation; /* it has an integral, sum, prod or substitution, so no program may evaluate it */
    bool is_natural;     /* by the typing of pGCL */
    size_t size, depth;
} Traits;

/* `fun name(parameters) when (requirement) := body;` or `const name := body;`. Never recursive. A name in the
 * body that is not a parameter is a program variable, read at the call. */
struct Definition {
    const char *name;
    Location location;
    bool is_constant, in_prelude;
    size_t count;
    const char **parameters;
    Expr *requirement; /* the documented range of the parameters, or NULL; only the prelude has these */
    Expr *body;
    Traits traits;
};

/* Whether the name is one of the parameters, and which. `definition` may be NULL. */
bool definition_parameter(const Definition *definition, const char *name, size_t *index);

typedef enum { CLAIM_EQUALS, CLAIM_UPPER, CLAIM_LOWER, CLAIM_PHI, CLAIM_ITERATE, CLAIM_OPEN } ClaimKind;

typedef enum {
    STMT_SKIP,
    STMT_DIVERGE,
    STMT_ASSIGN, /* name := expr; a draw `x :~ U` has expr = U */
    STMT_OBSERVE,
    STMT_SCORE,
    STMT_TICK,
    STMT_BLOCK,   /* any number of children */
    STMT_IF,      /* expr and two children; without `else` the second is an empty block */
    STMT_CHOICE,  /* {children[0]} [expr] {children[1]}: the first if U < expr */
    STMT_DEMONIC, /* {children[0]} [] {children[1]} */
    STMT_WHILE,   /* expr and one child */
    STMT_FOR,     /* for each of `values` in turn: name := value; children[0] */
    STMT_CLAIM,   /* a `//:` line; expr is NULL for CLAIM_OPEN */
    STMT_HOLE     /* a name that stands for a statement, in a rule's pattern */
} StmtKind;

struct Stmt {
    StmtKind kind;
    Location location;
    const char *name;
    Expr *expr;
    size_t count;
    Stmt **children;
    size_t value_count;
    Expr **values;
    bool is_range;   /* STMT_FOR: written as first..last */
    bool is_counted; /* STMT_WHILE: stands for a `for` that is too long or not constant; --depth spares it */
    ClaimKind claim;
    long iterate; /* CLAIM_ITERATE: the index, or its least value if `name` is the index variable */
};

typedef enum { TYPE_REAL, TYPE_INT, TYPE_NAT, TYPE_BOOL } Type;

typedef struct {
    const char *name;
    Location location;
    Type type;
    bool is_parameter;   /* rparam or nparam: stays an input even where variables start at 0 */
    Expr *lower, *upper; /* or NULL */
} Declaration;

/* `rule name: { statement } => result;` or `rule name: pattern => result when (condition);`. The statement
 * pattern is the single statement between the braces, or a block if there are several. Calls to builtins
 * and to the prelude are resolved; other calls, such as wp(C, f) and lfp(X, E), keep only their names. */
typedef struct {
    const char *name;
    Location location;
    Stmt *statement;
    Expr *pattern, *result, *condition;
} Rule;

typedef enum { DIALECT_WP, DIALECT_PGCL, DIALECT_RULES } Dialect;

typedef struct Program {
    const Source *source;
    const struct Program *prelude;
    Dialect dialect;
    bool monus;          /* subtraction between naturals stops at 0; the tree already says max(a - b, 0) */
    bool starts_at_zero; /* every variable that is not a parameter is 0 unless --at says otherwise */
    Declaration *declarations;
    Definition **definitions;
    Expr **assumptions;
    Expr **queries; /* default postexpectations: `return E`, or each ?Pr and ?Ex */
    Rule *rules;
    size_t declaration_count, definition_count, assumption_count, query_count, rule_count;
    Stmt *body; /* a block */
} Program;

/* The initial value of one input: a closed expression. */
typedef struct {
    const char *name;
    const Expr *value;
} Input;

/* Constructors. They copy the arrays they are given; `operators` may be NULL where the kind has none. */
Expr *expr_new(Arena *arena, ExprKind kind, size_t count, Expr *const *operands, const Operator *operators);
Expr *expr_number(Arena *arena, const fmpq_t number);
Expr *expr_name(Arena *arena, const char *name);
Expr *expr_builtin(Arena *arena, Builtin builtin, size_t count, Expr *const *operands);
Expr *expr_integer(Arena *arena, long number);
/* A sum, product or comparison of two operands. */
Expr *expr_binary(Arena *arena, Expr *left, Operator joint, Expr *right);
bool expr_equal(const Expr *a, const Expr *b);
/* Whether evaluating it makes a draw, in itself or in a function that it calls. */
bool expr_draws(const Expr *expr);

Stmt *stmt_new(Arena *arena, StmtKind kind, Expr *expr, size_t count, Stmt *const *children);
Stmt *stmt_assign(Arena *arena, const char *name, Expr *value);
/* The first statement of that kind in or under `stmt`, or NULL. */
const Stmt *stmt_find(const Stmt *stmt, StmtKind kind);

#endif
