/* The options that hold expressions, read in the scope of the job's program. What they give lives in the job's
 * arena. Each function adds an error and returns false if it refuses. */
#ifndef WPC_API_OPERANDS_H
#define WPC_API_OPERANDS_H

#include "api/job.h"
#include "check/survey.h"
#include "posterior/posterior.h"

/* Gives NULL if the option is absent. Warns of variables that the program does not have. */
bool read_expectation(const Expr **expr, Job *job, Option option);

/* The postexpectations to answer: --post, else the program's queries, else a claim that ends the program, else
 * one NULL. */
typedef struct {
    size_t count;
    const Expr **items;
} Posts;
bool read_posts(Posts *posts, Job *job);

/* --at. Its names should be variables of the program or of the postexpectations. */
bool read_inputs(size_t *count, const Input **inputs, Job *job, const Posts *posts);
/* --over, likewise. */
bool read_spans(SurveyQuery *query, Job *job, const Posts *posts);
/* --bins. */
bool read_bins(PosteriorQuery *query, Job *job);
/* The closed expressions of a list such as --draws. */
bool read_constants(size_t *count, const Expr ***values, Job *job, Option option);

#endif
