/* One subject under test: the means of asking the calculator about it, and of reporting what is wrong. */
#ifndef WPC_PROPERTY_TRIAL_H
#define WPC_PROPERTY_TRIAL_H

#include "property/generate.h"
#include "prove/prove.h"
#include "support/reading.h"

/* What each question may use, and the search for a smaller failure. */
typedef struct {
    double seconds;
    uint64_t polls; /* 0 for no limit */
    double shrinking_seconds;
} Allowance;

enum { PROPERTY_LENGTH = 32, DETAIL_LENGTH = 4000 };

/* Plain data, since it is passed from one process to another. */
typedef struct {
    char property[PROPERTY_LENGTH]; /* the one under test, and at the end the one that failed */
    bool failed;
    char detail[DETAIL_LENGTH];
    uint64_t methods; /* as in Budget */
    Status status;    /* of the subject's own question */
    bool enumerated;
    unsigned verdicts[VERDICT_REFUTED + 1];
} Report;

/* An answer that has outlived its workspace. Everything in it belongs to the trial. */
typedef struct {
    Status status;
    Interval *bounds;    /* all reals, if the answer has none */
    const char *formula; /* NULL if there is none without a fixed point */
    bool is_unhurried;   /* most of the allowance was left */
} Reply;

typedef struct {
    const Subject *subject;
    Allowance allowance;
    Report *report;
    Random random;
    Reading reading;
    Query query; /* the subject's own question */
    Reply reply;
    VECTOR(Interval *) intervals;
} Trial;

/* One call of the library. */
typedef struct {
    Budget budget;
    Workspace workspace;
    Diagnostics diagnostics;
} Attempt;

/* Returns false if the subject does not parse. */
bool trial_init(Trial *trial, const Subject *subject, Allowance allowance, Report *report);
void trial_clear(Trial *trial);
/* Only the first failure is kept. */
void trial_fail(Trial *trial, const char *format, ...) PRINTF_LIKE(2, 3);

/* Everything that these return belongs to the trial. */
const char *trial_format(Trial *trial, const char *format, ...) PRINTF_LIKE(2, 3);
const char *trial_phrase(Trial *trial, const char *pattern);
const Expr *trial_expr(Trial *trial, const char *text);
/* Prints the program and parses it again; NULL after a failure. */
const Program *trial_reread(Trial *trial, const Program *program);
Interval *trial_interval(Trial *trial);
const char *trial_show(Trial *trial, const Interval *interval);
/* The subject's question with another postexpectation. */
Query trial_query(Trial *trial, Quantity quantity, const char *post);

/* Runs `work` on a deep stack. A refusal or an admitted inconsistency fails the trial. */
typedef void Work(Trial *trial, Attempt *attempt, void *context);
void trial_attempt(Trial *trial, Work *work, void *context);
/* Whether so little of the allowance is used that no method can have been cut short. */
bool attempt_is_unhurried(const Trial *trial, const Attempt *attempt);
Reply trial_ask(Trial *trial, Query query);
/* Copies an answer, and checks its decimals against its bounds. */
Reply trial_keep(Trial *trial, const Answer *answer);

/* Fail unless the two may be the same number, or the first may be at most the second. */
void expect_overlap(Trial *trial, const char *what, const Interval *a, const Interval *b);
void expect_ordered(Trial *trial, const char *what, const Interval *a, const Interval *b);

#endif
