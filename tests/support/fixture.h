/* What the suites share: a workspace for each test, terms and programs from text, and assertions on numbers. */
#ifndef WPC_TESTS_SUPPORT_FIXTURE_H
#define WPC_TESTS_SUPPORT_FIXTURE_H

#include "solve/solve.h"
#include "support/suite.h"

/* Fresh for each test. */
typedef struct {
    Budget budget;
    Workspace workspace;
    TermStore *store;
    Diagnostics diagnostics;
    Answer answer; /* of the last fixture_solve */
} Fixture;
extern Fixture fixture;

/* A suite with one case, to which the tests are added; its tests get the fixture. */
TCase *fixture_case(void);
/* Runs the case and gives the exit status for main. */
int fixture_run(const char *name, TCase *tests);

/* Each of these fails the test on bad text. */
const Program *program_of(const char *text);
const Expr *expr_of(const char *text);
const Term *term_of(const char *text);
/* The facts of a preamble such as "nat k; assume(k < 5)". */
const Facts *facts_of(const char *preamble);
/* Valid until the end of the test. */
const char *text_of(const Term *term);
const char *text_of_expr(const Expr *expr);

/* Solves with `query`, whose program and post are taken from the text; `post` may be NULL. Returns NULL if the
 * query is refused. */
const Answer *fixture_solve(const char *program, const char *post, Query query);
/* The same with default options, failing the test on a refusal. */
const Answer *answer_of(Quantity quantity, const char *program, const char *post, int digits);
/* Whether some warning or error contains the text. */
bool diagnosed(const char *part);

/* Asserts that the interval contains a closed expression, such as "pi^2/12 - 1/2", to at least these digits. */
void assert_encloses(const Interval *bounds, const char *truth, double digits);
void assert_same_term(const Term *actual, const char *expected);

#endif
